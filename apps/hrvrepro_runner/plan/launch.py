"""Run Snakemake, with brief progress on the terminal and its whole output in a log."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import chdir, nullcontext
from pathlib import Path

from hrvrepro.errors import HrvreproError
from hrvrepro.files import write_text, writing
from hrvrepro_runner.plan import ledger
from hrvrepro_runner.plan.code import code_digest
from hrvrepro_runner.plan.config import Config, absolute_mirror
from hrvrepro_runner.plan.lifetime import OWNER
from hrvrepro_runner.plan.plan import Plan
from hrvrepro_runner.plan.start import (
    ERROR_MARK,
    LOCK,
    LOCK_WAIT_S,
    MALLOC_LIMITS,
    PROGRESS_MARK,
    checked_plan,
    mend,
    save_config,
)
from hrvrepro_runner.plan.warm import warm_process
from hrvrepro_runner.shipped_files import bundled
from hrvrepro_runner.storage import digest_of, exclusive

_NOTHING = "Nothing to be done: all results are up to date."


def brief(lines: Iterable[str]) -> Iterator[str]:
    """One line for each finished job, and the jobs' own progress.

    >>> list(brief(["Job 3: Study ar_order", "Finished jobid: 3 (Rule: x)", "1 of 2 steps (50%) done"]))
    ['[1/2] Study ar_order']
    """
    messages: dict[str, str] = {}
    finished = None
    for line in lines:
        if match := re.match(r"Job (\d+): (.+)", line):
            messages[match[1]] = match[2]
        elif match := re.match(r"Finished job(?:id:)? (\d+)", line):
            finished = messages.get(match[1])
        elif match := re.match(r"(\d+) of (\d+) steps", line):
            yield f"[{match[1]}/{match[2]}] {finished or 'Done'}"
        elif line.startswith(PROGRESS_MARK):
            yield f"      {line.removeprefix(PROGRESS_MARK).rstrip()}"
        elif line.startswith("Nothing to be done"):
            yield _NOTHING


def _failure(log: Path, started_s: float) -> HrvreproError:
    """The first job's own message. A job on a cluster can leave it only in its log."""
    text = log.read_text(encoding="utf-8")
    job_logs = [path for path in log.parent.glob("*.log") if path.stat().st_mtime >= started_s]
    for content in (text, *(path.read_text(encoding="utf-8", errors="replace") for path in job_logs)):
        if match := re.search(rf"^{ERROR_MARK}(.*(?:\n  \S.*)*)", content, re.MULTILINE):
            return HrvreproError(match[1])
    if match := re.search(r"^\w+Error: \[Errno \d+\] (.+)", text, re.MULTILINE):
        return HrvreproError(
            f"{match[1]}. Clear the way or fix its permissions, and run again. See {log.resolve()}"
        )
    causes = re.findall(r"^(?:\w*(?:Error|Exception)\b|snakemake: error).*(?:\n.*)?", text, re.MULTILINE)
    cause = " ".join(causes[0].split()) if causes else "it was killed"
    return HrvreproError(
        f"Snakemake stopped: {cause}\n  Run again to resume. Its whole output is in {log.resolve()}"
    )


def _run(command: list[str], environment: dict[str, str], log: Path, verbose: bool) -> None:
    started_s = time.time()
    with writing(log):
        log.parent.mkdir(parents=True, exist_ok=True)
        file = log.open("w", encoding="utf-8", buffering=1)
    stdout, stderr = (None, subprocess.PIPE) if verbose else (subprocess.PIPE, subprocess.STDOUT)
    process = subprocess.Popen(
        command, stdout=stdout, stderr=stderr, env=environment, encoding="utf-8", errors="replace"
    )

    def logged() -> Iterator[str]:
        for line in process.stdout or process.stderr or []:
            with writing(log):
                file.write(line)
            yield line.rstrip("\n")

    with file, process:
        try:
            for line in logged() if verbose else brief(logged()):
                print(line, file=sys.stderr if verbose else sys.stdout, flush=True)
        except BaseException:
            _kill(process.pid)
            raise
    if process.returncode:
        raise _failure(log, started_s)


def _kill(pid: int) -> None:
    """Give Snakemake a moment to cancel its jobs, as it does on Ctrl-C. They end with it in any case."""
    import psutil

    for process in psutil.wait_procs([psutil.Process(pid)], timeout=10)[1]:
        process.kill()


def _inputs_state(plan: Plan) -> str:
    """A digest of all that a run depends on."""
    files = [bundled("Snakefile"), *sorted(bundled("workflow/rules").iterdir())]
    files += [file for paper in plan.papers.values() for file in paper.files]
    stamps = [[str(file), file.stat().st_mtime_ns] for file in files if file.is_file()]
    outside = [plan.outside_state(detection) for detection in plan.all_detections.values()]
    return digest_of([plan.config, plan.outputs, code_digest("study"), stamps, outside])


def _state(plan: Plan) -> str:
    """The same, with all that the run made."""
    receipts = [Path(plan.receipt(name)).is_file() for name in plan.public]
    return digest_of([_inputs_state(plan), list(ledger.entries(plan)), receipts, plan.kept()])


def launch(
    config: Config,
    workdir: Path,
    options: Sequence[str] = (),
    verbose: bool = False,
    lock_wait_s: float = LOCK_WAIT_S,
    whole: bool = False,
) -> Plan:
    """Run the workflow in `workdir`. `options` go to Snakemake.

    `whole` says that they ask for the whole run. Snakemake is then not even started if nothing has
    changed since the last one.
    """
    if mirror := os.environ.get("HRVREPRO_MIRROR"):
        os.environ["HRVREPRO_MIRROR"] = absolute_mirror(mirror)
    environment = {
        **MALLOC_LIMITS,
        **os.environ,
        OWNER: str(os.getpid()),
        "PYTHONUTF8": "1",
        "PYTHONUNBUFFERED": "1",
    }
    with writing(workdir):
        workdir.mkdir(parents=True, exist_ok=True)
    with chdir(workdir):
        plan = checked_plan(config)
        with exclusive(LOCK, lock_wait_s):
            finished = Path(plan.folder, ".made", "finished")
            if whole:
                mend(plan, lambda line: print(f"      {line}", flush=True))
                if finished.is_file() and finished.read_bytes() == _state(plan).encode():
                    print(_NOTHING)
                    return plan
            before = _inputs_state(plan)
            command = [
                sys.executable,
                "-m",
                "hrvrepro_runner.plan.snake",
                "--configfile",
                save_config(plan.config),
            ]
            command += ["--snakefile", str(bundled("Snakefile")), "--scheduler", "greedy"]
            command += ["--rerun-incomplete", "--nocolor", *options]
            is_local = not {"--profile", "--executor", "--dry-run", "-n", "--report"} & set(options)
            ahead = "notebook" if whole else "beats"
            with warm_process(environment, ahead) if is_local else nullcontext(environment) as environment:
                _run(command, environment, Path(plan.folder, "logs", "snakemake.log"), verbose)
            # What was edited while the run went on has yet to take effect.
            if whole and before == _inputs_state(plan):
                write_text(finished, _state(plan))
    return plan
