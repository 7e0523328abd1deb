"""WFDB records: a `.hea` header and the signal files that it names."""

import re
from pathlib import Path

import numpy as np

from hrvrepro import limits
from hrvrepro.errors import InputError
from hrvrepro.io.meaning.channels import choose_ecg
from hrvrepro.io.options import Options
from hrvrepro.io.series.waveform import recording, stated_rate_hz
from hrvrepro.signals import Recording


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


def read_wfdb(header: Path, options: Options) -> Recording:
    """Invalid samples and empty segments become NaN."""
    import wfdb

    # wfdb opens files through fsspec. An absolute path cannot be taken for a URL, unless "::" chains one on.
    record = str(header.absolute().with_suffix(""))
    if "::" in record:
        raise InputError("a WFDB record cannot be read from a path that contains '::'. Rename it.")
    limits.check_count(header.stat().st_size, limits.MAX_HEADER_BYTES, "bytes of header")
    head = wfdb.rdheader(record, rd_segments=True)
    notes = ["WFDB record"]
    names = [name or "" for name in head.sig_name or []]
    index = choose_ecg(names, options.channel, notes)
    per_frame = head.samps_per_frame[index] if isinstance(head, wfdb.Record) else 1
    fs_hz = stated_rate_hz(head.fs * per_frame, options, notes)
    limits.check_ecg((head.sig_len or 0) * per_frame, fs_hz)
    data = wfdb.rdrecord(record, channels=[index], smooth_frames=per_frame == 1)
    ecg = data.p_signal[:, 0] if per_frame == 1 else data.e_p_signal[0]
    return recording(np.asarray(ecg), fs_hz, data.units[0] or "", names[index], notes)
