"""Cohorts of simulated people for the calibration, in which it is known what the task does."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hrvrepro.cohorts import Cohort, Segment, assemble
from hrvrepro.signals import Beats, RRSeries
from hrvrepro.simulate.rr import Phase, beat_times_s
from hrvrepro.study_settings import StudySettings
from hrvrepro_runner.plan.config import resolve

# The seconds of rest and task in each protocol, and whether the time around the task is recorded too.
PROTOCOLS = {"gudb": (120, 120, False), "eegmat": (180, 60, False), "office": (240, 300, True)}
# In "none" a person's state differs by chance between rest and task, and in "stress" the task moves it too.
# In "steady" it stays the same, and "drift" adds to that only a slow course of the heart rate in the task.
SCENARIOS = ("none", "stress", "steady", "drift")
# The cohort in which the people of the office protocol do a task that is no stress.
NEUTRAL = "neutral"
_AROUND_S, _EDGE_S = 100, 45


def _drifting(rr: RRSeries, start_s: float, rng: np.random.Generator) -> RRSeries:
    """With a ramp, a recovery from a fast start, or a slow wave."""
    since_s = np.maximum(rr.times_s - start_s, 0)
    wave = np.sin(2 * np.pi * (rng.uniform(0.002, 0.008) * since_s + rng.random()))
    course = rng.choice([-since_s / since_s[-1], -np.exp(-since_s / 60), wave / 2])
    return RRSeries.of(rr.rr_ms + rng.uniform(30, 150) * course)


def _person(
    name: str, protocol: str, scenario: str, rng: np.random.Generator
) -> Iterator[tuple[str, Segment]]:
    """One person's recordings, each with its cohort. A state is a mean RR, an LF power and an HF power."""
    rest_s, task_s, unbroken = PROTOCOLS[protocol]
    level, group = rng.lognormal(np.log([850, 600, 500]), [0.1, 0.4, 0.4]), str(rng.choice(["poor", "good"]))
    state_varies = scenario in ("none", "stress")
    rest, task, neutral = level * rng.lognormal(0, state_varies * np.array([0.03, 0.3, 0.3]), (3, 3))
    stress = (scenario == "stress") * rng.uniform(0, 4 if group == "poor" else 1)
    peaks_hz = rng.uniform([0.06, 0.2], [0.1, 0.3])

    def segment(condition: str, phases: list[Phase], length_s: float) -> Segment:
        """Cut from a longer series, so that its power varies by chance."""
        margin_s = _AROUND_S if unbroken and condition == "task" else 0
        around = replace(phases[len(phases) // 2], duration_s=_AROUND_S)
        rr = Beats(beat_times_s([around, *phases, around], rng, *peaks_hz)).rr()
        rr = RRSeries.of(rr.between(_AROUND_S - margin_s, _AROUND_S + length_s + margin_s).rr_ms)
        if scenario == "drift" and condition == "task":
            rr = _drifting(rr, margin_s, rng)
        whole: dict[str, Any] = {"whole": rr, "whole_span_s": (0, rr.times_s[-1]), "unbroken": unbroken}
        return Segment(0, name, condition, group, margin_s, margin_s + length_s, **whole)

    resting = segment("rest", [Phase(rest_s, *rest)], rest_s)
    task *= np.exp(stress * np.array([-0.01, 0.0, -0.15]))
    phases = [Phase(task_s, *task)]
    if unbroken:
        edge = Phase(_EDGE_S, *task * [1, 1 + 0.15 * stress, 1])
        phases = [edge, Phase(task_s - 2 * _EDGE_S, *task), edge]
        yield NEUTRAL, resting
        yield NEUTRAL, segment("task", [Phase(task_s, *neutral)], task_s)
    yield protocol, resting
    yield protocol, segment("task", phases, task_s)


def cohorts(scenario: str, size: int, protocols: Sequence[str] = tuple(PROTOCOLS)) -> dict[str, Cohort]:
    """`size` people for each protocol, named by their numbers."""
    rng, rules = np.random.default_rng(SCENARIOS.index(scenario)), StudySettings(resolve()["recordings"])
    segments: dict[str, list[Segment]] = {}
    for protocol in protocols:
        for number in range(size):
            for cohort, segment in _person(str(number), protocol, scenario, rng):
                segments.setdefault(cohort, []).append(segment)
    return {name: assemble(name, True, "", rows, rules) for name, rows in segments.items()}
