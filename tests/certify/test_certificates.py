"""What the prover writes, read without the checker."""

import pytest

import symdesign as sd
from tests.check.documents import ABSENT, broken_rule, changed, entries, products
from tests.check.oracle import counterexample
from tests.problems import CUT, SIMPLEX, solved, wynn


@pytest.mark.parametrize(
    "problem",
    [
        pytest.param(wynn(2), id="a number field"),
        pytest.param(sd.Problem(["x", "y"], ["x^2 + 3*y^2 + x*y <= 2"], 2), id="a curved boundary"),
        pytest.param(sd.Problem(["x", "y"], ["x^4 + y^4 == 3"], 1), id="enclosed points"),
        pytest.param(sd.Problem(SIMPLEX, ["a + b + c == 1", "a <= 0.6"], 1), id="a dropped term"),
        pytest.param(sd.Problem({"x": (-1, 1)}, model=2, weight="1 - x^2"), id="a weight"),
    ],
)
def test_the_theorem_has_no_counterexample(problem):
    assert counterexample(sd.solve(problem).certificate.document) is None


def test_a_rounded_design_is_not_proven_beyond_its_digits():
    document = solved(wynn, 2).certificate.document
    assert broken_rule(changed(document, "claim.gap", "1e-60")) == "efficiency"


def test_every_cut_and_cell_of_a_tree_is_needed():
    document = sd.solve(**CUT).certificate.document
    splits = [path[:-1] for path, value in entries(document) if value == "split"]
    assert len(splits) > 1
    empty = [{"rule": "empty", "proof": products()}]
    for split in splits:
        assert broken_rule(changed(document, (*split, "cells", 0), ABSENT)) == "cover"
        assert broken_rule(changed(document, (*split, "cells", 1), empty)) == "identity"
    far = [[[0, 1], "1"], [[], "-1/3"]]
    assert broken_rule(changed(document, (*splits[0], "polynomial"), far)) == "identity"
