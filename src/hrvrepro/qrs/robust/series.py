"""Running statistics and two-state segmentation of short series, such as one value per beat."""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from hrvrepro.jit import jit
from hrvrepro.signals import Bools

Singles = NDArray[np.float32]


def clip(values: Singles, lowest: float, highest: float) -> Singles:
    """`np.clip` without its overhead, which counts on arrays this short."""
    return np.minimum(np.maximum(values, lowest), highest)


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
    # Row r holds the r-th smallest so far of every window at once, so that the inner loops are vectorised.
    smallest = np.empty((width // 2 + 1, n - width + 1), np.float32)
    carried = np.empty(n - width + 1, np.float32)
    for lag in range(width):
        for i in range(len(carried)):
            carried[i] = values[uint64(lag + i)]
        for rank in range(min(lag, len(smallest))):
            for i in range(len(carried)):
                held, entering = smallest[rank, i], carried[i]
                smallest[rank, i], carried[i] = min(held, entering), max(held, entering)
        if lag < len(smallest):
            for i in range(len(carried)):
                smallest[lag, i] = carried[i]
    out = np.empty(n, np.float32)
    for i in range(n):
        out[i] = smallest[-1, uint64(min(max(i - (width - 1) // 2, 0), n - width))]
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
