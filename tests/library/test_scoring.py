"""Beat scoring, held to wfdb's comparator."""

import numpy as np
import pytest
import wfdb
from wfdb.processing import compare_annotations

from hrvrepro import detect_beats
from hrvrepro.qrs.scoring import inside, rates_pct, score
from hrvrepro.signals import Beats
from hrvrepro.simulate.cohort import arrhythmia_record, with_motion_noise
from hrvrepro_runner.datasets.annotated import read_ecg, read_reference, record_names

FS_HZ = 360


def beats(*times_s, gaps_s=()):
    return Beats(np.array(times_s, dtype=float), np.reshape(gaps_s, (-1, 2)).astype(float))


def assert_agrees_with_wfdb(reference, detected):
    """wfdb's window is open, so 55 samples take in 150 ms exactly."""
    theirs = compare_annotations(reference, detected, 55)
    ours = score(Beats(reference / FS_HZ), detected / FS_HZ)
    assert ours.counts == {"beats": len(reference), "tp": theirs.tp, "fp": theirs.fp, "fn": theirs.fn}
    assert np.rint(ours.missed_s * FS_HZ).tolist() == theirs.unmatched_ref_sample.tolist()
    rates = rates_pct(theirs.tp, theirs.fp, theirs.fn)
    assert rates["sensitivity_pct"] == pytest.approx(100 * theirs.sensitivity)
    assert rates["predictivity_pct"] == pytest.approx(100 * theirs.positive_predictivity)
    return theirs.fp + theirs.fn


@pytest.mark.parametrize("seed", range(10))
def test_jittered_lost_and_extra_marks_against_wfdb(seed):
    rng = np.random.default_rng(seed)
    reference = np.cumsum(rng.integers(120, 400, 500))
    kept = rng.choice(reference, 450, replace=False) + rng.integers(-70, 70, 450)
    assert assert_agrees_with_wfdb(reference, np.unique(np.r_[kept, rng.integers(0, reference[-1], 60)])) > 50


@pytest.mark.parametrize("method", ["window", "okada"])
def test_a_noisy_simulated_record_against_wfdb(method):
    rng = np.random.default_rng(4)
    record = with_motion_noise(arrhythmia_record(rng, FS_HZ, 200), -3, rng)
    reference = np.rint(record.beats_s * FS_HZ).astype(int)
    assert assert_agrees_with_wfdb(reference, detect_beats(record.ecg_mv, FS_HZ, method)) > 10


@pytest.mark.parametrize("record", ["105", "108", "203", "207"])
def test_hard_real_records_against_wfdb(mirror, record):
    folder = mirror / "mitdb/1.0.0"
    reference = np.rint(read_reference(folder, record, "atr").beats.times_s * FS_HZ).astype(int)
    assert assert_agrees_with_wfdb(reference, detect_beats(read_ecg(folder, record).ecg, FS_HZ, "okada")) > 10


def test_mitdb_has_109494_beats_and_flutter_in_one_record(mirror):
    folder = mirror / "mitdb/1.0.0"
    references = {name: read_reference(folder, name, "atr").beats for name in record_names(folder, "atr")}
    assert (len(references), sum(len(each.times_s) for each in references.values())) == (48, 109_494)
    assert sum(np.sum(np.diff(each.times_s) < 0.36) for each in references.values()) == 462
    assert [name for name, each in references.items() if len(each.gaps_s)] == ["207"]

    notes = wfdb.rdann(str(folder / "207"), "atr")
    waves_s = notes.sample[np.array(notes.symbol) == "!"] / FS_HZ
    detected_s = np.r_[references["207"].times_s, waves_s]
    assert score(references["207"], detected_s).counts == {"beats": 1860, "tp": 1860, "fp": 0, "fn": 0}
    assert score(Beats(references["207"].times_s), detected_s).counts["fp"] == len(waves_s) == 472


def test_flutter_runs_from_its_opening_to_its_closing_mark_or_the_end(tmp_path):
    (tmp_path / "r.hea").write_text("r 1 100 1000\nr.dat 16 200 12 0 0 0 0 MLII\n")
    samples = np.array([100, 200, 250, 300, 400, 450, 800])
    wfdb.wrann("r", "atr", samples, list("N[!]V+["), write_dir=str(tmp_path))
    reference = read_reference(tmp_path, "r", "atr").beats
    assert (reference.times_s.tolist(), reference.gaps_s.tolist()) == ([1, 4], [[2, 3], [8, 10]])
    assert score(reference, np.array([1, 2, 2.5, 3, 3.5, 4, 9])).false_s.tolist() == [3.5]


def test_overlapping_spans():
    spans_s = np.array([[5.0, 6], [1, 4], [2, 3]])
    assert inside(np.array([0.5, 1, 3.5, 4.5, 6, 7]), spans_s).tolist() == [0, 1, 1, 0, 1, 0]


def test_the_window_is_150_ms_inclusive():
    result = score(beats(1, 2, 3, 4), np.array([0.85, 2.15, 2.849, 4.151]))
    assert result.missed_s.tolist() == [3, 4]
    assert result.offsets_s[:2] == pytest.approx([-0.15, 0.15])
    assert score(beats(1), np.array([1.06]), window_s=0.05).counts["tp"] == 0


def test_matching_is_one_to_one_and_takes_the_nearer():
    assert score(beats(1), np.array([1.1, 0.9, 1.02])).false_s.tolist() == [0.9, 1.1]
    assert score(beats(1, 1.2), np.array([1.12])).missed_s.tolist() == [1]
    assert score(beats(1, 1.2), np.array([1.12, 1.21])).counts["tp"] == 2


def test_the_learning_period_is_skipped():
    result = score(beats(1, 2, 5, 6), np.array([1.5, 4.95, 5.5]), skip_s=5)
    assert result.counts == {"beats": 2, "tp": 1, "fp": 1, "fn": 1}


@pytest.mark.filterwarnings("error")
def test_nothing_to_score():
    assert score(beats(1, 2), np.array([])).counts == {"beats": 2, "tp": 0, "fp": 0, "fn": 2}
    assert score(beats(), np.array([1.0])).counts == {"beats": 0, "tp": 0, "fp": 1, "fn": 0}
    assert np.isnan(list(rates_pct(0, 0, 0).values())).all()


def test_the_error_rate_counts_against_the_reference_beats():
    assert rates_pct([90, 50], [30, 0], [10, 0])["error_pct"].tolist() == [40, 0]
