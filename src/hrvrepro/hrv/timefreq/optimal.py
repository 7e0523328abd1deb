"""The signal-dependent, radially Gaussian kernel of Baraniuk and Jones (1993).

This is their single kernel for a whole signal, and not their later kernel that adapts over time.

Φ(r, ψ) = exp(−r²/2σ²(ψ)) in the plane of τ·√(2π/N) and θ·√(N/2π), where ψ = 0 is the θ axis.
The spread σ(ψ) maximises ∬|A·Φ|², the energy kept of the ambiguity function A, under the bound
(1/2π)∬|Φ|² ≤ volume. Auto-terms pass through the origin and are kept; cross-terms do not.
"""

import numpy as np
from scipy import fft, ndimage

from hrvrepro.hrv.timefreq.core import Complexes, lag_products
from hrvrepro.signals import Floats, Ints

ANGLES_RAD = np.arange(180) * np.pi / 180
_RADIAL_STEP = 0.1
_MOST_STEPS, _TOLERANCE, _LEAST_SHARE = 2000, 1e-7, 1e-6


def polar_energy(z: Complexes, lags: Ints) -> tuple[Floats, Floats]:
    """Radii, and r·|A|² at each angle and radius. `lags` are 0, 2, 4 and so on."""
    n = len(z)
    energy = fft.fftshift(np.abs(fft.fft(lag_products(z, lags), 2 * n)) ** 2, axes=1)
    unit = np.sqrt(2 * np.pi / n)
    radii = np.arange(_RADIAL_STEP / 2, n * unit, _RADIAL_STEP)
    rows = np.outer(np.sin(ANGLES_RAD), radii) / (2 * unit)
    columns = n + np.outer(np.cos(ANGLES_RAD), radii) * 2 / unit
    return radii, radii * ndimage.map_coordinates(energy, [rows, columns], order=1)


def optimal_spread(radii: Floats, energy: Floats, volume: float) -> Floats:
    """σ² at each angle, climbing from a circular kernel.

    The volume is mean(σ²)/2, and more of it always keeps more energy, so the bound is met exactly. By
    Jensen's inequality, a step that makes σ⁴ proportional to each angle's Σ r²·(energy kept) never loses
    energy. It needs no step size or line search, so rounding does not change where the climb ends.
    """
    spread, weighted = np.full(len(energy), 2.0 * volume), energy * radii**2
    for _ in range(_MOST_STEPS):
        kept = np.exp(np.maximum(np.outer(-1 / spread, radii**2), -100))
        shares = np.sqrt(np.einsum("ar,ar->a", weighted, kept))
        if not shares.any():
            break
        shares = np.maximum(shares, _LEAST_SHARE * shares.mean())
        spread, before = 2 * volume * shares / shares.mean(), spread
        if np.abs(spread / before - 1).max() < _TOLERANCE:
            break
    return spread


def optimal_weights(z: Complexes, lags: Ints, volume: float) -> Floats:
    """The optimal kernel, carried from Doppler θ to time offsets from −(N−1) to N−1."""
    n = len(z)
    spread = optimal_spread(*polar_energy(z / (np.abs(z).max() or 1), lags), volume)
    unit = np.sqrt(2 * np.pi / n)
    tau, theta = lags[:, None] * unit, 2 * np.pi * fft.fftfreq(2 * n - 1) / unit
    kernel = np.interp(np.arctan2(tau, theta), ANGLES_RAD, spread, period=np.pi)
    kernel = np.exp(-(tau**2 + theta**2) / (2 * kernel))
    return fft.fftshift(fft.fft(kernel, norm="forward"), axes=1)
