"""Band powers of one condition, under the rules in config.yaml's `recordings`."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.hrv.resample import longest_stretch, resample
from hrvrepro.hrv.spectra import BANDS_HZ, Bands, Spectrum, welch
from hrvrepro.signals import RRSeries
from hrvrepro.studies.settings import Settings

_RR_FS_HZ = 4.0
TOO_SHORT = "No subject's recordings are long enough for the LF band."


def ratio(above: float, below: float) -> float:
    """NaN unless both are powers: a ratio of negative ones would look like a result."""
    return above / below if above >= 0 and below > 0 else np.nan


def unbroken(rr: RRSeries, rules: Settings, needs_lf: bool = False) -> RRSeries:
    """The part of a series that a spectrum may use. `needs_lf` refuses one too short for that band."""
    stretch = longest_stretch(rr, rules.max_gap_s)
    if len(stretch) < rules.min_intervals:
        raise InputError(
            f"gaps leave only {len(stretch)} intervals in a row, and {rules.min_intervals} are needed"
        )
    if needs_lf and stretch.duration_s < rules.shortest_s["lf"]:
        raise InputError(
            f"LF needs {rules.shortest_s['lf']:g} s with no long gap, and there are {stretch.duration_s:.0f}"
        )
    return stretch


def powers(
    spectrum: Spectrum | None, length_s: float, bands_hz: Bands, shortest_s: Mapping[str, float]
) -> dict[str, Any]:
    """Each band's power and LF/HF. A band that `length_s` is too short for is NaN, and `withheld` says so."""
    short = [band for band in bands_hz if spectrum is None or length_s < shortest_s[band]]
    found = {
        f"{band}_ms2": spectrum.power_ms2(*edges) if spectrum and band not in short else np.nan
        for band, edges in bands_hz.items()
    }
    withheld = "; ".join(f"{band.upper()} needs {shortest_s[band]:g} s" for band in short)
    return {
        "spectrum_s": length_s,
        **found,
        "lf_hf": ratio(found["lf_ms2"], found["hf_ms2"]),
        "withheld": withheld,
    }


def welch_spectrum(rr: RRSeries) -> Spectrum:
    """The whole series, resampled at 4 Hz."""
    return welch(resample(rr, _RR_FS_HZ)[1], _RR_FS_HZ, cover=True)


@lru_cache(maxsize=4096)
def _welch(rr: RRSeries, max_gap_s: float, min_intervals: int) -> tuple[Spectrum | None, float]:
    """Cached, since a sweep asks for the same spectra at every point."""
    stretch = longest_stretch(rr, max_gap_s)
    if len(stretch) < min_intervals:
        return None, 0.0
    return welch_spectrum(stretch), stretch.duration_s


def welch_powers(rr: RRSeries, rules: Settings, bands_hz: Bands = BANDS_HZ) -> dict[str, Any]:
    """Welch's method at 4 Hz, for the two papers that name no estimator."""
    return powers(*_welch(rr, rules.max_gap_s, rules.min_intervals), bands_hz, rules.shortest_s)
