"""Write files whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hrvrepro.errors import HrvreproError


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the block's failures to write into a message for the user."""
    try:
        yield
    except OSError as error:
        raise HrvreproError(
            f"cannot write {path}: {error.strerror or error}. "
            "Free some space, fix the folder's permissions or choose another folder, and run again."
        ) from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place if the block succeeds."""
    scratch = path.with_name(f".{os.getpid()}.part{path.suffix}")
    try:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            yield scratch
            scratch.replace(path)
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    """UTF-8 with Unix line ends on every platform, so that equal results are equal bytes."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())
