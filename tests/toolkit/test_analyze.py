"""`hrvrepro analyze` and its sheet, from a user's side."""

import json
import subprocess
import sys
from dataclasses import replace
from datetime import datetime, time

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import hrvrepro
from hrvrepro import qrs
from hrvrepro.hrv import ar, correction, detrend, settings
from hrvrepro.signals import Beats, Recording, RRSeries
from hrvrepro.simulate.ecg import clean_ecg
from hrvrepro.simulate.rr import Phase, beat_times_s, with_ectopics
from hrvrepro_runner.cli import main as cli
from hrvrepro_toolkit.analyze import command as command
from hrvrepro_toolkit.analyze.file_analysis import Source
from hrvrepro_toolkit.analyze.hrv_sheet import hrv_sheet

BEATS_S = beat_times_s([Phase(150)], np.random.default_rng(0))
RR_MS = np.diff(BEATS_S) * 1000


@pytest.fixture
def rr_file(tmp_path):
    np.savetxt(tmp_path / "rr.txt", RR_MS, fmt="%.3f")
    return tmp_path / "rr.txt"


@pytest.fixture
def run(capsys):
    def run(*arguments):
        status = cli.main(["analyze", *map(str, arguments)])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def measured(run):
    def measured(*arguments):
        status, out, err = run(*arguments, "--json")
        assert (status, err) == (0, "")
        result = json.loads(out, parse_constant=pytest.fail)
        assert {key for key, value in result.items() if value is None} == set(result["withheld"])
        return result

    return measured


def test_intervals_as_json(measured, rr_file):
    result = measured(rr_file)
    assert (result["kind"], result["fs_hz"], result["n_intervals"]) == ("rr", None, len(RR_MS))
    assert result["sdnn_ms"] == pytest.approx(RR_MS.std(ddof=1), rel=1e-4)
    assert result["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(RR_MS) ** 2)), rel=1e-4)
    assert result["lf_ms2"] > 0 and "300 s" in result["withheld"]["vlf_ms2"]


def test_ecg_with_missing_samples(measured, tmp_path):
    ecg = clean_ecg(BEATS_S, 250, 150)
    ecg[15_000:16_000] = np.nan
    np.savetxt(tmp_path / "ecg.csv", ecg, fmt="%.4f", header="ECG", comments="")
    result = measured(tmp_path / "ecg.csv", "--fs", 250)
    assert (result["kind"], result["fs_hz"], result["n_gaps"]) == ("ecg", 250, 1)
    assert result["sdnn_ms"] == pytest.approx(RR_MS.std(), rel=0.05)
    assert any("bridge 1 gap" in note for note in result["notes"])


def test_correction_is_off_by_default_and_counted_when_on(measured, tmp_path):
    np.savetxt(tmp_path / "rr.txt", np.diff(np.delete(BEATS_S, 80)) * 1000, fmt="%.1f")
    plain, fixed = measured(tmp_path / "rr.txt"), measured(tmp_path / "rr.txt", "--correction", "lipponen")
    assert (plain["n_corrected"], plain["n_suspect"], fixed["corrections"]["missed"]) == (0, 1, 1)
    assert fixed["sdnn_ms"] == pytest.approx(RR_MS.std(), rel=0.05)


def test_settings_and_rest_reach_the_measures(measured, rr_file):
    result = measured(rr_file, "--rest", rr_file, "--ar-order", 12, "--dfa-long", 13, 20, "--p", 5)
    assert result["i_time"] == pytest.approx(1) and result["dfa_alpha2"] is not None
    assert result["settings"]["ar_order"] == 12


def test_text_gives_units_and_reasons(run, rr_file):
    status, out, _ = run(rr_file)
    assert status == 0 and f"{RR_MS.mean():.1f} ms" in out and "VLF needs 300 s" in out


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize(("suffix", "signature"), [(".png", b"\x89PNG"), (".PDF", b"%PDF")])
def test_sheet_for_an_awkward_name(run, rr_file, suffix, signature):
    source = rr_file.rename(rr_file.with_name("김 $^{x_$ {0} 'a'.txt"))
    before, sheet = source.read_bytes(), source.with_suffix(suffix)
    status, out, _ = run(source, "--json", "--sheet", sheet)
    assert status == 0 and json.loads(out)["file"] == str(source)
    assert sheet.read_bytes().startswith(signature) and source.read_bytes() == before


def test_no_output_replaces_an_input(run, rr_file, tmp_path):
    source = tmp_path / "intervals.png"
    source.write_bytes(rr_file.read_bytes())
    for inputs in ([source], [rr_file, "--rest", source]):
        status, _, err = run(*inputs, "--sheet", tmp_path / "new" / ".." / source.name)
        assert status == 2 and "never written" in err
    assert "never written" in run(rr_file, "--beats", rr_file)[2]
    assert source.read_bytes() == rr_file.read_bytes()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--sheet", "a.txt"], ".png or .pdf"),
        (["--welch-s", "0"], "--welch-s"),
        (["--rest", "none"], "none"),
        (["--beats", "a.edf"], ".csv"),
        (["--start", "soon"], "--start must be"),
        (["--start", "9", "--end", "5"], "not after"),
        (["--start", "2 pm"], "--start must be"),
        (["--end", "2:00 pm"], "has no clock"),
    ],
)
def test_mistakes_get_one_line(run, rr_file, options, message):
    status, out, err = run(rr_file, *options)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


