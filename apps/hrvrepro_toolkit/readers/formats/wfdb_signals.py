"""The ECG of a WFDB record, which may be made of segments."""

import shutil
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.signals import Floats, Recording, RRSeries
from hrvrepro_toolkit import limits
from hrvrepro_toolkit.readers.formats.wfdb_annotations import annotation_files, read_annotations_of
from hrvrepro_toolkit.readers.formats.wfdb_header import NO_FILE, Header, Signal, read_header
from hrvrepro_toolkit.readers.meaning.refusals import choose_ecg
from hrvrepro_toolkit.readers.meaning.sources import noted_rate_hz
from hrvrepro_toolkit.readers.options import Options
from hrvrepro_toolkit.readers.series.waveform import recording


def read_wfdb(path: Path, options: Options) -> Recording | RRSeries:
    """Invalid samples and empty segments become NaN. A record without signals gives its annotated beats."""
    header = read_header(path)
    if not (header.signals or header.segments) or options.kind in ("rr", "beats"):
        return read_annotations_of(path, options)
    names = {name: None for name, _ in header.segments if name != NO_FILE}
    segments = {name: read_header(path.parent / f"{name}.hea") for name in names}
    signals = next(iter(segments.values()), header).signals

    notes = ["WFDB record"]
    index = choose_ecg([signal.name for signal in signals], options, notes)
    signal = signals[index]
    fs_hz = noted_rate_hz([replace(header.rate, hz=header.rate.hz * signal.per_frame)], options, notes)
    n_frames = sum(length for _, length in header.segments) or header.n_frames
    limits.check_ecg(n_frames * signal.per_frame, fs_hz)
    try:
        ecg = _joined(header, segments, signal, index) if segments else _samples(header, index)
    except FileNotFoundError as error:
        if not (annotations := annotation_files(path)):
            raise
        raise InputError(
            f"cannot read {Path(error.filename or 'its signal file').name}, which is missing. "
            f"Put it beside the header, or name {annotations[0].name} to use the annotated beats."
        ) from None
    return recording(ecg, fs_hz, signal.unit, signal.name, notes, header.clock)


def _joined(header: Header, segments: dict[str, Header], signal: Signal, index: int) -> Floats:
    """A first segment of no length lists all signals, and each of the others has some of them, by name."""
    is_by_name = header.segments[0][1] == 0
    pieces = []
    for name, n_frames in header.segments:
        names = [other.name for other in segments[name].signals] if name != NO_FILE else []
        if not n_frames or not names or (is_by_name and signal.name not in names):
            pieces.append(np.full(n_frames * signal.per_frame, np.nan))
            continue
        place = names.index(signal.name) if is_by_name else index
        pieces.append(_samples(replace(segments[name], n_frames=n_frames), place))
        if len(pieces[-1]) != n_frames * signal.per_frame:
            raise InputError(f"the ECG has another rate in the segment {name}. Name that segment's header.")
    return np.concatenate(pieces)


def _samples(header: Header, index: int) -> Floats:
    """wfdb decodes the signal's file, under a plain name and with a header in the form that it accepts."""
    import wfdb

    signal = header.signals[index]
    if signal.file == NO_FILE:
        return np.full(header.n_frames * signal.per_frame, np.nan)
    file = (header.path.parent / signal.file).resolve(strict=True)
    limits.check_file_size(file.stat().st_size)
    sharing = [i for i, other in enumerate(header.signals) if other.file == signal.file]
    lines = [f"record {len(sharing)} 1 {header.n_frames or ''}"]
    lines += [f"record.dat {header.signals[i].coding}" for i in sharing]
    with TemporaryDirectory() as folder:
        Path(folder, "record.hea").write_text("\n".join(lines))
        try:
            Path(folder, "record.dat").symlink_to(file)
        except OSError:  # Windows allows links only to some users
            shutil.copyfile(file, Path(folder, "record.dat"))
        record = wfdb.rdrecord(
            str(Path(folder, "record")), channels=[sharing.index(index)], smooth_frames=False
        )
    return np.asarray(record.e_p_signal[0])
