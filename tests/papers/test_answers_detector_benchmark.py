"""Every column of the detector benchmark, from marks whose offsets and errors were planted."""

from functools import cache

import longhand
import numpy as np
import pandas as pd
import pytest
from longhand import assert_rows
from notebook_cells import Inputs, assert_metrics, run_cells

from hrvrepro import Beats, RRSeries, simulate_ecg
from hrvrepro.qrs.databases import Database, Reference

# By database: each record's length in seconds. Of MIT-BIH's records, 101 and 102 are in the tuning half.
LENGTHS_S = {
    "mitdb": {"100": 650, "101": 640, "102": 200, "103": 350},
    "nstdb": {"118e06": 60, "118e_6": 50, "119e06": 40, "119e12": 45},
    "mitdb_noise": {"100_ma_e06": 40, "100_bw_e06": 50, "103_ma_e06": 60, "103_ma_e00": 45},
    "many": {f"r{number}": 12 for number in range(25)},
}
# The spread of a detector's offsets in seconds, and the shares of missed and of false beats.
DETECTORS = {"robust": (0.01, 0.01, 0.02), "wavelet": (0.05, 0.06, 0.03)}
TYPES = {
    "normal": "Nej",
    "bundle-branch block": "LRB",
    "supraventricular": "AaJSn",
    "ventricular": "VEr",
    "fusion": "F",
    "paced": "/f",
    "unclassified": "Q?",
}
DEFAULTS = {
    "match_window_s": 0.15,
    "match_windows_s": [0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2],
    "skip_s": 0,
    "hrv_window_s": 300,
}
CHANGED = {"match_window_s": 0.06, "match_windows_s": [0.02, 0.12], "skip_s": 5, "hrv_window_s": 150}
RATES = ["sensitivity_pct", "predictivity_pct", "error_pct"]


@cache
def planted():
    """A row for each detector and beat: its mark's offset, NaN if missed, and any false mark after it."""
    rng, tables = np.random.default_rng(0), []
    for dataset, records in LENGTHS_S.items():
        for record, length_s in records.items():
            times_s = longhand.wandering(length_s + 9, len(tables)).times_s
            # No beat lies near the end of the part that is skipped.
            times_s = times_s[times_s < length_s] - times_s[4] + 4.7
            count = len(times_s)
            others = np.where(times_s > 320, rng.choice(list("".join(TYPES.values())), count), "L")
            symbols = np.where(rng.random(count) < 0.6, "N", others)
            for detector, (spread_s, missed, false) in DETECTORS.items():
                offsets_s = np.clip(rng.normal(0.012, spread_s, count), -0.17, 0.17)
                is_lost = (detector, record) == ("wavelet", "101") and (times_s > 299)
                offsets_s[(rng.random(count) < missed) | is_lost] = np.nan
                false_s = np.where((rng.random(count) < false) & ~np.array(is_lost), times_s + 0.4, np.nan)
                key = {"dataset": dataset, "detector": detector, "record": record, "symbol": symbols}
                tables.append(
                    pd.DataFrame(key | {"time_s": times_s, "offset_s": offsets_s, "false_s": false_s})
                )
    return pd.concat(tables, ignore_index=True)


def marks_s(beats):
    times_s = np.concatenate([beats.time_s + beats.offset_s, beats.false_s])
    return np.sort(times_s[np.isfinite(times_s)])


def run(**changes):
    databases = []
    for dataset, rows in planted().groupby("dataset", sort=False):
        references, marks = {}, {detector: {} for detector in DETECTORS}
        for (record, detector), beats in rows.groupby(["record", "detector"], sort=False):
            true = Beats(beats.time_s.to_numpy())
            references[record] = Reference(true, beats.symbol.to_numpy(str), LENGTHS_S[dataset][record])
            marks[detector][record] = Beats(marks_s(beats))
        cpu_s = {"robust": 2.0, "wavelet": 0.5}
        databases.append(Database(dataset, False, references, marks, cpu_s, lambda name: simulate_ecg(30)))
    return run_cells("detector_benchmark", Inputs([], databases), **changes)


