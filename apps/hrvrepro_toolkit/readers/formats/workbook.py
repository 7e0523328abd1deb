"""Excel workbooks. A sheet is turned into text, and then read as any other table."""

import os
import re
import zipfile
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hrvrepro.errors import InputError
from hrvrepro.signals import Recording, RRSeries
from hrvrepro_toolkit import limits
from hrvrepro_toolkit.readers.formats.xlsx_parts import checked_workbook
from hrvrepro_toolkit.readers.options import Options
from hrvrepro_toolkit.readers.text import cells
from hrvrepro_toolkit.readers.text.reader import read_text

Rows = list[list[str]]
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

    An error cell of an .xlsx file is its text, such as #N/A.
    The message of an InputError is to follow the file's name.
    """
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with Path(path).open("rb") as file:
        try:
            is_xlsx = file.read(2) == b"PK"
            file.seek(0)
            book = CalamineWorkbook.from_filelike(checked_workbook(file) if is_xlsx else file)
            sheets, n_cells = [], 0
            for about in book.sheets_metadata:
                if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible:
                    sheet = book.get_sheet_by_name(about.name)
                    last_row, last_column = sheet.end or (0, 0)
                    n_cells += (last_row + 1) * (last_column + 1)
                    limits.check_workbook(n_cells, last_column + 1)
                    sheets.append(_texts(sheet.to_python(skip_empty_area=False)))
            return sheets
        except MemoryError:
            raise InputError("does not fit in memory. Save the one table that is needed as CSV.") from None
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
    counts = [sum(map(_has_a_number, rows)) for rows in sheets]
    long = [f"{number} ({count} rows)" for number, count in enumerate(counts, 1) if count > _FEW_ROWS]
    number = counts.index(max(counts)) + 1
    if len(sheets) > 1 and options.block:
        number, options = options.block, replace(options, block=None)
        if number > len(sheets):
            raise InputError(f"has {len(sheets)} sheets, so --block cannot be {number}.")
    elif len(long) > 1:
        raise InputError(f"has numbers on the sheets {', '.join(long[:40])}. Choose one with --block.")
    rows = _with_missing_cells(sheets[number - 1])
    with TemporaryDirectory() as folder:
        text = Path(folder, "sheet.tsv")
        lines = ("\t".join(map(_one_line, row)) if any(row) else "" for row in rows)
        text.write_text("".join(line + "\n" for line in lines), "utf-8")
        result = read_text(text, replace(options, encoding="utf-8"))
    notes = [note for note in result.notes if not note.startswith(_ABOUT_TEXT)]
    return replace(result, notes=(f"workbook, sheet {number} of {len(sheets)}", *notes))


def _has_a_number(row: list[str]) -> bool:
    return any(re.match(r"-?\d", cell) for cell in filter(None, row))


def _one_line(cell: str) -> str:
    return cell if cell.isprintable() else " ".join(cell.split())


def _with_missing_cells(rows: Rows) -> Rows:
    """In a lone column, an empty cell between two numbers is missing, unless most rows are spaced so."""
    filled = [i for i, row in enumerate(rows) if any(row)]
    places = {place for i in filled[len(filled) // 2 :] for place, cell in enumerate(rows[i]) if cell}
    is_number = {i: any(map(cells.is_number, rows[i])) for i in filled} if len(places) == 1 else {}
    holes = [range(i + 1, j) for i, j in pairwise(is_number) if j > i + 1 and is_number[i] and is_number[j]]
    if len(holes) > len(filled) / 3:
        return rows
    empty_rows = {i for hole in holes for i in hole}
    return [[""] * min(places) + ["NaN"] if i in empty_rows else row for i, row in enumerate(rows)]


def _texts(rows: list[list[Any]]) -> Rows:
    """Midnight comes as a bare date, so it gets its time back where the column has times."""
    timed = {i for row in rows[:1000] for i, value in enumerate(row) if isinstance(value, datetime)}
    for row in rows if timed else []:
        for i in timed:
            if type(row[i]) is date:
                row[i] = datetime.combine(row[i], time())
    return [[_text(value) for value in row] if row.count("") < len(row) else row for row in rows]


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
