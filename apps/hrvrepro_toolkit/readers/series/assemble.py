"""The blocks of a table → a Recording or an RRSeries."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.signals import Floats, Recording, RRSeries, WallClock
from hrvrepro_toolkit.readers.meaning import channels
from hrvrepro_toolkit.readers.meaning import refusals as human
from hrvrepro_toolkit.readers.meaning.columns import Column
from hrvrepro_toolkit.readers.meaning.values import HEART_RATE_ONLY, are_rate_sized, infer_kind, stand_ins
from hrvrepro_toolkit.readers.options import Options
from hrvrepro_toolkit.readers.series import intervals, timing, wallclock
from hrvrepro_toolkit.readers.series.waveform import recording, stated_rate_hz, with_gaps

KIND_NAMES = {"ecg": "ECG", "rr": "RR intervals", "beats": "beat times"}


@dataclass(frozen=True, eq=False)
class Part:
    """One block: its signal, its times or sample numbers, and when its header says that it started."""

    values: Floats
    times: Floats | None = None
    start_s: float | None = None


@dataclass(frozen=True, eq=False)
class Table:
    parts: list[Part]
    name: str = ""
    unit: str = ""
    stated_hz: float | None = None
    time_unit_s: float | None = None  # of the times, or of beats; None where the file does not say
    absolute: bool = False  # times are on a wall clock
    counted: bool = False  # times are numbers of rows
    clock: WallClock = None
    clock_at: float = 0.0  # the value of the times, or of beats, at which the wall clock shows `clock`
    in_utc: bool = False


def table_of(
    parts: list[Part],
    signal: Column,
    time: Column | None,
    columns: list[Column],
    unit: str,
    fs_hz: float | None,
) -> Table:
    """With what the columns' names and first values say about the times."""
    timed = time or signal
    epoch_s = timing.epoch_unit_s(timed.values[0]) if len(timed.values) and timed.rises else None
    unit_s = 1.0 if timed.stamped else channels.time_unit_s(timed.name) or (epoch_s if not time else None)
    if time and epoch_s and not unit_s and timing.typical_step(time.values[:300]) == 1:
        unit_s = epoch_s
    counted = bool(time and time.counts)
    if time and not time.stamped and not epoch_s:
        parts = [
            replace(part, times=timing.counted_on(part.times, counted))
            for part in parts
            if part.times is not None
        ]
    table = Table(parts, signal.name, unit, fs_hz, unit_s, timed.stamped or epoch_s is not None, counted)
    for column in (
        sorted([timed, *columns], key=lambda c: not c.stamped) if len(timed.values) and timed.rises else []
    ):
        clock, in_utc = _first_clock(column, column is timed)
        if clock is not None:
            return replace(table, clock=clock, clock_at=timed.values[0], in_utc=in_utc)
    return table


def _first_clock(column: Column, is_used: bool) -> tuple[WallClock, bool]:
    """The wall-clock time of a column's first row, and whether it is in UTC."""
    if column.stamped or not (column.rises and (is_used or channels.is_time(column.name))):
        return column.clock, column.in_utc
    if np.median(np.diff(column.values[:300])) < 5e-5 and np.ptp(column.values[:300]) < 0.02:
        return wallclock.of_excel_days(column.values[0]), False
    return wallclock.of_unix_time(column.values[0]), True


def _clock(table: Table, seconds: float, notes: list[str]) -> WallClock:
    clock = wallclock.shifted(table.clock, seconds)
    if clock is not None and table.in_utc:
        notes.append(wallclock.UTC_NOTE)
    return clock


def rate_hz(table: Table, options: Options) -> float | None:
    """The ECG's rate as far as the options, the header or the first times give it."""
    if options.fs or table.stated_hz:
        return options.fs or table.stated_hz
    times = table.parts[0].times
    step = None if times is None or table.counted else timing.typical_step(times)
    unit_s = timing.sample_unit_s(step, table.time_unit_s, None) if step else None
    return 1 / (step * unit_s) if step and unit_s else None


