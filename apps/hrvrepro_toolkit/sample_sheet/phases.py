"""A phase's start and end as labs write them → seconds from the start of its recording.

`10:25` may be minutes and seconds into the recording, or a time of day. All the phases of one recording
are read the same way: the way in which more of them make sense.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from math import inf

from hrvrepro.errors import InputError
from hrvrepro.signals import Recording, RRSeries, WallClock
from hrvrepro_toolkit import limits
from hrvrepro_toolkit.readers.text import cells

_DAY_S = 86400
_SHORTEST_S = 30.0  # no one measures HRV over less
_LONGEST_NIGHT_S = 16 * 3600  # an end before its start is on the next day, or else a slip
_MOST_UNRECORDED_S = 3600  # a phase that misses more of its recording gives way to a reading that fits
SLACK_S = 3.0  # a phase may reach this far past its recording without a word
_ELAPSED = re.compile(r"(?:(\d{1,3}):([0-5]?\d)|(\d{1,4})):([0-5]\d(?:[.,]\d+)?)", re.ASCII)
_CLOCK = re.compile(
    r"(?:(?P<date>\w.{4,18}?\w)[.,]?[T ] *)??(?:(?P<early>[AP])M ?)?(?P<h>[01]?\d|2[0-3]):(?P<min>[0-5]\d)"
    r"(?::(?P<s>[0-5]\d(?:[.,]\d+)?))? ?(?:(?P<late>[AP])\.?M\.?)?(?(date)(?:Z|[-+]\d\d:?\d\d)?)",
    re.ASCII | re.IGNORECASE,
)
_DATE_ORDERS = ("Ymd", "dmY", "mdY", "dmy", "mdy", "dbY", "bdY", "dBY", "BdY")
_PLAINLY = "For a time of day, add AM, PM or the date. For time into the recording, give seconds"


@dataclass(frozen=True)
class Moment:
    """What a written time can mean: seconds into the recording, seconds after midnight, or either."""

    text: str
    elapsed_s: float | None = None
    day_s: float | None = None
    dates: tuple[date, ...] = ()  # each way to read its date, if it has one


Written = tuple[Moment | None, Moment | None]


@dataclass(frozen=True)
class Extent:
    """A recording's clock at 0 s, and the time of its end."""

    clock: WallClock
    end_s: float

    @classmethod
    def of(cls, content: Recording | RRSeries) -> "Extent":
        end_s = content.duration_s if isinstance(content, Recording) else float(content.times_s[-1])
        return cls(content.clock, end_s)

    def __str__(self) -> str:
        if self.clock is None:
            return f"lasts {self.end_s:.0f} s and has no clock"
        start = self.clock.replace(microsecond=0)
        return f"starts at {start} and lasts {timedelta(seconds=round(self.end_s))}"


@dataclass(frozen=True)
class Span:
    """None stands for either end of the recording. With a `problem`, the times mean nothing."""

    start_s: float | None = None
    end_s: float | None = None
    by_clock: bool = False
    warning: str = ""
    problem: str = ""

    @property
    def length_s(self) -> float:
        return (inf if self.end_s is None else self.end_s) - (self.start_s or 0)

    def fits(self, extent: Extent, most_unrecorded_s: float = inf) -> bool:
        """Whether at least half of it was recorded, and no more than so much was not."""
        start_s, end_s = self.start_s or 0, extent.end_s if self.end_s is None else self.end_s
        recorded_s = min(end_s, extent.end_s) - max(start_s, 0)
        unrecorded_s = end_s - start_s - recorded_s
        return not self.problem and recorded_s > 0 and unrecorded_s <= min(recorded_s, most_unrecorded_s)


def number(text: str, unit: str, separator: str) -> float:
    """NaN if it is none. Sheets with semicolons come from countries with decimal commas."""
    bare, decimal = re.sub(rf"(?i) ?({unit})$", "", text).strip(), "," if separator == ";" else "."
    if cells.may_be_thousands(bare) and decimal not in bare:
        raise InputError(
            f"{text!r} may have a decimal or a thousands mark. Use {decimal!r} for decimals, "
            "and no mark for thousands"
        )
    with suppress(ValueError):
        return cells.number(bare, decimal)
    return float("nan")


