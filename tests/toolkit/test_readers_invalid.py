"""What a file says is invalid becomes a gap and a note. Marks that are not understood are named."""

import edfio
import numpy as np
import pytest
import wfdb
from file_writers import fit_file, write_book

from hrvrepro import read
from hrvrepro.errors import InputError
from hrvrepro.simulate.ecg import clean_ecg
from hrvrepro_toolkit.sample_sheet.sheet import read_sheet

RR = np.random.default_rng(5).integers(720, 880, 120)
BEATS = np.cumsum(RR) / 1000
ECG = np.round(clean_ecg(BEATS, 250, 8), 3)
BAD = np.isin(np.arange(len(RR)), [40, 41, 42, 90])
FIRST_FIT_S = 1_080_000_000


@pytest.fixture
def load(tmp_path):
    def load(header, rows, **options):
        (tmp_path / "a.csv").write_text("\n".join([header, *map(str, rows), ""]).lstrip("\n"), "utf-8")
        return read(tmp_path / "a.csv", **options)

    return load


def assert_lacks_the_bad(series):
    assert series.rr_ms == pytest.approx(RR[~BAD])
    assert np.flatnonzero(series.after_gap).tolist() == [40, 87]


def warnings(content):
    return [note for note in content.notes if note.startswith("Caution: ")]


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("blocker", 0, 1),
        ("blockerBit", "false", "true"),
        ("offline", "false", "true"),
        ("rr_artifact", "", "x"),
        ("is_valid", "True", "False"),
        ("skinContactStatus", 1, 0),
        ("RR valid", "yes", "no"),
        ("quality", "good", "poor"),
        ("label", "N", "invalid"),
        ("comment", "", "Artefact"),
    ],
)
@pytest.mark.parametrize("is_timed", [False, True])
def test_flags_of_either_polarity(load, name, good, bad, is_timed):
    rows = [
        f"{t}," * is_timed + f"{rr},{bad if is_bad else good}"
        for t, rr, is_bad in zip(BEATS, RR, BAD, strict=True)
    ]
    series = load("time," * is_timed + f"RR,{name}", rows)
    assert_lacks_the_bad(series)
    assert series.times_s == pytest.approx(BEATS[~BAD])
    assert f"no valid data in 4 value(s): marked in column {2 + is_timed} ({name!r})" in series.notes


def test_a_flag_that_is_first_set_late_in_a_long_ecg(load):
    ecg = np.tile(ECG, 80)
    is_off = np.isin(np.arange(len(ecg)), range(150_000, 150_500))
    recording = load(
        "fs=250\nECG,ECG LeadOff", [f"{v},{off:d}" for v, off in zip(ecg.tolist(), is_off, strict=True)]
    )
    np.testing.assert_array_equal(recording.ecg, np.where(is_off, np.nan, ecg))


def test_flags_that_are_set_throughout(load):
    assert len(load("RR,contact,contact supported", [f"{rr},0,0" for rr in RR])) == len(RR)
    with pytest.raises(InputError, match=r"no valid data.*'blocker'"):
        load("RR,blocker", [f"{rr},1" for rr in RR])


@pytest.mark.parametrize(
    ("header", "usual", "odd"), [("RR,status", 0, 3), ("RR,type", "N", "Z"), ("", "k", "q")]
)
def test_marks_that_are_not_understood_get_a_warning(load, header, usual, odd):
    series = load(header, [f"{rr},{odd if is_bad else usual}" for rr, is_bad in zip(RR, BAD, strict=True)])
    assert series.rr_ms.tolist() == RR.tolist()
    assert len(warnings(series)) == 1 and "column 2" in warnings(series)[0]


@pytest.mark.parametrize("signal", ["RR", "value"])
def test_phases_are_only_named(load, signal):
    series = load(
        f"{signal},phase", [f"{rr},{['steps', 'stress', 'noise'][i // 40]}" for i, rr in enumerate(RR)]
    )
    assert (len(series), warnings(series)) == (len(RR), [])
    assert "('phase') are not understood" in str(series.notes)


@pytest.mark.parametrize("label", ["X", "artifact"])
def test_an_artefact_in_place_of_a_beat(load, label):
    series = load("", [f"{t}\t{label if i == 50 else 'N'}" for i, t in enumerate(BEATS)])
    assert (series.rr_ms == pytest.approx(np.delete(RR, [0, 50, 51])), series.n_gaps) == (True, 1)


def test_an_unreadable_stretch_in_a_table_of_annotations(load):
    rows = [f"{t},N,0" for t in BEATS]
    rows[50:52] = [f"{BEATS[49] + 0.2},~,-1", f"{BEATS[51]},~,0"]
    assert load("time,type,sub", rows).rr_ms == pytest.approx(np.delete(RR, [0, 50, 51, 52]))


@pytest.mark.parametrize(
    "word", ["#NV", "#¡DIV/0!", "#ЗНАЧ!", "Err:502", "-1.#IND", "<NA>", "invalid", "no data"]
)
def test_words_in_place_of_intervals(load, word):
    cells = np.where(BAD, word, RR.astype(str))
    assert_lacks_the_bad(load("RR", cells))
    series = load("RR (s)", [word, *RR / 1000])
    assert series.start_s == pytest.approx(np.median(RR) / 1000) and "from their name" in str(series.notes)


