"""The streaming chain and its detector, against whole-array code and against known beats."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal

from hrvrepro.errors import HrvreproError
from hrvrepro.hrv import fir, stress
from hrvrepro.qrs import derivative
from hrvrepro.signals import Beats, RRSeries
from hrvrepro.simulate.ecg import clean_ecg, noise_mv
from hrvrepro.simulate.rr import Phase, beat_times_s
from hrvrepro.stream.chain import Chain, stage_delays_s
from hrvrepro.stream.rhythm import Rhythm

REST = RRSeries.of(np.random.default_rng(0).normal(850, 30, 80))


def subject(duration_s, fs_hz=100.0, seed=0, muscle_mv=0.02):
    rng = np.random.default_rng(seed)
    beats_s = beat_times_s([Phase(duration_s)], rng)
    ecg = clean_ecg(beats_s, fs_hz, duration_s)
    return beats_s, ecg + noise_mv(len(ecg), fs_hz, rng, muscle_mv=muscle_mv)


def stream(chain, chunks):
    return [*map(chain.push, chunks), chain.flush()]


def joined(updates, name):
    return np.concatenate([getattr(update, name) for update in updates])


def whole_array_beats(ecg):
    """The detector's docstring at 100 Hz, with no state and none of its code."""
    held = pd.Series(ecg).ffill().bfill().to_numpy()
    filtered = np.convolve(np.pad(held - held[0], 172, "edge"), fir.highpass(100, 1), "valid")
    filtered[np.isnan(ecg)] = np.nan
    energy = np.full(len(ecg), np.nan)
    moves = np.ptp(sliding_window_view(ecg, 6), axis=1) > 0
    energy[3:-2] = sliding_window_view(np.diff(filtered) ** 2, 5).mean(axis=1) * moves
    threshold, maxima = np.zeros(len(ecg)), []
    for start in range(0, len(ecg), 200):
        top = np.nan_to_num(energy[start : start + 200]).max()
        threshold[start : start + 200] = 0.15 * np.median(maxima[-5:] or top)
        maxima += [top] if top else []
    beats, resume = [], 0
    for opening in np.flatnonzero(energy > threshold):
        if opening >= resume:
            peak = opening + np.nanargmax(energy[opening : opening + 20])
            if not np.isnan(energy[opening - 1 : min(peak + 2, opening + 20)]).any():
                beats.append(peak)
            resume = peak + 30
    edges = np.flatnonzero(np.diff(np.r_[0, np.isnan(ecg), 0]))
    return filtered, Beats(np.array(beats) / 100, edges.reshape(-1, 2) / 100)


