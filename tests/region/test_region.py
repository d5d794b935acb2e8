"""A region answers whether it holds a point without listing or dividing itself."""

from fractions import Fraction

import numpy as np
import pytest

import symdesign as sd
from symdesign.certify.decompose import region_of
from symdesign.check.statement import Statement
from symdesign.problem import statement_of

LEVELS = {f"x{i}": sd.Levels(range(10)) for i in range(10)}


@pytest.mark.parametrize(("first", "cause"), [(LEVELS["x0"], "settings"), (None, "unbounded")])
def test_only_its_pieces_need_the_whole_region(first, cause):
    problem = sd.Problem(LEVELS | {"x0": first}, ["x0 + x1 <= 3"], 1)
    region = region_of(Statement(statement_of(problem)), np.random.default_rng(0))
    assert region.contains([(Fraction(k),) * 10 for k in (1, 2, "1/2")]) == [True, False, False]
    with pytest.raises(sd.InputError, match=cause):
        region.pieces  # noqa: B018
