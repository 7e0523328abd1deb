"""Digests of what the studies use from a record: samples, rate, scale and annotations.

Copies of a data set differ in line ends and in the channels that they keep, so the files' own
checksums would refuse good data.
"""

import hashlib
import re
from pathlib import Path
from typing import Any

import numpy as np

from hrvrepro_runner.datasets import freihaut, office
from hrvrepro_runner.datasets.public import EEGMAT_CHANNEL, eegmat_groups, gudb_samples
from hrvrepro_runner.downloads.catalog import EEGMAT_INFO, OFFICE_SCORES, PublicData
from hrvrepro_runner.storage import file_digest

CHECKSUMS = "SHA256SUMS.txt"


def _used(data: PublicData, folder: Path, record: str) -> tuple[Any, list[Any]]:
    """The record's whole numbers, and its other facts."""
    if data.layout in ("wfdb", "noise"):
        import wfdb

        path = str((folder / record).resolve())
        signal = wfdb.rdrecord(path, channels=[0], physical=False)
        if data.layout == "noise":
            return signal.d_signal[:, 0], [float(signal.fs)]
        notes = wfdb.rdann(path, "atr")
        facts = [float(signal.fs), float(signal.adc_gain[0]), int(signal.baseline[0]), *notes.symbol]
        return np.r_[signal.d_signal[:, 0], notes.sample], facts
    if data.layout == "gudb":
        return gudb_samples(folder, record), []
    if data.layout == "freihaut":
        intervals_ms, arrivals_ms = freihaut.rows_ms(folder, record)
        return np.round(np.r_[1000 * intervals_ms, arrivals_ms]), []
    if record == OFFICE_SCORES:
        return [], [f"{subject}={score}" for subject, score in sorted(office.scores(folder).items())]
    if data.layout == "office":
        marks = sorted(office.markers(folder, record).items())
        return office.intervals_ms(folder, record), [
            f"{phase} {start} {end}" for phase, (start, end) in marks
        ]
    if record == EEGMAT_INFO:
        return [], [f"{subject}={group}" for subject, group in sorted(eegmat_groups(folder).items())]
    import edfio

    ecg = edfio.read_edf(folder / f"{record}.edf", lazy_load_data=False).get_signal(EEGMAT_CHANNEL)
    return ecg.digital, [
        float(fact) for fact in (ecg.sampling_frequency, *ecg.physical_range, *ecg.digital_range)
    ]


def digest(data: PublicData, folder: Path, record: str) -> str | None:
    """SHA-256, or None if the record's files are missing or cannot be read."""
    try:
        numbers, facts = _used(data, folder, record)
    except Exception:  # the format libraries raise anything on damaged files
        return None
    return hashlib.sha256(
        np.asarray(numbers, "<i4").tobytes() + " ".join(map(str, facts)).encode()
    ).hexdigest()


def is_listed(data: PublicData, folder: Path, record: str, checksums: Path) -> bool:
    """Whether each of the record's files has the SHA-256 that the publisher's list gives for its name."""
    try:
        text = checksums.read_text(encoding="utf-8", errors="replace")
        listed = {name: sha256 for sha256, name in re.findall(r"^(\w{64}) [ *]?(?:\./)?(.+)$", text, re.M)}
        return data.has_checksums and all(
            file_digest(folder / name) == listed.get(name) for name in data.files(record)
        )
    except OSError:
        return False
