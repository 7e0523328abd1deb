"""Whether a cell, a row or a column of a text table holds numbers, time stamps, text or nothing."""

import re
from collections import Counter

from hrvrepro_toolkit.readers.meaning import labels
from hrvrepro_toolkit.readers.text import cells
from hrvrepro_toolkit.readers.text.stamps import is_stamp

NUMBER, STAMP, TEXT, EMPTY = "number", "stamp", "text", "empty"


def cell_type(cell: str) -> str:
    if cells.is_missing(cell):
        return EMPTY
    return NUMBER if cells.is_number(cell) else STAMP if is_stamp(cell) else TEXT


def has_value(row: list[str]) -> bool:
    return any(cell_type(cell) in (NUMBER, STAMP) for cell in row)


def column_types(rows: list[list[str]], width: int) -> list[str]:
    """The commonest type of each column. A value wins a tie with text, such as the header."""
    counts = [Counter(cell_type(row[i]) for row in rows if i < len(row)) for i in range(width)]
    return [
        max((NUMBER, STAMP, TEXT), key=count.__getitem__) if set(count) - {EMPTY} else EMPTY
        for count in counts
    ]


def value_type(cell: str) -> str:
    """The type of a cell in a column of values, where a word such as `invalid` stands for a missing one."""
    kind = cell_type(cell)
    is_placeholder = kind == TEXT and len(cell) > 1 and labels.stands_for_a_value(cell)  # x may be a name
    return EMPTY if is_placeholder else kind


def is_data(row: list[str], types: list[str]) -> bool:
    """No text where values belong, and at least one value."""
    row_types = [
        NUMBER if cell_type(cell) == TEXT and cells.number_list(cell) and i else value_type(cell)
        for i, (cell, kind) in enumerate(zip(row, types, strict=False))
        if kind in (NUMBER, STAMP)
    ]
    return TEXT not in row_types and bool(set(row_types) - {EMPTY})


def is_timed_note(row: list[str], types: list[str]) -> bool:
    """A time and then only words, in a table that has several numbers after its times."""
    if types[1:].count(NUMBER) < 2 or types[1] != NUMBER or len(row) < 2 or value_type(row[1]) != TEXT:
        return False
    is_timed = types[0] != TEXT and cell_type(row[0]) == types[0]
    return is_timed and NUMBER not in map(cell_type, row[2:]) and bool(re.search(r"[^\W\d]{2}", row[1]))
