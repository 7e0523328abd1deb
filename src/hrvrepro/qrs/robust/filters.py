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


@jit()
def _differences(ecg: Floats, scale: float, out: Singles) -> bool:
    """Scaled steps, or 0 where single precision cannot hold their squares. Returns whether all are finite."""
    finite = True
    for i in range(len(out)):
        step = (ecg[i + 1] - ecg[i]) * scale
        out[i] = step if (abs(step) > 1e-9) & (abs(step) < 1e15) else 0.0
        finite &= abs(step) < np.inf
    return finite


@jit(fastmath=True)
def _resample(steps: Singles, table: Singles, first: float, stride: float, out: Singles) -> None:
    phases, taps = table.shape
    weights = table.ravel()
    position, advance = int(first * 2**32), int(stride * 2**32 + 0.5)  # fixed point, which is faster
    for k in range(len(out)):
        start, row = uint64(position >> 32), uint64(((position & 2**32 - 1) * phases >> 32) * taps)
        total = np.float32(0)
        for tap in range(taps):
            total += steps[start + uint64(tap)] * weights[row + uint64(tap)]
        out[k] = total
        position += advance


def _large_step(ecg: Floats) -> float:
    """The size of a steep step between samples: a unit that takes the gain out and ignores rare spikes."""
    for stride in (len(ecg) // 256 + 1, 1):
        with np.errstate(invalid="ignore", over="ignore"):
            sizes = np.abs(ecg[1::stride] - ecg[:-1:stride])
        sizes = sizes[(sizes > 1e-300) & (sizes < np.inf)]
        if len(sizes):
            return quantile(sizes, 0.98)
    return 1.0


def steps(ecg: Floats, fs_hz: float) -> tuple[Singles, bool]:
    """The differences between samples, in arbitrary units and padded, and whether no sample is missing.

    Differencing first removes any offset, so that single precision is enough from there on.
    """
    margin = _kernel_table(fs_hz).shape[1] // 2
    padded = np.empty(len(ecg) + 2 * margin + 2, np.float32)
    padded[:margin] = padded[margin + len(ecg) - 1 :] = 0
    return padded, _differences(ecg, 1 / _large_step(ecg), padded[margin : margin + len(ecg) - 1])


def working_slope(padded: Singles, fs_hz: float, offset_s: float, blanks: Ints) -> Singles:
    """The `steps`, low-passed and at `WORK_HZ`. Sample `PAD` lies at `offset_s`.

    Steps within each (first, past the last) row of `blanks`, and into and out of it, are set to zero.
    """
    table = _kernel_table(fs_hz)
    margin = table.shape[1] // 2
    for first, past in blanks + margin:
        padded[first - 1 : past] = 0
    span_s = (len(padded) - 2 * margin - 3) / fs_hz
    slope = np.empty(int((span_s - offset_s) * WORK_HZ) + 1 + 2 * PAD, np.float32)
    slope[:PAD] = slope[-PAD:] = 0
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
    wave = np.empty(len(slope), np.float32)
    half = _BAND_TAPS // 2
    for i in range(half):
        wave[i] = wave[-1 - i] = 0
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
    out = np.empty(len(wave), np.float32)
    for i in range(len(_SMOOTHING)):
        out[i] = out[-1 - i] = 0
    for i in range(len(wave) - len(_SMOOTHING)):
        total = np.float32(0)
        for tap in range(len(_SMOOTHING)):
            total += _SMOOTHING[tap] * (wave[i + tap] * wave[i + tap])
        out[i + len(_SMOOTHING) // 2] = np.sqrt(total)
    return out


@jit(fastmath=True)
def envelope_at(wave: Singles, at: Ints) -> Singles:
    """`envelope(wave)[at]`, without the samples between."""
    out = np.empty(len(at), np.float32)
    for k in range(len(at)):
        first, total = uint64(at[k] - len(_SMOOTHING) // 2), np.float32(0)
        for tap in range(len(_SMOOTHING)):
            total += _SMOOTHING[tap] * wave[first + uint64(tap)] ** 2
        out[k] = np.sqrt(total)
    return out
