"""Beat-by-beat comparison of detections with reference beats."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hrvrepro.jit import jit
from hrvrepro.signals import Beats, Bools, Floats, Ints


@jit()
def _pair(reference: Floats, detected: Floats, window: float) -> Ints:
    """Walk both lists in time order, giving way only to a nearer partner that has no better one."""
    partner = np.full(len(reference), -1)
    r = d = 0
    while r < len(reference) and d < len(detected):
        distance = abs(detected[d] - reference[r])
        to_next_r = abs(detected[d] - reference[r + 1]) if r + 1 < len(reference) else np.inf
        to_next_d = abs(detected[d + 1] - reference[r]) if d + 1 < len(detected) else np.inf
        between_next = np.inf
        if r + 1 < len(reference) and d + 1 < len(detected):
            between_next = abs(detected[d + 1] - reference[r + 1])
        if distance > window:
            if detected[d] < reference[r]:
                d += 1
            else:
                r += 1
        elif to_next_d < distance and to_next_d <= between_next:
            d += 1
        elif to_next_r < distance and to_next_r <= between_next:
            r += 1
        else:
            partner[r] = d
            r, d = r + 1, d + 1
    return partner


def inside(times_s: Floats, spans_s: Floats) -> Bools:
    """Which times lie within any of the (start, end) spans."""
    opened = np.searchsorted(np.sort(spans_s[:, 0]), times_s, side="right")
    return opened > np.searchsorted(np.sort(spans_s[:, 1]), times_s, side="left")


@dataclass(frozen=True, eq=False)
class Score:
    """`offsets_s` is detection minus reference for each scored reference beat, NaN where it was missed."""

    reference_s: Floats
    offsets_s: Floats
    false_s: Floats

    @property
    def missed_s(self) -> Floats:
        """The times of the reference beats that were missed."""
        return self.reference_s[np.isnan(self.offsets_s)]

    @property
    def counts(self) -> dict[str, int]:
        """The reference beats, hits, false beats and missed beats, as `beats`, `tp`, `fp` and `fn`."""
        beats, fn = len(self.reference_s), len(self.missed_s)
        return {"beats": beats, "tp": beats - fn, "fp": len(self.false_s), "fn": fn}


def score(reference: Beats, detected_s: Floats, window_s: float = 0.15, skip_s: float = 0.0) -> Score:
    """Match one to one within the window.

    Unmatched detections in the reference's gaps (ventricular flutter) are ignored, and so is
    everything before `skip_s`.

    >>> score(Beats(np.array([1.0, 2.0, 3.0])), np.array([1.05, 2.5, 3.0])).counts
    {'beats': 3, 'tp': 2, 'fp': 1, 'fn': 1}
    """
    detected_s = np.sort(np.asarray(detected_s, dtype=float))
    partner = _pair(reference.times_s, detected_s, window_s + 1e-9)
    offsets_s = np.append(detected_s, np.nan)[partner] - reference.times_s
    false_s = np.delete(detected_s, partner[partner >= 0])
    false_s = false_s[~inside(false_s, reference.gaps_s) & (false_s >= skip_s)]
    scored = reference.times_s >= skip_s
    return Score(reference.times_s[scored], offsets_s[scored], false_s)


def rates_pct(tp: ArrayLike, fp: ArrayLike, fn: ArrayLike) -> dict[str, Floats]:
    """Jung's Eqs. 5-7: Se = TP/(TP+FN), +P = TP/(TP+FP), DER = (FP+FN)/(TP+FN). NaN for 0/0."""
    hits, false, missed = (np.asarray(count, dtype=float) for count in (tp, fp, fn))
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "sensitivity_pct": 100 * hits / (hits + missed),
            "predictivity_pct": 100 * hits / (hits + false),
            "error_pct": 100 * (false + missed) / (hits + missed),
        }
