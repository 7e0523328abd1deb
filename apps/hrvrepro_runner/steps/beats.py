"""Take the beats of every recording of one data set, and store them in one file."""

import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.qrs import locate_beats
from hrvrepro.qrs.common import at_rate
from hrvrepro.qrs.screening import screen_ecg
from hrvrepro.signals import Beats, Recording, RRSeries
from hrvrepro_runner.datasets import annotated, office, public
from hrvrepro_runner.datasets.detectors import Detector, detector_named
from hrvrepro_runner.datasets.stored_beats import Excerpt, stored_series
from hrvrepro_runner.downloads.cache import absence, deviations
from hrvrepro_runner.downloads.catalog import PUBLIC
from hrvrepro_runner.plan.job import Job
from hrvrepro_runner.plan.sources import REFERENCE, SHEET, Detection
from hrvrepro_runner.storage import digest_of, file_digest, write_json
from hrvrepro_toolkit.readers import read, source_files
from hrvrepro_toolkit.sample_sheet.rows import for_a_sheet
from hrvrepro_toolkit.sample_sheet.sheet import SheetRow, read_sheet

_ROWS = {"sheet": read_sheet, "gudb": public.gudb_rows, "eegmat": public.eegmat_rows}
_WARM_UP_S = 30.0
_ROW_FIELDS = ("line", "subject", "condition", "label", "group", "start_s", "end_s")
# The cohorts of Office Tasks and their tasks, for the groups that took the Stroop test and for the others.
_OFFICE_TASKS = {
    True: {"office_stroop": "StressCondition"},
    False: {"office_talk": "Presentation", "office_relaxation": "StressCondition"},
}
_MOST_SHIFT_S, _LEAST_COVERED_PCT = 5.0, 85.0


def _digest(*paths: Path) -> str:
    with suppress(OSError):
        return digest_of([file_digest(file) for path in paths for file in source_files(path)])
    return "unreadable"


def _relative(path: Path) -> str:
    """Files within the work folder move with it."""
    with suppress(ValueError):
        return path.relative_to(Path.cwd()).as_posix()
    return path.as_posix()


def _annotated_record(
    detection: Detection, locate: Detector | None, name: str, is_first: bool
) -> dict[str, Any]:
    folder, annotator = Path(detection.source.path), detection.source.annotator
    if locate is None:
        reference = annotated.read_reference(folder, name, annotator)
        beats = reference.beats
        facts = {"symbols": "".join(reference.symbols), "duration_s": reference.duration_s}
        facts["digest"] = _digest(folder / f"{name}.hea") + file_digest(folder / f"{name}.{annotator}")
    else:
        recording = annotated.read_ecg(folder, name)
        ecg, fs_hz = at_rate(recording.ecg, recording.fs_hz, detection.fs_hz or recording.fs_hz)
        try:
            if is_first:
                locate(ecg[: round(_WARM_UP_S * fs_hz)].copy(), fs_hz)
            started_s = time.process_time()
            beats = locate(ecg, fs_hz)
        except InputError as error:
            raise InputError(
                f"record {name} of {folder}: {error}. Fix it, or leave it out of the config."
            ) from error
        facts = {"cpu_s": time.process_time() - started_s}
    return {"name": name, "times_s": beats.times_s.tolist(), "gaps_s": beats.gaps_s.tolist(), **facts}


def _screened(row: dict[str, Any], own: Excerpt, robust: Beats, force: bool) -> dict[str, Any]:
    """The row, with why it holds no human ECG if so. The papers' detectors would find beats in anything."""
    start_s, end_s = (
        max(0, at_s - own.offset_s) for at_s in (row["start_s"] or 0, row["end_s"] or own.end_s)
    )
    ecg, times_s = own.ecg[round(start_s * own.fs_hz) : round(end_s * own.fs_hz)], robust.times_s
    if len(ecg) < own.fs_hz:
        return row
    try:
        found = screen_ecg(
            ecg, own.fs_hz, Beats(times_s[(times_s >= start_s) & (times_s < end_s)] - start_s), force
        )
    except InputError as error:
        return row | {"error": for_a_sheet(error, Path("?"))}
    return row if found.kind == "ecg" else row | {"warning": found.warnings[0]}


def _series(rr: RRSeries) -> dict[str, Any]:
    return {"fs_hz": None, "start_s": max(0.0, rr.start_s), "end_s": float(rr.times_s[-1])} | stored_series(
        rr
    )


