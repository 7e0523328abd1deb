"""One recording on one A4 page, after the HRV sheet of Kim, Shin, Lee and Choi (2008)."""

import textwrap
import unicodedata
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvrepro.hrv.bands import MAX_GAP_S, SHORTEST_S, SLACK_S, usable_s
from hrvrepro.hrv.correction import suspect
from hrvrepro.hrv.detrend import detrend
from hrvrepro.hrv.measure_names import SECTIONS
from hrvrepro.hrv.measures import Analysis, analyze
from hrvrepro.hrv.resample import gap_lengths_s, resample, stretches
from hrvrepro.hrv.settings import Settings
from hrvrepro.hrv.spectra import BANDS_HZ
from hrvrepro.hrv.stress import nsrpiad, srpiad_ms
from hrvrepro.hrv.timefreq import windowed_time_frequency
from hrvrepro.plots import BLACK, BLUE, GREY, ORANGE, RED, SKY, mark_bands, plain_log
from hrvrepro.signals import Beats, Floats, Recording, RRSeries
from hrvrepro_toolkit.analyze.measure_text import reasons, row

_A4_INCHES = (8.27, 11.69)
_ECG_S = 10.0
_MAP_HZ = 2.0
_MAP_COLUMNS = 1000
_MAP_SMOOTHING = 1500.0
_MAP_FREQS_HZ = np.linspace(0, 0.5, 257)
_MOST_POINTS = 6000
_GAP_COLOUR = "#DDDDDD"
_TABLES = (("Recording", "Stress"), ("Time domain",), ("Welch spectrum",), ("Nonlinear",))
_TABLE_LINES = 10.7
_LINE_INCHES = 0.145
_UNLISTED = ("seong_lf_hf", "seong_mf_ratio")


def _time_unit(rr: RRSeries) -> tuple[float, str]:
    """Seconds per unit of the time axis, and the unit's name."""
    return (1, "s") if rr.duration_s <= 1200 else (60, "min") if rr.duration_s <= 3 * 3600 else (3600, "h")


def _heading(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", fontsize=9)


def _explain(axes: Axes, reason: str) -> None:
    """Say why a panel is empty."""
    text = "Not drawn\n" + textwrap.fill(reason, 100)
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", fontsize=8)
    axes.set_yticks([])


def _legend(axes: Axes) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=5, fontsize=7, borderaxespad=0, columnspacing=1
        )


def _trace(axes: Axes, rr: RRSeries, values: Floats, unit_s: float) -> None:
    """A line broken at gaps. A long series shows its range and median in each sliver of time instead."""
    if len(rr) <= _MOST_POINTS:
        breaks = np.flatnonzero(rr.after_gap)
        times, broken = (np.insert(series, breaks, np.nan) for series in (rr.times_s / unit_s, values))
        axes.plot(times, broken, color=BLUE, linewidth=0.8, marker="." if len(rr) < 1000 else "", ms=1.5)
        return
    edges_s = np.linspace(rr.start_s, rr.times_s[-1], _MAP_COLUMNS + 1)
    slivers = [
        part[np.isfinite(part)] for part in np.split(values, np.searchsorted(rr.times_s, edges_s[1:-1]))
    ]
    low, median, high = np.transpose(
        [np.quantile(s, [0, 0.5, 1]) if len(s) else [np.nan] * 3 for s in slivers]
    )
    middles = (edges_s[1:] + edges_s[:-1]) / 2 / unit_s
    axes.fill_between(middles, low, high, color=SKY, linewidth=0, label="range")
    axes.plot(middles, median, color=BLUE, linewidth=0.8, label="median")


def _draw_ecg(axes: Axes, recording: Recording, beats: Beats | None, rr: RRSeries) -> None:
    """The first seconds of the longest unbroken run of beats."""
    start_s = max(rr.runs(), key=len).start_s - 0.5
    first = round(max(0, min(start_s, recording.duration_s - _ECG_S)) * recording.fs_hz)
    ecg = recording.ecg[first : first + round(_ECG_S * recording.fs_hz)]
    times_s = (first + np.arange(len(ecg))) / recording.fs_hz
    beats_s = beats.times_s if beats else np.r_[rr.start_s, rr.times_s]
    beats_s = beats_s[(beats_s >= times_s[0]) & (beats_s <= times_s[-1])]
    axes.plot(times_s, ecg, color=BLACK, linewidth=0.6)
    axes.plot(beats_s, np.interp(beats_s, times_s, ecg), "o", color=RED, ms=4, fillstyle="none", label="beat")
    unit = _printable(recording.unit)[:12] or "file's units"
    axes.set(xlabel="Time (s)", ylabel=f"ECG ({unit})", xlim=times_s[[0, -1]])
    axes.margins(y=0.1)
    _heading(
        axes,
        f"ECG at {recording.fs_hz:g} Hz: {len(ecg) / recording.fs_hz:.0f} of {recording.duration_s:.0f} s",
    )
    _legend(axes)


