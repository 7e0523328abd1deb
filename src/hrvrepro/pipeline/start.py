"""What happens before any job: check the settings and data, take the work folder, clear what a kill left."""

import os
import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from hrvrepro.datasets.cache import is_intact, receipt_path
from hrvrepro.datasets.catalog import PUBLIC
from hrvrepro.errors import HrvreproError, InputError
from hrvrepro.files import digest_of, exclusive, write_json, writing
from hrvrepro.pipeline.config import Config, defaults, resolve, retyped
from hrvrepro.pipeline.lifetime import OWNER, end_with, owners
from hrvrepro.pipeline.plan import Plan
from hrvrepro.studies.loading import defining

LOCK = Path(".hrvrepro.lock")
# Long enough for the processes of a run that was just killed to notice and end.
LOCK_WAIT_S = 2.0
ERROR_MARK = "hrvrepro: error: "
# Raised for the jobs, so that glibc reuses a record's arrays and does not fault in new pages for the next.
_MALLOC_LIMITS = ("MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_")
_held = ExitStack()


def checked_plan(config: Config) -> Plan:
    """The plan, once its notebooks, sweeps, sample sheet, databases and detectors are known to be usable."""
    plan = Plan(config)
    for study in plan.studies:
        defining(plan.papers[study])
        if reason := plan.lacking(study):
            raise InputError(
                f"{study} cannot run on {config['data']}, since {reason}. Add those rows, or name no study, "
                "to run all that suit the sheet."
            )
    for detection in plan.all_detections.values():
        plan.outside_state(detection)
    return plan


def save_config(config: Config) -> str:
    """Write the config where jobs read it, under a name that only this config has."""
    path = Path(f".snakemake/hrvrepro/{digest_of(config)[:16]}.json")
    if not path.is_file():
        write_json(path, config)
    return path.as_posix()


def _take_work_folder(plan: Plan) -> None:
    if above := owners():
        end_with(above)
    elif os.environ.get(OWNER) != str(os.getpid()):
        _held.enter_context(exclusive(LOCK, LOCK_WAIT_S))
        os.environ[OWNER] = str(os.getpid())
    # Every live run holds our lock, so any of Snakemake's own was left by a kill.
    shutil.rmtree(".snakemake/locks", ignore_errors=True)
    for name in {dataset for dataset, _ in plan.all_detections} & set(PUBLIC):
        if not is_intact(Path(plan.cache), PUBLIC[name], plan.config["mirror"]):
            with writing(Path(plan.cache)):
                receipt_path(Path(plan.cache), PUBLIC[name]).unlink(missing_ok=True)


def start(overrides: Mapping[str, Any], is_main_process: bool) -> tuple[Plan, str]:
    """For the Snakefile: the plan, and the file from which its jobs rebuild it."""
    try:
        plan = checked_plan(resolve(retyped(dict(overrides), defaults())))
        if is_main_process:
            _take_work_folder(plan)
        for name in _MALLOC_LIMITS:
            os.environ.setdefault(name, str(2**27))
        return plan, save_config(plan.config)
    except HrvreproError as error:
        raise SystemExit(f"{ERROR_MARK}{error}") from None
