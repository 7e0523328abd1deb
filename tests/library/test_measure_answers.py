"""Every key of `measure`, from the definitions in docs/analyze.md in longhand."""

from dataclasses import replace
from itertools import pairwise

import longhand
import numpy as np
import pytest
from longhand import powers, runs_ms, wandering, with_a_missed_beat, within, without
from scipy import signal

from hrvrepro import RRSeries, Settings, measure

DEFAULTS = {
    "resample_hz": 4,
    "welch_s": 256,
    "ar_order": 16,
    "entropy_m": 2,
    "entropy_r": 0.2,
    "dfa_short": (4, 12),
    "dfa_long": (13, 64),
    "p": 10,
}
CHANGED = {
    "resample_hz": 3,
    "welch_s": 100,
    "ar_order": 9,
    "entropy_m": 1,
    "entropy_r": 0.35,
    "dfa_short": (5, 16),
    "dfa_long": (17, 40),
    "p": 3,
}
SERIES = wandering(420, 1)
REST = without(wandering(90, 2, 950, 40), (40, 43))


def triangular_index(rr):
    bins = rr.rr_ms * 128 / 1000
    heights = [np.bincount((bins - (shift + 0.5) / 64).astype(int)).max() for shift in range(64)]
    return len(rr) / np.mean(heights)


def poincare(rr):
    pairs = np.array([pair for run in runs_ms(rr) for pair in pairwise(run)])
    across, along = np.array([[1, -1], [1, 1]]) / np.sqrt(2)
    return {
        "sd1_ms": np.sqrt(across @ np.cov(pairs.T) @ across),
        "sd2_ms": np.sqrt(along @ np.cov(pairs.T) @ along),
    }


def entropies(rr, m, r):
    def templates(length):
        return np.array([run[i : i + length] for run in runs_ms(rr) for i in range(len(run) - length + 1)])

    def matches(rows):
        return np.abs(rows[:, None] - rows).max(axis=2) <= r * rr.rr_ms.std(ddof=1)

    longer = templates(m + 1)
    a, b = (np.triu(matches(rows), 1).sum() for rows in (longer, longer[:, :m]))
    phi = [np.log(matches(rows).mean(axis=1)).mean() for rows in (templates(m), longer)]
    return {"sample_entropy": -np.log(a / b), "approximate_entropy": phi[0] - phi[1]}


def dfa_alpha(rr, smallest, largest):
    sizes, fluctuations = range(smallest, largest + 1), []
    walks = [np.cumsum(run - rr.rr_ms.mean()) for run in runs_ms(rr)]
    for size in sizes:
        boxes = [walk[i : i + size] for walk in walks for i in range(0, len(walk) - size + 1, size)]
        fluctuations.append(np.sqrt(np.mean(signal.detrend(boxes) ** 2)))
    return np.polyfit(np.log(sizes), np.log(fluctuations), 1)[0]


def burg(rr, options):
    if isinstance(options["ar_order"], int):
        return longhand.burg(
            longhand.even_ms(rr, options["resample_hz"]), options["resample_hz"], options["ar_order"]
        )
    x, dt_s = longhand.kim_series(rr)
    return longhand.burg(x, 1 / dt_s, longhand.kim_orders(x, dt_s, len(rr))[options["ar_order"]])


def band_powers(rr, options, cover=False):
    """Of one window."""
    welch = longhand.welch(rr, options["resample_hz"], options["welch_s"], cover)
    by_prefix = {
        "": powers(welch),
        "seong_": powers(welch, {"lf": (0.01, 0.08), "mf": (0.08, 0.15)}),
        "ar_": powers(burg(rr, options)),
        "lomb_": powers(longhand.lomb_scargle(rr)),
        "fir_": powers(longhand.fir_spectrum(rr, "mirror"), {"lf": (0.04, 0.15), "hf": (0.18, 0.4)}),
    }
    return {prefix + key: value for prefix, values in by_prefix.items() for key, value in values.items()}


def with_ratios(bands):
    lf, hf = bands["lf_ms2"], bands["hf_ms2"]
    ratios = {f"{p}lf_hf": bands[f"{p}lf_ms2"] / bands[f"{p}hf_ms2"] for p in ("", "ar_", "lomb_", "fir_")}
    return (bands | ratios) | {
        "total_ms2": bands["vlf_ms2"] + lf + hf,
        "lf_nu": 100 * lf / (lf + hf),
        "hf_nu": 100 * hf / (lf + hf),
        "i_freq": hf / lf,
        "seong_lf_hf": bands["seong_lf_ms2"] / hf,
        "seong_mf_ratio": bands["seong_mf_ms2"] / (bands["seong_lf_ms2"] + hf),
    }


