"""The sample sheet: which file, or which part of one, holds each subject's rest, task and recovery."""

import logging
import os
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from difflib import SequenceMatcher
from functools import partial
from pathlib import Path
from typing import Any

from hrvrepro import limits
from hrvrepro.errors import InputError
from hrvrepro.io import source_files
from hrvrepro.io.meaning.channels import words
from hrvrepro.io.options import Options, checked
from hrvrepro.io.text import cells
from hrvrepro.io.text.decoding import encodings

REQUIRED = ("subject", "condition", "file")
OPTION_COLUMNS = {"rate" if option.name == "fs" else option.name: option.name for option in fields(Options)}
COLUMNS = (*REQUIRED, "start", "end", "group", *OPTION_COLUMNS, "simulated")
CONDITIONS = {
    "rest": ("baseline", "base", "resting", "relax", "pre", "before", "안정", "휴식"),
    "task": ("stress", "stressor", "test", "during", "과제", "스트레스"),
    "recovery": ("recover", "post", "after", "회복"),
}
YES_NO = {"yes": True, "no": False, "true": True, "false": False, "1": True, "0": False}
_ALIASES = {
    "subject": ("subject id", "subjectid", "participant", "participant id", "id"),
    "condition": ("phase",),
    "file": ("file name", "filename", "file path", "filepath", "path"),
    "start": ("start s", "start sec", "start seconds", "start time", "start time s", "begin"),
    "end": ("end s", "end sec", "end seconds", "end time", "end time s", "stop"),
    "rate": ("rate hz", "fs", "fs hz", "sample rate", "sample rate hz", "sampling rate", "sampling rate hz"),
    "channel": ("lead",),
}
_MAX_BYTES = 20 * 10**6


@dataclass(frozen=True)
class SheetRow:
    """`file` is absolute, `group` may be empty, and `options` are keyword arguments for `read`."""

    line: int
    subject: str
    condition: str
    file: Path
    start_s: float | None = None
    end_s: float | None = None
    group: str = ""
    options: dict[str, Any] = field(default_factory=dict, hash=False)
    simulated: bool = False


