"""Products by limbs, against Python's integers."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from symdesign.algebra.fixed_point import multiply_limbs, split_into_limbs

sizes, lengths = st.integers(1, 5), st.integers(0, 300)


def matrix(seed, rows, columns, bits):
    """Random entries, among them the extremes, whose limbs carry furthest."""
    rng, top = random.Random(seed), 1 << bits
    pool = [0, -1, top, -top, top - 1, *(rng.randint(-top, top) for _ in range(10))]
    return np.array([rng.choices(pool, k=columns) for _ in range(rows)], dtype=object)


def product(left, right, shift):
    return multiply_limbs(split_into_limbs(left), split_into_limbs(right), shift)


@given(st.integers(), sizes, sizes, sizes, lengths, lengths, st.integers(0, 700))
def test_a_product_is_exact_and_a_shifted_one_is_rounded(seed, m, k, n, first, second, shift):
    left, right = matrix(seed, m, k, first), matrix(seed + 1, k, n, second)
    exact = left.dot(right)
    assert product(left, right, 0).tolist() == exact.tolist()
    assert np.abs((product(left, right, shift) << shift) - exact).max() * 1024 <= 513 << shift


@pytest.mark.parametrize("count", [2**16, 2**17 + 1])
def test_the_longest_sums_stay_exact_in_doubles(count):
    largest = (1 << 511) - 1  # 32 limbs, all but one of them 65535
    row = np.full((1, count), largest, dtype=object)
    assert product(row, row.T, 0).tolist() == [[count * largest**2]]
