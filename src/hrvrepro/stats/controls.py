"""Whether a claim's effect beats that of a control: the same test where stress cannot be the cause."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hrvrepro.signals import Floats
from hrvrepro.stats.effects import Sample, draw_counts, effects_at, interval, pooled_effect, size_weights
from hrvrepro.study_settings import StudySettings

# An effect that exceeds those of so many surrogate studies has one chance in twenty of doing so by luck.
SURROGATE_STUDIES = 19
# One study's values for a claim, by data set.
Samples = Mapping[str, Sample]


@dataclass(frozen=True)
class Control:
    """`name` is as in paper.yaml, and `dataset` says which of several shams this is.

    A recorded control has one study, and surrogates have many. `lacking` says why there is none.
    """

    name: str
    dataset: str
    studies: Sequence[Samples] = ()
    lacking: str = ""

    @property
    def is_surrogate(self) -> bool:
        return self.name.endswith("_surrogates")


def _people(study: Samples, claim: Samples) -> dict[str, list[tuple[str, str]]]:
    """By data set, who each subject is: a cohort, and a name in it.

    A control that is a data set of its own, such as a neutral phase, has the people of the claim's cohorts
    under their names there. A name that several of those cohorts use identifies nobody.
    """
    homes: dict[str, list[str]] = {}
    for dataset, sample in claim.items():
        for name in sample.names:
            homes.setdefault(name, []).append(dataset)
    home = {name: datasets[0] for name, datasets in homes.items() if len(datasets) == 1}
    return {
        dataset: [(dataset if dataset in claim else home.get(name, dataset), name) for name in sample.names]
        for dataset, sample in study.items()
    }


def _named(study: Samples, prefix: str) -> Samples:
    """The cohorts that have an effect. Subjects that no name tells apart get names that match no others."""
    named = {}
    for dataset, sample in study.items():
        if len(set(sample.names)) < len(sample.x):
            sample = replace(sample, names=tuple(f"{prefix} {dataset} {i}" for i in range(len(sample.x))))
        if sample.has_effect:
            named[dataset] = sample
    return named


def difference(claim: Samples, control: Samples, statistics: StudySettings) -> tuple[float, float, float]:
    """The claim's pooled effect less the control's, and the ends of its 95% interval.

    People are resampled within cohorts. One who is in both is drawn into both, or into neither.
    """
    studies = _named(claim, "claim"), _named(control, "control")
    people = [_people(study, studies[0]) for study in studies]
    cohorts: dict[str, dict[str, None]] = {}
    for cohort, name in (person for study in people for subjects in study.values() for person in subjects):
        cohorts.setdefault(cohort, {})[name] = None
    counts = {}
    for stream, (cohort, names) in enumerate(cohorts.items()):
        for name, row in zip(names, draw_counts(len(names), statistics, stream), strict=True):
            counts[cohort, name] = row

    def pooled(study: Samples, who: dict[str, list[tuple[str, str]]]) -> Floats:
        effects = [
            effects_at(study[name], np.array([counts[person] for person in who[name]])) for name in study
        ]
        return size_weights(list(study.values())) @ np.array(effects)

    differences = pooled(studies[0], people[0]) - pooled(studies[1], people[1])
    return float(differences[0]), *interval(differences[1:].round(12))


def exceeds(claim: Samples, surrogate: Samples, direction: str) -> bool:
    """Whether the claim's effect lies further in the paper's direction than a surrogate study's."""
    lead = pooled_effect(list(claim.values())) - pooled_effect(list(surrogate.values()))
    return (lead if direction == "up" else -lead) > 1e-12
