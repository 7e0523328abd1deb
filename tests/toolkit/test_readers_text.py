"""Text layouts, each written here and read back with its values."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

from hrvrepro import read
from hrvrepro.errors import InputError
from hrvrepro.simulate.ecg import clean_ecg, noise_mv
from hrvrepro.simulate.rr import Phase, beat_times_s
from hrvrepro_toolkit import limits

RNG = np.random.default_rng(1)
RR = np.rint(np.diff(beat_times_s([Phase(200, mean_rr_ms=940, lf_ms2=2500)], RNG)) * 1000).astype(int)
BEATS = np.cumsum(RR) / 1000
START = datetime(2024, 1, 31, 23, 59, 55)
EPOCH = 1706745595


def ecg_mv(fs_hz, duration_s=12):
    ecg = clean_ecg(BEATS, fs_hz, duration_s)
    return np.round(ecg + noise_mv(len(ecg), fs_hz, np.random.default_rng(2)), 3)


ECG = ecg_mv(250)


def when(seconds):
    return START + timedelta(seconds=float(seconds))


def iso(seconds):
    return when(seconds).isoformat(timespec="milliseconds")


def comma(value):
    return str(value).replace(".", ",")


def rr_rows(row, keep=slice(None)):
    return "".join(row(i, BEATS[i], RR[i]) + "\n" for i in np.arange(len(RR))[keep])


def ecg_rows(row, fs_hz=250, keep=slice(None)):
    ecg = ecg_mv(fs_hz)
    return "".join(row(i, i / fs_hz, ecg[i]) + "\n" for i in np.arange(len(ecg))[keep])


@pytest.fixture
def load(tmp_path):
    def load(text, codec="utf-8", **options):
        path = tmp_path / "data.csv"
        path.write_bytes(text.encode(codec))
        return read(path, **options)

    return load


NOTES = {0: '"sat down,\nthen ""coughed"""', 90: '"took\n\n2 pills"'}
RR_LAYOUTS = {
    "ms": ("", lambda i, t, rr: f"{rr}"),
    "seconds": ("", lambda i, t, rr: f"{rr / 1000:.3f}"),
    "decimal commas": ("", lambda i, t, rr: comma(f"{rr / 1000:.3f}")),
    "trailing commas": ("", lambda i, t, rr: f"{rr},"),
    "remarks": ("RR\n", lambda i, t, rr: f"{rr}\tstart" if i == 50 else f"{rr}"),
    "unit after a comma": ("RR, s\n", lambda i, t, rr: comma(f"{rr / 1000:.3f}")),
    "title": ("Heart rate variability export\n\n", lambda i, t, rr: f"{rr}"),
    "title that names the ECG": ("Exported from the ECG lab\n", lambda i, t, rr: f"{rr}"),
    "kubios s": ("", lambda i, t, rr: f"{t:.3f} {rr / 1000:.3f}"),
    "kubios ms": ("", lambda i, t, rr: f"{t * 1000:.0f},{rr}"),
    "kubios s and ms": ("", lambda i, t, rr: f"{t:.3f}\t{rr}"),
    "spaces and decimal commas": ("", lambda i, t, rr: comma(f"  {t:.3f}  {rr / 1000:.3f}")),
    "spaced names": ("Time (s) RR (ms)\n", lambda i, t, rr: f"{t:.3f} {rr}"),
    "opening stamps": ("time,rr\n", lambda i, t, rr: f"{t - rr / 1000:.3f},{rr}"),
    "numbered": ("", lambda i, t, rr: f"{i + 1},{rr}"),
    "pandas": (",RR\n", lambda i, t, rr: f"{i},{rr}"),
    "pandas unnamed": (",0\n", lambda i, t, rr: f"{i},{rr}"),
    "R": ('"x"\n', lambda i, t, rr: f'"{i + 1}" {rr}'),
    "numpy": ("# time rr\n", lambda i, t, rr: f"{t:.18e} {rr:.18e}"),
    "quoted decimal commas": ("Zeit,RR\n", lambda i, t, rr: f'"{comma(t)}","{comma(rr / 1000)}"'),
    "labels": ("Age,34\nsubject,IBI\n", lambda i, t, rr: f"S01,{rr}"),
    "with heart rate": ("Time;HR (bpm);RR (ms)\n", lambda i, t, rr: f"{when(t):%H:%M:%S};{60000 // rr};{rr}"),
    "twelve hours": ("time,rr\n", lambda i, t, rr: f"{when(t):%m/%d/%Y %I:%M:%S %p},{rr}"),
    "day first": ("Zeit;RR\n", lambda i, t, rr: f"{when(t):%d.%m.%Y %H:%M:%S,%f};{rr}"),
    "date apart": ("date,time,rr\n", lambda i, t, rr: f"{when(t):%Y-%m-%d,%H:%M:%S.%f},{rr}"),
    "zone": ("timestamp,rr\n", lambda i, t, rr: f"{iso(t)}+09:00,{rr}"),
    "minutes only": ("time,rr\n", lambda i, t, rr: f"{when(t):%Y-%m-%d %H:%M},{rr}"),
    "epoch seconds": ("timestamp,rr\n", lambda i, t, rr: f"{EPOCH + int(t)},{rr}"),
    "firstbeat": ("[HEADER]\nSTARTTIME=31.01.2024 23:59.55\n[POINTS]\n[CUSTOM1]\n", lambda i, t, rr: f"{rr}"),
    "polar flow": ("duration,offline\n", lambda i, t, rr: f"{rr},false"),
    "ctime": ("time,rr\n", lambda i, t, rr: f"{when(t).ctime()},{rr}"),
    "ctime with a zone": ("rr;time\n", lambda i, t, rr: f"{rr};{when(t):%a %b %d %H:%M:%S CET %Y}"),
    "mail dates": ("time\trr\n", lambda i, t, rr: f"{when(t):%a, %d %b %Y %H:%M:%S} +0100\t{rr}"),
    "units in cells": ("", lambda i, t, rr: f"{rr} ms"),
    "units in every cell": ("Time,HR,RR\n", lambda i, t, rr: f"{t:.3f}s,{60000 // rr} bpm,{rr}ms"),
    "units among spaces": ("time rr\n", lambda i, t, rr: f"{t:.3f} s {rr} ms"),
    "units without names": ("", lambda i, t, rr: comma(f"{t:.3f} s;{rr / 1000:.3f} s")),
    "mixed units": ("RR\n", lambda i, t, rr: f"{rr} ms" if rr < 1000 else f"{rr / 1000} s"),
    "one unit in a cell": ("RR (ms)\n", lambda i, t, rr: f"{rr} ms" if i == 70 else f"{rr}"),
    "notes over lines": (
        "time,note,rr\n",
        lambda i, t, rr: f"{t:.3f},{NOTES.get(i, '')},{rr}",
    ),
    "stray quotes": ("time,rr,note\n", lambda i, t, rr: f"{t:.3f},{rr}," + ('"a' if i in (7, 11) else "")),
    "phases named by letters": ("rr,phase\n", lambda i, t, rr: f"{rr},{'ABCD'[i // 60]}"),
    "a voltage beside": ("time,V,RR\n", lambda i, t, rr: f"{t:.3f},3.{i % 7},{rr}"),
    "stamps, units, commas": ("timestamp,rr,\nms,ms,\n", lambda i, t, rr: f"{(EPOCH + t) * 1000:.0f},{rr},"),
    "javascript": (
        "time,rr\n",
        lambda i, t, rr: f"{when(t):%a %b %d %Y %X} GMT+0100 (Central European Time),{rr}",
    ),
    "chinese": ("时间,RR间期(毫秒)\n", lambda i, t, rr: f"{when(t):%Y年%m月%d日 %H:%M:%S},{rr}"),
    "zephyr": ("Time,RtoR\n", lambda i, t, rr: f"{when(t):%d/%m/%Y %H:%M:%S.%f},{rr}"),
    "excel days": ("Time,RR\n", lambda i, t, rr: f"{45322.5 + t / 86400:.10f},{rr}"),
    "hrv logger": (
        "timestamp, rr, since_start \n",
        lambda i, t, rr: f"{EPOCH + int(t)}123, {rr}, {t * 1e3:.0f}",
    ),
    "polar logger": (
        "Phone timestamp;RR-interval [ms]\n",
        lambda i, t, rr: f"{iso(np.ceil(t) + 0.03 * (int(t) % 5))};{rr}",
    ),
}
TIMED = [name for name in RR_LAYOUTS if "kubios" in name or "logger" in name]
TIMED += ["opening stamps", "with heart rate", "twelve hours", "day first", "zone", "epoch seconds", "pandas"]
TIMED += ["ctime", "ctime with a zone", "units in every cell", "units without names"]


