"""Stretches that hold no signal at all: missing samples, padding, and an amplifier stuck at its rail."""

import numpy as np

from hrvrepro.jit import jit
from hrvrepro.signals import Floats, Ints, spans

# Longer than the clipped tip of any QRS complex or T wave.
_SHORTEST_FLAT_S = 0.25
# A noise-free ECG rests on one value between beats, and comes back to it within a PQRST of leaving it.
_LONGEST_COMPLEX_S = 1.0
_LONGEST_BASELINE_S = 4.0
# A coarsely quantised ECG can hold a value for a while too, but then it leaves it by a small step.
_LONGEST_QUIET_S = 1.0
_EDGE_S = 0.04
_ABRUPT_SHARE = 0.25
# An amplifier that is thrown from rail to rail records nothing in between.
_RAIL_TO_RAIL_S = 3.0
_FEWEST_SWINGS = 3
# With no lead connected, a converter flickers among a few codes, more often than a test pulse repeats.
_IDLE_WINDOW_S = 3.0
_IDLE_CHANGES = 20


@jit()
def _runs(ecg: Floats, shortest_flat: int) -> Ints:
    """(first, past the last) of each run of equal samples that is long enough, found by sparse probes."""
    runs = np.empty((len(ecg) // shortest_flat + 1, 2), np.int64)
    count = past = 0
    stride = shortest_flat // 2
    for probe in range(0, len(ecg) - stride, stride):
        if probe >= past and ecg[probe] == ecg[probe + stride]:
            first, past = probe, probe + 1
            while first > 0 and ecg[first - 1] == ecg[probe]:
                first -= 1
            while past < len(ecg) and ecg[past] == ecg[probe]:
                past += 1
            if past - first >= shortest_flat:
                runs[count, 0], runs[count, 1] = first, past
                count += 1
    return runs[:count]


def missing(ecg: Floats) -> Ints:
    """The runs of NaN and infinite samples."""
    return spans(~np.isfinite(ecg))


def bridged(ecg: Floats, runs: Ints) -> Floats:
    """A read-only copy with a straight line across each of the runs of missing samples."""
    known = np.unique(np.clip([runs[:, 0] - 1, runs[:, 1]], 0, len(ecg) - 1))
    lengths = runs[:, 1] - runs[:, 0]
    holes = np.arange(lengths.sum()) + (runs[:, 1] - np.cumsum(lengths)).repeat(lengths)
    filled = ecg.copy()
    filled[holes] = np.interp(holes, known, ecg[known])
    filled.flags.writeable = False
    return filled


def _is_abrupt(ecg: Floats, fs_hz: float, first: int, past: int) -> bool:
    """Whether the signal jumps into or out of a run, compared with its range a beat either side."""

    def swing(reach_s: float) -> float:
        reach = round(reach_s * fs_hz)
        near = ecg[max(first - reach, 0) : past + reach]
        return float(np.ptp(near[np.isfinite(near)]))

    return swing(_EDGE_S) >= _ABRUPT_SHARE * swing(_LONGEST_COMPLEX_S)


def _thrown(ecg: Floats, fs_hz: float, runs: Ints) -> Ints:
    """The spans of neighbouring flat runs on the rails: two extremes that the signal swings between."""
    first, past = runs.T
    levels, reach = ecg[first], round(_RAIL_TO_RAIL_S * fs_hz)
    close = first[1:] - past[:-1] < reach
    swings = []
    for run in np.flatnonzero(close & (levels[1:] != levels[:-1])):
        near = ecg[max(past[run] - reach, 0) : first[run + 1] + reach]
        if abs(levels[run + 1] - levels[run]) >= np.nanmax(near) - np.nanmin(near):
            swings.append(levels[run : run + 2])
    on_rail = np.isin(levels, swings if len(swings) >= _FEWEST_SWINGS else [])
    # Either end of the recording counts as a run on a rail.
    first, past = np.append(0, first), np.append(past, len(ecg))
    close = np.append(runs[:, 0], len(ecg)) - np.append(0, runs[:, 1]) < reach
    return np.column_stack([first, past])[close & np.append(True, on_rail) & np.append(on_rail, True)]


def stuck(ecg: Floats, fs_hz: float) -> Ints:
    """The runs of equal samples that are not the baseline of a clean ECG."""
    runs = _runs(ecg, round(_SHORTEST_FLAT_S * fs_hz))
    runs = runs[np.isfinite(ecg[runs[:, 0]])]
    if not len(runs):
        return runs
    first, past = runs.T
    length_s = (past - first) / fs_hz
    resumes = (ecg[first[1:]] == ecg[first[:-1]]) & (first[1:] - past[:-1] < _LONGEST_COMPLEX_S * fs_hz)
    baseline = np.append(resumes, False) | np.append(False, resumes)
    dead = length_s > np.where(baseline, _LONGEST_BASELINE_S, _LONGEST_QUIET_S)
    for run in np.flatnonzero(~baseline & ~dead):
        dead[run] = _is_abrupt(ecg, fs_hz, first[run], past[run])
    return np.vstack([runs[dead], _thrown(ecg, fs_hz, runs)])


@jit()
def idle(ecg: Floats, fs_hz: float) -> Ints:
    """The runs that flicker among three values or fewer."""
    window = int(_IDLE_WINDOW_S * fs_hz)
    runs = np.empty((len(ecg) // window + 1, 2), np.int64)
    count = probe = 0
    while probe < len(ecg):
        a = b = c = ecg[probe]  # the last three distinct values
        first, past, changes = probe, probe + 1, 0
        while past < len(ecg):
            value = ecg[past]
            if value != a and value != b and value != c:
                if b != c and a != b:
                    break
                a, b, c = b, c, value
            changes += value != ecg[past - 1]
            past += 1
        if changes >= _IDLE_CHANGES:
            while first > 0 and (ecg[first - 1] == a or ecg[first - 1] == b or ecg[first - 1] == c):
                first -= 1
            busy = changes * window >= _IDLE_CHANGES * (past - probe)
            if busy and past - first >= window and count < len(runs):
                runs[count, 0], runs[count, 1] = first, past
                count += 1
        probe = past + window // 2
    return runs[:count]
