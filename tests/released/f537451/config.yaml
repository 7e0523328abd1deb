# Every choice that the pipeline makes. Edit this file, pass the keys that differ in a file of your
# own (`--configfile`), or set one at a time: `hrvrepro run --set stress_index.p=20`.
# The defaults are the papers' values, or our reading where a paper is silent (marked "reading").

# public (MIT-BIH, its noise stress test, GUDB and EEGMAT), simulated, or the path of a sample sheet.
data: public
# The studies to run. null means all that suit the data.
studies: null
# A folder or base URL that stands in for the download sites. null defers to HRVREPRO_MIRROR.
mirror: null
# Where downloads are kept, from the work folder. It is laid out as a mirror, so it can serve as one.
cache_dir: data

download:
  timeout_s: 10  # silence after which a download is given up and tried again
  retries: 3     # further attempts at each file

simulation:
  seed: 2004
  subjects: 17          # as many as Seong et al. recorded
  fs_hz: 500
  rest_s: 185           # long enough for ar_order's three lengths. Tasks last 60 to 90 s
  recovery_s: 40
  ectopic_share: 0.01   # of the beats of every fourth subject
  records: 8            # annotated records on which detectors are scored
  record_s: 360

# How every study treats the RR series of a cohort.
recordings:
  correction: none        # none, as in the papers; lipponen or threshold
  min_intervals: 20       # with fewer, a recording is left out with its pair, and reported
  max_gap_s: 5            # spectra bridge gaps up to this long, and use the longest part between longer ones
  max_suspect_pct: 5      # a recording is flagged above this share of implausible intervals,
  max_rmssd_inflation: 1.5  # if they raise its RMSSD by more than this factor,
  min_covered_pct: 85     # or if its intervals cover less than this share of its length
  exclude_flagged: false  # verdicts use all subjects, and the verdict without flagged ones stands beside
  # A band is withheld from shorter series. LF needs two cycles of 0.04 Hz, which a 1 min task just gives.
  shortest_s: {vlf: 270, lf: 50, hf: 30}

statistics:
  seed: 1          # of the bootstrap
  resamples: 2000  # for each 95% interval

# In every study, `detector` is wavelet, window, okada, matched, derivative or robust, and the ECG is
# first resampled to `fs_hz` (null keeps its own rate). Neither matters where there is no ECG.

# Jung et al., QRS Detection Algorithm in ECG Signal for Measuring Stress Condition
qrs_detection:
  detector: wavelet
  fs_hz: 360
  wavelet: db4              # reading: the paper says only "Daubechies"
  level: 7                  # depth of the decomposition; the approximation is dropped as baseline
  drop_details: [1]         # reading: detail levels dropped as noise
  threshold_scale: squared  # reading: 30% of the squared signal, or of the amplitude
  region_from: start        # reading: the 360 ms that extend a region count from its start, or its end
  recovery: false           # ours, if true: halve the threshold after every 2 s with no beat
  match_window_s: 0.15      # a detection this near a reference beat is a hit
  drop_worst: 6             # records left out of Table 1's second row; the paper lacks about six

# Kim et al. 2001, A Study on the Selection Algorithm of AR model order for Spectral Analysis of HRV
ar_order:
  detector: window
  fs_hz: 300
  length_s: 120              # from the start of the rest recording; a shorter one is used whole
  lengths_s: [60, 120, 180]  # compared in Fig. 7
  prefilter: once            # reading: none, once, or zero_phase (forwards and backwards)
  cutoff_hz: 0.5             # of that filter, which is skipped where it cannot exist
  lowest_hz: 0.015           # fL of Eqs. 4 and 5, and the lower edge of the total power
  highest_aic_order: 45      # reading: AIC searches from 1 to this or N/2
  fixed_order: null          # null takes Eq. 4; a number tries that order instead
  known_spectra: 40          # simulated series on which each rule's error is measured
  known_spectra_seed: 2001

# Seong et al. 2004, The Analysis of Mental Stress using Time-Frequency Analysis of HRV Signal
tf_kernels:
  time_window_share: 0.1     # reading: SPWVD's Hamming time window, as a share of the signal's length
  lag_window_share: 0.25     # reading: the lag window of SPWVD and the cone, and STFT's window
  sigma: 1.0                 # reading: Choi-Williams' σ
  volume: 2.0                # bound on the adaptive optimal kernel's volume
  analytic: true             # reading: transform the analytic signal, not the real one
  as_printed: false          # true takes x2 and x3 with their misprints
  # reading: magnitude Σ|neg|/Σ|all|; squared Σneg²/Σall²; net Σ|neg|/Σall; count, the share of cells
  negative_share: magnitude

