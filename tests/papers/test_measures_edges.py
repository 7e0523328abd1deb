"""The limits and warnings of the study of every measure, and the benchmark's windows and excerpts."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hearts import PAPERS, database, heart, rules, settings

from hrvrepro import RRSeries, qrs, stats
from hrvrepro_runner.study.definitions import definitions

measures, benchmark = (definitions(PAPERS[name]) for name in ("measures", "detector_benchmark"))


def test_a_recording_at_each_limit_is_good_and_its_cover_is_at_most_all_of_it():
    rr = RRSeries.of([790, 810] * 10)
    assert [measures.quality_ratios(rr, length_s)["covered_pct"] for length_s in (32, 8)] == [50, 100]
    recording = SimpleNamespace(rr=rr, span_s=(4, 36), warnings=[], sheet_warnings=[])
    limits = rules(min_intervals=20, max_suspect_pct=0, min_covered_pct=50, max_rmssd_inflation=1)
    assert measures.quality_of(recording, limits)["quality"] == "good"


@pytest.mark.parametrize(
    ("measure", "second_s", "lengths"),
    [
        ("sdnn_ms", [125, 80], ""),
        ("sdnn_ms", [110, 126], "100 s against 126 s"),
        ("sdnn_ms", [130, 70], "100 s against 70 s"),
        ("rmssd_ms", [130, 70], ""),
    ],
)
def test_lengths_that_differ_by_over_a_quarter_are_named_by_the_worst_pair(measure, second_s, lengths):
    options = settings("measures", length_tolerance_pct=25)
    note = measures.length_note(measure, pd.Series([100, 100]), pd.Series(second_s), options)
    assert note == (f"The lengths differ: {lengths}." if lengths else "")


def test_powers_and_ratios_change_by_the_logarithm_of_positive_values():
    values = pd.DataFrame({"rest": [0.5, 0], "task": [2, 1]})
    for measure in ("lf_ms2", "i_freq"):
        changes = measures.changes_from_rest(values, measure, "task", "rest")
        assert changes.tolist() == pytest.approx([np.log(4), np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("kind", "values", "p_value"),
    [("paired", [0] * 4, 1), ("groups", [5] * 4, 1), ("paired", range(4), 2 / 8)],
)
def test_values_that_do_not_differ_give_no_evidence(kind, values, p_value):
    nobody = np.zeros(4, bool)
    sample = stats.Sample(kind, np.array(values, float), np.arange(4) % 2, nobody, nobody)
    assert measures.p_value(sample) == p_value


def test_a_powers_change_from_rest_is_its_median_ratio():
    table = sheet_of("ab").table.assign(lf_ms2=[1, 2, 1, 3, 1, 50], duration_s=60, quality="good")
    measured, options = measures.Measurements(table, [], "rest"), settings("measures", compared=["lf_ms2"])
    assert measures.against_rest(measured, options).median_ratio.tolist() == pytest.approx([3])


def test_up_to_two_subjects_without_a_value_are_named():
    notes = [measures.lacking_note(pd.Series([np.nan] * n + [1] * (4 - n), list("abcd"))) for n in range(5)]
    assert notes[:4] == ["", "No value for a.", "No value for a and b.", "No value for 3 subjects."]
    assert notes[4].startswith("No values")


def sheet_of(groups=(), conditions=("rest", "task"), rest="rest"):
    rows = [
        {"subject": str(number), "group": group, "condition": condition, "warnings": ""}
        for number, group in enumerate(["", *groups])
        for condition in conditions
    ]
    return measures.Measurements(pd.DataFrame(rows), [], rest)


def cautions(measured, pairs=(), family_size=1, note=""):
    changes = pd.DataFrame({"n": pairs}).assign(
        family_size=family_size, p_value=0.5, measure="sdnn_ms", note=note, median_ratio=np.nan
    )
    return " ".join(measures.cautions(measured, changes, changes[:0], "rest"))


def test_each_caution_has_its_own_cause():
    # The least p of seven pairs is 2/128. Three times that is under 0.05, and four times is not.
    assert cautions(sheet_of(), [7, 2], 3) == cautions(sheet_of()) == ""
    assert "can reach p < 0.05" in cautions(sheet_of(), [7, 2], 4)
    assert "Unequal lengths" in cautions(sheet_of(), [7], note="The lengths differ: 1 s against 2 s.")
    assert "No condition is called 'rest'" in cautions(sheet_of(conditions="ab", rest=None))
    assert cautions(sheet_of(conditions="a", rest=None)) == ""


@pytest.mark.parametrize(("count", "compared"), [(1, 0), (2, 2), (12, 12), (13, 0)])
def test_two_to_twelve_groups_are_compared(count, compared):
    measured = sheet_of([f"group {number}" for number in range(count)])
    assert len(measures.groups_of(measured)) == compared
    assert ("not compared" in cautions(measured)) == (count == 13)


def run_with(**errors_s):
    """By record: the times of its missed beats and of its false ones."""
    scored = {
        record: qrs.Score(np.array(missed_s, float), np.full(len(missed_s), np.nan), np.array(false_s, float))
        for record, (missed_s, false_s) in errors_s.items()
    }
    return benchmark.Run(None, "robust", scored)


def test_the_worst_excerpts_start_half_a_second_before_the_most_errors_within_7_s():
    run = run_with(
        clean=([], []), early=([0.2], []), bad=([3, 26.5, 28.5], [20, 21, 22]), worse=([], [5] * 9)
    )
    excerpts = benchmark.worst_excerpts([run], settings("detector_benchmark"))
    assert [(excerpt.record, excerpt.start_s, excerpt.errors) for excerpt in excerpts] == [
        ("worse", 4.5, 9), ("bad", 19.5, 4), ("early", 0, 1), ("clean", 0, 0),
    ]  # fmt: skip


def test_a_window_needs_20_intervals_and_both_of_its_true_measures(monkeypatch):
    has_values = [np.isfinite(benchmark.rmssd_and_lf_hf(RRSeries.of(heart(30).rr_ms[:n]))) for n in (19, 20)]
    assert np.ravel(has_values).tolist() == [False, False, True, True]
    monkeypatch.setattr(benchmark, "rmssd_and_lf_hf", lambda rr: np.array([0.0, 1]))
    assert not list(benchmark.window_errors(database(a=(50, 0, 0)), settings("detector_benchmark")))
