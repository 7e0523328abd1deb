"""The beats in a WFDB annotation file, and the stretches in which it says that none could be seen."""

import glob
import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.signals import Bools, Floats, Ints, RRSeries
from hrvrepro_toolkit import limits
from hrvrepro_toolkit.readers.formats.wfdb_header import read_header, record_files
from hrvrepro_toolkit.readers.meaning.labels import BEAT_SYMBOLS
from hrvrepro_toolkit.readers.meaning.sources import Rate
from hrvrepro_toolkit.readers.options import Options
from hrvrepro_toolkit.readers.series.assemble import as_beats
from hrvrepro_toolkit.readers.series.table import Part, Table

USUAL_SUFFIXES = (".atr", ".ecg", ".qrsc", ".qrs", ".ari", ".man", ".ann", ".wqrs", ".gqrs", ".sqrs", ".xqrs")
_RESOLUTION = "## time resolution: "
_NOISE, _FLUTTER_START, _FLUTTER_END = 14, 32, 33  # the codes of ~, [ and ]
_UNREADABLE = 0x30  # the bits of a noise annotation's subtype that say so of both signals
_SAME_BEAT_S = 0.1


def is_annotation_file(path: Path) -> bool:
    """They may have any suffix and have no signature, but are pairs of bytes that end in two zeros."""
    suffix = path.suffix.lower()
    if not path.is_file() or path.stat().st_size < 2 or suffix in (".hea", ".dat", ".mat"):
        return False
    with path.open("rb") as file:
        start = file.read(4096)
        file.seek(-2, os.SEEK_END)
        if file.read() != b"\0\0":
            return False
    if suffix in (".atr", ".qrs") or start[4:].startswith(_RESOLUTION.encode()):
        return True
    if not path.with_suffix(".hea").is_file():
        return False
    codes = np.frombuffer(start, np.uint8)[1::2] >> 2
    are_mostly_beats = np.mean((codes >= 1) & (codes <= 13)) > 1 / 3
    is_text = not re.search(rb"[^\s -~]", start.rstrip(b"\0"))
    return suffix in USUAL_SUFFIXES or bool(are_mostly_beats and not is_text)


def annotation_files(header: Path) -> list[Path]:
    """The files of annotations beside a header: those of reference beats, of known detectors, and others."""
    beside = [
        file for file in header.parent.glob(f"{glob.escape(header.stem)}.*") if file.stem == header.stem
    ]
    usual = [header.with_suffix(suffix) for suffix in USUAL_SUFFIXES]
    signals = record_files(header)
    files = dict.fromkeys([*usual, *sorted(beside)])
    return [file for file in files if file not in signals and is_annotation_file(file)]


def read_annotations_of(header: Path, options: Options) -> RRSeries:
    """`channel` names the annotator, or numbers the lead."""
    files = annotation_files(header)
    annotators = [file.suffix[1:] for file in files]
    if not files:
        raise InputError(
            f"its beats must come from annotations, but no file such as {header.stem}.atr, .ecg or .qrs "
            "lies beside it. Put that file there, or leave out --kind if the record has an ECG."
        )
    if options.channel in annotators:
        return read_annotations(files[annotators.index(options.channel)], replace(options, channel=None))
    is_open = len(files) > 1 and files[0].suffix not in USUAL_SUFFIXES
    if is_open or not (options.channel or "1").isdecimal():
        raise InputError(f"--channel must name one of its annotators: {', '.join(annotators)}.")
    series = read_annotations(files[0], options)
    others = [f"--channel picks another annotator: {', '.join(annotators[1:])}"] if annotators[1:] else []
    return replace(series, notes=(*series.notes, *others))


