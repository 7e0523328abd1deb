"""Tell heartbeats from the peaks that any search finds in pure noise."""

import numpy as np

from hrvrepro.qrs.robust.candidates import Candidates
from hrvrepro.qrs.robust.context import rivals
from hrvrepro.qrs.robust.evidence import likeness
from hrvrepro.qrs.robust.series import Singles, two_states
from hrvrepro.signals import Bools, Ints

# Peaks chosen in Gaussian noise of any colour stand about 0.9 (log ratio) above the valleys around them,
# no higher than their rivals, and at erratic intervals. Beats stand higher, or keep time, or both.
# Narrow-band noise resembles itself, so likeness counts for little and bluntness counts against.
_CONTRAST_WEIGHT = 0.6
_LEAD_WEIGHT, _LEAD_RANGE = 0.7, (-1.0, 1.5)
_LIKENESS_WEIGHT = 0.15
_BLUNTNESS_WEIGHT, _BLUNTNESS_LIMIT = 0.15, 2.5
_UNSTEADINESS_WEIGHT, _UNSTEADINESS_LIMIT = 4.0, 0.25
_NOISE_LIMIT = 0.5
# Log ratio of the low band to the QRS band: under 1.6 for the widest beats, near 2.8 for baseline wander.
_WANDER_BREADTH = 2.2
_HUM_CONTRAST = 0.5  # a steady tone keeps perfect time, but its envelope is level
_STRONGEST_VOTE = 1.0
_SWITCH_COST = 0.8
# The jump where noise starts or ends stands high too, but is unlike the beats around it.
_FAMILIAR_LIKENESS = 1.3
_STRANGER_VOTE = 0.2
_STRANGERS_TRIMMED = 2


def _unsteadiness(at: Ints) -> Singles:
    """Log ratio of the intervals either side of each beat. The first and last get the worst value."""
    changes = np.full(len(at), _UNSTEADINESS_LIMIT, np.float32)
    changes[1:-1] = np.abs(np.diff(np.log(np.diff(at).astype(np.float32))))
    return np.minimum(changes, _UNSTEADINESS_LIMIT)


def genuine(found: Candidates, beats: Ints, trusted: Ints) -> Bools:
    """Which of `beats` lie in stretches that hold an ECG. Their shapes are compared with `trusted`."""
    height, high = found.height[beats], found.high[beats]
    alike = likeness(found, beats, trusted)
    contrast = np.maximum(height - found.floor[beats], high - found.high_floor[beats])
    votes = (
        _CONTRAST_WEIGHT * contrast
        + _LEAD_WEIGHT * (height - rivals(found.height, beats, found.valley[beats])).clip(*_LEAD_RANGE)
        + _LIKENESS_WEIGHT * alike
        - _BLUNTNESS_WEIGHT * (height - high).clip(0, _BLUNTNESS_LIMIT)
        - _UNSTEADINESS_WEIGHT * _unsteadiness(found.at[beats])
        - _NOISE_LIMIT
    ).clip(-_STRONGEST_VOTE, _STRONGEST_VOTE)
    stranger = alike < _FAMILIAR_LIKENESS
    votes[stranger] = np.minimum(votes[stranger], _STRANGER_VOTE)
    votes[(contrast < _HUM_CONTRAST) | (found.low[beats] - height > _WANDER_BREADTH)] = -_STRONGEST_VOTE
    real = two_states(votes, _SWITCH_COST, 0.0)
    for _ in range(_STRANGERS_TRIMMED):
        real &= ~stranger | (np.append(real[1:], True) & np.append(True, real[:-1]))
    return real
