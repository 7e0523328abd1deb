"""Figures of the detector benchmark."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvrepro.datasets.catalog import title
from hrvrepro.report.figures.common import look, short
from hrvrepro.report.style import (
    BLACK,
    BLUE,
    ORANGE,
    RED,
    SKY,
    explain,
    grid,
    shared_legend,
)

notebook: Any = None  # the definitions of the notebook, set by whatever loads this file
_ERROR = "Error rate (%)"


def _rate_axis(axes: Axes, which: str = "y") -> None:
    """Logarithmic above 0.1, and linear below it so that a perfect score has a place."""
    getattr(axes, f"set_{which}scale")("symlog", linthresh=0.1, linscale=0.5)
    getattr(axes, f"{which}axis").set_major_formatter("{x:g}")
    low, high = getattr(axes.dataLim, f"interval{which}")
    if low <= high:
        next_tick = min(100.0, 10 ** np.ceil(np.log10(max(high, 1.0))))
        getattr(axes, f"set_{which}lim")(
            -0.01 if low < 1 else 10 ** int(np.log10(low)) * 0.9, max(1.0, 1.5 * high, next_tick)
        )


def errors(records: pd.DataFrame, totals: pd.DataFrame) -> Figure:
    groups = list(totals[totals.part == "all"].groupby("dataset", sort=False))
    figure, panels = grid(len(groups), height=1.0 + 0.24 * totals.detector.nunique())
    for axes, (dataset, own) in zip(panels[:, 0], groups, strict=True):
        for y, row in enumerate(own.itertuples()):
            each = records.error_pct[(records.dataset == dataset) & (records.detector == row.detector)]
            axes.scatter(each, y + np.linspace(-0.25, 0.25, len(each)), 6, SKY, linewidths=0)
            axes.plot([row.error_low, row.error_high], [y, y], color=BLACK, linewidth=1.5)
        axes.plot(own.error_pct, range(len(own)), "D", color=BLACK, markersize=4)
        axes.set_yticks(
            range(len(own)), [f"{short(r.detector)}  {r.error_pct:.2f}%" for r in own.itertuples()]
        )
        axes.set(title=title(str(dataset)), xlabel=_ERROR, ylim=(len(own) - 0.5, -0.5))
        _rate_axis(axes, "x")
    return figure


def curves(table: pd.DataFrame, column: str, label: str) -> Figure:
    groups = list(table.groupby("dataset", sort=False))
    figure, panels = grid(max(1, len(groups)), height=3.0)
    if not groups:
        explain(panels[0, 0], "No database in this run has set noise levels.")
    for axes, (dataset, own) in zip(panels[:, 0], groups, strict=False):
        for index, (detector, rows) in enumerate(
            own.sort_values(column, kind="stable").groupby("detector", sort=False)
        ):
            axes.plot(rows[column], rows.error_pct, markersize=4, label=short(str(detector)), **look(index))
        axes.set(title=title(str(dataset)), xlabel=label, ylabel=_ERROR, xticks=own[column].unique())
        _rate_axis(axes)
    shared_legend(figure)
    return figure


def beat_types(table: pd.DataFrame) -> Figure:
    groups = list(table.groupby("dataset", sort=False))
    figure, panels = grid(max(1, len(groups)), height=1.1 + 0.24 * table.detector.nunique())
    if not groups:
        explain(panels[0, 0], "No beat was scored.")
    for axes, (dataset, own) in zip(panels[:, 0], groups, strict=False):
        labelled = own.assign(
            beat_type=own.beat_type.str.replace(" ", "\n") + "\n(" + own.beats.astype(str) + ")",
            detector=own.detector.map(short),
        )
        wide = labelled.pivot_table("missed_pct", "detector", "beat_type", sort=False)
        sns.heatmap(wide, vmin=0, vmax=50, cmap="Blues", annot=True, fmt=".2f", cbar=False, ax=axes)
        axes.set(
            title=f"{title(str(dataset))}: missed beats (%)", xlabel="Beat type (beats)", ylabel="Detector"
        )
        axes.tick_params(rotation=0, length=0, labelsize=8)
    return figure


def timing_and_hrv(jitter: pd.DataFrame, hrv: pd.DataFrame) -> Figure:
    groups = list(jitter.groupby("dataset", sort=False))
    figure, panels = grid(len(groups), 3, height=1.1 + 0.22 * jitter.detector.nunique(), sharey=True)
    for row, (dataset, own) in zip(panels, groups, strict=True):
        y = np.arange(len(own))
        row[0].barh(y, own.rr_error_p95_ms, 0.6, color=BLACK)
        row[0].set(title=title(str(dataset)), xlabel="RR error, 95th percentile (ms)")
        row[0].set_yticks(y, own.detector.map(short))
        for axes, column, name in zip(row[1:], ("rmssd", "lf_hf"), ("RMSSD", "LF/HF"), strict=True):
            for rhythm, colour, marker, label in (
                ("sinus", BLUE, "o", "sinus beats alone"),
                ("any", ORANGE, "x", "all windows"),
            ):
                rows = hrv[(hrv.dataset == dataset) & (hrv.rhythm == rhythm)].set_index("detector")
                axes.plot(
                    rows[f"{column}_median_pct"].reindex(own.detector), y, marker, color=colour, label=label
                )
            axes.set_xlabel(f"Median error in {name} (%)")
            _rate_axis(axes, "x")
    panels[0, 0].invert_yaxis()
    shared_legend(figure)
    return figure


def speed(timings: pd.DataFrame, totals: pd.DataFrame) -> Figure:
    rows = timings.merge(totals[totals.part == "all"])
    rows = rows[rows.dataset == rows.dataset.iloc[0]]
    figure, ((axes,),) = grid(height=3.4)
    for index, row in enumerate(rows.itertuples()):
        axes.plot(
            row.times_real_time,
            row.error_pct,
            linestyle="",
            markersize=7,
            label=short(row.detector),
            **look(index),
        )
    axes.set(title=title(rows.dataset.iloc[0]), xlabel="Speed on one core (times real time)", ylabel=_ERROR)
    axes.set_xlim(0, 1.05 * rows.times_real_time.max())
    _rate_axis(axes)
    shared_legend(figure)
    return figure


def gallery(excerpts: list[Any]) -> Figure:
    figure, panels = grid(-(-len(excerpts) // 2), 2, height=1.8)
    for axes in panels.flat[len(excerpts) :]:
        axes.set_axis_off()
    for axes, excerpt in zip(panels.flat, excerpts, strict=False):
        run, scored = excerpt.run, excerpt.run.scored[excerpt.record]
        recording = run.database.read_ecg(excerpt.record)
        first = round(excerpt.start_s * recording.fs_hz)
        ecg = recording.ecg[first : first + round(notebook.EXCERPT_S * recording.fs_hz)]
        times_s = (first + np.arange(len(ecg))) / recording.fs_hz
        axes.plot(times_s, ecg, color=BLACK, linewidth=0.5)
        marks = (
            ("found", scored.reference_s[~np.isnan(scored.offsets_s)], "o", BLUE),
            ("missed", scored.missed_s, "v", ORANGE),
            ("false", scored.false_s, "X", RED),
        )
        for label, at_s, marker, colour in marks:
            at_s = at_s[(at_s >= times_s[0]) & (at_s <= times_s[-1])]
            axes.plot(
                at_s,
                [0.95] * len(at_s),
                marker,
                color=colour,
                markersize=4,
                label=label,
                transform=axes.get_xaxis_transform(),
            )
        axes.margins(x=0, y=0.15)
        heading = f"{short(title(run.database.name))} {excerpt.record}, {short(run.detector, 16)}"
        axes.set(title=heading, xlabel="Time (s)", ylabel=f"ECG ({recording.unit})")
    shared_legend(figure)
    return figure
