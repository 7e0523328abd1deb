"""Steps that the papers' detectors share, and the preparation of an ECG for them."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np
from scipy import ndimage, signal

from hrvrepro.signals import Beats, Bools, Floats, Ints

SHORTEST_STRETCH_S = 2.0
_BLOCK_S = 2.0
_BLOCKS_IN_MEDIAN = 7
_SEARCH_S = 0.15
_REFRACTORY_S = 0.35
_PADDING_S = 0.3
_PADDING_RAMP_S = 0.1


def spans(mask: Bools) -> Ints:
    """The (first, one past the last) index of each run of true values."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _flat_spans(ecg: Floats, fs_hz: float) -> Ints:
    """Where the ECG holds one value for 2 s or more, as when a lead is off."""
    runs = spans(ecg[1:] == ecg[:-1])
    runs[:, 1] += 1
    return runs[runs[:, 1] - runs[:, 0] >= SHORTEST_STRETCH_S * fs_hz]


def by_stretch(ecg: Floats, fs_hz: float, find: Callable[[Floats], Ints]) -> Beats:
    """Run `find` on each stretch between missing samples. Flat and very short stretches are gaps too."""
    return each_by_stretch(ecg, fs_hz, [find])[0]


def each_by_stretch(ecg: Floats, fs_hz: float, finds: Sequence[Callable[[Floats], Ints]]) -> list[Beats]:
    """`by_stretch` for several detectors, which are given the very same arrays in turn."""
    unseen = np.ones(len(ecg), dtype=bool)
    marks = [[np.empty(0)] for _ in finds]
    usable = np.isfinite(ecg)
    for first, last in _flat_spans(ecg, fs_hz):
        usable[first:last] = False
    for first, last in spans(usable):
        stretch = ecg[first:last].astype(float)
        if last - first >= SHORTEST_STRETCH_S * fs_hz and (height := np.ptp(stretch)) > 0:
            scaled = (stretch - np.median(stretch)) / height
            for own, find in zip(marks, finds, strict=True):
                own.append(first + np.asarray(find(scaled)))
            unseen[first:last] = False
    gaps_s = spans(unseen) / fs_hz
    return [Beats(np.concatenate(own) / fs_hz, gaps_s) for own in marks]


def tall_peaks(feature: Floats, fs_hz: float, share: float) -> Ints:
    """Our threshold rule, wherever a paper names a threshold and gives no rule.

    A beat is a peak that is the highest within 150 ms and exceeds `share` of the usual peak height:
    the median of seven 2 s maxima, which one artefact cannot move. The 350 ms after it are skipped,
    since they hold the T wave.
    """
    block = round(_BLOCK_S * fs_hz)
    maxima = np.maximum.reduceat(feature, np.arange(0, len(feature), block))
    usual = ndimage.median_filter(maxima, _BLOCKS_IN_MEDIAN, mode="mirror")
    height = share * np.repeat(usual, block)[: len(feature)]
    beats: list[int] = []
    for peak in signal.find_peaks(feature, height=height, distance=round(_SEARCH_S * fs_hz))[0]:
        if not beats or peak - beats[-1] >= _REFRACTORY_S * fs_hz:
            beats.append(peak)
    return np.array(beats, dtype=np.int64)


def at_rate(ecg: Floats, fs_hz: float, target_hz: float) -> tuple[Floats, float]:
    """The ECG resampled with an anti-alias filter, and its exact new rate.

    Missing samples stay missing, and flat stretches flat.
    """
    ratio = Fraction(target_hz / fs_hz).limit_denominator(1000)
    if ratio == 1 or len(ecg) < 2:
        return ecg, fs_hz
    up, down = ratio.as_integer_ratio()
    seen = np.isfinite(ecg)
    filled = np.array(ecg, dtype=float)
    if seen.any() and not seen.all():
        filled[~seen] = np.interp(np.flatnonzero(~seen), np.flatnonzero(seen), ecg[seen])
    # Each polyphase branch has a slightly different gain, which would turn an offset into a ripple.
    offset = filled.mean()
    resampled = signal.resample_poly(filled - offset, up, down, padtype="edge") + offset
    for first, last in _flat_spans(ecg, fs_hz):
        resampled[first * up // down : -(-last * up // down)] = ecg[first]
    for first, last in spans(~seen):
        resampled[first * up // down : -(-last * up // down)] = np.nan
    return resampled, fs_hz * up / down


def without_padding(ecg: Floats, fs_hz: float) -> Floats:
    """The ECG up to the constant values that fill a file's last block, whose steps look like beats."""
    starts = np.r_[0, np.flatnonzero(np.diff(ecg[-round(60 * fs_hz) :])) + 1] + max(
        0, len(ecg) - round(60 * fs_hz)
    )
    lengths = np.diff(starts, append=len(ecg))
    if lengths[-1] < _PADDING_S * fs_hz:
        return ecg
    # A recorder may pad with one value and a converter with another, however briefly the first.
    moving = np.flatnonzero(lengths < 0.05 * fs_hz)
    end = starts[moving[-1] + 1] if len(moving) else starts[0]
    return ecg[: max(0, end - round(_PADDING_RAMP_S * fs_hz))]
