"""Designs whose points lie in extensions of the field, while their moments lie in the field.

Such points come in families: one for each root t of a polynomial f, with coordinates x(t) and the
weight w(t). A sum over all roots is symmetric in them, so it is found without them.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

from symdesign.check.design import Points
from symdesign.check.errors import require
from symdesign.check.extensions.field import value_at
from symdesign.check.matrices import dot
from symdesign.check.numbers import Arithmetic, Number, Real, exactly, magnitude, sign
from symdesign.check.points import admitted, batches
from symdesign.check.polynomial import ONE, WIDTH, Polynomial, built_up, combination
from symdesign.check.proof import spread
from symdesign.check.reading import read_list, read_object, read_rational
from symdesign.check.statement import Statement
from symdesign.check.theorem import SHOWN_DIGITS, rounded, table

FAMILY_SIZE = 40  # the most roots of one polynomial
HALVINGS, ROUNDS = 16, 24  # of a root's bracket, before a sign counts as unknown
SHOWN_BITS = 64  # to which points and weights are found for display
TINY = Fraction(1, 10**50)  # what is shown as 0 is proven to be smaller than this

T = Polynomial.variable(1)  # in this file, the only variable of a polynomial in t


def in_t(coefficients: Sequence[Number]) -> Polynomial:
    """The polynomial in t with these coefficients, lowest first."""
    return combination(coefficients, [T**e for e in range(len(coefficients))])


def coefficients_in_t(polynomial: Polynomial) -> list[Number]:
    """The inverse of `in_t`."""
    return [polynomial.coefficient(e << WIDTH) for e in range(polynomial.degree + 1)]


class Root:
    """A root of a polynomial in t, between two rationals at which that has opposite signs."""

    def __init__(self, polynomial: Polynomial, low: Fraction, high: Fraction) -> None:
        self._coefficients, self._bracket = coefficients_in_t(polynomial), (low, high)
        self._sign_above = self._sign_at(high)
        holds = low < high and self._sign_at(low) * self._sign_above < 0
        require(holds, "support", "a family's polynomial does not change sign in a bracket")

    def _sign_at(self, t: Fraction) -> int:
        return sign(value_at(self._coefficients, t))

    def _enclose(self, polynomial: Polynomial) -> tuple[Number, Number]:
        """A polynomial's value in the middle of the bracket, and how far it can be from that."""
        low, high = self._bracket
        near = polynomial.substitute(1, T * ((high - low) / 2) + (high + low) / 2)
        return near.constant, spread(near, {1: Fraction(1)})

    def shown(self, polynomial: Polynomial) -> Number | None:
        """A polynomial's value here, for display, or None if it is only proven to be tiny."""
        if (value := self.value(polynomial, SHOWN_BITS)) is None:
            centre, error = self._enclose(polynomial)
            require(magnitude(centre) + error < TINY, "limit", "a root's bracket is too wide")
        return value

    def value(self, polynomial: Polynomial, bits: int = 0) -> Number | None:
        """A polynomial's value here, with a relative error below 2^−bits, if that can be had."""
        for _ in range(ROUNDS):
            centre, error = self._enclose(polynomial)
            if error == 0 or error * 2**bits < magnitude(centre):
                return centre
            low, high = self._bracket
            for _ in range(HALVINGS):
                middle = (low + high) / 2
                above = self._sign_at(middle) == self._sign_above
                low, high = (low, middle) if above else (middle, high)
            self._bracket = low, high
        return None


