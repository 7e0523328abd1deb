"""One simulated recording, for examples."""

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.signals import Recording
from hrvrepro.simulate.ecg import clean_ecg, noise_mv
from hrvrepro.simulate.rr import Phase, beat_times_s

_MOST_SAMPLES, _MOST_DAYS = 700_000_000, 10
# In less than one cycle, the LF rhythm would become an offset of the heart rate.
_LF_CYCLE_S = 10.0


def simulate_ecg(
    duration_s: float = 300.0, fs: float = 250.0, heart_rate_bpm: float = 70.0, seed: int = 0
) -> Recording:
    """A resting ECG that comes from no person, with slow and breathing rhythms and a little noise.

    Parameters
    ----------
    duration_s, fs
        Its length, from 5 s, and its sampling rate, from 100 Hz.
    heart_rate_bpm
        The mean rate, from 30 to 200. Intervals vary by about 4% around it.
    seed
        The same seed gives the same recording.

    Returns
    -------
    Recording
        The ECG in mV.

    Examples
    --------
    >>> import hrvrepro
    >>> recording = hrvrepro.simulate_ecg(60, fs=500)
    >>> len(recording.ecg), recording.unit
    (30000, 'mV')
    """
    if not (duration_s >= 5 and fs >= 100 and 30 <= heart_rate_bpm <= 200):
        raise InputError(
            f"cannot simulate {duration_s} s at {fs} Hz and {heart_rate_bpm} bpm: "
            "give at least 5 s, at least 100 Hz, and 30 to 200 bpm"
        )
    if not (duration_s * fs <= _MOST_SAMPLES and duration_s <= _MOST_DAYS * 86400):
        raise InputError(
            f"cannot simulate {duration_s} s at {fs} Hz: the limit is {_MOST_SAMPLES:,} samples and "
            f"{_MOST_DAYS} days. Give a shorter length or a lower rate."
        )
    rng, rr_ms = np.random.default_rng(seed), 60_000 / heart_rate_bpm
    rhythm_s = max(duration_s, _LF_CYCLE_S)
    beats_s = beat_times_s([Phase(rhythm_s, rr_ms, (0.03 * rr_ms) ** 2, (0.025 * rr_ms) ** 2)], rng)
    ecg = clean_ecg(beats_s, fs, rhythm_s)[: round(duration_s * fs)]
    return Recording(ecg + noise_mv(len(ecg), fs, rng), float(fs), "mV", "ECG", ("simulated",))
