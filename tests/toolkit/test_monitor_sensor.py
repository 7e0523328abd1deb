"""Serial lines and their timing, on a made-up clock."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from hrvrepro_toolkit.monitor.sensor import Lines, Timeline


@given(st.integers(1, 300))
def test_lines_are_read_however_the_bytes_arrive(size):
    garbled = [b"!", b"\xff\x00", b"1,2", b"nan", b"inf", b"1_0", b"1e999", b"1e30", b"7" * 500]
    data = b"12\n512\r\n\n -3.5 \r+1e2\n" + b"\n".join(garbled) + b"\n.5\n99"
    lines = Lines()
    samples = [x for start in range(0, len(data), size) for x in lines.feed(data[start : start + size])]
    assert_array_equal(samples, [512, -3.5, 100, *[np.nan] * len(garbled), 0.5])
    assert lines.n_garbled == len(garbled)


def play(counts, timeline=None):
    """Deliver these numbers of samples, one batch every 50 ms."""
    timeline = timeline or Timeline(100)
    return np.array([x for n, count in enumerate(counts) for x in timeline.feed([1.0] * count, n / 20)])


@pytest.mark.parametrize(
    "counts", [[0] * 100 + [5] * 40, [100, *[0] * 19] * 5, [5] * 20 + [0] * 30 + [80, 80] + [5] * 20]
)
def test_a_late_start_bursts_and_late_samples_leave_no_gap(counts):
    assert_array_equal(play(counts), np.ones(sum(counts)))


@pytest.mark.parametrize("lost_s", [0.5, 1.5, 2.0, 7.0])
def test_lost_time_becomes_missing_samples(lost_s):
    samples = play([5] * 20 + [0] * round(20 * lost_s) + [5] * 20)
    assert not np.isnan(np.r_[samples[:100], samples[-100:]]).any()
    assert np.isnan(samples).sum() == len(samples) - 200 == pytest.approx(100 * lost_s, abs=6)


def test_even_a_brief_unplugging_leaves_a_gap():
    timeline = Timeline(100)
    assert timeline.feed([1.0], 0) == [1]
    assert np.isnan(timeline.feed([], 0.001, lost=True)).tolist() == [True]


@pytest.mark.parametrize(("counts", "rate_hz"), [([5], 100), ([12, 13], 250), ([100, *[0] * 19], 100)])
def test_the_real_rate_is_measured(counts, rate_hz):
    timeline = Timeline(100)
    play(np.resize(counts, 1500), timeline)
    assert timeline.rate_hz == pytest.approx(rate_hz, rel=0.01)
