"""Page-wide figures and the arrangement of their panels."""

import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvrepro.plots.labels import cell_label, title
from hrvrepro.plots.names import short
from hrvrepro.plots.theme import GREY

# A sweep's figures by file name, each with its caption.
Figures = dict[str, tuple[Figure, str]]
_WIDTH_INCHES = 8.0


def grid(rows: int = 1, columns: int = 1, height: float = 2.3, **options: Any) -> tuple[Figure, Any]:
    """A page-wide figure and its 2-D array of axes; `height` is inches per row."""
    figure = Figure(figsize=(_WIDTH_INCHES, height * rows + 0.4), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def tiles(count: int, across: int = 2, height: float = 2.3, **options: Any) -> tuple[Figure, list[Axes]]:
    """A page-wide figure with `count` axes, in rows of at most `across`."""
    across = max(1, min(across, count))
    figure, panels = grid(max(1, -(-count // across)), across, height, **options)
    for axes in panels.flat[max(1, count) :]:
        axes.remove()
    return figure, list(panels.flat[: max(1, count)])


def matrix(rows: Sequence[str], columns: Sequence[str], x_label: str) -> tuple[Figure, Any]:
    """Axes with one x, labelled at the outer edges. Each row shares its y, and `columns` are titles."""
    if len(columns) == 1:
        figure, tiled = tiles(len(rows), height=2.0)
        for axes, label in zip(tiled, rows, strict=True):
            axes.set(xlabel=x_label, ylabel=textwrap.fill(label, 24))
        figure.suptitle(columns[0], fontsize="medium")
        return figure, np.array(tiled)[:, None]
    figure, panels = grid(len(rows), len(columns), height=1.5, sharex=True, sharey="row")
    for axes, label in zip(panels[:, 0], rows, strict=True):
        axes.set_ylabel(textwrap.fill(label, 20))
    for top, bottom, heading in zip(panels[0], panels[-1], columns, strict=True):
        top.set_title(heading)
        bottom.set_xlabel(x_label)
    figure.align_ylabels()
    return figure, panels


class _Facets(sns.FacetGrid):
    def tight_layout(self, *args: Any, **kwargs: Any) -> None:
        """Do nothing: the figure is laid out once, when it is saved."""


def facets(
    table: pd.DataFrame,
    column: str = "dataset",
    row: str | None = None,
    across: int = 2,
    height: float = 2.3,
    sharex: bool | str = False,
    sharey: bool | str = False,
) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """A page-wide seaborn `FacetGrid`: the figure, and each panel with its rows of the table.

    There is a titled panel for each value of `column`, at most `across` side by side. With `row` there is
    a row of panels for each of its values instead, named in the margin.
    Data sets come in the order of `by_dataset`, and other values in that of the table.

    >>> figure, panels = facets(pd.DataFrame({"dataset": ["gudb", "gudb", "eegmat"], "rr_ms": 800}))
    >>> [(axes.get_title(), len(rows)) for axes, rows in panels]
    [('EEGMAT', 1), ('GUDB', 2)]
    """
    if table.empty:
        figure, (axes,) = tiles(1, height=height)
        explain(axes, "There is nothing to show.")
        return figure, []
    keys = [column] if row is None else [row, column]
    if "dataset" in keys:
        table = table.sort_values("dataset", kind="stable")
    words = pd.DataFrame({key: [cell_label(key, str(value)) for value in table[key]] for key in keys})
    wrap = min(across, words[column].nunique()) if row is None else None
    with plt.ioff():
        faceted = _Facets(
            words, row=row, col=column, col_wrap=wrap, sharex=sharex, sharey=sharey, margin_titles=True
        )
    figure = faceted.figure
    # Otherwise pyplot would keep the figure, and a notebook would show it a second time.
    plt.close(figure)
    faceted.set_titles(col_template="{col_name}", row_template="{row_name}")
    figure.set_size_inches(_WIDTH_INCHES, height * faceted.axes.flat[0].get_gridspec().nrows + 0.4)
    figure.set_layout_engine("constrained")
    return figure, [
        (faceted.facet_axis(i, j, modify_state=False), table.iloc[rows.index])
        for (i, j, _), rows in faceted.facet_data()
    ]


def by_dataset(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Each data set's rows under its title, in an order that is the same in every figure."""
    return [(short(title(str(name)), 40), rows) for name, rows in table.groupby("dataset")]


def explain(axes: Axes, reason: str, keep_axes: bool = False) -> None:
    """Say why a panel is empty."""
    axes.text(0.5, 0.5, reason, transform=axes.transAxes, ha="center", va="center", color=GREY, wrap=True)
    if not keep_axes:
        axes.set_axis_off()


def shared_legend(figure: Figure, columns: int = 4) -> None:
    """One legend below all panels, with each label once, in rows of `columns`."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
