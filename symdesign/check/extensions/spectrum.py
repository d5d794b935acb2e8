"""Enclosures of the eigenvalues of a positive semidefinite matrix, and of their power means."""

import decimal
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from math import isqrt

from symdesign.check.errors import require
from symdesign.check.extensions.eigenvectors import guess_eigenvectors
from symdesign.check.extensions.fixed import Vector, dots
from symdesign.check.limits import spend
from symdesign.check.matrices import Matrix, symmetric
from symdesign.check.numbers import USUAL_DIGITS, Arithmetic, Interval, Real, Rounding

_GUARD_DIGITS = 3  # of the guess, so that its own errors add little to those of the intervals
_LOG_DIGITS = 20  # that a logarithm has before its point, or loses in a division by q


def rounding_of(real: Arithmetic) -> Rounding:
    """The intervals in which to compute what exact arithmetic cannot."""
    return real if isinstance(real, Rounding) else Rounding(USUAL_DIGITS)


def decimal_context(digits: int) -> decimal.Context:
    """Rounding to nearest, with no limit on exponents."""
    return decimal.Context(digits, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX)


def _shifted(value: Interval, places: int) -> Interval:
    """The value times 10^places."""
    return value * Interval(unit := Decimal((0, (1,), places)), unit, value.rounding)


def _decade(values: Iterable[Interval]) -> int:
    """The decimal exponent of the largest end."""
    return max((end.adjusted() for x in values for end in (x.low, x.high) if end), default=0)


