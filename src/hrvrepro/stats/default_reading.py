"""A claim about people at its default reading: in each cohort, without each, and against its controls."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from hrvrepro.stats.conclusions import RESULT_COLUMNS, Row, pooled_row
from hrvrepro.stats.controls import Control, Samples, difference, exceeds
from hrvrepro.stats.effects import Sample, natural_effect, pooled_effect
from hrvrepro.stats.heterogeneity import cochran_q
from hrvrepro.study_settings import StudySettings

_DIFFERENCE = ["difference", "difference_low", "difference_high"]
EFFECT_COLUMNS = ["role", "dataset", *RESULT_COLUMNS, "beaten", *_DIFFERENCE, "detail"]
_NO_VALUES = "Not run: too few of its subjects give a value."
Claim = Mapping[str, Any]


def _result(claim: Claim, samples: Iterable[Sample], statistics: StudySettings) -> Row:
    row = pooled_row(claim, list(samples), statistics)
    return {column: row[column] for column in RESULT_COLUMNS}


def _against_recorded(claim: Claim, samples: Samples, control: Samples, statistics: StudySettings) -> Row:
    """Beaten if it does not support the claim, or if the difference's interval is on the paper's side."""
    row = _result(claim, control.values(), statistics)
    middle, low, high = difference(samples, control, statistics)
    is_larger = low > 0 if claim["direction"] == "up" else high < 0
    row["beaten"] = is_larger or not row["supports"]
    return row | dict(zip(_DIFFERENCE, (middle, low, high), strict=True))


def _against_surrogates(claim: Claim, samples: Samples, studies: Sequence[Samples]) -> Row:
    """Beaten if the effect exceeds that of every study. The row has their median and their range."""
    usable = [[sample for sample in study.values() if sample.has_effect] for study in studies]
    effects = [pooled_effect(cohorts) for cohorts in usable]
    exceeded = sum(exceeds(samples, study, claim["direction"]) for study in studies)
    return {
        "effect": float(np.median(effects)),
        "effect_low": min(effects),
        "effect_high": max(effects),
        "ours": float(np.median([natural_effect(*pair) for pair in zip(usable, effects, strict=True)])),
        "n": min(sum(len(sample.x) for sample in cohorts) for cohorts in usable),
        "supports": None,
        "beaten": exceeded == len(studies),
        "detail": f"The claim's effect exceeds those of {exceeded} of {len(studies)} surrogate studies.",
    }


def _has_effect(study: Samples) -> bool:
    return any(sample.has_effect for sample in study.values())


def control_row(claim: Claim, samples: Samples, control: Control, statistics: StudySettings) -> Row:
    """`beaten` is None for a control that could not be run, and `detail` then says why."""
    row = {"role": "sham" if control.name == "sham" else "control", "dataset": control.dataset}
    if not control.studies or not all(map(_has_effect, [samples, *control.studies])):
        return (
            row | _result(claim, [], statistics) | {"beaten": None, "detail": control.lacking or _NO_VALUES}
        )
    if control.is_surrogate:
        return row | _against_surrogates(claim, samples, control.studies)
    return row | _against_recorded(claim, samples, control.studies[0], statistics)


def examine(claim: Claim, samples: Samples, controls: Sequence[Control], statistics: StudySettings) -> Row:
    """The rows of effects.csv as `effects`, and the columns of conclusions.csv that sum them up.

    `control` names the controls that are not beaten, and `needs_cohort` each cohort without which the
    support is lost. Both are empty where there is no support to lose.
    """

    def row(role: str, dataset: str, cohorts: Iterable[Sample]) -> Row:
        return {"role": role, "dataset": dataset} | _result(claim, cohorts, statistics)

    samples = {dataset: sample for dataset, sample in samples.items() if sample.has_effect}
    each = [row("cohort", dataset, [sample]) for dataset, sample in samples.items()]
    pooled = row("pooled", "pooled", samples.values())
    without = [
        row("without", left_out, (sample for dataset, sample in samples.items() if dataset != left_out))
        for left_out in samples
        if len(samples) > 1
    ]
    against = [control_row(claim, samples, control, statistics) for control in controls]
    spread, is_supported = cochran_q(list(samples.values())), pooled["supports"]
    unbeaten = [c.name for c, result in zip(controls, against, strict=True) if result["beaten"] is False]
    was_run = {c.name for c, result in zip(controls, against, strict=True) if result["beaten"] is not None}
    effects = [*each, *([pooled] if samples else []), *without, *against]
    return {
        "effects": [dict.fromkeys(EFFECT_COLUMNS) | {"detail": ""} | effect for effect in effects],
        "i_squared_pct": spread.i_squared_pct,
        "q_p_value": spread.p_value,
        "needs_cohort": _listed(r["dataset"] for r in without if is_supported and not r["supports"]),
        "sham": _listed(r["dataset"] for r in against if r["role"] == "sham" and r["supports"]),
        "control": _listed(unbeaten if is_supported else []),
        "controls_not_run": _listed(control.name for control in controls if control.name not in was_run),
    }


def _listed(names: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(names))
