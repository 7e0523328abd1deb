import re
import sys

from hrvrepro.datasets.catalog import PINS, PUBLIC
from hrvrepro.pipeline.code import code_of
from hrvrepro.pipeline.published import published, published_path
from hrvrepro.pipeline.start import start

plan, PLAN_FILE = start(config, is_main_process=workflow.is_main_process)
OUT = plan.folder

# A rule's `params` hold only the settings that its job uses, and `code` the library files that it
# imports, so that a change reruns what it affects and nothing else.
PYTHON = sys.executable
JOB = "{PYTHON:q} -m hrvrepro.pipeline.job {PLAN_FILE:q} {log:q}"


def step_code(step, *others):
    return code_of(f"hrvrepro.pipeline.steps.{step}", *others)


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"
