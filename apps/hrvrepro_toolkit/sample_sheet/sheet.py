"""The sample sheet: which file, or which part of one, holds each subject's recording in each condition."""

import logging
import os
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from difflib import SequenceMatcher
from functools import cache, partial
from pathlib import Path
from typing import Any

from hrvrepro.errors import InputError
from hrvrepro_toolkit import limits
from hrvrepro_toolkit.readers import is_workbook, source_files, workbook_sheets
from hrvrepro_toolkit.readers.meaning.channels import words
from hrvrepro_toolkit.readers.options import Options, checked
from hrvrepro_toolkit.readers.text import cells
from hrvrepro_toolkit.readers.text.decoding import encodings
from hrvrepro_toolkit.sample_sheet.condition_names import CONDITIONS
from hrvrepro_toolkit.sample_sheet.phases import moment, number
from hrvrepro_toolkit.sample_sheet.rows import Mistake, SheetRow, named, timed

__all__ = ["CONDITIONS", "SheetRow", "read_sheet"]

REQUIRED = ("subject", "condition", "file")
OPTION_COLUMNS = {"rate" if option.name == "fs" else option.name: option.name for option in fields(Options)}
COLUMNS = (*REQUIRED, "start", "end", "group", *OPTION_COLUMNS, "simulated")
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
_BLANKS = ("", "na", "n/a", "nan", "null", "-")
_HEADER_WITHIN = 200
_MOST_LINES = 2**20  # with the empty ones, which a spreadsheet may export to its last row
_MISTAKES_SHOWN = 200


def read_sheet(path: str | os.PathLike[str]) -> list[SheetRow]:
    """The rows of a CSV file or workbook in order. All its mistakes are raised at once, in one InputError."""
    # Where the code page is open, the right one is that in which the files are found.
    first_mistakes: list[Mistake] = []
    for encoding, lines in (readings := _readings(path)).items():
        rows, mistakes = _parse(lines, Path(path).absolute().parent, excel=encoding == "workbook")
        if not mistakes:
            if len(readings) > 1 and not all((row.subject + row.group + row.label).isascii() for row in rows):
                logging.getLogger(__name__).warning(
                    "%s was read as %s. If its names look wrong, save it as CSV UTF-8.", path, encoding
                )
            return rows
        first_mistakes = first_mistakes or sorted(mistakes, key=lambda mistake: mistake[0])
    count = "1 mistake" if len(first_mistakes) == 1 else f"{len(first_mistakes)} mistakes"
    if len(first_mistakes) > _MISTAKES_SHOWN:
        count += f", of which these are the first {_MISTAKES_SHOWN}"
    shown = [f"line {line}: {problem}" for line, problem in first_mistakes[:_MISTAKES_SHOWN]]
    raise InputError("\n  ".join([f"the sample sheet {path} has {count}:", *shown]))


