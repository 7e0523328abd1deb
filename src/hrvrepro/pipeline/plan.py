"""What a config asks for: its studies and sweeps, the beats that they need, and where each file goes."""

from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path

from hrvrepro.bundle_path import PACKAGE, bundled
from hrvrepro.errors import InputError
from hrvrepro.files import digest_of, file_digest
from hrvrepro.pipeline.code import outside_file
from hrvrepro.pipeline.config import Config
from hrvrepro.pipeline.grids import SHARED_SECTIONS, Sweep, expand, studies_of
from hrvrepro.pipeline.published import STUDIES
from hrvrepro.pipeline.sources import REFERENCE, Detection, run_name, sources_of

WAVELET_OPTIONS = ("wavelet", "level", "drop_details", "threshold_scale", "region_from", "recovery")
_WITHOUT_TASK = ("ar_order", "tf_kernels", "detector_benchmark")
_SHEET_STUDIES = ["ar_order", "tf_kernels", "tf_stress", "stress_index"]


def _stamp(file: Path) -> list[str | int]:
    status = file.stat() if file.is_file() else None
    return [str(file), *((status.st_size, status.st_mtime_ns) if status else ())]


@cache
def _sheet_state(sheet: str, needs_task: bool) -> str:
    from hrvrepro.datasets.sheet import read_sheet
    from hrvrepro.io import source_files

    rows = read_sheet(sheet)
    rest, task = ({row.subject for row in rows if row.condition == name} for name in ("rest", "task"))
    if not rest:
        raise InputError(f"the sample sheet {sheet} lists no rest, which every study needs. Add those rows.")
    if needs_task and not rest & task:
        raise InputError(
            f"the sample sheet {sheet} gives no subject both a rest and a task. Add the task rows, "
            "or run the study that needs rest alone: hrvrepro run ar_order --data SHEET"
        )
    return digest_of([[repr(row), *map(_stamp, source_files(row.file))] for row in rows])


class Plan:
    """Paths count from the work folder."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.name = run_name(config)
        self.folder = f"results/{self.name}"
        self.cache = Path(config["cache_dir"]).expanduser().as_posix()
        self.signals = f"{self.folder}/inputs/pola.csv"
        self.templates = sorted(map(str, (PACKAGE / "report" / "templates").iterdir()))
        self.cohorts, self.databases, self.own_databases = sources_of(config)
        chosen = config["studies"] or (STUDIES if self.databases else _SHEET_STUDIES)
        self.studies = [study for study in STUDIES if study in chosen]

    @cached_property
    def sweeps(self) -> dict[str, Sweep]:
        """The enabled sweeps, less those of studies that the user did not name."""
        chosen = set(self.config["studies"] or STUDIES)
        return {
            name: expand(name, self.config)
            for name, spec in self.config["sweeps"].items()
            if spec.get("enabled", True) and set(studies_of(name, spec)) <= chosen
        }

    def notebook(self, study: str) -> Path:
        return bundled(f"notebooks/{study}.ipynb")

    def manifest(self, study: str) -> str:
        return f"{self.folder}/{study}/study.json"

    def sweep_manifest(self, name: str) -> str:
        return f"{self.folder}/sweeps/{name}/sweep.json"

    def beats_path(self, detection: Detection) -> str:
        return f"{self.folder}/beats/{detection.source.name}/{detection.tag}.json"

    def settings(self, study: str) -> Config:
        """The sections of the config on which a study depends."""
        if study == "tf_kernels":
            return {study: self.config[study]}
        sections = [study, "statistics"] if study == "detector_benchmark" else [study, *SHARED_SECTIONS]
        return {name: self.config[name] for name in sections + ["simulation"] * (self.name == "simulated")}

    def detections(self, study: str, config: Config | None = None) -> list[Detection]:
        own = (config or self.config)[study]
        if study == "tf_kernels":
            return []
        if study == "detector_benchmark":
            peers = (
                own["peers"] if own["peers"] != "installed" else filter(find_spec, ["sleepecg", "neurokit2"])
            )
            detectors = list(dict.fromkeys([*own["detectors"], *peers]))
            scored, cohorts, options = self.databases + self.own_databases, [], {}
        else:
            detectors, cohorts = [own["detector"]], self.cohorts
            scored = self.databases[:1] if study == "qrs_detection" else []
            options = {key: own[key] for key in WAVELET_OPTIONS if key in own and detectors == ["wavelet"]}
        if study in ("qrs_detection", "detector_benchmark") and not scored:
            raise InputError(
                f"{study} scores detectors against annotated beats, which a sample sheet lacks. Use --data "
                "public, or run detector_benchmark on a WFDB folder named in detector_benchmark.databases."
            )
        annotated = scored + [source for source in cohorts if source.layout == "gudb"]
        with_ecg = scored + [source for source in cohorts if source.layout != "gudb"]
        return [Detection(source, REFERENCE) for source in annotated] + [
            Detection(source, detector, own["fs_hz"], options)
            for source in with_ecg
            for detector in detectors
        ]

    def inputs(self, study: str, config: Config | None = None) -> list[str]:
        return [self.beats_path(detection) for detection in self.detections(study, config)] or [self.signals]

    def sweep_inputs(self, name: str) -> list[str]:
        return sorted(
            {path for point in self.sweeps[name].points for path in self.inputs(point.study, point.config)}
        )

    @cached_property
    def all_detections(self) -> dict[tuple[str, str], Detection]:
        wanted = [(study, self.config) for study in self.studies]
        wanted += [(point.study, point.config) for sweep in self.sweeps.values() for point in sweep.points]
        return {(d.source.name, d.tag): d for study, config in wanted for d in self.detections(study, config)}

    @property
    def receipts(self) -> list[str]:
        """Asked for by name, so that a damaged cache is mended even if its beats are up to date."""
        return sorted({path for d in self.all_detections.values() for path in d.source.made_by_rule})

    def detection(self, dataset: str, tag: str) -> Detection:
        return self.all_detections[dataset, tag]

    def outside_state(self, detection: Detection) -> str:
        """A digest of the user's own files and code behind these beats. Raises if any is missing."""
        source, state = detection.source, list[object]()
        if source.layout == "sheet" and not source.made_by_rule:
            state.append(_sheet_state(source.path, not set(self.studies) <= set(_WITHOUT_TASK)))
        elif not source.made_by_rule:
            if not any(Path(source.path).glob(f"*.{source.annotator}")):
                raise InputError(
                    f"detector_benchmark.databases: {source.path} is not a folder of WFDB records with "
                    f".{source.annotator} files. Check the path, or set detector_benchmark.annotator."
                )
            state += [source.annotator, *map(_stamp, sorted(Path(source.path).iterdir()))]
        if detection.is_outside:
            module = "wfdb" if detection.detector == "xqrs" else detection.detector.partition(":")[0]
            if not (file := outside_file(module)):
                remedy = "put its file in the work folder or on PYTHONPATH"
                remedy = remedy if ":" in detection.detector else "install hrvrepro with its `peers` extra"
                raise InputError(f"detector_benchmark: cannot find the module {module}: {remedy}")
            state.append(file_digest(file))
        return digest_of(state)

    def kept(self) -> dict[str, str]:
        """The digests of manifests that earlier runs left, and that this run does not ask for."""
        asked = [*map(self.manifest, self.studies), *map(self.sweep_manifest, self.sweeps)]
        found = [
            *(Path(self.manifest(study)) for study in STUDIES),
            *Path(self.folder).glob("sweeps/*/sweep.json"),
        ]
        return {
            p.as_posix(): file_digest(p) for p in sorted(found) if p.is_file() and p.as_posix() not in asked
        }
