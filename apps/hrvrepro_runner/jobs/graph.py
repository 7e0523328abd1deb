"""All the jobs of a plan, and the results of earlier runs that its report keeps."""

from contextlib import suppress
from pathlib import Path

from hrvrepro.errors import HrvreproError, InputError
from hrvrepro_runner.jobs import data_jobs
from hrvrepro_runner.jobs.data_jobs import Parameters
from hrvrepro_runner.jobs.job import Job, content_digest
from hrvrepro_runner.jobs.paper_jobs import plan_of_study, plan_of_sweep, study_job, sweep_job
from hrvrepro_runner.jobs.records import DAMAGE, Inspection, record_of
from hrvrepro_runner.plan.config import Config
from hrvrepro_runner.plan.plan import Plan, batches, checked_plan
from hrvrepro_runner.plan.sources import Detection
from hrvrepro_runner.report.outdated import mark_if_sources_changed
from hrvrepro_runner.shipped_files import bundled
from hrvrepro_runner.storage import read_json


def _before(plan: Plan, detections: list[Detection]) -> list[Job]:
    """The jobs that give these beats, and the data under them."""
    config, jobs = plan.config, []
    for source in {detection.source.name: detection.source for detection in detections}.values():
        for name in source.public:
            parameters = {"dataset": name, "cache_dir": plan.cache, "download": config["download"]}
            jobs.append(data_jobs.fetch_job(parameters))
        if source.name == "mitdb_noise":
            jobs.append(data_jobs.mix_noise_job({"cache_dir": plan.cache}))
        elif source.simulated:
            jobs.append(data_jobs.simulate_job({"dataset": source.name, **config["simulation"]}))
    for batch in batches(detections):
        jobs.append(data_jobs.beats_job(plan.folder, plan.cache, batch))
    return jobs


def _of_study(plan: Plan, study: str) -> list[Job]:
    return [*_before(plan, plan.study_detections(study)), study_job(plan, study)]


def _of_sweep(plan: Plan, name: str) -> list[Job]:
    return [*_before(plan, plan.sweep_detections(name)), sweep_job(plan, name)]


def _earlier_jobs(manifest: Path) -> list[Job]:
    """The jobs behind a study or sweep of an earlier run, at that run's settings."""
    name, parameters = manifest.parent.name, record_of(manifest.as_posix())["parameters"]
    if manifest.name == "sweep.json":
        return _of_sweep(plan_of_sweep(parameters), name)
    plan = plan_of_study(name, parameters)
    upstream = [job for study in plan.upstream(name) for job in _earlier_jobs(Path(plan.manifest(study)))]
    return upstream + _of_study(plan, name)


def _stands(manifest: Path) -> bool:
    """Whether it is what its own settings would give today."""
    with suppress(HrvreproError, *DAMAGE):
        jobs = _earlier_jobs(manifest)
        return not Inspection({job.output: job for job in jobs}).why_outdated(jobs[-1])
    return False


def _kept(plan: Plan, asked: list[str]) -> dict[str, dict[str, str | bool]]:
    """The manifests of earlier runs that this run does not ask for. Those before format 3 have no record."""
    kept: dict[str, dict[str, str | bool]] = {}
    folder = Path(plan.folder)
    for path in sorted([*folder.glob("*/study.json"), *folder.glob("sweeps/*/sweep.json")]):
        with suppress(*DAMAGE):
            if path.as_posix() not in asked and isinstance(
                (manifest := read_json(path))["data_digests"], dict
            ):
                is_outdated = manifest["format"] >= 3 and not _stands(path)
                kept[path.as_posix()] = {"digest": content_digest(path), "outdated": is_outdated}
    return kept


def report_job(parameters: Parameters) -> Job:
    folder = parameters["folder"]
    # Settings are shown against their defaults.
    files = [bundled("config.yaml"), *(file for file in [Path("matplotlibrc")] if file.is_file())]
    return Job("report", "report", folder, f"{folder}/index.html", parameters, parameters["manifests"], files)


def _for_results(plan: Plan) -> list[Job]:
    jobs = [job for study in plan.studies for job in _of_study(plan, study)]
    return jobs + [job for name in plan.sweeps for job in _of_sweep(plan, name)]


def usable_plan(config: Config, is_dry: bool) -> Plan:
    """The plan, once its notebooks, sweeps, sample sheet, databases and detectors are known to be usable."""
    try:
        plan = checked_plan(config)
        _for_results(plan)
    except InputError:
        if not is_dry:
            mark_if_sources_changed(config)
        raise
    return plan


def jobs_of(plan: Plan) -> dict[str, Job]:
    """By their outputs, each after those that it reads."""
    jobs = _for_results(plan)
    manifests = [job.output for job in jobs if job.draws]
    parameters = {
        "folder": plan.folder,
        # A mirror's address may hold a password, and the digests already say what was read.
        "config": plan.config | {"mirror": None},
        "manifests": manifests,
        "kept": _kept(plan, manifests),
    }
    return {job.output: job for job in (*jobs, report_job(parameters))}
