"""Kim et al. 2012: two FIR high-pass filters, and the spectrum that a phone shows."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

from hrvrepro.hrv import fir
from hrvrepro.hrv.spectra import Spectrum
from hrvrepro.live.chain import Chain, stage_delays_s
from hrvrepro.signals import Floats, RRSeries
from hrvrepro.simulate.ecg import clean_ecg
from hrvrepro.simulate.rr import Phase, beat_times_s
from hrvrepro.studies.cohort import PAIR, Cohort, Measured, Subject, measure
from hrvrepro.studies.evidence import Evidence, Summary, medians
from hrvrepro.studies.inputs import Inputs, Paper, Settings
from hrvrepro.studies.spectral import powers, unbroken

# The paper's, then ours.
EDGES = ("drop", "mirror")
_STREAM_S = 1200


@dataclass(frozen=True)
class Design:
    fs_hz: float
    width_hz: float

    @property
    def lowpass(self) -> Floats:
        return fir.lowpass(self.fs_hz / 2 - self.width_hz, self.fs_hz / 2, self.fs_hz)

    @property
    def highpass(self) -> Floats:
        return fir.highpass(self.fs_hz, self.width_hz)

    def gain(self, taps: Floats, freqs_hz: Floats) -> Floats:
        return np.abs(signal.freqz(taps, worN=freqs_hz, fs=self.fs_hz)[1])


def designs(settings: Settings, paper: Paper) -> dict[str, Design]:
    return {
        "table1": Design(settings.fs_hz or paper["table1"]["fs_hz"], settings.baseline_width_hz),
        "table2": Design(settings.rr_fs_hz, settings.dc_width_hz),
    }


def filter_table(design: Design, printed: dict[str, float]) -> pd.DataFrame:
    taps, freqs_hz = design.highpass, np.linspace(0, design.width_hz, 1001)
    gain = design.gain(taps, freqs_hz)
    ours = {
        "pass_hz": design.fs_hz / 2 - design.width_hz, "stop_hz": design.fs_hz / 2, "fs_hz": design.fs_hz,
        "taps": len(taps), "half_gain_hz": freqs_hz[np.abs(gain - 0.5).argmin()], "dc_gain": gain[0],
        "centre_tap": taps[len(taps) // 2], "used_up_s": (len(taps) - 1) / design.fs_hz,
    }  # fmt: skip
    return pd.DataFrame(
        {"parameter": name, "printed": printed.get(name), "ours": value} for name, value in ours.items()
    )


@dataclass(frozen=True, eq=False)
class Filtered:
    """A spectrum, if anything was left to transform, and the length behind it."""

    spectrum: Spectrum | None
    length_s: float


Spectra = dict[tuple[str, str], Filtered]


def _filtered(rr: RRSeries, edges: str, settings: Settings) -> Filtered:
    fs_hz, width_hz = settings.rr_fs_hz, settings.dc_width_hz
    length_s = (
        rr.times_s[-1] - rr.times_s[0] - (edges == "drop") * (fir.tap_count(fs_hz, width_hz) - 1) / fs_hz
    )
    if length_s * fs_hz < 2:
        return Filtered(None, 0.0)
    return Filtered(fir.rr_spectrum(rr, fs_hz, width_hz, edges), length_s)


def measure_subjects(cohorts: list[Cohort], settings: Settings) -> Measured[Spectra]:
    def spectra(subject: Subject) -> Spectra:
        whole = {condition: unbroken(subject.parts[condition].rr, settings.recordings) for condition in PAIR}
        first = {
            condition: rr.between(-np.inf, rr.start_s + settings.window_s) for condition, rr in whole.items()
        }
        return {(edges, c): _filtered(first[c], edges, settings) for edges in EDGES for c in PAIR}

    return measure(cohorts, spectra)


def subject_table(measured: Measured[Spectra], settings: Settings) -> pd.DataFrame:
    return pd.DataFrame(
        subject.key()
        | {"edges": edges, "condition": condition}
        | powers(one.spectrum, one.length_s, settings.bands_hz, settings.recordings.shortest_s)
        for subject, spectra in measured.results.items()
        for (edges, condition), one in spectra.items()
    )


def delays(design: Design) -> pd.DataFrame:
    """Of the live chain, whose later stages keep the paper's constants."""
    stages = stage_delays_s(design.fs_hz) | {"Baseline filter": len(design.highpass) // 2 / design.fs_hz}
    return pd.DataFrame({"stage": list(stages), "delay_s": list(stages.values())})


def timings(design: Design) -> pd.DataFrame:
    """Twenty minutes of simulated ECG through the live chain, a second at a time."""
    beats_s = beat_times_s([Phase(_STREAM_S)], np.random.default_rng(0))
    chunks = np.array_split(clean_ecg(beats_s, design.fs_hz, _STREAM_S), _STREAM_S)
    warm = Chain(design.fs_hz, baseline_width_hz=design.width_hz)
    warm.push(np.concatenate(chunks[: round(fir.WINDOW_S) + 30]))
    chain, started_s = Chain(design.fs_hz, baseline_width_hz=design.width_hz), time.process_time()
    for chunk in chunks:
        chain.push(chunk)
    cpu_s = time.process_time() - started_s
    return pd.DataFrame(
        [{"fs_hz": design.fs_hz, "stream_s": _STREAM_S, "cpu_s": cpu_s, "times_real_time": _STREAM_S / cpu_s}]
    )


def evidence(settings: Settings, paper: Paper) -> list[Evidence]:
    return [
        Evidence(f"{name}_taps", "formula", len(d.highpass)) for name, d in designs(settings, paper).items()
    ]


def misprints(paper: Paper) -> dict[str, dict[str, Any]]:
    printed = paper["table1"]
    design = Design(printed["fs_hz"], printed["stop_hz"] - printed["pass_hz"])
    # With fc/fc the sinc is 2·sinc(2n): 2 at n = 0, and zero at every other tap.
    as_printed = 2 * np.sinc(2 * np.arange(-(printed["taps"] // 2), printed["taps"] // 2 + 1))
    return {"eq2": {"printed": abs(as_printed.sum()), "ours": abs(design.highpass.sum())}}


def summarise(inputs: Inputs, settings: Settings, paper: Paper) -> Summary:
    subjects = subject_table(measure_subjects(inputs.cohorts, settings), settings)
    metrics = pd.concat(
        medians(own, f"{condition}, {edges}", ["lf_ms2", "hf_ms2", "lf_hf"])
        for (edges, condition), own in subjects.groupby(["edges", "condition"], sort=False)
    )
    return metrics, evidence(settings, paper)
