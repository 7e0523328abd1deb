"""Execute one study's notebook."""

import json

from hrvrepro.errors import HrvreproError
from hrvrepro.files import write_text, writing
from hrvrepro_runner.plan.job import Job
from hrvrepro_runner.report.notebook_page import notebook_page
from hrvrepro_runner.study.kernel import execute


def run(job: Job) -> None:
    (source, *beats), folder = job.reads, job.output.parent
    study, plan = folder.name, job.plan
    paper, shared = plan.papers[study], plan.settings(study)
    # Snakemake deletes a failed job's outputs, so the notebook becomes one only once it has passed.
    attempt = job.log.with_suffix(".ipynb")
    parameters = {
        "data": plan.config["data"],
        **shared.pop(study),
        "quick": plan.config["quick"],
        "settings": shared,
    }
    told = {"study": study, "config": job.config_file, "folder": folder, "reads": beats}
    notebook = execute(source, attempt, parameters, {"HRVREPRO_JOB": json.dumps(told, default=str)})
    if not job.output.is_file():
        raise HrvreproError(f"{source} never called study.conclude(...): end the notebook with that.")
    for kind, suffix in (("tables", "csv"), ("figures", "png")):
        if missing := [name for name in paper.published[kind] if not (folder / f"{name}.{suffix}").is_file()]:
            raise HrvreproError(
                f"{paper.folder / 'paper.yaml'} lists {kind}.{missing[0]}, which {source.name} did not make. "
                "Make it there, or take it off the list."
            )
    write_text(folder / "notebook.html", notebook_page(study, notebook))
    with writing(folder / "notebook.ipynb"):
        attempt.replace(folder / "notebook.ipynb")
    job.made()
