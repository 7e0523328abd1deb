"""The library files that a module or notebook imports, which Snakemake cannot see by itself."""

import ast
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from hrvrepro.bundle_path import PACKAGE
from hrvrepro.files import read_json


def _files(module: str) -> Iterator[Path]:
    """The module's file and its parents', if it is ours."""
    parts = module.split(".")
    for depth in range(len(parts) if parts[0] == PACKAGE.name else 0):
        path = PACKAGE.joinpath(*parts[1 : depth + 1])
        yield from (file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file())


def _imported(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _imported(child)


@cache
def _imports(file: Path) -> set[Path]:
    if file.suffix == ".ipynb":
        sources = [
            "".join(cell["source"]) for cell in read_json(file)["cells"] if cell["cell_type"] == "code"
        ]
    else:
        sources = [file.read_text(encoding="utf-8")]
    found = set()
    for source in sources:
        try:
            tree = ast.parse(source)
        except SyntaxError:  # the job that runs it reports this better
            continue
        found |= {path for module in _imported(tree) for path in _files(module)}
    return found


def code_of(*roots: str | Path) -> list[str]:
    """The files of these modules or notebooks, and all that they import from the package, however deep."""
    waiting = {file for root in roots for file in ([root] if isinstance(root, Path) else _files(root))}
    found: set[Path] = set()
    while waiting:
        found |= waiting
        waiting = {path for file in waiting for path in _imports(file)} - found
    # A module's fitted constants lie beside it.
    found |= {data for file in found for data in [file.with_name("weights.json")] if data.is_file()}
    return sorted(map(str, found))


def outside_file(module: str) -> Path | None:
    """Where a module that is not ours lies, looking in the work folder first. Nothing is run."""
    parts = module.split(".")
    places = [Path(*parts)]
    if spec := find_spec(parts[0]):
        places += [Path(folder, *parts[1:]) for folder in spec.submodule_search_locations or []]
        places += [Path(spec.origin)] if spec.origin and len(parts) == 1 else []
    files = (file for place in places for file in (place.with_suffix(".py"), place / "__init__.py", place))
    return next((file for file in files if file.is_file()), None)
