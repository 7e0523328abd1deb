"""A notebook's link to the pipeline: its settings and inputs, and the place for what it makes."""

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import chdir
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import pandas as pd

from hrvrepro.errors import InputError
from hrvrepro.files import read_json, write_json
from hrvrepro.pipeline import parameters
from hrvrepro.pipeline.config import resolve
from hrvrepro.pipeline.inputs import Loader
from hrvrepro.pipeline.launch import launch
from hrvrepro.pipeline.plan import Plan
from hrvrepro.report import tables
from hrvrepro.report.markup import render
from hrvrepro.schemas import advice
from hrvrepro.studies import cohort, loading
from hrvrepro.studies.evidence import Evidence
from hrvrepro.studies.inputs import Inputs
from hrvrepro.studies.papers import papers
from hrvrepro.studies.settings import Settings, forget
from hrvrepro.studies.verdicts import claims_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

JOB = "HRVREPRO_JOB"
_ROWS_KEPT, _LONGEST_SHOWN, _HEAD = 125, 24, 8


def _work_folder(name: str) -> Path:
    here, marks = Path.cwd(), ("Snakefile", ".snakemake", f"notebooks/{name}/paper.yaml")
    return next((f for f in (here, *here.parents) if any((f / mark).exists() for mark in marks)), here)


def _show(table: pd.DataFrame, caption: str, most_rows: int | None = None) -> None:
    from IPython.display import HTML, display

    display(HTML(render("table.html", table=tables.cells(table, most_rows), caption=caption)))


class Study:
    """One run of a notebook.

    `settings` overrides the notebook's parameters and config.yaml, as in `{"recordings.max_gap_s": 3}`.
    `namespace` is the notebook's `globals()`: its parameters are read from there and set to their final
    values, and its definitions are used as they stand in the kernel.

    Run by hand, it first has the pipeline make the beats that it needs, and it writes to
    results/by_hand, so that the pipeline's results stay as they are.
    """

    def __init__(
        self, name: str, data: str, settings: Mapping[str, Any], namespace: dict[str, Any] | None = None
    ) -> None:
        forget()
        job = json.loads(os.environ.get(JOB, "{}"))
        self.name = name = job.get("study", name)
        self._workdir = Path.cwd() if job else _work_folder(name)
        with chdir(self._workdir):
            if not (paper := papers(self._workdir).get(name)):
                raise InputError(
                    f"there is no notebooks/{name}/paper.yaml in {self._workdir}: start the notebook in its "
                    f"work folder, or check its name ({advice(name, papers(self._workdir))})"
                )
            layers = [read_json(Path(job["config"]))] if job else []
            layers += parameters.layers(paper, namespace or {}, settings)
            self._config = resolve(*layers, {"data": str(data), "studies": [name]})
            self._plan = plan = Plan(self._config)
            self._files = job.get("reads") or plan.inputs(name)
            if self._files and not job:
                launch(
                    self._config | {"sweeps": {}},
                    self._workdir,
                    ["study_inputs", "--cores", "all"],
                    lock_wait_s=600,
                )
        self._paper, self.published = paper, paper.published
        self.settings = Settings.of_study(name, self._config)
        self.folder = self._workdir / job.get("folder", f"results/by_hand/{plan.name}/{name}")
        if namespace is not None:
            namespace.update(self._config[name])
        self._definitions = vars(loading.definitions(paper)) if namespace is None else namespace
        self._manifest: dict[str, Any] = {
            "format": 1, "study": name, "published": self.published, "settings": plan.settings(name),
            "claims": [], "misprints": [], "left_out": [], "flagged": [], "tables": {},
        }  # fmt: skip

    @cached_property
    def _loader(self) -> Loader:
        configs = self._plan.configs(self.name)
        return Loader(self._plan, self.name, configs, self._files, self._definitions, self._workdir)

    @cached_property
    def inputs(self) -> Inputs:
        """The cohorts and annotated databases that paper.yaml asks for."""
        return self._loader.inputs(self._config)

    @cached_property
    def draw(self) -> ModuleType:
        """The paper's figures.py."""
        live = ModuleType(self.name)
        vars(live)["__getattr__"] = self._definition
        return loading.figures(self._paper, live)

    def _definition(self, name: str) -> Any:
        if name not in self._definitions:
            raise AttributeError(
                f"{self._paper.notebook.name} has not defined {name}: run the cell that does"
            )
        return self._definitions[name]

    def _caption(self, kind: str, name: str) -> str:
        caption = self.published[kind].get(name, name)
        return f"Simulated data. {caption}" if self.inputs.simulated else caption

    def table(self, name: str, table: pd.DataFrame) -> None:
        """Save a table as CSV, Markdown and LaTeX, and show it, or its head if it is long."""
        tables.save(table, self.folder / name, self._caption("tables", name))
        self._manifest["tables"][name] = tables.cells(table, _ROWS_KEPT)
        _show(table, self._caption("tables", name), _HEAD if len(table) > _LONGEST_SHOWN else None)

    def figure(self, name: str, figure: "Figure") -> None:
        """Save a figure as PNG and PDF, and show it."""
        from IPython.display import Image, display

        from hrvrepro.report.style import save_both

        save_both(figure, self.folder / name, self.inputs.simulated)
        display(Image((self.folder / f"{name}.png").read_bytes(), alt=self._caption("figures", name)))

    def recordings(self, left_out: list[dict[str, str]]) -> None:
        """Report each recording's suspect beats, and the subjects that had to be left out."""
        quality = cohort.quality_table(self.inputs.cohorts)
        self.table("quality", quality)
        self.table("left_out", pd.DataFrame(left_out, columns=["dataset", "subject", "reason"]))
        flagged = quality.loc[quality.flagged, ["dataset", "subject", "condition"]]
        self._manifest |= {"left_out": left_out, "flagged": flagged.to_dict("records")}

    def misprints(self, values: Mapping[str, Mapping[str, Any]]) -> None:
        """Fill each misprint's text with the values computed for it. One without values needs other data."""
        rows = [
            {"misprint": entry["what"], "computation": entry["shown"].format(**values[key])}
            for key, entry in self.published["misprints"].items()
            if key in values
        ]
        self._manifest["misprints"] = rows
        self.table("misprints", pd.DataFrame(rows))

    def conclude(self, evidence: Iterable[Evidence] = ()) -> None:
        """Give each claim its verdict, and record the study as finished."""
        claims = claims_table(self.name, self.published, evidence, self.settings.recordings.exclude_flagged)
        self._manifest["claims"] = json.loads(claims.to_json(orient="records", double_precision=15))
        self._manifest |= {"simulated": self.inputs.simulated, "data_digests": self._loader.data_digests()}
        write_json(self.folder / "study.json", self._manifest)
        if len(claims):
            _show(
                claims[["claim", "dataset", "published", "ours", "p_value", "verdict", "detail"]], "Verdicts."
            )
