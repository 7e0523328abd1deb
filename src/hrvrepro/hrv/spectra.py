"""Power spectra of an RR series. Each is one-sided, in ms²/Hz, and integrates to the variance."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import signal
from scipy.integrate import cumulative_trapezoid

from hrvrepro.signals import Floats

Bands = Mapping[str, tuple[float, float]]
BANDS_HZ: Bands = {"vlf": (0.0, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}


@dataclass(frozen=True, eq=False)
class Spectrum:
    freqs_hz: Floats
    psd_ms2_hz: Floats

    def power_ms2(self, low_hz: float = 0.0, high_hz: float = np.inf) -> float:
        """The area between two frequencies, so that neighbouring bands add up."""
        area = cumulative_trapezoid(self.psd_ms2_hz, self.freqs_hz, initial=0)
        low, high = np.interp([low_hz, high_hz], self.freqs_hz, area)
        return float(high - low)


def next_power_of_two(n: int) -> int:
    return 1 << (n - 1).bit_length()


def periodogram(rr_ms: Floats, fs_hz: float) -> Spectrum:
    """The squared FFT of an even series, as given: no window, zero-padded to a power of two."""
    nfft = next_power_of_two(len(rr_ms))
    return Spectrum(*signal.periodogram(rr_ms, fs_hz, nfft=nfft, detrend=False))


def welch(rr_ms: Floats, fs_hz: float, segment_s: float = 256.0) -> Spectrum:
    """Hann windows that overlap by half, on an even series less its mean. A short series is one window."""
    n = min(len(rr_ms), round(segment_s * fs_hz))
    nfft = max(4096, next_power_of_two(n))
    return Spectrum(*signal.welch(rr_ms - rr_ms.mean(), fs_hz, nperseg=n, nfft=nfft, detrend=False))
