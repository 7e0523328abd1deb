"""Download a public data set."""

import sys

from hrvrepro_runner.downloads.catalog import PUBLIC
from hrvrepro_runner.downloads.fetch import fetch
from hrvrepro_runner.plan.job import Job
from hrvrepro_runner.plan.start import PROGRESS_MARK


def _say(line: str) -> None:
    # One write, so that the lines of several threads stay whole.
    print(f"{PROGRESS_MARK}{line}\n", end="", file=sys.stderr, flush=True)


def run(job: Job) -> None:
    config = job.plan.config
    fetch(PUBLIC[job.output.stem], job.output.parent, config["mirror"], **config["download"], say=_say)
