"""The log odds that each candidate is a beat, from clues weighed by a network with one hidden layer."""

import numpy as np
from numba import uint64

from hrvrepro.jit import jit
from hrvrepro.qrs.robust.candidates import Candidates
from hrvrepro.qrs.robust.context import Context, next_beats
from hrvrepro.qrs.robust.filters import WORK_HZ
from hrvrepro.qrs.robust.series import Singles
from hrvrepro.qrs.robust.weights import Weights
from hrvrepro.signals import Ints

N_CLUES = 24
_CLUE_LIMIT = np.float32(3.5)  # so that no clue, such as a spike's height, can outvote all the others
_PER_SAMPLE = np.float32(4 / WORK_HZ)  # delays are in quarters of a second, to share that limit
_T_WAVE_REACH = round(0.5 * WORK_HZ)
_HOPELESS_LOG_ODDS = -1.5

_MODELS_EACH_SIDE = 8
_SIZE_PENALTY = 0.25  # correlation lost per squared log ratio of heights
_SAME_SHAPE = 0.94  # a correlation that ends the search
_CORRELATION_CEILING = 1.02


@jit()
def _echoes(curve: Singles, at: Ints, beats: Ints) -> Singles:
    """The envelope at the same delay after the neighbouring beats, for peaks within a T wave of a beat."""
    out = np.full(len(at), 1e-30, np.float32)
    for number in range(len(beats)):
        earlier = at[beats[number - 1 if number else min(2, len(beats) - 1)]]
        later = at[beats[number + 1 if number + 1 < len(beats) else max(number - 2, 0)]]
        for k in range(beats[number] + 1, len(at)):
            delay = at[k] - at[beats[number]]
            if delay >= _T_WAVE_REACH:
                break
            out[k] = max(min(curve[earlier + delay], curve[later + delay]), out[k])
    return out


@jit(fastmath=True)
def _clues(found: Candidates, known: Context, beat: Ints, echo: Singles) -> Singles:
    at, beats = found.at, known.beats
    out = np.empty((N_CLUES, len(at)), np.float32)
    for number in range(len(beat)):
        k, b = uint64(number), uint64(beat[number])
        # The beats either side, other than the candidate itself, which stands in where there is none.
        earlier, later = beat[k] - (beats[b] >= number), beat[k] + (beats[b] <= number)
        before = uint64(beats[uint64(earlier)] if earlier >= 0 else number)
        after = uint64(beats[uint64(later)] if later < len(beats) else number)
        height, low, high = found.height[k], found.low[k], found.high[k]
        row = (
            # Does it stand out from the noise?
            height - found.floor[k],
            high - found.high_floor[k],
            high - found.high_valley[k],
            height - found.valley[k],
            height - known.rival[b],
            low - known.low_rival[b],
            # Is it as large as the beats?
            height - known.level_min[b],
            height - known.level_max[b],
            height - known.wide_level[b],
            high - known.high_level_min[b],
            # Has it the shape of a QRS complex?
            high - height,
            low - height,
            found.step[k],
            # Could it be the T wave or P wave of a neighbour?
            echo[k] - height,
            height - found.height[before],
            low - found.low[before],
            height - found.height[after],
            height - found.height[uint64(max(number - 1, 0))],
            _PER_SAMPLE * np.float32(at[k] - at[before] if earlier >= 0 else WORK_HZ),
            _PER_SAMPLE * np.float32(at[after] - at[k] if later < len(beats) else WORK_HZ),
            # What is the recording like here?
            known.noise[b],
            known.disturbance[b],
            known.regularity[b],
            known.log_interval[b] - np.float32(np.log(WORK_HZ)),
        )
        for clue in range(N_CLUES):
            out[clue, k] = row[clue]
    return out


def clues(found: Candidates, known: Context, beat: Ints) -> Singles:
    """A row per clue and a column per candidate. None depends on the ECG's sign or gain."""
    table = _clues(found, known, beat, np.log(_echoes(found.envelope, found.at, known.beats)))
    return table.clip(-_CLUE_LIMIT, _CLUE_LIMIT, out=table)


@jit(fastmath=True)
def _network(inputs: Singles, hidden: Singles, output: Singles) -> Singles:
    """`output @ relu(hidden @ inputs)`, with each row's bias last. BLAS would start threads for this."""
    total = np.full(inputs.shape[1], output[-1], np.float32)
    for unit in range(len(hidden)):
        for k in range(len(total)):
            activity = hidden[unit, N_CLUES]
            for clue in range(N_CLUES):
                activity += hidden[unit, clue] * inputs[clue, k]
            total[k] += output[unit] * max(activity, np.float32(0))
    return total


@jit(fastmath=True)
def _best_match(shapes: Singles, height: Singles, chosen: Ints, models: Ints) -> Singles:
    out = np.empty(len(chosen), np.float32)
    width = shapes.shape[1]  # not a constant, which would be unrolled and no longer vectorised
    flat = shapes.ravel()
    nearest = 0
    for n in range(len(chosen)):
        k = chosen[n]
        while nearest < len(models) and models[nearest] < k:
            nearest += 1
        best = np.float32(0)
        for turn in range(2 * _MODELS_EACH_SIDE):
            m = nearest + (turn // 2 if turn % 2 else -1 - turn // 2)  # outwards, on alternate sides
            if 0 <= m < len(models) and models[uint64(m)] != k:
                model = models[uint64(m)]
                match = np.float32(-_SIZE_PENALTY) * (height[uint64(k)] - height[uint64(model)]) ** 2
                for j in range(width):
                    match += flat[uint64(k * width + j)] * flat[uint64(model * width + j)]
                best = max(best, match)
                if best >= _SAME_SHAPE:
                    break
        out[n] = min(best, np.float32(_SAME_SHAPE))
    return out


def likeness(found: Candidates, chosen: Ints, models: Ints) -> Singles:
    """How like its closest match among the nearby `models` each chosen candidate is, from 0 to 2.5.

    The best match, and not a mean template, lets each recurring kind of ectopic beat vouch for itself.
    """
    return -np.log(_CORRELATION_CEILING - _best_match(found.shapes, found.height, chosen, models))


def weigh(found: Candidates, known: Context, weights: Weights) -> tuple[Ints, Singles, Ints]:
    """The candidates worth considering, their log odds, and the beat whose context each falls under."""
    beat = next_beats(known.beats, len(found.at))
    log_odds = _network(clues(found, known, beat), weights.hidden, weights.output)
    viable = np.flatnonzero(log_odds > _HOPELESS_LOG_ODDS)
    beat = beat[viable]
    trust = weights.likeness[0] + weights.likeness[1] * known.noise[beat]
    return viable, log_odds[viable] + trust * likeness(found, viable, known.trusted), beat
