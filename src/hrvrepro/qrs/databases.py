"""Records with labelled beats, on which detectors are scored."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hrvrepro.qrs.common import at_rate, by_stretch
from hrvrepro.signals import Beats, Ints, Recording

#: The records on which the constants of `robust` were chosen. The other 24 are held out.
MITDB_TUNING_HALF = (
    "101", "102", "104", "106", "108", "109", "112", "114", "115", "116", "118", "119",
    "122", "124", "201", "203", "205", "207", "208", "209", "215", "220", "223", "230",
)  # fmt: skip
_NOISE_DATABASES = ("mitdb_noise", "nstdb", "simulated_noise")


@dataclass(frozen=True, eq=False)
class Reference:
    """A record's labelled beats. Their gaps are its stretches of ventricular flutter."""

    beats: Beats
    symbols: NDArray[np.str_]
    duration_s: float


@dataclass(frozen=True, eq=False)
class Database:
    """Annotated records: `references[record]`, and `found[detector][record]`."""

    name: str
    simulated: bool
    references: dict[str, Reference]
    found: dict[str, dict[str, Beats]]
    cpu_s: dict[str, float]
    read_ecg: Callable[[str], Recording]


def with_detector(
    database: Database, name: str, find: Callable[..., Ints], fs_hz: float | None = None
) -> Database:
    """The same records, with the beats of one detector alone, under `name`.

    `find(ecg, fs_hz)` gives the sample numbers of the beats in each unbroken stretch. The ECG is first
    resampled to `fs_hz`, unless that is None.
    """
    beats = {}
    for record in database.references:
        recording = database.read_ecg(record)
        ecg, rate_hz = at_rate(recording.ecg, recording.fs_hz, fs_hz or recording.fs_hz)
        beats[record] = by_stretch(ecg, rate_hz, partial(find, fs_hz=rate_hz))
    return replace(database, found={name: beats}, cpu_s={})


class AddedNoise(NamedTuple):
    """`kind` is "ma" for muscle noise, "bw" for baseline wander, or empty where a database has one kind."""

    clean_record: str
    kind: str
    snr_db: int


def added_noise(database: str, record: str) -> AddedNoise | None:
    """The noise that a record's name states, or None if its database has no set levels of noise.

    >>> added_noise("nstdb", "118e_6"), added_noise("mitdb_noise", "100_ma_e12").kind
    (AddedNoise(clean_record='118', kind='', snr_db=-6), 'ma')
    """
    parts = re.fullmatch(r"(.+?)(?:_(ma|bw)_)?e(_?\d+)", record)
    if not parts or database not in _NOISE_DATABASES:
        return None
    return AddedNoise(parts[1], parts[2] or "", int(parts[3].replace("_", "-")))
