"""The beats file: unedited it gives the series back, and edited it gives what the times say."""

import csv
from dataclasses import replace
from datetime import datetime, time

import numpy as np
import openpyxl
import pytest

from hrvrepro import read
from hrvrepro.errors import InputError
from hrvrepro.signals import Beats, RRSeries
from hrvrepro_toolkit.readers import write_beats

RNG = np.random.default_rng(3)
RR = RNG.integers(700, 950, 60).astype(float)
PLACES = np.arange(60)
SERIES = {
    "detected": Beats(np.cumsum(RNG.uniform(0.6, 1.1, 60)), np.array([[10.0, 14.0], [30.0, 30.1]])).rr(),
    "intervals with gaps": RRSeries.of(RR).select(~np.isin(PLACES, [1, 20, 21, 22, 40, 42, 58])),
    "a break of no length": replace(RRSeries.of(RR), after_gap=np.isin(PLACES, [7, 8])),
    "stamps that stray": RRSeries.of(RR, np.cumsum(RR) / 1000 + RNG.uniform(0, 0.04, 60)).select(PLACES != 9),
    "a long pause": RRSeries.of([800, 7000, 810]),
    "dated": replace(RRSeries.of(RR), clock=datetime(2024, 3, 4, 10, 0, 0, 250_000)),
    "midnight": replace(RRSeries.of(RR), clock=time(0)),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "beats.csv"


@pytest.mark.parametrize("name", SERIES)
def test_unedited_it_is_the_same_series(path, name):
    write_beats(path, SERIES[name])
    again = read(path)
    for part in ("times_s", "rr_ms", "after_gap"):
        assert getattr(again, part).tolist() == getattr(SERIES[name], part).tolist()
    assert again.clock == SERIES[name].clock


@pytest.mark.parametrize("name", SERIES)
@pytest.mark.parametrize("form", ["semicolons", "xlsx"])
def test_saved_by_a_spreadsheet(path, name, form):
    write_beats(path, SERIES[name])
    header, *rows = [line.split(",") for line in path.read_text().splitlines()]
    rows = [[float(f"{float(cell):.10g}") if cell[-1:].isdigit() else cell for cell in row] for row in rows]
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in (header, *rows):
            book.active.append(row)
        book.save(path)
    else:
        lines = [";".join(header), *(";".join(map(str, row)).replace(".", ",") for row in rows)]
        path.write_bytes("\r\n".join(lines).encode("utf-8-sig"))
    again = read(path)
    assert again.rr_ms == pytest.approx(SERIES[name].rr_ms, abs=1e-6)
    assert (again.after_gap.tolist(), again.clock) == (SERIES[name].after_gap.tolist(), SERIES[name].clock)


@pytest.mark.parametrize(
    ("old", "new", "rr_ms", "n_gaps"),
    [
        ("2.0,beat,1000.0\n", "", [1000, 2000, 1000, 1000], 1),
        ("2.0,", "2.1,", [1000, 1100, 900, 1000, 1000], 1),
        ("7.0,beat,1000.0\n", "7.0,beat,1000.0\n0.4", [400, 600, 1000, 1000, 1000, 1000], 1),
        ("5.0,beat,\n", "", [1000, 1000, 1000, 1000], 1),
        ("4.0,gap,", "4.0,Beat,", [1000] * 7, 0),
        ("2.0,beat", "2.0,gap", [1000, 1000, 1000], 1),
        ("2.0,", "gap\n2.0,", [1000, 1000, 1000, 1000], 2),
        ("2.0,", "2.0\n2.0,", [1000] * 5, 1),
    ],
    ids=["deleted", "moved", "added last", "beside a gap", "gap filled", "doubted", "bare gap", "twice"],
)
def test_edits(path, old, new, rr_ms, n_gaps):
    write_beats(path, RRSeries.of([1000] * 7).select(~np.isin(np.arange(7), [3, 4])))
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    assert (read(path).rr_ms.tolist(), read(path).n_gaps) == (rr_ms, n_gaps)


@pytest.mark.parametrize("row", ["2,5,beat,", "2.5,gpa,", "soon,beat,", ",beat,800"])
def test_a_mistyped_row_is_named(path, row):
    write_beats(path, RRSeries.of([1000, 1000]))
    path.write_text(path.read_text() + row)
    with pytest.raises(InputError, match="line 5"):
        read(path)


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_warning_survives_editing(path, separator):
    write_beats(path, replace(RRSeries.of(RR), notes=("Warning: a pulse, or noise; beware",)))
    rows = list(csv.reader(path.read_text().upper().splitlines()))
    with path.open("w", newline="") as file:
        csv.writer(file, delimiter=separator).writerows(row[::-1] for row in rows)
    assert "Warning: A PULSE, OR NOISE; BEWARE" in read(path).notes
