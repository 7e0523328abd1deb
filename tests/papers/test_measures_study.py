"""The study of every measure: its table against `analyze`, its tests against scipy, and awkward sheets."""

import json
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest
from running import hrvrepro, planned
from scipy import stats

from hrvrepro import InputError, RRSeries, Settings, analyze_file, read, simulate_ecg
from hrvrepro import study_settings as settings
from hrvrepro.cohorts import Segment, assemble
from hrvrepro.hrv.measure_names import SECTIONS
from hrvrepro.report.figures import measures as released_figures
from hrvrepro.studies import measures as released
from hrvrepro_runner import Inputs, Sheet
from hrvrepro_runner.cli.main import main
from hrvrepro_runner.plan.config import resolve
from hrvrepro_runner.plan.plan import Plan
from hrvrepro_runner.study import definitions as loading
from hrvrepro_runner.study.papers import papers
from hrvrepro_toolkit.sample_sheet.sheet import read_sheet

PAPER = papers()["measures"]
study = loading.definitions(PAPER)
draw = loading.figures(PAPER, study)
HEADER = "subject,condition,file,start,end,group"


def write_rr(path, rr_ms):
    path.write_text("RR (ms)\n" + "".join(f"{rr:.2f}\n" for rr in rr_ms))


def steady(mean_ms, seconds, seed=0):
    return np.random.default_rng(seed).normal(mean_ms, 12, round(1000 * seconds / mean_ms))


def chosen(**changes):
    layer = {key.replace("__", "."): value for key, value in changes.items()}
    return settings.StudySettings.of_study("measures", resolve(layer))


