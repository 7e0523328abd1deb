"""What the studies compute, on series whose answer is known."""

from dataclasses import replace
from functools import partial
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hearts import PAPERS, cohort, database, heart, rules, segment, settings, tones
from scipy import signal, stats

from hrvrepro.cohorts import equal_lengths, quality_table, rest_against_rest
from hrvrepro.errors import InputError
from hrvrepro.hrv import condition_spectra as spectral
from hrvrepro.hrv.spectra import Spectrum, lomb_scargle
from hrvrepro.qrs import wavelet
from hrvrepro.qrs.common import by_stretch
from hrvrepro.qrs.databases import Database, Reference
from hrvrepro.signals import Beats, RRSeries
from hrvrepro.simulate.cohort import arrhythmia_record, with_motion_noise
from hrvrepro.stats.readings import SHARED_CHOICES
from hrvrepro.studies import (
    ar_order,
    detector_benchmark,
    fir_chain,
    qrs_detection,
    stress_index,
    tf_kernels,
    tf_stress,
)
from hrvrepro_runner.datasets.annotated import read_reference, record_names
from hrvrepro_runner.downloads.catalog import PUBLIC
from hrvrepro_runner.study.inputs import Inputs


def test_missed_beats_are_counted_flagged_and_can_be_corrected():
    beats_s = np.delete(heart(200).times_s, np.arange(10, 200, 10))
    rest = segment("rest", Beats(beats_s).rr())
    row = quality_table([cohort(rest)]).iloc[0]
    assert (row.suspect, row.flagged, row.corrected) == (19, True, 0)
    (subject,) = cohort(rest, correction="lipponen").subjects
    assert len(subject.parts["rest"].rr) == len(subject.parts["rest"].raw) + 19


def test_one_missed_beat_or_a_constant_rhythm_raises_the_flag():
    whole = heart(200)
    series = (whole, Beats(np.delete(whole.times_s, 50)).rr(), RRSeries.of([800] * 200))
    assert [cohort(segment("rest", rr)).quality[0]["flagged"] for rr in series] == [False, True, True]


@pytest.mark.parametrize("study", [ar_order, tf_stress])
def test_half_a_minute_gives_no_lf(study):
    short = cohort(segment("rest", heart(33)), segment("task", heart(33, 1)))
    with pytest.raises(InputError, match="LF needs 50 s"):
        study.measure_subjects([short], settings(study.__name__.rpartition(".")[2]))


def test_a_long_tasks_ratio_does_not_depend_on_the_common_clock_or_a_poor_recovery():
    both = cohort(segment("rest", heart(99)), segment("task", heart(2000, 1)), segment("recovery", heart(30)))
    clocks = [settings("tf_stress", task_s=task_s) for task_s in (88, 90, 900)]
    ratios = [tf_stress.subject_table(tf_stress.measure_subjects([both], s), s).task_lf_hf[0] for s in clocks]
    assert ratios == pytest.approx([ratios[0]] * 3, rel=0.002)


def test_a_span_beyond_the_recording_is_reported():
    whole = heart(200)
    found = cohort(
        segment("rest", whole, 0, 100), segment("task", whole, 100, 300), segment("recovery", whole, 300, 400)
    )
    assert list(found.subjects[0].parts) == ["rest", "task"]
    assert "ends at" in found.quality[1]["note"]
    assert found.subjects[0].problems["recovery"].startswith("0 intervals")


def test_a_cohort_with_no_usable_subject_is_refused_with_the_reason():
    with pytest.raises(InputError, match="a: task: 11 intervals"):
        stress_index.measure_subjects(
            [cohort(segment("rest", heart(99)), segment("task", tones(4.5)))], settings("stress_index")
        )


