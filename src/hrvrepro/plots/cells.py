"""Tables drawn as pictures: heat maps, and the choices under a specification curve."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D

from hrvrepro.plots.labels import Labels
from hrvrepro.plots.names import value_label
from hrvrepro.plots.theme import PALE_GREY


def draw_cells(axes: Axes, wide: pd.DataFrame, texts: Any, cmap: Any = "Blues", top: float = 50) -> None:
    """A heat map with one of `texts` in each cell. The colours run from 0 to `top`.

    The cell in row i and column j is centred on x = j, y = i.
    """
    sns.heatmap(
        wide.to_numpy(float),
        vmin=0,
        vmax=top,
        cmap=cmap,
        annot=np.asarray(texts),
        fmt="",
        annot_kws={"fontsize": 7.5, "in_layout": False},
        linewidths=0.5,
        cbar=False,
        xticklabels=False,
        yticklabels=False,
        ax=axes,
    )
    # seaborn puts the cells' corners on whole numbers.
    centred = Affine2D().translate(-0.5, -0.5) + axes.transData
    for artist in (*axes.collections, *axes.texts):
        artist.set_transform(centred)
    for axis, names in ((axes.xaxis, wide.columns), (axes.yaxis, wide.index)):
        axis.set_ticks(range(len(names)), [f"{n:g}" if isinstance(n, float) else str(n) for n in names])
    axes.set(xlim=(-0.5, wide.shape[1] - 0.5), ylim=(len(wide) - 0.5, -0.5))
    axes.tick_params(length=0, labelsize=7.5)


def draw_choices(
    axes: Axes, points: pd.DataFrame, choices: Mapping[str, Mapping[str, Any]], colours: Any, extra: Labels
) -> None:
    """A row for each of the `values` of each choice, with a mark under each point that has it.

    The points stand at x = 1, 2 and so on, and `colours` has one for each.
    """
    names, marks = list[str](), []
    for key, choice in choices.items():
        if names:
            axes.axhline(len(names) - 0.5, color=PALE_GREY, linewidth=0.6)
        for index, value in enumerate(choice["values"]):
            words = value_label(key, value, extra)
            names.append(words if index else f"{choice['label']}:  {words}")
            marks.append((points[key] == value).to_numpy())
    rows, columns = np.nonzero(marks)
    width = min(5, max(0.5, 280 / len(points)))
    for colour in dict.fromkeys(colours):
        has_colour = np.asarray(colours)[columns] == colour
        axes.plot(
            columns[has_colour] + 1, rows[has_colour], "|", color=colour, markersize=6, markeredgewidth=width
        )
    axes.set_yticks(range(len(names)), names, fontsize=7.5)
    axes.tick_params("y", length=0)
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    margin = max(0.5, 0.015 * len(points))
    axes.set(xlim=(1 - margin, len(points) + margin), ylim=(len(names) - 0.5, -0.5))
