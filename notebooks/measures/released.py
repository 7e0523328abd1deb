"""Names that earlier releases had, over the notebook's present definitions."""

from typing import Any

notebook: Any = None  # the definitions of the notebook, set by whatever loads this file


def summarise(inputs: Any, settings: Any, paper: Any) -> Any:
    result = notebook.analyse(inputs, settings, paper)
    return notebook.sweep_metrics(result, settings), result.evidence
