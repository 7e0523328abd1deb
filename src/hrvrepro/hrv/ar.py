"""Burg spectra, and the order rules of Kim et al. (2001) as `measure` offers them for `ar_order`."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import signal

from hrvrepro.errors import InputError
from hrvrepro.hrv.resample import resample
from hrvrepro.hrv.spectra import Spectrum
from hrvrepro.signals import Floats, RRSeries

LOWEST_HZ = 0.015
RULES = ("aic", "fixed", "proposed")
PREFILTERS = {"none": None, "once": signal.sosfilt, "zero_phase": signal.sosfiltfilt}
_SHORT, _USUAL_ORDERS = 400, 60
_ZERO_PHASE_PADDING = 12  # samples that sosfiltfilt mirrors for a 3rd-order filter


def _recursion(x: Floats, order: int) -> tuple[Floats, Floats]:
    from statsmodels.tsa.stattools import pacf_burg

    # A noise-free series is predicted exactly, and rounding then carries a coefficient past ±1.
    with np.errstate(divide="ignore", invalid="ignore"):
        reflections = np.clip(np.nan_to_num(pacf_burg(x, order, demean=True)[0]), -1 + 1e-12, 1 - 1e-12)
    reflections[0] = 1
    return reflections, np.var(x) * np.cumprod(np.r_[1, 1 - reflections[1:] ** 2])


@lru_cache(maxsize=8192)
def _short_recursion(x: bytes, order: int) -> tuple[Floats, Floats]:
    """A high order's coefficients start with every lower order's, so one fit serves all that are tried."""
    return _recursion(np.frombuffer(x), order)


def _reflections(x: Floats, order: int) -> tuple[Floats, Floats]:
    """Burg's reflection coefficients and prediction-error powers for orders 0 to `order`.

    The powers follow σ²ₚ = σ²ₚ₋₁(1 − k²ₚ), with which the model's variance equals the series'.
    """
    if not 1 <= order < len(x) - 1:
        raise InputError(f"an AR model of order {order} cannot be fitted to {len(x)} samples")
    if np.ptp(x) < 1e-9:
        raise InputError("the intervals do not vary, so they have no AR spectrum")
    if len(x) > _SHORT:
        return _recursion(x, order)
    reflections, powers = _short_recursion(
        np.asarray(x, float).tobytes(), min(max(order, _USUAL_ORDERS), len(x) - 2)
    )
    return reflections[: order + 1], powers[: order + 1]


def error_powers(x: Floats, highest: int) -> Floats:
    """Burg's prediction-error powers σ²ₚ of the even series `x`, for the orders p from 1 to `highest`.

    Each is the variance that the model of that order leaves unexplained, so they never rise.
    """
    return _reflections(x, highest)[1][1:]


def burg(x: Floats, fs_hz: float, order: int) -> Spectrum:
    """The autoregressive spectrum by Burg's method, from 0 to half the sampling rate.

    It is Eq. 2 of Kim et al. (2001), corrected: P(f) = 2σ²Δt / |1 − Σₖ₌₁ aₖ exp(−j2πfkΔt)|².
    High orders give peaks narrower than any fixed grid, so the grid is refined until the
    spectrum integrates to the variance. A noise-free series has lines that no grid can hold:
    it alone is fitted again with seeded white noise added, of at most 0.25% of its variance.

    Parameters
    ----------
    x, fs_hz
        Evenly sampled intervals in ms, as from `resample`, and their rate.
    order
        The number of coefficients. 16 is usual at 4 Hz.

    Returns
    -------
    Spectrum
        `.psd_ms2_hz` at `.freqs_hz`, one-sided. `.power_ms2(low_hz, high_hz)` is the power in a band.

    Examples
    --------
    >>> import hrvrepro
    >>> import numpy as np
    >>> rr_ms = 800 + 40 * np.sin(2 * np.pi * 0.25 * np.arange(1200) / 4)
    >>> rr_ms += np.random.default_rng(0).normal(0, 2, 1200)
    >>> round(hrvrepro.burg(rr_ms, 4, 16).power_ms2(0.15, 0.4), -1)
    800.0
    """
    for noise in (0, 0.002, 0.01, 0.05):
        noisy = x + noise * np.std(x) * np.random.default_rng(0).standard_normal(len(x)) if noise else x
        spectrum, misfit = _fitted(noisy, fs_hz, order)
        if misfit < 0.005:
            return spectrum
    raise InputError(f"an AR model of order {order} predicts the intervals exactly: choose a lower order")


def _polynomial(reflections: Floats) -> Floats:
    """1, −a₁ … −aₚ of the model, by Levinson's recursion."""
    polynomial = np.zeros(len(reflections))
    polynomial[0] = 1
    for order in range(1, len(reflections)):
        polynomial[1 : order + 1] -= reflections[order] * polynomial[order - 1 :: -1]
    return polynomial


