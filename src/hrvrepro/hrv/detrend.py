"""Remove slow trends from an RR series, keeping its mean, its beat times and its gaps."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import solveh_banded

from hrvrepro.errors import InputError
from hrvrepro.hrv.resample import resample, stretches
from hrvrepro.signals import Floats, RRSeries

SMOOTHING = 256.0
MAX_SMOOTHING = 1e5
GRID_HZ = 4.0
_SEPARATE_AFTER_S = 60.0


def smoothness_priors(x: Floats, smoothing: float, weights: Floats | None = None) -> Floats:
    """The trend (W + λ²D₂ᵀD₂)⁻¹Wx of Tarvainen, Ranta-aho and Karjalainen (2002), whose W is I."""
    if len(x) < 3:
        return x
    weights = np.ones(len(x)) if weights is None else weights
    rows = np.full(len(x) - 2, smoothing**2)
    bands = np.zeros((3, len(x)))
    bands[0] = weights + np.convolve(rows, [1, 4, 1])
    bands[1, :-1] = np.convolve(rows, [-2, -2])
    bands[2, :-2] = rows
    return solveh_banded(bands, weights * (x - x.mean()), lower=True) + x.mean()


def cutoff_hz(smoothing: float) -> float:
    """The frequency at which smoothness priors leave half the power.

    >>> round(cutoff_hz(256), 3)
    0.05
    """
    return float(GRID_HZ / np.pi * np.arcsin(min(1, ((1 + np.sqrt(2)) / (16 * smoothing**2)) ** 0.25)))


def _smooth_trend(rr: RRSeries, smoothing: float) -> Floats:
    """Fitted at 4 Hz, where samples in gaps count for next to nothing, and read off at the beats."""
    if len(rr) < 2:
        return rr.rr_ms
    times_s, even_ms = resample(rr, GRID_HZ)
    following = np.minimum(np.searchsorted(rr.times_s, times_s), len(rr) - 1)
    in_gap = rr.after_gap[following] & (times_s < (rr.times_s - rr.rr_ms / 1000)[following])
    return np.interp(rr.times_s, times_s, smoothness_priors(even_ms, smoothing, np.where(in_gap, 1e-3, 1)))


def _smoothness(rr: RRSeries, smoothing: float) -> Floats:
    return np.concatenate([_smooth_trend(part, smoothing) for part in stretches(rr, _SEPARATE_AFTER_S)])


def _linear(rr: RRSeries, smoothing: float) -> Floats:
    return np.polynomial.Polynomial.fit(rr.times_s, rr.rr_ms, 1)(rr.times_s)


_TRENDS: dict[str, Callable[[RRSeries, float], Floats]] = {"smoothness": _smoothness, "linear": _linear}
DETRENDS = ("none", *_TRENDS)


def detrend(rr: RRSeries, method: str = "smoothness", smoothing: float = SMOOTHING) -> RRSeries:
    """Remove the slow trend from a series of intervals.

    Parameters
    ----------
    rr
        The intervals.
    method
        "smoothness" (the smoothness priors of Tarvainen et al., 2002), "linear" or "none".
    smoothing
        The λ of smoothness priors, at 4 Hz. At 256, half the power is left at 0.05 Hz.

    Returns
    -------
    RRSeries
        The series less its trend, with the same mean, beat times and gaps.

    Examples
    --------
    >>> import hrvrepro
    >>> rr = hrvrepro.RRSeries.of([800, 810, 820, 830], times_s=[1, 2, 3, 4])
    >>> hrvrepro.detrend(rr, "linear").rr_ms.round()
    array([815., 815., 815., 815.])
    """
    if method not in DETRENDS:
        raise InputError(f"unknown detrending {method!r}: choose one of {', '.join(DETRENDS)}")
    if not 1 <= smoothing <= MAX_SMOOTHING:
        raise InputError(f"the smoothing parameter is {smoothing}: give a value from 1 to {MAX_SMOOTHING:g}")
    if method == "none" or len(rr) < 3:
        return rr
    trend_ms = _TRENDS[method](rr, float(smoothing))
    return replace(rr, rr_ms=rr.rr_ms - trend_ms + trend_ms.mean())