@pytest.mark.parametrize("name", RR_LAYOUTS)
def test_intervals(load, name):
    header, row = RR_LAYOUTS[name]
    series = load(header + rr_rows(row))
    assert series.rr_ms.tolist() == RR.tolist()
    assert series.n_gaps == 0
    assert series.times_s == pytest.approx(BEATS, abs=1.1)


@pytest.mark.parametrize("name", TIMED)
def test_lost_intervals_are_a_gap_of_their_real_length(load, name):
    header, row = RR_LAYOUTS[name]
    keep = np.r_[:60, 75:130, 135 : len(RR)]
    series = load(header + rr_rows(row, keep))
    assert series.rr_ms.tolist() == RR[keep].tolist()
    assert np.flatnonzero(series.after_gap).tolist() == [60, 115]
    assert series.times_s == pytest.approx(BEATS[keep], abs=1.1)


def test_a_late_packet_is_no_gap(load):
    arrivals = np.where((BEATS > 50) & (BEATS < 56), 56.2, np.ceil(BEATS))
    series = load("Phone timestamp;RR-interval [ms]\n" + rr_rows(lambda i, t, rr: f"{iso(arrivals[i])};{rr}"))
    assert series.n_gaps == 0


@pytest.mark.parametrize("hole", ["NaN", '""', "n/a", "#N/A", "0", "-1", "65535"])
@pytest.mark.parametrize("where", [1, 100])
def test_a_missing_interval_is_a_gap(load, hole, where):
    series = load(rr_rows(lambda i, t, rr: hole if i == where else str(rr)))
    assert series.rr_ms.tolist() == np.delete(RR, where).tolist()
    assert np.flatnonzero(series.after_gap).tolist() == [where]


