"""A study that compares the index values of others: what is planned, and what reaches it."""

import shutil

import pandas as pd
import pytest
from hearts import heart
from running import hrvrepro

from hrvrepro.errors import InputError
from hrvrepro_runner.jobs.paper_jobs import plan_of_study, study_job
from hrvrepro_runner.plan.config import resolve
from hrvrepro_runner.plan.plan import Plan, checked_plan
from hrvrepro_runner.shipped_files import bundled
from hrvrepro_runner.storage import read_json
from hrvrepro_runner.study import index_values

PAPERS = ["qrs_detection", "tf_stress", "stress_index"]


@pytest.fixture
def sheet(tmp_path, monkeypatch):
    """Seven subjects, whose names a careless reader would take for numbers or for missing values."""
    monkeypatch.chdir(tmp_path)
    lines = ["subject,condition,file"]
    for seed, subject in enumerate(["007", "7", "NA", "1e3", "a", "b", "c"]):
        for condition, mean_ms in (("rest", 850), ("task", 700)):
            rr_ms = heart(100, seed + mean_ms, mean_ms).rr_ms
            (tmp_path / f"{seed}{condition}.txt").write_text("".join(f"{value:.0f}\n" for value in rr_ms))
            lines.append(f"{subject},{condition},{seed}{condition}.txt")
    (tmp_path / "sheet.csv").write_text("\n".join(lines))
    return tmp_path / "sheet.csv"


def edited_copy(folder, study, file, old, new):
    shutil.copytree(bundled(f"notebooks/{study}"), folder / "notebooks" / study)
    shutil.copy(bundled(f"notebooks/{study}.ipynb"), folder / "notebooks")
    path = folder / "notebooks" / file
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_it_brings_its_papers_into_the_run_and_its_job_knows_their_settings():
    plan = Plan(resolve({"studies": ["indices"], "stress_index.p": 20}))
    assert set(plan.studies) == {*PAPERS, "indices"}
    job = study_job(plan, "indices")
    assert set(map(plan.manifest, PAPERS)) <= set(job.reads)
    in_the_job = plan_of_study("indices", job.parameters)
    assert in_the_job.settings("indices")["stress_index"]["p"] == 20
    assert in_the_job.inputs("indices") == plan.inputs("indices")


def test_only_index_values_see_the_held_out_cohort():
    plan = Plan(resolve({}))
    for study in plan.studies:
        assert "freihaut" not in [detection.source.name for detection in plan.detections(study)]
        is_read = "results/public/beats/freihaut/reference.json" in plan.inputs(study)
        assert is_read == (study in (*PAPERS, "indices"))


def test_a_sheet_without_a_task_skips_it(sheet):
    sheet.write_text("subject,condition,file\n1,rest,0rest.txt\n")
    assert "gives no subject a rest and a task" in Plan(resolve({"data": str(sheet)})).skipped["indices"]


def test_a_paper_without_index_values_skips_it_and_stops_no_other(sheet):
    edited_copy(sheet.parent, "tf_stress", "tf_stress.ipynb", "def index_values(", "def other(")
    plan = checked_plan(resolve({"data": "simulated"}))
    assert (
        "tf_stress" in plan.studies and "tf_stress.ipynb defines no index_values" in plan.skipped["indices"]
    )
    with pytest.raises(InputError, match="Define it there"):
        checked_plan(resolve({"studies": ["indices"]}))


@pytest.mark.parametrize(
    ("name", "said"), [("tf_stres", "did you mean tf_stress"), ("indices", "itself reads other")]
)
def test_an_unknown_study_or_a_circle_is_refused(sheet, name, said):
    edited_copy(sheet.parent, "indices", "indices/paper.yaml", "tf_stress,", f"{name},")
    with pytest.raises(InputError, match=f"paper.yaml: data.studies: .*{said}"):
        Plan(resolve({"studies": ["indices"]}))
    assert Plan(resolve({"studies": ["tf_stress"]})).studies == ["tf_stress"]


def test_it_cannot_be_swept():
    sweep = {"studies": ["indices"], "grid": {"recordings.max_gap_s": [2, 5]}}
    with pytest.raises(InputError, match="cannot be swept"):
        _ = Plan(resolve({"sweeps": {"mine": sweep}})).sweeps


def test_an_edited_equation_reaches_it_on_a_sheet_as_it_does_by_hand(sheet):
    folder, out = sheet.parent, sheet.parent / "results/sheet"
    edited_copy(folder, "stress_index", "stress_index.ipynb", "/ level_ms  # Eq. 3", "** -1 * level_ms")
    printed = hrvrepro("run", "indices", "--data", sheet, "--quick", "--cores", "1", cwd=folder)
    assert "mean RR falls in 100% of 7 people" in printed
    assert read_json(out / "indices/study.json")["notes"][0] in (out / "index.html").read_text(
        encoding="utf-8"
    ).replace("&#39;", "'")
    pooled = pd.read_csv(out / "indices/comparison.csv").query("role == 'pooled'").set_index("index")
    assert set(pooled.n) == {7} and pooled.effect.mean_rr_ms == -1
    claims = pd.read_csv(out / "claims.csv").set_index("id")
    assert pooled.effect.i_time == claims.effect.i_time_falls > 0

    plan = Plan(resolve({"data": str(sheet), "studies": ["indices"], "quick": True}))
    read, computed = (
        index_values.gathered(plan, "indices", plan.inputs("indices"), folder, is_job)
        for is_job in (True, False)
    )
    assert read.equals(computed) and {"007", "7", "NA", "1e3"} < set(read.subject)
