"""The content of the example files. A subject's files depend on its number alone."""

import csv
from io import BytesIO, StringIO

import numpy as np

from hrvrepro.signals import Floats
from hrvrepro.simulate.ecg import clean_ecg, noise_mv
from hrvrepro.simulate.rr import Phase, beat_times_s

SPANS_S = {"rest": (0, 240), "task": (240, 420), "recovery": (420, 540)}
_FS_HZ = 250
_SEED = 2024
_N_WITH_ECG = 12  # later subjects have RR files only, so that a large cohort stays small and quick


def _layout(number: int) -> str:
    return ("edf", "csv", "txt")[(number - 1) % 3] if number <= _N_WITH_ECG else "txt"


def _group(number: int) -> str:
    return "good" if number % 2 else "poor"


def sheet_rows(number: int) -> list[dict[str, str]]:
    """One EDF file holds all three conditions. In the other layouts each has its own file."""
    subject, layout = f"{number:03}", _layout(number)
    rows = []
    for condition, span_s in SPANS_S.items():
        row = {"subject": subject, "condition": condition, "group": _group(number), "simulated": "yes"}
        if layout == "edf":
            start, end = (f"{time_s // 60}:{time_s % 60:02}" for time_s in span_s)
            rows.append(row | {"file": f"{subject}.edf", "start": start, "end": end})
        else:
            rows.append(
                row | {"file": f"{subject}_{condition}_{'ecg' if layout == 'csv' else 'rr'}.{layout}"}
            )
    return rows


def sheet(n_subjects: int) -> bytes:
    text = StringIO()
    writer = csv.DictWriter(
        text, ["subject", "condition", "file", "start", "end", "group", "simulated"], lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(row for number in range(1, n_subjects + 1) for row in sheet_rows(number))
    return text.getvalue().encode()


def subject_files(number: int) -> dict[str, bytes]:
    rng = np.random.default_rng([_SEED, number])
    beats_s = beat_times_s(_phases(number, rng), rng)
    names = [row["file"] for row in sheet_rows(number)]
    spans = list(zip(names, SPANS_S.values(), strict=True))
    if _layout(number) == "txt":
        return {name: _rr_text(beats_s[(start <= beats_s) & (beats_s < end)]) for name, (start, end) in spans}
    ecg_mv = clean_ecg(beats_s, _FS_HZ, SPANS_S["recovery"][1])
    ecg_mv += noise_mv(len(ecg_mv), _FS_HZ, rng)
    if _layout(number) == "csv":
        return {name: _ecg_csv(ecg_mv[start * _FS_HZ : end * _FS_HZ]) for name, (start, end) in spans}
    return {names[0]: _edf(ecg_mv)}


def _phases(number: int, rng: np.random.Generator) -> list[Phase]:
    """The task shortens the intervals and lowers HF power, more so in the group `poor`."""
    rr_ms, lf_ms2, hf_ms2 = np.array([850, 600, 500]) * rng.lognormal(0, [0.08, 0.3, 0.3])
    reaction = (0.7 if _group(number) == "good" else 1.2) * rng.lognormal(0, 0.25)
    return [
        Phase(end - start, rr_ms * 0.86**load, lf_ms2 * 1.1**load, hf_ms2 * 0.4**load)
        for (start, end), load in zip(SPANS_S.values(), (0, reaction, 0.25 * reaction), strict=True)
    ]


def _rr_text(beats_s: Floats) -> bytes:
    lines = [f"{rr_ms:.0f}\n" for rr_ms in (np.diff(beats_s) * 1000).tolist()]
    return "".join(["# Simulated by hrvrepro\nRR (ms)\n", *lines]).encode()


def _ecg_csv(ecg_mv: Floats) -> bytes:
    lines = [f"{i / _FS_HZ:.3f},{value:.3f}\n" for i, value in enumerate(ecg_mv.tolist())]
    return "".join(["# Simulated by hrvrepro\ntime (s),ECG (mV)\n", *lines]).encode()


def _edf(ecg_mv: Floats) -> bytes:
    import edfio

    signal = edfio.EdfSignal(ecg_mv, _FS_HZ, label="ECG", physical_dimension="mV", physical_range=(-5, 5))
    content = BytesIO()
    edfio.Edf([signal], patient=edfio.Patient(name="Simulated")).write(content)
    return content.getvalue()
