"""Execute one study's notebook."""

from pathlib import Path

import nbformat
from nbconvert import HTMLExporter

from hrvrepro.files import write_text, writing
from hrvrepro.pipeline.kernel import execute
from hrvrepro.pipeline.plan import Plan
from hrvrepro.report.markup import render


def run(plan: Plan, study: str) -> None:
    # Snakemake deletes a failed job's outputs, so the notebook becomes one only once it has passed.
    attempt, folder = Path(plan.folder, "logs", f"{study}.ipynb"), Path(plan.folder, study)
    parameters = {"data": plan.config["data"], "settings": plan.settings(study)}
    notebook = execute(plan.notebook(study), attempt, parameters, {"HRVREPRO_IN_PIPELINE": "1"})
    # The basic template loads no script or style from the internet.
    body = HTMLExporter(template_name="basic").from_notebook_node(nbformat.from_dict(notebook))[0]
    write_text(folder / "notebook.html", render("notebook.html", study=study, body=body))
    with writing(folder / "notebook.ipynb"):
        attempt.replace(folder / "notebook.ipynb")
