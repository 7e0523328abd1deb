"""Digests of the code behind each kind of job, since Snakemake does not see edits to imported code."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from hrvrepro_runner.shipped_files import PACKAGE
from hrvrepro_runner.storage import digest_of, file_digest

_file_digest = cache(file_digest)


@cache
def code_digest(kind: str) -> str:
    """Of the library files that `simulate`, `beats` or `study` jobs may use."""
    files = sorted({file for part in (PACKAGE, PACKAGE.parents[1] / "src") for file in part.rglob("*.py")})
    return digest_of([_file_digest(file) for file in files])[:16]


def outside_file(module: str) -> Path | None:
    """Where a module that is not ours lies, looking in the work folder first. Nothing is run."""
    parts = module.split(".")
    places = [Path(*parts)]
    if spec := find_spec(parts[0]):
        places += [Path(folder, *parts[1:]) for folder in spec.submodule_search_locations or []]
        places += [Path(spec.origin)] if spec.origin and len(parts) == 1 else []
    files = (file for place in places for file in (place.with_suffix(".py"), place / "__init__.py", place))
    return next((file for file in files if file.is_file()), None)
