"""Polynomials that are known up to a small error, with fast products."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from symdesign.check.extensions.enclosure.atoms import Coefficients
from symdesign.check.extensions.enclosure.linear import widened
from symdesign.check.extensions.fixed import fixed_point
from symdesign.check.matrices import dot
from symdesign.check.numbers import Interval, Rounding
from symdesign.check.polynomial import Polynomial, monomial_degree


@dataclass(frozen=True)
class Ball:
    """The polynomials of at most this degree that lie within `radius` of a rational `centre`.

    The norm is the sum of the absolute values of the coefficients, for which ‖fg‖ ≤ ‖f‖·‖g‖.
    """

    centre: Polynomial
    radius: Fraction
    degree: int

    @staticmethod
    def of(coefficients: Coefficients, real: Rounding) -> Ball:
        """A ball that holds every polynomial with coefficients in these intervals."""
        lows, width = fixed_point(list(coefficients.values()), real)
        centre = Polynomial(dict(zip(coefficients, lows, strict=True)), 10**real.digits)
        degree = max(map(monomial_degree, coefficients), default=0)
        return Ball(centre, Fraction(width * len(lows), 10**real.digits), degree)

    @cached_property
    def _norm(self) -> Fraction:
        return Fraction(sum(map(abs, self.centre.terms.values())), self.centre.denominator)

    def __add__(self, other: Ball) -> Ball:
        degree = max(self.degree, other.degree)
        return Ball(self.centre + other.centre, self.radius + other.radius, degree)

    def __mul__(self, other: Ball) -> Ball:
        radius = dot(
            (self.radius, self._norm, self.radius), (other._norm, other.radius, other.radius)
        )
        return Ball(self.centre * other.centre, radius, self.degree + other.degree)

    def coefficients(self, monomials: list[int], real: Rounding) -> list[Interval]:
        """The coefficients of these monomials."""
        radius, scale = real(self.radius), real(Fraction(1, self.centre.denominator))
        terms, nothing = self.centre.terms, widened(real(0), radius)
        return [widened(scale * terms[m], radius) if m in terms else nothing for m in monomials]
