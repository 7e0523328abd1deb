"""A folder of annotated WFDB records, on which detectors are scored."""

from pathlib import Path

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.qrs.databases import Reference
from hrvrepro.signals import Beats, Recording
from hrvrepro_runner.storage import digest_of, file_digest

BEAT_SYMBOLS = "NLRBAaJSVrFejnE/fQ?"


def record_names(folder: Path, annotator: str) -> list[str]:
    names = sorted(path.stem for path in folder.glob("*.hea") if path.with_suffix(f".{annotator}").is_file())
    if not names:
        raise InputError(
            f"{folder} holds no WFDB record with both a .hea and a .{annotator} file: "
            "check detector_benchmark.databases and detector_benchmark.annotator"
        )
    return names


def read_ecg(folder: Path, record: str) -> Recording:
    """The record's first signal, at its own rate. Invalid samples are NaN."""
    import wfdb

    path = str((folder / record).resolve())
    try:
        signal = wfdb.rdrecord(path, channels=[0], smooth_frames=False)
    except Exception as error:  # wfdb raises anything on damaged files
        raise InputError(f"cannot read {path}.hea or its signal ({error}): copy them again") from error
    fs_hz = float(signal.fs * (signal.samps_per_frame[0] or 1))
    return Recording(np.asarray(signal.e_p_signal[0]), fs_hz, signal.units[0] or "", signal.sig_name[0] or "")


def record_digest(folder: Path, record: str, annotator: str) -> str:
    """Of the record's header, the files that it names, and its labels."""
    header = folder / f"{record}.hea"
    lines = header.read_text(encoding="latin-1").splitlines()
    names = [line.split()[0] for line in lines if line.strip() and not line.lstrip().startswith("#")][1:]
    files = [header, *(folder / name for name in dict.fromkeys(names) if (folder / name).is_file())]
    digests = [file_digest(file) for file in (*files, folder / f"{record}.{annotator}")]
    return digest_of(digests) + digests[-1]


def read_reference(folder: Path, record: str, annotator: str) -> Reference:
    import wfdb

    path = str((folder / record).resolve())
    try:
        header, notes = wfdb.rdheader(path), wfdb.rdann(path, annotator)
    except Exception as error:  # wfdb raises anything on damaged files
        raise InputError(
            f"cannot read {path}.{annotator} or its header ({error}): copy them again"
        ) from error
    times_s, symbols = notes.sample / (notes.fs or header.fs), np.array(notes.symbol, dtype=str)
    duration_s = header.sig_len / header.fs if header.sig_len else read_ecg(folder, record).duration_s
    starts_s, ends_s = times_s[symbols == "["], np.append(times_s[symbols == "]"], np.inf)
    flutter_s = np.column_stack([starts_s, np.minimum(ends_s[np.searchsorted(ends_s, starts_s)], duration_s)])
    is_beat = np.isin(symbols, list(BEAT_SYMBOLS))
    return Reference(Beats(times_s[is_beat], flutter_s), symbols[is_beat], duration_s)
