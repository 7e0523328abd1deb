"""One run of the monitor: feeds a source to the chain, and keeps all that the page shows."""

import math
import threading
from collections import deque
from typing import Any

import numpy as np

from hrvrepro.hrv import fir, stress
from hrvrepro.signals import Floats
from hrvrepro.stream.chain import LONGEST_RR_MS, Chain, Update
from hrvrepro.stream.rhythm import SHORTEST_WINDOW_S, SPECTRUM_EVERY_S, Measures, Rhythm, WindowSpectrum
from hrvrepro_toolkit.monitor.recorder import Recorder
from hrvrepro_toolkit.monitor.sources import Intervals, Source

ECG_WINDOW_S = 5.0
REST_S = 60.0
FEWEST_REST_VALUES = 20
_HEART_RATE_S = 8.0
_DISPLAY_HZ = 125.0
# Gaussian noise has a kurtosis of 3, and hum less. The slope of an ECG has far more.
_NOISE_KURTOSIS = 4.0


class Session:
    """`step` runs in one thread. `snapshot` and `take_rest` may be called from any."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.recorder: Recorder | None = None
        self._chain = Chain(source.fs_hz, first_spectrum_s=SHORTEST_WINDOW_S) if source.fs_hz else None
        self._rhythm = self._chain.rhythm if self._chain else Rhythm(first_spectrum_s=SHORTEST_WINDOW_S)
        self._lock = threading.Lock()
        self._clock_s = 0.0
        self._ecg = np.empty(0)
        self._beats_s: deque[float] = deque(maxlen=64)
        self._n_beats = 0
        self._srpiad_ms = math.nan
        self._window: WindowSpectrum | None = None
        self._rest_wanted = False
        self._rest_at_s: float | None = None
        self._finished = False

    def step(self) -> None:
        """Take in what the source has, which may mean waiting for a tick."""
        chunk = self.source.read()
        if self.recorder:
            self.recorder.write(chunk)
        with self._lock:
            self._finished = self.source.state == "finished"
            if isinstance(chunk, Intervals):
                self._clock_s = chunk.clock_s
                self._keep(self._rhythm.push(chunk.rr.times_s, chunk.rr.rr_ms, chunk.rr.after_gap))
            elif self._chain:
                self._keep(self._chain.push(chunk))
                if self._finished:
                    self._keep(self._chain.flush())
            self._try_rest()

    def take_rest(self) -> None:
        """Make the last minute the rest baseline, as soon as it holds enough beats."""
        with self._lock:
            self._rest_wanted = True
            self._try_rest()

    def _keep(self, new: Measures) -> None:
        beats_s = new.times_s
        if isinstance(new, Update) and self._chain:
            fs_hz, beats_s = self._chain.fs_hz, new.beats_s
            self._ecg = np.concatenate([self._ecg, new.filtered])[-round(ECG_WINDOW_S * fs_hz) :]
            self._clock_s = new.ecg_start_s + len(new.filtered) / fs_hz
        self._beats_s.extend(beats_s.tolist())
        self._n_beats += len(beats_s)
        if len(new.srpiad_ms):
            self._srpiad_ms = new.srpiad_ms[-1]
        if new.spectra:
            self._window = new.spectra[-1]

    def _try_rest(self) -> None:
        if self._rest_wanted and not self._is_noise():
            rest = self._rhythm.recent.between(self._clock_s - REST_S, self._clock_s)
            values_ms = stress.srpiad_ms(rest, self._rhythm.p)
            if np.isfinite(values_ms).sum() >= FEWEST_REST_VALUES:
                self._rhythm.set_rest(rest)
                self._rest_wanted, self._rest_at_s = False, self._clock_s

    def snapshot(self) -> dict[str, Any]:
        """The whole page as JSON values, so that a new or reloaded page needs no history."""
        with self._lock:
            source, rr = self.source, self._rhythm.recent
            # The source knows that it has ended a moment before its last chunk is taken in.
            state = "live" if source.state == "finished" and not self._finished else source.state
            warnings = source.warnings()
            beating = state in ("live", "finished") and self._is_recent(max(self._beats_s, default=0.0))
            if self._is_noise():
                beating = False
                warnings.append("This looks like noise, not an ECG. Check the electrodes.")
            elif state == "live" and not beating:
                warnings.append("No beats in the last 3 s.")
            if self.recorder and self.recorder.failure:
                warnings.append(self.recorder.failure)
            current = beating and len(rr) and self._is_recent(rr.times_s[-1])
            return {
                "source": source.label,
                "simulated": source.simulated,
                "state": state,
                "message": source.message,
                "warnings": warnings,
                "recording": self.recorder is not None and not self.recorder.failure,
                "clock_s": round(self._clock_s, 3),
                "ecg": self._ecg_pane(),
                "n_beats": self._n_beats,
                "heart_rate_bpm": self._heart_rate_bpm() if beating else None,
                "intervals": {
                    "times_s": _numbers(rr.times_s),
                    "rr_ms": _numbers(rr.rr_ms),
                    "after_gap": np.flatnonzero(rr.after_gap).tolist(),
                },
                "nsrpiad": _numbers([self._srpiad_ms / self._rhythm.rest_srpiad_ms])[0] if current else None,
                "rest": {
                    "pending": self._rest_wanted,
                    "taken_s": self._rest_at_s,
                    "srpiad_ms": _numbers([self._rhythm.rest_srpiad_ms])[0],
                },
                "bands_hz": fir.BANDS_HZ,
                "spectrum": self._spectrum_pane(),
            }

    def _is_recent(self, time_s: float) -> bool:
        return bool(self._clock_s - time_s <= LONGEST_RR_MS / 1000)

    def _is_noise(self) -> bool:
        if not self._chain:
            return False
        slope = np.diff(self._ecg[:: max(1, round(self._chain.fs_hz / 100))])
        slope = slope[np.isfinite(slope)]
        if len(slope) < 200 or not slope.any():
            return False
        power = (slope / np.abs(slope).max()) ** 2
        return bool(np.mean(power**2) < _NOISE_KURTOSIS * np.mean(power) ** 2)

    def _heart_rate_bpm(self) -> float | None:
        """From the median spacing of the latest beats, which one missed beat or gap does not move."""
        beats_s = [beat_s for beat_s in self._beats_s if beat_s > self._clock_s - _HEART_RATE_S]
        return round(60 / float(np.median(np.diff(beats_s))), 1) if len(beats_s) >= 4 else None

    def _ecg_pane(self) -> dict[str, Any] | None:
        """At high rates, each point is the largest excursion of a few samples, so that peaks survive."""
        if not self._chain:
            return None
        fs_hz = self._chain.fs_hz
        size, first = max(1, int(fs_hz / _DISPLAY_HZ)), round(self._clock_s * fs_hz) - len(self._ecg)
        ecg = self._ecg[-first % size :]
        groups = ecg[: len(ecg) // size * size].reshape(-1, size)
        values = groups[np.arange(len(groups)), np.abs(groups).argmax(axis=1)]
        return {
            "start_s": self._clock_s - len(ecg) / fs_hz,
            "step_s": size / fs_hz,
            "window_s": ECG_WINDOW_S,
            "unit": self.source.unit,
            "values": [float(f"{value:.4g}") if math.isfinite(value) else None for value in values.tolist()],
            "beats_s": _numbers([s for s in self._beats_s if s > self._clock_s - ECG_WINDOW_S]),
        }

    def _spectrum_pane(self) -> dict[str, Any] | None:
        window = self._window
        if window is None or window.end_s < self._rhythm.stretch_start_s:
            return None
        if self._clock_s - window.end_s > 2 * SPECTRUM_EVERY_S:
            return None
        spectrum = window.spectrum
        return {
            "window_s": round(min(window.end_s - window.start_s, fir.WINDOW_S)),
            "bridged_s": round(window.bridged_s, 1),
            "step_hz": float(spectrum.freqs_hz[1]),
            "psd_ms2_hz": _numbers(spectrum.psd_ms2_hz),
            "powers_ms2": {name: round(spectrum.power_ms2(*band), 1) for name, band in fir.BANDS_HZ.items()},
        }


def _numbers(values: Floats | list[float]) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in np.round(values, 3).tolist()]
