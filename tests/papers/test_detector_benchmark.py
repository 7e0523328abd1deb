"""What the notebook detector_benchmark computes, on inputs whose answer is known."""

import numpy as np
import pytest
from hearts import settings

from hrvrepro.qrs.databases import Database, Reference
from hrvrepro.signals import Beats
from hrvrepro.studies import detector_benchmark
from hrvrepro_runner.study.inputs import Inputs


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
