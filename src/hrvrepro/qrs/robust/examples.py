"""Varied five-minute ECGs with known beats, on which `training` fits the detector's weights."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from hrvrepro.signals import Beats, Floats
from hrvrepro.simulate.ecg import band_noise

FS_HZ = 360.0
_DURATION_S = 300
_SAMPLES = round(_DURATION_S * FS_HZ)
# Which beats are ectopic, repeated: none, bigeminy, trigeminy, couplets, runs, and now and then.
_PATTERNS = ([0], [0], [0, 1], [0, 1], [0, 0, 1], [0, 0, 1, 1], [0] * 9 + [1] * 6, [0] * 10 + [1])
# Clean first leads are the usual case, and count more often than the rest.
_COPIES_OF_LEAD = (3, 2)
_MIXED_LEADS = 2
_SIMULATED = 600
# The noise stress test adds its noise for two minutes in every four, from the fifth on.
_NOISY_FROM_S, _NOISY_FOR_S = range(300, 1680, 240), 120
_PACING_LEADS_S = ((0.18, 0.28), (0.04, 0.07))


@dataclass(frozen=True, eq=False)
class Example:
    ecg: Floats
    fs_hz: float
    beats_s: Floats


def _log_uniform(rng: np.random.Generator, lowest: float, highest: float) -> float:
    return float(np.exp(rng.uniform(np.log(lowest), np.log(highest))))


def _with_noise(ecg: Floats, beats_s: Floats, motion: Floats, rng: np.random.Generator) -> Floats:
    """Add up to three bursts of electrode motion or muscle noise, in proportion to the beats' size."""
    size = np.median([np.ptp(ecg[max(at - 25, 0) : at + 25]) for at in (beats_s * FS_HZ).astype(int)])
    ecg = ecg + size * _log_uniform(rng, 0.01, 0.3) * band_noise(len(ecg), FS_HZ, (0.05, 0.6), rng)
    for _ in range(rng.integers(4)):
        length = int(_log_uniform(rng, 2, 100) * FS_HZ)
        first, source = rng.integers(len(ecg) - length), rng.integers(len(motion) - length)
        if rng.random() < 0.6:
            noise = motion[source : source + length] * rng.choice([-1, 1]) * _log_uniform(rng, 0.08, 0.6)
        else:
            band_hz = (_log_uniform(rng, 3, 25), 120.0)
            noise = band_noise(length, FS_HZ, band_hz, rng) * _log_uniform(rng, 0.04, 0.3)
        fade = np.minimum(np.minimum(np.arange(length), np.arange(length)[::-1]) / (0.3 * FS_HZ), 1)
        ecg[first : first + length] += size * fade * noise
    return ecg


def _excerpts(ecg: Floats, reference: Beats) -> list[Example]:
    """One lead at `FS_HZ` in pieces, without those that touch a gap in the reference."""
    pieces = []
    for start_s in range(0, int(len(ecg) / FS_HZ) - _DURATION_S + 1, _DURATION_S):
        beats_s, gaps_s = reference.times_s - start_s, reference.gaps_s - start_s
        if not ((gaps_s[:, 1] > 0) & (gaps_s[:, 0] < _DURATION_S)).any():
            piece = ecg[round(start_s * FS_HZ) :][:_SAMPLES]
            pieces.append(Example(piece, FS_HZ, beats_s[(beats_s >= 0) & (beats_s < _DURATION_S)]))
    return pieces


def _varied(leads: Sequence[Example], motion: Floats, rng: np.random.Generator) -> Example:
    """A new lead mixed from two simultaneous ones, with added noise, played slower or faster."""
    angle = rng.uniform(0, np.pi)
    ecg = np.cos(angle) * leads[0].ecg + np.sin(angle) * leads[1].ecg
    speed = _log_uniform(rng, 0.75, 1.4)
    beats_s = leads[0].beats_s
    return Example(_with_noise(ecg, beats_s, motion, rng), FS_HZ * speed, beats_s / speed)


def _complex(rng: np.random.Generator, wide: bool, rr_s: float) -> Floats:
    """Rows of centre (s), standard deviation (s) and height: P, three QRS lobes and T."""
    hurry = min(np.sqrt(rr_s), 1.2)
    width_s = rng.uniform(0.014, 0.03) if wide else rng.uniform(0.007, 0.014)
    t_height = -rng.uniform(0.2, 0.7) if wide else rng.choice([-1, 1, 1]) * _log_uniform(rng, 0.1, 1.5)
    t_width_s = rng.uniform(0.04, 0.07) * max(hurry, 0.8)
    if not wide and rr_s > 0.45 and rng.random() < 0.25:  # peaked, as in hyperkalaemia or a chest lead
        t_width_s = rng.uniform(0.025, 0.05)
        t_height = rng.choice([-1, 1, 1]) * rng.uniform(20, 65) * t_width_s
    t_centre_s = rng.uniform(0.23, 0.36) * hurry + width_s
    return np.array(
        [
            (-rng.uniform(0.13, 0.3) * hurry, rng.uniform(0.015, 0.03), 0 if wide else rng.uniform(0, 0.3)),
            (-2.3 * width_s, 0.8 * width_s, rng.uniform(-0.25, 0.05)),
            (0, width_s, 1),
            (2.3 * width_s, width_s, rng.uniform(-0.9, 0.4) * (0.5 if wide else 1)),
            (t_centre_s, t_width_s, t_height),
        ]
    )


