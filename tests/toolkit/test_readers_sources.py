"""Each rate has its source: two that disagree are refused, and a weak one alone gets a warning."""

import numpy as np
import pytest
from file_writers import matlab_in_this_process  # noqa: F401
from scipy.io import savemat

from hrvrepro import read
from hrvrepro.errors import InputError
from hrvrepro.simulate.ecg import clean_ecg

RR = np.random.default_rng(5).integers(720, 880, 120)
BEATS = np.cumsum(RR) / 1000
ECG = np.round(clean_ecg(BEATS, 250, 8), 3)


def write(tmp_path, about):
    """Variables of a MATLAB file, or lines above a table."""
    if isinstance(about, dict):
        savemat(tmp_path / "a.mat", {"ecg": ECG, **about})
        return tmp_path / "a.mat"
    (tmp_path / "a.txt").write_text("\n".join([about, "ECG", *map(str, ECG), ""]))
    return tmp_path / "a.txt"


@pytest.mark.parametrize(
    ("about", "source"),
    [
        (
            {"samplingHz": 250, "screen": {"refreshRate": 144}, "learning_rate": 90, "interval": 2},
            "'samplingHz'",
        ),
        ({"hdr": {"Fs": 250}, "fs_imu": 100, "audio": {"fs": 44100}, "rate": 72}, "'hdr.Fs'"),
        ({"fs": 1000, "fs_ecg": 250, "ecg_fs_original": 500}, "'fs_ecg'"),
        ({"isi": 0.004, "isi_units": "sec"}, "'isi'"),
        ({"sampling_period_ms": 4}, "'sampling_period_ms'"),
        ("Display: 60 Hz\nECG sampling rate: 250\nACC sampling rate: 50", "line 2"),
        ("Sampling rate (kHz): 0.25", "line 1"),
    ],
)
def test_the_rate_and_its_source(tmp_path, about, source):
    notes = read(write(tmp_path, about)).notes
    assert f"250 Hz, from {source}" in notes and "Caution" not in str(notes)


@pytest.mark.parametrize(
    ("about", "sources"),
    [
        ({"fs": 250, "ecg_fs_original": 500}, "'fs'.*'ecg_fs_original'"),
        ({"fs": 500, "fs_new": 250}, "'fs'.*'fs_new'"),
        ({"srate": 250, "dt": 0.002}, "'dt'.*'srate'"),
        ({"srate": 500, "t": np.arange(len(ECG)) / 250}, "'srate'.*the times"),
        ("fs = 250\nOriginal sampling rate: 1000 Hz", "line 1.*line 2"),
    ],
)
def test_rates_that_disagree(tmp_path, about, sources):
    path = write(tmp_path, about)
    with pytest.raises(InputError, match=f"{sources}.*--fs"):
        read(path)
    assert read(path, fs=250).fs_hz == 250


@pytest.mark.parametrize("about", [{"freq": 250}, {"fs_original": 250}, {"isi": 4}, "Chest strap, 250 Hz"])
def test_a_weak_source_alone_gets_a_warning(tmp_path, about):
    path = write(tmp_path, about)
    recording = read(path)
    assert recording.fs_hz == 250 and "Caution: only" in str(recording.notes)
    assert "Caution" not in str(read(path, fs=250).notes)


@pytest.mark.parametrize("about", [{"screen": {"refreshRate": 144}}, "Monitor refresh: 144 Hz"])
def test_the_rate_of_something_else_is_no_source(tmp_path, about):
    with pytest.raises(InputError, match="give the rate with --fs"):
        read(write(tmp_path, about))


def test_intervals_beside_a_rate_of_resampling(tmp_path):
    resampled = 800 + 40 * np.sin(np.arange(400) / 4)
    savemat(tmp_path / "a.mat", {"rr": resampled, "fs": 4})
    with pytest.raises(InputError, match="resampled at 4 Hz, from 'fs'"):
        read(tmp_path / "a.mat")
    savemat(tmp_path / "a.mat", {"rr": RR, "fs": 4})
    assert read(tmp_path / "a.mat").rr_ms.tolist() == RR.tolist()


def test_beats_that_suit_milliseconds_better_than_samples(tmp_path):
    (tmp_path / "a.txt").write_text("\n".join(["fs = 250", "R peak", *map(str, np.cumsum(RR)), ""]))
    assert "may be in ms" in str(read(tmp_path / "a.txt").notes)
