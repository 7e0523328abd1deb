"""Whole commands, each in a new process and an empty folder."""

import sys
from pathlib import Path

import edfio
from wfdb.processing import xqrs_detect

from benchmarks.measuring import DAY_FS_HZ, HOURS, ROOT, Table, growth, long_ecg, mitdb, seconds, watched
from hrvrepro.datasets.catalog import PUBLIC
from hrvrepro.datasets.fetch import fetch
from hrvrepro.datasets.simulated import write_cohort

_HRVREPRO = [sys.executable, "-m", "hrvrepro"]
_JOB = "hrvrepro.pipeline.job"
_SUBJECTS = (50, 500)


def public_run(scratch: Path) -> Table:
    """The checkout's cache serves as the mirror, so that no download is timed."""
    for data in PUBLIC.values():
        fetch(data, ROOT / "data")
    run_s, job_mb = watched(
        [*_HRVREPRO, "run", "--workdir", scratch, "--set", f"mirror={ROOT / 'data'}"], _JOB
    )
    records = mitdb()
    xqrs_s = seconds(lambda: [xqrs_detect(record.ecg, record.fs_hz, verbose=False) for record in records])
    row = [f"{run_s:.0f} s", f"{xqrs_s:.0f} s", f"**{run_s / xqrs_s:.2f}× its time**", f"{job_mb:.0f} MB"]
    return [["public run", "XQRS on MIT-BIH", "ratio", "largest job"], row]


def analyze_day(scratch: Path) -> Table:
    measured = []
    for hours in HOURS:
        signal = edfio.EdfSignal(long_ecg(hours), DAY_FS_HZ, label="ECG", physical_dimension="mV")
        edfio.Edf([signal]).write(file := scratch / f"{hours}.edf")
        measured.append(watched([*_HRVREPRO, "analyze", file, "--sheet", file.with_suffix(".png")]))
    return growth("hours", HOURS, measured)


def cohort(scratch: Path) -> Table:
    measured = []
    for count in _SUBJECTS:
        write_cohort(sheet := scratch / str(count) / "study.csv", 1, count, 250, 185, 40, 0.01)
        measured.append(watched([*_HRVREPRO, "run", "--data", sheet, "--workdir", sheet.parent], _JOB))
    return growth("subjects", _SUBJECTS, measured)
