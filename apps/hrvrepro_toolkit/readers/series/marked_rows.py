"""Apply a column of flags or labels to a signal's rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hrvrepro.signals import Bools, Floats, Ints
from hrvrepro_toolkit.readers.meaning.marks import MarkColumn, Verdict
from hrvrepro_toolkit.readers.series.table import Part

_HIDES_A_BEAT = 1.75  # times the intervals nearby; the pause after a premature beat is shorter


@dataclass(frozen=True, eq=False)
class Marks:
    """A column's cells, as places in `texts`. `title` is how a note names the column."""

    column: MarkColumn
    title: str
    texts: Sequence[str]
    places: Ints


def with_marks(part: Part, all_marks: Sequence[Marks], kind: str, notes: list[str]) -> Part:
    """With the invalid rows marked, and without those that are no beats."""
    is_no_beat = np.zeros(len(part.values), dtype=bool)
    for marks in all_marks:
        verdicts = np.array([marks.column.verdict(text) for text in marks.texts], dtype=np.int8)[marks.places]
        is_invalid = np.isin(verdicts, (Verdict.INVALID, Verdict.FALSE_BEAT))
        if marks.column.role == "worn" and is_invalid.all():
            notes.append(f"{marks.title} never shows contact, as with a sensor that cannot tell")
            continue
        if kind == "rr":
            is_invalid[1:] |= verdicts[:-1] == Verdict.FALSE_BEAT
            is_invalid |= verdicts == Verdict.NOISE
        elif kind == "beats":
            is_noise = verdicts == Verdict.NOISE
            is_beat = ~is_invalid & np.isin(verdicts, (Verdict.VALID, Verdict.UNKNOWN))
            is_invalid |= _hide_a_beat(part.values, is_beat, is_noise)
        is_no_beat |= np.isin(verdicts, (Verdict.NOISE, Verdict.REMARK)) & ~is_invalid
        part = part.marked(f"marked in {marks.title}", is_invalid)
        if n_unknown := np.count_nonzero(verdicts == Verdict.UNKNOWN):
            note = (
                f"the marks of {n_unknown} row(s) in {marks.title} are not understood, and the rows were used"
            )
            notes.append(f"Caution: {note}" if np.ptp(marks.places) else note)
    if not is_no_beat.any():
        return part
    notes.append(f"{is_no_beat.sum()} row(s) are labelled as something other than a beat, and were left out")
    if kind == "rr":
        part = replace(part, values=_carried_on(part.values, is_no_beat))
    return part.only(~is_no_beat)


def _hide_a_beat(times: Floats, is_beat: Bools, is_noise: Bools) -> Bools:
    """The marks of noise that lie in an interval long enough to be two."""
    beat_rows = np.flatnonzero(is_beat & ~np.isnan(times))
    steps = np.diff(times[beat_rows])
    hides = np.zeros(len(times), dtype=bool)
    for row in np.flatnonzero(is_noise):
        at = int(np.searchsorted(beat_rows, row)) - 1
        if 0 <= at < len(steps):
            hides[row] = steps[at] > _HIDES_A_BEAT * np.median(steps[max(at - 5, 0) : at + 6])
    return hides


def _carried_on(intervals: Floats, is_no_beat: Bools) -> Floats:
    """The time up to a row that is no beat belongs to the next interval."""
    intervals = intervals.copy()
    for row in np.flatnonzero(is_no_beat[:-1]):
        if intervals[row] > 0:
            intervals[row + 1] += intervals[row]
    return intervals