def sheet_of(folder, lines, header=HEADER):
    (folder / "s.csv").write_text("\n".join([header, *lines]), encoding="utf-8")
    return Sheet("s", False, folder, read_sheet(folder / "s.csv"))


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """RR falls in `stroop`, and most in the group `young`. `walk` is shorter, and one subject lacks it."""
    folder, lines = tmp_path_factory.mktemp("cohort"), []
    for i in range(10):
        group, fall_ms = (("old", 40), ("young", 120))[i % 2]
        phases = {"Baseline": (0, 70), "stroop": (fall_ms + i, 70), "walk": ((-1) ** (i // 2) * 3 * i, 40)}
        for j, (name, (fall_ms, seconds)) in enumerate(list(phases.items())[: 3 if i else 2]):
            write_rr(folder / f"{i}{name}.txt", steady(800 + 7 * i - fall_ms, seconds, 3 * i + j))
            lines.append(f"s{i},{name},{i}{name}.txt,,,{group}")
    return sheet_of(folder, lines)


@pytest.fixture(scope="module")
def results(cohort):
    return study.measure_sheet(cohort, chosen())


def test_the_defaults_and_bounds_are_those_of_analyze(results):
    assert json.loads(results.table.settings[0]) == json.loads(json.dumps(asdict(Settings())))
    assert chosen().detector == "robust"
    measures = {key for name, section in SECTIONS.items() if name != "Recording" for key in section}
    assert set(PAPER.published["settings"]["compared"]["items"]["enum"]) == measures
    for name, bounds in PAPER.published["settings"].items():
        for end in ("minimum", "maximum"):
            if name in asdict(Settings()) and end in bounds:
                Settings(**{name: bounds[end]})
    with pytest.raises(InputError, match="dfa_short"):
        chosen(measures__dfa_short=[12, 4])


def test_a_row_is_what_analyze_prints(tmp_path, capsys):
    np.savetxt(tmp_path / "ecg.txt", simulate_ecg(150).ecg)
    np.savetxt(tmp_path / "rest.txt", simulate_ecg(40, heart_rate_bpm=55).ecg)
    sheet = sheet_of(tmp_path, ["1,task,ecg.txt,20.5,2:40,,250", "1,rest,rest.txt,,,,250"], HEADER + ",rate")
    found = study.measure_sheet(sheet, chosen(measures__detrend="linear", measures__p=5))
    files = [str(tmp_path / "ecg.txt"), "--rest", str(tmp_path / "rest.txt")]
    main(["analyze", *files, "--fs=250", "--start=20.5", "--end=160", "--detrend=linear", "--p=5", "--json"])
    printed, row = json.loads(capsys.readouterr().out) | {"file": "ecg.txt"}, found.table.iloc[0]
    assert list(row.index[-len(printed) :]) == list(printed)
    assert printed["i_time"] and printed["warnings"] and "vlf_ms2" in printed["withheld"]
    for key, value in printed.items():
        if isinstance(value, dict):
            assert json.loads(row[key]) == value
        elif isinstance(value, list):
            assert row[key] == " | ".join(value), key
        else:
            assert pd.isna(row[key]) if value is None else row[key] == value, key
    assert not any(len(recording._phase.source.recording.ecg) for recording in found.recordings)


def test_changes_from_rest_agree_with_scipy(results):
    table = study.against_rest(results, chosen())
    rr_ms = results.table.pivot(index="subject", columns="condition", values="mean_rr_ms")
    rows = table[table.measure == "mean_rr_ms"].set_index("condition")
    assert rows.n.to_dict() == {"stroop": 10, "walk": 9}
    for condition, row in rows.iterrows():
        d = (rr_ms[condition] - rr_ms.Baseline).dropna()
        ranks = stats.rankdata(d.abs())
        assert row.p_value == pytest.approx(stats.wilcoxon(d).pvalue)
        assert row.effect == pytest.approx(np.sign(d) @ ranks / ranks.sum())
        assert row.median_change == pytest.approx(d.median())
    assert rows.effect.stroop == -1
    assert rows.effect_low.walk < 0 < rows.effect_high.walk
    assert "s0" in rows.note.walk
    warned = table[table.note.str.contains("lengths differ")]
    assert set(zip(warned.measure, warned.condition, strict=True)) == {("sdnn_ms", "walk")}


@pytest.mark.parametrize("family", ["table", "measure", "condition"])
def test_holm_takes_the_stated_family(results, family):
    table = study.against_rest(results, chosen(measures__holm_family=family)).dropna(subset="p_value")
    for _, own in table.assign(table=0).groupby(family):
        assert set(own.family_size) == {len(own)}
        assert own.p_holm.min() == pytest.approx(min(1, len(own) * own.p_value.min()))


def test_groups_agree_with_scipy(results):
    table = study.between_groups(results, chosen()).set_index(["measure", "condition", "of"])
    rr_ms = results.table.pivot(index=["group", "subject"], columns="condition", values="mean_rr_ms")
    for key, values in {
        ("stroop", "change"): rr_ms.stroop - rr_ms.Baseline,
        ("walk", "value"): rr_ms.walk.dropna(),
    }.items():
        row, test = table.loc["mean_rr_ms", *key], stats.mannwhitneyu(values.old, values.young)
        assert (row["first"], row.n_first) == ("old", len(values.old))
        assert row.p_value == pytest.approx(test.pvalue)
        assert row.effect == pytest.approx(2 * test.statistic / len(values.old) / len(values.young) - 1)
    assert table.effect["mean_rr_ms", "stroop", "change"] == 1


def test_powers_and_ratios_change_by_factors(results):
    """Small values that double outweigh large ones that lose a tenth."""
    number = results.table.subject.str[1:].astype(int)
    is_large, is_rest = number < 3, results.table.condition == "Baseline"
    factor = np.where(is_large, 0.9, 2 + number / 100)
    lf_hf = np.where(is_large, 100, 1) * np.where(is_rest, 1, factor)
    table = results.table.assign(lf_hf=lf_hf, i_freq=1 / lf_hf, hf_ms2=lf_hf, sdnn_ms=lf_hf)
    settings = chosen(measures__compared=["lf_hf", "i_freq", "hf_ms2", "sdnn_ms"])
    measured = replace(results, table=table)
    rows = study.against_rest(measured, settings).query("condition == 'stroop'")
    # The three falls have ranks 1 to 3 as factors, and 8 to 10 as differences, of 55 in all.
    assert rows.effect.tolist() == pytest.approx([43 / 55, -43 / 55, 43 / 55, 1 / 55])
    assert rows.median_ratio.tolist() == pytest.approx([2.045, 1 / 2.045, 2.045, np.nan], 1e-4, nan_ok=True)
    assert rows.median_change.iloc[0] == pytest.approx(1.045)
    rows = study.between_groups(measured, settings).query("condition == 'stroop' and of == 'change'")
    assert rows.effect.iloc[0] == -rows.effect.iloc[1] != 0
    assert rows.median_first.iloc[0] == pytest.approx(1.04)


def test_any_condition_can_be_the_rest(cohort):
    found = study.measure_sheet(cohort, own := chosen(recordings__rest="STROOP"))
    assert study.against_rest(found, own).set_index(["measure", "condition"]).effect.iloc[0] == 1
    stroop, walk = (read(cohort.folder / f"1{name}.txt") for name in ("stroop", "walk"))
    row = found.table.set_index(["subject", "condition"]).loc["s1", "walk"]
    assert row.i_time == analyze_file(cohort.folder / "1walk.txt", rest=stroop)["i_time"]
    assert row.n_intervals == len(walk)


@pytest.fixture
def files(tmp_path):
    rr_ms = steady(800, 130)
    write_rr(tmp_path / "good.txt", rr_ms)
    write_rr(tmp_path / "spiked.txt", np.where(np.arange(len(rr_ms)) % 40 == 20, 2 * rr_ms, rr_ms))
    write_rr(tmp_path / "rat.txt", steady(180, 60))
    (tmp_path / "junk.txt").write_text("no numbers here\n")
    return tmp_path


def test_a_bad_recording_costs_its_own_row(files):
    lines = ["a,rest,good.txt,0,60,,,5", "a,task,good.txt,900,960", "b,rest,junk.txt", "b,task,spiked.txt"]
    lines += ["c,rest,rat.txt", "d,rest,rat.txt,,,,yes"]
    sheet = sheet_of(files, lines, HEADER + ",force,quality")
    found = study.measure_sheet(sheet, chosen())
    table = found.table
    assert table.quality.tolist() == ["good", "left out", "left out", "flagged", "left out", "flagged"]
    causes = ["", "nothing was recorded", "junk.txt", "RMSSD", "faster than a human", "--force"]
    assert all(cause in reason for cause, reason in zip(causes, table.reason, strict=True))
    assert table.sheet_quality[0] == "5"
    assert "--rest" not in json.loads(table.withheld[3])["i_time"]
    lost = [(row["subject"], row.get("condition")) for row in sheet.left_out(found.recordings)]
    assert lost == [("a", "task"), ("b", "rest"), ("c", None)]
    titles = [axes.get_title("left") for axes in next(draw.tachograms(table, found.recordings)).axes]
    assert ["flagged" in title for title in titles] == [True] * 2 + [False] * 4
    assert titles[-1] == "a, rest"
    with pytest.raises(InputError, match=r"b, rest has no beats: .*junk\.txt"):
        found.recordings[2].measures(chosen())


def test_flagged_recordings_can_be_excluded(files):
    lines = ["a,rest,good.txt,0,60", "a,task,good.txt,60,120", "b,rest,good.txt,0,60", "b,task,spiked.txt"]
    found = study.measure_sheet(sheet_of(files, lines), chosen())
    counts = [
        study.against_rest(found, chosen(recordings__exclude_flagged=out)).n[0] for out in (False, True)
    ]
    assert counts == [2, 1]


@pytest.mark.parametrize("every", [7, 60, 1000])
def test_flags_are_those_of_the_other_studies(tmp_path, every):
    write_rr(tmp_path / "a.txt", np.where(np.arange(150) % every == every - 1, 1500, steady(800, 120)))
    rr, rules = read(tmp_path / "a.txt"), chosen().recordings
    assert isinstance(rr, RRSeries)
    segment = Segment(1, "a", "rest", "", None, None, whole=rr, whole_span_s=(0, rr.times_s[-1]))
    (theirs,) = assemble("s", False, "", [segment], rules).quality
    ours = study.measure_sheet(sheet_of(tmp_path, ["a,rest,a.txt"]), chosen()).table.iloc[0]
    assert (ours.quality == "flagged") == theirs["flagged"] == (every < 1000)
    for key in ("suspect_pct", "covered_pct", "rmssd_inflation"):
        assert ours[key] == pytest.approx(theirs[key])


@pytest.mark.parametrize(
    ("lines", "caution"),
    [
        (["a,rest,good.txt"], ""),
        (["a,rest,junk.txt,,,x", "a,task,junk.txt", "b,task,junk.txt,,,y"], ""),
        (["a,sit,good.txt,,,x", "a,$x$,spiked.txt", "b,value,good.txt,,,y"], "recordings.rest"),
        (["a,rest,good.txt,0,60,x", "a,task,good.txt,60,120", "b,task,spiked.txt,,,y"], "Holm"),
        (["a,rest,good.txt,0,0.9", "a,task,good.txt,0,0.9"], ""),
    ],
    ids=["one recording", "nothing readable", "no rest", "one pair", "one interval"],
)
def test_sparse_sheets(files, results, lines, caution):
    settings = chosen(measures__compared=["rmssd_ms", "lf_ms2"])
    result = study.analyse(Inputs([], [], sheet=sheet_of(files, lines)), settings, {})
    measured = result.measured
    assert list(measured.table) == list(results.table)
    assert caution in " ".join(result.cautions)
    assert set(study.sweep_metrics(result, settings).metric) >= {"rmssd_ms", "lf_ms2"}
    shown = result.values, study.flags(measured), measured.rest
    for figure in (
        *draw.tachograms(measured.table, measured.recordings),
        draw.paired(*shown),
        draw.groups(*shown, study.groups_of(measured)),
        draw.effects(result.against_rest),
    ):
        figure.draw_without_rendering()


def test_every_recording_has_a_tachogram(results):
    pages = list(draw.tachograms(results.table, results.recordings))
    assert len(pages) > 1
    assert sum(bool(axes.lines) for page in pages for axes in page.axes) == len(results.table)


def test_the_released_functions_give_what_analyse_gives(files):
    lines = [
        "a,Baseline,good.txt,0,60,x",
        "a,task,good.txt,60,120",
        "b,Baseline,junk.txt,,,y",
        "b,task,spiked.txt",
    ]
    sheet, settings = sheet_of(files, lines), chosen(measures__compared=["rmssd_ms"])
    result = study.analyse(Inputs([], [], sheet=sheet), settings, {})
    results = released.measure_sheet(sheet, settings)
    assert released.quality_table(results, "s").equals(result.quality)
    assert released.left_out(results, "s") == result.left_out
    assert released.against_rest(results, settings).equals(result.against_rest)
    assert released.condition_names(sheet.rows)[released.rest_of(sheet.rows, "BASELINE")] == results.rest
    rest, task, junk, _ = results.phases
    assert list(released.phases(sheet.rows, "robust").values()) == results.phases
    assert released.values_of(task, rest, settings)["i_time"] == results.table.i_time[1]
    assert released.values_of(junk, None, settings)["quality"] == "left out"
    assert released.group_contrasts(results)[-1] == ("task", "change")
    changes = released.contrast(results, "rmssd_ms", "task", "change", settings).dropna()
    tested = released.tested("paired", changes, 0, released.flags(results).task, settings)
    assert tested["effect"] == result.against_rest.effect[0]
    figures = released_figures.paired(results, settings), released_figures.groups(results, settings)
    assert all(figure.axes[0].has_data() for figure in (*released_figures.tachograms(results), *figures))


def test_it_is_a_default_of_sheets_alone(cohort):
    assert Plan(resolve({"data": str(cohort.folder / "s.csv")})).studies[0] == "measures"
    assert not any("measures" in Plan(resolve({"data": data})).studies for data in ("public", "simulated"))
    assert Plan(resolve({"data": "simulated", "studies": ["measures"]})).inputs("measures")
    with pytest.raises(InputError, match="sample sheet"):
        Plan(resolve({"data": "public", "studies": ["measures"]})).inputs("measures")


def test_from_the_command_line(files):
    lines = ["a,rest,good.txt,0,60", "a,stroop,good.txt,60,120", "b,rest,spiked.txt", "b,stroop,junk.txt"]
    sheet_of(files, [*lines, "c,rest,junk.txt"])
    run = [
        "run",
        "measures",
        "--data",
        "s.csv",
        "--cores",
        "1",
        "--sweep",
        "measures.correction=none,lipponen",
    ]
    printed = hrvrepro(*run, cwd=files)
    assert "of 3 subjects, 1 flagged and 1 left out; 1 single recording(s) left out" in printed
    out = files / "results/s"
    table = pd.read_csv(out / "measures/measures.csv")
    assert table.rmssd_ms[1] == pytest.approx(analyze_file(files / "good.txt", 60, 120)["rmssd_ms"], rel=1e-5)
    assert json.loads((out / "provenance.json").read_text())["data_digests"].keys() == {"s"}
    sweep = pd.read_csv(out / "sweeps/measures.correction/table.csv")
    raw_ms, corrected_ms = sweep.query("metric == 'rmssd_ms' and series == 'rest'").value
    assert raw_ms > 2 * corrected_ms
    assert planned(*run, cwd=files) == set()
    write_rr(files / "junk.txt", steady(700, 60))
    assert {"measures", "sweep"} <= planned(*run, cwd=files)
