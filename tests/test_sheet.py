"""The sample sheet, its schema, and the example files."""

import csv
import unicodedata

import jsonschema
import numpy as np
import pytest
import yaml

from hrvrepro import limits, read
from hrvrepro.bundle_path import bundled
from hrvrepro.cli import main
from hrvrepro.datasets.sheet import COLUMNS, CONDITIONS, REQUIRED, YES_NO, SheetRow, read_sheet
from hrvrepro.errors import InputError
from hrvrepro.io.options import CHOICES

SCHEMA = yaml.safe_load(bundled("workflow/schemas/samples.schema.yaml").read_text(encoding="utf-8"))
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
            "1,baseline,a.txt,,,poor\n"
            "2,sleep,absent.txt\n"
            "3,rest,a.txt,soon,1:75,,-4\n"
            "4,rest,자료,60,30\n"
            ",task,a.txt,1,5,,,,9\n"
        )
    expected = [
        "has 12 mistakes",
        "line 1: column 'chanel' is nearly 'channel'",
        "line 3: subject '1' already has rest on line 2",
        "line 3: subject '1' is in group 'poor', but in 'good' on line 2",
        "line 4: condition 'sleep'",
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


def test_the_schema_says_what_the_code_does():
    columns = SCHEMA["properties"]
    assert (set(columns), SCHEMA["required"]) == (set(COLUMNS), list(REQUIRED))
    choices = {name: tuple(column["enum"]) for name, column in columns.items() if "enum" in column}
    assert choices == CHOICES | {"condition": tuple(CONDITIONS), "simulated": tuple(YES_NO)}
    assert (columns["rate"]["minimum"], columns["rate"]["maximum"]) == (limits.MIN_FS_HZ, limits.MAX_FS_HZ)
    assert columns["end"]["maximum"] == limits.MAX_DAYS * 86400


def test_example_files(tmp_path, capsys):
    folder = tmp_path / "my example"
    assert main(["example", str(folder), "--subjects", "3"]) == 0
    assert "simulated" in capsys.readouterr().out
    with (folder / "study.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            jsonschema.validate({name: cell for name, cell in row.items() if cell}, SCHEMA)
    rows = read_sheet(folder / "study.csv")
    assert {row.file.suffix for row in rows} == {".edf", ".csv", ".txt"}
    assert {row.group for row in rows} == {"good", "poor"}
    assert all(row.simulated for row in rows)
    for row in rows:
        duration_s = np.fmin(read(row.file).duration_s, row.end_s or np.inf) - (row.start_s or 0)
        assert duration_s >= {"rest": 180, "task": 120, "recovery": 60}[row.condition]

    assert main(["example", str(folder), "--subjects", "3"]) == 0
    (folder / "001.edf").unlink()
    (folder / "003_task_rr.txt").write_text("mine")
    assert main(["example", str(folder), "--subjects", "3"]) == 2
    assert (folder / "003_task_rr.txt").read_text() == "mine"
    assert not (folder / "001.edf").exists()
