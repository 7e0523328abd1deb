"""The blocks of a text table → a Recording or an RRSeries."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.io.meaning import channels
from hrvrepro.io.options import Options
from hrvrepro.io.series import intervals, timing
from hrvrepro.io.series.waveform import recording, stated_rate_hz, with_gaps
from hrvrepro.signals import Floats, Recording, RRSeries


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


def rate_hz(table: Table, options: Options) -> float | None:
    """The ECG's rate as far as the options, the header or the first times give it."""
    if options.fs or table.stated_hz:
        return options.fs or table.stated_hz
    times = table.parts[0].times
    step = None if times is None or table.counted else timing.typical_step(times)
    unit_s = timing.sample_unit_s(step, table.time_unit_s, None) if step else None
    return 1 / (step * unit_s) if step and unit_s else None


def as_ecg(table: Table, options: Options, notes: list[str]) -> Recording:
    fs_hz = rate_hz(table, options)
    if fs_hz is None:
        raise InputError(
            "looks like an ECG, but neither a header nor a column of times gives its sampling rate. "
            "Give it with --fs; if these are intervals or beat times, give --kind."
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
    return recording(ecg, fs_hz, table.unit, table.name, list(dict.fromkeys(notes)))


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
    sizes = np.concatenate([part.values for part in table.parts])
    unit_s = intervals.value_unit_s(sizes, "", channels.time_unit_s(table.name), options, notes)
    parts, origins_s = [], []
    for part in table.parts:
        rr_ms = np.round(part.values * (1000 * unit_s), 9)
        if part.times is None or table.counted:
            series, origin_s = intervals.from_intervals(rr_ms, part.times, notes), np.nan
        else:
            series, origin_s = intervals.from_timed_intervals(
                rr_ms, part.times, table.time_unit_s, table.absolute, notes
            )
        parts.append(series)
        origins_s.append(origin_s + (part.start_s or 0))
    return intervals.joined(parts, origins_s, notes)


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
    return intervals.joined(parts, origins_s, notes)


KINDS: dict[str, Callable[[Table, Options, list[str]], Recording | RRSeries]] = {
    "ecg": as_ecg,
    "rr": as_intervals,
    "beats": as_beats,
}
