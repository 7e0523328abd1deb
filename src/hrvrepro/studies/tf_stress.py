"""Seong et al. 2004, second half: band powers over time, through rest, task and recovery."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from hrvrepro.errors import InputError
from hrvrepro.hrv import ar
from hrvrepro.hrv.resample import gap_lengths_s, resample
from hrvrepro.hrv.spectra import Spectrum, periodogram
from hrvrepro.hrv.timefreq import TimeFrequency, windowed_time_frequency
from hrvrepro.hrv.timefreq.kernels import KERNELS
from hrvrepro.signals import Floats, RRSeries
from hrvrepro.studies.cohort import Cohort, Measured, Part, Subject, measure
from hrvrepro.studies.evidence import Evidence, Summary, Tests, medians
from hrvrepro.studies.inputs import Inputs, Paper, Settings
from hrvrepro.studies.spectral import ratio, unbroken

BANDS = ("lf", "mf", "hf")
STEP_S = 0.5
# Kept on the outer side of the rest and the recovery, so that their windows are full.
_MARGIN_S = 60.0
_ADJACENT_S = 1.0
_WINDOW_S = 256.0
_FEWEST_FREQS = 513


@dataclass(frozen=True, eq=False)
class Piece:
    """An unbroken series that is transformed alone, and the span of each condition within it."""

    rr: RRSeries
    spans_s: dict[str, tuple[float, float]]


def _follows(earlier: Part, later: Part, settings: Settings) -> bool:
    """Whether two conditions are one recording, with no pause and no long gap in either."""
    if earlier.whole is not later.whole or abs(earlier.span_s[1] - later.span_s[0]) > _ADJACENT_S:
        return False
    both = earlier.whole.between(earlier.span_s[0], later.span_s[1])
    return bool(gap_lengths_s(both).max() <= settings.recordings.max_gap_s)


def pieces(subject: Subject, settings: Settings) -> list[Piece]:
    """No piece crosses a join between recordings, or a long gap. A short, lone recovery has none."""
    runs: list[dict[str, Part]] = []
    previous = None
    for condition, part in subject.parts.items():
        if previous is None or not _follows(previous, part, settings):
            runs.append({})
        runs[-1][condition] = previous = part
    found = []
    for run in runs:
        first, *_, last = 2 * list(run.values())
        whole = first.whole.between(first.span_s[0], last.span_s[1])
        try:
            rr = unbroken(whole, settings.recordings, needs_lf=True)
        except InputError as error:
            if list(run) == ["recovery"]:
                continue
            raise InputError(f"{' and '.join(run)}: {error}") from None
        spans_s = {
            c: (max(p.span_s[0], rr.times_s[0]), min(p.span_s[1], rr.times_s[-1])) for c, p in run.items()
        }
        start_s = spans_s["rest"][1] - settings.rest_s - _MARGIN_S if "rest" in run else -np.inf
        end_s = spans_s["recovery"][0] + settings.recovery_s + _MARGIN_S if "recovery" in run else np.inf
        found.append(Piece(rr.between(start_s, end_s), spans_s))
    return found


def transform(rr: RRSeries, settings: Settings) -> TimeFrequency:
    """The distribution of the cubically resampled series, with times on the recording's clock."""
    fs_hz, kernel = settings.rr_fs_hz, KERNELS[settings.method]
    times_s, rr_ms = resample(rr, fs_hz)
    longest, options = min(len(rr_ms), round(_WINDOW_S * fs_hz)) - 1, dict[str, Any]()
    if kernel.time_divisor:
        options["time_window"] = min(int(settings.time_window_s * fs_hz) | 1, longest)
    if kernel.lag_divisor:
        options["lag_window"] = min(int(settings.lag_window_s * fs_hz) | 1, longest)
        options["n_freqs"] = max(_FEWEST_FREQS, options["lag_window"] + 2)
    top_hz = max(0.5, *(high for _, high in settings.bands_hz.values()))
    found = windowed_time_frequency(rr_ms, fs_hz, settings.method, _WINDOW_S, STEP_S, top_hz, **options)
    return TimeFrequency(found.times + times_s[0], found.freqs, found.power)


def protocol_times_s(settings: Settings) -> dict[str, Floats]:
    """The common clock, on which the task starts at 0 s."""
    edges_s = np.cumsum([-settings.rest_s, settings.rest_s, settings.task_s, settings.recovery_s])
    return {
        c: np.arange(edges_s[i] + STEP_S / 2, edges_s[i + 1], STEP_S)
        for i, c in enumerate(("rest", "task", "recovery"))
    }


@dataclass(frozen=True, eq=False)
class Course:
    """One subject on the common clock. `traces` has NaN where nothing was recorded."""

    traces: pd.DataFrame
    task_s: float
    joined: set[str]

    def ratios(self, keep: pd.Series) -> dict[str, float]:
        """Ratios of mean powers, since the ratio at one instant is unbounded where HF nears zero."""
        lf, mf, hf = (self.traces.loc[keep, f"{band}_ms2"].mean() for band in BANDS)
        return {"lf_hf": ratio(lf, hf), "mf_ratio": ratio(mf, lf + hf)}


def _means_around(at_s: Floats, width_s: float, times_s: Floats, values: Floats) -> Floats:
    """Means and not samples, since a long task puts many swings into each step of the common clock."""
    area = cumulative_trapezoid(values, times_s, initial=0)
    low_s, high_s = (
        np.clip(at_s + side * max(width_s, 2 * STEP_S) / 2, times_s[0], times_s[-1]) for side in (-1, 1)
    )
    return (np.interp(high_s, times_s, area) - np.interp(low_s, times_s, area)) / (high_s - low_s)


