"""One look for every figure: Okabe-Ito colours, which readers with colour blindness can tell apart."""

import logging
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import Locator, MaxNLocator, NullLocator

from hrvrepro.files import replacing

BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK, GREY = PALETTE = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000", "#7F7F7F",
)  # fmt: skip
CONDITION_COLOURS = {"rest": BLUE, "task": RED, "recovery": GREEN}

mpl.rcParams.update(
    {
        "axes.axisbelow": True,
        "axes.prop_cycle": f"cycler(color={list(PALETTE)})",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": "medium",
        "figure.constrained_layout.h_pad": 0.055,
        "figure.constrained_layout.w_pad": 0.055,
        "font.size": 9,
        "legend.fontsize": 8.5,
        "legend.frameon": False,
        "lines.linewidth": 1.1,
        "lines.markersize": 4.8,
        "pdf.fonttype": 42,
        "savefig.dpi": 130,
        "xtick.labelsize": 8.5,
        "ytick.labelsize": 8.5,
        # Users' names are text: a `$` in one never starts mathematics.
        "text.parse_math": False,
        "axes.formatter.use_mathtext": False,
    }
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


def tiles(count: int, across: int = 2, height: float = 2.3, **options: Any) -> tuple[Figure, list[Axes]]:
    """A page-wide figure with `count` axes, in rows of at most `across`."""
    across = max(1, min(across, count))
    figure, panels = grid(max(1, -(-count // across)), across, height, **options)
    for axes in panels.flat[max(1, count) :]:
        axes.remove()
    return figure, list(panels.flat[: max(1, count)])


class _LogTicks(Locator):
    """The fewer decades there are, the more numbers between them get a tick."""

    def __call__(self) -> list[float]:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        if not high > 5 * low > 0:
            return list(MaxNLocator(5, steps=[1, 2, 5]).tick_values(low, high))
        powers = np.arange(np.floor(np.log10(low)), np.log10(high))
        digits = [1] if high > 300 * low else [1, 3] if high > 50 * low else [1, 2, 5]
        ticks = np.outer(10 ** powers[:: 1 + len(powers) // 8], digits).ravel()
        return list(ticks[(ticks >= low) & (ticks <= high)])

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        if not 0 < v0 <= v1 < np.inf:
            return (v1 / 100, v1) if 0 < v1 < np.inf else (1, 10)
        return (v0, v1) if v1 > 1.001 * v0 else (v0 / 2, v1 * 2)


def plain_log(axes: Axes, which: str = "y") -> None:
    """A logarithmic axis labelled in plain numbers, since mathematics is off."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.yaxis if which == "y" else axes.xaxis
    axis.set_major_locator(_LogTicks())
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter("{x:.7g}")


def mark_bands(
    axes: Axes, bands_hz: Mapping[str, tuple[float, float]], withheld: Collection[str] = ()
) -> None:
    """Dotted edges and a name for each frequency band, along the x axis. A withheld band says so."""
    along = axes.get_xaxis_transform()
    edges = sorted({edge for band in bands_hz.values() for edge in band})
    axes.vlines(edges, 0, 1, GREY, ":", linewidth=0.7, transform=along)
    for name, (low, high) in bands_hz.items():
        look: dict[str, Any] = {"transform": along, "ha": "center", "color": "#555555", "fontsize": 7}
        axes.text((low + high) / 2, 0.99, name.upper(), va="top", **look)
        if name in withheld:
            axes.text((low + high) / 2, 0.45, "withheld", va="center", rotation=90, **look)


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