def _readings(path: str | os.PathLike[str]) -> dict[str, list[str]]:
    """The sheet's lines in each encoding that it may have."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(limits.MAX_SHEET_BYTES + 1)
        if len(content) > limits.MAX_SHEET_BYTES:
            raise InputError(f"is over {limits.MAX_SHEET_BYTES // 10**6} MB, too large to be a sample sheet.")
        readings = {"workbook": _workbook_lines(path)} if is_workbook(path) else _text_lines(content)
        n_lines = sum(not cells.is_blank(line) for line in next(iter(readings.values())))
        if n_lines > limits.MAX_SHEET_ROWS:
            raise InputError(
                f"has {n_lines:,} rows; the limit is {limits.MAX_SHEET_ROWS:,}. "
                "It should list recordings, and not be one."
            )
        return readings
    except OSError as error:
        raise InputError(f"cannot read the sample sheet {path}: {error.strerror or error}.") from None
    except InputError as error:
        raise InputError(f"the sample sheet {path} {error}") from None


def _text_lines(content: bytes) -> dict[str, list[str]]:
    try:
        possible = encodings(content) if content else ["utf-8"]
    except InputError:
        raise InputError("is neither text nor a workbook. Save the table as CSV or .xlsx.") from None
    readings = {}
    for encoding in possible:
        text = content.decode(encoding, "replace").replace("\ufeff", "").rstrip()
        readings[encoding] = re.split(r"\r\n|\r|\n", text, maxsplit=_MOST_LINES)
        if len(readings[encoding]) > _MOST_LINES:
            raise InputError(f"has over {_MOST_LINES:,} lines. It should list recordings, and not be one.")
    return readings


def _workbook_lines(path: str | os.PathLike[str]) -> list[str]:
    """As CSV, the first worksheet that has the required columns; failing that, the first with any cells."""

    def as_line(row: list[str]) -> str:
        if not any(row):
            return ""
        quoted = (re.sub(r"[\r\n]+", " ", cell).replace('"', '""') for cell in row)
        return ",".join(f'"{cell}"' if re.search('[,"]', cell) else cell for cell in quoted)

    def is_header(row: list[str]) -> bool:
        return any(row) and _match_columns(row, check=False)[0].keys() >= set(REQUIRED)

    sheets = [rows for rows in workbook_sheets(path) if rows] or [[]]
    return list(map(as_line, max(sheets, key=lambda rows: any(map(is_header, rows[:_HEADER_WITHIN])))))


def _parse(lines: list[str], folder: Path, excel: bool) -> tuple[list[SheetRow], list[Mistake]]:
    if all(map(cells.is_blank, lines)):
        return [], [(1, f"it is empty. Its first line must name the columns {', '.join(REQUIRED)}")]
    at, separator = _find_header(lines)
    header = cells.split(lines[at].lstrip("# "), separator)
    while header and not header[-1] and len(header) > limits.MAX_SHEET_COLUMNS:
        header.pop()
    if len(header) > limits.MAX_SHEET_COLUMNS:
        return [], [(at + 1, f"there are over {limits.MAX_SHEET_COLUMNS} columns. Delete those not needed")]
    places, problems = _match_columns(header)
    mistakes = [(at + 1, problem) for problem in problems]
    body = ["" if _is_comment(line, separator, places) else line for line in lines[at + 1 :]]
    table = {at + i + 2: row for i, row in cells.records(body, separator) if any(row) and row != header}
    if not table:
        mistakes.append((at + 1, "there are no rows below the header"))
    # A column of grip forces, say, is not the option of that name.
    if "force" in places and any(
        _cell(row, places["force"]).lower() not in (*YES_NO, *_BLANKS) for row in table.values()
    ):
        del places["force"]
    others: dict[str, int] = {}
    for place, name in enumerate(header):
        if name and place not in places.values():
            others[f"{name} ({place + 1})" if name in others else name] = place
    parsers: dict[str, Callable[[str], Any]] = {
        **{column: partial(checked, option) for column, option in OPTION_COLUMNS.items()},
        **dict.fromkeys(("subject", "condition", "group"), _label),
        **dict.fromkeys(("start", "end"), partial(moment, separator=separator)),
        "file": cache(partial(_file, folder=folder)),
        "rate": partial(_rate_hz, separator=separator),
        "simulated": _yes_or_no,
    }
    rows, written = [], []
    for line, row in table.items():
        values, problems = _values(row, len(header), places, parsers, separator)
        mistakes += [(line, problem) for problem in problems]
        subject, label, group = (values.get(name, "") for name in ("subject", "condition", "group"))
        options = {option: values[column] for column, option in OPTION_COLUMNS.items() if column in values}
        file, simulated = values.get("file", folder), values.get("simulated", False)
        extra = {name: _cell(row, place) for name, place in others.items()}
        rows.append(SheetRow(line, subject, label, file, None, None, group, options, simulated, label, extra))
        written.append((values.get("start"), values.get("end")))
    return timed(named(rows, mistakes), written, mistakes, excel), mistakes


def _cell(row: list[str], place: int) -> str:
    return row[place] if place < len(row) else ""


def _find_header(lines: list[str]) -> tuple[int, str]:
    """The line and the separator that give the most required columns; failing that, the first line."""
    separators = cells.declared_separator(lines) or ",;\t|"
    filled = [i for i, line in enumerate(lines[:_HEADER_WITHIN]) if not cells.is_blank(line)] or [0]

    def score(choice: tuple[int, str]) -> tuple[int, int, int]:
        names = cells.split(lines[choice[0]][:5000], choice[1])
        return len(set(_match_columns(names, check=False)[0]) & set(REQUIRED)), -choice[0], len(names)

    return max(((i, separator) for i in filled for separator in separators), key=score)


def _match_columns(header: list[str], check: bool = True) -> tuple[dict[str, int], list[str]]:
    """Where each known column is. Its own name goes before an alias."""
    keys = [words(name[:100]) for name in header]
    places, problems = {}, []
    for column in COLUMNS:
        own = [i for i, key in enumerate(keys) if key == words(column)]
        found = own or [i for i, key in enumerate(keys) if key in _ALIASES.get(column, ())]
        if found:
            places[column] = found[0]
        if len(found) > 1:
            problems.append(f"columns {found[0] + 1} and {found[1] + 1} both give the {column}. Rename one")
    for column in COLUMNS if check else ():
        if column not in places and column != "force":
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
    return (
        line[0] == "#"
        and bool(cells.COMMENT.match(line))
        and sum(map(bool, cells.split(line, separator))) < min(len(places), 3)
    )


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
        text = _cell(row, place)
        is_name = column in (*REQUIRED, "group")
        if not text or (not is_name and text.lower() in _BLANKS):
            problems += [f"{column} is empty"] if column in REQUIRED else []
            continue
        try:
            if len(text) > limits.MAX_SHEET_CELL:
                raise InputError(f"has {len(text):,} characters; the limit is {limits.MAX_SHEET_CELL:,}")
            if cells.is_error(text):
                raise InputError(f"is {text}, a spreadsheet's error. Mend its formula, or type the value")
            values[column] = parsers[column](text)
        except InputError as error:
            problems.append(f"{column} {error}")
    return values, problems


def _label(text: str) -> str:
    if re.search(r"[\x00-\x1f\ufffd]", text):
        raise InputError(f"{text[:40]!r} has a line break or an unreadable character")
    return unicodedata.normalize("NFC", text)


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


def _rate_hz(text: str, separator: str) -> float:
    rate_hz = number(text, "hz", separator)
    if not limits.MIN_FS_HZ <= rate_hz <= limits.MAX_FS_HZ:
        raise InputError(
            f"must be in Hz and at least {limits.MIN_FS_HZ:g}, such as 250 or 1000, not {text!r}"
        )
    return rate_hz
