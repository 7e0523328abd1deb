"""Statistics against direct sums and other libraries, and the rules that turn them into verdicts."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from hrvrepro.cohorts import Cohort
from hrvrepro.stats import evidence, pool
from hrvrepro.stats.evidence import Evidence
from hrvrepro.stats.verdicts import claims_table, holm, verdict
from hrvrepro.study_settings import StudySettings

RISES = {"claim": "It rises", "published": "rises", "test": "wilcoxon", "direction": "up"}


def on(n, flagged=False, group=""):
    table = pd.DataFrame({"dataset": ["d"] * n, "flagged": flagged, "group": group})
    return evidence.Tests(table, [Cohort("d", False, [], [])], StudySettings({"seed": 1, "resamples": 1000}))


@pytest.mark.parametrize("seed", range(3))
def test_paired_effect_is_the_rank_biserial_of_the_signed_ranks(seed):
    changes = np.random.default_rng(seed).integers(-4, 8, 30).astype(float)
    (found,) = on(30).paired("x", pd.Series(changes))
    count = np.count_nonzero(changes)
    positive = stats.wilcoxon(changes, alternative="greater").statistic
    assert found.effect == pytest.approx(4 * positive / (count * (count + 1)) - 1)
    assert found.interval[0] < found.effect < found.interval[1]
    assert found.ours == np.median(changes)


def test_six_equal_signs_give_the_exact_p():
    (found,) = on(6).paired("x", pd.Series([0.1, 0.2, 0.3, 0.4, 0.5, 0.6]), null=1)
    assert (found.p_value, found.effect) == (2 / 64, -1)


def test_group_effect_counts_pairs_and_ignores_other_groups():
    values = np.random.default_rng(0).integers(0, 9, 30).astype(float)
    groups = ["Poor"] * 10 + ["good"] * 15 + ["other"] * 5
    (found,) = on(30, group=groups).groups("x", pd.Series(values), "poor", "good")
    assert found.effect == pytest.approx(np.sign(values[:10, None] - values[10:25]).mean())
    assert found.n == 25
    assert found.ours == np.median(values[:10]) - np.median(values[10:25])
    assert found.p_value == pytest.approx(stats.mannwhitneyu(values[:10], values[10:25]).pvalue)


def test_correlation_is_spearmans():
    x, y = np.random.default_rng(0).integers(0, 9, (2, 25))
    (found,) = on(25).correlation("x", pd.Series(x), pd.Series(y))
    assert [found.ours, found.effect] == pytest.approx([pd.Series(x).rank().corr(pd.Series(y).rank())] * 2)
    t = found.ours * np.sqrt(23 / (1 - found.ours**2))
    assert found.p_value == pytest.approx(2 * stats.t.sf(abs(t), 23))


def test_four_subjects_in_perfect_order_are_two_of_24_orders():
    (found,) = on(4).correlation("x", pd.Series([1, 2, 3, 4]), pd.Series([2, 3, 5, 9]))
    assert found.p_value == pytest.approx(2 / 24)


def test_eight_of_ten_alike_is_the_binomial_test():
    (found,) = on(20).alike("x", pd.Series([1.0] * 19 + [5.0]), 5, share=0.8)
    low, high = stats.beta.ppf([0.025, 0.975], [19, 20], [2, 1])
    assert (found.effect, *found.interval) == pytest.approx(0.8 - np.array([0.95, high, low]))
    assert (found.ours, found.p_value) == (1, pytest.approx(stats.binomtest(19, 20, 0.8).pvalue))


def test_the_interval_covers_no_effect_about_95_times_in_100():
    rng = np.random.default_rng(0)
    intervals = [next(on(30).paired("x", pd.Series(rng.normal(size=30)))).interval for _ in range(150)]
    assert 0.9 <= np.mean([low <= 0 <= high for low, high in intervals]) <= 0.99


def test_holm_equals_statsmodels():
    p_values = np.random.default_rng(0).random(12) ** 3
    assert holm(pd.Series(p_values)).to_numpy() == pytest.approx(multipletests(p_values, method="holm")[1])


@pytest.mark.parametrize(
    ("claim", "found", "expected"),
    [
        ({"published": 0.76, "tolerance": 0.25}, {"ours": 1.01}, "reproduced"),
        ({"published": 0.76, "tolerance": 0.25}, {"ours": 1.02}, "not reproduced"),
        ({"published": 0.76, "tolerance": 0.25}, {"ours": np.nan}, "not reproduced"),
        ({"published": 0.76, "tolerance": 0.25}, {"ours": 0.76, "simulated": True}, "simulated"),
        ({"above": 1}, {"ours": 1.0}, "not reproduced"),
        ({"above": 1}, {"ours": 2.0, "interval": (0.9, 3.1)}, "not reproduced"),
        ({"above": 1}, {"ours": 2.0, "interval": (1.1, 2.9)}, "reproduced"),
        (RISES, {"effect": 0.5, "p_value": 0.049}, "replicated"),
        (RISES, {"effect": 0.5, "p_value": 0.05}, "not replicated"),
        (RISES, {"effect": -0.9, "p_value": 0.001}, "not replicated"),
        (RISES, {"untestable": "No data.", "simulated": True}, "untestable"),
    ],
)
def test_verdict_rules(claim, found, expected):
    assert verdict(claim, Evidence("x", "d", **found)) == expected


def test_flagged_subjects_stay_in_and_the_verdict_without_them_stands_beside():
    changes = pd.Series([1, 2, 3, 4, 5, 6, 7, -90, -91, np.nan])
    found = list(on(10, flagged=[False] * 7 + [True] * 2 + [False]).paired("x", changes))
    row, excluded = (
        claims_table("s", {"claims": {"x": RISES}}, found, exclude).iloc[0] for exclude in (False, True)
    )
    assert (row.verdict, row.verdict_without_flagged, row.n) == ("not replicated", "replicated", 9)
    assert "No value for 1 more" in row.detail
    assert (excluded.verdict, excluded.n) == ("replicated", 7)


def test_no_values_make_a_claim_untestable_with_the_reason():
    found = on(3).paired("x", pd.Series([np.nan] * 3), "Too short.")
    row = claims_table("s", {"claims": {"x": RISES}}, found).iloc[0]
    assert (row.verdict, row.detail) == ("untestable", "Too short.")


def test_a_subject_with_no_change_is_dropped_from_the_test():
    (found,) = on(7).paired("x", pd.Series([0, 1, 2, 3, 4, 5, 6]))
    assert (found.p_value, found.detail) == (2 / 64, "6 of 7 above 0, 0 below.")
    (found,) = on(3).paired("x", pd.Series([0, 0, 0]))
    assert (found.p_value, found.effect) == (1, 0)
    assert next(on(2).paired("x", pd.Series([0, 4]))).effect == 1


def test_a_printed_values_effect_is_ours_less_the_papers():
    claim = {"claim": "It is 10", "published": 10, "tolerance": 1}
    row = claims_table("s", {"claims": {"x": claim}}, [Evidence("x", "d", 13, interval=(12, 15))]).iloc[0]
    assert (row.effect, row.effect_low, row.effect_high) == (3, 2, 5)


def test_a_ratio_is_tested_on_its_logarithm_and_its_reciprocal_has_the_opposite_effect():
    rest = pd.Series([1, 10, 100, 1000, 2, 0, -1])
    task = pd.Series([5, 40, 300, 500, 12, 3, -2])
    (rise,) = on(7).ratio("x", task, rest)
    (fall,) = on(7).ratio("x", 1 / task, 1 / rest)
    # The one fall, to a half, has the lowest of five ranks, though it is the largest difference.
    assert (rise.n, rise.ours, rise.effect) == (5, pytest.approx(4), pytest.approx(13 / 15))
    assert (fall.ours, fall.effect, fall.p_value) == pytest.approx((1 / 4, -13 / 15, rise.p_value))
    assert rise.detail.startswith("4 of 5 above 1, 1 below.")
    assert pool([rise.sample], on(7).statistics).ours == pytest.approx(4)


@pytest.mark.parametrize(("n", "ranks"), [(5, [np.nan, np.nan]), (6, [1, 6]), (20, [6, 15]), (100, [40, 61])])
def test_the_medians_interval_has_the_ranks_of_the_sign_test(n, ranks):
    table = pd.DataFrame({"dataset": "d", "x": [np.nan, *range(n, 0, -1)]})
    row = evidence.medians(table, "s", ["x"], intervals=True).iloc[0]
    assert [row.n, row.value, row.low, row.high] == pytest.approx([n, (n + 1) / 2, *ranks], nan_ok=True)
