"""A text file's lines, a megabyte at a time, without a last one that was cut short."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from hrvrepro.errors import InputError

_CHUNK_CHARS = 2**20
_LOOK_BACK = 1000
_RECENT = 30
_NOTE_LINES = 20


@dataclass(frozen=True)
class Source:
    """A range of a file's lines, counted from 0. `notes` is filled while they are read."""

    path: Path
    encoding: str
    start: int = 0
    stop: int | None = None
    may_be_cut: bool = True
    notes: set[str] = field(default_factory=set)

    def _all_chunks(self) -> Iterator[list[str]]:
        before: list[str] = []
        with self.path.open(encoding=self.encoding, errors="replace") as file:
            while text := file.read(_CHUNK_CHARS):
                rest = file.readline(_CHUNK_CHARS)
                if len(rest) == _CHUNK_CHARS:
                    raise InputError(
                        "has a line of over a million characters, which is the limit. If it is a recording, "
                        "write it with one sample a row and only the columns that are needed."
                    )
                text += rest
                for _ in range(_NOTE_LINES if '"' in text else 0):
                    if text.count('"') % 2:
                        text += file.readline(_CHUNK_CHARS)
                *lines, unended = text.replace("\ufeff", "").split("\n")
                before = (before + lines[-_LOOK_BACK:])[-_LOOK_BACK:]
                # A loss of power can leave zeros in place of the last write.
                if unended := unended.rstrip("\0"):
                    if self.may_be_cut and is_cut(unended, before):
                        self.notes.add("the last line is incomplete, and was left out")
                    else:
                        lines.append(unended)
                yield _with_whole_cells(lines) if '"' in text else lines

    def chunks(self) -> Iterator[list[str]]:
        at = 0
        for lines in self._all_chunks():
            if self.stop is not None and at >= self.stop:
                return
            if part := lines[max(self.start - at, 0) : None if self.stop is None else self.stop - at]:
                yield part
            at += len(lines)

    def head(self) -> tuple[list[str], bool]:
        """The first lines, and whether they are all."""
        lines: list[str] = []
        for number, part in enumerate(self.chunks()):
            if len(lines) > 5000 or number > 4:
                return lines, False
            lines += part
        return lines, True


def _with_whole_cells(lines: list[str]) -> list[str]:
    """Move the rest of a quoted note onto its first line. The others stay, empty, so that numbers hold.

    A stray quote must not swallow data, so no line of the note may start as the row does.

    >>> _with_whole_cells(['812,"sat down,', 'then 2 coughs",1', '790,,0'])
    ['812,"sat down, then 2 coughs",1', '', '790,,0']
    """
    odd = [i for i, line in enumerate(lines) if line.count('"') % 2]
    for first, last in pairwise(odd):
        opening = re.search(r'(^|[,;\t| ])"(?:[^"]|"")*$', lines[first][-2000:]) if lines[first] else None
        if not opening or last - first > _NOTE_LINES or not lines[first].count('"') % 2:
            continue
        rest = lines[first + 1 : last + 1]
        n_marks = lines[first][: -len(opening[0])].count(opening[1]) + 1 if opening[1] else 0
        inside = [*rest[:-1], rest[-1].partition('"')[0]]
        like_a_row = rf"\s*-?\d[\d\s.:/T+-]*([,;\t|][^,;\t|]*){{{n_marks},}}$"
        if not any(re.match(like_a_row, line[:2000]) for line in inside):
            lines[first : last + 1] = [" ".join([lines[first], *rest]), *[""] * len(rest)]
    return lines


def is_cut(line: str, before: Sequence[str]) -> bool:
    """Whether a line without a line end is only the start of a row like those before it.

    Many programs leave a whole last row unended, so it must also be shorter than the others.

    >>> rows = ["0.996,812", "1.790,794", "2.620,830"] * 4
    >>> [is_cut(line, rows) for line in ("3.4", "3.421,80", "3.421,801")]
    [True, True, False]
    """
    last = _pieces(line)
    rows = [row for earlier in before[len(before) // 4 :] if (row := _pieces(earlier))]
    is_closed = line.endswith('"') and not line.count('"') % 2
    if len(rows) < 5 or not last or is_closed:
        return False
    if len(last) < min(map(len, rows)):
        return True
    cell, above = last[-1], [row[len(last) - 1] for row in rows if len(row) >= len(last)]
    if len(above) < 5:
        return False
    if all(":" in text for text in above):
        return len(cell) < min(map(len, above))
    fractions = [text.partition(".")[2] for text in above]
    if len(set(map(len, fractions))) == 1 and any(re.search("0$|[eE]", text) for text in fractions):
        return len(cell.partition(".")[2]) < len(fractions[0])
    if not re.fullmatch(r"\d{1,20}\.?", cell):
        return False
    if any(re.fullmatch(r"0\d+", text) for text in above):  # what follows a decimal comma
        return len(cell) < min(map(len, above))
    sizes = [float(text) for text in above[-_RECENT:] if re.fullmatch(r"\d+(\.\d*)?", text)]
    return len(sizes) == len(above[-_RECENT:]) and float(cell) < min(min(sizes) / 3, max(sizes) / 7)


def _pieces(line: str) -> list[str]:
    """The parts that hold a digit. The separator is not known yet, so any will do."""
    return [piece for piece in re.split(r"[\s,;|\"']+", line[:5000]) if re.search(r"\d", piece)]
