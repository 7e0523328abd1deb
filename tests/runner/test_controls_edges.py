"""Which controls a claim gets, on which cohorts, and how its readings are listed."""

from types import SimpleNamespace

import numpy as np
import pytest
from hearts import PAPERS, cohort, defaults, heart, segment

from hrvrepro import stats
from hrvrepro.stats.readings import Choice, Distinct
from hrvrepro_runner import Inputs
from hrvrepro_runner.study.claim_controls import controls_of
from hrvrepro_runner.study.claim_readings import Concluder, effects_table, readings_table


def controls(names, kind="paired", **claim):
    """The claim's one value is the task's first interval."""
    inputs = Inputs([cohort(segment("rest", heart(60)), segment("task", heart(60, 1)))], [])

    def evidence(cohorts):
        first_ms, nobody = cohorts[0].subjects[0].parts["task"].rr.rr_ms[:1], np.zeros(1, bool)
        return [stats.Evidence("x", "d", sample=stats.Sample(kind, first_ms, np.zeros(1), nobody, nobody))]

    notebook = SimpleNamespace(
        inputs=inputs,
        at_reading=lambda by, config: evidence(inputs.cohorts),
        of_control=lambda by, label, cohorts: evidence(cohorts()),
    )
    paper = SimpleNamespace(needs={}, published={"claims": {"x": claim}})
    return list(controls_of(Distinct("x", "", ["x"], True, "", {}, names), paper, defaults(), notebook))


@pytest.mark.parametrize("name", ["drift_surrogates", "no_stress_surrogates"])
def test_nineteen_different_surrogate_studies_make_one_chance_in_twenty(name):
    (control,) = controls([name])
    assert len(control.studies) == len({study["d"].x[0] for study in control.studies}) == 19


@pytest.mark.parametrize(
    ("name", "claim", "reason"),
    [
        ("drift_surrogates", {"kind": "alike"}, "alike"),
        ("neutral_onset", {}, "neutral task"),
        ("sham", {"sham": False}, "paper.yaml"),
    ],
)
def test_a_control_that_is_not_run_gives_its_own_reason(name, claim, reason):
    (control,) = controls([name], **claim)
    assert not control.studies
    assert reason in control.lacking


def test_each_claims_first_reading_is_marked_as_its_default():
    rows = [{"id": id, "choices": {"a": {}}, "points": [{"a": "0"}, {"a": "1"}]} for id in "xy"]
    table = readings_table(rows)
    assert table.default.tolist() == [True, False, True, False]
    assert table.columns[:3].tolist() == ["id", "a", "effect"]
    assert effects_table([]).columns[:3].tolist() == ["id", "role", "dataset"]


@pytest.mark.parametrize(
    ("mark", "about_people", "names"),
    [
        ({}, True, []),
        ({}, False, ["detector"]),
        ({"ecg": lambda: None}, True, ["detector"]),
        ({"shifted": True}, True, ["exclude_shifted"]),
    ],
)
def test_a_choice_counts_if_it_touches_even_one_recording(mark, about_people, names):
    rows = [segment("rest", heart(60), subject="a", **mark), segment("rest", heart(60), subject="b")]
    inputs = Inputs([cohort(*rows)], [])
    concluder = Concluder(PAPERS["stress_index"], defaults(), SimpleNamespace(inputs=lambda _: inputs), {})
    choices = dict.fromkeys(["detector", "exclude_shifted"], Choice("", "", [0, 1], 0))
    assert list(concluder._reachable(Distinct("x", "", ["x"], about_people, "", choices)).choices) == names
