"""What each finished job wrote, so that a missing or damaged file is made again.

Snakemake sees neither a damaged file nor one that no rule names. Each job therefore leaves an entry in
the results' .made folder, and a job whose files no longer match its entry loses its first output.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from hrvrepro.files import write_text, writing
from hrvrepro_runner.downloads.cache import absence, deviations
from hrvrepro_runner.downloads.catalog import PUBLIC
from hrvrepro_runner.plan.plan import Plan
from hrvrepro_runner.storage import digest_of, file_digest, read_json, write_json

OUTDATED = "outdated-"
_BANNER = (
    '<p class="warning" id="outdated" role="alert"><b>This report is out of date.</b> Its data or settings '
    "have changed, and the run since then did not finish. Run it again.</p>"
)
_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError)


def _stamp(file: Path) -> list[int]:
    status = file.stat()
    return [status.st_size, status.st_mtime_ns]


def _data_state(plan: Plan, name: str) -> str:
    """What a public data set gives the studies, however often it was downloaded."""
    cache, data = Path(plan.cache), PUBLIC[name]
    return digest_of([data.pins(), absence(cache, data), deviations(cache, data)])


def _entry_path(plan: Plan, output: Path) -> Path:
    return Path(plan.folder, ".made", f"{digest_of(output.as_posix())[:16]}.json")


def record(plan: Plan, output: Path, files: Iterable[Path], public: Iterable[str] = ()) -> None:
    """`public` names the data sets that the job read."""
    stamps = {file.as_posix(): [*_stamp(file), file_digest(file)] for file in files if file.is_file()}
    data = {name: _data_state(plan, name) for name in public}
    write_json(_entry_path(plan, output), {"output": output.as_posix(), "files": stamps, "data": data}, None)


def entries(plan: Plan) -> Iterator[dict[str, Any]]:
    for path in sorted(Path(plan.folder, ".made").glob("*.json")):
        with suppress(*_DAMAGE):
            entry = read_json(path)
            if (
                _entry_path(plan, Path(entry["output"])) == path
                and entry["files"].keys() | entry["data"].keys()
            ):
                yield entry


def _is_as_made(file: Path, stamp: list[Any]) -> bool:
    with suppress(*_DAMAGE):
        return _stamp(file) == stamp[:2] or file_digest(file) == stamp[2]
    return False


def sweep_out(plan: Plan) -> list[str]:
    """Drop the first output of each job that must run again. Returns a damaged file of each."""
    damaged, known = [], {entry["output"]: entry for entry in entries(plan)}
    states = {name: _data_state(plan, name) for name in plan.public}
    # An output of this run with no entry may be of any age or state.
    doubtful = [Path(output) for output in plan.outputs if output not in known]
    for output, entry in known.items():
        changed = (name for name, stamp in entry["files"].items() if not _is_as_made(Path(name), stamp))
        moved = any(states.get(name, state) != state for name, state in entry["data"].items())
        if (first := next(changed, None)) or moved:
            doubtful.append(Path(output))
            damaged += [first] if first else []
    for path in doubtful:
        with writing(path):
            _entry_path(plan, path).unlink(missing_ok=True)
            # The report stays, marked, until a new one takes its place.
            if path.name == "index.html":
                mark_outdated(path.parent)
            elif path.is_file():
                path.unlink()
    return damaged


def mark_outdated(folder: Path) -> None:
    """Say on each page that it no longer stands, and set the tables of verdicts and conclusions aside."""
    with writing(folder):
        for page in folder.glob("*.html"):
            text = page.read_text(encoding="utf-8", errors="replace")
            if _BANNER not in text:
                write_text(page, re.sub("<body[^>]*>", lambda tag: tag[0] + _BANNER, text, count=1))
        for table in (*folder.glob("claims.*"), *folder.glob("conclusions.*")):
            table.replace(table.with_name(OUTDATED + table.name))