def write_ecg(path, ecg):
    np.savetxt(path, ecg, fmt="%.4f", header="Sample rate: 250 Hz\nECG", comments="")
    return path


@pytest.mark.parametrize("sign", [1, -1])
def test_lost_ends_and_polarity_are_told(run, measured, tmp_path, sign):
    ecg = sign * clean_ecg(np.arange(10.5, 30), 250, 120) + np.random.default_rng(0).normal(0, 0.01, 30_000)
    result = measured(path := write_ecg(tmp_path / "off.csv", ecg))
    lost_s = [result[f"no_beats{part}_s"] for part in ("", "_start", "_end")]
    assert lost_s == pytest.approx([101, 10.5, 90.5], abs=0.01)
    assert (result["n_intervals"], result["signal"], result["inverted"]) == (19, "ecg", sign < 0)
    text = run(path)[1]
    assert "101 of the 120 s gave no beats" in text and ("upside down" in text) == (sign < 0)
    assert measured(path, "--start", 12, "--end", 28)["no_beats_s"] == 0
    for forced in ([], ["--force"]):
        refusal = run(path, "--start", "1:00", *forced)[2]
        assert "no heart" in refusal and "--force" not in refusal


def test_force_goes_on_with_the_warning(run, measured, tmp_path):
    path = write_ecg(tmp_path / "ecg.csv", clean_ecg(np.arange(0.5, 60, 0.8), 250, 60))
    status, out, err = run(path, "--fs", 900, "--detector", "window")
    assert (status, out) == (2, "") and "ecg.csv" in err and "faster than a human" in err and "--force" in err
    result = measured(path, "--fs", 900, "--force")
    assert result["signal"] == "fast" and "faster than a human" in result["warnings"][0]
    assert result["notes"][0] == result["warnings"][0] and "Warning: " in run(path, "--fs", 900, "--force")[1]


@pytest.mark.parametrize("phase", [[], ["--start", "0:20", "--end", "140"]])
def test_the_beats_file_gives_the_same_measures(measured, tmp_path, phase):
    ecg = clean_ecg(np.delete(BEATS_S, 40), 250, 150)
    ecg[15_000:16_000] = np.nan
    options, beats = ["--correction", "lipponen"], tmp_path / "beats.csv"
    first = measured(write_ecg(tmp_path / "ecg.csv", ecg), "--beats", beats, *phase, *options)
    second, keys = measured(beats, *options), set(hrvrepro.measure(RRSeries.of([800]))) - {"withheld"}
    assert (first["n_gaps"], first["corrections"]["missed"]) == (1, 1)
    assert {key: first[key] for key in keys} == {key: second[key] for key in keys}


def test_phases_by_seconds_and_by_the_clock(run, measured, tmp_path):
    path = tmp_path / "beats.csv"
    rr = RRSeries.of([1000] * 600 + [750] * 1600)
    hrvrepro.write_beats(path, replace(rr, clock=datetime(2024, 3, 4, 13, 55)))
    for start, end in [(600, "20:00"), ("14:05", "14:15"), ("2:05 pm", "4.3.2024 14:15")]:
        result = measured(path, "--start", start, "--end", end)
        assert [result[key] for key in ("start_s", "end_s", "n_intervals", "mean_rr_ms")] == [
            600,
            1200,
            800,
            750,
        ]
    assert json.loads(json.dumps(hrvrepro.analyze_file(Source.open(path), time(14, 5), 1200))) == result
    assert "ends at 1800 s" in measured(path, "--end", 2000)["warnings"][0]
    assert "nothing was recorded from 1900 s" in run(path, "--start", 1900)[2]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("rat_ecg.csv", "faster than a human"),
        ("mouse_ecg.csv", "faster than a human"),
        ("ppg_unnamed.csv", "pulse wave"),
        ("motion_only.csv", "no heart in it"),
    ],
)
def test_wrong_signals_are_refused_by_name(run, samples, name, cause):
    status, _, err = run(samples / "faults" / name)
    assert status == 2 and cause in err


def test_a_forced_reading_carries_its_warning(run, measured, tmp_path):
    np.savetxt(path := tmp_path / "rat.txt", RR_MS / 4.3, fmt="%.1f", header="RR (ms)", comments="")
    assert "faster than a human" in run(path)[2]
    assert "faster than a human" in measured(path, "--force")["warnings"][0]


