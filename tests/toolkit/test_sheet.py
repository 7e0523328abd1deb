"""The sample sheet, and the example files."""

import random
import unicodedata
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, time

import numpy as np
import openpyxl
import pytest

from hrvrepro import InputError, RRSeries, read, write_beats
from hrvrepro_runner.cli.main import main
from hrvrepro_toolkit import limits
from hrvrepro_toolkit.sample_sheet.sheet import SheetRow, read_sheet

CLEAN = "subject,condition,file,start,end,group,rate\n"
CLEAN += "007,rest,a.txt,,90.5,NA,250\n김,task,자료/b.txt,1:30,1:00:00,,\n"


@pytest.fixture
def load(tmp_path):
    (tmp_path / "자료").mkdir()
    for name in ("a.txt", "자료/b.txt", "rec.hea"):
        (tmp_path / name).touch()

    def load(text, codec="utf-8"):
        (tmp_path / "study.csv").write_bytes(text.encode(codec))
        return read_sheet(tmp_path / "study.csv")

    return load


@pytest.mark.parametrize(
    ("text", "codec", "shift"),
    [
        (CLEAN, "utf-8", 0),
        (CLEAN, "utf-8-sig", 0),
        (CLEAN, "cp949", 0),
        (unicodedata.normalize("NFD", CLEAN), "utf-8", 0),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16", 0),
        ("sep=;\n" + CLEAN.replace(",", ";").replace("90.5", "90,5") + ";;;\n", "utf-8", 1),
        ("Study 3, one file per subject\n\n" + CLEAN.replace("/", "\\") + "# done\n", "utf-8", 2),
        ('"' + CLEAN.replace(",", '", "').replace("\n", '"\r"')[:-1], "utf-8", 0),
        (
            CLEAN.replace("subject", "Subject ID ").replace("start", "Start (s)").replace("rest", "BASELINE"),
            "utf-8",
            0,
        ),
        (CLEAN.replace("task", " Stress").replace("\n", ",date\n").replace(",,90", ",NA,90"), "utf-8", 0),
    ],
    ids=range(10),
)
def test_spelling_does_not_matter(load, tmp_path, text, codec, shift):
    assert load(text, codec) == [
        SheetRow(2 + shift, "007", "rest", tmp_path / "a.txt", None, 90.5, "NA", {"fs": 250}),
        SheetRow(3 + shift, "김", "task", tmp_path / "자료/b.txt", 90, 3600),
    ]


def test_names_stay_text(load):
    names = [
        "NA",
        "007",
        "1e5",
        "a b",
        "O'Neil",
        'say "hi", ok',
        "$HOME",
        "{x}",
        "<b>",
        "=1+1",
        "#12",
        "Müller",
    ]
    rows = "".join('"{}",rest,a.txt\n'.format(name.replace('"', '""')) for name in names)
    assert [row.subject for row in load("subject,condition,file\n" + rows, "cp1252")] == names


def test_code_pages(load, tmp_path):
    assert load("subject,condition,file\nЗоти Далино,rest,a.txt\n", "cp1251")[0].subject == "Зоти Далино"
    sheet = tmp_path / "study.csv"
    sheet.write_bytes("subject,condition,file,notes\nZoë Gôté,rest,a.txt,".encode() + b"\xe9\n")
    assert read_sheet(sheet)[0].subject == "Zoë Gôté"


def test_options_groups_and_notes(load, tmp_path):
    first, second = load(
        'subject,condition,file,group,channel,Unit,notes\n1,rest,rec,,V5,MS,"two\nlines"\n1,task,rec.hea,x\n'
    )
    assert (first.file, first.group, first.options) == (
        tmp_path / "rec",
        "x",
        {"channel": "V5", "unit": "ms"},
    )
    assert second.line == 4


