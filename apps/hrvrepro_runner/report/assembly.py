"""Gather the studies and sweeps into the tables of verdicts and conclusions, provenance and pages."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hrvrepro.files import write_text
from hrvrepro.stats import conclusions
from hrvrepro.stats.verdicts import COLUMNS
from hrvrepro_runner.jobs.messages import say
from hrvrepro_runner.plan.config import defaults
from hrvrepro_runner.plan.plan import Plan
from hrvrepro_runner.report import tables
from hrvrepro_runner.report.figures.overview import save_overview
from hrvrepro_runner.report.markup import GENERATOR
from hrvrepro_runner.report.outdated import KEPT_NOTE, OUTDATED
from hrvrepro_runner.report.page import current, pages
from hrvrepro_runner.report.provenance import provenance_of_run
from hrvrepro_runner.storage import read_json, write_json


def _manifests(plan: Plan, kept: list[str]) -> list[dict[str, Any]]:
    """This run's studies and sweeps, and those kept from earlier runs on the same recordings.

    Two sample sheets of one name share a folder, and their results must not meet in one report.
    """
    asked = [*map(plan.manifest, plan.studies), *map(plan.sweep_manifest, plan.sweeps)]
    found = [read_json(Path(path)) | {"kept": path in kept} for path in (*asked, *kept)]
    digests: dict[str, str] = {}
    for manifest in found:
        digests = manifest["data_digests"] | digests
    return [manifest for manifest in found if manifest["data_digests"].items() <= digests.items()]


def _rows(studies: list[dict[str, Any]], key: str) -> list[dict[str, Any]]:
    return [
        row | {"detail": f"{row['detail']} {KEPT_NOTE}".strip() if study["kept"] else row["detail"]}
        for study in studies
        for row in study[key]
    ]


def _write_conclusions(plan: Plan, studies: list[dict[str, Any]]) -> None:
    rows, stem = _rows(studies, "conclusions"), Path(plan.folder, "conclusions")
    if rows or not plan.config["quick"]:
        labels = {name: choice["label"] for row in rows for name, choice in row["choices"].items()}
        table = pd.DataFrame(rows, columns=conclusions.COLUMNS, dtype=object)
        tables.save(table, stem, "One conclusion for each distinct claim.", labels)
    else:
        for suffix in (".csv", ".md", ".tex"):
            stem.with_suffix(suffix).unlink(missing_ok=True)


def write_report(plan: Plan, kept: Mapping[str, Mapping[str, Any]]) -> list[Path]:
    """`kept` has the manifests of earlier runs. One that is `outdated` no longer belongs in the report."""
    folder = Path(plan.folder)
    manifests = _manifests(plan, [path for path in kept if not kept[path]["outdated"]])
    if outdated := [Path(path).parent.name for path in kept if kept[path]["outdated"]]:
        say(f"The report leaves out earlier results that are now out of date: {', '.join(outdated)}")
    studies = [current(found) for study in plan.papers for found in manifests if found.get("study") == study]
    sweeps = [manifest for manifest in manifests if "sweep" in manifest]
    claims = pd.DataFrame(_rows(studies, "claims"), columns=COLUMNS, dtype=object)
    tables.save(claims, folder / "claims", "Verdicts on the papers' claims.")
    _write_conclusions(plan, studies)
    provenance = provenance_of_run(plan, studies)
    write_json(folder / "provenance.json", provenance)
    figures = save_overview(studies, folder)
    made = pages(studies, sweeps, provenance, defaults(), folder)
    for page in folder.glob("*.html"):
        if page.name not in made and page.is_file() and GENERATOR.encode() in page.read_bytes():
            page.unlink()
    for name, text in made.items():
        write_text(folder / name, text)
    for outdated in folder.glob(f"{OUTDATED}*"):
        outdated.unlink()
    patterns = ("claims.*", "conclusions.*", "provenance.json", *made)
    return [*figures, *(file for pattern in patterns for file in folder.glob(pattern))]
