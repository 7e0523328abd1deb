"""Files → a Recording or an RRSeries. A new format is one function and one entry in `FORMATS`."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np

from hrvrepro import limits
from hrvrepro.errors import InputError
from hrvrepro.io.formats.beats import write_beats
from hrvrepro.io.formats.biopac import read_acq
from hrvrepro.io.formats.edf import read_edf
from hrvrepro.io.formats.physionet import header_of, read_wfdb, record_files
from hrvrepro.io.formats.workbook import is_workbook, read_workbook, workbook_rows, workbook_sheets
from hrvrepro.io.options import Options, flag
from hrvrepro.io.text.reader import read_text
from hrvrepro.signals import Recording, RRSeries

__all__ = ["is_workbook", "read", "source_files", "workbook_rows", "workbook_sheets", "write_beats"]

_FOR_ALL = ("fs", "channel", "kind", "force")


@dataclass(frozen=True)
class Format:
    """A binary format, known by its suffix or by how its files start."""

    name: str
    reader: Callable[[Path, Options], Recording]
    suffixes: tuple[str, ...]
    signature: bytes | None = None  # a regular expression


FORMATS = (
    Format("WFDB", read_wfdb, (".hea",)),
    Format("EDF", read_edf, (".edf", ".bdf", ".rec"), rb"(?s)(0 {7}|\xffBIOSEMI).{160}(\d\d\.\d\d\.\d\d){2}"),
    Format("AcqKnowledge", read_acq, (".acq",)),
)


def read(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    channel: str | int | None = None,
    kind: str | None = None,
    unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    time_column: str | int | None = None,
    block: int | None = None,
    force: bool = False,
) -> Recording | RRSeries:
    """Read an ECG as a Recording, or intervals or beat times as an RRSeries.

    The formats are WFDB, EDF, BDF, BIOPAC .acq and text tables. The result's `notes` say what was
    found. What a file leaves open raises InputError, which names the option that settles it:

    fs           sampling rate in Hz of an ECG, or of beats given as sample numbers
    channel      name of the channel or column, or its number from 1
    kind         what a text file holds: "ecg", "rr" or "beats"
    unit         of intervals or beat times: "s", "ms" or "samples"
    encoding     of a text file, such as "cp949"
    decimal      "." or ","
    time_column  name or number of the column of times, or "none" to read without one
    block        which block, from 1, of a text file whose header repeats; all by default
    force        read what seems not to be a human ECG or its intervals, with a warning in `notes`
    """
    options = Options.of(
        {"fs": fs, "channel": channel, "kind": kind, "unit": unit, "force": force}
        | {"encoding": encoding, "decimal": decimal, "time_column": time_column, "block": block}
    )
    try:
        return _read(Path(path), options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        other = error.filename and Path(error.filename).name != Path(path).name
        what = Path(error.filename).name if other else "it"
        raise InputError(f"{path}: cannot read {what}: {error.strerror or error}.") from None
    except MemoryError:
        raise InputError(f"{path}: does not fit in memory. Split it into shorter files.") from None


def source_files(path: str | os.PathLike[str]) -> list[Path]:
    """Every file that reading `path` opens, whether or not it exists. Never raises."""
    with suppress(OSError, ValueError):
        if header := header_of(Path(path)):
            return record_files(header)
    return [Path(path)]


def _read(path: Path, options: Options) -> Recording | RRSeries:
    if "\0" in str(path):
        raise InputError("no such file.")
    path = header_of(path) or path
    if not path.is_file():
        raise InputError("is not a file. Name one recording." if path.exists() else "no such file.")
    if not path.stat().st_size:
        raise InputError("is empty.")
    limits.check_file_size(path.stat().st_size)
    with path.open("rb") as file:
        start = file.read(256)
    if is_workbook(path):
        return read_workbook(path, options)
    for form in FORMATS:
        if path.suffix.lower() in form.suffixes or (form.signature and re.match(form.signature, start)):
            return _read_binary(form, path, options)
    return read_text(path, options)


def _read_binary(form: Format, path: Path, options: Options) -> Recording:
    if options.kind not in (None, "ecg"):
        raise InputError(f"{form.name} files are read as ECG only. Leave out --kind.")
    try:
        with np.errstate(all="ignore"):
            result = form.reader(path, options)
    except (InputError, FileNotFoundError, PermissionError, MemoryError):
        raise
    except Exception as error:
        # The libraries fail in many ways on damaged files, and may quote the header's personal fields.
        raise InputError(
            f"is damaged, cut short or not in {form.name} format ({type(error).__name__}). "
            "Copy or export it again."
        ) from error
    given = [field.name for field in fields(options) if getattr(options, field.name) is not None]
    unused = [f"{flag(name)} does not apply here" for name in given if name not in _FOR_ALL]
    return replace(result, notes=(*result.notes, *unused))
