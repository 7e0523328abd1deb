"""Figures of Jung et al."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hrvrepro.datasets.catalog import title
from hrvrepro.qrs.common import at_rate
from hrvrepro.report.figures.common import (
    Figures,
    bulk,
    by_dataset,
    draw_choices,
    padded,
    pinned,
    rate_axis,
    short,
)
from hrvrepro.report.labels import label
from hrvrepro.report.style import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    RED,
    grid,
    plain_log,
    shared_legend,
    tiles,
)
from hrvrepro.studies.inputs import Database, Published
from hrvrepro.studies.settings import Settings

notebook: Any = None  # the definitions of the notebook, set by whatever loads this file
_EXCERPT_S = 6.0
_LABELS = ("Heart rate (beats/min)", "Mean RR (ms)", "SDNN (ms)", "RMSSD (ms)", "LF/HF")


def stages(database: Database, settings: Settings) -> Figure:
    record = next(iter(database.references))
    recording = database.read_ecg(record)
    ecg, fs_hz = at_rate(recording.ecg, recording.fs_hz, settings.fs_hz or recording.fs_hz)
    filtered = notebook.wavelet_filter(ecg, settings.wavelet, settings.level, settings.drop_details)
    smoothed = notebook.moving_average(filtered)
    squared = notebook.sum_of_squares(smoothed, settings.m)
    unit, times_s = recording.unit, np.arange(round(_EXCERPT_S * fs_hz)) / fs_hz
    rows = {
        f"(a) {title(database.name)}, record {record}": (ecg, unit),
        "(b) After wavelet filtering": (filtered, unit),
        "(c) After the 5-point mean": (smoothed, unit),
        "(d) After squaring": (squared, f"{unit}²"),
        f"(e) Beats found by the {settings.detector} detector": (ecg, unit),
    }
    figure, panels = grid(len(rows), height=1.1, sharex=True)
    for axes, (heading, (values, own_unit)) in zip(panels[:, 0], rows.items(), strict=True):
        axes.plot(times_s, values[: len(times_s)], color=BLACK, linewidth=0.7)
        axes.set_title(heading, loc="left")
        axes.set_ylabel(f"ECG ({own_unit})" if own_unit == unit else f"ECG² ({own_unit})")
    beats_s = database.found[settings.detector][record].times_s
    beats_s = beats_s[beats_s < times_s[-1]]
    axes.plot(beats_s, np.interp(beats_s, times_s, ecg[: len(times_s)]), "o", color=RED)
    axes.set(xlabel="Time (s)", xlim=(0, _EXCERPT_S))
    figure.align_ylabels()
    return figure


def dropping_curve(records: pd.DataFrame, dropping: pd.DataFrame, paper: Published) -> Figure:
    figure, ((each,), (rest,)) = grid(2)
    ranked = records.sort_values("error_pct", ascending=False, kind="stable")
    each.bar(ranked.record, ranked.error_pct, color=BLUE)
    each.tick_params("x", rotation=90, labelsize=6.5)
    each.set(xlabel="Record", ylabel="Error rate (%)", xlim=(-1, len(ranked)))
    rate_axis(each)
    each.set_ylim(bottom=0)
    printed = paper["table1"]["error_pct"]
    rest.plot(dropping.dropped, dropping.error_pct, "o-", color=BLUE, markersize=3, label="remaining records")
    rest.axhline(printed, color=RED, linestyle="--", label=f"printed, {printed}%")
    rest.set(xlabel="Worst records dropped", ylabel="Error rate (%)", xlim=(-1, len(ranked)), ylim=(0, None))
    rest.legend()
    return figure


def changes(subjects: pd.DataFrame) -> Figure:
    """A panel for each measure. In it, each cohort has its rest on the left and its task on the right."""
    groups = by_dataset(subjects)
    figure, panels = tiles(
        len(notebook.MEASURES), 2 if len(groups) > 1 else 5, 2.1 if len(groups) > 1 else 2.8
    )
    for axes, name, words in zip(panels, notebook.MEASURES, _LABELS, strict=True):
        columns = [f"rest_{name}", f"task_{name}"]
        values = subjects[columns].to_numpy(float)
        is_log = name not in ("mean_hr_bpm", "mean_rr_ms") and (values > 0).any()
        low, high = padded(*bulk(np.log(values[values > 0]) if is_log else values), 0.06)
        limits = (np.exp(low), np.exp(high)) if is_log else (low, high)
        for index, (_, own) in enumerate(groups):
            pairs, x = own[columns].astype(float), [2 * index, 2 * index + 1]
            for chosen, colour, dashes, kind in (
                (pairs[~own.flagged], GREY, "-", "a subject"),
                (pairs[own.flagged], ORANGE, "--", "a flagged subject"),
            ):
                if len(chosen):
                    lines = np.tile([*x, np.nan], len(chosen)), chosen.assign(gap=np.nan).to_numpy().ravel()
                    axes.plot(
                        *lines, dashes, color=colour, linewidth=0.5 if len(own) < 100 else 0.2, label=kind
                    )
                    pinned(axes, x, chosen, limits, colour, numbered=len(chosen) < 100)
            axes.plot(x, pairs.median(), "o-", color=BLUE, linewidth=2, label="median")
        axes.set_xticks(range(2 * len(groups)), ["rest", "task"] * len(groups), fontsize=7.5)
        axes.set(xlim=(-0.4, 2 * len(groups) - 0.6), ylabel=words)
        if is_log:
            plain_log(axes)
        for index, (heading, _) in enumerate(groups if len(groups) > 1 else ()):
            axes.text(
                2 * index + 0.5,
                1.05,
                short(heading, 14),
                transform=axes.get_xaxis_transform(),
                ha="center",
                fontsize=7.5,
            )
    if len(groups) == 1:
        figure.suptitle(groups[0][0], fontsize="medium")
    figure.align_ylabels()
    shared_legend(figure)
    return figure


READINGS = ("wavelet", "level", "drop_details", "threshold_scale", "region_from", "recovery", "drop_worst")


def sweep_wavelet_readings(table: pd.DataFrame, paper: Published) -> Figures:
    rows = table[(table.metric == "error_pct") & (table.series != "claim")].sort_values(
        "value", kind="stable"
    )
    printed, tolerance = paper["table1"]["error_pct"], paper["claims"]["error_pct"]["tolerance"]
    figure, ((curve,), (choices,)) = grid(2, height=2.6, sharex=True)
    x, whole = np.arange(1, len(rows) + 1), (rows.drop_worst == 0).to_numpy()
    curve.plot(x[whole], rows.value[whole], "o", color=BLUE, markersize=3, label="all records")
    curve.plot(x[~whole], rows.value[~whole], "^", color=ORANGE, markersize=3, label="worst records dropped")
    curve.axhspan(printed - tolerance, printed + tolerance, color=RED, alpha=0.12, linewidth=0)
    curve.axhline(printed, color=RED, linestyle="--", label=f"printed, {printed} ± {tolerance}%")
    curve.set_ylabel("Error rate (%)")
    if rows.value.min() > 0:
        plain_log(curve)
    extra = {key: own["label"] for key, own in paper["readings"].items()} | paper.get("labels", {})
    options = {key: {"label": label(key, extra), "values": table[key].dropna().unique()} for key in READINGS}
    draw_choices(choices, rows, options, np.where(whole, BLUE, ORANGE), extra)
    choices.set_xlabel("Readings, from the lowest error rate to the highest")
    shared_legend(figure)
    near = (rows.value - printed).abs().to_numpy() <= tolerance
    caption = (
        f"Readings of the wavelet detector, each with its choices below it. Within {tolerance} points of "
        f"the printed {printed}% lie {np.sum(near & whole)} of the {whole.sum()} readings on all records, "
        f"and {np.sum(near & ~whole)} of the {np.sum(~whole)} that drop the worst."
    )
    return {"sweep": (figure, caption)}
