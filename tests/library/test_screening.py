"""Pulse waves, rodents and noise are refused by name, and unusual human ECGs are not."""

import numpy as np
import pytest
from scipy import signal

from hrvrepro import InputError, read, screen_ecg
from hrvrepro.simulate.ecg import band_noise, clean_ecg, noise_mv


def beats_s(bpm, spread=0.03, duration_s=30):
    times_s = np.cumsum(60 / bpm * np.exp(np.random.default_rng(1).normal(0, spread, 400)))
    return times_s[times_s < duration_s - 0.3]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("bpm", "fs_hz", "shape"),
    [(48, 64, "notched"), (75, 1000, "notched"), (70, 125, "decay"), (130, 100, "decay")],
)
def test_pulse_waves(bpm, fs_hz, shape, sign):
    times_s = np.arange(30 * fs_hz) / fs_hz
    since_s = times_s[:, None] - beats_s(bpm)
    if shape == "notched":
        waves = np.exp(-0.5 * (since_s / 0.07) ** 2) + 0.4 * np.exp(-0.5 * (since_s / 0.1 - 2.8) ** 2)
    else:
        waves = np.sin(np.pi / 2 * np.clip(since_s / 0.14, 0, 1)) ** 2 * np.exp(-np.abs(since_s) / 0.3)
    wave = waves.sum(axis=1) + 0.3 * np.sin(1.5 * times_s)
    wave += np.random.default_rng(0).normal(0, 0.01, len(wave))
    with pytest.raises(InputError, match="pulse wave"):
        screen_ecg(2000 + sign * wave, fs_hz)


@pytest.mark.parametrize(("bpm", "fs_hz"), [(280, 500), (400, 250), (700, 2000)])
def test_rodents(bpm, fs_hz):
    ecg = clean_ecg(beats_s(70, duration_s=100), fs_hz * 70 / bpm, 100)
    with pytest.raises(InputError, match="faster than a human") as caught:
        screen_ecg(ecg + noise_mv(len(ecg), fs_hz, np.random.default_rng(0)), fs_hz)
    assert int(str(caught.value).split("about ")[1].split()[0]) == pytest.approx(bpm, rel=0.05)


@pytest.mark.parametrize("kind", ["white", "motion", "hum", "tremor"])
def test_noise(kind):
    rng, times_s = np.random.default_rng(0), np.arange(15_000) / 250
    noise = {
        "white": rng.normal(size=15_000),
        "motion": band_noise(15_000, 250, (1, 15), rng) * np.exp(band_noise(15_000, 250, (0.5, 3), rng)),
        "hum": np.sin(2 * np.pi * 50 * times_s) + rng.normal(0, 0.05, 15_000),
        "tremor": band_noise(15_000, 250, (20, 100), rng)
        * (signal.square(2 * np.pi * 5 * times_s, 0.3) + 1.1),
    }[kind]
    with pytest.raises(InputError, match="noise with no heart"):
        screen_ecg(noise, 250)
    forced = screen_ecg(noise, 250, force=True)
    assert (forced.kind, forced.inverted) == ("noise", None) and "no heart" in forced.warnings[0]


@pytest.mark.parametrize(
    "case", ["slow", "infant", "fibrillation", "wide", "wide and fast", "paced", "running", "mostly off"]
)
def test_unusual_hearts_pass(case):
    bpm = {"slow": 28, "infant": 215, "wide and fast": 160, "running": 170}.get(case, 75)
    times_s = beats_s(bpm, 0.25 if case == "fibrillation" else 0.02)
    ecg = clean_ecg(times_s, 250, 30, np.full(len(times_s), "wide" in case or case == "paced"))
    if case == "paced":
        for lead_s in (0.06, 0.24):
            ecg[np.rint((times_s - lead_s) * 250).astype(int)] += 3
    if case == "running":
        ecg += 0.7 * np.sin(2 * np.pi * 2.6 * np.arange(len(ecg)) / 250)
    if case == "mostly off":
        ecg = np.r_[np.zeros(60_000), ecg, np.full(60_000, np.nan)]
    ecg += noise_mv(len(ecg), 250, np.random.default_rng(0))
    assert [screen_ecg(sign * ecg, 250).inverted for sign in (1, -1)] == [False, True]


def test_a_deep_s_wave_is_not_an_inverted_lead():
    ecg = clean_ecg(beats_s(70), 250, 30)
    assert not screen_ecg(ecg - 1.5 * clean_ecg(beats_s(70) + 0.04, 250, 30, t_wave_mv=0), 250).inverted


@pytest.mark.parametrize("n", [0, 1, 300, 1000])
def test_too_little_to_judge(n):
    assert screen_ecg(clean_ecg(beats_s(70), 250, 30)[:n], 250).kind == "ecg"


def test_public_recordings(mirror):
    hard = [f"mitdb/1.0.0/{name}.hea" for name in (104, 107, 108, 203, 207, 208, 232)]
    kinds = dict.fromkeys([*hard, "nstdb/1.0.0/118e_6.hea", "nstdb/1.0.0/119e_6.hea"], "ecg")
    kinds |= {"nstdb/1.0.0/em.hea": "noise", "eegmat/1.0.0/Subject02_1.edf": "noise"}
    for name, kind in kinds.items():
        recording = read(mirror / name, channel=1)
        assert screen_ecg(recording.ecg, recording.fs_hz, force=True).kind == kind, name
