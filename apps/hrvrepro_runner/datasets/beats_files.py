"""The beats of one data set by one detector, as a beats file stores them."""

import time
from pathlib import Path
from typing import Any

from hrvrepro.errors import InputError
from hrvrepro.qrs.common import at_rate
from hrvrepro_runner.datasets import annotated
from hrvrepro_runner.datasets.cohort_beats import recordings_of
from hrvrepro_runner.datasets.detectors import Detector, detector_named
from hrvrepro_runner.downloads.cache import absence, deviations
from hrvrepro_runner.downloads.catalog import PUBLIC
from hrvrepro_runner.plan.sources import REFERENCE, SHEET, Detection

_WARM_UP_S = 30.0


def _annotated_record(
    detection: Detection, locate: Detector | None, name: str, is_first: bool
) -> dict[str, Any]:
    folder, annotator = Path(detection.source.path), detection.source.annotator
    if locate is None:
        reference = annotated.read_reference(folder, name, annotator)
        beats = reference.beats
        facts = {"symbols": "".join(reference.symbols), "duration_s": reference.duration_s}
        facts["digest"] = annotated.record_digest(folder, name, annotator)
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


def beats_of(detection: Detection, cache: Path) -> dict[str, Any]:
    source = detection.source
    locate = None if detection.detector in (REFERENCE, SHEET) else detector_named(detection.detector)
    strays = {name: deviations(cache, PUBLIC[name]) for name in source.public}
    content: dict[str, Any] = {
        "dataset": source.name,
        "detector": detection.detector,
        "simulated": source.simulated,
        "absent": " ".join(filter(None, (absence(cache, PUBLIC[name]) for name in source.public))),
        "deviations": {name: records for name, records in strays.items() if records},
    }
    if content["absent"]:
        return content
    if source.layout != "wfdb":
        return content | recordings_of(detection, locate)
    names = annotated.record_names(Path(source.path), source.annotator)
    records = [_annotated_record(detection, locate, name, name == names[0]) for name in names]
    return content | {"folder": source.path, "records": records}
