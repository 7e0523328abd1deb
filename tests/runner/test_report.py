"""The report's step on small made-up manifests, and its pages in Chromium."""

import argparse
import re
import shlex
import shutil
from pathlib import Path

import pytest

from hrvrepro.files import write_text
from hrvrepro.stats.conclusions import COLUMNS
from hrvrepro_runner.cli import run
from hrvrepro_runner.plan.config import resolve
from hrvrepro_runner.plan.job import Job
from hrvrepro_runner.plan.plan import Plan
from hrvrepro_runner.report import sentences
from hrvrepro_runner.report.explorer import Commands
from hrvrepro_runner.report.figures import overview
from hrvrepro_runner.report.markup import page_name
from hrvrepro_runner.steps import report
from hrvrepro_runner.storage import read_json, write_json

RELEASED = Path(__file__).parents[1] / "released" / "f537451" / "results"
OUT = Path("results/public")
CLAIM = "</script><b>It's $x$ & falls</b>"
SETTINGS = {
    "stress_index.p": 20,
    "stress_index.bands_hz": {"vlf": [1e-05, 0.04]},
    "recordings.rest": "it's 1",
}


def effect(size, supports, **more):
    ends = {"effect_low": size - 0.2, "effect_high": size + 0.2}
    return {"effect": size, **ends, "ours": 100 * size, "n": 40, "supports": supports, **more}


def conclusion(**changes):
    """Three of the four points of its grid were run."""
    choices = {
        "correction": {"label": "Correction", "values": ["none", "lipponen"], "default": "none"},
        "exclude_flagged": {"label": "Flagged out", "values": ["false", "true"], "default": "false"},
    }
    points = [(-0.5, True, "none", "false"), (-0.1, False, "lipponen", "false"), (-0.4, True, "none", "true")]
    effects = [("cohort", "gudb", -0.7), ("cohort", "eegmat", 0.1), ("pooled", "pooled", -0.5)]
    return dict.fromkeys(COLUMNS) | effect(-0.5, True) | {
        "study": "stress_index", "id": "mean_rr_falls", "members": ["mean_rr_falls"], "claim": CLAIM,
        "kind": "people", "conclusion": "depends on reading", "by_rule": "depends on reading", "readings": 3,
        "supporting": 2, "default_supports": True, "hangs_on": "correction", "direction": "down",
        "margin": None, "detectable": 0.45, "sham": "", "detail": "", "figures": {},
        "measure": "median change (ms)", "effect_measure": "rank-biserial r",
        "choices": {name: own | {"key": f"recordings.{name}"} for name, own in choices.items()},
        "points": [effect(e, s, correction=c, exclude_flagged=f) for e, s, c, f in points],
        "effects": [effect(size, size < 0, role=role, dataset=name) for role, name, size in effects],
    } | changes  # fmt: skip


def write_report(**changes):
    """In the current folder, with a sweep of p."""
    plan = Plan(resolve({"studies": ["stress_index"]}, SETTINGS))
    study = read_json(RELEASED / "stress_index/study.json") | {
        "format": 2,
        "published": plan.papers["stress_index"].published | {"tables": {}},
        "settings": plan.settings("stress_index"),
        "conclusions": [conclusion()],
        "figures": ["my_plot"],
    }
    sweep = {"sweep": "few", "studies": ["stress_index"], "points": 3, "grid": {"p": [5, 20, 100]}}
    rows = "".join(f"{p},stress_index,gudb,nsrpiad,delay_s,{p / 2},25,,\n" for p in (100, 5, 20))
    write_text(OUT / "sweeps/few/table.csv", f"p,study,dataset,series,metric,value,n,p_value,verdict\n{rows}")
    reads = [OUT / "stress_index/study.json", OUT / "sweeps/few/sweep.json"]
    write_json(reads[0], study | changes)
    write_json(reads[1], sweep | {"figures": {}, "failures": [], "data_digests": {}})
    report.run(Job(plan, Path(), Path(), OUT / "index.html", reads))
    return [(OUT / name).read_text(encoding="utf-8") for name in ("index.html", "stress_index.html")]


def config_of(command):
    parser = argparse.ArgumentParser()
    run.add_arguments(parser)
    return run._config(parser.parse_args(shlex.split(command)[2:]))


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("report"))
        write_report()
    return folder / OUT


@pytest.fixture
def here(made, tmp_path, monkeypatch):
    shutil.copytree(made, tmp_path / OUT)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def page(browser, made):
    page = browser.new_page(viewport={"width": 360, "height": 800})
    page.goto((made / "stress_index.html").as_uri())
    yield page
    page.close()


def test_sentences_give_the_numbers_of_a_conclusion():
    text = " ".join(sentences.paragraphs(conclusion(), {"mean_rr_falls": {}}))
    for part in (
        "2 of 3 readings support it, including the default",
        "“Correction” (none: 2 of 2; Lipponen: 0 of 1)",
        "median change = −50 ms; rank-biserial r = −0.5 (95% interval −0.7 to −0.3); n = 40",
        "80% power would find is 0.45",
        "GUDB −70 (n = 40); EEGMAT 10 (n = 40)",
    ):
        assert part in text


