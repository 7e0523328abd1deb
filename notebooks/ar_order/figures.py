"""Figures of Kim et al. 2001."""

from collections.abc import Iterable
from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvrepro import Measured, Subject, hrv, plots
from hrvrepro_runner import Published

NAMES = {"aic": "AIC", "fixed": "fixed", "proposed": "proposed"}
COLOURS = {"aic": plots.ORANGE, "fixed": plots.GREEN, "proposed": plots.BLUE}
DASHES = {"aic": "--", "fixed": "-.", "proposed": "-"}
_KNOWN = "known spectrum"
_ERRORS = {
    "lf_error_pct": "Error in LF power (%)",
    "hf_error_pct": "Error in HF power (%)",
    "missed_peaks": "Missed peaks per series",
    "spurious_peaks": "Spurious peaks per series",
}


def extremes(measured: Measured[Any]) -> list[Subject]:
    """The slowest and the fastest heart, among those with no flag if there are any."""
    unflagged = [subject for subject in measured.results if not subject.parts["rest"].flagged]
    ranked = sorted(unflagged or measured.results, key=lambda subject: -measured.results[subject].series.dt_s)
    return list(dict.fromkeys([ranked[0], ranked[-1]]))


def tachograms(measured: Measured[Any]) -> Figure:
    subjects = extremes(measured)
    figure, (row,) = plots.grid(1, len(subjects), height=2.6)
    for axes, subject in zip(row, subjects, strict=True):
        series = measured.results[subject].series
        n = len(series.rr)
        axes.plot(range(1, n + 1), series.rr.rr_ms, ".-", color=plots.BLUE, markersize=3, linewidth=0.7)
        heading = f"{plots.who(subject)}: N = {n}, Δt = {series.dt_s:.2f} s"
        axes.set(title=heading, xlabel="Beat number", ylabel="RR (ms)")
    return figure


def construction(measured: Measured[Any]) -> Figure:
    subject = extremes(measured)[-1]
    series = measured.results[subject].series
    rr, times_s = series.rr, series.times_s - series.rr.start_s
    is_filtered = series.filtered_ms is not series.resampled_ms
    rows = {
        f"(a) {plots.who(subject)}, as measured": plots.broken(rr, rr.rr_ms, rr.start_s),
        f"(b) Resampled every {series.dt_s:.2f} s": (times_s, series.resampled_ms),
        "(c) Filtered" if is_filtered else "(c) Not filtered": (times_s, series.filtered_ms),
    }
    figure, panels = plots.grid(3, height=1.4, sharex=True, sharey=True)
    for axes, before in zip(panels[1:, 0], rows.values(), strict=False):
        axes.plot(*before, color=plots.ORANGE, linewidth=1.2, label="the panel above")
    for axes, (heading, points) in zip(panels[:, 0], rows.items(), strict=True):
        axes.plot(*points, ".-", color=plots.BLACK, markersize=2.5, linewidth=0.6)
        axes.set_title(heading, loc="left")
        axes.set_ylabel("RR (ms)")
    axes.set_xlabel("Time (s)")
    plots.shared_legend(figure)
    return figure


def _spectra(axes: Axes, fit: Any, rules: Iterable[str], heading: str) -> None:
    for rule in rules:
        label = f"{NAMES[rule]}, order {fit.orders[rule]}"
        if rule in fit.powers:
            plots.draw_spectrum(axes, fit.spectrum(rule), color=COLOURS[rule], ls=DASHES[rule], label=label)
        else:
            axes.plot([], [], " ", label=f"{label}: not fitted")
    axes.set_title(heading, pad=17)
    # One sharp peak would flatten all others on a linear axis.
    if (top := axes.dataLim.y1) > 0:
        axes.set_ylim(max(axes.dataLim.y0, top / 1e5) / 1.5, 6 * top)
        plots.plain_log(axes)
    plots.mark_bands(axes, {band: hrv.BANDS_HZ[band] for band in ("lf", "hf")})
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, borderaxespad=0, fontsize=7.5)


def against_proposed(measured: Measured[Any], rule: str) -> Figure:
    subjects = extremes(measured)
    figure, (row,) = plots.grid(1, len(subjects), height=2.8)
    for axes, subject in zip(row, subjects, strict=True):
        _spectra(axes, measured.results[subject], (rule, "proposed"), plots.who(subject))
    return figure


def lengths(measured: Measured[Any], by_length: dict[Subject, list[Any]]) -> Figure:
    """The first example whose recording holds every length, if any does."""
    ranked = measured.examples(len(measured.results))
    subject = next((subject for subject in ranked if by_length.get(subject)), ranked[0])
    fits = by_length.get(subject) or [measured.results[subject]]
    note = "" if by_length.get(subject) else " (no recording holds every length)"
    figure, panels = plots.grid(len(fits), height=2.1, sharex=True)
    for axes, fit in zip(panels[:, 0], fits, strict=True):
        rr = fit.series.rr
        _spectra(axes, fit, NAMES, f"{plots.who(subject)}: {rr.duration_s:.0f} s, N = {len(rr)}{note}")
        axes.label_outer()
    limits = [limit for axes in figure.axes for limit in axes.get_ylim()]
    for axes in figure.axes:
        axes.set_ylim(min(limits), max(limits))
    return figure


