"""A shipped paper that was edited says so, and `compare` names the cell."""

import shutil

import nbformat
import pytest

from hrvrepro_runner.compare.runs import causes
from hrvrepro_runner.shipped_files import bundled
from hrvrepro_runner.storage import write_json
from hrvrepro_runner.study import edits as edits_module
from hrvrepro_runner.study.edits import digests, edits
from hrvrepro_runner.study.papers import Paper


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    """A copy of a paper, which counts as shipped as it is now."""
    shutil.copytree(bundled("notebooks/stress_index"), tmp_path / "stress_index")
    path = shutil.copy(bundled("notebooks/stress_index.ipynb"), tmp_path)
    write_json(tmp_path / "shipped.json", {"stress_index": digests(Paper(tmp_path / "stress_index"))})
    monkeypatch.setattr(edits_module, "bundled", lambda name: tmp_path / "shipped.json")
    return nbformat.read(path, 4)


def edits_of(notebook, folder):
    nbformat.write(notebook, folder / "stress_index.ipynb")
    return edits(Paper(folder / "stress_index"))


def place_of(notebook, text):
    return next(place for place, cell in enumerate(notebook.cells) if text in cell.source)


def test_an_edited_equation_is_named_by_its_cell(notebook, tmp_path):
    place = place_of(notebook, "def rpiad(")
    notebook.cells[place].source = notebook.cells[place].source.replace("np.sqrt(", "np.cbrt(")
    assert edits_of(notebook, tmp_path) == [f"stress_index.ipynb, cell {place + 1}, is not as shipped."]


def test_prose_comments_and_empty_cells_are_no_edit(notebook, tmp_path):
    notebook.cells[0].source += "\n\nA note of mine."
    notebook.cells[place_of(notebook, "def rpiad(")].source += "\n# Is this right?"
    notebook.cells.insert(3, nbformat.v4.new_code_cell(""))
    assert edits_of(notebook, tmp_path) == []


def test_a_removed_cell_and_a_changed_claim_are_edits(notebook, tmp_path):
    del notebook.cells[place_of(notebook, "def rpiad(")]
    assert edits_of(notebook, tmp_path) == ["Cells of stress_index.ipynb were removed or moved."]
    with (tmp_path / "stress_index/paper.yaml").open("a") as file:
        file.write("mine: 1\n")
    assert edits_of(notebook, tmp_path) == ["stress_index/paper.yaml is not as shipped."]


def test_compare_names_the_cell_and_the_line_that_differ(tmp_path):
    for run, formula in (("a", "y = x"), ("b", "y = 2 * x")):
        cells = [
            nbformat.v4.new_markdown_cell(run),
            nbformat.v4.new_code_cell(f"p = '{run}'", metadata={"tags": ["injected-parameters"]}),
            nbformat.v4.new_code_cell(f"x = 1\n{formula}"),
        ]
        write_json(tmp_path / run / "mine/notebook.ipynb", nbformat.v4.new_notebook(cells=cells))
        provenance = {"format": 3, "config": {"data": "public"}, "settings_by_study": {"mine": {}}}
        write_json(tmp_path / run / "provenance.json", provenance | {"versions": {}, "data_digests": {}})
    assert causes(tmp_path / "a", tmp_path / "b")["Versions"] == [
        "mine: the notebook's code differs in cell 2 of A (`y = x`), cell 2 of B (`y = 2 * x`)"
    ]
