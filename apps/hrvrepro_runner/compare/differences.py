"""What differs between two tables of results. `hrvrepro verify` and `hrvrepro compare` share it."""

import csv
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hrvrepro.errors import InputError
from hrvrepro_runner.report.outdated import KEPT_NOTE
from hrvrepro_runner.storage import read_json

RELATIVE, ABSOLUTE = 1e-3, 1e-9
TOLERANCES = f"words and counts exactly, other numbers within {RELATIVE:.1%} or {ABSOLUTE:g}"
_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
_LABELS = ("id", "dataset", "subject", "condition", "record", "detector", "method", "p", "series", "metric")
Row = dict[str, str]


@dataclass(frozen=True)
class Table:
    """`rows` are by their line in the file."""

    columns: list[str]
    rows: dict[int, Row]

    @classmethod
    def read(cls, path: Path) -> "Table":
        try:
            with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
                reader = csv.DictReader(file, restval="")
                return cls(list(reader.fieldnames or []), dict(enumerate(reader, start=2)))
        except (OSError, csv.Error) as error:
            raise InputError(f"cannot read {path}: {error}. Run hrvrepro there again to remake it.") from None

    def without(self, unwanted: Callable[[Row], bool]) -> "Table":
        return replace(self, rows={line: row for line, row in self.rows.items() if not unwanted(row)})

    def values(self, column: str) -> set[str]:
        return {row.get(column, "") for row in self.rows.values()}


def table_names(folder: Path) -> list[str]:
    """A run's tables of results.

    Timings belong to the machine, and other tables sum up the readings and the index values.
    """
    found = [*folder.glob("claims.csv"), *folder.glob("conclusions.csv"), *folder.glob("sweeps/*/table.csv")]
    found += [
        p
        for p in folder.glob("*/*.csv")
        if p.stem not in ("timings", "readings", "index_values") and p.parent.name != "inputs"
    ]
    return sorted(path.relative_to(folder).as_posix() for path in found)


def provenance_of(folder: Path) -> dict[str, Any]:
    """With the keys of the present format, which are empty for a folder that holds only tables."""
    path = folder / "provenance.json"
    sections = ("config", "settings_by_study", "versions", "data_digests", "deviations", "missing")
    empty: dict[str, Any] = {key: {} for key in sections} | {"quick": []}
    try:
        found = empty | (read_json(path) if path.exists() else {})
        if not all(isinstance(found[key], type(value)) for key, value in empty.items()):
            raise ValueError("a section has the wrong type")
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot read {path}: {error}. Run hrvrepro there again to remake it.") from None
    return found


def cells_agree(expected: str, found: str) -> bool:
    """Words and whole numbers must be equal, and other numbers within the tolerances.

    >>> cells_agree("99.54", "99.55"), cells_agree("109494", "109495"), cells_agree("rises", "falls")
    (True, False, False)
    """
    ours, theirs = (_NUMBER.split(text.removesuffix(KEPT_NOTE).rstrip()) for text in (expected, found))
    return ours[::2] == theirs[::2] and all(
        a == b
        if (a + b).replace("-", "").isdecimal()
        else math.isclose(float(a), float(b), rel_tol=RELATIVE, abs_tol=ABSOLUTE)
        for a, b in zip(ours[1::2], theirs[1::2], strict=True)
    )


def differing_cells(expected: Table, found: Table) -> Iterator[tuple[str, str, str, str]]:
    """The place, column and both texts of each, row against row in the columns that both tables have."""
    shared = [name for name in expected.columns if name in found.columns]
    for wanted, (line, row) in zip(expected.rows.values(), found.rows.items(), strict=False):
        label = ", ".join(wanted[name] for name in expected.columns if name in _LABELS and wanted[name])
        for name in shared:
            if wanted[name] != row[name] and not cells_agree(wanted[name], row[name]):
                yield f"line {line} ({label})" if label else f"line {line}", name, wanted[name], row[name]
