"""A line on how far a download has come."""

import time
from collections import deque

_TICKS_OF_RATE = 6


class Progress:
    """The whole size is judged from the finished records, since copies of a data set differ in size."""

    def __init__(self, records: int) -> None:
        self.records = records
        self.finished_bytes: list[int] = []
        self._ticks = deque([(time.monotonic(), 0)], maxlen=_TICKS_OF_RATE)

    def line(self, received_bytes: int) -> str:
        """Empty if nothing has come since the last call."""
        now_s, (then_s, then_bytes) = time.monotonic(), self._ticks[0]
        has_moved = received_bytes > max(self._ticks[-1][1], then_bytes)
        self._ticks.append((now_s, received_bytes))
        finished = self.finished_bytes.copy()
        if len(finished) == self.records:
            return f"{_size(received_bytes)} fetched and verified"
        if not has_moved:
            return ""
        if not finished:
            return f"{_size(received_bytes)} so far"
        total_bytes = max(sum(finished) / len(finished) * self.records, received_bytes)
        left_s = (total_bytes - received_bytes) * (now_s - then_s) / (received_bytes - then_bytes)
        left = f"{left_s:.0f} s" if left_s < 120 else f"{left_s / 60:.0f} min"
        return f"{_size(received_bytes)} of about {_size(total_bytes)}, {left} left"


def _size(size_bytes: float) -> str:
    return f"{size_bytes / 1e6:.1f} MB" if size_bytes >= 1e6 else f"{size_bytes / 1e3:.0f} kB"