def _simulated(motion: Floats, rng: np.random.Generator) -> Example:
    """What the recordings lack: extreme rates, tall T waves, heart block, pacing, and ectopy of any size."""
    rr_s = 60 / _log_uniform(rng, 28, 260)
    count = int(3 * _DURATION_S / rr_s)
    ectopic = np.resize(_PATTERNS[rng.integers(len(_PATTERNS)) if rr_s > 0.45 else 0], count)
    scatter = 0.22 if rng.random() < 0.2 and rr_s > 0.33 else _log_uniform(rng, 0.01, 0.08) * min(rr_s, 1)
    intervals_s = rr_s * np.exp(scatter * rng.standard_normal(count))
    early = rng.uniform(0, 0.45)
    intervals_s *= np.where(ectopic, 1 - early, 1 + early * np.roll(ectopic, 1))
    if 0.6 < rr_s < 1.5 and rng.random() < 0.3:  # pauses
        intervals_s *= np.where(rng.random(count) < 0.03, rng.uniform(2, 4), 1)
    beats_s = np.cumsum(np.maximum(intervals_s, min(0.9 * rr_s, 0.28)))
    beats_s = beats_s[beats_s < _DURATION_S - 0.1]

    kinds = [_complex(rng, rng.random() < share, rr_s) for share in (0.25, 0.85)]
    # A low, wide beat cannot be told from a T wave, so an ectopic beat is at least a third as steep.
    smallest = kinds[1][2, 1] / kinds[0][2, 1] / 3
    kinds[1][:, 2] *= rng.choice([-1, 1]) * _log_uniform(rng, max(smallest, 0.3), 3.0)
    trains = [(beats_s[ectopic[: len(beats_s)] == kind], waves) for kind, waves in enumerate(kinds)]
    if rr_s > 1.1 and rng.random() < 0.5:  # complete block: the P waves keep their own time
        p_wave = np.array([(0, rng.uniform(0.017, 0.028), rng.uniform(0.1, 0.3))])
        trains.append((np.arange(0, _DURATION_S, rng.uniform(0.5, 0.9)), p_wave))
        kinds[0][0, 2] = 0
    elif rr_s > 0.55 and rng.random() < 0.2:  # a pacemaker's spikes, to the atrium and perhaps the ventricle
        trains[0] = trains[0][0], _complex(rng, rng.random() < 0.7, rr_s)
        spikes = [(-rng.uniform(*lead_s), 0.002, rng.uniform(-3, 3)) for lead_s in _PACING_LEADS_S]
        trains.append((trains[0][0], np.array(spikes[: rng.integers(1, 3)])))
    ecg = _log_uniform(rng, 0.003, 0.06) * band_noise(_SAMPLES, FS_HZ, (_log_uniform(rng, 1, 20), 120), rng)
    lag_s = np.arange(-0.75 * FS_HZ, 0.75 * FS_HZ + 1)[:, None] / FS_HZ
    for times_s, waves in trains:
        impulses = np.zeros(_SAMPLES)
        impulses[(times_s * FS_HZ).astype(int)] = 1 + rng.uniform(0, 0.25) * np.sin(1.5 * times_s)
        shape = np.exp(-0.5 * ((lag_s - waves[:, 0]) / waves[:, 1]) ** 2) @ waves[:, 2]
        ecg += signal.oaconvolve(impulses, shape, "same")
    return Example(_with_noise(ecg, beats_s, motion, rng), FS_HZ, beats_s)


def training_set(
    records: Sequence[tuple[Floats, Beats]],
    stressed: Sequence[tuple[Floats, Beats]],
    noise: Floats,
    rng: np.random.Generator,
) -> list[Example]:
    """Real, mixed and simulated examples. Every array has a row for each of two leads at `FS_HZ`.

    `stressed` are records of the noise stress test, and `noise` is one of them less its clean original.
    """
    bursts = [lead[int(s * FS_HZ) :][: int(_NOISY_FOR_S * FS_HZ)] for lead in noise for s in _NOISY_FROM_S]
    motion = np.concatenate([burst - burst.mean() for burst in bursts])
    motion /= motion.std()
    examples = []
    for leads, reference in records:
        for pair in zip(*(_excerpts(lead, reference) for lead in leads), strict=True):
            for example, copies in zip(pair, _COPIES_OF_LEAD, strict=True):
                examples += [example] * copies
            examples += [_varied(pair, motion, rng) for _ in range(_MIXED_LEADS)]
    for leads, reference in stressed:
        examples += _excerpts(leads[0], reference)[1:]
    return examples + [_simulated(motion, rng) for _ in range(_SIMULATED)]