@pytest.mark.parametrize("joint", ["|", " ", ", "])
def test_several_intervals_in_a_cell(load, joint):
    seconds = np.ceil(BEATS / 2).astype(int) * 2
    rows = [f'{EPOCH + s},64,"{joint.join(map(str, RR[seconds == s] / 1000))}"' for s in np.unique(seconds)]
    series = load("\n".join(["timestamp,heart_rate,rr_intervals", *rows]))
    assert (series.rr_ms.tolist(), series.n_gaps) == (RR.tolist(), 0)


@pytest.mark.parametrize("form", ["{}", "[{}]"])
def test_intervals_on_one_line(load, form):
    assert load(form.format(", ".join(map(str, RR)))).rr_ms.tolist() == RR.tolist()


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("", lambda i, t, rr: f"{t:.3f}", {}),
        ("", lambda i, t, rr: comma(f"{t:.3f}"), {}),
        ("", lambda i, t, rr: f"{t * 1000:.0f}", {"unit": "ms"}),
        ("", lambda i, t, rr: f"{t * 2000:.0f}", {"fs": 2000}),
        ("", lambda i, t, rr: iso(t), {}),
        ("", lambda i, t, rr: f"{when(t):%H:%M:%S.%f}", {}),
        ("", lambda i, t, rr: f"{EPOCH + t:.3f}", {}),
        ("", lambda i, t, rr: f"{(EPOCH + t) * 1000:.0f}", {}),
        ("beat,time_ms,label\n", lambda i, t, rr: f"{i},{t * 1000:.0f},N", {}),
        ("R peak (s),amplitude\n", lambda i, t, rr: f"{t:.3f},1.{i % 7}", {}),
    ],
)
def test_beat_times(load, header, row, options):
    series = load(header + rr_rows(row, np.r_[:60, 80 : len(RR)]), **options)
    assert series.rr_ms == pytest.approx(np.r_[RR[1:60], RR[81:]], abs=1e-3)
    assert np.flatnonzero(series.after_gap).tolist() == [59]


