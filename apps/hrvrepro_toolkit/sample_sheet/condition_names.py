"""The names of a sample sheet's conditions and groups, however they are spelt."""

import re
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher

from hrvrepro_toolkit.readers.meaning.channels import words

# Where one subject has two words for a role, the earlier word takes it.
CONDITIONS = {
    "rest": ("baseline", "base", "resting", "relax", "pre", "before", "안정", "휴식"),
    "task": ("stress", "stressor", "test", "during", "과제", "스트레스"),
    "recovery": ("recover", "post", "after", "회복"),
}
_ROLES = {
    word: (role, rank) for role, synonyms in CONDITIONS.items() for rank, word in enumerate((role, *synonyms))
}


def folded(label: str) -> str:
    return re.sub(r"[\s_]+", " ", label.casefold())


def spellings(labels: Iterable[str]) -> dict[str, str]:
    """For each label, the first that differs from it in letter case at most.

    >>> spellings(["Poor", "good", "POOR"])
    {'Poor': 'Poor', 'good': 'good', 'POOR': 'Poor'}
    """
    first: dict[str, str] = {}
    return {label: first.setdefault(folded(label), label) for label in labels}


def _slip_for(key: str) -> str | None:
    """The role that an unknown word nearly names. `task 2` is no slip."""
    if key.isalpha() and len(key) < 12:
        for word in (*CONDITIONS, "baseline", "stress"):
            if sorted(key) == sorted(word) or SequenceMatcher(None, key, word).ratio() >= 0.75:
                return _ROLES[word][0]
    return None


def conditions(pairs: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
    """The condition of each (subject, label), and a warning or "". A label means one thing in a whole sheet.

    >>> [name for name, _ in conditions([("1", "Baseline"), ("1", "test"), ("1", "stress"), ("2", "Test")])]
    ['rest', 'test', 'task', 'test']
    """
    spelt = spellings(label for _, label in pairs)
    roles = {label: _ROLES[key] for label in spelt.values() if (key := words(folded(label))) in _ROLES}
    claims: dict[tuple[str, str], set[str]] = {}
    for subject, written in pairs:
        if (label := spelt[written]) in roles:
            claims.setdefault((subject, roles[label][0]), set()).add(label)
    outranked: dict[str, str] = {}
    for rivals in claims.values():
        best, *others = sorted(rivals, key=lambda label: (roles[label][1], len(label), label))
        outranked |= dict.fromkeys(others, best)
    filled = {(subject, role) for (subject, role), rivals in claims.items() if rivals - outranked.keys()}
    slips = {label: _slip_for(folded(label)) for label in set(spelt.values()) - roles.keys()}
    result = []
    for subject, written in pairs:
        label, warning = spelt[written], ""
        if label in outranked:
            warning = (
                f"{outranked[label]!r} is taken as the {roles[label][0]}, and {label!r} as another condition"
            )
        elif label in roles:
            label = roles[label][0]
        elif (role := slips[label]) and (subject, role) not in filled:
            warning = f"{label!r} is taken as a condition of its own. If {role!r} is meant, write that"
        result.append((label, warning))
    return result
