"""Read the chosen columns of a text table: with NumPy's C parser, and line by line only where that fails."""

import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.io.text import cells
from hrvrepro.io.text.layout import TEXT, Layout
from hrvrepro.io.text.stamps import STAMP_BYTES, Clock, ascii_stamp, is_stamp
from hrvrepro.signals import Floats

_PIECE_LINES = 500
_LAST_LINES = 30
_MAX_TEXT_LINES = 200
_SUMMARY = re.compile(r"(?i)(total|sum|mean|average|avg|median|sd|std|min|max|count|합계|평균)\b")


@dataclass(frozen=True, eq=False)
class Block:
    """Rows that follow one header. `values` has a column for each one asked for."""

    above: list[str]
    values: Floats


def line_key(line: str) -> str:
    """What a header line keeps when it is repeated: its letters."""
    return "".join(re.findall(r"[^\W\d_]", line.split("=")[0].lower()))


class Body:
    """Collects rows. Text between rows must repeat the header `marker`; text after them is a footer."""

    def __init__(
        self, layout: Layout, columns: dict[int, bool], marker: str, certain: bool, lists: bool
    ) -> None:
        """`columns` says of each index whether it holds stamps. `lists` allows several values a cell."""
        self.layout, self.columns, self.marker = layout, list(columns), marker
        self.certain, self.lists = certain, lists
        self.clock = Clock()
        self.stamped = list(columns.values())
        self.text: list[str] = []
        self.complaint = ""
        self.blocks: list[tuple[list[str], list[Floats]]] = [([], [])]

    def read(self, source: Iterable[list[str]], line_number: int) -> list[Block]:
        """`line_number` is that of the first line given, from 1."""
        for chunk in source:
            # The C parser would take a closing row of totals for data, since it sees only the chosen columns.
            lines, last = chunk[:-_LAST_LINES], chunk[-_LAST_LINES:]
            if lines and not self._add_fast(lines):
                for start in range(0, len(lines), _PIECE_LINES):
                    piece = lines[start : start + _PIECE_LINES]
                    if not (self._add_fast(piece) or self._add_fast(self._filled(piece))):
                        self._add_slowly(piece, line_number + start)
            self._add_slowly(last, line_number + len(lines))
            line_number += len(chunk)
        if not self.blocks[0][1]:
            raise InputError(self.complaint or "holds no rows of numbers.")
        return [Block(above, np.concatenate(parts)) for above, parts in self.blocks]

    def _add(self, values: Floats) -> None:
        if self.text:
            if not self.marker or self.marker not in map(line_key, self.text):
                raise InputError(self.complaint)
            self.blocks.append((self.text, []))
            self.text = []
        if len(values):
            self.blocks[-1][1].append(np.where(np.abs(values) < 1e30, values, np.nan))

    def _filled(self, lines: list[str]) -> list[str]:
        """With `nan` in each cell that is marked as missing."""
        mark = re.escape(self.layout.separator)
        text = "\n".join(line for line in lines if not cells.is_blank(line))
        return (
            re.sub(rf"(?<![^{mark}\n]){cells.MISSING}(?![^{mark}\n])", "nan", text).split("\n")
            if text
            else []
        )

    def _add_fast(self, lines: list[str]) -> bool:
        separator, text = self.layout.separator, "\n".join(lines)
        if self.layout.decimal == ",":
            if separator == "," or (self.certain and "." in text):
                return False
            lines = text.replace(",", ".").split("\n")
        if any(mark in text for mark in ("#", "%", "//")) and any(map(cells.COMMENT.match, lines)):
            return False
        if self._too_wide(text, len(lines)) or text.count('"') % 2:
            return False
        types = [(str(i), f"S{STAMP_BYTES}" if stamped else "f8") for i, stamped in enumerate(self.stamped)]
        try:
            with warnings.catch_warnings(action="ignore"):
                table = np.loadtxt(
                    lines,
                    dtype=types,
                    delimiter=None if separator == cells.SPACES else separator,
                    comments=None,
                    quotechar='"',
                    usecols=self.columns,
                    ndmin=1,
                )
            if len(table) != len(lines) and len(table) != len(lines) - lines.count(""):
                return False
            columns = [
                table[name] if kind == "f8" else self.clock.seconds(table[name]) for name, kind in types
            ]
        except ValueError:
            return False
        if len(table):
            self._add(np.column_stack(columns))
        return True

    def _too_wide(self, text: str, n_lines: int) -> bool:
        """An extra cell may have shifted the others, which the C parser would not notice."""
        if self.layout.separator == cells.SPACES:
            return len(text.split()) != n_lines * self.layout.n_cells
        if self.layout.separator not in text:
            return False
        codes = np.frombuffer(text.encode(errors="replace") + b"\n", dtype=np.uint8)
        marks = codes[(codes == ord(self.layout.separator)) | (codes == ord("\n"))]
        return bool(np.diff(np.flatnonzero(marks == ord("\n")), prepend=-1).max() > self.layout.n_cells)

    def _add_slowly(self, lines: list[str], line_number: int) -> None:
        rows: list[list[float]] = []
        stamps: list[str] = []

        def flush() -> None:
            if rows:
                values = np.array(rows)
                if stamps:
                    try:
                        values[:, self.stamped.index(True)] = self.clock.seconds(np.array(stamps, dtype="S"))
                    except ValueError:
                        raise InputError(f"has an impossible date at or after line {line_number}.") from None
                self._add(values)
                rows.clear()
                stamps.clear()

        for number, line in enumerate(lines, line_number):
            is_comment = cells.COMMENT.match(line) and not (self.marker and line_key(line) == self.marker)
            if is_comment or cells.is_blank(line):
                continue
            try:
                found, stamp = self._parse(line)
            except ValueError as error:
                flush()
                if not self.text:
                    self.complaint = f"line {number}: {error}. Mend or delete it, or start the line with #."
                self.text.append(line)
                if len(self.text) > _MAX_TEXT_LINES:
                    raise InputError(self.complaint) from None
            else:
                rows += found
                stamps += [stamp] * len(found) if any(self.stamped) else []
        flush()

    def _parse(self, line: str) -> tuple[list[list[float]], str]:
        """A row for each value of the first column asked for, and the line's clock stamp."""
        row = cells.split(re.sub(r"(?<=\S) +#\s.*", "", line), self.layout.separator)
        if any(map(cells.is_number, row[self.layout.n_cells :])):
            raise ValueError(f"there are more than the {self.layout.n_cells} cell(s) of the other rows")
        is_text = row[0] and not (cells.is_number(row[0]) or is_stamp(row[0]) or cells.is_missing(row[0]))
        is_label = (
            self.layout.types[0] == TEXT and len(row) > max(self.columns) and not _SUMMARY.match(row[0])
        )
        if is_text and not is_label and 0 not in self.columns:
            raise ValueError("text stands where a row of numbers belongs")
        values, stamp, listed = [], "", []
        for column, stamped in zip(self.columns, self.stamped, strict=True):
            cell = row[column] if column < len(row) else ""
            if stamped:
                stamp, cell = ascii_stamp(cell), ""
                if not (is_stamp(stamp) or cells.is_missing(stamp)):
                    raise ValueError(f"column {column + 1} is not a time")
            elif self.lists and column == self.columns[0] and not cells.is_number(cell):
                listed = cells.number_list(cell)
                cell = "" if listed or cell == "[]" else cell
            try:
                values.append(cells.number(cell, self.layout.decimal, self.certain))
            except ValueError as error:
                raise ValueError(f"column {column + 1} {error}") from None
        return [[value, *values[1:]] for value in listed or values[:1]], stamp
