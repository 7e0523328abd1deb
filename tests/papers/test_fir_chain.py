"""What the notebook fir_chain computes, on inputs whose answer is known."""

import pytest
from hearts import PAPERS

from hrvrepro.studies import fir_chain


def test_the_misprints_come_out_as_by_hand():
    assert fir_chain.misprints(PAPERS["fir_chain"].published)["eq2"] == pytest.approx(
        {"printed": 2, "ours": 0.00117}, abs=1e-5
    )
