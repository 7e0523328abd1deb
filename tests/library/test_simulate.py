"""What the simulations are set to is measured back with scipy."""

import numpy as np
import pytest
from scipy import signal
from scipy.interpolate import CubicSpline

from hrvrepro import simulate_ecg
from hrvrepro.simulate.cohort import arrhythmia_record, subject, with_motion_noise
from hrvrepro.simulate.ecg import clean_ecg, noise_mv
from hrvrepro.simulate.rr import Phase, beat_times_s, with_ectopics
from hrvrepro.studies import tf_kernels as pola

rng = np.random.default_rng


def band_powers(x, fs_hz, *bands_hz):
    freqs_hz, psd = signal.periodogram(x, fs_hz, ("tukey", 0.05))
    return [psd[(freqs_hz >= low) & (freqs_hz < high)].sum() * freqs_hz[1] for low, high in bands_hz]


def lf_hf_ms2(beats_s):
    rr_ms = CubicSpline(beats_s[1:], 1000 * np.diff(beats_s))(np.arange(beats_s[1], beats_s[-1], 0.25))
    return band_powers(rr_ms, 4, (0.04, 0.15), (0.15, 0.4))


def instantaneous_hz(x):
    return np.gradient(np.unwrap(np.angle(signal.hilbert(x)))) / (2 * np.pi)


@pytest.mark.parametrize("phase", [Phase(600), Phase(600, 600, 1200, 200), Phase(600, 1050, 200, 900)])
def test_the_set_mean_lf_and_hf_are_recovered(phase):
    beats_s = beat_times_s([phase], rng(0))
    assert 1000 * np.diff(beats_s).mean() == pytest.approx(phase.mean_rr_ms, rel=0.005)
    assert lf_hf_ms2(beats_s) == pytest.approx([phase.lf_ms2, phase.hf_ms2], rel=0.1)
    assert beats_s[0] > 0 and 598 < beats_s[-1] < 600


def test_the_peaks_lie_where_they_are_set():
    beats_s = beat_times_s([Phase(600)], rng(0), lf_hz=0.07, hf_hz=0.3, width_hz=0.004)
    rr_ms = CubicSpline(beats_s[1:], 1000 * np.diff(beats_s))(np.arange(2, 598, 0.25))
    assert band_powers(rr_ms, 4, (0.055, 0.085), (0.285, 0.315)) == pytest.approx([600, 500], rel=0.1)


def test_phases_follow_each_other():
    phases = [Phase(900, 900, 400, 800), Phase(900, 700, 800, 200)]
    beats_s = beat_times_s(phases, rng(1))
    for phase, part_s in zip(phases, (beats_s[beats_s < 898], beats_s[beats_s > 902]), strict=True):
        assert 1000 * np.diff(part_s).mean() == pytest.approx(phase.mean_rr_ms, rel=0.005)
        assert lf_hf_ms2(part_s) == pytest.approx([phase.lf_ms2, phase.hf_ms2], rel=0.25)


def test_ectopic_beats_come_early_alone_and_with_a_full_pause():
    regular_s = np.arange(1.0, 5001)
    beats_s, ectopic = with_ectopics(regular_s, 0.05, rng(0))
    assert ectopic.mean() == pytest.approx(0.05, abs=0.01)
    assert beats_s == pytest.approx(regular_s - 0.3 * ectopic)
    assert not (ectopic[1:] & ectopic[:-1]).any()


def test_the_ecg_has_p_qrs_and_t_waves_and_wide_ectopic_beats():
    ecg = clean_ecg(np.array([1.0, 2.0]), 1000, 3, np.array([False, True]))
    peaks = signal.find_peaks(ecg, 0.1)[0]
    assert peaks == pytest.approx([830, 1000, 1260, 2000], abs=2)
    normal, wide = signal.peak_widths(ecg, peaks[[1, 3]])[0]
    assert wide > 1.8 * normal and ecg[2290] < -0.3


def test_each_noise_has_its_set_rms_in_its_own_band():
    bands_hz = {"wander_mv": (0, 1), "mains_mv": (59.9, 60.1), "muscle_mv": (10, 200)}
    for name, band_hz in bands_hz.items():
        noise = noise_mv(100_000, 500, rng(0), **dict.fromkeys(bands_hz, 0.0) | {name: 0.2})
        assert band_powers(noise, 500, band_hz) == pytest.approx([0.04], rel=0.05)


