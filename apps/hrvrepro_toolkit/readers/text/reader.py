"""The general reader of text tables: decode, find the layout and the columns, then read the rows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.signals import Recording, RRSeries, WallClock
from hrvrepro_toolkit import limits
from hrvrepro_toolkit.readers.formats.beats import beats_header, read_beats
from hrvrepro_toolkit.readers.meaning import channels
from hrvrepro_toolkit.readers.meaning.columns import (
    Column,
    check_other_columns,
    choose_signal,
    choose_time,
    columns_of,
    label_column,
    packet_columns,
)
from hrvrepro_toolkit.readers.meaning.values import infer_kind
from hrvrepro_toolkit.readers.options import Options
from hrvrepro_toolkit.readers.series.assemble import (
    KIND_NAMES,
    KINDS,
    Part,
    Table,
    judge_kind,
    rate_hz,
    table_of,
)
from hrvrepro_toolkit.readers.text import cells
from hrvrepro_toolkit.readers.text.body import Body, Wanted, line_key
from hrvrepro_toolkit.readers.text.decoding import encodings
from hrvrepro_toolkit.readers.text.dialects import Hints, find_hints
from hrvrepro_toolkit.readers.text.layout import NUMBER, STAMP, TEXT, Layout, find_layout
from hrvrepro_toolkit.readers.text.lines import Source
from hrvrepro_toolkit.readers.text.packed import packed_table
from hrvrepro_toolkit.readers.text.stamps import unwrapped
from hrvrepro_toolkit.readers.text.stated import stated_clock, stated_rates_hz

_PROBE_BYTES = 2**18


@dataclass(frozen=True)
class Plan:
    """All that the first lines say about how to read the rest."""

    hints: Hints
    layout: Layout
    columns: list[Column]
    wanted: Wanted
    stated_hz: float | None
    stated_clock: WallClock
    unit: str
    marker: str


def read_text(path: Path, options: Options, sidecar: Hints | None = None) -> Recording | RRSeries:
    """`sidecar` is what another file says about this one."""
    with path.open("rb") as file:
        encoding, *others = encodings(file.read(_PROBE_BYTES), options.encoding)
    notes = [f"encoding {encoding}" + (", the likeliest (--encoding overrules it)" if others else "")]
    source = Source(path, encoding)
    with np.errstate(all="ignore"):
        head, whole = source.head()
        if (at := beats_header(head)) is not None:
            return read_beats(replace(source, start=at + 1, may_be_cut=False), head[at], notes)
        if whole and (table := packed_table(head, options)):
            kind = options.kind or {"RR": "rr", "ECG": "ecg", "PPG": "ecg"}.get(table.name)
            kind = kind or infer_kind(table.parts[0].values, "", None, options.fs or table.stated_hz, options)
            return KINDS[kind](table, options, [*notes, f"{KIND_NAMES[kind]} from a list on one line"])
        _check_is_table(head)
        above: list[str] = []
        if options.block:
            source, above = _block(source, head, options)
            head, whole = source.head()
            notes.append(f"block {options.block}")
        plan, kind = _plan(head, above, options, sidecar)
        first_row = plan.hints.skip + plan.layout.first_row
        if plan.hints.n_lines is not None:
            head, whole = head[: plan.hints.skip + plan.hints.n_lines], True
        table, found = _table(plan, iter([head[first_row:]]), source.start + first_row, kind, options)
        if kind is None:
            kind = judge_kind(table, plan.wanted.signal, options)
            notes.append("the kind of signal was judged by its values (--kind overrules it)")
            if kind != "ecg":  # labels and packets can only now be read as such
                table, found = _table(plan, iter([head[first_row:]]), source.start + first_row, kind, options)
        if not whole:
            _check_size(source, table, kind, options)
            rest = replace(source, start=source.start + first_row)
            table, found = _table(plan, rest.chunks(), rest.start, kind, options)
        notes = [plan.hints.name, *notes, *_describe(plan, kind, source.start + first_row)]
        notes += [f"{len(table.parts)} blocks (--block picks one)"] if len(table.parts) > 1 else []
        return KINDS[kind](table, options, [*notes, *found, *source.notes])


def _check_is_table(head: list[str]) -> None:
    start = "".join(line[:2000] for line in head[:5])
    if re.match(r"\s*(\[\s*)?\{\s*\"", start):
        raise InputError("is JSON, which is not read. Export the recording as CSV.")
    if re.match(r"\s*<[?!\w]", start):
        if re.search(r"<(TrainingCenterDatabase|gpx)\b", start):
            raise InputError("is a TCX or GPX track, which has no beat-to-beat intervals. Name the FIT file.")
        raise InputError("is XML or HTML, which is not read. Export the recording as CSV.")
    for line in head:
        if len(line) > limits.MAX_COLUMNS and not cells.COMMENT.match(line):
            bare = re.sub(r'"[^"]*"', "", line)
            limits.check_columns(max(len(bare.split()), *(bare.count(mark) + 1 for mark in "\t;|,")))


def _layout(head: list[str], options: Options, sidecar: Hints | None = None) -> tuple[Hints, Layout]:
    hints = sidecar or find_hints(head)
    lines = head[hints.skip :][: min(hints.n_lines or 20_000, 20_000)]
    return hints, find_layout(lines, options.decimal, len(hints.names or []))


def _plan(
    head: list[str], earlier: list[str], options: Options, sidecar: Hints | None
) -> tuple[Plan, str | None]:
    hints, layout = _layout(head, options, sidecar)
    names, units = layout.names, [""] * len(layout.names)
    if hints.names is not None:
        n_times = _count_times(hints, layout)
        extra = layout.types[n_times + len(hints.names) :]
        if len(names) < n_times + len(hints.names) or NUMBER in extra:
            raise InputError(
                f"its columns are not the {len(hints.names)} that its header names ({hints.name}). "
                "If a spreadsheet has split its decimal commas, use the file as it was exported."
            )
        names = ["time"] * n_times + hints.names + [""] * len(extra)
        units = [""] * n_times + hints.units + units
    elif sum(kind in (NUMBER, STAMP) for kind in layout.types) == len(names) == 1:
        names = [channels.known_part(names[0])]
    columns = columns_of(layout, names)
    label, packet = label_column(layout), packet_columns(columns, layout)
    if options.channel is None:
        columns = [replace(c, name="", values=c.values[:0]) if c.index in packet[1:] else c for c in columns]
    signal, kind = choose_signal(columns, options, label is not None)
    check_other_columns(layout, options)
    time = choose_time(columns, signal, kind, options)
    if hints.counter_period and options.time_column is None and signal.index:
        time = columns[0]
    above = head[: hints.skip + layout.first_row]
    rates_hz = {hints.fs_hz} if hints.fs_hz else stated_rates_hz(above) or stated_rates_hz(earlier)
    if len(rates_hz) > 1 and not options.fs and kind in (None, "ecg"):
        listed = " and ".join(f"{rate:g}" for rate in sorted(rates_hz))
        raise InputError(f"its header states {listed} Hz. Give the ECG's rate with --fs.")
    stated_hz = rates_hz.pop() if len(rates_hz) == 1 else None
    unit = units[signal.index] or channels.voltage_unit(signal.name)
    marker = hints.marker or line_key(layout.header or "")
    wanted = Wanted(signal, time, label, packet)
    return Plan(hints, layout, columns, wanted, stated_hz, stated_clock(above), unit, marker), kind


def _count_times(hints: Hints, layout: Layout) -> int:
    """How many columns of date and time come before the named ones."""
    if hints.n_times is not None:
        return hints.n_times
    spare = columns_of(layout, layout.names)[: len(layout.names) - len(hints.names or [])]
    return len(list(takewhile(lambda column: column.rises or layout.types[column.index] == TEXT, spare)))


def _block(source: Source, head: list[str], options: Options) -> tuple[Source, list[str]]:
    """The lines of the wanted block, and those above the file's first row."""
    hints, layout = _layout(head, options)
    marker = hints.marker or line_key(layout.header or "")
    first_row = hints.skip + layout.first_row
    starts, last_row = [0], first_row
    lines = (line for part in replace(source, start=first_row).chunks() for line in part)
    for number, line in enumerate(lines if marker else [], first_row):
        if line_key(line) == marker:
            starts.append(last_row + 1)
        elif re.match(r'[\s"]*[-+.]?\d', line):
            last_row = number
    assert options.block
    if options.block > len(starts):
        raise InputError(f"has {len(starts)} block(s), so --block cannot be {options.block}.")
    stops: list[int | None] = [*starts[1:], None]
    return replace(source, start=starts[options.block - 1], stop=stops[options.block - 1]), head[:first_row]


