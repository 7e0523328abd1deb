"""Figures of Seong et al. 2004 on the test signals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from scipy import signal

from hrvrepro.report.figures.common import Figures, draw_cells, draw_map, look, method_name
from hrvrepro.report.style import (
    BLACK,
    BLUE,
    GREY,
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
    figure, panels = grid(len(chosen), height=1.4)
    for axes, (name, x) in zip(panels[:, 0], chosen.items(), strict=True):
        axes.plot(x, color=BLACK, linewidth=0.6)
        axes.set(xlabel="Time (s)", ylabel=f"{name} (a.u.)", xlim=(0, len(x)))
    figure.align_ylabels()
    return figure


def maps(found: Any, methods: Sequence[str]) -> Figure:
    figure, panels = grid(len(methods), 3, height=1.6, sharex="col", sharey=True)
    for row, method in zip(panels, methods, strict=True):
        for axes, (name, one) in zip(row, found[method].items(), strict=True):
            image = draw_map(axes, one, relative=True)
            axes.set(title=f"{method_name(method)} of {name}", xlabel="Time (s)", ylabel="Frequency (Hz)")
            axes.label_outer()
    bar = figure.colorbar(
        image, ax=panels, shrink=0.6, aspect=30, label="Power over the largest (square-root scale)"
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


OPTIONAL_KEYS = ["cwd_windowed"]
_SIGNALS = {"true": "analytic", "false": "real"}
_WINDOWS = ["time_window_share", "lag_window_share"]
_DEFINITIONS = {
    "magnitude": "the negative cells' share of the summed magnitude",
    "squared": "the negative cells' share of the summed squares",
    "net": "the negative cells' sum over the net sum",
    "count": "the share of cells that are negative",
}


def _surface(axes: Axes, shares: pd.Series, printed: float, tolerance: float) -> None:
    wide = shares.unstack()
    draw_cells(axes, wide, wide.map("{:.0f}".format).to_numpy())
    for y, x in np.argwhere((wide - printed).abs().to_numpy() <= tolerance):
        axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, fill=False, edgecolor=RED, lw=1.5, clip_on=False))
    axes.set(xlabel="Lag window (share of N)", ylabel="Time window (share of N)")
    axes.tick_params(labelsize=7)


def _shares(rows: pd.DataFrame) -> tuple[float, pd.Series, pd.Series, pd.Series]:
    """WVD's share, SPWVD's and the windowed CWD's by their windows, and the unwindowed CWD's by σ."""
    is_cwd, is_windowed = rows.series == "cwd", rows.cwd_windowed == "true"
    by_windows = rows[rows.sigma.isna()]
    return (
        rows.value[rows.series == "wvd"].iloc[0],
        by_windows[by_windows.series == "spwvd"].groupby(_WINDOWS).value.first(),
        rows[is_cwd & is_windowed & rows.sigma.isna()].groupby(_WINDOWS).value.first(),
        rows[is_cwd & ~is_windowed].groupby("sigma").value.first(),
    )


def _negative_shares(table: pd.DataFrame, printed: dict[str, float], tolerance: float) -> Figure:
    """Under one definition, a row for each kind of signal."""
    kinds = list(table.groupby("analytic", sort=False))
    figure, panels = grid(len(kinds), 3, height=2.4)
    for (first, second, curve), (analytic, rows) in zip(panels, kinds, strict=True):
        wvd, spwvd, windowed, plain = _shares(rows)
        kind = f"{_SIGNALS[str(analytic)].capitalize()} signal (WVD: {wvd:.1f}%)"
        for axes, method, name, shares in (
            (first, "spwvd", "SPWVD (%)", spwvd),
            (second, "cwd", "CWD with windows (%)", windowed),
        ):
            axes.set_title(f"{kind}\n{name}", fontsize=8)
            if shares.empty:
                explain(axes, "Not in this grid.")
            else:
                _surface(axes, shares, printed[method], tolerance)
        curve.plot(plain, ".-", color=BLUE)
        band = printed["cwd"] - tolerance, printed["cwd"] + tolerance
        curve.axhspan(*band, color=RED, alpha=0.2, linewidth=0)
        curve.set(xlabel="Kernel width σ", ylabel="Negative share (%)", ylim=(0, None))
        curve.set_title(f"{kind}\nCWD without windows", fontsize=8)
        plain_log(curve, "x")
    return figure


def _nearest(table: pd.DataFrame, printed: dict[str, float], tolerance: float) -> str:
    """How near the grid comes to all three printed shares at once. An unwindowed CWD goes with any SPWVD."""
    found = []
    for analytic, rows in table.groupby("analytic"):
        wvd, spwvd, windowed, plain = _shares(rows)
        for (time, lag), share in spwvd.items():
            cwds = {f"on SPWVD alone, with σ = {sigma:g}": cwd for sigma, cwd in plain.items()}
            if (time, lag) in windowed.index:
                cwds["on both SPWVD and CWD"] = windowed[time, lag]
            for how, cwd in cwds.items():
                ours = {"wvd": wvd, "spwvd": share, "cwd": cwd}
                misses = sorted((abs(ours[method] - printed[method]) for method in ours), reverse=True)
                where = f"the {_SIGNALS[str(analytic)]} signal and windows of {time:g} and {lag:g} {how}"
                found.append((misses, f"{wvd:.1f}%, {share:.1f}% and {cwd:.1f}%, from {where}"))
    if not found:
        return ""
    meeting = sum(misses[0] <= tolerance for misses, _ in found)
    return (
        f" {meeting} of {len(found)} combinations meet all three at once. The nearest gives {min(found)[1]}."
    )


def _resolution(table: pd.DataFrame) -> Figure:
    keys = [*_WINDOWS, "sigma", "analytic"]
    points = table[table.series != "claim"].fillna(dict.fromkeys(keys, 0))
    names = points.series.map(method_name)
    windowed = (points.series == "cwd") & (points.cwd_windowed == "true")
    points = points.assign(series=names.mask(windowed, "CWD with windows"))
    kind = points.analytic.max()
    points = points[points.analytic == kind].pivot_table("value", ["series", *keys], "metric", sort=False)
    figure, (row,) = grid(1, 2, height=3.4, sharey=True)
    labels = {"width_hz": "Width of x1 at 64 s (Hz)", "width_s": "Width of x2 at 0.25 Hz (s)"}
    for axes, (metric, label) in zip(row, labels.items(), strict=True):
        for index, (method, own) in enumerate(points.groupby("series", sort=False)):
            axes.plot(
                own[metric],
                own.negative_magnitude_pct,
                linestyle="",
                markersize=4,
                label=method,
                **look(index),
            )
        axes.set(xlabel=label, ylabel="Negative share of x3 (%)", xlim=(0, None))
    figure.suptitle(f"{_SIGNALS[kind].capitalize()} signal", fontsize="medium")
    shared_legend(figure)
    return figure


def sweep_cross_terms(table: pd.DataFrame, paper: Published) -> Figures:
    printed, tolerance = paper["table3"], paper["claims"]["negative_wvd"]["tolerance"]
    table = table.assign(cwd_windowed=table.get("cwd_windowed", "false"))
    if table.analytic.isna().any() or table.sigma.notna().all():
        return {}
    figures: Figures = {}
    for index, name in enumerate(notebook.SHARES):
        rows = table[table.metric == f"negative_{name}_pct"]
        caption = (
            f"Negative share of x3, as {_DEFINITIONS.get(name, name)}. Red marks values within {tolerance} "
            f"points of the printed {printed['spwvd']}% for SPWVD and {printed['cwd']}% for CWD. "
            "The printed share of WVD is "
            f"{printed['wvd']}%.{_nearest(rows, printed, tolerance)}"
        )
        if not (table.cwd_windowed == "true").any():
            caption += " This grid does not try CWD with windows: add cwd_windowed to it for that."
        elif not index:
            caption += " A match found with the printed values in view shows only that they can be reached."
        figures[f"share_{name}" if index else "sweep"] = (_negative_shares(rows, printed, tolerance), caption)
    caption = "Resolution against cross-terms for each distribution, window and σ. Lower left is better."
    return figures | {"resolution": (_resolution(table), caption)}
