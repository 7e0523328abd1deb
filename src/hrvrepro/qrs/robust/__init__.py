"""Our R-peak detector: weigh every peak against its neighbours, then choose the likeliest sequence.

    dropouts → filters → candidates → (context → evidence → rhythm, up to twice)
    → alternans → quality → marks → gaps

It looks ahead as well as back, so it suits recordings and not streams. docs/detector.md gives the reasons
for each step.
"""

from itertools import pairwise

import numpy as np

from hrvrepro.qrs.robust import (
    alternans,
    candidates,
    context,
    dropouts,
    filters,
    gaps,
    marks,
    quality,
    rhythm,
    weights,
)
from hrvrepro.qrs.robust.filters import PAD, WORK_HZ
from hrvrepro.qrs.robust.series import Singles
from hrvrepro.signals import Beats, Bools, Floats, Ints

# Long recordings go through in overlapping blocks, which bounds the memory.
_LONGEST_BLOCK_S = 1920.0
_OVERLAP_S = 20.0
_SHORTEST_RECORDING_S = 0.25
_PASSES = 2
# Closer marks are one complex, seen from two blocks or from two peaks of the envelope.
_SAME_BEAT_S = 0.12
# Missing samples this brief cannot hide a beat, and make no gap.
_NEGLIGIBLE_DROPOUT_S = 0.012


def _slope(ecg: Floats, fs_hz: float, offset_s: float) -> tuple[Singles, Ints]:
    """One block's working slope from `offset_s`, and the runs of its samples that hold no signal."""
    blanks = [np.empty((0, 2), np.int64)]
    steps, complete = filters.steps(ecg, fs_hz)
    if not complete:
        holes = dropouts.missing(ecg)
        lasting = holes[:, 1] - holes[:, 0] > _NEGLIGIBLE_DROPOUT_S * fs_hz
        blanks.append(holes[lasting])
        if not lasting.all():
            ecg = dropouts.bridged(ecg, holes[~lasting])
            steps, _ = filters.steps(ecg, fs_hz)
    runs = np.concatenate([*blanks, dropouts.stuck(ecg, fs_hz), dropouts.idle(ecg, fs_hz)])
    return filters.working_slope(steps, fs_hz, offset_s, runs), runs


def _block_beats(slope: Singles, was_upright: bool | None) -> tuple[Floats, Bools, Bools]:
    """Times of the peaks chosen in one block, which are genuine, and the polarity at each."""
    found = candidates.find(slope)
    nothing = np.empty(0), np.empty(0, bool), np.empty(0, bool)
    if found is None:
        return nothing
    beats = found.seeds
    for _ in range(_PASSES):
        known = context.around(found, beats)
        beats = rhythm.choose(found, known, weights.shipped())
        if not len(beats):
            return nothing
        if context.settled(found, known.beats, beats):
            break
    trusted = known.trusted
    if len(small := alternans.missed_beats(found, beats)):
        beats, trusted = np.union1d(beats, small), np.union1d(trusted, small)
    positions, upright = marks.place(slope, found.at[beats], was_upright)
    return (positions - PAD) / WORK_HZ, quality.genuine(found, beats, trusted), upright


def locate(ecg: np.ndarray, fs_hz: float) -> Beats:
    """Beat times, finer than the sampling interval, and the stretches where none could be seen.

    `ecg` is one channel in any unit and of either polarity. It is not modified.

    >>> from hrvrepro.simulate.ecg import clean_ecg
    >>> ecg = clean_ecg(np.arange(0.5, 9.0), 250, 9)
    >>> ecg[750:1500] = np.nan
    >>> beats = locate(ecg, 250)
    >>> beats.times_s.round(2).tolist(), beats.gaps_s.tolist()
    ([0.5, 1.5, 2.5, 6.5, 7.5, 8.5], [[3.0, 6.0]])
    """
    duration_s = len(ecg) / fs_hz
    if duration_s < _SHORTEST_RECORDING_S:
        return Beats(np.empty(0), np.array([[0.0, duration_s]])[: len(ecg)])
    times_s, genuine, dropouts_s = [], [], []
    was_upright = None
    cuts_s = np.linspace(0, duration_s, int(np.ceil(duration_s / _LONGEST_BLOCK_S)) + 1)
    for start_s, end_s in pairwise(cuts_s.tolist()):
        # Whole seconds keep every block on the same working grid, whatever the sampling rate.
        origin_s = max(int(start_s - _OVERLAP_S), 0)
        first = int(origin_s * fs_hz)
        block = np.ascontiguousarray(ecg[first : int((end_s + _OVERLAP_S) * fs_hz)], dtype=float).view()
        block.flags.writeable = False  # also spares numba a second compilation for read-only input

        slope, blanks = _slope(block, fs_hz, max(origin_s - first / fs_hz, 0))
        dropouts_s.append((first + blanks) / fs_hz)
        peaks_s, real, upright = _block_beats(slope, was_upright)
        peaks_s += origin_s
        own = (peaks_s >= start_s - _SAME_BEAT_S / 2) & (peaks_s < end_s)
        times_s.append(peaks_s[own])
        genuine.append(real[own])
        if (own & real).any():
            was_upright = bool(upright[own & real][-1])

    all_s = np.concatenate(times_s)
    distinct = all_s > np.maximum.accumulate(np.append(-np.inf, all_s[:-1])) + _SAME_BEAT_S
    return gaps.assemble(
        all_s[distinct], np.concatenate(genuine)[distinct], np.vstack(dropouts_s), duration_s
    )
