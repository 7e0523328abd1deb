"""One look for every figure: Okabe-Ito colours, which readers with colour blindness can tell apart."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib as mpl
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvrepro.files import replacing

BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK, GREY = PALETTE = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000", "#7F7F7F",
)  # fmt: skip
CONDITION_COLOURS = {"rest": BLUE, "task": RED, "recovery": GREEN}

# Users' names are text: a `$` in one never starts mathematics.
sns.set_theme(
    context="paper",
    style="ticks",
    palette=list(PALETTE),
    rc={
        "axes.spines.top": False,
        "axes.spines.right": False,
        "image.cmap": "viridis",
        "legend.frameon": False,
        "lines.linewidth": 1.1,
        "pdf.fonttype": 42,
        "savefig.dpi": 130,
        "text.parse_math": False,
        "axes.formatter.use_mathtext": False,
    },
)
_HANGUL_FONTS = ("Noto Sans CJK KR", "Malgun Gothic", "Apple SD Gothic Neo", "NanumGothic")
_installed = {font.name for font in mpl.font_manager.fontManager.ttflist}
mpl.rcParams["font.family"] = ["DejaVu Sans", *(name for name in _HANGUL_FONTS if name in _installed)]


def grid(rows: int = 1, columns: int = 1, height: float = 2.3, **options: Any) -> tuple[Figure, Any]:
    """A page-wide figure and its 2-D array of axes; `height` is inches per row."""
    figure = Figure(figsize=(8.0, height * rows + 0.4), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def plain_log(axes: Axes, which: str = "y") -> None:
    """A logarithmic axis labelled in plain numbers, since mathematics is off."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.yaxis if which == "y" else axes.xaxis
    axis.set_major_formatter(mpl.ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(mpl.ticker.NullFormatter())


def mark_bands(axes: Axes, bands_hz: Mapping[str, tuple[float, float]]) -> None:
    """Dotted edges and a name for each frequency band, along the x axis."""
    for name, (low, high) in bands_hz.items():
        for edge in (low, high):
            axes.axvline(edge, color=GREY, linestyle=":", linewidth=0.7)
        axes.text(
            (low + high) / 2, 0.99, name.upper(), transform=axes.get_xaxis_transform(),
            ha="center", va="top", color=GREY, fontsize=7,
        )  # fmt: skip


def save(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the path's suffix names, without a date in it."""
    with replacing(path) as scratch:
        figure.savefig(scratch, metadata={"CreationDate": None} if path.suffix == ".pdf" else None)
