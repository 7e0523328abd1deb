"""One look for every figure: Okabe-Ito colours, which readers with colour blindness can tell apart."""

import logging
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib as mpl
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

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
# Some of these lack a bold face, which matplotlib would report at every figure.
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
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

    def minor(value: float, position: float) -> str:
        """The fewer decades there are, the more ticks between them need a number."""
        low, high = sorted(axis.get_view_interval())
        digits = "" if high > 200 * low else "25" if high > 5 * low else "123456789"
        return f"{value:g}" if f"{value:e}"[0] in digits else ""

    axis.set_minor_formatter(minor)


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


def save_both(figure: Figure, stem: Path, simulated: bool) -> None:
    """PNG and PDF. A figure of simulated data says so itself, since it may travel without its caption."""
    if simulated:
        figure.text(
            0.995, 0.997, "simulated data", ha="right", va="top", color=RED, fontsize=8, style="italic"
        )
        engine = figure.get_layout_engine()
        if isinstance(engine, ConstrainedLayoutEngine) and engine.get()["rect"][3] == 1:
            engine.set(rect=(0, 0, 1, 1 - 0.12 / figure.get_figheight()))
    # Subjects may be named in a script that no installed font has.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        save(figure, stem.with_name(f"{stem.name}.png"))
        figure.set_layout_engine("none")
        save(figure, stem.with_name(f"{stem.name}.pdf"))


def explain(axes: Axes, reason: str, keep_axes: bool = False) -> None:
    """Say why a panel is empty."""
    axes.text(0.5, 0.5, reason, transform=axes.transAxes, ha="center", va="center", color=GREY, wrap=True)
    if not keep_axes:
        axes.set_axis_off()


def shared_legend(figure: Figure, columns: int = 4) -> None:
    """One legend below all panels, with each label once."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
