"""The shipped sweeps that are drawn as grids of cells."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from hrvrepro.datasets.catalog import title
from hrvrepro.report.figures.common import look, short
from hrvrepro.report.figures.sweep_lines import Figures
from hrvrepro.report.figures.tf_kernels import name_of
from hrvrepro.report.style import BLUE, GREY, ORANGE, RED, SKY, explain, grid, plain_log, shared_legend
from hrvrepro.studies.inputs import Paper
from hrvrepro.studies.tf_kernels import SHARES

_SIGNALS = {"true": "analytic", "false": "real"}
_VERDICTS = {"replicated": SKY, "not replicated": "#FBD9B5", "simulated": "#DDDDDD"}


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


def _negative_shares(table: pd.DataFrame, paper: Paper) -> tuple[Figure, str]:
    printed, tolerance = paper["table3"], paper["claims"]["negative_wvd"]["tolerance"]
    table = table.assign(near=(table.value - table.series.map(printed)).abs() <= tolerance)
    figure, panels = grid(len(SHARES), 3, height=2.3)
    regions, misses = [], {}
    for (*surfaces, curve), name in zip(panels, SHARES, strict=True):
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
                label=name_of(str(method)),
                **look(index),
            )
        axes.set(xlabel=label, ylabel="Negative share of x3 (%)", xlim=(0, None))
    shared_legend(figure, 7)
    return figure


def cross_terms(table: pd.DataFrame, paper: Paper) -> Figures:
    caption = "Resolution against cross-terms for each distribution, window and σ. Lower left is better."
    return {"sweep": _negative_shares(table, paper), "resolution": (_resolution(table), caption)}


def detector_rate(table: pd.DataFrame, paper: Paper) -> Figures:
    claims = table[table.series == "claim"].astype({"fs_hz": str})
    # Files of beats have no detector or rate, so they would give the same cell thirty times.
    varied = claims.groupby("dataset").filter(lambda own: own.groupby("metric").value.nunique().max() > 1)
    groups = list((claims if varied.empty else varied).groupby(["dataset", "metric"], sort=False))
    figure, panels = grid(max(1, -(-len(groups) // 2)), 2, height=2.3)
    for axes in panels.flat[len(groups) :]:
        axes.set_axis_off()
    for axes, ((dataset, claim), own) in zip(panels.flat, groups, strict=False):
        cells = own.assign(code=own.verdict.map(list(_VERDICTS).index))
        codes, p_values = (
            cells.pivot_table(name, "detector", "fs_hz", sort=False) for name in ("code", "p_value")
        )
        labels = np.vectorize("{:.2g}".format)(p_values)
        sns.heatmap(
            codes, vmin=0, vmax=2, cmap=list(_VERDICTS.values()), annot=labels, fmt="", cbar=False,
            linewidths=1, annot_kws={"size": 7, "color": "black"}, ax=axes,
        )  # fmt: skip
        axes.set(
            title=f"{short(title(str(dataset)))}: {claim}", xlabel="ECG sampling rate (Hz)", ylabel="Detector"
        )
        axes.tick_params(length=0, rotation=0)
    patches = [
        Patch(facecolor=colour, edgecolor=GREY, label=v)
        for v, colour in _VERDICTS.items()
        if v in set(claims.verdict)
    ]
    figure.legend(handles=patches, loc="outside lower center", ncols=3)
    return {
        "sweep": (
            figure,
            "The stress verdicts for each detector and ECG sampling rate. Each cell shows its p-value.",
        )
    }
