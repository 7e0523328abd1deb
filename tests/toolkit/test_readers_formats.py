"""Workbooks, archives, BIDS, FIT, MATLAB and WFDB annotations; formats that are not read; limits."""

import bz2
import gzip
import json
import lzma
import zipfile
from datetime import date, datetime, time, timedelta

import edfio
import h5py
import numpy as np
import openpyxl
import pytest
import wfdb
from file_writers import fit_file, write_book
from scipy.io import savemat

from hrvrepro import read
from hrvrepro.errors import InputError
from hrvrepro.simulate.ecg import clean_ecg
from hrvrepro_toolkit import limits
from hrvrepro_toolkit.readers import source_files, workbook_rows
from hrvrepro_toolkit.sample_sheet.sheet import read_sheet

RR = np.random.default_rng(5).integers(720, 880, 120)
BEATS = np.cumsum(RR) / 1000
ECG = np.round(clean_ecg(BEATS, 250, 8), 3)
RESP = np.round(np.sin(np.arange(2000) / 150), 3)
START = datetime(2024, 3, 14, 23, 59, 30)
RR_TEXT = "".join(f"{rr}\n" for rr in RR).encode()


def test_a_workbook_with_dates_and_a_sheet_of_remarks(tmp_path):
    beats_s = BEATS - BEATS[36] + 30  # one falls on midnight, which is stored as a bare date
    rows = [[None, START + timedelta(seconds=t), int(rr), "a\nb"] for t, rr in zip(beats_s, RR, strict=True)]
    remarks = [["Name", "Erika Muster"], ["Age", 34]]
    series = read(
        write_book(tmp_path / "a.xlsx", remarks, [["Study 7"], [], [None, "Time", "RR", "Note"], *rows])
    )
    assert (series.rr_ms.tolist(), series.n_gaps) == (RR.tolist(), 0)
    assert series.clock == START + timedelta(seconds=beats_s[0] - BEATS[0])
    assert "Muster" not in str(series.notes)


def test_sheets_are_chosen_by_number(tmp_path):
    ecg = [["time (s)", "ECG (mV)"], *([i / 250, value] for i, value in enumerate(ECG))]
    path = write_book(tmp_path / "renamed.bin", [[int(rr)] for rr in RR], ecg)
    with pytest.raises(InputError, match=r"1 \(120 rows\), 2 \(2000 rows\).*--block"):
        read(path)
    assert read(path, block=1).rr_ms.tolist() == RR.tolist()
    assert (read(path, block=2).fs_hz, read(path, block=2).ecg.tolist()) == (250, ECG.tolist())


def test_the_cells_of_a_workbook_as_text(tmp_path):
    row = [
        "007",
        7,
        1.5,
        None,
        time(10, 25),
        date(2024, 3, 4),
        datetime(2024, 3, 4, 10),
        timedelta(minutes=90),
    ]
    texts = ["007", "7", "1.5", "", "10:25:00", "2024-03-04", "2024-03-04T10:00:00", "01:30:00"]
    assert workbook_rows(write_book(tmp_path / "a.xlsx", [], [[], row])) == [[""] * 8, texts]


@pytest.mark.parametrize("suffix", [".xls", ".xlsx", ".mat", ".fit", ".gz", ".dat", ".set", ".ecg"])
def test_text_is_read_under_any_suffix(tmp_path, suffix):
    (tmp_path / f"a{suffix}").write_bytes(RR_TEXT)
    assert read(tmp_path / f"a{suffix}").rr_ms.tolist() == RR.tolist()


