"""From the first lines of a text table: its separator, decimal mark, header and first row of data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro_toolkit.readers.meaning import channels, labels
from hrvrepro_toolkit.readers.meaning.values import is_packet, unpadded
from hrvrepro_toolkit.readers.text import cells
from hrvrepro_toolkit.readers.text.cells import COMMENT, ONE_COLUMN, SEPARATORS, SPACES, split
from hrvrepro_toolkit.readers.text.stamps import is_stamp

NUMBER, STAMP, TEXT, EMPTY = "number", "stamp", "text", "empty"
_SAMPLE_ROWS = 300
_HEADER_WITHIN = 500  # lines above the first row
_PERSONAL = re.compile(
    r"name|patient|subject|participant|user|birth|dob|geb|이름|성명|생년|환자|姓名|患者|出生|氏名"
)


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
    separator, lines = _without_lists(lines, filled[:50], spread)
    typical = [lines[i] for i in spread]
    separator = cells.declared_separator(lines) or separator or _separator(typical)
    if separator == "," and sum(map(_may_be_one_value, typical)) >= 0.9 * len(typical):
        separator = _comma_or_one_column([lines[i] for i in filled], decimal, n_named)
    rows = [row for line in typical if _has_value(row := split(line, separator))]
    if not rows:
        raise InputError(
            "holds no rows of numbers. Name the file of the recording itself, and not a report on it."
        )
    n_cells = Counter(map(len, rows)).most_common(1)[0][0]
    types = _types(rows, n_cells)

    first_row = _first_row(lines, filled, separator, types)
    above = [line for line in lines[:first_row] if not cells.is_blank(line)][-_HEADER_WITHIN:]
    width = max(i + 1 for i, kind in enumerate(types) if kind != EMPTY)
    header, names = _header([] if n_named else above, separator, width, len({*map(len, rows)}) > 1)
    body = [i for i in filled if i >= first_row]
    picked = body[:_SAMPLE_ROWS] + _spread(body[_SAMPLE_ROWS:], _SAMPLE_ROWS)
    sample = [row for i in picked if _is_data(row := split(lines[i], separator), types)]
    width = max(width, len(names), n_cells if n_named else 0)
    sample = [(row + [""] * width)[:width] for row in sample]
    types = _types(sample, width)
    decimal = decimal or _decimal([[row[i] for row in sample] for i in range(width) if types[i] == NUMBER])
    names = (names + [""] * width)[:width]
    for index, cell in enumerate(split(glued(with_units[0]), separator)[:width] if has_units else []):
        is_stated = channels.time_unit_s(names[index]) or channels.voltage_unit(names[index])
        if (unit := cells.UNIT.search(cell)) and types[index] == NUMBER and not is_stated:
            names[index] = f"{names[index]} [{unit[1]}]".strip()
    return Layout(separator, decimal, first_row, max(n_cells, width), types, names, header, sample, has_units)


def glued(line: str) -> str:
    """Without the spaces between numbers and their units."""
    return cells.UNIT.sub(r"\1", line)


def _without_lists(
    lines: Sequence[str], top: list[int], spread: list[int]
) -> tuple[str | None, Sequence[str]]:
    """Where a header names a column whose cells hold one or several intervals: the separator, and the
    lines with only the first of each list, whose own marks would otherwise pass for the separator."""
    headers = [lines[i] for i in top if len(lines[i]) < 2000 and channels.is_interval(lines[i])]
    for separator in (*"\t;,", ONE_COLUMN) if headers else ():
        names = split(headers[-1], separator)
        at = next((i for i, name in enumerate(names) if channels.is_interval(name)), None)
        if at is None or (len(names) == 1) != (separator == ONE_COLUMN):
            continue
        texts = ["".join(split(lines[i], separator)[at : at + 1]) for i in spread]
        lists = [cells.number_list(text) for text in texts if not cells.is_number(text)]
        packets = [unpadded(values) for values in lists if values]
        varies = len({*map(len, packets)}) > 1 or len(packets) < 0.9 * len(texts) or packets != lists
        varies = varies or "None" in "".join(texts)
        if len(packets) > 0.3 * len(texts) and varies and np.mean([*map(is_packet, packets)]) > 0.9:
            if separator == ONE_COLUMN and any(mark in headers[-1] for mark in "\t;,|"):
                break
            return separator, [_first_of_list(line, separator, at) for line in lines]
    return None, lines


def _first_of_list(line: str, separator: str, at: int) -> str:
    cell = "".join(split(line, separator)[at : at + 1])
    values = [] if cells.is_number(cell) else cells.number_list(cell)
    return line.replace(cell, f"{values[0]:g}", 1) if values else line


def _spread(items: list[int], count: int) -> list[int]:
    return items[:: len(items) // count + 1]


def _type(cell: str) -> str:
    if cells.is_missing(cell):
        return EMPTY
    return NUMBER if cells.is_number(cell) else STAMP if is_stamp(cell) else TEXT


def _has_value(row: list[str]) -> bool:
    return any(_type(cell) in (NUMBER, STAMP) for cell in row)


def _types(rows: list[list[str]], width: int) -> list[str]:
    """The commonest type of each column. A value wins a tie with text, such as the header."""
    counts = [Counter(_type(row[i]) for row in rows if i < len(row)) for i in range(width)]
    return [
        max((NUMBER, STAMP, TEXT), key=count.__getitem__) if set(count) - {EMPTY} else EMPTY
        for count in counts
    ]


def _value_type(cell: str) -> str:
    """The type of a cell in a column of values, where a word such as `invalid` stands for a missing one."""
    kind = _type(cell)
    is_placeholder = kind == TEXT and len(cell) > 1 and labels.stands_for_a_value(cell)  # x may be a name
    return EMPTY if is_placeholder else kind


def _is_data(row: list[str], types: list[str]) -> bool:
    """No text where values belong, and at least one value."""
    row_types = [
        NUMBER if _type(cell) == TEXT and cells.number_list(cell) and i else _value_type(cell)
        for i, (cell, kind) in enumerate(zip(row, types, strict=False))
        if kind in (NUMBER, STAMP)
    ]
    return TEXT not in row_types and bool(set(row_types) - {EMPTY})


def is_timed_note(row: list[str], types: list[str]) -> bool:
    """A time and then only words, in a table that has several numbers after its times."""
    if types[1:].count(NUMBER) < 2 or types[1] != NUMBER or len(row) < 2 or _value_type(row[1]) != TEXT:
        return False
    is_timed = types[0] != TEXT and _type(row[0]) == types[0]
    return is_timed and NUMBER not in map(_type, row[2:]) and bool(re.search(r"[^\W\d]{2}", row[1]))


def _separator(lines: list[str]) -> str:
    """The first separator that frees a value in most rows, and in as many as any other does."""

    def freed(separator: str) -> int:
        rows = (split(line, separator) for line in lines)
        return sum(_has_value(row) and (len(row) > 1 or separator == ONE_COLUMN) for row in rows)

    counts = {separator: freed(separator) for separator in [*SEPARATORS, ONE_COLUMN]}
    if all(re.fullmatch(r"\s*([-+]?\d+(,\d+)?\s+)+[-+]?\d+(,\d+)?\s*", line) for line in lines[:-5] or lines):
        counts[","] = 0
    if sum(is_stamp(line.strip().strip('"')) for line in lines) > len(lines) / 2:
        counts[SPACES] = 0
    return next(separator for separator, count in counts.items() if count >= 0.6 * max(counts.values()))


def _may_be_one_value(line: str) -> bool:
    value = line.strip().rstrip(",")
    return is_stamp(value) or ("." not in value and cells.is_number(value))


def _comma_or_one_column(lines: list[str], decimal: str | None, n_named: int) -> str:
    """`12,345` and `10:00:12,345` are two cells or one value."""
    first = next(i for i, line in enumerate(lines) if _may_be_one_value(line))
    rows = [
        cells.plain(line).strip().rstrip(",").split(",") for line in lines[first:] if _may_be_one_value(line)
    ]
    above = split(lines[first - 1], ",") if first else []
    if all(len(row) == 1 for row in rows):
        return ","
    if n_named or decimal == ",":
        return "," if n_named > 1 else ONE_COLUMN
    padded = any(re.match(r"0\d", row[-1]) or row[0] == "-0" for row in rows)
    if padded or sum(len(row) == 1 for row in rows) > 0.05 * len(rows) + 1:
        return ONE_COLUMN
    titles = [split(line.rstrip(", "), ",") for line in lines[max(first - 3, 0) : first]]
    if any(len(names) == 2 and all(map(_names_a_series, names)) for names in titles):
        return ","
    if decimal or (len(above) == 2 and not channels.is_unit(above[1]) and any(map(channels.is_known, above))):
        return ","
    wholes = [cells.number(row[0]) for row in rows if cells.is_number(row[0])]
    steps = {later - earlier for earlier, later in pairwise(wholes)}
    if len(wholes) > 3 and (steps == {1} or min(steps) > 2):
        return ","
    if wholes and (set(wholes) <= {0, 1, 2} or (min(steps, default=0) < 0 and len(above) in (1, 2))):
        return ONE_COLUMN
    raise InputError(
        "rows such as 12,345 may be one value with a decimal comma, or two columns. "
        "Give --decimal comma for the first, or --decimal point for the second."
    )


def _names_a_series(name: str) -> bool:
    tests = (channels.is_time, channels.is_interval, channels.is_ecg)
    return any(test(name) for test in tests) and not channels.is_unit(name)


def _first_row(lines: Sequence[str], filled: list[int], separator: str, types: list[str]) -> int:
    """The first row of data, passing over a few numbers that stand above the header."""
    if _numbers_the_columns(split(lines[filled[0]], separator)):
        filled = filled[1:]
    found: list[int] = []
    headed = False
    for i in filled:
        row = split(lines[i], separator)
        if _is_data(row, types):
            found.append(i)
        elif (
            not headed and not _has_value(row) and any(_type(c) == TEXT and channels.is_known(c) for c in row)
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
    found = [_value_type(cell) for cell in row]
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


def _header(above: list[str], separator: str, width: int, ragged: bool) -> tuple[str | None, list[str]]:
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
        elif not distance and not _is_detail(names) and not _has_value(names):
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


def _decimal(columns: list[list[str]]) -> str:
    """The mark that the numbers show. `1,012` among whole numbers such as `812` shows nothing."""
    shown, doubtful = set(), []
    for column in columns:
        marked = [cell for cell in column if re.search("[.,]", cell) and cells.is_number(cell)]
        clear = [cell for cell in marked if not cells.may_be_thousands(cell)]
        shown |= {re.findall("[.,]", cell)[-1] for cell in clear}
        if marked and not clear:
            wholes = [cell for cell in column if re.fullmatch(r"[-+]?\d{3}", cell)]
            if len(wholes) > 0.02 * len(column):
                doubtful.append(marked[0])
            else:
                shown |= {re.findall("[.,]", cell)[-1] for cell in marked}
    if doubtful:
        raise InputError(
            f"{doubtful[0]!r} stands among whole numbers, so its mark may be for decimals or thousands. "
            "Name the decimal mark with --decimal point or --decimal comma."
        )
    return "," if "," in shown else "."
