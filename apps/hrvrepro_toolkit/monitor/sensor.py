"""A sensor on a serial port that sends one sample per line."""

import errno
import math
import os
import re
import time
from contextlib import suppress

import numpy as np
import serial
from serial.tools import list_ports

from hrvrepro.errors import HrvreproError
from hrvrepro.signals import Floats
from hrvrepro_toolkit.monitor.sources import TICK_S, Source

SILENT_S = 2.0
RATE_TOLERANCE = 0.1
_PAUSE_S = 0.3
_CATCH_UP_S = 0.2
_JITTER_S = 0.1
_RATE_SPAN_S = (4.0, 60.0)
_LONGEST_LINE = 64
_LARGEST_SAMPLE = 1e15
_NUMBER = re.compile(rb"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


class Lines:
    """Bytes → one sample per line, NaN for a line that is not a number. Blank lines do not count."""

    def __init__(self) -> None:
        self.n_garbled = 0
        self._partial = b""
        self._mid_line = True

    def resynchronise(self, mid_line: bool) -> None:
        """Forget the unfinished line. With `mid_line`, also skip to the next line end."""
        self._partial, self._mid_line = b"", mid_line

    def feed(self, data: bytes) -> list[float]:
        *lines, self._partial = re.split(rb"[\r\n]", self._partial + data)
        if lines and self._mid_line:
            lines, self._mid_line = lines[1:], False
        if len(self._partial) > _LONGEST_LINE:
            lines += [] if self._mid_line else [b"?"]
            self.resynchronise(mid_line=True)
        return [self._parse(line) for line in map(bytes.strip, lines) if line]

    def _parse(self, line: bytes) -> float:
        if len(line) <= _LONGEST_LINE and _NUMBER.fullmatch(line) and abs(float(line)) < _LARGEST_SAMPLE:
            return float(line)
        self.n_garbled += 1
        return math.nan


class Timeline:
    """Puts NaN where time passed without samples, and measures the rate at which they come.

    Lines carry no time, and links deliver in bursts. So samples that end a pause are held for a
    moment: if enough follow to fill the pause, they were only late. Otherwise some were lost.
    """

    def __init__(self, fs_hz: float) -> None:
        self.rate_hz: float | None = None
        self._heard_at: float | None = None
        self._fs_hz = fs_hz
        self._broken = False
        self._filled_to = 0.0
        self._held: list[float] = []
        self._held_at = self._pause_s = 0.0
        self._count_from: float | None = None
        self._count = 0

    def feed(self, samples: list[float], now: float, lost: bool = False) -> list[float]:
        """`now` is in seconds. `lost` says that the link is known to be down."""
        if self._heard_at is None:
            if not samples:
                return []
            self._heard_at = self._filled_to = now
        out: list[float] = []
        if samples:
            if self._broken:
                out, self._broken = self._fill(now) + samples, False
            elif self._held:
                self._held += samples
            elif now - self._heard_at > _PAUSE_S:
                self._held, self._held_at, self._pause_s = list(samples), now, now - self._heard_at
            else:
                out = list(samples)
            self._measure(len(samples), now)
            self._heard_at = self._filled_to = now
        if self._held and (lost or now - self._held_at > _CATCH_UP_S):
            if self._pause_s - len(self._held) / self._fs_hz > _JITTER_S:
                out += [math.nan] * round(self._pause_s * self._fs_hz)
            out, self._held = out + self._held, []
        if lost or now - self._heard_at > SILENT_S:
            out += self._fill(now) or [math.nan] * (not self._broken)
            self._broken, self._count_from, self.rate_hz = True, None, None
        return out

    def _fill(self, now: float) -> list[float]:
        n = int((now - self._filled_to) * self._fs_hz)
        self._filled_to += n / self._fs_hz
        return [math.nan] * n

    def _measure(self, n: int, now: float) -> None:
        shortest_s, longest_s = _RATE_SPAN_S
        if self._count_from is None or now - self._count_from > longest_s:
            self._count_from, self._count = now, 0
            return
        self._count += n
        if now - self._count_from >= shortest_s:
            self.rate_hz = self._count / (now - self._count_from)


class Sensor(Source):
    """Must be there at the start. After that it may fall silent, be unplugged and come back."""

    fs_hz: float

    def __init__(self, name: str, fs_hz: float, baud: int) -> None:
        self.label, self.fs_hz = f"Sensor on {name}", fs_hz
        self.state, self.message = "waiting", "Waiting for the sensor"
        self._name, self._baud = name, baud
        self._lines, self._timeline = Lines(), Timeline(fs_hz)
        self._good_at, self._data_at = time.monotonic(), -math.inf
        self._fresh = True
        try:
            self._port: serial.Serial | None = self._open()
        except Exception as error:
            raise HrvreproError(f"cannot open the serial port {name}: {_explain(error)}") from error

    def _open(self) -> serial.Serial:
        self._fresh = True
        self._lines.resynchronise(mid_line=True)
        return serial.Serial(self._name, self._baud, timeout=TICK_S, exclusive=True)

    def _receive(self) -> bytes:
        if self._port is None:
            time.sleep(4 * TICK_S)
            # A device that is half back fails in ways that depend on the driver.
            with suppress(Exception):
                self._port = self._open()
            return b""
        try:
            data = self._port.read(1 << 16)
        except OSError:
            self.close()
            return b""
        if self._fresh and not data:
            self._lines.resynchronise(mid_line=False)
        self._fresh = False
        return bytes(data)

    def read(self) -> Floats:
        data = self._receive()
        samples, now = self._lines.feed(data), time.monotonic()
        chunk = np.array(self._timeline.feed(samples, now, lost=self._port is None))
        if data:
            self._data_at = now
        if self._port is None:
            self.state, self.message = "unplugged", "Sensor unplugged. Plug it in again to go on."
        elif not all(map(math.isnan, samples)):
            self.state, self.message, self._good_at = "live", "Receiving", now
        elif now - self._good_at > SILENT_S:
            if self._data_at > self._good_at and now - self._data_at <= SILENT_S:
                self.state, self.message = "garbled", "Only garbled lines. Check the electrodes and --baud."
            else:
                self.state, self.message = "silent", "The sensor is silent. Check its power and link."
        return chunk

    def warnings(self) -> list[str]:
        found = []
        if n := self._lines.n_garbled:
            found.append(f"{n} garbled line{'s' * (n > 1)}, taken as missing samples.")
        rate_hz = self._timeline.rate_hz
        if rate_hz is not None and abs(rate_hz / self.fs_hz - 1) > RATE_TOLERANCE:
            found.append(
                f"The sensor sends about {rate_hz:.0f} samples per second, not {self.fs_hz:g}, "
                "so the measures are wrong. Restart with its rate as --fs."
            )
        return found

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with suppress(OSError):
                port.close()


def _explain(error: Exception) -> str:
    number = getattr(error, "errno", None)
    if number in (errno.EAGAIN, errno.EBUSY):
        return "another program is using it. Close that program."
    if number == errno.EACCES:
        return "permission denied. On Linux, join the group that owns the port (often dialout)."
    found = ", ".join(sorted(port.device for port in list_ports.comports())) or "none"
    return f"{os.strerror(number) if number else error}. Ports found: {found}."
