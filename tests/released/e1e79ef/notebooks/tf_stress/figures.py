"""Figures of Seong et al. 2004 on people."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvrepro.report.figures.common import (
    PSD_LABEL,
    broken,
    by_dataset,
    draw_map,
    draw_spectrum,
    method_name,
    pinned,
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
    shared_legend,
    tiles,
)
from hrvrepro.studies.cohort import Measured, Subject
from hrvrepro.studies.settings import Settings

_TRACES = {
    "lf_ms2": "LF (ms²)",
    "mf_ms2": "MF (ms²)",
    "hf_ms2": "HF (ms²)",
    "lf_hf": "LF/HF",
    "mf_ratio": "MF/(LF+HF)",
}
_CLOCK = "Time from the task's start (s), with the task stretched"
_BIN_S = 2.5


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
        rcount=50,
        ccount=60,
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


def _mark_phases(axes: Axes, settings: Settings, shown: dict[Subject, Any], named: bool = True) -> None:
    """Shade the task and any transitions. Where peaks are tested, bars mark the stretches compared."""
    task_s, end_s = settings.task_s, settings.task_s + settings.recovery_s
    axes.axvspan(0, task_s, color=GREY, alpha=0.12, linewidth=0, label="task")
    if any(subject.unbroken for subject in shown):
        for span in ((-settings.rest_s, 0), (task_s, end_s)):
            axes.axvspan(
                *span, color=ORANGE, alpha=0.15, linewidth=0, label="transition, not instructed rest"
            )
    axes.set_xlim(-settings.rest_s, end_s)
    joined, edge = set().union(*(one.joined for one in shown.values())), settings.edge_share
    stretches = {"middle": (1 / 3, 2 / 3)} if joined and named else {}
    for name, needs, span in (("start", "rest", (0, edge)), ("end", "recovery", (1 - edge, 1))):
        if needs in joined and named:
            stretches[name] = span
    along = axes.get_xaxis_transform()
    for name, shares in stretches.items():
        axes.plot(
            np.multiply(shares, task_s), [0.9, 0.9], color=BLACK, solid_capstyle="butt", transform=along
        )
        axes.text(
            sum(shares) / 2 * task_s, 0.915, name, transform=along, ha="center", va="bottom", fontsize=7
        )


def traces(measured: Measured[Any], settings: Settings) -> Figure:
    """The first example whose recording runs on through the task's start and end, if any does."""
    ranked = measured.examples(len(measured.results))
    subject = min(ranked, key=lambda one: (one.key()["flagged"], -len(measured.results[one].joined)))
    one = measured.results[subject]
    table = one.traces
    figure, panels = grid(len(_TRACES), height=1.2, sharex=True)
    for axes, (column, label) in zip(panels[:, 0], _TRACES.items(), strict=True):
        for _, own in table.groupby("condition"):
            axes.plot(own.time_s, own[column], color=BLUE)
        _mark_phases(axes, settings, {subject: one}, named=column == "lf_hf")
        axes.set_ylabel(label)
        if not column.endswith("ms2") and table[column].notna().any():
            low, high = table[column].quantile([0.02, 0.98])
            pinned(axes, table.time_s, table[column], (low / 2, high * 10), BLUE, numbered=False)
            plain_log(axes)
    panels[0, 0].set_title(f"{who(subject)}: the task lasted {one.task_s:.0f} s")
    axes.set_xlabel(_CLOCK)
    figure.align_ylabels()
    shared_legend(figure)
    return figure


def _quartiles(axes: Axes, rows: pd.DataFrame, colour: str, dashes: str, label: str) -> None:
    for _, own in rows.groupby("condition"):
        bins = own.groupby(own.time_s.to_numpy() // _BIN_S)
        low, median, high = (bins.lf_hf.quantile(q) for q in (0.25, 0.5, 0.75))
        axes.fill_between(bins.time_s.mean(), low, high, color=colour, alpha=0.2, linewidth=0)
        axes.plot(bins.time_s.mean(), median, dashes, color=colour, label=label)


def _cohorts(
    courses: pd.DataFrame,
    settings: Settings,
    measured: Measured[Any] | None,
    looks: dict[str, tuple[str, str, str]],
) -> Figure:
    """A panel for each cohort, with a curve for each of its groups. `looks` gives colour, dashes and name."""
    groups = by_dataset(courses)
    figure, panels = tiles(len(groups), height=2.4 if len(groups) > 2 else 3.0)
    if not groups:
        explain(panels[0], f"No subject is in the group {' or '.join(looks)}.")
    for axes, (heading, own) in zip(panels, groups, strict=False):
        counts = []
        for name, rows in own.groupby("group"):
            _quartiles(axes, rows, *looks[str(name)])
            counts.append(f"{rows.groupby('time_s').size().max()} {short(str(name), 12) or 'subjects'}")
        results = measured.results if measured else {}
        _mark_phases(
            axes, settings, {s: one for s, one in results.items() if s.dataset == own.dataset.iloc[0]}
        )
        axes.set(title=f"{short(heading)} ({', '.join(counts)})", xlabel=_CLOCK, ylabel="LF/HF")
        if own.lf_hf.notna().any():
            low, high = axes.dataLim.intervaly
            axes.set_ylim(low / 1.2, 1.2 * high * (high / low) ** 0.15)
            plain_log(axes)
        else:
            explain(axes, "LF or HF is never positive.", keep_axes=True)
    shared_legend(figure)
    return figure


def group(courses: pd.DataFrame, settings: Settings, measured: Measured[Any] | None = None) -> Figure:
    """With `measured`, transitions and the stretches in which peaks are sought are marked too."""
    return _cohorts(courses.assign(group=""), settings, measured, {"": (BLUE, "-", "median and quartiles")})


def performers(courses: pd.DataFrame, settings: Settings, measured: Measured[Any] | None = None) -> Figure:
    looks = {
        str(settings.poor_group).casefold(): (RED, "--", "poor performers"),
        str(settings.good_group).casefold(): (BLUE, "-", "good performers"),
    }
    return _cohorts(courses[courses.group.isin(looks)], settings, measured, looks)
