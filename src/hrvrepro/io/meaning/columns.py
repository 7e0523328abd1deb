"""Which column of a text table holds the signal, which the time, and what kind of signal it is."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.io.meaning import channels
from hrvrepro.io.options import Options
from hrvrepro.io.text import cells
from hrvrepro.io.text.layout import NUMBER, STAMP, TEXT, Layout
from hrvrepro.io.text.stamps import Clock, ascii_stamp
from hrvrepro.signals import Floats

HEART_RATE_ONLY = (
    "holds heart rate, which is averaged, so HRV cannot be computed from it. Export RR intervals or the ECG"
)
_PERSON = re.compile(r"(subject|participant|patient)( ?id)?")
_WINDOW = 400  # samples that hold a QRS complex at usual rates


@dataclass(frozen=True, eq=False)
class Column:
    """A column's name, and its values in a sample of rows."""

    index: int
    name: str
    values: Floats
    stamped: bool

    @property
    def rises(self) -> bool:
        return self.stamped or rises(self.values)

    @property
    def counts(self) -> bool:
        """Goes up in ones, and is not said to be time."""
        steps = np.diff(self.values[:300])
        ones = len(steps) > 0 and np.mean(steps == 1) > 0.7 and self.rises and not (self.values % 1).any()
        return bool(ones) and not self.stamped and not channels.is_time(self.name) and self.values[0] < 1e9

    @property
    def is_time(self) -> bool:
        """Rises, or is called a time and does not go up and down as a signal does."""
        if not len(self.values) or self.counts:
            return False
        if self.stamped or channels.is_time(self.name):
            signal = channels.is_interval(self.name) or channels.is_ecg(self.name)
            return self.rises or bool(
                not signal and not 0.3 < np.mean(np.diff(self.values, prepend=0) < 0) < 0.8
            )
        numbers_rows = channels.is_counter(self.name) and not (self.values % 1).any()
        return self.rises and not numbers_rows and not channels.is_other_signal(self.name)

    @property
    def unevenness(self) -> float:
        steps = np.diff(self.values[:300])
        return float(np.abs(steps - np.median(steps)).mean() / abs(steps.mean())) if steps.sum() else np.inf


def rises(values: Floats) -> bool:
    steps = np.diff(values)
    return bool((steps > 0).sum() > max(1, 8 * (steps < 0).sum()))


def columns_of(layout: Layout, names: list[str]) -> list[Column]:
    columns = []
    for index, name in enumerate(names):
        texts, values = [row[index] for row in layout.sample], []
        stamped = layout.types[index] == STAMP and not channels.is_interval(name)
        if stamped:
            with suppress(ValueError):
                values = list(Clock().seconds(np.array([ascii_stamp(text) for text in texts], dtype="S")))
            values = values or [0.0]
        elif layout.types[index] == NUMBER or channels.is_interval(name):
            for text in texts:
                listed = [] if cells.is_number(text) else cells.number_list(text)
                with suppress(ValueError):
                    values += listed or [cells.number(text, layout.decimal, certain=layout.decimal == ".")]
        array = np.array(values, dtype=float)
        columns.append(Column(index, name, array[np.abs(array) < 1e30], stamped))
    return columns


def choose_signal(columns: list[Column], options: Options) -> tuple[Column, str | None]:
    """The signal's column, and its kind as far as the options or its name say."""
    names = [column.name for column in columns]
    if options.channel is not None:
        column = columns[channels.find_channel(names, options.channel)]
        return column, options.kind or _named_kind(column)
    numeric = [column for column in columns if len(column.values)]
    if len(numeric) == 1 == len(columns):
        return numeric[0], options.kind or _named_kind(numeric[0])
    for kind in [options.kind] if options.kind else ["ecg", "rr", "beats"]:
        named = [column for column in numeric if _named_kind(column) == kind]
        if len(named) > 1 and kind != "ecg":
            raise InputError(f"several columns may hold the beats. Give --channel one of {_listing(named)}.")
        if named:
            return named[0], kind
    if options.kind != "beats" and any(
        not len(column.values) and (channels.is_ecg(column.name) or channels.is_interval(column.name))
        for column in columns
    ):
        raise InputError(
            "the signal's column starts without numbers. Cells must hold bare numbers, with the unit in "
            f"the header. To read another column, give --channel one of {_listing(columns)}."
        )

    times = [column for column in numeric if column.is_time]
    others = [column for column in numeric if not column.is_time and not column.counts]
    free = [column for column in others if not channels.is_other_signal(column.name)]
    free = [column for column in free if np.ptp(column.values)] or (free if len(others) == 1 else [])
    if len(times) == 1 and (options.kind == "beats" or not (others or options.kind)):
        return times[0], options.kind
    if any(channels.is_heart_rate(column.name) for column in others):
        raise InputError(f"{HEART_RATE_ONLY}, or give --channel one of {_listing(columns)}.")
    if len(free) == 1 and (len(others) == 1 or not any(names)) and options.kind != "beats":
        return free[0], options.kind
    raise InputError(
        f"no column is named as an ECG, RR intervals or beat times. The columns are {_listing(columns)}. "
        "If one holds them, give its name or number with --channel."
    )


def _named_kind(column: Column) -> str | None:
    if column.stamped:
        return "beats" if channels.is_beat(column.name) else None
    is_rr = channels.is_interval(column.name)
    if column.rises and len(column.values) > 8 and not (is_rr and _is_ramp(column.values)):
        return "beats" if channels.is_beat(column.name) and not column.counts else None
    if is_rr:
        return "rr"
    return "ecg" if channels.is_ecg(column.name) and not column.counts else None


