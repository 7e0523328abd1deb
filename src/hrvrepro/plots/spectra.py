"""RR series, their spectra and their time-frequency distributions."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.image import AxesImage

from hrvrepro.hrv.spectra import Spectrum
from hrvrepro.hrv.timefreq import TimeFrequency
from hrvrepro.plots.theme import GREY
from hrvrepro.signals import Floats, RRSeries

PSD_LABEL = "PSD (ms²/Hz)"
TOP_HZ = 0.5


def broken(rr: RRSeries, values: Floats, origin_s: float = 0.0) -> tuple[Floats, Floats]:
    """Times and values with NaN at each gap, so that no line crosses one."""
    gaps = np.flatnonzero(rr.after_gap)
    return np.insert(rr.times_s - origin_s, gaps, np.nan), np.insert(values, gaps, np.nan)


def draw_spectrum(
    axes: Axes, spectrum: Spectrum, without: Iterable[tuple[float, float]] = (), **options: Any
) -> None:
    """A spectrum up to `TOP_HZ`. `without` lists bands to leave blank, and `options` go to `Axes.plot`."""
    shown = spectrum.freqs_hz <= TOP_HZ
    freqs_hz, psd = spectrum.freqs_hz[shown], spectrum.psd_ms2_hz[shown]
    for low, high in without:
        psd = np.where((freqs_hz >= low) & (freqs_hz < high), np.nan, psd)
    axes.plot(freqs_hz, psd, **options)
    axes.set(xlim=(0, TOP_HZ), xlabel="Frequency (Hz)", ylabel=PSD_LABEL)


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


def draw_map(axes: Axes, distribution: TimeFrequency, relative: bool = False) -> AxesImage:
    """A time-frequency distribution, red where it is positive and blue where it is negative.

    `relative` scales to the largest value, on a square-root scale.
    """
    top = float(np.abs(distribution.power).max()) or 1.0
    power = (
        np.sign(distribution.power) * np.sqrt(np.abs(distribution.power) / top)
        if relative
        else distribution.power
    )
    top = 1.0 if relative else top
    extent = (distribution.times[0], distribution.times[-1], distribution.freqs[0], distribution.freqs[-1])
    return axes.imshow(
        power, "RdBu_r", TwoSlopeNorm(0, -top, top), origin="lower", aspect="auto", extent=extent
    )
