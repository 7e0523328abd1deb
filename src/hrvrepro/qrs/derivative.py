"""The detector of Kim, Shin, Kim, Yoon, Kim, Lee and Eom (2012), written for 100 Hz on a phone.

FIR baseline filter (Eq. 7) → first difference (Eq. 8) → square → centred 5-point mean F (Eq. 9) →
the maximum of F within a range → resume 0.3 s later. Each stage keeps its state between chunks,
so that recordings and live streams run the same code.

Our choices, where the paper is silent:

- A range opens where F exceeds 15% of the level, and lasts 0.2 s. The first of equal maxima wins.
- The level is the median of F's maxima in the last five 2 s blocks, so it follows a change of
  amplitude within 8 s. Blocks without signal are passed over. The first block is its own level.
- At other rates the difference spans about 10 ms and the mean about 50 ms, as they do at 100 Hz.
- The filter sees the ECG less its first value, held level before the start, after the end and
  across missing samples.
- F is 0 where the ECG itself does not move. A peak whose rise or top touches missing samples is no beat.
"""

import math
import statistics
from collections import deque

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from hrvrepro.errors import InputError
from hrvrepro.hrv import fir
from hrvrepro.signals import Beats, Bools, Floats, Ints

RANGE_S = 0.2
RESUME_S = 0.3
THRESHOLD_SHARE = 0.15
BLOCK_S = 2.0
LEVEL_BLOCKS = 5
_MOST_DIRECT_PRODUCTS = 2_000_000
_BATCH_CHUNK = 1 << 18


class BaselineFilter:
    """Eq. 7. Output sample n belongs to input sample n, and comes out `delay` samples after it."""

    def __init__(self, fs_hz: float, width_hz: float = fir.BASELINE_WIDTH_HZ) -> None:
        if not 0 < width_hz < fs_hz / 2:
            raise InputError(f"the baseline filter's width must lie between 0 and fs/2, not at {width_hz} Hz")
        self._taps = fir.highpass(fs_hz, width_hz)
        self.delay = len(self._taps) // 2
        self._offset = math.nan
        self._held = np.zeros(self.delay)
        self._waiting = np.empty(0)

    def push(self, ecg: Floats) -> tuple[Floats, Floats]:
        """The samples that are now complete: filtered, and as they came. NaN where they are missing."""
        seen = np.isfinite(ecg)
        if math.isnan(self._offset) and seen.any():
            self._offset = ecg[seen.argmax()]
        level = ecg - self._offset
        if not seen.all():
            latest_seen = np.maximum.accumulate(seen * np.arange(1, len(ecg) + 1))
            level, ecg = np.concatenate([self._held[-1:], level])[latest_seen], np.where(seen, ecg, np.nan)
        held, waiting = np.concatenate([self._held, level]), np.concatenate([self._waiting, ecg])
        n = max(0, len(waiting) - self.delay)
        self._held, self._waiting = held[n:].copy(), waiting[n:].copy()
        if not n:
            return np.empty(0), np.empty(0)
        convolve = np.convolve if n * len(self._taps) <= _MOST_DIRECT_PRODUCTS else signal.oaconvolve
        return np.where(np.isnan(waiting[:n]), np.nan, convolve(held, self._taps, "valid")), waiting[:n]


class SlopeEnergy:
    """Eqs. 8 and 9. F(n) is centred on sample n, and comes out `delay` samples after it."""

    def __init__(self, fs_hz: float) -> None:
        self._lag = max(1, round(fs_hz / 100))
        points = int(fs_hz / 20) | 1
        self._mean = np.full(points, 1 / points)
        self._span = self._lag + points - 1
        self.delay = self._span // 2
        self._tail = np.full((2, self._span - self.delay), np.nan)

    def push(self, filtered: Floats, ecg: Floats) -> Floats:
        both = np.concatenate([self._tail, [filtered, ecg]], axis=1)
        self._tail = both[:, -self._span :].copy()
        if both.shape[1] <= self._span:
            return np.empty(0)
        slope, movement = both[:, self._lag :] - both[:, : -self._lag]
        moves = np.convolve(movement != 0, self._mean, "valid") > 0
        return np.convolve(slope**2, self._mean, "valid") * moves


