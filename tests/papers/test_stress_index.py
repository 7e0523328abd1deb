"""What the notebook stress_index computes, on inputs whose answer is known."""

import numpy as np
import pytest
from hearts import cohort, heart, segment, settings, tones

from hrvrepro.errors import InputError
from hrvrepro.signals import Beats, RRSeries
from hrvrepro.studies import stress_index


def test_intervals_that_do_not_vary_give_no_index():
    even = Beats(np.arange(0, 100, 0.81)).rr()
    both, chosen = [cohort(segment("rest", even), segment("task", even))], settings("stress_index")
    measured = stress_index.measure_subjects(both, chosen)
    assert stress_index.subject_table(measured, chosen)[["i_time", "task_i_freq"]].isna().all(axis=None)
    assert stress_index.filter_table(measured, 500).auc.isna().all()
    assert "do not vary" in stress_index.table2(measured).withheld[0]


def test_a_cohort_with_no_usable_subject_is_refused_with_the_reason():
    with pytest.raises(InputError, match="a: task: 11 intervals"):
        stress_index.measure_subjects(
            [cohort(segment("rest", heart(99)), segment("task", tones(4.5)))], settings("stress_index")
        )


def test_a_short_task_withholds_lf_and_keeps_i_time():
    chosen = settings("stress_index")
    measured = stress_index.measure_subjects(
        [cohort(segment("rest", heart(200)), segment("task", heart(40)))], chosen
    )
    assert "LF needs 50 s" in stress_index.table2(measured).withheld[1]
    row = stress_index.subject_table(measured, chosen).iloc[0]
    assert np.isnan(row.task_i_freq)
    assert row.i_time == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("p", [4, 10, 60])
def test_the_step_delay_is_half_the_filter(p):
    # RMSSD is halfway from 2 to 1 when a share s of its squares has fallen: 4 − 3s = 1.5².
    for name, share in {"srpiad": 0.5, "moving_mean_rr": 0.5, "moving_rmssd": 1.75 / 3}.items():
        delay = stress_index.step_delay(getattr(stress_index, name), p)
        assert delay == pytest.approx(0.98 * (share * p + 1), abs=1.1)


def test_kims_indices_of_known_tones():
    chosen = settings("stress_index")
    both = cohort(segment("rest", tones(200, 1000, 40, 40)), segment("task", tones(200, 500, 40, 20)))
    measured = stress_index.measure_subjects([both], chosen)
    row, bands = stress_index.subject_table(measured, chosen).iloc[0], stress_index.table2(measured)
    assert (row.rest_i_freq, row.task_i_freq, row.comparison_freq) == pytest.approx((1, 0.25, 0.75), rel=0.01)
    assert bands[["lf_nu", "hf_nu"]].to_numpy().ravel() == pytest.approx([50, 50, 80, 20], rel=0.01)
    # Half the interval and a little over half the step, under a square root.
    assert (row.i_time, row.comparison_time) == pytest.approx((0.52, 0.48), abs=0.02)


def test_the_filter_table_on_intervals_that_alternate():
    rest, task = RRSeries.of([780, 820] * 50), RRSeries.of([595, 605] * 50)
    measured = stress_index.measure_subjects(
        [cohort(segment("rest", rest), segment("task", task))], settings("stress_index")
    )
    table = stress_index.filter_table(measured, 10).set_index("index")
    assert table.i_time.tolist() == pytest.approx([np.sqrt(0.75 * 0.25), 0.75, 0.25], rel=1e-3)
    assert (table.auc.tolist(), table.ripple.max()) == ([1, 1, 1], pytest.approx(0, abs=1e-9))
    assert table.delay_s["nsrpiad"] == pytest.approx(0.8 * 6, abs=0.9)
    assert stress_index.auc(np.array([1.0, 2, 3]), np.array([2.0, 0])) == 4.5 / 6
