"""Write the held-out half of MIT-BIH under noise that no detector was fitted to."""

from hrvrepro.files import write_text
from hrvrepro_runner.datasets.noise import write_noisy
from hrvrepro_runner.downloads.cache import absence
from hrvrepro_runner.downloads.catalog import PUBLIC
from hrvrepro_runner.plan.job import Job


def run(job: Job) -> None:
    cache = job.reads[0].parent
    if absence(cache, PUBLIC["noise"]):
        write_text(job.output, "record\n")
    else:
        write_noisy(job.output, cache / PUBLIC["mitdb"].folder, cache / PUBLIC["noise"].folder)
    job.made(public=["mitdb", "noise"])