def read_annotations(path: Path, options: Options) -> RRSeries:
    """Their own rate, if they state one, outranks the header's."""
    from wfdb.io.annotation import ann_labels, proc_ann_bytes

    # Not wfdb.rdann, which never returns from a file that opens with a comment it does not know.
    limits.check_count(path.stat().st_size // 2, 5 * limits.MAX_INTERVALS, "annotations")
    *numbers, _, remarks = proc_ann_bytes(np.fromfile(path, np.uint8).reshape(-1, 2), None)
    samples, codes, subtypes, leads = (np.array(values, dtype=np.int64) for values in numbers)
    beat_codes = [label.label_store for label in ann_labels if label.symbol in tuple(BEAT_SYMBOLS)]
    is_beat = np.isin(codes, beat_codes)
    if is_beat.sum() < 2:
        raise InputError(f"the annotations in {path.name} mark no beats. Name another file of annotations.")

    header_path = path.with_suffix(".hea")
    header = read_header(header_path) if header_path.is_file() else None
    rates: tuple[Rate, ...] = (header.rate,) if header else ()
    if stated := re.match(rf"{_RESOLUTION}(\d+\.?\d*)", remarks[0] or ""):
        rates = (Rate(float(stated[1]), "the annotation file"),)
    if not (rates or options.fs):
        raise InputError(
            f"holds WFDB annotations without a rate. Put {header_path.name} beside it, or give --fs."
        )

    notes = [f"WFDB annotations from {path.suffix}", f"{(~is_beat).sum()} of {len(codes)} mark no beat"]
    fs_hz = options.fs or rates[0].hz
    of_lead = _of_one_lead(samples[is_beat] / fs_hz, leads[is_beat], options, notes)
    beats = np.unique(samples[is_beat][of_lead]).astype(float)
    is_noise = codes == _NOISE
    is_unreadable = is_noise & (subtypes & _UNREADABLE == _UNREADABLE)
    stretches = {
        "annotated as unreadable": _stretches(samples, is_unreadable, is_noise & ~is_unreadable),
        "annotated as ventricular flutter": _stretches(
            samples, codes == _FLUTTER_START, codes == _FLUTTER_END
        ),
    }
    table = Table([_with_stretches(beats, stretches)], rates=rates, clock=header.clock if header else None)
    return as_beats(table, replace(options, unit="samples"), notes)


def _of_one_lead(beats_s: Floats, leads: Ints, options: Options, notes: list[str]) -> Bools:
    """Which beats to use. Some detectors mark each beat once in every lead."""
    numbers, counts = np.unique(leads + 1, return_counts=True)
    listed = ", ".join(map(str, numbers))
    if options.channel is not None:
        if options.channel not in map(str, numbers):
            raise InputError(f"--channel must number one of the leads that have beats: {listed}.")
        notes.append(f"beats of lead {options.channel}, from --channel")
        return leads + 1 == int(options.channel)
    order = np.argsort(beats_s, kind="stable")
    steps_s = np.diff(beats_s[order])
    is_repeat = (steps_s > 0) & (steps_s < _SAME_BEAT_S) & (np.diff(leads[order]) != 0)
    if is_repeat.mean() < 0.02:
        return np.ones(len(leads), dtype=bool)
    fullest = numbers[counts.argmax()]
    notes.append(f"the leads {listed} each mark the beats; lead {fullest} has most (--channel picks another)")
    return leads + 1 == fullest


def _stretches(samples: Ints, is_start: Bools, is_end: Bools) -> list[tuple[int, int]]:
    """A start that no end follows stands for the one interval that it lies in, as in the AHA database."""
    rows = np.flatnonzero(is_start | is_end)
    return [
        (samples[row], samples[following if is_end[following] else row])
        for row, following in zip(rows, [*rows[1:], *rows[-1:]], strict=True)
        if is_start[row]
    ]


def _with_stretches(beats: Floats, stretches: dict[str, list[tuple[int, int]]]) -> Part:
    """Each stretch gets an invalid row at its start, and the beats within it are invalid too."""
    starts = [start + 0.5 for spans in stretches.values() for start, _ in spans]
    part = Part(np.unique(np.r_[beats, starts]))
    for reason, spans in stretches.items():
        is_within = np.zeros(len(part.values), dtype=bool)
        for start, end in spans:
            first, last = np.searchsorted(part.values, [start + 0.5, end])
            is_within[first : max(last, first + 1)] = True
        part = part.marked(reason, is_within)
    return part
