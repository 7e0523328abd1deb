"""The time of day, and the date where it is known, at which a recording starts."""

from datetime import datetime, timedelta

from hrvrepro.signals import WallClock
from hrvrepro_toolkit.readers.series.timing import epoch_unit_s

UTC_NOTE = "the clock is in UTC, as the file gives no local time"
_EXCEL_DAY_0 = datetime(1899, 12, 30)


def shifted(clock: WallClock, seconds: float) -> WallClock:
    """None where the result is no date.

    >>> shifted(datetime(2024, 1, 1, 0, 0, 1).time(), -2)
    datetime.time(23, 59, 59)
    """
    if clock is None:
        return None
    start = clock if isinstance(clock, datetime) else datetime.combine(_EXCEL_DAY_0, clock)
    try:
        moved = start + timedelta(seconds=float(seconds), microseconds=50)
    except (OverflowError, ValueError):
        return None
    moved = moved.replace(microsecond=moved.microsecond // 100 * 100)  # a Unix time holds little more
    return moved if isinstance(clock, datetime) else moved.time()


def of_unix_time(value: float) -> WallClock:
    unit_s = epoch_unit_s(value)
    return shifted(datetime(1970, 1, 1), value * unit_s) if unit_s else None


def of_excel_days(days: float) -> WallClock:
    """None outside the years 1990 to 2100."""
    return shifted(_EXCEL_DAY_0, days * 86400) if 32874 <= days < 73051 else None
