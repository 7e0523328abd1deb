"""Write files whole or not at all, and one process at a time."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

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


@contextmanager
def exclusive(path: Path, wait_s: float) -> Iterator[None]:
    """Hold a lock that the system frees when this process ends, however it ends. -1 waits for ever."""
    import filelock

    lock = filelock.FileLock(path)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(wait_s)
        except filelock.Timeout:
            raise HrvreproError(
                f"another run is working in {path.resolve().parent}. Wait for it, or use another --workdir."
            ) from None
    try:
        yield
    finally:
        lock.release()


def write_text(path: Path, text: str) -> None:
    """UTF-8 with Unix line ends on every platform, so that equal results are equal bytes."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())


def write_json(path: Path, content: Any, indent: int | None = 1) -> None:
    write_text(path, json.dumps(content, indent=indent, ensure_ascii=False) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_bytes())


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest_of(content: Any) -> str:
    """SHA-256 of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
