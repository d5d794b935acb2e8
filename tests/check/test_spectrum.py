"""Enclosures of eigenvalues, against those of mpmath and of known matrices."""

import random
import time
from decimal import Decimal
from fractions import Fraction

import mpmath
import pytest

from symdesign.check.extensions.fixed import ends
from symdesign.check.extensions.spectrum import congruent, exponential, logarithm, spectrum
from symdesign.check.matrices import dot
from symdesign.check.numbers import Interval, Rounding


def random_rows(rng, count, size, spread):
    units = [Fraction(10) ** rng.randint(-spread, spread) for _ in range(size)]
    return [[Fraction(rng.randint(-3, 3), 7) * unit for unit in units] for _ in range(count)]


def gram(rows):
    columns = list(zip(*rows, strict=True))
    return [[dot(a, b) for b in columns] for a in columns]


def rounded(matrix, real):
    return [list(map(real, row)) for row in matrix]


@pytest.mark.parametrize("digits", [6, 40])
@pytest.mark.parametrize("seed", range(30))
def test_eigenvalues_lie_in_tight_enclosures(seed, digits):
    """Some of the matrices are singular, and some have entries of very different sizes."""
    rng, context = random.Random(seed), mpmath.MPContext()
    context.dps = 300
    size = rng.randint(1, 9)
    matrix = gram(random_rows(rng, rng.randint(1, 12), size, rng.choice([0, 0, 5, 30])))
    floats = [[context.mpf(x.numerator) / x.denominator for x in row] for row in matrix]
    values = sorted(context.eigsy(context.matrix(floats), eigvals_only=True))
    exact = [Fraction(*map(int, mpmath.libmp.to_rational(value._mpf_))) for value in values]
    error = exact[-1] / 10**280
    for found, value in zip(spectrum(rounded(matrix, Rounding(digits))), exact, strict=True):
        low, high = ends(found)
        assert low - error <= value <= high + error
        assert high - low <= exact[-1] * 10**4 / 10**digits


@pytest.mark.parametrize("seed", range(30))
def test_a_congruent_matrix_holds_the_exact_one(seed):
    rng, real = random.Random(seed), Rounding(5)
    matrix, rows = gram(random_rows(rng, 3, 4, 20)), random_rows(rng, 3, 4, 20)
    found = congruent(rounded(rows, real), rounded(matrix, real), real)
    for u, intervals in zip(rows, found, strict=True):
        for v, (low, high) in zip(rows, map(ends, intervals), strict=True):
            assert low <= dot(u, [dot(row, v) for row in matrix]) <= high


ARGUMENTS = ["1", "0.5", "9.99", "1e-400", "3e-7", "0." + "9" * 40, "1." + "0" * 40 + "1", "7e12"]


@pytest.mark.parametrize("digits", [1, 2, 6, 40, 120, 121, 500])
@pytest.mark.parametrize("text", ARGUMENTS)
def test_logarithms_and_exponentials_lie_in_tight_enclosures(text, digits):
    real, context = Rounding(digits), mpmath.MPContext()
    context.dps = 1_500
    x, value = Interval(Decimal(text), Decimal(text), real), context.mpf(text)
    for found, exact, least in (
        (logarithm(x), context.ln(value), context.mpf("1e-15")),
        (exponential(x), context.exp(value), 0),
        (exponential(-x), context.exp(-value), 0),
    ):
        low, high = context.mpf(str(found.low)), context.mpf(str(found.high))
        assert low <= exact <= high
        assert high - low <= 21 * max(abs(exact), least) / 10**digits


def test_a_precise_argument_is_enclosed():
    x = Interval(Decimal("0.25"), Decimal(3), Rounding(10))
    for function, exact in ((logarithm, Decimal.ln), (exponential, Decimal.exp)):
        assert function(x).low < exact(x.low) < exact(x.high) < function(x).high


def test_a_logarithm_that_is_hard_to_round_takes_no_longer():
    """This one is within 10⁻²⁰⁰⁰ units of a tie, which takes decimal's own minutes to break."""
    x, start = Decimal("0." + "9" * 1999), time.process_time()
    assert logarithm(Interval(x, x, Rounding(2000))).high < 0
    assert time.process_time() - start < 5