SHIMMER = (
    '"sep=\t"\nS_Timestamp_Unix_CAL\tS_ECG_EMG_Status1_CAL\tS_ECG_LL-RA_24BIT_CAL\t\nms\tno_units\tmV\t\n'
)
TIMED_ECG = {
    "seconds": (250, "time,ecg\n", lambda i, t, v: f"{t:.3f},{v}"),
    "no header": (250, "", lambda i, t, v: f"{t:.3f},{v}"),
    "no header, ms": (250, "", lambda i, t, v: f"{i * 4}\t{v}"),
    "rounded": (360, "Time [s];EKG [mV]\n", lambda i, t, v: comma(f"{t:.3f};{v}")),
    "rounder than the step": (250, "time,ecg\n", lambda i, t, v: f"{t:.2f},{v}"),
    "epoch ms": (512, "timestamp,sample\n", lambda i, t, v: f"{(EPOCH + t) * 1000:.0f},{v}"),
    "epoch ms at 1 kHz": (1000, "timestamp,ecg\n", lambda i, t, v: f"{EPOCH * 1000 + i},{v}"),
    "seconds of the day": (250, "time,ecg\n", lambda i, t, v: f"{(86398 + t) % 86400:.3f},{v}"),
    "timedelta": (250, "time,ecg\n", lambda i, t, v: f"0 days 00:00:{t:09.6f},{v}"),
    "iso": (250, "ecg,time\n", lambda i, t, v: f"{v},{iso(t)}Z"),
    "midnight": (250, "time,ecg\n", lambda i, t, v: f"{when(t):%H:%M:%S.%f},{v}"),
    "packets": (200, "time,ecg\n", lambda i, t, v: f"{i // 20 * 100},{v}"),
    "packets stamped once": (200, "time,ecg\n", lambda i, t, v: f"{'' if i % 20 else t},{v}"),
    "whole seconds": (250, "time,ecg\n", lambda i, t, v: f"{when(t + 0.4):%H:%M:%S},{v}"),
    "pandas": (250, ",time,ECG\n", lambda i, t, v: f"{i},{t},{v}"),
    "units row": (250, "Export\n\nTime,Resp,Lead II\nms,V,mV\n", lambda i, t, v: f"{i * 4},{i % 9},{v}"),
    "rdsamp": (
        250,
        "'Elapsed time','MLII','V5'\n'hh:mm:ss.mmm','mV','mV'\n",
        lambda i, t, v: f"'0:{t:06.3f}',{v},0",
    ),
    "shimmer": (512, SHIMMER, lambda i, t, v: f"{(EPOCH + t) * 1000:.4f}\t128\t{v}\t"),
    "polar logger": (
        130,
        "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n",
        lambda i, t, v: (
            f"{iso(i // 73 * 0.56 + i % 73 / 1e4)};{599616 * 10**12 + int(t * 1e9)};{t * 1e3:.4f};{v}"
        ),
    ),
    "arduino": (250, "", lambda i, t, v: f"{when(i // 10 * 0.04):%H:%M:%S.%f} -> {v}"),
    "units in cells": (250, "time,ecg\n", lambda i, t, v: f"{i * 4} ms,{v} mV"),
    "labview": (
        250,
        "LabVIEW Measurement\t\nDelta_X\t0.004\t\n***End_of_Header***\nX_Value\tECG\tComment\n",
        lambda i, t, v: f"{t:.6f}\t{v}",
    ),
    "ragged": (
        130,
        "time,ecg,hr,rr\n",
        lambda i, t, v: f"{EPOCH * 10**9 + int(t * 1e9)},{v}" + ",64,940" * bool(i % 130 == 5),
    ),
}


@pytest.mark.parametrize("name", TIMED_ECG)
def test_ecg_with_times(load, name):
    fs_hz, header, row = TIMED_ECG[name]
    recording = load(header + ecg_rows(row, fs_hz))
    assert recording.fs_hz == fs_hz
    assert recording.ecg.tolist() == ecg_mv(fs_hz).tolist()


@pytest.mark.parametrize("name", TIMED_ECG)
def test_a_jump_in_time_is_nan(load, name):
    fs_hz, header, row = TIMED_ECG[name]
    ecg = ecg_mv(fs_hz)
    recording = load(header + ecg_rows(row, fs_hz, np.r_[: 4 * fs_hz, 7 * fs_hz : len(ecg)]))
    assert recording.fs_hz == pytest.approx(fs_hz, rel=1e-3)
    assert np.isnan(recording.ecg).sum() == pytest.approx(3 * fs_hz, abs=1)
    assert (
        recording.ecg[~np.isnan(recording.ecg)].tolist() == np.r_[ecg[: 4 * fs_hz], ecg[7 * fs_hz :]].tolist()
    )
    assert np.isnan(recording.ecg[5 * fs_hz : 6 * fs_hz]).all()


@pytest.mark.parametrize("lost", [[700], list(range(50, 2950, 100))])
def test_single_lost_samples(load, lost):
    recording = load(ecg_rows(lambda i, t, v: f"{t:.3f},{v}", keep=np.delete(np.arange(len(ECG)), lost)))
    assert (recording.fs_hz, np.flatnonzero(np.isnan(recording.ecg)).tolist()) == (250, lost)


def test_times_of_arrival_give_the_rate(load):
    delays = np.random.default_rng(0).uniform(0, 0.05, len(ECG))
    recording = load(
        "time,ecg\n" + ecg_rows(lambda i, t, v: f"{i // 25 / 10 + delays[i // 25] + i % 25 / 1e5},{v}")
    )
    assert recording.fs_hz == pytest.approx(250, rel=0.005)
    assert recording.ecg.tolist() == ECG.tolist()


