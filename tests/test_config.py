"""Settings and sweep grids: merged as users expect, and refused by name."""

import re
import subprocess
import sys

import pytest

from hrvrepro.bundle_path import bundled
from hrvrepro.cli import main
from hrvrepro.errors import InputError
from hrvrepro.pipeline.config import defaults, resolve
from hrvrepro.pipeline.grids import expand
from hrvrepro.pipeline.plan import Plan
from hrvrepro.schemas import schema
from hrvrepro.studies.papers import papers
from hrvrepro.yaml_text import parse, read_mapping


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["--set", "stres_index.p=3"], "did you mean stress_index"),
        (["--set", "stress_index.q=3"], "stress_index.q"),
        (["--set", "stress_index.p=0"], "stress_index.p"),
        (["--set", "stress_index.p=2.5"], "stress_index.p"),
        (["--set", "stress_index.p=true"], "stress_index.p"),
        (["--set", "tf_kernels.sigma=.nan"], "tf_kernels.sigma"),
        (["--set", "ar_order.detector=pan"], "ar_order.detector"),
        (["--set", "stress_index.bands_hz.lf=[0.2,0.1]"], "stress_index.bands_hz.lf"),
        (["--set", "qrs_detection.drop_details=[9]"], "qrs_detection.drop_details"),
        (["--set", "detector_benchmark.detectors=[nowhere:find]"], "nowhere"),
        (["--set", "detector_benchmark.databases=[nowhere]"], "nowhere"),
        (["--set", "stress_index.p"], "KEY=VALUE"),
        (["--sweep", "stress_index.p=0..3"], "stress_index.p"),
        (["--sweep", "stress_index.p=9..3"], "9..3"),
        (["--sweep", "p=1,2"], "stress_index.p"),
        (["--sweep", "filter"], "filter_order"),
        (["--configfile", "gone.yaml"], "gone.yaml"),
        (["--data", "gone.csv"], "gone.csv"),
        (["--cores", "0"], "--cores"),
        (["stress"], "stress_index"),
    ],
)
def test_a_mistake_is_refused_by_name_before_any_work(arguments, named, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["run", "--data", "simulated", *arguments]) == 2
    assert named in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_schema_and_config_yaml_have_the_same_keys():
    rules, shared = schema("config")["properties"], read_mapping(bundled("config.yaml"))
    assert set(rules) == set(shared)
    for name, section in rules.items():
        assert set(section.get("properties", shared[name] or ())) == set(shared[name] or ())


def test_layers_merge_key_by_key_and_leave_the_defaults_alone():
    config = resolve(
        {"stress_index": {"p": 5, "fs_hz": 250}},
        {"stress_index.p": 20, "stress_index.bands_hz.hf": [0.2, 0.4]},
    )
    assert (config["stress_index"]["p"], config["stress_index"]["fs_hz"]) == (20, 250)
    assert config["stress_index"]["bands_hz"] == {"vlf": [0, 0.04], "lf": [0.04, 0.15], "hf": [0.2, 0.4]}
    assert resolve()["stress_index"]["p"] == 10


def test_yaml_is_read_as_people_mean_it():
    assert parse("{a: 1e-3, b: 010}", "x") == {"a": 0.001, "b": 10}
    with pytest.raises(InputError, match="given twice on line 2"):
        parse("p: 1\np: 2", "x")


def test_a_grid_is_the_product_of_its_keys():
    grid = {"stress_index.p": "5..15..5", "recordings.correction": ["none", "lipponen"]}
    points = expand("mine", resolve({"sweeps": {"mine": {"grid": grid}}}), papers()).points
    found = [(p.config["stress_index"]["p"], p.config["recordings"]["correction"]) for p in points]
    assert found == [(p, rule) for p in (5, 10, 15) for rule in ("none", "lipponen")]


def test_shipped_sweeps_expand_and_share_their_beats():
    plan = Plan(resolve({f"sweeps.{name}.enabled": True for name in defaults()["sweeps"]}))
    assert [point.values["p"] for point in plan.sweeps["filter_order"].points] == list(range(1, 61))
    assert plan.sweep_inputs("filter_order") == sorted(plan.inputs("stress_index"))
    assert plan.sweep_inputs("ar_spectra") == sorted(plan.inputs("ar_order"))
    assert list(Plan(resolve()).sweeps) == ["filter_order"]


@pytest.mark.parametrize(
    "arguments", [[], ["run"], ["new"], ["verify"], ["analyze"], ["monitor"], ["example"]]
)
def test_help_loads_no_heavy_library(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "hrvrepro", *arguments, "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "usage:" in done.stdout
    assert not re.search(r"\| +(scipy|pandas|numba|snakemake|matplotlib)$", done.stderr, re.MULTILINE)
