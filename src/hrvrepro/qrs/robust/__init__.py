"""Our R-peak detector."""

import numpy as np
from scipy import ndimage, signal

from hrvrepro.qrs.robust import filters
from hrvrepro.qrs.robust.filters import PAD, WORK_HZ
from hrvrepro.signals import Beats


def locate(ecg: np.ndarray, fs_hz: float) -> Beats:
    """Beat times, finer than the sampling interval, and the stretches where none could be seen."""
    samples = np.array(ecg, dtype=float)
    duration_s = len(samples) / fs_hz
    finite = samples[np.isfinite(samples)]
    if len(finite) < fs_hz / 2 or np.ptp(finite) == 0:
        return Beats(np.empty(0), np.array([[0, duration_s]])[: len(samples)])
    edges = np.r_[0, np.flatnonzero(np.diff(samples) != 0) + 1, len(samples)]
    for run in np.flatnonzero(np.diff(edges) > 1.3 * fs_hz):
        samples[edges[run] : edges[run + 1]] = np.nan
    gaps_s = np.flatnonzero(np.diff(np.r_[False, ~np.isfinite(samples), False])).reshape(-1, 2) / fs_hz
    slope = filters.working_slope(samples, fs_hz, 0.0, np.ptp(finite))
    wave = filters.band_pass(slope, filters.band_taps(7, 24))
    height = filters.envelope(wave)
    tops = np.maximum.reduceat(height, np.arange(0, len(height), 200))
    level = np.repeat(ndimage.median_filter(tops, 7, mode="mirror"), 200)[: len(height)]
    peaks = signal.find_peaks(height, 0.33 * level + 1e-6, distance=32)[0]
    near = peaks[:, None] + np.arange(-6, 7)
    sign = np.sign((wave[near].max(axis=1) + wave[near].min(axis=1)).sum())
    at = peaks - 6 + (sign * wave[near]).argmax(axis=1)
    before, top, after = wave[at - 1], wave[at], wave[at + 1]
    shift = np.clip(0.5 * (before - after) / (before - 2 * top + after + 1e-20), -0.5, 0.5)
    times_s = (at + shift.astype(float) - PAD) / WORK_HZ
    seen = np.searchsorted(gaps_s.ravel(), times_s) % 2 == 0
    return Beats(times_s[seen & (times_s >= 0) & (times_s <= duration_s - 1 / fs_hz)], gaps_s)
