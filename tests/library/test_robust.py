"""The detector `robust` on simulated ECGs with known beats, and on damaged ones."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import ndimage, signal

from hrvrepro import detect_beats
from hrvrepro.qrs import robust
from hrvrepro.qrs.robust import locate
from hrvrepro.qrs.robust.series import running_median
from hrvrepro.qrs.scoring import inside, score
from hrvrepro.signals import Beats
from hrvrepro.simulate.ecg import band_noise, clean_ecg, noise_mv

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FS_HZ = 250.0


def simulate(bpm=70, fs_hz=FS_HZ, duration_s=60, scatter=0.04, ectopic=(False,), t_wave_mv=0.3, **noise):
    rng = np.random.default_rng(1)
    beats_s = np.cumsum(60 / bpm * np.exp(scatter * rng.standard_normal(int(duration_s * bpm / 30))))
    beats_s = beats_s[beats_s < duration_s - 0.4]
    ecg = clean_ecg(beats_s, fs_hz, duration_s, np.resize(ectopic, len(beats_s)), t_wave_mv)
    return beats_s, ecg + noise_mv(len(ecg), fs_hz, rng, **noise)


def errors_s(true_s, found):
    result = score(Beats(true_s), found.times_s)
    return np.sort(np.append(result.false_s, result.missed_s))


def span(start_s, end_s):
    return slice(int(start_s * FS_HZ), int(end_s * FS_HZ))


@pytest.mark.parametrize(
    "case",
    [
        *({"bpm": bpm, "scatter": 0.02} for bpm in (25, 40, 120, 180, 240)),
        *({"t_wave_mv": mv, "bpm": bpm} for mv in (1.5, 2.2, -1.5) for bpm in (50, 110)),
        *({"ectopic": pattern} for pattern in ([True], [False, True], [False, False, True, True])),
        {"bpm": 120, "ectopic": [False, True]},
        {"bpm": 100, "scatter": 0.22},
        {"muscle_mv": 0.15},
        {"wander_mv": 2.0},
        {"mains_mv": 2.0, "mains_hz": 50.0},
    ],
    ids=str,
)
def test_finds_every_beat_and_no_other(case):
    true_s, ecg = simulate(**case)
    found = locate(ecg, FS_HZ)
    assert errors_s(true_s, found).tolist() == []
    assert found.gaps_s.tolist() == []


@pytest.mark.parametrize("bpm", [45, 60, 130])
@pytest.mark.parametrize("heights", [(1, 0.4), (1, 0.33), (1, 0.2), (1, 1, 0.25)], ids=str)
def test_keeps_beats_of_alternating_height(bpm, heights):
    true_s, _ = simulate(bpm, scatter=0.02)
    gains = np.resize(heights, len(true_s))
    ecg = sum(gain * clean_ecg(true_s[gains == gain], FS_HZ, 60) for gain in set(heights))
    found = locate(ecg + noise_mv(len(ecg), FS_HZ, np.random.default_rng(0)), FS_HZ)
    assert set(errors_s(true_s, found)) <= {true_s[-1]}
    assert found.gaps_s.tolist() == []


@pytest.mark.parametrize("qrs_s", [0.01, 0.024])
@pytest.mark.parametrize(("bpm", "delay_s", "width_s"), [(90, 0.3, 0.03), (40, 0.59, 0.022)], ids=["T", "P"])
def test_a_wave_midway_between_beats_is_no_small_beat(qrs_s, bpm, delay_s, width_s):
    true_s = np.arange(0.5, 59, 60 / bpm)
    lags_s = np.arange(60 * FS_HZ)[:, None] / FS_HZ - true_s
    waves = np.exp(-0.5 * (lags_s / qrs_s) ** 2) + 0.2 * np.exp(-0.5 * ((lags_s - delay_s) / width_s) ** 2)
    ecg = waves.sum(axis=1) + np.random.default_rng(0).normal(0, 0.01, len(waves))
    assert errors_s(true_s, locate(ecg, FS_HZ)).tolist() == []


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-9, 0), (1e12, 0), (1, 1e6), (-200, 1024)])
def test_sign_gain_and_offset_change_nothing(gain, offset):
    _, ecg = simulate(ectopic=[False] * 6 + [True])
    expected_s = locate(ecg, FS_HZ).times_s
    np.testing.assert_allclose(locate(gain * ecg + offset, FS_HZ).times_s, expected_s, atol=1e-6)


@pytest.mark.parametrize("fs_hz", [100, 128, 250, 257, 360, 513.625, 1000, 2000])
def test_marks_sit_on_the_r_peak_to_a_millisecond_at_any_rate(fs_hz):
    true_s, ecg = simulate(fs_hz=fs_hz)
    np.testing.assert_allclose(locate(ecg, fs_hz).times_s, true_s, atol=0.001)


def test_marks_stay_on_one_lobe_when_r_and_s_trade_places():
    true_s, _ = simulate()
    time_s = np.arange(60 * FS_HZ) / FS_HZ
    r_wave, s_wave = (
        np.exp(-0.5 * ((time_s[:, None] - true_s - lag) / 0.01) ** 2).sum(1) for lag in (0, 0.035)
    )
    ecg = r_wave - (1 + 0.3 * np.sin(1.5 * time_s)) * s_wave
    assert np.ptp(locate(ecg, FS_HZ).times_s - true_s) < 0.004


@pytest.mark.parametrize("dtype", [np.float32, np.int16, np.uint16])
def test_takes_other_types_and_strides_and_leaves_them_unchanged(dtype):
    true_s, ecg = simulate()
    columns = np.column_stack([ecg * 5000 + 20_000] * 2).astype(dtype)
    columns.flags.writeable = False
    np.testing.assert_allclose(detect_beats(columns[:, 0], FS_HZ), true_s * FS_HZ, atol=1)


@pytest.mark.parametrize("gain", [10, 0.1])
def test_a_tenfold_change_costs_only_the_beats_nearby(gain):
    true_s, ecg = simulate()
    ecg[span(30, 60)] *= gain
    assert (abs(errors_s(true_s, locate(ecg, FS_HZ)) - 30) < 1.5).all()


@pytest.mark.parametrize("size", [10, 1e3, -1e30])
def test_a_spike_costs_only_the_beats_nearby(size):
    true_s, ecg = simulate()
    ecg[span(30, 30.01)] += size
    assert (abs(errors_s(true_s, locate(ecg, FS_HZ)) - 30) < 1.5).all()


def test_a_noisy_start_costs_only_the_beats_in_it():
    true_s, ecg = simulate()
    ecg[span(0, 10)] += np.random.default_rng(0).normal(0, 5, 2500)
    assert (errors_s(true_s, locate(ecg, FS_HZ)) < 11).all()


def test_a_pause_is_an_interval_and_not_a_gap():
    true_s = np.delete(np.arange(0.5, 59, 0.8), [30, 31, 32])
    ecg = clean_ecg(true_s, FS_HZ, 60) + noise_mv(15_000, FS_HZ, np.random.default_rng(0))
    assert locate(ecg, FS_HZ).rr().rr_ms.max() == pytest.approx(3200, abs=2)


NO_ECG = {
    "flat": lambda n, rng: np.zeros(n),
    "rail": lambda n, rng: np.full(n, 5.0),
    "rail to rail": lambda n, rng: (90 * band_noise(n, FS_HZ, (0.1, 1), rng)).clip(-3, 3),
    "nan": lambda n, rng: np.full(n, np.nan),
    "infinite": lambda n, rng: np.full(n, np.inf),
    "flicker": lambda n, rng: np.round(rng.normal(0, 0.25, n)) / 200,
    "faint noise": lambda n, rng: rng.normal(0, 0.02, n),
    "loud noise": lambda n, rng: rng.normal(0, 2, n),
    "noise in the QRS band": lambda n, rng: 0.3 * band_noise(n, FS_HZ, (5, 15), rng),
    "drift": lambda n, rng: rng.normal(0, 0.02, n).cumsum(),
    "hum": lambda n, rng: np.sin(2 * np.pi * 50 * np.arange(n) / FS_HZ),
}


@pytest.mark.parametrize("kind", NO_ECG)
def test_a_recording_without_an_ecg_is_one_gap(kind):
    found = locate(NO_ECG[kind](15_000, np.random.default_rng(0)), FS_HZ)
    assert (found.times_s.tolist(), found.gaps_s.tolist()) == ([], [[0, 60]])


@pytest.mark.parametrize("kind", NO_ECG)
def test_a_stretch_without_an_ecg_becomes_a_gap(kind):
    true_s, ecg = simulate()
    ecg[span(20, 40)] = NO_ECG[kind](5000, np.random.default_rng(0))
    found = locate(ecg, FS_HZ)
    assert not (abs(found.times_s - 30) < 9.9).any()
    assert inside(np.arange(21.0, 39.0, 0.1), found.gaps_s).all()
    assert (abs(errors_s(true_s, found) - 30) < 11).all()
    assert found.rr().rr_ms.max() < 1000


def test_clipped_peaks_and_stray_missing_samples_lose_nothing():
    true_s, ecg = simulate()
    ecg = ecg.clip(max=0.6)
    ecg[::97] = np.nan
    found = locate(ecg, FS_HZ)
    assert (errors_s(true_s, found).tolist(), found.gaps_s.tolist()) == ([], [])


def test_a_noise_free_baseline_is_not_a_dropout():
    true_s = np.arange(1.0, 29.0, 1.5)
    found = locate(clean_ecg(true_s, FS_HZ, 30), FS_HZ)
    assert (errors_s(true_s, found).tolist(), found.gaps_s.tolist()) == ([], [])


@given(arrays(float, st.integers(0, 1500)), st.sampled_from([50.0, 100.0, 257.0, 2000.0]))
def test_any_array_gives_ordered_beats_outside_ordered_gaps(ecg, fs_hz):
    found = locate(ecg, fs_hz)
    assert (np.diff(found.times_s) > 0).all()
    assert (np.diff(found.gaps_s.ravel()) > 0).all()
    assert not inside(found.times_s, found.gaps_s).any()


def test_block_borders_leave_no_trace(monkeypatch):
    _, ecg = simulate(fs_hz=257.3, duration_s=600)
    whole_s = locate(ecg, 257.3).times_s
    monkeypatch.setattr(robust, "_LONGEST_BLOCK_S", 11.0)
    np.testing.assert_allclose(locate(ecg, 257.3).times_s, whole_s, atol=1e-4)


def test_a_day_of_int16_takes_less_memory_than_its_array():
    true_s = np.arange(0.4, 60, 0.8)
    minute = clean_ecg(true_s, 128, 60) + noise_mv(60 * 128, 128, np.random.default_rng(0), wander_mv=0)
    day = np.tile((200 * minute).astype(np.int16), 1440)
    locate(minute, 128.0)
    tracemalloc.start()
    found = locate(day, 128.0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(found.times_s) == 1440 * len(true_s)
    assert peak < day.nbytes


@pytest.mark.parametrize("width", [5, 7, 31])
def test_running_median_matches_scipy(width):
    values = np.random.default_rng(0).integers(0, 20, 200).astype(np.float32)
    whole = slice(width // 2, -(width // 2))
    assert (running_median(values, width)[whole] == ndimage.median_filter(values, width)[whole]).all()


def test_resampling_moves_no_beat():
    _, ecg = simulate(fs_hz=2000.0, ectopic=[False] * 4 + [True])
    slow_s = locate(signal.resample_poly(ecg, 1, 20), 100.0).times_s
    np.testing.assert_allclose(slow_s, locate(ecg, 2000.0).times_s, atol=0.001)
