"""Figures of Jung et al."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvrepro import PAIR, plots
from hrvrepro_runner import Published

_ERROR = "Error rate (%)"
_MEASURES = {
    "mean_hr_bpm": "Heart rate (beats/min)",
    "mean_rr_ms": "Mean RR (ms)",
    "sdnn_ms": "SDNN (ms)",
    "rmssd_ms": "RMSSD (ms)",
    "lf_hf": "LF/HF",
}
_LOGARITHMIC = ("sdnn_ms", "rmssd_ms", "lf_hf")


def dropping_curve(records: pd.DataFrame, dropping: pd.DataFrame, paper: Published) -> Figure:
    figure, ((each,), (remaining,)) = plots.grid(2)
    ranked = records.sort_values("error_pct", ascending=False, kind="stable")
    each.vlines(ranked.record, 0, ranked.error_pct, color=plots.SKY, linewidth=0.8)
    sns.scatterplot(ranked, x="record", y="error_pct", color=plots.BLUE, s=22, zorder=3, ax=each)
    each.tick_params("x", rotation=90, labelsize=6.5)
    each.set(title="Each record", xlabel="Record", ylabel=_ERROR, xlim=(-1, len(ranked)))
    plots.rate_axis(each)

    printed_pct = paper["table1"]["error_pct"]
    sns.lineplot(
        dropping,
        x="dropped",
        y="error_pct",
        errorbar=None,
        marker="o",
        label="ours",
        clip_on=False,
        ax=remaining,
    )
    remaining.axhline(printed_pct, color=plots.RED, linestyle="--", label=f"printed, {printed_pct}%")
    remaining.set(title="All records that remain", xlabel="Worst records dropped", ylabel=_ERROR)
    remaining.set(xlim=(-0.5, len(ranked) - 0.5), ylim=(0, None))
    remaining.locator_params("x", integer=True)
    remaining.legend()
    return figure


def _draw_change(axes: Axes, subjects: pd.DataFrame, name: str) -> None:
    """Each cohort has two places along x: its rest, and then its task."""
    places = {}
    for dataset, cohort in subjects.groupby("dataset"):
        for condition in PAIR:
            places[f"{dataset} {condition}"] = cohort[f"{condition}_{name}"].astype(float)
    table = pd.DataFrame(places)
    values = table.to_numpy()
    is_log = name in _LOGARITHMIC and (values > 0).any()
    for _, cohort in table.assign(flagged=subjects.flagged).groupby(subjects.dataset):
        plots.draw_paired(axes, cohort, {place: place for place in places}, is_log)

    low, high = plots.padded(*plots.bulk(np.log(values[values > 0]) if is_log else values), 0.06)
    limits = (np.exp(low), np.exp(high)) if is_log else (low, high)
    plots.pinned(axes, np.arange(len(places)), table, limits, plots.BLACK, numbered=len(table) < 200)
    axes.set_xticks(range(len(places)), PAIR * (len(places) // 2), fontsize=7.5)


def changes(subjects: pd.DataFrame) -> Figure:
    headings = [heading for heading, _ in plots.by_dataset(subjects)]
    if len(headings) == 1:
        figure, panels = plots.tiles(len(_MEASURES), across=5, height=2.8)
        figure.suptitle(headings[0], fontsize="medium")
    else:
        figure, panels = plots.tiles(len(_MEASURES), across=2, height=2.1)
    for axes, (name, label) in zip(panels, _MEASURES.items(), strict=True):
        _draw_change(axes, subjects, name)
        axes.set_ylabel(label)
        for index, heading in enumerate(headings if len(headings) > 1 else []):
            above = axes.get_xaxis_transform()
            axes.text(2 * index + 0.5, 1.05, plots.short(heading, 14), transform=above, ha="center", size=7.5)
    figure.align_ylabels()
    plots.shared_legend(figure)
    return figure


def sweep_wavelet_readings(table: pd.DataFrame, paper: Published) -> plots.Figures:
    points = table[(table.metric == "error_pct") & (table.series != "claim")]
    points = points.sort_values("value", kind="stable")
    rank = np.arange(1, len(points) + 1)
    has_all = (points.drop_worst == 0).to_numpy()
    printed, tolerance = paper["table1"]["error_pct"], paper["claims"]["error_pct"]["tolerance"]

    figure, ((curve,), (below,)) = plots.grid(2, height=2.8, sharex=True)
    curve.plot(rank[has_all], points.value[has_all], "o", color=plots.BLUE, ms=3, label="all records")
    curve.plot(rank[~has_all], points.value[~has_all], "^", color=plots.ORANGE, ms=3, label="worst dropped")
    curve.axhspan(printed - tolerance, printed + tolerance, color=plots.RED, alpha=0.12, linewidth=0)
    curve.axhline(printed, color=plots.RED, linestyle="--", label=f"printed, {printed} ± {tolerance}%")
    curve.set_ylabel(_ERROR)
    if points.value.min() > 0:
        plots.plain_log(curve)

    labels = {key: choice["label"] for key, choice in paper["readings"].items()} | paper["labels"]
    choices = {
        key: {"label": plots.label(key, labels), "values": table[key].dropna().unique()}
        for key in paper["sweeps"]["wavelet_readings"]["grid"][0]
    }
    plots.draw_choices(below, points, choices, np.where(has_all, plots.BLUE, plots.ORANGE), labels)
    below.set_xlabel("Settings, from the lowest error rate to the highest")
    plots.shared_legend(figure)

    is_near = (points.value - printed).abs().to_numpy() <= tolerance
    caption = (
        f"Settings of the wavelet detector, each with its choices below it. Within {tolerance} points of "
        f"the printed {printed}% lie {np.sum(is_near & has_all)} of the {has_all.sum()} on all records, "
        f"and {np.sum(is_near & ~has_all)} of the {np.sum(~has_all)} that drop the worst."
    )
    return {"sweep": (figure, caption)}
