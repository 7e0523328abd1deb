"""Load the files that the beats and signals steps wrote, as the objects that studies work on."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hrvrepro.datasets import annotated
from hrvrepro.files import digest_of, read_json
from hrvrepro.pipeline.sources import REFERENCE
from hrvrepro.signals import Beats, Recording, RRSeries
from hrvrepro.studies.cohort import Cohort, Segment, assemble
from hrvrepro.studies.inputs import Database, Inputs, Settings

# A sweep loads the same few files at every point.
_read = lru_cache(maxsize=24)(read_json)


def _read_ecg(file: Path, options: dict[str, Any]) -> Recording:
    from hrvrepro.io import read

    recording = read(file, **options)
    assert isinstance(recording, Recording)
    return recording


def _segments(entry: dict[str, Any], workdir: Path) -> list[Segment]:
    if "error" in entry:
        return [Segment(**row, error=entry["error"]) for row in entry["rows"]]
    rr = RRSeries.of(entry["rr_ms"], entry["times_s"])
    rr.after_gap[entry["after_gap"]] = True
    ecg: Callable[[], Recording] | None = None
    if entry["fs_hz"]:
        ecg = partial(_read_ecg, workdir / entry["file"], entry["options"])
    span_s = (entry["start_s"], entry["end_s"])
    return [
        Segment(**row, whole=rr, whole_span_s=span_s, fs_hz=entry["fs_hz"], ecg=ecg) for row in entry["rows"]
    ]


@lru_cache(maxsize=4)
def _cohort(path: Path, workdir: Path, rules: str) -> Cohort:
    content = _read(path)
    segments = [segment for entry in content["recordings"] for segment in _segments(entry, workdir)]
    return assemble(
        content["dataset"], content["simulated"], content["detector"], segments, Settings.of(rules)
    )


def _beats(record: dict[str, Any]) -> Beats:
    return Beats(np.array(record["times_s"]), np.array(record["gaps_s"]).reshape(-1, 2))


def _database(labels: dict[str, Any], found: list[dict[str, Any]], workdir: Path) -> Database:
    return Database(
        labels["dataset"],
        labels["simulated"],
        {
            record["name"]: annotated.Reference(
                _beats(record), np.array(list(record["symbols"])), record["duration_s"]
            )
            for record in labels["records"]
        },
        {run["detector"]: {record["name"]: _beats(record) for record in run["records"]} for run in found},
        {run["detector"]: sum(record["cpu_s"] for record in run["records"]) for run in found},
        partial(annotated.read_ecg, workdir / labels["folder"]),
    )


def load(paths: Sequence[str], settings: Settings, workdir: Path) -> Inputs:
    files = [workdir / path for path in paths]
    if files[0].suffix == ".csv":
        signals = {str(name): x.dropna().to_numpy() for name, x in pd.read_csv(files[0]).items()}
        return Inputs([], [], signals)
    scored = [_read(file) for file in files if "records" in _read(file)]
    databases = [
        _database(
            labels,
            [run for run in scored if run["dataset"] == labels["dataset"] and run is not labels],
            workdir,
        )
        for labels in scored
        if labels["detector"] == REFERENCE
    ]
    cohorts = [
        _cohort(file, workdir, settings.recordings.as_json()) for file in files if "recordings" in _read(file)
    ]
    return Inputs(cohorts, databases, {})


def data_digests(paths: Sequence[str], workdir: Path) -> dict[str, str]:
    """For each data set, one digest over all the files that were read."""
    digests = {}
    for content in (_read(workdir / path) for path in paths if path.endswith(".json")):
        entries = content.get("records") or content["recordings"]
        if "digest" in entries[0]:
            digests[content["dataset"]] = digest_of([entry["digest"] for entry in entries])
    return digests


def forget() -> None:
    """Drop what was loaded, in a process that outlives a change of the files."""
    _read.cache_clear()
    _cohort.cache_clear()