def _fitted(x: Floats, fs_hz: float, order: int) -> tuple[Spectrum, float]:
    """The spectrum, and the share by which its integral misses the variance."""
    reflections, powers = _reflections(x, order)
    polynomial = _polynomial(reflections)
    for nfft in (2**12, 2**14, 2**16, 2**18, 2**20):
        with np.errstate(divide="ignore", invalid="ignore"):
            psd = 2 * powers[-1] / fs_hz / np.abs(np.fft.rfft(polynomial, nfft)) ** 2
            spectrum = Spectrum(np.linspace(0, fs_hz / 2, len(psd)), psd)
            misfit = abs(spectrum.power_ms2() / powers[0] - 1)
        if misfit < 1e-4:
            break
    return spectrum, misfit


def aic_order(x: Floats, highest: int = 45) -> int:
    """Eq. 3: the p from 1 to min(highest, N/2) that minimises ln σ²ₚ + 2(p+1)/N."""
    powers = error_powers(x, min(highest, len(x) // 2))
    orders = np.arange(1, len(powers) + 1)
    return int(orders[np.argmin(np.log(powers) + 2 * (orders + 1) / len(x))])


def fixed_order(lowest_hz: float = LOWEST_HZ) -> int:
    """Eq. 4 with Fs = 1, rounded up as printed.

    >>> fixed_order()
    34
    """
    return math.ceil(1 / (2 * lowest_hz))


def proposed_order(n: int, dt_s: float, lowest_hz: float = LOWEST_HZ) -> int:
    """Eq. 5: 1/(2·Δt·fL) − √N, rounded. It reaches zero on long recordings, which `burg` refuses.

    >>> proposed_order(104, 1.14), proposed_order(188, 0.63)
    (19, 39)
    """
    return round(1 / (2 * dt_s * lowest_hz) - math.sqrt(n))


@dataclass(frozen=True, eq=False)
class EvenSeries:
    """RR at steps of its own mean interval. `filtered_ms` equals `resampled_ms` if `filter_skipped`."""

    n_intervals: int
    dt_s: float
    times_s: Floats
    resampled_ms: Floats
    filtered_ms: Floats
    filter_skipped: bool

    def order(self, rule: str, lowest_hz: float = LOWEST_HZ, highest_aic: int = 45) -> int:
        if rule not in RULES:
            raise InputError(f"unknown order rule {rule!r}: choose one of {', '.join(RULES)}")
        if rule == "aic":
            return aic_order(self.filtered_ms, highest_aic)
        return (
            fixed_order(lowest_hz)
            if rule == "fixed"
            else proposed_order(self.n_intervals, self.dt_s, lowest_hz)
        )

    def spectrum(self, order: int) -> Spectrum:
        return burg(self.filtered_ms, 1 / self.dt_s, order)


def even_series(rr: RRSeries, prefilter: str = "once", cutoff_hz: float = 0.5) -> EvenSeries:
    """Linear interpolation at the mean interval Δt, then a 3rd-order Butterworth low-pass.

    The filter is skipped where its cutoff is not below the Nyquist frequency: at 0.5 Hz, when Δt ≥ 1 s.
    """
    dt_s = float(rr.rr_ms.mean()) / 1000 if len(rr) else math.nan
    times_s, resampled_ms = resample(rr, 1 / dt_s, cubic=False)
    apply, filtered_ms = PREFILTERS[prefilter], resampled_ms
    skipped = apply is not None and 2 * cutoff_hz * dt_s >= 1
    if apply is not None and not skipped:
        if prefilter == "zero_phase" and len(resampled_ms) <= _ZERO_PHASE_PADDING:
            raise InputError(f"{len(rr)} intervals cannot be filtered both ways: use a longer recording")
        sos = signal.butter(3, cutoff_hz, fs=1 / dt_s, output="sos")
        filtered_ms = apply(sos, resampled_ms - resampled_ms.mean()) + resampled_ms.mean()
    return EvenSeries(len(rr), dt_s, times_s, resampled_ms, filtered_ms, skipped)
