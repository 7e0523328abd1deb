"""Tables of beat-by-beat scores, shared by the two studies that score detectors."""

import numpy as np
import pandas as pd

from hrvrepro.memory import remembered
from hrvrepro.qrs.databases import Database
from hrvrepro.qrs.scoring import Score, rates_pct, score
from hrvrepro.stats.effects import interval
from hrvrepro.study_settings import StudySettings

COUNTS = ["beats", "tp", "fp", "fn"]
RATES = ["sensitivity_pct", "predictivity_pct", "error_pct"]


def scores(database: Database, detector: str, window_s: float, skip_s: float = 0.0) -> dict[str, Score]:
    return {
        record: score(reference.beats, database.found[detector][record].times_s, window_s, skip_s)
        for record, reference in database.references.items()
    }


def with_rates(counts: pd.DataFrame) -> pd.DataFrame:
    return counts.assign(**rates_pct(counts.tp, counts.fp, counts.fn))


def record_table(database: Database, detector: str, scored: dict[str, Score]) -> pd.DataFrame:
    key = {"dataset": database.name, "detector": detector}
    return with_rates(
        pd.DataFrame([key | {"record": record} | found.counts for record, found in scored.items()])
    )


@remembered(500)
def record_table_of(database: Database, detector: str, window_s: float) -> pd.DataFrame:
    return record_table(database, detector, scores(database, detector, window_s))


def pooled(records: pd.DataFrame) -> dict[str, float]:
    """Rates over all beats of these records, not the mean of the records' rates."""
    sums = {name: int(records[name].sum()) for name in COUNTS}
    rates = rates_pct(sums["tp"], sums["fp"], sums["fn"])
    return {"records": len(records), **sums, **{name: float(rate) for name, rate in rates.items()}}


def pooled_intervals(records: pd.DataFrame, statistics: StudySettings) -> dict[str, tuple[float, float]]:
    """Whole records are resampled, since the errors within one are far from independent."""
    drawn = np.random.default_rng([statistics.seed, 0]).integers(
        len(records), size=(statistics.resamples, len(records))
    )
    sums = records[["tp", "fp", "fn"]].to_numpy()[drawn].sum(axis=1)
    return {name: interval(rates) for name, rates in rates_pct(*np.transpose(sums)).items()}
