"""Simulated subjects and annotated records, each with the truth that it was made from."""

from dataclasses import dataclass

import numpy as np

from hrvrepro.signals import Bools, Floats
from hrvrepro.simulate.ecg import band_noise, clean_ecg, noise_mv
from hrvrepro.simulate.rr import Phase, beat_times_s, with_ectopics

_TASK_S = (60.0, 90.0)
_SURGE_S = 15.0


@dataclass(frozen=True, eq=False)
class SimulatedEcg:
    ecg_mv: Floats
    fs_hz: float
    beats_s: Floats
    ectopic: Bools


@dataclass(frozen=True, eq=False)
class Subject:
    """One unbroken recording of rest, task and recovery. `phases` holds each one's set values."""

    recording: SimulatedEcg
    phases: dict[str, Phase]
    group: str


def _record(
    phases: list[Phase], fs_hz: float, ectopic_share: float, rng: np.random.Generator
) -> SimulatedEcg:
    beats_s = beat_times_s(phases, rng, lf_hz=rng.uniform(0.06, 0.1), hf_hz=rng.uniform(0.2, 0.3))
    beats_s, ectopic = with_ectopics(beats_s, ectopic_share, rng)
    duration_s = sum(phase.duration_s for phase in phases)
    ecg_mv = clean_ecg(beats_s, fs_hz, duration_s, ectopic, t_wave_mv=rng.uniform(0.15, 0.4))
    return SimulatedEcg(ecg_mv + noise_mv(len(ecg_mv), fs_hz, rng), fs_hz, beats_s, ectopic)


def subject(
    rng: np.random.Generator, fs_hz: float, rest_s: float, recovery_s: float, ectopic_share: float
) -> Subject:
    """A subject built to behave as the papers say, with a drawn level of stress.

    The task shortens RR, weakens HF and strengthens LF, most at its start and end. The more
    stressed half fail sooner and are the poor performers.
    """
    stress = rng.random()
    rest = Phase(round(rest_s), rng.uniform(720, 1050), *rng.lognormal(np.log([600, 700]), 0.35))
    task = Phase(
        round(np.interp(1 - stress, [0, 1], _TASK_S)),
        rest.mean_rr_ms * (0.95 - 0.15 * stress),
        rest.lf_ms2 * (0.9 + 0.5 * stress),
        rest.hf_ms2 * (0.6 - 0.45 * stress),
    )
    surge = Phase(_SURGE_S, task.mean_rr_ms, 1.5 * task.lf_ms2, 0.5 * task.hf_ms2)
    middle = Phase(task.duration_s - 2 * _SURGE_S, task.mean_rr_ms, task.lf_ms2, task.hf_ms2)
    recovery = Phase(round(recovery_s), 0.97 * rest.mean_rr_ms, rest.lf_ms2, 0.8 * rest.hf_ms2)
    recording = _record([rest, surge, middle, surge, recovery], fs_hz, ectopic_share, rng)
    return Subject(
        recording, {"rest": rest, "task": task, "recovery": recovery}, "poor" if stress > 0.5 else "good"
    )


def arrhythmia_record(rng: np.random.Generator, fs_hz: float, duration_s: float) -> SimulatedEcg:
    """A record to score detectors on: ectopic beats, a drifting gain, and bursts of muscle noise."""
    record = _record([Phase(duration_s, rng.uniform(520, 1150))], fs_hz, rng.uniform(0.01, 0.12), rng)
    n = len(record.ecg_mv)
    gain = np.exp(0.2 * band_noise(n, fs_hz, (0.02, 0.3), rng))
    bursts = band_noise(n, fs_hz, (0.05, 0.2), rng) > 1.8
    muscle_mv = rng.uniform(0.05, 0.3) * bursts * band_noise(n, fs_hz, (8.0, 100.0), rng)
    return SimulatedEcg(gain * record.ecg_mv + muscle_mv, fs_hz, record.beats_s, record.ectopic)


def with_motion_noise(record: SimulatedEcg, snr_db: float, rng: np.random.Generator) -> SimulatedEcg:
    """Add 1-12 Hz noise. Signal power is (QRS peak-to-peak)²/8, as in PhysioNet's noise stress test."""
    around = np.rint((record.beats_s[:, None] + np.linspace(-0.05, 0.05, 21)) * record.fs_hz).astype(int)
    signal_mv = np.median(np.ptp(record.ecg_mv[around], axis=1)) / np.sqrt(8)
    noise = signal_mv * 10 ** (-snr_db / 20) * band_noise(len(record.ecg_mv), record.fs_hz, (1.0, 12.0), rng)
    return SimulatedEcg(record.ecg_mv + noise, record.fs_hz, record.beats_s, record.ectopic)
