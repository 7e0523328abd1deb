"""Clock times and dates → seconds, a whole column at a time."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from hrvrepro.signals import Floats, WallClock
from hrvrepro_toolkit.readers.text.cells import is_missing

STAMP_BYTES = 48
_STAMP = re.compile(
    r"[\s'\[]*(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? )?"
    r"(?:(?P<date>\d{1,4}[-/., ]+(?:\d\d?|[A-Za-z]{3,9})[-/., ]+\d{1,4}|[A-Za-z]{3,9} +\d\d?,? \d{4}"
    r"|(?:Jan|Feb|Ma[ry]|Apr|Ju[nl]|Aug|Sep|Oct|Nov|Dec) +\d\d?"
    r"|\d{8}|\d{1,2} days?)[.,]?[T_ ] *)?(?P<early>[AP]M )?"
    r"(?P<a>\d{1,3}):(?P<b>\d\d?)(?::(?P<c>\d\d?))?(?:[.,:](?P<fraction>\d{1,12}))?"
    r" ?(?P<late>[AP]M)? ?(?:Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<zone_h>\d\d):?(?P<zone_min>\d\d)?)?"
    r"(?:(?:[A-Z]{2,4}T)? ?(?<= )(?P<year>\d{4}))?[\s'\]]*",
    re.ASCII | re.IGNORECASE,
)
_NO_YEAR = "1904"  # a leap year, too early to be given as a date
_DATE_ORDERS = (
    "Y m d",
    "d m Y",
    "m d Y",
    "d m y",
    "m d y",
    "y m d",
    "d b Y",
    "d b y",
    "b d Y",
    "d B Y",
    "B d Y",
)


def ascii_stamp(cell: str) -> str:
    """East Asian stamps have words in their dates and before the time; JavaScript's end in a zone's name."""
    cell = cell.partition(" (")[0] if "GMT" in cell else cell
    if cell.isascii():
        return cell
    cell = re.sub("[日일]", "", re.sub("[年月년월] ?", "-", cell))
    return (
        cell.replace("오전", "AM")
        .replace("오후", "PM")
        .replace("\u202f", " ")
        .replace("上午", "AM ")
        .replace("下午", "PM ")
    )


def is_stamp(cell: str) -> bool:
    return ":" in cell and len(stamp := ascii_stamp(cell)) < STAMP_BYTES and bool(_STAMP.fullmatch(stamp))


class Clock:
    """Reads the stamps of one file as seconds from the midnight of its first date."""

    def __init__(self) -> None:
        self.first_date: str | None = None
        self.period_s: float | None = None  # after which stamps without a date start again

    def seconds(self, stamps: NDArray[np.bytes_]) -> Floats:
        """NaN where a stamp is missing; ValueError where it is something else.

        Stamps with digits in the same places are converted together.

        >>> Clock().seconds(np.array([b"31.12.2024 23:59:59,5", b"1.1.2025 0:00:01"]))
        array([86399.5, 86401. ])
        """
        width = max(1, int(np.strings.str_len(stamps).max(initial=0)))
        stamps = stamps.astype(f"S{width}")
        codes = stamps.view(np.uint8).reshape(-1, width)
        shapes = np.where(codes - np.uint8(48) < 10, np.uint8(48), codes).view(f"S{width}")[:, 0]
        result = np.full(len(stamps), np.nan)
        left = np.arange(len(stamps))
        while len(left):
            alike = shapes[left] == shapes[left[0]]
            text = stamps[left[0]].decode("latin-1")
            if match := _STAMP.fullmatch(text):
                result[left[alike]] = self._convert(codes[left[alike]], match)
            elif not is_missing(text.strip()):
                raise ValueError("is not a time")
            left = left[~alike]
        return result

    def _convert(self, codes: NDArray[np.uint8], match: re.Match[str]) -> Floats:
        def field(name: str) -> Floats:
            digits = codes[:, slice(*match.span(name))] - 48.0
            return digits @ 10.0 ** np.arange(digits.shape[1])[::-1]

        half = (match["early"] or match["late"] or "").strip().upper()
        has_hours = bool(match["c"] or match["date"] or half)
        if has_hours:
            hours = field("a") % 12 + 12 * (half == "PM") if half else field("a")
            seconds = 3600 * hours + 60 * field("b") + field("c")
        else:
            seconds = 60 * field("a") + field("b")
        seconds += field("fraction") / 10 ** len(match["fraction"] or "")
        if match["sign"]:
            seconds -= int(f"{match['sign']}1") * (3600 * field("zone_h") + 60 * field("zone_min"))
        if not match["date"]:
            self.period_s = max(self.period_s or 0, 86400 if has_hours else 3600)
            return seconds
        dates = codes[:, slice(*match.span("date"))]
        changes = np.flatnonzero(np.r_[True, (dates[1:] != dates[:-1]).any(axis=1)])
        days = [
            self._days(_date(_STAMP.fullmatch(codes[row].tobytes().decode().rstrip("\0")))) for row in changes
        ]
        return seconds + 86400 * np.repeat(days, np.diff(changes, append=len(dates)))

    def _days(self, date: str) -> int:
        """Of the orders of day, month and year, only one puts two dates less than four weeks apart."""
        if "day" in date:
            return int(date.split()[0])
        self.first_date = self.first_date or date
        if date == self.first_date:
            return 0
        spans = [span for span, _ in _readings(self.first_date, date).values()]
        if not spans:
            raise ValueError("is not a date")
        return min(spans, key=abs)


def _date(match: re.Match[str] | None) -> str:
    """A stamp's date as words and numbers between single spaces. C's ctime puts the year last."""
    assert match
    date = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", match["date"])
    parts = re.findall(r"\w+", date)
    return " ".join([*parts, match["year"] or _NO_YEAR] if len(parts) == 2 and "day" not in date else parts)


def _readings(first: str, later: str) -> dict[str, tuple[int, datetime]]:
    """For each order in which both are dates: the days between them, and the first."""
    found = {}
    for order in _DATE_ORDERS:
        form = "%" + order.replace(" ", " %")
        with suppress(ValueError):
            start = datetime.strptime(first, form)
            found[order] = (datetime.strptime(later, form) - start).days, start
    return found


def wall_clock(stamp: str, later: str = "") -> WallClock:
    """The local time that a stamp shows. A date that may be read in two ways is left out.

    A `later` stamp of the same recording may settle the order of day and month.

    >>> print(wall_clock("01/02/2024 3:05 PM"), wall_clock("Thu Feb  1 15:05:00 2024"), wall_clock("3:05"))
    15:05:00 2024-02-01 15:05:00 None
    """
    match, other = (
        _STAMP.fullmatch(ascii_stamp(text)) if is_stamp(text) else None for text in (stamp, later)
    )
    if not match or "day" in (match["date"] or ""):
        return None
    half = (match["early"] or match["late"] or "").strip().upper()
    hours = int(match["a"]) % 12 + 12 * (half == "PM") if half else int(match["a"])
    if hours > 23 or not (match["c"] or match["date"] or half):
        return None
    seconds = float(f"{match['c'] or 0}.{match['fraction'] or 0}")
    of_day = timedelta(hours=hours, minutes=int(match["b"]), seconds=seconds)
    readings = (
        _readings(_date(match), _date(other if other and other["date"] else match)) if match["date"] else {}
    )
    if re.match(r"\d\d?\.\d\d?\.", match["date"] or ""):
        readings = {order: reading for order, reading in readings.items() if order.startswith("d")}
    nearest = min((abs(span) for span, _ in readings.values()), default=0)
    dates = {start for span, start in readings.values() if abs(span) == nearest and 1990 <= start.year < 2100}
    return dates.pop() + of_day if len(dates) == 1 else (datetime.min + of_day).time()


def unwrapped(times: Floats, period: float | None) -> Floats:
    """Count on where a clock starts again, as at midnight."""
    if period is None:
        return times
    known = np.flatnonzero(~np.isnan(times))
    turns = np.zeros(len(times))
    turns[known[1:]] = np.diff(times[known]) < -0.55 * period
    return times + period * np.cumsum(turns)
