"""WFDB records: a `.hea` header, the signal files that it names, and files of annotations."""

import os
import re
from dataclasses import replace
from datetime import datetime, time
from pathlib import Path
from typing import Any

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.signals import Recording, RRSeries, WallClock
from hrvrepro_toolkit import limits
from hrvrepro_toolkit.readers.meaning.labels import BEAT_SYMBOLS
from hrvrepro_toolkit.readers.meaning.refusals import choose_ecg
from hrvrepro_toolkit.readers.options import Options
from hrvrepro_toolkit.readers.series.assemble import Part, Table, as_beats
from hrvrepro_toolkit.readers.series.waveform import recording, stated_rate_hz

ANNOTATORS = (".atr", ".ecg", ".qrsc", ".qrs", ".ari", ".man", ".ann", ".wqrs", ".gqrs", ".sqrs", ".xqrs")


def header_of(path: Path) -> Path | None:
    """The header of the record that `path` names, if it names one."""
    if path.suffix.lower() == ".hea":
        return path
    if path.suffix.lower() in (".dat", ".mat") and path.with_suffix(".hea").is_file():
        return path.with_suffix(".hea")
    bare = path.parent / f"{path.name}.hea"
    return bare if not path.is_file() and bare.is_file() else None


def record_files(header: Path, segments: bool = True) -> list[Path]:
    """The header, the headers of its segments, and their signal files."""
    if not header.is_file():
        return [header]
    with header.open(encoding="ascii", errors="ignore") as file:
        lines = [line.split() for line in file.read(limits.MAX_HEADER_BYTES).splitlines()]
    names = [fields[0] for fields in lines if fields and not fields[0].startswith("#")]
    files = [header]
    for name in dict.fromkeys(names[1:]):
        if re.fullmatch(r"[-\w.]{1,200}", name):
            if "/" not in names[0]:
                files.append(header.parent / name)
            elif segments:
                files += record_files(header.parent / f"{name}.hea", segments=False)
    return list(dict.fromkeys(files))


def _record_name(header: Path) -> str:
    # wfdb opens files through fsspec. An absolute path cannot be taken for a URL, unless "::" chains one on.
    record = str(header.absolute().with_suffix(""))
    if "::" in record:
        raise InputError("a WFDB record cannot be read from a path that contains '::'. Rename it.")
    limits.check_count(header.stat().st_size, limits.MAX_HEADER_BYTES, "bytes of header")
    return record


def read_wfdb(header: Path, options: Options) -> Recording | RRSeries:
    """Invalid samples and empty segments become NaN. A record without signals gives its annotated beats."""
    import wfdb

    record = _record_name(header)
    head = wfdb.rdheader(record, rd_segments=True)
    if not head.n_sig or options.kind in ("rr", "beats"):
        return read_annotations(_chosen_annotations(header, options), replace(options, channel=None))
    notes = ["WFDB record"]
    names = [name or "" for name in head.sig_name or []]
    limits.check_columns(len(names))
    index = choose_ecg(names, options, notes)
    layout = head if isinstance(head, wfdb.Record) else next(filter(None, head.segments))
    per_frame = layout.samps_per_frame[index] or 1
    fs_hz = stated_rate_hz(head.fs * per_frame, options, notes)
    limits.check_ecg((head.sig_len or 0) * per_frame, fs_hz)
    try:
        data = wfdb.rdrecord(record, channels=[index], smooth_frames=per_frame == 1)
    except FileNotFoundError as error:
        if not (found := annotation_files(header)):
            raise
        raise InputError(
            f"cannot read {Path(error.filename or 'its signal file').name}, which is missing. "
            f"Put it beside the header, or name {found[0].name} to use the annotated beats."
        ) from None
    ecg = data.p_signal[:, 0] if per_frame == 1 else data.e_p_signal[0]
    return recording(np.asarray(ecg), fs_hz, data.units[0] or "", names[index], notes, _start(head))


def _start(head: Any) -> WallClock:
    """Midnight without a date is how a header says that it has no clock."""
    if head.base_date and head.base_time is not None:
        return datetime.combine(head.base_date, head.base_time)
    return head.base_time if head.base_time != time(0) else None


def annotation_files(header: Path) -> list[Path]:
    """The files of annotations beside a header, those of reference beats first."""
    signals = record_files(header)
    files = [header.with_suffix(suffix) for suffix in ANNOTATORS]
    return [file for file in files if file not in signals and is_annotation_file(file)]


def is_annotation_file(path: Path) -> bool:
    """They have no signature, but end in two zero bytes. Other formats use some of their suffixes too."""
    if path.suffix.lower() not in ANNOTATORS or not path.is_file() or path.stat().st_size < 2:
        return False
    with path.open("rb") as file:
        file.seek(-2, os.SEEK_END)
        ends = file.read() == b"\0\0"
    return ends and (path.suffix.lower() in (".atr", ".qrs") or path.with_suffix(".hea").is_file())


def _chosen_annotations(header: Path, options: Options) -> Path:
    found = annotation_files(header)
    wanted = [file for file in found if options.channel in (None, file.suffix[1:])]
    if found and not wanted:
        raise InputError(
            f"--channel must name one of its annotators: {', '.join(f.suffix[1:] for f in found)}."
        )
    if not wanted:
        raise InputError(
            f"its beats must come from annotations, but no file such as {header.stem}.atr, .ecg or .qrs "
            "lies beside it. Put that file there, or leave out --kind if the record has an ECG."
        )
    return wanted[0]


def read_annotations(path: Path, options: Options) -> RRSeries:
    """The beats among a record's annotations. Their own rate, if they state one, outranks the header's."""
    import wfdb
    from wfdb.io.annotation import ann_labels, proc_ann_bytes

    # Not wfdb.rdann, which never returns from a file that opens with a comment it does not know.
    limits.check_count(path.stat().st_size // 2, 5 * limits.MAX_INTERVALS, "annotations")
    samples, codes, _, _, _, remarks = proc_ann_bytes(np.fromfile(path, np.uint8).reshape(-1, 2), None)
    beat_codes = [label.label_store for label in ann_labels if label.symbol in tuple(BEAT_SYMBOLS)]
    beats = np.unique(np.array(samples, dtype=float)[np.isin(codes, beat_codes)])
    if len(beats) < 2:
        raise InputError(f"the annotations in {path.name} mark no beats. Name another file of annotations.")
    header = path.with_suffix(".hea")
    head = wfdb.rdheader(_record_name(header)) if header.is_file() else None
    stated = re.match(r"## time resolution: (\d+\.?\d*)", remarks[0] or "")
    fs_hz = float(stated[1]) if stated else head and head.fs
    if not (fs_hz or options.fs):
        raise InputError(f"holds WFDB annotations without a rate. Put {header.name} beside it, or give --fs.")
    notes = [
        f"WFDB annotations from {path.suffix}",
        f"{len(codes) - len(beats)} of {len(codes)} mark no beat",
    ]
    table = Table([Part(beats)], clock=head and _start(head))
    return as_beats(table, replace(options, unit="samples", fs=options.fs or fs_hz), notes)
