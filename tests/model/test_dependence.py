"""The terms that are kept are as many as the polynomials on the region have dimensions."""

import pytest

import symdesign as sd
from symdesign.certify.setup import set_up
from symdesign.settings import Settings

CUBE = dict.fromkeys("xyz", (-1, 1))


@pytest.mark.parametrize(
    ("constraints", "degree", "dimension"),
    [
        ([], 2, 10),
        (["x + y + z == 1"], 3, 10),
        (["x^2 + y^2 + z^2 == 1"], 3, 16),
        (["x^2 + y^2 + z^2 == 1", "x + y + z == 0"], 3, 7),
        (["y == x^2", "z == x*y"], 2, 7),  # the twisted cubic: all powers of x up to 6
        (["z == 0", "x == 0 or y == 0"], 3, 7),
    ],
    ids=str,
)
def test_the_hilbert_function(constraints, degree, dimension):
    assert set_up(sd.Problem(CUBE, constraints, degree), Settings()).model.size == dimension


def test_a_term_that_is_nearly_another_is_kept():
    problem = sd.Problem({"x": (-1, 1)}, model=["1", "x", "x + 1e-40*x^2", "2 - x"])
    assert set_up(problem, Settings()).model.exact.kept == [0, 1, 2]
