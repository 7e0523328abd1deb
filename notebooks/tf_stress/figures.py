"""Figures of Seong et al. 2004 on people."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvrepro.datasets.catalog import title
from hrvrepro.report.figures.common import (
    PSD_LABEL,
    broken,
    draw_map,
    draw_spectrum,
    method_name,
    short,
    who,
)
from hrvrepro.report.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    explain,
    grid,
    mark_bands,
    plain_log,
)
from hrvrepro.studies.cohort import Measured
from hrvrepro.studies.settings import Settings

_TRACES = {
    "lf_ms2": "LF (ms²)",
    "mf_ms2": "MF (ms²)",
    "hf_ms2": "HF (ms²)",
    "lf_hf": "LF/HF",
    "mf_ratio": "MF/(LF+HF)",
}
_CLOCK = "Time from the task's start (s), with the task stretched"


def bands(example: Any, settings: Settings) -> Figure:
    figure, ((axes,),) = grid(height=2.8)
    freqs_hz, psd = example.ar.freqs_hz, example.ar.psd_ms2_hz
    draw_spectrum(axes, example.ar, color=BLACK)
    for (low, high), colour in zip(settings.bands_hz.values(), (BLUE, ORANGE, GREEN), strict=True):
        axes.fill_between(
            freqs_hz, psd, where=(freqs_hz >= low) & (freqs_hz <= high), color=colour, alpha=0.5, linewidth=0
        )
    axes.set(title=who(example.subject), ylim=(0, 1.1 * axes.get_ylim()[1]))
    mark_bands(axes, settings.bands_hz)
    return figure


def three_methods(example: Any, settings: Settings) -> Figure:
    figure, ((series, surface), (fft, burg)) = grid(2, 2, height=2.6)
    series.plot(*broken(example.piece.rr, example.piece.rr.rr_ms), color=BLACK, linewidth=0.8)
    series.set(
        title=f"{who(example.subject)}: {', '.join(example.piece.spans_s)}",
        xlabel="Time (s)",
        ylabel="RR (ms)",
    )
    figure.colorbar(draw_map(surface, example.distribution), label=PSD_LABEL)
    surface.set(title=method_name(settings.method), xlabel="Time (s)", ylabel="Frequency (Hz)")
    for axes, spectrum, heading in ((fft, example.fft, "FFT"), (burg, example.ar, "AR model")):
        draw_spectrum(axes, spectrum, color=BLUE)
        axes.set(title=heading, ylim=(0, 1.1 * axes.get_ylim()[1]))
        mark_bands(axes, settings.bands_hz)
    return figure


def surface_and_slices(example: Any) -> Figure:
    found = example.distribution
    row, column = np.unravel_index(found.power.argmax(), found.power.shape)
    figure = Figure(figsize=(8.0, 4.4), layout="constrained")
    panels = figure.subplot_mosaic("sa;sb", width_ratios=[1.5, 1], per_subplot_kw={"s": {"projection": "3d"}})
    surface: Axes = panels["s"]
    surface.plot_surface(  # type: ignore[attr-defined]
        *np.meshgrid(found.times, found.freqs),
        found.power,
        cmap="viridis",
        rcount=60,
        ccount=90,
        linewidth=0,
        rasterized=True,
    )
    surface.set(title=who(example.subject), xlabel="Time (s)", ylabel="Frequency (Hz)", zlabel=PSD_LABEL)
    surface.set_box_aspect(None, zoom=0.82)  # type: ignore[call-arg]
    surface.tick_params(labelsize=7)
    surface.zaxis.labelpad = 10  # type: ignore[attr-defined]
    panels["a"].plot(found.freqs, found.power[:, column], color=BLUE)
    panels["a"].set(title=f"At {found.times[column]:.0f} s", xlabel="Frequency (Hz)", ylabel=PSD_LABEL)
    panels["b"].plot(found.times, found.power[row], color=BLUE)
    panels["b"].set(title=f"At {found.freqs[row]:.3f} Hz", xlabel="Time (s)", ylabel=PSD_LABEL)
    return figure


def _mark_task(axes: Axes, settings: Settings) -> None:
    axes.axvspan(0, settings.task_s, color=GREY, alpha=0.1, linewidth=0)
    axes.set_xlim(-settings.rest_s, settings.task_s + settings.recovery_s)


def _ratio_axis(axes: Axes, values: pd.Series) -> None:
    """Logarithmic, and blind to the spikes where a power passes through zero."""
    if values.notna().any():
        axes.set_ylim(values.quantile(0.02) / 2, values.quantile(0.98) * 2)
        plain_log(axes)


def traces(measured: Measured[Any], settings: Settings) -> Figure:
    (subject,) = measured.examples()
    one = measured.results[subject]
    figure, panels = grid(len(_TRACES), height=1.25, sharex=True)
    for axes, (column, label) in zip(panels[:, 0], _TRACES.items(), strict=True):
        for _, own in one.traces.groupby("condition"):
            axes.plot(own.time_s, own[column], color=BLUE)
        _mark_task(axes, settings)
        axes.set_ylabel(label)
        if not column.endswith("ms2"):
            _ratio_axis(axes, one.traces[column])
    panels[0, 0].set_title(f"{who(subject)}: the shaded task lasted {one.task_s:.0f} s")
    axes.set_xlabel(_CLOCK)
    figure.align_ylabels()
    return figure


def _quartiles(axes: Axes, rows: pd.DataFrame, colour: str, dashes: str = "-", label: str = "") -> None:
    for _, own in rows.groupby("condition"):
        by_time = own.groupby("time_s").lf_hf
        axes.fill_between(
            by_time.size().index,
            by_time.quantile(0.25),
            by_time.quantile(0.75),
            color=colour,
            alpha=0.18,
            linewidth=0,
        )
        axes.plot(by_time.median(), dashes, color=colour, label=label)
        label = ""


def group(courses: pd.DataFrame, settings: Settings) -> Figure:
    datasets = list(courses.groupby("dataset", sort=False))
    figure, panels = grid(len(datasets), height=2.4)
    for axes, (dataset, own) in zip(panels[:, 0], datasets, strict=True):
        _quartiles(axes, own, BLUE)
        _mark_task(axes, settings)
        axes.set(title=short(title(str(dataset)), 60), xlabel=_CLOCK, ylabel="LF/HF")
        _ratio_axis(axes, own.lf_hf)
    return figure


def performers(courses: pd.DataFrame, settings: Settings) -> Figure:
    looks = {
        str(settings.poor_group).casefold(): (RED, "--"),
        str(settings.good_group).casefold(): (BLUE, "-"),
    }
    datasets = list(courses[courses.group.isin(looks)].groupby("dataset", sort=False))
    figure, panels = grid(max(1, len(datasets)), height=2.8)
    if not datasets:
        explain(panels[0, 0], f"No subject is in the group {' or '.join(looks)}.")
    for axes, (dataset, own) in zip(panels[:, 0], datasets, strict=False):
        for name, rows in own.groupby("group"):
            count = rows.groupby("time_s").size().max()
            _quartiles(axes, rows, *looks[str(name)], label=f"group {short(str(name))} (n = {count})")
        _mark_task(axes, settings)
        axes.set(title=short(title(str(dataset)), 60), xlabel=_CLOCK, ylabel="LF/HF")
        _ratio_axis(axes, own.lf_hf)
        axes.legend()
    return figure
