"""What the Snakefile asks: the jobs of each results folder, and which of them must run."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from hrvrepro.errors import HrvreproError
from hrvrepro.files import writing
from hrvrepro_runner.jobs.graph import jobs_of, usable_plan
from hrvrepro_runner.jobs.imports import drop_old_bytecode, drop_old_machine_code
from hrvrepro_runner.jobs.job import Job
from hrvrepro_runner.jobs.lifetime import LOCK_WAIT, OWNER, end_with_the_run
from hrvrepro_runner.jobs.messages import ERROR_MARK, say
from hrvrepro_runner.jobs.records import Inspection, record_of
from hrvrepro_runner.plan.config import defaults, resolve, retyped
from hrvrepro_runner.plan.plan import checked_plan
from hrvrepro_runner.plan.sources import run_name
from hrvrepro_runner.report.outdated import mark_outdated
from hrvrepro_runner.storage import exclusive

# Snakemake forgets `params` with its .snakemake folder, and then goes by ages alone. So the rule that
# starts each job has this folder as an input. It is newer than any result, and `ancient` for a job
# that is up to date.
NEWEST = ".snakemake/hrvrepro/newest"
LOCK = Path(".hrvrepro.lock")
# Long enough for the processes of a run that was just killed to notice and end.
_LOCK_WAIT_S = 2.0


@contextmanager
def _in_one_message() -> Iterator[None]:
    try:
        yield
    except HrvreproError as error:
        raise SystemExit(f"{ERROR_MARK}{error}") from None


def python() -> str:
    """This interpreter, by one name however it was started."""
    plain = Path(sys.executable).with_name("python")
    return str(plain) if plain.exists() and plain.samefile(sys.executable) else sys.executable


class Run:
    """One call of Snakemake. On a cluster's node it is not the main process, and decides nothing."""

    def __init__(self, overrides: Mapping[str, Any], is_main_process: bool, is_dry: bool) -> None:
        self._is_main_process, self._held = is_main_process, ExitStack()
        self._jobs: dict[str, dict[str, Job]] = {}
        self._by_output: dict[str, Job] = {}
        self._inspection, self._outdated = Inspection(self._by_output), set[Job]()
        with _in_one_message():
            self._config = resolve(retyped(dict(overrides), defaults()))
            if is_main_process:
                end_with_the_run()
                self._take_work_folder()
            os.environ[OWNER] = str(os.getpid())
            if self._config["mirror"]:
                os.environ["HRVREPRO_MIRROR"] = self._config["mirror"]
            self.name = run_name(self._config)
            self.plan = usable_plan(self._config, is_dry)

    def _take_work_folder(self) -> None:
        self._held.enter_context(exclusive(LOCK, float(os.environ.get(LOCK_WAIT, _LOCK_WAIT_S))))
        # Every live run holds our lock, and a killed job has no record. So these were left by a kill.
        for name in ("locks", "incomplete"):
            for leftover in filter(Path.is_file, Path(".snakemake", name).rglob("*")):
                leftover.unlink()
        with writing(Path(NEWEST)):
            Path(NEWEST).mkdir(parents=True, exist_ok=True)
            os.utime(NEWEST, (datetime(2100, 1, 1).timestamp(),) * 2)

    def jobs(self, data: str) -> dict[str, Job]:
        """Those of results/<data>, by name."""
        if data not in self._jobs:
            with _in_one_message():
                plan = self.plan if data == self.name else checked_plan(resolve(self._config, {"data": data}))
                self._by_output.update(jobs := jobs_of(plan))
            self._jobs[data] = {job.name: job for job in jobs.values()}
        return self._jobs[data]

    def job(self, data: str, name: str) -> Job:
        if name not in self.jobs(data):
            raise SystemExit(
                f"{ERROR_MARK}the settings ask for no {name} in results/{data}. "
                "Name its study in the config's `studies`, or enable its sweep."
            )
        return self.jobs(data)[name]

    def fingerprint(self, job: Job) -> str:
        return self._inspection.fingerprint(job)[:16]

    def is_outdated(self, job: Job) -> bool:
        if self._is_main_process and self._inspection.why_outdated(job):
            self._outdated.add(job)
        return job in self._outdated

    def only_seems_new(self, job: Job, path: str) -> bool:
        """Whether Snakemake would wrongly rerun this job for this input, as after a copy of the results."""
        if self.is_outdated(job) or not self._is_main_process:
            return False
        if path in self._by_output and self._by_output[path].kind == "fetch":
            return True
        with suppress(OSError):
            made = [*record_of(job.output)["wrote"], f"{job.folder}/logs/benchmarks/{job.name}.tsv"]
            oldest = min(file.stat().st_mtime for file in map(Path, made) if file.exists())
            return Path(path).stat().st_mtime > oldest
        return False

    def start(self) -> None:
        """Called once Snakemake knows that it has work, and never in a dry run."""
        os.utime(NEWEST)  # Snakemake refuses an output that is older than an input
        code = {file for job in self._by_output.values() for file in job.code.values()}
        drop_old_bytecode(code)
        drop_old_machine_code(code)
        with _in_one_message():
            for folder in {job.folder for job in self._outdated if job.draws}:
                mark_outdated(Path(folder))
        for job in self._outdated:
            reason = self._inspection.why_outdated(job)
            if reason.startswith(job.folder) and not reason.startswith(job.parameters_file):
                say(f"{reason} since it was made")

    def finish(self) -> None:
        """Results that were overtaken while they were made must not pass for up to date."""
        inspection = Inspection(self._by_output)
        overtaken = [job for job in self._outdated if record_of(job.output) and inspection.why_outdated(job)]
        for folder in {job.folder for job in overtaken if job.kind == "report"}:
            mark_outdated(Path(folder))
            say(f"Files changed during this run, so the report in {folder} is out of date. Run again.")
