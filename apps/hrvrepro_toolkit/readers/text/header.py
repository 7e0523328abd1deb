"""The line above a text table's data that names its columns."""

import re

from hrvrepro_toolkit.readers.meaning import channels
from hrvrepro_toolkit.readers.text import cells
from hrvrepro_toolkit.readers.text.cell_types import (
    has_value,
)
from hrvrepro_toolkit.readers.text.cells import SPACES, split

_PERSONAL = re.compile(
    r"name|patient|subject|participant|user|birth|dob|geb|이름|성명|생년|환자|姓名|患者|出生|氏名"
)


def find_header(above: list[str], separator: str, width: int, ragged: bool) -> tuple[str | None, list[str]]:
    """The nearest line that names the columns, with the units from a row below it."""
    units = [""] * width
    fitting = []
    for distance, line in enumerate(reversed(above)):
        names = _names(line, separator, width, ragged)
        names = ["" if cells.is_missing(name) else name for name in names]
        given = [name for name in names if name]
        if not given or cells.declared_separator([line]):
            continue
        if _are_units(given) and not any(units):
            units = names
        elif _is_header(names, distance, has_units=any(units)):
            fitting = [(line, names)]
            break
        elif not distance and not _is_detail(names) and not has_value(names):
            fitting = [(line, names)]
    header, names = fitting[0] if fitting else (None, [""] * len(units))
    units = units + [""] * len(names)
    return header, [
        f"{name} [{unit.strip('[]()')}]".strip() if unit else name
        for name, unit in zip(names, units, strict=False)
    ]


def _are_units(names: list[str]) -> bool:
    """Most are units that we know, and none names the heart's signal."""
    names_signal = any(channels.is_interval(name) or channels.says_ecg(name) for name in names)
    units = [name for name in names if channels.is_unit(name)]
    return len(units) == len(names) or (len(units) > len(names) / 2 and not names_signal)


def _is_header(names: list[str], distance: int, has_units: bool) -> bool:
    """The more lines lie between it and the data, the more plainly a line must name the columns."""
    n_known = sum(map(channels.is_known, names))
    if not n_known or _is_detail(names):
        return False
    if len(names) == 1 and distance and not (has_units and distance < 4):
        is_bare = channels.words(channels.known_part(names[0])) == channels.words(names[0])
        return distance < 4 and is_bare and channels.is_interval(names[0])
    return distance < 4 or n_known > 1


def _names(line: str, separator: str, width: int, ragged: bool) -> list[str]:
    """A line's cells if they can be a name for each column, else none."""
    text = re.sub(r"^\s*(#+|//|%+)\s+|^\s*(#|//|%)(?=\w)", "", line)
    ways = [split(text, separator)]
    if separator == SPACES:
        ways = [split(text, "\t"), split(text, ","), re.split(r"\s{2,}", text.strip())]
        ways.append(re.split(r"\s+(?![\s(\[])", text.strip()))
        ways = [names for names in ways if len(names) == width] or ways[-1:]
    names = [name.strip("'\" ") for name in ways[0]]
    while len(names) > width and not names[-1]:
        names.pop()
    if ragged and 1 < len(names) < width and channels.is_interval(names[-1]):
        names += [""] * (width - len(names))  # a packet's further intervals have no titles
    if len(names) == width - 1 > 1 or (len(names) == 1 == width - 1 and line.startswith('"')):
        names.insert(0, "")  # R leaves the row names without a title
    if len(names) < width or (len(names) > width and separator == SPACES):
        return []
    is_title = width > 1 and not any(names[1:]) and not channels.is_unit(names[0])
    return [] if is_title else names


def _is_detail(names: list[str]) -> bool:
    """A line such as `Name,Kim` or `Date,2024-01-01` says something about the recording, not its columns."""
    given = [name for name in names if name]
    if len(names) == 1:
        return bool(_PERSONAL.search(given[0].lower()) or re.search(r"[:=]\s*\S", given[0]))
    if any(re.fullmatch(r"[-\d.,:/ T+]{3,}(?i:\s*(hz|hertz))?", name) for name in given):
        return True
    keyed = _PERSONAL.search(given[0].lower()) or given[0].endswith((":", "="))
    return bool(keyed) and not any(map(channels.is_known, given[1:]))
