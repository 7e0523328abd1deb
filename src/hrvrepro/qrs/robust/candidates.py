"""Every peak of the QRS-band envelope, with what can be measured on it before any beat is known."""

from dataclasses import dataclass

import numpy as np
from numba import uint64

from hrvrepro.jit import jit
from hrvrepro.qrs.robust.filters import PAD, WORK_HZ, band_pass, band_taps, envelope
from hrvrepro.qrs.robust.series import Singles, running_mean, running_median
from hrvrepro.signals import Bools, Ints

_LOW_BAND = band_taps(2, 11)  # wide ventricular beats; also P and T waves and motion
_QRS_BAND = band_taps(7, 24)
_HIGH_BAND = band_taps(16, 36)  # narrow beats; also muscle noise

# The rough level is the median of the tallest peaks in several windows, most of which hold a beat.
_LEVEL_WINDOW = round(1.67 * WORK_HZ)
_LEVEL_WINDOWS = 7
_FAINTEST_SHARE = 0.025  # of the rough level: no smaller peak is considered
_SILENCE_SHARE = 0.004  # no valley counts as deeper, so that a noise-free signal looks like a clean one
_FLOOR_VALLEYS = 8
_STEP_REACH = round(0.067 * WORK_HZ)
_CENTRE_REACH = round(0.05 * WORK_HZ)
_SHAPE_SAMPLES = 32

_SEED_SHARE = 0.4
_SEED_REACH = round(0.2 * WORK_HZ)
_SEED_T_WAVE_REACH = round(0.375 * WORK_HZ)
_SEED_T_WAVE_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Candidates:
    """One entry per peak. Heights are natural logarithms of an envelope, so differences are ratios."""

    at: Ints  # index into the working signals
    low: Singles
    height: Singles
    high: Singles
    valley: Singles  # the lowest height before the next peak
    floor: Singles  # mean height of the valleys nearby
    high_floor: Singles
    high_valley: Singles  # mean height of the two valleys beside the peak
    step: Singles  # net change over path length: 0 where the signal returns to its level, 1 for a step
    shapes: Singles  # a row of unit length per peak: the slope around it
    envelope: Singles  # the whole QRS-band envelope
    seeds: Ints  # the peaks that a plain threshold takes for beats


@jit()
def _peaks(curve: Singles) -> Ints:
    at = np.empty(len(curve) // 2, np.int64)
    count = 0
    for i in range(len(curve) - 2 * PAD):
        at[uint64(count)] = i + PAD
        count += (curve[i + PAD] > curve[i + PAD - 1]) & (curve[i + PAD] >= curve[i + PAD + 1])
    return at[:count]


@jit(fastmath=True)
def _valleys(curve: Singles, at: Ints) -> Singles:
    """The minimum before each peak, and after the last."""
    out = np.empty(len(at) + 1, np.float32)
    start = PAD
    for k in range(len(out)):
        stop = at[k] + 1 if k < len(at) else len(curve) - PAD
        lowest = curve[start]
        for i in range(start, stop):
            lowest = min(lowest, curve[uint64(i)])
        out[k] = lowest
        start = stop - 1
    return out


@jit(fastmath=True)
def _measure(slope: Singles, wave: Singles, at: Ints, shapes: Singles) -> Singles:
    """Fill `shapes`, each centred on its peak's energy to a fraction of a sample. Returns the steps."""
    steps = np.empty(len(at), np.float32)
    width = shapes.shape[1]
    tiny = np.float32(1e-30)
    for k in range(len(at)):
        net, path = np.float32(0), tiny
        for lag in range(1 - _STEP_REACH, _STEP_REACH + 1):
            net += slope[uint64(at[k] + lag)]
            path += abs(slope[uint64(at[k] + lag)])
        steps[k] = abs(net) / path
        mass, moment = tiny, np.float32(0)
        unit = np.float32(1) / path
        for lag in range(-_CENTRE_REACH, _CENTRE_REACH + 1):
            energy = (wave[uint64(at[k] + lag)] * unit) ** 2
            mass += energy * energy
            moment += energy * energy * np.float32(lag)
        shift = moment / mass + np.float32(_CENTRE_REACH + 1)
        first = uint64(at[k] - _CENTRE_REACH - 1 - width // 2 + min(max(int(shift), 0), PAD // 2))
        late = shift - np.float32(int(shift))
        power = tiny
        for j in range(width):
            i = first + uint64(j)
            value = slope[i] + late * (slope[i + uint64(1)] - slope[i])
            shapes[k, j] = value
            power += value * value
        unit = np.float32(1) / np.sqrt(power)
        for j in range(width):
            shapes[k, j] *= unit
    return steps


@jit()
def _unrivalled(at: Ints, size: Singles) -> Bools:
    """Which peaks are the largest nearby, and not dwarfed by one whose T wave they could be."""
    keep = np.ones(len(at), np.bool_)
    for k in range(len(at)):
        before = k - 1
        while before >= 0 and at[k] - at[before] <= _SEED_T_WAVE_REACH:
            if at[k] - at[before] <= _SEED_REACH:
                keep[before if size[before] < size[k] else k] = False
            elif size[k] < _SEED_T_WAVE_SHARE * size[before]:
                keep[k] = False
            before -= 1
    return keep


def _rough_level(at: Ints, size: Singles) -> Singles:
    """The size of a typical beat near each peak. Windows without a peak are passed over."""
    firsts = np.flatnonzero(np.diff(at // _LEVEL_WINDOW, prepend=-1))
    levels = running_median(np.maximum.reduceat(size, firsts), _LEVEL_WINDOWS)
    return levels.repeat(np.diff(firsts, append=len(at)))


def find(slope: Singles) -> Candidates | None:
    """The candidates in a working slope, or None where it has no peak."""
    wave = band_pass(slope, _QRS_BAND)
    middle = envelope(wave)
    at = _peaks(middle)
    if not len(at):
        return None
    level = _rough_level(at, middle[at])
    audible = middle[at] > _FAINTEST_SHARE * level
    at, silence = at[audible], _SILENCE_SHARE * level[audible]
    low, high = (envelope(band_pass(slope, taps)) for taps in (_LOW_BAND, _HIGH_BAND))
    valleys, high_valleys = (
        np.log(np.maximum(_valleys(curve, at), np.append(silence, silence[-1]))) for curve in (middle, high)
    )
    shapes = np.empty((len(at), _SHAPE_SAMPLES), np.float32)
    step = _measure(slope, wave, at, shapes)
    # The high band's share in the seeds keeps tall T waves out of them.
    size = np.sqrt(middle[at]) * np.sqrt(high[at])
    tall = np.flatnonzero(size >= _SEED_SHARE * _rough_level(at, size))
    return Candidates(
        at=at,
        low=np.log(low[at] + silence),
        height=np.log(middle[at]),
        high=np.log(high[at] + silence),
        valley=valleys[1:],
        floor=running_mean(valleys, _FLOOR_VALLEYS)[:-1],
        high_floor=running_mean(high_valleys, _FLOOR_VALLEYS)[:-1],
        high_valley=(high_valleys[1:] + high_valleys[:-1]) / 2,
        step=step,
        shapes=shapes,
        envelope=middle,
        seeds=tall[_unrivalled(at[tall], size[tall])],
    )
