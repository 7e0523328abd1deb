"""Figures of Kim et al. 2001."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvrepro.hrv.ar import RULES
from hrvrepro.hrv.spectra import BANDS_HZ
from hrvrepro.report.figures.common import broken, draw_spectrum, who
from hrvrepro.report.style import BLACK, BLUE, GREEN, ORANGE, grid, mark_bands
from hrvrepro.studies.ar_order import Fit, Fits, extremes, longest_example
from hrvrepro.studies.cohort import Measured

NAMES = {"aic": "AIC", "fixed": "fixed", "proposed": "proposed"}
LOOKS = {"aic": (ORANGE, "--"), "fixed": (GREEN, "-."), "proposed": (BLUE, "-")}
_ERRORS = {
    "lf_error_pct": "Error in LF power (%)", "hf_error_pct": "Error in HF power (%)",
    "missed_peaks": "Missed peaks per series", "spurious_peaks": "Spurious peaks per series",
}  # fmt: skip


def tachograms(measured: Measured[Fits]) -> Figure:
    figure, (row,) = grid(1, len(extremes(measured)), height=2.6, sharex=True, sharey=True)
    for axes, subject in zip(row, extremes(measured), strict=True):
        fit = measured.results[subject].main
        axes.plot(range(1, len(fit.rr) + 1), fit.rr.rr_ms, ".-", color=BLUE, markersize=3, linewidth=0.7)
        heading = f"{who(subject)}: N = {len(fit.rr)}, Δt = {fit.series.dt_s:.2f} s"
        axes.set(title=heading, xlabel="Beat number", ylabel="RR (ms)")
    return figure


def construction(measured: Measured[Fits]) -> Figure:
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


def _draw(axes: Axes, fit: Fit, rules: tuple[str, ...], heading: str) -> None:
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


def against_proposed(measured: Measured[Fits], rule: str) -> Figure:
    figure, (row,) = grid(1, len(extremes(measured)), height=2.8)
    for axes, subject in zip(row, extremes(measured), strict=True):
        _draw(axes, measured.results[subject].main, (rule, "proposed"), who(subject))
    return figure


def lengths(measured: Measured[Fits]) -> Figure:
    subject = longest_example(measured)
    fits = measured.results[subject]
    shown = list(fits.by_length.values()) or [fits.main]
    figure, panels = grid(len(shown), height=2.0)
    for axes, fit in zip(panels[:, 0], shown, strict=True):
        note = "" if fits.by_length else " (no recording holds every length)"
        _draw(axes, fit, RULES, f"{who(subject)}: {fit.rr.duration_s:.0f} s, N = {len(fit.rr)}{note}")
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
