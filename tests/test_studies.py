"""What the studies compute, on series whose answer is known."""

import numpy as np
import pytest

from hrvrepro.datasets.annotated import Reference
from hrvrepro.errors import InputError
from hrvrepro.pipeline.config import resolve
from hrvrepro.signals import Beats, RRSeries
from hrvrepro.simulate.rr import Phase, beat_times_s
from hrvrepro.studies import ar_order, detector_benchmark, qrs_detection, stress_index, tf_stress
from hrvrepro.studies.cohort import Segment, assemble, quality_table
from hrvrepro.studies.inputs import Database, Inputs
from hrvrepro.studies.papers import papers
from hrvrepro.studies.settings import Settings


def settings(study, **changes):
    return Settings.of_study(study, resolve({study: changes}))


def tones(duration_s, mean_ms=800, lf_ms=40, hf_ms=20):
    """Sinusoids of known power, A²/2, at 0.05 and 0.25 Hz."""
    times_s = np.arange(0.4, duration_s, 0.4)
    rr_ms = mean_ms + lf_ms * np.sin(2 * np.pi * 0.05 * times_s) + hf_ms * np.sin(2 * np.pi * 0.25 * times_s)
    return RRSeries.of(rr_ms, times_s)


def heart(duration_s, seed=0):
    return RRSeries.of(1000 * np.diff(beat_times_s([Phase(duration_s)], np.random.default_rng(seed))))


def segment(condition, rr, start_s=None, end_s=None):
    return Segment(0, "a", condition, "", start_s, end_s, whole=rr, whole_span_s=(0.0, rr.times_s[-1]))


def cohort(*segments, **rules):
    return assemble(
        "d", False, "robust", list(segments), Settings(resolve({"recordings": rules})["recordings"])
    )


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
    table = qrs_detection.table1(records, chosen, papers()["qrs_detection"].published)
    assert table.beats.tolist() == [1200, 600, 95874]
    assert table.sensitivity_pct.tolist() == [95, 100, 99.54]