def _is_ramp(values: Floats) -> bool:
    """Rising intervals, which as beat times would be too close together or in whole seconds."""
    steps = np.diff(values)
    return are_interval_sized(values) and bool(
        np.median(steps) < 0.1 or (steps.max() < 50 and not (steps % 1).any())
    )


def check_other_columns(layout: Layout, options: Options) -> None:
    """Refuse a table that would be misread because of a column that is not used."""
    for index, name in enumerate(layout.names):
        texts = {row[index] for row in layout.sample} - {""}
        if _PERSON.fullmatch(channels.words(name)) and len(texts) > 1:
            raise InputError(f"column {index + 1} names several people. Give each recording its own file.")
        is_clock = (
            channels.is_time(name) and layout.types[index] == TEXT and all(":" in text for text in texts)
        )
        if is_clock and len(texts) > 1 and options.time_column is None:
            raise InputError(
                f"the times in column {index + 1} are in an unknown form. "
                "Write them as 2024-01-31 13:45:07.250, "
                "or give --time-column none to read without looking for gaps."
            )


def _listing(columns: list[Column]) -> str:
    return ", ".join(f"{c.index + 1} {c.name[:40]!r}" if c.name else str(c.index + 1) for c in columns[:40])


def choose_time(columns: list[Column], signal: Column, kind: str | None, options: Options) -> Column | None:
    """For an ECG the steadiest clock. For intervals the wall clock, which alone shows dropouts."""
    if kind == "beats" or signal.stamped or (options.time_column or "").lower() == "none":
        return None
    if options.time_column is not None:
        try:
            column = columns[channels.find_channel([column.name for column in columns], options.time_column)]
        except InputError:
            column = signal
        if column is signal or not len(column.values):
            raise InputError(f"--time-column must be none, or the column of times among {_listing(columns)}.")
        return column
    others = [column for column in columns if column is not signal and len(column.values)]
    times = [column for column in others if column.is_time]
    times = [column for column in times if column.stamped or channels.is_time(column.name)] or times
    if not times:
        return next((column for column in others if column.counts), None)
    if kind == "rr":
        return max(times, key=lambda column: (column.rises, column.stamped or column.values[0] > 1e9))
    return min(times, key=lambda column: round(column.unevenness, 2))


def infer_kind(values: Floats, name: str, step_s: float | None, fs_hz: float | None) -> str:
    """The kind of an unnamed column, from its first values and the time between rows, where that is known."""
    values = values[np.abs(values) < 1e30]
    if len(values) < 2:
        raise InputError("holds too few numbers to tell what they are. Give --kind.")
    steps = np.diff(values)
    may_be_intervals = _is_ramp(values) or (len(values) <= 8 and are_interval_sized(values))
    if rises(values) and not may_be_intervals:
        is_clock = np.ptp(steps) < 1e-6 and (steps[0] < 0.25 or steps[0] == 1)
        if is_clock:
            raise InputError("holds evenly spaced times and no signal. If they are beats, give --kind beats.")
        return "beats"
    is_wave = looks_like_ecg(values)
    if step_s is not None and step_s < 0.05:
        return "ecg"
    if are_interval_sized(values) and not is_wave:
        if fs_hz is None:
            return "rr"
        if len(values) < 60 * fs_hz:
            raise InputError(
                "has a sampling rate, but its values look like RR intervals. Give --kind rr or ecg."
            )
    elif not is_wave and fs_hz is None and values.min() >= 0 and 30 <= np.median(values) < 250:
        raise InputError(
            f"probably {HEART_RATE_ONLY}. If it is something else, give --kind with --fs or --unit."
        )
    if channels.is_heart_rate(name):
        raise InputError(f"{HEART_RATE_ONLY}.")
    return "ecg"


def are_interval_sized(values: Floats) -> bool:
    """Nearly all positive, and mostly of the size of a human heartbeat in s or ms."""
    low, middle, high = np.percentile(values[values > 0], [10, 50, 90]) if (values > 0).any() else (0, 0, 0)
    sized = 0.25 <= middle <= 2.5 or 250 <= middle <= 2500
    return bool(sized and high < 4 * low and np.mean(values < 0) < 0.02)


def looks_like_ecg(values: Floats) -> bool:
    """Raw converter counts can have the size of intervals in ms. What tells them apart is the QRS complex.

    Its slopes are far steeper than the rest and last several samples, whereas an artefact among
    intervals is a step up followed at once by a step down. Deep breathing can imitate that, so the
    steep stretches must also come at an even pace, unless they are very steep and smooth.
    Averaging by four shows them through the noise at high rates.
    """
    for stride in (1, 4):
        slope = np.diff(values[: len(values) // stride * stride].reshape(-1, stride).mean(axis=1))
        windows = slope[: len(slope) // _WINDOW * _WINDOW].reshape(-1, _WINDOW)
        windows = windows[windows.any(axis=1)]
        if not len(windows):
            break
        size = np.abs(windows)
        steepness = np.median(
            size.max(axis=1) / np.fmax(np.percentile(size, 60, axis=1), size.mean(axis=1) / 3)
        )
        smoothness = np.median((windows[:, 1:] * windows[:, :-1]).sum(axis=1) / (size**2).sum(axis=1))
        if steepness > 12 and smoothness > 0.3:
            return True
        steep = np.flatnonzero(np.abs(slope) > 0.55 * np.percentile(size.max(axis=1), 60))
        spacing = np.diff(steep[np.diff(steep, prepend=-_WINDOW) > 15])
        is_even = len(spacing) >= 4 and np.mean(np.abs(spacing / np.median(spacing) - 1) < 0.25) >= 0.7
        if is_even and steepness > 5 and smoothness > -0.25:
            return True
    return False
