"""Whether a notebook's verdicts and its default reading rest on the same values."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hrvrepro.signals import Floats
from hrvrepro.stats.evidence import Evidence


def _values(id: str, evidence: Sequence[Evidence], rules: Mapping[str, Any]) -> dict[str, Floats]:
    """By data set, all that the rule reads of a claim: our value, or two rows with the subjects' values."""
    values = {}
    for entry in (entry for entry in evidence if entry.id == id):
        if entry.sample:
            sample = entry.sample.without(rules["exclude_flagged"], rules["exclude_shifted"])
            order = np.lexsort([sample.y, sample.x])
            values[entry.dataset] = np.array([sample.x[order] - sample.null, sample.y[order]])
        elif not entry.untestable:
            values[entry.dataset] = np.array(entry.ours, float)
    return {dataset: array for dataset, array in values.items() if array.size}


def _described(values: Floats | None) -> str:
    if values is None:
        return "no value"
    return f"n = {values.shape[1]}" if values.ndim else f"{values:.10g}"


def disagreement(
    id: str, shown: Sequence[Evidence], default: Sequence[Evidence], rules: Mapping[str, Any]
) -> str:
    """How the evidence behind a claim's verdicts differs from that at its default reading, if it does."""
    if not any(entry.id == id for entry in shown):
        return ""
    verdicts, reading = _values(id, shown, rules), _values(id, default, rules)
    for dataset in verdicts | reading:
        first, second = verdicts.get(dataset), reading.get(dataset)
        if first is not None and second is not None and first.shape == second.shape:
            if np.allclose(first, second, rtol=1e-6, atol=1e-9, equal_nan=True):
                continue
            if first.ndim:
                return f"on {dataset}, the subjects' values differ"
        return f"on {dataset}, the verdict has {_described(first)} and the reading has {_described(second)}"
    return ""
