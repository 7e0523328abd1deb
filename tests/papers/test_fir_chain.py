"""What the notebook fir_chain computes, on inputs whose answer is known."""

import pytest
from hearts import PAPERS

from hrvrepro.studies import fir_chain


def test_the_misprints_come_out_as_by_hand():
    assert fir_chain.misprints(PAPERS["fir_chain"].published)["eq2"] == pytest.approx(
        {"printed": 2, "ours": 0.00117}, abs=1e-5
    )


def test_inputs_copied_from_the_paper_do_not_look_like_results():
    table = fir_chain.filter_table(fir_chain.Design(100, 1.001), PAPERS["fir_chain"].published["table1"])
    assert fir_chain.side_by_side(table).ours[:4].tolist() == [48.999, "as printed", "as printed", 345]
