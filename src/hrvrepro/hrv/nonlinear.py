"""Poincaré, histogram, entropy and fluctuation measures. No pair, template or box spans a gap.

Each function raises InputError, with the reason, if the series cannot support its measure.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from hrvrepro.errors import InputError
from hrvrepro.signals import Floats, Ints, RRSeries

BIN_MS = 1000 / 128
FEWEST_FOR_HISTOGRAM = 50
FEWEST_TEMPLATES = 100
ENTROPY_WINDOW = 4000
FEWEST_BOXES = 4
_STEADY_MS = 1e-6


def _run_places(rr: RRSeries) -> tuple[Ints, Ints]:
    """For each interval, how many precede it in its run, and how many are left, itself included."""
    run = np.cumsum(rr.after_gap)
    lengths = np.bincount(run)
    left = np.cumsum(lengths)[run] - np.arange(len(rr))
    return lengths[run] - left, left


def poincare_ms(rr: RRSeries) -> tuple[float, float]:
    """SD1 and SD2: the spread of successive pairs across and along the line of identity."""
    paired = ~rr.after_gap[1:]
    earlier_ms, later_ms = rr.rr_ms[:-1][paired], rr.rr_ms[1:][paired]
    if len(earlier_ms) < 2:
        raise InputError("needs at least 2 pairs of successive intervals")
    across, along = np.std([later_ms - earlier_ms, later_ms + earlier_ms], axis=1, ddof=1) / np.sqrt(2)
    return float(across), float(along)


def triangular_index(rr: RRSeries) -> float:
    """The number of intervals over the height of their histogram, in bins of 1/128 s.

    The height depends on where the bin edges fall, so it is averaged over 64 evenly shifted histograms.
    """
    if len(rr) < FEWEST_FOR_HISTOGRAM:
        raise InputError(f"needs {FEWEST_FOR_HISTOGRAM} intervals, and there are {len(rr)}")
    sorted_bins = np.sort(rr.rr_ms) / BIN_MS
    edges = np.unique(np.floor(sorted_bins))[:, None] + (np.arange(-64, 64) + 0.5) / 64
    counts = np.searchsorted(sorted_bins, edges + 1) - np.searchsorted(sorted_bins, edges)
    return float(len(rr) / counts.reshape(-1, 64).max(axis=0).mean())


def _templates(rr: RRSeries, length: int) -> Floats:
    return rr.rr_ms[np.flatnonzero(_run_places(rr)[1] >= length)[:, None] + np.arange(length)]


def _entropy_windows(rr: RRSeries, m: int, r: float) -> Iterator[tuple[RRSeries, float]]:
    """Equal windows with enough templates, each with its tolerance of r of its own standard deviations."""
    if len(_templates(rr, m + 1)) < FEWEST_TEMPLATES:
        raise InputError(f"needs {FEWEST_TEMPLATES} sequences of {m + 1} successive intervals")
    found = False
    for index in np.array_split(np.arange(len(rr)), math.ceil(len(rr) / ENTROPY_WINDOW)):
        window = RRSeries(rr.times_s[index], rr.rr_ms[index], rr.after_gap[index] & (index > index[0]))
        if len(_templates(window, m + 1)) >= FEWEST_TEMPLATES and np.ptp(window.rr_ms) > _STEADY_MS:
            found = True
            yield window, r * float(window.rr_ms.std(ddof=1))
    if not found:
        raise InputError("the intervals do not vary, or gaps leave too few in a row")


def _matches(templates: Floats, tolerance_ms: float) -> Ints:
    """How many templates lie within the tolerance of each, itself included."""
    return KDTree(templates).query_ball_point(templates, tolerance_ms, p=np.inf, return_length=True)


def sample_entropy(rr: RRSeries, m: int = 2, r: float = 0.2) -> float:
    """−ln(A/B), where B pairs of templates match over m intervals and A of them over m + 1.

    Over 4,000 intervals it is the mean across windows, so that time grows in proportion to length.
    """
    entropies = []
    for window, tolerance_ms in _entropy_windows(rr, m, r):
        templates = _templates(window, m + 1)
        shorter, longer = (np.sum(_matches(templates[:, :n], tolerance_ms) - 1) for n in (m, m + 1))
        if not longer:
            raise InputError(f"no two sequences of {m + 1} intervals match within {r:g} standard deviations")
        entropies.append(np.log(shorter / longer))
    return float(np.mean(entropies))


def approximate_entropy(rr: RRSeries, m: int = 2, r: float = 0.2) -> float:
    """Φ(m) − Φ(m+1), where Φ is the mean log share of matching templates. Windowed as `sample_entropy`."""

    def phi(templates: Floats, tolerance_ms: float) -> float:
        return float(np.mean(np.log(_matches(templates, tolerance_ms) / len(templates))))

    entropies = [
        phi(_templates(window, m), tolerance_ms) - phi(_templates(window, m + 1), tolerance_ms)
        for window, tolerance_ms in _entropy_windows(rr, m, r)
    ]
    return float(np.mean(entropies))


def dfa_alpha(rr: RRSeries, smallest: int, largest: int) -> float:
    """The slope of ln F(n) on ln n, for every box size n from `smallest` to `largest` beats.

    F is the RMS of the summed series about a straight line in each box. Boxes do not overlap.
    """
    before, left = _run_places(rr)
    if np.sum((before % largest == 0) & (left >= largest)) < FEWEST_BOXES:
        raise InputError(f"needs {FEWEST_BOXES} stretches of {largest} successive intervals")
    sizes, squares = np.arange(smallest, largest + 1), []
    for size in sizes:
        boxes = rr.rr_ms[np.flatnonzero((before % size == 0) & (left >= size))[:, None] + np.arange(size)]
        walks = np.cumsum(boxes - boxes.mean(axis=1, keepdims=True), axis=1)
        lines = np.linalg.qr(np.vander(np.arange(size), 2))[0]
        squares.append(np.mean((walks - walks @ lines @ lines.T) ** 2))
    if min(squares) < _STEADY_MS**2:
        raise InputError("the intervals do not vary")
    return float(np.polyfit(np.log(sizes), np.log(squares) / 2, 1)[0])
