"""Running statistics and two-state segmentation of short series, such as one value per beat."""

import numpy as np
from numpy.typing import NDArray

from hrvrepro.jit import jit
from hrvrepro.signals import Bools

Singles = NDArray[np.float32]


def quantile(values: np.ndarray, share: float) -> float:
    """The value with `share` of the others below it, without `np.quantile`'s overhead."""
    rank = int(share * len(values))
    return float(np.partition(values, rank)[rank])


@jit(fastmath=True)
def running_median(values: Singles, width: int) -> Singles:
    """Centred median. Near either end the window stays whole and stops moving.

    >>> running_median(np.float32([1, 9, 2, 3, 4]), 3).tolist()
    [2.0, 2.0, 3.0, 3.0, 3.0]
    """
    n = len(values)
    width = min(width, n)
    out = np.empty(n, np.float32)
    beyond = np.float32(1e30)
    window = np.full(width + 1, beyond, np.float32)
    for i in range(n):
        leaving, entering = values[i - width] if i >= width else beyond, values[i]
        below = -beyond
        for rank in range(width):  # one sweep drops a value from the sorted window and inserts another
            here, above = window[rank], window[rank + 1]
            kept = here if here < leaving else above
            window[rank] = max(below, min(kept, entering))
            below = kept
        out[max(i - width // 2, 0)] = window[width // 2]
    for i in range(n):
        if i < (width - 1) // 2 or i >= n - width // 2:
            out[i] = out[min(max(i, (width - 1) // 2), n - 1 - width // 2)]
    return out


def running_mean(values: Singles, width: int) -> Singles:
    """Centred mean, with the ends treated as in `running_median`."""
    width = min(width, len(values))
    means = np.convolve(values, np.full(width, 1 / width, np.float32), "valid")
    return np.concatenate([means[:1].repeat((width - 1) // 2), means, means[-1:].repeat(width // 2)])


@jit()
def two_states(votes: Singles, switch_cost: float, head_start: float) -> Bools:
    """The true/false labels that collect the most votes where true, less a cost for each change.

    `head_start` is an extra vote for beginning with true.

    >>> two_states(np.float32([2, -1, 2, -3, -3]), 2.0, 0.0).tolist()
    [True, True, True, False, False]
    """
    lead = np.empty(len(votes))  # of the best labelling that ends in true over the best that ends in false
    carried = head_start
    for i in range(len(votes)):
        lead[i] = carried + votes[i]
        carried = min(max(lead[i], -switch_cost), switch_cost)
    labels = np.empty(len(votes), np.bool_)
    state = carried > 0
    for i in range(len(votes) - 1, -1, -1):
        if abs(lead[i]) > switch_cost:
            state = lead[i] > 0
        labels[i] = state
    return labels
