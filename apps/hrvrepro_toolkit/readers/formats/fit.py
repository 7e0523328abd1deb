"""The beats in a Garmin FIT file. The user's profile and the track are never looked at.

Four kinds of message hold beats: `hrv`, `beat_intervals` and `raw_bbi` as intervals, and `hr` as the
times that a chest strap has stored.
"""

import copy
import warnings
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.signals import RRSeries
from hrvrepro_toolkit import limits
from hrvrepro_toolkit.readers.meaning.sources import Unit
from hrvrepro_toolkit.readers.meaning.values import HEART_RATE_ONLY
from hrvrepro_toolkit.readers.options import Options
from hrvrepro_toolkit.readers.series import wallclock
from hrvrepro_toolkit.readers.series.assemble import as_intervals
from hrvrepro_toolkit.readers.series.table import Part, Table

Fields = dict[str, Any]
MESSAGES = ("hrv", "beat_intervals", "raw_bbi", "hr")  # the first that a file has is read
_FIRST_DATE = 0x10000000  # smaller stamps count from when the device was switched on
_DAY_0 = datetime(1989, 12, 31)
_FILLER_MS = 5000  # what a watch logs again and again while it hears no beat
_TICKS_HZ = 1024
_SHORTEST_TICKS = 100  # between two beats
_WRAP_TICKS = 2**12


@dataclass
class _Log:
    """The intervals of one kind of message, why some are invalid, and the stamps of some."""

    rr_ms: list[float] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    stamps_s: dict[int, float] = field(default_factory=dict)

    def add(self, rr_ms: float, fault: str = "") -> None:
        self.rr_ms.append(rr_ms)
        self.faults.append(fault)

    def part(self) -> Part:
        times = np.full(len(self.rr_ms), np.nan)
        times[list(self.stamps_s)] = list(self.stamps_s.values())
        part = Part(np.array(self.rr_ms, dtype=float), times if len(self.stamps_s) > 1 else None)
        for fault in filter(None, dict.fromkeys(self.faults)):
            part = part.marked(fault, np.array([text == fault for text in self.faults]))
        return part


def read_fit(path: Path, options: Options) -> RRSeries:
    limits.check_count(path.stat().st_size, limits.MAX_FIT_BYTES, "bytes")
    notes = ["FIT file"]
    messages = _messages(path, notes)
    logs = {
        "hrv": _logged_intervals(messages),
        "beat_intervals": _stamped_intervals(
            [fields for name, fields in messages if name == "beat_intervals"]
        ),
        "raw_bbi": _stamped_intervals([fields for name, fields in messages if name == "raw_bbi"]),
        "hr": _stored_beats([fields for name, fields in messages if name == "hr"]),
    }
    log = logs[_chosen_messages({name: len(logs[name].rr_ms) for name in MESSAGES}, options, notes)]
    part = log.part()
    untimed = Table([replace(part, times=None)], fixed_unit=Unit(1e-3, "ms, from the FIT format"))
    if part.times is None or (options.time_column or "").lower() == "none":
        return as_intervals(untimed, options, notes)

    timed = replace(untimed, parts=[part], time_unit_s=1.0, absolute=True)
    if min(log.stamps_s.values()) >= _FIRST_DATE:
        zone_s = _zone_s(messages)
        timed = replace(timed, clock=wallclock.shifted(_DAY_0, zone_s or 0), in_utc=zone_s is None)
    try:
        return as_intervals(timed, options, list(notes))
    except InputError:
        notes.append("Caution: the intervals do not fit the file's times, so lost beats cannot be seen")
        return as_intervals(untimed, options, notes)


def _messages(path: Path, notes: list[str]) -> list[tuple[str, Fields]]:
    """Those with beats or times."""
    import fitdecode

    class Reader(fitdecode.FitReader):
        def _resolve_subfield(self, field: Any, *context: Any) -> tuple[Any, Any]:
            """Leave packed beats packed. The library unpacks them wrongly, and fails on their padding."""
            if field.components and field.name in ("data", "event_timestamp_12"):
                field = copy.copy(field)
                field.components = None
                return field, None
            return super()._resolve_subfield(field, *context)

    messages = []
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Reader(path, processor=None, check_crc=fitdecode.CrcCheck.RAISE) as frames,
        ):
            for frame in frames:
                if frame.frame_type != fitdecode.FIT_FRAME_DATA:
                    continue
                if frame.name in MESSAGES:
                    messages.append((frame.name, {item.name: item.raw_value for item in frame.fields}))
                elif frame.name in ("record", "event", "activity"):
                    stamps = (item for item in frame.fields if item.name in ("timestamp", "local_timestamp"))
                    messages.append((frame.name, {item.name: item.raw_value for item in stamps}))
    except (fitdecode.FitEOFError, fitdecode.FitCRCError) as error:
        if not any(name in MESSAGES for name, _ in messages):
            raise
        is_cut = isinstance(error, fitdecode.FitEOFError)
        notes.append(
            "cut short, and read up to the cut" if is_cut else "its checksum fails, so it may be damaged"
        )
    return messages


def _chosen_messages(counts: dict[str, int], options: Options, notes: list[str]) -> str:
    present = [name for name, count in counts.items() if count]
    if not present:
        raise InputError(
            f"is a FIT file without beat-to-beat intervals: at most it {HEART_RATE_ONLY}. "
            "Garmin devices save intervals only with a setting such as Log HRV, and most need a chest strap."
        )
    name = options.channel or present[0]
    if name not in present:
        raise InputError(f"--channel must name one of its kinds of message with beats: {', '.join(present)}.")
    notes.append(
        f"intervals from its {name} messages" + (", of the optical sensor" if name == "raw_bbi" else "")
    )
    for other in present[1:] if options.channel is None else ():
        note = f"its {other} messages hold {counts[other]} intervals (--channel {other} reads them)"
        notes.append(f"Caution: {note}" if counts[other] > 2 * counts[name] else note)
    return name


