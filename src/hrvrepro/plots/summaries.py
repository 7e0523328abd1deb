"""Groups of values drawn with seaborn: pairs, distributions, and lines with intervals.

Each function draws on the axes that it is given, and leaves the legend to `shared_legend`.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from hrvrepro.plots.labels import label
from hrvrepro.plots.scales import plain_log
from hrvrepro.plots.theme import BLACK, BLUE, GREY, ORANGE

_ERRORBARS: dict[str | None, Any] = {"quartiles": ("pi", 50), "ci": ("ci", 95), None: None}
# Not `boxplot`: seaborn 0.13 draws it with an argument that matplotlib is removing.
_MEDIANS: dict[str, Any] = {
    "estimator": "median",
    "errorbar": _ERRORBARS["quartiles"],
    "marker": "D",
    "markersize": 3.5,
    "linewidth": 1.5,
    "zorder": 4,
}


@contextmanager
def _seeded_jitter() -> Iterator[None]:
    """seaborn takes its jitter from numpy's global generator, and has no seed for it."""
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(0)  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(state)  # noqa: NPY002


def draw_paired(axes: Axes, table: pd.DataFrame, columns: Mapping[str, str], log: bool = False) -> None:
    """A line through each subject's values, under each column's median and quartiles.

    `table` has a row for each subject, and `columns` maps its columns to their names along x, as in
    `{"rest_rmssd_ms": "rest", "task_rmssd_ms": "task"}`. If it has a column `flagged`, those subjects'
    lines are dashed. With `log`, values that are not positive are left out.
    """
    values = table[list(columns)].astype(float).rename(columns=columns)
    flagged = np.asarray(table.get("flagged", np.zeros(len(table))), bool)
    if log:
        values = values.where(values > 0)
        plain_log(axes)
    points = np.stack(np.broadcast_arrays(np.arange(len(columns)), values), axis=-1)
    width = 0.5 if len(table) < 100 else 0.2
    for shown, colour, dashes, name in (
        (~flagged, GREY, "-", "a subject"),
        (flagged, ORANGE, "--", "a flagged subject"),
    ):
        if shown.any():
            lines = list(points[shown])
            axes.add_collection(LineCollection(lines, color=colour, ls=dashes, lw=width, label=name))
    if values.notna().any(axis=None):
        sns.pointplot(values, color=BLUE, label="median and quartiles", legend=False, ax=axes, **_MEDIANS)
    axes.set_xticks(range(len(columns)), list(columns.values()))
    axes.set_xlim(-0.4, len(columns) - 0.6)


def draw_distribution(
    axes: Axes, table: pd.DataFrame, x: str, y: str, log: bool = False, **options: Any
) -> None:
    """A dot for each row, under each group's median and quartiles.

    One of the columns `x` and `y` holds numbers, and the other names the groups. `options`, such as
    `hue`, `palette` and `order`, go to seaborn's `stripplot`. With `log`, values that are not positive are
    left out.
    """
    which, measure = ("y", y) if pd.api.types.is_numeric_dtype(table[y]) else ("x", x)
    if log:
        table = table[table[measure] > 0]
        plain_log(axes, which)
    if table[measure].notna().any():
        dots = {"size": 3 if len(table) < 400 else 1.5, "alpha": 0.7, "jitter": 0.2, "dodge": True} | options
        with _seeded_jitter():
            sns.stripplot(table, x=x, y=y, ax=axes, **dots)
        medians = _MEDIANS | {"color": BLACK, "linestyle": "none", "order": options.get("order")}
        if options.get("hue") not in (None, x, y):
            count = len(options.get("hue_order") or table[options["hue"]].unique())
            medians |= {"hue": options["hue"], "hue_order": options.get("hue_order"), "color": None}
            medians |= {"palette": [BLACK] * count, "dodge": count > 1 and 0.8 - 0.8 / count}
        sns.pointplot(table, x=x, y=y, legend=False, ax=axes, **medians)
    axes.set(xlabel=label(x), ylabel=label(y))
    axes.legend_ = None


def draw_lines(
    axes: Axes,
    table: pd.DataFrame,
    x: str,
    y: str,
    interval: str | tuple[str, str] | None = "quartiles",
    **options: Any,
) -> None:
    """The median of `y` at each `x`, as a line in a band. A line runs on across missing values.

    `interval` is "quartiles", "ci" for a seeded 95% bootstrap interval (which is slow), None, or the two
    columns that hold the ends of an interval computed before. `options`, such as `hue`, `style`, `palette`,
    `color` and `label`, go to seaborn's `lineplot`.
    """
    errorbar: Any
    if isinstance(interval, tuple):
        # A value and its two ends, as three observations: their median is the line, and their range the band.
        ends = [table.assign(**{y: table[end].fillna(table[y])}) for end in interval]
        table, errorbar = pd.concat([table, *ends], ignore_index=True), ("pi", 100)
    else:
        errorbar = _ERRORBARS[interval]
    if table[y].notna().any():
        defaults = {"estimator": "median", "seed": 0, "n_boot": 200, "err_kws": {"linewidth": 0}}
        sns.lineplot(table, x=x, y=y, errorbar=errorbar, ax=axes, **defaults | options)
    axes.set(xlabel=label(x), ylabel=label(y))
    axes.legend_ = None
