"""Names that earlier releases had, and that the notebook no longer has."""

from types import SimpleNamespace
from typing import Any

notebook: Any = None  # the definitions of the notebook, set by whatever loads this file


def course(subject: Any, settings: Any) -> Any:
    present = notebook.course(subject, settings)
    return SimpleNamespace(**vars(present), traces=notebook.traces(present))


def subject_table(measured: Any, settings: Any) -> Any:
    equal_lengths = notebook.equal_length_table(measured.cohorts, settings)
    return notebook.subject_table(measured, settings).merge(equal_lengths, how="left")


def evidence(cohorts: Any, subjects: Any, settings: Any) -> Any:
    yield from notebook.rise_evidence(cohorts, subjects, settings)
    yield from notebook.course_evidence(cohorts, subjects, settings)


def summarise(inputs: Any, settings: Any, paper: Any) -> Any:
    result = notebook.analyse(inputs, settings, paper)
    return notebook.sweep_metrics(result, settings), result.evidence
