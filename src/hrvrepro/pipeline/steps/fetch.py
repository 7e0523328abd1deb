"""Download a public data set."""

import sys
from pathlib import Path

from hrvrepro.datasets.catalog import PUBLIC
from hrvrepro.datasets.fetch import fetch
from hrvrepro.pipeline.launch import PROGRESS_MARK
from hrvrepro.pipeline.plan import Plan


def _say(line: str) -> None:
    # One write, so that the lines of several threads stay whole.
    print(f"{PROGRESS_MARK}{line}\n", end="", file=sys.stderr, flush=True)


def run(plan: Plan, dataset: str) -> None:
    fetch(PUBLIC[dataset], Path(plan.cache), plan.config["mirror"], **plan.config["download"], say=_say)
