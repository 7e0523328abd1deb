"""Take the beats of every recording of one data set, and store them in one file."""

import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hrvrepro.datasets import annotated, public
from hrvrepro.datasets.sheet import SheetRow, read_sheet
from hrvrepro.errors import InputError
from hrvrepro.files import digest_of, file_digest, write_json
from hrvrepro.io import read, source_files
from hrvrepro.pipeline.detecting import Excerpt, stored_series
from hrvrepro.pipeline.detectors import Detector, detector_named
from hrvrepro.pipeline.job import Job
from hrvrepro.pipeline.sources import REFERENCE, Detection
from hrvrepro.qrs.common import at_rate
from hrvrepro.signals import Beats, Recording

_ROWS = {"sheet": read_sheet, "gudb": public.gudb_rows, "eegmat": public.eegmat_rows}
_WARM_UP_S = 30.0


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


def _cohort_recording(rows: list[SheetRow], locate: Detector | None, rate_hz: float | None) -> dict[str, Any]:
    """The RR series over the part of one file that these rows use, or why there is none."""
    file, options = rows[0].file, rows[0].options
    entry: dict[str, Any] = {
        "file": _relative(file),
        "options": options,
        "digest": _digest(file),
        "fs_hz": None,
    }
    entry["rows"] = [
        {name: getattr(row, name) for name in ("line", "subject", "condition", "group", "start_s", "end_s")}
        for row in rows
    ]
    try:
        content = read(file, **options)
        if not isinstance(content, Recording):
            span = {"start_s": max(0.0, content.start_s), "end_s": float(content.times_s[-1])}
            return entry | span | stored_series(content)
        excerpt = Excerpt.of(content, entry["rows"], rate_hz)
        return entry | excerpt.stored(locate(excerpt.ecg, excerpt.fs_hz) if locate else Beats(np.empty(0)))
    except InputError as error:
        message = str(error).replace(str(file), file.name)
        return entry | {
            "error": message + " (In a sample sheet, each --option is a column.)" * (" --" in message)
        }


def run(job: Job) -> None:
    dataset = job.output.parent.name
    detection = job.plan.detection(dataset, job.output.stem)
    source = detection.source
    locate = None if detection.detector == REFERENCE else detector_named(detection.detector)
    content = {"format": 1, "dataset": dataset, "detector": detection.detector, "simulated": source.simulated}
    if source.layout == "wfdb":
        names = annotated.record_names(Path(source.path), source.annotator)
        record = partial(_annotated_record, detection, locate)
        content |= {"folder": source.path, "records": [record(name, name == names[0]) for name in names]}
    else:
        by_file: dict[str, list[SheetRow]] = {}
        for row in _ROWS[source.layout](Path(source.path)):
            by_file.setdefault(repr([row.file, row.options]), []).append(row)
            content["simulated"] = content["simulated"] or row.simulated
        content["recordings"] = [
            _cohort_recording(rows, locate, detection.fs_hz) for rows in by_file.values()
        ]
    write_json(job.output, content, indent=None)
