# What config.yaml may hold. Each key is explained there.
$schema: https://json-schema.org/draft/2020-12/schema
$defs:
  section: &section {type: object, additionalProperties: false}
  flag: &flag {type: boolean}
  text: &text {type: string, minLength: 1}
  seed: &seed {type: integer, minimum: 0}
  count: &count {type: integer, minimum: 1}
  positive: &positive {type: number, exclusiveMinimum: 0}
  share: &share {type: number, exclusiveMinimum: 0, maximum: 1}
  percent: &percent {type: number, minimum: 0, maximum: 100}
  match_window: &match_window {type: number, exclusiveMinimum: 0, maximum: 0.5}
  length: &length {type: number, minimum: 30}
  detector: &detector {enum: [wavelet, window, okada, matched, derivative, robust]}
  ecg_rate: &ecg_rate {type: [number, "null"], minimum: 50, maximum: 10000}
  rr_rate: &rr_rate {type: number, minimum: 1, maximum: 10}
  band: &band {type: array, items: {type: number, minimum: 0}, minItems: 2, maxItems: 2}
  bands: &bands {<<: *section, properties: {vlf: *band, lf: *band, hf: *band}}
  study: &study
    enum: [qrs_detection, ar_order, tf_kernels, tf_stress, stress_index, fir_chain, detector_benchmark]
  any_detector: &any_detector
    type: string
    pattern: '^(wavelet|window|okada|matched|derivative|robust|sleepecg|neurokit2|xqrs|\w+(\.\w+)*:\w+)$'
    description: a built-in detector, a peer or module:function
  grid: &grid {type: object, minProperties: 1, additionalProperties: {type: [array, string], minItems: 1}}

<<: *section
properties:
  data: *text
  studies: {type: [array, "null"], items: *study, minItems: 1}
  mirror: {type: [string, "null"]}
  cache_dir: {type: string, pattern: '^[^{}]+$', description: a path without braces}
  download:
    <<: *section
    properties:
      timeout_s: *positive
      retries: {type: integer, minimum: 0, maximum: 10}
  simulation:
    <<: *section
    properties:
      seed: *seed
      subjects: {type: integer, minimum: 2}
      fs_hz: {type: integer, minimum: 100, maximum: 2000}
      rest_s: {type: number, minimum: 60, maximum: 86400}
      recovery_s: {type: number, minimum: 30, maximum: 86400}
      ectopic_share: {type: number, minimum: 0, maximum: 0.3}
      records: {type: integer, minimum: 2}
      record_s: {type: number, minimum: 60, maximum: 86400}
  recordings:
    <<: *section
    properties:
      correction: {enum: [none, lipponen, threshold]}
      min_intervals: {type: integer, minimum: 10}
      max_gap_s: {type: number, minimum: 0}
      max_suspect_pct: *percent
      max_rmssd_inflation: {type: number, minimum: 1}
      min_covered_pct: *percent
      exclude_flagged: *flag
      shortest_s: {<<: *section, properties: {vlf: *positive, lf: *positive, hf: *positive}}
  statistics:
    <<: *section
    properties:
      seed: *seed
      resamples: {type: integer, minimum: 100, maximum: 20000}
  qrs_detection:
    <<: *section
    properties:
      detector: *detector
      fs_hz: *ecg_rate
      wavelet:
        type: string
        pattern: '^db([1-9]|[12][0-9]|3[0-8])$'
        description: a Daubechies wavelet from db1 to db38
      level: {type: integer, minimum: 1, maximum: 12}
      drop_details: {type: array, items: *count, uniqueItems: true}
      threshold_scale: {enum: [squared, amplitude]}
      region_from: {enum: [start, end]}
      recovery: *flag
      match_window_s: *match_window
      drop_worst: {type: integer, minimum: 0, maximum: 47}
  ar_order:
    <<: *section
    properties:
      detector: *detector
      fs_hz: *ecg_rate
      length_s: *length
      lengths_s: {type: array, items: *length, minItems: 2, maxItems: 6, uniqueItems: true}
      prefilter: {enum: [none, once, zero_phase]}
      cutoff_hz: *positive
      lowest_hz: {type: number, exclusiveMinimum: 0, maximum: 0.04}
      highest_aic_order: *count
      fixed_order: {type: [integer, "null"], minimum: 1}
      known_spectra: *count
      known_spectra_seed: *seed
  tf_kernels:
    <<: *section
    properties:
      time_window_share: *share
      lag_window_share: {type: number, minimum: 0.02, maximum: 1}
      sigma: *positive
      volume: *positive
      analytic: *flag
      as_printed: *flag
      negative_share: {enum: [magnitude, squared, net, count]}
  tf_stress:
    <<: *section
    properties:
      detector: *detector
      fs_hz: *ecg_rate
      rr_fs_hz: *rr_rate
      method: {enum: [stft, wvd, spwvd, cwd, rihaczek, cone, aok]}
      time_window_s: {type: number, exclusiveMinimum: 0, maximum: 120}
      lag_window_s: {type: number, minimum: 4, maximum: 120}
      bands_hz: {<<: *section, properties: {lf: *band, mf: *band, hf: *band}}
      rest_s: {type: number, minimum: 5, maximum: 3600}
      task_s: {type: number, minimum: 20, maximum: 3600}
      recovery_s: {type: number, minimum: 1, maximum: 3600}
      edge_share: {type: number, minimum: 0.05, maximum: 0.33}
      ar_order: {type: integer, minimum: 1, maximum: 60}
      poor_group: {type: [string, integer]}
      good_group: {type: [string, integer]}
  stress_index:
    <<: *section
    properties:
      detector: *detector
      fs_hz: *ecg_rate
      p: {type: integer, minimum: 1, maximum: 1000}
      bands_hz: *bands
  fir_chain:
    <<: *section
    properties:
      detector: *detector
      fs_hz: *ecg_rate
      baseline_width_hz: {type: number, minimum: 0.1, maximum: 10}
      rr_fs_hz: *rr_rate
      dc_width_hz: {type: number, minimum: 0.005, maximum: 0.4}
      window_s: *length
      bands_hz: *bands
  detector_benchmark:
    <<: *section
    properties:
      detectors: {type: array, items: *any_detector, minItems: 1, uniqueItems: true}
      peers:
        type: [string, array]
        pattern: '^installed$'
        description: '"installed" or a list of peers'
        items: {enum: [sleepecg, neurokit2, xqrs]}
      databases: {type: array, items: *text, uniqueItems: true}
      annotator: {type: string, pattern: '^\w+$', description: a suffix without its dot}
      fs_hz: *ecg_rate
      match_window_s: *match_window
      match_windows_s: {type: array, items: *match_window, minItems: 1}
      skip_s: {type: number, minimum: 0}
      hrv_window_s: {type: number, minimum: 60}
      gallery_detector: *any_detector
  sweeps:
    type: object
    propertyNames: {type: string, pattern: '^\w[\w.+-]*$', description: "a name of letters, digits and _.+-"}
    additionalProperties:
      <<: *section
      required: [grid]
      properties:
        enabled: *flag
        studies: {type: array, items: *study, minItems: 1, uniqueItems: true}
        grid: {if: {type: array}, then: {items: *grid, minItems: 1}, else: *grid}
        plot: {type: array, items: *text, minItems: 1}
