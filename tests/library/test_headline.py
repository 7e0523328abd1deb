"""Headline counts keep arithmetic apart, and count a shared fact once."""

import pytest

from hrvrepro import stats
from hrvrepro_runner.study.papers import papers


@pytest.mark.parametrize(
    ("references", "expected"),
    [
        (["", "a.x", "b.x"], {"holds": 1}),
        (["b.x", "a.x", ""], {"holds": 1, "inconclusive": 1}),
        (["absent.x", "b.x", None], {"holds": 1, "fails": 1, "inconclusive": 1}),
        (["c.x", "c.x", ""], {"inconclusive": 1}),
    ],
)
def test_a_fact_counts_once_in_a_chain_in_a_ring_and_without_the_other_paper(references, expected):
    rows = [
        {"study": study, "id": "x", "conclusion": conclusion, "same_fact_as": reference}
        for study, conclusion, reference in zip(
            "abc", ["holds", "fails", "inconclusive"], references, strict=True
        )
    ]
    rows.append({"study": "a", "id": "taps", "conclusion": "holds", "arithmetic": True})
    assert stats.headline(rows) == {"empirical": expected, "arithmetic": {"holds": 1}}


def test_a_shipped_claim_shares_its_fact_only_with_one_that_exists():
    claims = {
        f"{name}.{id}": claim
        for name, paper in papers().items()
        for id, claim in (paper.published["claims"] | paper.published["combined"]).items()
    }
    assert {claim.get("same_fact_as", name) for name, claim in claims.items()} <= set(claims)
