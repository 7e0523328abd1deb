"""Panels that several studies draw."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from hrvrepro.datasets.catalog import title
from hrvrepro.hrv.spectra import Spectrum
from hrvrepro.hrv.timefreq import TimeFrequency
from hrvrepro.report.style import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, explain, grid
from hrvrepro.signals import Floats, RRSeries
from hrvrepro.studies.cohort import Subject

# A sweep's figures by file name, each with its caption.
Figures = dict[str, tuple[Figure, str]]
PSD_LABEL = "PSD (ms²/Hz)"
TOP_HZ = 0.5
_COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK, GREY)
_MARKERS = "os^vDPX*<>"
_MOST_NAMED = 40


def look(index: int) -> dict[str, Any]:
    """A colour and a marker for the index-th series, so that colour is never the only cue."""
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def method_name(method: str) -> str:
    return method.capitalize() if method in ("rihaczek", "cone") else method.upper()


def short(text: str, width: int = 24) -> str:
    return text if len(text) <= width else f"{text[: width // 2]}…{text[1 - width // 2 :]}"


def who(subject: Subject) -> str:
    return f"{short(title(subject.dataset), 14)} {short(subject.name, 16)}"


def broken(rr: RRSeries, values: Floats, origin_s: float = 0.0) -> tuple[Floats, Floats]:
    """Times and values with NaN at each gap, so that no line crosses one."""
    gaps = np.flatnonzero(rr.after_gap)
    return np.insert(rr.times_s - origin_s, gaps, np.nan), np.insert(values, gaps, np.nan)


def draw_spectrum(axes: Axes, spectrum: Spectrum, **options: Any) -> None:
    shown = spectrum.freqs_hz <= TOP_HZ
    axes.plot(spectrum.freqs_hz[shown], spectrum.psd_ms2_hz[shown], **options)
    axes.set(xlim=(0, TOP_HZ), xlabel="Frequency (Hz)", ylabel=PSD_LABEL)


def draw_map(axes: Axes, found: TimeFrequency, relative: bool = False) -> AxesImage:
    """Red is positive and blue negative. `relative` scales to the largest value, on a square-root scale."""
    top = float(np.abs(found.power).max()) or 1.0
    power = np.sign(found.power) * np.sqrt(np.abs(found.power) / top) if relative else found.power
    top = 1.0 if relative else top
    extent = (found.times[0], found.times[-1], found.freqs[0], found.freqs[-1])
    return axes.imshow(
        power, "RdBu_r", TwoSlopeNorm(0, -top, top), origin="lower", aspect="auto", extent=extent
    )


def per_subject(
    table: pd.DataFrame, series: dict[str, tuple[str, str]], label: str, line: float | None = None
) -> Figure:
    """A panel for each data set, with subjects along x. `series` maps a column to its name and colour."""
    groups = list(table.groupby("dataset", sort=False))
    figure, panels = grid(len(groups), height=2.6)
    for axes, (dataset, own) in zip(panels[:, 0], groups, strict=True):
        x, values = np.arange(1, len(own) + 1), own[list(series)].astype(float)
        ends = values if line is None or len(series) > 1 else values.assign(line=line)
        axes.vlines(x, ends.min(axis=1), ends.max(axis=1), color="#BBBBBB", linewidth=0.8)
        for marker, (column, (name, colour)) in zip(_MARKERS, series.items(), strict=False):
            axes.scatter([], [], 18, colour, marker=marker, label=name)
            faces = np.where(own.flagged, "white", colour)
            axes.scatter(x, values[column], 18, faces, marker=marker, edgecolors=colour, zorder=3)
        if line is not None:
            axes.axhline(line, color=GREY, linewidth=0.8)
        if len(own) <= _MOST_NAMED:
            axes.set_xticks(x, [short(name, 14) for name in own.subject], rotation=90, fontsize=6)
        axes.set(title=short(title(str(dataset)), 60), xlabel="Subject", ylabel=label, xlim=(0, len(own) + 1))
        if values.iloc[:, -1].isna().all():
            explain(
                axes,
                f"No subject has a value of {list(series.values())[-1][0]}: see subjects.csv.",
                keep_axes=True,
            )
    return figure
