"""The beats file: a table of beat times and gaps, which can be mended by hand and read again.

The times decide. The intervals are there to show where to look, and to give back every digit of
those that were not edited. `skew_ms` appears where a device's stamps differ from its intervals.
"""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, time
from pathlib import Path

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.files import write_text
from hrvrepro.signals import Floats, RRSeries, WallClock
from hrvrepro_toolkit import limits
from hrvrepro_toolkit.readers.meaning.channels import is_unit, words
from hrvrepro_toolkit.readers.series.intervals import LONGEST_INTERVAL_S
from hrvrepro_toolkit.readers.text import cells
from hrvrepro_toolkit.readers.text.lines import Source

_COLUMNS = ("beat_time_s", "beat_or_gap", "rr_ms", "skew_ms")
_CLOCK = "0 s is "
_WARNING = "Warning: "
_SAME_MS = 0.05  # allows for the digits that a spreadsheet drops


def write_beats(path: str | os.PathLike[str], rr: RRSeries) -> None:
    """Write beat times and gaps as a CSV file, from which `read` gives the same series again.

    Rows may be deleted, added or changed, in any order. A row marked `gap` says that beats were
    not seen between the beats on either side of its time.

    Parameters
    ----------
    path
        The file to write. One that exists is replaced.
    rr
        The intervals. Their clock, and any warning among their notes, go into the first line.

    Examples
    --------
    >>> import hrvrepro
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     hrvrepro.write_beats(Path(folder, "beats.csv"), hrvrepro.RRSeries.of([800, 1000]))
    ...     hrvrepro.read(Path(folder, "beats.csv")).times_s
    array([0.8, 1.8])
    """
    rows: list[tuple[float, str, float | str, float | str]] = []
    last_s = -np.inf
    for time_s, rr_ms, after_gap in zip(rr.times_s.tolist(), rr.rr_ms.tolist(), rr.after_gap, strict=True):
        if after_gap or not rows:
            opening_s = round(time_s - rr_ms / 1000, 9) + 0.0
            if opening_s > last_s + 0.001:
                if rows:
                    rows.append((round((last_s + opening_s) / 2, 6), "gap", "", ""))
                rows.append((opening_s, "beat", "", ""))
                last_s = opening_s
            else:  # a break of no known length
                rows.append((last_s, "gap", "", ""))
        rows.append((time_s, "beat", rr_ms, round(1000 * (time_s - last_s) - rr_ms, 3) or ""))
        last_s = time_s
    width = 4 if any(row[3] for row in rows) else 3
    remark = [_CLOCK + rr.clock.isoformat()] if rr.clock is not None else []
    warnings = dict.fromkeys(note.replace('"', "'") for note in rr.notes if note.startswith(_WARNING))
    remark += [f'"{warning}"' for warning in warnings]
    lines = [",".join(map(str, row[:width])) + "," * len(remark) for row in rows]
    write_text(Path(path), "\n".join([",".join([*_COLUMNS[:width], *remark]), *lines, ""]))


def beats_header(head: Sequence[str]) -> int | None:
    """The index of the line that marks a beats file."""
    return next((i for i, line in enumerate(head[:50]) if re.search(r"(?i)beat.or.gap", line[:500])), None)


