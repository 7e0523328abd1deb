"""Heterogeneity and controls against independent sums, and the rows of the rule that they decide."""

import numpy as np
import pytest
from scipy import stats as scipy_stats

from hrvrepro import StudySettings, stats
from hrvrepro.memory import remembered, temporarily
from hrvrepro.stats.conclusions import conclusion_about_people, pooled_row
from hrvrepro.stats.controls import Control, difference
from hrvrepro.stats.default_reading import examine

STATISTICS = StudySettings({"seed": 1, "resamples": 2000})


def sample(x, kind="paired", y=None, prefix="s", **rule):
    nobody, names = np.zeros(len(x), bool), tuple(f"{prefix}{i}" for i in range(len(x)) if prefix)
    y = np.asarray(nobody if y is None else y, float)
    return stats.Sample(kind, np.asarray(x, float), y, nobody, nobody, names=names, **rule)


def changes(count, mean):
    return scipy_stats.norm.ppf((np.arange(count) + 0.5) / count, mean)


def rank_biserial(rows):
    ranks = scipy_stats.rankdata(abs(rows), axis=-1)
    return np.sum(np.sign(rows) * ranks, axis=-1) / ranks.sum(axis=-1)


def test_q_and_i_squared_by_hand():
    # Ranks 1 to 10 sum to 55, and their squares to 385. The effects are 1 and (55 − 2·25) / 55.
    spread = stats.cochran_q([sample(np.arange(1, 11)), sample(np.arange(1, 11) * np.tile([-1, 1], 5))])
    q = 2 * (5 / 11) ** 2 / (385 / 55**2 * (1 - (6 / 11) ** 2))
    assert spread == pytest.approx((q, scipy_stats.chi2.sf(q, 1), 100 * (q - 1) / q))


def test_q_for_likeness_is_pearsons_chi_squared_on_the_shares_within_the_margin():
    counts = [(18, 2), (12, 18), (9, 6)]
    cohorts = [sample(np.repeat([1, 3], pair), "alike", null=2) for pair in counts]
    test = scipy_stats.chi2_contingency(counts)
    assert stats.cochran_q(cohorts)[:2] == pytest.approx((test.statistic, test.pvalue))


def test_equal_cohorts_do_not_differ_and_one_cohort_has_no_q():
    assert stats.cochran_q([sample([1, 2, 3]), sample([4, 5])]) == (0, 1, 0)
    assert stats.cochran_q([sample(changes(20, 0.5)), sample(changes(30, 0.55))]).i_squared_pct == 0
    assert np.isnan(stats.cochran_q([sample([1, 2, 3]), sample([])])).all()


@pytest.mark.parametrize("mean", [0, 0.4])
def test_like_cohorts_are_said_to_differ_about_once_in_twenty(mean):
    rng = np.random.default_rng(0)
    studies = ([sample(rng.normal(mean, size=n)) for n in (6, 30, 12)] for _ in range(2000))
    assert 0.025 <= np.mean([stats.cochran_q(study).p_value < 0.05 for study in studies]) <= 0.07


@pytest.mark.parametrize(
    ("dataset", "prefix", "are_the_same"),
    [("a", "s", True), ("calm", "s", True), ("calm", "t", False), ("a", "", False)],
)
def test_a_difference_resamples_people_together_only_where_they_are_the_same(dataset, prefix, are_the_same):
    rng = np.random.default_rng(0)
    sham = rng.normal(0.3, size=40)
    task = sham + rng.normal(0.3, 0.2, size=40)
    first, second = rng.integers(40, size=(2, 20_000, 40))
    differences = rank_biserial(task[first]) - rank_biserial(sham[first if are_the_same else second])
    expected = (rank_biserial(task) - rank_biserial(sham), *np.percentile(differences, [2.5, 97.5]))
    ours = difference({"a": sample(task)}, {dataset: sample(sham, prefix=prefix)}, STATISTICS)
    assert ours == pytest.approx(expected, abs=0.025)


