"""The 2008 paper's stress index, held to its equations written out as sums."""

from math import sqrt

import numpy as np
import pytest

from hrvrepro.errors import InputError
from hrvrepro.hrv.stress import i_time, nsrpiad, rpiad_ms, srpiad_ms
from hrvrepro.signals import Beats, RRSeries
from hrvrepro.studies import stress_index

pytestmark = pytest.mark.filterwarnings("error")
REST_MS, TASK_MS = np.random.default_rng(0).normal([900, 700], [50, 20], (80, 2)).T
REST, TASK = RRSeries.of(REST_MS), RRSeries.of(TASK_MS)


def direct_srpiad(rr, p):
    return [
        sum(sqrt(rr[n - k] * abs(rr[n - k] - rr[n - k - 1])) for k in range(1, p + 1)) / p
        if n > p
        else np.nan
        for n in range(len(rr))
    ]


def test_a_worked_example():
    rr = RRSeries.of([800, 900, 500, 500, 2000])
    np.testing.assert_allclose(rpiad_ms(rr), [np.nan, 300, sqrt(200_000), 0, sqrt(3_000_000)])
    np.testing.assert_allclose(srpiad_ms(rr, 2)[3:], [(300 + sqrt(200_000)) / 2, sqrt(200_000) / 2])


@pytest.mark.parametrize("p", [1, 10, 60])
def test_the_indices_equal_the_direct_sums(p):
    expected = np.array(direct_srpiad(TASK_MS, p)) / np.nanmean(direct_srpiad(REST_MS, p))
    np.testing.assert_allclose(srpiad_ms(TASK, p), direct_srpiad(TASK_MS, p))
    np.testing.assert_allclose(nsrpiad(TASK, REST, p), expected)
    assert i_time(TASK, REST, p) == pytest.approx(np.nanmean(expected))


def test_p_is_10_and_the_current_beat_is_not_included():
    changed = RRSeries.of(REST_MS + 300 * (np.arange(80) == 40))
    assert np.flatnonzero(np.abs(srpiad_ms(changed) - srpiad_ms(REST)) > 1e-9).tolist() == list(range(41, 52))


def test_i_time_is_1_at_rest_and_scales_with_the_intervals():
    assert i_time(REST, REST) == pytest.approx(1)
    assert i_time(RRSeries.of(0.8 * REST_MS), REST) == pytest.approx(0.8)


@pytest.mark.parametrize("p", [1, 10])
def test_nothing_crosses_a_gap(p):
    broken = REST.select(~np.isin(np.arange(80), [30, 31, 37]))
    runs = (REST_MS[:30], REST_MS[32:37], REST_MS[38:])
    assert np.flatnonzero(np.isnan(rpiad_ms(broken))).tolist() == [0, 30, 35]
    np.testing.assert_allclose(srpiad_ms(broken, p), np.concatenate([direct_srpiad(run, p) for run in runs]))


@pytest.mark.parametrize("n", [0, 1, 10, 11])
def test_too_few_intervals_give_nan(n):
    short = RRSeries.of(REST_MS[:n])
    assert len(srpiad_ms(short)) == n
    assert np.isnan([i_time(short, REST), i_time(REST, short)]).all()


def test_a_rest_that_does_not_vary_gives_nan():
    steady = Beats(0.81 * np.arange(50)).rr()
    assert np.isnan(i_time(TASK, steady))
    assert i_time(steady, REST) == pytest.approx(0, abs=1e-6)


def test_p_below_1_is_refused():
    with pytest.raises(InputError, match="at least 1"):
        srpiad_ms(REST, 0)


@pytest.mark.parametrize("p", [1, 10, 100])
def test_the_notebook_and_the_library_agree(p):
    broken, steady = TASK.select(~np.isin(np.arange(80), [30, 31, 37])), Beats(0.81 * np.arange(50)).rr()
    for rr, rest in ((TASK, REST), (broken, REST), (REST, broken), (TASK, steady), (RRSeries.of([]), REST)):
        np.testing.assert_allclose(stress_index.rpiad(rr), rpiad_ms(rr))
        np.testing.assert_allclose(stress_index.srpiad(rr, p), srpiad_ms(rr, p))
        np.testing.assert_allclose(stress_index.nsrpiad(rr, rest, p), nsrpiad(rr, rest, p))
        np.testing.assert_allclose(stress_index.i_time(rr, rest, p), i_time(rr, rest, p))