def detrendable(rr, options):
    """All that a trend's removal changes."""
    return (
        longhand.time_domain(rr)
        | {"triangular_index": triangular_index(rr)}
        | with_ratios(band_powers(rr, options))
        | poincare(rr)
        | entropies(rr, options["entropy_m"], options["entropy_r"])
        | {
            "dfa_alpha1": dfa_alpha(rr, *options["dfa_short"]),
            "dfa_alpha2": dfa_alpha(rr, *options["dfa_long"]),
        }
    )


def stress(rr, rest, p=10):
    srpiad_ms = longhand.mean_srpiad_ms(rr, p)
    return {"srpiad_ms": srpiad_ms, "i_time": srpiad_ms / longhand.mean_srpiad_ms(rest, p)}


def assert_values(result, expected):
    for key, value in expected.items():
        # An AR spectrum is summed on a grid of its own.
        assert result[key] == pytest.approx(value, rel=1e-3 if key.startswith("ar_") else 1e-6), key


@pytest.mark.parametrize("changes", [{}, CHANGED], ids=["default", "changed"])
@pytest.mark.parametrize("gaps_s", [[], [(100, 103), (260, 268)]], ids=["unbroken", "gaps"])
def test_every_key(changes, gaps_s):
    rr, options = without(SERIES, *gaps_s), DEFAULTS | changes
    counts = {"n_intervals": len(rr), "n_gaps": len(gaps_s), "n_suspect": 0, "n_corrected": 0}
    lengths = {"duration_s": SERIES.rr_ms.sum() / 1000, "usable_s": rr.rr_ms.sum() / 1000}
    expected = counts | lengths | detrendable(rr, options) | stress(rr, REST, options["p"])
    result = measure(rr, Settings(**changes) if changes else None, REST)
    assert result.keys() - expected.keys() == {"corrections", "withheld", "notes"}
    assert_values(result, expected)


def test_a_difference_of_exactly_50_ms_is_not_counted():
    result = measure(RRSeries.of([800, 850, 799, 848, 899]))
    assert (result["nn50"], result["pnn50_pct"]) == (2, 50)


@pytest.mark.parametrize("rule", ["aic", "fixed", "proposed"])
def test_an_order_rule_brings_its_papers_resampling_and_filter(rule):
    expected = powers(burg(SERIES, {"ar_order": rule}))
    assert_values(
        measure(SERIES, Settings(ar_order=rule)), {f"ar_{key}": ms2 for key, ms2 in expected.items()}
    )


@pytest.mark.parametrize(
    "changes", [{"detrend": "linear"}, {"detrend": "smoothness"}, {"detrend": "smoothness", "smoothing": 900}]
)
def test_detrending_reaches_every_measure_but_the_stress_index(changes):
    rr = RRSeries.of(SERIES.rr_ms + np.linspace(-90, 90, len(SERIES)))
    if changes["detrend"] == "linear":
        trend_ms = np.polyval(np.polyfit(rr.times_s, rr.rr_ms, 1), rr.times_s)
    else:
        trend_ms = longhand.smooth_trend_ms(rr, changes.get("smoothing", 256))
    flat = replace(rr, rr_ms=rr.rr_ms - trend_ms + trend_ms.mean())
    expected = detrendable(flat, DEFAULTS) | stress(rr, REST) | {"duration_s": longhand.length_s(rr)}
    assert_values(measure(rr, Settings(**changes), REST), expected)


def breathing(mean_ms, swing_ms):
    """A smooth wave whose intervals 50 to 54 are equal, so that an artefact there has one right repair."""
    phases = 0.5 * np.insert(np.arange(396), 50, [50] * 4)
    return RRSeries.of(mean_ms + swing_ms * np.sin(phases))


def test_a_missed_beat_is_put_back_in_the_series_and_in_the_rest():
    rr, rest = breathing(800, 30), breathing(950, 45)
    result = measure(
        with_a_missed_beat(rr, 51), Settings(correction="lipponen"), with_a_missed_beat(rest, 52)
    )
    assert_values(result, {"n_intervals": 400, "n_suspect": 1, "n_corrected": 1} | stress(rr, rest))
    assert_values(result, longhand.time_domain(rr) | powers(longhand.welch(rr)))
    assert {kind: count for kind, count in result["corrections"].items() if count} == {"missed": 1}


