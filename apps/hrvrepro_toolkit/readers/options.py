"""What the user may tell a reader, checked once for the library, the command line and the sample sheet."""

import codecs
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hrvrepro.errors import InputError

CHOICES = {"kind": ("ecg", "rr", "beats"), "unit": ("s", "ms", "samples"), "decimal": (".", ",")}
_YES_NO = {"yes": True, "no": False, "true": True, "false": False, "1": True, "0": False}
_SPELLINGS = {"point": ".", "dot": ".", "comma": ",", "ekg": "ecg", "ibi": "rr", "sec": "s", "msec": "ms"}


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `read`. None leaves the matter to the file."""

    fs: float | None = None
    channel: str | None = None
    kind: str | None = None
    unit: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    time_column: str | None = None
    block: int | None = None
    force: bool | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        values = {}
        for name, value in given.items():
            try:
                values[name] = None if value is None else checked(name, value)
            except InputError as error:
                raise InputError(f"{flag(name)} {error}") from None
        return cls(**values)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def checked(name: str, value: Any) -> Any:
    """One option's value in its own type. The error's message is to follow the option's name."""
    text = str(value).strip()
    if name in CHOICES:
        text = _SPELLINGS.get(text.lower(), text.lower())
        if text not in CHOICES[name]:
            raise InputError(f"must be one of {', '.join(map(repr, CHOICES[name]))}, not {value!r}")
    elif name in ("fs", "block"):
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if name == "block":
            if not (number >= 1 and number.is_integer()):
                raise InputError(f"must be a whole number from 1, not {value!r}")
            return int(number)
        if not 0 < number <= 1e6:
            raise InputError(f"must be a sampling rate in Hz, above 0 and up to 1000000, not {value!r}")
        return number
    elif name == "force":
        if text.lower() not in _YES_NO:
            raise InputError(f"must be one of {', '.join(_YES_NO)}, not {value!r}")
        return _YES_NO[text.lower()]
    elif name == "encoding":
        try:
            "".encode(text)
        except (LookupError, ValueError):
            raise InputError(f"must name an encoding such as utf-8, cp1252 or cp949, not {value!r}") from None
        return codecs.lookup(text).name
    return text
