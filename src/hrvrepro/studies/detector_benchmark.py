"""Our own study: every detector on every annotated database, scored in the same way."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hrvrepro.datasets.catalog import MITDB_TUNING_HALF
from hrvrepro.hrv.spectra import BANDS_HZ
from hrvrepro.hrv.time_domain import time_domain
from hrvrepro.qrs.scoring import Score
from hrvrepro.signals import RRSeries
from hrvrepro.studies import scores
from hrvrepro.studies.evidence import METRIC_COLUMNS, Summary
from hrvrepro.studies.inputs import Database, Inputs, Paper, Settings
from hrvrepro.studies.spectral import ratio, welch_spectrum

# The classes of ANSI/AAMI EC57, with bundle-branch block apart from normal beats.
BEAT_TYPES = {
    "normal": "Nej", "bundle-branch block": "LRB", "supraventricular": "AaJSn", "ventricular": "VEr",
    "fusion": "F", "paced": "/f", "unclassified": "Q?",
}  # fmt: skip
EXCERPT_S = 8.0
_NOISE_DATABASES = ("nstdb", "simulated_noise")
_FEWEST_INTERVALS = 20


@dataclass(frozen=True, eq=False)
class Run:
    """One detector on one database."""

    database: Database
    detector: str
    scored: dict[str, Score]

    @property
    def key(self) -> dict[str, Any]:
        return {"dataset": self.database.name, "detector": self.detector}


def score_all(inputs: Inputs, settings: Settings, window_s: float | None = None) -> list[Run]:
    window_s = window_s or settings.match_window_s
    return [
        Run(database, detector, scores.scores(database, detector, window_s, settings.skip_s))
        for database in inputs.databases
        for detector in database.found
    ]


def record_table(runs: list[Run]) -> pd.DataFrame:
    return pd.concat(
        [scores.record_table(run.database, run.detector, run.scored) for run in runs], ignore_index=True
    )


def totals(records: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """MIT-BIH also comes in halves: that on which `robust` was tuned, and the other."""
    mitdb = records[records.dataset == "mitdb"]
    halves = mitdb.assign(part=np.where(mitdb.record.isin(MITDB_TUNING_HALF), "tuning half", "held-out half"))
    rows, keys = [], ["dataset", "part", "detector"]
    for key, own in pd.concat(
        [records.assign(part="all"), halves.sort_values("part", kind="stable")]
    ).groupby(keys, sort=False):
        row = dict(zip(keys, key, strict=True)) | scores.pooled(own)
        for name, (low, high) in scores.pooled_intervals(own, settings.statistics).items():
            row |= {name.replace("pct", "low"): low, name.replace("pct", "high"): high}
        rows.append(row)
    return pd.DataFrame(rows)


def _pooled_by(records: pd.DataFrame, column: str) -> pd.DataFrame:
    keys = ["dataset", "detector", column]
    return scores.with_rates(records.groupby(keys, sort=False)[scores.COUNTS].sum().reset_index())


def by_snr(records: pd.DataFrame) -> pd.DataFrame:
    """A noise record's name ends in its SNR: e06 is 6 dB, and e_6 is −6 dB."""
    noisy = records[records.dataset.isin(_NOISE_DATABASES)]
    snr_db = [int(record.rpartition("e")[-1].replace("_", "-")) for record in noisy.record]
    return _pooled_by(noisy.assign(snr_db=snr_db).sort_values("snr_db", kind="stable"), "snr_db")


def by_window(inputs: Inputs, settings: Settings) -> pd.DataFrame:
    tables = [
        record_table(score_all(inputs, settings, s)).assign(window_s=s) for s in settings.match_windows_s
    ]
    return _pooled_by(pd.concat(tables), "window_s")


def _symbols(run: Run, record: str) -> np.ndarray:
    """Those of the scored beats, which are the record's last."""
    symbols = run.database.references[record].symbols
    return symbols[len(symbols) - len(run.scored[record].reference_s) :]


def by_beat_type(runs: list[Run]) -> pd.DataFrame:
    rows = []
    for run in runs:
        symbols = np.concatenate([_symbols(run, record) for record in run.scored])
        missed = np.isnan(np.concatenate([found.offsets_s for found in run.scored.values()]))
        for name, members in BEAT_TYPES.items():
            if len(own := missed[np.isin(symbols, list(members))]):
                rows.append(
                    run.key
                    | {
                        "beat_type": name,
                        "beats": len(own),
                        "missed": own.sum(),
                        "missed_pct": 100 * own.mean(),
                    }
                )
    return pd.DataFrame(rows, columns=["dataset", "detector", "beat_type", "beats", "missed", "missed_pct"])


