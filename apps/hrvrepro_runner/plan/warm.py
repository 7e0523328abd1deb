"""A process that imports the numerical libraries once, and forks for each job and kernel of a local run.

Importing them takes longer than most jobs work. Forking after that is safe on Linux only, so elsewhere,
on a cluster and under plain `snakemake`, each job imports for itself.
"""

import gc
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hrvrepro_runner.plan.handover import SOCKET, run_here
from hrvrepro_runner.plan.lifetime import OWNER, end_with, owners

# What to import before the first job of each step. Other steps import what more they need for themselves.
_IMPORTS = {
    "notebook": (
        "hrvrepro_runner.steps.notebook", "hrvrepro_runner.study.session", "hrvrepro_runner.report.drawing",
        "ipykernel.kernelapp", "matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf",
    ),
    "beats": ("hrvrepro_runner.steps.beats", "hrvrepro.qrs.robust", "wfdb", "edfio"),
    "simulate": ("hrvrepro_runner.steps.simulate",),
}  # fmt: skip
# What Snakemake and ipykernel would have set before the libraries load.
_AT_IMPORT = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_AT_IMPORT["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
# Socket paths are limited to about 100 bytes.
LONGEST_SOCKET_FOLDER = 85


@contextmanager
def warm_process(environment: dict[str, str], ahead: str = "notebook") -> Iterator[dict[str, str]]:
    """Start one, and yield the environment in which jobs find it. It imports for the step `ahead` at once."""
    with TemporaryDirectory() as folder:
        if sys.platform != "linux" or len(os.fsencode(folder)) > LONGEST_SOCKET_FOLDER:
            yield environment
            return
        address = str(Path(folder, "warm"))
        # Jobs that come early wait in this socket's queue.
        with socket.socket(socket.AF_UNIX) as door:
            door.bind(address)
            door.listen(256)
            process = subprocess.Popen(
                [sys.executable, "-m", __name__, str(door.fileno()), ahead],
                env=environment | _AT_IMPORT,
                pass_fds=[door.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
        try:
            yield environment | {SOCKET: address}
        finally:
            process.kill()
            process.wait()


def _work(link: socket.socket, streams: list[int], request: dict[str, Any]) -> None:
    """In the fork: take the caller's place, and end when it does."""
    status = 1
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
            os.close(stream)
        os.chdir(request["folder"])
        os.environ.clear()
        os.environ.update(request["environment"])
        os.environ.pop(OWNER, None)
        # What this job starts is ended with it.
        os.setsid()

        def watch() -> None:
            with suppress(OSError):
                link.recv(1)
            os.killpg(0, signal.SIGKILL)

        threading.Thread(target=watch, daemon=True).start()
        link.sendall(b"+")
        sys.modules.pop(request["arguments"][0], None)
        run_here(request["arguments"])
        status = 0
    except SystemExit as stop:
        status = int(bool(stop.code))
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(Exception):
            sys.stdout.flush()
            sys.stderr.flush()
            link.sendall(bytes([status]))
        os._exit(status)


def _serve(door: socket.socket, ahead: str) -> None:
    gc.set_threshold(100_000)
    end_with(owners())
    for name in _IMPORTS[ahead]:
        import_module(name)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while True:
        with door.accept()[0] as link, suppress(OSError, ValueError):
            streams = socket.recv_fds(link, 1, 3)[1]
            with link.makefile("rb") as lines:
                request = json.loads(lines.readline())
            for name in (name for word in request["arguments"] for name in _IMPORTS.get(word, ())):
                import_module(name)
            gc.freeze()
            if not os.fork():
                door.close()
                _work(link, streams, request)
            for stream in streams:
                os.close(stream)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])), sys.argv[2])
