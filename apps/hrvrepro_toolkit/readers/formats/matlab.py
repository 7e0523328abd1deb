"""MATLAB files. Each vector, and each channel of a matrix, is taken as a column of a table."""

import pickle
import re
import struct
import subprocess
import sys
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.signals import Recording, RRSeries
from hrvrepro_toolkit import limits
from hrvrepro_toolkit.readers.meaning import channels
from hrvrepro_toolkit.readers.meaning.columns import Column, choose_signal, choose_time
from hrvrepro_toolkit.readers.options import Options
from hrvrepro_toolkit.readers.series.assemble import KIND_NAMES, KINDS, Part, judge_kind, table_of

Key = tuple[str, ...]  # a variable's name, then those of the fields that lead to a value
_SAMPLE = 20_000
_NAMELESS = re.compile(r"data|sig(nal)?s?|val(ue)?s?|raw|samples|trial|[xy]|\d+")
_LABELS = re.compile(r"labels?|titles?|channels|(ch|chan|channel|sig|signal) ?(names?|labels?)")
_RATE = re.compile(r"\b(fs|srate|sr|sfreq|fsamp\w*|samp\w* ?(rate|freq\w*)|rate|freq(uency)?$)\b")
_PERIODS_S = {"dt": 1.0, "interval": 1.0, "isi": 1e-3}  # the last two are Spike2's and AcqKnowledge's
_LOAD = "import pickle, sys, pymatreader; pickle.dump(pymatreader.read_mat(sys.argv[1]), sys.stdout.buffer)"


@dataclass(frozen=True, eq=False)
class _Vector:
    key: Key
    name: str
    values: np.ndarray
    fs_hz: float | None = None


def is_old_mat(path: Path) -> bool:
    """Version 4 has no signature, but starts with a small binary number."""
    if path.suffix.lower() != ".mat":
        return False
    with path.open("rb") as file:
        return b"\0\0" in file.read(4)


def _load(path: Path) -> Any:
    """In a process of its own, since one wrong bit can crash scipy's compiled loader."""
    done = subprocess.run([sys.executable, "-P", "-c", _LOAD, str(path)], capture_output=True)
    if b"ModuleNotFoundError" in done.stderr:
        raise InputError("is a MATLAB file, which needs the package pymatreader. Install it.")
    if done.returncode:
        raise InputError("is damaged, cut short or not in MATLAB format. Copy or export it again.")
    return pickle.loads(done.stdout)


def read_mat(path: Path, options: Options) -> Recording | RRSeries:
    _check_size(path)
    leaves = dict(_leaves(_load(path), ()))
    is_labchart = {("data",), ("datastart",), ("dataend",), ("titles",), ("samplerate",)} <= set(leaves)
    vectors = list(_labchart(leaves, options) if is_labchart else _vectors(leaves))
    if not vectors:
        raise InputError(
            "is a MATLAB file without an array of numbers. Tables, timetables and other objects cannot "
            "be read: save the signal as a plain vector, with its rate as fs."
        )
    limits.check_columns(len(vectors))
    samples = (vector.values[:_SAMPLE].astype(float) for vector in vectors)
    columns = [Column(i, vectors[i].name, part[np.isfinite(part)], False) for i, part in enumerate(samples)]
    signal, kind = choose_signal(columns, options)
    chosen = vectors[signal.index]
    beside = [
        column
        for column, vector in zip(columns, vectors, strict=True)
        if len(vector.values) == len(chosen.values)
        and (vector.key == chosen.key or channels.is_time(vector.name) or options.time_column)
    ]
    time = choose_time(beside, signal, kind, options)
    values = np.where(np.abs(chosen.values.astype(float)) < 1e30, chosen.values, np.nan).astype(float)
    part = Part(values, vectors[time.index].values.astype(float) if time else None)
    fs_hz = chosen.fs_hz or _rate_hz(chosen, leaves)
    table = table_of([part], signal, time, beside, channels.voltage_unit(signal.name), fs_hz)
    kind = kind or judge_kind(table, signal, options)
    is_unitless = not (options.unit or channels.time_unit_s(signal.name) or time)
    if kind == "rr" and is_unitless and fs_hz not in (None, 1000) and not (signal.values % 1).any():
        raise InputError(
            f"its intervals are whole numbers, which may be ms or samples at {fs_hz:g} Hz. "
            "Give --unit ms, or --unit samples with --fs."
        )
    notes = [
        "MATLAB file",
        f"{KIND_NAMES[kind]} from array {signal.index + 1} of {len(vectors)}, {signal.name!r}",
    ]
    return KINDS[kind](table, options, notes)


