"""Figures of a sweep: the paper's own for a sweep that it declares, and generic ones otherwise."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from hrvrepro.errors import InputError
from hrvrepro.plots import BLUE, GREY, Figures, draw_cells, explain, look, tiles
from hrvrepro.plots.labels import Labels, label, title
from hrvrepro.plots.names import capital, short, value_label
from hrvrepro.stats.conclusions import as_text
from hrvrepro.stats.readings import SHARED_CHOICES
from hrvrepro_runner.plan.config import defaults
from hrvrepro_runner.study import definitions as loading
from hrvrepro_runner.study.papers import Paper, papers

_VERDICTS = {"replicated": BLUE, "not replicated": "#FBD9B5", "simulated": "#DDDDDD"}
_MOST_PANELS, _MOST_IN_LEGEND, _PANELS_ACROSS = 18, 40, 3
_LEGEND_ROW_INCHES = 0.2
_DASHES = ("-", "--", ":", "-.")
_CUES = {"color": 8, "marker": 10, "linestyle": len(_DASHES)}
_DEFAULT: dict[str, Any] = {"color": GREY, "linestyle": ":", "linewidth": 1, "zorder": 1}
_PLAIN: dict[str, Any] = {"color": BLUE, "marker": ".", "markersize": 4}


def sweep_labels(paper: Paper) -> Labels:
    """Words for a paper's metrics, settings and values."""
    shared = {key: words for key, (words, _) in SHARED_CHOICES.items()}
    return shared | paper.labels


def _claim(rows: pd.DataFrame, paper: Paper) -> dict[str, Any]:
    """The entry in paper.yaml of the claim that these rows measure. A sweep may span several papers."""
    first = rows.iloc[0]
    source = paper if first.study == paper.name else papers().get(first.study, paper)
    return source.published["claims"].get(first.metric, {}) if first.series == "claim" else {}


def _factors(table: pd.DataFrame, others: list[str], extra: Labels) -> pd.DataFrame:
    """For each row, in words, the three things that set its line apart. A claim has no series."""

    def setting(*values: Any) -> str:
        pairs = ((key, value) for key, value in zip(others, values, strict=True) if pd.notna(value))
        return "; ".join(f"{label(key, extra)}: {value_label(key, value, extra)}" for key, value in pairs)

    return pd.DataFrame(
        {
            "data": [short(title(str(name))) for name in table.dataset],
            "setting": [setting(*row) for row in table[others].to_numpy(object)],
            "series": ["" if name == "claim" else short(label(str(name), extra)) for name in table.series],
        },
        index=table.index,
    )


def _cues(factors: pd.DataFrame) -> tuple[dict[tuple[str, str], dict[str, Any]], bool]:
    """Each factor that varies gets one of colour, marker and dashes. Also says whether those suffice."""
    levels = {name: [level for level in column.unique() if level] for name, column in factors.items()}
    varied = sorted((name for name in levels if len(levels[name]) > 1), key=lambda name: -len(levels[name]))
    cues, suffice = {}, True
    for name, (cue, count) in zip(varied, _CUES.items(), strict=False):
        for index, level in enumerate(levels[name]):
            every = look(index) | {"linestyle": _DASHES[index % len(_DASHES)]}
            cues[str(name), level] = look(index) if len(varied) == 1 else {cue: every[cue]}
        suffice &= len(levels[name]) <= (_MOST_IN_LEGEND if len(varied) == 1 else count)
    return cues, suffice


def _default(key: str, paper: Paper) -> tuple[Any, str]:
    """The value of a swept setting to mark, and its words: the printed value, or else the default."""
    if isinstance(printed := paper.published.get(key), int | float):
        return printed, "the paper's value"
    section, _, name = key.rpartition(".")
    return (defaults().get(section, {}) if section else paper.parameters).get(name), "the default"


