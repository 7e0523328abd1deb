"""Copy files from URLs or a folder, and outlast an outage."""

import os
import shutil
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from itertools import count
from pathlib import Path
from urllib.parse import quote

import requests
from urllib3.exceptions import MaxRetryError

from hrvrepro.errors import HrvreproError
from hrvrepro_runner.downloads.mirror import is_url, without_password

_CONNECT_S = 4.0
_LONGEST_BACK_OFF_S = 20.0
_LONGEST_SILENCE_S = 60.0
_LARGEST_BYTES = 200_000_000


class SourceError(HrvreproError):
    """The source did not deliver. The message is the cause alone."""


class MissingError(SourceError):
    """The source says that it has no such file."""


class _PassingError(SourceError):
    """Another attempt may succeed, after `asked_s` at the earliest."""

    def __init__(self, cause: str, asked_s: float = 0.0, timed_out: bool = False) -> None:
        super().__init__(cause)
        self.asked_s, self.timed_out = asked_s, timed_out


def _retry_after_s(headers: Mapping[str, str]) -> float:
    """A date is read against the server's own clock, since ours may be off.

    >>> _retry_after_s({"Retry-After": "1 May 2026 12:01:30 GMT", "Date": "1 May 2026 12:00:00 GMT"})
    90.0
    """
    asked = headers.get("Retry-After", "").strip()
    if asked.isdecimal():
        return float(asked)
    with suppress(ValueError, OverflowError):
        now = parsedate_to_datetime(headers["Date"]) if "Date" in headers else datetime.now(UTC)
        due, now = (
            moment.replace(tzinfo=moment.tzinfo or UTC) for moment in (parsedate_to_datetime(asked), now)
        )
        return (due - now).total_seconds()
    return 0.0


class Origin:
    """A folder, or base URLs in order of preference, with a data set's files. Threads may share one.

    A file is given up once it has had `retries` further attempts and has also failed for `patience_s`,
    or at once if `retries` is 0. `received` has the bytes of each file so far, and `stopped` ends all work.
    """

    def __init__(
        self,
        bases: Sequence[str],
        timeout_s: float,
        retries: int,
        patience_s: float,
        say: Callable[[str], None],
    ) -> None:
        self.bases, self.retries, self.patience_s, self.say = bases, retries, patience_s, say
        self.received: dict[str, int] = {}
        self.stopped = threading.Event()
        self.session = requests.Session()
        self._timeout_s = timeout_s
        self._working, self._used = bases[0], {bases[0]}
        self.has_connected = False
        self._waiting = threading.Lock()

    def __str__(self) -> str:
        return " or ".join(map(without_password, self.bases))

    @property
    def is_url(self) -> bool:
        return is_url(self.bases[0])

    def get(self, name: str, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        folder = Path(self.bases[0])
        if self.is_url:
            self._download(name, target)
        elif (folder / name).is_file():
            shutil.copyfile(folder / name, target)
            self.received[name] = target.stat().st_size
        else:
            raise MissingError(f"{name} is not there" if folder.is_dir() else "there is no such folder")

    def can_connect(self, name: str) -> bool:
        """Whether a server takes a request for this file, whatever it then answers."""
        with self.session, suppress(SourceError):
            self._try_each_base(name, Path(os.devnull))
        return self.has_connected

    def _download(self, name: str, target: Path) -> None:
        # One thread waits out a fault and the others queue behind it, so a struggling server is left alone.
        with self._waiting:
            pass
        if not (fault := self._try_each_base(name, target)):
            return
        failed_s = time.monotonic()
        with self._waiting:
            began_s = time.monotonic()
            for attempt in count():
                left_s = self.patience_s - (time.monotonic() - began_s)
                if not self.retries or self.stopped.is_set():
                    raise fault
                # Without a network, more attempts would only keep the user waiting.
                if not self.has_connected and (attempt or fault.timed_out):
                    raise SourceError(f"{fault}, so this machine may have no network")
                if attempt >= self.retries and left_s <= 0:
                    raise SourceError(f"{fault}, still after {self.patience_s - left_s:.0f} s of trying")
                asked_s = min(fault.asked_s, max(left_s, _LONGEST_BACK_OFF_S))
                wait_s = max(asked_s, min(2**attempt, _LONGEST_BACK_OFF_S)) - (time.monotonic() - failed_s)
                if wait_s > 0:
                    self.say(f"waiting {wait_s:.0f} s to try again, because {fault}")
                    time.sleep(wait_s)
                if not (fault := self._try_each_base(name, target)):
                    return
                failed_s = time.monotonic()

    def _try_each_base(self, name: str, target: Path) -> _PassingError | None:
        """None on success, or a fault that may pass. The base that worked last goes first."""
        faults: dict[str, SourceError] = {}
        for base in sorted(self.bases, key=lambda base: base != self._working):
            try:
                self._request(base, name, target)
            except SourceError as fault:
                faults[base] = fault
                continue
            if faults:
                self._working = base
                if base not in self._used:
                    self._used.add(base)
                    self.say(f"turning to {base}, because {next(iter(faults.values()))}")
            return None
        for fault_of_base in faults.values():
            if isinstance(fault_of_base, _PassingError):
                return fault_of_base
        raise faults[self.bases[0]]

    def _request(self, base: str, name: str, target: Path) -> None:
        if self.stopped.is_set():
            raise SourceError("the download was stopped")
        url, timeout_s = f"{base.rstrip('/')}/{quote(name)}", self._timeout_s
        try:
            with self.session.get(url, stream=True, timeout=(min(_CONNECT_S, timeout_s), timeout_s)) as reply:
                self.has_connected = True
                status, cause = reply.status_code, f"the server answered {reply.status_code} for {name}"
                if status in (408, 429) or status >= 500:
                    raise _PassingError(cause, _retry_after_s(reply.headers))
                if not reply.ok:
                    raise MissingError(cause) if status in (404, 410) else SourceError(cause)
                self._save(reply, name, target)
        except requests.TooManyRedirects:
            raise SourceError(f"the server redirects {name} in a circle") from None
        except requests.RequestException as error:
            # requests wraps a failure to connect, and only that, in urllib3's MaxRetryError.
            if isinstance(error, ValueError) or isinstance(error.__context__, MaxRetryError):
                cause = f"the server cannot be reached ({type(error).__name__})"
                raise _PassingError(cause, timed_out=isinstance(error, requests.Timeout)) from None
            # The server may only be slow, so later requests give it longer.
            self.has_connected = True
            self._timeout_s = max(self._timeout_s, min(2 * timeout_s, _LONGEST_SILENCE_S))
            raise _PassingError(f"the download of {name} stalled or was cut short") from None

    def _save(self, reply: requests.Response, name: str, target: Path) -> None:
        with target.open("wb") as file:
            for chunk in reply.iter_content(1 << 16):
                file.write(chunk)
                self.received[name] = file.tell()
                if self.stopped.is_set():
                    raise SourceError("the download was stopped")
                if file.tell() > _LARGEST_BYTES:
                    raise SourceError(f"{name} is far larger than any file of the data set")