def test_simulated_is_no_unless_the_sheet_says_yes(load):
    answers = ["yes", "TRUE", "1", "No", "false", "0", ""]
    rows = "".join(f"{number},rest,a.txt,{answer}\n" for number, answer in enumerate(answers))
    assert [row.simulated for row in load("subject,condition,file,Simulated\n" + rows)] == 3 * [True] + 4 * [
        False
    ]
    with pytest.raises(InputError, match=r"line 2: simulated must be one of yes, no, .* not 'maybe'"):
        load("subject,condition,file,simulated\n1,rest,a.txt,maybe\n")


def test_all_mistakes_are_reported_at_once(load):
    with pytest.raises(InputError) as caught:
        load(
            "subject,condition,file,start,end,group,rate,chanel\n"
            "1,rest,a.txt,,,good\n"
            "1,Rest,a.txt,,,poor\n"
            "2,sleep,absent.txt\n"
            "3,rest,a.txt,soon,1:75,,-4\n"
            "4,rest,자료,60,30\n"
            ",task,a.txt,1,5,,,,9\n"
        )
    expected = [
        "has 11 mistakes",
        "line 1: column 'chanel' is nearly 'channel'",
        "line 3: subject '1' already has rest on line 2",
        "line 3: subject '1' is in group 'poor', but in 'good' on line 2",
        "line 4: file 'absent.txt' does not exist",
        "line 5: start must",
        "line 5: end must",
        "line 5: rate must",
        "line 6: file '자료' is a folder",
        "line 6: end (30 s) is not after start",
        "line 7: there are more cells",
        "line 7: subject is empty",
    ]
    assert [text for text in expected if text not in str(caught.value)] == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("subject,condition,file\n", "no rows"),
        ("subject,file\n1,b.txt\n", r"'condition' is missing\n.*line 2: file"),
        ("subject,condition,file,start (min)\n1,rest,a.txt,2\n", "nearly 'start'"),
        ("subject,condition,file,File\n1,rest,a.txt,a.txt\n", "both give the file"),
        ('subject,condition,file,notes\n1,rest,a.txt,"open\n1,task,a.txt,\n', "line 2: a quote"),
        ("subject;condition;file;end\n1;rest;a.txt;1.200\n", "line 2: end '1.200' may have a decimal or"),
        ("PK\x03\x04", "Save the table as CSV"),
    ],
)
def test_refusals(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_any_conditions_in_any_case(load):
    labels = {
        "S1": ["Baseline", "stress", "test", "Cold Pressor"],
        "s2": ["REST", "Test", "cold_pressor", "tsak"],
    }
    text = "subject,condition,file,start,end,group,Age,force\n"
    for i, (subject, label) in enumerate((s, label) for s in labels for label in labels[s]):
        name, group = (subject.upper(), "Poor") if i % 2 else (subject, "poor")
        text += f"{name},{label},a.txt,{i}00,{i + 1}00,{group},3{i},12\n"
    rows = load(text)
    assert [row.condition for row in rows] == [
        *("rest", "task", "test", "Cold Pressor"),
        *("rest", "test", "Cold Pressor", "tsak"),
    ]
    assert [row.label for row in rows] == [*labels["S1"], *labels["s2"]]
    assert {(row.subject, row.group) for row in rows} == {("S1", "poor"), ("s2", "poor")}
    assert (rows[1].extra, rows[1].options) == ({"Age": "31", "force": "12"}, {})
    assert [row.line for row in rows if row.warnings] == [4, 7, 9]
    assert (
        "'stress' is taken as the task" in rows[2].warnings[0] and "If 'task' is meant" in rows[7].warnings[0]
    )


def test_overlaps_are_warned_of(load):
    rest, task, recovery, other, whole, again, second_lead = load(
        "subject,condition,file,start,end,channel\n1,rest,a.txt,0,300\n1,task,a.txt,200,500\n"
        "1,recovery,a.txt,500,600\n1,walk,a.txt,550,\n2,rest,rec\n2,task,rec\n3,task,rec,,,2\n"
    )
    assert "line 3: the same 100 s of a.txt would be both rest and task" in rest.warnings[0]
    assert "both use the same 50 s" in recovery.warnings[0] and "line 4" in other.warnings[0]
    assert all("both rest and task" in row.warnings[0] for row in (task, whole, again))
    assert not second_lead.warnings


@pytest.fixture
def phases(load, tmp_path):
    def phases(clock, minutes, *times):
        rr = RRSeries.of([2000] * 30 * minutes)
        write_beats(tmp_path / f"{minutes}.csv", replace(rr, clock=clock))
        rows = (f"1,phase {i},{minutes}.csv,{both}\n" for i, both in enumerate(times))
        return load("subject,condition,file,start,end\n" + "".join(rows))

    return phases


TEN = datetime(2024, 3, 4, 10)


@pytest.mark.parametrize(
    ("clock", "minutes", "times", "expected", "warning"),
    [
        (TEN, 50, ["10:00,10:25", "10:25,10:50"], [(0, 1500), (1500, 3000)], ""),
        (TEN.time(), 50, ["10:05:30,10:06:30", "10:20,"], [(330, 390), (1200, None)], ""),
        (
            TEN,
            50,
            ["2024-03-04T10:05:00,3/4/2024 10:10 AM", "4.3.2024 10:10,4 Mar 2024 10:20"],
            [(300, 600), (600, 1200)],
            "",
        ),
        (time(23, 50), 50, ["23:55,0:10", "00:10,00:30"], [(300, 1200), (1200, 2400)], ""),
        (time(14), 50, ["오후 2:05,2:10 p.m."], [(300, 600)], ""),
        (time(10, 0, 20), 50, ["10:00,10:25"], [(0, 1480)], "begins before"),
        (TEN, 30, ["10:00,10:25", "10:40,10:50"], [(0, 1500), (2400, 3000)], "past the end"),
        # These are time into the recording.
        (
            TEN,
            50,
            ["0:00,10:00", "10:00,10:40", "10:40,30:00"],
            [(0, 600), (600, 640), (640, 1800)],
            "taken as 40 s",
        ),
        (time(0), 450, ["0:00,4:00", "0:04:00,0:07:00"], [(0, 240), (240, 420)], ""),
        (time(0, 0, 0, 4000), 50, ["0:00:00,0:04:00"], [(0, 240)], ""),
        (TEN, 180, ["10:00,15:00"], [(600, 900)], "taken as time into the recording"),
        (TEN, 50, ["90,10:25"], [(90, 625)], ""),
        (None, 50, ["10:00,10:25"], [(600, 625)], "taken as 25 s, and not as times of day"),
        (time(9), 50, ["10:00,10:25"], [(600, 625)], "starts at 09:00:00"),
    ],
)
def test_times_of_day(phases, clock, minutes, times, expected, warning):
    rows = phases(clock, minutes, *times)
    assert [(row.start_s, row.end_s) for row in rows] == expected
    warnings = " ".join(text for row in rows for text in row.warnings)
    assert warning in warnings if warning else not warnings


@pytest.mark.parametrize(
    ("clock", "minutes", "times", "message"),
    [
        (TEN, 130, "10:00,12:00", "may be a time of day or time into the recording"),
        (TEN, 1600, "10:30 am,10:40 am", "comes twice"),
        (None, 50, "10:00 am,10:25 am", "has no clock"),
        (
            TEN,
            50,
            "2024-03-03 10:00,2024-03-03 10:25",
            "before the recording, which starts at 2024-03-04 10:00",
        ),
        (TEN, 50, "10:25 am,10:05 am", "is not after start"),
    ],
)
def test_times_that_cannot_be_settled(phases, clock, minutes, times, message):
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        phases(clock, minutes, times)


def test_one_clock_that_suits_by_chance_does_not_stop_a_sheet(load, tmp_path):
    for hour in (9, 10, 14):
        write_beats(tmp_path / f"{hour}.csv", replace(RRSeries.of([2000] * 600), clock=time(hour)))
    rows = load("subject,condition,file,start\n" + "".join(f"{h},rest,{h}.csv,10:00\n" for h in (9, 10, 14)))
    assert [(row.start_s, len(row.warnings)) for row in rows] == [(600, 0), (600, 1), (600, 0)]


def test_plain_seconds_open_no_recording(load, monkeypatch):
    monkeypatch.setattr("hrvrepro_toolkit.sample_sheet.rows.read", pytest.fail)
    load("subject,condition,file,start,end\n1,rest,a.txt,0,300\n1,task,a.txt,25:00,30:00\n")


def test_workbooks(tmp_path):
    write_beats(tmp_path / "a, b.csv", replace(RRSeries.of([1000] * 3000), clock=TEN))
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet()
    sheet.append(["Subject", "Condition", "File", "Start", "End", "Notes"])
    sheet.append([7, "rest", "a, b.csv", time(10, 5), time(10, 10), 'said "ow"\ntwice'])
    sheet.append([7, "task", "a, b.csv", datetime(2024, 3, 4, 10, 10), 1200.5])
    book.save(tmp_path / "study.xlsx")
    rest, task = read_sheet(tmp_path / "study.xlsx")
    assert (rest.subject, rest.start_s, rest.end_s, rest.extra) == (
        "7",
        300,
        600,
        {"Notes": 'said "ow" twice'},
    )
    assert (task.line, task.start_s, task.end_s) == (3, 600, 1200.5)
    sheet["D2"], sheet["E2"] = time(0), time(4)
    book.save(tmp_path / "study.xlsx")
    with pytest.raises(InputError, match=r"line 2: .*Excel takes 4:00 for four hours"):
        read_sheet(tmp_path / "study.xlsx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,rest,a.txt\n" * (limits.MAX_SHEET_ROWS + 1), "rows; the limit"),
        ("x" * limits.MAX_SHEET_BYTES, "too large"),
        ("\n" + "x" * 5000 + ",rest,a.txt", "subject has 5,000 characters"),
        (",x" * 100_000, "over 500 columns"),
    ],
    ids=range(4),
)
def test_limits(load, text, message):
    with pytest.raises(InputError, match=message):
        load("subject,condition,file" + text)