@pytest.mark.parametrize("method", ["spwvd", "stft"])
def test_band_ratios_over_time_are_those_of_known_tones_and_never_cross_a_join(method):
    chosen = settings("tf_stress", method=method)
    both = cohort(segment("rest", tones(200, 1000, 20, 40)), segment("task", tones(120, 600, 40, 20)))
    row = tf_stress.subject_table(tf_stress.measure_subjects([both], chosen), chosen).iloc[0]
    assert (row.rest_lf_hf, row.task_lf_hf) == pytest.approx((0.25, 4), rel=0.2)
    assert np.isnan([row.start_lf_hf, row.end_lf_hf, row.recovery_lf_hf]).all()


def test_one_recording_is_transformed_whole_unless_it_has_a_long_gap():
    chosen, whole = settings("tf_stress"), heart(300)
    spans = {"rest": (0, 100), "task": (100, 200), "recovery": (200, 300)}
    for rr, expected in (
        (whole, [["rest", "task", "recovery"]]),
        (whole.select(abs(whole.times_s - 20) > 10), [["rest"], ["task", "recovery"]]),
    ):
        (subject,) = cohort(*(segment(name, rr, *span) for name, span in spans.items())).subjects
        assert [list(piece.spans_s) for piece in tf_stress.pieces(subject, chosen)] == expected


def test_a_proposed_order_below_one_is_reported_and_not_fitted():
    chosen = settings("ar_order", length_s=2400)
    row = ar_order.subject_table(
        ar_order.measure_subjects([cohort(segment("rest", heart(2400)))], chosen)
    ).iloc[0]
    assert np.isnan(row.proposed_lf_pct)
    assert "cannot be fitted" in row.note
    assert row.fixed_lf_pct == pytest.approx(100 * 600 / 1100, abs=8)


def test_a_short_task_withholds_lf_and_keeps_i_time():
    chosen = settings("stress_index")
    measured = stress_index.measure_subjects(
        [cohort(segment("rest", heart(200)), segment("task", heart(40)))], chosen
    )
    assert "LF needs 50 s" in stress_index.table2(measured).withheld[1]
    row = stress_index.subject_table(measured, chosen).iloc[0]
    assert np.isnan(row.task_i_freq)
    assert row.i_time == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("p", [4, 10, 60])
def test_the_step_delay_is_half_the_filter(p):
    # RMSSD is halfway from 2 to 1 when a share s of its squares has fallen: 4 − 3s = 1.5².
    for name, share in {"srpiad": 0.5, "moving_mean_rr": 0.5, "moving_rmssd": 1.75 / 3}.items():
        delay = stress_index.step_delay(getattr(stress_index, name), p)
        assert delay == pytest.approx(0.98 * (share * p + 1), abs=1.1)


@pytest.fixture
def inputs():
    """In a, every tenth beat is ventricular, and missed. In b, the first minute has five false beats."""
    beats_s = np.arange(1, 601) + 0.03 * np.sin(np.arange(600) * 0.6) + 0.02 * np.sin(np.arange(600) * 1.6)
    symbols = np.where(np.arange(600) % 10 == 5, "V", "N")
    references = {
        "a": Reference(Beats(beats_s), symbols, 601),
        "b": Reference(Beats(beats_s), np.full(600, "N"), 601),
    }
    found = {
        "a": Beats(beats_s[symbols == "N"] + 0.02),
        "b": Beats(np.sort(np.r_[beats_s + 0.02, np.arange(5) * 10 + 5.5])),
    }
    return Inputs([], [Database("d", False, references, {"wavelet": found}, {"wavelet": 1.0}, None)])


def test_benchmark_tables_count_the_planted_errors(inputs):
    chosen = settings("detector_benchmark", match_windows_s=[0.01, 0.05])
    runs = detector_benchmark.score_all(inputs, chosen)
    total = detector_benchmark.totals(detector_benchmark.record_table(runs), chosen).iloc[0]
    assert (total.fn, total.fp, total.error_pct) == (60, 5, pytest.approx(100 * 65 / 1200))
    assert (total.error_low, total.error_high) == pytest.approx((100 * 5 / 600, 10))
    assert detector_benchmark.by_beat_type(runs).set_index("beat_type").missed_pct.to_dict() == {
        "normal": 0,
        "ventricular": 100,
    }
    assert detector_benchmark.by_window(inputs, chosen).tp.tolist() == [0, 1140]
    timing = detector_benchmark.jitter(runs).iloc[0]
    assert (timing.median_offset_ms, timing.rr_error_p95_ms) == pytest.approx((20, 0), abs=1e-6)
    assert detector_benchmark.worst_excerpts(runs, chosen)[0].errors == 1


