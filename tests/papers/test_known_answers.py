"""Every claim of every paper, on data built to support it (s = 1) and on data built against it (s = −1).

Each case runs the notebook's definitions and its paper.yaml. Where it can, a case moves the paper's other
measures the other way, so that a claim wired to the wrong one fails.
"""

from copy import copy, deepcopy

import numpy as np
import pandas as pd
import pytest
from hearts import PAPERS, Run, segment, tones

from hrvrepro.signals import RRSeries
from hrvrepro.stats.readings import Distinct
from hrvrepro_runner.compare.reference import reference_folder

CASES = {}


def case(study, *ids):
    """Registers a function of s that gives the arguments of a `Run`."""

    def register(build):
        CASES[study, ids] = build
        return build

    return register


def people(segments):
    return {"cohorts": {"d": list(segments)}}


def wave(seed, duration_s=70, mean_ms=850, lf=1, hf=1, noise_ms=0.3):
    return tones(duration_s, mean_ms, 30 * lf, 15 * hf, mean_ms / 1000, noise_ms, seed)


def pairs(task):
    """Eight subjects. `task` takes a number from −1 to 1 that differs between them."""
    return people(
        segment(condition, wave(i, **changes), subject=i)
        for i, k in enumerate(np.linspace(-1, 1, 8))
        for condition, changes in (("rest", {}), ("task", task(k)))
    )


@case("qrs_detection", "mean_rr_ms", "mean_hr_bpm")
@case("stress_index", "mean_rr_falls")
def faster(s):
    return pairs(lambda k: {"mean_ms": 850 - s * (80 + 20 * k), "hf": 2.0**s})


@case("stress_index", "i_time_falls")
def steadier(s):
    """The rests are noisy, or the sham would find the same tiny change in everyone's tones."""
    rests = [segment("rest", wave(i, noise_ms=5), subject=i) for i in range(8)]
    tasks = [wave(i, 70, 850 + 30 * s, 2.0**-s, (1.5 + 0.03 * i) ** -s) for i in range(8)]
    return people([*rests, *(segment("task", rr, subject=i) for i, rr in enumerate(tasks))])


@case("qrs_detection", "lf_hf")
@case("stress_index", "i_freq_falls")
def slower_rhythms(s):
    return pairs(lambda k: {"mean_ms": 850 + 30 * s, "lf": (2 + 0.2 * k) ** s, "hf": 1.2**s})


@case("stress_index", "indices_agree")
def together(s):
    return pairs(lambda k: {"hf": 1.4**k, "lf": 1.4 ** (k - s * k)})