def known_errors(errors: pd.DataFrame) -> Figure:
    errors = errors.assign(name=errors.rule.map(NAMES))
    figure, (row,) = plots.grid(1, len(_ERRORS), height=2.4)
    for axes, (column, label) in zip(row, _ERRORS.items(), strict=True):
        sns.barplot(
            errors, x="name", y=column, hue="rule", palette=COLOURS, saturation=1, legend=False, ax=axes
        )
        for bars in axes.containers:
            axes.bar_label(bars, fmt="%.2g", fontsize=7)
        axes.set(xlabel="Order rule", ylabel=label, ylim=(0, 1.15 * errors[column].max() or 1))
        axes.tick_params("x", labelsize=7)
    figure.suptitle("Simulated RR with a known spectrum", fontsize="medium")
    return figure


_PREFILTERS = {"none": "No low-pass", "once": "Low-pass run once", "zero_phase": "Low-pass run both ways"}
_OF_PEOPLE = {"order": "Order", "lf_pct": "LF (%)", "hf_lf": "HF/LF"}


def _line(axes: Axes, points: pd.DataFrame, x: str, **look: Any) -> None:
    """A median over subjects has its 95% interval as a band."""
    has_interval = "low" in points and points.low.notna().any()
    plots.draw_lines(axes, points, x, "value", ("low", "high") if has_interval else None, **look)


def _finish(axes: Axes, printed: float, name: str) -> None:
    axes.axvline(printed, color=plots.GREY, linestyle=":", linewidth=0.8, label=name)
    axes.update_datalim([(printed, 0)])
    axes.autoscale_view()


def _by_length(rows: dict[str, pd.DataFrame], printed_s: float) -> Figure:
    """A row of panels for each entry, a column for each low-pass filter, and a line for each rule."""
    swept = set(pd.concat(rows.values()).prefilter)
    prefilters = [name for name in _PREFILTERS if name in swept]
    headings = [_PREFILTERS[name] for name in prefilters]
    figure, panels = plots.matrix(list(rows), headings, "Record length (s)")
    for row, points in zip(panels, rows.values(), strict=True):
        for axes, prefilter in zip(row, prefilters, strict=True):
            labels = {"xlabel": axes.get_xlabel(), "ylabel": axes.get_ylabel()}
            for rule, name in NAMES.items():
                line = points[(points.prefilter == prefilter) & (points.series == rule)]
                _line(axes, line, "length_s", color=COLOURS[rule], linestyle=DASHES[rule], label=name)
            _finish(axes, printed_s, "the paper's length")
            axes.set(**labels)
        if not points.value.any():
            axes.set_ylim(-0.05, 1)
    plots.shared_legend(figure)
    return figure


def _by_order(cells: list[tuple[str, str, pd.DataFrame]], printed_order: int) -> Figure:
    figure, panels = plots.tiles(len(cells), 4 if len(cells) % 4 == 0 else 3, height=2.0)
    for axes, (heading, label, points) in zip(panels, cells, strict=True):
        # These three looks are not those of the rules.
        for look, (prefilter, name) in zip((3, 5, 6), _PREFILTERS.items(), strict=True):
            line = points[points.prefilter == prefilter]
            _line(axes, line, "fixed_order", markersize=3, markeredgewidth=0, label=name, **plots.look(look))
        _finish(axes, printed_order, "the paper's fixed order")
        axes.set(title=plots.short(heading, 18), xlabel="AR order", ylabel=label)
    plots.shared_legend(figure)
    return figure


def _length_figures(table: pd.DataFrame, printed_s: float) -> plots.Figures:
    errors = table[table.dataset == _KNOWN]
    rows = {label: errors[errors.metric == metric] for metric, label in _ERRORS.items()}
    caption = "Each order rule's mean errors against record length, on simulated RR with a known spectrum."
    caption += " Where the rules agree, the proposed rule's line hides the others."
    figures = {"sweep": (_by_length(rows, printed_s), caption)}
    cohorts = plots.by_dataset(table[table.dataset != _KNOWN])
    for stem, metric, words in (("chosen_orders", "order", "order"), ("lf_shares", "lf_pct", "LF share")):
        rows = {f"{_OF_PEOPLE[metric]}, {name}": points[points.metric == metric] for name, points in cohorts}
        caption = f"Each rule's median {words} against record length, with its 95% interval."
        caption += " A shorter recording is used whole."
        figures[stem] = (_by_length(rows, printed_s), caption)
    return figures


def _order_figures(table: pd.DataFrame, printed_order: int) -> plots.Figures:
    errors = table[table.dataset == _KNOWN]
    cells = [("Known spectrum", label, errors[errors.metric == metric]) for metric, label in _ERRORS.items()]
    for metric in ("lf_pct", "hf_lf"):
        for name, points in plots.by_dataset(table[table.dataset != _KNOWN]):
            cells.append((name, _OF_PEOPLE[metric], points[points.metric == metric]))
    caption = "By AR order: mean errors on a known spectrum, and subjects' medians with 95% intervals."
    return {"orders": (_by_order(cells, printed_order), caption)}


def sweep_ar_spectra(table: pd.DataFrame, paper: Published) -> plots.Figures:
    table = table[table.series.isin(NAMES)]
    by_length = table[table.length_s.notna() & table.fixed_order.isna()]
    by_order = table[table.fixed_order.notna() & table.length_s.isna() & (table.series == "fixed")]
    if by_length.empty or by_order.empty:
        return {}
    printed_order = paper["claims"]["fixed_order"]["published"]
    return _length_figures(by_length, paper["length_s"]) | _order_figures(by_order, printed_order)
