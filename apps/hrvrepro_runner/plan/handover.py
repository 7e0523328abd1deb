"""Run a module as `python -m` would, but in a fork of the run's warm process if it has one.

    python -m hrvrepro_runner.plan.handover MODULE [ARGUMENT ...]

The fork gets this process's folder, environment and streams, and ends with it. See warm.py.
"""

import json
import os
import select
import socket
import sys

SOCKET = "HRVREPRO_WARM_SOCKET"


def run_here(arguments: list[str]) -> None:
    import atexit
    import gc
    import runpy

    # Jobs are short, and would spend a third of their imports and most of their exit collecting garbage.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    sys.argv = arguments
    runpy.run_module(arguments[0], run_name="__main__", alter_sys=True)


def _handed_over(arguments: list[str]) -> int | None:
    """The exit status, or None if no warm process took the work."""
    if SOCKET not in os.environ:
        return None
    parent = os.getppid()
    request = json.dumps(
        {"arguments": arguments, "folder": os.path.realpath("."), "environment": dict(os.environ)}
    )
    with socket.socket(socket.AF_UNIX) as link:
        try:
            link.connect(os.environ[SOCKET])
            socket.send_fds(link, [b"\n"], [0, 1, 2])
            link.sendall(request.encode() + b"\n")
            if not link.recv(1):
                return None
        except OSError:  # as on a cluster's node
            return None
        # A kernel has a session of its own, so a signal that ends its job's group does not reach it.
        while not select.select([link], [], [], 0.2)[0]:
            if os.getppid() != parent:
                return 1
        return (link.recv(1) or b"\x01")[0]


if __name__ == "__main__":
    if (status := _handed_over(sys.argv[1:])) is None:
        run_here(sys.argv[1:])
    raise SystemExit(status)
