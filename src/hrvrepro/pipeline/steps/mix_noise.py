"""Write the held-out half of MIT-BIH under noise that no detector was fitted to."""

from hrvrepro.datasets.cache import absence
from hrvrepro.datasets.catalog import PUBLIC
from hrvrepro.datasets.noise import write_noisy
from hrvrepro.files import write_text
from hrvrepro.pipeline.job import Job


def run(job: Job) -> None:
    cache = job.reads[0].parent
    if absence(cache, PUBLIC["noise"]):
        write_text(job.output, "record\n")
    else:
        write_noisy(job.output, cache / PUBLIC["mitdb"].folder, cache / PUBLIC["noise"].folder)
    job.made(public=["mitdb", "noise"])
