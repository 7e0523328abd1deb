"""Figures of Kim et al. 2012."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hrvrepro.report.figures.common import PSD_LABEL, TOP_HZ, draw_spectrum, who
from hrvrepro.report.style import (
    BLUE,
    ORANGE,
    grid,
    mark_bands,
    shared_legend,
)
from hrvrepro.studies.cohort import PAIR, Measured, Subject
from hrvrepro.studies.settings import Settings
from hrvrepro.studies.spectral import powers

_EDGES = {
    "mirror": ("ours: the series mirrored at its ends", ORANGE, 0.7),
    "drop": ("the paper's: only fully filtered samples", BLUE, 1.2),
}


def responses(design: Any) -> Figure:
    figure, ((whole, tails), (gain, edge)) = grid(2, 2, height=2.2)
    taps = design.highpass
    n = np.arange(len(taps)) - len(taps) // 2
    whole.plot(n, taps, color=BLUE)
    whole.set(title=f"Impulse response, {len(taps)} taps", xlabel="Tap n (samples)", ylabel="Weight h[n]")
    tails.plot(n[n != 0], taps[n != 0], color=BLUE)
    tails.set(title="Without the centre tap", xlabel="Tap n (samples)", ylabel="Weight h[n]")
    freqs_hz = np.linspace(0, design.fs_hz / 2, 4001)
    gain.plot(freqs_hz, design.gain(taps, freqs_hz), color=BLUE, label="high-pass")
    gain.plot(freqs_hz, design.gain(design.lowpass, freqs_hz), "--", color=ORANGE, label="low-pass prototype")
    gain.set(title="Frequency response", xlabel="Frequency (Hz)", ylabel="Gain (ratio)")
    gain.legend(loc="center")
    freqs_hz = np.linspace(0, 2 * design.width_hz, 401)
    edge.plot(freqs_hz, 20 * np.log10(design.gain(taps, freqs_hz)), color=BLUE)
    edge.set(title="The high-pass near 0 Hz", xlabel="Frequency (Hz)", ylabel="Gain (dB)")
    return figure


def spectra(measured: Measured[Any], settings: Settings) -> Figure:
    """The two subjects of whom the paper's own edges leave most: enough for LF, and with no flag, if any."""
    bands_hz, shortest_s = settings.bands_hz, settings.recordings.shortest_s

    def rank(subject: Subject) -> tuple[bool, bool, float]:
        left_s = min(measured.results[subject]["drop", condition].length_s for condition in PAIR)
        return left_s < shortest_s["lf"], subject.key()["flagged"], -left_s

    def withheld(one: Any) -> list[str]:
        found = powers(one.spectrum, one.length_s, bands_hz, shortest_s)
        return [band for band in bands_hz if np.isnan(found[f"{band}_ms2"])]

    subjects = sorted(measured.examples(len(measured.results)), key=rank)[:2]
    figure, panels = grid(len(subjects), 2, height=2.5, sharey="row")
    for row, subject in zip(panels, subjects, strict=True):
        for axes, condition in zip(row, PAIR, strict=True):
            notes = []
            for edges, (label, colour, width) in _EDGES.items():
                one = measured.results[subject][edges, condition]
                held = withheld(one)
                if len(held) < len(bands_hz):
                    without = [bands_hz[band] for band in held]
                    draw_spectrum(axes, one.spectrum, without, color=colour, linewidth=width, label=label)
                lacking = f", {', '.join(held).upper()} withheld" if held else ""
                notes.append(f"{label.partition(':')[0]}: {one.length_s:.0f} s{lacking}")
            axes.set_title(f"{who(subject)}, {condition}", pad=25)
            axes.text(
                0.5, 1.02, "\n".join(notes), transform=axes.transAxes, ha="center", va="bottom", fontsize=7.5
            )
            axes.set(xlim=(0, TOP_HZ), xlabel="Frequency (Hz)", ylabel=PSD_LABEL)
            mark_bands(axes, bands_hz)
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    shared_legend(figure)
    return figure
