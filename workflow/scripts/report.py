"""Gather the studies and sweeps into the tables of verdicts and conclusions, the provenance and the pages."""

from pathlib import Path

from hrvrepro_runner.jobs.graph import report_job
from hrvrepro_runner.jobs.job import Job
from hrvrepro_runner.jobs.running import run
from hrvrepro_runner.plan.plan import Plan


def work(job: Job) -> list[Path]:
    from hrvrepro_runner.report.assembly import write_report

    return write_report(Plan(job.parameters["config"]), job.parameters["kept"])


run(report_job, work)
