"""Values in a series of intervals that cannot be heartbeats, or that would decide its measures alone."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvrepro.heart_check.finding import Finding
from hrvrepro.signals import Bools, Floats, RRSeries, spans

_SHORTEST_TYPICAL_MS = 250

# Heart rates, step counts and pressures are under the first, and a human's intervals within the second.
_OTHER_QUANTITY_BELOW, _HEARTBEAT_MS = 220, (300, 2500)
_MIXED_SHARE, _MIXED_RATIO, _FEWEST_MIXED_PLACES = 0.05, 3.0, 5
_BETWEEN_SHARE = 0.05

_FILLER_RATIO, _FEWEST_FILLERS, _FILLER_EXCESS = 1.9, 3, 4
_FEWEST_BEAT_SIZED_FILLERS = 10
_SHORTEST_RUN, _NEIGHBOURS = 6, 60
_RUN_CHANCE = 1e-7
_MOSTLY_IDENTICAL_SHARE = 0.5

_FEW_SHARE, _FEWEST_JUDGED, _LOCAL_BEATS = 0.2, 20, 41
_OUTLIER_MEDIANS, _OUTLIER_SHARE = 7.5, 0.15  # 7.5 median deviations are 5 standard deviations


def too_fast(rr: RRSeries) -> Finding | None:
    typical_ms = np.median(rr.rr_ms)
    if typical_ms >= _SHORTEST_TYPICAL_MS:
        return None
    return Finding(
        "refusal",
        f"a typical interval of {typical_ms:.0f} ms ({60000 / typical_ms:.0f} a minute) is faster than "
        "a human heart, and the measures here are made for humans",
        "If the recording is a human's, check the unit and the rate (--unit, --fs)",
    )


def mixed_quantities(rr: RRSeries) -> Finding | None:
    """A refusal if values far too small for a heartbeat recur among the intervals."""
    small = rr.rr_ms < _OTHER_QUANTITY_BELOW
    sized = (rr.rr_ms >= _HEARTBEAT_MS[0]) & (rr.rr_ms <= _HEARTBEAT_MS[1])
    n_places = np.sum(small[1:] & ~small[:-1])
    if min(small.mean(), sized.mean()) < _MIXED_SHARE or n_places < _FEWEST_MIXED_PLACES:
        return None
    small_ms, sized_ms = np.median(rr.rr_ms[small]), np.median(rr.rr_ms[sized])
    # A strap's false beats give short intervals too, but of every length.
    n_between = np.sum(~small & (rr.rr_ms < 0.6 * sized_ms))
    if sized_ms < _MIXED_RATIO * small_ms or n_between > _BETWEEN_SHARE * small.sum():
        return None
    return Finding(
        "refusal",
        f"the column mixes several quantities: {small.sum()} values near {small_ms:.3g}, too small for "
        f"heartbeats, lie among {sized.sum()} near {sized_ms:.0f} ms",
        "Keep only the rows that hold intervals",
    )


def tick_ms(rr_ms: Floats) -> float:
    """The step of the clock that timed the intervals, with room for its rounding to whole ms.

    >>> tick_ms(np.round(np.array([100, 101, 101, 103, 102, 104]) * 1000 / 128))
    9.0
    """
    values_ms, counts = np.unique(rr_ms.round(3), return_counts=True)
    steps_ms, weights = np.diff(values_ms), np.minimum(counts[1:], counts[:-1])
    if not len(steps_ms):
        return 0.0
    step_ms = float(np.quantile(steps_ms.repeat(weights), 0.6, method="higher"))
    return step_ms + (1.0 if step_ms > 1.5 else 0.1 * step_ms)


def _stand_ins(rr_ms: Floats) -> Bools:
    """One exact value that recurs far from the heart's own intervals, as real pauses do not."""
    values_ms, index, counts = np.unique(rr_ms, return_inverse=True, return_counts=True)
    below = np.append(0, counts.cumsum())
    n_near = below[values_ms.searchsorted(1.15 * values_ms)] - below[values_ms.searchsorted(0.85 * values_ms)]
    is_lone = counts >= np.maximum(_FEWEST_FILLERS, _FILLER_EXCESS * (n_near - counts))
    # A few missed beats of a steady heart can be equal by chance, and are for the corrections to mend.
    could_be_beats = (values_ms >= _HEARTBEAT_MS[0]) & (values_ms <= _HEARTBEAT_MS[1])
    is_lone &= ~could_be_beats | (counts >= _FEWEST_BEAT_SIZED_FILLERS)
    twice_in_a_row = index[1:][np.diff(index) == 0]
    is_lone[twice_in_a_row] |= (n_near == counts)[twice_in_a_row]
    others_ms = rr_ms[~is_lone[index]]
    typical_ms = np.median(others_ms if len(others_ms) >= _FEWEST_JUDGED else rr_ms)
    is_far = np.abs(np.log(values_ms / typical_ms)) > np.log(_FILLER_RATIO)
    return (is_lone & is_far)[index]


