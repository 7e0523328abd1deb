"""Compare a public run's tables with the reference, cell by cell."""

import csv
import math
import re
import shutil
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from hrvrepro.bundle_path import bundled
from hrvrepro.pipeline.sources import PEERS
from hrvrepro.studies.verdicts import KEPT_NOTE

RELATIVE, ABSOLUTE = 1e-3, 1e-9
_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
_LABELS = ("id", "dataset", "subject", "condition", "record", "detector", "method", "p", "series", "metric")
_FIGURES = ("stress_index/fig09.png", "sweeps/filter_order/sweep.png", "detector_benchmark/error_by_snr.png")


def reference_folder() -> Path:
    return bundled("results/reference")


def _rows(path: Path) -> tuple[list[str], list[dict[str, str]]]:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        reader = csv.DictReader(file, restval="")
        return list(reader.fieldnames or []), list(reader)


def cells_agree(expected: str, found: str) -> bool:
    """Words and whole numbers must be equal, and other numbers within the tolerances.

    >>> cells_agree("99.54", "99.55"), cells_agree("109494", "109495"), cells_agree("rises", "falls")
    (True, False, False)
    """
    ours, theirs = _NUMBER.split(expected), _NUMBER.split(found.removesuffix(KEPT_NOTE).rstrip())
    return ours[::2] == theirs[::2] and all(
        a == b
        if (a + b).replace("-", "").isdecimal()
        else math.isclose(float(a), float(b), rel_tol=RELATIVE, abs_tol=ABSOLUTE)
        for a, b in zip(ours[1::2], theirs[1::2], strict=True)
    )


def _table_differences(reference: Path, fresh: Path) -> Iterator[str]:
    (columns, expected), (fresh_columns, found) = _rows(reference), _rows(fresh)
    yield from (f"column {name} is missing" for name in columns if name not in fresh_columns)
    # Peers are optional, so their rows count only where both runs have them.
    unshared = set(PEERS) & (
        {row.get("detector") for row in expected} ^ {row.get("detector") for row in found}
    )
    expected = [row for row in expected if row.get("detector") not in unshared]
    lines = [line for line, row in enumerate(found, start=2) if row.get("detector") not in unshared]
    if len(expected) != len(lines):
        yield f"{len(lines)} rows, and the reference has {len(expected)}"
    for line, wanted in zip(lines, expected, strict=False):
        row = found[line - 2]
        label = ", ".join(wanted[name] for name in columns if name in _LABELS and wanted[name])
        for name in columns:
            if name in row and not cells_agree(wanted[name], row[name]):
                place = f"line {line}" + f" ({label})" * bool(label)
                yield f"{place}, column {name}: {row[name]!r}, reference {wanted[name]!r}"


def differences(reference: Path, fresh: Path) -> dict[str, list[str]]:
    """For each reference table, what differs in the fresh run."""
    names = sorted(path.relative_to(reference).as_posix() for path in reference.rglob("*.csv"))
    return {
        name: list(_table_differences(reference / name, fresh / name))
        if (fresh / name).is_file()
        else ["is missing"]
        for name in names
    }


def update_reference(fresh: Path) -> None:
    """Replace the reference with a public run's tables, timings apart, and a few of its figures."""
    if not all(map(find_spec, ("sleepecg", "neurokit2"))):
        raise SystemExit("The reference includes the peers: install the `peers` extra and run again.")
    names = [path.relative_to(fresh) for path in (*fresh.glob("*/*.csv"), fresh / "claims.csv")]
    names = [name for name in names if name.stem != "timings" and name.parts[0] != "inputs"]
    shutil.rmtree(reference_folder(), ignore_errors=True)
    for name in (*names, Path("sweeps/filter_order/table.csv"), *map(Path, _FIGURES)):
        (reference_folder() / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(fresh / name, reference_folder() / name)


if __name__ == "__main__":
    update_reference(Path("results/public"))
