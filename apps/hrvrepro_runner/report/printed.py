"""A paper's printed table beside ours, in the one layout that pages, Markdown and LaTeX share."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from hrvrepro.errors import InputError
from hrvrepro.plots.labels import Labels, label, number, title
from hrvrepro.plots.names import capital
from hrvrepro_runner.report.sentences import Row, attained_sentence, minus

# Strict JSON, as a study's manifest stores it.
Comparison = dict[str, Any]
_ATTAINED = "Ours at another reading"


def comparison(name: str, frame: pd.DataFrame, same_data: bool) -> Comparison:
    """`frame` is the argument `printed` of `Study.table`."""
    columns = [str(column) for column in frame.columns]
    if "printed" not in columns or len(set(columns)) < len(columns):
        raise InputError(
            f"the table {name}: `printed` has the columns {', '.join(columns)}. "
            "Give it one named printed and one for each of ours, with no name twice."
        )
    values = json.loads(frame.to_json(orient="values", double_precision=15))
    ours = {column: [row[index] for row in values] for index, column in enumerate(columns)}
    return {
        "heading": str(frame.index.name or ""),
        "rows": [" ".join(map(str, row)) if isinstance(row, tuple) else str(row) for row in frame.index],
        "printed": ours.pop("printed"),
        "claims": ours.pop("claim", [None] * len(frame)),
        "ours": ours,
        "same_data": bool(same_data),
    }


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _plain(value: Any, digits: int = 4) -> str:
    return minus(number(value, digits)) if _is_number(value) else "" if value is None else str(value)


def with_difference(ours: Any, printed: Any) -> str:
    """Our value to the printed decimals, or more where that is too coarse, and its difference.

    >>> with_difference(96.3203, 99.54), with_difference(2.3475, 12), with_difference(345.0, 345)
    ('96.32 (−3.22)', '2.3 (−9.7)', '345 (0)')
    """
    if not (_is_number(ours) and _is_number(printed)):
        return _plain(ours)
    decimals = len(f"{printed:.10f}".rstrip("0").partition(".")[2])
    if ours != round(ours, decimals):
        decimals = max(decimals, 1, 1 - math.floor(math.log10(abs(ours))))
    difference = round(round(ours, decimals) - printed, decimals)
    signed = minus(f"{difference:+.{decimals}f}") if difference else "0"
    return f"{minus(f'{ours:.{decimals}f}')} ({signed})"


def _our_heading(column: str, labels: Labels) -> str:
    if column.lower().startswith("ours"):
        return capital(column)
    return f"Ours, {labels.get(column) or title(column)}"


def side_by_side(stored: Comparison, labels: Labels, conclusions: Iterable[Row] = ()) -> dict[str, Any]:
    """A table in words, as `tables.in_words` gives them, with `notes` that say how to read it.

    Where one of the `conclusions` has a reading that attains the printed values, that is a column too.
    """
    columns: dict[str, list[Any]] = {
        _our_heading(column, labels): values for column, values in stored["ours"].items()
    }
    if stored["same_data"]:
        notes = ["In brackets is the difference: ours minus the printed value."]
    else:
        notes = ["These are other recordings than the paper's, so the values need not agree."]
    for conclusion in conclusions:
        attained: Mapping[str, Any] = (conclusion.get("attained") or {}).get("values", {})
        if attained.keys() & set(stored["claims"]) and _ATTAINED not in columns:
            columns[_ATTAINED] = [attained.get(claim) for claim in stored["claims"]]
            notes.append(attained_sentence(conclusion, labels))
    rows = []
    for name, printed, *ours in zip(stored["rows"], stored["printed"], *columns.values(), strict=True):
        if stored["same_data"]:
            cells = [_plain(printed, 10), *(with_difference(value, printed) for value in ours)]
        else:
            cells = [_plain(value) for value in (printed, *ours)]
        rows.append([label(name, labels), *cells])
    return {
        "columns": [label(stored["heading"], labels), "Printed", *columns],
        "numeric": [False, True, *[True] * len(columns)],
        "rows": rows,
        "total": len(rows),
        "notes": notes,
        "same_data": stored["same_data"],
    }
