"""The receipt that marks a data set's cache as whole and verified."""

from pathlib import Path

from hrvrepro.datasets.catalog import PublicData
from hrvrepro.files import digest_of, file_digest, read_json, write_json


def receipt_path(cache: Path, data: PublicData) -> Path:
    return cache / f"{data.name}.json"


def _names(data: PublicData) -> list[str]:
    return [name for record in data.pins() for name in data.files(record)]


def write_receipt(cache: Path, data: PublicData) -> None:
    files = {name: file_digest(cache / data.folder / name) for name in _names(data)}
    write_json(receipt_path(cache, data), {"format": 1, "pins": digest_of(data.pins()), "files": files})


def is_intact(cache: Path, data: PublicData) -> bool:
    """Whether every file is still as it was when it was verified, and by the present pins."""
    try:
        receipt = read_json(receipt_path(cache, data))
        return receipt["pins"] == digest_of(data.pins()) and all(
            file_digest(cache / data.folder / name) == receipt["files"][name] for name in _names(data)
        )
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return False