@pytest.fixture(scope="module", params=[{}, CHANGED], ids=["default", "changed"])
def case(request):
    """The notebook's run, the settings that it should have used, and the beats that it should score."""
    settings = DEFAULTS | request.param
    return run(**request.param), settings, scored(settings["match_window_s"], settings["skip_s"])


def scored(window_s, skip_s):
    """A mark outside the window is one false beat and one missed."""
    beats = planted()
    counted, hit = beats.time_s >= skip_s, beats.offset_s.abs() <= window_s
    false = 1 * (~hit & beats.offset_s.notna() & counted) + (beats.false_s >= skip_s)
    return beats.assign(counted=counted, tp=hit & counted, fn=~hit & counted, fp=false)


def scores_by(beats, *keys):
    counts = beats.groupby(list(keys))[["tp", "fp", "fn"]].sum().reset_index()
    return counts.assign(**longhand.rates(counts.tp, counts.fp, counts.fn))


def assert_same(table, expected, *keys):
    assert_rows(table.sort_values(list(keys)), pd.DataFrame(expected).sort_values(list(keys)))


def test_each_records_score(case):
    study, _, beats = case
    keys = "dataset", "detector", "record"
    assert_same(study.tables["records"], scores_by(beats, *keys), *keys)


def test_totals_are_over_beats_and_mit_bih_comes_in_halves(case):
    study, _, beats = case
    mitdb, keys = beats.query("dataset == 'mitdb'"), ("dataset", "part", "detector")
    halves = mitdb.assign(part=np.where(mitdb.record.isin(["101", "102"]), "tuning half", "held-out half"))
    expected = scores_by(pd.concat([beats.assign(part="all"), halves]), *keys)
    expected["records"] = [
        len(LENGTHS_S[row.dataset]) if row.part == "all" else 2 for row in expected.itertuples()
    ]
    assert_same(study.tables["totals"], expected, *keys)
    rows = [row for _, row in expected.query("part == 'all'").iterrows()]
    assert_metrics(
        study, {(r.dataset, r.detector, name): (r[name], r.records) for r in rows for name in RATES}
    )


def test_the_intervals_resample_whole_records(case):
    study, _, beats = case
    selection = "dataset == 'many' and detector == 'wavelet'"
    counts = scores_by(beats.query(selection), "record")[["tp", "fp", "fn"]].to_numpy()
    drawn = np.random.default_rng(5).multinomial(25, np.full(25, 1 / 25), 40_000) @ counts
    row = study.tables["totals"].query(selection).iloc[0]
    for name in RATES:
        low, high = np.quantile(longhand.rates(*drawn.T)[name], [0.025, 0.975])
        ends = [row[name.replace("pct", end)] for end in ("low", "high")]
        assert ends == pytest.approx([low, high], abs=0.05 * (high - low)), name


def test_scores_by_noise(case):
    study, _, beats = case
    noise = {
        "118e06": ("nstdb", 6),
        "119e06": ("nstdb", 6),
        "118e_6": ("nstdb", -6),
        "119e12": ("nstdb", 12),
        "100_ma_e06": ("mitdb_noise_ma", 6),
        "103_ma_e06": ("mitdb_noise_ma", 6),
        "103_ma_e00": ("mitdb_noise_ma", 0),
        "100_bw_e06": ("mitdb_noise_bw", 6),
    }
    kinds = pd.DataFrame(noise.values(), index=noise, columns=["dataset", "snr_db"])
    noisy, keys = (
        beats.drop(columns="dataset").join(kinds, "record", "inner"),
        ("dataset", "detector", "snr_db"),
    )
    assert_same(study.tables["by_snr"], scores_by(noisy, *keys), *keys)


