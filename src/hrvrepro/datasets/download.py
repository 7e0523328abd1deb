"""Copy one file from a URL or a folder, with time-outs and retries."""

import shutil
import time
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

import requests

from hrvrepro.datasets.mirror import without_password
from hrvrepro.errors import HrvreproError

_CONNECT_S = 4.0
_LONGEST_WAIT_S = 30.0
_LARGEST_BYTES = 200_000_000
_PASSING_FAULTS = (408, 429, 500, 502, 503, 504)


class SourceError(HrvreproError):
    """The source did not deliver. The message is the cause alone."""


class MissingError(SourceError):
    """The source says that it has no such file."""


@dataclass
class Origin:
    """The base URL or folder that holds a data set's files."""

    base: str
    timeout_s: float
    retries: int
    has_answered: bool = False
    session: requests.Session = field(default_factory=requests.Session)

    @property
    def is_url(self) -> bool:
        return self.base.lower().startswith(("http://", "https://"))

    def __str__(self) -> str:
        return without_password(self.base)

    def get(self, name: str, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        if self.is_url:
            self._download(name, target)
        elif Path(self.base, name).is_file():
            shutil.copyfile(Path(self.base, name), target)
        else:
            raise MissingError(
                f"{name} is not there" if Path(self.base).is_dir() else "there is no such folder"
            )

    def _download(self, name: str, target: Path) -> None:
        for attempt in range(self.retries + 1):
            wait_s = 0.5 * 2**attempt
            timeout_s = (min(_CONNECT_S, self.timeout_s), self.timeout_s)
            try:
                with self.session.get(
                    f"{self.base.rstrip('/')}/{quote(name)}", stream=True, timeout=timeout_s
                ) as reply:
                    self.has_answered = True
                    if reply.ok:
                        return _save(reply, name, target)
                    cause = f"the server answered {reply.status_code} for {name}"
                    if reply.status_code in (404, 410):
                        raise MissingError(cause)
                    if reply.status_code not in _PASSING_FAULTS:
                        break
                    if (asked := reply.headers.get("Retry-After", "")).isdecimal():
                        wait_s = float(asked)
            except requests.TooManyRedirects:
                raise SourceError(f"the server redirects {name} in a circle") from None
            except requests.RequestException as error:
                cause = f"the download of {name} stalled or was cut short"
                if not self.has_answered:
                    cause = f"the server cannot be reached ({type(error).__name__})"
                    # Without a network, more attempts would only keep the user waiting.
                    if attempt or isinstance(error, requests.Timeout):
                        break
            if attempt < self.retries:
                time.sleep(min(wait_s, _LONGEST_WAIT_S))
        raise SourceError(cause)


def _save(reply: requests.Response, name: str, target: Path) -> None:
    with target.open("wb") as file:
        for chunk in reply.iter_content(1 << 16):
            file.write(chunk)
            if file.tell() > _LARGEST_BYTES:
                raise SourceError(f"{name} is far larger than any file of the data set")
