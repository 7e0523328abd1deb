"""A notebook's link to the pipeline: its settings and inputs, and the place for what it makes."""

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import chdir
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import HTML, Image, display
from matplotlib.figure import Figure

from hrvrepro.files import write_json
from hrvrepro.pipeline.config import resolve
from hrvrepro.pipeline.inputs import data_digests, forget, load
from hrvrepro.pipeline.launch import launch
from hrvrepro.pipeline.plan import Plan
from hrvrepro.pipeline.published import published
from hrvrepro.report import tables
from hrvrepro.report.claims import claims_table
from hrvrepro.report.markup import render
from hrvrepro.report.style import save_both
from hrvrepro.studies import cohort
from hrvrepro.studies.evidence import Evidence
from hrvrepro.studies.inputs import Settings

_ROWS_SHOWN = 125


def _work_folder() -> Path:
    here = Path.cwd()
    return next(
        (f for f in (here, *here.parents) if (f / "Snakefile").is_file() or (f / ".snakemake").is_dir()), here
    )


class Study:
    """`settings` overrides config.yaml, as in `{"stress_index.p": 20}`.

    Run by hand, it first has the pipeline make the beats that it needs, and it writes to
    results/by_hand, so that the pipeline's results stay as they are.
    """

    def __init__(self, name: str, data: str, settings: Mapping[str, Any]) -> None:
        by_hand = "HRVREPRO_IN_PIPELINE" not in os.environ
        self._workdir = _work_folder() if by_hand else Path.cwd()
        with chdir(self._workdir):
            config = resolve(settings, {"data": data, "studies": [name]})
            plan = Plan(config)
            if by_hand:
                launch(config, self._workdir, ["study_inputs", "--cores", "all"], lock_wait_s=600)
                forget()
        self.name, self.published = name, published(name)
        self.settings = Settings.of_study(name, config)
        self.inputs = load(plan.inputs(name), self.settings, self._workdir)
        self.folder = self._workdir / (f"results/by_hand/{plan.name}" if by_hand else plan.folder) / name
        self._manifest: dict[str, Any] = {
            "format": 1, "study": name, "simulated": self.inputs.simulated, "published": self.published,
            "settings": plan.settings(name), "data_digests": data_digests(plan.inputs(name), self._workdir),
            "claims": [], "misprints": [], "left_out": [], "flagged": [], "tables": {},
        }  # fmt: skip

    def _caption(self, kind: str, name: str) -> str:
        return "Simulated data. " * self.inputs.simulated + self.published[kind].get(name, name)

    def table(self, name: str, table: pd.DataFrame) -> None:
        """Save a table as CSV, Markdown and LaTeX, and show it."""
        tables.save(table, self.folder / name, self._caption("tables", name))
        shown = self._manifest["tables"][name] = tables.cells(table, _ROWS_SHOWN)
        display(HTML(render("table.html", table=shown, caption=self._caption("tables", name))))

    def figure(self, name: str, figure: Figure) -> None:
        """Save a figure as PNG and PDF, and show it."""
        save_both(figure, self.folder / name, self.inputs.simulated)
        display(Image((self.folder / f"{name}.png").read_bytes(), alt=self._caption("figures", name)))

    def recordings(self, left_out: list[dict[str, str]]) -> None:
        """Report each recording's suspect beats, and the subjects that had to be left out."""
        quality = cohort.quality_table(self.inputs.cohorts)
        self.table("quality", quality)
        self.table("left_out", pd.DataFrame(left_out, columns=["dataset", "subject", "reason"]))
        self._manifest["left_out"] = left_out
        self._manifest["flagged"] = quality.loc[quality.flagged, ["dataset", "subject", "condition"]].to_dict(
            "records"
        )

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
        write_json(self.folder / "study.json", self._manifest)
        if len(claims):
            shown = claims[["claim", "dataset", "published", "ours", "p_value", "verdict", "detail"]]
            display(HTML(render("table.html", table=tables.cells(shown), caption="Verdicts.")))
