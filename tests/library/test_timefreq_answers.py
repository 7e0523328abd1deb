"""Two things behind Seong et al.'s claims on kernels: the real signal's distribution, and the cost."""

import longhand
import numpy as np
import pytest

from hrvrepro.hrv.timefreq import multiplications, time_frequency

X = longhand.wandering(54.4, 1).rr_ms  # 64 samples


def test_the_spwvd_of_a_real_signal_is_the_direct_sum():
    result = time_frequency(X, 1, "spwvd", time_window=7, lag_window=17, analytic=False)
    # A real signal's mean square is its whole power, where an analytic signal's is twice that.
    expected = 2 * longhand.cohen(X - X.mean(), np.linspace(0, 0.5, 65), lambda m: [1], 17, 7)
    assert result.power == pytest.approx(expected)


def test_multiplications_are_one_for_each_time_lag_and_weight():
    # A lag window of 17 has the half lags 0 to 8.
    assert multiplications(X, "spwvd", time_window=7, lag_window=17) == 64 * 9 * 7
    # At the lag τ, exp(−σu²/4τ²) stays above 10⁻⁴ as far as |u| = 2τ·√(ln 10⁴ / σ), or the record's length.
    reaches = [min(63, int(2 * tau * np.sqrt(np.log(1e4) / 5))) for tau in range(0, 64, 2)]
    assert multiplications(X, "cwd", sigma=5) == 64 * sum(2 * reach + 1 for reach in reaches)
