"""GUDB and EEGMAT as cohorts: the rows that a sample sheet for them would have."""

import csv
from pathlib import Path

import numpy as np

from hrvrepro.signals import Ints
from hrvrepro_runner.downloads.catalog import EEGMAT_INFO, PUBLIC
from hrvrepro_toolkit.sample_sheet.sheet import SheetRow

EEGMAT_CHANNEL = "ECG ECG"
_GUDB_FS_HZ = 250.0
_CONDITIONS = {"sitting": "rest", "maths": "task", "1": "rest", "2": "task"}


def gudb_samples(folder: Path, record: str) -> Ints:
    (name,) = PUBLIC["gudb"].files(record)
    return np.array((folder / name).read_text(encoding="utf-8").split(), dtype=np.int64)


def eegmat_groups(folder: Path) -> dict[str, str]:
    """Good and poor counters, by the data set's `Count quality`."""
    lines = (folder / f"{EEGMAT_INFO}.csv").read_text(encoding="utf-8-sig").splitlines()
    return {row["Subject"]: ("poor", "good")[int(row["Count quality"])] for row in csv.DictReader(lines)}


def gudb_rows(folder: Path) -> list[SheetRow]:
    rows, options = [], {"kind": "beats", "unit": "samples", "fs": _GUDB_FS_HZ}
    for line, record in enumerate(PUBLIC["gudb"].pins()):
        subject, activity = record.split("/")
        file = folder / PUBLIC["gudb"].files(record)[0]
        rows.append(SheetRow(line, subject, _CONDITIONS[activity], file, None, None, "", options))
    return rows


def eegmat_rows(folder: Path) -> list[SheetRow]:
    rows, groups, options = [], eegmat_groups(folder), {"channel": EEGMAT_CHANNEL}
    for line, record in enumerate(name for name in PUBLIC["eegmat"].pins() if name != EEGMAT_INFO):
        subject, number = record.split("_")
        file = folder / f"{record}.edf"
        rows.append(SheetRow(line, subject, _CONDITIONS[number], file, None, None, groups[subject], options))
    return rows
