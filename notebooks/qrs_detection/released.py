"""Names that copies of the first release's notebook call."""

from typing import Any

from hrvrepro import measure_each, qrs, stats
from hrvrepro_runner.study.papers import papers

notebook: Any = None  # the definitions of the notebook, set by whatever loads this file


def score_records(database: Any, settings: Any) -> Any:
    return qrs.record_table_of(database, settings.detector, settings.match_window_s)


def measure_subjects(cohorts: Any, settings: Any) -> Any:
    return measure_each(cohorts, lambda one: notebook.time_domain(one) | notebook.lf_hf(one, settings))


def evidence(inputs: Any, records: Any, subjects: Any, settings: Any) -> Any:
    printed_beats = papers()["qrs_detection"].published["table1"]["beats"]
    tested = notebook.scored(records, settings.scored_records, printed_beats)
    of_scores = notebook.score_evidence(inputs.databases[0], records, tested, settings)
    tests = stats.Tests(subjects, inputs.cohorts, settings.statistics)
    return [*of_scores, *notebook.time_domain_evidence(tests), *notebook.lf_hf_evidence(tests)]


def summarise(inputs: Any, settings: Any, paper: Any) -> Any:
    result = notebook.analyse(inputs, settings, paper)
    return notebook.sweep_metrics(result, settings), result.evidence
