"""Figures of a sweep: drawn for its question if it is a shipped one, and generic otherwise."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvrepro.datasets.catalog import title
from hrvrepro.errors import InputError
from hrvrepro.report.figures import sweep_grids, sweep_lines
from hrvrepro.report.figures.common import look, short
from hrvrepro.report.figures.sweep_lines import Figures
from hrvrepro.report.style import explain, grid, shared_legend
from hrvrepro.studies.inputs import Paper

_UNITS = {"ms": "ms", "ms2": "ms²", "s": "s", "hz": "Hz", "pct": "%", "bpm": "beats/min", "nu": "n.u."}
_MOST_PANELS, _MOST_IN_LEGEND, _PANELS_ACROSS = 18, 40, 3
_LEGEND_ROW_INCHES = 0.2
# By name: the study and keys that the figures need, and what draws them.
_SHIPPED: dict[str, tuple[set[str], set[str], Callable[[pd.DataFrame, Paper], Figures]]] = {
    "filter_order": ({"stress_index"}, {"p"}, sweep_lines.filter_order),
    "ar_spectra": ({"ar_order"}, {"fixed_order", "prefilter", "length_s"}, sweep_lines.ar_spectra),
    "wavelet_readings": ({"qrs_detection"}, set(sweep_lines.READINGS), sweep_lines.wavelet_readings),
    "cross_terms": (
        {"tf_kernels"},
        {"time_window_share", "lag_window_share", "analytic", "sigma"},
        sweep_grids.cross_terms,
    ),
    "detector_rate": ({"stress_index", "tf_stress"}, {"fs_hz", "detector"}, sweep_grids.detector_rate),
}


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


def sweep_figures(name: str, table: pd.DataFrame, keys: list[str], plot: list[str], paper: Paper) -> Figures:
    """Each figure and its caption, by file name. There is always one named `sweep`."""
    studies, own_keys, draw = _SHIPPED.get(name, (None, None, None))
    if draw and not plot and set(table.study) == studies and set(keys) == own_keys:
        return draw(table, paper)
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