def _zone_s(messages: list[tuple[str, Fields]]) -> int | None:
    """How far local time is ahead of UTC."""
    for name, fields in reversed(messages):
        if name == "activity" and fields.get("timestamp") and fields.get("local_timestamp"):
            zone_s = fields["local_timestamp"] - fields["timestamp"]
            return round(zone_s / 900) * 900 if abs(zone_s) <= 15 * 3600 else None
    return None


def _array(fields: Fields, name: str) -> list[Any]:
    """A field's values, with None for those that FIT marks as invalid."""
    value = fields.get(name)
    return list(value) if isinstance(value, tuple) else [] if value is None else [value]


def _logged_intervals(messages: list[tuple[str, Fields]]) -> _Log:
    """`hrv` messages have no stamps of their own. That of the next record shows pauses and dropouts."""
    log, n_stamped = _Log(), 0
    for name, fields in messages:
        if name == "hrv":
            for rr_ms in filter(None, _array(fields, "time")):
                log.add(
                    rr_ms, f"exactly {_FILLER_MS} ms, which fills a dropout" if rr_ms == _FILLER_MS else ""
                )
        elif name in ("record", "event") and fields.get("timestamp") and len(log.rr_ms) > n_stamped:
            log.stamps_s[n_stamped] = fields["timestamp"] - sum(log.rr_ms[n_stamped + 1 :]) / 1000
            n_stamped = len(log.rr_ms)
    if len(log.stamps_s) > 2:
        log.stamps_s.popitem()  # if it is late, no later one shows that it was only late
    return log


def _stamped_intervals(messages: list[Fields]) -> _Log:
    """The profile does not say which of a message's beats its stamp is for, so the better fit decides."""
    log = _Log()
    as_first: dict[int, float] = {}
    as_last: dict[int, float] = {}
    for fields in messages:
        row = len(log.rr_ms)
        for rr_ms, is_confident, is_gap in _unpacked(fields):
            log.add(
                rr_ms, "marked as a gap" if is_gap else "" if is_confident else "marked as low confidence"
            )
        if fields.get("timestamp") and len(log.rr_ms) > row:
            as_first[row] = fields["timestamp"] + (fields.get("timestamp_ms") or 0) / 1000
            as_last[row] = as_first[row] - sum(log.rr_ms[row + 1 :]) / 1000
    summed_s = np.cumsum(log.rr_ms)[list(as_first)] / 1000

    def misfit_s(stamps_s: dict[int, float]) -> float:
        return float(np.minimum(np.abs(np.diff(list(stamps_s.values()) - summed_s)), 2).sum())

    return replace(log, stamps_s=min(as_last, as_first, key=misfit_s))


def _unpacked(fields: Fields) -> list[tuple[int, bool, bool]]:
    """Each interval in ms, whether the device is confident of it, and whether it is the length of a gap."""
    if words := [word for word in _array(fields, "data") if word is not None]:
        intervals = [(word & 0x3FFF, bool(word & 0x4000), bool(word & 0x8000)) for word in words]
    else:
        qualities, gaps = dict(enumerate(_array(fields, "quality"))), dict(enumerate(_array(fields, "gap")))
        times_ms = enumerate(_array(fields, "time"))
        intervals = [(rr_ms, qualities.get(i) != 0, gaps.get(i) == 1) for i, rr_ms in times_ms]
    return [interval for interval in intervals if interval[0]]


def _stored_beats(messages: list[Fields]) -> _Log:
    """A message with a stamp ties the strap's counter to the clock. Most others hold only 12 bits of it."""
    log = _Log()
    counter: int | None = None
    zero_s = 0.0  # when the counter was 0
    for fields in messages:
        events = [event for event in _array(fields, "event_timestamp") if event is not None]
        if events and fields.get("timestamp"):
            stamp_s = fields["timestamp"] + (fields.get("fractional_timestamp") or 0) / 32768
            new_zero_s = stamp_s - events[0] / _TICKS_HZ
            if counter is None or not 0 <= events[0] - counter < _WRAP_TICKS or abs(new_zero_s - zero_s) > 2:
                if log.rr_ms:
                    log.add(np.nan, "the strap's counter starts anew")
                counter, zero_s = events[0], new_zero_s
        if counter is None:
            continue
        rates_bpm = _array(fields, "filtered_bpm")
        for i, event in enumerate(events or _low_bits(_array(fields, "event_timestamp_12"))):
            if rates_bpm and (i >= len(rates_bpm) or rates_bpm[i] is None):
                continue  # an unused place
            n_ticks = (event - counter) % (2**32 if events else _WRAP_TICKS)
            counter += n_ticks
            if n_ticks:
                has_no_beat = n_ticks < _SHORTEST_TICKS or (rates_bpm and rates_bpm[i] == 0)
                log.stamps_s[len(log.rr_ms)] = zero_s + counter / _TICKS_HZ
                log.add(1000 * n_ticks / _TICKS_HZ, "the strap heard no beat" if has_no_beat else "")
    return log


def _low_bits(packed: list[int]) -> list[int]:
    """Numbers of 12 bits, the lowest first.

    >>> [hex(number) for number in _low_bits([0x21, 0x43, 0x65])]
    ['0x321', '0x654']
    """
    bits = int.from_bytes(bytes(packed), "little")
    return [(bits >> 12 * i) % _WRAP_TICKS for i in range(len(packed) * 8 // 12)]