def _dates(text: str) -> tuple[date, ...]:
    found, spaced = [], " ".join(re.findall(r"[^\W_]+", text))
    for order in _DATE_ORDERS:
        with suppress(ValueError):
            found.append(datetime.strptime(spaced, "%" + " %".join(order)).date())
    return tuple(found)


def moment(value: str | float | datetime | time, separator: str = ",") -> Moment:
    """The error's message is to follow the word `start` or `end`.

    >>> moment("10:25").elapsed_s, moment("10:25").day_s, moment("1:30 pm").day_s, moment("90 s").elapsed_s
    (625.0, 37500.0, 48600.0, 90.0)
    """
    text = f"{value:%I:%M:%S.%f} {'AP'[value.hour // 12]}M" if isinstance(value, time) else str(value).strip()
    plain = cells.plain(text).replace("오전", "AM").replace("오후", "PM")
    elapsed_s: float | None = None
    day_s = None
    if found := _ELAPSED.fullmatch(plain):
        elapsed_s = 3600 * int(found[1] or 0) + 60 * int(found[2] or found[3])
        elapsed_s += float(found[4].replace(",", "."))
    elif 0 <= (seconds := number(plain, "s|sec", separator)) <= limits.MAX_DAYS * _DAY_S:
        elapsed_s = seconds
    clock = _CLOCK.fullmatch(plain)
    dates = _dates(clock["date"]) if clock and clock["date"] else ()
    if clock and (dates or not clock["date"]):
        hours, half = int(clock["h"]), (clock["early"] or clock["late"] or "").upper()
        if half and hours <= 12:
            hours = hours % 12 + 12 * (half == "P")
        day_s = 3600 * hours + 60 * int(clock["min"]) + float((clock["s"] or "0").replace(",", "."))
    if elapsed_s is None and day_s is None:
        raise InputError(
            "must be seconds from the start of the file, such as 90.5 or 1:30.5, or a time such as "
            f"14:05:00 or 2024-03-04 14:05, not {text[:40]!r}"
        )
    return Moment(text, elapsed_s, day_s, dates)


def _on_clock_s(when: Moment, extent: Extent, after_s: float | None) -> float:
    """Seconds into the recording. A time without a date follows `after_s`, or else is the nearest."""
    clock = extent.clock
    if when.day_s is None:
        return when.elapsed_s or 0.0
    if clock is None:
        raise InputError(
            f"{when.text!r} is a time of day, but the recording has no clock. Give seconds from its start"
        )
    offset_s = when.day_s - (3600 * clock.hour + 60 * clock.minute + clock.second + clock.microsecond / 1e6)
    if when.dates and isinstance(clock, datetime):
        return min((offset_s + _DAY_S * (day - clock.date()).days for day in when.dates), key=abs)
    if after_s is not None:
        length_s = (offset_s - after_s) % _DAY_S
        return after_s + length_s - (_DAY_S if length_s > _LONGEST_NIGHT_S else 0)
    offset_s %= _DAY_S
    if offset_s + _DAY_S < extent.end_s:
        raise InputError(
            f"{when.text!r} comes twice, as the recording {extent}. Add the date, or give seconds"
        )
    return offset_s - _DAY_S if _DAY_S - offset_s < offset_s - extent.end_s else offset_s


def _by_clock(written: Written, extent: Extent) -> Span:
    start, end = written
    try:
        start_s = _on_clock_s(start, extent, None) if start else None
        end_s = (
            _on_clock_s(end, extent, start_s if start and start.day_s is not None else None) if end else None
        )
    except InputError as error:
        return Span(problem=str(error))
    return Span(start_s and round(start_s, 6), end_s and round(end_s, 6), by_clock=True)


def _elapsed(written: Written) -> Span:
    start, end = written
    return Span(start.elapsed_s if start else None, end.elapsed_s if end else None)


def _meaning(written: Written) -> str:
    """`clock`, `elapsed` or `either`. A start of 0 goes with any end."""
    given = [when for when in written if when and (when.day_s is not None or when.elapsed_s)]
    if any(when.elapsed_s is None for when in given):
        return "clock"
    return "either" if given and all(when.day_s is not None for when in given) else "elapsed"


