"""Execute a notebook with papermill, in a kernel of the running interpreter."""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import hrvrepro_runner.plan.schemas  # noqa: F401  (spares nbformat a slow import)

# isort: split
import nbformat
import papermill
import zmq
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from hrvrepro.errors import HrvreproError
from hrvrepro.files import writing
from hrvrepro_runner.plan.warm import LONGEST_SOCKET_FOLDER


def _manager(scratch: Path, environment: dict[str, str]) -> type[AsyncKernelManager]:
    spec = KernelSpec(
        argv=[
            sys.executable,
            "-m",
            "hrvrepro_runner.plan.handover",
            "ipykernel_launcher",
            "-f",
            "{connection_file}",
            "--HistoryManager.enabled=False",
        ],
        language="python",
        # The user's IPython profile and start-up files must not change a result.
        env={"IPYTHONDIR": str(scratch), **environment},
    )

    class Manager(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            # Kernels that start together can pick the same TCP port. Their own socket files cannot clash.
            if os.name != "nt" and zmq.has("ipc") and len(os.fsencode(scratch)) < LONGEST_SOCKET_FOLDER:
                options |= {"transport": "ipc", "ip": str(scratch / "socket")}
            super().__init__(connection_file=str(scratch / "kernel.json"), **options)

        @property
        def kernel_spec(self) -> KernelSpec:
            return spec

    return Manager


def execute(source: Path, target: Path, parameters: dict[str, Any], environment: dict[str, str]) -> Any:
    """Write the executed notebook to `target`, also if a cell fails, and return it."""
    try:
        notebook = nbformat.read(source, as_version=4)
    except (ValueError, nbformat.ValidationError) as error:
        raise HrvreproError(
            f"{source} is not a valid notebook: {error}. Restore it, and run again."
        ) from None
    with TemporaryDirectory() as scratch, writing(target):
        try:
            return papermill.execute_notebook(
                notebook, str(target), parameters, kernel_name="python3", language="python",
                progress_bar=False, request_save_on_cell_execute=False, start_timeout=600,
                kernel_manager_class=_manager(Path(scratch), environment),
            )  # fmt: skip
        except papermill.PapermillExecutionError as error:
            line = error.source.strip().splitlines()[0]
            # papermill has added a cell, so cells are counted in the source.
            sources = [cell.source for cell in nbformat.read(source, as_version=4).cells]
            number = f"{sources.index(error.source) + 1}, " if error.source in sources else ""
            cause = f"at cell {number}In [{error.exec_count}] (`{line}`): {error.ename}: "
            cause += " ".join(error.evalue.split())
        except RuntimeError as error:
            cause = f"because its kernel died ({error}), perhaps for lack of memory"
    raise HrvreproError(
        f"the notebook {source} failed {cause}\n  It is kept, as far as it ran, in {target.resolve()}"
    )
