"""No process outlives the command that started it, so that a killed run cannot disturb the next."""

import os
import threading
import time
from contextlib import suppress

import psutil

# The id of the process to end with: Snakemake for a job, and `hrvrepro run` for Snakemake.
OWNER = "HRVREPRO_OWNER_PID"
# How long to wait for another run in the same work folder to end.
LOCK_WAIT = "HRVREPRO_LOCK_WAIT_S"


def _wait_for(pid: int) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)


def end_with_the_run() -> None:
    """Kill our children and exit as soon as our owner has ended."""

    def watch(pid: int) -> None:
        _wait_for(pid)
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        os._exit(1)

    if owner := os.environ.get(OWNER):
        threading.Thread(target=watch, args=[int(owner)], daemon=True).start()
