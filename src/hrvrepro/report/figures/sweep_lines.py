"""The shipped sweeps that are drawn as curves."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hrvrepro.datasets.catalog import title
from hrvrepro.report.figures.ar_order import LOOKS, NAMES
from hrvrepro.report.figures.common import short
from hrvrepro.report.style import BLACK, BLUE, GREEN, GREY, ORANGE, RED, grid, shared_legend
from hrvrepro.studies.ar_order import KNOWN
from hrvrepro.studies.inputs import Paper

Figures = dict[str, tuple[Figure, str]]
_INDICES = {
    "nsrpiad": ("NSRPIAD (the paper's)", BLUE, "-"),
    "mean_rr": ("mean RR", ORANGE, "--"),
    "rmssd": ("RMSSD", GREEN, "-."),
}
_FILTER_METRICS = {
    "ripple": "Ripple at rest (SD/mean)", "delay_s": "Delay after a step (s)",
    "auc": "Beat-by-beat AUC", "i_time": "I_time (task/rest)",
}  # fmt: skip
_AR_METRICS = {
    "order": "Order", "lf_pct": "LF (%)", "hf_lf": "HF/LF", "lf_error_pct": "Error in LF (%)",
    "hf_error_pct": "Error in HF (%)", "missed_peaks": "Missed peaks", "spurious_peaks": "Spurious peaks",
}  # fmt: skip
_PREFILTERS = {"none": ":", "once": "-", "zero_phase": "--"}
READINGS = ("wavelet", "level", "drop_details", "threshold_scale", "region_from", "recovery", "drop_worst")


def filter_order(table: pd.DataFrame, paper: Paper) -> Figures:
    groups = list(table.groupby("dataset", sort=False))
    figure, panels = grid(len(groups), len(_FILTER_METRICS), height=2.3, sharex=True, sharey="col")
    for row, (dataset, own) in zip(panels, groups, strict=True):
        for axes, (metric, label) in zip(row, _FILTER_METRICS.items(), strict=True):
            for series, (name, colour, dashes) in _INDICES.items():
                rows = own[(own.metric == metric) & (own.series == series)].sort_values("p")
                axes.plot(
                    rows.p, rows.value, dashes, color=colour, label=name, marker="." if len(rows) < 15 else ""
                )
            axes.axvline(paper["p"], color=GREY, linestyle=":", label=f"the paper's p = {paper['p']}")
            axes.set(title=short(title(str(dataset))), xlabel="Filter order p (beats)", ylabel=label)
    shared_legend(figure)
    caption = (
        "What the filter order p trades, as medians over subjects. AUC is the chance that a beat at rest "
        "has a higher index than a beat of the task. The delay is to half the change, at each subject's "
        "resting rate."
    )
    return {"sweep": (figure, caption)}


def _ar_panels(table: pd.DataFrame, across: str, label: str, real_metrics: list[str]) -> Figure:
    real = [name for name in table.dataset.unique() if name != KNOWN]
    cells = [(KNOWN, metric) for metric in list(_AR_METRICS)[3:]] + [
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


def ar_spectra(table: pd.DataFrame, paper: Paper) -> Figures:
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


def wavelet_readings(table: pd.DataFrame, paper: Paper) -> Figures:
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
