"""Every name that the docs, notebooks and figures of releases f537451 and e1e79ef use is still there."""

import ast
import json
from importlib import import_module
from pathlib import Path

import pytest

from hrvrepro._released import HOMES

IN_THE_DOCS = """
from hrvrepro import Beats, InputError, RRSeries, Recording, Settings, analyze_file, burg, correct, detrend
from hrvrepro import detect_beats, hrv_sheet, locate_beats, lomb_scargle, measure, read, resample, screen_ecg
from hrvrepro import simulate_ecg, time_frequency, welch, windowed_time_frequency, write_beats
from hrvrepro.cli import main
from hrvrepro.datasets.annotated import read_reference
from hrvrepro.datasets.catalog import MITDB_TUNING_HALF
from hrvrepro.hrv.timefreq import windowed_time_frequency
from hrvrepro.live.chain import Chain
from hrvrepro.qrs import DETECTORS
from hrvrepro.qrs.robust import examples, training
from hrvrepro.report.hrv_sheet import hrv_sheet
from hrvrepro.simulate.ecg import clean_ecg
"""
HERE = Path(__file__).parent
PAPERS = [path.parent.name for path in sorted(HERE.glob("e1e79ef/notebooks/*/paper.yaml"))]


def code_of(file):
    if file.suffix == ".py":
        return file.read_text(encoding="utf-8")
    cells = json.loads(file.read_bytes())["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")


def imported_names():
    sources = [IN_THE_DOCS, *map(code_of, [*HERE.glob("*/**/*.ipynb"), *HERE.glob("*/**/figures.py")])]
    imports = [node for source in sources for node in ast.walk(ast.parse(source))]
    ours = [
        node for node in imports if isinstance(node, ast.ImportFrom) and node.module.startswith("hrvrepro")
    ]
    return sorted({(node.module, name.name) for node in ours for name in node.names})


def test_each_imported_name_imports():
    names = imported_names()
    assert len(names) >= 118
    for module, name in names:
        exec(f"from {module} import {name}", {})


@pytest.mark.parametrize("old", HOMES)
def test_each_entry_of_the_table_leads_home(old):
    (module, _, name), (home, _, new_name) = old.partition(":"), HOMES[old].partition(":")
    if name:
        assert getattr(import_module(module), name) is getattr(import_module(home), new_name)
    else:
        assert import_module(module).__name__ == module and import_module(home)


@pytest.mark.parametrize("study", [name for name in PAPERS if name != "minimal"])
def test_a_papers_module_has_the_functions_of_its_released_notebook(study):
    released = ast.parse(code_of(HERE / f"e1e79ef/notebooks/{study}.ipynb"))
    module = import_module(f"hrvrepro.studies.{study}")
    functions = [node.name for node in released.body if isinstance(node, ast.FunctionDef)]
    assert [name for name in functions if not hasattr(module, name)] == []
    released = ast.parse(code_of(HERE / f"e1e79ef/notebooks/{study}/figures.py"))
    module = import_module(f"hrvrepro.report.figures.{study}")
    functions = [node.name for node in released.body if isinstance(node, ast.FunctionDef)]
    assert [name for name in functions if name[0] != "_" and not hasattr(module, name)] == []


def test_a_name_that_never_was_is_refused():
    with pytest.raises(ImportError):
        exec("from hrvrepro.studies.cohort import nothing", {})
    with pytest.raises(ImportError):
        import_module("hrvrepro.studies.nothing")
