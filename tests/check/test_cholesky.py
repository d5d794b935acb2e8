"""The fast way to a large matrix's worth encloses the exact one, or declines."""

import random
from fractions import Fraction

import pytest

from symdesign.check.extensions.cholesky import Cholesky
from symdesign.check.extensions.solving import inverse
from symdesign.check.matrices import converted, determinant, dot
from symdesign.check.numbers import Interval, Rounding


def gram(seed, size, rank):
    rng = random.Random(seed)
    units = [Fraction(7) ** rng.randint(-40, 40) for _ in range(size)]
    rows = [[u * Fraction(rng.randint(-9, 9), 3) for _ in range(rank)] for u in units]
    return [[dot(a, b) for b in rows] for a in rows], [u * rng.randint(-9, 9) for u in units]


def encloses(found, exact, width):
    return Fraction(found.low) <= exact <= Fraction(found.high) <= exact * (1 + width)


@pytest.mark.parametrize("digits", [12, 30, 90])
@pytest.mark.parametrize("seed", range(8))
def test_the_determinant_and_a_variance_are_enclosed(seed, digits):
    matrix, vector = gram(seed, 6, 12)
    found, width = (
        Cholesky.of(converted(Rounding(digits), matrix)),
        Fraction(10) ** (5 - digits * 2 // 3),
    )
    for skipped in (0, 4):
        assert encloses(found.determinant(skipped), determinant(matrix, skipped), width)
    variance = dot(vector, [dot(row, vector) for row in inverse(matrix)])
    assert encloses(found.inverse_form(vector), variance, width)


@pytest.mark.parametrize("seed", range(8))
def test_a_singular_matrix_is_declined(seed):
    assert Cholesky.of(converted(Rounding(40), gram(seed, 6, 5)[0])) is None


def test_intervals_that_hold_a_singular_matrix_are_declined():
    real = Rounding(30)
    wide = Interval(real(0).low, real(1).high, real)
    assert Cholesky.of([[real(1), wide], [wide, real(1)]]) is None


def test_a_large_determinant_takes_this_way():
    # The determinant of the second differences on n points is n + 1.
    matrix = [[Fraction({0: 2, 1: -1}.get(abs(i - j), 0)) for j in range(130)] for i in range(130)]
    assert encloses(determinant(converted(Rounding(60), matrix)), 131, Fraction(1, 10**30))
