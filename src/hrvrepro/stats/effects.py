"""Effect sizes of one cohort or of several pooled, with intervals that resample subjects within cohorts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hrvrepro.memory import remembered
from hrvrepro.signals import Bools, Floats
from hrvrepro.study_settings import StudySettings

# With fewer arrangements of the subjects than this, no outcome can reach two-sided p < 0.05.
_FEWEST_ARRANGEMENTS = 41
# The normal quantiles of a two-sided 5% test and of 80% power.
_Z_TEST, _Z_POWER = 1.96, 0.8416


@dataclass(frozen=True, eq=False)
class Sample:
    """The subjects of one cohort that have a value.

    `paired` holds x against `null`. `groups` compares the x where y is 0 with those where it is 1.
    `correlation` ranks x against y. `alike` holds a quantile of x against the margin `null`.
    """

    kind: str
    x: Floats
    y: Floats
    flagged: Bools
    shifted: Bools
    null: float = 0.0
    quantile: float = 0.5

    def without(self, flagged: bool, shifted: bool) -> "Sample":
        keep = ~((self.flagged & flagged) | (self.shifted & shifted))
        return replace(
            self, x=self.x[keep], y=self.y[keep], flagged=self.flagged[keep], shifted=self.shifted[keep]
        )

    @property
    def sides(self) -> list[Floats]:
        return [self.x[self.y == side] for side in (0, 1)]

    @property
    def has_effect(self) -> bool:
        if self.kind == "correlation":
            return len(self.x) >= 4 and bool(min(np.ptp(self.x), np.ptp(self.y)) > 1e-10)
        return all(map(len, self.sides)) if self.kind == "groups" else len(self.x) > 0


@remembered(500)
def _counts(n: int, seed: int, resamples: int, stream: int) -> Floats:
    """How often each subject is drawn: once each in row 0, and as in one resample in each other row."""
    drawn = np.random.default_rng([seed, stream]).integers(n, size=(resamples, n))
    flat = np.bincount((drawn + n * np.arange(resamples)[:, None]).ravel(), minlength=resamples * n)
    return np.vstack([np.ones(n), flat.reshape(resamples, n)])


def _signs(matrix: Floats) -> Floats:
    return np.sign(np.round(matrix, 10))


def _centred_ranks(values: Floats, counts: Floats) -> Floats:
    """Twice each subject's mid-rank less the mean rank, within each resample."""
    return counts @ _signs(values[None] - values[:, None])


def resampled(sample: Sample, statistics: StudySettings, stream: int = 0) -> Floats:
    """The effect, followed by its value in each resample.

    Ranks are sums of signs over pairs, so one matrix product gives them for all resamples.
    """

    def counts(n: int, side: int = 0) -> Floats:
        return _counts(n, statistics.seed, statistics.resamples, 2 * stream + side)

    if sample.kind == "groups":
        first, second = sample.sides
        wins = (counts(len(first)) @ _signs(first[:, None] - second)) * counts(len(second), 1)
        return wins.sum(axis=1) / (len(first) * len(second))
    drawn = counts(len(sample.x))
    if sample.kind == "alike":
        order = np.argsort(sample.x)
        reached, place = drawn[:, order].cumsum(axis=1), sample.quantile * (len(order) - 1)
        low, high = (
            sample.x[order][(reached <= at).sum(axis=1)] for at in (math.floor(place), math.ceil(place))
        )
        return low + (high - low) * (place % 1)
    if sample.kind == "correlation":
        a, b = _centred_ranks(sample.x, drawn), _centred_ranks(sample.y, drawn)
        with np.errstate(invalid="ignore", divide="ignore"):
            return (drawn * a * b).sum(axis=1) / np.sqrt(
                (drawn * a**2).sum(axis=1) * (drawn * b**2).sum(axis=1)
            )
    # Matched-pairs rank-biserial r. Zeros are dropped before ranking, as in Wilcoxon's test.
    changes = np.round(sample.x - sample.null, 10)
    drawn = drawn * (changes != 0)
    n = drawn.sum(axis=1)
    ranks = (_centred_ranks(np.abs(changes), drawn) + n[:, None] + 1) / 2
    return (drawn * ranks) @ np.sign(changes) / np.maximum(n * (n + 1) / 2, 1)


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
        return float(
            np.average([np.median(one.sides[0]) - np.median(one.sides[1]) for one in samples], weights=sizes)
        )
    return (
        float(np.median(np.concatenate([one.x for one in samples])))
        if samples[0].kind == "paired"
        else effect
    )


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
    """The cohorts' effects, weighted by size.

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
