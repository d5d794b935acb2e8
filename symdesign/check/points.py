"""Values of polynomials at many points at once, and which points lie in the region."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import islice, product
from math import prod
from operator import add, mul
from typing import Any

from symdesign.check import limits
from symdesign.check.errors import require
from symdesign.check.field import bit_size, clear_denominators, sign
from symdesign.check.polynomial import WIDTH, Polynomial, monomial_degree
from symdesign.check.statement import Condition, Junction, Point, Statement

BATCH = 1_000  # points evaluated together: few enough that their columns stay small

Signs = Callable[[Polynomial], Sequence[int | None]]  # at each point; None where unknown


class Batch:
    """Points held by columns. A column is a list of numerators over one positive denominator."""

    def __init__(self, points: Sequence[Point]) -> None:
        self.points = points
        self._variables = [clear_denominators(column) for column in zip(*points, strict=True)]
        self._bits = max(bit_size(n) for column, d in self._variables for n in (d, *column))
        self._columns: dict[int, tuple[list[Any], int]] = {0: ([1] * len(points), 1)}

    def column(self, monomial: int) -> tuple[list[Any], int]:
        """The values of a monomial that is free of α."""
        size = self._bits * monomial_degree(monomial)
        require(size <= limits.INTEGER_BITS, "limit", "a point's powers are too long")
        missing = []
        while monomial not in self._columns:
            variable = (monomial.bit_length() - 1) // WIDTH
            missing.append((monomial, variable))
            monomial -= 1 << (WIDTH * variable)
        values, scale = self._columns[monomial]
        for higher, variable in reversed(missing):
            factor, denominator = self._variables[variable - 1]
            values, scale = list(map(mul, values, factor)), scale * denominator
            self._columns[higher] = values, scale
        return values, scale

    def values(self, polynomial: Polynomial) -> tuple[list[Any], int]:
        """The values of a polynomial."""
        terms = [(c, *self.column(m)) for m, c in polynomial.coefficients().items()]
        factors, scale = clear_denominators([c / Fraction(d) for c, _, d in terms])
        total: list[Any] = [0] * len(self.points)
        for factor, (_, column, _) in zip(factors, terms, strict=True):
            total = list(map(add, total, [factor * entry for entry in column]))
        return total, scale

    def signs(self, polynomial: Polynomial) -> list[int]:
        """The signs of a polynomial."""
        return list(map(sign, self.values(polynomial)[0]))


def batches(points: Iterator[Point] | Sequence[Point]) -> Iterator[Batch]:
    """The points in order, a batch at a time."""
    stream = iter(points)
    while some := list(islice(stream, BATCH)):
        yield Batch(some)


def holds(condition: Condition, signs: Signs) -> list[bool]:
    """Whether the condition is sure to hold, at each point."""
    if isinstance(condition, Junction):
        verdicts = [holds(part, signs) for part in condition.parts]
        return list(map(all if condition.every else any, zip(*verdicts, strict=True)))
    return [
        n is not None
        and d is not None
        and all(poles)
        and (n == 0 if condition.equal else n * d >= 0)
        for n, d, *poles in zip(
            *map(signs, (condition.numerator, condition.denominator, *condition.poles)), strict=True
        )
    ]


def admitted(statement: Statement, points: Sequence[Point], signs: Signs) -> list[bool]:
    """Whether each point meets the ranges, settings and constraints. Candidates are not asked."""
    verdicts = [[True] * len(points)]
    verdicts += [holds(c, signs) for c in (*statement.ranges, *statement.constraints)]
    for factor in statement.factors.values():
        if factor.settings:
            settings, place = (
                set(factor.settings),
                slice(factor.variables[0] - 1, factor.variables[-1]),
            )
            verdicts.append([point[place] in settings for point in points])
    return list(map(all, zip(*verdicts, strict=True)))


def finite_points(statement: Statement) -> Iterator[Point]:
    """The candidates, or else all combinations of settings. Constraints are not applied."""
    if statement.candidates is not None:
        return iter(statement.candidates)
    require(not statement.continuous, "cover", "'evaluate' needs a finite region")
    settings = [factor.settings for factor in statement.factors.values()]
    require(
        prod(map(len, settings)) <= limits.FINITE_POINTS, "limit", "there are too many settings"
    )
    return (sum(choice, ()) for choice in product(*settings))
