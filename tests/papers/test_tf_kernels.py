"""What the notebook tf_kernels computes, on inputs whose answer is known."""

import numpy as np
import pytest
from scipy import signal

from hrvrepro.studies import tf_kernels


def test_the_misprints_come_out_as_by_hand():
    found = tf_kernels.misprinted_signals()
    assert found["x3"]["read"] + found["x3"]["printed"] == pytest.approx(
        [0.151, 0.049, 0.1, -0.002], abs=1e-3
    )
    assert found["x2"]["printed"] < 0.5 < 0.99 < found["x2"]["read"]
    # At k = 84 the printed envelope is 2, and at 98 it is 1.
    assert tf_kernels.x2(True)[[84, 98]] == pytest.approx([100, -100])


def test_the_negative_share_of_four_cells():
    shares = {name: share(np.array([[6.0, 3], [0, -1]])) for name, share in tf_kernels.SHARES.items()}
    assert shares == pytest.approx({"magnitude": 1 / 10, "squared": 1 / 46, "net": 1 / 8, "count": 1 / 4})


def test_a_width_is_taken_at_half_the_height_above_zero():
    axis = np.arange(3, 20, 0.5)
    assert tf_kernels.half_width(axis, np.maximum(8 - 2 * abs(axis - 9), 1)) == pytest.approx(4)


def test_polas_signals_have_the_frequencies_that_the_text_describes():
    def frequencies_hz(x):
        return np.diff(np.unwrap(np.angle(signal.hilbert(x)))) / (2 * np.pi)

    x1, x2, x3 = tf_kernels.pola_signals(False).values()
    assert frequencies_hz(x1)[[0, 64, 192]] == pytest.approx([0.25, 0.372, 0.128], abs=0.002)
    assert (len(x1), len(x2), len(x3), x1.max(), x2[92]) == pytest.approx((256, 184, 512, 100, 200))
    assert np.flatnonzero(abs(x2) > 1e-6)[[0, -1]].tolist() == [66, 118]
    assert frequencies_hz(x2)[75:110] == pytest.approx(0.25, abs=0.001)
    slow = signal.sosfiltfilt(signal.butter(12, 0.18, fs=1, output="sos"), x3)
    assert frequencies_hz(slow)[[128, 256, 384]] == pytest.approx([0.125, 0.1, 0.075], abs=0.002)
    assert frequencies_hz(x3 - slow)[[125, 250, 375]] == pytest.approx([0.219, 0.25, 0.281], abs=0.003)
    assert (slow.std(), (x3 - slow).std()) == pytest.approx(np.array([20, 25]) / np.sqrt(2), rel=0.02)
