"""The marks that part a text table's cells, and its decimal mark."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro_toolkit.readers.meaning import channels
from hrvrepro_toolkit.readers.meaning.values import is_packet, unpadded
from hrvrepro_toolkit.readers.text import cells
from hrvrepro_toolkit.readers.text.cell_types import (
    has_value,
)
from hrvrepro_toolkit.readers.text.cells import ONE_COLUMN, SEPARATORS, SPACES, split
from hrvrepro_toolkit.readers.text.stamps import is_stamp


def without_lists(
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


def likeliest_separator(lines: list[str]) -> str:
    """The first separator that frees a value in most rows, and in as many as any other does."""

    def freed(separator: str) -> int:
        rows = (split(line, separator) for line in lines)
        return sum(has_value(row) and (len(row) > 1 or separator == ONE_COLUMN) for row in rows)

    counts = {separator: freed(separator) for separator in [*SEPARATORS, ONE_COLUMN]}
    if all(re.fullmatch(r"\s*([-+]?\d+(,\d+)?\s+)+[-+]?\d+(,\d+)?\s*", line) for line in lines[:-5] or lines):
        counts[","] = 0
    if sum(is_stamp(line.strip().strip('"')) for line in lines) > len(lines) / 2:
        counts[SPACES] = 0
    return next(separator for separator, count in counts.items() if count >= 0.6 * max(counts.values()))


def may_be_one_value(line: str) -> bool:
    value = line.strip().rstrip(",")
    return is_stamp(value) or ("." not in value and cells.is_number(value))


def comma_or_one_column(lines: list[str], decimal: str | None, n_named: int) -> str:
    """`12,345` and `10:00:12,345` are two cells or one value."""
    first = next(i for i, line in enumerate(lines) if may_be_one_value(line))
    rows = [
        cells.plain(line).strip().rstrip(",").split(",") for line in lines[first:] if may_be_one_value(line)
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


def decimal_mark(columns: list[list[str]]) -> str:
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