tf_stress:
  detector: okada
  fs_hz: 1000
  rr_fs_hz: 5         # RR is resampled cubically at this rate
  method: spwvd       # stft, wvd, spwvd, cwd, rihaczek, cone or aok
  # reading: N/10 and N/4 of the paper's 130 s protocol. Fixed in seconds, so that rest and task
  # recordings of unequal length are seen with the same resolution.
  time_window_s: 13
  lag_window_s: 32.5
  bands_hz: {lf: [0.01, 0.08], mf: [0.08, 0.15], hf: [0.15, 0.4]}
  rest_s: 30          # the end of the rest is kept,
  task_s: 90          # the task is stretched to this length,
  recovery_s: 10      # and the start of the recovery is kept
  edge_share: 0.17    # reading: the task's "start" and "end", each compared with its middle third
  ar_order: 16        # of the AR spectrum in Fig. 5
  poor_group: poor    # labels in a sample sheet's `group` column
  good_group: good

# Kim et al. 2008, The Assessment of Dynamic Mental Stress with Wearable Heart Activity Monitoring System
stress_index:
  detector: matched
  fs_hz: 125
  p: 10  # order of the moving average in Eq. 2, in beats
  bands_hz: {vlf: [0.0, 0.04], lf: [0.04, 0.15], hf: [0.15, 0.4]}

# Kim et al. 2012, Estimation of Heart Rate Variability with an Android Smart Phone Platform
fir_chain:
  detector: derivative
  fs_hz: 100
  baseline_width_hz: 1.0  # Table 1: from the pass edge (49 Hz) to the stop edge (50 Hz)
  rr_fs_hz: 4
  dc_width_hz: 0.04       # Table 2: from 1.96 to 2 Hz
  window_s: 300           # of RR in one spectrum
  bands_hz: {vlf: [0.0, 0.04], lf: [0.04, 0.15], hf: [0.18, 0.4]}

detector_benchmark:
  # Add your own as module:function. It is called with (ecg, fs) and returns sample indices.
  detectors: [robust, wavelet, window, okada, matched, derivative]
  # installed: sleepecg and neurokit2, if the `peers` extra is there. Or a list, which may add the slow xqrs.
  peers: installed
  databases: []            # folders of further annotated WFDB records; the first signal is scored
  annotator: atr           # suffix of their annotation files
  fs_hz: null
  match_window_s: 0.15
  match_windows_s: [0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2]  # for the curve of error against window
  skip_s: 0                # 300 leaves the first five minutes unscored, as ANSI/AAMI EC57 does
  hrv_window_s: 300        # errors in RMSSD and LF/HF are measured in windows this long
  gallery_detector: robust # whose worst excerpts are drawn

# Each sweep runs its `studies` at every point of `grid`, or of each grid in a list. A key is one of
# those studies' settings, or a dotted key. Values are a list, or a range: 1..60, or 2..44..2 with a step.
# `plot` names the metrics to draw. `hrvrepro run --sweep NAME` enables one.
sweeps:
  filter_order:
    enabled: true
    studies: [stress_index]
    grid: {p: 1..60}
  ar_spectra:
    enabled: false
    studies: [ar_order]
    grid:
      - {fixed_order: 2..46..4, prefilter: [none, once, zero_phase]}
      - {length_s: [60, 90, 120, 150, 180], prefilter: [none, once, zero_phase]}
  cross_terms:
    enabled: false
    studies: [tf_kernels]
    grid:
      - time_window_share: [0.01, 0.02, 0.03, 0.05, 0.1, 0.2]
        lag_window_share: [0.06, 0.125, 0.25, 0.5, 0.75, 1.0]
        analytic: [true, false]
      - {sigma: [0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0], analytic: [true, false]}
  wavelet_readings:
    enabled: false
    studies: [qrs_detection]
    grid:
      wavelet: [db2, db4, db6]
      level: [5, 7]
      drop_details: [[1], [1, 2]]
      threshold_scale: [squared, amplitude]
      region_from: [start, end]
      recovery: [false, true]
      drop_worst: [0, 6]
  detector_rate:
    enabled: false
    studies: [stress_index, tf_stress]
    grid:
      fs_hz: [100, 125, 250, 360, 500]
      detector: [wavelet, window, okada, matched, derivative, robust]
