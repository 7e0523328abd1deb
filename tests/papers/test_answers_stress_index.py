"""Every column of Kim et al. (2008), from the paper's equations in longhand."""

import math
from functools import cache
from itertools import pairwise

import longhand
import numpy as np
import pandas as pd
import pytest
from longhand import assert_rows
from notebook_cells import (
    assert_log_ratio,
    assert_metrics,
    assert_paired,
    equally_long,
    key_of,
    longest_part,
    median_metrics,
    pairs_as_inputs,
    people,
    run_cells,
)
from scipy import stats

OTHER_BANDS_HZ = {"vlf": [0.01, 0.05], "lf": [0.06, 0.12], "hf": [0.2, 0.35]}


def run(pairs=None, **changes):
    return run_cells("stress_index", pairs_as_inputs(pairs or people()), **changes)


@pytest.fixture(scope="module", params=[{}, {"p": 3, "bands_hz": OTHER_BANDS_HZ}], ids=["default", "changed"])
def case(request):
    """The notebook's run, with the p and the bands that it should have used."""
    changes = request.param
    return run(**changes), changes.get("p", 10), changes.get("bands_hz", longhand.BANDS_HZ)


def spectral_values(rr, bands_hz):
    length_s = longhand.length_s(rr)
    powers = longhand.powers(longhand.welch(rr, cover=True), bands_hz)
    short = {band: needed_s for band, needed_s in {"vlf": 270, "lf": 50}.items() if length_s < needed_s}
    powers |= {f"{band}_ms2": np.nan for band in short}
    lf, hf = powers["lf_ms2"], powers["hf_ms2"]
    return powers | {
        "spectrum_s": length_s,
        "lf_nu": 100 * lf / (lf + hf),
        "hf_nu": 100 * hf / (lf + hf),
        "lf_hf": lf / hf,
        "withheld": "; ".join(f"{band.upper()} needs {needed_s} s" for band, needed_s in short.items()),
    }


def spectral_pair(key, bands_hz):
    rest, task = people()[key]
    return [spectral_values(rr, bands_hz) for rr in equally_long(longest_part(key[1], rest), task)]


def subject_rows(p, bands_hz):
    rows = []
    for key, (rest, task) in people().items():
        i_time = longhand.mean_srpiad_ms(task, p) / longhand.mean_srpiad_ms(rest, p)
        rest_i_freq, task_i_freq = (1 / values["lf_hf"] for values in spectral_pair(key, bands_hz))
        rows.append(
            key_of(*key)
            | {"i_time": i_time, "rest_i_time": 1, "comparison_time": 1 - i_time}
            | {"rest_i_freq": rest_i_freq, "task_i_freq": task_i_freq}
            | {"comparison_freq": rest_i_freq - task_i_freq}
            | {"rest_mean_rr_ms": rest.rr_ms.mean(), "task_mean_rr_ms": task.rr_ms.mean()}
        )
    return pd.DataFrame(rows)


def test_table1_is_of_whole_recordings(case):
    rows = [
        key_of(*key) | {"condition": condition} | longhand.time_domain(rr)
        for key, pair in people().items()
        for condition, rr in zip(("rest", "task"), pair, strict=True)
    ]
    expected = pd.DataFrame(rows).drop(columns="mean_hr_bpm")
    expected["flagged"] &= expected.condition == "task"
    assert_rows(case[0].tables["table1"], expected)


def test_table2_is_of_equal_lengths(case):
    study, _, bands_hz = case
    rows = [
        {"subject": key[1], "condition": condition} | values
        for key in people()
        for condition, values in zip(("rest", "task"), spectral_pair(key, bands_hz), strict=True)
    ]
    assert_rows(study.tables["table2"], rows)


def test_each_subjects_indices(case):
    study, p, bands_hz = case
    expected, table = subject_rows(p, bands_hz), study.tables["subjects"]
    assert_rows(table, expected)
    assert table.subject[table.withheld != ""].tolist() == ["short task"]


def test_each_claim_tests_its_own_columns(case):
    study, p, bands_hz = case
    rows = subject_rows(p, bands_hz).query("dataset == 'one'")
    assert_paired(study.evidence["mean_rr_falls", "one"], rows.task_mean_rr_ms - rows.rest_mean_rr_ms)
    assert_log_ratio(study.evidence["i_time_falls", "one"], rows.i_time)
    assert_log_ratio(study.evidence["i_freq_falls", "one"], rows.task_i_freq / rows.rest_i_freq)
    rho = stats.spearmanr(rows.comparison_time, rows.comparison_freq, nan_policy="omit").statistic
    assert study.evidence["indices_agree", "one"].effect == pytest.approx(rho)


