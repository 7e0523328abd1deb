"""Every HRV measure of one RR series, with the reason for each that it cannot support."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.heart_check import outlier_warnings
from hrvrepro.hrv import ar, fir, nonlinear
from hrvrepro.hrv.bands import BandPowers, band_powers, coverage_notes, gap_notes, usable_s, windows
from hrvrepro.hrv.correction import Corrected, correct, suspect
from hrvrepro.hrv.detrend import cutoff_hz, detrend
from hrvrepro.hrv.resample import resample
from hrvrepro.hrv.settings import Settings
from hrvrepro.hrv.spectra import BANDS_HZ, Spectrum, lomb_scargle, welch, welch_unused_s
from hrvrepro.hrv.stress import defined_mean, i_time, srpiad_ms
from hrvrepro.hrv.time_domain import time_domain_measures
from hrvrepro.signals import RRSeries

SEONG_BANDS_HZ = {"seong_lf": (0.01, 0.08), "seong_mf": (0.08, 0.15)}
MAX_BRIDGED_SHARE = 0.2
MAX_LOMB_GAP_SHARE = 0.5
_NEGLIGIBLE = 1e-9
_FAR_FACTOR, _LEAST_COMPARED_MS2 = 1.75, 5.0


@dataclass(eq=False)
class Measures:
    """Named values. One that is None has its reason in `withheld`; `notes` qualify the others.

    `warnings` are the gravest of the notes.
    """

    values: dict[str, float | None] = field(default_factory=dict)
    withheld: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, sentences: list[str]) -> None:
        self.notes += sentences
        self.warnings += sentences

    def put(self, key: str, value: float | None, reason: str = "") -> None:
        """Store the value, or the reason if the value is None or not finite."""
        if value is None or not np.isfinite(value):
            self.values[key], self.withheld[key] = None, reason
        else:
            self.values[key] = value

    @contextmanager
    def withholding(self, *keys: str) -> Iterator[None]:
        """Withhold these keys if the block raises InputError, whose message is the reason."""
        try:
            yield
        except InputError as error:
            for key in keys:
                self.put(key, None, str(error))

    def derive(self, key: str, formula: Callable[..., float], *sources: str) -> None:
        """A value made from others, withheld if one of them is."""
        missing = [source for source in sources if source in self.withheld]
        with self.withholding(key):
            if missing:
                raise InputError(self.withheld[missing[0]])
            self.put(key, formula(*(self.values[source] for source in sources)))


@dataclass(frozen=True, eq=False)
class Analysis:
    """The measures, with the series and spectra that they came from."""

    measures: Measures
    raw: RRSeries
    corrected: Corrected
    detrended: RRSeries
    rest: RRSeries | None
    spectra: dict[str, Spectrum]
    settings: Settings

    def as_dict(self) -> dict[str, Any]:
        measures = self.measures
        about = {"corrections": self.corrected.counts, "withheld": measures.withheld, "notes": measures.notes}
        return {**measures.values, **about}


def _ratio(above: float, below: float) -> float:
    if below < _NEGLIGIBLE:
        raise InputError("it would divide by zero: the intervals do not vary")
    return above / below


def _add_counts(out: Measures, raw: RRSeries, corrected: Corrected, settings: Settings) -> None:
    rr, n_suspect = corrected.rr, int(suspect(raw).sum())
    out.values.update(
        n_intervals=len(rr), duration_s=rr.duration_s, usable_s=usable_s(rr), n_gaps=rr.n_gaps,
        n_suspect=n_suspect, n_corrected=corrected.n_corrected,
    )  # fmt: skip
    if rr.n_gaps:
        gaps = "1 gap" if rr.n_gaps == 1 else f"{rr.n_gaps} gaps"
        out.notes.append(
            f"{rr.duration_s - usable_s(rr):.1f} s are missing, in {gaps}. "
            "No successive difference, entropy template or DFA box crosses a gap."
        )
    if corrected.n_corrected:
        kinds = ", ".join(f"{count} {kind}" for kind, count in corrected.counts.items() if count)
        share = corrected.n_corrected / len(raw)
        warning = " With over 5% corrected, treat every measure with caution." if share > 0.05 else ""
        out.notes.append(f"Corrected {share:.1%} of the beats: {kinds}.{warning}")
    if n_suspect and settings.correction == "none":
        out.notes.append(
            f"Suspect intervals, left uncorrected: {n_suspect} of {len(raw)}. "
            "Missed, extra or ectopic beats inflate the variability; see --correction."
        )
    if settings.detrend == "smoothness":
        out.notes.append(
            f"Detrending removes over half the power below {cutoff_hz(settings.smoothing):.3f} Hz, "
            "which lowers VLF, SDNN, SD2 and DFA alpha2."
        )


def _add_time_domain(out: Measures, rr: RRSeries) -> None:
    for key, value in time_domain_measures(rr).items():
        count = key == "nn50" and np.isfinite(value)
        out.put(key, int(value) if count else value, "needs at least 2 successive intervals")
    with out.withholding("triangular_index"):
        out.put("triangular_index", nonlinear.triangular_index(rr))


def _welch(rr: RRSeries, settings: Settings, cover: bool) -> Spectrum:
    return welch(resample(rr, settings.resample_hz)[1], settings.resample_hz, settings.welch_s, cover)


def _burg(rr: RRSeries, settings: Settings) -> Spectrum:
    if isinstance(settings.ar_order, int):
        return ar.burg(resample(rr, settings.resample_hz)[1], settings.resample_hz, settings.ar_order)
    series = ar.even_series(rr)
    order = series.order(settings.ar_order)
    if order < 1:
        raise InputError(f"the {settings.ar_order} order rule gives no order for {rr.duration_s:.0f} s")
    return series.spectrum(order)


def _add_bands(out: Measures, prefix: str, result: BandPowers) -> None:
    for band in (*BANDS_HZ, *SEONG_BANDS_HZ):
        if band in result.powers_ms2 or band in result.withheld:
            out.put(f"{prefix}{band}_ms2", result.powers_ms2.get(band), result.withheld.get(band, ""))
    out.derive(f"{prefix}lf_hf", _ratio, f"{prefix}lf_ms2", f"{prefix}hf_ms2")


def _spectrum_notes(
    rr: RRSeries, bridged: BandPowers, lomb: BandPowers, settings: Settings, cover: bool
) -> list[str]:
    notes = gap_notes("Welch, AR and FIR spectra bridge {} with straight lines, which loses power.", bridged)
    notes += gap_notes("The Lomb-Scargle spectrum is fitted across {}, which spreads power.", lomb)
    if bridged.used == lomb.used:
        notes += coverage_notes("Spectra", bridged, rr)
    else:
        notes += coverage_notes("Welch, AR and FIR spectra", bridged, rr)
        notes += coverage_notes("Lomb-Scargle spectrum", lomb, rr)
    if bridged.used and not cover:
        n_samples = len(resample(bridged.used[0], settings.resample_hz, cubic=False)[0])
        if (unused_s := welch_unused_s(n_samples, settings.resample_hz, settings.welch_s)) >= 1:
            notes.append(
                f"Welch's {settings.welch_s:g} s segments leave out the last {unused_s:.0f} s, "
                "which the other spectra include."
            )
    if lomb.used and (highest_hz := 500 / rr.rr_ms.mean()) < BANDS_HZ["hf"][1]:
        notes.append(f"Beats this slow show nothing above {highest_hz:.2f} Hz, so HF is incomplete.")
    return notes


def _welch_warnings(powers: dict[str, float | None]) -> list[str]:
    """A sentence if Welch's LF or HF is far above both AR's and Lomb-Scargle's, or far below both."""
    outliers = []
    for band in ("lf", "hf"):
        welch_ms2, ar_ms2, lomb_ms2 = (powers[f"{prefix}{band}_ms2"] for prefix in ("", "ar_", "lomb_"))
        if welch_ms2 is None or ar_ms2 is None or lomb_ms2 is None:
            continue
        lower_ms2, higher_ms2 = sorted([ar_ms2, lomb_ms2])
        is_far = not lower_ms2 / _FAR_FACTOR <= welch_ms2 <= higher_ms2 * _FAR_FACTOR
        if is_far and max(welch_ms2, lower_ms2) > _LEAST_COMPARED_MS2:
            outliers.append(
                f"{band.upper()} is {welch_ms2:.0f} ms² by Welch's method, but {ar_ms2:.0f} by AR and "
                f"{lomb_ms2:.0f} by Lomb-Scargle."
            )
    advice = (
        "A single Welch window, or a few, weighs the middle of a recording and all but ignores its ends. "
        "Compare the estimators, or give a shorter --welch-s."
    )
    return [" ".join([*outliers, advice])] if outliers else []


