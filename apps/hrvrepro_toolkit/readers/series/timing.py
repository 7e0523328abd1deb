"""What a column of times says: its unit, the rate of the samples, and where time was lost.

Stamps may be exact, rounded, repeated for a packet of rows, or late by a varying delay. So they are
compared with the time that the rows themselves account for, and only a lasting difference is a gap.
"""

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.signals import Floats, Ints
from hrvrepro_toolkit import limits

WITHOUT_TIMES = "or give --time-column another column, or none"
UNIT_NAMES = {1e-9: "ns", 1e-6: "µs", 1e-3: "ms", 1.0: "s", 60.0: "min", 3600.0: "h", 86400.0: "days"}


def epoch_unit_s(first: float) -> float | None:
    """The unit in which a number is a Unix time between 2001 and 2100."""
    return next((unit_s for unit_s in (1.0, 1e-3, 1e-6, 1e-9) if 1e9 <= first * unit_s < 4.1e9), None)


def fresh_rows(times: Floats) -> Ints:
    """The rows that bring a new stamp."""
    rows = np.flatnonzero(~np.isnan(times))
    return rows[np.diff(times[rows], prepend=np.nan) != 0]


def counted_on(counter: Floats, of_rows: bool) -> Floats:
    """Count on where a counter starts again at its top.

    A timer does so after 16, 24 or 32 bits; a counter of rows at any power of two, or within 1000 rows.
    """
    if not (counter[1:] < counter[:-1]).any():
        return counter
    known = np.flatnonzero(~np.isnan(counter))
    steps = np.diff(counter[known])
    first = counter[known].min() if counter[known].min() == 1 else 0
    period = counter[known].max() - first + 1
    power = 2 ** np.ceil(np.log2(max(period, 1)))
    period = power if period > 0.99 * power else period
    if not (period in (2**16, 2**24, 2**32) or (of_rows and (period <= 1000 or period == power))):
        return counter
    turns = np.zeros(len(counter))
    turns[known[1:]] = steps < -period / 2
    return counter + period * np.cumsum(turns)


