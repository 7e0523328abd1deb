"""Write one simulated data set."""

import shutil

from hrvrepro.files import writing
from hrvrepro_runner.datasets.simulated import write_cohort, write_database
from hrvrepro_runner.plan.job import Job


def run(job: Job) -> None:
    plan, listing, dataset = job.plan, job.output, job.output.parent.name
    source = next(source for source in plan.cohorts + plan.databases if source.name == dataset)
    settings = dict(plan.config["simulation"])
    records, record_s = settings.pop("records"), settings.pop("record_s")
    shutil.rmtree(listing.parent, ignore_errors=True)
    with writing(listing.parent):
        if source.layout == "sheet":
            write_cohort(listing, **settings)
        else:
            write_database(listing, settings["seed"], records, record_s, noisy=dataset.endswith("noise"))
    job.made()
