"""The receipt that marks a data set's cache as whole and verified."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from hrvrepro_runner.downloads.catalog import PublicData
from hrvrepro_runner.downloads.mirror import can_lack, is_url, mirror_in_use, place_in, without_password
from hrvrepro_runner.storage import digest_of, file_digest, read_json, write_json

# Format 2 added `deviations` and `absent_from`.
_FORMAT = 2
# In place of a mirror in `absent_from`, where no server could be reached. No mirror has this name.
_NO_SERVER = "no server"
_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError)


def receipt_path(cache: Path, data: PublicData) -> Path:
    return cache / f"{data.name}.json"


def _receipt(cache: Path, data: PublicData) -> dict[str, Any]:
    """Empty if it is missing, damaged or made for other pins."""
    with suppress(*_DAMAGE):
        receipt = {"deviations": {}, "absent_from": ""} | read_json(receipt_path(cache, data))
        is_whole = receipt["absent_from"] or receipt["files"].keys() == set(data.all_files())
        if is_whole and receipt["pins"] == digest_of(data.pins()) and isinstance(receipt["deviations"], dict):
            return receipt
    return {}


def _file_digests(cache: Path, data: PublicData) -> dict[str, str]:
    return {name: file_digest(cache / data.folder / name) for name in data.all_files()}


def _write(cache: Path, data: PublicData, **facts: Any) -> None:
    """A cache that needs no change may be read-only."""
    receipt = _receipt(cache, data)
    if any(receipt.get(key) != fact for key, fact in facts.items()):
        write_json(receipt_path(cache, data), {"format": _FORMAT, "pins": digest_of(data.pins()), **facts})


def write_receipt(cache: Path, data: PublicData, deviating: Mapping[str, str]) -> None:
    """`deviating` has the digests of the records that were accepted though they miss their pins."""
    files = _file_digests(cache, data)
    _write(cache, data, deviations=dict(sorted(deviating.items())), absent_from="", files=files)


def write_absence(cache: Path, data: PublicData, mirror: str) -> None:
    _write(cache, data, deviations={}, absent_from=without_password(mirror), files={})


def write_unreached(cache: Path, data: PublicData) -> None:
    write_absence(cache, data, _NO_SERVER)


def was_unreached(cache: Path, data: PublicData) -> bool:
    """Whether the last fetch could reach no server. The cache is then not intact."""
    return _receipt(cache, data).get("absent_from") == _NO_SERVER


def is_intact(cache: Path, data: PublicData, mirror: str | None = None) -> bool:
    """Whether every file is still as it was when it was verified, and by the present pins.

    A data set that a mirror lacked counts as intact while that mirror is in use and, if it is a folder,
    still lacks it. A `mirror` of None defers to HRVREPRO_MIRROR, as in `fetch`.
    """
    if not (receipt := _receipt(cache, data)):
        return False
    if receipt["absent_from"]:
        mirror = mirror_in_use(mirror)
        if without_password(mirror) != receipt["absent_from"] or not can_lack(mirror, data):
            return False
        return is_url(mirror) or not any(Path(place_in(mirror, data), n).exists() for n in data.all_files())
    with suppress(OSError):
        return _file_digests(cache, data) == receipt["files"]
    return False


def state(cache: Path, data: PublicData) -> dict[str, Any]:
    """How the data that the studies get differ from the pinned ones, however often they were downloaded."""
    return {"absent": absence(cache, data), "deviations": _receipt(cache, data).get("deviations", {})}


def absence(cache: Path, data: PublicData) -> str:
    """A sentence that says why the data set is left out, or "" if it is not."""
    if was_unreached(cache, data):
        return (
            f'The data set "{data.title}" is left out, because its server cannot be reached. '
            "Each run tries again."
        )
    if not _receipt(cache, data).get("absent_from"):
        return ""
    return (
        f'The data set "{data.title}" is left out, because the mirror does not hold it: '
        f"add its files under {data.folder} there, or run without a mirror."
    )


def deviation_sentences(by_data_set: dict[str, list[str]]) -> list[str]:
    return [
        f"{name}: {', '.join(records)} miss our pins. "
        "They were used, since they match their source's SHA256SUMS.txt."
        for name, records in by_data_set.items()
    ]


def deviations(cache: Path, data: PublicData) -> list[str]:
    """The records that miss our pins, and were accepted because they match their source's SHA256SUMS.txt."""
    return list(_receipt(cache, data).get("deviations", {}))