@case("stress_index", "p_trade_off")
def smoothed_or_sharpened(s):
    """Against: a filter that averages fewer beats as p grows."""

    def sharpened(values, p):
        return pd.Series(values).rolling(100 // p).mean().shift().to_numpy()

    return pairs(lambda k: {}) | ({} if s > 0 else {"patches": {"mean_of_previous": sharpened}})


@case("qrs_detection", "sdnn_ms")
def less_spread(s):
    """The rests differ in length, or else the sham would cut every subject's tones at the same phase."""
    task = {"mean_ms": 850 + 10 * s, "hf": 1.4**s}
    return people(
        segment(condition, wave(i, 70 + 2 * i, **changes), subject=i)
        for i in range(8)
        for condition, changes in (("rest", {}), ("task", task | {"lf": (1.35 + i / 70) ** -s}))
    )


@case("qrs_detection", "rmssd_ms")
def smaller_steps(s):
    return pairs(lambda k: {"mean_ms": 850 + 10 * s, "lf": 1.3**s, "hf": (1.6 + 0.1 * k) ** -s})


@case("qrs_detection", "sensitivity_pct", "predictivity_pct", "error_pct", "beats")
def printed_errors(s):
    """Against: a detector with no errors is further from Table 1 than the tolerance, too."""
    records = {"a": (50_000, 441, 0), "b": (45_874, 0, 297)} if s > 0 else {"a": (900, 0, 0)}
    return pairs(lambda k: {}) | {"records": records}


@case("tf_stress", "lf_hf_rises")
def more_lf(s):
    return pairs(lambda k: {"lf": (1.5 + 0.2 * k) ** s})


@case("tf_stress", "poor_higher")
def poor_and_good(s):
    """At rest the groups differ the other way."""
    return people(
        segment(condition, wave(i, lf=(1.5 + i / 20) ** (sign * side)), subject=i, group=group)
        for i, (group, side) in enumerate([("Poor", 1), ("good", -1)] * 4)
        for condition, sign in (("rest", -s), ("task", s))
    )


def surges(first, last):
    """LF is scaled by these factors in the first and last 30 s of a task that runs from 40 to 160 s."""

    def lf_ms(times_s):
        return 20 * np.array([1, first, 1, last, 1])[np.searchsorted([40, 70, 130, 160], times_s)]

    series = [tones(185, 800, lf_ms, 15 + i, 0.8) for i in range(10)]
    spans = {"rest": (0, 40), "task": (40, 160), "recovery": (160, 184)}
    return people(
        segment(c, rr, *span, subject=i) for i, rr in enumerate(series) for c, span in spans.items()
    )


case("tf_stress", "peak_at_start")(lambda s: surges(2.0**s, 2.0**-s))
case("tf_stress", "peak_at_end")(lambda s: surges(2.0**-s, 2.0**s))


def resting(mean_ms, tones_hz=(), noise_ms=1, n=8, duration_s=125):
    """Tones of 15 ms in white noise. They are evenly sampled, so that no interpolation blurs them."""
    times_s = np.arange(1, duration_s * 1000 / mean_ms) * mean_ms / 1000

    def series(rng):
        phases = 2 * np.pi * (np.outer(times_s, tones_hz) + rng.random(len(tones_hz)))
        swing = 15 * np.sin(phases).sum(axis=1) + noise_ms * rng.standard_normal(len(times_s))
        return RRSeries.of(mean_ms + swing - swing.mean(), times_s)

    return people(segment("rest", series(np.random.default_rng(i)), subject=i) for i in range(n))


# p tones need an order of 2p. In white noise AIC's order is near 1, and a higher order only adds chance.
MANY_HZ = np.linspace(0.03, 0.36, 11)


@case("ar_order", "exceeds_aic")
def simple_or_rich(s):
    return resting(1050, noise_ms=20) if s > 0 else resting(1300, MANY_HZ, 2)


@case("ar_order", "like_fixed")
def clear_or_merged(s):
    """Against: the fixed order is 1, which cannot hold two tones."""
    return resting(1050, [0.1, 0.25], 3) | ({} if s > 0 else {"changes": {"ar_order.fixed_order": 1}})


@case("ar_order", "like_aic")
def clear_or_flat(s):
    """Against: AIC may take only order 1, which cannot hold two tones."""
    return resting(1050, [0.1, 0.25], 3, n=18) | (
        {} if s > 0 else {"changes": {"ar_order.highest_aic_order": 1}}
    )


@case("ar_order", "steadier_than_aic")
def chance_in_aic(s):
    """For: AIC's high orders chase tones that one minute cannot separate."""
    rich = resting(1600, np.linspace(0.03, 0.29, 14), 1, duration_s=185)
    return rich if s > 0 else resting(1050, noise_ms=20, duration_s=185)


@case("ar_order", "steadier_than_fixed")
def chance_in_34(s):
    """The proposed order is near 20 in a slow heart, and over 60 in a fast one."""
    return resting(1100 if s > 0 else 400, noise_ms=10, duration_s=185)


def ar_settings(**changes):
    return resting(1050, n=1) | {"changes": {"ar_order": {"peak_series": 10} | changes}}


@case("ar_order", "resolves_peaks")
def one_order_too_low(s):
    return ar_settings(close_peaks_hz=0.04, **{"highest_aic_order": 2} if s > 0 else {"lowest_hz": 0.035})


@case("ar_order", "fewer_noise_peaks")
def one_order_too_high(s):
    return ar_settings(fixed_order=70 if s > 0 else 8, peak_prominence=0.02)


@case("ar_order", "slow_example", "fast_example", "text_181", "text_137", "fixed_order", "printed_count")
def printed_inputs(s):
    """For: over 2 min, Eq. 5 gives 25 for 132 intervals and 38 for 186."""

    def edit(published):
        if s > 0:
            published["examples"] |= {"text_181": {"n": 132}, "text_137": {"n": 186}}
        else:
            published["lowest_hz"] = 0.02
            published["subjects"]["aic"][0][0] = 45

    return resting(1050, n=1) | {"edit": edit}


@case("fir_chain", "table1_taps", "table2_taps")
def transitions(s):
    wider = {"fir_chain": {"baseline_width_hz": 1.01, "dc_width_hz": 0.041}}
    return pairs(lambda k: {}) | ({} if s > 0 else {"changes": wider})


def kernels(**changes):
    return {"cohorts": {}, "changes": {"tf_kernels": changes}}


@case("tf_kernels", "negative_wvd", "negative_spwvd", "negative_cwd", "cwd_cleanest")
def smoothed_or_not(s):
    """Against: CWD with so large a σ is the WVD, and squaring shrinks every share."""
    if s > 0:
        return kernels(time_window_share=0.05, lag_window_share=0.5, cwd_windowed=True, analytic=False)
    return kernels(sigma=1e4, negative_share="squared")


@case("tf_kernels", "stft_width_hz")
def short_or_long_window(s):
    return kernels(
        lag_window_share=0.06 if s > 0 else 0.5, time_window_share=0.01 if s > 0 else 0.3, sigma=10
    )


@case("tf_kernels", "stft_width_s")
def long_or_short_window(s):
    return kernels(
        lag_window_share=0.6 if s > 0 else 0.06, time_window_share=0.01 if s > 0 else 0.3, sigma=10
    )


@case("tf_kernels", "cwd_slower")
def wide_or_narrow_kernel(s):
    return kernels(sigma=1 if s > 0 else 1e7)


@case("tf_kernels", "peak_stft", "peak_wvd", "peak_spwvd", "peak_cwd")
def swinging_or_steady(s):
    tone = np.cos(2 * np.pi * 0.3 * np.arange(256))
    steady = {"pola_signals": lambda as_printed: dict.fromkeys(["x1", "x2", "x3"], tone)}
    return kernels() | ({} if s > 0 else {"patches": steady})


@pytest.mark.parametrize("s", [1, -1], ids=["for", "against"])
@pytest.mark.parametrize(("study", "ids"), CASES, ids=[f"{study}.{ids[0]}" for study, ids in CASES])
def test_a_claim_follows_its_data(study, ids, s, monkeypatch):
    monkeypatch.setattr(Distinct, "readings", lambda self: [self.default])
    built, paper = CASES[study, ids](s), copy(PAPERS[study])
    vars(paper)["published"] = deepcopy(paper.published)
    built.pop("edit", id)(paper.published)
    patches = built.pop("patches", {})
    run = Run(study, paper=paper, **built)
    for name, value in patches.items():
        monkeypatch.setattr(run.notebook, name, value)
    verdicts, conclusions = run.results()
    for own in ids:
        claim = paper.published["claims"][own]
        word = "replicated" if "test" in claim else "reproduced"
        assert verdicts.verdict[verdicts.id == own].tolist() == [word if s > 0 else f"not {word}"], own
        if claim.get("check") or "same_as" in claim:
            assert own not in conclusions
        else:
            assert conclusions[claim.get("part_of", own)]["conclusion"] == ("holds" if s > 0 else "fails"), (
                own
            )
    for own, claim in paper.published["claims"].items():
        if "untestable" in claim:
            assert (conclusions[own]["conclusion"], conclusions[own]["detail"]) == (
                "untestable",
                claim["untestable"],
            )


def test_every_claim_that_can_be_tested_has_a_case():
    assert {(study, id) for study, ids in CASES for id in ids} == {
        (study, id)
        for study, paper in PAPERS.items()
        if (reference_folder() / study).is_dir()  # a user's own paper in a clone has none
        for id, claim in paper.published["claims"].items()
        if "untestable" not in claim
    }
