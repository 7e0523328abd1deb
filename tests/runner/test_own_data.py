"""A user's sample sheet, from files with awkward names to the report."""

import csv
import os

import numpy as np
import pandas as pd
import pytest
from running import hrvrepro, planned

from hrvrepro.errors import InputError
from hrvrepro.simulate.rr import Phase, beat_times_s
from hrvrepro_runner.plan.config import resolve
from hrvrepro_runner.plan.plan import checked_plan

NAMES = ["007", "김 철수", "$x$ {y} O'Neil", '<b>"bold"</b>', "=1+1", "a|b_c&d", "NA"]
SHEET = "my {study} $1.csv"


def write_rr(path, seed, phases):
    beats_s = beat_times_s(phases, np.random.default_rng(seed))
    path.write_text("RR (ms)\n" + "".join(f"{1000 * rr:.0f}\n" for rr in np.diff(beats_s)))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("연구 data")
    rows = [["subject", "condition", "file", "start", "end", "group"]]
    for number, name in enumerate([*NAMES, "broken", "no task"]):
        file = f"{{{number}}} $HOME '기록'.txt"
        write_rr(folder / file, number, [Phase(190, 900), Phase(100, 700, 600, 100), Phase(40, 850)])
        group = ("poor", "good")[number % 2]
        rows.append([name, "rest", file, 0, 190, group])
        if name != "no task":
            rows.append(
                [name, "task", *(["empty.txt", "", ""] if name == "broken" else [file, 190, 290]), group]
            )
    (folder / "empty.txt").write_text("no numbers here\n")
    with (folder / SHEET).open("w", newline="", encoding="utf-16") as file:
        csv.writer(file, delimiter=";").writerows(rows)
    return folder


@pytest.fixture(scope="module")
def run(folder, tmp_path_factory):
    work = tmp_path_factory.mktemp("work")
    before = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}
    studies = ["ar_order", "tf_stress", "stress_index"]
    arguments = [
        "run",
        *studies,
        "--data",
        folder / SHEET,
        "--workdir",
        work,
        "--quick",
    ]
    printed = hrvrepro(*arguments)
    assert {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()} == before
    (out,) = (work / "results").iterdir()
    return out, printed, arguments


def read(path):
    return pd.read_csv(path, dtype={"subject": str}, keep_default_na=False)


def test_names_stay_text_in_tables(run):
    out = run[0]
    assert read(out / "stress_index/subjects.csv").subject.tolist() == [
        name.replace("=", "'=") for name in NAMES
    ]
    assert r"a\textbar{}b\_c\&d" in (out / "stress_index/subjects.tex").read_text(encoding="utf-8")
    assert r"a\|b_c&amp;d" in (out / "stress_index/subjects.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["stress_index.html", "stress_index/notebook.html"])
def test_names_stay_text_in_pages(browser, run, name):
    page = browser.new_page()
    page.goto((run[0] / name).as_uri())
    assert set(NAMES) <= set(page.locator("td").all_text_contents())
    assert page.locator("td b").count() == 0
    page.close()


def test_an_unusable_recording_goes_with_its_pair_and_is_reported(run):
    out, printed, _ = run
    reasons = read(out / "stress_index/left_out.csv").set_index("subject").reason
    assert list(reasons.index) == ["broken", "no task"]
    assert "empty.txt" in reasons["broken"]
    assert "broken" in printed
    assert read(out / "ar_order/subjects.csv").subject.tolist()[-2:] == ["broken", "no task"]


def test_verdicts_follow_the_recordings(run):
    verdicts = read(run[0] / "claims.csv").set_index("id").verdict
    assert (verdicts.mean_rr_falls, verdicts.i_time_falls) == ("replicated", "replicated")
    assert verdicts.peak_at_start != "untestable"
    assert verdicts.peak_at_end == "untestable"


def test_a_changed_recording_is_read_again(run, folder):
    assert planned(*run[2]) == set()
    write_rr(folder / "empty.txt", 99, [Phase(100)])
    assert {"beats", "stress_index", "write_report"} <= planned(*run[2])


def test_another_sheet_of_the_same_name_does_not_share_the_report(run, folder):
    out, work = run[0], run[0].parents[1]
    (other := folder / "other site").mkdir()
    write_rr(other / "a.txt", 50, [Phase(200)])
    (other / SHEET).write_text("subject,condition,file\n1,rest,a.txt\n")
    hrvrepro(
        "run",
        "ar_order",
        "--data",
        other / SHEET,
        "--workdir",
        work,
        "--sweep",
        "recordings.min_intervals=20,999",
        "--set",
        "ar_order={peak_series: 2, known_spectra: 2}",
    )
    assert set(read(out / "claims.csv").study) == {"ar_order"}
    page = (out / "index.html").read_text(encoding="utf-8")
    assert "stress_index" not in page
    assert "999 are needed" in "".join(path.read_text(encoding="utf-8") for path in out.glob("*.html"))


def test_all_mistakes_in_a_sheet_come_at_once_before_any_work(tmp_path):
    (tmp_path / "a.txt").write_text("800\n")
    (tmp_path / "s.csv").write_text("subject,condition,file\n1,rest,gone.txt\n1,task,lost.txt\n")
    printed = hrvrepro("run", "--data", "s.csv", cwd=tmp_path, status=2)
    assert "line 2" in printed
    assert "line 3" in printed
    assert not (tmp_path / "results").exists()


def test_a_sheet_runs_the_studies_that_it_suits_and_any_condition_can_be_the_task(tmp_path):
    write_rr(tmp_path / "a.txt", 0, [Phase(100)])
    write_rr(tmp_path / "b.txt", 1, [Phase(100)])
    (sheet := tmp_path / "s.csv").write_text("subject,condition,file\n1,rest,a.txt\n1,Stroop,b.txt\n")
    plan = checked_plan(resolve({"data": str(sheet)}))
    assert "ar_order" in plan.studies
    assert "no subject a rest and a task" in plan.skipped["stress_index"]
    with pytest.raises(InputError, match=r"recordings\.task"):
        checked_plan(resolve({"data": str(sheet), "studies": ["stress_index"]}))
    assert checked_plan(resolve({"data": str(sheet), "recordings.task": "stroop"})).skipped == {}


def test_a_report_is_marked_when_its_sheet_is_edited_into_a_mistake(tmp_path):
    (page := tmp_path / "results/s/index.html").parent.mkdir(parents=True)
    page.write_text("<body>It holds.</body>")
    os.utime(page, (0, 0))
    (tmp_path / "s.csv").write_text("subject,condition,file\n1,rest,gone.txt\n")
    hrvrepro("run", "--data", "s.csv", cwd=tmp_path, status=2)
    assert "out of date" in page.read_text()
