"""Figures of a sample sheet's measures."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from hrvrepro.hrv.correction import suspect
from hrvrepro.report.figures.common import broken, look, short
from hrvrepro.report.measure_text import SECTIONS
from hrvrepro.report.style import BLACK, BLUE, GREY, RED, explain, grid, plain_log, shared_legend
from hrvrepro.studies.settings import Settings
from hrvrepro.studies.verdicts import ALPHA

notebook: Any = None  # the definitions of the notebook, set by whatever loads this file
_ACROSS, _ON_A_PAGE = 3, 24
_MEASURES = {key: entry for section in SECTIONS.values() for key, entry in section.items()}


def _label(measure: str) -> str:
    name, unit, _ = _MEASURES[measure]
    return f"{name} ({unit})" if unit else name


def _panels(count: int, height: float, across: int = _ACROSS, **options: Any) -> tuple[Figure, list[Axes]]:
    across = min(across, count)
    figure, panels = grid(-(-count // across), across, height=height, **options)
    for axes in panels.flat[count:]:
        axes.set_axis_off()
    return figure, list(panels.flat[:count])


def _nothing(reason: str) -> Figure:
    figure, (axes,) = _panels(1, 0.4)
    explain(axes, reason)
    return figure


def _tachogram(axes: Axes, row: Any, phase: Any) -> None:
    lines = [f"{short(row.subject, 18)}, {short(row.condition, 18)}"]
    if row.quality != "good":
        lines[0] += f": {row.quality}"
    if row.quality == "flagged":
        lines += textwrap.wrap(row.reason, 42, max_lines=2, placeholder=" …")
    axes.set_title("\n".join(lines), loc="left", fontsize=7, color=BLACK if row.quality == "good" else RED)
    if isinstance(phase, str):
        reason = textwrap.fill(phase, 44, max_lines=6, placeholder=" …")
        axes.text(0, 0.95, reason, transform=axes.transAxes, va="top", fontsize=6.5, in_layout=False)
        axes.set_axis_off()
        return
    rr, doubted = phase.rr, suspect(phase.rr)
    axes.plot(*broken(rr, rr.rr_ms), color=BLUE, linewidth=0.6)
    axes.plot(rr.times_s[doubted], rr.rr_ms[doubted], "x", markersize=3.5, color=RED)
    axes.set_xlim(phase.start_s, phase.end_s)
    axes.locator_params(nbins=4)
    axes.tick_params(labelsize=7)


def tachograms(results: Any) -> Iterator[Figure]:
    """Page by page: the flagged recordings from the worst, those left out, and the good in order."""
    table = results.table
    rank = table.quality.map({"flagged": 0, "left out": 1, "good": 2})
    harm = table.rmssd_inflation.astype(float).where(rank == 0, 0).fillna(np.inf)
    order = np.lexsort([-harm, rank])
    n_pages = -(-len(order) // _ON_A_PAGE)
    for page in range(n_pages):
        shown = order[page * _ON_A_PAGE :][:_ON_A_PAGE]
        figure, panels = _panels(len(shown), 1.3)
        figure.set_figheight(figure.get_figheight() + 0.5)
        for axes, index in zip(panels, shown, strict=True):
            _tachogram(axes, table.iloc[index], results.phases[index])
        title = "RR interval (ms) against time in the file (s)"
        if (table.suspect_pct.iloc[shown] > 0).any():
            title += ". Crosses are suspect intervals"
        figure.suptitle(f"{title}. Page {page + 1} of {n_pages}.", fontsize=9)
        yield figure


def _dots(axes: Axes, x: Any, values: pd.Series, flagged: pd.Series, width: float, index: int) -> None:
    style, size = look(index), 14 if len(values) <= 40 else 4
    faces = np.where(flagged[values.index], "white", style["color"])
    axes.scatter(x, values, size, faces, marker=style["marker"], edgecolors=style["color"], lw=0.7, zorder=3)
    axes.hlines(values.median(), np.mean(x) - width / 2, np.mean(x) + width / 2, BLACK, zorder=4)


def _by_condition(results: Any, settings: Settings) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """A panel for each measure, with conditions along x and rest first, and the values to draw in it."""
    conditions = sorted(results.table.condition.unique(), key=lambda name: name != results.rest)
    across = _ACROSS if len(conditions) <= 4 else 2 if len(conditions) <= 8 else 1
    figure, panels = _panels(len(settings.compared), 2.4, across)
    names = [short(name, 18) for name in conditions]
    is_tight = max(map(len, names)) * len(names) * across > 75
    slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if is_tight else {}
    filled = []
    for axes, measure in zip(panels, settings.compared, strict=True):
        values = notebook.wide(results, measure, settings)[conditions]
        if values.isna().all(axis=None):
            explain(axes, f"No recording has\n{_label(measure)}.")
            continue
        axes.set_xticks(range(len(names)), names, **slant)
        axes.set(ylabel=_label(measure), xlim=(-0.5, len(names) - 0.5))
        if 0 < 20 * values.min(axis=None) < values.max(axis=None):
            plain_log(axes)
        for place in np.flatnonzero(values.isna().all()).tolist():
            where = axes.get_xaxis_transform()
            axes.text(place, 0.5, "no values", transform=where, rotation=90, ha="center", color=GREY)
        filled.append((axes, values))
    return figure, filled


def _spread(count: int, width: float) -> np.ndarray:
    return np.linspace(-width / 2, width / 2, count + 2)[1:-1]


def paired(results: Any, settings: Settings) -> Figure:
    (figure, panels), flagged = _by_condition(results, settings), notebook.flags(results)
    for axes, values in panels:
        x = np.arange(values.shape[1]) + _spread(len(values), 0.25)[:, None]
        faint = float(np.clip(10 / len(values), 0.06, 0.6))
        lines = [line[np.isfinite(line[:, 1])] for line in np.dstack([x, values.to_numpy()])]
        axes.add_collection(LineCollection(lines, color=GREY, alpha=faint, linewidth=0.6), autolim=False)
        for place, (condition, own) in enumerate(values.items()):
            _dots(axes, x[:, place], own, flagged[condition], 0.5, place)
    return figure


def effects(changes: pd.DataFrame) -> Figure:
    if changes.effect.isna().all():
        return _nothing("No subject has values both at rest and in another condition.")
    by_condition = list(changes.groupby("condition", sort=False))
    measures = [_MEASURES[measure][0] for measure in changes.measure.unique()]
    figure, panels = _panels(len(by_condition), 0.7 + 0.22 * len(measures), sharey=True)
    for axes, (condition, own) in zip(panels, by_condition, strict=True):
        y = np.arange(len(own))
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.hlines(y, own.effect_low, own.effect_high, BLUE)
        axes.scatter(
            own.effect, y, 22, np.where(own.p_holm < ALPHA, BLUE, "white"), edgecolors=BLUE, zorder=3
        )
        for place in y[own.effect.isna()]:
            axes.text(0.05, place, "no values", va="center", color=GREY, fontsize=7)
        axes.set_yticks(y, measures)
        axes.set(title=short(str(condition), 30), xlim=(-1.1, 1.1), ylim=(len(y) - 0.5, -0.5))
        axes.set_xlabel("Rank-biserial r against rest")
    return figure


def groups(results: Any, settings: Settings) -> Figure:
    group, flagged = notebook.groups_of(results), notebook.flags(results)
    if group.empty:
        return _nothing(f"Groups are compared if the column `group` names 2 to {notebook.MOST_GROUPS}.")
    (figure, panels), names = _by_condition(results, settings), group.unique()
    width = 0.8 / len(names)
    for axes, values in panels:
        for index, name in enumerate(names):
            axes.scatter([], [], 14, label=short(name), **look(index))
            own = values.loc[group.index[group == name]]
            for place, condition in enumerate(own):
                x = place - 0.4 + width * (index + 0.5) + _spread(len(own), 0.7 * width)
                _dots(axes, x, own[condition], flagged[condition], 0.85 * width, index)
    shared_legend(figure)
    return figure
