"""Fit the detector's weights as a conditional random field: make the true beats the likeliest sequence.

Detection never imports this module. `python -m benchmarks.train_detector` makes weights.json with it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrvrepro.jit import jit
from hrvrepro.qrs.robust import candidates, context, evidence, filters, rhythm
from hrvrepro.qrs.robust.candidates import Candidates
from hrvrepro.qrs.robust.examples import Example
from hrvrepro.qrs.robust.rhythm import LONGEST, N_TERMS, SHORTEST, interval_terms
from hrvrepro.qrs.robust.series import Singles
from hrvrepro.qrs.robust.weights import Weights
from hrvrepro.signals import Bools, Floats, Ints

_HIDDEN_UNITS = 24
_EPOCHS = 40
_BATCH = 8
_LEARNING_RATE = 0.02
_WEIGHT_DECAY = 0.01
_MATCH_REACH = 0.13 * filters.WORK_HZ
# Some labelled beats cannot be seen in the lead, so an example's loss L counts as log(1 + L / this).
_TOLERATED_LOSS = 100.0
_CERTAIN_LOG_ODDS, _IGNORED_LOG_ODDS = 60.0, -8.0


@dataclass(frozen=True, eq=False)
class _Case:
    found: Candidates
    true: Bools


def _case(example: Example) -> _Case:
    """The candidates, of which the tallest near each labelled beat is true."""
    steps, _ = filters.steps(example.ecg, example.fs_hz)
    slope = filters.working_slope(steps, example.fs_hz, 0.0, np.empty((0, 2), np.int64))
    found = candidates.find(slope)
    assert found is not None
    true = np.zeros(len(found.at), bool)
    labelled = example.beats_s[:, None] * filters.WORK_HZ + filters.PAD
    for first, past in np.searchsorted(found.at, labelled + np.array([-_MATCH_REACH, _MATCH_REACH])):
        if past > first:
            true[first + found.height[first:past].argmax()] = True
    return _Case(found, true)


@jit()
def _links(
    at: Ints, height: Singles, log_interval: Singles, regularity: Singles, noise: Singles
) -> tuple[Ints, Ints, Floats]:
    """Every step that a sequence can take, in order of its end: from, to, and the interval's terms.

    Node 2k + 1 is a beat at candidate k. Node 2k is a wait, with no beat within `LONGEST` before candidate k.
    """
    most = (np.arange(len(at)) - np.searchsorted(at, at - LONGEST) + 3).sum()
    sources, targets, terms = np.empty(most, np.int64), np.empty(most, np.int64), np.zeros((most, N_TERMS))
    count = oldest = 0
    for k in range(len(at)):
        if k:
            sources[count], targets[count] = 2 * k - 2, 2 * k
            count += 1
        while at[k] - at[oldest] > LONGEST:
            sources[count], targets[count] = 2 * oldest + 1, 2 * k
            count, oldest = count + 1, oldest + 1
        for j in range(oldest - 1, k):
            distant = j < oldest
            interval = LONGEST if distant else at[k] - at[j]
            if interval < SHORTEST:
                break
            lateness = (1.0 if oldest else 0.0) if distant else np.log(interval) - log_interval[k]
            row = interval_terms(interval, lateness, height[k] - height[max(j, 0)], regularity[k], noise[k])
            for term in range(N_TERMS):
                terms[count, term] = row[term]
            sources[count], targets[count] = 2 * k if distant else 2 * j + 1, 2 * k + 1
            count += 1
    return sources[:count], targets[:count], terms[:count]


@jit()
def _flows(sources: Ints, targets: Ints, scores: Floats) -> tuple[float, Floats]:
    """Forward-backward: the log of the summed odds of all sequences, and each link's probability."""
    ahead, behind = np.full(targets[-1] + 1, -np.inf), np.full(targets[-1] + 1, -np.inf)
    ahead[0] = 0
    behind[1::2] = 0  # any beat can be the last
    for i in range(len(scores)):
        ahead[targets[i]] = np.logaddexp(ahead[targets[i]], ahead[sources[i]] + scores[i])
    for i in range(len(scores) - 1, -1, -1):
        behind[sources[i]] = np.logaddexp(behind[sources[i]], behind[targets[i]] + scores[i])
    return behind[0], np.exp(ahead[sources] + scores + behind[targets] - behind[0])


def _gradient(case: _Case, beats: Ints, weights: Weights) -> list[np.ndarray]:
    """Of one example's loss, in the context of the provisional `beats`, for each field of `weights`."""
    found, count = case.found, len(case.true)
    known = context.around(found, beats)
    beat = context.next_beats(beats, count)
    inputs = np.vstack([evidence.clues(found, known, beat), np.ones(count, np.float32)])
    activity = np.vstack([np.maximum(weights.hidden @ inputs, 0), inputs[-1]])
    alike = evidence.likeness(found, np.arange(count), known.trusted) * [inputs[-1], known.noise[beat]]
    log_odds = weights.output @ activity
    kept = np.flatnonzero(case.true | (log_odds > _IGNORED_LOG_ODDS))
    log_odds, true, beat = (log_odds + weights.likeness @ alike)[kept], case.true[kept], beat[kept]

    sources, targets, terms = _links(
        found.at[kept],
        found.height[kept],
        known.log_interval[beat],
        known.regularity[beat],
        known.noise[beat],
    )
    to_beat, to = targets % 2, targets // 2
    scores = to_beat * log_odds[to] - terms @ weights.costs
    push = to_beat * np.where(true, _CERTAIN_LOG_ODDS, -_CERTAIN_LOG_ODDS)[to]
    (all_odds, free), (true_odds, pinned) = (_flows(sources, targets, s) for s in (scores, scores + push))
    loss = max(float(all_odds - true_odds + pinned @ push), 0.0)
    excess = (free - pinned) / (1 + loss / _TOLERATED_LOSS)

    pull = np.bincount(kept[to], excess * to_beat, count).astype(np.float32)
    inner = weights.output[:-1, None] * (activity[:-1] > 0) * pull
    return [inner @ inputs.T, activity @ pull, alike @ pull, -excess @ terms]


def fit(examples: Sequence[Example], rng: np.random.Generator) -> Weights:
    """Adam from random weights. Each example is seen as either of the detector's passes would see it."""
    cases = [_case(example) for example in examples]
    shapes = (_HIDDEN_UNITS, evidence.N_CLUES + 1), _HIDDEN_UNITS + 1, 2, N_TERMS
    weights = Weights(*(rng.normal(0, 0.1, shape).astype(np.float32) for shape in shapes))
    means, squares = ([np.zeros_like(part) for part in weights] for _ in range(2))
    order = np.concatenate([rng.permutation(len(cases)) for _ in range(_EPOCHS)])
    batches = np.array_split(order, len(order) // _BATCH)
    for step, batch in enumerate(batches, 1):
        gradients = []
        for case in (cases[number] for number in batch):
            beats = case.found.seeds
            if step > len(batches) / _EPOCHS and rng.random() < 0.5:
                chosen = rhythm.choose(case.found, context.around(case.found, beats), weights)
                beats = chosen if len(chosen) else beats
            gradients.append(_gradient(case, beats, weights))
        rate = _LEARNING_RATE * (1 - step / len(batches))
        for field, (part, mean, square) in enumerate(zip(weights, means, squares, strict=True)):
            gradient = np.mean([each[field] for each in gradients], axis=0)
            mean += 0.1 * (gradient - mean)
            square += max(0.01, 1 / step) * (gradient**2 - square)
            part -= rate * (mean / (np.sqrt(square) + 1e-6) + _WEIGHT_DECAY * part)
    return weights
