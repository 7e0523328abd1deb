"""The two figures of a conclusion: a forest plot, and a specification curve of its readings."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvrepro.datasets.catalog import title
from hrvrepro.report.figures.common import Figures, short
from hrvrepro.report.style import BLACK, BLUE, GREY, ORANGE, RED, grid, plain_log, shared_legend

Row = Mapping[str, Any]
_ROLES = {"cohort": (BLUE, "o"), "pooled": (BLACK, "D"), "sham": (ORANGE, "s")}
_SIDE = "#E3F0F8"
_WORDS = {"true": "yes", "false": "no"}


def _heading(found: Row) -> str:
    return textwrap.fill(f"{found['claim']}: {found['conclusion']}", 95)


def _label(found: Row) -> str:
    measure = found["effect_measure"] or "Our value"
    return measure[0].upper() + measure[1:] if measure[1:2].islower() else measure


def _paper_side(found: Row, claims: Mapping[str, Row]) -> tuple[float, float]:
    """The effects that agree with the paper."""
    claim = claims[found["members"][0]]
    if found["kind"] == "people" and found["margin"] is not None:
        return -np.inf, found["margin"]
    if found["kind"] == "people":
        return (0, np.inf) if claim["direction"] == "up" else (-np.inf, 0)
    if "above" in claim:
        return claim["above"], np.inf
    centre = claim["published"] if len(found["members"]) == 1 else 0
    return centre - claim["tolerance"], centre + claim["tolerance"]


def _shade(axes: Axes, which: str, side: tuple[float, float], label: str = "agrees with the paper") -> None:
    """Shade a range without letting it move the axis, except to show its edges."""
    for edge in filter(np.isfinite, side):
        (axes.axvline if which == "x" else axes.axhline)(edge, color=GREY, linewidth=0.8)
    limits = getattr(axes, f"get_{which}lim")()
    span = axes.axvspan if which == "x" else axes.axhspan
    span(*np.clip(side, *limits), color=_SIDE, linewidth=0, zorder=0, label=label)
    getattr(axes, f"set_{which}lim")(limits)


def _beside(axes: Axes, texts: list[str], heading: str) -> None:
    for y, text in [(-0.9, heading), *enumerate(texts)]:
        axes.text(1.02, y, text, transform=axes.get_yaxis_transform(), va="center", fontsize=7.5)


def forest(found: Row, claims: Mapping[str, Row]) -> Figure:
    rows = pd.DataFrame(found["effects"]).astype(
        dict.fromkeys(["effect", "effect_low", "effect_high", "ours"], float)
    )
    figure, ((axes,),) = grid(height=0.9 + 0.27 * len(rows))
    names, texts = [], []
    for y, row in enumerate(rows.itertuples()):
        (colour, marker), name = _ROLES[row.role], short(title(row.dataset), 32)
        high = row.effect_high if np.isfinite(row.effect_high) else row.effect
        axes.plot([row.effect_low, high], [y, y], color=colour, linewidth=1.5)
        axes.plot(row.effect, y, marker, color=colour, markersize=5)
        names.append(
            {"cohort": name, "pooled": "All cohorts", "sham": f"Sham: {name}"}[row.role] + f" (n = {row.n})"
        )
        texts.append(f"{row.ours:.3g}" if row.n else "no subject is usable")
    if found["margin"] is None:
        axes.set_xlim(-1.03, 1.03)
    axes.set(yticks=range(len(rows)), yticklabels=names, ylim=(len(rows) - 0.4, -1.3))
    axes.set_xlabel(f"{_label(found)}, with its 95% interval")
    _shade(axes, "x", _paper_side(found, claims))
    _beside(axes, texts, textwrap.fill(found["measure"], 28))
    figure.suptitle(_heading(found), fontsize="medium")
    shared_legend(figure)
    return figure


def against_print(found: Row, claims: Mapping[str, Row], verdicts: list[Row]) -> Figure:
    """A claim with no cohorts shows each of our values beside the range that would meet it."""
    own = [row for row in verdicts if row["id"] in found["members"] and row["ours"] is not None]
    figure, panels = grid(max(len(own), 1), height=0.85)
    figure.set_figheight(figure.get_figheight() + 0.35)
    for axes, row in zip(panels[:, 0], own, strict=False):
        claim = claims[row["id"]]
        ends = row["ours"] - row["effect"] + np.array([row["effect_low"], row["effect_high"]], float)
        axes.plot(ends, [0, 0], color=BLUE, linewidth=1.5)
        axes.plot(row["ours"], 0, "o", color=BLUE, label="ours")
        if "tolerance" in claim:
            axes.plot(claim["published"], 0, "x", color=RED, markersize=8, label="printed")
        axes.set(
            yticks=[0],
            yticklabels=[textwrap.fill(row["claim"], 36)],
            xlabel=claim.get("measure", "Our value"),
        )
        axes.margins(x=0.15)
        _shade(axes, "x", _paper_side({**found, "members": [row["id"]]}, claims))
    figure.suptitle(_heading(found), fontsize="medium")
    shared_legend(figure)
    return figure


def curve(found: Row, claims: Mapping[str, Row]) -> Figure:
    points = pd.DataFrame(found["points"]).astype(
        dict.fromkeys(["effect", "effect_low", "effect_high"], float)
    )
    points = points.sort_values("effect", kind="stable")
    options = [(name, value) for name, choice in found["choices"].items() for value in choice["values"]]
    heights = [2.2, 0.2 + 0.135 * len(options)]
    figure, ((top,), (below,)) = grid(2, height=sum(heights) / 2 + 0.3, sharex=True, height_ratios=heights)
    x, supports = np.arange(1, len(points) + 1), points.supports.to_numpy(bool)
    size, width = min(4, max(1.5, 300 / len(points))), min(4, max(0.6, 300 / len(points)))
    for own, colour, marker, label in (
        (supports, BLUE, "o", "supports the claim"),
        (~supports, RED, "x", "does not"),
    ):
        top.vlines(
            x[own],
            points.effect_low[own],
            points.effect_high[own],
            color=colour,
            alpha=0.3,
            linewidth=width / 2,
        )
        top.plot(x[own], points.effect[own], marker, color=colour, markersize=size, label=label)
        chosen = np.array([(points[name] == value).to_numpy() & own for name, value in options])
        rows, columns = np.nonzero(chosen)
        below.plot(x[columns], rows, "|", color=colour, markersize=6, markeredgewidth=width)
    default = x[points.index == 0]
    top.plot(
        default, points.effect[[0]], "D", color=BLACK, fillstyle="none", markersize=8, label="the default"
    )
    below.axvline(default[0], color=BLACK, linewidth=0.6, linestyle=":")
    top.set_ylabel(textwrap.fill(_label(found), 30))
    if found["kind"] != "people" and points.effect.max() > 100 * points.effect.min() > 0:
        plain_log(top)
    _shade(top, "y", _paper_side(found, claims))
    labels = [f"{found['choices'][name]['label']}: {_WORDS.get(value, value)}" for name, value in options]
    below.set_yticks(range(len(options)), labels, fontsize=7)
    for index in range(1, len(options)):
        if options[index][0] != options[index - 1][0]:
            below.axhline(index - 0.5, color="#CCCCCC", linewidth=0.6)
    below.xaxis.get_major_locator().set_params(integer=True)
    below.set(xlabel="Readings, from the lowest effect to the highest", ylim=(len(options) - 0.5, -0.5))
    figure.suptitle(
        f"{_heading(found)}\n{found['supporting']} of {found['readings']} readings support it",
        fontsize="medium",
    )
    shared_legend(figure)
    return figure


def figures_of(found: Row, claims: Mapping[str, Row], verdicts: list[Row]) -> Figures:
    """By file name. An untestable claim has none, and one with a single reading has no curve."""
    figures: Figures = {}
    if found["effects"]:
        caption = f"{found['claim']}: the effect in each cohort and in all, at the default reading."
        if any(row["role"] == "sham" for row in found["effects"]):
            caption += " A sham is the same test where there was no stress."
        figures[f"forest_{found['id']}"] = (forest(found, claims), caption)
    elif found["readings"]:
        caption = f"{found['claim']}: our values at the default reading."
        figures[f"forest_{found['id']}"] = (against_print(found, claims, verdicts), caption)
    if found["readings"] > 1:
        caption = f"{found['claim']}: the effect at each reading, with the choices of that reading below it."
        figures[f"curve_{found['id']}"] = (curve(found, claims), caption)
    return figures
