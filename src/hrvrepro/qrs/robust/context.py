"""What a provisional list of beats says about each moment: beat size, noise and rhythm."""

from typing import NamedTuple

import numpy as np
from numba import uint64

from hrvrepro.jit import jit
from hrvrepro.qrs.robust.candidates import Candidates
from hrvrepro.qrs.robust.filters import WORK_HZ
from hrvrepro.qrs.robust.series import Singles, clip, quantile, running_mean, running_median
from hrvrepro.signals import Ints

# Window lengths, in beats.
_NEAR_BEATS = 5
_WIDE_BEATS = 31
_RIVAL_BEATS = 7
_CLARITY_BEATS = 9
_RHYTHM_BEATS = 11
_SCATTER_BEATS = 21
_TRUSTED_BEATS = 15

# Clarity is the log ratio of a beat to the tallest other peak before the next beat.
_CLEAR = 2.0
_TRUSTED_CLARITY = 1.6
_USUAL_QUANTILE = 0.7
_TRUSTED_SHORTFALL = 0.35
_HALF_REGULAR_SCATTER = 0.08  # median relative deviation of the intervals

# The context is made of medians, which fewer corrections than this within the reach hardly move.
_UNSETTLING_CHANGES = 3
_UNSETTLING_REACH = 4 * WORK_HZ


class Context(NamedTuple):
    """`beats` and `trusted` index the candidates. The rest hold one value per beat."""

    beats: Ints
    trusted: Ints  # the beats in the cleaner stretches
    level_min: Singles  # the smaller of the median heights just before and just after: a step spares both
    level_max: Singles
    high_level_min: Singles
    wide_level: Singles
    rival: Singles  # usual height of the tallest peak between two beats
    low_rival: Singles
    noise: Singles  # 0 where beats tower over their rivals, 1 where they do not stand out
    disturbance: Singles  # how much less clear than is usual in this recording
    log_interval: Singles  # expected, in working samples
    regularity: Singles  # 1 for a steady rhythm, near 0 in atrial fibrillation or bigeminy


@jit()
def next_beats(beats: Ints, n_candidates: int) -> Ints:
    """For each candidate, the position in `beats` of the first at or after it, or else of the last."""
    out = np.empty(n_candidates, np.int64)
    number = 0
    for k in range(n_candidates):
        out[k] = number
        number += (beats[uint64(number)] == k) & (number + 1 < len(beats))
    return out


def _sides(heights: Singles) -> tuple[Singles, Singles]:
    """Median height of the beats that precede each beat, and of those from it onwards."""
    medians = running_median(heights, _NEAR_BEATS)
    number = np.arange(len(heights))
    half = _NEAR_BEATS // 2
    return medians.take(number - half - 1, mode="clip"), medians.take(number + half, mode="clip")


@jit(fastmath=True)
def rivals(heights: Singles, beats: Ints, fallback: Singles) -> Singles:
    """The tallest other peak from each beat to the next, or `fallback` where there is none."""
    out = np.empty(len(beats), np.float32)
    number, tallest = 0, fallback[0]
    for k in range(beats[0] + 1, len(heights)):
        out[number] = tallest
        starts = number + 1 < len(beats) and beats[number + 1] == k
        number += starts
        tallest = fallback[number] if starts else max(tallest, heights[k])
    out[number] = tallest
    return out


def around(found: Candidates, beats: Ints) -> Context:
    """The context that `beats`, of which there is at least one, give."""
    heights, valleys = found.height[beats], found.valley[beats]
    before, after = _sides(heights)
    level_min = np.minimum(before, after)
    tallest = rivals(found.height, beats, valleys)
    rival = running_median(tallest, _RIVAL_BEATS)
    low_tallest = rivals(found.low, beats, valleys + found.low[beats] - heights)

    clarity = running_mean(clip(heights - tallest, -1, _CLEAR + 0.5), _CLARITY_BEATS)
    usual = quantile(clarity, _USUAL_QUANTILE)
    trusted = np.flatnonzero(clarity >= min(usual - _TRUSTED_SHORTFALL, _TRUSTED_CLARITY))
    disturbance = clip(min(usual, _CLEAR) - clarity, 0, 1)

    waits = found.at[beats]
    waits[1:] -= waits[:-1]
    intervals = np.log(waits, dtype=np.float32)
    intervals[0] = intervals[min(1, len(beats) - 1)]
    interval = running_median(intervals, _RHYTHM_BEATS)
    scatter = running_median(np.abs(intervals - interval), _SCATTER_BEATS)
    # False beats corrupt the rhythm of a disturbed stretch, so it borrows that of the trusted beats.
    nearest = next_beats(trusted, len(beats))
    interval += disturbance * (running_median(intervals[trusted], _TRUSTED_BEATS)[nearest] - interval)
    scatter += disturbance * (running_median(scatter[trusted], _TRUSTED_BEATS)[nearest] - scatter)

    return Context(
        beats=beats,
        trusted=beats[trusted],
        level_min=level_min,
        level_max=np.maximum(before, after),
        high_level_min=np.minimum(*_sides(found.high[beats])),
        wide_level=running_median(heights, _WIDE_BEATS),
        rival=rival,
        low_rival=running_median(low_tallest, _RIVAL_BEATS),
        noise=clip(1 - (level_min - rival) / _CLEAR, 0, 1),
        disturbance=disturbance,
        log_interval=interval,
        regularity=1 / (1 + (scatter / _HALF_REGULAR_SCATTER) ** 2),
    )


def settled(found: Candidates, before: Ints, after: Ints) -> bool:
    """Whether two lists of beats differ only here and there, so that they give much the same context."""
    changed = np.zeros(len(found.at), bool)
    changed[before] = True
    changed[after] ^= True
    at, lag = found.at[changed], _UNSETTLING_CHANGES - 1
    return bool((at[lag:] - at[:-lag] > _UNSETTLING_REACH).all())