def test_fuzzed_sheets_are_read_soundly_or_refused(load, tmp_path):
    write_beats(tmp_path / "c.csv", replace(RRSeries.of([2000] * 1500), clock=TEN))
    sound = CLEAN + "8,Stress,c.csv,10:05,10:25,,\n8,pre,c.csv,4.3.2024 10:00,10:05 am,,\n"
    pieces = [*',;\t"\n\r:#-./\x00 09٣é', "", "pm", "1e999", "nan", "rest", "sep=;", "9999-12-31 ", "24:00"]
    rng, n_read = random.Random(0), 0
    for _ in range(300):
        text = sound
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 0, 1, 5]) :]
        with suppress(InputError):
            for row in load(text):
                assert row.subject and row.condition and row.file.is_file()
                assert 0 <= (row.start_s or 0) < (np.inf if row.end_s is None else row.end_s), text
            n_read += 1
    assert n_read > 20


def test_example_files(tmp_path, capsys):
    folder = tmp_path / "my example"
    assert main(["example", str(folder), "--subjects", "3"]) == 0
    assert "simulated" in capsys.readouterr().out
    rows = read_sheet(folder / "study.csv")
    assert {row.file.suffix for row in rows} == {".edf", ".csv", ".txt"}
    assert {row.group for row in rows} == {"good", "poor"}
    assert all(row.simulated and not row.warnings for row in rows)
    for row in rows:
        duration_s = np.fmin(read(row.file).duration_s, row.end_s or np.inf) - (row.start_s or 0)
        assert duration_s >= {"rest": 180, "task": 120, "recovery": 60}[row.condition]

    assert main(["example", str(folder), "--subjects", "3"]) == 0
    (folder / "001.edf").unlink()
    (folder / "003_task_rr.txt").write_text("mine")
    assert main(["example", str(folder), "--subjects", "3"]) == 2
    assert (folder / "003_task_rr.txt").read_text() == "mine"
    assert not (folder / "001.edf").exists()
