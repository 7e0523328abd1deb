"""Turn dropouts, noise and long silences into one sorted list of gaps, with no beat inside any."""

import numpy as np

from hrvrepro.signals import Beats, Bools, Floats, spans

# A complex this close to a dropout or to an end of the recording is cut, or is the cut itself.
_CUT_COMPLEX_S = 0.03
# A gap of noise reaches to within this of the genuine beats on either side.
_NOISE_MARGIN_S = 0.15
# A longer wait for a beat is more often a loose electrode than asystole, and is no interval for HRV.
_LONGEST_PAUSE_S = 7.0
_LONGEST_LEAD_IN_S = 3.0
_FEWEST_AMID_NOISE = 3


def _merged(spans_s: Floats) -> Floats:
    if len(spans_s) < 2:
        return spans_s
    spans_s = spans_s[np.argsort(spans_s[:, 0])]
    reach_s = np.maximum.accumulate(spans_s[:, 1])
    breaks = np.flatnonzero(spans_s[1:, 0] > reach_s[:-1])
    return np.column_stack(
        [np.append(spans_s[:1, 0], spans_s[breaks + 1, 0]), np.append(reach_s[breaks], reach_s[-1:])]
    )


def _clear_of(times_s: Floats, spans_s: Floats) -> Bools:
    """Which times keep their distance from all of the sorted, disjoint spans."""
    opened = np.searchsorted(spans_s[:, 0], times_s + _CUT_COMPLEX_S)
    return opened == np.searchsorted(spans_s[:, 1], times_s - _CUT_COMPLEX_S)


def assemble(times_s: Floats, genuine: Bools, dropouts_s: Floats, duration_s: float) -> Beats:
    """The genuine beats and the gaps between them. The other `times_s` are peaks of noise."""
    dropouts_s = _merged(dropouts_s)
    whole = (times_s > _CUT_COMPLEX_S) & (times_s < duration_s - _CUT_COMPLEX_S)
    if len(dropouts_s):
        whole &= _clear_of(times_s, dropouts_s)
    times_s, genuine = times_s[whole], genuine[whole]
    if not genuine.all():
        islands = spans(genuine)
        for first, past in islands[islands[:, 1] - islands[:, 0] < _FEWEST_AMID_NOISE]:
            genuine[first:past] = False
    beats_s = times_s[genuine]
    if not len(beats_s):
        return Beats(beats_s, np.array([[0.0, duration_s]]))

    # Wait i ends at beat i, and the last at the end of the recording.
    bounds_s = np.concatenate([[0.0], beats_s, [duration_s]])
    if len(dropouts_s):  # their time is accounted for already, and is not part of any wait
        lost_s = np.cumsum(np.diff(dropouts_s, axis=1, prepend=dropouts_s[:, :1]))
        bounds_s -= np.interp(bounds_s, dropouts_s.ravel(), lost_s)
    waits_s = np.diff(bounds_s)
    blind = waits_s > _LONGEST_PAUSE_S
    blind[[0, -1]] = waits_s[[0, -1]] > _LONGEST_LEAD_IN_S
    blind[np.searchsorted(beats_s, times_s[~genuine])] = True
    starts_s, ends_s = (
        np.append(0, beats_s + _NOISE_MARGIN_S),
        np.append(beats_s - _NOISE_MARGIN_S, duration_s),
    )
    blind &= ends_s > starts_s
    return Beats(beats_s, _merged(np.vstack([dropouts_s, np.column_stack([starts_s[blind], ends_s[blind]])])))
