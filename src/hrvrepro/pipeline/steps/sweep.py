"""Run a sweep's new points, then write its long table and figures."""

import json
import sys
import time
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from hrvrepro.errors import InputError
from hrvrepro.files import digest_of, file_digest, read_json, write_json, write_text
from hrvrepro.pipeline.code import code_of
from hrvrepro.pipeline.grids import Point
from hrvrepro.pipeline.inputs import data_digests, load
from hrvrepro.pipeline.launch import PROGRESS_MARK
from hrvrepro.pipeline.plan import Plan
from hrvrepro.pipeline.published import published, published_path
from hrvrepro.report import tables
from hrvrepro.report.claims import claims_table
from hrvrepro.report.figures.sweeps import sweep_figures
from hrvrepro.report.style import save_both
from hrvrepro.studies.inputs import Settings

_COLUMNS = ["dataset", "series", "metric", "value", "n", "p_value", "verdict"]
_PROGRESS_EVERY_S = 15.0
_file_digest = cache(file_digest)


@cache
def _code_digest(study: str) -> str:
    files = code_of(f"hrvrepro.studies.{study}", "hrvrepro.pipeline.inputs", "hrvrepro.report.claims")
    return digest_of([file_digest(Path(file)) for file in (*files, __file__, str(published_path(study)))])


def _compute(point: Point, paths: list[str]) -> dict[str, Any]:
    settings, paper = Settings.of_study(point.study, point.config), published(point.study)
    # A sweep's table has no intervals, so the bootstrap would be wasted.
    settings.statistics.resamples = 1
    inputs = load(paths, settings, Path.cwd())
    try:
        metrics, evidence = import_module(f"hrvrepro.studies.{point.study}").summarise(
            inputs, settings, paper
        )
    except InputError as error:
        return {"simulated": inputs.simulated, "rows": [], "failed": str(error)}
    claims = claims_table(point.study, paper, evidence, settings.recordings.exclude_flagged)
    claims = claims[claims.verdict != "untestable"].rename(columns={"id": "metric", "ours": "value"})
    table = pd.concat([metrics, claims.assign(series="claim")]).reindex(columns=_COLUMNS)
    return {
        "simulated": inputs.simulated,
        "rows": json.loads(table.to_json(orient="records", double_precision=15)),
    }


def _label(value: Any) -> Any:
    return value if type(value) in (int, float, str) else json.dumps(value)


def run(plan: Plan, name: str) -> None:
    sweep, folder = plan.sweeps[name], Path(plan.sweep_manifest(name)).parent
    keys = list(dict.fromkeys(key for point in sweep.points for key in point.values))
    failures, digests = [], dict[str, str]()
    rows, computed, simulated, shown_s = [], 0, False, time.monotonic()
    for done, point in enumerate(sweep.points):
        paths = plan.inputs(point.study, point.config)
        key = digest_of(
            [point.settings, _code_digest(point.study), [_file_digest(Path(path)) for path in paths]]
        )
        stored, result = Path(plan.folder, ".sweep-points", f"{key[:24]}.json"), None
        with suppress(OSError, ValueError):
            result = read_json(stored)
        if result is None:
            result, computed = _compute(point, paths), computed + 1
            result["data_digests"] = data_digests(paths, Path.cwd())
            write_json(stored, result, indent=None)
        swept = {key: _label(point.values[key]) if key in point.values else None for key in keys}
        rows += [{**swept, "study": point.study, **row} for row in result["rows"]]
        simulated |= result["simulated"]
        digests |= result["data_digests"]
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
    figures = sweep_figures(name, table, keys, sweep.plot, published(sweep.studies[0]))
    for stale in [*folder.glob("*.png"), *folder.glob("*.pdf")]:
        stale.unlink()
    for stem, (figure, _) in figures.items():
        save_both(figure, folder / stem, simulated)
    captions = {stem: "Simulated data. " * simulated + caption for stem, (_, caption) in figures.items()}
    manifest = {"format": 1, "sweep": name, "studies": sweep.studies, "points": len(sweep.points)}
    manifest |= {"grid": plan.config["sweeps"][name]["grid"], "figures": captions, "failures": failures}
    write_json(Path(plan.sweep_manifest(name)), manifest | {"data_digests": digests})
