"""The data sets of a run, and the ways in which beats are taken from them."""

import re
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from hrvrepro_runner.downloads.catalog import PUBLIC
from hrvrepro_runner.plan.config import Config
from hrvrepro_runner.storage import digest_of

REFERENCE = "reference"
# In a detector's place: no beats, only a sample sheet's rows and the digests of their files.
SHEET = "sheet"
PEERS = ("sleepecg", "neurokit2", "xqrs")
_TAKEN = ("public", "simulated", "reference", "by_hand", "mitdb", "nstdb", "gudb", "eegmat")


@dataclass(frozen=True)
class Source:
    """`layout` is sheet, gudb, eegmat, office or freihaut for a cohort, and wfdb for annotated records.

    `made_by_rule` is the file that shows it to be fetched or simulated. A user's data has none.
    `public` names the public data sets that it is made from. A `held_out` cohort gives only index values.
    """

    name: str
    layout: str
    path: str
    made_by_rule: list[str] = field(default_factory=list)
    simulated: bool = False
    annotator: str = "atr"
    public: list[str] = field(default_factory=list)
    held_out: bool = False

    @property
    def is_users_sheet(self) -> bool:
        return self.layout == "sheet" and not self.simulated

    @cached_property
    def sheet_rows(self) -> list[Any]:
        from hrvrepro_toolkit.sample_sheet.sheet import read_sheet

        return read_sheet(self.path)

    @property
    def has_ecg(self) -> bool:
        return self.layout not in ("gudb", "office", "freihaut")


@dataclass(frozen=True)
class Detection:
    """The beats of one source by one detector, or by none: `REFERENCE` takes what the files hold."""

    source: Source
    detector: str
    fs_hz: float | None = None

    @property
    def tag(self) -> str:
        """A file name that differs whenever the beats could."""
        rate = f"-{self.fs_hz:.10g}hz" if self.fs_hz else ""
        digest = f"-{digest_of([self.detector, {}])[:8]}" if ":" in self.detector else ""
        return self.detector.replace(":", ".") + rate + digest


def folder_name(text: str, taken: tuple[str, ...] = _TAKEN) -> str:
    """A user's name for their data, less what Snakemake or a file system would read as syntax."""
    name = re.sub(r'[{}<>:"/\\|?*\x00-\x1f]', "_", text).strip(". ") or "data"
    while name.lower() in taken:
        name += "_own"
    return name


def run_name(config: Config) -> str:
    return (
        config["data"]
        if config["data"] in ("public", "simulated")
        else folder_name(Path(config["data"]).stem)
    )


def download_path(name: str) -> str:
    """The file that says in what state a public data set was fetched."""
    return f"results/public/inputs/downloads/{name}.json"


def _public_source(name: str, config: Config) -> Source:
    data = PUBLIC[name]
    path = (Path(config["cache_dir"]).expanduser() / data.folder).as_posix()
    return Source(name, data.layout, path, [download_path(name)], public=[name], held_out=data.held_out)


def held_out_sources(config: Config) -> list[Source]:
    names = [name for name, data in PUBLIC.items() if data.held_out and config["data"] == "public"]
    return [_public_source(name, config) for name in names]


def sources_of(config: Config) -> tuple[list[Source], list[Source]]:
    """The cohorts, and the standard annotated databases with arrhythmia first."""
    public = partial(_public_source, config=config)

    def simulated(name: str, layout: str) -> Source:
        folder = f"results/simulated/inputs/{name}"
        listing = f"{folder}/listing.csv"
        return Source(name, layout, listing if layout == "sheet" else folder, [listing], simulated=True)

    if config["data"] == "public":
        folder = "results/public/inputs/mitdb_noise"
        noisy = Source("mitdb_noise", "wfdb", folder, [f"{folder}/listing.csv"], public=["mitdb", "noise"])
        cohorts = [public("gudb"), public("eegmat"), public("office")]
        databases = [public("mitdb"), noisy, public("nstdb")]
    elif config["data"] == "simulated":
        cohorts = [simulated("simulated", "sheet")]
        databases = [simulated("simulated_arrhythmia", "wfdb"), simulated("simulated_noise", "wfdb")]
    else:
        cohorts, databases = [Source(run_name(config), "sheet", config["data"])], []
    return cohorts, databases


def own_databases(folders: list[str], annotator: str, others: list[Source]) -> list[Source]:
    own: list[Source] = []
    for folder in map(Path, folders):
        # PhysioNet keeps each database in a folder named after its version.
        text = folder.parent.name if re.fullmatch(r"[\d.]+", folder.name) else folder.name
        name = folder_name(text, (*_TAKEN, *(source.name.lower() for source in others + own)))
        own.append(Source(name, "wfdb", str(folder), annotator=annotator))
    return own
