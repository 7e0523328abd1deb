"""A recording that is compressed with gzip, bzip2 or xz, or is the only file in a ZIP archive."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

from hrvrepro.errors import InputError
from hrvrepro_toolkit import limits


def _only_member(path: Path) -> Any:
    with zipfile.ZipFile(path) as archive:
        files = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/|(^|/)\.[^/]*$", name)]
        if len(files) != 1:
            raise InputError(f"is a ZIP archive of {len(files)} files. Unpack it, and name one recording.")
        return archive.open(files[0])


_OPENERS: dict[bytes, tuple[str, Callable[[Path], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh\d1AY": ("bzip2", bz2.open),
    rb"\xfd7zXZ": ("xz", lzma.open),
    rb"PK\x03\x04": ("ZIP", _only_member),
}


def is_packed(start: bytes) -> bool:
    return any(re.match(signature, start) for signature in _OPENERS)


@contextmanager
def unpacked(path: Path, start: bytes) -> Iterator[tuple[Path, str]]:
    """A private copy of the content, which keeps its suffix and is deleted afterwards, and a note."""
    name, opener = next(entry for signature, entry in _OPENERS.items() if re.match(signature, start))
    packed_bytes = path.stat().st_size
    with TemporaryDirectory() as folder:
        try:
            with opener(path) as source:
                suffix = PurePosixPath(source.name if name == "ZIP" else path.stem).suffix
                inner = Path(folder, "content" + (suffix if re.fullmatch(r"\.\w{1,9}", suffix) else ""))
                with inner.open("wb") as copy:
                    while chunk := source.read(2**20):
                        copy.write(chunk)
                        limits.check_unpacked(copy.tell(), packed_bytes)
        except InputError:
            raise
        except (
            OSError,
            EOFError,
            RuntimeError,
            ValueError,
            zlib.error,
            lzma.LZMAError,
            zipfile.BadZipFile,
        ) as error:
            if getattr(error, "errno", None):
                raise InputError(f"cannot be unpacked: {error.args[1]}. Unpack it yourself.") from None
            raise InputError(
                f"is a damaged, cut or password-protected {name} file. Copy it again, or unpack it yourself."
            ) from None
        yield inner, f"unpacked from {name}"
