"""Each distribution against its defining sum, its marginals and known tones."""

import numpy as np
import pytest
from scipy import integrate, signal

import hrvrepro
from hrvrepro.errors import InputError
from hrvrepro.hrv.timefreq import (
    METHODS,
    band_powers_over_time,
    optimal,
    time_frequency,
    windowed_time_frequency,
)
from hrvrepro.hrv.timefreq.core import analytic_signal


def noise(n, seed=0):
    rng = np.random.default_rng(seed)
    return rng.standard_normal(n) + 1j * rng.standard_normal(n)


def tone(amplitude, freq_hz, n, fs=1.0):
    return amplitude * np.cos(2 * np.pi * freq_hz * np.arange(n) / fs + 0.7)


def hamming(length):
    return dict(zip(range(-(length // 2), length // 2 + 1), np.hamming(length), strict=True))


def direct_sum(z, freqs, weight):
    """Σₘ Σₛ weight(s − t, m)·z[s+m]·z*[s−m]·exp(−j4πfm), over the weights at m = 0 on the record."""
    n = len(z)
    power = np.zeros((len(freqs), n), dtype=complex)
    for t in range(n):
        for m in range(-n, n):
            lagged = sum(weight(s - t, m) * z[s + m] * z[s - m].conj() for s in range(abs(m), n - abs(m)))
            power[:, t] += lagged * np.exp(-4j * np.pi * freqs * m)
        power[:, t] /= sum(weight(s - t, 0) for s in range(n))
    return power


@pytest.mark.parametrize("n", [31, 40])
@pytest.mark.parametrize("case", ["wvd", "spwvd", "spwvd given", "pseudo", "cone"])
def test_windowed_kernels_equal_the_direct_sum(case, n):
    g, h = hamming({31: 3, 40: 5}[n]), hamming({31: 7, 40: 11}[n])
    g9, h15 = hamming(9), hamming(15)
    method, options, weight = {
        "wvd": ("wvd", {}, lambda u, m: u == 0),
        "spwvd": ("spwvd", {}, lambda u, m: g.get(u, 0) * h.get(m, 0)),
        "spwvd given": (
            "spwvd", {"time_window": 8, "lag_window": 15, "n_freqs": 50},
            lambda u, m: g9.get(u, 0) * h15.get(m, 0),
        ),
        "pseudo": ("wvd", {"lag_window": 15}, lambda u, m: (u == 0) * h15.get(m, 0)),
        "cone": ("cone", {}, lambda u, m: h.get(m, 0) * (abs(u) <= abs(m)) / (2 * abs(m) + 1)),
    }[case]  # fmt: skip
    result = time_frequency(noise(n), 1, method, **options)
    np.testing.assert_allclose(result.power, direct_sum(noise(n), result.freqs, weight), atol=1e-10)


@pytest.mark.parametrize("sigma", [0.2, 1.0])
def test_choi_williams_equals_its_doppler_kernel_integrated(sigma):
    n, theta = 24, np.linspace(-np.pi, np.pi, 4001)
    table = {
        (u, m): np.trapezoid(np.exp(-((theta * 2 * m) ** 2) / sigma) * np.cos(theta * u), theta) / (2 * np.pi)
        for u in range(n)
        for m in range(n)
    }
    result = time_frequency(noise(n), 1, "cwd", sigma=sigma)
    expected = direct_sum(noise(n), result.freqs, lambda u, m: table[abs(u), abs(m)])
    np.testing.assert_allclose(result.power, expected, atol=1e-9)


def test_choi_williams_tends_to_wigner_ville():
    sharp, plain = time_frequency(noise(50), 1, "cwd", sigma=1e9), time_frequency(noise(50), 1, "wvd")
    np.testing.assert_allclose(sharp.power, plain.power, atol=1e-9)


def test_rihaczek_equals_the_signal_times_its_spectrum():
    z = noise(33)
    result = time_frequency(z, 1, "rihaczek")
    expected = 0
    for freqs in (result.freqs, -result.freqs):
        turned = z * np.exp(-2j * np.pi * np.outer(freqs, np.arange(33)))
        expected += (turned * turned.sum(axis=1, keepdims=True).conj()).real / 2
    np.testing.assert_allclose(result.power, expected, atol=1e-10)


def test_stft_equals_scipys_spectrogram():
    x = noise(128).real
    result = time_frequency(x, 4, "stft", analytic=False)
    freqs, times, expected = signal.spectrogram(x - x.mean(), 4, np.hamming(33), 33, 32, 256, detrend=False)
    np.testing.assert_allclose(result.freqs, freqs)
    np.testing.assert_allclose(result.power[1:-1, 16:-16], expected[1:-1], atol=1e-12)
    assert result.power.shape[1] == len(times) + 32
    assert result.power.min() >= 0


def test_aok_equals_the_direct_sum_of_its_kernel():
    n = 24
    z = noise(n)
    spread = optimal.optimal_spread(*optimal.polar_energy(z / np.abs(z).max(), np.arange(0, n, 2)), 2.0)
    theta = 2 * np.pi * np.arange(1 - n, n) / (2 * n - 1)

    def weight(u, m):
        across, along = 2 * m * np.sqrt(2 * np.pi / n), theta * np.sqrt(n / (2 * np.pi))
        variance = np.interp(np.arctan2(across, along), optimal.ANGLES_RAD, spread, period=np.pi)
        return np.mean(np.exp(-(across**2 + along**2) / (2 * variance) - 1j * theta * u))

    result = time_frequency(z, 1, "aok")
    np.testing.assert_allclose(result.power, direct_sum(z, result.freqs, weight), atol=1e-3)


@pytest.mark.parametrize("rate", [0.35, -0.35])
def test_aok_turns_its_kernel_along_a_chirp_within_the_volume(rate):
    n = 128
    k = np.arange(n)
    law_hz = 0.25 + rate * (k / n - 0.5)
    z = np.exp(2j * np.pi * np.cumsum(law_hz))
    spread = optimal.optimal_spread(*optimal.polar_energy(z, np.arange(0, n, 2)), 2.0)
    assert spread.mean() / 2 == pytest.approx(2.0)
    assert optimal.ANGLES_RAD[spread.argmax()] == pytest.approx(np.arctan2(1, rate), abs=0.04)
    adapted, fixed = time_frequency(z, 1, "aok", volume=1), time_frequency(z, 1, "stft")
    np.testing.assert_allclose(
        adapted.freqs[adapted.power.argmax(axis=0)][20:-20], law_hz[20:-20], atol=0.006
    )
    assert adapted.power[:, 64].max() > 1.5 * fixed.power[:, 64].max()


def test_aok_suppresses_the_cross_term_between_two_tones():
    x = tone(1, 0.1, 128) + tone(1, 0.3, 128)
    cross = {m: np.abs(time_frequency(x, 1, m).band_power(0.17, 0.23)[30:-30]).max() for m in ("wvd", "aok")}
    assert cross["aok"] < 0.05 * cross["wvd"]


@pytest.mark.parametrize("method", ["wvd", "cwd", "rihaczek", "cone"])
def test_time_marginal_is_the_instantaneous_power(method):
    result = time_frequency(noise(65), 4, method)
    np.testing.assert_allclose(np.trapezoid(result.power, result.freqs, axis=0), np.abs(noise(65)) ** 2 / 2)


@pytest.mark.parametrize(("method", "length"), [("spwvd", 9), ("stft", 21)])
def test_smoothed_time_marginal_is_the_local_mean_power(method, length):
    window = np.hamming(length) ** (2 if method == "stft" else 1)
    local = np.convolve(np.abs(noise(80)) ** 2 / 2, window, "same") / np.convolve(np.ones(80), window, "same")
    np.testing.assert_allclose(time_frequency(noise(80), 4, method).band_power(), local)


@pytest.mark.parametrize("method", ["wvd", "cwd", "rihaczek", "cone", "spwvd", "stft"])
def test_frequency_marginal_is_the_lag_windowed_periodogram(method):
    n, k = 256, np.arange(-128, 128)
    z = np.exp(-0.5 * (k / 4) ** 2 + 2j * np.pi * (0.25 * k + 0.003 * k**2))
    lags, window = np.arange(1 - n, n), np.hamming(65)
    taper = {
        "cone": np.where(np.abs(lags) <= 64, 0.54 + 0.46 * np.cos(np.pi * lags / 64), 0),
        "stft": np.pad(np.correlate(window, window, "full"), n - 65) / np.sum(window**2),
    }.get("cone" if method == "spwvd" else method, 1)
    result = time_frequency(z, 1, method)
    expected = np.exp(-2j * np.pi * np.outer(result.freqs, lags)) @ (np.correlate(z, z, "full") * taper) / 2
    np.testing.assert_allclose(result.power.sum(axis=1), expected.real, atol=1e-4 * expected.real.max())


@pytest.mark.parametrize("method", METHODS)
def test_tones_have_their_frequency_and_power(method):
    x = 800 + tone(30, 0.1, 480, 4) + tone(40, 0.3, 480, 4)
    result = hrvrepro.time_frequency(x, 4, method)
    assert result.power.shape == (481, 480) and result.power.dtype == float
    assert (result.freqs[0], result.freqs[-1], result.times[-1]) == (0, 2, 119.75)
    assert result.freqs[result.power.mean(axis=1).argmax()] == pytest.approx(0.3, abs=0.005)
    assert result.band_power().mean() == pytest.approx(x.var(), rel=0.01)
    assert result.band_power(0, 0.2)[120:360].mean() == pytest.approx(450, rel=0.08)
    assert result.band_power(0.2, 0.5)[120:360].mean() == pytest.approx(800, rel=0.08)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("analytic", [True, False])
def test_power_averages_to_the_variance_of_a_drifting_series(method, analytic):
    x = np.cumsum(noise(300).real) + 3 * noise(300).imag
    assert time_frequency(x, 2, method, analytic=analytic).band_power().mean() == pytest.approx(x.var(), 0.06)


@pytest.mark.parametrize("method", METHODS)
def test_the_end_does_not_wrap_round_to_the_start(method):
    x = np.r_[np.zeros(236), tone(1, 0.25, 20)]
    power = np.abs(time_frequency(x, 1, method).power)
    assert power[:, :10].max() < 0.01 * power.max()


def test_analytic_signal_of_a_cosine_is_its_phasor():
    phase = np.pi * 17 * (np.arange(100) + 0.5) / 100
    np.testing.assert_allclose(analytic_signal(np.cos(phase)), np.exp(1j * phase), atol=1e-12)


def test_band_power_is_the_area_under_the_interpolated_density():
    result = time_frequency(noise(40), 1)
    area = integrate.quad(np.interp, 0.113, 0.161, (result.freqs, result.power[:, 7]), epsabs=1e-7, limit=200)
    assert result.band_power(0.113, 0.161)[7] == pytest.approx(area[0], abs=1e-6)
    np.testing.assert_allclose(result.band_power(0, 0.21) + result.band_power(0.21), result.band_power())


@pytest.mark.parametrize("method", METHODS)
def test_constant_short_and_coarse_input_stay_finite(method):
    assert not time_frequency(np.full(8, 800), 1, method).power.any()
    coarse = time_frequency(tone(2, 0.2, 200), 1, method, n_freqs=17)
    assert coarse.band_power().mean() == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize("method", ["spwvd", "stft", "cone"])
def test_windows_reproduce_the_whole_transform_exactly(method):
    x = noise(701).real
    options = {"lag_window": 31, "n_freqs": 65} | ({"time_window": 13} if method == "spwvd" else {})
    whole = time_frequency(x, 2, method, **options)
    windowed = windowed_time_frequency(x, 2, method, 64, step_s=0.5, max_hz=0.5, **options)
    np.testing.assert_allclose(windowed.power, whole.power[:33], atol=1e-10)
    np.testing.assert_allclose(windowed.freqs, whole.freqs[:33])
    stepped = windowed_time_frequency(x, 2, method, 64, step_s=2.5, **options)
    assert stepped.times[10] == 25
    np.testing.assert_allclose(stepped.power[:, 10], whole.power[:33, 48:53].mean(axis=1), atol=1e-10)


@pytest.mark.parametrize("method", METHODS)
def test_a_steady_tone_shows_no_seams(method):
    power = windowed_time_frequency(tone(40, 0.25, 352), 1, method, 128).band_power(0.15, 0.4)
    np.testing.assert_allclose(power[64:-64], 800, rtol=0.03)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": [1, 2, 3]}, "at least 8"),
        ({"x": np.ones((9, 9))}, "one series"),
        ({"x": [[1, 2], [3]]}, "one series"),
        ({"x": ["a"] * 9}, "one series"),
        ({"x": [np.nan] * 9}, "NaN"),
        ({"x": np.ones(100_000)}, "windowed_time_frequency"),
        ({"fs": 0}, "fs"),
        ({"fs": "4"}, "fs"),
        ({"method": "wigner"}, "choose one of stft"),
        ({"sigma": -1}, "sigma"),
        ({"volume": np.inf}, "volume"),
        ({"time_window": 2.5}, "time_window"),
        ({"lag_window": 99}, "longer than"),
        ({"lag_window": 21, "n_freqs": 8}, "n_freqs above"),
        ({"n_freqs": 1}, "n_freqs"),
        ({"method": "stft", "time_window": 9}, "lag_window"),
    ],
)
def test_bad_input_is_refused_by_name(arguments, message):
    with pytest.raises(InputError, match=message):
        time_frequency(**{"x": np.arange(64), "fs": 4} | arguments)


@pytest.mark.parametrize(("n", "method"), [(300, "spwvd"), (2000, "spwvd"), (300, "stft")])
def test_band_powers_over_time_are_the_areas_under_the_whole_distribution(n, method):
    x, bands = np.random.default_rng(n).normal(size=n), [(0.01, 0.08), (0.15, 0.4)]
    options = {"lag_window": 163, "n_freqs": 513} | ({"time_window": 65} if method == "spwvd" else {})
    whole = windowed_time_frequency(x, 5, method, 256, 0.5, **options)
    times, powers = band_powers_over_time(x, 5, bands, method, 256, 0.5, **options)
    assert times == pytest.approx(whole.times)
    assert powers == pytest.approx(np.array([whole.band_power(*band) for band in bands]), abs=1e-12)
