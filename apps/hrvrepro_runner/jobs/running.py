"""What every script in workflow/scripts does around its own work."""

import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from hrvrepro.errors import HrvreproError
from hrvrepro.files import writing
from hrvrepro_runner.jobs.imports import loaded_modules
from hrvrepro_runner.jobs.job import Job
from hrvrepro_runner.jobs.lifetime import end_with_the_run
from hrvrepro_runner.jobs.messages import ERROR_MARK
from hrvrepro_runner.jobs.records import Recorder

_RESULT_SUFFIXES = (".csv", ".html", ".ipynb", ".json", ".md", ".pdf", ".png", ".tex")


@contextmanager
def as_a_job() -> Iterator[None]:
    """End with the run, and give a failure in one message. The rule sends stderr to the job's log."""
    end_with_the_run()
    try:
        yield
    except Exception as error:
        message = str(error)
        if not isinstance(error, HrvreproError):
            message = f"a job failed with {error!r}. The traceback is in the results' logs folder."
        traceback.print_exc()
        for stream in (sys.stdout, sys.stderr):
            print(f"{ERROR_MARK}{message}\n", end="", file=stream, flush=True)
        raise SystemExit(1) from None


def clear(folder: Path) -> None:
    """Remove a job's earlier results, since it may not write the same files again."""
    with writing(folder):
        for file in folder.glob("*"):
            if file.suffix in _RESULT_SUFFIXES and file.is_file():
                file.unlink()


def run(job_of: Callable[[dict[str, Any]], Job], work: Callable[[Job], list[Path]]) -> None:
    """Do the job whose parameters file is the script's argument. `work` returns the files that it wrote."""
    with as_a_job():
        job = job_of(yaml.safe_load(Path(sys.argv[1]).read_text(encoding="utf-8")))
        sys.path.insert(0, str(Path.cwd()))  # a user's modules lie in the work folder
        recorder = Recorder(job)
        wrote = work(job)
        recorder.note_modules(loaded_modules())
        recorder.finish(wrote)