def test_scores_by_matching_window(case):
    study, settings, _ = case
    beats = pd.concat(scored(s, settings["skip_s"]).assign(window_s=s) for s in settings["match_windows_s"])
    keys = "dataset", "detector", "window_s"
    assert_same(study.tables["by_window"], scores_by(beats, *keys), *keys)


def test_misses_by_beat_type(case):
    study, _, beats = case
    types = {symbol: name for name, symbols in TYPES.items() for symbol in symbols}
    keys = ["dataset", "detector", "beat_type"]
    missed = beats.assign(beat_type=beats.symbol.map(types)).query("counted").groupby(keys).fn
    expected = missed.agg(beats="size", missed="sum", missed_pct=lambda fn: 100 * fn.mean()).reset_index()
    assert_same(study.tables["by_beat_type"], expected, *keys)


def test_the_timing_of_marks_on_normal_beats(case):
    study, _, beats = case
    rows = []
    for (dataset, detector), table in beats.groupby(["dataset", "detector"]):
        offsets_ms = 1000 * table.offset_s.where(table.tp & (table.symbol == "N"))
        errors_ms = offsets_ms.groupby(table.record).diff().abs().dropna()
        rows.append(
            {"dataset": dataset, "detector": detector, "median_offset_ms": offsets_ms.median()}
            | {"jitter_sd_ms": offsets_ms.groupby(table.record).std().median()}
            | {"rr_error_median_ms": np.median(errors_ms), "rr_error_p95_ms": np.percentile(errors_ms, 95)}
        )
    assert_same(study.tables["jitter"], rows, "dataset", "detector")


def rmssd_and_lf_hf(times_s, start_s, end_s):
    inside = (start_s < times_s[1:]) & (times_s[1:] <= end_s)
    if inside.sum() < 20:
        return np.full(2, np.nan)
    rr = RRSeries.of(1000 * np.diff(times_s)[inside], times_s[1:][inside])
    powers = longhand.powers(longhand.welch(rr, cover=True))
    return np.array([longhand.time_domain(rr)["rmssd_ms"], powers["lf_ms2"] / powers["hf_ms2"]])


def window_errors(settings):
    """Whole windows only, or all of a record that is shorter than one."""
    for (dataset, detector, record), beats in planted().groupby(["dataset", "detector", "record"]):
        scored_s = LENGTHS_S[dataset][record] - settings["skip_s"]
        length_s = min(settings["hrv_window_s"], scored_s)
        for number in range(scored_s // length_s):
            span_s = settings["skip_s"] + length_s * np.array([number, number + 1])
            true = rmssd_and_lf_hf(beats.time_s.to_numpy(), *span_s)
            rmssd, lf_hf = 100 * abs(rmssd_and_lf_hf(marks_s(beats), *span_s) - true) / true
            is_sinus = set(beats.symbol[beats.time_s.between(*span_s)]) <= set("NLR")
            for rhythm in ["any", "sinus"] if is_sinus else ["any"]:
                if np.isfinite(true).all():
                    yield {"dataset": dataset, "rhythm": rhythm, "detector": detector} | {
                        "rmssd": rmssd,
                        "lf_hf": lf_hf,
                    }


def test_errors_in_hrv(case):
    study, settings, _ = case
    keys, rows = ["dataset", "rhythm", "detector"], []
    for key, errors in pd.DataFrame(window_errors(settings)).groupby(keys):
        row = dict(zip(keys, key, strict=True)) | {"windows": len(errors), "lost": errors.rmssd.isna().sum()}
        for name in ("rmssd", "lf_hf"):
            row[f"{name}_median_pct"], row[f"{name}_p90_pct"] = np.nanpercentile(errors[name], [50, 90])
        rows.append(row)
    assert any(row["lost"] for row in rows)
    assert_same(study.tables["hrv_errors"], rows, *keys)


def test_speed_is_the_records_length_over_the_processor_time(case):
    table = case[0].tables["timings"].query("dataset == 'mitdb'")
    assert_rows(table, {"detector": list(DETECTORS), "cpu_s": [2, 0.5], "times_real_time": [920, 3680]})
