"""Values of polynomials at many points at once, and which points lie in the region."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice, product
from math import prod
from operator import add, and_, mul
from typing import Any, NamedTuple

from symdesign.check import limits
from symdesign.check.errors import require
from symdesign.check.numbers import bit_size, clear_denominators, sign
from symdesign.check.polynomial import ONE, Polynomial, built_up
from symdesign.check.statement import Condition, Junction, Point, Statement

BATCH = 1_000  # points evaluated together: few enough that their columns stay small
_LEAST_COLUMN = 30  # values that take as much memory and time as a column does by itself

Signs = Callable[[Polynomial], Sequence[int | None]]  # at each point; None where unknown


class Column(NamedTuple):
    """Numerators over one positive denominator. None is much longer than the number `longest`."""

    numerators: list[Any]
    denominator: int
    longest: Any

    @staticmethod
    def of(numbers: Sequence[Any]) -> "Column":
        """These numbers."""
        limits.spend(5 * len(numbers))
        numerators, denominator = clear_denominators(numbers)
        return Column(numerators, denominator, limits.costliest([denominator, *numerators]))


def outer_sums(left: Sequence[Sequence[Any]], right: Sequence[Column], longest: Any) -> list[Any]:
    """Σ_k left[k][i]·right[k][j], for each i and, within that, each j. `longest` is of `left`."""
    count = len(left[0]) * len(right[0].numerators)
    other = limits.costliest(column.longest for column in right)
    limits.require_room(count, bit_size(longest) + bit_size(other))
    limits.spend(count * (len(left) + 3), longest, other)
    rows = list(zip(*(column.numerators for column in right), strict=True))
    return [sum(map(mul, a, b)) for a in zip(*left, strict=True) for b in rows]


def signs_of(values: Sequence[Any]) -> list[int]:
    """The sign of each. Most are integers, for which this is faster than `sign`."""
    return [(x > 0) - (x < 0) if type(x) is int else sign(x) for x in values]


class Batch:
    """Points held by columns."""

    def __init__(self, points: Sequence[Point]) -> None:
        self.points = points
        self._variables = [Column.of(values) for values in zip(*points, strict=True)]
        self._columns = {hex(0): Column([1] * len(points), 1, 1)}
        self._bits = 0  # of one point's values in all columns

    def _times(self, known: Column, variable: int) -> Column:
        factor = self._variables[variable - 1]
        bits = bit_size(known.longest) + bit_size(factor.longest)
        require(bits <= limits.INTEGER_BITS, "limit", "a point's powers are too long")
        self._bits += bits
        count = max(len(self.points), _LEAST_COLUMN)
        limits.require_room(count * len(self._columns), self._bits // len(self._columns))
        limits.spend(count, known.longest, factor.longest)
        values = list(map(mul, known.numerators, factor.numerators))
        longest = known.longest * factor.longest
        return Column(values, known.denominator * factor.denominator, longest)

    def column(self, monomial: int) -> Column:
        """The values of a monomial that is free of α."""
        return built_up(self._columns, monomial, self._times)

    def values(self, polynomial: Polynomial) -> tuple[list[Any], int]:
        """The values of a polynomial, as numerators over one positive denominator."""
        terms = polynomial.coefficients() or {0: Fraction(0)}
        columns = list(map(self.column, terms))
        pairs = zip(terms.values(), columns, strict=True)
        factors = Column.of([c / column.denominator for c, column in pairs])
        values = outer_sums([[c] for c in factors.numerators], columns, factors.longest)
        return values, factors.denominator

    def signs(self, polynomial: Polynomial) -> list[int]:
        """The signs of a polynomial."""
        return signs_of(self.values(polynomial)[0])


def batches(points: Iterator[Point] | Sequence[Point], size: int = BATCH) -> Iterator[Batch]:
    """The points in order, a batch at a time."""
    stream = iter(points)
    while some := list(islice(stream, size)):
        yield Batch(some)


def holds(condition: Condition, signs: Signs) -> list[bool]:
    """Whether the condition is sure to hold, at each point."""
    if isinstance(condition, Junction):
        counts = holds(condition.parts[0], signs)
        for part in condition.parts[1:]:
            counts = list(map(add, counts, holds(part, signs)))
        least = len(condition.parts) if condition.every else condition.least
        return [count >= least for count in counts]
    above = signs(condition.numerator)
    if condition.denominator == ONE and not condition.poles:
        return [n == 0 or (n == 1 and not condition.equal) for n in above]
    defined = [True] * len(above)
    for pole in condition.poles:
        defined = [known and bool(s) for known, s in zip(defined, signs(pole), strict=True)]
    return [
        known and n is not None and d is not None and (n == 0 if condition.equal else n * d >= 0)
        for known, n, d in zip(defined, above, signs(condition.denominator), strict=True)
    ]


def all_hold(conditions: Iterable[Condition], count: int, signs: Signs) -> list[bool]:
    """Whether all of the conditions are sure to hold, at each of so many points."""
    verdicts = [True] * count
    for condition in conditions:
        verdicts = list(map(and_, verdicts, holds(condition, signs)))
    return verdicts


def admitted(statement: Statement, points: Sequence[Point], signs: Signs) -> list[bool]:
    """Whether each point meets the ranges, settings and constraints. Candidates are not asked."""
    verdicts = all_hold((*statement.ranges, *statement.constraints), len(points), signs)
    for factor in statement.factors.values():
        if factor.settings:
            verdicts = list(map(and_, verdicts, map(factor.is_set_in, points)))
    return verdicts


def combinations(settings: Iterable[Sequence[Point]]) -> Iterator[Point]:
    """The points that join one setting of each factor. The last factor changes fastest."""
    return (tuple(chain.from_iterable(choice)) for choice in product(*settings))


def points_below(statement: Statement, polynomial: Polynomial, least: int) -> Iterator[Point]:
    """The points of a finite region at which the sign of a polynomial is below `least`."""
    settings = [factor.settings for factor in statement.factors.values()]
    if statement.candidates is None:
        require(not statement.continuous, "cover", "'evaluate' needs a finite region")
        if prod(map(len, settings)) > BATCH:
            from symdesign.check.extensions.grids import grid_points_below

            yield from grid_points_below(statement, polynomial, least)
            return
    points = combinations(settings) if statement.candidates is None else statement.candidates
    for batch in batches(points):
        inside, signs = admitted(statement, batch.points, batch.signs), batch.signs(polynomial)
        triples = zip(batch.points, inside, signs, strict=True)
        yield from (point for point, admits, s in triples if admits and s < least)
