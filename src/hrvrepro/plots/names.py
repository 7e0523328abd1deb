"""Short names for subjects, data sets, methods and settings' values, to fit in a figure."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from hrvrepro.plots.labels import Labels, title

if TYPE_CHECKING:
    from hrvrepro.cohorts import Subject

_VALUES = {
    "true": "yes", "false": "no", "null": "not set",
    "correction=lipponen": "Lipponen and Tarvainen", "detrend=smoothness": "smoothness priors",
    "estimator=welch": "Welch, 256 s", "estimator=welch_short": "Welch, 32 s",
    "estimator=ar": "autoregressive", "estimator=lomb": "Lomb-Scargle",
}  # fmt: skip


def method_name(method: str) -> str:
    """A time-frequency method's name as papers print it, such as SPWVD or Rihaczek."""
    return method.capitalize() if method in ("rihaczek", "cone") else method.upper()


def short(text: str, width: int = 24) -> str:
    """The text with its middle cut out, if it is longer than `width` characters."""
    return text if len(text) <= width else f"{text[: width // 2]}…{text[1 - width // 2 :]}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def value_label(name: str, value: Any, extra: Labels | None = None) -> str:
    """A setting's value in words. A paper's `labels` give its own, under keys such as `prefilter=once`.

    >>> value_label("recordings.estimator", "lomb"), value_label("levels", "[1, 2]"), value_label("p", 10.0)
    ('Lomb-Scargle', '1, 2', '10')
    """
    text = f"{value:g}" if isinstance(value, float) else str(value)
    words = _VALUES | dict(extra or {})
    plain = _VALUES.get(text) or re.sub(r"^\[(.+)\]$", r"\1", text).replace("_", " ")
    return words.get(f"{name.rpartition('.')[2]}={text}", plain)


def _shared(pieces: list[list[str]]) -> int:
    """How many pieces at the start are the same in all."""
    same = [len(set(column)) == 1 for column in zip(*pieces, strict=False)]
    return [*same, False].index(False)


def brief(names: Iterable[str]) -> list[str]:
    """Subjects' names without the start and the end that they all share. Numbers stay whole.

    >>> brief(["subject_10", "subject_11"]), brief(["T003", "T011"]), brief(["lab-Anna.edf", "lab-Ben.edf"])
    (['10', '11'], ['T003', 'T011'], ['Anna', 'Ben'])
    """
    names = list(map(str, names))
    if len(set(names)) < 2 or max(map(len, names)) <= 4:
        return [short(name, 12) for name in names]
    pieces = [re.findall(r"\d+|[^\W\d_]+|.", name) for name in names]
    start = _shared(pieces)
    end = _shared([parts[start:][::-1] for parts in pieces])
    return [
        short("".join(parts[start : len(parts) - end]) or name, 12)
        for parts, name in zip(pieces, names, strict=True)
    ]


def who(subject: "Subject") -> str:
    """A subject's data set and name, short enough for a panel's title."""
    name = re.sub(r"(?i)^subject[_ ]?(?=\d)", "subject ", subject.name)
    return f"{short(title(subject.dataset), 14)} {short(name, 16)}"
