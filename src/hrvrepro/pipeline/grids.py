"""Expand a sweep's grid into checked points."""

import itertools
import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from hrvrepro.errors import InputError
from hrvrepro.files import digest_of
from hrvrepro.pipeline.config import Config, check, merged
from hrvrepro.pipeline.published import STUDIES

SHARED_SECTIONS = ("recordings", "statistics")
_MOST_POINTS = 10_000
_NUMBER = r"\s*(\d+(?:\.\d+)?)\s*"


@dataclass(frozen=True)
class Point:
    """One study at one combination. `values` has the swept keys, less the study's name."""

    study: str
    values: dict[str, Any]
    config: Config

    @property
    def settings(self) -> Config:
        return {section: self.config[section] for section in (self.study, *SHARED_SECTIONS)}


@dataclass(frozen=True)
class Sweep:
    name: str
    studies: list[str]
    points: list[Point]
    plot: list[str]

    @property
    def modules(self) -> list[str]:
        return [f"hrvrepro.studies.{study}" for study in self.studies]

    @property
    def digest(self) -> str:
        return digest_of([self.plot, [[point.values, point.settings] for point in self.points]])


def values_of(given: str | list[Any], where: str) -> list[Any]:
    """A list whose ranges are spelt out.

    >>> values_of("1..4", "p"), values_of([0.1, "0.5..1.5..0.5"], "sigma")
    ([1, 2, 3, 4], [0.1, 0.5, 1.0, 1.5])
    """
    values: list[Any] = []
    for item in [given] if isinstance(given, str) else given:
        match = isinstance(item, str) and re.fullmatch(rf"{_NUMBER}\.\.{_NUMBER}(?:\.\.{_NUMBER})?", item)
        if not match:
            values.append(item)
            continue
        first, last, step = map(Decimal, match.groups("1"))
        if not step or not 0 <= (last - first) / step < _MOST_POINTS:
            raise InputError(f"{where}: the range {item} must rise, in fewer than {_MOST_POINTS} steps")
        number = float if "." in f"{first}{step}" else int
        values += [number(first + i * step) for i in range(int((last - first) / step) + 1)]
    return values


def studies_of(name: str, spec: Config) -> list[str]:
    grids = spec["grid"] if isinstance(spec["grid"], list) else [spec["grid"]]
    heads = [str(key).partition(".")[0] for grid in grids for key in grid]
    named = [study for study in STUDIES if study in heads]
    if not (studies := spec.get("studies") or named) or not set(named) <= set(studies):
        raise InputError(
            f"sweeps.{name}: start each key with its study ({', '.join(STUDIES)}), as in stress_index.p, "
            "or list the sweep's `studies`"
        )
    return studies


def expand(name: str, config: Config) -> Sweep:
    spec, base = config["sweeps"][name], {**config, "sweeps": {}}
    studies = studies_of(name, spec)
    points: dict[str, Point] = {}
    for study, grid in itertools.product(
        studies, spec["grid"] if isinstance(spec["grid"], list) else [spec["grid"]]
    ):
        axes = {}
        for key, given in grid.items():
            head = str(key).partition(".")[0]
            if head in config and head not in (*STUDIES, *SHARED_SECTIONS):
                raise InputError(f"sweeps.{name}: {key} is not a study's setting, so it cannot be swept")
            if head == study or head not in STUDIES:
                full = key if head in config else f"{study}.{key}"
                axes[full] = values_of(given, f"sweeps.{name}.grid.{key}")
        if math.prod(map(len, axes.values())) > _MOST_POINTS:
            raise InputError(f"sweeps.{name} has over {_MOST_POINTS} points: give fewer values")
        for combination in itertools.product(*axes.values()):
            chosen = dict(zip(axes, combination, strict=True))
            values = {key.removeprefix(f"{study}."): value for key, value in chosen.items()}
            points[digest_of([study, values])] = Point(
                study, values, check(merged(base, chosen), f"sweeps.{name}")
            )
    return Sweep(name, studies, list(points.values()), spec.get("plot", []))
