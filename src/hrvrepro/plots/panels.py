"""Panels that several studies draw."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import NullLocator

from hrvrepro.cohorts import Subject
from hrvrepro.hrv.spectra import Spectrum
from hrvrepro.hrv.timefreq import TimeFrequency
from hrvrepro.plots.labels import Labels, title
from hrvrepro.plots.style import GREY, PALETTE, explain, grid, plain_log, tiles
from hrvrepro.signals import Floats, RRSeries

# A sweep's figures by file name, each with its caption.
Figures = dict[str, tuple[Figure, str]]
PSD_LABEL = "PSD (ms²/Hz)"
TOP_HZ = 0.5
_MARKERS = "os^vDPX*<>"
_MOST_NAMED, _MOST_NUMBERED = 40, 6
_VALUES = {
    "true": "yes", "false": "no", "null": "not set",
    "correction=lipponen": "Lipponen and Tarvainen", "detrend=smoothness": "smoothness priors",
    "estimator=welch": "Welch, 256 s", "estimator=welch_short": "Welch, 32 s",
    "estimator=ar": "autoregressive", "estimator=lomb": "Lomb-Scargle",
}  # fmt: skip


def look(index: int) -> dict[str, Any]:
    """A colour and a marker for the index-th series, so that colour is never the only cue."""
    return {"color": PALETTE[index % len(PALETTE)], "marker": _MARKERS[index % len(_MARKERS)]}


def method_name(method: str) -> str:
    return method.capitalize() if method in ("rihaczek", "cone") else method.upper()


def short(text: str, width: int = 24) -> str:
    return text if len(text) <= width else f"{text[: width // 2]}…{text[1 - width // 2 :]}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def value_label(name: str, value: Any, extra: Labels | None = None) -> str:
    """A setting's value in words. A paper's `labels` give its own, under keys such as `prefilter=once`.

    >>> value_label("recordings.estimator", "lomb"), value_label("levels", "[1, 2]"), value_label("p", 10.0)
    ('Lomb-Scargle', '1, 2', '10')
    """
    text = f"{value:g}" if isinstance(value, float) else str(value)
    words = _VALUES | dict(extra or {})
    plain = _VALUES.get(text) or re.sub(r"^\[(.+)\]$", r"\1", text).replace("_", " ")
    return words.get(f"{name.rpartition('.')[2]}={text}", plain)


def _shared(pieces: list[list[str]]) -> int:
    """How many pieces at the start are the same in all."""
    same = [len(set(own)) == 1 for own in zip(*pieces, strict=False)]
    return [*same, False].index(False)


def brief(names: Iterable[str]) -> list[str]:
    """Subjects' names without the start and the end that they all share. Numbers stay whole.

    >>> brief(["subject_10", "subject_11"]), brief(["T003", "T011"]), brief(["lab-Anna.edf", "lab-Ben.edf"])
    (['10', '11'], ['T003', 'T011'], ['Anna', 'Ben'])
    """
    names = list(map(str, names))
    if len(set(names)) < 2 or max(map(len, names)) <= 4:
        return [short(name, 12) for name in names]
    pieces = [re.findall(r"\d+|[^\W\d_]+|.", name) for name in names]
    start = _shared(pieces)
    end = _shared([own[start:][::-1] for own in pieces])
    return [
        short("".join(own[start : len(own) - end]) or name, 12)
        for own, name in zip(pieces, names, strict=True)
    ]


def who(subject: Subject) -> str:
    name = re.sub(r"(?i)^subject[_ ]?(?=\d)", "subject ", subject.name)
    return f"{short(title(subject.dataset), 14)} {short(name, 16)}"


def by_dataset(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Each data set's rows under its title, in an order that is the same in every figure."""
    return [(short(title(str(name)), 40), own) for name, own in table.groupby("dataset")]


def broken(rr: RRSeries, values: Floats, origin_s: float = 0.0) -> tuple[Floats, Floats]:
    """Times and values with NaN at each gap, so that no line crosses one."""
    gaps = np.flatnonzero(rr.after_gap)
    return np.insert(rr.times_s - origin_s, gaps, np.nan), np.insert(values, gaps, np.nan)


