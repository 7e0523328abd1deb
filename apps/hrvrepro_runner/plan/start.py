"""What happens before any job: check the settings and data, take the work folder, clear what a kill left."""

import os
import shutil
import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from hrvrepro.errors import HrvreproError, InputError
from hrvrepro.files import writing
from hrvrepro_runner.downloads.cache import is_intact
from hrvrepro_runner.downloads.catalog import PUBLIC
from hrvrepro_runner.plan import ledger
from hrvrepro_runner.plan.config import Config, defaults, resolve, retyped
from hrvrepro_runner.plan.lifetime import OWNER, end_with, owners
from hrvrepro_runner.plan.plan import Plan
from hrvrepro_runner.plan.sources import run_name
from hrvrepro_runner.storage import digest_of, exclusive, read_json, write_json
from hrvrepro_runner.study.definitions import defining

LOCK = Path(".hrvrepro.lock")
# Long enough for the processes of a run that was just killed to notice and end.
LOCK_WAIT_S = 2.0
PROGRESS_MARK = "hrvrepro: progress: "
ERROR_MARK = "hrvrepro: error: "
# Raised for the jobs, so that glibc reuses a record's arrays and does not fault in new pages for the next.
MALLOC_LIMITS = dict.fromkeys(("MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_"), str(2**27))
_held = ExitStack()


def checked_plan(config: Config) -> Plan:
    """The plan, once its notebooks, sweeps, sample sheet, databases and detectors are known to be usable."""
    try:
        plan = Plan(config)
        for study in plan.studies:
            defining(plan.papers[study])
            if reason := plan.lacking(study):
                raise InputError(
                    f"{study} cannot run on {config['data']}, since {reason}. Add those rows, "
                    "say which conditions are meant (recordings.rest and recordings.task), "
                    "or name no study, to run all that suit the sheet."
                )
        for detection in plan.all_detections.values():
            plan.outside_state(detection)
    except InputError:
        # A report on a sheet that has since been edited no longer stands.
        page, sheet = Path("results", run_name(config), "index.html"), Path(config["data"])
        if page.is_file() and sheet.is_file() and sheet.stat().st_mtime > page.stat().st_mtime:
            ledger.mark_outdated(page.parent)
        raise
    return plan


def mend(plan: Plan, say: Callable[[str], None], is_dry: bool = False) -> None:
    """Mend the downloads that earlier results rest on, and drop the results that are damaged or outdated."""
    cache, mirror = Path(plan.cache), plan.config["mirror"]
    used = {name for entry in ledger.entries(plan) for name in entry["data"]}
    for name in (name for name in plan.public if not is_intact(cache, PUBLIC[name], mirror)):
        if name not in used:
            with writing(cache):
                Path(plan.receipt(name)).unlink(missing_ok=True)
        elif is_dry:
            say(f"{plan.receipt(name)}: this download is not whole, and a run will mend it")
        else:
            from hrvrepro_runner.downloads.fetch import fetch

            fetch(PUBLIC[name], cache, mirror, **plan.config["download"], say=say)
    for file in ledger.sweep_out(plan):
        if not file.endswith(".html"):
            say(f"{file} is missing or has changed since it was made")


def save_config(config: Config) -> str:
    """Write the config where jobs read it, under a name that only this config has."""
    path = Path(f".snakemake/hrvrepro/{digest_of(config)[:16]}.json")
    with suppress(OSError, ValueError):
        if read_json(path) == config:
            return path.as_posix()
    write_json(path, config)
    return path.as_posix()


def _take_work_folder() -> None:
    if above := owners():
        end_with(above)
    elif os.environ.get(OWNER) != str(os.getpid()):
        _held.enter_context(exclusive(LOCK, LOCK_WAIT_S))
        os.environ[OWNER] = str(os.getpid())
    # Every live run holds our lock, so any of Snakemake's own was left by a kill.
    shutil.rmtree(".snakemake/locks", ignore_errors=True)


def _say(line: str) -> None:
    print(f"{PROGRESS_MARK}{line}", file=sys.stderr, flush=True)


def start(overrides: Mapping[str, Any], is_main_process: bool, is_dry: bool = False) -> tuple[Plan, str]:
    """For the Snakefile: the plan, and the file from which its jobs rebuild it."""
    try:
        plan = checked_plan(resolve(retyped(dict(overrides), defaults())))
        if is_main_process:
            _take_work_folder()
            mend(plan, _say, is_dry)
        os.environ.update(MALLOC_LIMITS | dict(os.environ))
        return plan, save_config(plan.config)
    except HrvreproError as error:
        raise SystemExit(f"{ERROR_MARK}{error}") from None
