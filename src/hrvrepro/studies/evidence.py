"""What the data say about one claim: our value, a test, and an effect size with its 95% interval."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations

import numpy as np
import pandas as pd
from scipy import stats

from hrvrepro.signals import Floats
from hrvrepro.studies.cohort import Cohort
from hrvrepro.studies.settings import Settings

METRIC_COLUMNS = ["dataset", "series", "metric", "value", "n"]
_MOST_FOR_EXACT_RHO = 8


@dataclass(frozen=True)
class Evidence:
    """`id` names a claim in paper.yaml. `untestable` is the reason, if this data cannot decide it.

    For a test, `effect` has the sign of the finding and `interval` belongs to it. For a printed
    value, `interval` belongs to `ours`, and is None where that is exact.
    """

    id: str
    dataset: str
    ours: float = np.nan
    detail: str = ""
    simulated: bool = False
    n: int | None = None
    p_value: float = np.nan
    effect: float = np.nan
    interval: tuple[float, float] | None = None
    untestable: str = ""
    without_flagged: "Evidence | None" = None


Summary = tuple[pd.DataFrame, list[Evidence]]


def draws(n: int, statistics: Settings, stream: int = 0) -> np.ndarray:
    """Indices of the bootstrap's resamples, one row each."""
    return np.random.default_rng([statistics.seed, stream]).integers(n, size=(statistics.resamples, n))


def interval(resampled: Floats) -> tuple[float, float]:
    """The percentile interval, over the resamples in which the statistic exists."""
    finite = resampled[np.isfinite(resampled)]
    low, high = np.percentile(finite, [2.5, 97.5]) if len(finite) else (np.nan, np.nan)
    return float(low), float(high)


def _paired_effect(changes: Floats) -> Floats:
    """Matched-pairs rank-biserial r. Zeros are dropped before ranking, as in Wilcoxon's test."""
    ranks = stats.rankdata(np.abs(changes), axis=-1) - np.sum(changes == 0, axis=-1, keepdims=True)
    return np.sum(np.sign(changes) * ranks, axis=-1) / np.maximum(np.sum(ranks * (changes != 0), axis=-1), 1)


def _unpaired_effect(first: Floats, second: Floats) -> Floats:
    """Rank-biserial r: P(first > second) − P(first < second)."""
    n, m = first.shape[-1], second.shape[-1]
    ranks = stats.rankdata(np.concatenate([first, second], axis=-1), axis=-1)
    return 2 * (ranks[..., :n].sum(axis=-1) - n * (n + 1) / 2) / (n * m) - 1


def _rank_correlation(x: Floats, y: Floats) -> Floats:
    a, b = (stats.rankdata(v, axis=-1) - (v.shape[-1] + 1) / 2 for v in (x, y))
    with np.errstate(invalid="ignore", divide="ignore"):
        return (a * b).sum(axis=-1) / np.sqrt((a**2).sum(axis=-1) * (b**2).sum(axis=-1))


def _wilcoxon(base: Evidence, rows: pd.DataFrame, statistics: Settings, null: float) -> Evidence:
    values = rows.x.to_numpy(float)
    changes = np.round(values - null, 10)
    detail = f"{np.sum(changes > 0)} of {len(changes)} above {null:g}, {np.sum(changes < 0)} below."
    if np.count_nonzero(changes) < 6:
        detail += " Fewer than six cannot reach p < 0.05."
    return replace(
        base, ours=float(np.median(values)), detail=detail, effect=float(_paired_effect(changes)),
        p_value=float(stats.wilcoxon(changes).pvalue) if changes.any() else 1.0,
        interval=interval(_paired_effect(changes[draws(len(changes), statistics)])),
    )  # fmt: skip


def _mann_whitney(
    base: Evidence, rows: pd.DataFrame, statistics: Settings, labels: tuple[str, str]
) -> Evidence:
    first, second = (rows.x[rows.y == side].to_numpy(float) for side in (0, 1))
    if not len(first) or not len(second):
        return replace(base, untestable=f"It needs subjects in both groups, {labels[0]} and {labels[1]}.")
    resampled = _unpaired_effect(
        first[draws(len(first), statistics)], second[draws(len(second), statistics, 1)]
    )
    medians = [
        f"{np.median(v):.3g} in {len(v)} {label}" for v, label in zip((first, second), labels, strict=True)
    ]
    return replace(
        base, ours=float(np.median(first) - np.median(second)), detail=f"Median {', '.join(medians)}.",
        p_value=float(stats.mannwhitneyu(first, second).pvalue),
        effect=float(_unpaired_effect(first, second)), interval=interval(resampled),
    )  # fmt: skip