def mean_rr_at(rr_ms, n, p):
    return sum(rr_ms[n - p : n]) / p


def rmssd_at(rr_ms, n, p):
    return math.sqrt(sum((later - earlier) ** 2 for earlier, later in pairwise(rr_ms[n - p - 1 : n])) / p)


INDICES = {"nsrpiad": longhand.srpiad_at, "mean_rr": mean_rr_at, "rmssd": rmssd_at}


@cache
def step_delay(index, p):
    """Intervals of 1.04 and 0.96 become 1 and 0.96. How long until the index is nearer its new level?"""
    before, after = [1.04, 0.96] * (p + 2), [1.0, 0.96] * (p + 2)
    for n in range(len(before), 2 * len(before)):
        old, now, new = (INDICES[index](series, n, p) for series in (2 * before, before + after, 2 * after))
        if old != new and abs(now - new) <= abs(now - old) + 1e-12:
            return sum((before + after)[len(before) : n + 1])
    raise AssertionError("the index never moved")


def index_values(index, rr, p):
    """No mean crosses a gap or takes the first interval after one. SRPIAD alone has no value at that beat."""
    runs, values = longhand.runs_ms(rr), []
    for number, run_ms in enumerate(runs):
        first = p if index == "mean_rr" and number == 0 else p + 1
        last = len(run_ms) if index != "nsrpiad" and number < len(runs) - 1 else len(run_ms) - 1
        values += [INDICES[index](run_ms, n, p) for n in range(first, last + 1)]
    return np.array(values)


def filter_rows(index, p):
    for (dataset, _), pair in people().items():
        rest, task = (index_values(index, rr, p) for rr in pair)
        yield {
            "dataset": dataset,
            "ripple": stats.variation(rest),
            "delay_s": step_delay(index, p) * pair[0].rr_ms.mean() / 1000,
            "auc": np.mean(rest[:, None] > task),
            "i_time": task.mean() / rest.mean(),
        }


def test_the_filter_table_and_the_sweep(case):
    study, p, _ = case
    names, expected = ["ripple", "delay_s", "auc", "i_time"], {}
    for index in INDICES:
        expected |= median_metrics(filter_rows(index, p), index, names)
    assert_metrics(study, expected)
    table = study.tables["filter"].set_index(["dataset", "index"])
    assert len(table) == 6
    for (dataset, index, name), (value, _) in expected.items():
        assert table[name][dataset, index] == pytest.approx(value), (dataset, index, name)


def test_the_trade_off_is_the_smaller_factor_when_p_is_doubled(case):
    study, p, _ = case
    at_p, at_2p = (
        pd.DataFrame(filter_rows("nsrpiad", order)).query("dataset == 'one'") for order in (p, 2 * p)
    )
    smaller = np.minimum(at_p.ripple / at_2p.ripple, at_2p.delay_s / at_p.delay_s)
    evidence = study.evidence["p_trade_off", "one"]
    assert (evidence.n, evidence.ours) == pytest.approx((len(smaller), smaller.median()))


def test_the_index_that_is_compared_with_other_papers(case):
    study, p, bands_hz = case
    rows = subject_rows(p, bands_hz)
    result = study.notebook.analyse(study.inputs, study.settings, study.published)
    expected = rows[["dataset", "subject", "flagged"]].assign(index="i_time", rest=1.0, task=rows.i_time)
    assert_rows(study.notebook.index_values(result, study.settings), expected)


def test_the_longhand_delay_of_a_mean_of_ten():
    # Three of its five long intervals must have fallen: beats 0, 2 and 4, which beat 5 is the first to see.
    assert step_delay("mean_rr", 10) == pytest.approx(3 * 1 + 3 * 0.96)


@pytest.mark.parametrize("p", [1, 2, 4, 7, 24])
def test_the_delay_after_a_step(p):
    rest, task = people()["one", "short rest"]
    table = run({("one", "a"): (rest, task)}, until="filter", p=p).tables["filter"]
    delays_s = {index: step_delay(index, p) * rest.rr_ms.mean() / 1000 for index in INDICES}
    assert table.set_index("index").delay_s.to_dict() == pytest.approx(delays_s)
