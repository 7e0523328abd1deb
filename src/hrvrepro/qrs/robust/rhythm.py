"""The most likely sequence of beats, given each candidate's log odds and the cost of each interval."""

import numpy as np

from hrvrepro.jit import jit
from hrvrepro.qrs.robust import evidence
from hrvrepro.qrs.robust.candidates import Candidates
from hrvrepro.qrs.robust.context import Context
from hrvrepro.qrs.robust.filters import WORK_HZ
from hrvrepro.qrs.robust.series import Singles
from hrvrepro.qrs.robust.weights import Weights
from hrvrepro.signals import Ints

N_TERMS = 11

# Intervals, in working samples.
SHORTEST = round(0.18 * WORK_HZ)
LONGEST = round(2.5 * WORK_HZ)  # all longer ones cost the same, which keeps the search linear
_REFRACTORY = 0.3 * WORK_HZ
_REPOLARISING = 0.45 * WORK_HZ
_T_WAVE, _T_WAVE_FADE = 0.5 * WORK_HZ, 0.17 * WORK_HZ
_P_WAVE, _P_WAVE_FADE = 0.4 * WORK_HZ, 0.13 * WORK_HZ
_ON_BEAT = 0.2  # log ratio to the expected interval
_LOGS = np.log(np.maximum(np.arange(LONGEST + 1), 1))


@jit(fastmath=True)
def interval_terms(
    interval: int, lateness: float, rise: float, regularity: float, noise: float
) -> tuple[float, ...]:
    """What an interval can be charged for, each multiplied by one of `Weights.costs`.

    `lateness` is the log ratio of the interval to the expected one, `rise` that of the two heights.
    """
    early, late = min(max(-lateness, 0.0), 1.2), min(max(lateness, 0.0), 1.0)
    return (
        early,
        early * regularity,
        early * noise,
        max(early - 0.5, 0.0),
        late,
        late * regularity,
        min(abs(lateness) / _ON_BEAT, 1.0) * regularity,
        max(_REFRACTORY - interval, 0.0) / (_REFRACTORY - SHORTEST),
        max(_REPOLARISING - interval, 0.0) / (_REPOLARISING - SHORTEST),
        min(max(_T_WAVE - interval, 0.0) / _T_WAVE_FADE, 1.0) * min(max(-rise, 0.0), 2.0),
        min(max(_P_WAVE - interval, 0.0) / _P_WAVE_FADE, 1.0) * min(max(rise, 0.0), 2.0),
    )


@jit(fastmath=True)
def _best_path(
    at: Ints,
    log_odds: Singles,
    height: Singles,
    log_interval: Singles,
    regularity: Singles,
    noise: Singles,
    costs: Singles,
) -> Ints:
    """Viterbi search. Entry 0 of `total` and `previous` stands for the start, and k + 1 for candidate k."""
    total = np.zeros(len(at) + 1)
    previous = np.zeros(len(at) + 1, np.int64)
    oldest = best_old = 0  # the first candidate within reach, and the best entry before it
    for k in range(len(at)):
        while at[k] - at[oldest] > LONGEST:
            oldest += 1
            if total[oldest] > total[best_old]:
                best_old = oldest
        best = -1e30
        for j in range(oldest - 1, k):
            distant = j < oldest
            interval = LONGEST if distant else at[k] - at[j]
            if interval < SHORTEST:
                break
            lateness = 1.0 if distant else _LOGS[interval] - log_interval[k]
            if distant and best_old == 0:  # the first beat: only a long wait for it counts
                lateness = max(_LOGS[min(max(at[k] - at[0], 1), LONGEST)] - log_interval[k], 0.0)
            terms = interval_terms(interval, lateness, height[k] - height[max(j, 0)], regularity[k], noise[k])
            entry = best_old if distant else j + 1
            score = total[entry]
            for term in range(N_TERMS):
                score -= costs[term] * terms[term]
            if score > best:
                best, previous[k + 1] = score, entry
        total[k + 1] = best + log_odds[k]
    entry = 0
    for k in range(len(total)):
        if total[k] > total[entry]:
            entry = k
    path = np.empty(len(at), np.int64)
    first = len(at)
    while entry:
        first -= 1
        path[first] = entry - 1
        entry = previous[entry]
    return path[first:]


def choose(found: Candidates, context: Context, weights: Weights) -> Ints:
    """The candidates that are beats."""
    viable, log_odds, beat = evidence.weigh(found, context, weights)
    rhythm = context.log_interval[beat], context.regularity[beat], context.noise[beat]
    path = _best_path(found.at[viable], log_odds, found.height[viable], *rhythm, weights.costs)
    return viable[path]
