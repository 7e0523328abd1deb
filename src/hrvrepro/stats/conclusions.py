"""The rule that gives each distinct claim one conclusion, over all cohorts and readings."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from hrvrepro.signals import Floats
from hrvrepro.stats.effects import Pooled, Sample, pool
from hrvrepro.stats.evidence import Evidence
from hrvrepro.stats.readings import Distinct, Reading
from hrvrepro.stats.verdicts import is_met
from hrvrepro.study_settings import StudySettings

CONCLUSIONS = ("holds", "depends on reading", "fails", "inconclusive", "untestable", "simulated")
COLUMNS = [
    "study", "id", "claim", "conclusion", "effect", "effect_low", "effect_high", "n", "readings",
    "supporting", "hangs_on", "effect_measure", "ours", "measure", "detectable", "default_supports",
    "sham", "kind", "by_rule", "detail",
]  # fmt: skip
# The shares of readings at which a claim holds and depends on them, and the least effect worth ruling out.
MOST, SOME, SMALLEST_EFFECT = 0.9, 0.1, 0.3
_MEASURES = {"paired": "rank-biserial r", "groups": "rank-biserial r", "correlation": "Spearman's rho"}
Claims = Mapping[str, Mapping[str, Any]]
Row = dict[str, Any]


def judge(found: Pooled, direction: str, margin: float | None = None) -> tuple[bool, bool]:
    """Whether a pooled effect supports a claim about people, and whether it contradicts it."""
    if margin is not None:
        return bool(found.effect_high < margin), bool(found.effect_low > margin)
    near, far = (
        (found.effect_low, found.effect_high)
        if direction == "up"
        else (-found.effect_high, -found.effect_low)
    )
    return bool(near > 0), bool(not near > 0 and far < SMALLEST_EFFECT)


def conclusion_of(supports: Sequence[bool], about_people: bool, contradicts: bool = False) -> str:
    """`supports` has an entry for each reading, the default first. `contradicts` is of the default."""
    share = sum(supports) / len(supports)
    if supports[0] and share >= MOST:
        return "holds"
    if supports[0] or (share >= SOME if about_people else share > 0):
        return "depends on reading"
    return "fails" if contradicts or not about_people else "inconclusive"


def pooled_row(claim: Mapping[str, Any], samples: Sequence[Sample], statistics: StudySettings) -> Row:
    found = pool(samples, statistics)
    margin = samples[0].null if samples and samples[0].kind == "alike" else None
    supports, contradicts = judge(found, claim["direction"], margin)
    return asdict(found) | {"supports": supports, "contradicts": contradicts, "margin": margin}


def samples_of(id: str, evidence: Sequence[Evidence], rules: Mapping[str, Any]) -> dict[str, Sample]:
    """By data set, without the subjects that these rules leave out."""
    return {
        found.dataset: found.sample.without(rules["exclude_flagged"], rules["exclude_shifted"])
        for found in evidence
        if found.id == id and found.sample
    }


def _values(id: str, evidence: Sequence[Evidence], rules: Mapping[str, Any]) -> dict[str, Floats]:
    """By data set, all that the rule reads of a claim: our value, or two rows with the subjects' values."""
    values = {}
    for entry in (entry for entry in evidence if entry.id == id):
        if entry.sample:
            sample = entry.sample.without(rules["exclude_flagged"], rules["exclude_shifted"])
            values[entry.dataset] = np.array([sample.x - sample.null, sample.y])[
                :, np.lexsort([sample.y, sample.x])
            ]
        elif not entry.untestable:
            values[entry.dataset] = np.array(entry.ours, float)
    return {dataset: array for dataset, array in values.items() if array.size}


def _described(values: Floats | None) -> str:
    if values is None:
        return "no value"
    return f"n = {values.shape[1]}" if values.ndim else f"{values:.10g}"


