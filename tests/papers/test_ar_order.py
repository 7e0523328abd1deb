"""What the notebook ar_order computes, on inputs whose answer is known."""

from dataclasses import replace

import numpy as np
import pytest
from hearts import PAPERS, cohort, heart, segment, settings, tones
from scipy import stats

from hrvrepro.errors import InputError
from hrvrepro.hrv.spectra import Spectrum, lomb_scargle
from hrvrepro.studies import ar_order


def test_half_a_minute_gives_no_lf():
    short = cohort(segment("rest", heart(33)), segment("task", heart(33, 1)))
    with pytest.raises(InputError, match="LF needs 50 s"):
        ar_order.measure_subjects([short], settings("ar_order"))


def test_the_misprints_come_out_as_by_hand():
    found = ar_order.misprints(PAPERS["ar_order"].published)
    # 33.3 − √N falls below a half from N = 32.83².
    assert (found["zero"]["n"], found["swapped"]["orders"]["text_181"]) == (1079, 37)
    assert (found["filter"]["nyquist_hz"], found["rounding"]["exact"]) == pytest.approx(
        (0.4386, 33.333), rel=1e-3
    )
    assert (found["eq2"]["peak_hz"], found["eq2"]["printed_hz"]) == pytest.approx((0.25, 0.1575), abs=1e-3)


def test_a_proposed_order_below_one_is_reported_and_not_fitted():
    chosen = settings("ar_order", length_s=2400)
    row = ar_order.subject_table(
        ar_order.measure_subjects([cohort(segment("rest", heart(2400)))], chosen)
    ).iloc[0]
    assert np.isnan(row.proposed_lf_pct)
    assert "cannot be fitted" in row.note
    assert row.fixed_lf_pct == pytest.approx(100 * 600 / 1100, abs=8)


def test_peaks_are_matched_to_the_true_ones():
    freqs_hz = np.linspace(0, 0.5, 501)
    peaks = {0.005: 9, 0.11: 1, 0.2: 0.5, 0.24: 0.05, 0.35: 0.2, 0.45: 9}
    spectrum = Spectrum(
        freqs_hz, sum(top * np.exp(-(((freqs_hz - hz) / 0.003) ** 2)) for hz, top in peaks.items())
    )
    found = ar_order.peak_errors(spectrum, np.array([0.1, 0.24]), settings("ar_order"))
    assert found == {"missed_peaks": 1, "spurious_peaks": 2}


def test_a_mean_excess_has_the_normal_interval():
    excess = np.random.default_rng(0).integers(-1, 3, 50).astype(float)
    expected = stats.norm.interval(0.95, excess.mean(), stats.sem(excess))
    assert ar_order.mean_excess("x", excess).interval == pytest.approx(expected, abs=1e-4)


def test_ar_powers_are_percentages_and_change_counts_the_power_that_moves():
    chosen, rr = settings("ar_order", prefilter="none"), tones(190, 500, 40, 20, 0.5, noise_ms=2)
    row = ar_order.subject_table(ar_order.measure_subjects([cohort(segment("rest", rr))], chosen)).iloc[0]
    assert (row.fixed_lf_pct, row.fixed_hf_pct, row.fixed_hf_lf) == pytest.approx((80, 20, 0.25), rel=0.1)
    assert (row.n, row.proposed_order) == (pytest.approx(240, abs=1), 51)
    freqs_hz = np.linspace(0, 0.5, 5001)
    low, high = (
        replace(ar_order.fit(rr, 60, chosen), spectra={"fixed": Spectrum(freqs_hz, 1.0 * within)})
        for within in ((freqs_hz > 0.1) & (freqs_hz < 0.2), (freqs_hz > 0.125) & (freqs_hz < 0.225))
    )
    assert ar_order.change_pct([low, low, high], "fixed") == pytest.approx(25 * 2 / 3, rel=0.01)


def test_the_known_series_have_the_peaks_and_powers_that_they_state():
    for apart_hz in (0, 0.03):
        rr, true_hz, phase = ar_order.known_series(1, 2, 1200, apart_hz)
        spectrum = lomb_scargle(rr)
        near = [
            spectrum.power_ms2(hz - (apart_hz / 2 or 0.04), hz + (apart_hz / 2 or 0.04)) for hz in true_hz
        ]
        assert near == pytest.approx([phase.lf_ms2, phase.hf_ms2], rel=0.15)
    drawn = [ar_order.known_series(1, number, 20) for number in range(20)]
    assert all(0.04 < lf_hz < 0.15 < hf_hz < 0.4 for _, (lf_hz, hf_hz), _ in drawn)
    assert [phase.lf_ms2 + phase.hf_ms2 for *_, phase in drawn] == pytest.approx([1200] * 20)


def test_orders_and_lengths_that_the_data_cannot_carry_give_no_value():
    short, chosen = cohort(segment("rest", heart(170))), settings("ar_order", fixed_order=500, peak_series=2)
    assert np.isnan(ar_order.subject_table(ar_order.measure_subjects([short], chosen)).aic_change_pct[0])
    assert next(ar_order.noise_claim(None, chosen, {})).untestable
