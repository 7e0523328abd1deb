"""From the files of a data set to stored beats, for the beats jobs and for a notebook's own detector."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hrvrepro.qrs.common import at_rate, without_padding
from hrvrepro.signals import Beats, Floats, Recording, RRSeries

_MARGIN_S = 10.0


@dataclass(frozen=True, eq=False)
class Excerpt:
    """The part of a recording that a sheet's rows use, at the detector's rate."""

    ecg: Floats
    fs_hz: float
    offset_s: float
    end_s: float

    @classmethod
    def of(cls, recording: Recording, rows: Sequence[Mapping[str, Any]], rate_hz: float | None) -> "Excerpt":
        fs_hz, whole = recording.fs_hz, without_padding(recording.ecg, recording.fs_hz)
        first = round(max(0, min(row["start_s"] or 0 for row in rows) - _MARGIN_S) * fs_hz)
        last = min(len(whole), (max(row["end_s"] or np.inf for row in rows) + _MARGIN_S) * fs_hz)
        ecg, new_hz = at_rate(whole[first : round(last)], fs_hz, rate_hz or fs_hz)
        return cls(ecg, new_hz, first / fs_hz, len(whole) / fs_hz)

    def stored(self, beats: Beats) -> dict[str, Any]:
        rr = Beats(beats.times_s + self.offset_s, beats.gaps_s + self.offset_s).rr()
        return {"fs_hz": self.fs_hz, "start_s": 0.0, "end_s": self.end_s} | stored_series(rr)


def stored_series(rr: RRSeries) -> dict[str, Any]:
    after_gap = np.flatnonzero(rr.after_gap).tolist()
    return {"times_s": rr.times_s.tolist(), "rr_ms": rr.rr_ms.tolist(), "after_gap": after_gap}


def series_of(entry: Mapping[str, Any]) -> RRSeries:
    rr = RRSeries.of(entry["rr_ms"], entry["times_s"])
    rr.after_gap[entry["after_gap"]] = True
    return rr
