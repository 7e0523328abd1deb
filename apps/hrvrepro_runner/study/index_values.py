"""Each subject's index of stress at rest and in the task, as a paper hands it to a comparison of papers."""

import io
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from hrvrepro.cohorts import Cohort
from hrvrepro.errors import InputError
from hrvrepro.stats.evidence import Result
from hrvrepro.study_settings import StudySettings
from hrvrepro_runner.plan.plan import Plan
from hrvrepro_runner.report.tables import csv_text
from hrvrepro_runner.study.definitions import blaming_the_paper, definitions
from hrvrepro_runner.study.input_loader import Loader
from hrvrepro_runner.study.inputs import Inputs

FILE = "index_values.csv"
_REQUIRED = ["dataset", "subject", "flagged", "index", "rest", "task"]
# A row with `lf_low_hz` has the index as it would be if LF started there.
_COLUMNS = ["role", *_REQUIRED, "lf_low_hz"]
# Ranks and ties must come out as they do in the paper's own tests.
_DIGITS = 17


def as_csv(
    plan: Plan, study: str, loader: Loader, notebook: dict[str, Any], result: Result | None = None
) -> str:
    """The notebook's `index_values` on the cohorts, the shams and any held-out cohort, each with its `role`.

    `result` is that of the cohorts, if the notebook has analysed them already.
    """
    paper, people = plan.papers[study], loader.people()
    settings = StudySettings.of_study(study, plan.config)
    settings.statistics.samples_only = True
    if "analyse" not in notebook:
        raise InputError(f"{paper.notebook} defines index_values, so it must define analyse too.")

    def analysed(cohorts: list[Cohort]) -> Result:
        return notebook["analyse"](Inputs(cohorts, []), settings, paper.published)

    results = [("cohort", result or analysed(people["cohorts"]))]
    for role, cohorts in (("sham", people["shams"]), ("held_out", people["held_out"])):
        for cohort in cohorts:
            with suppress(InputError):  # no subject is usable at these settings
                results.append((role, analysed([cohort])))
    table = pd.concat([notebook["index_values"](own, settings).assign(role=role) for role, own in results])
    if lacking := [name for name in _REQUIRED if name not in table]:
        raise InputError(f"{paper.notebook}: index_values must also give the columns {', '.join(lacking)}.")
    return csv_text(table, _DIGITS)


def _computed(plan: Plan, study: str, files: Sequence[str], workdir: Path) -> str:
    notebook = vars(definitions(plan.papers[study]))
    notebook.update(plan.config[study])
    try:
        with blaming_the_paper():
            return as_csv(plan, study, Loader(plan, study, [plan.config], files, notebook, workdir), notebook)
    finally:
        notebook.update(plan.papers[study].parameters)


def gathered(plan: Plan, study: str, files: Sequence[str], workdir: Path, is_job: bool) -> pd.DataFrame:
    """The values of all papers that `study` compares, from their studies' results.

    A paper's own functions are run on the beats in `files` instead where it has no such results: on a
    sample sheet if it scores a detector, and in a run by hand, which must not replace the pipeline's.
    """
    tables = []
    for name in plan.compared(study):
        if is_job and name in plan.upstream(study):
            text = (workdir / plan.folder / name / FILE).read_text(encoding="utf-8")
        else:
            text = _computed(plan, name, files, workdir)
        table = pd.read_csv(
            io.StringIO(text),
            dtype={"dataset": str, "subject": str, "rest": float, "task": float},
            keep_default_na=False,
            na_values=[""],
        )
        tables.append(table)
    return pd.concat(tables, ignore_index=True).reindex(columns=_COLUMNS)
