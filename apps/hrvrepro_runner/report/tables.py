"""A table as CSV, Markdown and LaTeX, and as cells for a page. Users' names stay text in each."""

import csv
import io
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hrvrepro.files import write_text
from hrvrepro.plots.labels import Labels, cell_label, label, number

_STORED_DIGITS, _SHOWN_DIGITS = 6, 4
_FORMULA = re.compile(r"[=+@\t\r]|-(?![\d.]+$)")
_MARKDOWN = str.maketrans(
    {mark: f"\\{mark}" for mark in "\\`*[]|$~"} | {"<": "&lt;", "&": "&amp;", "\n": " "}
)
_LATEX = str.maketrans(
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", "\n": " "}
    | {"−": "$-$", "×": r"$\times$", "·": r"$\cdot$", "²": "$^2$", "Δ": r"$\Delta$", "σ": r"$\sigma$"}
    | {"“": "``", "”": "''"}
)
# A LaTeX column with longer cells wraps.
_WIDEST_PLAIN_COLUMN = 40


def _text(value: Any, digits: int) -> str:
    if isinstance(value, float | np.floating):
        return number(float(value), digits)
    return "" if value is None or value is pd.NA else str(value)


def _rows(table: pd.DataFrame, digits: int) -> list[list[str]]:
    return [[_text(value, digits) for value in row] for row in table.itertuples(index=False, name=None)]


def cells(table: pd.DataFrame, most_rows: int | None = None) -> dict[str, Any]:
    """What a page needs to show the table, or its first rows."""
    numeric = [dtype.kind in "fiu" for dtype in table.dtypes]
    rows = _rows(table.iloc[:most_rows], _SHOWN_DIGITS)
    return {"columns": list(map(str, table.columns)), "numeric": numeric, "rows": rows, "total": len(table)}


def in_words(shown: dict[str, Any], labels: Labels | None = None) -> dict[str, Any]:
    """The `cells` of a table, with words and units in place of names."""
    names = shown["columns"]
    rows = [[cell_label(*pair, labels) for pair in zip(names, row, strict=True)] for row in shown["rows"]]
    return shown | {"columns": [label(name, labels) for name in names], "rows": rows}


def csv_text(table: pd.DataFrame, digits: int = _STORED_DIGITS) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def cell(value: Any) -> str:
        return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else _text(value, digits)

    text = io.StringIO()
    rows = [table.columns, *table.itertuples(index=False, name=None)]
    csv.writer(text, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return text.getvalue()


def _markdown_text(text: str) -> str:
    # An underscore inside a word is no emphasis, and names are full of them.
    return re.sub(r"(?<![^\W_])_|_(?![^\W_])", r"\\_", text.translate(_MARKDOWN))


def markdown(shown: dict[str, Any], caption: str) -> str:
    """`shown` is a table in words."""
    header, *body = ([_markdown_text(cell) for cell in row] for row in (shown["columns"], *shown["rows"]))
    rows = [header, ["---:" if numeric else "---" for numeric in shown["numeric"]], *body]
    return f"{_markdown_text(caption)}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)


def latex(shown: dict[str, Any], caption: str) -> str:
    """`shown` is a table in words."""
    widths = [max(map(len, column)) for column in zip(shown["columns"], *shown["rows"], strict=True)]
    columns = "".join(
        "r" if numeric else "p{6cm}" if width > _WIDEST_PLAIN_COLUMN else "l"
        for numeric, width in zip(shown["numeric"], widths, strict=True)
    )
    header, *body = (
        " & ".join(cell.translate(_LATEX) for cell in row) + r" \\"
        for row in (shown["columns"], *shown["rows"])
    )
    lines = [
        "% Needs the packages booktabs and longtable.", rf"\begin{{longtable}}{{{columns}}}",
        rf"\caption*{{{caption.translate(_LATEX)}}} \\", r"\toprule", header, r"\midrule", r"\endhead",
        *body, r"\bottomrule", r"\end{longtable}",
    ]  # fmt: skip
    return "\n".join(lines) + "\n"


def save(
    table: pd.DataFrame,
    stem: Path,
    caption: str,
    labels: Labels | None = None,
    beside: dict[str, Any] | None = None,
) -> None:
    """Write CSV, Markdown and LaTeX. The last two lead with `beside`, from `printed.side_by_side`."""
    parts = [(in_words(cells(table), labels), caption)]
    if beside:
        summary = (beside, " ".join([caption, *beside["notes"]]))
        parts = [summary] if beside["same_data"] else [summary, (parts[0][0], "The full table.")]
    for suffix, text in (
        ("csv", csv_text(table)),
        ("md", "\n".join(markdown(*part) for part in parts)),
        ("tex", "\n".join(latex(*part) for part in parts)),
    ):
        write_text(stem.with_name(f"{stem.name}.{suffix}"), text)