def _draw_tachogram(axes: Axes, analysis: Analysis, unit_s: float) -> None:
    raw, rr, changed_s = analysis.raw, analysis.corrected.rr, analysis.corrected.changed_s
    _trace(axes, rr, rr.rr_ms, unit_s)
    if rr.n_gaps:
        lengths_s = gap_lengths_s(rr)[rr.after_gap]
        spans = np.column_stack([rr.times_s[np.flatnonzero(rr.after_gap) - 1], lengths_s]) / unit_s
        axes.broken_barh(
            spans.tolist(), (0, 1), transform=axes.get_xaxis_transform(), color=_GAP_COLOUR,
            linewidth=0.3, zorder=0, label=f"gap ({rr.n_gaps})",
        )  # fmt: skip
    if len(changed_s):
        old, new = (
            np.isin(raw.times_s, changed_s) | ~np.isin(raw.times_s, rr.times_s),
            np.isin(rr.times_s, changed_s),
        )
        label = f"corrected ({analysis.corrected.n_corrected})"
        axes.plot(raw.times_s[old] / unit_s, raw.rr_ms[old], "x", color=BLACK, ms=3, mew=0.6, label="as read")
        axes.plot(rr.times_s[new] / unit_s, rr.rr_ms[new], "o", color=RED, ms=2.5, label=label)
    elif (flagged := suspect(raw)).any():
        label = f"suspect ({flagged.sum()})"
        axes.plot(
            raw.times_s[flagged] / unit_s, raw.rr_ms[flagged], "x", color=RED, ms=4, mew=0.8, label=label
        )
    axes.set_ylabel("RR (ms)")
    _heading(axes, "Tachogram")
    _legend(axes)


