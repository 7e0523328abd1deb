"""Jung et al.: the wavelet detector's score, and HRV at rest and under stress."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from hrvrepro.hrv.time_domain import time_domain
from hrvrepro.studies import scores
from hrvrepro.studies.cohort import PAIR, Cohort, Measured, Subject, measure
from hrvrepro.studies.evidence import METRIC_COLUMNS, Evidence, Summary, Tests
from hrvrepro.studies.inputs import Database, Inputs, Paper, Settings
from hrvrepro.studies.spectral import TOO_SHORT, welch_powers

MEASURES = ["mean_hr_bpm", "mean_rr_ms", "sdnn_ms", "rmssd_ms", "lf_hf"]
_REFRACTORY_S = 0.36


def score_records(database: Database, settings: Settings) -> pd.DataFrame:
    scored = scores.scores(database, settings.detector, settings.match_window_s)
    return scores.record_table(database, settings.detector, scored)


def dropping(records: pd.DataFrame) -> pd.DataFrame:
    """The score as records are dropped, that with the highest error rate first."""
    ranked = records.sort_values("error_pct", ascending=False, kind="stable")
    last = ["", *ranked.record]
    return pd.DataFrame(
        {"dropped": count, "last_dropped": last[count], **scores.pooled(ranked[count:])}
        for count in range(len(ranked))
    )


def _kept(records: pd.DataFrame, settings: Settings) -> pd.Series:
    return dropping(records).iloc[min(settings.drop_worst, len(records) - 1)]


def table1(records: pd.DataFrame, settings: Settings, paper: Paper) -> pd.DataFrame:
    kept = _kept(records, settings)
    rows = [
        {"source": "ours, all records", **scores.pooled(records)},
        {"source": f"ours, less the worst {kept.dropped}", **kept},
        {"source": "printed", **paper["table1"]},
    ]
    table = pd.DataFrame(rows).assign(dataset=[records.dataset[0]] * 2 + ["mitdb"])
    return table[["source", "dataset", "records", "beats", *scores.RATES]].astype({"records": "Int64"})


def measure_subjects(cohorts: list[Cohort], settings: Settings) -> Measured[dict[str, Any]]:
    def row(subject: Subject) -> dict[str, Any]:
        values = {
            c: time_domain(rr := subject.parts[c].rr) | welch_powers(rr, settings.recordings) for c in PAIR
        }
        return subject.key() | {f"{c}_{name}": values[c][name] for name in MEASURES for c in PAIR}

    return measure(cohorts, row)


def subject_table(measured: Measured[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(measured.results.values())


def table2(subjects: pd.DataFrame, paper: Paper) -> pd.DataFrame:
    """Our medians, the printed values in ms, and the printed values as they stand."""
    rows = [
        [
            dataset,
            f"median of {len(own)}",
            condition,
            "ms",
            *(own[f"{condition}_{name}"].median() for name in MEASURES),
        ]
        for dataset, own in subjects.groupby("dataset", sort=False)
        for condition in PAIR
    ]
    for source, unit, scale in (
        ("printed, converted", "ms", 1000 / paper["fs_hz"]),
        ("printed", "samples", 1),
    ):
        for subject, conditions in paper["table2"].items():
            for condition, values in conditions.items():
                scaled = [values[name] * (scale if name.endswith("_ms") else 1) for name in MEASURES]
                rows.append([source, subject, condition, unit, *scaled])
    columns = [name.removesuffix("_ms") for name in MEASURES]
    return pd.DataFrame(rows, columns=["dataset", "subject", "condition", "unit", *columns])


def evidence(
    inputs: Inputs, records: pd.DataFrame, subjects: pd.DataFrame, settings: Settings
) -> Iterator[Evidence]:
    database, total, kept = inputs.databases[0], scores.pooled(records), _kept(records, settings)
    intervals = scores.pooled_intervals(records, settings.statistics)
    for name in ("beats", *scores.RATES):
        detail = (
            f"Without the worst {kept.dropped} records: {kept[name]:{'.2f' if name in intervals else 'd'}}."
        )
        yield Evidence(
            name,
            database.name,
            total[name],
            detail,
            database.simulated,
            len(records),
            interval=intervals.get(name),
        )
    tests = Tests(subjects, inputs.cohorts, settings.statistics)
    for name in MEASURES:
        yield from tests.paired(name, subjects[f"task_{name}"] - subjects[f"rest_{name}"], TOO_SHORT)


def sets_with_sum(values: list[int], size: int, total: int) -> int:
    """How many ways there are to choose `size` of the values so that they add up to `total`.

    >>> sets_with_sum([1, 2, 3, 4], 2, 5)
    2
    """
    ways = np.zeros((size + 1, total + 1), dtype=np.int64)
    ways[0, 0] = 1
    for value in (value for value in values if value <= total):
        ways[1:, value:] += ways[:-1, : total + 1 - value].copy()
    return int(ways[size, total])


def misprints(database: Database, paper: Paper) -> dict[str, dict[str, Any]]:
    first, second = paper["table2"]["S1"]["task"], paper["table2"]["S2"]
    found = {
        "units": {**first, "fs_hz": paper["fs_hz"], "bpm": 60 * paper["fs_hz"] / first["mean_rr_ms"]},
        "sdnn": {condition: values["sdnn_ms"] for condition, values in second.items()},
    }
    if not database.simulated:
        beats = [reference.beats.times_s for reference in database.references.values()]
        counts, printed = list(map(len, beats)), paper["table1"]["beats"]
        lacking = sum(counts) - printed
        size = round(lacking / np.mean(counts))
        sets = sets_with_sum(counts, size, lacking)
        found["records"] = {
            "beats": sum(counts),
            "printed": printed,
            "lacking": lacking,
            "size": size,
            "sets": sets,
        }
        short = sum(int(np.sum(np.diff(times_s) <= _REFRACTORY_S)) for times_s in beats)
        found["refractory"] = {"short": short, "share": short / sum(counts)}
    return found


def summarise(inputs: Inputs, settings: Settings, paper: Paper) -> Summary:
    records = score_records(inputs.databases[0], settings)
    kept, subjects = _kept(records, settings), subject_table(measure_subjects(inputs.cohorts, settings))
    rows = [
        (inputs.databases[0].name, "kept records", name, kept[name], kept.records) for name in scores.RATES
    ]
    return pd.DataFrame(rows, columns=METRIC_COLUMNS), list(evidence(inputs, records, subjects, settings))
