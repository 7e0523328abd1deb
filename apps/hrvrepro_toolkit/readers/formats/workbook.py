"""Excel workbooks. A sheet is turned into text, and then read as any other table."""

import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hrvrepro.errors import InputError
from hrvrepro.signals import Recording, RRSeries
from hrvrepro_toolkit import limits
from hrvrepro_toolkit.readers.options import Options
from hrvrepro_toolkit.readers.text.reader import read_text

Rows = list[list[str]]
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>/]*>""")
_FEW_ROWS = 20  # of numbers, as a sheet of remarks or settings may have
_ABOUT_TEXT = ("text table", "encoding", "separated by", "one column")


def is_workbook(path: str | os.PathLike[str]) -> bool:
    """Whether a file is an .xlsx or .xls workbook, whatever its name. Never raises."""
    with suppress(Exception), Path(path).open("rb") as file:
        start = file.read(4)
        if start.startswith(b"PK"):
            return "xl/workbook.xml" in zipfile.ZipFile(file).namelist()
        return start.startswith(b"\xd0\xcf\x11\xe0")
    return False


def workbook_rows(path: str | os.PathLike[str]) -> Rows:
    """The first visible sheet that is not empty, as `workbook_sheets` gives it."""
    return next(filter(None, workbook_sheets(path)), [])


def workbook_sheets(path: str | os.PathLike[str]) -> list[Rows]:
    """Each visible sheet's rows from row 1, as the text of their cells. Dates and times are in ISO form.

    The message of an InputError is to follow the file's name.
    """
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with Path(path).open("rb") as file:
        try:
            if file.read(2) == b"PK":
                _check_size(zipfile.ZipFile(file), Path(path).stat().st_size)
            file.seek(0)
            book = CalamineWorkbook.from_filelike(file)
            sheets = []
            for about in book.sheets_metadata:
                if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible:
                    sheet = book.get_sheet_by_name(about.name)
                    last_row, last_column = sheet.end or (0, 0)
                    _check_extent(last_row + 1, last_column + 1)
                    sheets.append(_texts(sheet.to_python(skip_empty_area=False)))
            return sheets
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in the library's Rust code is no Exception
            raise InputError(
                "is a damaged or password-protected workbook, or another kind of Office document "
                f"({type(error).__name__}). Save the table again, as .xlsx without a password or as CSV."
            ) from error


def read_workbook(path: Path, options: Options) -> Recording | RRSeries:
    """Where there are several sheets, `block` numbers them."""
    sheets = workbook_sheets(path)
    if not any(sheets):
        raise InputError("is an empty workbook.")
    counts = [sum(any(re.fullmatch(r"-?\d.*", cell) for cell in row) for row in rows) for rows in sheets]
    long = [f"{number} ({count} rows)" for number, count in enumerate(counts, 1) if count > _FEW_ROWS]
    number = counts.index(max(counts)) + 1
    if len(sheets) > 1 and options.block:
        number, options = options.block, replace(options, block=None)
        if number > len(sheets):
            raise InputError(f"has {len(sheets)} sheets, so --block cannot be {number}.")
    elif len(long) > 1:
        raise InputError(f"has numbers on the sheets {', '.join(long[:40])}. Choose one with --block.")
    with TemporaryDirectory() as folder:
        text = Path(folder, "sheet.tsv")
        text.write_text("".join("\t".join(map(_one_line, row)) + "\n" for row in sheets[number - 1]), "utf-8")
        result = read_text(text, replace(options, encoding="utf-8"))
    notes = [note for note in result.notes if not note.startswith(_ABOUT_TEXT)]
    return replace(result, notes=(f"workbook, sheet {number} of {len(sheets)}", *notes))


def _one_line(cell: str) -> str:
    return cell if cell.isprintable() else " ".join(cell.split())


def _check_size(archive: zipfile.ZipFile, packed_bytes: int) -> None:
    """The library sets memory aside for the whole rectangle of cells, which one far-off cell makes vast."""
    limits.check_unpacked(sum(member.file_size for member in archive.infolist()), packed_bytes)
    for member in archive.infolist():
        n_rows = n_columns = 0
        for text in _pieces(archive, member):
            if found := _FILLED_CELL.findall(text):
                letters = max({letters.upper() for letters, _ in found}, key=lambda name: (len(name), name))
                n_columns = max(n_columns, sum((code - 64) * 26**i for i, code in enumerate(letters[::-1])))
                n_rows = max(n_rows, *(int(row) for _, row in found))
                _check_extent(n_rows, n_columns)


def _pieces(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    with archive.open(member) as file:
        text = b""
        while more := file.read(2**22):
            text = text[-200:] + more
            yield text


def _check_extent(n_rows: int, n_columns: int) -> None:
    limits.check_columns(n_columns)
    limits.check_count(n_rows * n_columns, limits.MAX_CELLS, "cells, counting empty ones")


def _texts(rows: list[list[Any]]) -> Rows:
    """Midnight comes as a bare date, so it gets its time back where the column has times."""
    timed = {i for row in rows[:1000] for i, value in enumerate(row) if isinstance(value, datetime)}
    for row in rows if timed else []:
        for i in timed:
            if type(row[i]) is date:
                row[i] = datetime.combine(row[i], time())
    return [[_text(value) for value in row] for row in rows]


def _text(value: Any) -> str:
    """
    >>> [_text(value) for value in (7.0, 0.1 + 0.2, time(10, 25), timedelta(hours=25, seconds=1.5))]
    ['7', '0.3', '10:25:00', '25:00:01.500']
    """
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e20 else f"{value:.15g}"
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return value.isoformat() if isinstance(value, date | time) else str(value).strip()
