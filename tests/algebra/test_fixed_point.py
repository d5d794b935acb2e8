"""Fixed-point arrays, against Fractions."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from symdesign.algebra.fixed_point import FixedPoint, inverse_root

BITS = 200
rows = st.lists(st.fractions(-4, 4, max_denominator=1000), min_size=2, max_size=2)
matrices = st.lists(rows, min_size=2, max_size=2).map(lambda table: np.array(table, dtype=object))


def error(wide, exact):
    return np.abs(wide.entries * Fraction(1, 2**wide.bits) - exact).max()


@settings(max_examples=25)
@given(matrices, matrices)
def test_sums_and_products_lose_only_the_last_bits(a, b):
    left, right = FixedPoint.exact(a.tolist(), BITS), FixedPoint.exact(b.tolist(), BITS + 30)
    for wide, exact in [(left - right, a - b), (left * right, a * b), (left @ right.T, a @ b.T)]:
        assert error(wide, exact) < Fraction(32, 2**BITS)


def test_the_inverse_root_of_hilberts_matrix_holds_the_legendre_polynomials():
    hilbert = [[Fraction(1, i + j + 1) for j in range(3)] for i in range(3)]
    root = inverse_root(FixedPoint.exact(hilbert, BITS))
    squares = np.array([[1, 1, 1], [0, 2, 6], [0, 0, 6]]) ** 2 * [1, 3, 5]
    assert error(root * root, squares.astype(object)) < Fraction(1, 2 ** (BITS - 20))


@pytest.mark.parametrize("bits", [100, 150, 200, 330, 1100])
@pytest.mark.parametrize("size", [2, 7, 25])
def test_the_inverse_root_whitens_to_the_last_bits(size, bits):
    root = np.random.default_rng(size).standard_normal((size + 3, size))
    matrix = FixedPoint.of(root, bits).T @ FixedPoint.of(root, bits)
    found = inverse_root(matrix)
    assert not np.tril(found.entries, -1).any()
    assert error(found.T @ (matrix @ found), np.eye(size, dtype=int)) < Fraction(2**12, 2**bits)
