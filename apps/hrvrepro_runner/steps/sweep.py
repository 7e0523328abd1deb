"""Run a sweep's new points, then write its long table and figures."""

import ast
import json
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from hrvrepro.errors import InputError
from hrvrepro.files import write_text
from hrvrepro.plots.style import save_both
from hrvrepro.stats.verdicts import claims_table
from hrvrepro.study_settings import StudySettings
from hrvrepro_runner.plan.code import code_digest
from hrvrepro_runner.plan.job import Job
from hrvrepro_runner.plan.start import PROGRESS_MARK
from hrvrepro_runner.plan.sweeps import Point
from hrvrepro_runner.report import tables
from hrvrepro_runner.report.figures.sweeps import sweep_figures
from hrvrepro_runner.storage import digest_of, file_digest, read_json, write_json
from hrvrepro_runner.study import definitions as loading
from hrvrepro_runner.study.input_loader import Loader
from hrvrepro_runner.study.papers import Paper

_COLUMNS = ["dataset", "series", "metric", "value", "n", "p_value", "verdict"]
_PROGRESS_EVERY_S = 15.0
_file_digest = cache(file_digest)


@cache
def _code_digest(paper: Paper) -> str:
    """A notebook's prose, its other cells and its defaults do not change a point."""
    code = [ast.dump(node) for _, statements in loading.defining(paper) for node in statements]
    return digest_of([code_digest("study"), code, file_digest(paper.folder / "paper.yaml")])


def _compute(point: Point, paper: Paper, loader: Loader) -> dict[str, Any]:
    settings, definitions = (
        StudySettings.of_study(point.study, point.config),
        vars(loading.definitions(paper)),
    )
    if not definitions.keys() & {"analyse", "summarise"}:
        raise InputError(f"{paper.notebook} defines no analyse(inputs, settings, paper), which sweeps call")
    definitions.update(point.config[point.study])
    # A sweep's table has no intervals, so the bootstrap would be wasted.
    settings.statistics.resamples = 1
    inputs = loader.inputs(point.config)
    try:
        if "summarise" in definitions:
            metrics, evidence = definitions["summarise"](inputs, settings, paper.published)
        else:
            result = definitions["analyse"](inputs, settings, paper.published)
            evidence = result.evidence
            metrics = (
                definitions["sweep_metrics"](result, settings) if "sweep_metrics" in definitions else None
            )
    except InputError as error:
        return {"simulated": inputs.simulated, "rows": [], "failed": str(error)}
    claims = claims_table(point.study, paper.published, evidence, settings.recordings.exclude_flagged)
    claims = claims[claims.verdict != "untestable"].rename(columns={"id": "metric", "ours": "value"})
    table = pd.concat([metrics, claims.assign(series="claim")]).reindex(columns=_COLUMNS)
    return {
        "simulated": inputs.simulated,
        "rows": json.loads(table.to_json(orient="records", double_precision=15)),
    }


def _label(value: Any) -> Any:
    return value if type(value) in (int, float, str) else json.dumps(value)


def _stored(job: Job, point: Point) -> tuple[Path, dict[str, Any] | None]:
    """Where a point's result is kept, and the result if it is there and whole."""
    plan, result = job.plan, None
    beats = [_file_digest(Path(plan.beats_path(d))) for d in plan.detections(point.study, point.config)]
    key = digest_of([point.study, point.settings, _code_digest(plan.papers[point.study]), beats])
    path = job.output.parents[2] / ".sweep-points" / f"{key[:24]}.json"
    with suppress(OSError, ValueError, TypeError):
        result = content if set(content := read_json(path)) >= {"rows", "simulated"} else None
    return path, result


def run(job: Job) -> None:
    plan, folder, name = job.plan, job.output.parent, job.output.parent.name
    sweep, failures = plan.sweeps[name], []
    keys = list(dict.fromkeys(key for point in sweep.points for key in point.values))
    stored = [(point, *_stored(job, point)) for point in sweep.points]
    loaders = {
        study: Loader(
            plan,
            study,
            [point.config for point, _, result in stored if point.study == study and result is None],
            job.reads,
            vars(loading.definitions(plan.papers[study])),
            Path.cwd(),
        )
        for study in sweep.studies
    }
    rows, computed, simulated, shown_s = [], 0, False, time.monotonic()
    for done, (point, path, result) in enumerate(stored):
        if result is None:
            result, computed = _compute(point, plan.papers[point.study], loaders[point.study]), computed + 1
            write_json(path, result, indent=None)
        swept = {key: _label(point.values[key]) if key in point.values else None for key in keys}
        rows += [{**swept, "study": point.study, **row} for row in result["rows"]]
        simulated |= result["simulated"]
        if "failed" in result:
            failures.append(f"at {point.values}: {result['failed']}")
            print(f"{PROGRESS_MARK}{name} has no result {failures[-1]}", file=sys.stderr)
        if time.monotonic() - shown_s > _PROGRESS_EVERY_S:
            shown_s = time.monotonic()
            print(f"{PROGRESS_MARK}{name}: {done + 1} of {len(sweep.points)} points", file=sys.stderr)
    print(
        f"{PROGRESS_MARK}{name}: {computed} points computed, {len(sweep.points) - computed} reused",
        file=sys.stderr,
    )

    if not rows:
        raise InputError(f"the sweep {name} has no result {failures[0]}")
    table = pd.DataFrame(rows).astype({"value": float, "p_value": float})
    write_text(folder / "table.csv", tables.csv_text(table))
    figures = sweep_figures(name, table, keys, sweep.plot, plan.papers[sweep.studies[0]])
    for stale in [*folder.glob("*.png"), *folder.glob("*.pdf")]:
        stale.unlink()
    for stem, (figure, _) in figures.items():
        save_both(figure, folder / stem, simulated)
    captions = {stem: "Simulated data. " * simulated + caption for stem, (_, caption) in figures.items()}
    manifest = {"format": 1, "sweep": name, "studies": sweep.studies, "points": len(sweep.points)}
    manifest |= {"grid": plan.config["sweeps"][name]["grid"], "figures": captions, "failures": failures}
    write_json(job.output, manifest | {"data_digests": loaders[sweep.studies[0]].data_digests()})
    job.made()