def read_sheet(path: str | os.PathLike[str]) -> list[SheetRow]:
    """The sheet's rows in order. All its mistakes are raised at once, in one InputError."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
        possible = encodings(content) if content else ["utf-8"]
    except OSError as error:
        raise InputError(f"cannot read the sample sheet {path}: {error.strerror or error}.") from None
    except InputError as error:
        reason = str(error) if "CSV" in str(error) else "is not text. Save it as CSV."
        raise InputError(f"the sample sheet {path} {reason}") from None
    if len(content) > _MAX_BYTES:
        raise InputError(f"{path} is over {_MAX_BYTES // 10**6} MB, too large to be a sample sheet.")

    # Where the code page is open, the right one is that in which the files are found.
    first_mistakes: list[str] = []
    for encoding in possible:
        lines = re.split(r"\r\n|\r|\n", content.decode(encoding, "replace").replace("\ufeff", ""))
        rows, mistakes = _parse(lines, Path(path).absolute().parent)
        if not mistakes:
            if len(possible) > 1 and not all((row.subject + row.group).isascii() for row in rows):
                logging.getLogger(__name__).warning(
                    "%s was read as %s. If its names look wrong, save it as CSV UTF-8.", path, encoding
                )
            return rows
        first_mistakes = first_mistakes or mistakes
    count = f"{len(first_mistakes)} mistake{'s' * (len(first_mistakes) > 1)}"
    raise InputError("\n  ".join([f"the sample sheet {path} has {count}:", *first_mistakes]))


def _parse(lines: list[str], folder: Path) -> tuple[list[SheetRow], list[str]]:
    if all(map(cells.is_blank, lines)):
        return [], [f"line 1: it is empty. Its first line must name the columns {', '.join(REQUIRED)}"]
    at, separator = _find_header(lines)
    header = cells.split(lines[at].lstrip("# "), separator)
    places, problems = _match_columns(header)
    mistakes = [f"line {at + 1}: {problem}" for problem in problems]
    parsers: dict[str, Callable[[str], Any]] = {
        **{column: partial(checked, option) for column, option in OPTION_COLUMNS.items()},
        "subject": _label,
        "group": _label,
        "condition": _condition,
        "file": partial(_file, folder=folder),
        "start": partial(_seconds, separator=separator),
        "end": partial(_seconds, separator=separator),
        "rate": partial(_rate_hz, separator=separator),
        "simulated": _yes_or_no,
    }
    body = ["" if _is_comment(line, separator, places) else line for line in lines[at + 1 :]]
    rows: list[SheetRow] = []
    seen: dict[tuple[str, str], int] = {}
    groups: dict[str, tuple[str, int]] = {}
    for index, row in cells.records(body, separator):
        if not any(row) or row == header:
            continue
        line = at + index + 2
        values, problems = _values(row, len(header), places, parsers, separator)
        subject, condition, group = (values.get(name, "") for name in ("subject", "condition", "group"))
        if subject and condition and seen.setdefault((subject, condition), line) != line:
            problems.append(f"subject {subject!r} already has {condition} on line {seen[subject, condition]}")
        if subject and group and groups.setdefault(subject, (group, line))[0] != group:
            other, other_line = groups[subject]
            problems.append(
                f"subject {subject!r} is in group {group!r}, but in {other!r} on line {other_line}"
            )
        mistakes += [f"line {line}: {problem}" for problem in problems]
        options = {option: values[column] for column, option in OPTION_COLUMNS.items() if column in values}
        file, start_s, end_s = values.get("file", folder), values.get("start"), values.get("end")
        simulated = values.get("simulated", False)
        rows.append(SheetRow(line, subject, condition, file, start_s, end_s, group, options, simulated))
    if not rows:
        mistakes.append(f"line {at + 1}: there are no rows below the header")
    return [replace(row, group=groups.get(row.subject, ("",))[0]) for row in rows], mistakes


def _find_header(lines: list[str]) -> tuple[int, str]:
    """The line and the separator that give the most required columns; failing that, the first line."""
    separators = cells.declared_separator(lines) or ",;\t|"
    filled = [i for i, line in enumerate(lines[:200]) if not cells.is_blank(line)] or [0]

    def score(choice: tuple[int, str]) -> tuple[int, int, int]:
        names = cells.split(lines[choice[0]][:5000], choice[1])
        return len(set(_match_columns(names, check=False)[0]) & set(REQUIRED)), -choice[0], len(names)

    return max(((i, separator) for i in filled for separator in separators), key=score)


def _match_columns(header: list[str], check: bool = True) -> tuple[dict[str, int], list[str]]:
    """Where each known column is. Its own name goes before an alias."""
    keys = [words(name) for name in header]
    places, problems = {}, []
    for column in COLUMNS:
        own = [i for i, key in enumerate(keys) if key == words(column)]
        found = own or [i for i, key in enumerate(keys) if key in _ALIASES.get(column, ())]
        if found:
            places[column] = found[0]
        if len(found) > 1:
            problems.append(f"columns {found[0] + 1} and {found[1] + 1} both give the {column}. Rename one")
    for column in COLUMNS if check else ():
        if column not in places:
            near = [
                header[i] for i, key in enumerate(keys) if i not in places.values() and _near(key, column)
            ]
            if near:
                problems.append(f"column {near[0]!r} is nearly {column!r}. Name it so, or quite differently")
            elif column in REQUIRED:
                problems.append(f"the column {column!r} is missing")
    return places, problems


def _near(key: str, column: str) -> bool:
    """A misspelt optional column would otherwise pass as an extra one, and be ignored."""
    with_unit = re.fullmatch(rf"{column} (time )?(ms|min\w*|h|khz|samples?|name|label|id)", key)
    return (
        bool(with_unit) or sorted(key) == sorted(column) or SequenceMatcher(None, key, column).ratio() >= 0.8
    )


def _is_comment(line: str, separator: str, places: dict[str, int]) -> bool:
    """`#12` is a subject, in a full row."""
    if cells.is_blank(line) or re.match(r"\s*(#+\s|```)", line):
        return True
    return line.startswith("#") and sum(map(bool, cells.split(line, separator))) < min(len(places), 3)


def _values(
    row: list[str],
    width: int,
    places: dict[str, int],
    parsers: dict[str, Callable[[str], Any]],
    separator: str,
) -> tuple[dict[str, Any], list[str]]:
    """The row's usable cells by column, and what is wrong with the others."""
    values, problems = {}, []
    if any(row[width:]):
        problems.append(
            f"there are more cells than the {width} columns. Quote any that contains {separator!r}"
        )
    run_on = [line for cell in row for line in cell.split("\n")[1:]]
    if any(line.count(separator) >= max(places.values(), default=2) for line in run_on):
        return {}, ['a quote (") is opened and not closed, so the cell takes in the next rows']
    for column, place in places.items():
        text = row[place] if place < len(row) else ""
        is_name = column in (*REQUIRED, "group")
        if not text or (not is_name and text.lower() in ("na", "n/a", "nan", "null", "-")):
            problems += [f"{column} is empty"] if column in REQUIRED else []
            continue
        try:
            values[column] = parsers[column](text)
        except InputError as error:
            problems.append(f"{column} {error}")
    if "end" in values and values["end"] <= values.get("start", 0):
        problems.append(f"end ({values['end']:g} s) is not after start ({values.get('start', 0):g} s)")
    return values, problems