def _held(rr_ms: Floats) -> Bools:
    """Runs of one value that are too long for chance.

    A steady heart on a coarse clock repeats itself often. So the chance of one repeat is taken as the share
    of nearby changes that are of a single tick.
    """
    steps_ms = np.abs(np.diff(rr_ms.round(3)))
    changes = np.flatnonzero(steps_ms)
    is_slight = steps_ms[changes] <= tick_ms(rr_ms)
    runs = spans(steps_ms == 0)
    held = np.zeros(len(rr_ms), bool)
    for first, last in runs[runs[:, 1] - runs[:, 0] + 1 >= _SHORTEST_RUN]:
        place = changes.searchsorted(first)
        sides = is_slight[max(place - _NEIGHBOURS, 0) : place], is_slight[place : place + _NEIGHBOURS]
        shares = [(side.sum() + 1) / (len(side) + 1) for side in sides if len(side) >= _FEWEST_JUDGED]
        held[first : last + 1] = max(shares, default=1.0) ** (last - first) < _RUN_CHANCE
    return held


def fillers(rr: RRSeries) -> Finding | None:
    """Gaps where a device wrote one value again and again for want of beats."""
    is_filler = _stand_ins(rr.rr_ms)
    is_filler[~is_filler] = _held(rr.rr_ms[~is_filler])
    if not is_filler.any():
        return None
    values_ms, counts = np.unique(rr.rr_ms[is_filler].round(3), return_counts=True)
    example = f"{'of' if len(values_ms) == 1 else 'such as'} {values_ms[counts.argmax()]:g} ms"
    first, past = spans(is_filler).T
    return Finding(
        "gaps",
        f"{is_filler.sum()} identical intervals {example} are a device's filler or a pacemaker's",
        spans_s=np.column_stack([rr.times_s[first] - rr.rr_ms[first] / 1000, rr.times_s[past - 1]]),
    )


def unvarying(rr: RRSeries) -> Finding | None:
    """A caution if most of the series lies in long runs of one value, with little to judge them by."""
    runs = spans(np.diff(rr.rr_ms.round(3)) == 0)
    lengths = runs[:, 1] - runs[:, 0] + 1
    count = lengths[lengths >= _FEWEST_JUDGED].sum()
    if count <= _MOSTLY_IDENTICAL_SHARE * len(rr):
        return None
    return Finding(
        "caution",
        f"{count} of the {len(rr)} intervals lie in long runs of identical values, as from a pacemaker, "
        "a test signal or a device's filler",
    )


def _farthest(deviations_ms: Floats, typical_ms: float) -> Bools:
    """The few that lie far beyond the spread of the rest."""
    sizes_ms = np.abs(deviations_ms)
    few_ms = np.sort(sizes_ms)[-1 - max(2, int(_FEW_SHARE * len(sizes_ms)))]
    return sizes_ms > max(few_ms, _OUTLIER_MEDIANS * np.median(sizes_ms), _OUTLIER_SHARE * typical_ms)


def dominant_few(rr: RRSeries) -> Finding | None:
    """A caution if a few outlying intervals make over half of the square of SDNN or of RMSSD."""
    steps_ms = rr.differences_ms()
    if len(steps_ms) < _FEWEST_JUDGED:
        return None
    typical_ms = float(np.median(rr.rr_ms))
    nearby_ms = sliding_window_view(np.pad(rr.rr_ms, _LOCAL_BEATS // 2, "reflect"), _LOCAL_BEATS)
    local_ms = np.median(nearby_ms[::5], axis=1).repeat(5)[: len(rr)]
    is_outlier, is_jump = _farthest(rr.rr_ms - local_ms, typical_ms), _farthest(steps_ms, typical_ms)
    sdnn_ms = [np.std(values, ddof=1) for values in (rr.rr_ms, rr.rr_ms[~is_outlier])]
    rmssd_ms = [np.sqrt(np.mean(values**2)) for values in (steps_ms, steps_ms[~is_jump])]
    causes = [
        f"{few.sum()} of {len(few)} {what} make most of {name}, which is {whole:.1f} ms with them and "
        f"{rest:.1f} ms without"
        for name, what, few, (whole, rest) in (
            ("SDNN", "intervals", is_outlier, sdnn_ms),
            ("RMSSD", "successive differences", is_jump, rmssd_ms),
        )
        if whole**2 > 2 * rest**2
    ]
    remedy = "They may be artefacts or ectopic beats: look at the tachogram, or use --correction"
    return Finding("caution", "; ".join(causes), remedy) if causes else None