def test_skipping_five_minutes_leaves_early_errors_out(inputs):
    chosen = settings("detector_benchmark", skip_s=300.5)
    records = detector_benchmark.record_table(detector_benchmark.score_all(inputs, chosen))
    assert records[["beats", "fp", "fn"]].to_numpy().tolist() == [[300, 0, 30], [300, 0, 0]]
    errors = detector_benchmark.hrv_errors(inputs, chosen).set_index("rhythm")
    assert errors.rmssd_median_pct["sinus"] < 1
    assert errors.rmssd_p90_pct["any"] > 100


def test_table1_has_all_records_first_and_drops_the_worst(inputs):
    chosen = settings("qrs_detection", drop_worst=1)
    records = qrs_detection.score_records(inputs.databases[0], chosen)
    table = qrs_detection.table1(records, chosen, PAPERS["qrs_detection"].published)
    assert table.beats.tolist() == [1200, 600, 95874]
    assert table.sensitivity_pct.tolist() == [95, 100, 99.54]


def test_record_sets_are_those_of_a_plain_search():
    counts = np.random.default_rng(0).integers(90, 110, 12).tolist()
    for size in (1, 3, 4):
        total = sum(sorted(counts)[5 : 5 + size])
        expected = {own for own in combinations(range(12), size) if sum(counts[i] for i in own) == total}
        assert sorted(map(tuple, qrs_detection.sets_with_sum(counts, total))) == sorted(expected)


def test_the_best_and_the_median_set_have_the_printed_beats():
    records = pd.DataFrame({"beats": [100, 100, 100, 101], "fp": [5, 0, 1, 50], "fn": [0, 1, 7, 50]})
    kept = [qrs_detection.scored(records, which, 301).index.tolist() for which in ("all", "best", "median")]
    assert kept == [[0, 1, 2, 3], [0, 1, 3], [1, 2, 3]]
    assert (
        len(qrs_detection.scored(records, "best", 299))
        == len(qrs_detection.scored(records, "best", 500))
        == 4
    )


def test_4664_sets_of_mit_bih_records_have_jungs_beats(mirror):
    folder, printed = mirror / PUBLIC["mitdb"].folder, PAPERS["qrs_detection"].published["table1"]["beats"]
    counts = [len(read_reference(folder, name, "atr").symbols) for name in record_names(folder, "atr")]
    assert (sum(counts), printed) == (109_494, qrs_detection.PRINTED_BEATS)
    assert qrs_detection.sets_with_sum(counts, sum(counts) - printed).shape == (4664, 6)


def test_equal_lengths_are_the_rests_end_and_the_tasks_start():
    long, short = RRSeries.of([1000] * 100), RRSeries.of([500] * 60)
    cut = equal_lengths(long, short)
    assert (cut["rest"].start_s, len(cut["rest"]), len(cut["task"])) == (70, 30, 60)
    cut = equal_lengths(short, long)
    assert (len(cut["rest"]), cut["task"].times_s[-1]) == (60, 30)


def test_a_drift_over_a_long_rest_is_no_fall_in_sdnn_or_lf():
    swing = tones(240, step_s=0.8)
    rest = replace(swing, rr_ms=swing.rr_ms + 100 * np.sin(swing.times_s / 2) * (swing.times_s < 170))
    both, chosen = (
        cohort(segment("rest", rest), segment("task", swing.between(179, 240))),
        settings("qrs_detection"),
    )
    row = qrs_detection.subject_table(qrs_detection.measure_subjects([both], chosen)).iloc[0]
    assert (row.rest_sdnn_ms, row.rest_lf_hf) == pytest.approx((row.task_sdnn_ms, row.task_lf_hf), rel=0.03)
    assert row.rest_rmssd_ms > 1.2 * row.task_rmssd_ms


