"""Write the two pages that are made from the code: `python docs/generate.py`."""

import inspect
import re
from pathlib import Path

import hrvrepro
from hrvrepro_runner.compare.reference import reference_folder
from hrvrepro_runner.study.papers import papers

_NOTE = "<!-- Written by docs/generate.py. -->"


def _markdown(docstring: str) -> str:
    """A NumPy-style docstring, with its entries as lists and its examples as code."""
    text = re.sub(r"(?m)^(\w[\w ]*)\n-{3,}$", r"**\1**\n", docstring)
    text = re.sub(r"(?m)^(>>> .*(?:\n.+)*)", r"```python\n\1\n```", text)
    parts = re.split(r"(?s)(```python.*?```)", text)
    parts[::2] = [
        re.sub(r"(?m)^(\S.*)\n((?: {4}.*\n?)+)", lambda m: f"- `{m[1]}`: {' '.join(m[2].split())}\n", part)
        for part in parts[::2]
    ]
    return "".join(parts).strip()


def api() -> str:
    lines = ["# API reference", _NOTE, _markdown(inspect.getdoc(hrvrepro) or "")]
    lines.append("In the examples, `np` is NumPy.")
    for name in hrvrepro.__all__:
        thing = getattr(hrvrepro, name)
        lines.append(f"## `{name}`")
        if inspect.isfunction(thing):
            bare = [p.replace(annotation=p.empty) for p in inspect.signature(thing).parameters.values()]
            signature = str(inspect.Signature(bare)).replace("'", '"')  # ruff formats this page too
            lines.append(f"```python\nhrvrepro.{name}{signature}\n```")
        lines.append(_markdown(inspect.getdoc(thing) or ""))
    return "\n\n".join(lines) + "\n"


def index() -> str:
    lines = [
        "# Each paper's figures and tables",
        _NOTE,
        "A run writes each figure to `results/<data>/<study>/<file>.png`, and each table to "
        "`<file>.csv` beside it. In the notebook, search for the file's name.",
        "| paper | notebook | printed item and its file |\n| --- | --- | --- |",
    ]
    for name, paper in papers().items():
        if not (reference_folder() / name).is_dir():  # such as a user's own paper in a clone
            continue
        captions = paper.published["figures"] | paper.published["tables"]
        numbered = {file: re.match(r"(Fig\.|Table) \d+(?=\.)", text) for file, text in captions.items()}
        if items := [f"{match[0]} `{file}`" for file, match in numbered.items() if match]:
            link = f"[{name}](../notebooks/{name}.ipynb)"
            lines[-1] += f"\n| {paper.published['paper']['short']} | {link} | {', '.join(items)} |"
    return "\n\n".join(lines) + "\n"


PAGES = {"api.md": api, "figures.md": index}

if __name__ == "__main__":
    for file, page in PAGES.items():
        Path(__file__).with_name(file).write_text(page(), encoding="utf-8")
