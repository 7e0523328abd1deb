"""Figures of a sweep: the paper's own for a sweep that it declares, and generic ones otherwise."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from hrvrepro.datasets.catalog import title
from hrvrepro.errors import InputError
from hrvrepro.report.figures.common import Figures, look, short
from hrvrepro.report.style import GREY, SKY, explain, grid, shared_legend
from hrvrepro.studies import loading
from hrvrepro.studies.papers import Paper

_VERDICTS = {"replicated": SKY, "not replicated": "#FBD9B5", "simulated": "#DDDDDD"}
_UNITS = {"ms": "ms", "ms2": "ms²", "s": "s", "hz": "Hz", "pct": "%", "bpm": "beats/min", "nu": "n.u."}
_MOST_PANELS, _MOST_IN_LEGEND, _PANELS_ACROSS = 18, 40, 3
_LEGEND_ROW_INCHES = 0.2


def _axis_label(name: str) -> str:
    """A metric's or a setting's name, with the unit that ends it spelt out.

    >>> _axis_label("lf_ms2"), _axis_label("lf_hf"), _axis_label("p")
    ('lf (ms²)', 'lf_hf', 'p')
    """
    stem, _, suffix = name.rpartition("_")
    return f"{stem} ({_UNITS[suffix]})" if stem and suffix in _UNITS else name


def _panel(axes: Axes, rows: pd.DataFrame, keys: list[str], looks: dict[str, int]) -> None:
    """One metric against the key with the most values, with a line for each of the rest."""
    across = max(keys, key=lambda key: rows[key].nunique())
    rows, others = rows[rows[across].notna()], [key for key in keys if key != across]
    numeric = rows[across].map(lambda value: not isinstance(value, str)).all()
    rows = rows.sort_values(across, kind="stable") if numeric else rows.astype({across: str})
    for (dataset, series, *values), own in rows.groupby(
        ["dataset", "series", *others], sort=False, dropna=False
    ):
        named = [f"{key}={value}" for key, value in zip(others, values, strict=True) if pd.notna(value)]
        label = ", ".join([short(title(str(dataset))), *[str(series)] * (series != "claim"), *named])
        axes.plot(
            own[across], own.value, markersize=3, label=label, **look(looks.setdefault(label, len(looks)))
        )
    axes.set_xlabel(_axis_label(across))
    axes.tick_params("x", rotation=0 if numeric else 45)


def _generic(table: pd.DataFrame, keys: list[str], metrics: list[str]) -> tuple[Figure, bool]:
    """The figure, and whether its lines are few enough for a legend."""
    columns = min(_PANELS_ACROSS, len(metrics))
    figure, panels = grid(-(-len(metrics) // columns), columns, height=2.3)
    looks: dict[str, int] = {}
    for axes, metric in zip(panels.flat, metrics, strict=False):
        _panel(axes, rows := table[table.metric == metric], keys, looks)
        axes.set_ylabel(_axis_label(metric))
        if not np.isfinite(rows.value).any():
            explain(axes, f"{metric}: no values")
    for axes in panels.flat[len(metrics) :]:
        axes.set_axis_off()
    if has_legend := len(looks) <= _MOST_IN_LEGEND:
        across = max(1, min(4, 100 // (max(map(len, looks), default=1) + 6)))
        figure.set_figheight(figure.get_figheight() + _LEGEND_ROW_INCHES * (len(looks) // across))
        shared_legend(figure, across)
    return figure, has_legend


def _verdict_grid(table: pd.DataFrame) -> Figures:
    claims = table[table.series == "claim"].astype({"fs_hz": str})
    # Files of beats have no detector or rate, so they would give the same cell thirty times.
    varied = claims.groupby("dataset").filter(lambda own: own.groupby("metric").value.nunique().max() > 1)
    groups = list((claims if varied.empty else varied).groupby(["dataset", "metric"], sort=False))
    figure, panels = grid(max(1, -(-len(groups) // 2)), 2, height=2.3)
    for axes in panels.flat[len(groups) :]:
        axes.set_axis_off()
    for axes, ((dataset, claim), own) in zip(panels.flat, groups, strict=False):
        cells = own.assign(code=own.verdict.map(list(_VERDICTS).index))
        codes, p_values = (
            cells.pivot_table(name, "detector", "fs_hz", sort=False) for name in ("code", "p_value")
        )
        labels = np.vectorize("{:.2g}".format)(p_values)
        sns.heatmap(
            codes, vmin=0, vmax=2, cmap=list(_VERDICTS.values()), annot=labels, fmt="", cbar=False,
            linewidths=1, annot_kws={"size": 7, "color": "black"}, ax=axes,
        )  # fmt: skip
        axes.set(
            title=f"{short(title(str(dataset)))}: {claim}", xlabel="ECG sampling rate (Hz)", ylabel="Detector"
        )
        axes.tick_params(length=0, rotation=0)
    patches = [
        Patch(facecolor=colour, edgecolor=GREY, label=v)
        for v, colour in _VERDICTS.items()
        if v in set(claims.verdict)
    ]
    figure.legend(handles=patches, loc="outside lower center", ncols=3)
    return {
        "sweep": (
            figure,
            "The verdicts for each detector and ECG sampling rate. Each cell shows its p-value.",
        )
    }


def sweep_figures(name: str, table: pd.DataFrame, keys: list[str], plot: list[str], paper: Paper) -> Figures:
    """Each figure and its caption, by file name. There is always one named `sweep`."""
    declared = paper.published["sweeps"].get(name, {"grid": []})["grid"]
    own_keys = {key for one in (declared if isinstance(declared, list) else [declared]) for key in one}
    if set(keys) == own_keys and not plot:
        draw = getattr(loading.figures(paper, loading.definitions(paper)), f"sweep_{name}", None)
        if draw and set(table.study) == {paper.name}:
            return draw(table, paper.published)
        if own_keys == {"fs_hz", "detector"} and table.verdict.isin(_VERDICTS).any():
            return _verdict_grid(table[table.verdict.isin(_VERDICTS)])
    known = list(table.metric.unique())
    if unknown := [metric for metric in plot if metric not in known]:
        raise InputError(f"sweeps.{name}.plot: {unknown[0]} is not a metric. Choose from {', '.join(known)}")
    spread = table.groupby(["metric", "dataset", "series"], sort=False).value.nunique()
    varying = list(spread[spread > 1].index.unique("metric"))
    metrics = plot or (varying or known)[:_MOST_PANELS]
    chosen = "The chosen metrics" if plot else "The metrics that change" if varying else "No metric changes"
    caption = f"{chosen} with {' and '.join(keys)}. The long table has every metric, p-value and verdict."
    figure, has_legend = _generic(table, keys, metrics)
    return {"sweep": (figure, caption + " There are too many lines to name here." * (not has_legend))}
