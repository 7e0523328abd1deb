"""For the tests of the readers: small workbooks and FIT files, and a quick way to load MATLAB files."""

import struct
from unittest import mock

import openpyxl
import pymatreader
import pytest
from fitdecode.utils import compute_crc

from hrvrepro_toolkit.readers.formats import matlab


@pytest.fixture(autouse=True, scope="module")
def matlab_in_this_process():
    """A process for each file guards only against damaged ones, and takes a second."""
    with mock.patch.object(matlab, "_load", pymatreader.read_mat):
        yield


def write_book(path, *sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def fit_file(messages):
    """Each message is its global number and its fields: number, struct code (s for bytes) and values."""
    body = b""
    for number, *parts in messages:
        body += struct.pack("<BBBHB", 0x40, 0, 0, number, len(parts))
        packed = [
            struct.pack(f"<{len(values)}{code.replace('s', 'B')}", *values) for _, code, values in parts
        ]
        for (field, code, _), data in zip(parts, packed, strict=True):
            body += bytes([field, len(data), {"B": 0x02, "s": 0x0D, "H": 0x84, "I": 0x86}[code]])
        body += b"\0" + b"".join(packed)
    content = struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))
