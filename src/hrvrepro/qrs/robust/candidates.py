"""Every peak of the QRS-band envelope, with what can be measured on it before any beat is known."""

from typing import NamedTuple

import numpy as np
from numba import uint64

from hrvrepro.jit import jit
from hrvrepro.qrs.robust.filters import PAD, WORK_HZ, band_pass, band_taps, envelope, envelope_at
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


class Candidates(NamedTuple):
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


def _peaks(curve: Singles) -> Ints:
    rising = curve[PAD : 1 - PAD] > curve[PAD - 1 : -PAD]
    return np.flatnonzero(rising[:-1] > rising[1:]) + PAD


@jit(fastmath=True)
def _valleys(middle: Singles, high: Singles, at: Ints, silence: Singles) -> Singles:
    """A row for each envelope: its minimum before each peak and after the last, or else `silence`."""
    out = np.empty((2, len(at) + 1), np.float32)
    # Positive floats sort as their bits do, and the minimum of integers is vectorised.
    middle_bits, high_bits, bits = middle.view(np.int32), high.view(np.int32), out.view(np.int32)
    start = PAD
    for k in range(len(at) + 1):
        stop = at[k] + 1 if k < len(at) else len(middle) - PAD
        lowest, lowest_high = middle_bits[start], high_bits[start]
        for i in range(start, stop):
            lowest, lowest_high = min(lowest, middle_bits[uint64(i)]), min(lowest_high, high_bits[uint64(i)])
        bits[0, k], bits[1, k] = lowest, lowest_high
        floor = silence[min(k, len(at) - 1)]
        out[0, k], out[1, k] = max(out[0, k], floor), max(out[1, k], floor)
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


@jit()
def _window_maxima(at: Ints, size: Singles) -> tuple[Singles, Ints]:
    """The largest size in each window that has a peak, and which of these windows each peak is in."""
    maxima, window = np.zeros(len(at), np.float32), np.empty(len(at), np.int64)
    number = 0
    for k in range(len(at)):
        number += uint64(at[k]) // uint64(_LEVEL_WINDOW) != uint64(at[max(k - 1, 0)]) // uint64(_LEVEL_WINDOW)
        maxima[number], window[k] = max(maxima[number], size[k]), number
    return maxima[: number + 1], window


def _rough_level(at: Ints, size: Singles) -> Singles:
    """The size of a typical beat near each peak. Windows without a peak are passed over."""
    maxima, window = _window_maxima(at, size)
    return running_median(maxima, _LEVEL_WINDOWS)[window]


def find(slope: Singles) -> Candidates | None:
    """The candidates in a working slope, or None where it has no peak."""
    wave = band_pass(slope, _QRS_BAND)
    middle = envelope(wave)
    at = _peaks(middle)
    if not len(at):
        return None
    tops = middle.take(at)
    level = _rough_level(at, tops)
    audible = np.flatnonzero(tops > _FAINTEST_SHARE * level)
    at, tops, silence = at[audible], tops[audible], _SILENCE_SHARE * level[audible]
    shapes = np.empty((len(at), _SHAPE_SAMPLES), np.float32)
    step = _measure(slope, wave, at, shapes)
    del wave  # the next band reuses its memory while that is in the cache
    low = envelope_at(band_pass(slope, _LOW_BAND), at)
    high = envelope(band_pass(slope, _HIGH_BAND))
    valleys, high_valleys = np.log(_valleys(middle, high, at, silence))
    high_tops = high.take(at)
    # The high band's share in the seeds keeps tall T waves out of them.
    size = np.sqrt(tops) * np.sqrt(high_tops)
    tall = np.flatnonzero(size >= _SEED_SHARE * _rough_level(at, size))
    return Candidates(
        at=at,
        low=np.log(low + silence),
        height=np.log(tops),
        high=np.log(high_tops + silence),
        valley=valleys[1:],
        floor=running_mean(valleys, _FLOOR_VALLEYS)[:-1],
        high_floor=running_mean(high_valleys, _FLOOR_VALLEYS)[:-1],
        high_valley=(high_valleys[1:] + high_valleys[:-1]) / 2,
        step=step,
        shapes=shapes,
        envelope=middle,
        seeds=tall[_unrivalled(at[tall], size[tall])],
    )
