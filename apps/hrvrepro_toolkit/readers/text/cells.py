"""Split a line of text into cells, and read a cell as a number."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence

SPACES = " "
ONE_COLUMN = "\x1f"
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}
# A spreadsheet's error values, which it writes in the user's language: #N/A, #NV, #DIV/0!, #¡VALOR!, #ЗНАЧ!
ERROR = (
    r"(?:#(?:N/[ADBV]|NV|NB|I/T|Н/Д|YOK|HIÁNYZIK|GETTING_DATA)(?!\w)|#[¡¿]?[A-ZÀ-ÞĀ-žА-Я/0_]+[!?]|Err:\d{3})"
)
COMMENT = re.compile(rf"\s*\"?((?!{ERROR})#|//|%|```)")
MISSING = (
    rf"(?:{ERROR}|(?i:|[-+]?nan(?:\(ind\))?|na|<na>|n/a|null|none|nat|\\N|[-+]?inf(?:inity)?"
    r"|-?1[.,]#(?:ind|inf|qnan)0*|-+|\.|[?*!]|#n/a|out of range))"
)
UNIT = re.compile(r"(?<=\d)[ \xa0\u202f]?(s|V|(?i:secs?|ms|msec|[muμµ]v|[uμµ]s|bpm))(?=[\s,;|\"]|$)")

_MISSING = re.compile(MISSING)
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([., '’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", re.ASCII)


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, without quotes and surrounding spaces.

    >>> split('1; "a;b" ;', ";")
    ['1', 'a;b', '']
    """
    if separator == SPACES:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    if separator == ONE_COLUMN:
        line = re.sub(r"(?<=\d)\t+[^\W\d].*", "", line).strip().rstrip(",;")  # a remark may follow
    if '"' in line:
        return next(records([line], separator))[1]
    return [cell.strip() for cell in line.split(separator)]


def records(lines: Sequence[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """The index of each row's first line, and its cells. A quoted cell may run over several lines."""
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    while (index := reader.line_num) < len(lines):
        try:
            yield index, [cell.strip() for cell in next(reader)]
        except csv.Error:
            yield index, [cell.strip() for cell in lines[index].split(separator)]


def declared_separator(lines: Sequence[str]) -> str | None:
    """What a first line such as `sep=;` tells Excel."""
    match = re.fullmatch(r'(?i)"?sep=([\t;|,])"?[\t;, ]*', lines[0]) if lines else None
    return match[1] if match else None


def is_blank(line: str) -> bool:
    """Nothing but separators. A lone `""` is how pandas writes a missing value."""
    return not re.search(r'[^\s,;|"\x00\x1a]', line) and line.strip() != '""'


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_error(cell: str) -> bool:
    return bool(re.fullmatch(ERROR, cell))


def plain(cell: str) -> str:
    """With ASCII digits, spaces and minus signs."""
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")


def is_number(cell: str) -> bool:
    cell = plain(cell)
    return len(cell) < 64 and bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


def may_be_thousands(cell: str) -> bool:
    """True of `1,234` and `1.234`, which the cell alone cannot settle."""
    return bool(re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", plain(cell)))


def number(cell: str, decimal: str = ".", certain: bool = False) -> float:
    """The cell's value, NaN if it is marked as missing, else ValueError.

    `1,234` needs a decimal comma, or a `certain` decimal point, which makes it 1234.

    >>> number("−1,5"), number("1.234,5"), number("1,234", ","), number("1,234", ".", certain=True)
    (-1.5, 1234.5, 1.234, 1234.0)
    """
    cell = plain(cell)
    if is_missing(cell):
        return math.nan
    if not is_number(cell):
        raise ValueError("is not a number")
    if may_be_thousands(cell) and decimal not in cell:
        if certain:
            return float(re.sub("[.,]", "", cell))
        if decimal == ".":
            raise ValueError("has a comma that may mark decimals or thousands (--decimal settles it)")
    if _NUMBER.fullmatch(cell):
        return float(cell.replace(",", "."))
    grouped = _GROUPED.fullmatch(cell)
    assert grouped
    return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")


def number_list(cell: str) -> list[float]:
    """The numbers of a cell that holds several, such as `812|799` or `[812, 799]`; else none."""
    parts = re.split(r"[\s|;:/]+|,\s*", cell.strip("[]() "))
    listed = len(parts) > 1 or cell.startswith("[")
    parts = [part for part in parts if not is_missing(part)]
    return [float(part) for part in parts] if listed and all(map(_NUMBER.fullmatch, parts)) else []
