"""Every column of Seong et al. (2004) on test signals, from the equations and direct sums."""

from math import cos, pi

import longhand
import numpy as np
import pandas as pd
import pytest
from longhand import assert_rows
from notebook_cells import assert_metrics, pairs_as_inputs, run_cells
from scipy import stats

import hrvrepro

DEFAULTS = {
    "time_window_share": 0.1,
    "lag_window_share": 0.25,
    "cwd_windowed": False,
    "sigma": 1,
    "analytic": True,
    "negative_share": "magnitude",
    "volume": 2,
}
CHANGED = {
    "time_window_share": 0.06,
    "lag_window_share": 0.4,
    "cwd_windowed": True,
    "sigma": 3,
    "negative_share": "squared",
    "volume": 3,
}
METHODS = ("stft", "wvd", "spwvd", "cwd", "rihaczek", "cone", "aok")


def run(**changes):
    return run_cells("tf_kernels", pairs_as_inputs({}), **changes)


def notebook_signals(study, as_printed):
    return study.notebook.x1(), study.notebook.x2(as_printed), study.notebook.x3(as_printed)


def signals(as_printed=False):
    x1 = [100 * cos(2 * pi * k / 4 - 10 * pi * cos(2 * pi * k / 256)) for k in range(256)]
    x2, x3 = [0.0] * 184, []
    for j, k in enumerate(range(64, 120)):
        x2[k] = 100 * cos(2 * pi * k / 4) * (1 + cos(2 * pi * (j - 28) / 56))
        if as_printed:
            x2[k] = 100 * cos(2 * pi * k / 4 * (1 + cos(2 * pi * (k - 28) / 56)))
    for k in range(512):
        sweep = (512 if as_printed else 512 * k) - k**2
        slow = 20 * cos(2 * pi * 0.1 * (k + sweep / 1000))
        x3.append(slow + 25 * cos(2 * pi * 0.25 * (k + 10 * cos(2 * pi * k / 500))))
    return np.array(x1), np.array(x2), np.array(x3)


def odd(length):
    return 2 * (int(length) // 2) + 1


def gaussian(m, n, sigma):
    """Choi and Williams' kernel in time, at the lag τ = 2m: its variance is 2τ²/σ."""
    return stats.norm.pdf(np.arange(1 - n, n), scale=2 * m * np.sqrt(2 / sigma)) if m else [1]


def distribution(x, method, settings):
    """By frequency, in N + 1 steps from 0 to 0.5 Hz, and by time. The scale is arbitrary."""
    n = len(x)
    z, freqs_hz = longhand.analytic(x) if settings["analytic"] else x - x.mean(), np.linspace(0, 0.5, n + 1)
    lag_window, time_window = odd(n * settings["lag_window_share"]), odd(n * settings["time_window_share"])
    waves = np.exp(-2j * pi * np.outer(freqs_hz, np.arange(n)))
    if method == "stft":
        padded = np.pad(np.hamming(lag_window), n)
        windows = np.array([padded[n + lag_window // 2 - t :][:n] for t in range(n)]).T
        both_sides = sum(abs((side * z) @ windows) ** 2 for side in (waves, waves.conj()))
        return both_sides / np.sum(windows**2, axis=0)
    if method == "rihaczek":
        return sum((z * side * (side @ z).conj()[:, None]).real for side in (waves, waves.conj()))
    if method == "cwd":
        windows = (lag_window, time_window) if settings["cwd_windowed"] else ()
        return longhand.cohen(z, freqs_hz, lambda m: gaussian(m, n, settings["sigma"]), *windows)
    if method == "cone":
        return longhand.cohen(z, freqs_hz, lambda m: np.ones(2 * m + 1) / (2 * m + 1), lag_window)
    if method == "aok":  # an optimum has no direct sum, and the library's own tests check it
        return hrvrepro.time_frequency(x, 1, "aok", volume=settings["volume"]).power
    return longhand.cohen(
        z, freqs_hz, lambda m: [1], *((lag_window, time_window) if method == "spwvd" else ())
    )


def width_at_half_height(values):
    """In steps of the axis, walking down each side of the highest peak."""
    width, peak = 0, values.argmax()
    for side in (values[peak:], values[peak::-1]):
        below = np.argmax(side < side[0] / 2)
        width += below - (side[0] / 2 - side[below]) / (side[below - 1] - side[below])
    return width


def measures(method, settings):
    of_x1, of_x2, of_x3 = (distribution(x, method, settings) for x in signals())
    negative, positive = -of_x3[of_x3 < 0], of_x3[of_x3 > 0]
    return {
        "method": method,
        "peak_hz": of_x1[:, 64].argmax() / 512,
        "width_hz": width_at_half_height(of_x1[:, 64]) / 512,
        "width_s": width_at_half_height(of_x2[92]),  # row 92 of 184 is 0.25 Hz
        "negative_magnitude_pct": 100 * negative.sum() / (positive.sum() + negative.sum()),
        "negative_squared_pct": 100 * negative @ negative / (positive @ positive + negative @ negative),
        "negative_net_pct": 100 * negative.sum() / (positive.sum() - negative.sum()),
        "negative_count_pct": 100 * np.sum(negative > 1e-9 * positive.max()) / of_x3.size,
    }


@pytest.fixture(scope="module", params=[{}, CHANGED], ids=["default", "changed"])
def case(request):
    settings = DEFAULTS | request.param
    return run(**request.param), settings, pd.DataFrame(measures(method, settings) for method in METHODS)


@pytest.mark.parametrize("as_printed", [False, True])
def test_the_signals_sample_by_sample(case, as_printed):
    for ours, expected in zip(notebook_signals(case[0], as_printed), signals(as_printed), strict=True):
        assert ours == pytest.approx(expected, abs=1e-8)


def test_the_measures_and_the_sweep(case):
    study, _, expected = case
    assert_rows(study.tables["measures"], expected, 1e-4)
    values = expected.set_index("method").stack()
    assert_metrics(study, {("test signals", *key): (value, 1) for key, value in values.items()}, 1e-4)


def test_table3_and_the_claims(case):
    study, settings, expected = case
    rows = expected.set_index("method")
    shares = rows[f"negative_{settings['negative_share']}_pct"]
    table = study.tables["table3"].set_index("method")
    assert table.printed_pct.dropna().to_dict() == {"wvd": 46, "spwvd": 12, "cwd": 6}
    assert table.ours_pct.to_dict() == pytest.approx(shares.to_dict(), rel=1e-4)
    others = ["wvd", "spwvd", "cwd"]
    claims = {f"negative_{method}": shares[method] for method in others}
    claims |= {f"peak_{method}": rows.peak_hz[method] for method in ["stft", *others]}
    claims |= {f"stft_{name}": rows[name].stft / rows[name][others].max() for name in ("width_hz", "width_s")}
    claims["cwd_cleanest"] = min(shares.wvd, shares.spwvd) - shares.cwd
    ours = {claim: study.evidence[claim, "test signals"].ours for claim in claims}
    assert ours == pytest.approx(claims, rel=1e-4)