def typical_step(times: Floats) -> float | None:
    """The time from row to row, whatever the gaps and the coarseness of the stamps."""
    rows = fresh_rows(times[:200_000])
    if len(rows) > 2 and np.median(np.diff(rows)) > 1:
        rows = rows[1:]  # the first stamp may cover only part of its period
    if len(rows) < 2:
        return None
    steps = np.diff(times[rows]) / np.diff(rows)
    middle = np.median(steps)
    steady = np.mean(np.abs(steps - middle) < 0.01 * middle) > 0.9 and np.mean(steps < 0.9 * middle) < 0.002
    lag = max(1, min(len(rows) // 8, round(500 * len(rows) / rows[-1])))
    overall = np.median((times[rows[lag:]] - times[rows[:-lag]]) / (rows[lag:] - rows[:-lag]))
    step = middle if steady and overall < 1.5 * middle else overall
    return float(step) if step > 0 else None


def jitter(lateness: Floats, window: int) -> float:
    """How far stamps fall back within a window. A gap only moves them forward, so it does not count."""
    window = max(1, min(window, len(lateness)))
    parts = lateness[: len(lateness) // window * window].reshape(-1, window)
    parts = parts[:: len(parts) // 500 + 1]
    return float(np.median((np.maximum.accumulate(parts, axis=1) - parts).max(axis=1)))


def jumps(lateness: Floats, tolerance: float, window: int) -> tuple[Ints, Floats]:
    """Where the least lateness within a window rises by more than `tolerance`, and by how much."""
    rising = np.flatnonzero(np.diff(lateness) > tolerance / 4) + 1
    if len(rising) > 1000:
        from scipy.ndimage import minimum_filter1d

        ahead = minimum_filter1d(lateness, window, origin=-(window // 2), mode="nearest")
        behind = np.minimum(ahead[np.maximum(rising - window, 0)], lateness[rising - 1])
        rising = rising[ahead[rising] - behind > tolerance]
    found, sizes = [0], []
    for row in rising:
        size = lateness[row : row + window].min() - lateness[max(found[-1], row - window) : row].min()
        if size > tolerance:
            found.append(int(row))
            sizes.append(size)
    return np.array(found[1:], dtype=np.int64), np.array(sizes)


def check_forward(times: Floats, rows: Ints, tolerance: float) -> None:
    back = np.flatnonzero(np.diff(times) < -tolerance)
    if len(back):
        raise InputError(
            f"time goes back at row {rows[back[0] + 1] + 1} of the data. "
            f"Sort or split the file there, {WITHOUT_TIMES}."
        )


def sample_unit_s(step: float, stated_unit_s: float | None, fs_hz: float | None) -> float | None:
    """The unit of an ECG's times: as stated, else the one that gives the known rate or a usual one."""
    if stated_unit_s:
        return stated_unit_s
    if fs_hz:
        return next((unit_s for unit_s in UNIT_NAMES if 0.9 < step * unit_s * fs_hz < 1.1), None)
    usual = [
        unit_s for unit_s in (1.0, 1e-3, 1e-6, 1e-9) if limits.MIN_FS_HZ <= 1 / (step * unit_s) <= 20_000
    ]
    return usual[0] if usual and step != 1 else None


def sample_grid(times: Floats, step: float) -> tuple[float, float, Ints, Floats]:
    """The exact step, its relative uncertainty, the rows that follow a gap, and the samples lost there."""
    steps = np.diff(times)
    if len(steps) and steps.min() > 0.6 * step and steps.max() < 1.45 * step:
        span = times[-1] - times[0]
        some = np.arange(0, len(times), len(times) // 100 + 1)
        if np.ptp(times[some] - some * span / len(steps)) < 2 * step:
            return span / len(steps), float(np.ptp(steps) / span), np.empty(0, dtype=np.int64), np.empty(0)
    del steps
    rows = fresh_rows(times)
    if len(rows) > 2 and np.median(np.diff(rows[:1000])) > 1:
        rows = rows[1:]
    stamps = times[rows] - times[rows[0]]
    window = max(4, min(len(rows) // 8, round(1000 * len(rows) / len(times))))
    for _ in range(2):
        lateness = stamps - rows * step
        noise = jitter(lateness, window)
        tolerance = max(0.75 * step, 2 * noise)
        check_forward(stamps, rows, min(tolerance, 100 * step))
        at, lost = jumps(lateness, tolerance, window)
        x, y = _centred(rows.astype(float), at), _centred(lateness, at)
        correction = float(x @ y / (x @ x)) if x.any() else 0.0
        step += correction
    span = len(times) * step
    if not step > 0 or len(at) > 0.2 * len(rows) + 2 or np.ptp(y - correction * x) > 0.02 * span + tolerance:
        raise InputError(f"its times are too uneven for one rate. Split the file, {WITHOUT_TIMES} with --fs.")
    return step, noise * np.sqrt(len(at) + 1) / span, rows[at], lost / step


def drift(elapsed: Floats, lateness: Floats, gaps_at: Ints) -> tuple[float, float]:
    """How fast lateness grows between the gaps, and the standard error of that."""
    x, y = _centred(elapsed, gaps_at), _centred(lateness, gaps_at)
    slope = x @ y / (x @ x)
    return float(slope), float(np.std(y - slope * x) / np.sqrt(x @ x))


def _centred(values: Floats, gaps_at: Ints) -> Floats:
    """Less the mean of each unbroken stretch, so that one line can be fitted through them all."""
    lengths = np.diff(gaps_at, prepend=0, append=len(values))
    return values - np.repeat(np.add.reduceat(values, np.r_[0, gaps_at]) / lengths, lengths)


def rounded_rate_hz(rate_hz: float, uncertainty: float) -> float:
    """A whole number where the stamps cannot tell the rate from one."""
    whole = round(rate_hz)
    return float(whole) if abs(rate_hz - whole) <= rate_hz * (uncertainty + 1e-7) else float(f"{rate_hz:.9g}")
