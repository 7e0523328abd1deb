"""The measures against closed forms, simulated truth, NeuroKit2 and a Kubios report."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrvrepro.errors import InputError
from hrvrepro.hrv import nonlinear
from hrvrepro.hrv.correction import CORRECTIONS
from hrvrepro.hrv.detrend import DETRENDS
from hrvrepro.hrv.measures import analyze
from hrvrepro.hrv.settings import AR_RULES, Settings
from hrvrepro.signals import Beats, RRSeries
from hrvrepro.simulate.rr import Phase, beat_times_s

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def simulated(*phases):
    return Beats(beat_times_s(phases, np.random.default_rng(0))).rr()


def white(n):
    return RRSeries.of(np.random.default_rng(1).normal(800, 40, n))


def without(rr, *spans_s):
    return rr.select(~np.any([(rr.times_s > a) & (rr.times_s < b) for a, b in spans_s], axis=0))


def test_kubios_report(samples):
    rr = RRSeries.of(1000 * np.loadtxt(samples / "kubios_input_seconds.txt"))
    values = analyze(rr, Settings(detrend="smoothness")).measures.values
    by_tolerance = {
        0.01: {
            "sdnn_ms": 71.42, "rmssd_ms": 58.38, "nn50": 201, "pnn50_pct": 28.23, "sd1_ms": 41.31,
            "sd2_ms": 92.15, "approximate_entropy": 1.222, "sample_entropy": 1.389,
            "dfa_alpha1": 1.218, "dfa_alpha2": 0.135,
        },
        1 / 39: {"triangular_index": 18.28},  # one interval more or fewer in the tallest bin
        0.05: {"lf_ms2": 3377.5, "hf_ms2": 1536.9, "ar_lf_ms2": 3347.9, "ar_hf_ms2": 1523.8},
    }  # fmt: skip
    for tolerance, printed in by_tolerance.items():
        assert {key: values[key] for key in printed} == pytest.approx(printed, rel=tolerance)


def test_white_noise_has_its_closed_forms():
    rr = white(12_000)
    assert nonlinear.poincare_ms(rr) == pytest.approx((40, 40), rel=0.02)
    assert nonlinear.triangular_index(rr) == pytest.approx(40 * np.sqrt(2 * np.pi) * 0.128, rel=0.04)
    assert nonlinear.sample_entropy(rr) == pytest.approx(-np.log(0.11246), rel=0.02)  # erf(r/2)
    assert nonlinear.dfa_alpha(rr, 13, 64) == pytest.approx(0.5, abs=0.05)
    walk = RRSeries.of(800 + np.cumsum(rr.rr_ms - 800) / 100)
    assert nonlinear.dfa_alpha(walk, 13, 64) == pytest.approx(1.5, abs=0.07)


def test_nonlinear_measures_agree_with_neurokit():
    neurokit = pytest.importorskip("neurokit2")
    rr = simulated(Phase(500))
    options = {"dimension": 2, "tolerance": 0.2 * rr.rr_ms.std(ddof=1)}
    assert nonlinear.sample_entropy(rr) == pytest.approx(neurokit.entropy_sample(rr.rr_ms, **options)[0])
    theirs = neurokit.entropy_approximate(rr.rr_ms, **options)[0]
    assert nonlinear.approximate_entropy(rr) == pytest.approx(theirs)
    theirs = neurokit.fractal_dfa(rr.rr_ms, scale=np.arange(4, 13), overlap=False)[0]
    assert nonlinear.dfa_alpha(rr, 4, 12) == pytest.approx(theirs, abs=0.005)


def test_nothing_successive_crosses_a_gap():
    steps = RRSeries.of(np.tile([600] * 71 + [1000] * 71, 3))
    values = analyze(steps.select(np.arange(len(steps)) % 71 > 0)).measures.values
    assert [values[key] for key in ("rmssd_ms", "nn50", "sd1_ms", "sample_entropy", "srpiad_ms")] == [0] * 5
    assert values["dfa_alpha1"] is None


def test_windows_of_a_long_recording_recover_the_simulated_powers():
    measures = analyze(simulated(Phase(4000, lf_ms2=900, hf_ms2=300))).measures
    for prefix in ("", "ar_", "lomb_", "fir_"):
        assert measures.values[f"{prefix}lf_ms2"] == pytest.approx(900, rel=0.1)
        assert measures.values[f"{prefix}hf_ms2"] == pytest.approx(300, rel=0.1)
    assert measures.values["lf_nu"] == pytest.approx(75, abs=2)
    assert measures.values["i_freq"] == pytest.approx(1 / measures.values["lf_hf"])
    assert any("6 windows" in note for note in measures.notes)


@pytest.mark.parametrize(
    ("duration_s", "given"),
    [(55, ""), (59, "hf"), (115, "hf"), (119, "lf hf"), (295, "lf hf"), (299, "vlf lf hf")],
)
def test_bands_are_withheld_from_short_recordings(duration_s, given):
    measures = analyze(white(400).between(0, duration_s)).measures
    for prefix in ("", "ar_", "lomb_"):
        for band in ("vlf", "lf", "hf"):
            key = f"{prefix}{band}_ms2"
            assert (measures.values[key] is not None) == (band in given.split())
            assert band in given.split() or "too short" in measures.withheld[key]


def test_a_short_gap_is_bridged_and_announced():
    rr = simulated(Phase(250))
    measures = analyze(without(rr, (100, 104))).measures
    assert measures.values["lf_ms2"] == pytest.approx(analyze(rr).measures.values["lf_ms2"], rel=0.1)
    assert any("bridge 1 gap" in note for note in measures.notes)


def test_no_spectrum_crosses_a_long_gap_and_parts_left_out_are_announced():
    rr = simulated(Phase(250, 1000), Phase(250, 600), Phase(80, hf_ms2=20_000))
    measures = analyze(without(rr, (230, 270), (480, 510))).measures
    assert measures.values["vlf_ms2"] is None
    assert measures.values["lomb_hf_ms2"] == pytest.approx(500, rel=0.25)
    assert any("left out" in note for note in measures.notes)


def test_only_lomb_scargle_is_given_where_a_third_is_missing():
    rr = simulated(Phase(400))
    measures = analyze(rr.select(np.random.default_rng(2).random(len(rr)) > 0.33)).measures
    assert "in gaps" in measures.withheld["lf_ms2"]
    assert measures.values["lomb_lf_ms2"] == pytest.approx(600, rel=0.3)


@pytest.mark.parametrize("rule", AR_RULES)
def test_the_papers_order_rules_give_the_simulated_power(rule):
    values = analyze(simulated(Phase(280)), Settings(ar_order=rule)).measures.values
    assert values["ar_lf_ms2"] == pytest.approx(600, rel=0.2)


def test_an_order_rule_that_runs_out_is_withheld():
    measures = analyze(simulated(Phase(1150, 1100)), Settings(ar_order="proposed")).measures
    assert "no order" in measures.withheld["ar_lf_ms2"]


def test_i_time_is_1_at_rest_and_falls_with_the_steps():
    rest = white(200)
    calmer = RRSeries.of(800 + (rest.rr_ms - 800) / 4)
    assert analyze(rest, rest=rest).measures.values["i_time"] == pytest.approx(1)
    assert analyze(calmer, rest=rest).measures.values["i_time"] == pytest.approx(0.5, rel=0.01)


def test_a_paced_heart_has_no_ratios():
    values = analyze(RRSeries.of([833.3] * 500), Settings("lipponen", detrend="smoothness")).measures.values
    assert values["sdnn_ms"] == pytest.approx(0, abs=1e-6)
    assert values["lf_hf"] is values["sample_entropy"] is values["dfa_alpha1"] is values["ar_lf_ms2"] is None


@given(
    st.sampled_from([1, 2, 3, 6, 30, 90, 400]),
    st.sampled_from([0, 0.05, 0.6]), st.sampled_from([0, 0.02, 0.3]),
    st.sampled_from(CORRECTIONS), st.sampled_from(DETRENDS), st.integers(0, 99),
)  # fmt: skip
def test_every_value_is_finite_or_has_a_reason(n, missing, wild, correction, trend, seed):
    rng = np.random.default_rng(seed)
    rr_ms = np.where(rng.random(n) < wild, rng.choice([200, 1600, 40_000], n), rng.normal(800, 40, n))
    rr = RRSeries.of(rr_ms).select(np.r_[True, rng.random(n - 1) >= missing])
    measures = analyze(rr, Settings(correction, detrend=trend)).measures
    assert measures.values.keys() == analyze(white(1)).measures.values.keys()
    for key, value in measures.values.items():
        assert (
            measures.withheld[key] if value is None else np.isfinite(value) and key not in measures.withheld
        )


@pytest.mark.parametrize(
    "setting", [{"welch_s": np.nan}, {"ar_order": 0}, {"ar_order": "bic"}, {"dfa_short": (9, 4)}, {"p": 0}]
)
def test_impossible_settings_are_refused_by_name(setting):
    with pytest.raises(InputError, match=next(iter(setting)).replace("_", "-")):
        Settings(**setting)
