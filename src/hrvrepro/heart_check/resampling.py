"""A tachogram that was resampled at an even rate, and so has no value for each beat.

Between beats, a resampled series is level, straight or smooth. Each leaves its own trace.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvrepro.heart_check.finding import Finding, Verdict
from hrvrepro.heart_check.intervals import tick_ms
from hrvrepro.signals import Floats, RRSeries

_WINDOW = 64
_MOST_VALUES = 20_000
_FEWEST_CHANGES, _REPEATED_SHARE, _REPEAT_EXCESS = 30, 0.3, 2.0
_ROUNDING_MS, _SLIGHT_BEND_MS = 1.01, 4.01
_STRAIGHT_SHARE, _ONWARD_SHARE, _FINE_CLOCK_SHARE = 0.15, 0.6, 0.03
_RATES_HZ = (2, 2.5, 3, 4, 5, 6, 7, 8, 10)
_BEATS_PER_SWING = 2.3  # the heart's rate swings more slowly than it beats
_PREDICTOR_ORDER = 6
# Frequencies are in cycles per value. At 4 Hz, all of HF is below the first.
_SLOW, _FAST = 0.11, 0.35
_FAST_SHARE, _FLOOR_MS = 0.03, 0.5  # rounding to whole ms leaves 0.29 ms, and a heart several times that
_FAINT_SHARE, _FAINT_FLOOR_MS = 0.015, 1.5
_TONES, _TONE_SHARE = 3, 0.85

_RESAMPLED = "a tachogram that was resampled at an even rate and has no value for each beat"
_REMEDY = "Export one interval for each beat, or the ECG"


def _is_repeated(rr_ms: Floats) -> bool:
    """Whether values are repeated far more often than they change by one tick, unlike by chance."""
    steps_ms = np.abs(np.diff(rr_ms.round(3)))
    changes = np.flatnonzero(steps_ms)
    if len(changes) < _FEWEST_CHANGES:
        return False
    repeated, slight = np.mean(np.diff(changes) > 1), np.mean(steps_ms[changes] <= tick_ms(rr_ms))
    return bool(repeated > max(_REPEATED_SHARE, _REPEAT_EXCESS * slight))


def _is_straight(steps_ms: Floats) -> bool:
    """Whether slopes often run straight on and often turn sharply, and seldom do anything between."""
    bends_ms = np.abs(np.diff(steps_ms))[np.abs(steps_ms[1:]) > _SLIGHT_BEND_MS]
    if len(bends_ms) < 2 * _FEWEST_CHANGES or np.mean(steps_ms[1:] * steps_ms[:-1] > 0) < _ONWARD_SHARE:
        return False
    straight, sharp = np.mean(bends_ms <= _ROUNDING_MS), np.mean(bends_ms > _SLIGHT_BEND_MS)
    slight = 1 - straight - sharp  # none on a coarse clock, which says nothing
    return bool(min(straight, sharp) > _STRAIGHT_SHARE and _FINE_CLOCK_SHARE < slight < straight / 1.2)


def _windows(values: Floats) -> Floats:
    rows = values[: len(values) // _WINDOW * _WINDOW].reshape(-1, _WINDOW)
    return rows - rows.mean(axis=1, keepdims=True)


def _spectra(rows: Floats) -> Floats:
    """A power spectrum for each row, in which white noise has its variance at every frequency."""
    taper = np.hanning(rows.shape[-1])
    return np.abs(np.fft.rfft(rows * taper)) ** 2 / np.sum(taper**2) + 1e-30


def _is_tones(steps_ms: Floats) -> bool:
    """Whether a few sine waves make nearly all of the series, as in a test of known spectrum."""
    power = _spectra(steps_ms - steps_ms.mean())
    total = power.sum()
    for _ in range(_TONES):
        peak = int(power.argmax())
        power[max(peak - 2, 0) : peak + 3] = 0
    return bool(power.sum() < (1 - _TONE_SHARE) * total)


def _locking(bends_ms: Floats, rr_ms: Floats, rate_hz: float) -> float:
    """How strongly the bends recur once a beat, if the values are samples at this rate. Chance gives 1."""
    sizes = _windows(np.abs(bends_ms))
    beats = np.cumsum(1000 / (rate_hz * rr_ms))[: sizes.size].reshape(sizes.shape)
    power = np.abs(np.sum(sizes * np.exp(2j * np.pi * beats), axis=1)) ** 2
    return float(np.median(power / (np.sum(sizes**2, axis=1) + 1e-9)))


def _has_a_corner_for_each_beat(rr_ms: Floats, steps_ms: Floats, swing: float) -> bool:
    """Whether at some usual rate the series' corners are as far apart as its own values say that beats are.

    Paced breathing bends a real series rhythmically too, but there the past predicts the bends, and they
    keep time with `swing`, the median frequency of the steps.
    """
    if len(steps_ms) < 2 * _WINDOW + _PREDICTOR_ORDER:
        return False
    lagged = sliding_window_view(steps_ms - steps_ms.mean(), _PREDICTOR_ORDER + 1)
    past, present = lagged[:, :-1], lagged[:, -1]
    surprises_ms = present - past @ np.linalg.lstsq(past, present)[0]
    by_chance = 1 / np.sqrt(len(surprises_ms) // _WINDOW)
    for rate_hz in _RATES_HZ:
        beats_per_value = 1000 / (rate_hz * np.median(rr_ms))
        if (
            _BEATS_PER_SWING * swing < beats_per_value < 0.9
            and _locking(np.diff(steps_ms), rr_ms[1:], rate_hz) > 1.2 + 7 * by_chance
            and _locking(surprises_ms, rr_ms[_PREDICTOR_ORDER + 1 :], rate_hz) > 1.2 + 2 * by_chance
        ):
            return True
    return False


def resampled(rr: RRSeries) -> Finding | None:
    """A refusal for a resampled series, and a caution where a simulated or filtered one looks the same."""
    rr_ms = rr.rr_ms[:_MOST_VALUES]
    if _is_repeated(rr_ms):
        return Finding("refusal", f"most values are repeated, as in {_RESAMPLED}", _REMEDY)
    steps_ms = np.diff(rr_ms)
    if len(steps_ms) < _WINDOW or np.median(np.abs(steps_ms - steps_ms.mean())) < 1e-3:
        return None
    spectra, freqs = _spectra(_windows(steps_ms)), np.fft.rfftfreq(_WINDOW)
    share_below = np.median(spectra.cumsum(axis=1) / spectra.sum(axis=1, keepdims=True), axis=0)
    swing = freqs[np.argmax(share_below >= 0.5)]
    fast_share = 1 - np.interp(_FAST, freqs, share_below)
    # Taking steps nearly doubles the fastest changes.
    floor_ms = np.sqrt(np.median(spectra[:, freqs >= _FAST].mean(axis=1))) / 1.9
    is_smooth = floor_ms < _FLOOR_MS and fast_share < _FAST_SHARE
    is_nearly_smooth = is_smooth or (floor_ms < _FAINT_FLOOR_MS and fast_share < _FAINT_SHARE)
    is_tones = _is_tones(steps_ms)
    verdict: Verdict = "caution" if is_tones else "refusal"

    if is_smooth and swing < _SLOW:
        return Finding(verdict, f"the values lie on a smooth curve, as in {_RESAMPLED}", _REMEDY)
    if is_smooth and is_tones:
        return None
    if _is_straight(steps_ms) or _has_a_corner_for_each_beat(rr_ms, steps_ms, swing):
        return Finding(verdict, f"the values run on lines from beat to beat, as in {_RESAMPLED}", _REMEDY)
    if is_nearly_smooth and not is_tones:
        return Finding(
            "caution", "the intervals are smoother than a heart's, as if resampled or filtered", _REMEDY
        )
    return None