class PeakPicker:
    """The maximum of F within a range, then a pause. A beat comes out at most `delay` samples late."""

    def __init__(self, fs_hz: float) -> None:
        self._range, self._pause, self._block = (round(s * fs_hz) for s in (RANGE_S, RESUME_S, BLOCK_S))
        self.delay = self._range - 1
        self._maxima: deque[float] = deque(maxlen=LEVEL_BLOCKS)
        self._block_max = 0.0
        self._n = 0
        self._resume = 0
        # The end of F that may still hold a beat, and the thresholds that are known for its first samples.
        self._energy = np.empty(0)
        self._thresholds = np.empty(0)

    def push(self, energy: Floats, last: bool = False) -> Ints:
        """The sample numbers of the beats that are now certain."""
        thresholds = np.concatenate([self._thresholds, *self._new_thresholds(energy, last)])
        energy = np.concatenate([self._energy, energy])
        first = self._n - len(energy)
        decided = len(thresholds) if last else max(0, min(len(thresholds), len(energy) - self.delay))
        openings = (energy[:decided] > thresholds[:decided]).nonzero()[0]
        beats = []
        while (next_opening := openings.searchsorted(self._resume - first)) < len(openings):
            opening = int(openings[next_opening])
            within = energy[opening : opening + self._range]
            # The margin keeps rounding, which depends on the gain and the chunks, from settling a tie.
            peak = int((within >= np.fmax.reduce(within) * (1 - 1e-9)).argmax())
            if not math.isnan(energy[opening - 1] + within[: peak + 2].sum()):
                beats.append(first + opening + peak)
            self._resume = first + opening + peak + self._pause
        keep = max(0, decided - 1)
        self._resume = max(self._resume, first + decided)
        self._energy, self._thresholds = energy[keep:].copy(), thresholds[keep:].copy()
        return np.array(beats, dtype=np.int64)

    def _new_thresholds(self, energy: Floats, last: bool) -> list[Floats]:
        pieces = []
        while len(energy) or last:
            room = self._block - self._n % self._block
            piece, energy = energy[:room], energy[room:]
            self._n += len(piece)
            self._block_max = np.fmax.reduce(piece, initial=self._block_max)
            if self._maxima:
                pieces.append(np.full(len(piece), THRESHOLD_SHARE * statistics.median(self._maxima)))
            if len(piece) < room and not last:
                break
            if not self._maxima:
                pieces.append(np.full(self._block - room + len(piece), THRESHOLD_SHARE * self._block_max))
            if self._block_max > 0:
                self._maxima.append(self._block_max)
            self._block_max = 0.0
            if len(piece) < room:
                break
        return pieces


class Detector:
    """The three stages in a row, for one stream."""

    def __init__(self, fs_hz: float, baseline_width_hz: float = fir.BASELINE_WIDTH_HZ) -> None:
        self.baseline = BaselineFilter(fs_hz, baseline_width_hz)
        self.energy = SlopeEnergy(fs_hz)
        self.picker = PeakPicker(fs_hz)

    def push(self, ecg: ArrayLike, last: bool = False) -> tuple[Floats, Ints]:
        """The next filtered samples, and the next beats as sample numbers. `last` ends the stream."""
        samples = np.asarray(ecg, dtype=float)
        if last:
            samples = np.concatenate([samples, np.full(self.baseline.delay, np.nan)])
        filtered, aligned = self.baseline.push(samples)
        energy = self.energy.push(filtered, aligned)
        return filtered, self.picker.push(np.append(energy, np.nan) if last else energy, last)


def stages(ecg: Floats, fs_hz: float, baseline_width_hz: float = fir.BASELINE_WIDTH_HZ) -> dict[str, Floats]:
    """F is NaN at the two ends, where its mean lacks samples."""
    baseline, slope = BaselineFilter(fs_hz, baseline_width_hz), SlopeEnergy(fs_hz)
    filtered, aligned = baseline.push(np.append(ecg, np.full(baseline.delay, np.nan)))
    energy = np.append(slope.push(filtered, aligned), np.full(slope.delay, np.nan))
    return {"After the baseline filter": filtered, "F: the squared slope, smoothed": energy}


def missing_spans(missing: Bools) -> Ints:
    """The first sample of each missing stretch, and the first one after it."""
    return np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)


def locate(ecg: ArrayLike, fs_hz: float, baseline_width_hz: float = fir.BASELINE_WIDTH_HZ) -> Beats:
    """Beats on the sampling grid, with each stretch of missing samples as a gap.

    >>> from hrvrepro.simulate.ecg import clean_ecg
    >>> locate(clean_ecg(np.arange(1.0, 4.0), 100, 4), 100).times_s.round(1)
    array([1., 2., 3.])
    """
    samples, detector = np.asarray(ecg), Detector(fs_hz, baseline_width_hz)
    beats = [detector.push(samples[i : i + _BATCH_CHUNK])[1] for i in range(0, len(samples), _BATCH_CHUNK)]
    beats.append(detector.push([], last=True)[1])
    return Beats(np.concatenate(beats) / fs_hz, missing_spans(~np.isfinite(samples)) / fs_hz)
