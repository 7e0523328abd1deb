"""The kernels. Each gives weights over time offsets u: one row per lag, with u = 0 in the middle."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from hrvrepro.hrv.timefreq.core import Complexes, lag_products
from hrvrepro.hrv.timefreq.optimal import optimal_weights
from hrvrepro.signals import Floats, Ints


@dataclass(frozen=True)
class KernelSettings:
    """Checked options. Window lengths are odd numbers of samples, or None for no window."""

    time_window: int | None
    lag_window: int | None
    sigma: float
    volume: float
    n_freqs: int


def _offsets(reach: int) -> Ints:
    return np.arange(-reach, reach + 1)


def wigner_ville(z: Complexes, lags: Ints, settings: KernelSettings) -> Floats:
    """φ(θ, τ) = 1."""
    return np.ones((len(lags), 1))


def spectrogram(z: Complexes, lags: Ints, settings: KernelSettings) -> Floats:
    """φ is the ambiguity function of a Hamming window of unit energy."""
    window = np.hamming(lags[-1] + 1)
    return lag_products(window, lags) / np.sum(window**2)


def choi_williams(z: Complexes, lags: Ints, settings: KernelSettings) -> Floats:
    """φ(θ, τ) = exp(−θ²τ²/σ), which in time is a Gaussian of variance 2τ²/σ and unit sum."""
    deviation = np.maximum(lags[:, None] * np.sqrt(2 / settings.sigma), 1e-3)
    weights = np.exp(-0.5 * (_offsets(len(z) - 1) / deviation) ** 2)
    # The sum over all integers: a Gaussian too wide for the record sums to its integral.
    return weights / np.maximum(weights.sum(axis=1, keepdims=True), np.sqrt(2 * np.pi) * deviation)


def rihaczek(z: Complexes, lags: Ints, settings: KernelSettings) -> Floats:
    """φ(θ, τ) = cos(θτ/2): the real part of Rihaczek's exp(jθτ/2), also named after Margenau and Hill."""
    offsets, tau = _offsets(int(lags[-1] + 1) // 2), lags[:, None]
    return 0.5 * (offsets == tau // 2) + 0.5 * (offsets == -((tau + 1) // 2))


def cone(z: Complexes, lags: Ints, settings: KernelSettings) -> Floats:
    """φ(θ, τ) = sin(θτ/2)/(θτ/2): the mean over Zhao, Atlas and Marks's cone |u| ≤ |τ|/2."""
    return (np.abs(_offsets(int(lags[-1]) // 2)) <= lags[:, None] // 2) / (lags[:, None] + 1)


def radially_gaussian(z: Complexes, lags: Ints, settings: KernelSettings) -> NDArray:
    """φ(r, ψ) = exp(−r²/2σ²(ψ)): Baraniuk and Jones's single kernel (1993), not their time-adaptive one."""
    return optimal_weights(z, lags, settings.volume)


@dataclass(frozen=True)
class Method:
    """A kernel and its default windows, each as the divisor of the signal's length.

    `odd_lags` suits kernels that are defined between samples, and avoids aliasing. `squared` marks
    a squared magnitude: it is never negative, and the lag window is part of its kernel.
    """

    kernel: Callable[[Complexes, Ints, KernelSettings], NDArray]
    time_divisor: int | None = None
    lag_divisor: int | None = None
    odd_lags: bool = False
    squared: bool = False

    def lags(self, n: int, settings: KernelSettings) -> Ints:
        """The lags that the record, the frequency grid and the lag window all allow."""
        count = min(n, settings.n_freqs - 1, settings.lag_window or n)
        return np.arange(0, count, 1 if self.odd_lags else 2)

    def weights(self, z: Complexes, lags: Ints, settings: KernelSettings) -> NDArray:
        """The kernel, smoothed by the time window and tapered by the lag window."""
        weights = self.kernel(z, lags, settings)
        if settings.time_window:
            window = np.hamming(settings.time_window)
            weights = signal.fftconvolve(weights, window[None] / window.sum(), axes=1)
        if settings.lag_window and not self.squared:
            weights *= 0.54 + 0.46 * np.cos(np.pi * lags[:, None] / max(settings.lag_window - 1, 1))
        return weights


KERNELS = {
    "stft": Method(spectrogram, lag_divisor=4, odd_lags=True, squared=True),
    "wvd": Method(wigner_ville),
    "spwvd": Method(wigner_ville, time_divisor=10, lag_divisor=4),
    "cwd": Method(choi_williams),
    "rihaczek": Method(rihaczek, odd_lags=True),
    "cone": Method(cone, lag_divisor=4),
    "aok": Method(radially_gaussian),
}