def test_other_text_below_the_header_keeps_the_header(load):
    series = load("RR (1/1024 s)\nstart", np.rint(RR * 1.024))
    assert series.rr_ms == pytest.approx(RR, abs=0.5) and "1 row(s) at the top" in str(series.notes)


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", "#REF!", None])
def test_error_cells_and_empty_cells_of_a_workbook(tmp_path, cell):
    rows = [[cell if is_bad else int(rr)] for rr, is_bad in zip(RR, BAD, strict=True)]
    assert_lacks_the_bad(read(write_book(tmp_path / "a.xlsx", [["RR"], [], *rows])))


@pytest.mark.parametrize("column", [0, 3])
def test_an_error_cell_in_a_sample_sheet(tmp_path, column):
    (tmp_path / "a.txt").write_text("800\n")
    row = ["B", "rest", "a.txt", 10]
    row[column] = "#N/A"
    write_book(
        tmp_path / "a.xlsx", [["subject", "condition", "file", "start"], ["A", "rest", "a.txt", 0], row]
    )
    with pytest.raises(InputError, match=r"line 3: \w+ is #N/A"):
        read_sheet(tmp_path / "a.xlsx")


@pytest.mark.parametrize("title", ["{}", "Segment {}"])
def test_the_partial_intervals_at_the_ends_of_a_segment(load, title):
    columns = [
        np.diff([start, *BEATS[(start < BEATS) & (start + 30 > BEATS)], start + 30]) for start in (0, 30)
    ]
    rows = [
        ",".join(f"{1000 * column[i]:.0f}" if i < len(column) else "" for column in columns)
        for i in range(45)
    ]
    header = ",".join(title.format(number) for number in (1, 2))
    with pytest.raises(InputError, match="--channel"):
        load(header, rows)
    assert load(header, rows, channel=2).rr_ms == pytest.approx(1000 * columns[1][1:-1])


@pytest.mark.parametrize("options", [{}, {"kind": "rr", "time_column": "none", "channel": 3}])
@pytest.mark.parametrize("order", [list, sorted])
def test_a_long_table_of_several_quantities_is_refused(load, options, order):
    rows = [
        f"{name},{t},{value}"
        for t, rr in zip(BEATS, RR, strict=True)
        for name, value in (("IBI", rr), ("HR", 75))
    ]
    with pytest.raises(InputError, match=r"several quantities.*'HR', 'IBI'"):
        load("type,time,value", order(rows), **options)


def test_the_filler_of_a_fit_file(tmp_path):
    intervals = np.where(BAD, 5000, RR).tolist()
    (tmp_path / "a.fit").write_bytes(fit_file((78, (0, "H", [rr])) for rr in intervals))
    assert_lacks_the_bad(read(tmp_path / "a.fit"))


@pytest.mark.parametrize("stamped", [0, -1], ids=["first beat", "last beat"])
def test_optical_intervals_in_packets(tmp_path, stamped):
    words = RR + np.where(BAD, 0, 0x4000)
    words[90] += 0xC000  # a gap, whose quality means nothing
    messages = []
    for rows in np.split(np.arange(len(RR)), np.cumsum([3, 9, 5] * 7)):
        stamp_s, stamp_ms = divmod(int(np.cumsum(RR)[rows[stamped]]), 1000)
        stamp = (253, "I", [FIRST_FIT_S + stamp_s]), (0, "H", [stamp_ms])
        messages.append((372, *stamp, (1, "H", [*words[rows], 0, 0xFFFF])))
    (tmp_path / "a.fit").write_bytes(fit_file(messages))
    assert_lacks_the_bad(read(tmp_path / "a.fit"))


@pytest.mark.parametrize(
    "marks",
    [(("~", -1), ("~", 0)), (("~", 0x33), None), (("[", 0), ("]", 0))],
    ids=["closed", "open", "flutter"],
)
def test_wfdb_stretches_without_beats(tmp_path, marks):
    beats = np.cumsum(RR)
    rows = [(sample, "N", 0) for sample in np.delete(beats, [50, 51])] + [(beats[10] + 9, "~", 0x11)]
    rows += [(sample, *mark) for sample, mark in zip(beats[[50, 51]], marks, strict=True) if mark]
    samples, symbols, subtypes = zip(*sorted(rows), strict=True)
    wfdb.wrann(
        "a", "atr", np.array(samples), list(symbols), np.array(subtypes), fs=1000, write_dir=str(tmp_path)
    )
    series = read(tmp_path / "a.atr")
    assert (series.rr_ms.tolist(), series.n_gaps) == (np.delete(RR, [0, 50, 51, 52]).tolist(), 1)


def test_bad_stretches_of_an_edf_file(tmp_path):
    marks = [(1, 1, "BAD_blink"), (3, 0.5, "ECG lead off"), (7, 1, "BAD_ACQ_SKIP"), (5, 1, "noise task")]
    signals = [edfio.EdfSignal(ECG, 250, label=label) for label in ("EEG Fp1", "ECG")]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*mark) for mark in marks]).write(tmp_path / "a.edf")
    recording = read(tmp_path / "a.edf")
    assert np.flatnonzero(np.isnan(recording.ecg)).tolist() == [*range(750, 875), *range(1750, 2000)]
    assert "1 annotation(s)" in str(recording.notes)
