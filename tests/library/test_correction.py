"""Artefact correction against planted artefacts, NeuroKit2 and annotated recordings."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrvrepro.errors import InputError
from hrvrepro.hrv.correction import CORRECTIONS, _moving_threshold_ms, correct, local_median_ms, suspect
from hrvrepro.signals import Beats, RRSeries

TRUE_S = np.cumsum(0.85 + 0.04 * np.sin(np.arange(400) * 1.3) + 0.03 * np.sin(np.arange(400) * 0.5))
TRUE = Beats(TRUE_S).rr()


def planted(kind, at=200, beats_s=TRUE_S):
    if kind == "missed":
        return np.delete(beats_s, at)
    if kind == "extra":
        return np.insert(beats_s, at, beats_s[at] - 0.5)
    moved_s = beats_s.copy()
    if kind == "ectopic":
        moved_s[at] -= 0.25
    else:
        moved_s[at:] += {"long": 0.45, "short": -0.35, "dropped": 8}[kind]
    return moved_s


@pytest.mark.parametrize("method", CORRECTIONS)
def test_a_clean_series_is_left_alone(method):
    result = correct(TRUE, method)
    assert result.n_corrected == len(result.changed_s) == 0
    np.testing.assert_array_equal(result.rr.rr_ms, TRUE.rr_ms)
    assert not suspect(TRUE).any()


@pytest.mark.parametrize("kind", ["missed", "extra", "ectopic", "long", "short"])
def test_lipponen_names_and_repairs_each_kind(kind):
    result = correct(Beats(planted(kind)).rr(), "lipponen")
    assert {name: count for name, count in result.counts.items() if count} == {kind: 1}
    np.testing.assert_allclose(result.rr.rr_ms, TRUE.rr_ms, atol=70)
    assert np.abs(result.changed_s - TRUE_S[200]).max() < 1.5
    untouched = ~np.isin(result.rr.times_s, result.changed_s)
    np.testing.assert_allclose(result.rr.rr_ms[untouched], TRUE.rr_ms[untouched])


@pytest.mark.parametrize("kind", ["missed", "extra", "ectopic"])
def test_suspect_and_the_threshold_rule_find_planted_beats(kind):
    rr = Beats(planted(kind)).rr()
    flagged_s = rr.times_s[suspect(rr)]
    assert len(flagged_s) and np.abs(flagged_s - TRUE_S[200]).max() < 1.5
    assert np.ptp(correct(rr, "threshold", 150).rr.rr_ms) <= np.ptp(TRUE.rr_ms) + 1e-6


def test_the_threshold_scales_with_the_interval():
    counts = [correct(RRSeries.of([rr] * 9 + [rr + 200] + [rr] * 9), "threshold") for rr in (1000, 500)]
    assert [result.counts["long"] for result in counts] == [0, 1]


@pytest.mark.parametrize("method", CORRECTIONS[1:])
def test_a_dropout_becomes_a_gap(method):
    result = correct(Beats(planted("dropped")).rr(), method)
    assert (result.counts["dropped"], result.rr.n_gaps, len(result.rr)) == (1, 1, len(TRUE) - 1)


@pytest.mark.parametrize("method", CORRECTIONS[1:])
def test_a_change_of_level_across_gaps_is_no_artefact(method):
    rr = RRSeries.of([1000] * 80 + [550] * 60 + [1000] * 80)
    rr = rr.select(~np.isin(np.arange(220), np.r_[70:105, 111:150]))
    assert correct(rr, method).n_corrected == 0
    assert not suspect(rr).any()


def test_intervals_are_never_joined_across_a_gap():
    rr = Beats(planted("extra")).rr()
    rr.after_gap[200] = True
    result = correct(rr, "lipponen")
    assert (result.counts["extra"], result.rr.n_gaps) == (0, 1)


def test_deep_sinus_arrhythmia_is_not_suspect():
    assert not suspect(RRSeries.of(900 + 220 * np.sin(np.arange(300) * 2 * np.pi / 7.3))).any()


def test_lipponen_agrees_with_neurokit():
    neurokit = pytest.importorskip("neurokit2")
    beats_s = TRUE_S
    for at, kind in zip(range(350, 0, -50), ["missed", "extra", "ectopic"] * 2, strict=False):
        beats_s = planted(kind, at, beats_s)
    peaks = np.rint(beats_s * 1000).astype(int)
    theirs, their_peaks = neurokit.signal_fixpeaks(peaks, 1000, iterative=False, method="kubios")
    ours = correct(Beats(beats_s).rr())
    for kind in ("missed", "extra", "ectopic"):
        assert ours.counts[kind] == len(theirs[kind]) == 2
    assert len(ours.rr) == len(their_peaks) - 1


def test_annotated_young_hearts_are_rarely_flagged(mirror):
    files = [f for task in ("sitting", "maths") for f in mirror.glob(f"gudb/*/{task}/annotation_cs.tsv")]
    series = [Beats(np.loadtxt(file) / 250).rr() for file in files]
    total = sum(map(len, series))
    assert sum(suspect(rr).sum() for rr in series) < 0.001 * total
    assert sum(correct(rr).n_corrected for rr in series) < 0.01 * total


@given(
    st.lists(
        st.tuples(st.sampled_from([200, 400, 790, 800, 810, 1600, 9000]), st.integers(0, 9)), max_size=80
    ),
    st.sampled_from(CORRECTIONS),
)
def test_any_series_stays_ordered_and_positive(rows, method):
    rr = RRSeries.of([row[0] for row in rows]).select(np.array([row[1] > 0 for row in rows], dtype=bool))
    result = correct(rr, method)
    counts = result.counts
    assert len(result.rr) == len(rr) + counts["missed"] - counts["extra"] - counts["dropped"]
    assert (result.rr.rr_ms > 0).all() and (np.diff(result.rr.times_s) > 0).all()
    assert len(suspect(rr)) == len(rr)


def test_bad_options_are_refused():
    with pytest.raises(InputError, match="choose one of"):
        correct(TRUE, "kubios")
    with pytest.raises(InputError, match="threshold"):
        correct(TRUE, "threshold", 0)


@pytest.mark.parametrize("n", [3, 60, 5000])
def test_moving_statistics_agree_with_pandas(n):
    rng = np.random.default_rng(n)
    rr = RRSeries.of(rng.normal(800, 60, n)).select((np.arange(n) % 70 < 50) & (rng.random(n) < 0.95))
    part = np.cumsum(np.diff(rr.times_s, prepend=0) > 12)
    medians_ms = pd.Series(rr.rr_ms).groupby(part).rolling(11, 5, center=True).median()
    np.testing.assert_array_equal(local_median_ms(rr), medians_ms)
    steps_ms = pd.Series(rr.rr_ms).diff().mask(rr.after_gap)
    window = steps_ms.abs().rolling(91, 1, center=True)
    expected_ms = np.fmax(2.6 * (window.quantile(0.75) - window.quantile(0.25)), 10)
    np.testing.assert_allclose(_moving_threshold_ms(steps_ms.to_numpy()), expected_ms)
