"""The way back from the checker's exact numbers to SymPy and to decimal text."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import sympy as sp

from symdesign.check.field import Algebraic, Field, Number, bit_size
from symdesign.check.polynomial import Polynomial, exponents
from symdesign.check.theorem import rounded

Entry: TypeAlias = Any  # a number of the checker, a SymPy number, or a category's name

_SHORT_BITS = 40  # a number this short is exact by design, and not a rounded one


@lru_cache(maxsize=32)
def _generator(field: Field) -> Any:
    """α, in radicals where that is simple."""
    polynomial = sp.Poly([sp.Rational(c) for c in reversed(field.polynomial)], sp.Symbol("t"))
    low, high = map(sp.Rational, field.interval)
    return next(root for root in polynomial.real_roots() if low < root < high)


def exact_expression(number: Number) -> Any:
    """The same number in SymPy."""
    if not isinstance(number, Algebraic):
        return sp.Rational(number.numerator, number.denominator)
    root = _generator(number.field)
    return sp.expand(
        sum(sp.Rational(c, number.denominator) * root**e for e, c in enumerate(number.numerators))
    )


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


def polynomial_expression(
    polynomial: Polynomial, variables: Sequence[Any], digits: int | None = None
) -> Any:
    """A polynomial in the symbols of the variables 1, 2, …, with coefficients as in `expression`."""
    return sp.Add(
        *(
            sp.Mul(
                expression(c, digits),
                *(variables[v - 1] ** e for v, e in enumerate(exponents(m)) if e),
            )
            for m, c in polynomial.coefficients().items()
        )
    )
