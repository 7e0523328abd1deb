"""What the monitor listens to, and the sources that are played against the clock."""

import time
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from hrvrepro.heart_check import file_warnings, phase_warnings, rejections
from hrvrepro.signals import Floats, Recording, RRSeries
from hrvrepro.simulate.ecg import clean_ecg, noise_mv
from hrvrepro.simulate.rr import Phase, beat_times_s

TICK_S = 0.05
_LONGEST_STEP_S = 10.0


@dataclass(frozen=True, eq=False)
class Intervals:
    """A piece of an RR series, up to `clock_s`. `after_gap` also looks back to the previous piece."""

    clock_s: float
    rr: RRSeries


class Source(ABC):
    """`fs_hz` is None for a source of intervals. `state` is for programs, `message` for people."""

    label: str
    fs_hz: float | None
    unit = ""
    simulated = False
    state = "live"
    message = ""

    @abstractmethod
    def read(self) -> Floats | Intervals:
        """What has arrived since the last call, after waiting for about a tick at most."""

    def warnings(self) -> list[str]:
        return []

    def close(self) -> None:  # noqa: B027
        """Release the device, if there is one."""


class _Paced(Source):
    """Runs `speed` times as fast as the clock, or as fast as the computer allows."""

    def __init__(self, speed: float) -> None:
        self._speed = speed
        self._read_at = time.monotonic()
        self._clock_s = 0.0
        self._warnings: list[str] = []
        self.message = "Playing" if speed == 1 else f"Playing at {speed:g}× speed"

    def warnings(self) -> list[str]:
        return list(self._warnings)

    def _advance(self) -> float:
        tick_s = min(TICK_S, _LONGEST_STEP_S / self._speed)
        time.sleep(max(0.001, self._read_at + tick_s - time.monotonic()))
        before, self._read_at = self._read_at, time.monotonic()
        self._clock_s += min((self._read_at - before) * self._speed, _LONGEST_STEP_S)
        return self._clock_s

    def _finish(self) -> None:
        self.state, self.message = "finished", "Replay finished"


class EcgReplay(_Paced):
    fs_hz: float

    def __init__(self, recording: Recording, name: str, speed: float) -> None:
        super().__init__(speed)
        self.label, self.fs_hz, self.unit = f"Replay of {name}", recording.fs_hz, recording.unit
        self._ecg = recording.ecg
        self._warnings = [*file_warnings(recording), *rejections(recording, None, None)]
        self._n = 0

    def read(self) -> Floats:
        first, self._n = self._n, int(self._advance() * self.fs_hz)
        if self._n >= len(self._ecg):
            self._finish()
        return self._ecg[first : self._n]


class RRReplay(_Paced):
    def __init__(self, rr: RRSeries, name: str, speed: float) -> None:
        super().__init__(speed)
        self.label, self.fs_hz = f"Replay of {name}", None
        self._rr, self._times_s = rr, rr.times_s - rr.start_s
        self._warnings = phase_warnings(rr, rr)
        self._n = 0

    def read(self) -> Intervals:
        clock_s = min(self._advance(), float(self._times_s[-1]))
        first, self._n = self._n, int(self._times_s.searchsorted(clock_s, side="right"))
        if self._n == len(self._rr):
            self._finish()
        due = slice(first, self._n)
        return Intervals(clock_s, RRSeries(self._times_s[due], self._rr.rr_ms[due], self._rr.after_gap[due]))


class SimulatedSubject(_Paced):
    """Five minutes of rest, three of stress and one of recovery, over and over."""

    fs_hz: float
    unit = "mV"
    simulated = True
    _PHASES = (Phase(300), Phase(180, mean_rr_ms=690, lf_ms2=450, hf_ms2=90), Phase(60))

    def __init__(self, fs_hz: float, speed: float) -> None:
        super().__init__(speed)
        self.label, self.fs_hz = "Simulated subject at rest", fs_hz
        self._rng = np.random.default_rng(0)
        self._ecg = self._cycle()
        self._n = self._cycle_start = 0

    def read(self) -> Floats:
        first, self._n = self._n - self._cycle_start, int(self._advance() * self.fs_hz)
        chunk = self._ecg[first : self._n - self._cycle_start]
        if self._n - self._cycle_start >= len(self._ecg):
            self._cycle_start += len(self._ecg)
            self._ecg = self._cycle()
            chunk = np.concatenate([chunk, self._ecg[: self._n - self._cycle_start]])
        rest, stress, _ = self._PHASES
        stressed = 0 < (self._n - self._cycle_start) / self.fs_hz - rest.duration_s < stress.duration_s
        self.label = "Simulated subject " + ("under stress" if stressed else "at rest")
        return chunk

    def _cycle(self) -> Floats:
        """Cut just before a P wave at both ends, with the noise faded out there, so that cycles join."""
        beats_s = beat_times_s(self._PHASES, self._rng)
        beats_s += 0.3 - beats_s[0]
        ecg = clean_ecg(beats_s, self.fs_hz, beats_s[-1] - 0.3)
        n = np.arange(len(ecg))
        fade = np.minimum(1, np.minimum(n, n[::-1]) / self.fs_hz)
        return ecg + fade * noise_mv(len(ecg), self.fs_hz, self._rng, mains_mv=0.005, muscle_mv=0.01)