def _spearman_p(x: Floats, y: Floats) -> float:
    """Exact for a few subjects, where the usual t approximation is far too small."""
    if len(x) > _MOST_FOR_EXACT_RHO:
        return float(stats.spearmanr(x, y).pvalue)
    rhos = np.abs(_rank_correlation(x, y[np.array(list(permutations(range(len(y)))))]))
    return float(np.mean(rhos >= rhos[0] - 1e-12))


def _spearman(base: Evidence, rows: pd.DataFrame, statistics: Settings) -> Evidence:
    x, y = rows.x.to_numpy(float), rows.y.to_numpy(float)
    if len(x) < 4 or not np.ptp(x) or not np.ptp(y):
        return replace(base, untestable="A correlation needs at least four subjects whose values differ.")
    rho, picks = float(_rank_correlation(x, y)), draws(len(x), statistics)
    return replace(
        base, ours=rho, effect=rho, p_value=_spearman_p(x, y),
        detail=f"The signs agree in {np.sum(np.sign(x) == np.sign(y))} of {len(x)}.",
        interval=interval(_rank_correlation(x[picks], y[picks])),
    )  # fmt: skip


@dataclass(frozen=True, eq=False)
class Tests:
    """Tests on a table with one row per subject: each data set alone, with and without flagged subjects.

    `lacking` is the reason to give where no subject has a value.
    """

    table: pd.DataFrame
    cohorts: list[Cohort]
    statistics: Settings

    def paired(self, id: str, change: pd.Series, lacking: str = "", null: float = 0.0) -> Iterator[Evidence]:
        """Wilcoxon's signed-rank test of each subject's value against `null`. Ours is the median."""
        return self._each(id, partial(_wilcoxon, null=null), lacking, x=change)

    def groups(self, id: str, values: pd.Series, first: str, second: str) -> Iterator[Evidence]:
        """Mann-Whitney's test between two groups. Ours is the first's median less the second's."""
        side = self.table.group.str.casefold().map({first.casefold(): 0, second.casefold(): 1})
        lacking = f"No subject with a value is in the group {first} or {second}."
        return self._each(id, partial(_mann_whitney, labels=(first, second)), lacking, x=values, y=side)

    def correlation(self, id: str, x: pd.Series, y: pd.Series, lacking: str = "") -> Iterator[Evidence]:
        return self._each(id, _spearman, lacking, x=x, y=y)

    def _each(
        self, id: str, test: Callable[..., Evidence], lacking: str, **columns: pd.Series
    ) -> Iterator[Evidence]:
        values = pd.DataFrame(columns).astype(float).replace([np.inf, -np.inf], np.nan)

        def on(cohort: Cohort, rows: pd.DataFrame) -> Evidence:
            known = rows.dropna()
            base = Evidence(id, cohort.name, simulated=cohort.simulated, n=len(known))
            if known.empty:
                return replace(base, untestable=lacking or "No subject has a value.")
            found = test(base, known, self.statistics)
            missing = f" No value for {len(rows) - len(known)} more." * (len(known) < len(rows))
            return replace(found, detail=found.detail + missing)

        for cohort in self.cohorts:
            own = self.table.dataset == cohort.name
            flagged = own & self.table.flagged
            clean = on(cohort, values[own & ~flagged]) if flagged.any() else None
            if clean and flagged.equals(own):
                clean = replace(clean, untestable="Every subject is flagged.")
            yield replace(on(cohort, values[own]), without_flagged=clean)


def medians(table: pd.DataFrame, series: str, metrics: list[str]) -> pd.DataFrame:
    """Each data set's median of some columns, as a sweep's rows."""
    rows = [
        (dataset, series, metric, own[metric].astype(float).median(), own[metric].count())
        for dataset, own in table.groupby("dataset", sort=False)
        for metric in metrics
    ]
    return pd.DataFrame(rows, columns=METRIC_COLUMNS)
