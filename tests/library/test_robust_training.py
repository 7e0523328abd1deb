"""The fit behind `robust`'s weights."""

import json

import numpy as np
import pytest

from hrvrepro.qrs.robust import evidence, examples, locate, rhythm, training, weights
from hrvrepro.qrs.scoring import score
from hrvrepro.signals import Beats


def test_the_shipped_weights_match_the_clues_and_terms():
    shipped = weights.shipped()
    assert shipped.hidden.shape == (len(shipped.output) - 1, evidence.N_CLUES + 1)
    assert shipped.costs.shape == (rhythm.N_TERMS,)
    assert json.loads(shipped.to_json())["costs"] == pytest.approx(shipped.costs)


def test_a_short_fit_from_random_weights_detects_unseen_examples(monkeypatch):
    monkeypatch.setattr(examples, "_SIMULATED", 32)
    monkeypatch.setattr(training, "_EPOCHS", 10)
    monkeypatch.setattr(training, "_BATCH", 2)
    rng = np.random.default_rng(0)
    simulated = examples.training_set([], [], rng.standard_normal((1, 648_000)), rng)
    fitted = training.fit(simulated[:24], rng)
    monkeypatch.setattr(weights, "shipped", lambda: fitted)
    counts = [score(Beats(e.beats_s), locate(e.ecg, e.fs_hz).times_s).counts for e in simulated[24:]]
    assert np.median([(c["fp"] + c["fn"]) / c["beats"] for c in counts]) < 0.02