def _generic(table: pd.DataFrame, keys: list[str], metrics: list[str], paper: Paper) -> tuple[Figure, bool]:
    """Each metric against the key with the most values. Also says whether the legend names every line."""
    extra, across = sweep_labels(paper), max(keys, key=lambda key: table[key].nunique())
    table = table[table[across].notna() & table.metric.isin(metrics)]
    if numeric := table[across].map(lambda value: not isinstance(value, str)).all():
        x = table[across].astype(float)
    else:
        x = table[across].map(lambda value: value_label(across, value, extra))
    factors = _factors(table, [key for key in keys if key != across], extra)
    cues, has_legend = _cues(factors)
    default, default_words = _default(across, paper)
    if not numeric:
        default = value_label(across, as_text(default), extra)
    is_marked = isinstance(default, int | float) if numeric else default in set(x)
    # A claim may bear the name of a metric, and measure something else.
    kinds = [table.series == "claim", table.study]
    groups = [rows for metric in metrics for _, rows in table[table.metric == metric].groupby(kinds)]
    figure, panels = tiles(len(groups), 2 if len(groups) == 4 else _PANELS_ACROSS, height=2.3)
    for axes, rows in zip(panels, groups, strict=False):
        for levels, group in factors.loc[rows.index].groupby(list(factors), sort=False):
            style: dict[str, Any] = _PLAIN | {"markevery": 1 + len(group) // 15}
            for pair in zip(factors, levels, strict=True):
                style |= cues.get(pair, {})
            at = x[group.index].sort_values(kind="stable") if numeric else x[group.index]
            line = table.loc[at.index].reindex(columns=["value", "low", "high"]).astype(float)
            axes.plot(at, line.value, label=", ".join(filter(None, levels)), **style)
            if line.low.notna().any():
                axes.fill_between(at, line.low, line.high, color=style["color"], alpha=0.15, linewidth=0)
        if is_marked:
            axes.axvline(default, **_DEFAULT)
        # Zero is on the axis, so that a small change looks small.
        axes.update_datalim([(0, 0)], updatex=False)
        axes.autoscale_view()
        claim, name = _claim(rows, paper), label(rows.metric.iloc[0], extra)
        axes.set_title(textwrap.fill(claim.get("claim", ""), 30), fontsize=8)
        axes.set_xlabel(textwrap.fill(label(across, extra), 30))
        axes.set_ylabel(textwrap.fill(capital(claim["measure"]) if "measure" in claim else name, 26))
        if numeric:
            axes.locator_params("x", integer=(x % 1 == 0).all())
        elif sum(map(len, x.unique())) > 24:
            for text in axes.get_xticklabels():
                text.set(rotation=30, ha="right", rotation_mode="anchor")
        if not np.isfinite(rows.value).any():
            explain(axes, textwrap.fill(f"{claim.get('claim', name)}: no values", 28))
    plain: dict[str, Any] = _PLAIN | {"color": GREY, "markersize": 5}
    handles = [Line2D([], [], label=level, **plain | cue) for (_, level), cue in cues.items() if has_legend]
    if is_marked:
        handles.append(Line2D([], [], label=default_words, **_DEFAULT))
    if handles:
        columns = max(1, min(4, 120 // (max(len(str(handle.get_label())) for handle in handles) + 7)))
        figure.set_figheight(figure.get_figheight() + _LEGEND_ROW_INCHES * (len(handles) // columns))
        figure.legend(handles=handles, loc="outside lower center", ncols=columns)
    return figure, has_legend


def _verdict_grid(table: pd.DataFrame, paper: Paper) -> Figures:
    claims = table[table.series == "claim"]
    claims = claims.assign(fs_hz=[value_label("fs_hz", rate) for rate in claims.fs_hz])
    # Files of beats have no detector or rate, so they would give the same cell thirty times.
    varied = claims.groupby("dataset").filter(lambda group: group.groupby("metric").value.nunique().max() > 1)
    shown = claims if varied.empty else varied
    groups = list(shown.groupby(["dataset", "study", "metric"], sort=False))
    height = 1.1 + 0.18 * claims.detector.nunique()
    across = 3 if len(groups) > 4 and claims.fs_hz.nunique() < 5 else 2
    figure, panels = tiles(len(groups), across, height)
    for axes, ((dataset, _, id), group) in zip(panels, groups, strict=False):
        cells = group.assign(code=group.verdict.map(list(_VERDICTS).index))
        codes, p_values = (
            cells.pivot_table(name, "detector", "fs_hz", sort=False, dropna=False)
            for name in ("code", "p_value")
        )
        texts = p_values.reindex_like(codes).map(
            lambda p: "<0.001" if p < 0.001 else f"{p:.2g}".replace("nan", "–")
        )
        draw_cells(
            axes, codes, texts.to_numpy(), ListedColormap(list(_VERDICTS.values())), len(_VERDICTS) - 1
        )
        heading = f"{short(title(str(dataset)))}: {_claim(group, paper).get('claim', id)}"
        axes.set_title(textwrap.fill(heading, 78 // across), fontsize=8)
        axes.set(xlabel="ECG sampling rate (Hz)", ylabel="Detector")
    patches = [
        Patch(facecolor=colour, edgecolor=GREY, label=verdict)
        for verdict, colour in _VERDICTS.items()
        if verdict in set(shown.verdict)
    ]
    figure.legend(handles=patches, loc="outside lower center", ncols=3)
    caption = "The verdicts for each detector and ECG sampling rate. Each cell shows its p-value."
    if same := sorted(set(claims.dataset) - set(shown.dataset)):
        caption += f" Left out, since no value changes: {', '.join(map(title, same))}."
    return {"sweep": (figure, caption)}


def _own_figures(name: str, table: pd.DataFrame, keys: list[str], paper: Paper) -> Figures:
    """Those made for a declared sweep, if the grid has its keys. figures.py may list `OPTIONAL_KEYS`."""
    declared = paper.published["sweeps"].get(name, {"grid": []})["grid"]
    own_keys = {key for grid in (declared if isinstance(declared, list) else [declared]) for key in grid}
    if not set(keys) <= own_keys:
        return {}
    module = loading.figures(paper, loading.definitions(paper))
    if not own_keys - set(keys) <= set(getattr(module, "OPTIONAL_KEYS", ())):
        return {}
    if (draw := getattr(module, f"sweep_{name}", None)) and set(table.study) == {paper.name}:
        return draw(table, paper.published)
    if own_keys == {"fs_hz", "detector"} and table.verdict.isin(_VERDICTS).any():
        return _verdict_grid(table[table.verdict.isin(_VERDICTS)], paper)
    return {}


def sweep_figures(name: str, table: pd.DataFrame, keys: list[str], plot: list[str], paper: Paper) -> Figures:
    """Each figure and its caption, by file name. There is always one named `sweep`."""
    if not plot and "sweep" in (figures := _own_figures(name, table, keys, paper)):
        return figures
    measured = list(table.metric.unique())
    if unknown := [metric for metric in plot if metric not in measured]:
        raise InputError(
            f"sweeps.{name}.plot: {unknown[0]} is not a metric. Choose from {', '.join(measured)}"
        )
    spread = table.groupby(["metric", "dataset", "series"], sort=False).value.nunique()
    varying = list(spread[spread > 1].index.unique("metric"))
    metrics = plot or (varying or measured)[:_MOST_PANELS]
    selection = (
        "Shown are the chosen metrics"
        if plot
        else "Shown are those metrics that change"
        if varying
        else "No metric changes"
    )
    swept = "; ".join(label(key, sweep_labels(paper)) for key in keys)
    caption = f"Swept: {swept}. {selection}. The long table has every metric, p-value and verdict."
    figure, has_legend = _generic(table, keys, metrics, paper)
    if "low" in table and table.low[table.metric.isin(metrics)].notna().any():
        caption += " Bands are 95% intervals."
    if not has_legend:
        caption += " There are too many lines to name here."
    return {"sweep": (figure, caption)}