def _label(text: str) -> str:
    if re.search(r"[\x00-\x1f\ufffd]", text):
        raise InputError(f"{text[:40]!r} has a line break or an unreadable character")
    return unicodedata.normalize("NFC", text)


def _condition(text: str) -> str:
    for condition, synonyms in CONDITIONS.items():
        if words(text) in (condition, *synonyms):
            return condition
    raise InputError(f"{text!r} is not rest, task or recovery")


def _yes_or_no(text: str) -> bool:
    if text.lower() not in YES_NO:
        raise InputError(f"must be one of {', '.join(YES_NO)}, not {text!r}")
    return YES_NO[text.lower()]


def _file(text: str, folder: Path) -> Path:
    """macOS and other systems spell accented and Korean names with different code points."""
    slashed = text.replace("\\", "/")
    for spelling in (text, slashed, *(unicodedata.normalize(form, slashed) for form in ("NFC", "NFD"))):
        with suppress(OSError, ValueError, RuntimeError):
            path = folder / (Path(spelling).expanduser() if spelling.startswith("~/") else spelling)
            if source_files(path)[0].is_file():
                return path.parent.resolve() / path.name
            if path.is_dir():
                break
    else:
        raise InputError(f"'{text}' does not exist (looked for {folder / slashed})")
    raise InputError(f"'{text}' is a folder. Name the recording in it")


def _number(text: str, unit: str, separator: str) -> float:
    """NaN if it is none. Sheets with semicolons come from countries with decimal commas."""
    bare, decimal = re.sub(rf"(?i)\s*({unit})$", "", text), "," if separator == ";" else "."
    if cells.may_be_thousands(bare) and decimal not in bare:
        raise InputError(
            f"{text!r} may have a decimal or a thousands mark. Use {decimal!r} for decimals, "
            "and no mark for thousands"
        )
    with suppress(ValueError):
        return cells.number(bare, decimal)
    return float("nan")


def _seconds(text: str, separator: str) -> float:
    """
    >>> _seconds("1:02:03.5", ","), _seconds("90 s", ",")
    (3723.5, 90.0)
    """
    clock = re.fullmatch(r"(?:(\d{1,3}):([0-5]?\d)|(\d{1,4})):([0-5]\d(?:[.,]\d+)?)", cells.plain(text))
    if clock:
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2] or clock[3]) + float(clock[4].replace(",", "."))
    seconds = _number(text, "s|sec", separator)
    if not 0 <= seconds <= limits.MAX_DAYS * 86400:
        raise InputError(f"must be seconds from the start of the file, such as 90.5 or 1:30.5, not {text!r}")
    return seconds


def _rate_hz(text: str, separator: str) -> float:
    rate_hz = _number(text, "hz", separator)
    if not limits.MIN_FS_HZ <= rate_hz <= limits.MAX_FS_HZ:
        raise InputError(
            f"must be in Hz and at least {limits.MIN_FS_HZ:g}, such as 250 or 1000, not {text!r}"
        )
    return rate_hz