@pytest.mark.parametrize(
    ("task_s", "unbroken", "spans_s"),
    [
        (60, False, {"rest": (0, 140), "task": (140, 200)}),
        (300, False, {"rest": (0, 100), "task": (100, 200)}),
        (60, True, {"rest": (0, 125), "task": (125, 185), "recovery": (185, 200)}),
    ],
)
def test_a_sham_is_cut_from_the_rest_alone(task_s, unbroken, spans_s):
    rest, task = RRSeries.of([1000] * 200), RRSeries.of([500] * 2 * task_s)
    real = cohort(
        segment("rest", rest, unbroken=unbroken), segment("task", task), segment("rest", rest, subject="b")
    )
    (sham,) = rest_against_rest(real).subjects
    assert {c: (part.rr.start_s, part.rr.times_s[-1]) for c, part in sham.parts.items()} == spans_s
    assert {c: part.span_s for c, part in sham.parts.items()} == spans_s
    assert not sham.unbroken


@pytest.mark.parametrize("detrend", SHARED_CHOICES["detrend"][1])
@pytest.mark.parametrize("estimator", SHARED_CHOICES["estimator"][1])
def test_every_estimator_finds_the_power_of_known_tones(estimator, detrend):
    times_s = 0.8 * np.arange(1, 380)
    swing_ms = 40 * np.sin(2 * np.pi * 0.1 * times_s) + 20 * np.sin(2 * np.pi * 0.25 * times_s)
    noise_ms, drift_ms = np.random.default_rng(0).normal(0, 2, 379), 25 * np.sin(2 * np.pi * 0.01 * times_s)
    rr = RRSeries.of(800 + swing_ms + noise_ms + drift_ms * (estimator != "ar"), times_s)
    spectrum = spectral.spectrum_of(rr, rules(estimator=estimator, detrend=detrend))
    assert (spectrum.power_ms2(0.04, 0.15), spectrum.power_ms2(0.15, 0.4)) == pytest.approx(
        (800, 200), rel=0.15
    )
    assert (spectrum.power_ms2(0, 0.04) > 200) == (detrend == "none" and estimator != "ar")


def test_intervals_that_do_not_vary_give_no_index_and_no_ratio():
    even = Beats(np.arange(0, 100, 0.81)).rr()
    both, chosen = [cohort(segment("rest", even), segment("task", even))], settings("stress_index")
    measured = stress_index.measure_subjects(both, chosen)
    assert stress_index.subject_table(measured, chosen)[["i_time", "task_i_freq"]].isna().all(axis=None)
    assert stress_index.filter_table(measured, 500).auc.isna().all()
    assert "do not vary" in stress_index.table2(measured).withheld[0]
    chosen = settings("tf_stress")
    assert np.isnan(tf_stress.subject_table(tf_stress.measure_subjects(both, chosen), chosen).task_lf_hf[0])


def test_kims_indices_of_known_tones():
    chosen = settings("stress_index")
    both = cohort(segment("rest", tones(200, 1000, 40, 40)), segment("task", tones(200, 500, 40, 20)))
    measured = stress_index.measure_subjects([both], chosen)
    row, bands = stress_index.subject_table(measured, chosen).iloc[0], stress_index.table2(measured)
    assert (row.rest_i_freq, row.task_i_freq, row.comparison_freq) == pytest.approx((1, 0.25, 0.75), rel=0.01)
    assert bands[["lf_nu", "hf_nu"]].to_numpy().ravel() == pytest.approx([50, 50, 80, 20], rel=0.01)
    # Half the interval and a little over half the step, under a square root.
    assert (row.i_time, row.comparison_time) == pytest.approx((0.52, 0.48), abs=0.02)