def course(subject: Subject, settings: Settings) -> Course:
    frames, task_s, joined = [], 0.0, set[str]()
    clock_s = protocol_times_s(settings)
    for piece in pieces(subject, settings):
        found = transform(piece.rr, settings)
        for condition, (start_s, end_s) in piece.spans_s.items():
            times_s = clock_s[condition]
            if condition == "task":
                task_s, joined = end_s - start_s, set(piece.spans_s) - {"task"}
                own_s = start_s + times_s * task_s / settings.task_s
            else:
                own_s = end_s + times_s if condition == "rest" else start_s + times_s - settings.task_s
            own_s = np.where((own_s >= start_s) & (own_s <= end_s), own_s, np.nan)
            width_s = STEP_S * (task_s / settings.task_s if condition == "task" else 1)
            columns = {"time_s": times_s, "condition": condition}
            for band in BANDS:
                power_ms2 = found.band_power(*settings.bands_hz[band])
                columns[f"{band}_ms2"] = _means_around(own_s, width_s, found.times, power_ms2)
            frames.append(pd.DataFrame(columns))
    traces = pd.concat(frames, ignore_index=True)
    lf, mf, hf = (traces[f"{band}_ms2"].where(traces[f"{band}_ms2"] > 0) for band in BANDS)
    return Course(traces.assign(lf_hf=lf / hf, mf_ratio=mf / (lf + hf)), task_s, joined)


def measure_subjects(cohorts: list[Cohort], settings: Settings) -> Measured[Course]:
    return measure(cohorts, lambda subject: course(subject, settings))


def _row(subject: Subject, one: Course, settings: Settings) -> dict[str, Any]:
    traces, row = one.traces, subject.key() | {"group": subject.group, "task_s": one.task_s}
    for condition in ("rest", "task", "recovery"):
        row |= {
            f"{condition}_{name}": value for name, value in one.ratios(traces.condition == condition).items()
        }
    done, edge = traces.time_s / settings.task_s, settings.edge_share
    # At the end of a recording the window is half empty, so a peak there could not be told from that.
    for name, needs, span in (("start", "rest", (0, edge)), ("end", "recovery", (1 - edge, 1))):
        row[f"{name}_lf_hf"] = one.ratios(done.between(*span))["lf_hf"] if needs in one.joined else np.nan
    powers = traces[[f"{band}_ms2" for band in BANDS]].dropna()
    return row | {
        "middle_lf_hf": one.ratios(done.between(1 / 3, 2 / 3))["lf_hf"],
        "negative_pct": 100 * (powers <= 0).any(axis=1).mean(),
        "lowest_resolved_hz": 1 / one.task_s if one.task_s > 0 else np.nan,
    }


def subject_table(measured: Measured[Course], settings: Settings) -> pd.DataFrame:
    return pd.DataFrame(_row(subject, one, settings) for subject, one in measured.results.items())


def group_course(measured: Measured[Course]) -> pd.DataFrame:
    """Every subject's LF/HF on the common clock, in one long table."""
    return pd.concat(
        one.traces[["time_s", "condition", "lf_hf"]].assign(
            dataset=subject.dataset, group=subject.group.casefold()
        )
        for subject, one in measured.results.items()
    )


@dataclass(frozen=True, eq=False)
class Example:
    """One unbroken series, by the three methods of Fig. 5."""

    subject: Subject
    piece: Piece
    distribution: TimeFrequency
    fft: Spectrum
    ar: Spectrum


def example(measured: Measured[Course], settings: Settings) -> Example:
    (subject,) = measured.examples()
    piece = max(pieces(subject, settings), key=lambda piece: piece.rr.duration_s)
    rr_ms = resample(piece.rr, settings.rr_fs_hz)[1]
    fft = periodogram(rr_ms - rr_ms.mean(), settings.rr_fs_hz)
    # At 5 Hz a low order would spend its poles on the empty range above 0.5 Hz.
    series = ar.even_series(piece.rr, "none")
    flat = np.ptp(series.filtered_ms) < 1e-9
    burg = fft if flat else series.spectrum(min(settings.ar_order, len(series.times_s) // 2))
    return Example(subject, piece, transform(piece.rr, settings), fft, burg)


def evidence(cohorts: list[Cohort], subjects: pd.DataFrame, settings: Settings) -> Iterator[Evidence]:
    tests = Tests(subjects, cohorts, settings.statistics)
    yield from tests.paired("lf_hf_rises", subjects.task_lf_hf - subjects.rest_lf_hf)
    for name, needs in (("start", "rest"), ("end", "recovery")):
        lacking = f"It needs the task and the {needs} in one unbroken recording."
        yield from tests.paired(f"peak_at_{name}", subjects[f"{name}_lf_hf"] - subjects.middle_lf_hf, lacking)
    yield from tests.groups(
        "poor_higher", subjects.task_lf_hf, str(settings.poor_group), str(settings.good_group)
    )


def misprints(subjects: pd.DataFrame, settings: Settings) -> dict[str, dict[str, Any]]:
    low_hz, task_s = settings.bands_hz["lf"][0], subjects.task_s.median()
    negative = subjects.negative_pct
    return {
        "resolution": {"low_hz": low_hz, "task_s": task_s, "cycles": low_hz * task_s},
        "negative": {
            "affected": int((negative > 0).sum()),
            "subjects": len(negative),
            "most_pct": negative.max(),
        },
    }


def summarise(inputs: Inputs, settings: Settings, paper: Paper) -> Summary:
    subjects = subject_table(measure_subjects(inputs.cohorts, settings), settings)
    metrics = medians(subjects, "median", ["rest_lf_hf", "task_lf_hf", "negative_pct"])
    return metrics, list(evidence(inputs.cohorts, subjects, settings))
