"""Cohorts and the spectra of their conditions, on series whose answer is known."""

import numpy as np
import pytest
from hearts import cohort, heart, rules, segment

from hrvrepro.cohorts import equal_lengths, quality_table, rest_against_rest
from hrvrepro.hrv import condition_spectra as spectral
from hrvrepro.signals import Beats, RRSeries
from hrvrepro.stats.readings import SHARED_CHOICES


def test_missed_beats_are_counted_flagged_and_can_be_corrected():
    beats_s = np.delete(heart(200).times_s, np.arange(10, 200, 10))
    rest = segment("rest", Beats(beats_s).rr())
    row = quality_table([cohort(rest)]).iloc[0]
    assert (row.suspect, row.flagged, row.corrected) == (19, True, 0)
    (subject,) = cohort(rest, correction="lipponen").subjects
    assert len(subject.parts["rest"].rr) == len(subject.parts["rest"].raw) + 19


def test_one_missed_beat_or_a_constant_rhythm_raises_the_flag():
    whole = heart(200)
    series = (whole, Beats(np.delete(whole.times_s, 50)).rr(), RRSeries.of([800] * 200))
    assert [cohort(segment("rest", rr)).quality[0]["flagged"] for rr in series] == [False, True, True]


def test_a_span_beyond_the_recording_is_reported():
    whole = heart(200)
    found = cohort(
        segment("rest", whole, 0, 100), segment("task", whole, 100, 300), segment("recovery", whole, 300, 400)
    )
    assert list(found.subjects[0].parts) == ["rest", "task"]
    assert "ends at" in found.quality[1]["note"]
    assert found.subjects[0].problems["recovery"].startswith("0 intervals")


def test_equal_lengths_are_the_rests_end_and_the_tasks_start():
    long, short = RRSeries.of([1000] * 100), RRSeries.of([500] * 60)
    cut = equal_lengths(long, short)
    assert (cut["rest"].start_s, len(cut["rest"]), len(cut["task"])) == (70, 30, 60)
    cut = equal_lengths(short, long)
    assert (len(cut["rest"]), cut["task"].times_s[-1]) == (60, 30)


@pytest.mark.parametrize(
    ("task_s", "unbroken", "spans_s"),
    [
        (60, False, {"rest": (0, 140), "task": (140, 200)}),
        (300, False, {"rest": (0, 100), "task": (100, 200)}),
        (60, True, {"rest": (0, 125), "task": (125, 185), "recovery": (185, 200)}),
    ],
)
def test_a_sham_is_cut_from_the_rest_alone(task_s, unbroken, spans_s):
    rest, task = RRSeries.of([1000] * 200), RRSeries.of([500] * 2 * task_s)
    real = cohort(
        segment("rest", rest, unbroken=unbroken), segment("task", task), segment("rest", rest, subject="b")
    )
    (sham,) = rest_against_rest(real).subjects
    assert {c: (part.rr.start_s, part.rr.times_s[-1]) for c, part in sham.parts.items()} == spans_s
    assert {c: part.span_s for c, part in sham.parts.items()} == spans_s
    assert not sham.unbroken


@pytest.mark.parametrize("detrend", SHARED_CHOICES["detrend"][1])
@pytest.mark.parametrize("estimator", SHARED_CHOICES["estimator"][1])
def test_every_estimator_finds_the_power_of_known_tones(estimator, detrend):
    times_s = 0.8 * np.arange(1, 380)
    swing_ms = 40 * np.sin(2 * np.pi * 0.1 * times_s) + 20 * np.sin(2 * np.pi * 0.25 * times_s)
    noise_ms, drift_ms = np.random.default_rng(0).normal(0, 2, 379), 25 * np.sin(2 * np.pi * 0.01 * times_s)
    rr = RRSeries.of(800 + swing_ms + noise_ms + drift_ms * (estimator != "ar"), times_s)
    spectrum = spectral.spectrum_of(rr, rules(estimator=estimator, detrend=detrend))
    assert (spectrum.power_ms2(0.04, 0.15), spectrum.power_ms2(0.15, 0.4)) == pytest.approx(
        (800, 200), rel=0.15
    )
    assert (spectrum.power_ms2(0, 0.04) > 200) == (detrend == "none" and estimator != "ar")