def judge_kind(table: Table, signal: Column, options: Options) -> str:
    """The kind of a signal whose name does not tell it."""
    if signal.stamped:
        return "beats"
    values, times = table.parts[0].values, table.parts[0].times
    step = timing.typical_step(times) if times is not None and not table.counted else None
    step_s = step * table.time_unit_s if step and table.time_unit_s else None
    if step and not step_s:
        # Rows that are one per beat advance by their own value, in s or in ms.
        ratio = np.log10(step / np.nanmedian(np.abs(values))) / 3 if np.isfinite(values).any() else np.nan
        is_paced = abs(ratio - np.round(ratio)) < 0.1 and step > 0.06
        step_s = None if is_paced or not (fs_hz := rate_hz(table, replace(options, fs=None))) else 1 / fs_hz
    fs_hz = None if options.unit else options.fs or table.stated_hz
    if options.unit == "samples" or (options.unit and not signal.rises):
        return "beats" if signal.rises else "rr"
    return infer_kind(values, table.name, step_s, fs_hz, options)


def as_ecg(table: Table, options: Options, notes: list[str]) -> Recording:
    human.check_label(table.name, options, notes)
    fs_hz = rate_hz(table, options)
    if fs_hz is None:
        raise InputError(
            "holds samples of a signal, but neither a header nor a column of times gives their rate. "
            "If it is an ECG, give the rate with --fs; if these are intervals or beat times, give --kind."
        )
    longest = max(table.parts, key=lambda part: len(part.values))
    step = None if longest.times is None else 1 if table.counted else timing.typical_step(longest.times)
    known_hz = options.fs or table.stated_hz
    unit_s = timing.sample_unit_s(step, table.time_unit_s, known_hz) if step and not table.counted else None
    if step and not unit_s and not table.counted and abs(step - 1) > 0.01:
        unit_s = timing.sample_unit_s(step, None, None)
        if not unit_s:
            raise InputError(
                f"its times, {step:g} apart, do not fit one sample a row at {fs_hz:g} Hz. "
                f"Check --fs, {timing.WITHOUT_TIMES}."
            )
    if step and unit_s and known_hz and abs(step * unit_s * known_hz - 1) < 0.03:
        step = 1 / (unit_s * known_hz)
    grids = [
        timing.sample_grid(part.times, step)
        if step and part.times is not None and len(timing.fresh_rows(part.times[:200_000])) > 2
        else (step or 1, 1.0, np.empty(0, dtype=np.int64), np.empty(0))
        for part in table.parts
    ]
    step, uncertainty, _, _ = grids[table.parts.index(longest)]
    if any(abs(grid[0] / step - 1) > 0.02 + grid[1] for grid in grids):
        raise InputError("its blocks differ in their sampling rate. Choose one with --block.")

    timed_hz = timing.rounded_rate_hz(1 / (step * unit_s), uncertainty) if unit_s else None
    disagree = bool(timed_hz and known_hz and abs(timed_hz / known_hz - 1) > 0.01 + uncertainty)
    if table.stated_hz:
        if disagree and not options.fs:
            raise InputError(
                f"its header says {fs_hz:g} Hz, but its times {timed_hz:g} Hz. Give the true --fs."
            )
        stated_rate_hz(table.stated_hz, options, notes)
    elif options.fs:
        notes.append(f"{fs_hz:g} Hz, from --fs" + (f"; the times give {timed_hz:g} Hz" if disagree else ""))
    elif timed_hz and unit_s:
        fs_hz = timed_hz
        notes.append(f"{fs_hz:g} Hz, from the times, which are in {timing.UNIT_NAMES[unit_s]}")

    rows, missing, n_before = [], [], 0
    for before, part, (_, _, at, lost) in zip([None, *table.parts], table.parts, grids, strict=False):
        if before is not None:
            rows.append([n_before])
            missing.append([_lost_between(before, part, step, fs_hz, notes)])
        rows.append(list(at + n_before))
        missing.append(list(lost))
        n_before += len(part.values)
    ecg = np.concatenate([part.values for part in table.parts])
    ecg = with_gaps(ecg, np.concatenate(rows), np.concatenate(missing), fs_hz)
    first = table.parts[0].times
    clock = _clock(
        table, np.nan_to_num(first[0] - table.clock_at) * unit_s if first is not None and unit_s else 0, notes
    )
    return recording(ecg, fs_hz, table.unit, table.name, list(dict.fromkeys(notes)), clock)


