"""Recordings written along one line, bare or as a list in one cell of a table."""

import re
from collections.abc import Sequence

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro_toolkit import limits
from hrvrepro_toolkit.readers.meaning import channels
from hrvrepro_toolkit.readers.meaning.sources import Rate
from hrvrepro_toolkit.readers.options import Options
from hrvrepro_toolkit.readers.series.table import Part, Table
from hrvrepro_toolkit.readers.text import cells
from hrvrepro_toolkit.readers.text.stamps import wall_clock
from hrvrepro_toolkit.readers.text.stated import stated_rates

_LIST = re.compile(r'[\["{]([-+.,;|\s\deE]{600,}+)[\]"}]|(?<=[,\t])([-+.;| \deE]{600,}+)(?=[,\t]|$)')
_ROW = re.compile(r"\[?([-+.,;\s\deE]++)\]?")


def packed_table(lines: Sequence[str], options: Options) -> Table | None:
    """None for an ordinary table. Each list is a recording of its own, so `--block` must choose."""
    filled = [line.strip() for line in lines[:2000] if not cells.is_blank(line)]
    found = [(line, match) for line in filled if (match := _LIST.search(line))]
    if not found and 0 < len(filled) <= 2 and not (len(filled) == 2 and _ROW.fullmatch(filled[0])):
        match = _ROW.fullmatch(filled[-1])
        found = [(filled[-1], match)] if match and len(re.findall(r"[^\s,;]+", match[1])) >= 10 else []
    if not found:
        return None
    if (options.block or len(found)) > (len(found) if options.block else 1):
        raise InputError(f"holds {len(found)} recording(s), one a row. Choose one with --block.")
    line, match = found[(options.block or 1) - 1]
    listed = match[match.lastindex or 0].replace("|", ";")
    commas_are_decimal = options.decimal == "," or ";" in listed or "\t" in listed
    if not options.decimal and re.search(r"\d,\d+ +-?\d+,\d", listed):
        commas_are_decimal = True
    text = listed.replace(",", "." if commas_are_decimal else " ").replace(";", " ")
    if re.search(r"[,;]\s*[,;]", listed.strip(",; ")):
        raise InputError("its list of values has an empty place. Write it as a column, with NaN there.")
    try:
        values = np.array(text.split(), dtype=float)
    except ValueError:
        raise InputError(
            "its list of values holds something that is not a number. Check --decimal."
        ) from None

    name, clock = "", None
    rates: list[Rate] = []
    if line is not filled[0]:
        separator = max(",;\t", key=filled[0].count)
        limits.check_columns(filled[0].count(separator) + 1)
        row = cells.split(line.replace(match[0], "[]"), separator)
        for key, cell in zip(cells.split(filled[0], separator), row, strict=False):
            name = key if cell == "[]" else name
            if channels.words(key) in ("date", "time", "timestamp", "start", "start time", "datum"):
                clock = wall_clock(cell) or clock
            if re.search(r"freq|sampl\w* rate|\bfs\b", channels.words(key)):
                rates += [Rate(rate.hz, f"the column {key[:40]!r}") for rate in stated_rates([f"fs {cell}"])]
    kind = (
        "RR"
        if channels.is_interval(name)
        else "ECG"
        if channels.is_ecg(name)
        else "PPG"
        if channels.is_pulse(name)
        else ""
    )
    values[~np.isfinite(values)] = np.nan
    return Table([Part(values)], kind, rates=tuple(rates), clock=clock)
