"""No process outlives the command that started it, so that a killed run cannot disturb the next."""

import os
import threading
import time
from contextlib import suppress

import psutil

OWNER = "HRVREPRO_OWNER_PID"


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def owners() -> list[psutil.Process]:
    """The processes from our parent up to the one that holds the work folder. None on a cluster node."""
    parents = psutil.Process().parents()
    pids = [str(parent.pid) for parent in parents]
    return parents[: pids.index(os.environ[OWNER]) + 1] if os.environ.get(OWNER) in pids else []


def end_with(processes: list[psutil.Process]) -> None:
    """Kill our children and exit as soon as any of these processes has ended."""

    def watch() -> None:
        while all(map(_is_alive, processes)):
            time.sleep(0.2)
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        os._exit(1)

    if processes:
        threading.Thread(target=watch, daemon=True).start()
