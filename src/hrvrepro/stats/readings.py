"""A paper's distinct claims, and the readings at which each is tested."""

import itertools
import math
import random
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

# A larger grid is sampled.
MOST_READINGS, SAMPLED = 512, 128
# Every claim about people has these choices, beside the detector.
_OF_PEOPLE = ("correction", "exclude_flagged", "exclude_shifted")
# Choices that any claim may name. Each is a key of the config's `recordings`.
SHARED_CHOICES: dict[str, tuple[str, list[Any]]] = {
    "correction": ("Artefact correction", ["none", "lipponen"]),
    "exclude_flagged": ("Flagged subjects left out", [False, True]),
    "exclude_shifted": ("Subjects with a shifted clock left out", [False, True]),
    "estimator": ("Spectral estimator", ["welch", "welch_short", "periodogram", "ar", "lomb"]),
    "detrend": ("Trend removal", ["none", "smoothness"]),
}
_DECLARED = ("controls", "found_in_view", "arithmetic", "same_fact_as")
Reading = dict[str, Any]


@dataclass(frozen=True)
class Choice:
    """`key` is the setting's dotted key, and `default` its value in this run, which is among the `values`."""

    key: str
    label: str
    values: list[Any]
    default: Any

    def as_listed(self, value: Any) -> Any:
        """The equal one among the values, so that 1 and 1.0 are one reading."""
        return self.values[self.values.index(value)] if value in self.values else self.default


def _each_once(readings: list[Reading]) -> list[Reading]:
    return list({repr(reading): reading for reading in readings}.values())


@dataclass(frozen=True)
class Distinct:
    """One thing that the paper asserts. All its `members`, rows of claims.csv, must be met together.

    `by` names the notebook's function that gives its evidence. `controls` are those that paper.yaml lists.
    `found_in_view` has the choices of each reading that was found with the printed values in view.
    """

    id: str
    claim: str
    members: list[str]
    about_people: bool
    by: str
    choices: dict[str, Choice]
    controls: list[str] = field(default_factory=list)
    found_in_view: list[Reading] = field(default_factory=list)
    arithmetic: bool = False
    same_fact_as: str = ""

    @property
    def default(self) -> Reading:
        return {name: choice.default for name, choice in self.choices.items()}

    def drawn(self) -> list[Reading]:
        """The readings that count in the shares.

        They are the default, then the rest of the grid, or of a seeded and balanced sample of it.
        """
        columns = [choice.values for choice in self.choices.values()]
        if math.prod(map(len, columns)) <= MOST_READINGS:
            rows = list(itertools.product(*columns))
        else:
            # A choice is shuffled alike for every claim, so that claims share their work.
            columns = [list(itertools.islice(itertools.cycle(values), SAMPLED)) for values in columns]
            for name, column in zip(self.choices, columns, strict=True):
                random.Random(name).shuffle(column)
            rows = list(zip(*columns, strict=True))
        return _each_once([self.default, *(dict(zip(self.choices, row, strict=True)) for row in rows)])

    def in_view(self) -> list[Reading]:
        """The readings of `found_in_view`, with the default for each choice that one leaves out."""
        return [
            {
                name: choice.as_listed(changes.get(name, choice.default))
                for name, choice in self.choices.items()
            }
            for changes in self.found_in_view
        ]

    def readings(self) -> list[Reading]:
        """All that run: the drawn ones, then any others one change from the default or found in view."""
        near = [
            self.default | {name: value} for name, choice in self.choices.items() for value in choice.values
        ]
        return _each_once([*self.drawn(), *near, *self.in_view()])

    def overrides(self, reading: Reading) -> dict[str, Any]:
        return {self.choices[name].key: value for name, value in reading.items()}


def _choice(
    name: str, study: str, published: Mapping[str, Any], config: Mapping[str, Any], saved: Any
) -> Choice:
    if own := published["readings"].get(name):
        section, label, values = study, own.get("label", name), own["values"]
    elif name == "detector":
        section, label, values = study, "Detector", [saved, "robust"]
    else:
        section, (label, values) = "recordings", SHARED_CHOICES[name]
    default = config[section][name]
    distinct: list[Any] = []
    for value in [*values, default]:
        if value not in distinct:
            distinct.append(default if value == default else value)
    return Choice(f"{section}.{name}", label, distinct, default)


def distinct_claims(
    study: str, published: Mapping[str, Any], parameters: Mapping[str, Any], config: Mapping[str, Any]
) -> list[Distinct]:
    """In the paper's order. Checks, and claims that repeat another, are not among them."""
    members: dict[str, list[str]] = {}
    for id, claim in published["claims"].items():
        if not claim.get("check") and "same_as" not in claim:
            members.setdefault(claim.get("part_of", id), []).append(id)
    claims = []
    for id, member_ids in members.items():
        entry = published["combined"].get(id) or published["claims"][id]
        names, about_people = list(entry.get("readings", [])), "test" in entry
        if about_people:
            names = [*(key for key in ["detector"] if key in parameters), *_OF_PEOPLE, *names]
        choices = {name: _choice(name, study, published, config, parameters.get(name)) for name in names}
        choices = {name: choice for name, choice in choices.items() if len(choice.values) > 1}
        declared = {key: entry[key] for key in _DECLARED if key in entry}
        text, by = entry.get("distinct", entry["claim"]), entry.get("by", "analyse")
        claims.append(Distinct(id, text, member_ids, about_people, by, choices, **declared))
    return claims