def draw_spectrum(
    axes: Axes, spectrum: Spectrum, without: Iterable[tuple[float, float]] = (), **options: Any
) -> None:
    """`without` lists the bands to leave blank."""
    shown = spectrum.freqs_hz <= TOP_HZ
    freqs_hz, psd = spectrum.freqs_hz[shown], spectrum.psd_ms2_hz[shown]
    for low, high in without:
        psd = np.where((freqs_hz >= low) & (freqs_hz < high), np.nan, psd)
    axes.plot(freqs_hz, psd, **options)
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


def draw_cells(axes: Axes, wide: pd.DataFrame, texts: Any, cmap: Any = "Blues", top: float = 50) -> None:
    """A table of coloured cells, each with its text. The colours run from 0 to `top`."""
    values = wide.to_numpy(float)
    edges = [np.arange(count + 1) - 0.5 for count in values.shape[::-1]]
    mesh = axes.pcolormesh(*edges, values, cmap=cmap, vmin=0, vmax=top, edgecolors="white", linewidth=0.5)
    is_dark = mesh.to_rgba(values)[..., :3].mean(axis=-1) < 0.5
    for y, x in np.argwhere(np.isfinite(values)):
        colour = "white" if is_dark[y, x] else "black"
        axes.text(x, y, texts[y][x], ha="center", va="center", color=colour, fontsize=7.5, in_layout=False)
    for axis, names in ((axes.xaxis, wide.columns), (axes.yaxis, wide.index)):
        axis.set_ticks(range(len(names)), [f"{n:g}" if isinstance(n, float) else str(n) for n in names])
    axes.set_ylim(len(wide) - 0.5, -0.5)
    axes.tick_params(length=0, labelsize=7.5)
    axes.spines[:].set_visible(False)


def draw_choices(
    axes: Axes, points: pd.DataFrame, choices: Mapping[str, Mapping[str, Any]], colours: Any, extra: Labels
) -> None:
    """A row for each of the `values` of each choice, with a mark under each point that has it.

    The points stand at x = 1, 2 and so on, and `colours` has one for each.
    """
    names, marks = list[str](), []
    for key, choice in choices.items():
        if names:
            axes.axhline(len(names) - 0.5, color="#BBBBBB", linewidth=0.6)
        for index, value in enumerate(choice["values"]):
            words = value_label(key, value, extra)
            names.append(words if index else f"{choice['label']}:  {words}")
            marks.append((points[key] == value).to_numpy())
    rows, columns = np.nonzero(marks)
    width = min(5, max(0.5, 280 / len(points)))
    for colour in dict.fromkeys(colours):
        own = np.asarray(colours)[columns] == colour
        axes.plot(columns[own] + 1, rows[own], "|", color=colour, markersize=6, markeredgewidth=width)
    axes.set_yticks(range(len(names)), names, fontsize=7.5)
    axes.tick_params("y", length=0)
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    margin = max(0.5, 0.015 * len(points))
    axes.set(xlim=(1 - margin, len(points) + margin), ylim=(len(names) - 0.5, -0.5))


def rate_axis(axes: Axes, which: str = "y") -> None:
    """For percentages: logarithmic above 0.1, and linear below it so that a perfect score has a place."""
    getattr(axes, f"set_{which}scale")("symlog", linthresh=0.1, linscale=0.5)
    axis = getattr(axes, f"{which}axis")
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())
    low, high = getattr(axes.dataLim, f"interval{which}")
    if low <= high:
        next_tick = min(100.0, 10 ** np.ceil(np.log10(max(high, 1.0))))
        bottom = -0.02 if low < 0.1 else 10 ** np.floor(np.log10(low)) * 0.9
        getattr(axes, f"set_{which}lim")(bottom, max(1.0, 1.5 * high, next_tick))


def bulk(values: Any) -> tuple[float, float]:
    """The range of the values, less the few that are so far out that they would flatten the others.

    >>> bulk([1, 2, 3, 4, 5, 6, 7, 8, 9, 90]), bulk([1, 2, 90])
    ((1.0, 9.0), (1.0, 90.0))
    """
    values = np.asarray(values, float)
    values = values[np.isfinite(values)]
    if not len(values):
        return 0.0, 1.0
    low, high = np.quantile(values, [0.15, 0.85])
    near = values[(values >= low - 1.5 * (high - low)) & (values <= high + 1.5 * (high - low))]
    kept = near if len(values) >= 8 and 0 < np.ptp(near) < 0.7 * np.ptp(values) else values
    return float(kept.min()), float(kept.max())


