"""The check that what was read can be a heart: each kind of fault, and what must not be taken for it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import signal
from scipy.interpolate import CubicSpline

from hrvrepro import InputError, Recording, RRSeries, locate_beats, measure
from hrvrepro.heart_check import checked, file_warnings, outlier_warnings, phase_warnings
from hrvrepro.simulate.ecg import clean_ecg
from hrvrepro.simulate.rr import Phase, beat_times_s


def beats_s(duration_s=300, seed=0, **physiology):
    return beat_times_s([Phase(duration_s, **physiology)], np.random.default_rng(seed))


def intervals_ms(**physiology):
    return np.round(np.diff(beats_s(**physiology)) * 1000)


def noisy(wave, level=0.01):
    return wave + level * np.random.default_rng(0).standard_normal(len(wave))


def pulses(fs_hz, period_s=1.0, width_s=0.1, band_hz=None, pointed=False):
    progress = ((np.arange(20 * fs_hz) / fs_hz + 0.37) % period_s) / width_s
    wave = (progress < 1) * (1 - np.abs(2 * progress - 1) if pointed else 1.0)
    if band_hz:
        wave = signal.sosfilt(signal.butter(1, band_hz, "bandpass", fs=fs_hz, output="sos"), wave)
    return noisy(wave)


def is_untouched(content):
    return checked(content) is content


@pytest.mark.parametrize(
    ("fs_hz", "gain", "shape"),
    [
        (128, 1, {}),
        (250, -1, {"width_s": 0.2, "band_hz": (0.5, 40)}),
        (1000, 0.5, {"period_s": 0.5, "width_s": 0.25, "band_hz": (0.05, 100)}),
        (360, 2, {"period_s": 2.0, "width_s": 1.0}),
        (500, 1, {"width_s": 0.08, "pointed": True}),
    ],
)
def test_pulses_before_an_ecg_become_a_gap(fs_hz, gain, shape):
    true_s = beats_s(40)
    ecg = np.concatenate([gain * pulses(fs_hz, **shape), noisy(clean_ecg(true_s, fs_hz, 40))])
    recording = checked(Recording(ecg, fs_hz))
    times_s = locate_beats(recording.ecg, fs_hz).times_s - 20
    assert len(times_s) >= len(true_s) - 2
    assert times_s == pytest.approx(true_s[-len(times_s) :], abs=0.01)
    assert "pulses" in recording.notes[0]
    assert np.isfinite(ecg).all()


def test_square_pulses_alone_are_refused_unless_forced():
    recording = Recording(pulses(250), 250)
    with pytest.raises(InputError, match="only square calibration pulses"):
        checked(recording)
    assert "--force" in file_warnings(checked(recording, force=True))[0]


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("top_mv", [0.4, 9])
def test_a_paced_ecg_is_kept_even_if_clipped(wide, top_mv):
    paced_s = np.arange(0.5, 60)
    ecg = noisy(clean_ecg(paced_s, 500, 60, np.full(len(paced_s), wide)))
    ecg[np.rint((paced_s - 0.06) * 500).astype(int)] += 5
    assert is_untouched(Recording(np.minimum(ecg, top_mv), 500))


def test_square_triggers_that_follow_a_heart_are_kept():
    triggers = np.zeros(60 * 250)
    triggers[np.rint(beats_s(60) * 250).astype(int)] = 1
    assert is_untouched(Recording(np.convolve(triggers, np.ones(25), "same"), 250))


def test_overflow_is_named():
    counts = np.round(6000 * noisy(clean_ecg(beats_s(60, mean_rr_ms=580), 250, 60), 0.001))
    wrapped = (counts + 900) % 1800 - 900
    for ecg in (wrapped, (counts + 4096) % 8192 - 4096, counts % 65536):
        assert "overflows its range" in file_warnings(checked(Recording(ecg, 250)))[0]


@pytest.mark.parametrize(
    "filler_ms", [[5000] * 12, [3000] * 2, [2000] * 400, [250] * 9, [1000] * 15, [850] * 30]
)
def test_fillers_become_one_gap_that_only_their_phase_is_warned_of(filler_ms):
    true_ms = intervals_ms()
    rr = checked(RRSeries.of(np.insert(true_ms, 150, filler_ms)))
    assert rr.rr_ms.tolist() == true_ms.tolist()
    assert np.flatnonzero(rr.after_gap).tolist() == [150]
    assert f"{len(filler_ms)} identical intervals" in phase_warnings(rr, rr, 100, 200)[0]
    assert phase_warnings(rr, rr, None, 100) == []


@pytest.mark.parametrize("clock_hz", [128, 250, 1000])
@pytest.mark.parametrize("mean_rr_ms", [400, 750])
def test_a_steady_heart_on_a_coarse_clock_is_kept(clock_hz, mean_rr_ms):
    ticks = np.round(beats_s(900, mean_rr_ms=mean_rr_ms, lf_ms2=4, hf_ms2=2) * clock_hz)
    assert is_untouched(RRSeries.of(np.round(np.diff(ticks) * 1000 / clock_hz)))


def test_intervals_that_never_vary_are_kept_with_a_caution():
    rr = checked(RRSeries.of([1000] * 200))
    assert len(rr) == 200
    assert "pacemaker" in file_warnings(rr)[0]


@pytest.mark.parametrize("rate_hz", [3, 4, 7, 10])
@pytest.mark.parametrize("between", ["level", "straight", "smooth"])
def test_a_resampled_tachogram_is_refused(rate_hz, between):
    rr = RRSeries.of(intervals_ms())
    grid_s = np.arange(rr.times_s[0], rr.times_s[-1], 1 / rate_hz)
    values_ms = {
        "level": rr.rr_ms[rr.times_s.searchsorted(grid_s)],
        "straight": np.interp(grid_s, rr.times_s, rr.rr_ms),
        "smooth": CubicSpline(rr.times_s, rr.rr_ms)(grid_s),
    }[between]
    for written_ms in (values_ms, values_ms.round()):
        with pytest.raises(InputError, match="resampled"):
            checked(RRSeries.of(written_ms))


def test_slow_paced_breathing_is_not_taken_for_resampling():
    assert is_untouched(RRSeries.of(noisy(900 + 120 * np.sin(2 * np.pi * 0.09 * np.arange(400)), 4).round()))


@pytest.mark.parametrize("every", [1, 2, 10])
def test_heart_rates_among_intervals_are_refused(every):
    true_ms = intervals_ms()
    rows = np.arange(0, len(true_ms), every)
    with pytest.raises(InputError, match="mixes several quantities"):
        checked(RRSeries.of(np.insert(true_ms, rows, np.round(60000 / true_ms[rows]))))


def test_a_few_intervals_that_make_most_of_the_variability_are_named():
    values_ms = intervals_ms()
    assert outlier_warnings(RRSeries.of(values_ms)) == []
    clean_ms = np.std(np.delete(values_ms, [50, 200]), ddof=1)
    values_ms[[50, 200]] = 1700, 1650
    rr = checked(RRSeries.of(values_ms))
    (warning,) = phase_warnings(rr, rr)
    assert f"2 of {len(rr)} intervals make most of SDNN" in warning
    assert f"{clean_ms:.1f} ms without" in warning
    assert warning in measure(rr)["notes"]
    assert phase_warnings(rr, rr, 60, 150) == []


def test_welch_is_doubted_where_the_power_lies_at_the_ends():
    rng = np.random.default_rng(0)
    uneven_s = beat_times_s([Phase(40, lf_ms2=3000), Phase(160, lf_ms2=100), Phase(40, lf_ms2=3000)], rng)
    for times_s, is_doubted in ((uneven_s, True), (beats_s(240), False)):
        notes = measure(RRSeries.of(np.diff(times_s) * 1000))["notes"]
        assert any("by Welch's method" in note for note in notes) == is_doubted


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(arrays(float, st.integers(1, 400), elements=st.integers(1, 5000)), st.integers(1, 30))
def test_any_values_pass_in_order_with_force(values, repeats):
    rr = RRSeries.of(np.tile(values, repeats))
    assert checked(rr, force=True).rr_ms.tolist() == rr.rr_ms.tolist()
    ecg = np.tile(np.where(values % 7, values, np.nan), repeats)
    assert checked(Recording(ecg, 100), force=True).ecg is ecg


def test_a_few_scattered_missed_beats_of_one_length_are_kept_for_the_corrections():
    rr_ms = np.random.default_rng(0).normal(800, 20, 300).round()
    rr_ms[[40, 110, 180, 250]] = 1600
    kept = checked(RRSeries.of(rr_ms))
    assert (len(kept), kept.n_gaps) == (300, 0)
    assert "make most of SDNN" in kept.notes[-1]
