"""What all papers share, in longhand: the table of quality, and the readings of a spectrum."""

from dataclasses import replace

import longhand
import pytest
from hearts import cohort, rules, segment
from longhand import assert_rows, wandering, with_a_missed_beat, within, without

from hrvrepro.cohorts import quality_table
from hrvrepro.hrv.condition_spectra import spectrum_of

SERIES = wandering(420, 1, noise_ms=20)


@pytest.mark.parametrize(
    ("index", "gap_s", "flagged"),
    [(20, (100, 125), False), (20, (100, 135), True), (150, (100, 105), True)],
    ids=["87% covered", "82% covered", "a missed beat inside"],
)
def test_the_quality_of_the_part_from_50_to_250_s(index, gap_s, flagged):
    missed = with_a_missed_beat(SERIES, index)
    whole = without(missed, gap_s)
    part, suspect = within(whole, 50, 250), int(missed.times_s[index] > 50)
    trusted = without(part, missed.times_s[[index - 1, index]])
    expected = {
        "length_s": 200,
        "intervals": len(part),
        "suspect": suspect,
        "gaps": 1,
        "corrected": 0,
        "suspect_pct": 100 * suspect / len(part),
        "rmssd_inflation": longhand.time_domain(part)["rmssd_ms"] / longhand.time_domain(trusted)["rmssd_ms"],
        "covered_pct": 100 * part.rr_ms.sum() / 200_000,
        "flagged": flagged,
    }
    assert_rows(quality_table([cohort(segment("rest", whole, 50, 250))]), [expected])


def periodogram(rr):
    x = longhand.even_ms(rr, 4)
    return longhand.periodogram(x - x.mean(), 4)


ESTIMATORS = {
    "welch": lambda rr: longhand.welch(rr, 4, 256, cover=True),
    "welch_short": lambda rr: longhand.welch(rr, 4, 32, cover=True),
    "periodogram": periodogram,
    "ar": lambda rr: longhand.burg(longhand.even_ms(rr, 4), 4, 16),
    "lomb": longhand.lomb_scargle,
}


@pytest.mark.parametrize("detrend", ["none", "smoothness"])
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_each_reading_of_a_spectrum(estimator, detrend):
    rr = SERIES
    if detrend == "smoothness":
        trend_ms = longhand.smooth_trend_ms(rr, 500)
        rr = replace(rr, rr_ms=rr.rr_ms - trend_ms + trend_ms.mean())
    spectrum = spectrum_of(SERIES, rules(estimator=estimator, detrend=detrend))
    expected = longhand.powers(ESTIMATORS[estimator](rr))
    for band, edges_hz in longhand.BANDS_HZ.items():
        assert spectrum.power_ms2(*edges_hz) == pytest.approx(expected[f"{band}_ms2"], rel=1e-3), band
