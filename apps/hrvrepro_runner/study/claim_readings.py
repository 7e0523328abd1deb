"""Run a notebook's claims at every reading and on the shams, in the notebook's own process."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from hrvrepro.cohorts import rest_against_rest
from hrvrepro.errors import InputError
from hrvrepro.stats import conclusions
from hrvrepro.stats.conclusions import Row, as_text, disagreement, pooled_row, samples_of
from hrvrepro.stats.evidence import Evidence
from hrvrepro.stats.readings import Distinct, Reading, distinct_claims
from hrvrepro.study_settings import StudySettings
from hrvrepro_runner.plan.config import Config, merged
from hrvrepro_runner.study.input_loader import Loader
from hrvrepro_runner.study.inputs import Inputs
from hrvrepro_runner.study.papers import Paper

_EFFECTS = ["effect", "effect_low", "effect_high", "ours", "n", "supports"]
# These only choose among subjects, so all their values share one evaluation.
_EVERYONE = {"recordings.exclude_flagged": False, "recordings.exclude_shifted": False}


class Concluder:
    """`definitions` is the notebook's namespace. Its parameters take each reading's values in turn."""

    def __init__(self, paper: Paper, config: Config, loader: Loader, definitions: dict[str, Any]) -> None:
        self._paper, self._config, self._loader, self._definitions = paper, config, loader, definitions
        self._claims, self._statistics = paper.published["claims"], StudySettings(config["statistics"])
        self._inputs = loader.inputs(merged(config, _EVERYONE))
        self._found: dict[str, list[Evidence]] = {}

    def _function_name(self, by: str) -> str:
        is_released_wiring = "analyse" not in self._definitions and "summarise" in self._definitions
        return "summarise" if by == "analyse" and is_released_wiring else by

    def _evidence(
        self, by: str, config: Config, sham: str = "", inputs: Inputs | None = None
    ) -> list[Evidence]:
        name, config = self._paper.name, merged(config, _EVERYONE)
        by = self._function_name(by)
        if not (function := self._definitions.get(by)):
            raise InputError(
                f"{self._paper.notebook} defines no {by}(inputs, settings, paper), which gives the evidence "
                "at each reading. Define it above study.conclude, or name another as the claim's `by`."
            )
        if (key := repr([by, sham, config[name], config["recordings"]])) not in self._found:
            settings = StudySettings.of_study(name, config)
            settings.statistics.samples_only = True
            self._definitions.update(config[name])
            try:
                found = function(inputs or self._loader.inputs(config), settings, self._paper.published)
                self._found[key] = list(
                    found[1] if isinstance(found, tuple) else getattr(found, "evidence", found)
                )
            except InputError:  # no subject is usable, so this reading supports nothing
                self._found[key] = []
            finally:
                self._definitions.update(self._config[name])
        return self._found[key]

    def _row(self, distinct: Distinct, config: Config) -> Row:
        evidence = self._evidence(distinct.by, config)
        if not distinct.about_people:
            return conclusions.printed_row(distinct, self._claims, evidence)
        samples = samples_of(distinct.id, evidence, config["recordings"])
        return pooled_row(self._claims[distinct.id], list(samples.values()), self._statistics)

    def _rows(self, distinct: Distinct, readings: list[Reading]) -> list[Row]:
        """Readings that share their beats run together, before a large cohort's work is forgotten."""
        overrides = [distinct.overrides(reading) for reading in readings]
        # The detector and the correction come first among a claim's choices.
        keys = [repr([value for key, value in own.items() if key not in _EVERYONE]) for own in overrides]
        rows = {
            index: self._row(distinct, merged(self._config, overrides[index]))
            for index in sorted(range(len(readings)), key=keys.__getitem__)
        }
        return [rows[index] for index in range(len(readings))]

    def _effects(self, distinct: Distinct) -> Iterator[Row]:
        """At the default reading: each cohort, all pooled, and the shams."""
        claim, inputs = self._claims[distinct.id], self._inputs

        def samples(*sham: Any) -> dict[str, Any]:
            evidence = self._evidence(distinct.by, self._config, *sham)
            return samples_of(distinct.id, evidence, self._config["recordings"])

        sets = [("cohort", name, [sample]) for name, sample in samples().items()]
        sets.append(("pooled", "pooled", list(samples().values())))
        if claim["test"] == "wilcoxon" and "task" in self._paper.needs.get("conditions", ()):
            shams = {"rest against rest": [rest_against_rest(cohort) for cohort in inputs.cohorts]}
            for name, cohorts in (shams | {cohort.name: [cohort] for cohort in inputs.shams}).items():
                sets.append(("sham", name, list(samples(name, replace(inputs, cohorts=cohorts)).values())))
        for role, name, own in sets:
            row = pooled_row(claim, own, self._statistics)
            if row["n"] or role == "sham":
                yield {"role": role, "dataset": name} | {key: row[key] for key in _EFFECTS}

    def _reachable(self, distinct: Distinct) -> Distinct:
        """Without the choices that cannot touch these data."""
        subjects = [subject for cohort in self._inputs.cohorts for subject in cohort.subjects]
        idle = [] if any(subject.shifted for subject in subjects) else ["exclude_shifted"]
        if distinct.about_people and not any(p.ecg for subject in subjects for p in subject.parts.values()):
            idle.append("detector")
        return replace(
            distinct, choices={k: choice for k, choice in distinct.choices.items() if k not in idle}
        )

    def _check_wiring(self, distinct: Distinct, shown: list[Evidence]) -> None:
        """The verdicts and the conclusion of a claim must rest on the same values."""
        again, rules = self._evidence(distinct.by, self._config), self._config["recordings"]
        for id in distinct.members:
            if difference := disagreement(id, shown, again, rules):
                by = self._function_name(distinct.by)
                raise InputError(
                    f"{self._paper.notebook}: the verdicts and the default reading disagree on the claim "
                    f"{id}: {difference}. The verdicts come from what study.conclude was given, and the "
                    f"readings from {by}(inputs, settings, paper). Make your change within {by} or a "
                    "function that it calls, and give its evidence to study.conclude."
                )

    def _conclusion(self, distinct: Distinct, default: list[Evidence]) -> Row:
        is_unpublished = "untestable" in self._claims[distinct.members[0]]
        readings = [] if is_unpublished else distinct.readings()
        if readings:
            self._check_wiring(distinct, default)
        rows = self._rows(distinct, readings)
        found = {"study": self._paper.name} | conclusions.conclude(
            distinct, self._claims, default, readings, rows
        )
        found |= {"members": distinct.members, "choices": {}, "points": [], "effects": []}
        if not found["readings"]:
            return found
        found["choices"] = {
            name: asdict(choice)
            | {"values": list(map(as_text, choice.values)), "default": as_text(choice.default)}
            for name, choice in distinct.choices.items()
        }
        found["points"] = [
            {name: as_text(value) for name, value in reading.items()} | {key: row[key] for key in _EFFECTS}
            for reading, row in zip(readings, rows, strict=True)
        ]
        if distinct.about_people:
            found["effects"] = effects = list(self._effects(distinct))
            found["sham"] = "; ".join(
                row["dataset"] for row in effects if row["role"] == "sham" and row["supports"]
            )
            found["direction"] = self._claims[distinct.id]["direction"]
            found["detail"] = " ".join(self._inputs.missing)
        return found

    def conclusions(self, default: list[Evidence]) -> list[Row]:
        """A row of conclusions.csv for each distinct claim, with its `choices`, `points` and `effects`."""
        paper = self._paper
        claims = distinct_claims(paper.name, paper.published, paper.parameters, self._config)
        return [self._conclusion(self._reachable(distinct), default) for distinct in claims]


def readings_table(found: list[Row]) -> pd.DataFrame:
    """A choice that cannot reach a claim is empty in its rows. Each claim's first row is its default."""
    names = list(dict.fromkeys(name for row in found for name in row["choices"]))
    rows = [
        {"id": row["id"], "default": not index} | point
        for row in found
        for index, point in enumerate(row["points"])
    ]
    return pd.DataFrame(rows, columns=["id", *names, *_EFFECTS, "default"], dtype=object)


def effects_table(found: list[Row]) -> pd.DataFrame:
    rows = [{"id": row["id"]} | effect for row in found for effect in row["effects"]]
    return pd.DataFrame(rows, columns=["id", "role", "dataset", *_EFFECTS])
