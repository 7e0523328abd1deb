"""The unit of intervals or beat times: from the user, the format, a name, or the size that fits a heart."""

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.signals import Floats
from hrvrepro_toolkit.readers.meaning import channels
from hrvrepro_toolkit.readers.meaning.sources import Unit, noted_rate_hz
from hrvrepro_toolkit.readers.options import Options
from hrvrepro_toolkit.readers.series import intervals
from hrvrepro_toolkit.readers.series.table import Table
from hrvrepro_toolkit.readers.series.timing import UNIT_NAMES


def of_intervals_s(table: Table, options: Options, notes: list[str]) -> float:
    typical = _typical(np.concatenate([part.valid_values for part in table.parts]))
    if unit := table.fixed_unit or _from_options(table, options, notes):
        return _noted_s(unit, typical, notes)
    if ticks_hz := channels.ticks_hz(table.name):
        return _noted_s(Unit(1 / ticks_hz, f"ticks of 1/{ticks_hz:g} s, from their name"), typical, notes)

    longest = max(table.parts, key=lambda part: len(part.values))
    times = None if table.counted else longest.times
    if channels.is_ticks(table.name) and times is None:
        raise InputError(
            "counts in ticks of a clock. Give --unit samples, and its rate with --fs (often 1024)."
        )
    named_s = channels.time_unit_s(table.name)
    unit = Unit(named_s, f"{UNIT_NAMES[named_s]}, from their name") if named_s else _by_size(typical)
    if times is not None and intervals.are_ticks(longest.values * unit.seconds, times, table.time_unit_s):
        if named_s:
            notes.append(
                f"Caution: the intervals' name says {UNIT_NAMES[named_s]}, but their times show ticks of "
                "1/1024 s, and were followed (--unit overrules them)"
            )
        source = "ticks of 1/1024 s, as the times show (--unit overrules it)"
        unit = Unit(unit.seconds * intervals.TICK_MS, source)
    return _noted_s(unit, typical, notes)


def of_beats_s(table: Table, options: Options, notes: list[str]) -> float:
    steps = np.concatenate([np.diff(part.valid_values) for part in table.parts])
    typical = _typical(steps)
    if unit := table.fixed_unit or _from_options(table, options, notes):
        return _noted_s(unit, typical, notes)
    if table.time_unit_s:
        source = "their stamps" if table.absolute else "their name"
        unit = Unit(table.time_unit_s, f"{UNIT_NAMES[table.time_unit_s]}, from {source}")
        return _noted_s(unit, typical, notes)

    are_whole = not (steps[steps > 0] % 1).any()
    if channels.is_counter(table.name) or (are_whole and (options.fs or table.rates)):
        unit = _samples(table, options, notes)
        if 300 <= typical <= 1500 and typical * unit.seconds > 1.5:
            notes.append(
                f"Caution: as {unit.source} the beats are {typical * unit.seconds:.1f} s apart, so they "
                "may be in ms (--unit settles it)"
            )
        return _noted_s(unit, typical, notes)
    if are_whole and typical > 5 and not channels.is_time(table.name):
        raise InputError(
            "holds rising whole numbers, which may be beats in ms or in samples. "
            "Give --unit ms, or the sampling rate with --fs."
        )
    return _noted_s(_by_size(typical), typical, notes)


def _typical(sizes: Floats) -> float:
    if not (sizes > 0).any():
        raise InputError("holds no intervals. Check --channel and --kind.")
    return float(np.median(sizes[sizes > 0]))


def _from_options(table: Table, options: Options, notes: list[str]) -> Unit | None:
    if options.unit == "samples":
        return _samples(table, options, notes)
    return (
        Unit({"s": 1.0, "ms": 1e-3}[options.unit], f"{options.unit}, from --unit") if options.unit else None
    )


def _samples(table: Table, options: Options, notes: list[str]) -> Unit:
    fs_hz = noted_rate_hz(table.rates, options, notes)
    return Unit(1 / fs_hz, f"samples at {fs_hz:g} Hz")


def _by_size(typical: float) -> Unit:
    for unit_s in (1.0, 1e-3, 1e-6, 1e-9):
        if 0.06 <= typical * unit_s <= 2.5:
            return Unit(unit_s, f"{UNIT_NAMES[unit_s]}, judged by their size")
    raise InputError(
        f"a typical interval of {typical:g} fits a heartbeat neither in s nor in ms. "
        "If these are intervals, give their --unit; if another column holds them, give --channel."
    )


def _noted_s(unit: Unit, typical: float, notes: list[str]) -> float:
    if not 0.05 <= typical * unit.seconds <= intervals.LONGEST_INTERVAL_S:
        raise InputError(
            f"a typical interval of {typical:g} is no heartbeat in {unit.source}. "
            "Give the right --unit, or for samples --fs."
        )
    notes.append(f"values in {unit.source}")
    return unit.seconds
