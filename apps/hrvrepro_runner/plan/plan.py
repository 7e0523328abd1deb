"""What a config asks for: its studies and sweeps, the beats that they need, and where each file goes."""

from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from hrvrepro.errors import InputError
from hrvrepro.stats.readings import distinct_claims
from hrvrepro_runner.downloads.cache import receipt_path
from hrvrepro_runner.downloads.catalog import PUBLIC
from hrvrepro_runner.plan.code import outside_file
from hrvrepro_runner.plan.config import HERE, Config, merged
from hrvrepro_runner.plan.sources import (
    REFERENCE,
    SHEET,
    Detection,
    Source,
    own_databases,
    run_name,
    sources_of,
)
from hrvrepro_runner.plan.sweeps import Sweep, expand, studies_of
from hrvrepro_runner.storage import digest_of, file_digest, read_json
from hrvrepro_runner.study.papers import papers

_NO_ANNOTATIONS = (
    "{study} scores detectors against annotated beats, which a sample sheet lacks. Use --data public, "
    "or name a folder of annotated WFDB records in the setting `databases`, if the study has it."
)


def _stamp(file: Path) -> list[str | int]:
    status = file.stat() if file.is_file() else None
    return [str(file), *((status.st_size, status.st_mtime_ns) if status else ())]


@cache
def _sheet_rows(sheet: str, stamp: tuple[str | int, ...]) -> list[Any]:
    from hrvrepro_toolkit.sample_sheet.sheet import read_sheet

    return read_sheet(sheet)


def _opens(manifest: Path) -> bool:
    try:
        return isinstance(read_json(manifest)["data_digests"], dict)
    except (OSError, ValueError, LookupError, TypeError):
        return False


def sheet_rows(sheet: str) -> list[Any]:
    return _sheet_rows(sheet, tuple(_stamp(Path(sheet))))