def test_the_filter_table_on_intervals_that_alternate():
    rest, task = RRSeries.of([780, 820] * 50), RRSeries.of([595, 605] * 50)
    measured = stress_index.measure_subjects(
        [cohort(segment("rest", rest), segment("task", task))], settings("stress_index")
    )
    table = stress_index.filter_table(measured, 10).set_index("index")
    assert table.i_time.tolist() == pytest.approx([np.sqrt(0.75 * 0.25), 0.75, 0.25], rel=1e-3)
    assert (table.auc.tolist(), table.ripple.max()) == ([1, 1, 1], pytest.approx(0, abs=1e-9))
    assert table.delay_s["nsrpiad"] == pytest.approx(0.8 * 6, abs=0.9)
    assert stress_index.auc(np.array([1.0, 2, 3]), np.array([2.0, 0])) == 4.5 / 6


def office(gap_s=0, **changes):
    """LF/HF is 1/4 as the rest ends, and 4 around the task. Within that it is 9, then 1, then 4."""
    edges_s, amplitudes_ms = [60, 130, 300, 360, 540], np.array([40, 10, 40, 60, 20, 40])
    whole = tones(700, 800, lambda times_s: amplitudes_ms[np.searchsorted(edges_s, times_s)], 20, 0.8)
    whole, chosen = whole.select(abs(whole.times_s - gap_s) > 6), settings("tf_stress", **changes)
    one = cohort(segment("rest", whole, 0, 130, unbroken=True), segment("task", whole, 300, 600))
    return tf_stress.subject_table(tf_stress.measure_subjects([one], chosen), chosen).iloc[0]


def test_an_unbroken_task_has_peaks_and_is_compared_with_the_instructed_rest():
    row = office()
    ratios = row[["rest_lf_hf", "start_lf_hf", "middle_lf_hf", "end_lf_hf", "recovery_lf_hf"]].tolist()
    assert ratios == pytest.approx([0.25, 9, 1, 4, 4], rel=0.2)
    assert (row.task_lf_hf, row.task_s) == pytest.approx(((9 + 3 + 4) / 5, 300), rel=0.1)
    assert office(whole_rest=True).rest_lf_hf == pytest.approx((54 * 4 + 70 / 4) / 124, rel=0.15)


@pytest.mark.parametrize(
    ("gap_s", "has_peaks"),
    [(250, [True, True]), (285, [False, True]), (610, [True, False]), (340, [False, True])],
)
def test_a_long_gap_in_a_transition_takes_only_that_peak(gap_s, has_peaks):
    row = office(gap_s)
    assert np.isfinite([row.start_lf_hf, row.end_lf_hf]).tolist() == has_peaks
    assert row.rest_lf_hf == pytest.approx(0.25, rel=0.2)


def test_seongs_ratios_are_of_mean_powers():
    assert tf_stress.ratios(np.array([[2, 6, np.nan], [3, 3, np.nan], [-1, 5, np.nan]])) == {
        "lf_hf": 2,
        "mf_ratio": 0.5,
    }
    assert tf_stress.ratios(np.array([[0.2], [0], [0.1]])) == pytest.approx({"lf_hf": 2, "mf_ratio": 0})
    assert np.isnan(tf_stress.ratios(np.array([[1.0], [1], [-1]]))["lf_hf"])


def test_the_negative_share_of_four_cells():
    shares = {name: share(np.array([[6.0, 3], [0, -1]])) for name, share in tf_kernels.SHARES.items()}
    assert shares == pytest.approx({"magnitude": 1 / 10, "squared": 1 / 46, "net": 1 / 8, "count": 1 / 4})


def test_a_width_is_taken_at_half_the_height_above_zero():
    axis = np.arange(3, 20, 0.5)
    assert tf_kernels.half_width(axis, np.maximum(8 - 2 * abs(axis - 9), 1)) == pytest.approx(4)