@pytest.mark.parametrize("library", [gzip, bz2, lzma])
def test_compressed_files(tmp_path, library):
    (tmp_path / "a").write_bytes(library.compress(RR_TEXT))
    assert read(tmp_path / "a").rr_ms.tolist() == RR.tolist()
    (tmp_path / "a").write_bytes(library.compress(edfio.Edf([edfio.EdfSignal(ECG, 250)]).to_bytes()))
    assert read(tmp_path / "a").ecg == pytest.approx(ECG, abs=1e-3)
    (tmp_path / "a").write_bytes(library.compress(RR_TEXT)[:-20])
    with pytest.raises(InputError, match="damaged, cut"):
        read(tmp_path / "a")
    (tmp_path / "a").write_bytes(library.compress(library.compress(RR_TEXT)))
    with pytest.raises(InputError, match="another archive"):
        read(tmp_path / "a")


def test_a_zip_archive_must_hold_one_file(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("../export/1.fit", fit_file(activity()))
        archive.writestr("__MACOSX/._1.fit", "")
    assert read(tmp_path / "a.zip").rr_ms.tolist() == RR.tolist()
    with zipfile.ZipFile(tmp_path / "a.zip", "a") as archive:
        archive.writestr("2.txt", RR_TEXT)
    with pytest.raises(InputError, match="ZIP archive of 2 files"):
        read(tmp_path / "a.zip")


def write_bids(root, about):
    table = root / "sub-01" / "func" / "sub-01_task-rest_physio.tsv.gz"
    table.parent.mkdir(parents=True)
    table.write_bytes(
        gzip.compress("".join(f"{r}\t{e}\t0\n" for r, e in zip(RESP, ECG, strict=True)).encode())
    )
    about = {
        "SamplingFrequency": 250,
        "StartTime": -3,
        "Columns": ["respiratory", "cardiac", "trigger"],
    } | about
    table.with_name("sub-01_task-rest_physio.json").write_text(json.dumps(about))
    return table, table.with_name("sub-01_task-rest_physio.json")


def test_bids_physio(tmp_path):
    table, sidecar = write_bids(tmp_path, {"cardiac": {"Units": "mV"}})
    for path in (table, sidecar):
        assert (read(path).fs_hz, read(path).unit, read(path).ecg.tolist()) == (250, "mV", ECG.tolist())
        assert source_files(path) == [table, sidecar]


def test_a_bids_sidecar_is_inherited(tmp_path):
    table, sidecar = write_bids(tmp_path, {})
    sidecar.rename(tmp_path / "task-rest_physio.json")
    (tmp_path / "task-stroop_physio.json").write_text('{"SamplingFrequency": 50}')
    (tmp_path / "dataset_description.json").write_text("{}")
    assert read(table).fs_hz == 250
    sidecar.write_text('{"SamplingFrequency": 500}')
    assert (read(table).fs_hz, read(table).ecg.tolist()) == (500, ECG.tolist())


@pytest.mark.parametrize(
    ("about", "message"),
    [
        ({"cardiac": {"Description": "finger pulse oximeter"}}, "pulse wave"),
        ({"SamplingFrequency": "n/a"}, "sidecar sub-01_task-rest_physio.json"),
        ({"Columns": ["cardiac"]}, "not the 1 that its header names"),
    ],
)
def test_bids_faults(tmp_path, about, message):
    with pytest.raises(InputError, match=message):
        read(write_bids(tmp_path, about)[0])


def activity(every_s=1, silent=range(0), zone_s=7200):
    """A record every few seconds, and between them the intervals of each second, padded to five."""
    first = int((START - datetime(1989, 12, 31)).total_seconds()) - (zone_s or 0)
    for second in range(int(BEATS[-1]) + 7):
        if (rr := RR[np.ceil(BEATS) == second].tolist()) and second not in silent:
            yield 78, (0, "H", rr + [0xFFFF] * (5 - len(rr)))
        if second % every_s == 0:
            yield 20, (253, "I", [first + second])
    if zone_s is not None:
        yield 34, (253, "I", [first]), (5, "I", [first + zone_s])


@pytest.mark.parametrize("every_s", [1, 5])
@pytest.mark.parametrize("silent", [range(0), range(41, 61)], ids=["whole", "with a dropout"])
def test_fit(tmp_path, every_s, silent):
    (tmp_path / "a.fit").write_bytes(fit_file(activity(every_s, silent)))
    series, kept = read(tmp_path / "a.fit"), ~np.isin(np.ceil(BEATS), silent)
    assert series.rr_ms.tolist() == RR[kept].tolist()
    assert series.after_gap[1:].tolist() == (np.diff(np.flatnonzero(kept)) > 1).tolist()
    assert series.times_s == pytest.approx(BEATS[kept], abs=0.5)
    assert abs(series.clock - START) < timedelta(seconds=0.5)


def test_fit_faults(tmp_path):
    path, content = tmp_path / "a.fit", fit_file(activity(zone_s=None))
    path.write_bytes(content[:2000])
    assert read(path).rr_ms.tolist() == RR[: len(read(path))].tolist()
    assert "cut short" in str(read(path).notes) and "UTC" in str(read(path).notes)
    path.write_bytes(content[:-1] + bytes([content[-1] ^ 1]))
    assert "its checksum" in str(read(path).notes)
    path.write_bytes(fit_file(activity(every_s=5, silent=range(0, 99, 9))))
    assert read(path).rr_ms.tolist() == RR[~np.isin(np.ceil(BEATS), range(0, 99, 9))].tolist()
    assert read(path).n_gaps or "cannot be seen" in str(read(path).notes)
    path.write_bytes(fit_file(activity(silent=range(999))))
    with pytest.raises(InputError, match="without beat-to-beat intervals"):
        read(path)


TIMES = np.arange(2000) / 250
BOTH = np.column_stack([RESP, ECG])
MATLAB = {
    "vector": {"ecg": ECG, "Fs": 250, "resp": RESP[:200], "fs_resp": 25, "name": "Erika Muster"},
    "any name": {"x": ECG[:, None], "samplingRate": 250.0},
    "times": {"t": TIMES, "val": ECG},
    "matrix with times": {"data": np.column_stack([TIMES, ECG])},
    "structures": {"rec": {"ECG": {"data": ECG, "fs": 250}, "V": {"data": RESP, "fs": 50}}, "fs": 1000},
    "acqknowledge": {"data": BOTH, "labels": ["RSP100C", "ECG100C"], "isi": 4, "isi_units": "ms"},
    "labels in cells": {"d": {"trial": BOTH.T, "label": np.array(["Resp", "EKG"], object), "fsample": 250}},
    "spike2": {"a_Ch1": {"title": "ECG", "interval": 0.004, "values": ECG}, "a_Ch2": {"values": RESP}},
    "labchart": {"data": BOTH.T.ravel(), "datastart": [[1], [2001]], "dataend": [[2000], [4000]]}
    | {"titles": ["Flow", "ECG"], "samplerate": [[250], [250]]},
}


@pytest.mark.parametrize("name", MATLAB)
def test_matlab(tmp_path, name):
    savemat(tmp_path / "a.mat", MATLAB[name], do_compression=True)
    recording = read(tmp_path / "a.mat")
    assert (recording.fs_hz, recording.ecg.tolist()) == (250, ECG.tolist())
    assert "Muster" not in str(recording.notes)


def test_a_matlab_file_that_crashes_the_loader(tmp_path):
    savemat(path := tmp_path / "a.mat", {"ecg": ECG})
    content = bytearray(path.read_bytes())
    content[content.index(b"ecg\0") + 4] ^= 1  # the type of the numbers becomes one that does not exist
    path.write_bytes(content)
    with pytest.raises(InputError, match="is damaged"):
        read(path)


def test_matlab_4_and_7_3(tmp_path):
    savemat(tmp_path / "4.mat", {"ecg": ECG, "fs": 250.0}, format="4")
    with h5py.File(tmp_path / "7.mat", "w", userblock_size=512) as file:
        for name, value in {"ecg": ECG[None], "fs": [[250.0]]}.items():
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_("double")
    with (tmp_path / "7.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    for path in tmp_path.iterdir():
        assert (read(path).fs_hz, read(path).ecg.tolist()) == (250, ECG.tolist())


@pytest.mark.parametrize(
    ("content", "flag", "options"),
    [
        ({"RR": RR / 1000, "t": BEATS}, None, {}),
        ({"rpeaks": np.r_[0, np.cumsum(RR)] * 2, "fs": 2000}, None, {}),
        ({"rr": RR * 2, "fs": 2000}, "--unit", {"unit": "samples", "fs": 2000}),
        ({"a": RR, "b": RR + 9}, "--channel", {"channel": "a"}),
    ],
)
def test_matlab_intervals(tmp_path, content, flag, options):
    savemat(tmp_path / "a.mat", content)
    if flag:
        with pytest.raises(InputError, match=flag):
            read(tmp_path / "a.mat")
    assert read(tmp_path / "a.mat", **options).rr_ms == pytest.approx(RR)


def write_annotations(folder, **more):
    samples = np.sort(np.r_[0, np.cumsum(RR), 5000, 9000]) + 10
    symbols = ["+" if sample == 5010 else "~" if sample == 9010 else "N" for sample in samples]
    wfdb.wrann("rec", "atr", samples, symbols, write_dir=str(folder), **more)


@pytest.mark.parametrize("name", ["rec", "rec.hea", "rec.atr"])
def test_a_wfdb_record_of_annotations_alone(tmp_path, name):
    (tmp_path / "rec.hea").write_text("rec 0 1000 0 23:59:30 14/03/2024\n# Erika Muster\n")
    with pytest.raises(InputError, match=r"no file such as rec\.atr"):
        read(tmp_path / "rec")
    write_annotations(tmp_path)
    series = read(tmp_path / name)
    assert (series.rr_ms.tolist(), series.start_s, series.clock) == (RR.tolist(), pytest.approx(0.01), START)
    assert set(source_files(tmp_path / name)) == set(tmp_path.iterdir())


def test_annotations_keep_their_own_rate(tmp_path):
    write_annotations(tmp_path, fs=1000)
    assert read(tmp_path / "rec.atr").rr_ms.tolist() == RR.tolist()
    (tmp_path / "rec.hea").write_text("rec 1 250 100\nrec.dat 16 200 12 0 0 0 0 ECG\n")
    with pytest.raises(InputError, match=r"rec\.dat.*missing.*rec\.atr"):
        read(tmp_path / "rec")
    assert read(tmp_path / "rec", kind="beats").rr_ms.tolist() == RR.tolist()
    path = tmp_path / "rec.atr"
    path.write_bytes(path.read_bytes().replace(b"time resolution", b"some other note"))
    assert read(path, fs=1000).rr_ms.tolist() == RR.tolist()


@pytest.mark.parametrize("layout", ["fixed", "variable"])
def test_segments_of_several_rates(tmp_path, layout):
    lines = "{0} 16 1000/mV 16 0 0 0 0 RESP\n{0} 16x4 1000/mV 16 0 0 0 0 II\n"
    (tmp_path / "a.hea").write_text("a 2 125 500\n" + lines.format("a.dat"))
    np.rint(np.column_stack([RESP[:500], ECG.reshape(-1, 4)]) * 1000).astype("<i2").tofile(tmp_path / "a.dat")
    (tmp_path / "lay.hea").write_text("lay 2 125 0\n" + lines.format("~"))
    if layout == "fixed":
        header, expected = "all/2 2 125 1000 23:59:30\na 500\na 500\n", np.r_[ECG, ECG]
    else:
        header = "all/4 2 125 1010 23:59:30\nlay 0\na 500\n~ 10\na 500\n"
        expected = np.r_[ECG, [np.nan] * 40, ECG]
    (tmp_path / "all.hea").write_text(header)
    recording = read(tmp_path / "all")
    assert (recording.fs_hz, recording.clock) == (500, START.time())
    np.testing.assert_allclose(recording.ecg, expected)


@pytest.mark.parametrize(
    ("day", "hour", "clock"),
    [(START.date(), START.time(), START), (None, time(9, 30), time(9, 30)), (None, None, None)],
)
def test_the_clock_of_an_edf_file(tmp_path, day, hour, clock):
    people = {
        "patient": edfio.Patient(birthdate=date(1994, 5, 6)),
        "recording": edfio.Recording(startdate=day),
    }
    edfio.Edf([edfio.EdfSignal(ECG, 250)], starttime=hour, **people).write(tmp_path / "a.edf")
    assert read(tmp_path / "a.edf").clock == clock


NOISE = bytes(range(256))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.vhdr", b"Brain Vision Data Exchange Header File Version 1.0\n" + RR_TEXT, "BrainVision"),
        ("a.eeg", NOISE, "BrainVision"),
        ("a.ecg", b"ISHNE1.0" + NOISE, "ISHNE"),
        ("a", bytes(128) + b"DICM" + NOISE, "DICOM"),
        ("a_physio.tsv.gz", gzip.compress(RR_TEXT), r"without its sidecar, a_physio\.json"),
        ("a.adicht", NOISE, "LabChart"),
        ("a.dat", NOISE, r"WFDB.*\.hea"),
        ("a.csv", b"%PDF-1.7\n" + RR_TEXT, "PDF"),
        ("a.csv", b"Type,Local Number,Message,Field 1\nData,0,hrv,time\n", r"\.fit file itself"),
        ("a.tcx", b'<?xml version="1.0"?>\n<TrainingCenterDatabase>', "TCX"),
        ("a.gz", gzip.compress(bytes(257) + b"ustar" + NOISE), "tar archive"),
        ("a.xls", b"\xd0\xcf\x11\xe0" + NOISE, "password-protected workbook"),
        ("HR.csv", b"1710410405.000000\n1.000000\n" + b"71.50\n" * 50, r"Empatica.*IBI\.csv"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_refused_by_name(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / name)


@pytest.mark.parametrize("n_rows", [1, 5])
@pytest.mark.parametrize("separator", [",", "\t"])
def test_a_very_wide_table_is_refused(tmp_path, n_rows, separator):
    header = separator.join(f"c{i}" for i in range(100_000))
    (tmp_path / "a.csv").write_text("\n".join([header, *[separator.join("1" * 100_000)] * n_rows, ""]))
    with pytest.raises(InputError, match="100,000 columns"):
        read(tmp_path / "a.csv")


def test_bombs_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FREE_UNPACKED_BYTES", 10**5)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"0\n" * 10**6))
    savemat(tmp_path / "a.mat", {"ecg": np.zeros(10**6)}, do_compression=True)
    for name in ("a.zip", "a.xlsx"):
        with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("xl/workbook.xml" if name == "a.xlsx" else "a.txt", b"0\n" * 10**6)
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="unpacks to over"):
            read(path)


@pytest.mark.parametrize(("cell", "message"), [("XFD1048576", "columns"), ("ZZ1048576", "cells")])
def test_one_far_off_cell_is_refused(tmp_path, cell, message):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active[cell] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=f"{message}.*the limit is"):
        read(tmp_path / "a.xlsx")


def test_the_limits_hold_for_a_whole_workbook(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 1000)
    write_book(tmp_path / "sheets.xlsx", *[[[1] * 20] * 20] * 3)
    with zipfile.ZipFile(tmp_path / "text.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.writestr("xl/sharedStrings.xml", f"<si/><si><t>{'a' * 10**6}</t></si>")
        archive.writestr("xl/worksheets/sheet1.xml", '<c r="A1" t="s"><v>1</v></c>' * 300)
    for name, message in (("sheets.xlsx", "1,200 cells"), ("text.xlsx", "MB of text")):
        for reader in (read, read_sheet):
            with pytest.raises(InputError, match=f"{message}.*the limit is"):
                reader(tmp_path / name)


def stored_beats(ticks, first_s):
    """A message that ties the counter to the clock, then 12 bits of each later beat, eight to a message."""
    yield 132, (253, "I", [first_s]), (0, "H", [0]), (9, "I", ticks[:1]), (6, "B", [75])
    for i in range(1, len(ticks), 8):
        eight = ticks[i : i + 8]
        bits = sum(tick % 4096 << 12 * place for place, tick in enumerate(eight))
        yield (
            132,
            (6, "B", [75] * len(eight) + [255] * (8 - len(eight))),
            (10, "s", bits.to_bytes(12, "little")),
        )


def test_beats_that_a_strap_has_stored(tmp_path):
    ticks = (np.cumsum(RR) + 5_000_123).tolist()
    later_s = 10**9 + round((ticks[70] - ticks[0]) / 1024)
    messages = [*stored_beats(ticks[:60], 10**9), *stored_beats(ticks[70:], later_s)]
    (tmp_path / "a.fit").write_bytes(fit_file(messages))
    series = read(tmp_path / "a.fit")
    assert series.rr_ms == pytest.approx(np.r_[RR[1:60], RR[71:]] / 1.024)
    assert np.flatnonzero(series.after_gap).tolist() == [59]

    (tmp_path / "a.fit").write_bytes(fit_file([(78, (0, "H", [800, 810, 790])), *messages]))
    assert "Caution: its hr messages hold" in str(read(tmp_path / "a.fit").notes)
    assert len(read(tmp_path / "a.fit", channel="hr")) == len(series)


@pytest.mark.parametrize(
    "header",
    [
        "a 1 250 2000 0:0:0 0/0/0\nmy.ecg.1 16 1000/mV 16 0 0 0 0 II",
        "a 1 250 0\nmy.ecg.1 16 1000/mV 16 0 0 0 0 II",
        "# first\n\na.1 1 2.5e2/1000(7)\n\tmy.ecg.1\t16x1:0+0 1E3(0)/µV 16 0 0 0 0 lead II",
        "a 1 250 2000 05-Feb-2020 25:00:00.1234567\nmy.ecg.1 16 1000",
        "a 2\nmy.ecg.1 16 1000 16 0 0 0 0 ECG\n~ 0 200 12 0 0 0 0 unused",
    ],
)
def test_legal_wfdb_headers(tmp_path, header):
    np.rint(ECG * 1000).astype("<i2").tofile(tmp_path / "my.ecg.1")
    (tmp_path / "a.hea").write_text(header, "utf-8")
    recording = read(tmp_path / "a.hea")
    assert (recording.fs_hz, recording.clock) == (250, None)
    assert recording.ecg == pytest.approx(ECG)
    assert set(source_files(tmp_path / "a.hea")) == set(tmp_path.iterdir())


def test_an_annotator_of_any_name_that_marks_two_leads(tmp_path):
    (tmp_path / "a.hea").write_text("a 0 1000\n")
    (tmp_path / "a.txt").write_bytes(RR_TEXT + b"\0\0")
    samples = np.column_stack([np.cumsum(RR), np.cumsum(RR) + np.arange(len(RR)) % 9 + 1]).ravel()
    wfdb.wrann(
        "a", "mine", samples, ["N"] * len(samples), chan=np.arange(len(samples)) % 2, write_dir=str(tmp_path)
    )
    for name in ("a.hea", "a.mine"):
        assert read(tmp_path / name).rr_ms.tolist() == RR[1:].tolist()
        assert read(tmp_path / name, channel=2).rr_ms.tolist() == np.diff(samples[1::2]).tolist()
        assert {path.name for path in source_files(tmp_path / name)} == {"a.hea", "a.mine"}
