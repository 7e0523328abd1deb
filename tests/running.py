"""Run the command line as a user does, in a process of its own."""

import os
import runpy
import subprocess
import sys
from pathlib import Path
from unittest import mock

COMMAND = [sys.executable, "-m", "hrvrepro"]


def environment(**variables):
    return {key: value for key, value in os.environ.items() if not key.startswith("HRVREPRO_")} | variables


def hrvrepro(*arguments, status=0, cwd=None, **variables):
    """Everything that it printed."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=environment(**variables),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=1200,
    )
    assert done.returncode == status, done.stdout
    assert "Traceback" not in done.stdout
    return done.stdout


def planned(*arguments, **options):
    """The rules that a run would execute."""
    lines = hrvrepro(*arguments, "--", "--dry-run", "--quiet", "rules", **options).splitlines()
    rows = [line.split() for line in lines]
    return {row[0] for row in rows if len(row) == 2 and row[1].isdecimal()} - {
        "all",
        "total",
        "write_parameters",
    }


def tables(folder):
    """The bytes of each table, timings apart."""
    files = [path for suffix in ("csv", "md", "tex") for path in folder.rglob(f"*.{suffix}")]
    return {path.relative_to(folder): path.read_bytes() for path in files if path.stem != "timings"}


def make_beats(plan):
    """Do the work of the plan's jobs up to the beats, in this process and without Snakemake."""
    from hrvrepro_runner.jobs.graph import jobs_of
    from hrvrepro_runner.shipped_files import bundled

    for job in jobs_of(plan).values():
        if not job.draws and not Path(job.output).exists():
            with mock.patch("hrvrepro_runner.jobs.running.run"):
                runpy.run_path(str(bundled(f"workflow/scripts/{job.kind}.py")))["work"](job)
