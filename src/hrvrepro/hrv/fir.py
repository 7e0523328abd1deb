"""The FIR filters and RR spectrum of Kim, Shin, Kim, Yoon, Kim, Lee and Eom (2012)."""

import math

import numpy as np
from scipy import signal

from hrvrepro.errors import InputError
from hrvrepro.hrv.resample import resample
from hrvrepro.hrv.spectra import Bands, Spectrum, periodogram
from hrvrepro.signals import Floats, RRSeries

BANDS_HZ: Bands = {"vlf": (0.0, 0.04), "lf": (0.04, 0.15), "hf": (0.18, 0.4)}
BASELINE_WIDTH_HZ = 1.0
DC_WIDTH_HZ = 0.04
RR_FS_HZ = 4.0
WINDOW_S = 300.0


def tap_count(fs_hz: float, width_hz: float) -> int:
    """A Hamming window's length for a transition of this width: 3.44·fs/width, made odd.

    >>> tap_count(100, 1), tap_count(4, 0.04)
    (345, 345)
    """
    return math.ceil(round(3.44 * fs_hz / width_hz, 6)) | 1


def lowpass(pass_hz: float, stop_hz: float, fs_hz: float) -> Floats:
    """Eqs. 1-5: a Hamming-windowed sinc, cut midway between the edges. Its gain is not normalised."""
    half = tap_count(fs_hz, stop_hz - pass_hz) // 2
    n = np.arange(-half, half + 1)
    cutoff = (pass_hz + stop_hz) / fs_hz
    return cutoff * np.sinc(cutoff * n) * (0.54 + 0.46 * np.cos(np.pi * n / half))


def highpass(fs_hz: float, width_hz: float) -> Floats:
    """Eq. 6: the low-pass that stops at fs/2, times cos(nπ). It has half gain at `width_hz`/2."""
    taps = lowpass(fs_hz / 2 - width_hz, fs_hz / 2, fs_hz)
    return taps * np.cos(np.pi * (np.arange(len(taps)) - len(taps) // 2))


def rr_spectrum(
    rr: RRSeries, fs_hz: float = RR_FS_HZ, width_hz: float = DC_WIDTH_HZ, edges: str = "drop"
) -> Spectrum:
    """Cubic spline → DC filter → zero padding to a power of two → FFT.

    `edges="drop"` keeps only fully filtered samples, as the paper does, which costs 86 s.
    `edges="mirror"` is ours: it reflects the series at both ends, so that short recordings survive.
    """
    rr_ms, taps = resample(rr, fs_hz)[1], highpass(fs_hz, width_hz)
    if edges == "mirror":
        rr_ms = np.pad(rr_ms, len(taps) // 2, mode="reflect")
    if len(rr_ms) <= len(taps):
        raise InputError(
            f"the DC filter uses up {(len(taps) - 1) / fs_hz:.0f} s, "
            f"and the series lasts {rr.duration_s:.0f} s"
        )
    return periodogram(signal.convolve(rr_ms, taps, mode="valid"), fs_hz)
