"""The two figures of a conclusion: a forest plot, and a specification curve of its readings."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvrepro.plots import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    RED,
    Figures,
    draw_choices,
    grid,
    plain_log,
    shared_legend,
)
from hrvrepro.plots.labels import title
from hrvrepro.plots.names import capital, short
from hrvrepro_runner.study.papers import papers

Row = Mapping[str, Any]
_ROLES = {"cohort": (BLUE, "o"), "pooled": (BLACK, "D"), "sham": (ORANGE, "s")}
_SIDE = "#E3F0F8"


def _heading(found: Row) -> str:
    return textwrap.fill(f"{found['claim']}: {found['conclusion']}", 95)


def _label(found: Row, claims: Mapping[str, Row]) -> str:
    """A difference from several printed values has their unit."""
    label = capital(found["effect_measure"] or "our value")
    measures = {claims[member].get("measure", "") for member in found["members"]}
    if len(found["members"]) == 1 or measures == {""}:
        return label
    if all(measure.endswith("(%)") for measure in measures):
        return f"{label} (percentage points)"
    return f"{label} ({' or '.join(sorted(measures))})"


def _paper_side(found: Row, claims: Mapping[str, Row]) -> tuple[float, float]:
    """The effects that agree with the paper."""
    claim = claims[found["members"][0]]
    if found["kind"] == "people" and found["margin"] is not None:
        return -np.inf, found["margin"]
    if found["kind"] == "people":
        return (0, np.inf) if claim["direction"] == "up" else (-np.inf, 0)
    if "above" in claim:
        return claim["above"], np.inf
    if len(found["members"]) > 1:
        return -np.inf, claim["tolerance"]
    return claim["published"] - claim["tolerance"], claim["published"] + claim["tolerance"]


def _shade(axes: Axes, which: str, side: tuple[float, float], label: str = "agrees with the paper") -> None:
    """Shade a range without letting it move the axis, except to show its edges."""
    for edge in filter(np.isfinite, side):
        (axes.axvline if which == "x" else axes.axhline)(edge, color=GREY, linewidth=0.8)
    limits = getattr(axes, f"get_{which}lim")()
    span = axes.axvspan if which == "x" else axes.axhspan
    if side[0] < side[1]:
        span(*np.clip(side, *limits), color=_SIDE, linewidth=0, zorder=0, label=label)
    getattr(axes, f"set_{which}lim")(limits)


def _beside(axes: Axes, texts: list[str], heading: str) -> None:
    along = axes.get_yaxis_transform()
    axes.text(1.02, -0.5, textwrap.fill(capital(heading), 24), transform=along, va="bottom", fontsize=7.5)
    for y, text in enumerate(texts):
        axes.text(1.02, y, text, transform=along, va="center", fontsize=8)


def forest(found: Row, claims: Mapping[str, Row]) -> Figure:
    rows = pd.DataFrame(found["effects"]).astype(
        dict.fromkeys(["effect", "effect_low", "effect_high", "ours"], float)
    )
    figure, ((axes,),) = grid(height=1.1 + 0.25 * len(rows))
    names, texts = [], []
    for y, row in enumerate(rows.itertuples()):
        (colour, marker), name = _ROLES[row.role], short(title(row.dataset), 32)
        high = row.effect_high if np.isfinite(row.effect_high) else row.effect
        axes.plot([row.effect_low, high], [y, y], color=colour, linewidth=1.5)
        axes.plot(row.effect, y, marker, color=colour, markersize=5)
        names.append(
            {"cohort": name, "pooled": "All cohorts", "sham": f"Sham: {name}"}[row.role] + f" (n = {row.n})"
        )
        texts.append(f"{row.ours:.3g}".replace("-", "−") if row.n else "no subject is usable")
    if found["margin"] is None:
        axes.set_xlim(-1.03, 1.03)
    axes.set(yticks=range(len(rows)), yticklabels=names, ylim=(len(rows) - 0.4, -0.6))
    axes.set_xlabel(f"{_label(found, claims)}, with its 95% interval")
    _shade(axes, "x", _paper_side(found, claims))
    _beside(axes, texts, found["measure"])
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
        axes.set(yticks=[], xlabel=capital(claim.get("measure", "our value")))
        axes.spines["left"].set_visible(False)
        if len(own) > 1:
            axes.set_yticks([0], [textwrap.fill(re.sub(r" (?=\d+\))", "\u00a0", row["claim"]), 36)])
            axes.tick_params("y", length=0)
        if claim.get("tolerance") == 0 and float(claim["published"]).is_integer():
            axes.update_datalim([(claim["published"] + step, 0) for step in (-2, 2)])
            axes.xaxis.get_major_locator().set_params(integer=True)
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
    heights = [2.0, 0.2 + 0.135 * sum(len(choice["values"]) for choice in found["choices"].values())]
    figure, ((top,), (below,)) = grid(2, height=sum(heights) / 2 + 0.4, sharex=True, height_ratios=heights)
    x, supports = np.arange(1, len(points) + 1), points.supports.to_numpy(bool)
    size = min(5, max(2, 300 / len(points)))
    for own, colour, marker, label in (
        (supports, BLUE, "o", "supports the claim"),
        (~supports, RED, "x", "does not"),
    ):
        ends = points.effect_low[own], points.effect_high[own]
        top.vlines(x[own], *ends, color=colour, alpha=0.3, linewidth=min(2, max(0.4, 150 / len(points))))
        top.plot(x[own], points.effect[own], marker, color=colour, markersize=size)
        top.plot([], [], marker, color=colour, label=label)
    if len(lost := x[points.effect.isna()]):
        top.plot(
            lost, [0.03] * len(lost), "|", color=GREY, transform=top.get_xaxis_transform(), label="no result"
        )
    default = x[points.index == 0]
    top.plot(
        default, points.effect[[0]], "D", color=BLACK, fillstyle="none", markersize=9, label="the default"
    )
    below.axvline(default[0], color=BLACK, linewidth=0.8, linestyle=":")
    top.set_ylabel(textwrap.fill(_label(found, claims), 26))
    if found["kind"] != "people" and points.effect.max() > 30 * points.effect.min() > 0:
        plain_log(top)
    _shade(top, "y", _paper_side(found, claims))
    paper = papers().get(found["study"])
    extra = paper.published.get("labels", {}) if paper else {}
    draw_choices(below, points, found["choices"], np.where(supports, BLUE, RED), extra)
    below.set_xlabel("Readings, from the lowest effect to the highest")
    figure.suptitle(
        f"{_heading(found)}\n{found['supporting']} of {found['readings']} readings support it",
        fontsize="medium",
    )
    shared_legend(figure, 5)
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
        if any(point["effect_low"] != point["effect_high"] for point in found["points"]):
            caption += " Pale lines are 95% intervals."
        if found.get("margin") is not None:
            caption += " The shading ends at the default reading's margin."
        figures[f"curve_{found['id']}"] = (curve(found, claims), caption)
    return figures
