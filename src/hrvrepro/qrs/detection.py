"""R-peak detectors. Each is a module with `locate(ecg, fs_hz, **options) -> Beats`."""

from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hrvrepro.errors import InputError
from hrvrepro.signals import Beats, Ints

DETECTORS = ("wavelet", "window", "okada", "matched", "derivative", "robust")
LOWEST_RATE_HZ = 50.0


def one_channel(ecg: ArrayLike, fs: float) -> np.ndarray:
    """The samples as a flat array, if they and their rate can be those of an ECG."""
    samples = np.asarray(ecg)
    if samples.ndim == 2 and 1 in samples.shape:
        samples = samples.ravel()
    if samples.ndim != 1 or samples.dtype.kind not in "fiu":
        raise InputError(
            f"the ECG must be one channel of real numbers, not shape {samples.shape} of {samples.dtype}: "
            "pass one column, such as ecg[:, 0]"
        )
    if not LOWEST_RATE_HZ <= fs < np.inf:
        raise InputError(f"fs is {fs}: give the ECG's sampling rate in Hz, at least {LOWEST_RATE_HZ:g}")
    return samples


def locate_beats(ecg: ArrayLike, fs: float, method: str = "robust", **options: Any) -> Beats:
    """The times of the heartbeats in one ECG channel, and the stretches where none could be seen.

    It takes any signal for an ECG: `screen_ecg` tells whether it is one.

    Parameters
    ----------
    ecg, fs, method, **options
        As for `detect_beats`.

    Returns
    -------
    Beats
        `.times_s`, which for `robust` are finer than the sampling interval, and `.gaps_s`.
        `.rr()` gives the intervals.

    Examples
    --------
    >>> import hrvrepro
    >>> recording = hrvrepro.simulate_ecg(60, heart_rate_bpm=60)
    >>> rr = hrvrepro.locate_beats(recording.ecg, recording.fs_hz).rr()
    >>> round(float(rr.rr_ms.mean()), -1), rr.n_gaps
    (1000.0, 0)
    """
    if method not in DETECTORS:
        raise InputError(f"unknown detector {method!r}: choose one of {', '.join(DETECTORS)}")
    return import_module(f"hrvrepro.qrs.{method}").locate(one_channel(ecg, fs), float(fs), **options)


def detect_beats(ecg: ArrayLike, fs: float, method: str = "robust", **options: Any) -> Ints:
    """Sample indices of the heartbeats in one ECG channel. For HRV, `locate_beats` is more exact.

    Parameters
    ----------
    ecg
        The samples, in any unit. NaN marks missing ones.
    fs
        Their rate in Hz, at least 50.
    method
        "robust" (ours) or a paper's detector: "wavelet", "window", "okada", "matched" or "derivative".
    **options
        The settings of a paper's detector, which its module lists.

    Returns
    -------
    numpy.ndarray
        Rising integers.

    Examples
    --------
    >>> import hrvrepro
    >>> hrvrepro.detect_beats(hrvrepro.simulate_ecg(10).ecg, 250)[:1]
    array([125])
    """
    return np.rint(locate_beats(ecg, fs, method, **options).times_s * fs).astype(np.int64)
