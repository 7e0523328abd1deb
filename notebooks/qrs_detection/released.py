"""Names that copies of the first release's notebook call."""

from typing import Any

from hrvrepro import qrs
from hrvrepro_runner.study.papers import papers

notebook: Any = None  # the definitions of the notebook, set by whatever loads this file


def score_records(database: Any, settings: Any) -> Any:
    return qrs.record_table_of(database, settings.detector, settings.match_window_s)


def evidence(inputs: Any, records: Any, subjects: Any, settings: Any) -> Any:
    printed_beats = papers()["qrs_detection"].published["table1"]["beats"]
    tested = notebook.scored(records, settings.scored_records, printed_beats)
    of_scores = notebook.score_evidence(inputs.databases[0], records, tested, settings)
    return of_scores + notebook.stress_evidence(inputs.cohorts, subjects, settings)


def summarise(inputs: Any, settings: Any, paper: Any) -> Any:
    result = notebook.analyse(inputs, settings, paper)
    return notebook.sweep_metrics(result, settings), result.evidence
