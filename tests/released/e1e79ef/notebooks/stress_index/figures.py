"""Figures of Kim et al. 2008."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvrepro.report.figures.common import (
    Figures,
    broken,
    by_dataset,
    draw_spectrum,
    matrix,
    per_subject,
    who,
)
from hrvrepro.report.style import (
    BLACK,
    BLUE,
    CONDITION_COLOURS,
    GREEN,
    GREY,
    ORANGE,
    RED,
    explain,
    grid,
    mark_bands,
    shared_legend,
)
from hrvrepro.report.tables import number
from hrvrepro.studies.cohort import PAIR, Measured, Part
from hrvrepro.studies.inputs import Published
from hrvrepro.studies.settings import Settings
from hrvrepro.studies.spectral import spectral_series, spectrum_of

notebook: Any = None  # the definitions of the notebook, set by whatever loads this file
_LEAD_IN_S, _ECG_S = 0.1, 6.0


def _draw_beats(axes: Axes, part: Part) -> None:
    if part.ecg is None:
        return explain(axes, "This file holds beats and no ECG.")
    recording, start_s = part.ecg(), part.raw.start_s
    first = max(0, round((start_s + _LEAD_IN_S) * recording.fs_hz))
    ecg = recording.ecg[first : first + round(_ECG_S * recording.fs_hz)]
    times_s = (first + np.arange(len(ecg))) / recording.fs_hz
    beats_s = part.raw.times_s[part.raw.times_s < times_s[-1]]
    axes.plot(times_s - start_s, ecg, color=BLACK, linewidth=0.6)
    axes.plot(beats_s - start_s, np.interp(beats_s, times_s, ecg), "o", color=RED, markersize=3, label="beat")
    axes.set(xlabel="Time (s)", ylabel=f"ECG ({recording.unit or 'a.u.'})")


def beats_and_rr(measured: Measured[Any]) -> Figure:
    shown = [(subject, condition) for subject in measured.examples(2) for condition in PAIR]
    figure, panels = grid(len(shown), 2, height=1.5)
    for (ecg, series), (subject, condition) in zip(panels, shown, strict=True):
        part = subject.parts[condition]
        _draw_beats(ecg, part)
        ecg.set_title(f"{who(subject)}, {condition}")
        series.plot(
            *broken(part.rr, part.rr.rr_ms, part.raw.start_s),
            color=CONDITION_COLOURS[condition],
            linewidth=0.8,
        )
        if len(part.changed_s):
            changed_ms = np.interp(part.changed_s, part.rr.times_s, part.rr.rr_ms)
            series.plot(part.changed_s - part.raw.start_s, changed_ms, "x", color=BLACK, label="corrected")
        series.set(xlabel="Time (s)", ylabel="RR (ms)")
    for rest, task in panels[:, 1].reshape(-1, 2):
        task.sharey(rest)
        rest.autoscale()
    shared_legend(figure)
    return figure


def _rest_and_task(subjects: pd.DataFrame, name: str, label: str, log: bool = False) -> Figure:
    figure = per_subject(subjects, {f"{c}_{name}": (c, CONDITION_COLOURS[c]) for c in PAIR}, label, log=log)
    shared_legend(figure)
    return figure


def mean_rr(subjects: pd.DataFrame) -> Figure:
    return _rest_and_task(subjects, "mean_rr_ms", "Mean RR (ms)")


def i_time(subjects: pd.DataFrame) -> Figure:
    return _rest_and_task(subjects.rename(columns={"i_time": "task_i_time"}), "i_time", "I_time (1 at rest)")


def i_freq(subjects: pd.DataFrame) -> Figure:
    return _rest_and_task(subjects, "i_freq", "I_freq (HF/LF)", log=True)


def comparison(subjects: pd.DataFrame) -> Figure:
    series = {"comparison_time": ("I_time", BLUE), "comparison_freq": ("I_freq", ORANGE)}
    figure = per_subject(subjects, series, "Index, rest minus stress", line=0)
    shared_legend(figure)
    return figure


def traces(measured: Measured[Any], settings: Settings) -> Figure:
    (subject,) = measured.examples()
    figure, panels = grid(3, 2, height=1.6, sharex="col", sharey="row")
    for column, condition in zip(panels.T, PAIR, strict=True):
        rr = subject.parts[condition].rr
        rows = {
            "RPIAD (ms)": notebook.rpiad(rr),
            "SRPIAD (ms)": notebook.srpiad(rr, settings.p),
            "NSRPIAD (1 at rest)": notebook.nsrpiad(rr, subject.parts["rest"].rr, settings.p),
        }
        for axes, (label, values) in zip(column, rows.items(), strict=True):
            axes.plot(np.arange(1, len(rr) + 1), values, color=CONDITION_COLOURS[condition], linewidth=0.8)
            axes.set(xlabel="Beat number", ylabel=label)
            axes.label_outer()
            if np.isnan(values).all():
                explain(axes, f"Needs {settings.p + 2} varying intervals in a row.", keep_axes=True)
        axes.axhline(1, color=GREY, linewidth=0.8, linestyle=":")
        column[0].set_title(f"{who(subject)}, {condition} (p = {settings.p})")
    figure.align_ylabels()
    return figure


_SHEET = {
    "mean_rr_ms": "Mean RR (ms)", "sdnn_ms": "SDNN (ms)", "rmssd_ms": "RMSSD (ms)", "nn50": "NN50",
    "pnn50_pct": "pNN50 (%)", "vlf_ms2": "VLF (ms²)", "lf_ms2": "LF (ms²)", "hf_ms2": "HF (ms²)",
    "lf_nu": "LF (n.u.)", "hf_nu": "HF (n.u.)", "lf_hf": "LF/HF",
}  # fmt: skip


def sheet(measured: Measured[Any], settings: Settings) -> Figure:
    (subject,) = measured.examples()
    used = spectral_series(subject, settings.recordings)
    figure, panels = grid(4, 2, height=1.8, height_ratios=[1, 1, 1.2, 1.2])
    for (series, power, cloud, text), condition in zip(panels.T, PAIR, strict=True):
        rr, own, colour = subject.parts[condition].rr, used[condition], CONDITION_COLOURS[condition]
        series.plot(*broken(rr, rr.rr_ms, rr.start_s), color=colour, linewidth=0.8)
        series.set(title=f"{who(subject)}, {condition}", xlabel="Time (s)", ylabel="RR (ms)")
        values = measured.results[subject][condition]
        held = {band: edges for band, edges in settings.bands_hz.items() if np.isnan(values[f"{band}_ms2"])}
        if len(held) < len(settings.bands_hz) and (spectrum := spectrum_of(own, settings.recordings)):
            series.axvspan(*own.times_s[[0, -1]] - rr.start_s, color=GREY, alpha=0.12, linewidth=0)
            draw_spectrum(power, spectrum, held.values(), color=colour)
            mark_bands(power, settings.bands_hz, held)
        else:
            explain(power, "No spectrum:\n" + values["withheld"].replace("; ", "\n"))
        follows = ~rr.after_gap[1:]
        cloud.plot(rr.rr_ms[:-1][follows], rr.rr_ms[1:][follows], ".", color=colour, markersize=3)
        cloud.set(xlabel="RR (ms)", ylabel="Next RR (ms)")
        for line, (key, label) in enumerate(_SHEET.items()):
            y = 1 - line / (len(_SHEET) - 1)
            text.text(0.1, y, label, va="center", fontsize=8)
            text.text(0.8, y, number(float(values[key])) or "withheld", ha="right", va="center", fontsize=8)
        text.set_axis_off()
    for rest, task in panels[:3]:
        task.sharey(rest)
        rest.autoscale(axis="y")
    panels[2, 1].sharex(panels[2, 0])
    panels[2, 0].autoscale()
    panels[1, 0].set_ylim(0, 1.12 * panels[1, 0].get_ylim()[1])
    figure.align_ylabels()
    return figure


_INDICES = {
    "nsrpiad": ("NSRPIAD (the paper's)", BLUE, "-"),
    "mean_rr": ("mean RR", ORANGE, "--"),
    "rmssd": ("RMSSD", GREEN, "-."),
}
_FILTER_METRICS = {
    "ripple": "Ripple at rest (SD/mean)", "delay_s": "Delay after a step (s)",
    "auc": "Beat-by-beat AUC", "i_time": "Mean index (task/rest)",
}  # fmt: skip


def sweep_filter_order(table: pd.DataFrame, paper: Published) -> Figures:
    groups = by_dataset(table)
    figure, panels = matrix(
        list(_FILTER_METRICS.values()), [name for name, _ in groups], "Filter order p (beats)"
    )
    for column, (_, own) in zip(panels.T, groups, strict=True):
        for axes, metric in zip(column, _FILTER_METRICS, strict=True):
            for series, (name, colour, dashes) in _INDICES.items():
                rows = own[(own.metric == metric) & (own.series == series)].sort_values("p")
                axes.plot(
                    rows.p, rows.value, dashes, color=colour, label=name, marker="." if len(rows) < 15 else ""
                )
            axes.axvline(paper["p"], color=GREY, linestyle=":", label=f"the paper's p = {paper['p']}")
            counts = own[own.metric == metric].groupby("p").n.min()
            if len(fewer := counts.index[counts.diff() < 0]):
                mark = {"transform": axes.get_xaxis_transform(), "label": "fewer subjects from this p on"}
                axes.plot(fewer, [0.04] * len(fewer), "v", color=BLACK, markersize=4, **mark)
    shared_legend(figure)
    caption = (
        "How the filter order p changes each index's steadiness and speed, as medians over subjects. "
        "AUC is the chance that a beat at rest "
        "has a higher index than a beat of the task. The delay is to half the change, at each subject's "
        "resting rate."
    )
    return {"sweep": (figure, caption)}
