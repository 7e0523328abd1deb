"""The signal-dependent, radially Gaussian kernel of Baraniuk and Jones (1993).

Φ(r, ψ) = exp(−r²/2σ²(ψ)) in the plane of τ·√(2π/N) and θ·√(N/2π), where ψ = 0 is the θ axis.
The spread σ(ψ) maximises ∬|A·Φ|², the energy kept of the ambiguity function A, under the bound
(1/2π)∬|Φ|² ≤ volume. Auto-terms pass through the origin and are kept; cross-terms do not.
"""

import numpy as np
from scipy import fft, ndimage, optimize, special

from hrvrepro.hrv.timefreq.core import Complexes, lag_products
from hrvrepro.signals import Floats, Ints

ANGLES_RAD = np.arange(180) * np.pi / 180
_RADIAL_STEP = 0.1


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

    The volume is mean(σ²)/2. More volume always keeps more energy, so the bound is met exactly
    and only each angle's share of it is sought.
    """
    total = 2 * volume * len(energy)
    start = np.zeros(len(energy))
    scale = float(np.sum(energy * np.exp(-(radii**2) / (2 * volume)))) / len(energy)
    if scale == 0:
        return total * special.softmax(start)

    def loss(logits: Floats) -> tuple[float, Floats]:
        shares = special.softmax(logits)
        exponent = radii**2 / (total * shares[:, None])
        kept = energy * np.exp(-np.minimum(exponent, 100)) / scale
        gains = np.sum(kept * exponent, axis=1)
        return -kept.sum(), shares * gains.sum() - gains

    best = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", bounds=[(-12, 12)] * len(start))
    return total * special.softmax(best.x)


def optimal_weights(z: Complexes, lags: Ints, volume: float) -> Floats:
    """The optimal kernel, carried from Doppler θ to time offsets from −(N−1) to N−1."""
    n = len(z)
    spread = optimal_spread(*polar_energy(z / (np.abs(z).max() or 1), lags), volume)
    unit = np.sqrt(2 * np.pi / n)
    tau, theta = lags[:, None] * unit, 2 * np.pi * fft.fftfreq(2 * n - 1) / unit
    kernel = np.interp(np.arctan2(tau, theta), ANGLES_RAD, spread, period=np.pi)
    kernel = np.exp(-(tau**2 + theta**2) / (2 * kernel))
    return fft.fftshift(fft.fft(kernel, norm="forward"), axes=1)