def congruent(rows: Sequence[Vector], matrix: Sequence[Vector], real: Rounding) -> Matrix:
    """L·M·Lᵀ, for the rows of L and a matrix M ⪰ 0.

    Products in fixed point need entries near 1, so powers of 10 are moved from M to L, and then
    out of L.
    """
    diagonal = [row[i].high for i, row in enumerate(matrix)]
    least = min(filter(None, diagonal), default=Decimal(1))
    halves = [(entry or least).adjusted() // 2 for entry in diagonal]
    middle = [
        [_shifted(x, -own - other) for x, other in zip(row, halves, strict=True)]
        for row, own in zip(matrix, halves, strict=True)
    ]
    outer = [[_shifted(x, half) for x, half in zip(row, halves, strict=True)] for row in rows]
    places = _decade(chain(*outer))
    outer = [[_shifted(x, -places) for x in row] for row in outer]
    found = dots(dots(outer, middle, real), outer, real)
    return symmetric(
        [[_shifted(x, 2 * places) for x in row[: i + 1]] for i, row in enumerate(found)]
    )


def _radius(rows: Matrix, centres: Sequence[Decimal], real: Rounding) -> Interval:
    """[−r, r], where r bounds the norm of a matrix less a diagonal. Its lower half is read."""
    sums = [Decimal(0)] * len(rows)
    for i, row in enumerate(rows):
        for j, entry in enumerate(row[: i + 1]):
            rest = entry - Interval(centres[i], centres[i], real) if i == j else entry
            for k in {i, j}:
                sums[k] = real.up.add(sums[k], max(rest.low.copy_abs(), rest.high.copy_abs()))
    return Interval(max(sums).copy_negate(), max(sums), real)


def spectrum(matrix: Matrix) -> list[Interval]:
    """Enclosures of the eigenvalues of a matrix A ⪰ 0, the least first.

    For guessed eigenvectors Q, those of QAQᵀ lie within its off-diagonal norm of its diagonal
    (Weyl), and differ from A's by factors between the extreme eigenvalues of QQᵀ (Ostrowski).
    """
    real = matrix[0][0].rounding if isinstance(matrix[0][0], Interval) else Rounding(USUAL_DIGITS)
    spend(len(matrix) ** 2 * (len(matrix) + 15), real(1), real(1))  # for the guess
    entries = [[real(entry) for entry in row] for row in matrix]
    with decimal.localcontext(decimal_context(real.digits + _GUARD_DIGITS)):
        values, guesses = guess_eigenvectors([[entry.high for entry in row] for row in entries])
    vectors = [[Interval(x, x, real) for x in row] for row in guesses]
    turned, overlaps = congruent(vectors, entries, real), dots(vectors, vectors, real)
    stretch = _radius(overlaps, [Decimal(1)] * len(values), real) + 1
    require(stretch.low > 0, "efficiency", "there are too few digits to enclose eigenvalues")
    error = _radius(turned, values, real)
    found = [(Interval(value, value, real) + error) / stretch for value in sorted(values)]
    return [Interval(max(value.low, Decimal(0)), value.high, real) for value in found]


def square_root(value: Real, real: Rounding) -> Interval:
    """An enclosure of the root of an exact number ≥ 0. Decimal's own is correctly rounded."""
    if value == 0:
        return real(0)
    x, nearest = real(value), decimal_context(real.digits).sqrt
    spend(20, x, x)
    return Interval(real.down.next_minus(nearest(x.low)), real.up.next_plus(nearest(x.high)), real)


def _rounded(x: Interval, real: Rounding) -> Interval:
    return Interval(real.down.plus(x.low), real.up.plus(x.high), real)


def exponential(x: Interval) -> Interval:
    """An enclosure of eˣ: Taylor's series at y = x/2^k, and then k squarings.

    Decimal's own `exp` and `ln` retry until they can round correctly, and a file can make that take
    minutes.
    """
    spare = isqrt(3 * x.rounding.digits)  # |y| ≤ 2^−spare ≤ 1/2
    halvings = spare + 4 * max(0, _decade([x]) + 1)
    fine = Rounding(x.rounding.digits + halvings // 3 + _GUARD_DIGITS)
    y = _rounded(x, fine) / 2**halvings
    # With s = 1 + y/(n + 1)·(1 + y/(n + 2)·(…)), which lies in [0, 2], n!·eʸ = n! + … + yⁿ·s.
    total, factorial = Interval(Decimal(0), Decimal(2), fine), 1
    terms = 10 * fine.digits // (3 * spare) + 1
    spend(3 * terms // 2 + halvings, y, y)
    for n in range(terms, 0, -1):
        factorial *= n
        total = total * y + factorial
    total /= factorial
    for _ in range(halvings):
        total *= total
    return _rounded(total, x.rounding)


def logarithm(x: Interval) -> Interval:
    """An enclosure of ln x, for x > 0. It is y + ln z for any y, where z = x/eʸ.

    And 1 − 1/z ≤ ln z ≤ z − 1, which is tight if y has half of the digits right.
    """
    real = x.rounding
    fine, half = Rounding(real.digits + _LOG_DIGITS), (real.digits + 3 * _LOG_DIGITS) // 2
    if real.digits > USUAL_DIGITS:
        guess = logarithm(_rounded(x, Rounding(half))).low
    else:
        context = decimal_context(half)
        guess = context.ln(context.plus(x.low))
    y = Interval(guess, guess, fine)
    z = _rounded(x, fine) / exponential(y)
    return _rounded(Interval((y + 1 - z**-1).low, (y + z - 1).high, fine), real)


def _mean_of(ends: list[Decimal], q: Fraction, real: Rounding) -> Interval:
    """The power mean of numbers ≥ 0, whose largest term is scaled to 1 so that none overflows."""
    lead = max(ends) if q > 0 else min(ends)
    if lead == 0:
        return real(0)
    scale = Interval(lead, lead, real)
    ratios = [Interval(x, x, real) / scale for x in ends if x not in (0, lead)]
    terms = [exponential(logarithm(ratio) * q) for ratio in ratios]
    mean = sum(terms, real(ends.count(lead))) / len(ends)
    return exponential(logarithm(mean) / q) * scale


def power_mean(values: Sequence[Interval], q: Fraction) -> Interval:
    """(mean of the q-th powers)^(1/q) of numbers ≥ 0. It grows with each of them."""
    real, lows, highs = values[0].rounding, [x.low for x in values], [x.high for x in values]
    low, high = _mean_of(lows, q, real).low, _mean_of(highs, q, real).high
    return Interval(max(low, min(lows)), min(high, max(highs)), real)
