"""BIDS physiological recordings: a table without a header, whose columns and rate a JSON sidecar gives."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from hrvrepro.errors import InputError
from hrvrepro_toolkit import limits
from hrvrepro_toolkit.readers.meaning import channels
from hrvrepro_toolkit.readers.options import Options
from hrvrepro_toolkit.readers.text.dialects import Hints

_TABLE = re.compile(r"(?i)(.+)\.tsv(\.gz)?")


def table_of(path: Path) -> Path | None:
    """The table that a sidecar describes, if `path` is one."""
    tables = [path.with_suffix(suffix) for suffix in (".tsv.gz", ".tsv") if path.name.endswith("physio.json")]
    return next((table for table in tables if table.is_file()), None)


def sidecars(table: Path) -> list[Path]:
    """Those that apply, the most general first. Within a data set they may stand in folders above."""
    match = _TABLE.fullmatch(table.name)
    if not match or not match[1].endswith("physio"):
        return []
    folders = list(table.absolute().parents)[:4]
    root = next((i for i, folder in enumerate(folders) if (folder / "dataset_description.json").is_file()), 0)
    own = set(match[1].split("_"))
    return [
        file
        for folder in reversed([table.parent, *folders[1 : root + 1]])
        for file in sorted(folder.glob("*physio.json"), key=lambda file: len(file.name))
        if set(file.stem.split("_")) <= own
    ]


def bids_hints(table: Path, options: Options) -> Hints | None:
    """None for a file without a sidecar."""
    files = sidecars(table)
    about: dict[str, Any] = {}
    if not files:
        if table.name.endswith("_physio.tsv.gz") and options == Options(force=options.force):
            raise InputError(
                f"is BIDS physio without its sidecar, {table.name.removesuffix('.tsv.gz')}.json. "
                "Put that beside it, or give the ECG's column with --channel and its rate with --fs."
            )
        return None
    with suppress(ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError):
        for file in files:
            with file.open("rb") as source:
                about |= json.loads(source.read(limits.MAX_HEADER_BYTES))
        names, fs_hz = about["Columns"], float(about["SamplingFrequency"])
        if isinstance(names, list) and names and 0 < fs_hz <= limits.MAX_FS_HZ:
            details: list[dict[str, Any]] = [
                about[name] if isinstance(about.get(name), dict) else {} for name in names
            ]
            names = [_name(name, detail) for name, detail in zip(names, details, strict=True)]
            units = [channels.voltage_unit(str(detail.get("Units", ""))) for detail in details]
            return Hints("BIDS physio", names=names, units=units, fs_hz=fs_hz)
    raise InputError(
        f"its sidecar {files[-1].name} must be JSON that gives Columns as a list of names and "
        "SamplingFrequency in Hz. Mend it, or move it away and give --channel and --fs."
    )


def _name(name: str, detail: dict[str, Any]) -> str:
    """BIDS calls both an ECG and a pulse wave `cardiac`; the column's description may say which it is."""
    if name.lower() != "cardiac":
        return name
    said = " ".join(str(value)[:500] for value in detail.values())
    if channels.says_ecg(said):
        return "cardiac ECG"
    return "cardiac PPG" if channels.says_pulse(said) else name
