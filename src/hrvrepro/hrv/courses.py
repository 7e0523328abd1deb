"""The course of an RR series' band powers in time, from a time-frequency distribution."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hrvrepro.cohorts import Piece, Subject
from hrvrepro.errors import InputError
from hrvrepro.hrv.condition_spectra import unbroken
from hrvrepro.hrv.resample import resample
from hrvrepro.hrv.timefreq import TimeFrequency, band_powers_over_time, windowed_time_frequency
from hrvrepro.hrv.timefreq.core import Complexes, analytic_signal
from hrvrepro.hrv.timefreq.kernels import KERNELS
from hrvrepro.memory import remembered
from hrvrepro.signals import Floats, RRSeries
from hrvrepro.study_settings import StudySettings

_STEP_S = 0.5  # between a distribution's columns
_PART_S = 256.0  # a longer series is transformed in overlapping parts of this length
_MARGIN_S = 60.0  # kept beyond the stretch that is wanted, so that its windows are full
_FEWEST_FREQS = 513
# Each holds what neighbouring readings of some 500 subjects share.
_MOST_SERIES, _MOST_COURSES = 2500, 10_000


@remembered(_MOST_SERIES)
def _series(times_s: bytes, rr_ms: bytes, after_gap: bytes) -> RRSeries:
    return RRSeries(np.frombuffer(times_s), np.frombuffer(rr_ms), np.frombuffer(after_gap, bool))


def _shared(rr: RRSeries) -> RRSeries:
    """One object for all equal series, such as a clean one before and after its correction."""
    return _series(
        np.asarray(rr.times_s, float).tobytes(), np.asarray(rr.rr_ms, float).tobytes(), rr.after_gap.tobytes()
    )


@remembered(_MOST_SERIES)
def _analytic(rr: RRSeries, fs_hz: float) -> Complexes:
    rr_ms = resample(rr, fs_hz)[1]
    return analytic_signal(rr_ms - rr_ms.mean()).copy()


def _windows(n: int, fs_hz: float, method: str, time_window_s: float, lag_window_s: float) -> dict[str, Any]:
    """The windows that this method has, in samples, for a series of n samples."""
    longest = min(n, round(_PART_S * fs_hz)) - 1
    options = {}
    if KERNELS[method].time_divisor:
        options["time_window"] = min(int(time_window_s * fs_hz) | 1, longest)
    if KERNELS[method].lag_divisor:
        options["lag_window"] = min(int(lag_window_s * fs_hz) | 1, longest)
        options["n_freqs"] = max(_FEWEST_FREQS, options["lag_window"] + 2)
    return options


def rr_distribution(
    rr: RRSeries, fs_hz: float, method: str, time_window_s: float, lag_window_s: float, max_hz: float = 0.5
) -> TimeFrequency:
    """The time-frequency distribution of intervals resampled by a cubic spline, on the recording's clock.

    `method` is as for `time_frequency`. Its windows are given in seconds, and one that it lacks is ignored.
    """
    analytic = _analytic(rr, fs_hz)
    windows = _windows(len(analytic), fs_hz, method, time_window_s, lag_window_s)
    distribution = windowed_time_frequency(analytic, fs_hz, method, _PART_S, _STEP_S, max_hz, **windows)
    return TimeFrequency(rr.times_s[0] + distribution.times, distribution.freqs, distribution.power)


@dataclass(frozen=True, eq=False)
class BandCourse:
    """Band powers in time. `areas_ms2_s` has a row for each band: its power summed up to each time."""

    times_s: Floats
    areas_ms2_s: Floats

    def mean_ms2(self, start_s: ArrayLike, end_s: ArrayLike) -> Floats:
        """Each band's mean power between two times, or between each of many pairs: a row for each band."""
        edges_s = np.array([start_s, end_s]).clip(self.times_s[0], self.times_s[-1])
        areas = np.array([np.interp(edges_s, self.times_s, band) for band in self.areas_ms2_s])
        return (areas[:, 1] - areas[:, 0]) / (edges_s[1] - edges_s[0])


