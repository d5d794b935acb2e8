"""The way back from the checker's exact numbers to SymPy and to decimal text."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import sympy as sp

from symdesign.algebra.fixed_point import decade
from symdesign.check.extensions.field import Algebraic, Field
from symdesign.check.numbers import Interval, Number, Real, bit_size, parts, sign
from symdesign.check.polynomial import Polynomial, exponents
from symdesign.check.theorem import rounded

Entry: TypeAlias = Any  # a number of the checker, a SymPy number, or a category's name

_SHORT_BITS = 40  # a number this short is exact by design, and not a rounded one


def _radical(polynomial: Any, index: int) -> Any | None:
    """A real root, counted from the least, in square roots if symmetry halves the degree enough."""
    degree, (lead, second) = polynomial.degree(), polynomial.all_coeffs()[:2]
    middle = -second / (degree * lead)
    if degree == 1:
        return middle
    centred = polynomial.shift(middle).all_coeffs()
    if degree % 2 or any(centred[1::2]):
        return None
    halved = sp.Poly(centred[::2], polynomial.gen, domain=sp.QQ)
    positive = halved.count_roots(0)
    side, rank = (1, index - positive) if index >= positive else (-1, positive - 1 - index)
    square = _radical(halved, halved.count_roots(None, 0) + rank)
    return None if square is None else middle + side * sp.sqrt(square)


def root_expression(coefficients: Sequence[Fraction | int], low: Fraction, high: Fraction) -> Any:
    """The one root between `low` and `high` of a polynomial, whose coefficients start lowest.

    It is written with square roots where that is simple, and else as a `CRootOf`.
    """
    polynomial = sp.Poly(
        [sp.Rational(c) for c in reversed(coefficients)], sp.Symbol("t"), domain=sp.QQ
    )
    ends = sp.Rational(low), sp.Rational(high)
    factor = next(f for f, _ in polynomial.factor_list()[1] if f.count_roots(*ends))
    index = factor.count_roots(None, ends[1]) - 1
    radical = _radical(factor, index)
    return sp.CRootOf(factor, index) if radical is None else radical


@lru_cache(maxsize=32)
def _generator(field: Field) -> Any:
    return root_expression(field.polynomial, *field.interval)


def exact_expression(number: Number) -> Any:
    """The same number in SymPy."""
    if not isinstance(number, Algebraic):
        return sp.Rational(number.numerator, number.denominator)
    root = _generator(number.field)
    return sp.expand(
        sum(sp.Rational(c, number.denominator) * root**e for e, c in enumerate(number.numerators))
    )


def plainest(entry: Entry, digits: int | None) -> Any:
    """As `expression`, but a quadratic number of a larger field has a square root of its own."""
    found = expression(entry, digits)
    if not isinstance(entry, Algebraic) or entry.field.degree == 2 or found.is_Float:
        return found
    square, top = entry * entry, len(entry.numerators) - 1
    numerators, denominator = parts(square)
    leading = Fraction(numerators[top] if top < len(numerators) else 0, denominator)
    middle = leading * entry.denominator / entry.numerators[top] / 2
    if not isinstance(radicand := (entry - middle) * (entry - middle), Fraction):
        return found
    return sp.Rational(middle) + sign(entry - middle) * sp.sqrt(sp.Rational(radicand))


def expression(entry: Entry, digits: int | None) -> Any:
    """A number in SymPy: exact if it is short or no digits are given, else a `Float`."""
    if not isinstance(entry, Fraction | Algebraic):
        return entry
    if digits is None or bit_size(entry) <= _SHORT_BITS:
        return exact_expression(entry)
    return sp.Float(rounded(entry, digits), digits)


def decimal_text(entry: Entry, digits: int) -> str:
    """A number to so many significant digits, or a category's name."""
    if isinstance(entry, str):
        return entry
    if not isinstance(entry, Fraction | Algebraic):
        value = sp.Rational(entry if entry.is_Number else entry.evalf(digits + 5, chop=False))
        entry = Fraction(value.p, value.q)
    return rounded(entry, digits)


def enclosed_text(low: Fraction, high: Fraction, digits: int) -> tuple[str, int]:
    """A number between two bounds, and its digits: these, or fewer if the bounds allow no more.

    What cannot be told from 0 is 0.

    >>> enclosed_text(Fraction("3.14159"), Fraction("3.14161"), 40)
    ('3.1416', 5)
    """
    if low <= 0 <= high:
        return "0", digits
    if low != high:
        digits = max(1, min(digits, decade(low / (high - low))))
    return rounded((low + high) / 2, digits), digits


def real_expression(number: Real, digits: int) -> Any:
    """A result of the checker's arithmetic in SymPy: exact if that is, else a `Float`."""
    if isinstance(number, Interval):
        return sp.Float(*enclosed_text(Fraction(number.low), Fraction(number.high), digits))
    return exact_expression(number)


def polynomial_expression(
    polynomial: Polynomial, variables: Sequence[Any], digits: int | None = None
) -> Any:
    """A polynomial in symbols for the variables 1, 2, …, with coefficients as in `expression`."""
    return sp.Add(
        *(
            sp.Mul(
                expression(c, digits),
                *(variables[v - 1] ** e for v, e in enumerate(exponents(m)) if e),
            )
            for m, c in polynomial.coefficients().items()
        )
    )
