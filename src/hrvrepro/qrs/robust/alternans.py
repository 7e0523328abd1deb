"""Recover the small beats of an ECG whose beats alternate in height.

The tall beats alone keep perfect time, so `rhythm` sees no reason to take the small ones. What tells those
from P waves, T waves and noise is that they are copies of the tall ones, and come again and again.
"""

import numpy as np

from hrvrepro.qrs.robust.candidates import Candidates
from hrvrepro.qrs.robust.context import rivals
from hrvrepro.qrs.robust.filters import WORK_HZ
from hrvrepro.qrs.robust.series import running_mean
from hrvrepro.signals import Bools, Ints

# The shorter of the intervals beside a small beat, and the most that the other may be times that.
# A copy of a wide complex could be a P wave or a T wave, so it is held to the second of each.
_SHORTEST_WAIT, _SHORTEST_WIDE_WAIT = 0.27 * WORK_HZ, 0.45 * WORK_HZ
_MOST_UNEVEN, _MOST_WIDE_UNEVEN = 1.6, 1.15
# These are log ratios.
_WIDE_BLUNTNESS = 0.75
_LEAST_CONTRAST = 1.0
_MOST_BLUNTER = 0.45
_LEAST_LEAD = 0.25
_SMALLER = 0.3

_LEAST_CORRELATION = 0.75
_NEARBY_BEATS, _RECURRING_SHARE, _FEWEST_SMALL = 19, 0.3, 4


def _resemble(found: Candidates, peaks: Ints, sides: Ints) -> Bools:
    """Which peaks have the shape of both their neighbours, given as the two rows of `sides`."""
    bluntness = found.low - found.height
    as_sharp = bluntness[peaks] - bluntness[sides] < _MOST_BLUNTER
    alike = np.einsum("ij,kij->ki", found.shapes[peaks], found.shapes[sides]) > _LEAST_CORRELATION
    return (as_sharp & alike).all(axis=0)


def _copies(found: Candidates, beats: Ints) -> Ints:
    """The clear peaks, well away from any beat, that have the shape of the beats on both sides."""
    peaks = np.flatnonzero(found.height - found.floor > _LEAST_CONTRAST)
    peaks = peaks[(peaks > beats[0]) & (peaks < beats[-1])]
    later = beats.searchsorted(peaks)
    sides = beats[np.stack([later - 1, later])]
    apart = (np.abs(found.at[sides] - found.at[peaks]) >= _SHORTEST_WAIT).all(axis=0)
    return peaks[apart][_resemble(found, peaks[apart], sides[:, apart])]


def missed_beats(found: Candidates, beats: Ints) -> Ints:
    """The candidates that are small beats between `beats`."""
    copies = _copies(found, beats)
    if not len(copies):
        return copies
    both = np.union1d(beats, copies)
    place = both.searchsorted(copies)
    waits = np.diff(found.at[both])
    shorter, longer = np.sort([waits[place - 1], waits[place]], axis=0)
    is_wide = found.low[copies] - found.height[copies] > _WIDE_BLUNTNESS
    on_time = shorter >= np.where(is_wide, _SHORTEST_WIDE_WAIT, _SHORTEST_WAIT)
    on_time &= longer < shorter * np.where(is_wide, _MOST_WIDE_UNEVEN, _MOST_UNEVEN)
    # The high band's share keeps the tall beats' T waves from outdoing a small beat.
    size = (found.height + found.high) / 2
    tallest = rivals(size, both, found.valley[both] - 1)
    leading = size[copies] - np.maximum(tallest[place], tallest[place - 1]) > _LEAST_LEAD

    # Small beats that were found already count too, but not normal beats between tall ectopic ones.
    inner, sides = both[1:-1], np.stack([both[:-2], both[2:]])
    is_lower = found.height[inner] < found.height[sides].min(axis=0) - _SMALLER
    is_small = np.zeros(len(both), bool)
    is_small[1:-1][is_lower] = _resemble(found, inner[is_lower], sides[:, is_lower])
    is_small[place] = on_time & leading
    share_small = running_mean(is_small.astype(np.float32), _NEARBY_BEATS)
    recurring = (share_small > _RECURRING_SHARE) & (is_small.sum() >= _FEWEST_SMALL)
    return copies[(is_small & recurring)[place]]
