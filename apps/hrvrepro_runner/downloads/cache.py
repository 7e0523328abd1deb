"""The receipt that marks a data set's cache as whole and verified.

A receipt says which data the studies get, so it is written again only when that changes. How the files
look on disk can change without it, and is kept beside it in a file of stamps.
"""

import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from hrvrepro.errors import HrvreproError
from hrvrepro_runner.downloads.catalog import PublicData
from hrvrepro_runner.downloads.mirror import can_lack, is_url, mirror_in_use, place_in, without_password
from hrvrepro_runner.storage import digest_of, file_digest, read_json, write_json

# Format 2 added `deviations` and `absent_from`.
_FORMAT = 2
# File times can be this coarse, so a file that is younger could still change and keep its times.
_SETTLED_NS = 2_000_000_000
_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError)


def receipt_path(cache: Path, data: PublicData) -> Path:
    return cache / f"{data.name}.json"


def _stamps_path(cache: Path, data: PublicData) -> Path:
    return cache / f".{data.name}.stamps.json"


def _receipt(cache: Path, data: PublicData) -> dict[str, Any]:
    """Empty if it is missing, damaged or made for other pins."""
    with suppress(*_DAMAGE):
        receipt = {"deviations": {}, "absent_from": ""} | read_json(receipt_path(cache, data))
        is_whole = receipt["absent_from"] or receipt["files"].keys() == set(data.all_files())
        if is_whole and receipt["pins"] == digest_of(data.pins()) and isinstance(receipt["deviations"], dict):
            return receipt
    return {}


def _stamps(cache: Path, data: PublicData) -> dict[str, list[Any]]:
    with suppress(*_DAMAGE):
        return {
            name: [sha256, state] for name, (sha256, state) in read_json(_stamps_path(cache, data)).items()
        }
    return {}


def _fresh_stamps(cache: Path, data: PublicData, known: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
    """Each file's SHA-256 and state. A file is read only if its size, times or inode have changed."""
    stamps = {}
    for name in data.all_files():
        path = cache / data.folder / name
        stat = path.stat()
        state = [stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns, stat.st_ino]
        if name in known and known[name][1] == state:
            stamps[name] = known[name]
        else:
            is_settled = time.time_ns() - max(stat.st_mtime_ns, stat.st_ctime_ns) > _SETTLED_NS
            stamps[name] = [file_digest(path), state if is_settled else None]
    return stamps


def _write_if_changed(cache: Path, data: PublicData, files: Mapping[str, str], **facts: Any) -> None:
    old = _receipt(cache, data)
    if any(old.get(key) != fact for key, fact in facts.items()):
        receipt = {"format": _FORMAT, "pins": digest_of(data.pins()), **facts, "files": files}
        write_json(receipt_path(cache, data), receipt)


def write_receipt(cache: Path, data: PublicData, deviating: Mapping[str, str]) -> None:
    """`deviating` has the digests of the records that were accepted though they miss their pins."""
    stamps = _fresh_stamps(cache, data, {})
    files = {name: sha256 for name, (sha256, _) in stamps.items()}
    _write_if_changed(cache, data, files, deviations=dict(sorted(deviating.items())), absent_from="")
    write_json(_stamps_path(cache, data), stamps, indent=None)


def write_absence(cache: Path, data: PublicData, mirror: str) -> None:
    _write_if_changed(cache, data, {}, deviations={}, absent_from=without_password(mirror))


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
    known = _stamps(cache, data)
    try:
        stamps = _fresh_stamps(cache, data, known)
    except OSError:
        return False
    for name, (sha256, _) in stamps.items():
        if sha256 != (known[name][0] if name in known else receipt["files"][name]):
            return False
    if stamps != known:
        with suppress(HrvreproError):  # a cache may be read-only
            write_json(_stamps_path(cache, data), stamps, indent=None)
    return True


def absence(cache: Path, data: PublicData) -> str:
    """A sentence that says why the data set is left out, or "" if it is not."""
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