class Family:
    """The points x(t) at the roots t of `polynomial`. `coordinates` are the variables 1, 2, …"""

    def __init__(
        self,
        polynomial: Polynomial,
        brackets: Sequence[tuple[Fraction, Fraction]],
        coordinates: Sequence[Polynomial],
    ) -> None:
        self.polynomial, self.brackets, self.coordinates = polynomial, brackets, coordinates
        self.size = polynomial.degree
        apart = all(left[1] <= right[0] for left, right in pairwise(brackets))
        holds = 0 < self.size == len(brackets) and apart
        require(holds, "support", "a family needs one bracket for each root, in increasing order")
        self.roots = [Root(polynomial, *bracket) for bracket in brackets]
        self._monic = polynomial * (Fraction(1) / polynomial.coefficient(self.size << WIDTH))
        self._monomials = {hex(0): ONE}

    def reduce(self, polynomial: Polynomial) -> Polynomial:
        """The polynomial of a degree below `size` that has the same values at the roots."""
        while (top := polynomial.degree) >= self.size:
            shift = Polynomial({(top - self.size) << WIDTH: 1})
            polynomial -= self._monic * (shift * polynomial.coefficient(top << WIDTH))
        return polynomial

    def monomial(self, monomial: int) -> Polynomial:
        """A monomial of the problem's variables at x(t), reduced."""
        return built_up(
            self._monomials, monomial, lambda x, v: self.reduce(x * self.coordinates[v - 1])
        )

    def along(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial of the problem's variables at x(t), reduced."""
        terms = polynomial.coefficients()
        return combination(terms.values(), [self.monomial(m) for m in terms])

    @cached_property
    def _power_sums(self) -> list[Number]:
        """Σ tᵉ over the roots, for each e below `size`, by Newton's identities."""
        c = coefficients_in_t(self._monic)[::-1]
        sums: list[Number] = [Fraction(self.size)]
        for e in range(1, self.size):
            sums.append(-dot(c[1 : e + 1], [*sums[:0:-1], Fraction(e)]))
        return sums

    def total(self, polynomial: Polynomial) -> Number:
        """The sum of a polynomial in t over the roots."""
        total: Number = dot(coefficients_in_t(self.reduce(polynomial)), self._power_sums)
        return total

    def signs(self, polynomial: Polynomial) -> list[int | None]:
        """The sign of a polynomial in t at each root, or None where it is not found."""
        values = (root.value(polynomial) for root in self.roots)
        return [None if value is None else sign(value) for value in values]

    def lies_in(self, statement: Statement) -> bool:
        """Whether every point is shown to lie in the region."""
        if statement.candidates is not None:
            return False
        # `admitted` reads only levels and categories from a point, and those are constants.
        settings = [tuple(x.constant for x in self.coordinates)] * self.size
        return all(admitted(statement, settings, lambda g: self.signs(self.along(g))))


@dataclass(frozen=True)
class Families:
    """A measure on points of the field and on families, each with its weight w(t)."""

    plain: Points
    families: Sequence[tuple[Family, Polynomial]]

    def moments(self, monomials: Iterable[int], real: Arithmetic) -> dict[int, Real]:
        """The mean of each monomial."""
        return {
            m: real(sum((f.total(w * f.monomial(m)) for f, w in self.families), mean))
            for m, mean in self.plain.moments(monomials, exactly).items()
        }

    @cached_property
    def _shown(self) -> list[list[Number | None]]:
        return [
            [root.shown(x) for x in (*family.coordinates, weight)]
            for family, weight in self.families
            for root in family.roots
        ]

    @property
    def has_tiny(self) -> bool:
        """Whether some 0 of `approximate` is only known to be smaller than `TINY`."""
        return any(value is None for row in self._shown for value in row)

    def approximate(self) -> Points:
        """All points and weights, to `SHOWN_BITS` bits. A number proven tiny may be given as 0."""
        rows = [[Fraction(0) if value is None else value for value in row] for row in self._shown]
        points = [*self.plain.points, *(tuple(row[:-1]) for row in rows)]
        return Points(points, [*self.plain.weights, *(row[-1] for row in rows)])

    def lines(self, statement: Statement) -> list[str]:
        """The design, for the theorem."""
        near = self.approximate()
        return [
            f"{len(near.points)} points of the region, shown to {SHOWN_DIGITS} digits or more",
            *[f"a 0 is at most {rounded(TINY)} in size"] * self.has_tiny,
            *table(statement, near.points, near.weights, known=SHOWN_BITS // 4),
        ]


def _read_in_t(entry: Any, statement: Statement, what: str) -> Polynomial:
    require(len(read_list(entry, what)) <= FAMILY_SIZE + 1, "limit", f"{what} is too long")
    return in_t([statement.number(c) for c in entry])


def _read_family(entry: Any, statement: Statement) -> tuple[Family, Polynomial]:
    read_object(entry, "a family", ("polynomial", "roots", "point", "weight"))
    factors = list(statement.factors.values())
    pairs = list(zip(factors, read_list(entry["point"], "a point", len(factors)), strict=True))
    settings = statement.row([given if factor.settings else "0" for factor, given in pairs])
    coordinates = [Polynomial.of(value) for value in settings]
    for factor, given in pairs:
        if not factor.settings:
            coordinates[factor.variables[0] - 1] = _read_in_t(given, statement, "a coordinate")
    ends = [read_list(pair, "a bracket", 2) for pair in read_list(entry["roots"], "the roots")]
    family = Family(
        _read_in_t(entry["polynomial"], statement, "a family's polynomial"),
        [(read_rational(low), read_rational(high)) for low, high in ends],
        coordinates,
    )
    return family, _read_in_t(entry["weight"], statement, "a family's weight")


def read_families(entry: Any, statement: Statement) -> Families:
    """A design of the kind `extension`, verified to be a probability measure on the region."""
    read_object(entry, "a design", ("kind", "points", "weights", "families"))
    require(statement.candidates is None, "support", "a problem with candidates has no families")
    points = statement.rows(entry["points"], "the points")
    weights = [statement.number(w) for w in read_list(entry["weights"], "the weights", len(points))]
    families = [_read_family(e, statement) for e in read_list(entry["families"], "the families")]
    design = Families(Points(points, weights), families)

    signs = [*map(sign, weights), *(s for family, w in families for s in family.signs(w))]
    require(all(s == 1 for s in signs), "weights", "a weight is not shown to be positive")
    require(design.moments([0], exactly)[0] == 1, "weights", "the weights do not sum to 1")
    inside = [all(admitted(statement, batch.points, batch.signs)) for batch in batches(points)]
    inside += [family.lies_in(statement) for family, _ in families]
    require(all(inside), "support", "a point is not shown to lie in the region")
    design.approximate()  # so that a design that is accepted can be printed
    return design
