"""Text files of one column."""

from pathlib import Path

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.io.options import Options
from hrvrepro.io.waveform import recording
from hrvrepro.signals import Recording, RRSeries


def read_text(path: Path, options: Options) -> Recording | RRSeries:
    values = np.loadtxt(path, ndmin=1)
    if options.kind == "beats":
        return RRSeries.of(np.diff(values) * 1000 / (options.fs or 1))
    if options.fs:
        return recording(values, options.fs, "", "", [])
    if values.min() <= 0:
        raise InputError("states no sampling rate. Give it with --fs.")
    return RRSeries.of(values * (1000 if np.median(values) < 10 else 1))