def pinned(
    axes: Axes, x: Any, y: Any, limits: tuple[float, float], colour: str, numbered: bool = True
) -> None:
    """Set the y axis, and put a triangle at its edge for each point beyond it. A few show their value."""
    x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
    axes.set_ylim(limits)
    sides = (y < limits[0], limits[0], "v", "bottom", 3), (y > limits[1], limits[1], "^", "top", -3)
    for beyond, edge, marker, side, shift in sides:
        if not (count := beyond.sum()):
            continue
        axes.plot(x[beyond], [edge] * count, marker, color=colour, markersize=4, clip_on=False, zorder=4)
        axes.plot([], [], "^", color=GREY, markersize=4, label="beyond the axis")
        if numbered and count <= _MOST_NUMBERED and len(set(x[beyond])) == count:
            for at, value in zip(x[beyond], y[beyond], strict=True):
                text = (f"{value:.0f}" if abs(value) >= 10 else f"{value:.2g}").replace("-", "−")
                look: dict[str, Any] = {"va": side, "rotation": 90, "fontsize": 6}
                axes.annotate(text, (at, edge), (1.5, shift), textcoords="offset points", **look)


def padded(low: float, high: float, share: float = 0.12) -> tuple[float, float]:
    margin = share * (high - low or abs(high) or 1)
    return low - margin, high + margin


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


def per_subject(
    table: pd.DataFrame,
    series: dict[str, tuple[str, str]],
    label: str,
    line: float | None = None,
    log: bool = False,
) -> Figure:
    """A panel for each data set, with subjects along x. `series` maps a column to its name and colour."""
    groups = by_dataset(table)
    figure, panels = tiles(len(groups), height=2.4 if len(groups) > 2 else 2.8)
    for axes, (heading, own) in zip(panels, groups, strict=True):
        x, values = np.arange(1, len(own) + 1), own[list(series)].astype(float)
        is_log, size = log and (values > 0).any(axis=None), 16 if len(own) <= 100 else 5
        ends = values if line is None or len(series) > 1 else values.assign(line=line)
        if line is not None:
            axes.axhline(line, color=GREY, linewidth=0.8)
        axes.vlines(x, ends.min(axis=1), ends.max(axis=1), color="#BBBBBB", linewidth=size / 20)
        # A column that is the same for everyone would make all others look like outliers.
        low, high = bulk(values.loc[:, values.nunique() > 1] if values.nunique().max() > 1 else values)
        levels = [low, high, *values.loc[:, values.nunique() == 1].max(), *([] if line is None else [line])]
        for marker, (column, (name, colour)) in zip(_MARKERS, series.items(), strict=False):
            axes.scatter([], [], 16, colour, marker=marker, label=name)
            faces = np.where(own.flagged, "white", colour)
            axes.scatter(
                x,
                values[column],
                size,
                faces,
                marker=marker,
                edgecolors=colour,
                linewidths=size / 18,
                zorder=3,
            )
            if not is_log:
                pinned(
                    axes, x, values[column], padded(min(levels), max(levels)), colour, len(own) <= _MOST_NAMED
                )
        if own.flagged.any():
            axes.scatter([], [], 16, "white", edgecolors=GREY, label="flagged subject")
        if is_log:
            plain_log(axes)
        if is_named := len(own) <= _MOST_NAMED:
            names = brief(own.subject)
            is_crowded = len(own) * (max(map(len, names)) + 1) > 110 / min(2, len(groups))
            axes.set_xticks(x, names, rotation=90 if is_crowded else 0, fontsize=6.5 if is_crowded else 7.5)
        x_label = "Subject" if is_named else "Subject, numbered in the table's order"
        axes.set(title=heading, xlabel=x_label, ylabel=label, xlim=padded(0.5, len(own) + 0.5, 0.01))
        if values.iloc[:, -1].isna().all():
            explain(axes, "Values are missing:\nthe table of subjects says why.", keep_axes=True)
    return figure
