"""Check a caller's signal and options, and fill in the defaults."""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from hrvrepro.errors import InputError
from hrvrepro.hrv.timefreq.core import Complexes, analytic_signal
from hrvrepro.hrv.timefreq.kernels import KERNELS, KernelSettings, Method

FEWEST_SAMPLES = 8
MEMORY_LIMIT_BYTES = 2e9
_BYTES_PER_PRODUCT = 96


def positive(name: str, value: float) -> float:
    if not isinstance(value, Real) or not 0 < value < np.inf:
        raise InputError(f"{name} is {value!r}: give a finite number above 0")
    return float(value)


def _count(name: str, value: int, lowest: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Real) or not value >= lowest or value % 1 != 0:
        raise InputError(f"{name} is {value!r}: give a whole number of at least {lowest}")
    return int(value)


def method_named(name: str) -> Method:
    if not isinstance(name, str) or name not in KERNELS:
        raise InputError(f"unknown time-frequency method {name!r}: choose one of {', '.join(KERNELS)}")
    return KERNELS[name]


def prepared(x: ArrayLike, analytic: bool) -> Complexes:
    """The signal to transform, scaled so that its mean square is the real signal's variance."""
    try:
        samples = np.asarray(x)
    except ValueError as error:
        raise InputError("x must be one series of numbers, not rows of unequal length") from error
    if samples.ndim == 2 and 1 in samples.shape:
        samples = samples.ravel()
    if samples.ndim != 1 or samples.dtype.kind not in "fiuc":
        raise InputError(f"x must be one series of numbers, not shape {samples.shape} of {samples.dtype}")
    if len(samples) < FEWEST_SAMPLES:
        raise InputError(f"x has {len(samples)} samples: at least {FEWEST_SAMPLES} are needed")
    if np.ma.is_masked(x) or not np.isfinite(samples).all():
        raise InputError(
            "x holds NaN, infinite or masked samples: fill them in, or transform each unbroken part"
        )
    if samples.dtype.kind == "c":
        return samples.astype(complex) / np.sqrt(2)
    centred = samples.astype(float) - samples.mean(dtype=float)
    return analytic_signal(centred) / np.sqrt(2) if analytic else centred.astype(complex)


def _window(name: str, given: int | None, divisor: int | None, n: int) -> int | None:
    if given is None:
        return None if divisor is None else n // divisor | 1
    if _count(name, given, 1) > n | 1:
        raise InputError(f"{name} is {given} samples, longer than the {n} being transformed: shorten it")
    return int(given) | 1


def settings_for(
    method: Method,
    n: int,
    time_window: int | None = None,
    lag_window: int | None = None,
    sigma: float = 1.0,
    volume: float = 2.0,
    n_freqs: int | None = None,
) -> KernelSettings:
    """The settings for a transform of `n` samples."""
    if method.squared and time_window is not None:
        raise InputError("the spectrogram has one window: give its length as lag_window, not time_window")
    n_freqs = n + 1 if n_freqs is None else _count("n_freqs", n_freqs, 4)
    lag_length = _window("lag_window", lag_window, method.lag_divisor, n)
    if lag_length is not None:
        if lag_window is not None and n_freqs <= lag_length <= n:
            raise InputError(
                f"a lag_window of {lag_length} samples needs n_freqs above {lag_length}, not {n_freqs}"
            )
        lag_length = min(lag_length, (min(n, n_freqs - 1) - 1) | 1)
    time_length = _window("time_window", time_window, method.time_divisor, n)
    return KernelSettings(
        time_length, lag_length, positive("sigma", sigma), positive("volume", volume), n_freqs
    )


def check_memory(
    method: Method, n: int, settings: KernelSettings, advice: str, extra_cells: float = 0
) -> None:
    needed = 8 * (n * settings.n_freqs + extra_cells) + _BYTES_PER_PRODUCT * n * len(method.lags(n, settings))
    if needed > MEMORY_LIMIT_BYTES:
        raise InputError(
            f"this transform would need about {needed / 1e9:,.1f} GB, "
            f"and the limit is {MEMORY_LIMIT_BYTES / 1e9:g} GB: {advice}"
        )