@pytest.mark.parametrize("name", ["rat.txt", "ecg.csv"])
def test_a_beats_file_keeps_the_warning(measured, tmp_path, name):
    np.savetxt(tmp_path / "rat.txt", RR_MS / 4.3, fmt="%.1f", header="RR (ms)", comments="")
    write_ecg(tmp_path / "ecg.csv", clean_ecg(np.arange(0.5, 60, 0.8), 250, 60))
    rate = ["--fs", 900] if name == "ecg.csv" else []
    measured(tmp_path / name, *rate, "--force", "--beats", beats := tmp_path / "beats.csv")
    assert "faster than a human" in measured(beats, "--force")["warnings"][0]
    assert "faster than a human" in beats.read_text().splitlines()[0]


def test_a_flat_signal_is_refused(run, tmp_path):
    np.savetxt(tmp_path / "flat.csv", np.zeros(5000), fmt="%d", header="ECG", comments="")
    status, out, err = run(tmp_path / "flat.csv", "--fs", 250)
    assert (status, out) == (2, "") and "flat.csv: the signal is flat" in err


def test_help_loads_no_numerical_library():
    code = "import sys, hrvrepro_toolkit.analyze.command; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_commands_choices_are_the_librarys():
    assert (command.CORRECTIONS, command.DETRENDS) == (correction.CORRECTIONS, detrend.DETRENDS)
    assert (command.DETECTORS, settings.AR_RULES) == (qrs.DETECTORS, ar.RULES)


def sheet_of(case):
    if case == "one interval":
        return hrv_sheet(RRSeries.of([800]))
    if case == "ecg":
        recording, beats = Recording(clean_ecg(BEATS_S, 250, 150), 250, "mV"), Beats(BEATS_S)
        return hrv_sheet(beats.rr(), recording, beats, beats.rr(), 5, "A long title " * 12)
    rng = np.random.default_rng(1)
    rr = Beats(with_ectopics(beat_times_s([Phase(7000)], rng), 0.003, rng)[0]).rr()
    rr = rr.select((np.abs(rr.times_s - 2000) > 200) & (rng.random(len(rr)) > 0.001))
    return hrv_sheet(rr, settings=settings.Settings("lipponen"))


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("one interval", ["Not drawn", "HF needs 60 s"]),
        ("ecg", ["ECG (mV)", "RR (ms)", "Frequency (Hz)", "Power (ms²/Hz)", "NSRPIAD", "p = 5"]),
        ("long with gaps", ["gap (", "corrected (", "Time (min)", "Lomb-Scargle"]),
    ],
)
def test_sheet_is_labelled_and_fits_its_page(case, words):
    figure = sheet_of(case)
    FigureCanvasAgg(figure).draw()
    written = " ".join(text.get_text() for text in figure.findobj(Text))
    assert [word for word in words if word not in written] == []
    parts = [*figure.texts, *figure.axes, *(text for axes in figure.axes for text in axes.texts)]
    parts = [part for part in parts if not isinstance(part, Text) or part.get_text()]
    for box in (part.get_tightbbox() for part in parts):
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("empatica_IBI.csv", {"n_intervals": 570, "n_gaps": 109, "rmssd_ms": 31.65}),
        ("applewatch_en.csv", {"n_intervals": 37, "fs_hz": 513.625, "mean_rr_ms": 786}),
    ],
)
def test_device_exports(measured, samples, name, expected):
    result = measured(samples / name)
    assert {key: result[key] for key in expected} == pytest.approx(expected, rel=1e-3)
    assert "too short" in result["withheld"]["hf_ms2"]


def test_what_the_heart_check_leaves_out_reaches_the_user(tmp_path, run, measured):
    np.savetxt(path := tmp_path / "filled.txt", np.insert(RR_MS, 100, [3000] * 7), fmt="%.3f")
    result = measured(path)
    assert (result["n_intervals"], result["n_gaps"]) == (len(RR_MS), 1)
    assert "Warning: 21.0 s were left out: 7 identical intervals of 3000 ms" in run(path)[1]
    assert measured(path, "--end", 70)["warnings"] == []
    assert measured(path, "--force")["n_intervals"] == len(RR_MS) + 7


def test_outliers_are_warned_of_until_they_are_corrected(tmp_path, measured):
    np.savetxt(path := tmp_path / "missed.txt", np.diff(np.delete(BEATS_S, 80)) * 1000, fmt="%.3f")
    assert "make most of SDNN" in measured(path)["warnings"][0]
    assert "make most of SDNN" in Source.open(path).phase().warnings[0]
    assert measured(path, "--correction", "lipponen")["warnings"] == []


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("calibration_only.csv", "square calibration pulses"),
        ("qrs_wraps.csv", "overflows its range"),
        ("mat_rr_resampled.mat", "resampled"),
    ],
)
def test_samples_that_hold_no_usable_heart_are_refused_by_their_cause(samples, run, name, cause):
    status, _, error = run(samples / "misread" / name)
    assert status == 2
    assert cause in error
