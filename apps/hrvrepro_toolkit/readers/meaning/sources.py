"""Rates and units, each with the place where it was found. Sources that disagree are refused."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from hrvrepro.errors import InputError
from hrvrepro_toolkit.readers.meaning import channels
from hrvrepro_toolkit.readers.options import Options

_NO_SAMPLING = re.compile(
    r"filt|notch|mains|pass|band|cut|(\b|power)line|[hl]pf?\b|netz|필터"
    r"|refresh|screen|display|video|camera|fps|audio|sound|stim|baud"
)
_OTHER_VERSION = re.compile(
    r"\b(orig\w*|old|new|native|initial|final|target|desired|(re|down|up) ?sampl\w*|ds|decim\w*|interp\w*)\b"
)


@dataclass(frozen=True)
class Rate:
    """A sampling rate. A weak source does not plainly say that the rate is this signal's."""

    hz: float
    source: str
    is_weak: bool = False

    def __str__(self) -> str:
        return f"{self.hz:g} Hz, from {self.source}"


@dataclass(frozen=True)
class Unit:
    """The unit of intervals or beat times. `source` names it too, as in "ms, from --unit"."""

    seconds: float
    source: str


def is_of_something_else(text: str) -> bool:
    """Whether the words beside a frequency give it to a filter, a screen or another sensor."""
    words = channels.words(text)
    return bool(_NO_SAMPLING.search(words)) or channels.is_other_signal(words)


def is_of_a_version(text: str) -> bool:
    """Whether a rate is that before or after resampling, either of which the signal may have."""
    return bool(_OTHER_VERSION.search(channels.words(text)))


def agreed_rate(rates: Sequence[Rate], options: Options) -> Rate | None:
    """The rate to use: the user's, else the one on which the file's sources agree."""
    if options.fs:
        return Rate(options.fs, "--fs")
    if not rates:
        return None
    best = min(rates, key=lambda rate: rate.is_weak)
    for other in rates:
        if abs(other.hz - best.hz) > 1e-4 * best.hz:
            raise conflict(best, other)
    return best


def conflict(first: Rate, second: Rate) -> InputError:
    return InputError(f"gives two sampling rates: {first}, and {second}. Give the true one with --fs.")


def noted_rate_hz(rates: Sequence[Rate], options: Options, notes: list[str]) -> float:
    """The agreed rate, with a note of its source, and a warning if that is weak."""
    rate = agreed_rate(rates, options)
    if rate is None:
        raise InputError("counts in samples, and states no rate. Give it with --fs.")
    overruled = [other for other in rates if options.fs and abs(other.hz - rate.hz) > 1e-4 * rate.hz]
    notes.append(f"{rate}, in place of {overruled[0]}" if overruled else str(rate))
    if rate.is_weak:
        notes.append(
            f"Caution: only {rate.source} suggests the sampling rate of {rate.hz:g} Hz, and every result "
            "depends on it (--fs confirms or overrules it)"
        )
    return float(rate.hz)
