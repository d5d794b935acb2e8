"""The paper's order of monomials, and the change to Chebyshev polynomials."""

import numpy as np
import sympy as sp

from symdesign.algebra.monomials import monomials


def test_the_order_is_by_degree_and_then_lexicographic():
    assert monomials(2, 2).powers == [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]


def test_chebyshev_polynomials_and_back():
    basis, (x, y) = monomials(2, 5), sp.symbols("x y")
    forth = basis.from_chebyshev.floats()
    for (i, j), column in zip(basis.powers, forth.T, strict=True):
        expected = sp.Poly(sp.chebyshevt(i, x) * sp.chebyshevt(j, y), x, y).as_dict()
        assert {p: int(c) for p, c in zip(basis.powers, column, strict=True) if c} == expected
    assert np.array_equal(basis.to_chebyshev.floats() @ forth, np.eye(len(basis)))
