"""The counts of conclusions that sum up several papers."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from hrvrepro.stats.conclusions import CONCLUSIONS


def headline(conclusions: Iterable[Mapping[str, Any]]) -> dict[str, dict[str, int]]:
    """How many claims have each conclusion, from the rows of conclusions.csv.

    Claims that arithmetic alone decides are counted apart. A claim whose `same_fact_as` names another of
    the rows is not counted again.

    >>> rows = [
    ...     {"study": "a", "id": "x", "conclusion": "holds"},
    ...     {"study": "b", "id": "y", "conclusion": "holds", "same_fact_as": "a.x"},
    ...     {"study": "b", "id": "z", "conclusion": "fails", "arithmetic": True},
    ... ]
    >>> headline(rows)
    {'empirical': {'holds': 1}, 'arithmetic': {'fails': 1}}
    """
    rows = {f"{row['study']}.{row['id']}": row for row in conclusions}

    def fact(name: str) -> str:
        """The claim at the end of a chain of references, or the first by name in a ring of them."""
        chain = [name]
        while (following := rows[chain[-1]].get("same_fact_as")) in rows:
            if following in chain:
                return min(chain[chain.index(following) :])
            chain.append(following)
        return chain[-1]

    counted = [row for name, row in rows.items() if fact(name) == name]
    counts = Counter((row.get("arithmetic") in (True, "True"), row["conclusion"]) for row in counted)
    return {
        heading: {word: counts[is_arithmetic, word] for word in CONCLUSIONS if counts[is_arithmetic, word]}
        for heading, is_arithmetic in (("empirical", False), ("arithmetic", True))
    }