def band_course(
    rr: RRSeries,
    bands_hz: Iterable[Sequence[float]],
    fs_hz: float,
    method: str,
    time_window_s: float,
    lag_window_s: float,
) -> BandCourse:
    """The area under `rr_distribution` within each band, at each time. It can be negative.

    >>> rr = RRSeries.of(1000 + 40 * np.sin(2 * np.pi * 0.1 * np.arange(300)))
    >>> band_course(rr, [(0.04, 0.16)], 4, "spwvd", 13, 60).mean_ms2(100, 200).round(-1)
    array([800.])
    """
    return _band_course(_shared(rr), list(bands_hz), fs_hz, method, time_window_s, lag_window_s)


@remembered(_MOST_COURSES)
def _band_course(
    rr: RRSeries, bands_hz: list[Sequence[float]], fs_hz: float, method: str, *windows_s: float
) -> BandCourse:
    analytic = _analytic(rr, fs_hz)
    windows = _windows(len(analytic), fs_hz, method, *windows_s)
    times_s, powers_ms2 = band_powers_over_time(
        analytic, fs_hz, bands_hz, method, _PART_S, _STEP_S, **windows
    )
    areas_ms2_s = np.zeros_like(powers_ms2)
    areas_ms2_s[:, 1:] = np.cumsum(np.diff(times_s) * (powers_ms2[:, 1:] + powers_ms2[:, :-1]) / 2, axis=1)
    return BandCourse(rr.times_s[0] + times_s, areas_ms2_s)


def _with_transitions(
    piece: Piece, task_span_s: tuple[float, float], before_s: float, after_s: float
) -> Piece:
    start_s, end_s = task_span_s
    rr = piece.rr.between(start_s - before_s - _MARGIN_S, end_s + after_s + _MARGIN_S)
    spans_s = dict(piece.spans_s)
    if rr.times_s[0] <= start_s - before_s:
        spans_s = {"transition": (start_s - before_s, start_s)} | spans_s
    if rr.times_s[-1] >= end_s + after_s:
        spans_s["recovery"] = (end_s, end_s + after_s)
    return Piece(rr, spans_s)


def _trimmed(piece: Piece, rest_s: float, recovery_s: float) -> Piece:
    start_s, end_s = -np.inf, np.inf
    if "rest" in piece.spans_s:
        start_s = piece.spans_s["rest"][1] - rest_s - _MARGIN_S
    if "recovery" in piece.spans_s:
        end_s = piece.spans_s["recovery"][0] + recovery_s + _MARGIN_S
    return Piece(piece.rr.between(start_s, end_s), piece.spans_s)


@remembered(_MOST_SERIES)
def pieces_around_task(
    subject: Subject, rules: StudySettings, rest_s: float, recovery_s: float, whole_rest: bool = False
) -> list[Piece]:
    """A subject's `unbroken_pieces`, cut to the task, the end of the rest and the start of the recovery.

    A minute more is kept at each end, where there is one. A piece that is too short for LF raises
    InputError, unless it is a recovery, which is then left out. In an `unbroken` recording, the `rest_s`
    before the task are named "transition", and the `recovery_s` after it stand for the recovery.
    """
    pieces = []
    for piece in subject.unbroken_pieces(rules.max_gap_s):
        has_transitions = subject.unbroken and "task" in piece.spans_s
        try:
            unbroken(subject.parts["task"].rr if has_transitions else piece.rr, rules, needs_lf=True)
        except InputError as error:
            if list(piece.spans_s) == ["recovery"]:
                continue
            raise InputError(f"{' and '.join(piece.spans_s)}: {error}") from None
        if has_transitions:
            pieces.append(_with_transitions(piece, subject.parts["task"].span_s, rest_s, recovery_s))
        else:
            pieces.append(_trimmed(piece, np.inf if whole_rest else rest_s, recovery_s))
    return pieces
