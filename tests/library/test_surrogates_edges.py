"""Surrogates at their edges: where the drift ends, and what a replaced task leaves behind."""

import numpy as np
import pytest
from hearts import cohort, segment
from longhand import wandering, with_a_missed_beat

from hrvrepro import RRSeries, simulate


def task_of(make, people, seed=0):
    return make(people, np.random.default_rng(seed)).subjects[0].parts["task"]


def test_the_drift_is_a_line_and_the_cosines_up_to_0_01_hz_wherever_the_task_starts():
    since_start_s = np.arange(1, 376.0)
    # Over 375 s, seven half cycles are 0.0093 Hz and eight are 0.0107 Hz.
    slow_ms, fast_ms = (20 * np.cos(np.pi * k * since_start_s / 375) for k in (7, 8))
    drift_ms = 1000 - 0.1 * since_start_s + slow_ms
    task = RRSeries.of(drift_ms + fast_ms, 100 + since_start_s)
    people = cohort(segment("rest", RRSeries.of([800] * 100)), segment("task", task))
    assert task_of(simulate.drift_surrogates, people).rr.rr_ms == pytest.approx(drift_ms, abs=3)


def test_a_drift_surrogate_ends_when_the_task_did_and_leaves_no_gap_and_no_correction():
    whole = with_a_missed_beat(wandering(300, 0), 170)
    rows = [segment("rest", whole, 0, 120), segment("task", whole, 120, 200)]
    people = cohort(*rows, correction="lipponen")
    recorded, task = people.subjects[0].parts["task"], task_of(simulate.drift_surrogates, people)
    assert task.rr.times_s[-1] == pytest.approx(recorded.rr.times_s[-1], abs=1e-9)
    assert (task.whole.n_gaps, len(task.changed_s), task.raw) == (0, 0, task.rr)
    assert len(recorded.changed_s)


def test_without_stress_a_short_rest_fills_a_long_task_and_no_beat_is_special():
    rest = RRSeries.of(np.random.default_rng(0).normal(800, 30, 60))
    people = cohort(segment("rest", rest), segment("task", RRSeries.of([500] * 800)))
    tasks = [task_of(simulate.no_stress_surrogates, people, seed).rr for seed in range(40)]
    assert [rr.duration_s for rr in tasks] == pytest.approx([400] * 40, abs=1)
    # The mean of 40 first intervals has a standard error of under 5 ms.
    assert np.mean([rr.rr_ms[0] for rr in tasks]) == pytest.approx(rest.rr_ms.mean(), abs=15)
