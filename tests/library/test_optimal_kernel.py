"""The search for aok's kernel ends at a maximum, and rounding does not move it."""

import numpy as np
import pytest
from scipy import signal

from hrvrepro.hrv.timefreq import optimal, time_frequency

STEPS = np.arange(128)
SIGNALS = {
    "chirp": np.cos(0.004 * STEPS**2),
    "tones": np.sin(0.2 * np.pi * STEPS) + np.sin(0.6 * np.pi * STEPS),
    "noise": np.random.default_rng(0).normal(size=128),
}


@pytest.mark.parametrize("analytic", [True, False])
@pytest.mark.parametrize("name", SIGNALS)
def test_rounding_does_not_move_the_result(name, analytic):
    x = SIGNALS[name]
    nudged = x + 1e-13 * np.random.default_rng(1).normal(size=len(x))
    first, second = (time_frequency(y, 1, "aok", analytic=analytic).power for y in (x, nudged))
    assert np.abs(first - second).max() < 1e-7 * first.max()


def test_no_angle_would_gain_more_from_volume_than_another():
    radii, energy = optimal.polar_energy(signal.hilbert(SIGNALS["tones"]), STEPS[::2])
    spread = optimal.optimal_spread(radii, energy, 2.0)
    less, more = ((energy * np.exp(-(radii**2) / (spread[:, None] + d))).sum(axis=1) for d in (-1e-6, 1e-6))
    assert more - less == pytest.approx(np.mean(more - less), rel=1e-4)
