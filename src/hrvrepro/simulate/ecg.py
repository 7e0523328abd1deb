"""Synthetic ECG: Gaussian P, Q, R, S and T waves on given beat times, plus the usual noises."""

import numpy as np
from scipy import signal

from hrvrepro.signals import Bools, Floats

# Each wave: centre (s from the R peak), standard deviation (s), height (mV).
_NORMAL = ((-0.17, 0.022, 0.14), (-0.028, 0.008, -0.12), (0.0, 0.010, 1.1), (0.03, 0.009, -0.25))
_VENTRICULAR = ((0.0, 0.024, 1.35), (0.06, 0.025, -0.45))


def clean_ecg(
    beats_s: Floats, fs_hz: float, duration_s: float, ectopic: Bools | None = None, t_wave_mv: float = 0.3
) -> Floats:
    """ECG in mV with an R peak at each beat time. Ectopic beats are wide, with no P and an inverted T."""
    ecg = np.zeros(round(duration_s * fs_hz))
    rr_s = np.diff(beats_s, prepend=beats_s[:1] - 0.8)
    for number, beat_s in enumerate(beats_s):
        ventricular = ectopic is not None and ectopic[number]
        t_wave = (0.29 * np.sqrt(min(rr_s[number], 1.5)), 0.045, -0.45 if ventricular else t_wave_mv)
        near = np.arange(max(0, int((beat_s - 0.3) * fs_hz)), min(len(ecg), int((beat_s + 0.6) * fs_hz)))
        centre_s, width_s, height_mv = np.array([*(_VENTRICULAR if ventricular else _NORMAL), t_wave]).T
        ecg[near] += np.exp(-0.5 * ((near[:, None] / fs_hz - beat_s - centre_s) / width_s) ** 2) @ height_mv
    return ecg


def band_noise(n: int, fs_hz: float, band_hz: tuple[float, float], rng: np.random.Generator) -> Floats:
    """Gaussian noise of unit variance within a band, cut short of the Nyquist frequency."""
    sos = signal.butter(2, [band_hz[0], min(band_hz[1], 0.45 * fs_hz)], "bandpass", fs=fs_hz, output="sos")
    noise = signal.sosfilt(sos, rng.standard_normal(n))
    return noise / noise.std()


def noise_mv(
    n: int,
    fs_hz: float,
    rng: np.random.Generator,
    wander_mv: float = 0.1,
    mains_mv: float = 0.02,
    muscle_mv: float = 0.02,
    mains_hz: float = 60.0,
) -> Floats:
    """Baseline wander, mains hum and muscle noise, each given as its RMS."""
    phase = 2 * np.pi * (mains_hz * np.arange(n) / fs_hz + rng.random())
    return (
        wander_mv * band_noise(n, fs_hz, (0.05, 0.4), rng)
        + mains_mv * np.sqrt(2) * np.sin(phase)
        + muscle_mv * band_noise(n, fs_hz, (20.0, 150.0), rng)
    )
