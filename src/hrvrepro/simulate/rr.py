"""Beat times whose intervals have set LF and HF components."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrvrepro.signals import Bools, Floats

_GRID_HZ = 8.0


@dataclass(frozen=True)
class Phase:
    """A stretch of steady physiology: two Gaussian spectral peaks around a mean interval."""

    duration_s: float
    mean_rr_ms: float = 850.0
    lf_ms2: float = 600.0
    hf_ms2: float = 500.0


def _narrowband(n: int, centre_hz: float, width_hz: float, rng: np.random.Generator) -> Floats:
    """Unit variance, a Gaussian peak as its spectrum, and random phases."""
    freqs_hz = np.fft.rfftfreq(n, 1 / _GRID_HZ)
    amplitude = np.exp(-0.25 * ((freqs_hz - centre_hz) / width_hz) ** 2)
    wave = np.fft.irfft(amplitude * np.exp(2j * np.pi * rng.random(len(freqs_hz))), n)
    return wave / wave.std()


def beat_times_s(
    phases: Sequence[Phase],
    rng: np.random.Generator,
    lf_hz: float = 0.095,
    hf_hz: float = 0.25,
    width_hz: float = 0.012,
    jitter_ms: float = 3.0,
) -> Floats:
    """Beats through the phases in turn, each phase blending into the next over 4 s.

    Each interval is the modulated RR value at the beat that opens it, plus white jitter.
    """
    ends_s = np.cumsum([phase.duration_s for phase in phases])
    grid_s = np.arange(round(ends_s[-1] * _GRID_HZ)) / _GRID_HZ
    knots_s = np.column_stack([np.r_[0, ends_s[:-1]] + 2, ends_s - 2]).ravel()
    mean_ms, lf_ms2, hf_ms2 = (
        np.interp(grid_s, knots_s, np.repeat(values, 2))
        for values in zip(*((p.mean_rr_ms, p.lf_ms2, p.hf_ms2) for p in phases), strict=True)
    )
    rr_ms = (
        mean_ms
        + np.sqrt(lf_ms2) * _narrowband(len(grid_s), lf_hz, width_hz, rng)
        + np.sqrt(hf_ms2) * _narrowband(len(grid_s), hf_hz, width_hz, rng)
    )
    beats_s = [0.5]
    while beats_s[-1] < ends_s[-1] - 0.5:
        interval_ms = np.interp(beats_s[-1], grid_s, rr_ms) + jitter_ms * rng.standard_normal()
        beats_s.append(beats_s[-1] + max(interval_ms, 250.0) / 1000)
    return np.array(beats_s[:-1])


def with_ectopics(beats_s: Floats, share: float, rng: np.random.Generator) -> tuple[Floats, Bools]:
    """Bring about `share` of the beats forward by 30% of their interval, leaving a full pause after."""
    ectopic = rng.random(len(beats_s)) < share
    ectopic[1:] &= ~ectopic[:-1]
    ectopic[:2] = False
    return beats_s - 0.3 * ectopic * np.diff(beats_s, prepend=0), ectopic
