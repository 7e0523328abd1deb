"""Figures of Jung et al."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hrvrepro.datasets.catalog import title
from hrvrepro.qrs.common import at_rate
from hrvrepro.report.figures.common import Figures
from hrvrepro.report.style import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    RED,
    grid,
    plain_log,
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
        f"(e) Beats found by {settings.detector}": (ecg, unit),
    }
    figure, panels = grid(len(rows), height=1.25, sharex=True)
    for axes, (heading, (values, own_unit)) in zip(panels[:, 0], rows.items(), strict=True):
        axes.plot(times_s, values[: len(times_s)], color=BLACK, linewidth=0.7)
        axes.set_title(heading, loc="left")
        axes.set_ylabel(f"ECG ({own_unit})")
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
    each.tick_params("x", rotation=90, labelsize=6)
    each.set(xlabel="Record", ylabel="Error rate (%)", xlim=(-1, len(ranked)))
    printed = paper["table1"]["error_pct"]
    rest.plot(dropping.dropped, dropping.error_pct, "o-", color=BLUE, markersize=3, label="remaining records")
    rest.axhline(printed, color=RED, linestyle="--", label=f"printed, {printed}%")
    rest.set(xlabel="Worst records dropped", ylabel="Error rate (%)", xlim=(-1, len(ranked)), ylim=(0, None))
    rest.legend()
    return figure


def changes(subjects: pd.DataFrame) -> Figure:
    groups = list(subjects.groupby("dataset", sort=False))
    figure, panels = grid(len(groups), len(notebook.MEASURES), height=2.6)
    for row, (dataset, own) in zip(panels, groups, strict=True):
        for axes, name, label in zip(row, notebook.MEASURES, _LABELS, strict=True):
            pairs = own[[f"rest_{name}", f"task_{name}"]].astype(float)
            axes.plot([0, 1], pairs[~own.flagged].T, color=GREY, linewidth=0.5)
            axes.plot([0, 1], pairs[own.flagged].T, "--", color=ORANGE, linewidth=0.7)
            axes.plot([0, 1], pairs.median(), "o-", color=BLUE, linewidth=2)
            axes.set(xticks=[0, 1], xticklabels=["rest", "task"], xlim=(-0.3, 1.3), ylabel=label)
            if pairs.max().max() > 20 * pairs.min().min() > 0:
                plain_log(axes)
        row[len(notebook.MEASURES) // 2].set_title(f"{title(str(dataset))}: subjects and their median")
    return figure


READINGS = ("wavelet", "level", "drop_details", "threshold_scale", "region_from", "recovery", "drop_worst")


def sweep_wavelet_readings(table: pd.DataFrame, paper: Published) -> Figures:
    rows = table[(table.metric == "error_pct") & (table.series != "claim")].sort_values(
        "value", kind="stable"
    )
    printed, tolerance = paper["table1"]["error_pct"], paper["claims"]["error_pct"]["tolerance"]
    figure, ((curve,), (choices,)) = grid(2, height=2.9, sharex=True)
    x, whole = np.arange(1, len(rows) + 1), (rows.drop_worst == 0).to_numpy()
    curve.plot(x[whole], rows.value[whole], "o", color=BLUE, markersize=3, label="all records")
    curve.plot(x[~whole], rows.value[~whole], "^", color=ORANGE, markersize=3, label="worst records dropped")
    curve.axhspan(printed - tolerance, printed + tolerance, color=RED, alpha=0.12, linewidth=0)
    curve.axhline(printed, color=RED, linestyle="--", label=f"printed, {printed} ± {tolerance}%")
    curve.set(ylabel="Error rate (%)", ylim=(0, None))
    curve.legend(loc="upper left")
    options = [(key, value) for key in READINGS for value in table[key].unique()]
    for y, (key, value) in enumerate(options):
        chosen = x[(rows[key] == value).to_numpy()]
        choices.plot(
            chosen, [y] * len(chosen), "|", color=(BLACK, BLUE)[READINGS.index(key) % 2], markeredgewidth=2
        )
    choices.set_yticks(range(len(options)), [f"{key} = {value}" for key, value in options], fontsize=7)
    choices.set(xlabel="Readings, from the lowest error rate to the highest", ylim=(len(options) - 0.5, -0.5))
    near = (rows.value - printed).abs().to_numpy() <= tolerance
    caption = (
        f"Every reading of the wavelet detector, with its choices below it. Within {tolerance} points of "
        f"the printed {printed}% lie {np.sum(near & whole)} of the {whole.sum()} readings on all records, "
        f"and {np.sum(near & ~whole)} of the {np.sum(~whole)} that drop the worst."
    )
    return {"sweep": (figure, caption)}
