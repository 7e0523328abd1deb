"""Download a public data set."""

import sys
import time
from pathlib import Path

from hrvrepro.datasets.catalog import PUBLIC
from hrvrepro.datasets.fetch import fetch
from hrvrepro.pipeline.launch import PROGRESS_MARK
from hrvrepro.pipeline.plan import Plan

_PROGRESS_EVERY_S = 3.0


def run(plan: Plan, dataset: str) -> None:
    data, shown_s = PUBLIC[dataset], -float("inf")

    def progress(done: int, total: int) -> None:
        nonlocal shown_s
        if time.monotonic() - shown_s > _PROGRESS_EVERY_S:
            shown_s = time.monotonic()
            print(f"{PROGRESS_MARK}{data.title}: {done} of {total} records", file=sys.stderr, flush=True)

    fetch(data, Path(plan.cache), plan.config["mirror"], **plan.config["download"], progress=progress)
