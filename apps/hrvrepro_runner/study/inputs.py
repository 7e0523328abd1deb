"""The data that a study is given."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hrvrepro.cohorts import Cohort
from hrvrepro.qrs.databases import Database

if TYPE_CHECKING:
    from hrvrepro_toolkit.sample_sheet.rows import SheetRow

# The content of a paper.yaml.
Published = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Sheet:
    """A sample sheet's rows in order, for a study that reads their files itself."""

    name: str
    simulated: bool
    folder: Path
    rows: list["SheetRow"]


@dataclass(frozen=True, eq=False)
class Inputs:
    """In a sham cohort the "task" is no stress. `missing` has a sentence on each data set left out."""

    cohorts: list[Cohort]
    databases: list[Database]
    shams: list[Cohort] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    sheet: Sheet | None = None
    neutral_onsets: list[Cohort] = field(default_factory=list)

    @property
    def simulated(self) -> bool:
        return any(data and data.simulated for data in (*self.cohorts, *self.databases, self.sheet))
