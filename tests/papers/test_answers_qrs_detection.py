"""Every column of Jung et al., from planted errors and the measures in longhand."""

import longhand
import numpy as np
import pandas as pd
import pytest
from longhand import assert_rows
from notebook_cells import (
    assert_metrics,
    assert_paired,
    equally_long,
    key_of,
    longest_part,
    pairs_as_inputs,
    people,
    refusal,
    run_cells,
)

from hrvrepro import Beats, simulate_ecg
from hrvrepro.qrs.databases import Database, Reference

# Beats, and of those: missed, followed by a false mark, marked 140 ms early, and marked 160 ms late.
# Neither the count of errors nor the sensitivity ranks the records as the error rate does.
RECORDS = {
    "a": (200, 3, 1, 5, 0),
    "b": (50, 0, 6, 0, 1),
    "c": (900, 20, 2, 1, 4),
    "d": (120, 0, 0, 2, 0),
    "e": (80, 4, 1, 0, 0),
    "f": (300, 1, 0, 9, 0),
    "g": (400, 0, 3, 0, 3),
    "h": (60, 1, 4, 4, 0),
}
RATES = ["sensitivity_pct", "predictivity_pct", "error_pct"]
MEASURES = ["mean_hr_bpm", "mean_rr_ms", "sdnn_ms", "rmssd_ms", "lf_hf"]


def run(**changes):
    references, marks = {}, {}
    for name, (beats, missed, false, early, late) in RECORDS.items():
        times_s = np.arange(1.0, beats + 1)
        references[name] = Reference(Beats(times_s), np.full(beats, "N"), beats + 1)
        offsets_s = np.repeat([0, -0.14, 0.16], [beats - early - late, early, late])
        marks[name] = Beats(np.sort([*(times_s + offsets_s)[missed:], *times_s[20 : 20 + false] + 0.5]))
    database = Database("db", False, references, {"wavelet": marks}, {}, lambda name: simulate_ecg(50))
    return run_cells("qrs_detection", pairs_as_inputs(people(), [database]), **changes)


@pytest.fixture(
    scope="module", params=[{}, {"match_window_s": 0.1, "drop_worst": 2}], ids=["default", "changed"]
)
def case(request):
    """The notebook's run, each record's TP, FP and FN, and how many records should be dropped."""
    counts = {}
    for name, (beats, missed, false, early, late) in RECORDS.items():
        misplaced = late + (early if "match_window_s" in request.param else 0)
        counts[name] = beats - missed - misplaced, false + misplaced, missed + misplaced
    return run(**request.param), counts, request.param.get("drop_worst", 6)


def worst_first(counts):
    return sorted(counts, key=lambda name: -longhand.rates(*counts[name])["error_pct"])


def score_without(counts, dropped):
    kept = [counts[name] for name in worst_first(counts)[dropped:]]
    return {"records": len(kept)} | longhand.rates(*np.sum(kept, axis=0))


def test_each_records_score(case):
    study, counts, _ = case
    key = {"dataset": "db", "detector": "wavelet"}
    assert_rows(study.tables["records"], [key | {"record": r} | longhand.rates(*counts[r]) for r in counts])


def test_the_score_as_the_worst_records_are_dropped(case):
    study, counts, _ = case
    rows = [
        {"dropped": dropped, "last_dropped": name} | score_without(counts, dropped)
        for dropped, name in enumerate(["", *worst_first(counts)[:-1]])
    ]
    assert_rows(study.tables["dropping"], rows)


def test_table1_its_claims_and_the_sweep(case):
    study, counts, dropped = case
    whole, kept = score_without(counts, 0), score_without(counts, dropped)
    printed = {"beats": 95_874, "sensitivity_pct": 99.54, "predictivity_pct": 99.69, "error_pct": 0.76}
    assert_rows(
        study.tables["table1"][:3], pd.DataFrame([whole, kept, printed])[["records", "beats", *RATES]]
    )
    for name in printed:
        assert study.evidence[name, "db"].ours == pytest.approx(whole[name])
    assert_metrics(study, {("db", "kept records", name): (kept[name], kept["records"]) for name in RATES})


@pytest.fixture(scope="module")
def subjects():
    """SDNN and LF/HF are of equal lengths, and the others of whole recordings."""
    rows = []
    for key, (rest, task) in people().items():
        row, unbroken = key_of(*key), equally_long(longest_part(key[1], rest), task)
        for side, condition in enumerate(("rest", "task")):
            values = longhand.time_domain((rest, task)[side])
            values["sdnn_ms"] = longhand.time_domain(equally_long(rest, task)[side])["sdnn_ms"]
            powers = longhand.powers(longhand.welch(unbroken[side], cover=True))
            values["lf_hf"] = np.nan if key[1] == "short task" else powers["lf_ms2"] / powers["hf_ms2"]
            row |= {f"{condition}_{name}": values[name] for name in MEASURES}
        rows.append(row)
    return pd.DataFrame(rows)


def test_each_subjects_measures_and_their_claims(case, subjects):
    study, rows = case[0], subjects.query("dataset == 'one'")
    assert_rows(study.tables["subjects"], subjects)
    for name in MEASURES[:-1]:
        assert_paired(study.evidence[name, "one"], rows[f"task_{name}"] - rows[f"rest_{name}"])
    ratios, evidence = (rows.task_lf_hf / rows.rest_lf_hf).dropna(), study.evidence["lf_hf", "one"]
    assert (evidence.n, evidence.ours) == pytest.approx((len(ratios), ratios.median()))
    assert evidence.effect == pytest.approx(longhand.rank_biserial(np.log(ratios)))


def test_table2_has_our_medians_and_the_printed_values(case, subjects):
    table = case[0].tables["table2"]
    medians = [
        {"dataset": dataset, "subject": f"median of {len(rows)}", "condition": condition, "unit": "ms"}
        | {name.removesuffix("_ms"): rows[f"{condition}_{name}"].median() for name in MEASURES}
        for dataset, rows in subjects.groupby("dataset")
        for condition in ("rest", "task")
    ]
    assert_rows(table[:4], medians)
    printed = pd.DataFrame(
        [
            ["S1", "rest", 70.88, 305.43, 23.37, 12.06, 0.87],
            ["S1", "task", 91.44, 236.19, 12.36, 7.74, 1.68],
            ["S2", "rest", 72.99, 296.86, 20.63, 16.68, 0.73],
            ["S2", "task", 97.91, 224.23, 20.74, 13.11, 1.12],
        ],
        columns=["subject", "condition", "mean_hr_bpm", "mean_rr", "sdnn", "rmssd", "lf_hf"],
    )
    table = table.sort_values(["subject", "condition"])
    assert_rows(table.query("dataset == 'printed'"), printed.assign(unit="samples"))
    printed[["mean_rr", "sdnn", "rmssd"]] /= 0.36  # samples in a millisecond
    assert_rows(table.query("dataset == 'printed, converted'"), printed.assign(unit="ms"))


def test_the_misprints_numbers(case):
    numbers = case[0].misprint_numbers
    assert numbers["units"]["bpm"] == pytest.approx(60 * 360 / 236.19)
    assert numbers["sdnn"] == {"rest": 20.63, "task": 20.74}
    assert (numbers["records"]["beats"], numbers["refractory"]["short"]) == (2110, 0)


@pytest.mark.parametrize(
    ("drop_details", "refused"), [([], False), ([3], False), ([2, 3], False), ([4], True), ([1, 2, 3], True)]
)
def test_some_details_of_the_decomposition_must_be_left(drop_details, refused):
    assert ("drop_details" in refusal("qrs_detection", level=3, drop_details=drop_details)) == refused
