"""Effect sizes of one cohort or of several pooled, with intervals that resample subjects within cohorts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hrvrepro.memory import remembered
from hrvrepro.signals import Bools, Floats
from hrvrepro.study_settings import StudySettings

# With fewer arrangements of the subjects than this, no outcome can reach two-sided p < 0.05.
_FEWEST_ARRANGEMENTS = 41
# The normal quantiles of a two-sided 5% test and of 80% power.
_Z_TEST, _Z_POWER = 1.96, 0.8416
# Values closer than this differ by rounding alone, and share a rank.
_TIE = 5e-11
# How often each subject is drawn: a row for each subject, and a column for each resample.
Counts = NDArray[np.integer]


@dataclass(frozen=True, eq=False)
class Sample:
    """The subjects of one cohort that have a value.

    Attributes
    ----------
    kind
        `paired` holds x against `null`. `groups` compares the x where y is 0 with those where it is 1.
        `correlation` ranks x against y. `alike` holds the `quantile` of x against the margin `null`.
    x, y
        One value for each subject.
    flagged, shifted
        The subjects that a reading may leave out.
    logarithmic
        Whether x holds the logarithms of ratios, so that the effect in natural units is a ratio.
    """

    kind: str
    x: Floats
    y: Floats
    flagged: Bools
    shifted: Bools
    null: float = 0.0
    quantile: float = 0.5
    logarithmic: bool = False

    def without(self, flagged: bool, shifted: bool) -> "Sample":
        """The sample without its flagged subjects, its shifted ones, or both."""
        keep = ~((self.flagged & flagged) | (self.shifted & shifted))
        return replace(
            self, x=self.x[keep], y=self.y[keep], flagged=self.flagged[keep], shifted=self.shifted[keep]
        )

    @property
    def natural(self) -> Floats:
        """x in natural units."""
        return np.exp(self.x) if self.logarithmic else self.x

    @property
    def sides(self) -> list[Floats]:
        """The x of the first group, and of the second."""
        return [self.x[self.y == side] for side in (0, 1)]

    @property
    def has_effect(self) -> bool:
        """Whether there are enough subjects to compute an effect."""
        if self.kind == "correlation":
            return len(self.x) >= 4 and bool(min(np.ptp(self.x), np.ptp(self.y)) > 1e-10)
        return all(map(len, self.sides)) if self.kind == "groups" else len(self.x) > 0


@remembered(200)
def _counts(n: int, seed: int, resamples: int, stream: int) -> Counts:
    """Column 0 has each subject once, and each other column is one resample."""
    drawn = np.random.default_rng([seed, stream]).integers(n, size=(resamples, n))
    cells = drawn * resamples + np.arange(resamples)[:, None]
    counts = np.ones((n, 1 + resamples), np.uint8)
    counts[:, 1:] = np.bincount(cells.ravel(), minlength=n * resamples).reshape(n, resamples)
    return counts


def _lead(values: Floats, others: Floats, counts: Counts) -> Counts:
    """For each value and resample, the drawn `others` that lie below it less those that lie above.

    Among a sample's own values, that is twice the distance of a mid-rank from the mean rank.
    """
    order = np.argsort(others)
    reached = np.zeros((len(others) + 1, counts.shape[1]), np.int32)
    for place, subject in enumerate(order):  # several times faster than cumsum down the rows
        np.add(reached[place], counts[subject], out=reached[place + 1])
    below = reached[np.searchsorted(others[order], values - _TIE, side="left")]
    not_above = reached[np.searchsorted(others[order], values + _TIE, side="right")]
    return below + not_above - reached[-1]


def _signed_ranks(changes: Floats, counts: Counts) -> Floats:
    """Matched-pairs rank-biserial r. Zeros are dropped before ranking, as in Wilcoxon's test."""
    changes = np.round(changes, 10)
    changes, counts = changes[changes != 0], counts[changes != 0]
    n = counts.sum(axis=0, dtype=np.int32)
    twice_ranks = _lead(np.abs(changes), np.abs(changes), counts) + (n + 1)
    return np.sign(changes) @ (counts * twice_ranks) / np.maximum(n * (n + 1.0), 1)


def _rank_correlation(x: Floats, y: Floats, counts: Counts) -> Floats:
    x_ranks, y_ranks = (_lead(values, values, counts).astype(float) for values in (x, y))
    spread = (counts * x_ranks**2).sum(axis=0) * (counts * y_ranks**2).sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        return (counts * x_ranks * y_ranks).sum(axis=0) / np.sqrt(spread)


