"""Names that earlier releases had, over the notebook's present definitions."""

from dataclasses import dataclass
from typing import Any

from hrvrepro import measure_each
from hrvrepro_runner import Inputs

notebook: Any = None  # the definitions of the notebook, set by whatever loads this file


@dataclass(frozen=True, eq=False)
class Fits:
    main: Any
    by_length: list[Any]


def measure_subjects(cohorts: Any, settings: Any) -> Any:
    def fits_of(subject: Any) -> Fits:
        rr = notebook.rest_of(subject, settings)
        return Fits(notebook.fit(rr, settings.length_s, settings), notebook.fit_each_length(rr, settings))

    return measure_each(cohorts, fits_of, needs=["rest"])


def subject_table(measured: Any) -> Any:
    rules = notebook.rules_table({subject: fits.main for subject, fits in measured.results.items()})
    lengths = notebook.lengths_table({subject: fits.by_length for subject, fits in measured.results.items()})
    return notebook.join_tables(rules, lengths)


def known_spectra(settings: Any) -> Any:
    return notebook.known_errors(settings)


def evidence(cohorts: Any, subjects: Any, settings: Any, paper: Any) -> Any:
    parts = (notebook.check_arithmetic, notebook.compare_resolution, notebook.compare_noise_peaks)
    for part in parts:
        yield from part(Inputs(cohorts, []), settings, paper).evidence
    yield from notebook.rules_evidence(subjects, cohorts, settings, paper)
    yield from notebook.lengths_evidence(subjects, cohorts, settings)


def summarise(inputs: Any, settings: Any, paper: Any) -> Any:
    result = notebook.analyse(inputs, settings, paper)
    return notebook.sweep_metrics(result, settings), result.evidence
