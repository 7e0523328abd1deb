"""From samples at any rate to slope, band-passed waves and their envelopes at one working rate."""

from functools import lru_cache

import numpy as np
from numba import uint64

from hrvrepro.jit import jit
from hrvrepro.qrs.robust.series import Singles, quantile
from hrvrepro.signals import Floats, Ints

WORK_HZ = 120.0
# Zeros either side of every working signal, so that a window around any sample stays in bounds.
PAD = 64
_CUTOFF_HZ = 36.0
_KERNEL_CYCLES = 1.55  # half the resampling kernel's length, in periods of the cutoff
_PHASES_PER_S = 50_000  # the kernel is tabulated every 20 µs
_LANES = 32  # dot products of a multiple of this length run wholly in vector registers
_BAND_TAPS = 24


@lru_cache(maxsize=8)
def _kernel_table(fs_hz: float) -> Singles:
    """A Kaiser-windowed sinc, one row for each fraction of a sample by which it can be delayed."""
    cutoff_hz = min(_CUTOFF_HZ, 0.42 * fs_hz)
    reach_s = _KERNEL_CYCLES / cutoff_hz
    taps = _LANES * int(np.ceil(2 * reach_s * fs_hz / _LANES))
    phases = int(np.ceil(_PHASES_PER_S / fs_hz))
    lag_s = (np.arange(taps) - taps // 2 + 1 - (np.arange(phases)[:, None] + 0.5) / phases) / fs_hz
    window = np.i0(5 * np.sqrt(np.maximum(1 - (lag_s / reach_s) ** 2, 0))) - 1
    table = np.sinc(2 * cutoff_hz * lag_s) * window
    return (table / table.sum(axis=1, keepdims=True)).astype(np.float32)


@jit(fastmath=True)
def _resample(steps: Singles, table: Singles, first: float, stride: float, out: Singles) -> None:
    phases, taps = table.shape
    weights = table.ravel()
    for k in range(len(out)):
        position = first + k * stride
        start = int(position)
        row = uint64(int((position - start) * phases) * taps)
        total = np.float32(0)
        for tap in range(taps):
            total += steps[uint64(start + tap)] * weights[row + uint64(tap)]
        out[k] = total


@jit()
def _differences(ecg: Floats, scale: float, out: Singles) -> None:
    """Scaled steps. Those that are not finite, or whose squares single precision cannot hold, become 0."""
    for i in range(len(out)):
        step = (ecg[i + 1] - ecg[i]) * scale
        out[i] = step if (abs(step) > 1e-9) & (abs(step) < 1e15) else 0.0


def _large_step(ecg: Floats) -> float:
    """The size of a steep step between samples: a unit that takes the gain out and ignores rare spikes."""
    for stride in (len(ecg) // 2048 + 1, 1):
        with np.errstate(invalid="ignore", over="ignore"):
            sizes = np.abs(ecg[1::stride] - ecg[:-1:stride])
        sizes = sizes[(sizes > 1e-300) & (sizes < np.inf)]
        if len(sizes):
            return quantile(sizes, 0.98)
    return 1.0


def working_slope(ecg: Floats, fs_hz: float, offset_s: float, blanks: Ints) -> Singles:
    """The low-passed slope at `WORK_HZ`, in arbitrary units. Sample `PAD` lies at `offset_s`.

    Differencing first removes any offset, so that single precision is enough from there on. The slope is
    zero within each (first, past the last) row of `blanks`, and so are the jumps into and out of it.
    """
    table = _kernel_table(fs_hz)
    taps = table.shape[1]
    padded = np.zeros(len(ecg) + taps + 2, np.float32)
    steps = padded[taps // 2 : taps // 2 + len(ecg) - 1]
    _differences(ecg, 1 / _large_step(ecg), steps)
    for first, past in blanks:
        steps[max(first - 1, 0) : past] = 0
    slope = np.zeros(int(((len(ecg) - 1) / fs_hz - offset_s) * WORK_HZ) + 1 + 2 * PAD, np.float32)
    # A difference belongs halfway between its two samples.
    _resample(padded, table, offset_s * fs_hz + 0.5, fs_hz / WORK_HZ, slope[PAD:-PAD])
    return slope


def band_taps(low_hz: float, high_hz: float) -> Singles:
    """Taps that turn the slope into the ECG band-passed without delay."""
    lag_s = np.arange(-_BAND_TAPS // 2, _BAND_TAPS // 2 + 1) / WORK_HZ
    freqs_hz = np.linspace(low_hz, high_hz, 64)[:, None]
    taps = -(np.sin(2 * np.pi * freqs_hz * lag_s) / freqs_hz).mean(axis=0) * np.hanning(_BAND_TAPS + 3)[1:-1]
    return taps.astype(np.float32)


@jit(fastmath=True)
def band_pass(slope: Singles, taps: Singles) -> Singles:
    """Apply the antisymmetric `taps`."""
    wave = np.zeros(len(slope), np.float32)
    half = _BAND_TAPS // 2
    for i in range(len(slope) - _BAND_TAPS):
        total = np.float32(0)
        for tap in range(half):
            total += taps[tap] * (slope[i + tap] - slope[i + _BAND_TAPS - tap])
        wave[i + half] = total
    return wave


_SMOOTHING = np.hanning(17)[1:-1].astype(np.float32)


@jit(fastmath=True)
def envelope(wave: Singles) -> Singles:
    """Root of the energy under a window about as long as a QRS complex."""
    out = np.zeros(len(wave), np.float32)
    for i in range(len(wave) - len(_SMOOTHING)):
        total = np.float32(0)
        for tap in range(len(_SMOOTHING)):
            total += _SMOOTHING[tap] * (wave[i + tap] * wave[i + tap])
        out[i + len(_SMOOTHING) // 2] = np.sqrt(total)
    return out
