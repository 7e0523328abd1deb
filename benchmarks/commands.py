"""Whole commands, each in a new process and an empty folder."""

import subprocess
import sys
from functools import cache, partial
from pathlib import Path

import edfio
from wfdb.processing import xqrs_detect

from benchmarks.measuring import (
    DAY_FS_HZ,
    HOURS,
    ROOT,
    Table,
    best_seconds,
    growth,
    long_ecg,
    mitdb,
    seconds,
    watched,
)
from hrvrepro_runner.datasets.simulated import write_cohort
from hrvrepro_runner.downloads.catalog import PUBLIC
from hrvrepro_runner.downloads.fetch import fetch

_HRVREPRO = [sys.executable, "-m", "hrvrepro"]
_SUBJECTS = (50, 500)


def _public(scratch: Path) -> list[str | Path]:
    """The checkout's cache serves as the mirror, so that no download is timed."""
    for data in PUBLIC.values():
        fetch(data, ROOT / "data")
    return [*_HRVREPRO, "run", "--workdir", scratch, "--set", f"mirror={ROOT / 'data'}"]


@cache
def _xqrs_s() -> float:
    """The yardstick: wfdb's XQRS detector on all of MIT-BIH, on one core."""
    records = mitdb()
    return seconds(lambda: [xqrs_detect(record.ecg, record.fs_hz, verbose=False) for record in records])


def public_run(scratch: Path) -> Table:
    quick, full = watched([*_public(scratch / "quick"), "--quick"]), watched(_public(scratch / "full"))
    xqrs_s = _xqrs_s()
    rows = [
        [name, f"{run_s:.0f} s", f"**{run_s / xqrs_s:.2f}×**", f"{job_mb:.0f} MB"]
        for name, (run_s, job_mb) in {"with `--quick`": quick, "with all readings": full}.items()
    ]
    return [["public run", "time", f"over XQRS's {xqrs_s:.0f} s", "largest process"], *rows]


def changed_setting(scratch: Path) -> Table:
    (scratch / "Snakefile").write_text('rule one:\n    output: "done"\n    shell: "touch done"\n')
    command, p = [*_public(scratch / "work"), "stress_index", "--quick", "--set"], [10]

    def run(*arguments: str | Path) -> None:
        subprocess.run(arguments, cwd=scratch, check=True, capture_output=True)

    def with_p(step: int) -> None:
        p[0] += step
        run(*command, f"stress_index.p={p[0]}")

    idle = partial(run, sys.executable, "-m", "snakemake", "--cores", "all")
    idle()
    idle_s, new_s, same_s = best_seconds(idle, partial(with_p, 1), partial(with_p, 0))
    rows = [
        [name, f"{s:.2f} s", f"**{s / idle_s:.1f}×**"]
        for name, s in (("a new p", new_s), ("no change", same_s))
    ]
    return [["after", "time", f"over idle Snakemake's {idle_s:.2f} s"], *rows]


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
        measured.append(watched([*_HRVREPRO, "run", "--data", sheet, "--workdir", sheet.parent]))
    ratios = [
        f"over XQRS's {_xqrs_s():.0f} s",
        *(f"**{run_s / _xqrs_s():.1f}×**" for run_s, _ in measured),
        "",
    ]
    return [[*row, ratio] for row, ratio in zip(growth("subjects", _SUBJECTS, measured), ratios, strict=True)]