def read_beats(source: Source, header: str, notes: list[str]) -> RRSeries:
    """`source` starts below the header."""
    table = np.array(list(_rows(source, header)), dtype=float).reshape(-1, 4)
    is_gap = table[:, 1] == 1
    gaps_s = _gap_times_s(table[:, 0], is_gap)
    beats = table[~is_gap]
    times_s, first = np.unique(beats[:, 0], return_index=True)
    if len(times_s) < len(beats):
        notes.append(f"{len(beats) - len(times_s)} beat(s) stand twice, and were taken once")
    _, _, stated_ms, skew_ms = beats[first[1:]].T
    steps_ms = np.diff(times_s) * 1000
    unedited = (np.abs(steps_ms - np.nan_to_num(skew_ms) - stated_ms) < _SAME_MS) & (stated_ms > 0)
    rr_ms = np.where(unedited, stated_ms, np.round(steps_ms, 6))

    def n_gaps_before(limits_s: Floats) -> Floats:
        return np.searchsorted(gaps_s, limits_s).astype(float)

    early, late = n_gaps_before(times_s - _SAME_MS / 1000), n_gaps_before(times_s + _SAME_MS / 1000)
    keep = (early[1:] <= late[:-1]) & (unedited | (rr_ms <= 1000 * LONGEST_INTERVAL_S))
    series = RRSeries(times_s[1:], rr_ms, (late > early)[:-1], clock=_clock(header)).select(keep)
    if not len(series):
        raise InputError("is a beats file without two neighbouring beats. Write it again with --beats.")
    if series.rr_ms.min() < 1:
        at_s = series.times_s[series.rr_ms.argmin()]
        raise InputError(f"has two beats within 1 ms, at {at_s:.3f} s. Delete one of them.")
    limits.check_duration(series.duration_s, "the times")
    if n_edited := np.count_nonzero(keep & ~unedited):
        notes.append(f"{n_edited} interval(s) differ from rr_ms, and were taken from the beat times")
    remarks = (re.match(f"(?i){_WARNING}(.+)", name) for name in cells.split(header, _separator(header)))
    notes += [_WARNING + remark[1] for remark in remarks if remark]
    return replace(series, notes=("beats file", *notes, f"{len(series)} intervals, {series.n_gaps} gap(s)"))


def _separator(header: str) -> str:
    return max(cells.SEPARATORS, key=lambda mark: words(_COLUMNS[1]) in map(words, cells.split(header, mark)))


def _rows(source: Source, header: str) -> Iterator[tuple[float, bool, float, float]]:
    """Each row's time, whether it is a gap, its interval and its skew."""
    separator = _separator(header)
    names = [words(name) for name in cells.split(header, separator)]
    if words(_COLUMNS[0]) not in names:
        raise InputError(f"is a beats file without its column {_COLUMNS[0]}. Give the times that name again.")
    places = [names.index(words(name)) if words(name) in names else None for name in _COLUMNS]
    lines = (line for chunk in source.chunks() for line in chunk)
    for number, line in enumerate(lines, source.start + 1):
        limits.check_count(number, 3 * limits.MAX_INTERVALS, "rows")
        if cells.is_blank(line) or cells.COMMENT.match(line) or line == header:
            continue
        row = cells.split(line, separator)
        when, label, *numbers = (row[i] if i is not None and i < len(row) else "" for i in places)
        when = re.sub(r"(?<=\d) ?s$", "", when)
        if is_unit(when):
            continue
        if when.lower() == "gap":
            when, label = "", when
        is_gap = label.lower() == "gap"
        try:
            time_s, rr_ms, skew_ms = (
                cells.number(cell.removesuffix("ms").strip(), ",") for cell in (when, *numbers)
            )
            if not (is_gap or (abs(time_s) < 1e12 and label.lower() in ("beat", ""))):
                raise ValueError
        except ValueError:
            raise InputError(
                f"line {number}: a row needs a time in seconds, and the word beat or gap. "
                "Mend or delete it, or start the line with #."
            ) from None
        yield time_s, is_gap, rr_ms, skew_ms


def _gap_times_s(times_s: Floats, is_gap: np.ndarray) -> Floats:
    """In order. A gap without a time lies just after the row above it."""
    above = np.maximum.accumulate(np.where(np.isnan(times_s), 0, np.arange(len(times_s))))
    return np.sort(np.where(np.isnan(times_s), times_s[above] + 0.0005, times_s)[is_gap])


def _clock(header: str) -> WallClock:
    if match := re.search(rf"(?i){_CLOCK}([-\dT]+:[\d:.]+)", header):
        with suppress(ValueError):
            return (datetime if "-" in match[1] else time).fromisoformat(match[1]).replace(tzinfo=None)
    return None