def _check_size(path: Path) -> None:
    """Variables are compressed one by one, and the libraries unpack them without a limit."""
    packed_bytes, sizes = path.stat().st_size, []
    with path.open("rb") as file:
        head = file.read(128)
        if head.startswith(b"MATLAB 7.3"):
            import h5py

            with h5py.File(path) as content:
                content.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
            limits.check_unpacked(sum(sizes), packed_bytes)
        n_bytes = 0
        while head.startswith(b"MATLAB 5") and len(tag := file.read(8)) == 8:
            kind, length = struct.unpack("<II" if head.endswith(b"IM") else ">II", tag)
            end, stream = min(file.tell() + length, packed_bytes), zlib.decompressobj()
            while kind == 15 and file.tell() < end:
                n_bytes += len(stream.decompress(file.read(min(2**14, end - file.tell()))))
                limits.check_unpacked(n_bytes, packed_bytes)
            file.seek(end)


def _leaves(value: Any, key: Key) -> Iterator[tuple[Key, np.ndarray]]:
    """Every array of numbers or of texts, however deep in structures and cells."""
    if isinstance(value, dict):
        for name in sorted(value):
            if not name.startswith(("__", "#")):
                yield from _leaves(value[name], (*key, name))
    elif isinstance(value, list) and any(isinstance(item, dict | list) or np.ndim(item) for item in value):
        for number, item in enumerate(value, 1):
            yield from _leaves(item, (*key, str(number)))
    elif (array := np.asarray(value)).dtype.kind in "iufU":
        yield key, array.squeeze()


def _vectors(leaves: dict[Key, np.ndarray]) -> Iterator[_Vector]:
    """The longer side of a matrix is time. Its channels take the names that stand beside it."""
    for key, array in leaves.items():
        if array.dtype.kind == "U" or array.ndim not in (1, 2) or max(array.shape) < 3:
            continue
        rows = np.atleast_2d(array.T if array.shape[0] > array.shape[-1] else array)
        limits.check_columns(len(rows))
        first = max((i for i, part in enumerate(key) if not _NAMELESS.fullmatch(part.lower())), default=0)
        name = " ".join(key[first:])
        names = [f"{name} {number}" for number in range(1, len(rows) + 1)] if len(rows) > 1 else [name]
        for other, labels in leaves.items() if len(rows) > 1 or _NAMELESS.fullmatch(key[-1].lower()) else ():
            is_near = other[:-1] in (key[:-1], (*key[:-1], "chanlocs")) and labels.dtype.kind == "U"
            if is_near and labels.size == len(rows) and _LABELS.fullmatch(channels.words(other[-1])):
                labelled = [label.strip() for label in labels.ravel().tolist()]
                names = labelled if len(rows) > 1 else [channels.known_part(labelled[0]) or name]
        yield from (_Vector(key, name, row) for name, row in zip(names, rows, strict=True))


def _labchart(leaves: dict[Key, np.ndarray], options: Options) -> Iterator[_Vector]:
    """LabChart joins all channels and blocks into one vector."""
    titles = leaves["titles",].ravel().tolist()
    starts, ends, rates_hz = (
        leaves[name,].reshape(len(titles), -1) for name in ("datastart", "dataend", "samplerate")
    )
    n_blocks, block = starts.shape[1], options.block or 1
    if block > n_blocks or (n_blocks > 1 and not options.block):
        raise InputError(f"has {n_blocks} block(s). Choose one with --block.")
    for i, title in enumerate(titles):
        if (start := int(starts[i, block - 1])) > 0:
            values = leaves["data",][start - 1 : int(ends[i, block - 1])]
            yield _Vector((str(i),), title.strip(), values, float(rates_hz[i, block - 1]))


def _rate_hz(signal: _Vector, leaves: dict[Key, np.ndarray]) -> float | None:
    """The rate that is nearest to the signal, by its place and then by its name. None if several are."""
    found: dict[tuple[int, bool], set[float]] = {}
    for key, value in leaves.items():
        if value.ndim or value.dtype.kind == "U" or not 0 < value < np.inf:
            continue
        name = channels.words(" ".join(part for part in key if part not in signal.key[:-1]))
        is_foreign = channels.is_other_signal(name) or re.search(r"notch|filt|cut|line|mains|pass", name)
        if name in _PERIODS_S or (_RATE.search(name) and not is_foreign):
            rate_hz = 1 / (float(value) * _PERIODS_S[name]) if name in _PERIODS_S else float(value)
            depth = sum(key[: i + 1] == signal.key[: i + 1] for i in range(len(key)))
            shares_a_word = bool(set(name.split()) & set(channels.words(signal.name).split()))
            found.setdefault((depth, shares_a_word), set()).add(float(f"{rate_hz:.10g}"))
    nearest = found[max(found)] if found else set()
    return nearest.pop() if len(nearest) == 1 else None
