"""Band powers of a whole recording: which parts a spectrum may use, and the mean over those parts."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.integrate import cumulative_trapezoid

from hrvrepro.errors import InputError
from hrvrepro.hrv.resample import gap_lengths_s, stretches
from hrvrepro.hrv.spectra import Bands, Spectrum
from hrvrepro.signals import Floats, RRSeries

SHORTEST_S = {"vlf": 300.0, "lf": 120.0, "hf": 60.0}
SLACK_S = 3.0
MAX_GAP_S = 10.0
WINDOW_S = 600.0
_DRAWN_EDGES_HZ = np.linspace(0, 0.5, 201)


def usable_s(rr: RRSeries) -> float:
    """The time that the intervals cover."""
    return rr.duration_s - float(gap_lengths_s(rr).sum())


def windows(rr: RRSeries) -> list[RRSeries]:
    """The series cut at gaps over 10 s, and each stretch of 20 min or more cut evenly into 10 to 20 min.

    An interval over 10 s counts as a gap.
    """
    found = []
    for stretch in stretches(rr.select(rr.rr_ms <= 1000 * MAX_GAP_S), MAX_GAP_S):
        count = max(1, int(stretch.duration_s // WINDOW_S))
        cuts_s = np.linspace(stretch.start_s, stretch.times_s[-1], count + 1)[1:-1]
        found += [stretch.between(*edges) for edges in pairwise([-np.inf, *cuts_s, np.inf])]
    return found


@dataclass(frozen=True, eq=False)
class BandPowers:
    """Each band's power or the reason why it is withheld, and the windows behind LF and HF.

    `spectrum` is their mean from 0 to 0.5 Hz, for drawing.
    """

    powers_ms2: dict[str, float] = field(default_factory=dict)
    withheld: dict[str, str] = field(default_factory=dict)
    spectrum: Spectrum | None = None
    used: list[RRSeries] = field(default_factory=list)
    vlf_used: list[RRSeries] = field(default_factory=list)


def _long_enough(parts: list[RRSeries], band: str) -> list[RRSeries]:
    return [part for part in parts if usable_s(part) + SLACK_S >= SHORTEST_S[band]]


def _reason(parts: list[RRSeries], band: str, max_gap_share: float) -> str:
    needs = f"{band.upper()} needs {SHORTEST_S[band]:.0f} s of intervals"
    if _long_enough(parts, band):
        return f"{needs} with at most {max_gap_share:.0%} of the time in gaps, and more is missing"
    longest_s = max(map(usable_s, parts), default=0.0)
    if len(parts) == 1:
        return f"too short: {needs}, and there are {longest_s:.0f} s"
    unbroken = f"with no gap over {MAX_GAP_S:.0f} s"
    return f"too short: {needs} {unbroken}, and the longest stretch has {longest_s:.0f} s"


def _drawn(spectrum: Spectrum) -> Floats:
    area = cumulative_trapezoid(spectrum.psd_ms2_hz, spectrum.freqs_hz, initial=0)
    return np.diff(np.interp(_DRAWN_EDGES_HZ, spectrum.freqs_hz, area)) / np.diff(_DRAWN_EDGES_HZ)


def band_powers(
    parts: list[RRSeries], estimate: Callable[[RRSeries], Spectrum], bands_hz: Bands, max_gap_share: float
) -> BandPowers:
    """The mean over the windows that are long and whole enough, weighted by their length.

    HF comes from the same windows as LF wherever LF is given, so that their ratio means something.
    A band that is not VLF or HF is held to LF's length.
    """
    whole = [part for part in parts if usable_s(part) >= (1 - max_gap_share) * part.duration_s]
    chosen = {band: _long_enough(whole, band) for band in SHORTEST_S}
    used = chosen["hf"] = chosen["lf"] or chosen["hf"]
    limit = {band: band if band in SHORTEST_S else "lf" for band in bands_hz}
    withheld = {band: _reason(parts, like, max_gap_share) for band, like in limit.items() if not chosen[like]}
    if not used:
        return BandPowers(withheld=withheld)

    powers_ms2 = {band: 0.0 for band in bands_hz if band not in withheld}
    total_s = {band: sum(map(usable_s, chosen[band])) for band in chosen}
    drawn = np.zeros(len(_DRAWN_EDGES_HZ) - 1)
    for part in used:
        try:
            spectrum = estimate(part)
        except InputError as error:
            return BandPowers(withheld=dict.fromkeys(bands_hz, str(error)) | withheld)
        drawn += _drawn(spectrum) * usable_s(part) / total_s["hf"]
        for band in powers_ms2:
            if _long_enough([part], limit[band]):
                powers_ms2[band] += (
                    spectrum.power_ms2(*bands_hz[band]) * usable_s(part) / total_s[limit[band]]
                )
    middles_hz = (_DRAWN_EDGES_HZ[1:] + _DRAWN_EDGES_HZ[:-1]) / 2
    return BandPowers(powers_ms2, withheld, Spectrum(middles_hz, drawn), used, chosen["vlf"])


def gap_notes(sentence: str, result: BandPowers) -> list[str]:
    """The sentence, with `{}` filled in, if the spectrum crosses any gap."""
    n_gaps = sum(part.n_gaps for part in result.used)
    missing_s = sum(gap_lengths_s(part).sum() for part in result.used)
    return [sentence.format(f"{n_gaps} gap{'s' * (n_gaps > 1)} ({missing_s:.1f} s in all)")] if n_gaps else []


def coverage_notes(name: str, result: BandPowers, rr: RRSeries) -> list[str]:
    """Sentences on the windows behind a spectrum, and on the parts that it leaves out."""
    notes = []
    if len(result.used) > 1:
        notes.append(f"{name}: the mean of {len(result.used)} windows, weighted by length.")
    used_s, vlf_s = (sum(map(usable_s, parts)) for parts in (result.used, result.vlf_used))
    if result.used and sum(map(len, result.used)) < len(rr):
        notes.append(
            f"{name}: from {used_s:.0f} of {usable_s(rr):.0f} s; "
            "the rest is left out, being too short between gaps or too broken by them."
        )
    if "vlf" in result.powers_ms2 and len(result.vlf_used) < len(result.used):
        notes.append(f"{name}: VLF is from {vlf_s:.0f} s only; the other windows are too short for it.")
    return notes