def _table(
    plan: Plan, lines: Iterator[list[str]], first_row: int, kind: str | None, options: Options
) -> tuple[Table, list[str]]:
    """The rows, and notes on what was left out."""
    signal, time = plan.wanted.signal, plan.wanted.time
    body = Body(plan.layout, plan.wanted, plan.marker, options.decimal is not None, kind)
    parts = []
    for block in body.read(lines, first_row + 1):
        hints = find_hints(block.above) if block.above else plan.hints
        rates_hz = {hints.fs_hz} if hints.fs_hz else stated_rates_hz(block.above)
        renamed = hints.names and str(hints.names).lower() != str(plan.hints.names).lower()
        if renamed or rates_hz - {plan.stated_hz}:
            raise InputError("its blocks differ in their channels or sampling rate. Choose one with --block.")
        values, times = block.values[:, 0], block.values[:, 1] if time else None
        if signal.stamped:
            values = unwrapped(values, body.clock.period_s)
        if time and times is not None:
            if time.stamped:
                times = unwrapped(times, body.clock.period_s)
            elif 86399 < np.fmax.reduce(times) < 86400 and np.fmin.reduce(times) < 1 < times[0]:
                times = unwrapped(times, 86400)
            elif plan.hints.counter_period and not time.index:
                times = np.r_[
                    0, np.cumsum((np.nan_to_num(np.diff(times), nan=1) - 1) % plan.hints.counter_period + 1)
                ]
        parts.append(Part(values, times, hints.start_s))

    table = table_of(parts, signal, time, plan.columns, plan.unit, plan.stated_hz)
    if time and plan.hints.counter_period and not time.index:
        table = replace(table, counted=True)
    notes = []
    if body.n_not_beats:
        notes.append(
            f"{body.n_not_beats} row(s) are labelled as something other than a beat, and were left out"
        )
    if body.text:
        notes.append(f"{len(body.text)} line(s) after the last row are not data, and were left out")
    return _with_header_clock(table, plan), notes


