"""Download a public data set."""

import sys

from hrvrepro.datasets.catalog import PUBLIC
from hrvrepro.datasets.fetch import fetch
from hrvrepro.pipeline.job import Job
from hrvrepro.pipeline.start import PROGRESS_MARK


def _say(line: str) -> None:
    # One write, so that the lines of several threads stay whole.
    print(f"{PROGRESS_MARK}{line}\n", end="", file=sys.stderr, flush=True)


def run(job: Job) -> None:
    config = job.plan.config
    fetch(PUBLIC[job.output.stem], job.output.parent, config["mirror"], **config["download"], say=_say)
