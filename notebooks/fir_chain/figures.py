"""Figures of Kim et al. 2012."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hrvrepro.report.figures.common import draw_spectrum, who
from hrvrepro.report.style import (
    BLUE,
    ORANGE,
    grid,
    mark_bands,
    shared_legend,
)
from hrvrepro.studies.cohort import PAIR, Measured, Subject
from hrvrepro.studies.settings import Settings

_EDGES = {"drop": ("the paper's edges (drop)", ORANGE, "--"), "mirror": ("our edges (mirror)", BLUE, "-")}


def responses(design: Any) -> Figure:
    figure, ((whole, tails), (gain, edge)) = grid(2, 2, height=2.2)
    taps = design.highpass
    n = np.arange(len(taps)) - len(taps) // 2
    whole.plot(n, taps, color=BLUE)
    whole.set(title=f"Impulse response, {len(taps)} taps", xlabel="Sample n", ylabel="h[n]")
    tails.plot(n[n != 0], taps[n != 0], color=BLUE)
    tails.set(title="Without the centre tap", xlabel="Sample n", ylabel="h[n]")
    freqs_hz = np.linspace(0, design.fs_hz / 2, 4001)
    gain.plot(freqs_hz, design.gain(taps, freqs_hz), color=BLUE, label="high-pass")
    gain.plot(freqs_hz, design.gain(design.lowpass, freqs_hz), "--", color=ORANGE, label="low-pass prototype")
    gain.set(title="Frequency response", xlabel="Frequency (Hz)", ylabel="Gain")
    gain.legend(loc="center")
    freqs_hz = np.linspace(0, 2 * design.width_hz, 401)
    edge.plot(freqs_hz, 20 * np.log10(design.gain(taps, freqs_hz)), color=BLUE)
    edge.set(title="The high-pass near 0 Hz", xlabel="Frequency (Hz)", ylabel="Gain (dB)")
    return figure


def spectra(measured: Measured[Any], settings: Settings) -> Figure:
    """The subjects of whom the paper's own edges leave most, among those with no flag."""

    def rank(subject: Subject) -> tuple[bool, float]:
        return subject.key()["flagged"], -min(measured.results[subject]["drop", c].length_s for c in PAIR)

    subjects = sorted(measured.examples(len(measured.results)), key=rank)[:2]
    figure, panels = grid(len(subjects), 2, height=2.4, sharey="row")
    for row, subject in zip(panels, subjects, strict=True):
        for axes, condition in zip(row, PAIR, strict=True):
            found = {edges: measured.results[subject][edges, condition] for edges in _EDGES}
            for edges, (label, colour, dashes) in _EDGES.items():
                if spectrum := found[edges].spectrum:
                    draw_spectrum(axes, spectrum, color=colour, linestyle=dashes, label=label)
            left = f"{found['drop'].length_s:.0f} of {found['mirror'].length_s:.0f} s left"
            axes.set_title(f"{who(subject)}, {condition} ({left})")
            mark_bands(axes, settings.bands_hz)
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    shared_legend(figure)
    return figure
