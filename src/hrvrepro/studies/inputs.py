"""What a study is given: its settings, and its data."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hrvrepro.datasets.annotated import Reference
    from hrvrepro.signals import Beats, Floats, Recording
    from hrvrepro.studies.cohort import Cohort

Paper = Mapping[str, Any]
_SHARED = ("recordings", "statistics")


class Settings:
    """A study's section of config.yaml, read by attribute, with `.recordings` and `.statistics` beside it."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        vars(self).update(values)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"this study has no setting {name!r}")

    def __repr__(self) -> str:
        return ", ".join(f"{key}={value}" for key, value in vars(self).items() if key not in _SHARED)

    @classmethod
    def of_study(cls, study: str, config: Mapping[str, Any]) -> "Settings":
        return cls({**config[study], **{name: cls(config[name]) for name in _SHARED}})

    @classmethod
    def of(cls, text: str) -> "Settings":
        return cls(json.loads(text))

    def as_json(self) -> str:
        return json.dumps(vars(self), sort_keys=True)


@dataclass(frozen=True, eq=False)
class Database:
    """Annotated records: `references[record]`, and `found[detector][record]`."""

    name: str
    simulated: bool
    references: "dict[str, Reference]"
    found: "dict[str, dict[str, Beats]]"
    cpu_s: dict[str, float]
    read_ecg: "Callable[[str], Recording]"


@dataclass(frozen=True, eq=False)
class Inputs:
    cohorts: "list[Cohort]"
    databases: list[Database]
    signals: "dict[str, Floats]"

    @property
    def simulated(self) -> bool:
        return any(c.simulated for c in self.cohorts) or any(d.simulated for d in self.databases)