def _add_spectra(out: Measures, rr: RRSeries, settings: Settings) -> dict[str, Spectrum]:
    parts = windows(rr)
    cover = len(parts) > 1
    fir_bands_hz = {band: fir.BANDS_HZ[band] for band in ("lf", "hf")}
    bridged = partial(band_powers, parts, max_gap_share=MAX_BRIDGED_SHARE)
    results = {
        "": bridged(partial(_welch, settings=settings, cover=cover), {**BANDS_HZ, **SEONG_BANDS_HZ}),
        "ar_": bridged(partial(_burg, settings=settings), BANDS_HZ),
        "lomb_": band_powers(parts, lomb_scargle, BANDS_HZ, MAX_LOMB_GAP_SHARE),
        "fir_": bridged(partial(fir.rr_spectrum, edges="mirror"), fir_bands_hz),
    }
    for prefix, result in results.items():
        _add_bands(out, prefix, result)
    out.derive("total_ms2", lambda *powers: sum(powers), "vlf_ms2", "lf_ms2", "hf_ms2")
    out.derive("lf_nu", lambda lf, hf: 100 * _ratio(lf, lf + hf), "lf_ms2", "hf_ms2")
    out.derive("hf_nu", lambda lf, hf: 100 * _ratio(hf, lf + hf), "lf_ms2", "hf_ms2")
    out.derive("i_freq", lambda lf, hf: _ratio(hf, lf), "lf_ms2", "hf_ms2")
    out.derive("seong_lf_hf", _ratio, "seong_lf_ms2", "hf_ms2")
    out.derive(
        "seong_mf_ratio", lambda mf, lf, hf: _ratio(mf, lf + hf), "seong_mf_ms2", "seong_lf_ms2", "hf_ms2"
    )

    out.warn(_welch_warnings(out.values))
    out.notes += _spectrum_notes(rr, results[""], results["lomb_"], settings, cover)
    drawn = {"Welch": results[""], "AR": results["ar_"], "Lomb-Scargle": results["lomb_"]}
    return {name: result.spectrum for name, result in drawn.items() if result.spectrum}