@pytest.mark.parametrize("snr_db", [12, -6])
def test_motion_noise_has_the_set_snr(snr_db):
    record = arrhythmia_record(rng(0), 360, 60)
    heights_mv = [np.ptp(record.ecg_mv[n - 18 : n + 19]) for n in np.rint(record.beats_s * 360).astype(int)]
    noise = with_motion_noise(record, snr_db, rng(1)).ecg_mv - record.ecg_mv
    assert 10 * np.log10(np.median(heights_mv) ** 2 / 8 / noise.var()) == pytest.approx(snr_db, abs=0.3)


def test_the_cohort_follows_its_protocol():
    cohort = [subject(rng(seed), 100, 60, 30, 0.0) for seed in range(12)]
    task_s = {"good": [], "poor": []}
    for person in cohort:
        rest, task, _ = person.phases.values()
        record, end_s = person.recording, 60 + task.duration_s
        assert len(record.ecg_mv) == 100 * (end_s + 30) and not record.ectopic.any()
        for phase, start_s in ((rest, 0), (task, 60)):
            beats_s = record.beats_s[
                (record.beats_s > start_s) & (record.beats_s < start_s + phase.duration_s)
            ]
            assert 1000 * np.diff(beats_s).mean() == pytest.approx(phase.mean_rr_ms, rel=0.02)
        assert task.mean_rr_ms < rest.mean_rr_ms and task.lf_ms2 / task.hf_ms2 > rest.lf_ms2 / rest.hf_ms2
        task_s[person.group].append(task.duration_s)
    assert (
        60 <= min(task_s["poor"]) <= max(task_s["poor"]) <= min(task_s["good"]) <= max(task_s["good"]) <= 90
    )


@pytest.mark.parametrize(
    "make",
    [lambda rng: subject(rng, 100, 30, 10, 0.02).recording, lambda rng: arrhythmia_record(rng, 100, 30)],
)
def test_the_seed_alone_decides(make):
    first, other, again = (make(rng(seed)) for seed in (1, 2, 1))
    assert np.array_equal(first.ecg_mv, again.ecg_mv) and np.array_equal(first.beats_s, again.beats_s)
    assert not np.array_equal(first.beats_s, other.beats_s)


@pytest.mark.parametrize("seed", range(4))
def test_the_shortest_example_has_the_heart_rate_asked_for(seed):
    recording = simulate_ecg(5, 250, 70, seed=seed)
    peaks, _ = signal.find_peaks(recording.ecg, height=0.6, distance=50)
    assert len(recording.ecg) == 1250
    assert 60 * 250 / np.diff(peaks).mean() == pytest.approx(70, rel=0.1)


def test_x1_swings_around_a_quarter_hertz_and_peaks_at_64_s():
    found_hz = instantaneous_hz(pola.x1())
    assert found_hz == pytest.approx(
        0.25 + 10 * np.pi / 256 * np.sin(2 * np.pi * np.arange(256) / 256), abs=0.002
    )
    assert (found_hz.argmax(), found_hz.max()) == (64, pytest.approx(0.372, abs=0.001))


def test_x2_is_a_quarter_hertz_burst_that_fades_at_both_ends():
    x = pola.x2()
    envelope = np.abs(signal.hilbert(x))
    assert len(x) == 184 and not x[:65].any() and not x[120:].any()
    assert envelope[64:120] == pytest.approx(200 * signal.get_window("hann", 56), abs=0.2)
    assert instantaneous_hz(x)[70:114] == pytest.approx(0.25, abs=0.001)
    assert np.abs(pola.x2(as_printed=True)).max() <= 100


def test_x3_has_a_falling_lf_chirp_and_a_swinging_hf_tone():
    k = np.arange(512)
    low = signal.filtfilt(signal.firwin(101, 0.19, fs=1), 1, pola.x3())
    parts = [
        (low, 20, 0.1512 - k / 5000),
        (pola.x3() - low, 25, 0.25 - np.pi / 100 * np.sin(2 * np.pi * k / 500)),
    ]
    for part, amplitude, expected_hz in parts:
        assert instantaneous_hz(part)[60:-60] == pytest.approx(expected_hz[60:-60], abs=0.003)
        assert np.abs(signal.hilbert(part))[60:-60] == pytest.approx(amplitude, rel=0.03)


def test_x3_as_printed_sweeps_through_zero():
    found_hz = np.gradient(pola.x3_lf_cycles(as_printed=True))
    assert found_hz[[1, 500]] == pytest.approx([0.0998, 0], abs=1e-6) and found_hz[-1] < 0
