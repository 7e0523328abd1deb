"""Records with labelled beats, on which detectors are scored."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hrvrepro.signals import Beats, Recording

# The records on which the constants of `robust` were chosen. The other 24 are held out.
MITDB_TUNING_HALF = (
    "101", "102", "104", "106", "108", "109", "112", "114", "115", "116", "118", "119",
    "122", "124", "201", "203", "205", "207", "208", "209", "215", "220", "223", "230",
)  # fmt: skip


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