@given(
    seed=st.integers(0, 1000),
    duration_s=st.sampled_from([7.77, 40, 345]),
    muscle_mv=st.sampled_from([0.02, 0.15]),
    faults=st.lists(
        st.tuples(st.floats(0, 1), st.sampled_from([1, 7, 90, 450]), st.sampled_from([np.nan, 2.0])),
        max_size=3,
    ),
    sizes=st.lists(st.sampled_from([0, 1, 2, 19, 100, 173, 200, 345, 5000]), max_size=8),
    p=st.sampled_from([1, 10, 25]),
)
def test_any_chunking_gives_the_batch_result(seed, duration_s, muscle_mv, faults, sizes, p):
    ecg = subject(duration_s, seed=seed, muscle_mv=muscle_mv)[1]
    for place, n, value in faults:
        ecg[int(place * len(ecg)) :][: min(n, len(ecg) // 4)] = value
    cuts = np.cumsum(np.resize([*sizes, 131], len(ecg)))
    updates = stream(Chain(p=p, rest=REST), np.split(ecg, cuts[cuts < len(ecg)]))

    filtered, beats = whole_array_beats(ecg)
    rr = beats.rr()
    rr = rr.select(rr.rr_ms <= 3000)
    assert_allclose(joined(updates, "filtered"), filtered, atol=1e-11)
    assert_array_equal(joined(updates, "beats_s"), beats.times_s)
    assert_array_equal(derivative.locate(ecg, 100).times_s, beats.times_s)
    assert_array_equal(derivative.locate(ecg, 100).gaps_s, beats.gaps_s)
    for name in ("times_s", "rr_ms", "after_gap"):
        assert_array_equal(joined(updates, name), getattr(rr, name))
    assert_allclose(joined(updates, "heart_rate_bpm"), 60_000 / rr.rr_ms)
    assert_allclose(joined(updates, "nsrpiad"), stress.nsrpiad(rr, REST, p))
    late_s = np.array([end_s for end_s in rr.times_s if end_s >= rr.start_s + 300])
    due_s = late_s[np.diff(late_s // 20, prepend=-1) > 0].tolist()
    spectra = [window for update in updates for window in update.spectra]
    assert [window.end_s for window in spectra] == due_s
    assert bool(spectra) == (duration_s > 300)
    for window in spectra:
        expected = fir.rr_spectrum(rr.between(window.end_s - 300, window.end_s))
        assert_allclose(window.spectrum.psd_ms2_hz, expected.psd_ms2_hz)


@pytest.mark.parametrize("fs_hz", [50, 100, 128, 360, 1000])
def test_marks_lie_on_the_qrs_at_any_rate_and_in_a_stream(fs_hz):
    beats_s, ecg = subject(30, fs_hz)
    found_s = derivative.locate(ecg, fs_hz).times_s
    assert_allclose(found_s, beats_s, atol=0.041)
    assert_array_equal(joined(stream(Chain(fs_hz), np.array_split(ecg, 97)), "beats_s"), found_s)


def test_gain_offset_and_type_do_not_matter():
    counts = np.rint(subject(30)[1] * 60)
    expected = derivative.locate(counts, 100).times_s
    for ecg in (counts * -1e-9, counts + 1e9, (counts + 128).astype(np.uint8), counts.astype(np.float16)):
        assert_array_equal(derivative.locate(ecg, 100).times_s, expected)


@pytest.mark.parametrize("n", [0, 1, 5, 200, 5000])
@pytest.mark.parametrize("value", [0.0, 3.3, np.nan, np.inf])
def test_no_signal_has_no_beats(n, value):
    beats = derivative.locate(np.full(n, value), 100)
    assert not len(beats.times_s)
    assert beats.gaps_s.tolist() == ([[0, n / 100]] if n and not np.isfinite(value) else [])


@pytest.mark.parametrize("gain", [0.02, 50])
def test_the_level_recovers_from_a_change_of_amplitude(gain):
    beats_s, ecg = subject(60)
    ecg[3000:] *= gain
    found_s = derivative.locate(ecg, 100).times_s
    assert_allclose(found_s[found_s > 38], beats_s[beats_s > 38], atol=0.03)


def test_memory_is_constant():
    ecg = subject(400)[1]
    chain, sizes = Chain(), []
    for piece in [ecg, ecg, np.full(40_000, np.nan), np.zeros(40_000), ecg, ecg]:
        chain.push(piece)
        sizes.append(len(pickle.dumps(chain)))
    assert max(sizes) < 25_000
    assert sizes[-1] == pytest.approx(sizes[1], rel=0.02)


def test_a_long_gap_starts_the_spectrum_afresh():
    ecg = subject(420)[1]
    ecg[15_000:18_000] = np.nan
    spectra = Chain(first_spectrum_s=120).push(ecg).spectra
    assert all(window.end_s < 150 or window.start_s > 180 for window in spectra)
    assert spectra[-1].end_s >= 400
    assert max(window.bridged_s for window in spectra) < 1e-6


def test_misuse_is_explained():
    chain = Chain()
    with pytest.raises(HrvreproError, match="one channel"):
        chain.push(np.zeros((5, 2)))
    chain.flush()
    with pytest.raises(HrvreproError, match="flushed"):
        chain.push([1.0])
    for settings in ({"fs_hz": 10}, {"p": 0}, {"baseline_width_hz": 0}, {"first_spectrum_s": 5}):
        with pytest.raises(HrvreproError, match="must"):
            Chain(**settings)


@pytest.mark.parametrize("fs_hz", [100, 250])
def test_beat_delays_are_the_stated_ones(fs_hz):
    filter_s, mean_s, search_s, *_ = stage_delays_s(fs_hz).values()
    # The largest F of a step opens its range at once, which is the longest wait.
    ecg = np.cumsum(np.arange(7 * fs_hz) % fs_hz == fs_hz // 2)
    chain, waits_s = Chain(fs_hz), []
    for n, sample in enumerate(ecg):
        update = chain.push(sample)
        if len(update.filtered):
            assert n / fs_hz - update.ecg_start_s == pytest.approx(filter_s)
        waits_s += [n / fs_hz - beat_s for beat_s in update.beats_s if beat_s > 2]
    assert filter_s + mean_s + search_s - 0.051 < max(waits_s) <= filter_s + mean_s + search_s + 1e-9


@pytest.mark.parametrize("p", [1, 10, 30])
def test_the_stress_index_lags_as_stated(p):
    rr = RRSeries.of(800 + 20 * (np.arange(150) >= 60))
    response = np.nan_to_num(Rhythm(p).push(rr.times_s, rr.rr_ms, rr.after_gap).srpiad_ms)
    lag_s = np.average(rr.times_s, weights=response) - rr.times_s[60]
    assert lag_s == pytest.approx(stage_delays_s(100, p, 0.82)["Stress index mean"])


def test_the_spectrum_lags_as_stated():
    times_s = np.arange(1.0, 800.0)
    rr_ms = 1000 + 50 * np.sin(np.pi / 2 * times_s) * (times_s > 400)
    spectra = Rhythm().push(times_s, rr_ms, np.zeros(len(rr_ms), bool)).spectra
    since_s = np.array([window.end_s - 400 for window in spectra])
    share = np.array([window.spectrum.power_ms2(0.18, 0.4) for window in spectra])
    share /= share[-1]
    rising = (share > 0.1) & (share < 0.9)
    slope_s, onset_s = np.polyfit(share[rising], since_s[rising], 1)
    delays_s = stage_delays_s()
    assert onset_s == pytest.approx(delays_s["RR DC filter"], abs=2)
    assert slope_s / 2 == pytest.approx(delays_s["Spectrum window"], abs=2)