def test_opposed_cohorts_and_a_supporting_sham_are_named():
    found = conclusion()
    assert "paper's way in GUDB, and the other way in EEGMAT" in "".join(sentences.cautions(found).values())
    found["effects"][1] = effect(-0.3, True, role="sham", dataset="office_relaxation")
    (said,) = sentences.cautions(found).values()
    assert "supports the claim (Office relaxation)" in said


def test_a_default_with_no_usable_subject_claims_no_effect():
    found = conclusion(effect=None, effect_low=None, effect_high=None, ours=None, by_rule="inconclusive")
    text = " ".join(sentences.paragraphs(found, {"mean_rr_falls": {}}))
    assert "no result" in text
    assert "interval" not in text


def test_a_reading_is_picked_by_keyboard_and_its_command_gives_it(page):
    status, command = page.get_by_role("status").first, page.locator(".picker .command")
    assert status.inner_text().startswith("Supports the claim: median change = −50 ms")
    page.get_by_label("Correction").press("ArrowDown")
    assert status.inner_text().startswith("Does not support the claim: median change = −10 ms")
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowDown")
    assert status.inner_text().startswith("This reading was not run")
    picked = {"recordings.correction": "lipponen", "recordings.exclude_flagged": True}
    assert config_of(command.inner_text()) == resolve({"studies": ["stress_index"]}, SETTINGS, picked)


def test_the_slider_starts_at_this_runs_value(page):
    assert page.locator(".slider tbody td").all_inner_texts() == ["10"]
    page.get_by_role("slider").press("ArrowRight")
    assert page.locator(".slider tbody td").all_inner_texts() == ["50"]
    wanted = resolve({"studies": ["stress_index"]}, SETTINGS, {"stress_index.p": 100})
    assert config_of(page.locator(".slider .command").inner_text()) == wanted


@pytest.mark.parametrize("value", ["007", "no", "a: b", "", " x", "1e3", "$HOME `x`", "한글"])
def test_a_command_keeps_text_as_text(value):
    commands = Commands("stress_index", "my sheet.csv", {"recordings.task": value}, {"recordings.task": 0})
    assert run._setting(shlex.split(commands.run())[-1]) == ("recordings.task", value)


@pytest.mark.parametrize("name", ["index.html", "stress_index.html"])
def test_pages_are_whole_on_a_phone_without_scripts(browser, made, name):
    page = browser.new_page(viewport={"width": 360, "height": 800}, java_script_enabled=False)
    page.goto((made / name).as_uri())
    assert CLAIM in (text := page.locator("main").inner_text())
    assert "2 of 3 readings" in text
    assert page.locator("select:visible, input:visible").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.close()


def test_links_into_the_released_page_still_lead_somewhere(made):
    ids = re.findall(r' id="([^"]+)"', (made / "index.html").read_text(encoding="utf-8"))
    assert {"stress_index", "scoreboard", "sweeps", "provenance"} <= set(ids)


def test_unlisted_tables_and_figures_are_shown_in_words(made):
    text = (made / "stress_index.html").read_text(encoding="utf-8")
    for part in ("notebook.html#filter", "my_plot.png", ">Delay (s)<", ">GUDB<"):
        assert part in text


def test_the_forest_is_redrawn_only_when_it_must_be(here, monkeypatch):
    drawn = []
    monkeypatch.setattr(overview, "_save", lambda *_: drawn.append(1))
    write_report()
    assert not drawn
    write_report(conclusions=[conclusion(supporting=1)])
    (OUT / "overview.pdf").write_bytes(b"")
    write_report(conclusions=[conclusion(supporting=1)])
    assert len(drawn) == 2


def test_a_quick_run_on_flawed_data_says_so(here):
    pages = write_report(conclusions=[], quick=True, missing=["No Office."], deviations={"mitdb": ["100"]})
    for text in pages:
        for part in ("--quick", "not replicated", "No Office.", "mitdb: 100 miss our pins"):
            assert part in text
    assert not list(OUT.glob("overview.*"))
    provenance = read_json(OUT / "provenance.json")
    assert (provenance["deviations"], provenance["quick"]) == ({"mitdb": ["100"]}, ["stress_index"])


def test_a_released_study_is_kept_and_its_page_goes_with_it(here):
    job = Job(Plan(resolve({"studies": ["fir_chain"]})), Path(), Path(), OUT / "index.html", [])
    shutil.copy(RELEASED / "stress_index/study.json", OUT / "stress_index")
    report.run(job)
    text = (OUT / "stress_index.html").read_text(encoding="utf-8")
    assert "Kept from an earlier run" in text
    assert "template is learnt from each recording" in text
    shutil.rmtree(OUT / "stress_index")
    (OUT / "mine.html").write_text("<p>Notes")
    report.run(job)
    assert {path.name for path in OUT.glob("*.html")} == {"index.html", "mine.html"}


def test_no_study_takes_the_overviews_file():
    assert page_name("Index").lower() != "index.html"
