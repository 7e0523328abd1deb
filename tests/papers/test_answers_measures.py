"""The columns of the study of every measure, from scipy, statsmodels and the measures in longhand."""

from itertools import combinations

import longhand
import numpy as np
import pandas as pd
import pytest
from longhand import assert_rows
from notebook_cells import Inputs, assert_metrics, refusal, run_cells
from scipy import stats
from statsmodels.stats.multitest import multipletests

from hrvrepro import RRSeries
from hrvrepro_runner.study.inputs import Sheet
from hrvrepro_toolkit.sample_sheet.sheet import read_sheet

CONDITIONS = {"rest": 850, "maths": 780, "walk": 845}
GROUPS = ["old", "young", "child"]
COMPARED = ["mean_rr_ms", "rmssd_ms"]
# One subject has no walk. Two have a missed beat, which flags that recording.
ABSENT, MISSED = ("s2", "walk"), {("s0", "rest"): 20, ("s4", "maths"): 30}


def recordings():
    for number in range(13):
        for index, (condition, mean_ms) in enumerate(CONDITIONS.items()):
            key = f"s{number}", condition
            rr = longhand.wandering(45, 3 * number + index, mean_ms + 9 * number, 20)
            rr = RRSeries.of(rr.rr_ms.round(3))
            if key != ABSENT:
                yield (
                    *key,
                    GROUPS[number % 3],
                    longhand.with_a_missed_beat(rr, MISSED[key]) if key in MISSED else rr,
                )


def run(folder, **changes):
    lines = ["subject,condition,file,group"]
    for subject, condition, group, rr in recordings():
        np.savetxt(folder / f"{subject}{condition}.txt", rr.rr_ms, "%.3f", header="RR (ms)", comments="")
        lines.append(f"{subject},{condition},{subject}{condition}.txt,{group}")
    (folder / "sheet.csv").write_text("\n".join(lines))
    sheet = Sheet("sheet", False, folder, read_sheet(folder / "sheet.csv"))
    return run_cells("measures", Inputs([], [], sheet=sheet), **changes)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return run(tmp_path_factory.mktemp("sheet"), compared=COMPARED, p=4)


@pytest.fixture(scope="module")
def measures():
    rows, rests = [], {subject: rr for subject, condition, _, rr in recordings() if condition == "rest"}
    for subject, condition, group, rr in recordings():
        row = {"subject": subject, "condition": condition, "group": group} | longhand.time_domain(rr)
        row |= {"quality": "good", "suspect_pct": 0, "covered_pct": 100, "rmssd_inflation": 1}
        row["i_time"] = longhand.mean_srpiad_ms(rr, 4) / longhand.mean_srpiad_ms(rests[subject], 4)
        if index := MISSED.get((subject, condition)):
            trusted = longhand.time_domain(longhand.without(rr, rr.times_s[[index - 1, index]]))
            row |= {"quality": "flagged", "suspect_pct": 100 / len(rr)}
            row["rmssd_inflation"] = row["rmssd_ms"] / trusted["rmssd_ms"]
        rows.append(row)
    return pd.DataFrame(rows)


def by_subject(measures, column):
    return measures.pivot(index=["group", "subject"], columns="condition", values=column)


def with_holm(rows):
    table = pd.DataFrame(rows)
    return table.assign(p_holm=multipletests(table.p_value, method="holm")[1], family_size=len(table))


def test_each_recordings_row(study, measures):
    assert_rows(study.tables["measures"], measures)


def rows_against_rest(measures):
    flagged = by_subject(measures, "quality") == "flagged"
    for measure in COMPARED:
        for condition in ("maths", "walk"):
            values = by_subject(measures, measure)[["rest", condition]].dropna()
            changes = values[condition] - values.rest
            unflagged = changes[~flagged.rest & ~flagged[condition]]
            yield {
                "measure": measure,
                "condition": condition,
                "n": len(changes),
                "median_rest": values.rest.median(),
                "median": values[condition].median(),
                "median_change": changes.median(),
                "effect": longhand.rank_biserial(changes),
                "p_value": stats.wilcoxon(changes).pvalue,
                "p_without_flagged": stats.wilcoxon(unflagged).pvalue,
            }


def test_each_condition_against_rest(study, measures):
    assert_rows(study.tables["against_rest"], with_holm(rows_against_rest(measures)))


def test_an_effects_interval_resamples_subjects(study, measures):
    values = by_subject(measures, "rmssd_ms").dropna()
    drawn = np.random.default_rng(3).choice(values.walk - values.rest, (20_000, len(values)))
    ranks = stats.rankdata(abs(drawn), axis=1)
    ends = np.quantile(np.sum(np.sign(drawn) * ranks, axis=1) / ranks.sum(axis=1), [0.025, 0.975])
    row = study.tables["against_rest"].iloc[-1]
    assert [row.effect_low, row.effect_high] == pytest.approx(ends, abs=0.055)


def test_each_pair_of_groups(study, measures):
    rows, flagged = [], by_subject(measures, "quality") == "flagged"
    for measure in COMPARED:
        table = by_subject(measures, measure)
        contrasts = {(c, "value"): (table[c], flagged[c]) for c in CONDITIONS}
        contrasts |= {
            (c, "change"): (table[c] - table.rest, flagged[c] | flagged.rest) for c in ("maths", "walk")
        }
        for (condition, of), (values, doubted) in contrasts.items():
            for first, second in combinations(GROUPS, 2):
                x, y = values[first].dropna(), values[second].dropna()
                test, unflagged = stats.mannwhitneyu(x, y), values[~doubted].dropna()
                rows.append(
                    {"measure": measure, "condition": condition, "of": of, "first": first, "second": second}
                    | {"n_first": len(x), "n_second": len(y)}
                    | {"median_first": x.median(), "median_second": y.median()}
                    | {"effect": 2 * test.statistic / (len(x) * len(y)) - 1, "p_value": test.pvalue}
                    | {"p_without_flagged": stats.mannwhitneyu(unflagged[first], unflagged[second]).pvalue}
                )
    assert_rows(study.tables["between_groups"], with_holm(rows))


def test_the_sweep_has_medians_and_effects(study, measures):
    metrics = {
        ("sheet", condition, measure): (rows[measure].median(), len(rows))
        for condition, rows in measures.groupby("condition")
        for measure in COMPARED
    }
    for row in rows_against_rest(measures):
        metrics["sheet", row["condition"], f"{row['measure']}_effect"] = row["effect"], row["n"]
    assert_metrics(study, metrics)


@pytest.mark.parametrize("name", ["dfa_short", "dfa_long"])
def test_dfa_boxes_must_rise(name):
    assert f"{name}: give the smallest box" in refusal("measures", **{name: [8, 8]})
    assert not refusal("measures", **{name: [8, 9]})