def _lost_between(before: Part, part: Part, step: float, fs_hz: float, notes: list[str]) -> float:
    """Samples between two blocks: by their times where these run on, else by the dates in their headers."""
    if before.times is None or part.times is None:
        by_times, by_rows = np.nan, -len(before.values)
    else:
        by_times = by_rows = (part.times[0] - before.times[-1]) / step - 1
    if by_times > -0.5:
        return max(by_times, 0)
    if part.start_s is not None and before.start_s is not None:
        by_dates = (part.start_s - before.start_s) * fs_hz + by_rows
        if by_dates > 0:
            return max(by_dates, 1)
    notes.append("the time between blocks is unknown: a gap of 1 s stands for it")
    return fs_hz


def as_intervals(table: Table, options: Options, notes: list[str]) -> RRSeries:
    if not options.unit and (ticks_hz := channels.ticks_hz(table.name)):
        options = replace(options, unit="samples", fs=ticks_hz)
    is_rate = channels.is_heart_rate(table.name) and not channels.is_interval(table.name)
    if is_rate and are_rate_sized(table.parts[0].values[table.parts[0].values > 0]):
        raise InputError(f"{HEART_RATE_ONLY}.")
    is_timed = table.parts[0].times is not None and not table.counted
    if channels.is_ticks(table.name) and not options.unit and not is_timed:
        raise InputError(
            "counts in ticks of a clock. Give --unit samples, and its rate with --fs (often 1024)."
        )
    table = replace(table, parts=[_without_padding(part, is_timed, notes) for part in table.parts])
    sizes = np.concatenate([part.values for part in table.parts])
    unit_s = intervals.value_unit_s(sizes, "", channels.time_unit_s(table.name), options, notes)
    parts, origins_s = [], []
    for part in table.parts:
        rr_ms = np.round(part.values * (1000 * unit_s), 9)
        if part.times is None or table.counted:
            series, origin_s = intervals.from_intervals(rr_ms, part.times, notes), np.nan
        else:
            series, origin_s = intervals.from_timed_intervals(
                rr_ms, part.times, table.time_unit_s, table.absolute, notes, table.clock_at, not options.unit
            )
        parts.append(series)
        origins_s.append(origin_s + (part.start_s or 0))
    clock = _clock(table, np.nan_to_num(origins_s[0] - (table.parts[0].start_s or 0)), notes)
    return replace(intervals.joined(parts, origins_s, notes), clock=clock)


def _without_padding(part: Part, is_timed: bool, notes: list[str]) -> Part:
    found, is_padding = stand_ins(part.values)
    if not is_padding:
        return replace(part, values=np.where(found, np.nan, part.values))
    notes.append(f"{found.sum()} padding value(s), such as {part.values[found][0]:g}, were left out")
    times = part.times[~found] if is_timed and part.times is not None else None
    return replace(part, values=part.values[~found], times=times)


def as_beats(table: Table, options: Options, notes: list[str]) -> RRSeries:
    steps = np.concatenate([np.diff(part.values) for part in table.parts])
    steps = steps[steps > 0]
    whole = len(steps) > 0 and not (steps % 1).any()
    if whole and not (options.unit or table.time_unit_s):
        if fs_hz := options.fs or table.stated_hz:
            options = replace(options, unit="samples", fs=fs_hz)
        elif not channels.is_time(table.name) and np.median(steps) > 5:
            raise InputError(
                "holds rising whole numbers, which may be beats in ms or in samples. "
                "Give --unit ms, or the sampling rate with --fs."
            )
    unit_s = intervals.value_unit_s(steps, table.name, table.time_unit_s, options, notes)
    parts = [intervals.from_beats(part.values * unit_s, table.absolute) for part in table.parts]
    origins_s = [
        np.nanmax(part.values) * unit_s - series.times_s[-1] if len(series) else np.nan
        for part, series in zip(table.parts, parts, strict=True)
    ]
    clock = _clock(table, origins_s[0] - table.clock_at * unit_s, notes)
    return replace(intervals.joined(parts, origins_s, notes), clock=clock)


KINDS: dict[str, Callable[[Table, Options, list[str]], Recording | RRSeries]] = {
    "ecg": as_ecg,
    "rr": as_intervals,
    "beats": as_beats,
}
