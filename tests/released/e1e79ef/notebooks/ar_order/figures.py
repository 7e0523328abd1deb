"""Figures of Kim et al. 2001."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvrepro.hrv.spectra import BANDS_HZ
from hrvrepro.report.figures.common import (
    Figures,
    broken,
    by_dataset,
    draw_spectrum,
    look,
    matrix,
    short,
    who,
)
from hrvrepro.report.style import (
    BLACK,
    BLUE,
    GREEN,
    ORANGE,
    grid,
    mark_bands,
    plain_log,
    shared_legend,
    tiles,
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
    figure, (row,) = grid(1, len(extremes(measured)), height=2.6)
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
    figure, panels = grid(3, height=1.4, sharex=True, sharey=True)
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
    axes.set_title(heading, pad=17)
    # One sharp peak would flatten all others on a linear axis.
    if (top := axes.dataLim.y1) > 0:
        axes.set_ylim(max(axes.dataLim.y0, top / 1e5) / 1.5, 4 * top)
        plain_log(axes)
    mark_bands(axes, {band: BANDS_HZ[band] for band in ("lf", "hf")})
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, borderaxespad=0, fontsize=7.5)


def against_proposed(measured: Measured[Any], rule: str) -> Figure:
    figure, (row,) = grid(1, len(extremes(measured)), height=2.8)
    for axes, subject in zip(row, extremes(measured), strict=True):
        _draw(axes, measured.results[subject].main, (rule, "proposed"), who(subject))
    return figure


def lengths(measured: Measured[Any]) -> Figure:
    subject = longest_example(measured)
    fits = measured.results[subject]
    shown = fits.by_length or [fits.main]
    figure, panels = grid(len(shown), height=2.1)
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


_PREFILTERS = {"none": "No low-pass", "once": "Low-pass run once", "zero_phase": "Low-pass run both ways"}
_OF_PEOPLE = {"order": "Order", "lf_pct": "LF (%)", "hf_lf": "HF/LF"}


def _by_length(rows: dict[str, pd.DataFrame]) -> Figure:
    """A row of panels for each entry, a column for each low-pass filter, and a line for each rule."""
    used = [name for name in _PREFILTERS if any((own.prefilter == name).any() for own in rows.values())]
    figure, panels = matrix(list(rows), [_PREFILTERS[name] for name in used], "Length asked for (s)")
    for row, own in zip(panels, rows.values(), strict=True):
        for axes, prefilter in zip(row, used, strict=True):
            for rule, (colour, dashes) in LOOKS.items():
                line = own[(own.prefilter == prefilter) & (own.series == rule)].sort_values("length_s")
                axes.plot(line.length_s, line.value, ls=dashes, marker=".", color=colour, label=NAMES[rule])
    shared_legend(figure)
    return figure


def _by_order(cells: list[tuple[str, str, pd.DataFrame]]) -> Figure:
    figure, panels = tiles(len(cells), 4 if len(cells) % 4 == 0 else 3, height=2.0)
    for axes, (heading, label, own) in zip(panels, cells, strict=True):
        for index, (prefilter, name) in enumerate(_PREFILTERS.items()):
            if len(line := own[own.prefilter == prefilter].sort_values("fixed_order")):
                axes.plot(line.fixed_order, line.value, markersize=3, label=name, **look((3, 5, 6)[index]))
        axes.set(title=short(heading, 18), xlabel="AR order", ylabel=label)
    shared_legend(figure)
    return figure


def sweep_ar_spectra(table: pd.DataFrame, paper: Published) -> Figures:
    table = table[table.series.isin(NAMES)]
    lengths = table[table.length_s.notna() & table.fixed_order.isna()]
    orders = table[table.fixed_order.notna() & table.length_s.isna() & (table.series == "fixed")]
    if lengths.empty or orders.empty:
        return {}
    known = lengths[lengths.dataset == notebook.KNOWN]
    figures = {
        "sweep": (
            _by_length({label: known[known.metric == metric] for metric, label in _ERRORS.items()}),
            "Each order rule's mean errors against record length, on simulated RR with a known spectrum.",
        )
    }
    people = by_dataset(lengths[lengths.dataset != notebook.KNOWN])
    for stem, metric, what in (("chosen_orders", "order", "order"), ("lf_shares", "lf_pct", "LF share")):
        rows = {f"{_OF_PEOPLE[metric]} in {name}": own[own.metric == metric] for name, own in people}
        caption = f"Each rule's median {what} against record length. A shorter recording is used whole."
        figures[stem] = (_by_length(rows), caption)
    known, people = (
        orders[orders.dataset == notebook.KNOWN],
        by_dataset(orders[orders.dataset != notebook.KNOWN]),
    )
    cells = [("Known spectrum", label, known[known.metric == metric]) for metric, label in _ERRORS.items()]
    cells += [
        (name, _OF_PEOPLE[m], own[own.metric == m]) for m in ("lf_pct", "hf_lf") for name, own in people
    ]
    caption = "The effect of the AR order: mean errors on a known spectrum, and medians over subjects."
    return figures | {"orders": (_by_order(cells), caption)}
