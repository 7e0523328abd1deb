"""Read the chosen columns of a text table: with NumPy's C parser, and line by line only where that fails."""

import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.signals import Floats
from hrvrepro_toolkit.readers.meaning import channels, labels
from hrvrepro_toolkit.readers.meaning.columns import Column
from hrvrepro_toolkit.readers.meaning.marks import MarkColumn
from hrvrepro_toolkit.readers.meaning.values import is_packet, unpadded
from hrvrepro_toolkit.readers.text import cells
from hrvrepro_toolkit.readers.text.cell_types import TEXT, is_timed_note
from hrvrepro_toolkit.readers.text.layout import Layout, glued
from hrvrepro_toolkit.readers.text.stamps import STAMP_BYTES, Clock, ascii_stamp, is_stamp

_PIECE_LINES = 500
_LAST_LINES = 30
_MARK_CHARS = 32
_MAX_TEXT_LINES = 200
_VOLTS = {"V": 1.0, "mV": 1e-3, "µV": 1e-6}
_SUMMARY = re.compile(r"(?i)(total|sum|mean|average|avg|median|sd|std|min|max|count|합계|평균)\b")


@dataclass(frozen=True, eq=False)
class Block:
    """Rows that follow one header. `values` has the signal, the times if any, and then the marks.

    A mark is given as its place in `Body.mark_texts`.
    """

    above: list[str]
    values: Floats


@dataclass(frozen=True)
class Wanted:
    """The columns to read."""

    signal: Column
    time: Column | None
    marks: tuple[MarkColumn, ...] = ()
    packet: range = range(0)  # the signal's column, and those into which its intervals run


def _scale(text: str) -> tuple[float | None, float | None]:
    """The unit that a text names, in seconds and in volts."""
    return channels.time_unit_s(text), _VOLTS.get(channels.voltage_unit(text))


@lru_cache(maxsize=64)
def _factor(unit: str, name: str) -> float:
    """From a cell's unit to that of its column."""
    for own, common in zip(_scale(unit), _scale(name), strict=True):
        if own and common:
            return own / common
    if unit.lower() not in name.lower():
        raise ValueError("has a unit that is not the column's")
    return 1.0


def _mark_text(mark: MarkColumn, row: list[str], line: str) -> str:
    text, following = (*row[mark.index : mark.index + 2], "", "")[:2]
    if not mark.labels_beats:
        return text
    return '"' if line.count('"') % 2 else labels.with_subtype(text, following)  # a quote labels a comment


def line_key(line: str) -> str:
    """What a header line keeps when it is repeated: its letters."""
    return "".join(re.findall(r"[^\W\d_]", line.split("=")[0].lower()))


class Body:
    """Collects rows. Text between rows must repeat the header `marker`; text after them is a footer."""

    def __init__(self, layout: Layout, wanted: Wanted, marker: str, certain: bool, kind: str | None) -> None:
        """`certain` says that the user named the decimal mark."""
        self.layout, self.marker, self.certain, self.kind = layout, marker, certain, kind
        self.used = [wanted.signal, wanted.time] if wanted.time else [wanted.signal]
        self.columns = [column.index for column in self.used]
        self.stamped = [column.stamped for column in self.used]
        self.marks = [mark for mark in wanted.marks if kind in ("rr", "beats") or not mark.labels_beats]
        self.is_labelled = any(mark.labels_beats for mark in self.marks)
        self.mark_texts: dict[str, int] = {}
        packet = (
            wanted.packet
            if kind == "rr" and wanted.packet[:1] == range(self.columns[0], self.columns[0] + 1)
            else range(0)
        )
        self.runs_on = bool(packet) and 1 < packet.stop == len(layout.names)
        self.further = slice(packet.start + 1, None if self.runs_on else packet.stop)
        self.by_line = self.is_labelled or len(packet) > 1 or (self.runs_on and layout.n_cells > packet.stop)
        self.clock = Clock()
        self.n_notes = 0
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
        if self.by_line:
            return False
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
        mark_types = [(f"mark {mark.index}", f"U{_MARK_CHARS}") for mark in self.marks]
        try:
            with warnings.catch_warnings(action="ignore"):
                table = np.loadtxt(
                    lines,
                    dtype=types + mark_types,
                    delimiter=None if separator == cells.SPACES else separator,
                    comments=None,
                    quotechar='"',
                    usecols=self.columns + [mark.index for mark in self.marks],
                    ndmin=1,
                )
            if len(table) != len(lines) and len(table) != len(lines) - lines.count(""):
                return False
            columns = [
                table[name] if kind == "f8" else self.clock.seconds(table[name]) for name, kind in types
            ]
        except ValueError:
            return False
        for name, _ in mark_types:
            texts, places = np.unique(table[name], return_inverse=True)
            columns.append(np.array([self._place(str(text)) for text in texts], dtype=float)[places])
        if len(table):
            self._add(np.column_stack(columns))
        return True

    def _place(self, mark: str) -> int:
        return self.mark_texts.setdefault(mark[:_MARK_CHARS].strip(), len(self.mark_texts))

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
        line = re.sub(r"(?<=\S) +#\s.*", "", glued(line) if self.layout.has_units else line)
        row = cells.split(line, self.layout.separator)
        too_many = ValueError(f"there are more than the {self.layout.n_cells} cell(s) of the other rows")
        if is_timed_note(row, self.layout.types):
            self.n_notes += 1
            return [], ""
        if (
            not self.runs_on
            and not self.is_labelled
            and any(map(cells.is_number, row[self.layout.n_cells :]))
        ):
            raise too_many
        first = cells.UNIT.sub("", row[0])
        is_text = first and not (cells.is_number(first) or is_stamp(first) or cells.is_missing(first))
        is_label = (
            self.layout.types[0] == TEXT and len(row) > max(self.columns) and not _SUMMARY.match(row[0])
        )
        if is_text and not is_label and 0 not in self.columns:
            raise ValueError("text stands where a row of numbers belongs")
        values, stamp, listed = [], "", []
        for column in self.used:
            cell = row[column.index] if column.index < len(row) else ""
            if column.stamped:
                stamp, cell = ascii_stamp(cell), ""
                if not (is_stamp(stamp) or cells.is_missing(stamp)):
                    raise ValueError(f"column {column.index + 1} is not a time")
            elif self.kind == "rr" and column is self.used[0] and not cells.is_number(cell):
                listed = cells.number_list(cell)
                cell = "" if listed or cell in ("[]", "()") else cell
            values.append(self._number(cell, column))
        if further := [cell for cell in row[self.further] if cells.is_number(cell)]:
            listed = (listed or values[:1]) + [self._number(cell, self.used[0]) for cell in further]
            if len(row) > len(self.layout.names) and not is_packet(unpadded(listed)):
                raise too_many
        rest = [*values[1:], *(self._place(_mark_text(mark, row, line)) for mark in self.marks)]
        return [[value, *rest] for value in (unpadded(listed) if listed else values[:1])], stamp

    def _number(self, cell: str, column: Column) -> float:
        try:
            unit = cells.UNIT.search(cell)
            if not unit or unit.end() < len(cell):
                return cells.number(cell, self.layout.decimal, self.certain)
            return cells.number(cell[: unit.start()], self.layout.decimal, self.certain) * _factor(
                unit[1], column.name
            )
        except ValueError as error:
            if labels.stands_for_a_value(cell):
                return np.nan
            raise ValueError(f"column {column.index + 1} {error}") from None
