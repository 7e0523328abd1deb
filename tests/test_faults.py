"""Runs that are killed, crowded, blocked or edited. Each ends in recovery or in one message."""

import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import nbformat
import psutil
import pytest
from running import COMMAND, environment, hrvrepro, planned, tables

from hrvrepro.bundle_path import bundled
from hrvrepro.pipeline.kernel import execute

RUN = ["run", "fir_chain", "--data", "simulated", "--set", "simulation.subjects=2"]
NOTEBOOK = "notebooks/fir_chain.ipynb"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A copy of the checkout that may be edited, with one finished run in it."""
    folder = tmp_path_factory.mktemp("a checkout")
    for name in ("src", "workflow", "notebooks", "Snakefile", "config.yaml"):
        (shutil.copytree if bundled(name).is_dir() else shutil.copy)(bundled(name), folder / name)
    options = {"cwd": folder, "PYTHONPATH": str(folder / "src")}
    hrvrepro(*RUN, **options)
    return folder, options, tables(folder / "results/simulated")


@contextmanager
def edited(path, change):
    original = path.read_text(encoding="utf-8")
    path.write_text(change(original), encoding="utf-8")
    try:
        yield
    finally:
        path.write_text(original, encoding="utf-8")


def with_cell(source):
    def change(text):
        notebook = nbformat.reads(text, 4)
        notebook.cells.insert(5, nbformat.v4.new_code_cell(source))
        return nbformat.writes(notebook)

    return change


@contextmanager
def killed_afterwards(arguments, cwd, **variables):
    """Only the command itself is killed. Its children must notice and end."""
    process = subprocess.Popen(
        [*COMMAND, *arguments], cwd=cwd, env=environment(**variables), stdout=subprocess.DEVNULL
    )
    try:
        yield process
    finally:
        children = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        process.wait()
    alive = psutil.wait_procs(children, timeout=10)[1]
    assert not [child for child in alive if child.status() != psutil.STATUS_ZOMBIE]


def test_an_edit_to_the_library_reruns_what_imports_it(finished):
    folder, options, _ = finished
    with edited(folder / "src/hrvrepro/studies/tf_stress.py", lambda text: text + "# edited\n"):
        assert planned(*RUN, **options) == set()
    with edited(folder / "src/hrvrepro/report/figures/fir_chain.py", lambda text: text + "# edited\n"):
        assert planned(*RUN, **options) == {"fir_chain", "write_report"}
    with edited(folder / "src/hrvrepro/qrs/derivative.py", lambda text: text + "# edited\n"):
        assert planned(*RUN, **options) == {"beats", "fir_chain", "write_report"}


def test_a_failed_notebook_is_kept_and_named_with_its_cell_and_cause(finished):
    folder, options, _ = finished
    with edited(folder / NOTEBOOK, with_cell("ratio = 1 / 0")):
        printed = hrvrepro(*RUN, status=2, **options)
    assert printed.count("error:") == 1
    assert all(
        part in printed for part in ("fir_chain.ipynb", "In [5]", "ratio = 1 / 0", "ZeroDivisionError")
    )
    assert "ZeroDivisionError" in (folder / "results/simulated/logs/fir_chain.ipynb").read_text(
        encoding="utf-8"
    )


def test_an_output_that_cannot_be_written_gives_one_message(finished):
    folder, options, _ = finished
    blocked = folder / "results/simulated/fir_chain"
    shutil.rmtree(blocked, ignore_errors=True)
    blocked.write_text("a file in the folder's place")
    printed = hrvrepro(*RUN, status=2, **options)
    assert printed.count("error:") == 1
    assert "fir_chain" in printed
    assert blocked.read_text() == "a file in the folder's place"
    blocked.unlink()


def test_a_second_run_is_refused_and_a_run_killed_in_a_notebook_resumes(finished):
    folder, options, expected = finished
    waits = with_cell("import pathlib, time\npathlib.Path('started').touch()\ntime.sleep(600)")
    with edited(folder / NOTEBOOK, waits), killed_afterwards(RUN, **options) as process:
        while not (folder / "started").exists():
            assert process.poll() is None
            time.sleep(0.2)
        assert "another run is working" in hrvrepro(*RUN, status=2, **options)
    hrvrepro(*RUN, **options)
    assert tables(folder / "results/simulated") == expected


def test_an_unreachable_source_stops_the_run_with_one_message(loopback, tmp_path):
    loopback.close()
    printed = hrvrepro("run", cwd=tmp_path, status=2, HRVREPRO_MIRROR=loopback.url)
    assert printed.count("error:") == 1
    assert "HRVREPRO_MIRROR" in printed
    assert "--data simulated" in printed
    assert not list(tmp_path.rglob("*.csv"))


def test_a_run_killed_in_a_download_resumes_and_mends_a_corrupted_cache(loopback, mirror, tmp_path):
    arguments = ["run", "stress_index", "--", "data/gudb.json", "results/public/beats/gudb/reference.json"]
    options, name = (
        {"cwd": tmp_path, "HRVREPRO_MIRROR": loopback.url},
        "gudb/subject_03/maths/annotation_cs.tsv",
    )
    loopback.root = mirror
    loopback.fail("stall", name)
    with killed_afterwards(arguments, **options):
        assert loopback.stalled.wait(120)
    assert not (tmp_path / "data" / name).exists()
    loopback.heal()
    hrvrepro(*arguments, **options)
    beats = (tmp_path / arguments[-1]).read_bytes()

    (tmp_path / "data" / name).write_text("1\n2\n")
    loopback.requests.clear()
    assert "data/gudb.json" in hrvrepro("run", "stress_index", "--", "--dry-run", **options)
    hrvrepro(*arguments, **options)
    assert [path.lstrip("/") for path in loopback.requests] == [name]
    assert (tmp_path / arguments[-1]).read_bytes() == beats


def test_fifty_notebooks_start_at_once(tmp_path):
    cells = [
        nbformat.v4.new_code_cell("name = ''", metadata={"tags": ["parameters"]}),
        nbformat.v4.new_code_cell("print(name)"),
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "in.ipynb")
    names = [f"{number:03}" for number in range(49)] + ["118e06"]

    def printed(name):
        notebook = execute(tmp_path / "in.ipynb", tmp_path / f"{name}.ipynb", {"name": name}, {})
        return notebook.cells[-1].outputs[0].text.strip()

    with ThreadPoolExecutor(len(names)) as pool:
        assert list(pool.map(printed, names)) == names
