"""Figures of a sweep: the paper's own for a sweep that it declares, and generic ones otherwise."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from hrvrepro.datasets.catalog import title
from hrvrepro.errors import InputError
from hrvrepro.report.figures.common import Figures, capital, draw_cells, look, short, value_label
from hrvrepro.report.labels import Labels, cell_label, label
from hrvrepro.report.style import BLUE, GREY, explain, shared_legend, tiles
from hrvrepro.studies import loading
from hrvrepro.studies.papers import Paper, papers
from hrvrepro.studies.readings import SHARED_CHOICES

_VERDICTS = {"replicated": BLUE, "not replicated": "#FBD9B5", "simulated": "#DDDDDD"}
_MOST_PANELS, _MOST_IN_LEGEND, _PANELS_ACROSS = 18, 40, 3
_LEGEND_ROW_INCHES = 0.2
_DASHES = ("-", "--", ":", "-.")


def _labels(paper: Paper) -> Labels:
    """Words for a paper's metrics, settings and values."""
    readings = {key: own["label"] for key, own in paper.published["readings"].items() if "label" in own}
    shared = {key: words for key, (words, _) in SHARED_CHOICES.items()}
    return shared | readings | paper.published.get("labels", {})


def _claim(rows: pd.DataFrame, paper: Paper) -> dict[str, Any]:
    """The entry in paper.yaml of the claim that these rows measure. A sweep may span several papers."""
    first = rows.iloc[0]
    own = paper if first.study == paper.name else papers().get(first.study, paper)
    return own.published["claims"].get(first.metric, {}) if first.series == "claim" else {}


def _panel(axes: Axes, rows: pd.DataFrame, keys: list[str], looks: dict[str, int], extra: Labels) -> None:
    """One metric against the key with the most values, with a line for each of the rest."""
    across = max(keys, key=lambda key: rows[key].nunique())
    rows, others = rows[rows[across].notna()], [key for key in keys if key != across]
    if numeric := rows[across].map(lambda value: not isinstance(value, str)).all():
        rows = rows.sort_values(across, kind="stable")
        axes.xaxis.get_major_locator().set_params(integer=(rows[across] % 1 == 0).all())  # type: ignore[call-arg]
    else:
        rows = rows.assign(**{across: [value_label(across, value, extra) for value in rows[across]]})
    for (dataset, series, *values), own in rows.groupby(
        ["dataset", "series", *others], sort=False, dropna=False
    ):
        parts = [short(title(str(dataset)))]
        if rows.series.nunique() > 1:
            parts.append(cell_label("method", str(series), extra).replace("_", " "))
        for key, value in zip(others, values, strict=True):
            if pd.notna(value):
                parts.append(f"{label(key, extra)}: {value_label(key, value, extra)}")
        index = looks.setdefault(", ".join(parts), len(looks))
        dashes = _DASHES[index // 8 % len(_DASHES)]
        axes.plot(own[across], own.value, ls=dashes, markersize=3, label=", ".join(parts), **look(index))
    axes.set_xlabel(textwrap.fill(label(across, extra), 34))
    if not numeric:
        for text in axes.get_xticklabels():
            text.set(rotation=30, ha="right", rotation_mode="anchor")


def _generic(table: pd.DataFrame, keys: list[str], metrics: list[str], paper: Paper) -> tuple[Figure, bool]:
    """The figure, and whether its lines are few enough for a legend."""
    # A claim may bear the name of a metric, and measure something else.
    kinds = [table.series == "claim", table.study]
    groups = [rows for metric in metrics for _, rows in table[table.metric == metric].groupby(kinds)]
    figure, panels = tiles(len(groups), 2 if len(groups) == 4 else _PANELS_ACROSS, height=2.4)
    looks, extra = dict[str, int](), _labels(paper)
    for axes, rows in zip(panels, groups, strict=True):
        _panel(axes, rows, keys, looks, extra)
        claim, name = _claim(rows, paper), label(rows.metric.iloc[0], extra)
        axes.set_title(textwrap.fill(claim.get("claim", ""), 34), fontsize=8)
        axes.set_ylabel(textwrap.fill(capital(claim["measure"]) if "measure" in claim else name, 26))
        if not np.isfinite(rows.value).any():
            explain(axes, f"{claim.get('claim', name)}: no values")
    if has_legend := len(looks) <= _MOST_IN_LEGEND:
        across = max(1, min(4, 110 // (max(map(len, looks), default=1) + 7)))
        figure.set_figheight(figure.get_figheight() + _LEGEND_ROW_INCHES * (len(looks) // across))
        shared_legend(figure, across)
    return figure, has_legend


def _verdict_grid(table: pd.DataFrame, paper: Paper) -> Figures:
    claims = table[table.series == "claim"]
    claims = claims.assign(fs_hz=[value_label("fs_hz", rate) for rate in claims.fs_hz])
    # Files of beats have no detector or rate, so they would give the same cell thirty times.
    varied = claims.groupby("dataset").filter(lambda own: own.groupby("metric").value.nunique().max() > 1)
    shown = claims if varied.empty else varied
    groups = list(shown.groupby(["dataset", "study", "metric"], sort=False))
    height = 1.1 + 0.18 * claims.detector.nunique()
    across = 3 if len(groups) > 4 and claims.fs_hz.nunique() < 5 else 2
    figure, panels = tiles(len(groups), across, height)
    for axes, ((dataset, _, id), own) in zip(panels, groups, strict=False):
        cells = own.assign(code=own.verdict.map(list(_VERDICTS).index))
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
        heading = f"{short(title(str(dataset)))}: {_claim(own, paper).get('claim', id)}"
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
    own_keys = {key for one in (declared if isinstance(declared, list) else [declared]) for key in one}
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
    if not plot and "sweep" in (own := _own_figures(name, table, keys, paper)):
        return own
    known = list(table.metric.unique())
    if unknown := [metric for metric in plot if metric not in known]:
        raise InputError(f"sweeps.{name}.plot: {unknown[0]} is not a metric. Choose from {', '.join(known)}")
    spread = table.groupby(["metric", "dataset", "series"], sort=False).value.nunique()
    varying = list(spread[spread > 1].index.unique("metric"))
    metrics = plot or (varying or known)[:_MOST_PANELS]
    chosen = "The chosen metrics" if plot else "The metrics that change" if varying else "No metric changes"
    caption = f"{chosen} with {' and '.join(keys)}. The long table has every metric, p-value and verdict."
    figure, has_legend = _generic(table, keys, metrics, paper)
    if not has_legend:
        caption += " There are too many lines to name here."
    return {"sweep": (figure, caption)}
