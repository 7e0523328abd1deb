"""The XML inside an .xlsx file, searched before the library loads it: for its size, and for error cells."""

import io
import os
import re
import zipfile
from collections.abc import Iterator
from typing import BinaryIO

from hrvrepro_toolkit import limits

_CELL = rb"<(?:\w+:)?c\s"
_FILLED_CELL = re.compile(_CELL + rb"""[^<>]*?\br=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>/]*>""")
_SHARED_TEXT_CELL = re.compile(rb"""\st=["']s["'][^<>]*>\s*<(?:\w+:)?v>\s*(\d{1,12})""")
_ERROR_TYPE = re.compile(rb"(" + _CELL + rb"""[^<>]*?\bt=["'])e(?=["'])""")
_TEXT_END = re.compile(rb"</(?:\w+:)?si>|<(?:\w+:)?si\s*/>")
_CELL_START = re.compile(rb"(?s).*(" + _CELL + rb")")


def checked_workbook(file: BinaryIO) -> BinaryIO:
    """The file, if all its sheets together keep within the limits, with its error cells turned into text.

    The library sets memory aside for each sheet's whole rectangle of cells, and for a stored text once
    in every cell that shows it. It gives an error cell as an empty one.
    """
    packed_bytes = file.seek(0, os.SEEK_END)
    archive = zipfile.ZipFile(file)
    limits.check_unpacked(sum(member.file_size for member in archive.infolist()), packed_bytes)
    text_sizes = _shared_text_sizes(archive)
    n_earlier_cells = n_text_bytes = 0
    has_errors = False
    for member in archive.infolist():
        n_rows = n_columns = 0
        for xml in _pieces(archive, member):
            if places := _FILLED_CELL.findall(xml):
                n_columns = max(n_columns, *map(_column_number, {letters for letters, _ in places}))
                n_rows = max(n_rows, *(int(row) for _, row in places))
            numbers = map(int, _SHARED_TEXT_CELL.findall(xml))
            n_text_bytes += sum(text_sizes[number] for number in numbers if number < len(text_sizes))
            limits.check_workbook(n_earlier_cells + n_rows * n_columns, n_columns, n_text_bytes)
            has_errors = has_errors or bool(re.search(rb"""t=["']e["']""", xml))
        n_earlier_cells += n_rows * n_columns
    checked = _with_errors_as_text(archive) if has_errors else file
    checked.seek(0)
    return checked


def _shared_text_sizes(archive: zipfile.ZipFile) -> list[int]:
    names = [name for name in archive.namelist() if name.lower().endswith("sharedstrings.xml")]
    return [len(text) for name in names[:1] for text in _TEXT_END.split(archive.read(name))]


def _column_number(letters: bytes) -> int:
    """
    >>> _column_number(b"AB")
    28
    """
    return sum((code - 64) * 26**i for i, code in enumerate(letters.upper()[::-1]))


def _pieces(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """A few megabytes at a time, cut where a cell starts."""
    with archive.open(member) as file:
        rest = b""
        while more := file.read(2**22):
            xml = rest + more
            last_cell = _CELL_START.match(xml, max(len(xml) - 2**16, 0))
            cut = last_cell.start(1) if last_cell else len(xml)
            yield xml[:cut]
            rest = xml[cut:]
        yield rest


def _with_errors_as_text(archive: zipfile.ZipFile) -> BinaryIO:
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as mended:
        for member in archive.infolist():
            with mended.open(member.filename, "w", force_zip64=member.file_size > 10**9) as part:
                for xml in _pieces(archive, member):
                    part.write(_ERROR_TYPE.sub(rb"\1str", xml))
    return copy