def jitter(runs: list[Run]) -> pd.DataFrame:
    """The offset of marks on normal beats, and the error in the intervals between them."""
    rows = []
    for run in runs:
        normal_ms = [
            np.where(_symbols(run, r) == "N", 1000 * found.offsets_s, np.nan)
            for r, found in run.scored.items()
        ]
        offsets = pd.Series(np.concatenate(normal_ms))
        errors = pd.Series(np.concatenate([np.diff(one) for one in normal_ms])).abs()
        rows.append(
            run.key
            | {
                "median_offset_ms": offsets.median(),
                "jitter_sd_ms": pd.Series([pd.Series(one).std() for one in normal_ms]).median(),
            }
            | {"rr_error_median_ms": errors.median(), "rr_error_p95_ms": errors.quantile(0.95)}
        )
    return pd.DataFrame(rows)


def _hrv(rr: RRSeries) -> np.ndarray:
    if len(rr) < _FEWEST_INTERVALS:
        return np.full(2, np.nan)
    spectrum = welch_spectrum(rr)
    return np.array(
        [time_domain(rr)["rmssd_ms"], ratio(*(spectrum.power_ms2(*BANDS_HZ[band]) for band in ("lf", "hf")))]
    )


def _window_errors(database: Database, settings: Settings) -> Iterator[dict[str, Any]]:
    for record, reference in database.references.items():
        true, found = (
            reference.beats.rr(),
            {name: beats[record].rr() for name, beats in database.found.items()},
        )
        length_s = min(settings.hrv_window_s, reference.duration_s - settings.skip_s)
        for start_s in np.arange(settings.skip_s, reference.duration_s - length_s + 1e-6, max(length_s, 1)):
            truth = _hrv(true.between(start_s, start_s + length_s))
            within = slice(*np.searchsorted(reference.beats.times_s, [start_s, start_s + length_s]))
            sinus = bool(np.isin(reference.symbols[within], list("NLR")).all())
            for detector, rr in found.items() if np.all(truth > 0) else ():
                rmssd, lf_hf = 100 * np.abs(_hrv(rr.between(start_s, start_s + length_s)) / truth - 1)
                yield {
                    "dataset": database.name,
                    "detector": detector,
                    "sinus": sinus,
                    "rmssd": rmssd,
                    "lf_hf": lf_hf,
                }


def hrv_errors(inputs: Inputs, settings: Settings) -> pd.DataFrame:
    """Relative errors in windows, with no correction: in all, and in those of sinus beats alone.

    A window in which a detector found too few beats is counted as `lost`, and has no error.
    """
    columns = ["dataset", "detector", "sinus", "rmssd", "lf_hf"]
    errors = pd.DataFrame(
        [row for d in inputs.databases for row in _window_errors(d, settings)], columns=columns
    )
    both = pd.concat([errors.assign(rhythm="any"), errors[errors.sinus.astype(bool)].assign(rhythm="sinus")])
    keys, levels = ["dataset", "rhythm", "detector"], {"median": 0.5, "p90": 0.9}
    names = [f"{measure}_{level}_pct" for measure in columns[3:] for level in levels]
    rows = [
        [
            *key,
            len(own),
            own.rmssd.isna().sum(),
            *(own[m].quantile(q) for m in columns[3:] for q in levels.values()),
        ]
        for key, own in both.groupby(keys, sort=False)
    ]
    return pd.DataFrame(rows, columns=[*keys, "windows", "lost", *names])


def timings(inputs: Inputs) -> pd.DataFrame:
    """Processor time of the detector alone, after one call to warm it up."""
    rows = []
    for database in inputs.databases:
        length_s = sum(reference.duration_s for reference in database.references.values())
        for detector, cpu_s in database.cpu_s.items():
            rows.append(
                {
                    "dataset": database.name,
                    "detector": detector,
                    "cpu_s": cpu_s,
                    "times_real_time": length_s / max(cpu_s, 1e-6),
                }
            )
    return pd.DataFrame(rows)


@dataclass(frozen=True, eq=False)
class Excerpt:
    run: Run
    record: str
    start_s: float
    errors: int


def worst_excerpts(runs: list[Run], settings: Settings, count: int = 8) -> list[Excerpt]:
    """Each record's 8 s with the most errors, taken from the databases in turn, worst first."""
    detectors = [run.detector for run in runs]
    shown = settings.gallery_detector if settings.gallery_detector in detectors else detectors[0]
    ranked = []
    for run in (run for run in runs if run.detector == shown):
        own = []
        for record, found in run.scored.items():
            errors_s = np.sort(np.r_[found.missed_s, found.false_s])
            following = np.searchsorted(errors_s, errors_s + EXCERPT_S - 1) - np.arange(len(errors_s))
            start_s = max(0.0, errors_s[following.argmax()] - 0.5) if len(errors_s) else 0.0
            own.append(Excerpt(run, record, start_s, int(following.max(initial=0))))
        ranked += list(enumerate(sorted(own, key=lambda excerpt: -excerpt.errors)))
    return [excerpt for _, excerpt in sorted(ranked, key=lambda pair: pair[0])[:count]]


def summarise(inputs: Inputs, settings: Settings, paper: Paper) -> Summary:
    table = totals(record_table(score_all(inputs, settings)), settings).query("part == 'all'")
    long = table.rename(columns={"detector": "series", "records": "n"}).melt(
        ["dataset", "series", "n"], scores.RATES, "metric"
    )
    return long[METRIC_COLUMNS], []
