"""Subjects whose answer is known, and a short way from them to a paper's verdicts and conclusions."""

from functools import cache

import numpy as np

from hrvrepro.cohorts import Segment, assemble
from hrvrepro.qrs.databases import Database, Reference
from hrvrepro.signals import Beats, RRSeries
from hrvrepro.simulate.rr import Phase, beat_times_s
from hrvrepro.stats.verdicts import claims_table
from hrvrepro.study_settings import StudySettings
from hrvrepro_runner.plan.config import merged, resolve
from hrvrepro_runner.study.claim_readings import Concluder
from hrvrepro_runner.study.definitions import definitions
from hrvrepro_runner.study.inputs import Inputs
from hrvrepro_runner.study.papers import papers

PAPERS = papers()
QUICK = {"statistics.resamples": 300, "ar_order.peak_series": 2, "ar_order.known_spectra": 1}
defaults = cache(resolve)


def settings(study, **changes):
    return StudySettings.of_study(study, merged(defaults(), {study: changes}))


def rules(**changes):
    return StudySettings(defaults()["recordings"] | changes)


def tones(duration_s, mean_ms=800, lf_ms=40, hf_ms=20, step_s=0.4, noise_ms=0, seed=0):
    """Sinusoids of known power, A²/2, at 0.06 and 0.25 Hz. `lf_ms` may be a function of time."""
    times_s = np.arange(step_s, duration_s, step_s)
    lf = (lf_ms(times_s) if callable(lf_ms) else lf_ms) * np.sin(2 * np.pi * 0.06 * times_s)
    noise = noise_ms * np.random.default_rng(seed).standard_normal(len(times_s))
    return RRSeries.of(mean_ms + lf + hf_ms * np.sin(2 * np.pi * 0.25 * times_s) + noise, times_s)


def heart(duration_s, seed=0, mean_ms=850):
    return Beats(beat_times_s([Phase(duration_s, mean_ms)], np.random.default_rng(seed))).rr()


def segment(condition, rr, start_s=None, end_s=None, subject="a", group="", **more):
    span_s = (0.0, rr.times_s[-1])
    return Segment(0, str(subject), condition, group, start_s, end_s, whole=rr, whole_span_s=span_s, **more)


def cohort(*segments, **changes):
    return assemble("d", False, "robust", list(segments), rules(**changes))


def database(**records):
    """Each record is given as its beats, the beats missed and the false ones."""
    references, found = {}, {}
    for name, (beats, missed, false) in records.items():
        times_s = np.arange(1.0, beats + 1)
        references[name] = Reference(Beats(times_s), np.full(beats, "N"), beats + 1)
        found[name] = Beats(np.sort(np.r_[times_s[missed:], times_s[:false] + 0.5]))
    return Database("db", False, references, {"wavelet": found}, {}, None)


class Run:
    """A paper on some segments, by cohort. It stands in for the pipeline's loader."""

    def __init__(self, study, cohorts, changes=None, records=None, shams=None, paper=None, simulated=False):
        self.paper, self.config = paper or PAPERS[study], merged(defaults(), QUICK | (changes or {}))
        self.cohorts, self.shams, self.simulated = cohorts, shams or {}, simulated
        self.database, self.made = database(**records or {"a": (20, 0, 0)}), {}
        self.notebook, self.settings = definitions(PAPERS[study]), StudySettings.of_study(study, self.config)

    def inputs(self, config):
        if (key := config["recordings"]["correction"]) not in self.made:
            cohorts, shams = (
                [assemble(name, self.simulated, "", own, rules(correction=key)) for name, own in by.items()]
                for by in (self.cohorts, self.shams)
            )
            self.made[key] = Inputs(cohorts, [self.database], shams)
        return self.made[key]

    def results(self):
        """The rows of claims.csv, and the conclusions by id."""
        evidence = self.notebook.analyse(
            self.inputs(self.config), self.settings, self.paper.published
        ).evidence
        rows = Concluder(self.paper, self.config, self, vars(self.notebook)).conclusions(evidence)
        return claims_table(self.paper.name, self.paper.published, evidence), {row["id"]: row for row in rows}


def planted_errors():
    """In a, every tenth beat is ventricular, and missed. In b, the first minute has five false beats."""
    beats_s = np.arange(1, 601) + 0.03 * np.sin(np.arange(600) * 0.6) + 0.02 * np.sin(np.arange(600) * 1.6)
    symbols = np.where(np.arange(600) % 10 == 5, "V", "N")
    references = {
        "a": Reference(Beats(beats_s), symbols, 601),
        "b": Reference(Beats(beats_s), np.full(600, "N"), 601),
    }
    found = {
        "a": Beats(beats_s[symbols == "N"] + 0.02),
        "b": Beats(np.sort(np.r_[beats_s + 0.02, np.arange(5) * 10 + 5.5])),
    }
    return Inputs([], [Database("d", False, references, {"wavelet": found}, {"wavelet": 1.0}, None)])
