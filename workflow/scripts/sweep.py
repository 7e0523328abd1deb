"""Run a sweep's points, and write its table and figures."""

from pathlib import Path

from hrvrepro_runner.jobs.job import Job, files_in
from hrvrepro_runner.jobs.paper_jobs import plan_of_sweep, sweep_job
from hrvrepro_runner.jobs.running import clear, run
from hrvrepro_runner.study.definitions import blaming_the_paper


def work(job: Job) -> list[Path]:
    from hrvrepro_runner.report.sweep_results import write_sweep

    folder = Path(job.output).parent
    clear(folder)
    with blaming_the_paper():
        write_sweep(plan_of_sweep(job.parameters), job.parameters["sweep"])
    return files_in(folder)


run(lambda parameters: sweep_job(plan_of_sweep(parameters), parameters["sweep"]), work)
