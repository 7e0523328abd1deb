"""Find and correct missed, extra, ectopic and misplaced beats. No rule takes a difference across a gap."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hrvrepro.errors import InputError
from hrvrepro.hrv.resample import gap_lengths_s
from hrvrepro.signals import Bools, Floats, RRSeries

KINDS = ("ectopic", "missed", "extra", "long", "short", "dropped")
THRESHOLD_MS = 250.0

_NORMAL = -1
_ECTOPIC, _MISSED, _EXTRA, _LONG, _SHORT, _DROPPED = range(len(KINDS))
_ALPHA, _C1, _C2 = 5.2, 0.13, 0.17
_LOWEST_THRESHOLD_MS = 10.0
_MEDIAN_GAP_S = 10.0
_FEWEST_FOR_MEDIAN = 5
_DROPOUT_RATIO = 2.5
_BLOCK = 4096

Labels = NDArray[np.int_]


@dataclass(frozen=True, eq=False)
class Corrected:
    """The corrected series, the times of the intervals that changed, and the artefacts of each kind.

    An ectopic beat is one artefact, and changes the intervals on both its sides.
    """

    rr: RRSeries
    changed_s: Floats
    counts: dict[str, int]

    @property
    def n_corrected(self) -> int:
        return sum(self.counts.values())


def _sorted_windows(values: Floats, width: int) -> Iterator[tuple[Floats, Labels]]:
    """The window around each value as a sorted row, and how many numbers precede its NaNs. In blocks."""
    padded = np.concatenate([np.full(width // 2, np.nan), values, np.full((width - 1) // 2, np.nan)])
    known = np.concatenate([[0], np.cumsum(~np.isnan(padded))])
    counts, windows = known[width:] - known[:-width], sliding_window_view(padded, width)
    for first in range(0, len(values), _BLOCK):
        yield np.sort(windows[first : first + _BLOCK]), counts[first : first + _BLOCK]


def local_median_ms(rr: RRSeries, width: int = 11) -> Floats:
    """The median of the intervals around each one. It reaches across short gaps only; NaN from under 5."""
    if not len(rr):
        return np.empty(0)
    places = np.arange(len(rr))
    if rr.after_gap.any():
        places += width // 2 * np.cumsum(gap_lengths_s(rr) > _MEDIAN_GAP_S)
    spaced_ms = np.full(places[-1] + 1, np.nan)
    spaced_ms[places] = rr.rr_ms
    medians_ms = []
    for windows, counts in _sorted_windows(spaced_ms, width):
        rows = np.arange(len(counts))
        middle_ms = (windows[rows, (counts - 1) // 2] + windows[rows, counts // 2]) / 2
        medians_ms.append(np.where(counts < _FEWEST_FOR_MEDIAN, np.nan, middle_ms))
    return np.concatenate(medians_ms)[places]


def _neighbour(values: Floats, rr: RRSeries, offset: int) -> Floats:
    """values[j + offset], or NaN if that lies beyond a gap or an end."""
    earlier, later = slice(None, -abs(offset)), slice(abs(offset), None)
    here, there = (earlier, later) if offset > 0 else (later, earlier)
    run, shifted = rr.after_gap.cumsum(), np.full(len(values), np.nan)
    np.copyto(shifted[here], values[there], where=run[here] == run[there])
    return shifted


def _moving_threshold_ms(values_ms: Floats) -> Floats:
    """5.2 quartile deviations of the 91 surrounding magnitudes."""
    deviations_ms = []
    for windows, counts in _sorted_windows(np.abs(values_ms), 91):
        rows, ranks = np.arange(len(counts)), np.multiply.outer([0.25, 0.75], np.maximum(counts - 1, 0))
        below, above = windows[rows, ranks.astype(int)], windows[rows, np.ceil(ranks).astype(int)]
        lower_ms, upper_ms = below + (above - below) * (ranks % 1)
        deviations_ms.append((upper_ms - lower_ms) / 2)
    return np.fmax(_ALPHA * np.concatenate(deviations_ms), _LOWEST_THRESHOLD_MS)


def _lipponen(rr: RRSeries, median_ms: Floats, threshold_ms: float) -> Labels:
    """The decision tree of Lipponen and Tarvainen (2019), on their series dRR, mRR, S12 and S22.

    Ours: thresholds are at least 10 ms, since a steady, coarsely timed series would make them 0;
    and however wide Th2 is, a beat is added only if that leaves intervals within a quarter of the
    median, and removed only if that leaves one within a third.
    """
    steps_ms = rr.rr_ms - _neighbour(rr.rr_ms, rr, -1)
    drr = steps_ms / _moving_threshold_ms(steps_ms)
    offsets_ms = (rr.rr_ms - median_ms) * np.where(rr.rr_ms < median_ms, 2, 1)
    th2_ms = _moving_threshold_ms(offsets_ms)
    far = np.abs(offsets_ms) > 3 * th2_ms

    before, after, second = (_neighbour(drr, rr, offset) for offset in (-1, 1, 2))
    s12 = np.where(drr > 0, np.maximum(before, after), np.minimum(before, after))
    s22 = np.where(drr >= 0, np.fmin(after, second), np.fmax(after, second))
    ectopic = ((drr > 1) & (s12 < -_C1 * drr - _C2)) | ((drr < -1) & (s12 > -_C1 * drr + _C2))
    returns = ((drr > 1) & (s22 < -1)) | ((drr < -1) & (s22 > 1))
    odd = returns | far
    odd[1:] |= (returns & ~ectopic & (np.abs(after) < np.abs(second)))[:-1]
    # An ectopic beat makes three steps. The outer two, half the size, can pass the same test.
    height = np.where(ectopic, np.abs(drr), 0)
    flank = ectopic & (np.fmax(_neighbour(height, rr, -1), _neighbour(height, rr, 1)) > 1.5 * height)
    ectopic, odd = ectopic & ~flank, odd & ~flank

    longer = rr.rr_ms > median_ms
    missed = odd & (np.abs(rr.rr_ms / 2 - median_ms) < np.minimum(th2_ms, median_ms / 4))
    joined_ms = rr.rr_ms + _neighbour(rr.rr_ms, rr, 1)
    extra = odd & ~longer & (np.abs(joined_ms - median_ms) < np.minimum(th2_ms, median_ms / 3))
    return np.select(
        [ectopic, missed, extra, odd & longer, odd], [_ECTOPIC, _MISSED, _EXTRA, _LONG, _SHORT], _NORMAL
    )


def _threshold(rr: RRSeries, median_ms: Floats, threshold_ms: float) -> Labels:
    """Intervals too far from the local median. The threshold is stated for 60 bpm and scales with RR."""
    offsets = (rr.rr_ms - median_ms) / median_ms * 1000 / threshold_ms
    return np.select([offsets > 1, offsets < -1], [_LONG, _SHORT], _NORMAL)


_RULES: dict[str, Callable[[RRSeries, Floats, float], Labels]] = {
    "lipponen": _lipponen,
    "threshold": _threshold,
}
CORRECTIONS = ("none", *_RULES)


def _one_label_each(labels: Labels) -> tuple[Labels, Bools]:
    """Label each artefact once, and mark the intervals to interpolate."""
    labels, replaced = labels.copy(), np.zeros(len(labels), dtype=bool)
    for j in np.flatnonzero(labels == _EXTRA):
        if labels[j] == _EXTRA:
            labels[j + 1] = _NORMAL
    whole = (labels == _MISSED) | (labels == _EXTRA) | (labels == _DROPPED) | np.roll(labels == _EXTRA, 1)
    for j in np.flatnonzero(labels == _ECTOPIC):
        if labels[j] != _ECTOPIC:
            continue
        replaced[j] = True
        if not whole[j - 1] and not replaced[j - 1]:
            labels[j - 1], replaced[j - 1] = _NORMAL, True
        elif labels[j - 1] == _ECTOPIC:
            labels[j] = _NORMAL
    return labels, replaced | (labels == _LONG) | (labels == _SHORT)


def _interpolated_ms(rr: RRSeries, replaced: Bools, fallback_ms: Floats) -> Floats:
    """A shape-preserving cubic through the sound intervals of each run, level beyond the outermost."""
    rr_ms = rr.rr_ms.copy()
    run = np.cumsum(rr.after_gap)
    for number in np.unique(run[replaced]):
        index = np.arange(*np.searchsorted(run, [number, number + 1]))
        sound, unsound = index[~replaced[index]], index[replaced[index]]
        if len(sound) < 2:
            rr_ms[unsound] = fallback_ms[unsound]
        else:
            rr_ms[unsound] = scipy.interpolate.PchipInterpolator(sound, rr_ms[sound])(
                np.clip(unsound, sound[0], sound[-1])
            )
    return rr_ms


def correct(rr: RRSeries, method: str = "lipponen", threshold_ms: float = THRESHOLD_MS) -> Corrected:
    """Remove extra beats, add missed ones midway, and interpolate the other artefacts' intervals.

    All other beats keep their times. An artefact over 2.5 local medians long hides several beats,
    so it is dropped and leaves a gap.

    Parameters
    ----------
    rr
        The intervals as read or detected.
    method
        "lipponen" (Lipponen and Tarvainen, 2019), "threshold" or "none".
    threshold_ms
        For "threshold": how far an interval may lie from the local median, at 60 bpm.

    Returns
    -------
    Corrected
        `.rr` is the corrected series, `.changed_s` the times of the intervals that changed, and
        `.counts` the number of artefacts of each kind.

    Examples
    --------
    >>> import hrvrepro
    >>> fixed = hrvrepro.correct(hrvrepro.RRSeries.of([800] * 10 + [1600] + [800] * 10))
    >>> len(fixed.rr), fixed.counts["missed"], fixed.changed_s.round(1)
    (22, 1, array([8.8, 9.6]))
    """
    if method not in CORRECTIONS:
        raise InputError(f"unknown correction {method!r}: choose one of {', '.join(CORRECTIONS)}")
    if not 0 < threshold_ms < np.inf:
        raise InputError(f"the correction threshold is {threshold_ms} ms: give a number above 0")
    if method == "none" or len(rr) < 3:
        return Corrected(rr, np.empty(0), dict.fromkeys(KINDS, 0))
    median_ms = local_median_ms(rr)
    labels = _RULES[method](rr, median_ms, threshold_ms)
    labels[np.isnan(median_ms)] = _NORMAL
    if (labels == _NORMAL).all():
        return Corrected(rr, np.empty(0), dict.fromkeys(KINDS, 0))
    labels[((labels == _LONG) | (labels == _ECTOPIC)) & (rr.rr_ms > _DROPOUT_RATIO * median_ms)] = _DROPPED
    labels, replaced = _one_label_each(labels)

    missed, extra = labels == _MISSED, labels == _EXTRA
    joined = np.roll(extra, 1)
    rr_ms = rr.rr_ms / (1 + missed) + joined * np.roll(rr.rr_ms, 1)
    after_gap = rr.after_gap | np.roll(extra & rr.after_gap, 1)
    source = np.repeat(np.arange(len(rr)), 1 + missed.astype(int) - extra)
    added = np.diff(source, append=-1) == 0
    rebuilt = RRSeries(
        rr.times_s[source] - added * rr_ms[source] / 1000,
        rr_ms[source],
        after_gap[source] & ~np.roll(added, 1),
        rr.notes,
    )
    kept = labels[source] != _DROPPED
    changed_s = rebuilt.times_s[(replaced | missed | joined)[source] | ~kept]
    rebuilt, source = rebuilt.select(kept), source[kept]
    return Corrected(
        replace(rebuilt, rr_ms=_interpolated_ms(rebuilt, replaced[source], median_ms[source])),
        changed_s,
        {kind: int(np.count_nonzero(labels == number)) for number, kind in enumerate(KINDS)},
    )


def suspect(rr: RRSeries) -> Bools:
    """Intervals that look like a missed, extra or misplaced beat, by fixed ratios.

    Breathing can swing a young heart's intervals widely, but over several beats. So an interval is
    suspect only if it is outside 250-2500 ms or 0.6-1.7 local medians, if it is 1.6 times both
    its neighbours, or if it is one of a pair that zigzags by 15%, 40% and 15%.
    """
    if not len(rr):
        return np.zeros(0, dtype=bool)
    rr_ms = rr.rr_ms
    before, after, second = (_neighbour(rr_ms, rr, offset) for offset in (-1, 1, 2))
    median_ms = local_median_ms(rr, 21)
    if np.isnan(median_ms).any():
        median_ms = np.where(np.isnan(median_ms), local_median_ms(RRSeries.of(rr_ms), 21), median_ms)
    ratio = rr_ms / median_ms
    early = (before > 1.15 * rr_ms) & (after > 1.4 * rr_ms) & (after > 1.15 * second)
    late = (rr_ms > 1.15 * before) & (rr_ms > 1.4 * after) & (second > 1.15 * after)
    alone = (rr_ms < 250) | (rr_ms > 2500) | (ratio < 0.6) | (ratio > 1.7)
    return alone | (rr_ms > 1.6 * np.maximum(before, after)) | early | late | np.roll(early | late, 1)
