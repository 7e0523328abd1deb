"""The 2012 paper's FIR filters, held to scipy's design, and its RR spectrum."""

import numpy as np
import pytest
from hearts import settings
from scipy import signal

from hrvrepro.errors import InputError
from hrvrepro.hrv.fir import BANDS_HZ, highpass, lowpass, rr_spectrum, tap_count
from hrvrepro.signals import RRSeries
from hrvrepro.studies import fir_chain

each_table = pytest.mark.parametrize(("pass_hz", "stop_hz", "fs_hz"), [(49, 50, 100), (1.96, 2, 4)])


def tones(duration_s):
    """800 ms² at 0.1 Hz and 200 ms² at 0.25 Hz."""
    times_s = 0.8 * np.arange(1, duration_s / 0.8)
    rr_ms = 800 + 40 * np.sin(2 * np.pi * 0.1 * times_s) + 20 * np.sin(2 * np.pi * 0.25 * times_s)
    return RRSeries.of(rr_ms, times_s)


def band_ms2(spectrum, band):
    low_hz, high_hz = BANDS_HZ[band]
    within = (spectrum.freqs_hz >= low_hz) & (spectrum.freqs_hz < high_hz)
    return spectrum.psd_ms2_hz[within].sum() * spectrum.freqs_hz[1]


@each_table
def test_both_tables_have_345_taps_equal_to_scipys(pass_hz, stop_hz, fs_hz):
    low = signal.firwin(345, (pass_hz + stop_hz) / 2, fs=fs_hz, scale=False)
    high = signal.firwin(345, (stop_hz - pass_hz) / 2, fs=fs_hz, scale=False, pass_zero=False)
    assert lowpass(pass_hz, stop_hz, fs_hz) == pytest.approx(low, abs=1e-12)
    assert highpass(fs_hz, stop_hz - pass_hz) == pytest.approx(high, abs=1e-12)


@each_table
def test_the_high_pass_response(pass_hz, stop_hz, fs_hz):
    width_hz = stop_hz - pass_hz
    taps = highpass(fs_hz, width_hz)
    dc, half, *passed = np.abs(
        signal.freqz(taps, 1, np.r_[0, width_hz / 2, np.linspace(width_hz, fs_hz / 2, 500)], fs=fs_hz)[1]
    )
    assert dc == pytest.approx(0.00117, abs=1e-5)
    assert half == pytest.approx(0.5, abs=0.002)
    assert passed == pytest.approx(np.ones(500), abs=0.005)
    assert taps[172] == pytest.approx(0.99)
    assert taps == pytest.approx(taps[::-1])


def test_other_designs_are_odd_and_equal_scipys():
    assert [tap_count(fs_hz, 1) for fs_hz in (125, 250, 360)] == [431, 861, 1239]
    assert lowpass(30, 40, 250) == pytest.approx(signal.firwin(87, 35, fs=250, scale=False), abs=1e-12)


def test_the_spectrum_holds_known_tones_and_no_mean():
    spectrum = rr_spectrum(tones(300))
    assert BANDS_HZ["hf"] == (0.18, 0.4)
    assert [band_ms2(spectrum, band) for band in ("lf", "hf")] == pytest.approx([800, 200], rel=0.03)
    assert band_ms2(spectrum, "vlf") < 5
    assert spectrum.freqs_hz[spectrum.psd_ms2_hz.argmax()] == pytest.approx(0.1, abs=0.003)
    assert np.log2(4 / spectrum.freqs_hz[1]) % 1 == 0


def test_the_filter_uses_up_86_s_unless_the_ends_are_mirrored():
    with pytest.raises(InputError, match="uses up 86 s"):
        rr_spectrum(tones(60))
    spectrum = rr_spectrum(tones(60), edges="mirror")
    assert [band_ms2(spectrum, band) for band in ("lf", "hf")] == pytest.approx([800, 200], rel=0.1)


@pytest.mark.parametrize(("fs_hz", "width_hz"), [(100, 1), (4, 0.04), (250, 0.7)])
def test_the_notebooks_filters_are_the_librarys(fs_hz, width_hz):
    assert fir_chain.Design(fs_hz, width_hz).highpass == pytest.approx(highpass(fs_hz, width_hz), abs=1e-12)
    edges_hz = (fs_hz / 8, fs_hz / 8 + width_hz, fs_hz)
    assert fir_chain.lowpass(*edges_hz) == pytest.approx(lowpass(*edges_hz), abs=1e-12)


@pytest.mark.parametrize(("edges", "lost_s"), [("drop", 86), ("mirror", 0)])
def test_the_notebooks_spectrum_is_the_librarys(edges, lost_s):
    found = fir_chain.filtered(tones(200), edges, settings("fir_chain"))
    assert found.spectrum.psd_ms2_hz == pytest.approx(rr_spectrum(tones(200), edges=edges).psd_ms2_hz)
    assert found.length_s == pytest.approx(200 - 1.6 - lost_s)
    assert (fir_chain.filtered(tones(60), edges, settings("fir_chain")).spectrum is None) == bool(lost_s)


def test_the_notebooks_table_gives_the_response():
    ours = fir_chain.filter_table(fir_chain.Design(4, 0.04), {}).set_index("parameter").ours
    assert ours.tolist() == pytest.approx([1.96, 2, 4, 345, 0.02, 0.00117, 0.99, 86], rel=0.005)
