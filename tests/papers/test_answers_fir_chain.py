"""Every column of Kim et al. (2012), from scipy's filter design and a direct convolution."""

import longhand
import numpy as np
import pandas as pd
import pytest
from longhand import assert_rows
from notebook_cells import (
    assert_metrics,
    key_of,
    longest_part,
    median_metrics,
    pairs_as_inputs,
    people,
    refusal,
    run_cells,
)

# Each case: the changes; the ECG's and the intervals' filter as taps, rate and width; the window; the bands.
PAPER_BANDS_HZ = {"vlf": [0, 0.04], "lf": [0.04, 0.15], "hf": [0.18, 0.4]}
OTHER_BANDS_HZ = {"vlf": [0.01, 0.05], "lf": [0.06, 0.12], "hf": [0.2, 0.35]}
CHANGED = {"fs_hz": 250, "baseline_width_hz": 1.5, "rr_fs_hz": 5, "dc_width_hz": 0.07, "window_s": 160}
CASES = {
    "default": ({}, (345, 100, 1), (345, 4, 0.04), 300, PAPER_BANDS_HZ),
    # 3.44 · 250 / 1.5 is 573.3, and 3.44 · 5 / 0.07 is 245.7.
    "changed": (CHANGED | {"bands_hz": OTHER_BANDS_HZ}, (575, 250, 1.5), (247, 5, 0.07), 160, OTHER_BANDS_HZ),
}


def run(**changes):
    return run_cells("fir_chain", pairs_as_inputs(people()), until="delays", **changes)


@pytest.fixture(scope="module", params=CASES)
def case(request):
    changes, *expected = CASES[request.param]
    return run(**changes), *expected


def test_tables_1_and_2(case):
    study, baseline, dc, *_ = case
    tables = {"table1": (baseline, [49, 50, 100, 345]), "table2": (dc, [1.96, 2, 4, 345])}
    for name, ((taps, fs_hz, width_hz), printed) in tables.items():
        table = study.tables[name].set_index("parameter")
        assert table.printed[["pass_hz", "stop_hz", "fs_hz", "taps"]].tolist() == printed
        ours = table.ours.to_dict()
        assert ours.pop("half_gain_hz") == pytest.approx(width_hz / 2, rel=0.003)
        assert ours == pytest.approx(
            {
                "pass_hz": fs_hz / 2 - width_hz,
                "stop_hz": fs_hz / 2,
                "fs_hz": fs_hz,
                "taps": taps,
                "dc_gain": abs(longhand.fir_highpass(taps, fs_hz, width_hz).sum()),
                "centre_tap": 1 - width_hz / fs_hz,
                "used_up_s": (taps - 1) / fs_hz,
            }
        )


def spectral_values(rr, edges, dc, window_s, bands_hz):
    taps, fs_hz, _ = dc
    rr = longhand.within(rr, 0, longhand.first_beat_s(rr) + window_s)
    length_s = max(0, np.ptp(rr.times_s) - (edges == "drop") * (taps - 1) / fs_hz)
    values = {"spectrum_s": length_s}
    for band, needed_s in {"vlf": 270, "lf": 50, "hf": 30}.items():
        values[f"{band}_ms2"] = np.nan
        if length_s >= needed_s:
            values[f"{band}_ms2"] = longhand.area(*longhand.fir_spectrum(rr, edges, *dc), *bands_hz[band])
    return values | {"lf_hf": values["lf_ms2"] / values["hf_ms2"]}


def test_each_subjects_powers_and_the_sweep(case):
    study, _, *chain = case
    expected = pd.DataFrame(
        key_of(*key) | {"edges": edges, "condition": condition} | spectral_values(rr, edges, *chain)
        for key, (rest, task) in people().items()
        for edges in ("drop", "mirror")
        for condition, rr in (("rest", longest_part(key[1], rest)), ("task", task))
    )
    table = study.tables["subjects"]
    assert_rows(table, expected)
    for band in ("vlf", "lf", "hf"):
        named = table.withheld.str.contains(rf"\b{band.upper()} needs")
        assert named.tolist() == expected[f"{band}_ms2"].isna().tolist()
    metrics = {}
    for (edges, condition), rows in expected.groupby(["edges", "condition"]):
        metrics |= median_metrics(rows, f"{condition}, {edges}", ["lf_ms2", "hf_ms2", "lf_hf"])
    assert_metrics(study, metrics)


def test_a_symmetric_filter_delays_by_half_its_length(case):
    study, (taps, fs_hz, _), *_ = case
    delays_s = study.tables["delays"].set_index("stage").delay_s
    assert delays_s["Baseline filter"] == pytest.approx((taps - 1) / 2 / fs_hz)
    # The mean spans 50 ms at any rate, and the difference 10 ms.
    assert delays_s["Difference and 5-point mean"] == pytest.approx(0.025, abs=0.51 / fs_hz + 0.001)
    assert delays_s["Peak search (at most)"] == pytest.approx(0.2 - 1 / fs_hz)
    assert delays_s["Stress index mean"] == pytest.approx(0.85 * np.mean(range(1, 11)))
    assert delays_s["RR DC filter"] == 86 / 2
    assert delays_s["Spectrum window"] == (300 - 86) / 2


def test_a_window_that_the_filter_uses_up_is_refused():
    assert "uses up 86 s" in refusal("fir_chain", window_s=85.9)
    assert not refusal("fir_chain", window_s=86.1)
    assert "uses up 344 s" in refusal("fir_chain", dc_width_hz=0.01)
