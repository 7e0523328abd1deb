"""Tell whether a shipped paper has been edited, so that its results are not taken for the paper's own."""

from pathlib import Path

from hrvrepro_runner.shipped_files import bundled
from hrvrepro_runner.storage import digest_of, read_json
from hrvrepro_runner.study.papers import Paper

# What the papers were when the reference results were made.
SHIPPED_DIGESTS = "results/reference/papers.json"


def _digest(text: str) -> str:
    """Comments on lines of their own, blank lines and line ends do not count."""
    lines = [line.rstrip() for line in text.splitlines()]
    return digest_of([line for line in lines if line and not line.lstrip().startswith("#")])[:16]


def _text(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace")


def digests(paper: Paper) -> dict[str, str]:
    """Of each code cell, by its place in the notebook, and of the paper's other files."""
    cells = {cell.place.rpartition(", ")[2]: _digest(cell.source) for cell in paper.cells}
    return cells | {file.name: _digest(_text(file)) for file in paper.files[1:]}


def edits(paper: Paper) -> list[str]:
    """A sentence on each part that is not as shipped. A user's own paper has none."""
    path = bundled(SHIPPED_DIGESTS)
    if not (shipped := read_json(path).get(paper.name) if path.is_file() else None):
        return []
    present, sentences = digests(paper), []
    for part, digest in present.items():
        if digest not in (*shipped.values(), _digest("")):
            name = f"{paper.notebook.name}, {part}," if part.startswith("cell") else f"{paper.name}/{part}"
            sentences.append(f"{name} is not as shipped.")
    shipped_order = list(shipped.values())
    if not sentences and [digest for digest in present.values() if digest in shipped_order] != shipped_order:
        sentences.append(f"Cells of {paper.notebook.name} were removed or moved.")
    return sentences
