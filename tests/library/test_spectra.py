"""Spectra, resampling and detrending against Parseval, known tones and dense solutions."""

import numpy as np
import pytest
from scipy import signal

from hrvrepro.errors import InputError
from hrvrepro.hrv.detrend import DETRENDS, cutoff_hz, detrend, smoothness_priors
from hrvrepro.hrv.resample import resample, stretches
from hrvrepro.hrv.spectra import lomb_scargle, periodogram, welch, welch_unused_s
from hrvrepro.signals import RRSeries

RNG = np.random.default_rng


def series(wave_ms, duration_s):
    times_s = np.arange(0.8, duration_s, 0.8)
    return RRSeries.of(800 + wave_ms(times_s), times_s)


def two_tones(t):
    return 40 * np.sin(2 * np.pi * 0.1 * t) + 20 * np.sin(2 * np.pi * 0.25 * t)


@pytest.mark.parametrize(
    "estimate",
    [lambda rr: welch(resample(rr)[1], 4), lambda rr: periodogram(resample(rr)[1] - 800, 4), lomb_scargle],
)
def test_tones_have_half_their_squared_amplitude(estimate):
    spectrum = estimate(series(two_tones, 400))
    assert spectrum.power_ms2(0.04, 0.15) == pytest.approx(800, rel=0.02)
    assert spectrum.power_ms2(0.15, 0.4) == pytest.approx(200, rel=0.03)
    assert spectrum.freqs_hz[spectrum.psd_ms2_hz.argmax()] == pytest.approx(0.1, abs=0.002)


def test_noise_obeys_parseval():
    x = RNG(0).normal(0, 30, 3000)
    assert periodogram(x, 4).power_ms2() == pytest.approx(np.mean(x**2), rel=1e-3)
    assert welch(x, 4, 32).power_ms2() == pytest.approx(x.var(), rel=0.03)
    assert lomb_scargle(RRSeries.of(800 + x)).power_ms2() == pytest.approx(x.var(), rel=0.03)


def test_lomb_scargle_equals_scipys():
    rr = RRSeries.of(RNG(1).normal(800, 60, 200)).select(RNG(2).random(200) > 0.2)
    ours = lomb_scargle(rr)
    theirs = signal.lombscargle(rr.times_s, rr.rr_ms - rr.rr_ms.mean(), 2 * np.pi * ours.freqs_hz[1:])
    np.testing.assert_allclose(ours.psd_ms2_hz[1:], 2 * rr.rr_ms.mean() / 1000 * theirs, rtol=1e-6)


def test_welch_reports_or_covers_the_tail():
    x = np.r_[np.zeros(1024), np.tile([1.0, -1.0], 200)]
    assert welch_unused_s(len(x), 4, 256) == 100
    assert welch(x, 4).power_ms2() == 0
    assert welch(x, 4, cover=True).power_ms2() > 0.05


def test_stretches_are_cut_at_long_gaps_only():
    keep = np.ones(100, dtype=bool)
    keep[[10, *range(40, 60)]] = False
    parts = stretches(RRSeries.of([1000] * 100).select(keep), 10)
    assert [(len(part), part.n_gaps) for part in parts] == [(39, 1), (40, 0)]


@pytest.mark.parametrize("n", [3, 4, 60])
def test_smoothness_priors_equal_the_dense_formula(n):
    x, second = RNG(3).normal(800, 50, n), np.diff(np.eye(n), 2, axis=0)
    expected = np.linalg.solve(np.eye(n) + 20.0**2 * second.T @ second, x)
    np.testing.assert_allclose(smoothness_priors(x, 20.0), expected)


@pytest.mark.parametrize("smoothing", [256, 1000])
def test_half_the_power_is_left_at_the_cutoff(smoothing):
    rr = series(lambda t: 40 * np.sin(2 * np.pi * cutoff_hz(smoothing) * t), 3000)
    assert detrend(rr, "smoothness", smoothing).rr_ms.var() == pytest.approx(400, rel=0.02)


@pytest.mark.parametrize("method", DETRENDS[1:])
def test_detrending_keeps_the_mean_the_gaps_and_the_fast_waves(method):
    rr = series(lambda t: two_tones(t) + 0.2 * (t - 400), 800)
    rr = rr.select((np.abs(rr.times_s - 200) > 10) & (np.abs(rr.times_s - 500) > 50))
    result = detrend(rr, method, 2000)
    assert result.rr_ms.mean() == pytest.approx(rr.rr_ms.mean())
    assert result.n_gaps == 2
    assert np.std(result.rr_ms - two_tones(rr.times_s)) < 4


def test_a_step_across_a_long_gap_leaves_no_ripple():
    rr = RRSeries.of([600] * 300 + [1000] * 300).select(np.abs(np.arange(600) - 300) > 60)
    assert np.ptp(detrend(rr).rr_ms) < 1e-6


def test_bad_detrending_options_are_refused():
    with pytest.raises(InputError, match="choose one of"):
        detrend(RRSeries.of([800] * 9), "cubic")
    with pytest.raises(InputError, match="smoothing"):
        detrend(RRSeries.of([800] * 9), "smoothness", np.nan)


@pytest.mark.parametrize(("samples", "segment_s"), [(241, 256), (1200, 32), (1201, 31.25), (9000, 2000)])
def test_welch_equals_scipys(samples, segment_s):
    rr_ms, n = np.random.default_rng(0).normal(800, 30, samples), min(samples, round(4 * segment_s))
    ours = welch(rr_ms, 4, segment_s)
    nfft = 2 * len(ours.freqs_hz) - 2
    freqs_hz, psd = signal.welch(rr_ms - rr_ms.mean(), 4, nperseg=n, nfft=nfft, detrend=False)
    assert (ours.freqs_hz, ours.psd_ms2_hz) == (pytest.approx(freqs_hz), pytest.approx(psd, rel=1e-9))