@pytest.mark.parametrize("hole", ["", "NaN", "NA", "inf", "#DIV/0!", "!"])
def test_missing_samples(load, hole):
    recording = load("time,ecg\n" + ecg_rows(lambda i, t, v: f"{t},{hole if i in (0, 900, 901) else v}"))
    assert np.flatnonzero(np.isnan(recording.ecg)).tolist() == [0, 900, 901]


def cuts(text):
    """The text as a kill may leave it, cut at some places within its last line."""
    length = len(text.splitlines()[-1])
    return [text[:-n] for n in range(2, length + 1, 1 + length // 6)]


@pytest.mark.parametrize("name", ["ms", "decimal commas", "kubios s", "kubios ms", "numpy", "polar logger"])
def test_a_cut_last_interval_is_left_out(load, name):
    header, row = RR_LAYOUTS[name]
    text = header + rr_rows(row)
    for cut in cuts(text):
        series = load(cut)
        assert series.rr_ms.tolist() == RR[:-1].tolist()
        assert "the last line is incomplete, and was left out" in series.notes


@pytest.mark.parametrize("name", ["seconds", "no header, ms", "epoch ms", "iso", "midnight", "polar logger"])
def test_a_killed_recording_stays_readable(load, name):
    fs_hz, header, row = TIMED_ECG[name]
    expected = ecg_mv(fs_hz)[:-1].tolist()
    for cut in cuts(header + ecg_rows(row, fs_hz)):
        recording = load(cut)
        assert (recording.fs_hz, recording.ecg[: len(expected)].tolist()) == (fs_hz, expected)


@pytest.mark.parametrize("padding", ["", "\0" * 300], ids=["bare", "zeros"])
def test_a_cut_last_beat_time_is_left_out(load, padding):
    for row in (lambda i, t, rr: f"{t:.3f}", lambda i, t, rr: iso(t)):
        for cut in cuts(rr_rows(row)):
            assert load(cut + padding).rr_ms == pytest.approx(RR[1:-1], abs=1e-3)


@pytest.mark.parametrize("name", RR_LAYOUTS)
def test_a_whole_last_line_needs_no_line_end(load, name):
    header, row = RR_LAYOUTS[name]
    assert load((header + rr_rows(row)).rstrip()).rr_ms.tolist() == RR.tolist()


@pytest.mark.parametrize(("header", "ticks_hz"), [("RR (1/1024 s)", 1024), ("RR_interval [s/256]", 256)])
def test_intervals_in_clock_ticks(load, header, ticks_hz):
    series = load(f"{header}\n" + rr_rows(lambda i, t, rr: f"{rr * ticks_hz / 1000:.0f}"))
    assert series.rr_ms == pytest.approx(RR, abs=500 / ticks_hz)


PLAIN = ecg_rows(lambda i, t, v: f"{v}")
WATCH = 'Name,Erika Muster\nGeburtsdatum,12.08.1964\nGerät,"Watch6,1"\nMessrate,{}\n\n\n'
WATCH += "Ableitung,Ableitung I\nEinheit,µV\n\n"
ACQ = "a.acq\n4 msec/sample\n2 channels\nRSP100C\nVolts\nECG100C\nmV\n"
OPENSIGNALS = {"sensor": ["EDA", "ECG"], "label": ["A1", "A2"], "column": ["nSeq", "I1", "A1", "A2"]}
OPENSIGNALS |= {"sampling rate": 250, "device": "bitalino", "resolution": [4, 1, 10, 10]}
OPENSIGNALS = f"# OpenSignals Text File Format\n# {json.dumps({'00': OPENSIGNALS})}\n# EndOfHeader\n"
STATED = {
    "watch": (511.562, WATCH.format("511,562 Hertz") + comma(PLAIN)),
    "samsung": (
        500,
        "Name,Erika Muster\nDate of birth,1964-08-12\nSample rate,500.000 Hz\nLead,Lead I\n\n" + PLAIN,
    ),
    "comment": (250, "# Patient: Erika Muster\n# Notch: 50 Hz\n# fs = 250\n" + PLAIN),
    "title": (250, "Sampling rate (Hz): 250\nECG Erika Muster\n" + PLAIN),
    "kilohertz": (1000, "Sampling frequency;1 kHz\nECG\n" + PLAIN),
    "acq": (250, ACQ + "CH1\tCH2\t\n3000\t3000\t\n" + ecg_rows(lambda i, t, v: f"1.5\t{v}\t")),
    "acq timed": (
        250,
        ACQ
        + "min,CH1,CH2,\n,3000 samples,3000 samples,\n"
        + ecg_rows(lambda i, t, v: f"{t / 60:g},1.5,{v},"),
    ),
    "opensignals": (250, OPENSIGNALS + ecg_rows(lambda i, t, v: f"{i % 16}\t1\t{i % 5}\t{v}\t")),
    "bare list": (300, f'name,frequency,signal,note\nErika Muster,300,"{",".join(map(str, ECG))}",\n'),
    "spaced list": (300, f"name,frequency,signal\nErika Muster,300,{' '.join(map(str, ECG))}\n"),
    "chinese": (250, "姓名,Erika Muster\n采样率,250\n心电\n" + PLAIN),
    "list": (300, f'name,frequency,signal\nErika Muster,300,"[{",".join(map(str, ECG))}]"\n'),
}


@pytest.mark.parametrize("name", STATED)
def test_ecg_with_a_stated_rate(load, name):
    fs_hz, text = STATED[name]
    recording = load(text)
    assert (recording.fs_hz, recording.ecg.tolist()) == (fs_hz, ECG.tolist())
    said = f"{recording.notes} {recording.channel} {recording.unit}"
    assert "Erika" not in said and "Muster" not in said and "1964" not in said


@pytest.mark.parametrize(
    "above", ["Name,Erika Muster", "Erika Muster,12.08.1964", "Geburtsdatum,12 Aug 1964"]
)
def test_errors_hold_no_personal_details(load, above):
    with pytest.raises(InputError) as caught:
        load(f"{above}\n" + ecg_rows(lambda i, t, v: f"{v},{-v}"))
    assert "Muster" not in str(caught.value) and "1964" not in str(caught.value)


def test_a_wrapping_counter_shows_lost_samples(load):
    rows = ecg_rows(lambda i, t, v: f"{i % 16}\t1\t7\t{v}\t", keep=np.r_[:500, 503 : len(ECG)])
    assert np.flatnonzero(np.isnan(load(OPENSIGNALS + rows).ecg)).tolist() == [500, 501, 502]


def labchart(start_s, interval="0.004 s", titles="Flow\tECG"):
    header = f"Interval=\t{interval}\nExcelDateTime=\t{45000 + start_s / 86400:.12f}\t03/15/23\n"
    header += f"TimeFormat=\tStartOfBlock\nChannelTitle=\t{titles}\nRange=\t10.000 V\t2.000 mV\n"
    return header + ecg_rows(lambda i, t, v: f"{t:g}\t{-v}\t{v}" + "\t#* go " * bool(i == 40))


def test_labchart_blocks_keep_their_distance(load):
    recording = load(labchart(0) + labchart(20))
    assert (recording.fs_hz, recording.unit, recording.channel) == (250, "mV", "ECG")
    np.testing.assert_array_equal(recording.ecg, np.r_[ECG, np.full(2000, np.nan), ECG])


def test_labchart_padded_by_a_spreadsheet(load):
    text = labchart(0).replace("\n", "\t\n").replace("go \t", "go")
    assert load(text).ecg.tolist() == ECG.tolist()


def test_unlike_blocks_are_read_one_at_a_time(load):
    text = labchart(0) + labchart(20, titles="ECG\tFlow")
    with pytest.raises(InputError, match="--block"):
        load(text)
    assert load(text, block=1).ecg.tolist() == ECG.tolist()
    assert load(text, block=2).ecg.tolist() == (-ECG).tolist()
    with pytest.raises(InputError, match="has 2 block"):
        load(text, block=3)


def test_a_repeated_header(load):
    row = RR_LAYOUTS["kubios ms"][1]
    paged = "time,rr\n" + rr_rows(row, slice(90)) + "time,rr\n" + rr_rows(row, slice(90, None))
    assert (len(load(paged)), load(paged).n_gaps) == (len(RR), 0)
    restarted = load(2 * ("time,rr\n" + rr_rows(row)))
    assert np.flatnonzero(restarted.after_gap).tolist() == [len(RR)]


def test_empatica_and_polar_hrm(load):
    series = load(
        f"{EPOCH}.000000, IBI\n" + rr_rows(lambda i, t, rr: f"{t + 9:.6f},{rr / 1000}", np.r_[:9, 10:50])
    )
    assert (len(series), series.n_gaps, series.start_s) == (49, 1, pytest.approx(9))
    hrm = "[Params]\nInterval={}\n\n[HRZones]\n180\n\n[HRData]\n" + rr_rows(RR_LAYOUTS["ms"][1])
    assert load(hrm.format(238)).rr_ms.tolist() == RR.tolist()
    assert load(hrm.format(238) + "\n[Extra]\n999\n").rr_ms.tolist() == RR.tolist()
    with pytest.raises(InputError, match="heart rate"):
        load(hrm.format(5))


CLEAN = "시간,심전도\n" + ecg_rows(lambda i, t, v: f"{t:.3f},{v}")
WESTERN = CLEAN.replace("시간,심전도", "Zeit,EKG (µV)")
SPELLINGS = {
    "bom": (CLEAN, "utf-8-sig"),
    "utf-16": (CLEAN.replace(",", "\t"), "utf-16"),
    "utf-16 without a mark": (CLEAN, "utf-16-be"),
    "cp949": (CLEAN, "cp949"),
    "gbk": (CLEAN.replace("시간,심전도", "时间(秒),心电"), "gbk"),
    "big5": (CLEAN.replace("시간,심전도", "時間,心電圖"), "cp950"),
    "shift-jis": (CLEAN.replace("시간,심전도", "時間,心電図"), "cp932"),
    "cp1252": (WESTERN, "cp1252"),
    "cp1251": (CLEAN.replace("시간,심전도", "Время записи,ЭКГ первое отведение"), "cp1251"),
    "old mac": (CLEAN.replace("\n", "\r"), "utf-8"),
    "semicolons": (comma(CLEAN.replace(",", ";")).replace("\n", ";\r\n"), "utf-8"),
    "quotes": ('"' + CLEAN.replace(",", '", "').replace("\n", '"\n"')[:-1], "utf-8"),
    "title and footer": ("Study 7, visit 2\n,\n" + WESTERN.upper() + ",\nMean,0.1\nEnd of export\n", "utf-8"),
    "blanks and comments": (CLEAN.replace("\n4.000", "\n\n  \n,\n# marker, 3\n4.000"), "utf-8"),
    "units row": (CLEAN.replace("\n", "\ns,-\n", 1), "utf-8"),
    "unused first column": ("n," + CLEAN.replace("\n", "\n7,")[:-2] + "Total,18000,244\n", "utf-8"),
    "minus signs": (CLEAN.replace("-", "−"), "utf-8"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spelling_does_not_matter(load, name):
    recording = load(*SPELLINGS[name])
    assert (recording.fs_hz, recording.ecg.tolist()) == (250, ECG.tolist())


@pytest.mark.parametrize("fs_hz", [100, 250, 1000])
def test_converter_counts_are_not_taken_for_intervals(load, fs_hz):
    text = ecg_rows(lambda i, t, v: f"{500 + 150 * v:.0f}", fs_hz)
    with pytest.raises(InputError, match="--fs"):
        load(text)
    assert load(text, fs=fs_hz).duration_s == 12


def test_regular_artefacts_are_still_intervals(load):
    for factors in ({0: 2}, {0: 0.6, 1: 1.4}):
        assert len(load(rr_rows(lambda i, t, rr, f=factors: f"{rr * f.get(i % 30, 1):.0f}"))) == len(RR)


@pytest.mark.parametrize(
    ("text", "flag", "options", "expected"),
    [
        (PLAIN, "--fs", {"fs": 250}, ECG),
        (ecg_rows(lambda i, t, v: f"{i},{v}"), "--fs", {"fs": 250}, ECG),
        ("fs: 500\ntime (s),ecg\n" + ecg_rows(lambda i, t, v: f"{t},{v}"), "--fs", {"fs": 250}, ECG),
        ("t,a,b\n" + ecg_rows(lambda i, t, v: f"{t},{-v},{v}"), "--channel", {"channel": "B"}, ECG),
        (ecg_rows(lambda i, t, v: f"{t},{-v},{v}"), "--channel", {"channel": 3}, ECG),
        (
            "time,ecg\n" + ecg_rows(lambda i, t, v: f"{t % 5},{v}"),
            "--time-column",
            {"time_column": "none", "fs": 250},
            ECG,
        ),
        ("rr,rr_clean\n" + rr_rows(lambda i, t, rr: f"{rr},{rr}"), "--channel", {"channel": "rr"}, RR),
        (rr_rows(lambda i, t, rr: f"{rr:,}"), "--decimal", {"decimal": "."}, RR),
        (rr_rows(lambda i, t, rr: f"{rr:,}".replace(",", ".")), "--decimal", {"decimal": "comma"}, RR),
        (rr_rows(lambda i, t, rr: f"{rr},5"), "--decimal", {"decimal": ","}, RR + 0.5),
        ("RR (s)\n" + rr_rows(lambda i, t, rr: f"{rr}"), "--unit", {"unit": "ms"}, RR),
        (rr_rows(lambda i, t, rr: f"{t * 1000:.0f}"), "--unit ms", {"unit": "ms"}, RR[1:]),
        (
            "time,rr\n" + rr_rows(lambda i, t, rr: f"{i / 4},{rr}"),
            "--time-column",
            {"time_column": "none"},
            RR,
        ),
    ],
    ids=lambda value: value[:14] if isinstance(value, str) else "",
)
def test_the_message_names_the_option_that_settles_it(load, text, flag, options, expected):
    with pytest.raises(InputError, match=f"data.csv: .*{flag}"):
        load(text)
    result = load(text, **options)
    assert (result.ecg if expected is ECG else result.rr_ms) == pytest.approx(expected)


def test_a_rate_does_not_turn_intervals_into_an_ecg(load):
    with pytest.raises(InputError, match="--kind"):
        load(rr_rows(RR_LAYOUTS["ms"][1]), fs=250)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Time,Heart Rate\n" + rr_rows(lambda i, t, rr: f"{when(i):%H:%M:%S},{60000 // rr}"), "heart rate"),
        ("time,hr,speed\n" + rr_rows(lambda i, t, rr: f"{i},{60000 // rr},3.{i}"), "heart rate"),
        ("bpm\n" + rr_rows(lambda i, t, rr: f"{60000 // rr}"), "heart rate"),
        (rr_rows(lambda i, t, rr: f"{60000 // rr}"), "heart rate"),
        ("time,rr\n" + rr_rows(lambda i, t, rr: f"{when(i):%H:%M:%S},{rr - 250}"), "one per beat"),
        ("time,PPG\n" + ecg_rows(lambda i, t, v: f"{t},{v}"), "pulse wave"),
        (rr_rows(lambda i, t, rr: "8l2" if i == 2 else str(rr)), "line 3"),
        (rr_rows(lambda i, t, rr: "0.8" if i == 50 else str(rr)), "interval 51"),
        ("time,ecg\n" + ecg_rows(lambda i, t, v: f"{t},{comma(v) if i == 2000 else v}"), "line 2002"),
        ("time,ecg\n" + ecg_rows(lambda i, t, v: f"{t + 5e5 * (i > 999)},{v}"), "nearly all gap"),
        ("time,ecg\n" + ecg_rows(lambda i, t, v: f"{min(t, 3 + t / 2)},{v}"), "uneven"),
        ("time,rr\n" + rr_rows(lambda i, t, rr: f"{t + 1e6 * (i > 99)},{rr}"), "limit is 10 days"),
        (
            "time,rr\n" + rr_rows(lambda i, t, rr: f"{t},{rr}", np.r_[:50, 49:99]),
            "repeats or goes back at row 51",
        ),
        ("time,rr\n" + rr_rows(lambda i, t, rr: f"{-t},{rr}"), "--time-column"),
        ("time,rr\n" + rr_rows(lambda i, t, rr: f"{t},{rr * 1.1}"), "--unit"),
        ("time,rr\n" + rr_rows(lambda i, t, rr: f"{when(t):%j-%H:%M:%S},{rr}"), "unknown form"),
        ("subject,rr\n" + rr_rows(lambda i, t, rr: f"S{i // 99},{rr}"), "several people"),
        (STATED["watch"][1].replace(",", ";"), "decimal commas"),
        ("time,rr\n", "no rows"),
        ("", "empty"),
        ('{"rr": [800, 810]}', "JSON"),
        ("PK\x03\x04", "ZIP"),
        ("".join(map(chr, range(128))) * 9, "not text"),
    ],
    ids=lambda value: repr(value[:14]),
)
def test_refusals(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_a_file_of_several_chunks(load):
    ecg = np.tile(ECG, 40)
    rows = [f"{i / 250:.3f},{value}" for i, value in enumerate(ecg.tolist())]
    assert load("\n".join(["time,ecg", *rows])).ecg.tolist() == ecg.tolist()
    assert load("\n".join(["time,ecg", *rows, "48"])).ecg.tolist() == ecg.tolist()
    rows[110_000] = "oops"
    with pytest.raises(InputError, match="line 110002"):
        load("\n".join(["time,ecg", *rows]))


def test_an_overlong_file_is_refused_before_its_end_is_read(load, monkeypatch):
    monkeypatch.setattr(limits, "MAX_INTERVALS", 100_000)
    with pytest.raises(InputError, match="limit is 100,000"):
        load("812\n790\n" * 200_000 + "oops\n800\n")
