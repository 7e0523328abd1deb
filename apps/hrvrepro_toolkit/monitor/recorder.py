"""Record the unfiltered stream as CSV, in whole lines, so that a kill leaves a readable file."""

import math
from contextlib import suppress
from itertools import dropwhile
from pathlib import Path

from hrvrepro.errors import HrvreproError
from hrvrepro.signals import Floats
from hrvrepro_toolkit.monitor.sources import Intervals, Source


class Recorder:
    """Creates a new file. If a write fails, the recording ends there and `failure` says why."""

    def __init__(self, path: Path, source: Source) -> None:
        self.path = path
        self.failure = ""
        self._n = self._size = 0
        try:
            self._file = path.open("xb", buffering=0)
        except FileExistsError:
            raise HrvreproError(f"{path} exists, and --record never overwrites: choose a new name") from None
        except OSError as error:
            raise HrvreproError(f"cannot record to {path}: {error.strerror or error}") from error
        self._append(_header(source))

    def write(self, chunk: Floats | Intervals) -> None:
        if isinstance(chunk, Intervals):
            rows = [f"{t:.6f},{rr:.12g}\n" for t, rr in zip(chunk.rr.times_s, chunk.rr.rr_ms, strict=True)]
        else:
            samples = chunk.tolist() if self._n else dropwhile(math.isnan, chunk.tolist())
            rows = [f"{sample:.12g}\n" for sample in samples]
        self._append("".join(rows))
        self._n += len(rows)

    def _append(self, text: str) -> None:
        data = text.encode()
        try:
            while data and not self.failure:
                data = data[self._file.write(data) :]
            self._size = self._file.tell()
        except OSError as error:
            self.failure = f"Recording to {self.path.name} stopped: {error.strerror or error}."
            with suppress(OSError):
                self._file.truncate(self._size)

    def close(self) -> None:
        """A file without samples is removed, so that the same command can be run again."""
        with suppress(OSError):
            self._file.close()
            if not self._n:
                self.path.unlink()


def _header(source: Source) -> str:
    """An ECG has no time column: a kill can cut a long write short, and half a time would run backwards."""
    if source.fs_hz is None:
        return "time_s,rr_ms\n"
    origin = "Simulated" if source.simulated else "Recorded"
    unit = f" ({source.unit})" if source.unit.isalpha() else ""
    return f"# {origin} by hrvrepro monitor\n# Sampling rate: {source.fs_hz:.12g} Hz\nECG{unit}\n"
