"""Figures of the detector benchmark."""

import re
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hrvrepro.datasets.catalog import MITDB_TUNING_HALF, title
from hrvrepro.report.figures.common import draw_cells, look, rate_axis, short
from hrvrepro.report.style import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    RED,
    SKY,
    explain,
    grid,
    plain_log,
    shared_legend,
    tiles,
)

notebook: Any = None  # the definitions of the notebook, set by whatever loads this file
_ERROR = "Error rate (%)"
_HELD_OUT = "mitdb_held_out"
# The fair tests lead, and each panel says what `robust` had seen of its data.
_SEEN = dict.fromkeys(["mitdb_noise", "mitdb_noise_ma", "mitdb_noise_bw", _HELD_OUT], "new to robust") | {
    "mitdb": "robust was fitted to half of it",
    "nstdb": "robust was fitted to it",
}
_NOISES = {"ma": "muscle noise", "bw": "wander"}


def _groups(table: pd.DataFrame) -> list[tuple[str, str, pd.DataFrame]]:
    """Each database's name, heading and rows."""
    found = []
    for name in sorted(table.dataset.unique(), key=lambda name: [*_SEEN, name].index(name)):
        own = table[table.dataset == name]
        heading = "Held-out MIT-BIH, clean" if name == _HELD_OUT else short(title(name), 32)
        if name in _SEEN and (own.detector == "robust").any():
            heading += f"\n({_SEEN[name]})"
        found.append((name, heading, own))
    return found


def errors(records: pd.DataFrame, totals: pd.DataFrame) -> Figure:
    held_out = records[(records.dataset == "mitdb") & ~records.record.isin(MITDB_TUNING_HALF)]
    records = pd.concat([records, held_out.assign(dataset=_HELD_OUT)])
    half = totals[totals.part == "held-out half"].assign(dataset=_HELD_OUT)
    groups = _groups(pd.concat([totals[totals.part == "all"], half]))
    figure, panels = tiles(len(groups), height=1.0 + 0.22 * totals.detector.nunique())
    for axes, (dataset, heading, own) in zip(panels, groups, strict=True):
        for y, detector in enumerate(own.detector):
            each = records.error_pct[(records.dataset == dataset) & (records.detector == detector)]
            spread = y + np.linspace(-0.3, 0.3, len(each))
            axes.plot(each, spread, ".", color=SKY, markersize=2.5, label="a record")
        rows = range(len(own))
        axes.hlines(rows, own.error_low, own.error_high, BLACK, linewidth=1.5, zorder=3)
        axes.plot(own.error_pct, rows, "D", color=BLACK, markersize=4, label="all records, with 95% interval")
        axes.set_yticks(rows, [f"{short(r.detector, 16)}  {r.error_pct:.2f}%" for r in own.itertuples()])
        axes.set(title=heading, xlabel=_ERROR, ylim=(len(own) - 0.5, -0.5))
        rate_axis(axes, "x")
    shared_legend(figure)
    return figure


def curves(table: pd.DataFrame, column: str, label: str) -> Figure:
    groups, detectors = _groups(table), list(table.detector.unique())
    figure, panels = tiles(len(groups), 2 if len(groups) == 4 else 3, height=3.3)
    if not groups:
        explain(panels[0], "No database in this run has set noise levels.")
    for axes, (_, heading, own) in zip(panels, groups, strict=False):
        for index, detector in enumerate(detectors):
            rows = own[own.detector == detector].sort_values(column)
            axes.plot(rows[column], rows.error_pct, markersize=3.5, label=short(detector), **look(index))
        axes.set(title=heading, xlabel=label, ylabel=_ERROR)
        if len(set(np.diff(levels := np.unique(own[column])))) < 2:
            axes.set_xticks(levels)
        rate_axis(axes)
    shared_legend(figure)
    return figure


def beat_types(table: pd.DataFrame) -> Figure:
    groups = _groups(table)
    figure, panels = tiles(len(groups), 1, height=1.0 + 0.16 * table.detector.nunique())
    if not groups:
        explain(panels[0], "No beat was scored.")
    for axes, (_, heading, own) in zip(panels, groups, strict=False):
        labelled = own.assign(
            beat_type=[f"{row.beat_type}\n({row.beats:,})" for row in own.itertuples()],
            detector=own.detector.map(short),
        )
        wide = labelled.pivot_table("missed_pct", "detector", "beat_type", sort=False)
        draw_cells(axes, wide, wide.map("{:.2f}".format).to_numpy())
        axes.set(title=heading.replace("\n", " ") + ": missed beats (%)", ylabel="Detector")
        axes.tick_params("x", labelsize=7)
    panels[-1].set_xlabel("Beat type (number of beats)")
    return figure


def timing_and_hrv(jitter: pd.DataFrame, hrv: pd.DataFrame) -> Figure:
    groups = _groups(jitter)
    figure, panels = grid(len(groups), 3, height=0.9 + 0.16 * jitter.detector.nunique(), sharey=True)
    for row, (dataset, heading, own) in zip(panels, groups, strict=True):
        y = np.arange(len(own))
        row[0].barh(y, own.rr_error_p95_ms, 0.6, color=GREY)
        row[0].set_xlabel("RR error, 95th percentile (ms)")
        row[1].set_title(heading.replace("\n", " "))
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
            rate_axis(axes, "x")
    panels[0, 0].invert_yaxis()
    shared_legend(figure)
    return figure


def speed(timings: pd.DataFrame, totals: pd.DataFrame) -> Figure:
    groups = _groups(timings.merge(totals[totals.part == "all"]))
    figure, panels = tiles(len(groups), 2 if len(groups) == 4 else 3, height=3.0)
    for axes, (_, heading, own) in zip(panels, groups, strict=True):
        for index, row in enumerate(own.itertuples()):
            point = row.times_real_time / 1000, row.error_pct
            axes.plot(*point, linestyle="", markersize=6, label=short(row.detector), **look(index))
        axes.set(title=heading, xlabel="Speed on one core\n(thousand times real time)", ylabel=_ERROR)
        plain_log(axes, "x")
        rate_axis(axes)
    shared_legend(figure)
    return figure


def _record(database: str, record: str) -> str:
    """A noisy record's name ends in its kind of noise and its signal-to-noise ratio."""
    noisy = re.fullmatch(r"(.+?)(?:_(ma|bw)_)?e(_?\d+)", record)
    if not noisy or database not in notebook.NOISE_DATABASES:
        return f"record {short(record)}"
    level = str(int(noisy[3].replace("_", "-"))).replace("-", "−")
    return f"record {noisy[1]}, {_NOISES.get(noisy[2], 'noise')} at {level} dB"


def gallery(excerpts: list[Any]) -> Figure:
    figure, panels = tiles(len(excerpts), height=1.7)
    for axes, excerpt in zip(panels, excerpts, strict=False):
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
        axes.margins(x=0, y=0.2)
        name = run.database.name
        axes.set_title(f"{short(title(name), 40)}\n{_record(name, excerpt.record)}", fontsize=8)
        figure.suptitle(f"Detector: {short(run.detector, 60)}", fontsize="medium")
        axes.set(xlabel="Time (s)", ylabel=f"ECG ({recording.unit})")
    shared_legend(figure)
    return figure
