"""Mark a report that no longer stands, until a new one takes its place."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from hrvrepro.files import write_text, writing
from hrvrepro_runner.jobs.job import source_digest
from hrvrepro_runner.plan.sources import run_name
from hrvrepro_runner.shipped_files import bundled
from hrvrepro_runner.storage import read_json

OUTDATED = "outdated-"
KEPT_NOTE = "From an earlier run."
_BANNER = (
    '<p class="warning" id="outdated" role="alert"><b>This report is out of date.</b> Its data or settings '
    "have changed, and the run since then did not finish. Run it again.</p>"
)


def mark_outdated(folder: Path) -> None:
    """Say on each page that it no longer stands, and set the tables of verdicts and conclusions aside."""
    with writing(folder):
        for page in folder.glob("*.html"):
            text = page.read_text(encoding="utf-8", errors="replace")
            if _BANNER not in text:
                write_text(page, re.sub("<body[^>]*>", lambda tag: tag[0] + _BANNER, text, count=1))
        for table in (*folder.glob("claims.*"), *folder.glob("conclusions.*")):
            table.replace(table.with_name(OUTDATED + table.name))


def mark_if_sources_changed(config: dict[str, Any]) -> None:
    """For a run that is refused before it starts, as for a sheet or notebook that was edited and broken."""
    folder, sheet = Path("results", run_name(config)), Path(config["data"])
    page = folder / "index.html"
    # Results before format 3 do not record their sources.
    if page.is_file() and sheet.is_file() and sheet.stat().st_mtime > page.stat().st_mtime:
        return mark_outdated(folder)
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        for made_with in read_json(folder / "provenance.json")["by_study"].values():
            for name, digest in made_with.get("files", {}).items():
                file = Path(name) if Path(name).exists() else bundled(name)
                if source_digest(file) != digest:
                    return mark_outdated(folder)
