"""The time-domain stress index of Kim, Shin, Lee and Choi (2008)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvrepro.errors import InputError
from hrvrepro.signals import Floats, RRSeries


def rpiad_ms(rr: RRSeries) -> Floats:
    """Eq. 1: √(RR(n)·|RR(n) − RR(n−1)|). NaN for the first interval and after each gap.

    >>> rpiad_ms(RRSeries.of([800, 900]))
    array([ nan, 300.])
    """
    step_ms = np.abs(np.diff(rr.rr_ms, prepend=np.nan))
    return np.where(rr.after_gap, np.nan, np.sqrt(rr.rr_ms * step_ms))


def trailing_mean(values: Floats, p: int) -> Floats:
    """The mean of the p values before each one; NaN until there are p in a row."""
    if p < 1:
        raise InputError(f"the filter order p must be at least 1, not {p}")
    means = np.full(len(values), np.nan)
    if len(values) > p:
        means[p:] = sliding_window_view(values[:-1], p).mean(axis=1)
    return means


def srpiad_ms(rr: RRSeries, p: int = 10) -> Floats:
    """Eq. 2: the mean of RPIAD(n−1) … RPIAD(n−p). The current beat is not included."""
    return np.where(rr.after_gap, np.nan, trailing_mean(rpiad_ms(rr), p))


def defined_mean(values: Floats) -> float:
    """The mean of the finite values; NaN if there are none."""
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if len(finite) else float("nan")


def nsrpiad(rr: RRSeries, rest: RRSeries, p: int = 10) -> Floats:
    """Eq. 3: SRPIAD over its mean at rest. NaN throughout if the rest series does not vary."""
    level_ms = defined_mean(srpiad_ms(rest, p))
    # Evenly spaced beats leave a level of rounding errors, and not of zero.
    return srpiad_ms(rr, p) / (level_ms if level_ms > 0.01 else np.nan)


def i_time(rr: RRSeries, rest: RRSeries, p: int = 10) -> float:
    """The mean NSRPIAD: 1 at rest, and lower under stress according to the paper."""
    return defined_mean(nsrpiad(rr, rest, p))
