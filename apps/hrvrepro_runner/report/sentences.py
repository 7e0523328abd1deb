"""What a conclusion says, in sentences that are made from its numbers and go no further than they do."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from hrvrepro.plots.labels import number, title
from hrvrepro.stats.conclusions import SMALLEST_EFFECT

Row = Mapping[str, Any]
_VALUES = {
    "true": "yes", "false": "no", "null": "not set", "welch": "Welch", "welch_short": "Welch, short segments",
    "ar": "AR", "lomb": "Lomb-Scargle", "lipponen": "Lipponen", "smoothness": "smoothness priors",
}  # fmt: skip


def listed(names: Iterable[str]) -> str:
    """
    >>> listed("a"), listed("abc")
    ('a', 'a, b and c')
    """
    *first, last = [*names] or [""]
    return f"{', '.join(first)} and {last}" if first else last


def value_text(value: float | None, digits: int = 3) -> str:
    return "undefined" if value is None else re.sub("^-", "−", number(value, digits))


def choice_text(value: str) -> str:
    return _VALUES.get(value) or value.replace("_", " ")


def _measured(measure: str, value: float | None, digits: int = 3) -> str:
    """
    >>> _measured("median change (ms)", -61.14)
    'median change = −61.1 ms'
    """
    if value is not None and (match := re.fullmatch(r"(.+) \((\S+)\)", measure)):
        return f"{match[1]} = {value_text(value, digits)} {match[2]}"
    return f"{measure or 'our value'} = {value_text(value, digits)}"


def effect_text(found: Row, point: Row) -> str:
    """The result at one reading of a conclusion, in natural units and as an effect with its interval."""
    if point["effect"] is None:
        return "no result, since too few data are usable"
    is_natural = found["effect_measure"] == found["measure"]
    digits = 4 if found["kind"] == "printed" else 3 if is_natural else 2
    text = _measured(found["effect_measure"], point["effect"], digits)
    if point["effect_low"] != point["effect_high"]:
        low, high = (value_text(point[end], digits) for end in ("effect_low", "effect_high"))
        text += f" (95% interval {low} to {high})"
    if not is_natural:
        text = f"{_measured(found['measure'], point['ours'])}; {text}"
    return f"{text}; n = {point['n']}" if point["n"] else text


def support_by_value(found: Row, name: str) -> list[str]:
    """For each value of one choice, how many of its readings support the claim."""
    counts = []
    for value in found["choices"][name]["values"]:
        own = [point["supports"] for point in found["points"] if point[name] == value]
        counts.append(f"{choice_text(value)}: {sum(own)} of {len(own)}")
    return counts


def deciding_choice(found: Row) -> str:
    """The label of the choice that decides support most. Where all readings agree, none does."""
    if found["hangs_on"] and 0 < found["supporting"] < found["readings"]:
        return str(found["choices"][found["hangs_on"]]["label"])
    return ""


def _readings(found: Row) -> Iterator[str]:
    supporting, readings = found["supporting"], found["readings"]
    if readings == 1:
        yield f"It has one reading, which {'supports' if supporting else 'does not support'} it."
    elif supporting in (0, readings):
        yield f"{'All' if supporting else 'None of the'} {readings} readings support it."
    else:
        default = "including the default" if found["default_supports"] else "but the default does not"
        yield f"{supporting} of {readings} readings support{'s' if supporting == 1 else ''} it, {default}."
    if readings < (grid := math.prod(len(choice["values"]) for choice in found["choices"].values())):
        yield f"These readings are a sample of {grid} possible ones."
    if choice := deciding_choice(found):
        yield f"Support hangs most on “{choice}” ({'; '.join(support_by_value(found, found['hangs_on']))})."
    elif found["hangs_on"]:
        yield f"The effect's size moves most with “{found['choices'][found['hangs_on']]['label']}”."


def _cohorts(found: Row) -> list[Row]:
    return [row for row in found["effects"] if row["role"] == "cohort"]


def _strength(found: Row, claims: Mapping[str, Row], verdicts: Sequence[Row]) -> Iterator[str]:
    yield f"At the default reading: {effect_text(found, found)}."
    claim = claims[found["members"][0]]
    if found.get("margin") is not None:
        yield f"Support needs the whole interval below the margin of {value_text(found['margin'])}."
    elif found["kind"] == "signals":
        yield f"The claim needs a value above {value_text(claim['above'])}."
    elif found["kind"] == "printed":
        printed = (str(claims[id]["published"]) for id in found["members"])
        ours = {row["id"]: row["ours"] for row in reversed(verdicts) if row["ours"] is not None}
        values = (value_text(ours.get(id), 4) for id in found["members"])
        yield f"The paper prints {listed(printed)}, and we get {listed(values)}."
    elif found["kind"] == "people" and found["effect"] is not None:
        if found["by_rule"] in ("fails", "inconclusive"):
            verb = "rules out" if found["by_rule"] == "fails" else "does not rule out"
            yield f"The interval {verb} an effect of {SMALLEST_EFFECT} in the paper's direction."
        if (found["detectable"] or 0) >= 1:
            yield "There are too few subjects to name an effect that 80% power would find."
        elif found["detectable"] is not None:
            yield f"The smallest effect that 80% power would find is {found['detectable']:.2f}."


def _by_cohort(found: Row) -> Iterator[str]:
    if len(cohorts := _cohorts(found)) > 1:
        each = (f"{title(row['dataset'])} {value_text(row['ours'])} (n = {row['n']})" for row in cohorts)
        yield f"By cohort, {found['measure'] or 'our value'}: {'; '.join(each)}."
    elif cohorts:
        yield f"It rests on one cohort, “{title(cohorts[0]['dataset'])}”."


def paragraphs(found: Row, claims: Mapping[str, Row], verdicts: Sequence[Row] = ()) -> list[str]:
    """`claims` is that section of paper.yaml."""
    if not found["readings"]:
        return [found["detail"]]
    parts = [
        " ".join(part) for part in (_readings(found), _strength(found, claims, verdicts), _by_cohort(found))
    ]
    if found["conclusion"] == "simulated":
        parts.insert(
            0, f"Simulated data, which say nothing about people. The rule gives “{found['by_rule']}”."
        )
    return [part for part in parts if part]


def cautions(found: Row) -> dict[str, str]:
    """What a reader must know beside the conclusion: in a few words, and as a sentence."""
    notes = {}
    if found["effects"] and found["margin"] is None:
        sign = 1 if found["direction"] == "up" else -1
        along, against = (
            [title(row["dataset"]) for row in _cohorts(found) if side * sign * (row["effect"] or 0) > 0]
            for side in (1, -1)
        )
        if along and against:
            notes["cohorts point both ways"] = (
                f"The cohorts' estimates point in opposite directions: the paper's way in {listed(along)}, "
                f"and the other way in {listed(against)}."
            )
    if shams := [
        title(row["dataset"]) for row in found["effects"] if row["role"] == "sham" and row["supports"]
    ]:
        notes["a sham supports it"] = (
            f"A sham, the same test with no stress, supports the claim ({listed(shams)}), "
            "so a change of this kind need not come from stress."
        )
    if found["readings"] and found["detail"]:
        notes["some data are missing"] = found["detail"]
    return notes
