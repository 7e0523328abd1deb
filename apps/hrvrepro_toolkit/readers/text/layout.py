"""From the first lines of a text table: its separator, decimal mark, header and first row of data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from hrvrepro.errors import InputError
from hrvrepro_toolkit.readers.meaning import channels
from hrvrepro_toolkit.readers.text import cells
from hrvrepro_toolkit.readers.text.cell_types import (
    EMPTY,
    NUMBER,
    STAMP,
    TEXT,
    cell_type,
    column_types,
    has_value,
    is_data,
    value_type,
)
from hrvrepro_toolkit.readers.text.cells import COMMENT, split
from hrvrepro_toolkit.readers.text.header import find_header
from hrvrepro_toolkit.readers.text.separators import (
    comma_or_one_column,
    decimal_mark,
    likeliest_separator,
    may_be_one_value,
    without_lists,
)

_SAMPLE_ROWS = 300
_HEADER_WITHIN = 500  # lines above the first row


@dataclass(frozen=True)
class Layout:
    separator: str
    decimal: str
    first_row: int  # index of the line
    n_cells: int  # that a row may have, counting empty ones at its end
    types: list[str]
    names: list[str]
    header: str | None
    sample: list[list[str]]  # the first rows, then some from further on
    has_units: bool  # in its cells; `sample` is without them


def find_layout(lines: Sequence[str], decimal: str | None, n_named: int = 0) -> Layout:
    """`n_named` is the number of columns that a dialect has named; no header is then looked for."""
    filled = [i for i, line in enumerate(lines) if not cells.is_blank(line) and not COMMENT.match(line)]
    numeric = [i for i in filled if re.search(r"\d", lines[i])]
    spread = _spread(numeric[len(numeric) // 3 :], 100)
    with_units = [lines[i] for i in spread if cells.UNIT.search(lines[i])]
    if has_units := len(with_units) > len(spread) / 2:
        lines = [cells.UNIT.sub("", line) for line in lines]
    separator, lines = without_lists(lines, filled[:50], spread)
    typical = [lines[i] for i in spread]
    separator = cells.declared_separator(lines) or separator or likeliest_separator(typical)
    if separator == "," and sum(map(may_be_one_value, typical)) >= 0.9 * len(typical):
        separator = comma_or_one_column([lines[i] for i in filled], decimal, n_named)
    rows = [row for line in typical if has_value(row := split(line, separator))]
    if not rows:
        raise InputError(
            "holds no rows of numbers. Name the file of the recording itself, and not a report on it."
        )
    n_cells = Counter(map(len, rows)).most_common(1)[0][0]
    types = column_types(rows, n_cells)

    first_row = _first_row(lines, filled, separator, types)
    above = [line for line in lines[:first_row] if not cells.is_blank(line)][-_HEADER_WITHIN:]
    width = max(i + 1 for i, kind in enumerate(types) if kind != EMPTY)
    header, names = find_header([] if n_named else above, separator, width, len({*map(len, rows)}) > 1)
    body = [i for i in filled if i >= first_row]
    picked = body[:_SAMPLE_ROWS] + _spread(body[_SAMPLE_ROWS:], _SAMPLE_ROWS)
    sample = [row for i in picked if is_data(row := split(lines[i], separator), types)]
    width = max(width, len(names), n_cells if n_named else 0)
    sample = [(row + [""] * width)[:width] for row in sample]
    types = column_types(sample, width)
    decimal = decimal or decimal_mark(
        [[row[i] for row in sample] for i in range(width) if types[i] == NUMBER]
    )
    names = (names + [""] * width)[:width]
    for index, cell in enumerate(split(glued(with_units[0]), separator)[:width] if has_units else []):
        is_stated = channels.time_unit_s(names[index]) or channels.voltage_unit(names[index])
        if (unit := cells.UNIT.search(cell)) and types[index] == NUMBER and not is_stated:
            names[index] = f"{names[index]} [{unit[1]}]".strip()
    return Layout(separator, decimal, first_row, max(n_cells, width), types, names, header, sample, has_units)


def glued(line: str) -> str:
    """Without the spaces between numbers and their units."""
    return cells.UNIT.sub(r"\1", line)


def _spread(items: list[int], count: int) -> list[int]:
    return items[:: len(items) // count + 1]


def _first_row(lines: Sequence[str], filled: list[int], separator: str, types: list[str]) -> int:
    """The first row of data, passing over a few numbers that stand above the header."""
    if _numbers_the_columns(split(lines[filled[0]], separator)):
        filled = filled[1:]
    found: list[int] = []
    headed = False
    for i in filled:
        row = split(lines[i], separator)
        if is_data(row, types):
            found.append(i)
        elif (
            not headed
            and not has_value(row)
            and any(cell_type(c) == TEXT and channels.is_known(c) for c in row)
        ):
            found, headed = [], True
        if len(found) > 5:
            break
    if not found:
        raise InputError("holds no rows of numbers below its header.")
    above = reversed([i for i in filled if i < found[0]])
    return min(
        takewhile(lambda i: _is_flawed_data(split(lines[i], separator), types), above), default=found[0]
    )


def _numbers_the_columns(row: list[str]) -> bool:
    """`1,2,3`, or `,0,1` as pandas writes it."""
    numberings = ([str(first + i) for i in range(len(row))] for first in (0, 1))
    return any(
        (len(row) > 2 and row == numbers) or (len(row) > 1 and row == ["", *numbers[:-1]])
        for numbers in numberings
    )


def _is_flawed_data(row: list[str], types: list[str]) -> bool:
    """Missing or mistyped values belong to the data, though they do not show where it starts."""
    found = [value_type(cell) for cell in row]
    if set(found) == {EMPTY}:
        return not re.fullmatch(r"--+|\*", row[0])  # a rule under the header
    if not any(row[1:]):
        return False
    mistyped = [
        kind == TEXT and bool(re.search(r"(^|\s)-?\d[\d.,]*\W*$", cell))
        for cell, kind in zip(row, found, strict=True)
    ]
    fitting = [
        wrong or kind in (wanted, EMPTY) for wrong, kind, wanted in zip(mistyped, found, types, strict=False)
    ]
    return len(row) == len(types) and all(fitting) and bool({NUMBER, STAMP, EMPTY} & set(found))