def test_nothing_is_corrected_by_default():
    rr, rest = (with_a_missed_beat(breathing(mean_ms, 30), 51) for mean_ms in (800, 950))
    expected = {"n_intervals": 399, "n_suspect": 1, "n_corrected": 0} | longhand.time_domain(rr)
    assert_values(measure(rr, rest=rest), expected | stress(rr, rest))


@pytest.mark.parametrize(
    ("changes", "spike_ms", "corrected"),
    [
        ({}, 190, False),
        ({}, 210, True),
        ({"threshold_ms": 100}, 70, False),
        ({"threshold_ms": 100}, -90, True),
    ],
)
def test_the_threshold_scales_with_the_median_in_the_series_and_in_the_rest(changes, spike_ms, corrected):
    # Around intervals of 800 ms, a threshold of 250 ms becomes 200, and one of 100 becomes 80.
    clean = breathing(800, 5), breathing(800, 8)
    spiked = [replace(rr, rr_ms=rr.rr_ms + spike_ms * (np.arange(400) == 52)) for rr in clean]
    result = measure(spiked[0], Settings(correction="threshold", **changes), spiked[1])
    rr, rest = clean if corrected else spiked
    assert_values(result, {"n_corrected": int(corrected)} | longhand.time_domain(rr) | stress(rr, rest))


def mean_over(windows, key):
    return np.average([bands[key] for _, bands in windows], weights=[rr.rr_ms.sum() for rr, _ in windows])


def test_a_long_gap_makes_windows_that_count_by_length_in_the_bands_that_they_support():
    parts = wandering(400, 3), wandering(150, 4, noise_ms=50), wandering(80, 5, noise_ms=80)
    pauses = [np.full(12, 1000.0)] * 3
    whole = RRSeries.of(
        np.concatenate([ms for rr, pause in zip(parts, pauses, strict=True) for ms in (rr.rr_ms, pause)])
    )
    rr = whole.select(whole.rr_ms != 1000)
    windows = [(part, band_powers(part, DEFAULTS, cover=True)) for part in parts[:2]]
    # The second window is too short for VLF. The third would do for HF, which keeps to LF's windows.
    bands = {key: mean_over(windows[:1] if "vlf" in key else windows, key) for key in windows[0][1]}
    assert_values(measure(rr), with_ratios(bands) | longhand.time_domain(rr) | {"n_gaps": 2})


def test_over_20_minutes_are_cut_into_equal_windows():
    rr = RRSeries.of(np.concatenate([wandering(500, 6, 1100).rr_ms, wandering(750, 7, 1150, 50).rr_ms]))
    halves = within(rr, 0, rr.times_s[-1] / 2), within(rr, rr.times_s[-1] / 2, np.inf)
    windows = [(half, powers(longhand.welch(half, cover=True))) for half in halves]
    assert_values(measure(rr), {key: mean_over(windows, key) for key in windows[0][1]})


@pytest.mark.parametrize(
    ("key", "fewest"),
    [
        ("triangular_index", 50),
        ("sample_entropy", 102),
        ("approximate_entropy", 102),
        ("dfa_alpha1", 4 * 12),
        ("dfa_alpha2", 4 * 64),
        ("srpiad_ms", 12),
        ("hf_ms2", 57),
        ("lf_ms2", 117),
        ("seong_lf_hf", 117),
        ("vlf_ms2", 297),
    ],
)
def test_the_fewest_intervals_that_give_a_value(key, fewest):
    rr_ms = 1000.5 + np.resize([0, 3, -3, 2, -2], fewest)
    assert measure(RRSeries.of(rr_ms))[key] is not None
    assert key in measure(RRSeries.of(rr_ms[:-1]))["withheld"]


@pytest.mark.parametrize(("every_s", "given"), [(26, [True, True]), (19, [False, True]), (8, [False, False])])
def test_welch_takes_a_fifth_of_the_time_in_gaps_and_lomb_scargle_a_half(every_s, given):
    result = measure(without(SERIES, *((start_s, start_s + 4.5) for start_s in range(10, 410, every_s))))
    assert [result[key] is not None for key in ("lf_ms2", "lomb_lf_ms2")] == given
