"""The beat-to-beat intervals of a Garmin FIT file. The user's profile and the track are never looked at."""

import warnings
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.signals import RRSeries
from hrvrepro_toolkit import limits
from hrvrepro_toolkit.readers.meaning.values import HEART_RATE_ONLY
from hrvrepro_toolkit.readers.options import Options
from hrvrepro_toolkit.readers.series import wallclock
from hrvrepro_toolkit.readers.series.assemble import Part, Table, as_intervals

_FIRST_DATE = 0x10000000  # smaller stamps count from when the device was switched on
_DAY_0 = datetime(1989, 12, 31)


def read_fit(path: Path, options: Options) -> RRSeries:
    """Intervals have no stamps of their own. That of the next record shows pauses and dropouts."""
    import fitdecode

    limits.check_count(path.stat().st_size, limits.MAX_FIT_BYTES, "bytes")
    notes = ["FIT file"]
    rr_ms: list[int] = []
    stamps_s: dict[int, float] = {}
    n_stamped, zone_s = 0, None
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            fitdecode.FitReader(path, processor=None, check_crc=fitdecode.CrcCheck.RAISE) as frames,
        ):
            for frame in frames:
                if frame.frame_type != fitdecode.FIT_FRAME_DATA:
                    continue
                raw = {field.name: field.raw_value for field in frame.fields}
                stamp = raw.get("timestamp")
                if frame.name == "hrv":
                    values = raw.get("time")
                    rr_ms += filter(
                        None, values if isinstance(values, tuple) else [values]
                    )  # None is padding
                elif frame.name in ("record", "event") and stamp and len(rr_ms) > n_stamped:
                    stamps_s[n_stamped] = stamp - sum(rr_ms[n_stamped + 1 :]) / 1000
                    n_stamped = len(rr_ms)
                elif frame.name == "activity" and stamp and raw.get("local_timestamp"):
                    zone_s = raw["local_timestamp"] - stamp
    except (fitdecode.FitEOFError, fitdecode.FitCRCError) as error:
        if not rr_ms:
            raise
        is_cut = isinstance(error, fitdecode.FitEOFError)
        notes.append(
            "cut short, and read up to the cut" if is_cut else "its checksum fails, so it may be damaged"
        )
    if not rr_ms:
        raise InputError(
            f"is a FIT file without beat-to-beat intervals: at most it {HEART_RATE_ONLY}. "
            "Garmin devices save intervals only with a chest strap and the setting Log HRV."
        )

    if len(stamps_s) > 2:
        stamps_s.popitem()  # if it is late, no later one shows that it was only late
    times = np.full(len(rr_ms), np.nan)
    times[list(stamps_s)] = list(stamps_s.values())
    timed = len(stamps_s) > 1 and (options.time_column or "").lower() != "none"
    part = Part(np.array(rr_ms, dtype=float), times if timed else None)
    table = Table([part], "RR [ms]", time_unit_s=1.0, absolute=True)
    if timed and stamps_s[0] >= _FIRST_DATE:
        if zone_s is None or abs(zone_s) > 15 * 3600:
            zone_s = 0
            notes.append(wallclock.UTC_NOTE)
        table = replace(table, clock=wallclock.shifted(_DAY_0, round(zone_s / 900) * 900))
    options = replace(options, unit="ms")
    try:
        return as_intervals(table, options, list(notes))
    except InputError:
        if not timed:
            raise
    notes.append("the intervals do not fit the records' times, so lost beats cannot be seen")
    return as_intervals(replace(table, parts=[Part(part.values)], clock=None), options, notes)
