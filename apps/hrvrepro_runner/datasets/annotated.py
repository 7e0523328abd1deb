"""A folder of annotated WFDB records, on which detectors are scored."""

from pathlib import Path

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.qrs.databases import Reference
from hrvrepro.signals import Beats, Recording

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
    """The record's first signal."""
    from hrvrepro_toolkit.readers import read

    recording = read(folder / f"{record}.hea", channel=1)
    assert isinstance(recording, Recording)
    return recording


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