def test_polas_signals_have_the_frequencies_that_the_text_describes():
    def frequencies_hz(x):
        return np.diff(np.unwrap(np.angle(signal.hilbert(x)))) / (2 * np.pi)

    x1, x2, x3 = tf_kernels.pola_signals(False).values()
    assert frequencies_hz(x1)[[0, 64, 192]] == pytest.approx([0.25, 0.372, 0.128], abs=0.002)
    assert (len(x1), len(x2), len(x3), x1.max(), x2[92]) == pytest.approx((256, 184, 512, 100, 200))
    assert np.flatnonzero(abs(x2) > 1e-6)[[0, -1]].tolist() == [66, 118]
    assert frequencies_hz(x2)[75:110] == pytest.approx(0.25, abs=0.001)
    slow = signal.sosfiltfilt(signal.butter(12, 0.18, fs=1, output="sos"), x3)
    assert frequencies_hz(slow)[[128, 256, 384]] == pytest.approx([0.125, 0.1, 0.075], abs=0.002)
    assert frequencies_hz(x3 - slow)[[125, 250, 375]] == pytest.approx([0.219, 0.25, 0.281], abs=0.003)
    assert (slow.std(), (x3 - slow).std()) == pytest.approx(np.array([20, 25]) / np.sqrt(2), rel=0.02)


def test_peaks_are_matched_to_the_true_ones():
    freqs_hz = np.linspace(0, 0.5, 501)
    peaks = {0.005: 9, 0.11: 1, 0.2: 0.5, 0.24: 0.05, 0.35: 0.2, 0.45: 9}
    spectrum = Spectrum(
        freqs_hz, sum(top * np.exp(-(((freqs_hz - hz) / 0.003) ** 2)) for hz, top in peaks.items())
    )
    found = ar_order.peak_errors(spectrum, np.array([0.1, 0.24]), settings("ar_order"))
    assert found == {"missed_peaks": 1, "spurious_peaks": 2}


def test_a_mean_excess_has_the_normal_interval():
    excess = np.random.default_rng(0).integers(-1, 3, 50).astype(float)
    expected = stats.norm.interval(0.95, excess.mean(), stats.sem(excess))
    assert ar_order.mean_excess("x", excess).interval == pytest.approx(expected, abs=1e-4)


def test_ar_powers_are_percentages_and_change_counts_the_power_that_moves():
    chosen, rr = settings("ar_order", prefilter="none"), tones(190, 500, 40, 20, 0.5, noise_ms=2)
    row = ar_order.subject_table(ar_order.measure_subjects([cohort(segment("rest", rr))], chosen)).iloc[0]
    assert (row.fixed_lf_pct, row.fixed_hf_pct, row.fixed_hf_lf) == pytest.approx((80, 20, 0.25), rel=0.1)
    assert (row.n, row.proposed_order) == (pytest.approx(240, abs=1), 51)
    freqs_hz = np.linspace(0, 0.5, 5001)
    low, high = (
        replace(ar_order.fit(rr, 60, chosen), spectra={"fixed": Spectrum(freqs_hz, 1.0 * within)})
        for within in ((freqs_hz > 0.1) & (freqs_hz < 0.2), (freqs_hz > 0.125) & (freqs_hz < 0.225))
    )
    assert ar_order.change_pct([low, low, high], "fixed") == pytest.approx(25 * 2 / 3, rel=0.01)


def test_jungs_detector_is_the_same_in_the_notebook_and_the_library():
    rng = np.random.default_rng(0)
    ecg = with_motion_noise(arrhythmia_record(rng, 360, 60), 0, rng).ecg_mv
    ecg[360 * 45 :] *= 0.2
    choices = {
        "wavelet": ["db2", "db4"], "level": [5, 7], "drop_details": [[1], [1, 2]], "m": [1, 5, 54],
        "threshold_scale": ["squared", "amplitude"], "region_from": ["start", "end"],
        "recovery": [False, True],
    }  # fmt: skip
    assert list(choices) == PAPERS["qrs_detection"].needs["own_detector"]["options"]
    for values in product(*choices.values()):
        options = dict(zip(choices, values, strict=True))
        ours = by_stretch(ecg, 360, partial(qrs_detection.find_beats, fs_hz=360, **options))
        assert np.array_equal(ours.times_s, wavelet.locate(ecg, 360, **options).times_s), options


