"""Kim et al. 2001: three rules for the order of an AR spectrum, on RR at rest."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal
from scipy.integrate import cumulative_trapezoid

from hrvrepro.hrv import ar
from hrvrepro.hrv.spectra import BANDS_HZ, Spectrum
from hrvrepro.signals import Floats, RRSeries
from hrvrepro.simulate.rr import Phase, beat_times_s
from hrvrepro.studies.cohort import Cohort, Measured, Subject, measure
from hrvrepro.studies.evidence import METRIC_COLUMNS, Evidence, Summary, Tests, medians
from hrvrepro.studies.inputs import Inputs, Paper, Settings
from hrvrepro.studies.spectral import unbroken

VALUES = ["order", "lf_pct", "hf_pct", "hf_lf"]
KNOWN = "known spectrum"
_TOP_HZ = BANDS_HZ["hf"][1]
# A 3 min recording loses a beat at each end, and perhaps its padding.
_LENGTH_SLACK = 0.97
# Of the intervals. The paper itself goes past a half, with order 34 on one minute.
_HIGHEST_ORDER_SHARE = 2 / 3
_CHANGE_BINS = 77
_PEAK_PROMINENCE = 0.1
_PEAK_REACH_HZ = 0.025


@dataclass(frozen=True, eq=False)
class Fit:
    """One series under the three rules. A rule whose order cannot be fitted has no spectrum."""

    rr: RRSeries
    series: ar.EvenSeries
    orders: dict[str, int]
    spectra: dict[str, Spectrum]
    lowest_hz: float

    def values(self, rule: str) -> dict[str, float]:
        if (spectrum := self.spectra.get(rule)) is None:
            return dict.fromkeys(VALUES, np.nan)
        total = spectrum.power_ms2(self.lowest_hz, _TOP_HZ)
        lf, hf = (100 * spectrum.power_ms2(*BANDS_HZ[band]) / total for band in ("lf", "hf"))
        return {"order": self.orders[rule], "lf_pct": lf, "hf_pct": hf, "hf_lf": hf / lf}

    def shares(self, rule: str) -> Floats:
        """The share of the total power in each of 77 equal bins, 0.005 Hz wide by default."""
        if (spectrum := self.spectra.get(rule)) is None:
            return np.full(_CHANGE_BINS, np.nan)
        area = cumulative_trapezoid(spectrum.psd_ms2_hz, spectrum.freqs_hz, initial=0)
        powers = np.diff(
            np.interp(np.linspace(self.lowest_hz, _TOP_HZ, _CHANGE_BINS + 1), spectrum.freqs_hz, area)
        )
        return powers / powers.sum()

    @property
    def note(self) -> str:
        notes = ["filter skipped: its cutoff is not below the Nyquist frequency"] * self.series.filter_skipped
        unfitted = (rule for rule in ar.RULES if rule not in self.spectra)
        return "; ".join(
            notes + [f"the {rule} order, {self.orders[rule]}, cannot be fitted" for rule in unfitted]
        )


def fit(rr: RRSeries, length_s: float, settings: Settings) -> Fit:
    """Fit the first `length_s` of a series."""
    rr = rr.between(-np.inf, rr.start_s + length_s)
    series = ar.even_series(rr, settings.prefilter, settings.cutoff_hz)
    orders = {rule: series.order(rule, settings.lowest_hz, settings.highest_aic_order) for rule in ar.RULES}
    orders["fixed"] = settings.fixed_order or orders["fixed"]
    spectra = {
        rule: series.spectrum(p) for rule, p in orders.items() if 1 <= p <= _HIGHEST_ORDER_SHARE * len(rr)
    }
    return Fit(rr, series, orders, spectra, settings.lowest_hz)


@dataclass(frozen=True, eq=False)
class Fits:
    """`by_length` is empty unless the recording holds every length."""

    main: Fit
    by_length: dict[float, Fit]

    def change_pct(self, rule: str) -> float:
        """The share of the power that moves to other frequencies, averaged over all pairs of lengths."""
        pairs = combinations((one.shares(rule) for one in self.by_length.values()), 2)
        return float(np.mean([50 * np.abs(a - b).sum() for a, b in pairs])) if self.by_length else np.nan


def measure_subjects(cohorts: list[Cohort], settings: Settings) -> Measured[Fits]:
    def fits(subject: Subject) -> Fits:
        rr = unbroken(subject.parts["rest"].rr, settings.recordings, needs_lf=True)
        lengths_s = (
            sorted(settings.lengths_s) if rr.duration_s >= _LENGTH_SLACK * max(settings.lengths_s) else []
        )
        return Fits(fit(rr, settings.length_s, settings), {s: fit(rr, s, settings) for s in lengths_s})

    return measure(cohorts, fits, needs=["rest"])


def subject_table(measured: Measured[Fits]) -> pd.DataFrame:
    return pd.DataFrame(
        subject.key(["rest"])
        | {"length_s": fits.main.rr.duration_s, "n": len(fits.main.rr), "dt_s": fits.main.series.dt_s}
        | {f"{rule}_{name}": value for rule in ar.RULES for name, value in fits.main.values(rule).items()}
        | {f"{rule}_change_pct": fits.change_pct(rule) for rule in ar.RULES}
        | {"note": fits.main.note}
        for subject, fits in measured.results.items()
    )


def _printed(paper: Paper) -> pd.DataFrame:
    rules = [
        pd.DataFrame(paper["subjects"][rule], columns=VALUES).add_prefix(f"{rule}_") for rule in ar.RULES
    ]
    table = pd.concat(rules, axis=1)
    return table.assign(dataset="printed", subject=(table.index + 1).astype(str))


def comparison(subjects: pd.DataFrame, rule: str, paper: Paper) -> pd.DataFrame:
    """Table 1 (`aic`) or 2 (`fixed`): the printed subjects, then ours."""
    columns = ["dataset", "subject", *(f"{r}_{name}" for r in (rule, "proposed") for name in VALUES)]
    return pd.concat([_printed(paper), subjects])[columns]


def summary(subjects: pd.DataFrame, paper: Paper) -> pd.DataFrame:
    return pd.DataFrame(
        {"dataset": dataset, "rule": rule, "subjects": own[f"{rule}_order"].count()}
        | {name: own[f"{rule}_{name}"].median() for name in (*VALUES, "change_pct")}
        for dataset, own in pd.concat([_printed(paper), subjects]).groupby("dataset", sort=False)
        for rule in ar.RULES
    )


def _peak_errors(spectrum: Spectrum, true_hz: Floats, lowest_hz: float) -> dict[str, int]:
    inside = (spectrum.freqs_hz >= lowest_hz) & (spectrum.freqs_hz <= _TOP_HZ)
    psd = spectrum.psd_ms2_hz[inside]
    peaks_hz = spectrum.freqs_hz[inside][signal.find_peaks(psd, prominence=_PEAK_PROMINENCE * psd.max())[0]]
    found = sum(bool(np.any(np.abs(peaks_hz - hz) <= _PEAK_REACH_HZ)) for hz in true_hz)
    return {"missed_peaks": len(true_hz) - found, "spurious_peaks": len(peaks_hz) - found}


def known_spectra(settings: Settings) -> pd.DataFrame:
    """Each rule's mean errors on simulated RR with one LF and one HF peak of set power.

    A peak counts if its prominence is a tenth of the highest value, and is found within 0.025 Hz.
    """
    rows = []
    for number in range(settings.known_spectra):
        rng = np.random.default_rng([settings.known_spectra_seed, number])
        true_hz, lf_share = rng.uniform([0.08, 0.2], [0.11, 0.3]), rng.uniform(0.3, 0.7)
        phase = Phase(settings.length_s, rng.uniform(650, 1100), 1200 * lf_share, 1200 * (1 - lf_share))
        beats_s = beat_times_s([phase], rng, *true_hz)
        one = fit(RRSeries.of(1000 * np.diff(beats_s)), settings.length_s, settings)
        for rule, spectrum in one.spectra.items():
            errors = {
                f"{band}_error_pct": 100 * abs(spectrum.power_ms2(*BANDS_HZ[band]) / true - 1)
                for band, true in (("lf", phase.lf_ms2), ("hf", phase.hf_ms2))
            }
            rows.append(
                {"rule": rule, "order": one.orders[rule]}
                | errors
                | _peak_errors(spectrum, true_hz, one.lowest_hz)
            )
    by_rule = pd.DataFrame(rows).groupby("rule", sort=False)
    return pd.concat([by_rule.size().rename("series"), by_rule.mean()], axis=1).reset_index()


def _example_orders(paper: Paper) -> dict[str, int]:
    return {
        name: ar.proposed_order(example["n"], example.get("dt_s", paper["length_s"] / example["n"]))
        for name, example in paper["examples"].items()
    }


def evidence(
    cohorts: list[Cohort], subjects: pd.DataFrame, settings: Settings, paper: Paper
) -> Iterator[Evidence]:
    yield from (Evidence(name, "formula", order) for name, order in _example_orders(paper).items())
    yield Evidence("fixed_order", "formula", ar.fixed_order())
    printed = _printed(paper)
    yield Evidence("printed_count", "printed table", int((printed.proposed_order > printed.aic_order).sum()))
    tests = Tests(subjects, cohorts, settings.statistics)
    unfitted = "The order that a rule gives cannot be fitted to these recordings."
    yield from tests.paired("exceeds_aic", subjects.proposed_order - subjects.aic_order, unfitted)
    gap = (subjects.fixed_lf_pct - subjects.proposed_lf_pct).abs()
    yield from tests.paired("like_fixed", gap, unfitted, null=paper["like_within_points"])
    short = f"No rest recording lasts {max(settings.lengths_s):g} s with an order that can be fitted."
    for rule in ("aic", "fixed"):
        change = subjects.proposed_change_pct - subjects[f"{rule}_change_pct"]
        yield from tests.paired(f"steadier_than_{rule}", change, short)


def _printed_eq2(dt_s: float, tone_hz: float = 0.25) -> dict[str, float]:
    """Eq. 2 with each misprint, on an AR(2) process that resonates at `tone_hz`."""
    polynomial = np.poly(0.95 * np.exp(2j * np.pi * tone_hz * dt_s * np.array([1, -1]))).real
    right, from_zero = (
        1 / np.abs(np.fft.rfft(p, 2**14)) ** 2 for p in (polynomial, polynomial + np.eye(3)[0])
    )
    peak_cycles = np.fft.rfftfreq(2**14)[right.argmax()]
    return {
        "dt_s": dt_s,
        "peak_hz": peak_cycles / dt_s,
        "printed_hz": peak_cycles,
        "area": from_zero.sum() / right.sum(),
    }


def misprints(paper: Paper) -> dict[str, dict[str, Any]]:
    examples, orders = paper["examples"], _example_orders(paper)
    zero_at = next(n for n in range(1, 10**4) if ar.proposed_order(n, 1.0) < 1)
    slow_dt_s = examples["slow_example"]["dt_s"]
    return {
        "swapped": {"examples": examples, "orders": orders, "length_s": paper["length_s"]},
        "eq2": _printed_eq2(examples["fast_example"]["dt_s"]),
        "filter": {"dt_s": slow_dt_s, "nyquist_hz": 1 / (2 * slow_dt_s)},
        "zero": {"n": zero_at, "minutes": zero_at / 60},
        "rounding": {"exact": 1 / (2 * ar.LOWEST_HZ), "order": ar.fixed_order()},
    }


def longest_example(measured: Measured[Fits]) -> Subject:
    """The subject of Fig. 7: the first example that holds every length, if any does."""
    ranked = measured.examples(len(measured.results))
    return next((subject for subject in ranked if measured.results[subject].by_length), ranked[0])


def extremes(measured: Measured[Fits]) -> list[Subject]:
    """The slowest and the fastest heart, among those with no flag if there are any."""
    subjects = [s for s in measured.results if not s.parts["rest"].flagged] or list(measured.results)
    ranked = sorted(subjects, key=lambda subject: -measured.results[subject].main.series.dt_s)
    return list(dict.fromkeys([ranked[0], ranked[-1]]))


def summarise(inputs: Inputs, settings: Settings, paper: Paper) -> Summary:
    subjects, known = subject_table(measure_subjects(inputs.cohorts, settings)), known_spectra(settings)
    names = [*VALUES, "change_pct"]
    real = [
        medians(subjects.rename(columns={f"{rule}_{n}": n for n in names}), rule, names) for rule in ar.RULES
    ]
    long = known.rename(columns={"series": "n", "rule": "series"}).melt(["series", "n"], var_name="metric")
    metrics = pd.concat([*real, long.assign(dataset=KNOWN)[METRIC_COLUMNS]])
    return metrics, list(evidence(inputs.cohorts, subjects, settings, paper))
