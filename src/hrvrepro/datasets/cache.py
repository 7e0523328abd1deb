"""The receipt that marks a data set's cache as whole and verified."""

from pathlib import Path

from hrvrepro.datasets.catalog import PublicData
from hrvrepro.files import file_digest, read_json, write_json


def receipt_path(cache: Path, data: PublicData) -> Path:
    return cache / f"{data.name}.json"


def write_receipt(cache: Path, data: PublicData) -> None:
    names = [name for record in data.pins() for name in data.files(record)]
    files = {name: file_digest(cache / data.folder / name) for name in names}
    write_json(receipt_path(cache, data), {"format": 1, "files": files})


def is_intact(cache: Path, data: PublicData) -> bool:
    """Whether every file is still as it was when it was verified."""
    try:
        files = read_json(receipt_path(cache, data))["files"]
        return all(file_digest(cache / data.folder / name) == digest for name, digest in files.items())
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return False
