"""Surrogate cohorts, made from series whose trend and rhythms are known."""

from itertools import pairwise

import numpy as np
import pytest
from hearts import cohort, segment

from hrvrepro import RRSeries, simulate

BOTH = (simulate.drift_surrogates, simulate.no_stress_surrogates)


def series(duration_s, rr_ms_at):
    times_s = [0.0]
    while times_s[-1] < duration_s:
        times_s.append(times_s[-1] + rr_ms_at(times_s[-1]) / 1000)
    return RRSeries.of(1000 * np.diff(times_s))


def wave(amplitude_ms, hz, time_s):
    return amplitude_ms * np.sin(2 * np.pi * hz * time_s)


def power_ms2(rr, low_hz, high_hz):
    """By a direct sum over the beats, under a Hann window."""
    window, step_hz = np.hanning(len(rr)), 0.001
    swings = window * (rr.rr_ms - np.average(rr.rr_ms, weights=window))
    sums = np.exp(2j * np.pi * np.outer(np.arange(low_hz, high_hz, step_hz), rr.times_s)) @ swings
    return 2 * np.sum(abs(sums) ** 2) * step_hz * rr.rr_ms.mean() / 1000 / np.sum(window**2)


REST = series(200, lambda t: 900 + wave(30, 0.25, t) + wave(50, 0.004, t))
TASK = series(300, lambda t: 760 - 0.4 * t + wave(40, 0.006, t) + wave(50, 0.06, t))
PERSON = cohort(segment("rest", REST), segment("task", TASK))


def drawn(make, people=PERSON, seed=0):
    (subject,) = make(people, np.random.default_rng(seed)).subjects
    return subject.parts


def test_a_drift_surrogate_has_the_tasks_trend_and_the_rests_rhythm():
    parts = drawn(simulate.drift_surrogates)
    task = parts["task"].rr
    assert parts["rest"].rr is PERSON.subjects[0].parts["rest"].rr
    assert power_ms2(task, 0.22, 0.28) == pytest.approx(30**2 / 2, rel=0.2)
    assert power_ms2(task, 0.02, 0.15) < 0.02 * 50**2 / 2
    off_trend_ms = task.rr_ms - (760 - 0.4 * task.times_s + wave(40, 0.006, task.times_s))
    assert abs(off_trend_ms[:400].reshape(8, 50).mean(axis=1)).max() < 6


def test_without_stress_both_conditions_have_the_rests_mean_and_power_and_are_unrelated():
    studies = [drawn(simulate.no_stress_surrogates, seed=seed) for seed in range(60)]
    powers = {}
    for condition, recorded in (("rest", REST), ("task", TASK)):
        every = [parts[condition].rr for parts in studies]
        powers[condition] = [power_ms2(rr, 0.22, 0.28) for rr in every]
        assert np.mean([rr.rr_ms.mean() for rr in every]) == pytest.approx(REST.rr_ms.mean(), abs=8)
        assert np.mean(powers[condition]) == pytest.approx(30**2 / 2, rel=0.2)
        assert np.std(powers[condition]) > 0.1 * 30**2 / 2
        assert [rr.duration_s for rr in every] == pytest.approx([recorded.duration_s] * 60, abs=1.1)
    assert abs(np.corrcoef(powers["rest"], powers["task"])[0, 1]) < 0.3


@pytest.mark.parametrize("make", BOTH)
def test_a_seed_decides_the_surrogate(make):
    first, again, other = (drawn(make, seed=seed)["task"].rr.rr_ms[:50] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other, atol=1)


@pytest.mark.parametrize("make", BOTH)
def test_one_recording_stays_one_and_its_beats_stay_in_order(make):
    whole = series(400, lambda t: 800 + wave(40, 0.1, t))
    whole = whole.select(abs(whole.times_s - 250) > 2)
    spans_s = dict(zip(("rest", "task", "recovery"), pairwise([20, 180, 340, 390]), strict=True))
    rows = [segment(name, whole, *span_s, ecg=lambda: None) for name, span_s in spans_s.items()]
    parts = drawn(make, cohort(*rows))
    spliced = parts["task"].whole
    missing_s = np.diff(spliced.times_s) - spliced.rr_ms[1:] / 1000
    assert missing_s[~spliced.after_gap[1:]] == pytest.approx(0, abs=1e-9)
    assert missing_s.min() > -1e-9
    assert parts["task"].rr.n_gaps == (make is simulate.drift_surrogates)
    assert np.array_equal(spliced.between(341, 400).rr_ms, whole.between(341, 400).rr_ms)
    for name, part in parts.items():
        assert (part.whole, part.span_s, part.ecg) == (spliced, spans_s[name], None)
        assert np.array_equal(
            spliced.between(part.rr.start_s + 0.01, part.rr.times_s[-1]).rr_ms, part.rr.rr_ms
        )


@pytest.mark.parametrize("make", BOTH)
def test_artefacts_give_no_impossible_interval_and_a_lone_rest_is_left_out(make):
    wild = RRSeries.of(np.random.default_rng(0).choice([200, 800, 6000], 100))
    people = cohort(segment("rest", wild), segment("task", TASK), segment("rest", REST, subject="alone"))
    task = drawn(make, people)["task"].rr
    assert task.rr_ms.min() > 0
    assert np.diff(task.times_s).min() > 0
