"""A Jupyter kernel of the running interpreter, since a user's `python3` kernel may be another one."""

import os
import sys
from pathlib import Path
from typing import Any

import zmq
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

# The path of a socket file may have about 100 bytes.
_LONGEST_SOCKET_FOLDER = 80


def kernel_manager(scratch: Path, environment: dict[str, str]) -> type[AsyncKernelManager]:
    spec = KernelSpec(
        argv=[
            sys.executable,
            "-m",
            "ipykernel_launcher",
            "-f",
            "{connection_file}",
            "--HistoryManager.enabled=False",
        ],
        language="python",
        # The user's IPython profile and start-up files must not change a result. In `env`, $ starts a name.
        env={
            "IPYTHONDIR": str(scratch),
            **{name: text.replace("$", "$$") for name, text in environment.items()},
        },
    )

    class Manager(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            # Kernels that start together can pick the same TCP port. Their own socket files cannot clash.
            if os.name != "nt" and zmq.has("ipc") and len(os.fsencode(scratch)) < _LONGEST_SOCKET_FOLDER:
                options |= {"transport": "ipc", "ip": str(scratch / "socket")}
            super().__init__(connection_file=str(scratch / "kernel.json"), **options)

        @property
        def kernel_spec(self) -> KernelSpec:
            return spec

    return Manager
