"""Notes on how a text table is read, and on what of it is not used."""

import re

from hrvrepro_toolkit.readers.meaning import channels, marks
from hrvrepro_toolkit.readers.series.assemble import KIND_NAMES
from hrvrepro_toolkit.readers.text import cells
from hrvrepro_toolkit.readers.text.plan import Plan


def on_layout(plan: Plan, kind: str, first_row: int) -> list[str]:
    signal, time = plan.wanted.signal, plan.wanted.time
    separator = cells.SEPARATORS.get(plan.layout.separator)
    has_others = len(plan.layout.names) > 1 + bool(time) and "--channel" not in plan.choice.reason
    notes = [
        (f"separated by {separator}" if separator else "one column")
        + f", decimal {'comma' if plan.layout.decimal == ',' else 'point'}, data from line {first_row + 1}",
        f"{KIND_NAMES[kind]} from {signal.title}, {plan.choice.reason}"
        + (" (--channel picks another)" if has_others else ""),
    ]
    if time:
        notes.append(f"{'row numbers' if time.counts else 'times'} from {time.title}")
    return notes


def on_unused_rows(plan: Plan, above: list[str]) -> list[str]:
    """A note on the rows with text that stand where the data should start."""
    layout = plan.layout
    below_header = above[above.index(layout.header) + 1 :] if layout.header in above else above
    lines = [line for line in below_header if re.search(r"[^\W_]", line) and not cells.COMMENT.match(line)]
    rows = [cells.split(line, layout.separator) for line in lines]
    if layout.header is None:
        rows = [row for row in rows if len(row) == len(layout.types) > 1 and cells.is_number(row[0])]
    n_rows = sum(not any(map(channels.is_unit, row)) for row in rows)
    return [f"{n_rows} row(s) at the top hold text in place of values, and were left out"] if n_rows else []


def on_unused_columns(plan: Plan, kind: str) -> list[str]:
    """A note on each column of flags or labels that was not applied."""
    used = [plan.wanted.signal, plan.wanted.time]
    applied = [mark.index for mark in plan.wanted.marks if kind != "ecg" or not mark.labels_beats]
    notes = []
    for column in plan.columns:
        if column not in used and column.index not in (*applied, *plan.wanted.packet) and not column.stamped:
            texts = [row[column.index] for row in plan.layout.sample]
            notes.append(marks.unused_marks_note(column.name, column.title, texts))
    return list(filter(None, notes))
