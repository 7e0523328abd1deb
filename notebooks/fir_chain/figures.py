"""Figures of Kim et al. 2012."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvrepro import PAIR, Measured, StudySettings, Subject, hrv, plots

_METHODS = {
    "drop": {"label": "our subject, by the paper's method", "color": plots.BLUE},
    "mirror": {"label": "our subject, by our variant with mirrored ends", "color": plots.ORANGE},
}
_DECADES_SHOWN = 4


def responses(design: Any) -> Figure:
    figure, ((whole, tails), (gain, edge)) = plots.grid(2, 2, height=2.2)
    taps = design.highpass
    n = np.arange(len(taps)) - len(taps) // 2
    whole.plot(n, taps, color=plots.BLUE)
    whole.set(title=f"Impulse response, {len(taps)} taps", xlabel="Tap n (samples)", ylabel="Weight h[n]")
    tails.plot(n[n != 0], taps[n != 0], color=plots.BLUE)
    tails.set(title="Without the centre tap", xlabel="Tap n (samples)", ylabel="Weight h[n]")

    freqs_hz = np.linspace(0, design.fs_hz / 2, 4001)
    gain.plot(freqs_hz, design.gain(taps, freqs_hz), color=plots.BLUE, label="high-pass")
    gain.plot(freqs_hz, design.gain(design.lowpass, freqs_hz), "--", color=plots.ORANGE, label="low-pass")
    gain.set(title="Frequency response", xlabel="Frequency (Hz)", ylabel="Gain (ratio)")
    gain.legend(loc="center")

    freqs_hz = np.linspace(0, 2 * design.width_hz, 401)
    edge.plot(freqs_hz, 20 * np.log10(design.gain(taps, freqs_hz)), color=plots.BLUE)
    edge.set(title="The high-pass near 0 Hz", xlabel="Frequency (Hz)", ylabel="Gain (dB)")
    edge.locator_params("x", nbins=5)
    return figure


def _draw_spectra(axes: Axes, outputs: dict[str, Any], settings: StudySettings) -> str:
    """Draw a curve for each method. Returns the length and the powers behind each, in words."""
    bands_hz, lines = settings.bands_hz, []
    for edges, output in outputs.items():
        powers = hrv.powers(output.spectrum, output.length_s, bands_hz, settings.recordings.shortest_s)
        powers_ms2 = {band: powers[f"{band}_ms2"] for band in bands_hz}
        withheld = [band for band in bands_hz if np.isnan(powers_ms2[band])]
        shown = [f"{band.upper()} {powers_ms2[band]:,.0f}" for band in bands_hz if band not in withheld]
        method = "our variant" if edges == "mirror" else "paper's method"
        if shown:
            blank_hz = [bands_hz[band] for band in withheld]
            plots.draw_spectrum(axes, output.spectrum, blank_hz, linewidth=0.9, **_METHODS[edges])
            lines.append(f"{method}, {output.length_s:.0f} s: {', '.join(shown)} ms²")
        else:
            lines.append(f"{method}: no spectrum")
    plots.mark_bands(axes, bands_hz, withheld)
    return "\n".join(lines)


def spectra(measured: Measured, settings: StudySettings) -> Figure:
    """The two subjects of whom the paper's method leaves most: enough for LF, and with no flag, if any."""

    def rank(subject: Subject) -> tuple[bool, bool, float]:
        left_s = min(measured.results[subject]["drop", condition].length_s for condition in PAIR)
        return left_s < settings.recordings.shortest_s["lf"], subject.key()["flagged"], -left_s

    subjects = sorted(measured.examples(len(measured.results)), key=rank)[:2]
    figure, panels = plots.grid(len(subjects), 2, height=2.6, sharey=True)
    for row, subject in zip(panels, subjects, strict=True):
        lacks_lf = rank(subject)[0]
        methods = ["drop", "mirror"] if lacks_lf else ["drop"]
        for axes, condition in zip(row, PAIR, strict=True):
            outputs = {edges: measured.results[subject][edges, condition] for edges in methods}
            powers = _draw_spectra(axes, outputs, settings)
            axes.set_title(f"{plots.who(subject)}, {condition}\n{powers}", fontsize=8.5)
            axes.set(xlim=(0, plots.TOP_HZ), xlabel="Frequency (Hz)", ylabel="")
        row[0].set_ylabel(plots.PSD_LABEL)
    if peaks := [np.nanmax(line.get_ydata()) for axes in panels.flat for line in axes.lines]:
        plots.plain_log(panels[0, 0])
        panels[0, 0].set_ylim(max(peaks) / 10**_DECADES_SHOWN, 3 * max(peaks))
    plots.shared_legend(figure)
    return figure