def _map(rr: RRSeries) -> Floats:
    """SPWVD in equal columns from the first beat to the last. NaN where there is no long enough stretch."""
    power = np.full((len(_MAP_FREQS_HZ), _MAP_COLUMNS), np.nan)
    step_s = rr.duration_s / _MAP_COLUMNS
    columns_s = rr.start_s + (np.arange(_MAP_COLUMNS) + 0.5) * step_s
    for part in stretches(rr.select(rr.rr_ms <= 1000 * MAX_GAP_S), MAX_GAP_S):
        if usable_s(part) + SLACK_S < SHORTEST_S["hf"]:
            continue
        times_s, rr_ms = resample(detrend(part, "smoothness", _MAP_SMOOTHING), _MAP_HZ)
        lag_window = min(len(rr_ms) // 2, 128)
        result = windowed_time_frequency(
            rr_ms, _MAP_HZ, step_s=step_s, n_freqs=2 * len(_MAP_FREQS_HZ) - 1,
            lag_window=lag_window, time_window=lag_window // 2,
        )  # fmt: skip
        within = slice(*np.searchsorted(columns_s, times_s[[0, -1]]))
        nearest = np.interp(columns_s[within] - times_s[0], result.times, np.arange(len(result.times)))
        power[:, within] = result.power[:, np.rint(nearest).astype(int)]
    following = np.searchsorted(rr.times_s, columns_s)
    gap_s = np.where(columns_s < (rr.times_s - rr.rr_ms / 1000)[following], gap_lengths_s(rr)[following], 0)
    power[:, gap_s > step_s] = np.nan
    return power


def _draw_map(axes: Axes, rr: RRSeries, unit_s: float) -> None:
    _heading(axes, "Time-frequency map (smoothed pseudo Wigner-Ville, trend removed)")
    power = _map(rr)
    if np.isnan(power).all():
        return _explain(
            axes, f"needs {SHORTEST_S['hf']:.0f} s of intervals with no gap over {MAX_GAP_S:.0f} s"
        )
    image = axes.imshow(
        power, cmap=colormaps["viridis"].with_extremes(bad=_GAP_COLOUR),
        origin="lower", aspect="auto", vmin=0, vmax=max(float(np.nanpercentile(power, 99.5)), 1),
        extent=(rr.start_s / unit_s, rr.times_s[-1] / unit_s, 0, _MAP_FREQS_HZ[-1]),
    )  # fmt: skip
    for _, edge_hz in BANDS_HZ.values():
        axes.axhline(edge_hz, color="white", linestyle=":", linewidth=0.6)
    axes.set_ylabel("Frequency (Hz)")
    axes.figure.colorbar(image, axes.inset_axes((1.01, 0, 0.015, 1)), extend="both", label="Power (ms²/Hz)")


def _draw_stress(axes: Axes, analysis: Analysis, unit_s: float) -> None:
    rr, p, values = analysis.corrected.rr, analysis.settings.p, analysis.measures.values
    _heading(axes, f"Stress index (p = {p})")
    if values["srpiad_ms"] is None:
        return _explain(axes, analysis.measures.withheld["srpiad_ms"])
    if analysis.rest is not None and values["i_time"] is not None:
        _trace(axes, rr, nsrpiad(rr, analysis.rest, p), unit_s)
        axes.axhline(1, color=BLACK, linestyle=":", linewidth=0.8, label="rest")
        axes.axhline(values["i_time"], color=RED, linestyle="--", linewidth=0.8, label="I_time")
        axes.set_ylabel("NSRPIAD (rest = 1)")
    else:
        _trace(axes, rr, srpiad_ms(rr, p), unit_s)
        axes.axhline(values["srpiad_ms"], color=RED, linestyle="--", linewidth=0.8, label="mean")
        axes.set_ylabel("SRPIAD (ms)")
    _legend(axes)


def _draw_spectra(axes: Axes, analysis: Analysis) -> None:
    _heading(axes, "Spectra")
    axes.set(xlabel="Frequency (Hz)", xlim=(0, 0.5))
    if not analysis.spectra:
        return _explain(axes, analysis.measures.withheld["hf_ms2"])
    looks = {"Welch": (BLUE, "-", 1.1, 3), "AR": (ORANGE, "--", 1.2, 4), "Lomb-Scargle": (GREY, "-", 0.6, 2)}
    top = above_vlf = 1.0
    for name, spectrum in analysis.spectra.items():
        colour, dashes, width, layer = looks[name]
        axes.plot(
            spectrum.freqs_hz, spectrum.psd_ms2_hz, dashes, c=colour, lw=width, zorder=layer, label=name
        )
        top = max(top, spectrum.psd_ms2_hz.max())
        above_vlf = max(above_vlf, spectrum.psd_ms2_hz[spectrum.freqs_hz >= BANDS_HZ["lf"][0]].max())
    axes.set(ylabel="Power (ms²/Hz)", ylim=(0, 1.2 * top))
    if top > 3 * above_vlf:
        _heading(axes, "Spectra (logarithmic scale)")
        axes.set_ylim(above_vlf / 300, 4 * top)
        plain_log(axes)
    mark_bands(axes, BANDS_HZ)
    _legend(axes)


def _draw_numbers(axes: Axes, analysis: Analysis, footnote: str) -> None:
    """The y axis counts lines of text."""
    axes.set_axis_off()
    axes.set(xlim=(0, 1), ylim=(_text_lines(footnote), 0))
    write = partial(axes.text, fontsize=7.5, in_layout=False)
    for column, sections in enumerate(_TABLES):
        left, line = column / len(_TABLES), 1
        for section in sections:
            write(left, line, section, color=BLUE, fontsize=8.5)
            for key in (key for key in SECTIONS[section] if key not in _UNLISTED):
                line += 1
                name, number, unit = row(section, key, analysis.measures.values[key])
                write(left, line, name)
                write(left + 0.19, line, number.replace("withheld", "–"), ha="right")
                write(left + 0.195, line, unit)
            line += 1
    write(0, _TABLE_LINES, footnote, fontsize=6.5, va="top")


def _text_lines(footnote: str) -> float:
    return _TABLE_LINES + 0.85 * (footnote.count("\n") + 1)


def _footnote(analysis: Analysis) -> str:
    settings, measures = analysis.settings, analysis.measures
    sentences = [f"Correction: {settings.correction}. Detrending: {settings.detrend}.", *measures.notes]
    shown = {"vlf_ms2", "lf_ms2", "hf_ms2", "triangular_index", "i_time", *SECTIONS["Nonlinear"]}
    if held := reasons({key: reason for key, reason in measures.withheld.items() if key in shown}):
        sentences += ["A dash marks a withheld value.", *held]
    return textwrap.fill(" ".join(sentences), 150)


def _printable(text: str) -> str:
    """Composed, as macOS file names are not, and without control characters or undecodable bytes."""
    return "".join(c if c.isprintable() else " " for c in unicodedata.normalize("NFC", text))


def _wrapped_title(title: str) -> str:
    title = _printable(title).strip() or "HRV sheet"
    wide = any(unicodedata.east_asian_width(letter) in "WF" for letter in title)
    return textwrap.fill(title, 45 if wide else 65)


def draw_sheet(
    analysis: Analysis, recording: Recording | None = None, beats: Beats | None = None, title: str = ""
) -> Figure:
    """The sheet of a finished analysis."""
    figure = Figure(figsize=_A4_INCHES)
    footnote = _footnote(analysis)
    heights = {"ecg": 1.0, "rr": 1.2, "map": 1.4, "stress": 1.0, "spectra": 1.3}
    if recording is None:
        del heights["ecg"]
    axes = figure.subplots(len(heights), height_ratios=list(heights.values()))
    panels = dict(zip(heights, axes, strict=True))
    text_height = _text_lines(footnote) * _LINE_INCHES / _A4_INCHES[1]
    _draw_numbers(figure.add_axes((0.06, 0.02, 0.91, text_height)), analysis, footnote)
    title = _wrapped_title(title)
    figure.suptitle(title, y=0.98, fontsize=11, parse_math=False)
    bottom, top = 0.025 + text_height, 0.96 - 0.016 * title.count("\n")
    figure.set_layout_engine("constrained", rect=(0.03, bottom, 0.94, top - bottom), hspace=0)

    rr, raw = analysis.corrected.rr, analysis.raw
    unit_s, unit = _time_unit(raw)
    if recording is not None:
        _draw_ecg(panels["ecg"], recording, beats, raw)
    _draw_tachogram(panels["rr"], analysis, unit_s)
    _draw_map(panels["map"], rr, unit_s)
    _draw_stress(panels["stress"], analysis, unit_s)
    margin_s = 0.005 * raw.duration_s
    for name in ("rr", "map", "stress"):
        limits = ((raw.start_s - margin_s) / unit_s, (raw.times_s[-1] + margin_s) / unit_s)
        panels[name].set(xlim=limits, xlabel=f"Time ({unit})")
    _draw_spectra(panels["spectra"], analysis)
    figure.align_ylabels()
    return figure


def hrv_sheet(
    rr: RRSeries,
    recording: Recording | None = None,
    beats: Beats | None = None,
    rest: RRSeries | None = None,
    p: int | None = None,
    title: str = "",
    settings: Settings | None = None,
) -> Figure:
    """One A4 page: ECG with beats, tachogram, time-frequency map, stress index, spectra and main numbers.

    The map is a smoothed pseudo Wigner-Ville distribution of the series at 2 Hz, less its trend below
    0.02 Hz, with a 32 s time window and a 64 s lag window. It is grey in gaps and in stretches under 60 s.
    Above 6,000 intervals, each trace shows the median and range in short spans of time.

    Parameters
    ----------
    rr
        The intervals.
    recording, beats
        The ECG that they came from, and its beats. Without a recording, no ECG is drawn.
    rest
        The same person's intervals at rest, by which the stress index is then normalised.
    p
        The number of beats that the stress index averages. It overrides the one in `settings`.
    title
        The page's heading.
    settings
        Correction, detrending and the other choices.

    Returns
    -------
    matplotlib.figure.Figure
        Its `savefig("sheet.pdf")` writes the page.

    Examples
    --------
    >>> import hrvrepro
    >>> hrvrepro.hrv_sheet(hrvrepro.RRSeries.of([800, 850] * 20), title="At rest").get_suptitle()
    'At rest'
    """
    settings = settings or Settings()
    return draw_sheet(analyze(rr, replace(settings, p=p or settings.p), rest), recording, beats, title)