def _with_header_clock(table: Table, plan: Plan) -> Table:
    """Where the rows have no clock. A stated start is the first row's, unless the times start near 0."""
    if plan.hints.clock is not None and not table.absolute:
        return replace(table, clock=plan.hints.clock, clock_at=0.0, in_utc=plan.hints.in_utc)
    if table.clock is not None:
        return table
    timed = plan.wanted.time or plan.wanted.signal
    is_late = (
        timed.rises and len(timed.values) > 2 and timed.values[0] > 10 * np.diff(timed.values[:50]).mean()
    )
    return replace(table, clock=plan.stated_clock, clock_at=timed.values[0] if is_late else 0.0)


def _check_size(source: Source, head: Table, kind: str, options: Options) -> None:
    """Refuse an overlong file before reading it, going by the length of the lines in its middle."""
    size = source.path.stat().st_size
    with source.path.open("rb") as file:
        file.seek(size // 8 * 4)
        middle = file.read(_PROBE_BYTES)
    n_lines = max(middle.count(b"\n"), middle.count(b"\r"))
    if not n_lines and b"\0" in middle:
        raise InputError("starts as text, but its middle is not. Copy or export it again.")
    values = np.concatenate([part.values for part in head.parts])
    n_rows = 0 if options.block else 0.9 * size * n_lines / len(middle)
    if kind != "ecg":
        limits.check_count(n_rows * np.mean(values > 0), limits.MAX_INTERVALS, "intervals")
    elif fs_hz := rate_hz(head, options):
        limits.check_ecg(n_rows, fs_hz)
    else:
        KINDS[kind](head, options, [])  # raises for want of a rate


def _describe(plan: Plan, kind: str, first_row: int) -> list[str]:
    def label(column: Column) -> str:
        return f"column {column.index + 1}" + (f", {column.name!r}" if column.name else "")

    signal, time = plan.wanted.signal, plan.wanted.time
    separator = cells.SEPARATORS.get(plan.layout.separator)
    notes = [
        (f"separated by {separator}" if separator else "one column")
        + f", decimal {'comma' if plan.layout.decimal == ',' else 'point'}, data from line {first_row + 1}",
        f"{KIND_NAMES[kind]} from {label(signal)}"
        + (" (--channel picks another)" if len(plan.layout.names) > 1 + bool(time) else ""),
    ]
    if time:
        notes.append(f"{'row numbers' if time.counts else 'times'} from {label(time)}")
    return notes
