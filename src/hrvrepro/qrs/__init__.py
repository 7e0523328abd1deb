"""R-peak detectors. Each is a module with `locate(ecg, fs_hz, **options) -> Beats`."""

from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hrvrepro.errors import InputError
from hrvrepro.signals import Beats, Ints

DETECTORS = ("wavelet", "window", "okada", "matched", "derivative", "robust")
LOWEST_RATE_HZ = 50.0


def locate_beats(ecg: ArrayLike, fs: float, method: str = "robust", **options: Any) -> Beats:
    """Beat times in seconds (`.times_s`) and the stretches where none could be seen (`.gaps_s`).

    `robust` gives times finer than the sampling interval. Arguments are those of `detect_beats`.
    """
    if method not in DETECTORS:
        raise InputError(f"unknown detector {method!r}: choose one of {', '.join(DETECTORS)}")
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
    return import_module(f"hrvrepro.qrs.{method}").locate(samples, float(fs), **options)


def detect_beats(ecg: ArrayLike, fs: float, method: str = "robust", **options: Any) -> Ints:
    """Sample indices of the heartbeats in one ECG channel sampled at `fs` Hz. NaN marks missing samples.

    `method` is `robust` (ours) or a paper's detector: `wavelet`, `window`, `okada`, `matched` or
    `derivative`. Each paper's module lists what we chose where the paper is silent.

    >>> from hrvrepro.simulate.ecg import clean_ecg
    >>> detect_beats(clean_ecg(np.arange(1.0, 6.0), 250, 6), 250)
    array([ 250,  500,  750, 1000, 1250])
    """
    return np.rint(locate_beats(ecg, fs, method, **options).times_s * fs).astype(np.int64)
