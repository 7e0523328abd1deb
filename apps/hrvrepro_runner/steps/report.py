"""Gather the studies and sweeps into the tables of verdicts and conclusions, provenance and pages."""

import platform
import re
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from hrvrepro import __version__
from hrvrepro.files import write_text
from hrvrepro.stats import conclusions
from hrvrepro.stats.verdicts import COLUMNS
from hrvrepro_runner.compare.differences import KEPT_NOTE
from hrvrepro_runner.downloads.catalog import PUBLIC
from hrvrepro_runner.plan.config import defaults
from hrvrepro_runner.plan.job import Job
from hrvrepro_runner.plan.ledger import OUTDATED
from hrvrepro_runner.plan.plan import Plan
from hrvrepro_runner.report import tables
from hrvrepro_runner.report.figures.overview import save_overview
from hrvrepro_runner.report.markup import GENERATOR
from hrvrepro_runner.report.page import current, pages
from hrvrepro_runner.shipped_files import PACKAGE
from hrvrepro_runner.storage import digest_of, file_digest, read_json, write_json


def _versions() -> dict[str, str]:
    versions = {"hrvrepro": __version__, "python": platform.python_version()}
    installed = {found.name.lower(): found.version for found in metadata.distributions() if found.name}
    for requirement in metadata.requires("hrvrepro") or []:
        name = re.split(r"[^\w.-]", requirement)[0].lower()
        if name in installed and not re.search(r"extra == .dev", requirement):
            versions[name] = installed[name]
    return versions


def _provenance(plan: Plan, studies: list[dict[str, Any]]) -> dict[str, Any]:
    config = plan.config
    own = {key: value for study in studies for key, value in study["settings"][study["study"]].items()}
    digests = {name: digest for study in studies for name, digest in study["data_digests"].items()}
    return {
        "format": 2,
        "data": plan.name,
        "simulated": any(study["simulated"] for study in studies),
        "versions": _versions(),
        "platform": f"{platform.system()} {platform.machine()}",
        "library_digest": digest_of([file_digest(file) for file in sorted(PACKAGE.rglob("*.py"))]),
        "data_digests": {
            name: digest_of(PUBLIC[name].pins()) if name in PUBLIC else d for name, d in digests.items()
        },
        "deviations": {name: own for study in studies for name, own in study["deviations"].items()},
        "missing": {study["study"]: study["missing"] for study in studies if study["missing"]},
        "quick": [study["study"] for study in studies if study["quick"]],
        "seeds": {
            "simulation": config["simulation"]["seed"],
            "bootstrap": config["statistics"]["seed"],
        }
        | {key.removesuffix("_seed"): value for key, value in own.items() if key.endswith("_seed")},
        # A mirror's address may hold a password, and the digests already say what was read.
        "config": {**config, "mirror": None},
        "settings_by_study": {study["study"]: study["settings"] for study in studies},
    }


def _manifests(job: Job) -> list[dict[str, Any]]:
    """This run's studies and sweeps, and those kept from earlier runs on the same recordings.

    Two sample sheets of one name share a folder, and their results must not meet in one report.
    """
    asked = [path.as_posix() for path in job.reads]
    paths = dict.fromkeys([*asked, *job.plan.kept()])
    found = [read_json(Path(path)) | {"kept": path not in asked} for path in paths]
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


def _write_conclusions(job: Job, studies: list[dict[str, Any]]) -> None:
    rows, stem = _rows(studies, "conclusions"), job.output.with_name("conclusions")
    if rows or not job.plan.config["quick"]:
        labels = {name: choice["label"] for row in rows for name, choice in row["choices"].items()}
        table = pd.DataFrame(rows, columns=conclusions.COLUMNS, dtype=object)
        tables.save(table, stem, "One conclusion for each distinct claim.", labels)
    else:
        for suffix in (".csv", ".md", ".tex"):
            stem.with_suffix(suffix).unlink(missing_ok=True)


def run(job: Job) -> None:
    plan, folder, manifests = job.plan, job.output.parent, _manifests(job)
    studies = [current(found) for study in plan.papers for found in manifests if found.get("study") == study]
    sweeps = [manifest for manifest in manifests if "sweep" in manifest]
    claims = pd.DataFrame(_rows(studies, "claims"), columns=COLUMNS, dtype=object)
    tables.save(claims, folder / "claims", "Verdicts on the papers' claims.")
    _write_conclusions(job, studies)
    provenance = _provenance(plan, studies)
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
    job.made([*figures, *(file for pattern in patterns for file in folder.glob(pattern))])
