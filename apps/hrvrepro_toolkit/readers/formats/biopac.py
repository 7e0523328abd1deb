"""BIOPAC AcqKnowledge `.acq` files, in which each channel has its own rate."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from hrvrepro.signals import Recording
from hrvrepro_toolkit import limits
from hrvrepro_toolkit.readers.meaning.refusals import choose_ecg
from hrvrepro_toolkit.readers.meaning.sources import Rate, noted_rate_hz
from hrvrepro_toolkit.readers.options import Options
from hrvrepro_toolkit.readers.series.wallclock import UTC_NOTE
from hrvrepro_toolkit.readers.series.waveform import recording, with_gaps


def read_acq(path: Path, options: Options) -> Recording:
    """Appended segments are kept apart by a gap, as long as their markers' dates say."""
    import bioread

    notes = ["BIOPAC AcqKnowledge file"]
    with _silenced("bioread"), path.open("rb") as file:
        head = bioread.read_headers(file)
        index = choose_ecg([channel.name for channel in head.channels], options, notes)
        channel = head.channels[index]
        fs_hz = noted_rate_hz([Rate(channel.samples_per_second, "the header")], options, notes)
        limits.check_ecg(channel.point_count, fs_hz)
        file.seek(0)
        ecg = np.asarray(bioread.read(file, channel_indexes=[index]).channels[index].data, dtype=float)

    starts = {
        marker.sample_index // channel.frequency_divider: marker.date_created_utc
        for marker in head.event_markers or []
        if marker.type_code == "apnd"
    }
    rows = sorted(row for row in starts if 0 < row < len(ecg))
    missing = []
    for before, row in zip([0, *rows], rows, strict=False):
        elapsed_s = (
            (starts[row] - starts[before]).total_seconds() if starts.get(before) and starts[row] else 0
        )
        missing.append(max(elapsed_s * fs_hz - (row - before), fs_hz))
    if rows:
        notes.append(f"{len(rows) + 1} appended segments, placed by their dates and at least 1 s apart")
    clock = starts[0].replace(tzinfo=None) if starts.get(0) else None
    if clock:
        notes.append(UTC_NOTE)
    return recording(with_gaps(ecg, rows, missing, fs_hz), fs_hz, channel.units, channel.name, notes, clock)


@contextmanager
def _silenced(library: str) -> Iterator[None]:
    """bioread prints the errors that it goes on to raise."""
    names = [name for name in logging.root.manager.loggerDict if name.startswith(library)]
    before = {logger: logger.disabled for logger in map(logging.getLogger, names)}
    for logger in before:
        logger.disabled = True
    try:
        yield
    finally:
        for logger, disabled in before.items():
            logger.disabled = disabled