def _add_nonlinear(out: Measures, rr: RRSeries, settings: Settings) -> None:
    with out.withholding("sd1_ms", "sd2_ms"):
        out.values["sd1_ms"], out.values["sd2_ms"] = nonlinear.poincare_ms(rr)
    for entropy in (nonlinear.sample_entropy, nonlinear.approximate_entropy):
        with out.withholding(entropy.__name__):
            out.put(entropy.__name__, entropy(rr, settings.entropy_m, settings.entropy_r))
    for key, sizes in (("dfa_alpha1", settings.dfa_short), ("dfa_alpha2", settings.dfa_long)):
        with out.withholding(key):
            out.put(key, nonlinear.dfa_alpha(rr, *sizes))
    if len(rr) > nonlinear.ENTROPY_WINDOW:
        out.notes.append(f"Entropies are means over windows of up to {nonlinear.ENTROPY_WINDOW:,} intervals.")


def _add_stress(out: Measures, rr: RRSeries, rest: RRSeries | None, p: int) -> None:
    needs = f"needs {p + 2} successive intervals"
    out.put("srpiad_ms", defined_mean(srpiad_ms(rr, p)), needs)
    if rest is None:
        out.put("i_time", None, "needs a recording at rest to compare with: give one with --rest")
    else:
        out.put("i_time", i_time(rr, rest, p), f"{needs} in both recordings, and some variation at rest")


def analyze(rr: RRSeries, settings: Settings | None = None, rest: RRSeries | None = None) -> Analysis:
    """Correct, detrend and measure. The stress index uses the corrected series with its trend."""
    if not len(rr):
        raise InputError("there are no intervals to analyse")
    settings = settings or Settings()
    corrected = correct(rr, settings.correction, settings.threshold_ms)
    detrended = detrend(corrected.rr, settings.detrend, settings.smoothing)
    rest = None if rest is None else correct(rest, settings.correction, settings.threshold_ms).rr
    out = Measures()
    _add_counts(out, rr, corrected, settings)
    out.warn(outlier_warnings(corrected.rr))
    if rest is not None:
        out.warn([f"At rest: {text}" for text in outlier_warnings(rest)])
    _add_time_domain(out, detrended)
    spectra = _add_spectra(out, detrended, settings)
    _add_nonlinear(out, detrended, settings)
    _add_stress(out, corrected.rr, rest, settings.p)
    return Analysis(out, rr, corrected, detrended, rest, spectra, settings)


def measure(rr: RRSeries, settings: Settings | None = None, rest: RRSeries | None = None) -> dict[str, Any]:
    """Every time-domain, spectral, nonlinear and stress measure of a series of intervals.

    Parameters
    ----------
    rr
        The intervals. `RRSeries.of` makes a series from a list in ms.
    settings
        Correction, detrending and the other choices. By default nothing is corrected or removed.
    rest
        The same person's intervals at rest, for `i_time`.

    Returns
    -------
    dict
        The measures by name, such as `rmssd_ms` and `lf_ms2`: docs/analyze.md defines them all. One that
        the series cannot support is None, with its reason under `withheld`. `notes` qualify the others.

    Examples
    --------
    >>> import hrvrepro
    >>> result = hrvrepro.measure(hrvrepro.RRSeries.of([1000, 1060, 1000, 940]))
    >>> result["rmssd_ms"], result["hf_ms2"], result["withheld"]["hf_ms2"]
    (60.0, None, 'too short: HF needs 60 s of intervals, and there are 4 s')
    """
    return analyze(rr, settings, rest).as_dict()
