"""The detector `robust` on real recordings."""

import numpy as np
import pytest
from scipy import signal

from hrvrepro import read
from hrvrepro.qrs.robust import locate
from hrvrepro.qrs.scoring import score
from hrvrepro_runner.datasets.annotated import read_ecg, read_reference, record_names

# Their ECG channel holds noise of about 0.02 mV, and no QRS complex that stands out of it.
EEGMAT_WITHOUT_ECG = {"Subject02_1", "Subject13_1", "Subject20_2", "Subject35_2"}
EEGMAT_WITH_AN_ECTOPIC_BEAT = {"Subject26_1", "Subject26_2"}


@pytest.mark.parametrize(
    ("database", "beats", "limit_pct"), [("mitdb", 109_494, 0.25), ("nstdb", 25_590, 14)]
)
def test_error_rate(mirror, database, beats, limit_pct):
    folder = mirror / database / "1.0.0"
    total = errors = 0
    for name in record_names(folder, "atr"):
        recording = read_ecg(folder, name)
        found = locate(recording.ecg, recording.fs_hz)
        counts = score(read_reference(folder, name, "atr").beats, found.times_s).counts
        total, errors = total + counts["beats"], errors + counts["fp"] + counts["fn"]
    assert total == beats
    assert 100 * errors / total <= limit_pct


@pytest.mark.parametrize("fs_hz", [100, 128, 250, 2000])
def test_a_resampled_and_inverted_record_gives_the_same_beats(mirror, fs_hz):
    ecg = read_ecg(mirror / "mitdb" / "1.0.0", "119").ecg[: 300 * 360]
    copy = -signal.resample_poly(ecg, fs_hz, 360, padtype="line")
    np.testing.assert_allclose(locate(copy, fs_hz).times_s, locate(ecg, 360).times_s, atol=0.002)


def test_eegmat_tachograms_are_clean(mirror):
    paths = sorted((mirror / "eegmat" / "1.0.0").glob("*.edf"))
    assert len(paths) == 72
    for path in paths:
        recording = read(path)
        found = locate(recording.ecg, recording.fs_hz)
        if path.stem in EEGMAT_WITHOUT_ECG:
            assert len(found.times_s) == 0, path.stem
            continue
        assert len(found.gaps_s) == 1, path.stem
        # The padding is the only gap. In Subject11_1 it joins an electrode's jolt just before it.
        assert 0.5 < recording.duration_s - found.gaps_s[0, 0] < 6, path.stem
        jumps = abs(np.diff(np.log(found.rr().rr_ms))) > np.log(1.6)
        assert jumps.sum() <= 2 * (path.stem in EEGMAT_WITH_AN_ECTOPIC_BEAT), path.stem


@pytest.mark.parametrize(
    ("name", "beats", "mean_rr_ms"),
    [("applewatch_en.csv", 38, 786), ("opensignals_bitalino.txt", 29, 773), ("biopac_5.0.1.acq", 68, 899)],
)
def test_device_exports(samples, name, beats, mean_rr_ms):
    recording = read(samples / name)
    found = locate(recording.ecg, recording.fs_hz)
    assert abs(len(found.times_s) - beats) <= 1
    assert found.rr().rr_ms.mean() == pytest.approx(mean_rr_ms, abs=2)
