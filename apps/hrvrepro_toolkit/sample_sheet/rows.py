"""The rows of a sample sheet, and all that is settled or checked by comparing them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from math import inf
from pathlib import Path
from typing import Any

from hrvrepro.errors import InputError
from hrvrepro_toolkit.readers import read
from hrvrepro_toolkit.sample_sheet import condition_names as labels
from hrvrepro_toolkit.sample_sheet.phases import SLACK_S, Extent, Span, Written, resolve

Mistake = tuple[int, str]
ExtentOf = Callable[["SheetRow"], Extent | None]


@dataclass(frozen=True)
class SheetRow:
    """`file` is absolute, `group` may be empty, and `options` are keyword arguments for `read`.

    `condition` is rest, task or recovery where `label`, the cell as written, is a word for one of them.
    `start_s` and `end_s` count from the file's start. `extra` holds the sheet's other columns.
    """

    line: int
    subject: str
    condition: str
    file: Path
    start_s: float | None = None
    end_s: float | None = None
    group: str = ""
    options: dict[str, Any] = field(default_factory=dict, hash=False)
    simulated: bool = False
    label: str = field(default="", compare=False)
    extra: dict[str, str] = field(default_factory=dict, compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)


def for_a_sheet(error: InputError, file: Path) -> str:
    """A refusal of this file, for someone who named it in a sheet and not on the command line."""
    message = str(error).replace(str(file), file.name)
    return f"{message} (In a sample sheet, each --option is a column.)" if " --" in message else message


def _warned(row: SheetRow, warning: str) -> SheetRow:
    return replace(row, warnings=(*row.warnings, warning + ".")) if warning else row


def _subjects(rows: list[SheetRow]) -> dict[str, str]:
    """`S01` and `s01` are one person, unless both have the same condition."""
    spelt = labels.spellings(row.subject for row in rows)
    owners: dict[tuple[str, str], str] = {}
    apart = {
        spelt[row.subject]
        for row in rows
        if owners.setdefault((spelt[row.subject], labels.folded(row.label)), row.subject) != row.subject
    }
    return {subject: subject if first in apart else first for subject, first in spelt.items()}


def named(rows: list[SheetRow], mistakes: list[Mistake]) -> list[SheetRow]:
    """With one spelling of each name, and each subject's group on all its rows."""
    subjects, spelt = _subjects(rows), labels.spellings(row.group for row in rows)
    conditions = labels.conditions([(subjects[row.subject], row.label) for row in rows])
    seen: dict[tuple[str, str], int] = {}
    groups: dict[str, tuple[str, int]] = {}
    result = []
    for row, (condition, warning) in zip(rows, conditions, strict=True):
        subject, group, line = subjects[row.subject], spelt[row.group], row.line
        if subject and condition and (first := seen.setdefault((subject, condition), line)) != line:
            mistakes.append((line, f"subject {subject!r} already has {condition} on line {first}"))
        if subject and group and groups.setdefault(subject, (group, line))[0] != group:
            other, first = groups[subject]
            mistakes.append(
                (line, f"subject {subject!r} is in group {group!r}, but in {other!r} on line {first}")
            )
        result.append(_warned(replace(row, subject=subject, condition=condition), warning))
    return [replace(row, group=groups.get(row.subject, ("",))[0]) for row in result]


def _extent_reader() -> ExtentOf:
    """A function for one reading of one sheet, which opens each recording at most once."""

    @cache
    def read_extent(file: Path, options: tuple[tuple[str, Any], ...]) -> Extent | None:
        try:
            return Extent.of(read(file, **dict(options)))
        except InputError:
            return None

    return lambda row: read_extent(row.file, tuple(row.options.items()))


def _by_recording(rows: list[SheetRow]) -> Iterator[list[int]]:
    places: dict[object, list[int]] = {}
    for i, row in enumerate(rows):
        places.setdefault((row.file, row.options.get("channel"), row.options.get("block")), []).append(i)
    yield from places.values()


def _excel_problem(row: SheetRow, span: Span, written: Written, extent_of: ExtentOf) -> str:
    """Excel stores a typed 4:00 as four hours, which would silently take in the whole recording."""
    if span.by_clock or not span.end_s or not all(when.text.endswith(":00") for when in written if when):
        return ""
    extent = extent_of(row)
    if not extent or not span.end_s / 2 > extent.end_s > (span.start_s or 0) / 60:
        return ""
    return (
        f"the end is {span.end_s / 3600:.3g} hours into the recording, which {extent}. "
        "Excel takes 4:00 for four hours: write 0:04:00, or seconds"
    )


def _spans(
    rows: list[SheetRow], written: list[Written], extent_of: ExtentOf, else_elapsed: bool
) -> dict[int, Span]:
    spans: dict[int, Span] = {}
    for places in _by_recording(rows):
        resolved = resolve([written[i] for i in places], partial(extent_of, rows[places[0]]), else_elapsed)
        spans.update(zip(places, resolved, strict=True))
    return spans


def timed(
    rows: list[SheetRow], written: list[Written], mistakes: list[Mistake], excel: bool
) -> list[SheetRow]:
    """With `start_s` and `end_s`, and warnings of phases that lie oddly."""
    extent_of = _extent_reader()
    spans = _spans(rows, written, extent_of, else_elapsed=False)
    clocked = any(span.by_clock for span in spans.values())
    like_clock = [{when.day_s is not None for when in pair if when} == {True} for pair in written]
    # One recording whose clock happens to suit its times is read as most others are.
    refused = [bool(span.problem) for i, span in spans.items() if like_clock[i]]
    if not clocked and 0 < sum(refused) < len(refused) / 2:
        spans = _spans(rows, written, extent_of, else_elapsed=True)
    result = []
    for i, row in enumerate(rows):
        span, warning = spans[i], spans[i].warning
        if problem := span.problem or (excel and _excel_problem(row, span, written[i], extent_of)):
            mistakes.append((row.line, problem))
        if clocked and like_clock[i] and not (span.by_clock or warning):
            warning = "its times are taken as time into the recording, though other rows give times of day"
        result.append(_warned(replace(row, start_s=span.start_s, end_s=span.end_s), warning))
    for places in _by_recording(result):
        _warn_of_overlaps(result, places)
    return result


def _warn_of_overlaps(rows: list[SheetRow], places: list[int]) -> None:
    """Each row is compared with the earlier one of each role that reaches furthest."""
    furthest: dict[str, int] = {}
    told = set()
    for i in sorted(places, key=lambda i: rows[i].start_s or 0):
        row = rows[i]
        for j in furthest.values():
            shared_s = min(row.end_s or inf, rows[j].end_s or inf) - (row.start_s or 0)
            for own, other in ((i, rows[j]), (j, row)) if shared_s > SLACK_S else ():
                stretch = "the same stretch" if shared_s == inf else f"the same {shared_s:.0f} s"
                warning = f"it overlaps {other.label!r} of subject {other.subject!r} on line {other.line}"
                if both := {rows[own].condition, other.condition} == {"rest", "task"}:
                    warning += f": {stretch} of {row.file.name} would be both rest and task"
                else:
                    warning += f": both use {stretch} of {row.file.name}"
                if (own, both) not in told:
                    told.add((own, both))
                    rows[own] = _warned(rows[own], warning)
        role = row.condition if row.condition in labels.CONDITIONS else ""
        if role not in furthest or (row.end_s or inf) > (rows[furthest[role]].end_s or inf):
            furthest[role] = i
