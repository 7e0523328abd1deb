"""Figures of Seong et al. 2004 on the test signals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from scipy import signal

from hrvrepro.report.figures.common import Figures, draw_map, look, method_name
from hrvrepro.report.style import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    RED,
    explain,
    grid,
    plain_log,
    shared_legend,
)
from hrvrepro.signals import Floats
from hrvrepro.studies.inputs import Published

notebook: Any = None  # the definitions of the notebook, set by whatever loads this file


def signals(chosen: dict[str, Floats]) -> Figure:
    figure, panels = grid(len(chosen), height=1.6)
    for axes, (name, x) in zip(panels[:, 0], chosen.items(), strict=True):
        axes.plot(x, color=BLACK, linewidth=0.6)
        axes.set(xlabel="Time (s)", ylabel=f"{name} (a.u.)", xlim=(0, len(x)))
    figure.align_ylabels()
    return figure


def maps(found: Any, methods: Sequence[str]) -> Figure:
    figure, panels = grid(len(methods), 3, height=1.8, sharex="col", sharey=True)
    for row, method in zip(panels, methods, strict=True):
        for axes, (name, one) in zip(row, found[method].items(), strict=True):
            image = draw_map(axes, one, relative=True)
            axes.set(title=f"{method_name(method)} of {name}", xlabel="Time (s)", ylabel="Frequency (Hz)")
            axes.label_outer()
    bar = figure.colorbar(
        image, ax=panels, shrink=0.6, aspect=30, label="Power over its largest value (square-root scale)"
    )
    bar.set_ticks([-1, -0.5, 0, 0.5, 1], labels=["−1", "−0.25", "0", "0.25", "1"])
    return figure


def _slices(cuts: dict[str, tuple[Floats, Floats]], label: str, unit: str) -> Figure:
    figure, panels = grid(2, 2, sharex=True, sharey=True)
    for axes, (method, (axis, values)) in zip(panels.flat, cuts.items(), strict=True):
        axes.plot(axis, values / values.max(), color=BLUE)
        peak, width = axis[values.argmax()], notebook.half_width(axis, values)
        heading = f"{method_name(method)}: peak at {peak:.3g} {unit}, {width:.3g} {unit} wide"
        axes.set(title=heading, xlabel=f"{label} ({unit})", ylabel="Power over its peak", xlim=axis[[0, -1]])
        axes.label_outer()
    return figure


def frequency_slices(found: Any, paper: Published) -> Figure:
    figure = _slices(
        {method: notebook.frequency_slice(found[method]["x1"]) for method in notebook.COMPARED},
        "Frequency",
        "Hz",
    )
    for axes in figure.axes:
        axes.axvline(paper["peak_hz"], color=RED, linestyle=":")
    return figure


def time_slices(found: Any, x2: Floats) -> Figure:
    figure = _slices(
        {method: notebook.time_slice(found[method]["x2"]) for method in notebook.COMPARED}, "Time", "s"
    )
    power = np.abs(signal.hilbert(x2)) ** 2
    for axes in figure.axes:
        axes.fill_between(np.arange(len(x2)), power / power.max(), color=GREY, alpha=0.25, linewidth=0)
    return figure


_SIGNALS = {"true": "analytic", "false": "real"}


def _surface(axes: Axes, rows: pd.DataFrame, near: pd.Series) -> None:
    keys = {"index": "time_window_share", "columns": "lag_window_share"}
    wide = rows.pivot_table("value", **keys)
    sns.heatmap(
        wide, vmin=0, vmax=50, cmap="Blues", annot=True, fmt=".0f", cbar=False, annot_kws={"size": 7}, ax=axes
    )
    for row in rows[near].itertuples():
        corner = (wide.columns.get_loc(row.lag_window_share), wide.index.get_loc(row.time_window_share))
        axes.add_patch(Rectangle(corner, 1, 1, fill=False, edgecolor=RED, linewidth=1.5, clip_on=False))
    axes.set(xlabel="Lag window (share of N)", ylabel="Time window (share of N)")
    axes.tick_params(length=0, labelsize=7, rotation=0)


def _negative_shares(table: pd.DataFrame, paper: Published) -> tuple[Figure, str]:
    printed, tolerance = paper["table3"], paper["claims"]["negative_wvd"]["tolerance"]
    table = table.assign(near=(table.value - table.series.map(printed)).abs() <= tolerance)
    figure, panels = grid(len(notebook.SHARES), 3, height=2.3)
    regions, misses = [], {}
    for (*surfaces, curve), name in zip(panels, notebook.SHARES, strict=True):
        for axes, (analytic, kind), colour in zip(surfaces, _SIGNALS.items(), (BLUE, ORANGE), strict=True):
            own = table[(table.metric == f"negative_{name}_pct") & (table.analytic == analytic)]
            wvd, spwvd, cwd = (own[own.series == method] for method in printed)
            spwvd, cwd = spwvd[spwvd.time_window_share.notna()], cwd[cwd.sigma.notna()].sort_values("sigma")
            if spwvd.empty or cwd.empty:
                explain(axes, f"The {kind} signal was not swept.")
                continue
            _surface(axes, spwvd, spwvd.near)
            axes.set_title(f"{name}, {kind}: SPWVD (%)\nWVD has {wvd.value.iloc[0]:.1f}%", fontsize=8)
            curve.plot(
                cwd.sigma,
                cwd.value,
                ".-" if kind == "analytic" else ".--",
                color=colour,
                label=f"{kind} signal",
            )
            worst = max((rows.value - printed[rows.series.iloc[0]]).abs().min() for rows in (wvd, spwvd, cwd))
            misses[f"{name} on the {kind} signal"] = worst
            if wvd.near.any() and spwvd.near.any() and cwd.near.any():
                sigmas = ", ".join(f"{sigma:g}" for sigma in cwd.sigma[cwd.near])
                regions.append(
                    f"{name} on the {kind} signal ({spwvd.near.sum()} pairs of windows; σ = {sigmas})"
                )
        curve.axhspan(
            printed["cwd"] - tolerance, printed["cwd"] + tolerance, color=RED, alpha=0.15, linewidth=0
        )
        curve.set(xlabel="σ", ylabel="Negative share (%)", ylim=(0, None))
        curve.set_title(f"{name}: CWD", fontsize=8)
        plain_log(curve, "x")
    shared_legend(figure)
    nearest = min(misses, key=misses.__getitem__)
    return figure, (
        f"Negative share of x3 under each definition. Red marks values within {tolerance} points of the "
        f"printed ones. All three of {'/'.join(map(str, printed.values()))} are met by "
        f"{'; and by '.join(regions) or 'no point of this grid'}. Nearest comes {nearest}, "
        f"with all three within {misses[nearest]:.1f} points."
    )


def _resolution(table: pd.DataFrame) -> Figure:
    keys = ["time_window_share", "lag_window_share", "sigma", "analytic"]
    points = table[table.series != "claim"].fillna(dict.fromkeys(keys, 0))
    points = points[points.analytic == points.analytic.max()].pivot_table(
        "value", ["series", *keys], "metric", sort=False
    )
    figure, (row,) = grid(1, 2, height=3.4, sharey=True)
    labels = {"width_hz": "Width of x1 at 64 s (Hz)", "width_s": "Width of x2 at 0.25 Hz (s)"}
    for axes, (metric, label) in zip(row, labels.items(), strict=True):
        for index, (method, own) in enumerate(points.groupby("series", sort=False)):
            axes.plot(
                own[metric],
                own.negative_magnitude_pct,
                linestyle="",
                markersize=5,
                label=method_name(str(method)),
                **look(index),
            )
        axes.set(xlabel=label, ylabel="Negative share of x3 (%)", xlim=(0, None))
    shared_legend(figure, 7)
    return figure


def sweep_cross_terms(table: pd.DataFrame, paper: Published) -> Figures:
    caption = "Resolution against cross-terms for each distribution, window and σ. Lower left is better."
    return {"sweep": _negative_shares(table, paper), "resolution": (_resolution(table), caption)}