class Plan:
    """Paths count from the work folder."""

    def __init__(self, config: Config, workdir: Path = HERE) -> None:
        self.name = run_name(config)
        self.folder = f"results/{self.name}"
        self.cache = Path(config["cache_dir"]).expanduser().as_posix()
        self.papers = {name: paper for name, paper in papers(workdir).items() if name in config}
        self.cohorts, self.databases = sources_of(config)
        self.config = config
        self._configs: dict[str, list[Config]] = {}
        self.skipped: dict[str, str] = {}
        if not config["studies"]:
            suited = [study for study in self.papers if self._is_default(study)]
            self.skipped = {study: reason for study in suited if (reason := self.lacking(study))}
            # Jobs are given this config, and so need not read the sheet to learn what runs.
            self.config = config | {"studies": [study for study in suited if study not in self.skipped]}
        self.studies = [study for study in self.papers if study in self.config["studies"]]

    def _is_default(self, study: str) -> bool:
        needs = self.papers[study].needs
        if "sheet" in needs and self.databases:
            return False
        return not ("annotated" in needs and not self._annotated(study, self.config))

    def lacking(self, study: str) -> str:
        """What the sample sheet lacks for this study, if anything."""
        wanted = self.papers[study].needs.get("conditions")
        if self.databases or not wanted:
            return ""
        rows = sheet_rows(self.config["data"])
        names = [str(self.config["recordings"][role]).casefold() for role in wanted]
        having = [
            {r.subject for r in rows if name in (r.condition.casefold(), r.label.casefold())}
            for name in names
        ]
        if set.intersection(*having):
            return ""
        return f"the sample sheet gives no subject {' and '.join(f'a {name}' for name in names)}"

    @cached_property
    def sweeps(self) -> dict[str, Sweep]:
        """The enabled sweeps, less those of studies that do not run."""
        return {
            name: expand(name, self.config, self.papers)
            for name, spec in self.config["sweeps"].items()
            if spec.get("enabled", True)
            and not self.config["quick"]
            and set(studies_of(name, spec, self.papers)) <= set(self.studies)
        }

    def manifest(self, study: str) -> str:
        return f"{self.folder}/{study}/study.json"

    def sweep_manifest(self, name: str) -> str:
        return f"{self.folder}/sweeps/{name}/sweep.json"

    def beats_path(self, detection: Detection) -> str:
        return f"{self.folder}/beats/{detection.source.name}/{detection.tag}.json"

    def settings(self, study: str) -> Config:
        """The sections of the config on which a study depends."""
        needs, sections = self.papers[study].needs, [study]
        if "conditions" in needs or "sheet" in needs:
            sections.append("recordings")
        if needs:
            sections += ["statistics", "simulation"] if self.name == "simulated" else ["statistics"]
        return {name: self.config[name] for name in sections}

    def _annotated(self, study: str, config: Config) -> list[Source]:
        wanted, own = self.papers[study].needs.get("annotated"), config[study]
        if wanted != "all":
            return self.databases[:1] if wanted else []
        others = self.cohorts + self.databases
        return self.databases + own_databases(own.get("databases", []), own.get("annotator", "atr"), others)

    def own_options(self, study: str, config: Config) -> dict[str, Any] | None:
        """The options of the notebook's own detector, or None if the settings choose another."""
        own, detector = config[study], self.papers[study].needs.get("own_detector")
        if not detector or own.get("detector", detector["name"]) != detector["name"]:
            return None
        return {key: own[key] for key in detector["options"]}

    def detections(self, study: str, config: Config | None = None) -> list[Detection]:
        """A notebook runs its own detector itself, and needs only the `REFERENCE` of each source for that."""
        config = config or self.config
        needs, own, scored = self.papers[study].needs, config[study], self._annotated(study, config)
        if "annotated" in needs and not scored:
            raise InputError(_NO_ANNOTATIONS.format(study=study))
        if "sheet" in needs:
            if self.name == "public":
                raise InputError(f"{study} runs on a sample sheet. Give --data SHEET, or --data simulated.")
            return [Detection(self.cohorts[0], SHEET)]
        cohorts = self.cohorts if "conditions" in needs else []
        if self.own_options(study, config) is not None:
            return [Detection(source, REFERENCE) for source in scored + cohorts]
        peers = own.get("peers", [])
        peers = filter(find_spec, ["sleepecg", "neurokit2"]) if peers == "installed" else peers
        detectors = dict.fromkeys([*own.get("detectors", [own.get("detector", "robust")]), *peers])
        found = []
        for source in scored + cohorts:
            if source in scored or not source.has_ecg:
                found.append(Detection(source, REFERENCE))
            found += [Detection(source, name, own.get("fs_hz")) for name in detectors if source.has_ecg]
        return found

    def configs(self, study: str) -> list[Config]:
        """This run's, and one for each other set of beats that the study's readings need."""
        if study not in self._configs:
            paper, wanted = self.papers[study], dict[str, Config]()
            keys = ["detector", "fs_hz", *paper.needs.get("own_detector", {}).get("options", ())]
            claims = distinct_claims(study, paper.published, paper.parameters, self.config)
            for claim in () if self.config["quick"] else claims:
                for reading in claim.readings():
                    own = {key: reading[key] for key in keys if key in reading}
                    wanted[repr(own)] = own
            self._configs[study] = [
                self.config,
                *(merged(self.config, {study: own}) for own in wanted.values()),
            ]
        return self._configs[study]

    def _paths(self, wanted: list[tuple[str, Config]]) -> list[str]:
        return list(dict.fromkeys(self.beats_path(d) for pair in wanted for d in self.detections(*pair)))

    def inputs(self, study: str) -> list[str]:
        return self._paths([(study, config) for config in self.configs(study)])

    def sweep_inputs(self, name: str) -> list[str]:
        return sorted(self._paths([(point.study, point.config) for point in self.sweeps[name].points]))

    @cached_property
    def all_detections(self) -> dict[tuple[str, str], Detection]:
        wanted = [(study, config) for study in self.studies for config in self.configs(study)]
        wanted += [(point.study, point.config) for sweep in self.sweeps.values() for point in sweep.points]
        return {(d.source.name, d.tag): d for study, config in wanted for d in self.detections(study, config)}

    @property
    def public(self) -> list[str]:
        """The public data sets behind this run's beats."""
        return sorted(
            {name for detection in self.all_detections.values() for name in detection.source.public}
        )

    @property
    def outputs(self) -> list[str]:
        """The first output of every job but the downloads."""
        detections = self.all_detections.values()
        listings = {path for d in detections for path in d.source.made_by_rule if path.endswith(".csv")}
        manifests = [*map(self.manifest, self.studies), *map(self.sweep_manifest, self.sweeps)]
        return [*sorted(listings), *map(self.beats_path, detections), *manifests, f"{self.folder}/index.html"]

    def receipt(self, name: str) -> str:
        return receipt_path(Path(self.cache), PUBLIC[name]).as_posix()

    def detection(self, dataset: str, tag: str) -> Detection:
        return self.all_detections[dataset, tag]

    def outside_state(self, detection: Detection) -> str:
        """A digest of the user's own files and code behind these beats. Raises if any is missing."""
        source, state = detection.source, list[object]()
        if source.layout == "sheet" and not source.made_by_rule:
            from hrvrepro_toolkit.readers import source_files

            state += [[repr(row), *map(_stamp, source_files(row.file))] for row in sheet_rows(source.path)]
        elif not source.made_by_rule:
            if not any(Path(source.path).glob(f"*.{source.annotator}")):
                raise InputError(
                    f"databases: {source.path} is not a folder of WFDB records with .{source.annotator} "
                    "files. Check the path, or the setting `annotator`."
                )
            state += [source.annotator, *map(_stamp, sorted(Path(source.path).iterdir()))]
        if detection.is_outside:
            module = "wfdb" if detection.detector == "xqrs" else detection.detector.partition(":")[0]
            if not (file := outside_file(module)):
                remedy = "put its file in the work folder or on PYTHONPATH"
                remedy = remedy if ":" in detection.detector else "install hrvrepro with its `peers` extra"
                raise InputError(
                    f"cannot find the module {module} of the detector {detection.detector}: {remedy}"
                )
            state.append(file_digest(file))
        return digest_of(state)

    def kept(self) -> dict[str, str]:
        """The digests of manifests that earlier runs left, and that this run does not ask for."""
        asked = [*map(self.manifest, self.studies), *map(self.sweep_manifest, self.sweeps)]
        found = [*Path(self.folder).glob("*/study.json"), *Path(self.folder).glob("sweeps/*/sweep.json")]
        return {
            p.as_posix(): file_digest(p) for p in sorted(found) if p.as_posix() not in asked and _opens(p)
        }
