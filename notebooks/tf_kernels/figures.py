"""Figures of Seong et al. 2004 on the test signals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle
from scipy import ndimage, signal

from hrvrepro import Floats, hrv, plots
from hrvrepro_runner import Published

Slices = dict[str, tuple[Floats, Floats]]
_HEADINGS = {
    "x1": "(a) A rhythm whose frequency swings",
    "x2": "(b) A short burst",
    "x3": "(c) A slow and a fast rhythm together",
}
# The part of x3 that is magnified. It holds both components and the space between them.
_BOX_S, _BOX_HZ = (150, 200), (0.09, 0.26)


def signals(by_name: dict[str, Floats]) -> Figure:
    figure, panels = plots.grid(len(by_name), height=1.5)
    for axes, (name, x) in zip(panels[:, 0], by_name.items(), strict=True):
        axes.plot(x, color=plots.BLACK, linewidth=0.6)
        axes.set_title(_HEADINGS.get(name, name), loc="left")
        axes.set(xlabel="Time (s)", ylabel=f"{name} (a.u.)", xlim=(0, len(x)))
    figure.align_ylabels()
    return figure


def _with_swings_negative(power: Floats) -> Floats:
    """Cross-terms change sign from cell to cell, which on a page would blend to grey.

    A cell therefore takes the deepest value near it, where that is over half the highest value near it.
    """
    reach = 2 * (power.shape[1] // 170) + 1
    deepest, highest = ndimage.minimum_filter(power, reach), ndimage.maximum_filter(power, reach)
    return np.where(-deepest > highest / 2, deepest, power)


def _draw_map(axes: Axes, distribution: hrv.TimeFrequency, power: Floats) -> AxesImage:
    relative = np.sign(power) * np.sqrt(np.abs(power) / np.abs(distribution.power).max())
    extent = (*distribution.times[[0, -1]], *distribution.freqs[[0, -1]])
    return axes.imshow(relative, "RdBu_r", vmin=-1, vmax=1, origin="lower", aspect="auto", extent=extent)


def maps(distributions: dict[str, dict[str, hrv.TimeFrequency]], methods: Sequence[str]) -> Figure:
    figure, panels = plots.grid(len(methods), 4, height=1.75, sharex="col", width_ratios=[3, 2, 4, 2.4])
    for (*overviews, magnified), method in zip(panels, methods, strict=True):
        for axes, (name, distribution) in zip(overviews, distributions[method].items(), strict=True):
            _draw_map(axes, distribution, _with_swings_negative(distribution.power))
            axes.set_title(f"{plots.method_name(method)} of {name}")
            axes.tick_params(labelleft=axes is overviews[0])
        overviews[0].set_ylabel("Frequency (Hz)")
        (left, right), (bottom, top) = _BOX_S, _BOX_HZ
        box = Rectangle((left, bottom), right - left, top - bottom, fill=False, ec=plots.BLACK, lw=0.6)
        axes.add_patch(box)
        image = _draw_map(magnified, distribution, distribution.power)
        magnified.set(title="The box, magnified", xlim=_BOX_S, ylim=_BOX_HZ, yticks=[0.1, 0.15, 0.2, 0.25])
    for axes in panels[-1]:
        axes.set_xlabel("Time (s)")
    label = "Power over the distribution's largest (square-root scale)"
    bar = figure.colorbar(image, ax=panels, location="bottom", shrink=0.5, aspect=40, pad=0.02, label=label)
    bar.set_ticks([-1, -0.5, 0, 0.5, 1], labels=["−1", "−0.25", "0", "0.25", "1"])
    return figure


def _slices(slices: Slices, widths: pd.Series, label: str, unit: str) -> Figure:
    figure, panels = plots.grid(2, 2, sharex=True, sharey=True)
    for axes, (method, (axis, values)) in zip(panels.flat, slices.items(), strict=True):
        axes.plot(axis, values / values.max(), color=plots.BLUE)
        peak, width = axis[values.argmax()], widths[method]
        heading = f"{plots.method_name(method)}: peak at {peak:.3g} {unit}, {width:.3g} {unit} wide"
        axes.set(title=heading, xlabel=f"{label} ({unit})", ylabel="Power over its peak", xlim=axis[[0, -1]])
        axes.label_outer()
    return figure


def frequency_slices(slices: Slices, measures: pd.DataFrame, printed_hz: float) -> Figure:
    figure = _slices(slices, measures.set_index("method").width_hz, "Frequency", "Hz")
    for axes in figure.axes:
        axes.axvline(printed_hz, color=plots.RED, linestyle=":", label=f"printed peak, {printed_hz} Hz")
    plots.shared_legend(figure)
    return figure


def time_slices(slices: Slices, measures: pd.DataFrame, x2: Floats) -> Figure:
    figure = _slices(slices, measures.set_index("method").width_s, "Time", "s")
    power = np.abs(signal.hilbert(x2)) ** 2
    for axes in figure.axes:
        shade = axes.fill_between(np.arange(len(x2)), power / power.max(), color=plots.GREY, alpha=0.25, lw=0)
        shade.set_label("the signal's true power")
    plots.shared_legend(figure)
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
    plots.draw_cells(axes, wide, wide.map("{:.0f}".format).to_numpy())
    for y, x in np.argwhere((wide - printed).abs().to_numpy() <= tolerance):
        axes.add_patch(
            Rectangle((x - 0.5, y - 0.5), 1, 1, fill=False, edgecolor=plots.RED, lw=1.5, clip_on=False)
        )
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
    figure, panels = plots.grid(len(kinds), 3, height=2.4)
    for (first, second, curve), (analytic, rows) in zip(panels, kinds, strict=True):
        wvd, spwvd, windowed, plain = _shares(rows)
        kind = f"{_SIGNALS[str(analytic)].capitalize()} signal (WVD: {wvd:.1f}%)"
        for axes, method, name, shares in (
            (first, "spwvd", "SPWVD (%)", spwvd),
            (second, "cwd", "CWD with windows (%)", windowed),
        ):
            axes.set_title(f"{kind}\n{name}", fontsize=8)
            if shares.empty:
                plots.explain(axes, "Not in this grid.")
            else:
                _surface(axes, shares, printed[method], tolerance)
        curve.plot(plain, ".-", color=plots.BLUE)
        band = printed["cwd"] - tolerance, printed["cwd"] + tolerance
        curve.axhspan(*band, color=plots.RED, alpha=0.2, linewidth=0)
        curve.set(xlabel="Kernel width σ", ylabel="Negative share (%)", ylim=(0, None))
        curve.set_title(f"{kind}\nCWD without windows", fontsize=8)
        plots.plain_log(curve, "x")
    return figure


def _nearest(table: pd.DataFrame, printed: dict[str, float], tolerance: float) -> str:
    """How near the grid comes to all three printed shares at once. An unwindowed CWD goes with any SPWVD."""
    combinations = []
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
                combinations.append((misses, f"{wvd:.1f}%, {share:.1f}% and {cwd:.1f}%, from {where}"))
    if not combinations:
        return ""
    meeting = sum(misses[0] <= tolerance for misses, _ in combinations)
    _, nearest = min(combinations)
    return f" {meeting} of {len(combinations)} combinations meet all three. The nearest gives {nearest}."


def _resolution(table: pd.DataFrame) -> Figure:
    keys = [*_WINDOWS, "sigma", "analytic"]
    points = table[table.series != "claim"].fillna(dict.fromkeys(keys, 0))
    names = points.series.map(plots.method_name)
    windowed = (points.series == "cwd") & (points.cwd_windowed == "true")
    points = points.assign(series=names.mask(windowed, "CWD with windows"))
    kind = points.analytic.max()
    points = points[points.analytic == kind].pivot_table("value", ["series", *keys], "metric", sort=False)
    figure, (row,) = plots.grid(1, 2, height=3.4, sharey=True)
    labels = {"width_hz": "Width of x1 at 64 s (Hz)", "width_s": "Width of x2 at 0.25 Hz (s)"}
    for axes, (metric, label) in zip(row, labels.items(), strict=True):
        for index, (method, rows) in enumerate(points.groupby("series", sort=False)):
            axes.plot(
                rows[metric],
                rows.negative_magnitude_pct,
                linestyle="",
                markersize=4,
                label=method,
                **plots.look(index),
            )
        axes.set(xlabel=label, ylabel="Negative share of x3 (%)", xlim=(0, None))
    figure.suptitle(f"{_SIGNALS[kind].capitalize()} signal", fontsize="medium")
    plots.shared_legend(figure)
    return figure


def sweep_cross_terms(table: pd.DataFrame, paper: Published) -> plots.Figures:
    printed, tolerance = paper["table3"], paper["claims"]["negative_wvd"]["tolerance"]
    table = table.assign(cwd_windowed=table.get("cwd_windowed", "false"))
    if table.analytic.isna().any() or table.sigma.notna().all():
        return {}
    figures: plots.Figures = {}
    for index, name in enumerate(_DEFINITIONS):
        rows = table[table.metric == f"negative_{name}_pct"]
        caption = (
            f"Negative share of x3, as {_DEFINITIONS[name]}. Red marks values within {tolerance} "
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