def _cohort_recording(rows: list[SheetRow], locate: Detector | None, rate_hz: float | None) -> dict[str, Any]:
    """The RR series over the part of one file that these rows use, or why there is none."""
    file, options = rows[0].file, rows[0].options
    entry: dict[str, Any] = {
        "file": _relative(file),
        "options": options,
        "digest": _digest(file),
        "fs_hz": None,
    }
    entry["rows"] = [{name: getattr(row, name) for name in _ROW_FIELDS} for row in rows]
    try:
        content = read(file, **options)
        if forced := [note for note in content.notes if note.startswith("Warning:")]:
            entry["rows"] = [row | {"warning": forced[0]} for row in entry["rows"]]
        if not isinstance(content, Recording):
            return entry | _series(content)
        own = Excerpt.of(content, entry["rows"], None)
        robust = locate_beats(own.ecg, own.fs_hz)
        entry["rows"] = [_screened(row, own, robust, bool(options.get("force"))) for row in entry["rows"]]
        excerpt = Excerpt.of(content, entry["rows"], rate_hz)
        return entry | excerpt.stored(locate(excerpt.ecg, excerpt.fs_hz) if locate else Beats(np.empty(0)))
    except InputError as error:
        return entry | {"error": for_a_sheet(error, file)}


def _with_both_heartbeats(entries: list[dict[str, Any]]) -> None:
    """EEGMAT's cohort is its subjects with a heartbeat in both files."""
    rows = [row for entry in entries for row in entry["rows"]]
    silent = {row["subject"]: row["condition"] for row in rows if "error" in row}
    for row in (row for row in rows if row["subject"] in silent):
        row["error"] = f"the {silent[row['subject']]} recording holds noise and no heartbeat"


def _office(folder: Path) -> Iterator[dict[str, Any]]:
    for line, subject in enumerate(office.subjects(folder)):
        stressed = subject.group in ("CH", "BH")
        shared = {"line": line, "subject": subject.name, "group": subject.performer if stressed else ""}
        shared |= {"shifted": abs(subject.offset_s) > _MOST_SHIFT_S, "unbroken": True}
        shared |= {"least_covered_pct": _LEAST_COVERED_PCT}
        rows = []
        for cohort, task in _OFFICE_TASKS[stressed].items():
            for condition, phase in (("rest", "RestingBaseline"), ("task", task)):
                start_s, end_s = subject.phases.get(phase, (0.0, 0.0))
                error = subject.problem or ("" if phase in subject.phases else f"{phase} is not marked")
                span = {"start_s": start_s, "end_s": end_s, "error": error}
                rows.append(shared | {"cohort": cohort, "condition": condition} | span)
        series = _series(subject.rr)
        yield {"digest": digest_of(series["rr_ms"]), "rows": rows} | series


def _listed(rows: list[SheetRow]) -> dict[str, Any]:
    file = rows[0].file
    return {"digest": _digest(file), "rows": [vars(row) | {"file": _relative(file)} for row in rows]}


def _recordings(detection: Detection, locate: Detector | None) -> dict[str, Any]:
    source = detection.source
    if source.layout == "office":
        return {"recordings": list(_office(Path(source.path))), "shams": ["office_relaxation"]}
    by_file: dict[str, list[SheetRow]] = {}
    for row in (rows := _ROWS[source.layout](Path(source.path))):
        by_file.setdefault(repr([row.file, row.options]), []).append(row)
    entries = [
        _listed(own) if detection.detector == SHEET else _cohort_recording(own, locate, detection.fs_hz)
        for own in by_file.values()
    ]
    if source.layout == "eegmat":
        _with_both_heartbeats(entries)
    return {"recordings": entries, "simulated": source.simulated or any(row.simulated for row in rows)}


def run(job: Job) -> None:
    detection = job.plan.detection(job.output.parent.name, job.output.stem)
    source, cache = detection.source, Path(job.plan.cache)
    locate = None if detection.detector in (REFERENCE, SHEET) else detector_named(detection.detector)
    content: dict[str, Any] = {"format": 2, "dataset": source.name, "detector": detection.detector}
    content["simulated"] = source.simulated
    content["absent"] = " ".join(filter(None, (absence(cache, PUBLIC[name]) for name in source.public)))
    content["deviations"] = {
        name: found for name in source.public if (found := deviations(cache, PUBLIC[name]))
    }
    if source.layout == "wfdb" and not content["absent"]:
        names = annotated.record_names(Path(source.path), source.annotator)
        record = partial(_annotated_record, detection, locate)
        content |= {"folder": source.path, "records": [record(name, name == names[0]) for name in names]}
    elif not content["absent"]:
        content |= _recordings(detection, locate)
    write_json(job.output, content, indent=None)
    job.made([job.output], source.public)
