import re
import sys

from hrvrepro.datasets.catalog import PUBLIC
from hrvrepro.pipeline.code import code_digest
from hrvrepro.pipeline.start import start

plan, PLAN_FILE = start(config, is_main_process=workflow.is_main_process)
OUT = plan.folder

# Each job is given its step, its first output and its inputs. A rule's `params` hold only the settings
# that its job uses, and a digest of its library code, so that a change reruns what it affects.
PYTHON = sys.executable
JOB = "{PYTHON:q} -m hrvrepro.pipeline.job {PLAN_FILE:q} {log:q}"


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"
