"""Place each beat on one consistent point of its complex, to a fraction of a sample."""

import numpy as np
from numba import uint64

from hrvrepro.jit import jit
from hrvrepro.qrs.robust.filters import WORK_HZ, band_pass, band_taps
from hrvrepro.qrs.robust.series import Singles, two_states
from hrvrepro.signals import Bools, Floats, Ints

_BAND = band_taps(1, 34)
_SEARCH_REACH = round(0.075 * WORK_HZ)
_BASELINE_REACH = round(0.1 * WORK_HZ)
_CENTROID_REACHES = (0.1 * WORK_HZ, 0.06 * WORK_HZ, 0.06 * WORK_HZ)
# A beat votes up to 1 for the direction of its larger lobe. Respiration cannot muster this many votes.
_POLARITY_SWITCH_COST = 20.0
# A beat whose lobe in the usual direction is under this share of the other is of another kind.
_MINOR_LOBE_SHARE = 0.35


@jit(fastmath=True)
def _deflections(slope: Singles, at: Ints) -> tuple[Singles, Singles]:
    """How far each complex rises above and falls below the line that joins the signal either side of it."""
    up, down = np.empty(len(at), np.float32), np.empty(len(at), np.float32)
    for k in range(len(at)):
        drift = 0.0
        for lag in range(-_BASELINE_REACH, _BASELINE_REACH):
            drift += slope[uint64(at[k] + lag)] + slope[uint64(at[k] + lag + 1)]
        drift /= 2 * _BASELINE_REACH
        level = highest = lowest = 0.0
        for lag in range(1 - _BASELINE_REACH, _SEARCH_REACH + 1):
            level += slope[uint64(at[k] + lag - 1)] + slope[uint64(at[k] + lag)] - drift
            if lag >= -_SEARCH_REACH:
                highest, lowest = max(highest, level), min(lowest, level)
        up[k], down[k] = highest, -lowest
    return up, down


@jit(fastmath=True)
def _centres(wave: Singles, at: Ints, upward: Bools) -> Floats:
    """The centroid of each complex's cubed upward or downward lobe.

    Unlike the highest sample, it moves smoothly as the two tops of a notched complex trade places.
    """
    centres = np.empty(len(at))
    for k in range(len(at)):
        sign = 1.0 if upward[k] else -1.0
        centre = float(at[k])
        # The window follows the centre, so that the whole-sample position `at` leaves no trace.
        for reach in _CENTROID_REACHES:
            mass, moment = 1e-100, 0.0
            for i in range(int(centre - reach) + 1, int(centre + reach) + 1):
                weight = max(sign * wave[uint64(i)], 0.0) ** 3 * (1 - ((i - centre) / reach) ** 2)
                mass += weight
                moment += weight * (i - centre)
            centre += moment / mass
        centres[k] = centre
    return centres


def place(slope: Singles, at: Ints, was_upright: bool | None) -> tuple[Floats, Bools]:
    """Fractional working-sample positions of the beats near `at`, and the lead's polarity at each.

    `was_upright` is the polarity with which the previous block of the recording ended.
    """
    up, down = _deflections(slope, at)
    head_start = 0.0 if was_upright is None else _POLARITY_SWITCH_COST * (1 if was_upright else -1)
    upright = two_states((up - down) / (up + down + np.float32(1e-30)), _POLARITY_SWITCH_COST, head_start)
    upward = np.where(upright, up >= _MINOR_LOBE_SHARE * down, down < _MINOR_LOBE_SHARE * up)
    return _centres(band_pass(slope, _BAND), at, upward), upright
