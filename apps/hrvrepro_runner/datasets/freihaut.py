"""Freihaut and Göritz 2021: one RR series for each subject, through an easy block (LS) and a hard one (HS).

The files do not mark the blocks. The rows in downloads/freihaut.json are this project's and not the
authors'. They publish each block's mean heart rate to 16 digits, and a block is the run of beats that gives
that figure. 101 of the 103 blocks have exactly one such run, and two have a second, one or two beats away.
This was not checked against the authors' own times. The first and last row of a block count the data rows
from 0, with those that hold no beat. ZCOeNp491.csv (letter O) is a copy of ZC0eNp491.csv, and no subject.
"""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.signals import Floats, RRSeries
from hrvrepro_runner.downloads.catalog import PINS, PUBLIC
from hrvrepro_runner.storage import read_json

BLOCKS = PINS.with_name("freihaut.json")
_TICKS_PER_MS = 10_000
# Beats come in packets, so their lag varies by about this much even where none is lost.
_PACKET_JITTER_MS = 2000


@dataclass(frozen=True, eq=False)
class FreihautSubject:
    """`rr` is the whole series, with gaps for lost and suspect beats. `blocks` has spans on its time axis."""

    name: str
    rr: RRSeries
    blocks: dict[str, tuple[float, float]]


def rows_ms(folder: Path, name: str) -> tuple[Floats, Floats]:
    """Each row's interval, which is 0 where its packet held no beat, and the time at which it arrived."""
    text = (folder / PUBLIC["freihaut"].files(name)[0]).read_text(encoding="utf-8-sig")
    rows = list(csv.DictReader(text.splitlines(), delimiter=";"))
    ticks = np.array([int(row["UniversalTimestamp"]) for row in rows])
    return np.array([float(row["IBI"].replace(",", ".")) for row in rows]), (ticks - ticks[0]) / _TICKS_PER_MS


def _lost_ms(intervals_ms: Floats, arrivals_ms: Floats) -> Floats:
    """The time lost before each beat. Late packets catch up, and lost ones leave a lasting lag."""
    lag_ms = arrivals_ms - np.cumsum(intervals_ms)
    lasting_ms = np.minimum.accumulate(lag_ms[::-1])[::-1]
    steps_ms = np.diff(lasting_ms, prepend=lasting_ms[0])
    return np.where(steps_ms > _PACKET_JITTER_MS, steps_ms, 0)


def _subject(folder: Path, name: str, block_rows: dict[str, list[int]]) -> FreihautSubject:
    from hrvrepro.hrv.correction import suspect

    intervals_ms, arrivals_ms = rows_ms(folder, name)
    has_beat = intervals_ms > 0
    lost_ms = np.zeros(len(intervals_ms))
    lost_ms[has_beat] = _lost_ms(intervals_ms[has_beat], arrivals_ms[has_beat])
    ends_s = np.cumsum(intervals_ms + lost_ms) / 1000
    starts_s = np.r_[0, ends_s[:-1]] + lost_ms / 1000
    blocks = {
        block: (float(starts_s[first]), float(ends_s[last])) for block, (first, last) in block_rows.items()
    }
    rr = RRSeries(ends_s[has_beat], intervals_ms[has_beat], lost_ms[has_beat] > 0)
    return FreihautSubject(name, rr.select(~suspect(rr)), blocks)


def subjects(folder: Path) -> list[FreihautSubject]:
    """All 53 subjects, from the data set's folder in a cache or mirror."""
    try:
        return [_subject(folder, name, block_rows) for name, block_rows in read_json(BLOCKS).items()]
    except (OSError, ValueError, LookupError, AttributeError) as error:
        raise InputError(
            f"cannot read Freihaut 2021 in {folder} ({error}): run the pipeline again, which mends its cache"
        ) from error
