"""Polynomials that are known up to a small error, with fast products."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from symdesign.check.enclosure.atoms import Coefficients
from symdesign.check.enclosure.linear import fixed_point, widened
from symdesign.check.intervals import Interval, Rounding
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

    def _norm(self) -> Fraction:
        return Fraction(sum(map(abs, self.centre.terms.values())), self.centre.denominator)

    def __add__(self, other: Ball) -> Ball:
        degree = max(self.degree, other.degree)
        return Ball(self.centre + other.centre, self.radius + other.radius, degree)

    def __mul__(self, other: Ball) -> Ball:
        radius = self.radius * other._norm() + (self._norm() + self.radius) * other.radius
        return Ball(self.centre * other.centre, radius, self.degree + other.degree)

    def coefficients(self, monomials: list[int], real: Rounding) -> list[Interval]:
        """The coefficients of these monomials."""
        radius, scale = real(self.radius), real(Fraction(1, self.centre.denominator))
        return [widened(scale * self.centre.terms.get(m, 0), radius) for m in monomials]
