"""An ECG that is too large for its number format, so that its peaks wrap round to the other end."""

import numpy as np

from hrvrepro.heart_check.finding import Finding
from hrvrepro.signals import Floats

_BLOCK = 2**20
_JUMP_SHARE = 0.7  # of the whole range, from one sample to the next
_OFF_BASELINE_SHARE = 0.12
_CALM_SHARE = 0.1
_FEWEST_JUMPS, _FEWEST_JUMPS_PER_S = 5, 0.05
_FULL_SCALE_SHARE = 0.97


def _jumps(ecg: Floats, least: float) -> Floats:
    """A row of the samples before and after each step of over `least`."""
    pairs = []
    for first in range(0, len(ecg), _BLOCK):
        block = ecg[first : first + _BLOCK + 1]
        at = np.flatnonzero(np.abs(np.diff(block)) > least)
        pairs.append(np.column_stack([block[at], block[at + 1]]))
    return np.vstack(pairs)


def overflow(ecg: Floats, fs_hz: float) -> Finding | None:
    """A caution if an otherwise calm signal often jumps across its range, in both directions.

    A pacing spike or a coarsely sampled QRS complex leaves the baseline or returns to it, so a jump counts
    only if both its ends are off the baseline. The exception is a signal that fills a binary range and
    wraps at its baseline, as signed numbers do when they are read as unsigned.
    """
    extent = float(np.fmax.reduce(ecg) - np.fmin.reduce(ecg)) if len(ecg) else 0.0
    if not 0 < extent < np.inf:
        return None
    pairs = _jumps(ecg, _JUMP_SHARE * extent)
    if len(pairs) < 2 * _FEWEST_JUMPS:
        return None
    probes = np.linspace(0, len(ecg) - 2, min(len(ecg) - 1, _BLOCK)).astype(int)
    sizes = np.abs(ecg[probes + 1] - ecg[probes])
    sizes = sizes[np.isfinite(sizes)]
    bits = np.log2(extent + 1)
    is_full_scale = bits > 7.9 and 2 ** (bits - np.ceil(bits)) > _FULL_SCALE_SHARE and not (pairs % 1).any()
    if is_full_scale and len(np.unique(pairs)) > 2 * _FEWEST_JUMPS:
        sizes = np.minimum(sizes, extent - sizes)
    else:
        off_baseline = np.abs(pairs - np.nanmedian(ecg[probes])) > _OFF_BASELINE_SHARE * extent
        pairs = pairs[off_baseline.all(axis=1)]
    n_up = int(np.sum(pairs[:, 1] > pairs[:, 0]))
    fewest = max(_FEWEST_JUMPS, _FEWEST_JUMPS_PER_S * len(ecg) / fs_hz)
    if min(n_up, len(pairs) - n_up) < fewest or not len(sizes) or np.median(sizes) > _CALM_SHARE * extent:
        return None
    return Finding(
        "caution",
        f"the ECG overflows its range and wraps round: {len(pairs)} times it jumps from one end to the "
        "other, which misplaces or hides beats",
        "Record or export it with a lower gain or a wider number format",
    )
