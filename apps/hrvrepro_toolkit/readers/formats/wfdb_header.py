"""A WFDB record's `.hea` file. The wfdb package refuses several legal headers, so they are parsed here."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path, PurePosixPath

from hrvrepro.errors import InputError
from hrvrepro.signals import WallClock
from hrvrepro_toolkit import limits
from hrvrepro_toolkit.readers.meaning.sources import Rate

NO_FILE = "~"
_SIGNAL = re.compile(
    r"(?P<file>\S+)\s+(?P<storage>\d+(?:x(?P<per_frame>\d+))?\S*)"
    r"(?:\s+(?P<gain>[-+]?[\d.]+(?:[eE][-+]?\d+)?)(?P<baseline>\(-?\d+\))?(?:/(?P<unit>\S*))?(?!\S))?"
    r"(?P<numbers>(?:\s+-?\d+(?!\S)){0,5})\s*(?P<name>[^\t]*)"
)


@dataclass(frozen=True)
class Signal:
    """`coding` is the part of its line that says how its samples are stored and scaled."""

    file: str
    coding: str
    per_frame: int
    unit: str
    name: str


@dataclass(frozen=True)
class Header:
    """A record has either signals or segments, which are other records, each with its number of frames."""

    path: Path
    rate: Rate  # of frames
    n_frames: int  # 0 leaves it to the signal files
    clock: WallClock
    signals: list[Signal]
    segments: list[tuple[str, int]]


def header_of(path: Path) -> Path | None:
    """The header of the record that `path` names, if it names one."""
    if path.suffix.lower() == ".hea":
        return path
    if path.suffix.lower() in (".dat", ".mat") and path.with_suffix(".hea").is_file():
        return path.with_suffix(".hea")
    bare = path.parent / f"{path.name}.hea"
    return bare if not path.is_file() and bare.is_file() else None


def read_header(path: Path) -> Header:
    """Raises ValueError if it is damaged. Its comments, which may name a person, are dropped."""
    limits.check_count(path.stat().st_size, limits.MAX_HEADER_BYTES, "bytes of header")
    lines = [
        line.strip() for line in path.read_text("utf-8-sig", errors="replace").rstrip("\0\x1a").splitlines()
    ]
    first, *lines = [line for line in lines if line and not line.startswith("#")]
    name, n_signals, *more = first.split()
    rate = Rate(250.0, "WFDB's default for a header without a rate", is_weak=True)
    if more and (rate_hz := float(re.split("[/(]", more[0])[0])):
        rate = Rate(rate_hz, "the header")
    n_frames = int(more[1]) if len(more) > 1 else 0

    n_lines = int(name.partition("/")[2] or n_signals)
    if not 0 <= n_lines <= len(lines) or n_frames < 0 or not rate.hz > 0:
        raise ValueError("the record line does not fit")
    if "/" in name:
        segments = [(_file_name(name), int(length)) for name, length, *_ in map(str.split, lines[:n_lines])]
        return Header(path, rate, n_frames, _clock(more[2:]), [], segments)
    limits.check_columns(n_lines)
    return Header(path, rate, n_frames, _clock(more[2:]), list(map(_signal, lines[:n_lines])), [])


def _signal(line: str) -> Signal:
    match = _SIGNAL.match(line)
    if not match:
        raise ValueError("a signal line does not fit")
    coding = f"{match['storage']} {float(match['gain'] or 0)!r}{match['baseline'] or ''}{match['numbers']}"
    per_frame = int(match["per_frame"] or 1) or 1
    return Signal(_file_name(match["file"]), coding, per_frame, match["unit"] or "mV", match["name"].strip())


def _file_name(name: str) -> str:
    if PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts or re.search(r"[:\\\0]", name):
        raise InputError(
            "its header names a file outside its folder. Put it beside the header, and name it so."
        )
    return name


def _clock(fields: list[str]) -> WallClock:
    """Midnight without a date, or with the date 0/0/0, is how a header says that it has no clock."""
    of_day = date = None
    for text in fields[:2]:
        with suppress(ValueError):
            if match := re.fullmatch(r"(?:(\d+):)?(\d+):(\d+)(?:\.(\d{1,6})\d*)?", text):
                microseconds = int((match[4] or "").ljust(6, "0"))
                of_day = time(int(match[1] or 0), int(match[2]), int(match[3]), microseconds)
            else:
                date = datetime.strptime(text, "%d/%m/%Y")
    if date and of_day is not None:
        return datetime.combine(date, of_day)
    return of_day if of_day != time(0) else None


def record_files(path: Path, with_segments: bool = True) -> list[Path]:
    """The header, the headers of its segments, and their signal files."""
    try:
        header = read_header(path)
    except (OSError, ValueError, InputError):
        return [path]
    files = [path, *(path.parent / signal.file for signal in header.signals if signal.file != NO_FILE)]
    for name in dict.fromkeys(name for name, _ in header.segments if with_segments and name != NO_FILE):
        files += record_files(path.parent / f"{name}.hea", with_segments=False)
    return list(dict.fromkeys(files))
