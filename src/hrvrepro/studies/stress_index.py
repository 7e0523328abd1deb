"""Kim et al. 2008: the RPIAD stress index, against HF/LF."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from hrvrepro.hrv import stress
from hrvrepro.hrv.time_domain import time_domain
from hrvrepro.signals import Floats, RRSeries
from hrvrepro.studies.cohort import PAIR, Cohort, Measured, Subject, measure
from hrvrepro.studies.evidence import Evidence, Summary, Tests, medians
from hrvrepro.studies.inputs import Inputs, Paper, Settings
from hrvrepro.studies.spectral import TOO_SHORT, ratio, welch_powers

Index = Callable[[RRSeries, int], Floats]
Values = dict[str, dict[str, Any]]
FILTER_METRICS = ["ripple", "delay_s", "auc", "i_time"]


def measure_subjects(cohorts: list[Cohort], settings: Settings) -> Measured[Values]:
    def condition(rr: RRSeries, rest: RRSeries) -> dict[str, Any]:
        bands = welch_powers(rr, settings.recordings, settings.bands_hz)
        lf, hf = bands["lf_ms2"], bands["hf_ms2"]
        shares = {
            "lf_nu": 100 * ratio(lf, lf + hf),
            "hf_nu": 100 * ratio(hf, lf + hf),
            "i_freq": ratio(hf, lf),
        }
        return time_domain(rr) | bands | shares | {"i_time": stress.i_time(rr, rest, settings.p)}

    return measure(
        cohorts, lambda s: {name: condition(s.parts[name].rr, s.parts["rest"].rr) for name in PAIR}
    )


def _by_condition(measured: Measured[Values], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(
        subject.key([condition]) | {"condition": condition} | {name: values[name] for name in columns}
        for subject, conditions in measured.results.items()
        for condition, values in conditions.items()
    )


def table1(measured: Measured[Values]) -> pd.DataFrame:
    return _by_condition(measured, ["mean_rr_ms", "sdnn_ms", "rmssd_ms", "nn50", "pnn50_pct"])


def table2(measured: Measured[Values]) -> pd.DataFrame:
    return _by_condition(
        measured, ["spectrum_s", "vlf_ms2", "lf_ms2", "hf_ms2", "lf_nu", "hf_nu", "lf_hf", "withheld"]
    )


def subject_table(measured: Measured[Values], settings: Settings) -> pd.DataFrame:
    """Eqs. 5-7. `i_time` is under stress, and each comparison index is rest minus stress."""

    def row(subject: Subject, rest: dict[str, Any], task: dict[str, Any]) -> dict[str, Any]:
        notes = [f"I_time needs {settings.p + 2} varying intervals in a row"] * bool(np.isnan(task["i_time"]))
        notes += ["I_freq needs LF and HF (see table2)"] * bool(np.isnan(rest["i_freq"] + task["i_freq"]))
        return subject.key() | {
            "i_time": task["i_time"], "rest_i_time": rest["i_time"],
            "rest_i_freq": rest["i_freq"], "task_i_freq": task["i_freq"],
            "rest_mean_rr_ms": rest["mean_rr_ms"], "task_mean_rr_ms": task["mean_rr_ms"],
            "comparison_time": rest["i_time"] - task["i_time"],
            "comparison_freq": rest["i_freq"] - task["i_freq"],
            "withheld": "; ".join(notes),
        }  # fmt: skip

    return pd.DataFrame(row(subject, **values) for subject, values in measured.results.items())


def evidence(cohorts: list[Cohort], subjects: pd.DataFrame, settings: Settings) -> Iterator[Evidence]:
    tests = Tests(subjects, cohorts, settings.statistics)
    yield from tests.paired("mean_rr_falls", subjects.task_mean_rr_ms - subjects.rest_mean_rr_ms)
    yield from tests.paired(
        "i_time_falls", subjects.i_time, "No subject has enough intervals for this p.", null=1
    )
    yield from tests.paired("i_freq_falls", -subjects.comparison_freq, TOO_SHORT)
    yield from tests.correlation(
        "indices_agree", subjects.comparison_time, subjects.comparison_freq, "No subject has both indices."
    )


def _moving_mean_rr(rr: RRSeries, p: int) -> Floats:
    return stress.trailing_mean(np.where(rr.after_gap, np.nan, rr.rr_ms), p)


def _moving_rmssd(rr: RRSeries, p: int) -> Floats:
    steps_ms = np.where(rr.after_gap, np.nan, np.diff(rr.rr_ms, prepend=np.nan))
    return np.sqrt(stress.trailing_mean(steps_ms**2, p))


# The paper's index, and two plain ones over the same p beats.
INDICES: dict[str, Index] = {"nsrpiad": stress.srpiad_ms, "mean_rr": _moving_mean_rr, "rmssd": _moving_rmssd}


@cache
def step_delay(index: Index, p: int) -> float:
    """The time, in resting intervals, until the index has covered half its change after a noise-free step.

    The intervals alternate by ±4%. At the step the longer ones fall halfway to the shorter, which
    lowers the mean and halves the differences without adding a large one.

    >>> round(step_delay(stress.srpiad_ms, 11))
    7
    """
    beat = np.arange(-p - 4, p + 4)
    rr = RRSeries.of(1000 * (0.96 + np.where(beat < 0, 0.08, 0.04) * (beat % 2 == 0)))
    values = index(rr, p)
    # Each of the two alternating beats has its own level before and after.
    before, after = (values[np.isin(beat, pair)][(beat - pair[0]) % 2] for pair in ((-2, -1), (p + 2, p + 3)))
    with np.errstate(invalid="ignore", divide="ignore"):
        crossed = (beat >= 0) & ((values - before) / (after - before) >= 0.5 - 1e-9)
    return float(rr.times_s[crossed.argmax()] - rr.times_s[beat == -1][0])


def auc(higher: Floats, lower: Floats) -> float:
    """The chance that a value from `higher` exceeds one from `lower`. A tie counts half, rounding apart.

    >>> auc(np.array([2.0, 3.0]), np.array([1.0, 2.0]))
    0.875
    """
    ordered, higher = np.sort(lower.round(6)), higher.round(6)
    return float(np.mean([ordered.searchsorted(higher, side) for side in ("left", "right")]) / len(lower))


def _filter_row(subject: Subject, index: Index, p: int) -> dict[str, Any]:
    rest, task = (values[np.isfinite(values)] for values in (index(subject.parts[c].rr, p) for c in PAIR))
    row = subject.key() | dict.fromkeys(FILTER_METRICS, np.nan)
    if len(rest) > 1 and len(task) and rest.mean() > 0:
        row |= {"ripple": rest.std() / rest.mean(), "i_time": task.mean() / rest.mean()}
        row["auc"] = auc(rest, task)
    return row | {"delay_s": step_delay(index, p) * subject.parts["rest"].rr.rr_ms.mean() / 1000}


def filter_metrics(measured: Measured[Values], p: int) -> pd.DataFrame:
    """Medians over subjects, for each index.

    `ripple` is the index's SD at rest over its mean. `auc` is the chance that a beat at rest has a
    higher index than a beat of the task. `i_time` is the task's mean over the rest's.
    """
    return pd.concat(
        medians(
            pd.DataFrame(_filter_row(subject, index, p) for subject in measured.results), name, FILTER_METRICS
        )
        for name, index in INDICES.items()
    )


def filter_table(measured: Measured[Values], p: int) -> pd.DataFrame:
    long = filter_metrics(measured, p).rename(columns={"series": "index"})
    wide = long.pivot_table("value", ["dataset", "index"], "metric", sort=False, dropna=False)
    return wide[FILTER_METRICS].reset_index()


def summarise(inputs: Inputs, settings: Settings, paper: Paper) -> Summary:
    measured = measure_subjects(inputs.cohorts, settings)
    found = evidence(inputs.cohorts, subject_table(measured, settings), settings)
    return filter_metrics(measured, settings.p), list(found)
