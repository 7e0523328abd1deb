"""Cohen's class in three steps: lag products, smoothing in time by a kernel, and an FFT over lag.

Arrays have one row per lag τ ≥ 0, in samples. Negative lags are the complex conjugates.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, signal

from hrvrepro.signals import Floats, Ints

Complexes = NDArray[np.complex128]
_CHUNK_CELLS = 2**20


def analytic_signal(x: Floats) -> Complexes:
    """The Hilbert transform is taken of x and its mirror image, so that the end never meets the start."""
    return signal.hilbert(np.r_[x, x[::-1]])[: len(x)]


def lag_products(z: NDArray, lags: Ints) -> NDArray:
    """z[n + ⌈τ/2⌉]·z*[n − ⌊τ/2⌋] for each lag and sample, with z zero outside the record."""
    margin = int(lags[-1] + 1) // 2
    padded = np.pad(z, margin)
    later = sliding_window_view(padded, len(z))[margin:]
    earlier = sliding_window_view(padded.conj(), len(z))[margin::-1]
    # The even lags use every row once, so the rows need not be picked and copied.
    if np.array_equal(lags, 2 * np.arange(margin + 1)):
        return later * earlier
    return later[(lags + 1) // 2] * earlier[lags // 2]


def local_autocorrelation(z: Complexes, lags: Ints, weights: Floats) -> Complexes:
    """R(τ, n) = Σᵤ weights(τ, u)·products(τ, n + u), with u = 0 in the middle column of `weights`.

    Near the ends, each column is divided by the share of the lag-0 weights that falls on the
    record, so that a steady signal keeps its power there.
    """
    products = lag_products(z, lags)
    if weights.shape[1] == 1:
        products *= weights
        return products
    rows = max(1, _CHUNK_CELLS // len(z))
    for first in range(0, len(lags), rows):
        part = slice(first, first + rows)
        products[part] = signal.fftconvolve(products[part], weights[part, ::-1], "same", axes=1)
    products /= signal.fftconvolve(np.ones(len(z)), weights[0, ::-1], "same")
    return products


def density(autocorrelation: Complexes, odd_lags: bool, n_freqs: int, fs_hz: float) -> Floats:
    """The one-sided density at `n_freqs` points from 0 to fs/2. Each column integrates to R(0, n).

    With even lags alone that range is one whole period. With odd lags too, the period is fs
    and the negative frequencies are folded onto the positive ones.
    """
    steps = n_freqs - 1
    power = np.empty((n_freqs, autocorrelation.shape[1]))
    columns = max(1, _CHUNK_CELLS // n_freqs)
    for first in range(0, power.shape[1], columns):
        part = slice(first, first + columns)
        if odd_lags:
            power[:, part] = fft.dct(autocorrelation[:, part].real, 1, n_freqs, axis=0)
        else:
            power[:steps, part] = fft.hfft(autocorrelation[:, part], steps, axis=0)
            power[steps, part] = power[0, part]
    power *= 2 / fs_hz
    return power