def test_people_are_matched_by_name_and_not_by_row():
    values = changes(30, 0.5)
    shuffled = stats.Sample(**vars(sample(values[::-1])) | {"names": sample(values).names[::-1]})
    assert difference({"a": sample(values)}, {"a": shuffled}, STATISTICS) == pytest.approx((0, 0, 0))


STRONG, WEAK, NONE = changes(40, 1.5), changes(40, 0.5), changes(40, 0)


@pytest.mark.parametrize(("direction", "sign"), [("up", 1), ("down", -1)])
@pytest.mark.parametrize(
    ("cohorts", "control", "studies", "expected"),
    [
        ([WEAK], "sham", [NONE], "holds"),
        ([WEAK], "sham", [-STRONG], "holds"),
        ([STRONG], "sham", [WEAK], "holds"),
        ([WEAK], "sham", [WEAK], "not specific"),
        ([WEAK], "neutral_onset", [STRONG], "not specific"),
        ([WEAK], "neutral_onset", [], "holds"),
        ([STRONG], "drift_surrogates", [WEAK] * 19, "holds"),
        ([STRONG], "drift_surrogates", [NONE] * 18 + [STRONG], "not specific"),
        ([WEAK], "no_stress_surrogates", [STRONG] + [NONE] * 18, "not specific"),
        ([WEAK], "no_stress_surrogates", [STRONG] * 18 + [[]], "holds"),
        ([-WEAK], "sham", [STRONG], "fails"),
        ([STRONG, NONE], "sham", [NONE], "depends on cohort"),
        ([STRONG, NONE], "sham", [STRONG], "not specific"),
        # The cohorts differ, but the support survives the loss of either.
        ([STRONG, WEAK], "sham", [NONE], "holds"),
        # Neither supports it alone, but they agree.
        ([changes(40, 0.28)] * 2, "sham", [NONE], "holds"),
        ([STRONG, -STRONG], "sham", [NONE], "fails"),
    ],
)
def test_the_rule_with_cohorts_and_a_control(cohorts, control, studies, expected, direction, sign):
    claim = {"direction": direction}
    samples = {name: sample(sign * values) for name, values in zip("ab", cohorts, strict=False)}
    controls = [Control(control, control, [{"a": sample(sign * np.array(values))} for values in studies])]
    examined = examine(claim, samples, controls, STATISTICS)
    default = pooled_row(claim, list(samples.values()), STATISTICS)
    assert conclusion_about_people([default], examined) == expected
    assert examined["control"] == (control if expected == "not specific" else "")
    assert examined["controls_not_run"] == ("" if studies and len(studies[-1]) else control)
    if expected == "depends on cohort":
        assert examined["needs_cohort"] == "a"
    if expected in ("not specific", "depends on cohort"):  # these come before the share of readings
        assert conclusion_about_people([default, *[{"supports": False}] * 9], examined) == expected


def test_the_surrogates_row_has_their_median_and_range():
    studies = [changes(40, mean) for mean in (0.9, 0, 0.2)]
    control = Control("drift_surrogates", "drift_surrogates", [{"a": sample(values)} for values in studies])
    row = examine({"direction": "up"}, {"a": sample(WEAK)}, [control], STATISTICS)["effects"][-1]
    assert [row["effect_high"], row["effect_low"], row["effect"]] == pytest.approx(
        rank_biserial(np.array(studies))
    )
    assert (row["role"], row["n"], row["beaten"], row["ours"]) == ("control", 40, False, pytest.approx(0.2))
    assert "2 of 3" in row["detail"]


def test_what_is_remembered_temporarily_is_forgotten_and_the_rest_is_kept():
    calls = []
    recall = remembered(2)(calls.append)
    recall("kept")
    with temporarily():
        for name in ("kept", "a", "b", "b"):
            recall(name)
    recall("kept")
    recall("b")
    assert calls == ["kept", "a", "b", "b"]