def _quantile(x: Floats, share: float, counts: Counts) -> Floats:
    order, place = np.argsort(x), share * (len(x) - 1)
    reached = counts[order].cumsum(axis=0, dtype=np.int32)
    low, high = (x[order][(reached <= at).sum(axis=0)] for at in (math.floor(place), math.ceil(place)))
    return low + (high - low) * (place % 1)


def resampled(sample: Sample, statistics: StudySettings, stream: int = 0) -> Floats:
    """The effect, followed by its value in each resample. Each `stream` has its own random draws."""

    def counts(n: int, side: int = 0) -> Counts:
        return _counts(n, statistics.seed, statistics.resamples, 2 * stream + side)

    if sample.kind == "groups":
        first, second = sample.sides
        wins = counts(len(first)) * _lead(first, second, counts(len(second), 1))
        return wins.sum(axis=0) / (len(first) * len(second))
    if sample.kind == "alike":
        return _quantile(sample.x, sample.quantile, counts(len(sample.x)))
    if sample.kind == "correlation":
        return _rank_correlation(sample.x, sample.y, counts(len(sample.x)))
    return _signed_ranks(sample.x - sample.null, counts(len(sample.x)))


def interval(values: Floats) -> tuple[float, float]:
    """The 95% percentile interval, over the resamples in which the statistic exists."""
    finite = values[np.isfinite(values)]
    low, high = np.percentile(finite, [2.5, 97.5]) if len(finite) else (np.nan, np.nan)
    return float(low), float(high)


def _arrangements(sample: Sample) -> float:
    """One over the chance of the outcome that most favours the claim, where there is no effect."""
    if sample.kind == "alike":
        return sample.quantile ** -min(len(sample.x), 100)
    if sample.kind == "groups":
        return min(math.comb(len(sample.x), len(sample.sides[0])), _FEWEST_ARRANGEMENTS)
    if sample.kind == "correlation":
        return math.factorial(min(len(sample.x), 10))
    return 2 ** min(int(np.count_nonzero(np.round(sample.x - sample.null, 10))), 20)


def _null_variance(sample: Sample) -> float:
    n = len(sample.x)
    if sample.kind == "groups":
        return (n + 1) / (3 * math.prod(map(len, sample.sides)))
    return 1 / (n - 1) if sample.kind == "correlation" else 2 * (2 * n + 1) / (3 * n * (n + 1))


def _natural(samples: Sequence[Sample], sizes: Floats, effect: float) -> float:
    if samples[0].kind == "groups":
        differences = [np.median(sample.sides[0]) - np.median(sample.sides[1]) for sample in samples]
        return float(np.average(differences, weights=sizes))
    if samples[0].kind == "paired":
        return float(np.median(np.concatenate([sample.natural for sample in samples])))
    return effect


@dataclass(frozen=True)
class Pooled:
    """`ours` is the effect in natural units.

    `detectable` is the least effect that 80% power would find, and NaN where none could be found. It
    takes the variance under no effect, and so errs on the large side in a small cohort.
    """

    n: int = 0
    effect: float = np.nan
    effect_low: float = np.nan
    effect_high: float = np.nan
    ours: float = np.nan
    detectable: float = np.nan


def pool(samples: Sequence[Sample], statistics: StudySettings) -> Pooled:
    """The cohorts' effects, weighted by size, with a 95% interval that resamples subjects within cohorts.

    `samples` has one Sample for each cohort, and `statistics` has `seed` and `resamples`. The result has
    `n`, `effect`, `effect_low`, `effect_high`, `ours` (the effect in natural units) and `detectable`.

    Resampling a handful of subjects gives a falsely narrow interval, so where no outcome could reach
    p < 0.05 the interval is the effect's whole range.
    """
    if not (samples := [sample for sample in samples if sample.has_effect]):
        return Pooled()
    sizes = np.array([len(sample.x) for sample in samples], dtype=float)
    weights, is_alike = sizes / sizes.sum(), samples[0].kind == "alike"
    values = weights @ np.array(
        [resampled(sample, statistics, index) for index, sample in enumerate(samples)]
    )
    effect, ends, detectable = float(values[0]), interval(values[1:]), np.nan
    if math.prod(map(_arrangements, samples)) < _FEWEST_ARRANGEMENTS:
        ends = (0.0, np.inf) if is_alike else (-1.0, 1.0)
    elif not is_alike:
        error = math.sqrt(weights**2 @ [_null_variance(sample) for sample in samples])
        detectable = min((_Z_TEST + _Z_POWER) * error, 1.0)
    return Pooled(int(sizes.sum()), effect, *ends, _natural(samples, sizes, effect), detectable)