def test_the_known_series_have_the_peaks_and_powers_that_they_state():
    for apart_hz in (0, 0.03):
        rr, true_hz, phase = ar_order.known_series(1, 2, 1200, apart_hz)
        spectrum = lomb_scargle(rr)
        near = [
            spectrum.power_ms2(hz - (apart_hz / 2 or 0.04), hz + (apart_hz / 2 or 0.04)) for hz in true_hz
        ]
        assert near == pytest.approx([phase.lf_ms2, phase.hf_ms2], rel=0.15)
    drawn = [ar_order.known_series(1, number, 20) for number in range(20)]
    assert all(0.04 < lf_hz < 0.15 < hf_hz < 0.4 for _, (lf_hz, hf_hz), _ in drawn)
    assert [phase.lf_ms2 + phase.hf_ms2 for *_, phase in drawn] == pytest.approx([1200] * 20)


def test_orders_and_lengths_that_the_data_cannot_carry_give_no_value():
    short, chosen = cohort(segment("rest", heart(170))), settings("ar_order", fixed_order=500, peak_series=2)
    assert np.isnan(ar_order.subject_table(ar_order.measure_subjects([short], chosen)).aic_change_pct[0])
    assert next(ar_order.noise_claim(None, chosen, {})).untestable


def test_seongs_traces_are_powers_in_ms2_and_are_empty_where_nothing_was_recorded():
    rr = tones(200, 800, 40, 20)
    (subject,) = cohort(segment("rest", rr, 0, 20), segment("task", rr, 20, 200)).subjects
    traces = tf_stress.course(subject, settings("tf_stress", lag_window_s=100, task_s=60)).traces.set_index(
        "time_s"
    )
    assert traces.index[[0, -1]].tolist() == [-29.75, 59.75]
    assert traces.lf_ms2.loc[:-20].isna().all()
    assert (traces.mf_ratio * (traces.lf_ms2 + traces.hf_ms2) - traces.mf_ms2).abs().max() < 1e-9
    assert traces.loc[45.25, ["lf_ms2", "hf_ms2", "lf_hf"]].tolist() == pytest.approx([800, 200, 4], rel=0.08)


def test_the_misprints_come_out_as_by_hand():
    found = ar_order.misprints(PAPERS["ar_order"].published)
    # 33.3 − √N falls below a half from N = 32.83².
    assert (found["zero"]["n"], found["swapped"]["orders"]["text_181"]) == (1079, 37)
    assert (found["filter"]["nyquist_hz"], found["rounding"]["exact"]) == pytest.approx(
        (0.4386, 33.333), rel=1e-3
    )
    assert (found["eq2"]["peak_hz"], found["eq2"]["printed_hz"]) == pytest.approx((0.25, 0.1575), abs=1e-3)
    found = qrs_detection.misprints(database(a=(9, 0, 0)), PAPERS["qrs_detection"].published)
    assert found["units"]["bpm"] == pytest.approx(found["units"]["mean_hr_bpm"], abs=0.02)
    assert found["units"]["mean_hr_bpm"] == 91.44
    found = tf_kernels.misprinted_signals()
    assert found["x3"]["read"] + found["x3"]["printed"] == pytest.approx(
        [0.151, 0.049, 0.1, -0.002], abs=1e-3
    )
    assert found["x2"]["printed"] < 0.5 < 0.99 < found["x2"]["read"]
    # At k = 84 the printed envelope is 2, and at 98 it is 1.
    assert tf_kernels.x2(True)[[84, 98]] == pytest.approx([100, -100])
    assert fir_chain.misprints(PAPERS["fir_chain"].published)["eq2"] == pytest.approx(
        {"printed": 2, "ours": 0.00117}, abs=1e-5
    )


def test_jungs_table2_is_converted_from_samples():
    subjects = pd.DataFrame(columns=["dataset"])
    table = qrs_detection.table2(subjects, PAPERS["qrs_detection"].published).query("unit == 'ms'")
    assert (60_000 / table.mean_rr).tolist() == pytest.approx(table.mean_hr_bpm.tolist(), rel=0.02)
