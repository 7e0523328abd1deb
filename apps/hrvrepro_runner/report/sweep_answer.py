"""What a sweep shows, in sentences made from its long table."""

from collections.abc import Iterator, Mapping

import pandas as pd

from hrvrepro.plots.labels import Labels, label, title
from hrvrepro_runner.report.sentences import Row, listed, value_text

# A metric whose range is under this share of its size counts as steady.
_STEADY_SHARE = 0.1
# One whose ends lie this share of its range apart is said to rise or fall.
_TREND_SHARE = 0.8
_MOST_NAMED = 3


def _relative_range(course: pd.DataFrame) -> float:
    """In the data set where it is largest."""
    return float(((course.max() - course.min()) / course.abs().max().replace(0, 1)).max())


def _courses(table: pd.DataFrame, keys: list[str]) -> dict[tuple[str, str], pd.DataFrame]:
    """By metric and series, a row for each point and a column for each data set.

    Each metric has one series: the first that changes.
    """
    courses = {}
    for metric, rows in table.dropna(subset="value").groupby("metric", sort=False):
        by_series = {
            str(series): values.groupby([*keys, "dataset"], dropna=False, sort=False).value.median().unstack()
            for series, values in rows.groupby("series", sort=False, dropna=False)
        }
        changing = [series for series, course in by_series.items() if _relative_range(course)]
        series = (changing or list(by_series))[0]
        courses[str(metric), series] = by_series[series]
    return courses


def _change(course: pd.DataFrame, is_ordered: bool) -> str:
    if is_ordered:
        course = course.sort_index()
        steps = (course.ffill().iloc[-1] - course.bfill().iloc[0]) / course.abs().max()
        rising, falling = (steps.index[sign * steps >= _STEADY_SHARE] for sign in (1, -1))
        if len(rising) and len(falling):
            return f"rises in {listed(map(title, rising))} but falls in {listed(map(title, falling))}"
    medians = course.median(axis=1)
    first, last = medians.iloc[[0, -1]]
    if is_ordered and abs(last - first) >= _TREND_SHARE * (medians.max() - medians.min()) > 0:
        return f"{'rises' if last > first else 'falls'} from {value_text(first)} to {value_text(last)}"
    return f"ranges from {value_text(medians.min())} to {value_text(medians.max())}"


def _metrics(table: pd.DataFrame, keys: list[str], labels: Labels, claims: Row) -> Iterator[str]:
    is_claim = table.series == "claim"
    table = table if is_claim.all() else table[~is_claim]
    courses = _courses(table, keys)
    named_series = {
        series for metric, series in courses if table.series[table.metric == metric].nunique() > 1
    }
    shared_series = courses and len({series for _, series in courses}) == 1

    def name(metric: str, series: str) -> str:
        if series == "claim" and metric in claims:
            return f"the value for “{claims[metric]['claim']}”"
        needs_series = series in named_series and not shared_series
        return f"“{label(metric, labels)}”" + (f" of {label(series, labels)}" if needs_series else "")

    swept = listed(f"“{label(key, labels)}”" for key in keys) if len(keys) < 3 else f"{len(keys)} settings"
    is_ordered = len(keys) == 1 and pd.api.types.is_numeric_dtype(table[keys[0]])
    if is_ordered:
        opening = f"As {swept} goes from {table[keys[0]].min():g} to {table[keys[0]].max():g}"
    else:
        opening = f"Over the values of {swept}"
    moving = [key for key, course in courses.items() if _relative_range(course) >= _STEADY_SHARE]
    steady = [key for key in courses if key not in moving]
    moving.sort(key=lambda key: -_relative_range(courses[key]))
    changes = [f"{name(*key)} {_change(courses[key], is_ordered)}" for key in moving[:_MOST_NAMED]]
    yield f"{opening}, {'; '.join(changes) or f'no metric changes by {_STEADY_SHARE:.0%} or more'}."
    if more := len(moving[_MOST_NAMED:]):
        yield f"{more} more metric{'s change' if more > 1 else ' changes'} by {_STEADY_SHARE:.0%} or more."
    elif moving and 0 < len(steady) <= _MOST_NAMED:
        yield f"The change is under {_STEADY_SHARE:.0%} in {listed(name(*key) for key in steady)}."
    scope = [f"those of {label(series, labels)}" for series in named_series if shared_series]
    if table.dataset.nunique() > 1:
        scope.append("medians over data sets")
    if changes and scope:
        yield f"The numbers are {', and are '.join(scope)}."


def _exception(rows: pd.DataFrame, keys: list[str]) -> str:
    """Names the value, if the verdicts at all others agree."""
    if len(keys) > 1 or rows[keys[0]].nunique() < 3:
        return ""
    for value in rows[keys[0]].unique():
        if rows[rows[keys[0]] != value].groupby("dataset").verdict.nunique().max() == 1:
            return f", but only where {keys[0]} is {value}"
    return ""


def _verdicts(table: pd.DataFrame, keys: list[str], claims: Mapping[str, Row]) -> Iterator[str]:
    rows = table[table.series == "claim"]
    scored = rows[rows.verdict != "simulated"]
    if scored.empty:
        yield "Claims about people get no verdict on simulated data." if len(rows) else "It tests no claim."
        return
    moved = scored.groupby(["study", "metric", "dataset"]).filter(lambda group: group.verdict.nunique() > 1)
    if moved.empty:
        yield "No verdict changes."
        return
    named = []
    for (_, metric), group in moved.groupby(["study", "metric"], sort=False):
        places = [title(dataset) for dataset in group.dataset.unique() if table.dataset.nunique() > 1]
        claim = claims[metric]["claim"] if metric in claims else metric
        named.append(f"“{claim}”" + (f" (on {listed(places)})" if places else "") + _exception(group, keys))
    yield f"The verdict changes for {listed(named)}."


def answer(table: pd.DataFrame, keys: list[str], labels: Labels, claims: Mapping[str, Row]) -> str:
    """What the swept `keys` change, and whether any verdict moves. `claims` is that section of paper.yaml."""
    return " ".join([*_metrics(table, keys, labels, claims), *_verdicts(table, keys, claims)])
