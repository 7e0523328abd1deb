"""The three things that flow through the library: a recording, its beats, and an RR series."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import datetime, time
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
WallClock = datetime | time | None
Rejected = tuple[tuple[float, float, str], ...]


def spans(mask: Bools) -> Ints:
    """The (first, one past the last) index of each run of true values."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class Recording:
    """One ECG channel on an even time grid that starts at 0 s.

    Attributes
    ----------
    ecg, fs_hz
        The samples, with NaN for missing ones, and their rate.
    unit, channel
        As the file names them.
    notes
        What the reader found: encoding, columns, where the rate came from.
    clock
        The file's local time at 0 s: a time of day if it gives no date, None if it has no clock.
    rejected
        The start and end in seconds, and the cause, of each stretch that `read` left out as no heart's.

    Examples
    --------
    >>> import hrvrepro
    >>> hrvrepro.Recording(np.zeros(500), 250).duration_s
    2.0
    """

    ecg: Floats
    fs_hz: float
    unit: str = ""
    channel: str = ""
    notes: tuple[str, ...] = ()
    clock: WallClock = None
    rejected: Rejected = ()

    @property
    def duration_s(self) -> float:
        return len(self.ecg) / self.fs_hz


@dataclass(frozen=True, eq=False)
class Beats:
    """Beat times, and the (start, end) of each stretch in which beats could not be seen.

    Attributes
    ----------
    times_s
        Rising times in seconds.
    gaps_s
        A row for each such stretch.

    Examples
    --------
    >>> import hrvrepro
    >>> hrvrepro.Beats(np.array([0.0, 1.0, 5.0, 5.5]), np.array([[2.0, 4.0]])).rr().rr_ms
    array([1000.,  500.])
    """

    times_s: Floats
    gaps_s: Floats = field(default_factory=lambda: np.empty((0, 2)))

    def rr(self) -> RRSeries:
        """The intervals between neighbouring beats, without those that touch a gap."""
        starts, ends = np.sort(self.gaps_s[:, 0]), np.sort(self.gaps_s[:, 1])
        touched = np.searchsorted(starts, self.times_s[1:]) - np.searchsorted(
            ends, self.times_s[:-1], side="right"
        )
        return RRSeries.of(np.diff(self.times_s) * 1000, self.times_s[1:]).select(touched <= 0)


@dataclass(frozen=True, eq=False)
class RRSeries:
    """Intervals in ms, each placed at the time of the beat that ends it.

    `read` and `Beats.rr` return one, and `RRSeries.of` makes one from a list.

    Attributes
    ----------
    times_s, rr_ms
        Each interval's time and length.
    after_gap
        True where an interval does not directly follow the one before, so that their difference means
        nothing. It is false for the first interval.
    notes, clock, rejected
        As in a Recording.

    Examples
    --------
    >>> import hrvrepro
    >>> hrvrepro.RRSeries.of([800, 1000, 900]).between(1, 3).rr_ms
    array([1000.,  900.])
    """

    times_s: Floats
    rr_ms: Floats
    after_gap: Bools
    notes: tuple[str, ...] = ()
    clock: WallClock = None
    rejected: Rejected = ()

    @classmethod
    def of(cls, rr_ms: ArrayLike, times_s: ArrayLike | None = None) -> RRSeries:
        """An unbroken series. Without `times_s`, its first beat is at 0 s.

        >>> RRSeries.of([800, 1000]).times_s
        array([0.8, 1.8])
        """
        intervals = np.asarray(rr_ms, dtype=float)
        times = np.cumsum(intervals) / 1000 if times_s is None else np.asarray(times_s, dtype=float)
        return cls(times, intervals, np.zeros(len(intervals), dtype=bool))

    def __len__(self) -> int:
        return len(self.rr_ms)

    @property
    def n_gaps(self) -> int:
        return int(self.after_gap.sum())

    @property
    def start_s(self) -> float:
        """Time of the beat that opens the first interval."""
        return float(self.times_s[0] - self.rr_ms[0] / 1000)

    @property
    def duration_s(self) -> float:
        """From the first beat to the last, gaps included."""
        return float(self.times_s[-1]) - self.start_s if len(self) else 0.0

    def differences_ms(self) -> Floats:
        """Successive differences, without those across a gap."""
        return np.diff(self.rr_ms)[~self.after_gap[1:]]

    def select(self, keep: Bools) -> RRSeries:
        """The kept intervals, with a gap wherever some were left out."""
        index = np.flatnonzero(keep)
        after_gap = self.after_gap[index]
        after_gap[1:] |= np.diff(index) > 1
        after_gap[:1] = False
        return replace(self, times_s=self.times_s[index], rr_ms=self.rr_ms[index], after_gap=after_gap)

    def between(self, start_s: float, end_s: float) -> RRSeries:
        """The intervals that end after `start_s` and no later than `end_s`."""
        first, last = np.searchsorted(self.times_s, [start_s, end_s], side="right")
        return self._slice(int(first), int(last))

    def runs(self) -> list[RRSeries]:
        """The unbroken stretches, in order."""
        edges = [0, *np.flatnonzero(self.after_gap), len(self)]
        return [self._slice(first, last) for first, last in pairwise(edges) if last > first]

    def _slice(self, first: int, last: int) -> RRSeries:
        after_gap = self.after_gap[first:last].copy()
        after_gap[:1] = False
        times_s, rr_ms = self.times_s[first:last], self.rr_ms[first:last]
        return RRSeries(times_s, rr_ms, after_gap, self.notes, self.clock, self.rejected)
