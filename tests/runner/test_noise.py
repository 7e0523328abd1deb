"""MIT-BIH under noise, against the records that WFDB's own nst made."""

import numpy as np
import pytest
import wfdb

from hrvrepro.errors import InputError
from hrvrepro.qrs.databases import MITDB_TUNING_HALF
from hrvrepro_runner.datasets.annotated import read_ecg, read_reference, record_names
from hrvrepro_runner.datasets.noise import noise_gain, write_noisy
from hrvrepro_runner.downloads.catalog import PUBLIC


@pytest.fixture(scope="module")
def folders(mirror):
    if not (mirror / PUBLIC["noise"].folder / "em.dat").is_file():
        pytest.skip("needs the noise records in the mirror")
    return mirror / PUBLIC["mitdb"].folder, mirror / PUBLIC["noise"].folder


def signal(folder, record):
    return wfdb.rdrecord(str(folder / record), channels=[0]).p_signal[:, 0]


def test_a_sine_under_a_sine_of_the_same_size_is_at_0_db():
    wave = np.sin(2 * np.pi * 10 * np.arange(3600) / 360)
    samples, symbols = np.arange(180, 3600, 360), np.array(["N"] * 10)
    assert noise_gain(wave, samples, symbols, 7 + wave, 0) == pytest.approx(1)
    assert noise_gain(3 * wave, samples, symbols, wave, 20) == pytest.approx(0.3)


@pytest.mark.parametrize(("record", "snr_db"), [("118", 12), ("119", 0)])
def test_the_gain_is_that_of_the_noise_stress_test(folders, record, snr_db):
    mitdb, nstdb = folders
    clean, noise, labels = signal(mitdb, record), signal(nstdb, "em"), read_reference(mitdb, record, "atr")
    added, noisy_part = signal(nstdb, f"{record}e{snr_db:02d}") - clean, slice(301 * 360, 419 * 360)
    theirs = np.polyfit(noise[noisy_part], added[noisy_part], 1)[0]
    samples = np.rint(labels.beats.times_s * 360).astype(int)
    # nst cuts the noise's deviations to whole steps, which raises its gain by half a percent.
    assert noise_gain(clean, samples, labels.symbols, noise, snr_db) == pytest.approx(theirs, rel=0.01)


def test_the_records_are_labelled_parts_of_the_held_out_half(folders, tmp_path):
    write_noisy(tmp_path / "listing.csv", *folders, part_s=20)
    names = record_names(tmp_path, "atr")
    assert sorted((tmp_path / "listing.csv").read_text().split()[1:]) == names and len(names) == 24 * 6
    assert not {name[:3] for name in names} & set(MITDB_TUNING_HALF)

    def without_noise(kind):
        at_6, at_0 = (read_ecg(tmp_path, f"200_{kind}_e{snr}").ecg for snr in ("06", "00"))
        noise = (at_0 - at_6) / (1 - 10 ** (-6 / 20))
        return at_0 - noise, noise.reshape(20, 360).std(axis=1).mean()

    (ecg, muscle_mv), (same_ecg, wander_mv) = without_noise("ma"), without_noise("bw")
    assert ecg == pytest.approx(same_ecg, abs=0.01) and muscle_mv == pytest.approx(wander_mv, rel=0.2)
    whole = np.lib.stride_tricks.sliding_window_view(signal(folders[0], "200"), 50)
    start_s = np.argmin(np.abs(whole[:, ::5] - ecg[:50:5]).sum(axis=1)) / 360
    beats_s = read_reference(folders[0], "200", "atr").beats.times_s - start_s
    found_s = read_reference(tmp_path, "200_ma_e00", "atr").beats.times_s
    assert found_s == pytest.approx(beats_s[(beats_s >= 0) & (beats_s < 20)])


def test_a_missing_noise_record(tmp_path):
    with pytest.raises(InputError, match="cannot read record ma"):
        write_noisy(tmp_path / "listing.csv", tmp_path, tmp_path)
