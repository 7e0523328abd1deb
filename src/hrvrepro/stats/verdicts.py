"""Verdicts: each claim's evidence, held against its printed value or direction."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from hrvrepro.errors import InputError
from hrvrepro.stats.evidence import Evidence

#: The level of every two-sided test.
ALPHA = 0.05
VERDICTS = ("reproduced", "not reproduced", "replicated", "not replicated", "untestable", "simulated")
COLUMNS = [
    "study", "id", "claim", "dataset", "published", "ours", "verdict", "measure", "rule", "n",
    "effect_measure", "effect", "effect_low", "effect_high", "p_value", "p_holm",
    "verdict_without_flagged", "detail",
]  # fmt: skip
_TESTS = {
    "wilcoxon": ("Wilcoxon", "rank-biserial r"),
    "mann_whitney": ("Mann-Whitney", "rank-biserial r"),
    "spearman": ("Spearman", "rho"),
    "binomial": ("Binomial", "stated share − ours"),
}
Claim = Mapping[str, Any]


def holm(p_values: pd.Series) -> pd.Series:
    """Holm's step-down adjustment, over the values that are not missing.

    >>> holm(pd.Series([0.04, np.nan, 0.01])).tolist()
    [0.04, nan, 0.02]
    """
    ranked = p_values.dropna().sort_values(kind="stable")
    return (ranked * np.arange(len(ranked), 0, -1)).cummax().clip(upper=1).reindex(p_values.index)


def is_met(claim: Claim, found: Evidence) -> bool:
    """For a claim with no test. An uncertain value is above a bound only if its whole interval is."""
    if "above" in claim:
        return bool((found.interval[0] if found.interval else found.ours) > claim["above"])
    return bool(abs(found.ours - claim["published"]) <= claim["tolerance"] + 1e-9)


def verdict(claim: Claim, found: Evidence) -> str:
    if found.untestable:
        return "untestable"
    if found.simulated:
        return "simulated"
    if "test" in claim:
        holds = found.p_value < ALPHA and np.sign(found.effect) == {"up": 1, "down": -1}[claim["direction"]]
        return "replicated" if holds else "not replicated"
    return "reproduced" if is_met(claim, found) else "not reproduced"


def _rule_and_effect(claim: Claim, found: Evidence) -> dict[str, Any]:
    if "test" in claim:
        test, measure = _TESTS[claim["test"]]
        rule, effect, ends = (
            f"{test}, two-sided p < {ALPHA}",
            found.effect,
            found.interval or (np.nan, np.nan),
        )
    elif "above" in claim or "tolerance" in claim:
        if "above" in claim:
            rule, origin, measure = f"above {claim['above']}", claim["above"], "ours − bound"
        else:
            rule = f"within {claim['tolerance']}" if claim["tolerance"] else "exact"
            origin, measure = claim["published"], "ours − published"
        effect, ends = (
            found.ours - origin,
            tuple(np.subtract(found.interval or (found.ours, found.ours), origin)),
        )
        if found.interval is None:
            measure += " (no sampling error)"
    else:
        return {}
    sizes = {"effect_measure": measure, "effect": effect, "effect_low": ends[0], "effect_high": ends[1]}
    return {"rule": rule} | ({} if found.untestable else sizes)


def _row(claim: Claim, found: Evidence, exclude_flagged: bool) -> dict[str, Any]:
    clean, note = found.without_flagged, ""
    if clean and exclude_flagged:
        found, note = clean, " Flagged subjects are excluded."
    elif clean and not clean.untestable and not found.untestable:
        note = f" Without flagged subjects: {clean.ours:.3g} (n = {clean.n}, p = {clean.p_value:.2g})."
    return {
        "id": found.id, "claim": claim["claim"], "dataset": found.dataset, "published": claim["published"],
        "ours": found.ours, "verdict": verdict(claim, found), "measure": claim.get("measure"), "n": found.n,
        "p_value": found.p_value, "verdict_without_flagged": verdict(claim, clean or found),
        "detail": (found.untestable or found.detail) + note, **_rule_and_effect(claim, found),
    }  # fmt: skip


def claims_table(
    study: str, paper: Mapping[str, Any], evidence: Iterable[Evidence], exclude_flagged: bool = False
) -> pd.DataFrame:
    """One row for each claim and data set, in the paper's order. Holm's family is the study's tests."""
    claims = paper["claims"]
    never = [
        Evidence(id, "none", untestable=claim["untestable"])
        for id, claim in claims.items()
        if "untestable" in claim
    ]
    evidence = list(evidence)
    if unknown := [found.id for found in evidence if found.id not in claims]:
        raise InputError(
            f"{study}/paper.yaml: claims.{unknown[0]} is missing, and the notebook tests it. Add it."
        )
    ranked = sorted([*evidence, *never], key=lambda found: list(claims).index(found.id))
    rows = [{"study": study} | _row(claims[found.id], found, exclude_flagged) for found in ranked]
    table = pd.DataFrame(rows, columns=COLUMNS, dtype=object).astype(
        {"ours": float, "p_value": float, "n": "Int64"}
    )
    return table.assign(p_holm=holm(table.p_value))