def disagreement(
    id: str, shown: Sequence[Evidence], default: Sequence[Evidence], rules: Mapping[str, Any]
) -> str:
    """How the evidence behind a claim's verdicts differs from that at its default reading, if it does."""
    if not any(entry.id == id for entry in shown):
        return ""
    verdicts, reading = _values(id, shown, rules), _values(id, default, rules)
    for dataset in verdicts | reading:
        first, second = verdicts.get(dataset), reading.get(dataset)
        if first is not None and second is not None and first.shape == second.shape:
            if np.allclose(first, second, rtol=1e-6, atol=1e-9, equal_nan=True):
                continue
            if first.ndim:
                return f"on {dataset}, the subjects' values differ"
        return f"on {dataset}, the verdict has {_described(first)} and the reading has {_described(second)}"
    return ""


def printed_row(distinct: Distinct, claims: Claims, evidence: Sequence[Evidence]) -> Row:
    """The effect is our value, or for several printed values the largest miss among them."""
    own = [found for found in evidence if found.id in distinct.members and not found.untestable]
    if {found.id for found in own} != set(distinct.members):
        return asdict(Pooled()) | {"supports": False}
    row = {"n": own[0].n, "supports": all(is_met(claims[found.id], found) for found in own)}
    if len(distinct.members) == 1:
        effect, (low, high) = own[0].ours, own[0].interval or (own[0].ours, own[0].ours)
    else:
        effect = low = high = float(
            np.max([abs(found.ours - claims[found.id]["published"]) for found in own])
        )
    return row | {
        "effect": float(effect),
        "effect_low": float(low),
        "effect_high": float(high),
        "ours": float(effect),
    }


def as_text(value: Any) -> str:
    """A choice's value, as `--set` takes it."""
    return value if isinstance(value, str) else json.dumps(value)


def hangs_on(readings: Sequence[Reading], rows: Sequence[Row]) -> str:
    """The choice whose values differ most in their share of support, or else in their mean effect.

    A reading that leaves no subject has no effect, and counts as no support, as it does in the conclusion.
    """
    scores, results = {}, pd.DataFrame(rows, columns=["supports", "effect"]).astype(float)
    for name in readings[0]:
        means = results.groupby(np.array([as_text(reading[name]) for reading in readings])).mean()
        scores[name] = tuple((means.max() - means.min()).fillna(0).round(9))
    best = max(scores, key=scores.__getitem__, default="")
    return best if best and any(scores[best]) else ""


def _effect_measure(distinct: Distinct, claims: Claims, default: Sequence[Evidence]) -> str:
    if len(distinct.members) > 1:
        return "largest difference from a printed value"
    kinds = [found.sample.kind for found in default if found.id == distinct.id and found.sample]
    return _MEASURES.get(kinds[0] if kinds else "") or claims[distinct.members[0]].get("measure", "")


def conclude(
    distinct: Distinct,
    claims: Claims,
    default: Sequence[Evidence],
    readings: Sequence[Reading],
    rows: Sequence[Row],
) -> Row:
    """`rows` has the result at each of the `readings`, and `default` is the evidence at the first."""
    claim, own = claims[distinct.members[0]], [found for found in default if found.id in distinct.members]
    kind = "people" if distinct.about_people else "signals" if "above" in claim else "printed"
    head = {
        "id": distinct.id,
        "claim": distinct.claim,
        "kind": "unpublished" if "untestable" in claim else kind,
    }
    if not any(np.isfinite(row["effect"]) for row in rows):
        reasons = [claim.get("untestable"), *(found.untestable for found in own), "No data reach it."]
        counts = {"readings": 0, "supporting": 0, "hangs_on": "", "detail": next(filter(None, reasons))}
        return head | {"conclusion": "untestable", "by_rule": "untestable"} | counts
    supports, measure = [row["supports"] for row in rows], _effect_measure(distinct, claims, default)
    by_rule = conclusion_of(supports, distinct.about_people, rows[0].get("contradicts", False))
    return (
        head
        | {
            "conclusion": "simulated" if any(found.simulated for found in own) else by_rule,
            "by_rule": by_rule,
        }
        | {key: value for key, value in rows[0].items() if key not in ("supports", "contradicts")}
        | {"readings": len(rows), "supporting": sum(supports), "default_supports": supports[0]}
        | {"hangs_on": hangs_on(readings, rows), "effect_measure": measure, "detail": ""}
        | {"measure": measure if len(distinct.members) > 1 else claim.get("measure", "")}
    )
