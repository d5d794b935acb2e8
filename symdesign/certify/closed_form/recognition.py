"""From many digits to an exact number, by lattice reduction.

A guess is made from the leading digits and confirmed on the later ones. It proves nothing: only the
checker does.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import prod
from typing import Any, TypeAlias

import mpmath
import sympy as sp
from flint import fmpz, fmpz_mat, fmpz_poly

from symdesign.algebra.expressions import root_expression
from symdesign.algebra.fixed_point import FixedPoint, bits_for, rational
from symdesign.check import limits
from symdesign.check.extensions.field import Field
from symdesign.check.numbers import Number
from symdesign.check.polynomial import Polynomial, exponents
from symdesign.errors import SolverError

Near: TypeAlias = Any  # a float of many digits
NearPoint: TypeAlias = tuple[Near, ...]  # the variables 1, 2, …

_GUESSING, _CONFIRMING = 0.7, 0.85  # shares of the known digits; the rest may be wrong
_GUARD_DIGITS = 60  # that monomials in the user's units may cancel
_DEGREES = (2, 4, 8, 12, limits.FIELD_DEGREE)  # low ones first: they leave more digits to each term
_DIGITS_PER_DEGREE = 10  # with fewer, a chance relation might pass for a true one
_FACTORED_BITS = 120  # a radicand of this size is factored in a moment


class NoClosedForm(SolverError):
    """The optimum was not written down exactly. The message says which part of it."""


class Recogniser:
    """Reads numbers that are known to so many digits as numbers of a field."""

    def __init__(self, field: Field | None, digits: int) -> None:
        self.field, self.digits = field, digits
        self.context = mpmath.MPContext()  # of our own, so that the caller's precision is untouched
        self.context.dps = digits + _GUARD_DIGITS
        self.tolerance = self.context.mpf(10) ** -round(_CONFIRMING * digits)
        self._scale = 10 ** round(_GUESSING * digits)
        self.basis: list[Number] = [Fraction(1)]
        if field:
            self.basis += [field.number([0] * e + [1]) for e in range(1, field.degree)]
        self._powers = [self.near(power) for power in self.basis]

    def near(self, number: Number) -> Near:
        """An exact number as a float."""
        value = rational(number, self.context.prec)
        return self.context.mpf(value.numerator) / value.denominator

    def series(self, coefficients: Sequence[Near], at: Near) -> Near:
        """The value of a polynomial, whose coefficients begin with the constant."""
        return self.context.fdot(coefficients, [at**power for power in range(len(coefficients))])

    def floats(self, array: FixedPoint) -> Any:
        """Fixed-point numbers as a matrix of floats."""
        return self.context.matrix(array.entries.tolist()) * self.context.ldexp(1, -array.bits)

    def fraction(self, value: Near) -> Fraction:
        """A float as the rational that it is."""
        return Fraction(*map(int, mpmath.libmp.to_rational(self.context.mpf(value)._mpf_)))

    def values(self, polynomial: Polynomial, points: Iterable[NearPoint]) -> list[Near]:
        """A polynomial at each point."""
        terms = [
            (self.near(c), [(v - 1, e) for v, e in enumerate(exponents(m)) if e])
            for m, c in polynomial.coefficients().items()
        ]
        return [
            self.context.fsum(prod((x[v] ** e for v, e in powers), start=c) for c, powers in terms)
            for x in points
        ]

    def _relation(self, values: Sequence[Near]) -> list[int] | None:
        """Short integers c with Σ c·values = 0, if the later digits bear them out."""
        size = max(map(abs, values))
        rows = [
            [*(int(i == j) for j in range(len(values))), int(value * self._scale / size)]
            for i, value in enumerate(values)
        ]
        found = [int(c) for c in fmpz_mat(rows).lll().tolist()[0][:-1]]
        allowed = self.tolerance * size * min(max(map(abs, found)), 10 ** (self.digits // 20))
        return found if abs(self.context.fdot(found, values)) < allowed else None

    def exact(self, value: Near) -> Number | None:
        """The number of the field that a float stands for, if there is one."""
        if abs(value) < self.tolerance:
            return Fraction(0)
        for count in dict.fromkeys((1, len(self.basis))):
            if (found := self._relation([value, *self._powers[:count]])) and found[0]:
                pairs = zip(found[1:], self.basis, strict=False)
                return sum((power * Fraction(-c, found[0]) for c, power in pairs), Fraction(0))
        return None

    def all_exact(self, values: Iterable[Near]) -> list[Number] | None:
        """`exact` for each value, or None as soon as one fails."""
        numbers = []
        for value in values:
            if (number := self.exact(value)) is None:
                return None
            numbers.append(number)
        return numbers

    def generator(self, value: Near) -> Any | None:
        """A SymPy number that generates the same field as a float does, if its degree is low."""
        for degree in (d for d in _DEGREES if d * _DIGITS_PER_DEGREE <= self.digits):
            # Beside a tiny number's 1, or a huge one's top power, all other powers pass for 0.
            found = self._relation([value**e for e in range(degree + 1)])
            if found and any(found[1:]):
                factors = [[int(c) for c in f.coeffs()] for f, _ in fmpz_poly(found).factor()[1]]
                minimal = min(factors, key=lambda f: abs(self.series(f, value)))
                if len(minimal) == 3:
                    return _square_root(minimal[1] ** 2 - 4 * minimal[0] * minimal[2])
                radius = abs(self.fraction(value)) / 2 ** bits_for(self.digits / 2)
                ends = self.fraction(value) - radius, self.fraction(value) + radius
                return root_expression(minimal, *ends) if len(minimal) > 3 else None
        return None


def _square_root(radicand: int) -> Any | None:
    """The root of a positive integer's squarefree part."""
    if radicand > 0 and radicand.bit_length() <= _FACTORED_BITS:
        radicand = prod(int(prime) for prime, power in fmpz(radicand).factor() if power % 2)
    return sp.sqrt(radicand) if radicand > 0 else None
