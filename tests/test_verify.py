"""`hrvrepro verify`, on copies of the reference with known differences."""

import shutil

import pandas as pd
import pytest

from hrvrepro.cli import main
from hrvrepro.pipeline.verify import reference_folder


@pytest.fixture
def verify(tmp_path, capsys):
    shutil.copytree(reference_folder(), tmp_path / "results/public")

    def after(name, change):
        path = tmp_path / "results/public" / name
        table = change(pd.read_csv(path, dtype=str, keep_default_na=False))
        path.unlink() if table is None else table.to_csv(path, index=False)
        return main(["verify", "--workdir", str(tmp_path)]), capsys.readouterr().out

    return after


def scaled(factor):
    return lambda table: table.assign(i_time=[f"{float(table.i_time[0]) * factor:.6g}", *table.i_time[1:]])


def test_a_change_within_the_tolerance_passes(verify):
    assert verify("stress_index/subjects.csv", scaled(1.0005))[0] == 0


def test_a_differing_cell_is_named(verify):
    status, printed = verify("stress_index/subjects.csv", scaled(1.01))
    assert status == 1
    assert printed.startswith("stress_index/subjects.csv: line 2 (gudb, subject_00), column i_time:")
    assert len(printed.splitlines()) == 2


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda table: table.replace("not reproduced", "reproduced"), "column verdict"),
        (lambda table: table.replace("109494", "109495"), "column ours"),
        (lambda table: table.drop(columns="ours"), "column ours is missing"),
        (lambda table: table[:-1], "rows, and the reference has"),
    ],
)
def test_changed_words_counts_and_shapes_fail(verify, change, named):
    status, printed = verify("claims.csv", change)
    assert status == 1
    assert named in printed


def test_studies_kept_from_an_earlier_run_pass(verify):
    assert (
        verify("claims.csv", lambda t: t.assign(detail=(t.detail + " From an earlier run.").str.strip()))[0]
        == 0
    )


def test_a_missing_table_fails(verify):
    status, printed = verify("ar_order/table1.csv", lambda table: None)
    assert status == 1
    assert "ar_order/table1.csv: is missing" in printed


def test_a_run_without_the_peers_passes(verify):
    assert (
        verify("detector_benchmark/totals.csv", lambda t: t[~t.detector.isin(["sleepecg", "neurokit2"])])[0]
        == 0
    )


def test_no_run_gives_the_command_that_makes_one(tmp_path, capsys):
    assert main(["verify", "--workdir", str(tmp_path)]) == 2
    assert "hrvrepro run --data public" in capsys.readouterr().err
