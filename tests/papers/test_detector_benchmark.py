"""What the notebook detector_benchmark computes, on inputs whose answer is known."""

import pytest
from hearts import planted_errors, settings

from hrvrepro.studies import detector_benchmark


@pytest.fixture
def inputs():
    return planted_errors()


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
