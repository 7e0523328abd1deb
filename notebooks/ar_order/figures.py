"""Figures of Kim et al. 2001."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvrepro.datasets.catalog import title
from hrvrepro.hrv.spectra import BANDS_HZ
from hrvrepro.report.figures.common import Figures, broken, draw_spectrum, short, who
from hrvrepro.report.style import (
    BLACK,
    BLUE,
    GREEN,
    ORANGE,
    grid,
    mark_bands,
    shared_legend,
)
from hrvrepro.studies.cohort import Measured, Subject
from hrvrepro.studies.inputs import Published

notebook: Any = None  # the definitions of the notebook, set by whatever loads this file
NAMES = {"aic": "AIC", "fixed": "fixed", "proposed": "proposed"}
LOOKS = {"aic": (ORANGE, "--"), "fixed": (GREEN, "-."), "proposed": (BLUE, "-")}
_ERRORS = {
    "lf_error_pct": "Error in LF power (%)", "hf_error_pct": "Error in HF power (%)",
    "missed_peaks": "Missed peaks per series", "spurious_peaks": "Spurious peaks per series",
}  # fmt: skip


def longest_example(measured: Measured) -> Subject:
    """The subject of Fig. 7: the first example that holds every length, if any does."""
    ranked = measured.examples(len(measured.results))
    return next((subject for subject in ranked if measured.results[subject].by_length), ranked[0])


def extremes(measured: Measured) -> list[Subject]:
    """The slowest and the fastest heart, among those with no flag if there are any."""
    subjects = [s for s in measured.results if not s.parts["rest"].flagged] or list(measured.results)
    ranked = sorted(subjects, key=lambda subject: -measured.results[subject].main.series.dt_s)
    return list(dict.fromkeys([ranked[0], ranked[-1]]))


def tachograms(measured: Measured[Any]) -> Figure:
    figure, (row,) = grid(1, len(extremes(measured)), height=2.6, sharex=True, sharey=True)
    for axes, subject in zip(row, extremes(measured), strict=True):
        fit = measured.results[subject].main
        axes.plot(range(1, len(fit.rr) + 1), fit.rr.rr_ms, ".-", color=BLUE, markersize=3, linewidth=0.7)
        heading = f"{who(subject)}: N = {len(fit.rr)}, Δt = {fit.series.dt_s:.2f} s"
        axes.set(title=heading, xlabel="Beat number", ylabel="RR (ms)")
    return figure


def construction(measured: Measured[Any]) -> Figure:
    subject = extremes(measured)[-1]
    fit = measured.results[subject].main
    series, origin_s = fit.series, fit.rr.start_s
    unfiltered = series.filtered_ms is series.resampled_ms
    rows = {
        f"(a) {who(subject)}, as measured": broken(fit.rr, fit.rr.rr_ms, origin_s),
        f"(b) Resampled every {series.dt_s:.2f} s": (series.times_s - origin_s, series.resampled_ms),
        "(c) Not filtered" if unfiltered else "(c) Filtered": (series.times_s - origin_s, series.filtered_ms),
    }
    figure, panels = grid(3, height=1.6, sharex=True, sharey=True)
    for axes, (heading, points) in zip(panels[:, 0], rows.items(), strict=True):
        axes.plot(*points, ".-", color=BLACK, markersize=3, linewidth=0.7)
        axes.set_title(heading, loc="left")
        axes.set_ylabel("RR (ms)")
    axes.set_xlabel("Time (s)")
    return figure


def _draw(axes: Axes, fit: Any, rules: tuple[str, ...], heading: str) -> None:
    for rule in rules:
        (colour, dashes), label = LOOKS[rule], f"{NAMES[rule]}, order {fit.orders[rule]}"
        if rule in fit.spectra:
            draw_spectrum(axes, fit.spectra[rule], color=colour, linestyle=dashes, label=label)
        else:
            axes.plot([], [], " ", label=f"{label}: not fitted")
    axes.set(title=heading, ylim=(0, 1.1 * axes.get_ylim()[1]))
    mark_bands(axes, {band: BANDS_HZ[band] for band in ("lf", "hf")})
    axes.legend(
        loc="upper right", bbox_to_anchor=(1, 0.94), frameon=True, framealpha=1, edgecolor="none", fontsize=7
    )


def against_proposed(measured: Measured[Any], rule: str) -> Figure:
    figure, (row,) = grid(1, len(extremes(measured)), height=2.8)
    for axes, subject in zip(row, extremes(measured), strict=True):
        _draw(axes, measured.results[subject].main, (rule, "proposed"), who(subject))
    return figure


def lengths(measured: Measured[Any]) -> Figure:
    subject = longest_example(measured)
    fits = measured.results[subject]
    shown = fits.by_length or [fits.main]
    figure, panels = grid(len(shown), height=2.0)
    for axes, fit in zip(panels[:, 0], shown, strict=True):
        note = "" if fits.by_length else " (no recording holds every length)"
        _draw(
            axes, fit, notebook.RULES, f"{who(subject)}: {fit.rr.duration_s:.0f} s, N = {len(fit.rr)}{note}"
        )
    return figure


def known_errors(known: pd.DataFrame) -> Figure:
    figure, (row,) = grid(1, len(_ERRORS), height=2.4)
    for axes, (column, label) in zip(row, _ERRORS.items(), strict=True):
        bars = axes.bar(known.rule.map(NAMES), known[column], color=[LOOKS[rule][0] for rule in known.rule])
        axes.bar_label(bars, fmt="%.2g", fontsize=7)
        axes.set(xlabel="Order rule", ylabel=label, ylim=(0, 1.15 * known[column].max() or 1))
        axes.tick_params("x", labelsize=7)
    figure.suptitle("Simulated RR with a known spectrum", fontsize="medium")
    return figure


_AR_METRICS = {
    "order": "Order", "lf_pct": "LF (%)", "hf_lf": "HF/LF", "lf_error_pct": "Error in LF (%)",
    "hf_error_pct": "Error in HF (%)", "missed_peaks": "Missed peaks", "spurious_peaks": "Spurious peaks",
}  # fmt: skip
_PREFILTERS = {"none": ":", "once": "-", "zero_phase": "--"}


def _ar_panels(table: pd.DataFrame, across: str, label: str, real_metrics: list[str]) -> Figure:
    real = [name for name in table.dataset.unique() if name != notebook.KNOWN]
    cells = [(notebook.KNOWN, metric) for metric in list(_AR_METRICS)[3:]] + [
        (name, m) for name in real for m in real_metrics
    ]
    figure, panels = grid(-(-len(cells) // 4), 4, height=2.3)
    for axes, (dataset, metric) in zip(panels.flat, cells, strict=False):
        own = table[(table.dataset == dataset) & (table.metric == metric)].sort_values(across)
        for (rule, prefilter), rows in own.groupby(["series", "prefilter"]):
            colour, name = (
                LOOKS[str(rule)][0],
                f"{NAMES[str(rule)]}, prefilter {prefilter}",
            )
            axes.plot(rows[across], rows.value, _PREFILTERS[str(prefilter)], color=colour, label=name)
        axes.set(title=short(title(dataset)), xlabel=label, ylabel=_AR_METRICS[metric])
    for axes in panels.flat[len(cells) :]:
        axes.set_axis_off()
    shared_legend(figure, 3)
    return figure


def sweep_ar_spectra(table: pd.DataFrame, paper: Published) -> Figures:
    table = table[table.series.isin(NAMES)]
    by_length, by_order = (
        table[table.length_s.notna()],
        table[table.fixed_order.notna() & (table.series == "fixed")],
    )
    note = " Real data gives medians over subjects, and the known spectrum means over simulated series."
    return {
        "sweep": (
            _ar_panels(by_length, "length_s", "Length asked for (s)", ["order", "lf_pct"]),
            "Each order rule and prefilter against record length. A shorter recording is used whole." + note,
        ),
        "orders": (
            _ar_panels(by_order, "fixed_order", "AR order", ["lf_pct", "hf_lf"]),
            "Each prefilter against the AR order." + note,
        ),
    }
