"""Burg spectra and the three order rules."""

import numpy as np
import pytest
from scipy import signal
from statsmodels.regression.linear_model import burg as statsmodels_burg

from hrvrepro.errors import InputError
from hrvrepro.hrv.ar import aic_order, burg, even_series, fixed_order, proposed_order
from hrvrepro.signals import RRSeries
from hrvrepro.simulate.rr import Phase, beat_times_s

AR4 = np.poly(
    [r * np.exp(sign * 1j * angle) for r, angle in ((0.9, 0.6), (0.85, 1.6)) for sign in (1, -1)]
).real


def process(n, seed=0):
    return 800 + signal.lfilter([10], AR4, np.random.default_rng(seed).standard_normal(n + 200))[200:]


def intervals(mean_rr_ms=800, duration_s=120):
    beats_s = beat_times_s([Phase(duration_s, mean_rr_ms)], np.random.default_rng(0))
    return RRSeries.of(1000 * np.diff(beats_s))


def textbook_burg(x, order):
    """The prediction polynomial, and the error power at each order from 1."""
    forward = backward = x - x.mean()
    polynomial, powers = np.ones(1), [x.var()]
    for _ in range(order):
        forward, backward = forward[1:], backward[:-1]
        k = -2 * forward @ backward / (forward @ forward + backward @ backward)
        forward, backward = forward + k * backward, backward + k * forward
        polynomial = np.r_[polynomial, 0] + k * np.r_[0, polynomial[::-1]]
        powers.append(powers[-1] * (1 - k**2))
    return polynomial, np.array(powers[1:])


def density(polynomial, power, freqs_hz, fs_hz):
    return 2 * power / fs_hz * np.abs(signal.freqz(1, polynomial, freqs_hz, fs=fs_hz)[1]) ** 2


def test_the_papers_worked_examples():
    assert (proposed_order(104, 1.14), proposed_order(188, 0.63), fixed_order()) == (19, 39, 34)
    assert (proposed_order(181, 120 / 181), proposed_order(137, 120 / 137)) == (37, 26)


def test_a_series_gives_each_rule_its_own_numbers():
    series = even_series(RRSeries.of(1140 + 30 * np.sin(np.arange(104))))
    assert (series.order("proposed"), series.order("fixed")) == (19, 34)
    assert series.order("aic", highest_aic=2) == 2
    with pytest.raises(InputError, match="aic, fixed, proposed"):
        series.order("bic")


def test_the_proposed_order_runs_out_on_a_long_recording():
    series = even_series(intervals(1000, 19 * 60))
    assert series.order("proposed") <= 0
    with pytest.raises(InputError, match="cannot be fitted"):
        series.spectrum(series.order("proposed"))


@pytest.mark.parametrize("order", [1, 4, 34])
def test_burg_against_statsmodels_and_the_textbook_recursion(order):
    x = process(150)
    polynomial, powers = textbook_burg(x, order)
    assert -polynomial[1:] == pytest.approx(statsmodels_burg(x, order)[0], abs=1e-8)
    spectrum = burg(x, 1.25, order)
    np.testing.assert_allclose(
        spectrum.psd_ms2_hz, density(polynomial, powers[-1], spectrum.freqs_hz, 1.25), rtol=1e-6
    )


def test_burg_recovers_a_known_process():
    spectrum = burg(process(50_000), 2.0, 4)
    np.testing.assert_allclose(spectrum.psd_ms2_hz, density(AR4, 100, spectrum.freqs_hz, 2.0), rtol=0.1)


@pytest.mark.parametrize("order", [1, 16, 45])
@pytest.mark.parametrize("noise_ms", [20, 0.5])
def test_the_spectrum_integrates_to_the_variance(order, noise_ms):
    x = 800 + 40 * np.sin(0.6 * np.arange(150)) + noise_ms * np.random.default_rng(0).standard_normal(150)
    spectrum = burg(x, 1.25, order)
    assert np.trapezoid(spectrum.psd_ms2_hz, spectrum.freqs_hz) == pytest.approx(x.var(), rel=1e-3)
    assert spectrum.freqs_hz[[0, -1]].tolist() == [0, 0.625]


@pytest.mark.parametrize("order", [2, 16, 34])
def test_a_noise_free_tone_keeps_its_power_and_frequency(order):
    x = 800 + 40 * np.sin(2 * np.pi * 0.1 * np.arange(150) / 1.25)
    spectrum = burg(x, 1.25, order)
    near = np.abs(spectrum.freqs_hz - 0.1) < 0.01
    assert np.trapezoid(spectrum.psd_ms2_hz[near], spectrum.freqs_hz[near]) == pytest.approx(800, rel=0.02)


@pytest.mark.parametrize("n", [30, 150, 2000])
def test_aic_is_the_minimum_of_the_papers_formula(n):
    x, orders = process(n), np.arange(1, min(45, n // 2) + 1)
    criterion = np.log(textbook_burg(x, orders[-1])[1]) + 2 * (orders + 1) / n
    assert aic_order(x) == orders[criterion.argmin()]


def test_aic_finds_the_true_order():
    assert np.median([aic_order(process(1000, seed)) for seed in range(9)]) == 4
    assert aic_order(process(1000), highest=2) == 2


def test_what_cannot_be_fitted():
    with pytest.raises(InputError, match="order 34 cannot be fitted to 30"):
        burg(process(30), 1, 34)
    with pytest.raises(InputError, match="do not vary"):
        burg(np.full(100, 800.0), 1, 4)
    for rr_ms in ([], [800]):
        with pytest.raises(InputError, match="cannot be resampled"):
            even_series(RRSeries.of(rr_ms))
    with pytest.raises(InputError, match="cannot be filtered"):
        even_series(RRSeries.of([800, 810, 790, 805]), "zero_phase")


def test_the_series_is_interpolated_linearly_at_its_mean_interval():
    rr = intervals()
    series = even_series(rr, "none")
    assert np.diff(series.times_s) == pytest.approx(rr.rr_ms.mean() / 1000)
    assert series.filtered_ms == pytest.approx(np.interp(series.times_s, rr.times_s, rr.rr_ms))
    assert not series.filter_skipped


@pytest.mark.parametrize(("prefilter", "passes"), [("once", 1), ("zero_phase", 2)])
@pytest.mark.parametrize("freq_hz", [0.1, 0.5, 0.7])
def test_the_filter_is_a_3rd_order_butterworth_at_half_a_hertz(prefilter, passes, freq_hz):
    times_s = 0.5 * np.arange(1, 1001)
    series = even_series(RRSeries.of(500 + 20 * np.sin(2 * np.pi * freq_hz * times_s), times_s), prefilter)
    gain = (1 + np.tan(np.pi * freq_hz / 2) ** 6) ** (-passes / 2)
    assert series.filtered_ms[100:900].std() == pytest.approx(20 * gain / np.sqrt(2), rel=0.01)


@pytest.mark.parametrize(("mean_ms", "skipped"), [(999, False), (1000, True), (1140, True)])
def test_the_filter_is_skipped_from_one_second(mean_ms, skipped):
    series = even_series(RRSeries.of(mean_ms + np.tile([-20, 0, 20], 40)))
    assert series.filter_skipped == skipped == np.array_equal(series.filtered_ms, series.resampled_ms)
