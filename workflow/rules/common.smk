import re
import sys
from pathlib import Path

from hrvrepro_runner.downloads.catalog import PUBLIC
from hrvrepro_runner.plan.code import code_digest
from hrvrepro_runner.plan.ledger import mark_outdated
from hrvrepro_runner.plan.start import start

plan, PLAN_FILE = start(config, workflow.is_main_process, is_dry=workflow.output_settings.dryrun)
OUT = plan.folder

# Each job is given its step, its first output and its inputs. A rule's `params` hold only the settings
# that its job uses, and a digest of its library code, so that a change reruns what it affects.
PYTHON = sys.executable
JOB = "{PYTHON:q} -m hrvrepro_runner.plan.handover hrvrepro_runner.plan.job {PLAN_FILE:q} {log:q}"


def data_of(files):
    """A download's age means nothing. pipeline/ledger.py sees whether its data have changed."""
    return [ancient(file) if file.endswith(".json") else file for file in files]


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"
