"""The log odds that each candidate is a beat, as a weighted sum of clues."""

import numpy as np
from numba import uint64

from hrvrepro.jit import jit
from hrvrepro.qrs.robust.candidates import Candidates
from hrvrepro.qrs.robust.context import Context
from hrvrepro.qrs.robust.filters import WORK_HZ
from hrvrepro.qrs.robust.series import Singles
from hrvrepro.signals import Ints

# Fitted together with the costs in `rhythm`; docs/detector.md says how.
WEIGHTS = {
    "bias": 0.51,
    "above_floor": 2.08,
    "above_high_floor": 0.77,
    "above_high_valleys": 0.24,
    "above_rivals": -0.27,
    "above_low_rivals": 1.13,
    "taller_than_beats": -0.94,
    "far_smaller_than_beats": -2.66,
    "smaller_in_high_band": -0.49,
    "smaller_than_usual": -1.17,
    "repeats_after_beats": -1.80,
    "sharpness": 0.27,
    "sharpness_in_noise": 1.28,
    "breadth": 0.81,
    "step": -4.79,
    "disturbance": 1.29,
}
LIKENESS_WEIGHT = 0.06
LIKENESS_IN_NOISE_WEIGHT = 0.32

_T_WAVE_REACH = round(0.5 * WORK_HZ)
_MODELS_EACH_SIDE = 8
_SIZE_PENALTY = 0.25  # correlation lost per squared log ratio of heights
_CORRELATION_CEILING = 1.02  # keeps the likeness of identical shapes finite


def _clip(values: Singles, lowest: float, highest: float) -> Singles:
    """`np.clip` without its overhead, which counts on arrays this short."""
    return values.clip(np.float32(lowest), np.float32(highest))


def next_beats(beats: Ints, n_candidates: int) -> Ints:
    """For each candidate, the position in `beats` of the first at or after it, or else of the last."""
    return np.arange(len(beats)).repeat(np.diff(beats[:-1], prepend=-1, append=n_candidates - 1))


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


def clues(found: Candidates, context: Context, beat: Ints) -> dict[str, Singles]:
    """The terms that `WEIGHTS` multiplies. Each is bounded, so that none can outvote all the others."""
    height = found.height
    shortfall = context.level_min[beat] - height
    sharpness = _clip(found.high - height, -2, 0)
    echo = np.log(_echoes(found.envelope, found.at, context.beats))
    return {
        "bias": np.ones_like(height),
        "above_floor": _clip(height - found.floor, 0, 3),
        "above_high_floor": _clip(found.high - found.high_floor, 0, 3),
        "above_high_valleys": _clip(found.high - found.high_valley, 0, 3),
        "above_rivals": _clip(height - context.rival[beat], -1.5, 1.5),
        "above_low_rivals": _clip(found.low - context.low_rival[beat], -1.5, 1.5),
        "taller_than_beats": _clip(height - context.level_max[beat], 0, 2),
        "far_smaller_than_beats": _clip(shortfall - 1, 0, 3),
        "smaller_in_high_band": _clip(context.high_level_min[beat] - found.high, 0, 4),
        "smaller_than_usual": _clip(context.wide_level[beat] - height, 0, 3),
        "repeats_after_beats": _clip(echo - height + 1, 0, 1) * _clip(shortfall, 0, 1),
        "sharpness": sharpness,
        "sharpness_in_noise": sharpness * context.noise[beat],
        "breadth": _clip(found.low - height, 0, 3),
        "step": found.step,
        "disturbance": context.disturbance[beat],
    }


@jit(fastmath=True)
def _best_match(shapes: Singles, height: Singles, chosen: Ints, models: Ints) -> Singles:
    out = np.empty(len(chosen), np.float32)
    width = shapes.shape[1]
    flat = shapes.ravel()
    nearest = 0
    for n in range(len(chosen)):
        k = chosen[n]
        while nearest < len(models) and models[nearest] < k:
            nearest += 1
        best = np.float32(0)
        for m in range(max(nearest - _MODELS_EACH_SIDE, 0), min(nearest + _MODELS_EACH_SIDE, len(models))):
            model = models[uint64(m)]
            match = np.float32(-_SIZE_PENALTY) * (height[uint64(k)] - height[uint64(model)]) ** 2
            for j in range(width):
                match += flat[uint64(k * width + j)] * flat[uint64(model * width + j)]
            best = max(best, match if model != k else np.float32(0))
        out[n] = best
    return out


def likeness(found: Candidates, chosen: Ints, models: Ints) -> Singles:
    """How like its closest match among the nearby `models` each chosen candidate is, from 0 to about 4.

    The best match, and not a mean template, lets each recurring kind of ectopic beat vouch for itself.
    """
    return -np.log(_CORRELATION_CEILING - _best_match(found.shapes, found.height, chosen, models))


_HOPELESS_LOG_ODDS = -2.0


def weigh(found: Candidates, context: Context) -> tuple[Ints, Singles, Ints]:
    """The candidates worth considering, their log odds, and the beat whose context each falls under."""
    beat = next_beats(context.beats, len(found.at))
    terms = clues(found, context, beat)
    log_odds = np.zeros(len(beat), np.float32)
    for name, weight in WEIGHTS.items():
        log_odds += weight * terms[name]
    viable = np.flatnonzero(log_odds > _HOPELESS_LOG_ODDS)
    beat = beat[viable]
    trust = LIKENESS_WEIGHT + LIKENESS_IN_NOISE_WEIGHT * context.noise[beat]
    log_odds = log_odds[viable]
    log_odds += trust * likeness(found, viable, context.trusted)
    return viable, log_odds, beat
