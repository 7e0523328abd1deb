"""Runs that are killed, crowded, blocked or edited. Each ends in recovery or in one message."""

import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import nbformat
import pandas as pd
import psutil
import pytest
from running import COMMAND, environment, hrvrepro, planned, tables

from hrvrepro_runner.plan import ledger
from hrvrepro_runner.plan.plan import Plan
from hrvrepro_runner.plan.warm import warm_process
from hrvrepro_runner.shipped_files import bundled
from hrvrepro_runner.storage import read_json
from hrvrepro_runner.study.kernel import execute

RUN = [
    "run",
    "trial",
    "--data",
    "simulated",
    "--set",
    "simulation.subjects=2",
    "--set",
    "simulation.fs_hz=125",
]
RUN += ["--set", "sweeps.few={grid: {trial.coverage_pct: [50, 60]}}"]
NOTEBOOK = "notebooks/trial.ipynb"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A copy of the checkout that may be edited, with one finished run of a minimal paper in it."""
    folder = tmp_path_factory.mktemp("a checkout")
    for name in ("src", "workflow", "notebooks", "Snakefile", "config.yaml"):
        (shutil.copytree if bundled(name).is_dir() else shutil.copy)(bundled(name), folder / name)
    options = {"cwd": folder, "PYTHONPATH": str(folder / "src")}
    hrvrepro("new", "trial", **options)
    hrvrepro(*RUN, **options)
    return folder, options, tables(folder / "results/simulated")


def emptied(path):
    path.write_bytes(path.read_bytes()[:20])


DAMAGES = {
    "trial": (shutil.rmtree, "trial/study.json"),
    "trial/subjects.csv": (Path.unlink, "trial/study.json"),
    "trial/readings.csv": (emptied, "trial/study.json"),
    "trial/subjects.tex": (Path.unlink, "trial/study.json"),
    "trial/spread.pdf": (emptied, "trial/study.json"),
    "trial/forest_spread_falls.png": (Path.unlink, "trial/study.json"),
    "trial/notebook.html": (emptied, "trial/study.json"),
    "trial/study.json": (emptied, "trial/study.json"),
    "beats/simulated/robust.json": (emptied, "beats/simulated/robust.json"),
    "inputs/simulated/sim01.edf": (emptied, "inputs/simulated/listing.csv"),
    "sweeps/few/table.csv": (Path.unlink, "sweeps/few/sweep.json"),
    "conclusions.csv": (emptied, "claims.csv"),
    "provenance.json": (Path.unlink, "claims.csv"),
    "index.html": (emptied, "claims.csv"),
}


@pytest.mark.parametrize("name", DAMAGES)
def test_each_kind_of_damage_sends_its_own_job_back(finished, name, tmp_path, monkeypatch):
    for part in ("results", "notebooks"):
        shutil.copytree(finished[0] / part, tmp_path / part)
    monkeypatch.chdir(tmp_path)
    out, (damage, dropped) = Path("results/simulated"), DAMAGES[name]
    plan = Plan(read_json(out / "provenance.json")["config"])
    assert ledger.sweep_out(plan) == []
    damage(out / name)
    assert len(ledger.sweep_out(plan)) == 1
    assert [path for path in (*plan.outputs, f"{out}/claims.csv") if not Path(path).exists()] == [
        f"{out}/{dropped}"
    ]


@pytest.mark.parametrize("names", [["trial/subjects.csv", "sweeps/few/table.csv"], list(DAMAGES)[7:]])
def test_damaged_files_are_made_again(finished, names):
    folder, options, expected = finished
    out = folder / "results/simulated"
    for name in names:
        DAMAGES[name][0](out / name)
    for kept in (*out.glob(".sweep-points/*"), *out.glob(".figures/*/*/*")):
        emptied(kept)
    hrvrepro(*RUN, **options)
    assert tables(out) == expected
    assert (out / "trial/spread.png").stat().st_size > 5000
    assert (
        "</html>" in (page := (out / "index.html").read_text(encoding="utf-8")) and "out of date" not in page
    )
    assert "Nothing to be done" in hrvrepro(*RUN, **options)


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
    for name, rules in {
        "notebooks/tf_stress/figures.py": set(),
        "notebooks/trial/figures.py": {"trial", "sweep", "write_report"},
        "src/hrvrepro/qrs/robust/marks.py": {"beats", "trial", "sweep", "write_report"},
    }.items():
        with edited(folder / name, lambda text: text + "# edited\n"):
            assert planned(*RUN, **options) == rules


def test_a_failed_notebook_is_kept_and_named_with_its_cell_and_cause(finished):
    folder, options, _ = finished
    with edited(folder / NOTEBOOK, with_cell("ratio = 1 / 0")):
        printed = hrvrepro(*RUN, status=2, **options)
        assert "out of date" in (folder / "results/simulated/index.html").read_text(encoding="utf-8")
        assert not (folder / "results/simulated/conclusions.csv").exists()
        assert "Nothing to be done" not in hrvrepro(*RUN, status=2, **options)
    assert printed.count("error:") == 1
    assert all(part in printed for part in ("trial.ipynb", "cell 6", "ratio = 1 / 0", "ZeroDivisionError"))
    assert "ZeroDivisionError" in (folder / "results/simulated/logs/trial.ipynb").read_text(encoding="utf-8")


def test_an_output_that_cannot_be_written_gives_one_message(finished):
    folder, options, _ = finished
    blocked = folder / "results/simulated/trial"
    shutil.rmtree(blocked, ignore_errors=True)
    blocked.write_text("a file in the folder's place")
    printed = hrvrepro(*RUN, status=2, **options)
    assert printed.count("error:") == 1
    assert "trial" in printed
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


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a warm process")
def test_a_kernel_ends_when_its_job_is_killed_with_no_chance_to_end_it(tmp_path):
    source = (
        "import os, time\nopen('new', 'w').write(str(os.getpid()))\nos.rename('new', 'pid')\ntime.sleep(60)"
    )
    (tmp_path / "waits.py").write_text(source)
    start = "import subprocess, sys; subprocess.run(sys.argv[1:], start_new_session=True)"
    with warm_process(environment(PYTHONPATH=str(tmp_path))) as warm:
        handover = [sys.executable, "-m", "hrvrepro_runner.plan.handover", "waits"]
        job = subprocess.Popen([sys.executable, "-c", start, *handover], cwd=tmp_path, env=warm)
        while not (tmp_path / "pid").exists():
            assert job.poll() is None
            time.sleep(0.1)
        kernel = psutil.Process(int((tmp_path / "pid").read_text()))
        job.kill()
        job.wait()
        assert not psutil.wait_procs([kernel], timeout=10)[1]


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
    made_ns = (tmp_path / arguments[-1]).stat().st_mtime_ns

    (tmp_path / "data" / name).write_text("1\n2\n")
    loopback.requests.clear()
    assert "data/gudb.json" in hrvrepro("run", "stress_index", "--", "--dry-run", **options)
    hrvrepro(*arguments, **options)
    assert [path.lstrip("/") for path in loopback.requests] == [name]
    shutil.rmtree(tmp_path / "data")
    hrvrepro(*arguments, **options)
    assert (tmp_path / name.replace("gudb", "data/gudb")).is_file()
    assert (tmp_path / arguments[-1]).stat().st_mtime_ns == made_ns


def test_a_run_goes_on_without_a_data_set_that_the_mirror_lacks_and_says_so(mirror, tmp_path):
    (older := tmp_path / "mirror").mkdir()
    for name in ("gudb", "eegmat"):
        (older / name).symlink_to(mirror / name)
    options = {"cwd": tmp_path, "HRVREPRO_MIRROR": str(older)}
    hrvrepro("new", "trial", **options)
    assert "Office Tasks 2019" in hrvrepro("run", "trial", **options)
    out = tmp_path / "results/public"
    found = pd.read_csv(out / "conclusions.csv").iloc[0]
    assert found.n == 25 + 32
    for text in (
        found.detail,
        *((out / n).read_text(encoding="utf-8") for n in ("claims.csv", "index.html")),
    ):
        assert "mirror does not hold it" in text
    assert "Nothing to be done" in hrvrepro("run", "trial", **options)


def test_two_dozen_notebooks_start_at_once(tmp_path):
    cells = [
        nbformat.v4.new_code_cell("name = ''", metadata={"tags": ["parameters"]}),
        nbformat.v4.new_code_cell("print(name)"),
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "in.ipynb")
    names = [f"{number:03}" for number in range(23)] + ["118e06"]

    def printed(name):
        notebook = execute(tmp_path / "in.ipynb", tmp_path / f"{name}.ipynb", {"name": name}, warm)
        return notebook.cells[-1].outputs[0].text.strip()

    with warm_process(environment()) as warm, ThreadPoolExecutor(len(names)) as pool:
        assert list(pool.map(printed, names)) == names
