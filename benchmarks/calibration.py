"""How often the conclusions' intervals are wrong, on simulated studies whose truth is known.

A large pool of subjects goes through the notebooks' definitions once, at the default reading. Each study
then draws its subjects from that pool, so that the pool's effect is the true one.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import Table
from hrvrepro.cohorts import Cohort, Segment, assemble
from hrvrepro.memory import forget
from hrvrepro.signals import Beats
from hrvrepro.simulate.rr import Phase, beat_times_s
from hrvrepro.stats.conclusions import pooled_row, samples_of
from hrvrepro.stats.effects import Sample, resampled
from hrvrepro.study_settings import StudySettings
from hrvrepro_runner.plan.config import resolve
from hrvrepro_runner.study.definitions import definitions
from hrvrepro_runner.study.inputs import Inputs
from hrvrepro_runner.study.papers import papers

# The seconds of rest and task in each cohort, and whether they lie in one recording.
PROTOCOLS = {"gudb": (120, 120, False), "eegmat": (180, 60, False), "office": (240, 300, True)}
# The protocol and size of each cohort of a study.
DESIGNS = {
    "four cohorts": [("gudb", 25), ("eegmat", 32), ("office", 25), ("office", 23)],
    "ten subjects": [("office", 10)],
}
# Each paper's function that gives its evidence on stress.
PAPERS = {"qrs_detection": "stress_claims", "stress_index": "claims", "tf_stress": "summarise"}
_AROUND_S, _EDGE_S = 100, 45
Pools = dict[str, dict[str, Sample]]


def _segments(name: str, protocol: str, planted: bool, rng: np.random.Generator) -> Iterator[Segment]:
    """One subject. Rest and task vary around the person's own level, and stress moves the task."""
    rest_s, task_s, unbroken = PROTOCOLS[protocol]
    own, group = rng.lognormal(np.log([850, 600, 500]), [0.1, 0.4, 0.4]), str(rng.choice(["poor", "good"]))
    stress = planted * rng.uniform(0, 4 if group == "poor" else 1)
    rest, task = own * rng.lognormal(0, [0.03, 0.3, 0.3], (2, 3))
    task *= np.exp(stress * np.array([-0.01, 0.0, -0.15]))
    peaks_hz = rng.uniform([0.06, 0.2], [0.1, 0.3])
    edge = Phase(_EDGE_S, *task * [1, 1 + 0.15 * stress, 1])
    around = [
        Phase(_AROUND_S, *task),
        edge,
        Phase(task_s - 2 * _EDGE_S, *task),
        edge,
        Phase(_AROUND_S, *task),
    ]
    for condition, phases, span_s in (
        ("rest", [Phase(rest_s, *rest)], (0, rest_s)),
        ("task", around, (_AROUND_S, _AROUND_S + task_s))
        if unbroken
        else ("task", [Phase(task_s, *task)], (0, task_s)),
    ):
        rr = Beats(beat_times_s(phases, rng, *peaks_hz)).rr()
        whole: dict[str, Any] = {"whole": rr, "whole_span_s": (0, rr.times_s[-1]), "unbroken": unbroken}
        yield Segment(0, name, condition, group, *span_s, **whole)


def cohorts(size: int, planted: bool, protocols: Sequence[str] = tuple(PROTOCOLS)) -> list[Cohort]:
    rng, rules = np.random.default_rng(planted), StudySettings(resolve()["recordings"])
    rows = {p: [row for i in range(size) for row in _segments(str(i), p, planted, rng)] for p in protocols}
    return [assemble(protocol, True, "", own, rules) for protocol, own in rows.items()]


def pools(study: str, people: list[Cohort]) -> Pools:
    """By claim and protocol, every subject's values."""
    config, paper = resolve(), papers()[study]
    settings = StudySettings.of_study(study, config)
    settings.statistics.samples_only = True
    found = getattr(definitions(paper), PAPERS[study])(Inputs(people, []), settings, paper.published)
    evidence = list(found[1] if isinstance(found, tuple) else found)
    forget()
    ids = [one.id for one in evidence if "same_as" not in paper.published["claims"][one.id]]
    return {id: samples_of(id, evidence, config["recordings"]) for id in ids}


def _drawn(pool: Sample, size: int, unrelated: bool, rng: np.random.Generator) -> Sample:
    own, others = rng.integers(len(pool.x), size=(2, size))
    y = pool.y[others if unrelated else own]
    return replace(pool, x=pool.x[own], y=y, flagged=pool.flagged[own], shifted=pool.shifted[own])


def rates(
    claim: Mapping[str, Any],
    pool: dict[str, Sample],
    design: list[tuple[str, int]],
    studies: int,
    unrelated: bool = False,
) -> tuple[float, float, float]:
    """The true effect, and the shares of studies that support the claim and whose interval covers it.

    `unrelated` takes a correlation's two values from different subjects.
    """
    rng, statistics = np.random.default_rng(0), StudySettings(resolve()["statistics"])
    design = [(protocol, size) for protocol, size in design if pool[protocol].has_effect]
    effects = [
        resampled(pool[protocol], StudySettings({"seed": 0, "resamples": 1}))[0] for protocol, _ in design
    ]
    true = 0.0 if unrelated else float(np.average(effects, weights=[size for _, size in design]))
    rows = [
        pooled_row(claim, [_drawn(pool[name], size, unrelated, rng) for name, size in design], statistics)
        for _ in range(studies)
    ]
    covered = [row["effect_low"] <= true <= row["effect_high"] for row in rows]
    return true, float(np.mean([row["supports"] for row in rows])), float(np.mean(covered))


def _percent(share: float, low: float, high: float) -> str:
    return f"{share:.1%}" if low <= share <= high else f"**{share:.1%}**"


def calibration(scratch: Path, size: int = 1500, studies: int = 500) -> Table:
    """A rate outside its range is in bold."""
    calm, stressed = cohorts(size, False), cohorts(size, True)
    table = [
        ["claim", "study of", "effect, none planted", "supported", "effect, planted", "covered", "found"]
    ]
    for study in PAPERS:
        planted = pools(study, stressed)
        for id, pool in pools(study, calm).items():
            claim = papers()[study].published["claims"][id]
            for name, design in DESIGNS.items():
                true, found, covered = rates(claim, planted[id], design, studies)
                tail = [f"{true:+.2f}", _percent(covered, 0.9, 0.98), f"{found:.0%}"]
                for unrelated in (False, True) if claim["test"] == "spearman" else (False,):
                    none, supported, _ = rates(claim, pool, design, studies, unrelated)
                    label = f"`{study}.{id}`, unrelated" if unrelated else f"`{study}.{id}`"
                    table.append([label, name, f"{none:+.2f}", _percent(supported, 0, 0.05), *tail])
    return table