def _checked(span: Span, written: Written, extent: Extent | None) -> Span:
    """With what is wrong or odd about it, and with no start before the recording's."""
    if span.problem:
        return span
    start_s, end_s, warning = span.start_s, span.end_s, ""
    phase = " to ".join(
        when.text if when else word for when, word in zip(written, ("0", "the end"), strict=True)
    )
    if span.by_clock and (start_s is None or span.length_s > 0) and end_s is not None and end_s <= 0:
        return Span(problem=f"{phase} is before the recording, which {extent}. Check the date and time zone")
    if span.length_s <= 0:
        return Span(problem=f"end ({end_s:g} s) is not after start ({start_s or 0:g} s)")
    if extent and max(start_s or 0, end_s or 0) > extent.end_s + SLACK_S:
        warning = f"{phase} runs past the end of the recording, which {extent}"
    elif (start_s or 0) < -SLACK_S:
        warning = f"{phase} begins before the recording, which {extent}"
    elif not span.by_clock and _meaning(written) == "either" and span.length_s < 60 <= (start_s or 0):
        warning = f"{phase} is taken as {span.length_s:g} s, and not as times of day"
        if extent:
            warning += f", since the recording {extent}"
    return Span(start_s and max(start_s, 0.0), end_s, span.by_clock, warning)


def _keeps_time(clock: WallClock) -> bool:
    """Anonymised files start at midnight, and stamps that count from the start begin just after it."""
    return clock is not None and 3600 * clock.hour + 60 * clock.minute + clock.second >= SLACK_S


def resolve(
    phases: Sequence[Written], opened: Callable[[], Extent | None], else_elapsed: bool = False
) -> list[Span]:
    """The spans of one recording's phases. `opened` is called only if a time could be a time of day.

    It gives None if the recording cannot be read, which is for whoever reads it next to report.
    Where both readings make as much sense, that is a problem, or with `else_elapsed` a warning.

    >>> ten, later = moment("10:00"), moment("10:25")
    >>> resolve([(ten, later)], lambda: Extent(time(9, 58), 3000))[0].start_s
    120.0
    >>> resolve([(ten, later)], lambda: Extent(None, 3000))[0].start_s
    600.0
    """
    meanings = [_meaning(written) for written in phases]
    extent = opened() if set(meanings) - {"elapsed"} else None
    either = [written for written, meaning in zip(phases, meanings, strict=True) if meaning == "either"]
    for_clock = for_elapsed = half_for_clock = 0
    if extent and _keeps_time(extent.clock):
        for written in either:
            on_clock, elapsed = _by_clock(written, extent), _elapsed(written)
            if (on_clock.start_s or 0, on_clock.end_s) != (elapsed.start_s or 0, elapsed.end_s):
                is_sensible = elapsed.fits(extent) and elapsed.length_s >= _SHORTEST_S
                most_s = _MOST_UNRECORDED_S if is_sensible else inf
                for_clock += bool(on_clock.problem) or on_clock.fits(extent, most_s)
                half_for_clock += bool(on_clock.problem) or on_clock.fits(extent)
                for_elapsed += is_sensible
        # Such as 25:00, which no clock shows.
        others = [written for written, meaning in zip(phases, meanings, strict=True) if meaning == "elapsed"]
        for_elapsed += sum(any(when and ":" in when.text for when in written) for written in others)
    spans = []
    for written, meaning in zip(phases, meanings, strict=True):
        if meaning == "either" and for_clock == for_elapsed > 0 and not else_elapsed:
            text = next(when.text for when in written if when and when.day_s is not None)
            problem = f"{text!r} may be a time of day or time into the recording, which {extent}. {_PLAINLY}"
            span = Span(problem=problem)
        elif meaning == "clock" or (meaning == "either" and for_clock > for_elapsed):
            span = _by_clock(written, extent) if extent else Span()
        else:
            span = _elapsed(written)
        span = _checked(span, written, extent)
        if meaning == "either" and not span.by_clock and half_for_clock >= for_elapsed > 0:
            doubt = f"the times are taken as time into the recording, which {extent}. {_PLAINLY}"
            span = replace(span, warning=span.warning or doubt)
        spans.append(span)
    return spans
