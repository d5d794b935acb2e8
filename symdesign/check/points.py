"""Values of polynomials at many points at once, and which points lie in the region."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain, compress, islice, product
from math import prod
from operator import and_, or_
from typing import Any, TypeAlias

from symdesign.check import counted, limits
from symdesign.check.budget import STORED_BITS, foresee, integer_work, spend
from symdesign.check.errors import require
from symdesign.check.field import clear_denominators, common_denominator, longest, sign
from symdesign.check.polynomial import ONE, WIDTH, Polynomial, built_up, distinct
from symdesign.check.statement import LOOKUP_WORK, Condition, Factor, Junction, Point, Statement

BATCH = 1_000  # points evaluated together: few enough that their columns stay small

Signs = Callable[[Polynomial], Sequence[int | None]]  # at each point; None where unknown
Column: TypeAlias = tuple[list[Any], int]  # numerators over one positive denominator


def _outer_sums(
    left: Sequence[Sequence[Any]],
    right: Sequence[Sequence[Any]],
    bits: tuple[int, int],
    integers: bool,
) -> list[Any]:
    """Σ_k left[k][i]·right[k][j], for each i and, within that, each j. `bits` bound the two."""
    count = len(left[0]) * len(right[0])
    _require_room(count, sum(bits))
    spend(20 + 3 * count + integer_work(count * len(left), *bits))
    rows = list(zip(*right, strict=True))
    times, total = counted.operations(integers)
    return [total(map(times, a, b)) for a in zip(*left, strict=True) for b in rows]


def _require_room(count: int, bits: int) -> None:
    words = count + count * bits // STORED_BITS
    require(words <= limits.HELD_WORDS, "limit", "the values at its points are too large")


def _signs(values: Sequence[Any]) -> list[int]:
    return [(x > 0) - (x < 0) if type(x) is int else sign(x) for x in values]


class Batch:
    """Points held by columns. Unless `integers`, some entry is an algebraic number."""

    def __init__(self, points: Sequence[Point]) -> None:
        self.points = points
        self._variables = [clear_denominators(column) for column in zip(*points, strict=True)]
        self._variable_bits = [longest((d, *column)) for column, d in self._variables]
        self.integers = all(counted.are_integers(column) for column, _ in self._variables)
        self._columns: dict[str, tuple[Column, int]] = {hex(0): (([1] * len(points), 1), 1)}
        self._total_bits = 0

    def _times(self, known: tuple[Column, int], variable: int) -> tuple[Column, int]:
        (values, scale), bits = known
        (factors, denominator), more = (
            self._variables[variable - 1],
            self._variable_bits[variable - 1],
        )
        require(bits + more <= limits.INTEGER_BITS, "limit", "a point's powers are too long")
        self._total_bits += bits + more
        _require_room(len(values) * len(self._columns), self._total_bits // len(self._columns))
        spend(integer_work(len(values) + 1, bits, more))
        times, _ = counted.operations(self.integers)
        return (list(map(times, values, factors)), scale * denominator), bits + more

    def column(self, monomial: int) -> tuple[Column, int]:
        """The values of a monomial that is free of α, and a bound on their length."""
        return built_up(self._columns, monomial, self._times)

    def values(self, polynomial: Polynomial) -> Column:
        """The values of a polynomial."""
        if not (terms := polynomial.coefficients()):
            return [0] * len(self.points), 1
        foresee(len(terms) * len(self.points))
        columns, lengths = zip(*map(self.column, terms), strict=True)
        numerators, denominators = zip(*columns, strict=True)
        factors, scale = clear_denominators(list(map(counted.divide, terms.values(), denominators)))
        bits = longest(factors), max(lengths)
        integers = self.integers and counted.are_integers(factors)
        return _outer_sums([[factor] for factor in factors], numerators, bits, integers), scale

    def signs(self, polynomial: Polynomial) -> list[int]:
        """The signs of a polynomial."""
        spend(100 + 2 * len(self.points))
        return _signs(self.values(polynomial)[0])


class Grid:
    """All combinations of the settings of all factors, in the order of `finite_points`.

    One factor at a time is replaced by its settings. That merges monomials as the points multiply,
    so a polynomial costs a few products at each point, and not one for each of its monomials.
    """

    def __init__(self, factors: Sequence[Factor]) -> None:
        self._axes = [(len(factor.variables), Batch(factor.settings)) for factor in factors]

    def signs(self, polynomial: Polynomial) -> list[int]:
        """The signs of a polynomial."""
        terms = polynomial.coefficients() or {0: Fraction(0)}
        numerators, _ = clear_denominators(list(terms.values()))
        # By monomial of the factors that are left, its coefficient at each setting of the others.
        table = {m >> WIDTH: [c] for m, c in zip(terms, numerators, strict=True)}
        bits, integers = longest(numerators), counted.are_integers(numerators)
        for variables, settings in self._axes:
            integers = integers and settings.integers
            table, bits = _replaced(table, bits, variables, settings, integers)
        spend(2 * len(table[0]))
        return _signs(table[0])


def _replaced(
    table: dict[int, list[Any]], bits: int, variables: int, settings: Batch, integers: bool
) -> tuple[dict[int, list[Any]], int]:
    """A grid's table and its entries' length, once the lowest variables have taken their settings.

    All entries are scaled by one positive number.
    """
    spend(len(table) * (20 + max(table).bit_length() // 100))
    shift = WIDTH * variables
    mask = (1 << shift) - 1
    found = {own: settings.column(own << WIDTH) for own in distinct(m & mask for m in table)}
    scale, quotients = common_denominator(d for (_, d), _ in found.values())
    more = max(length + quotients[d].bit_length() - 1 for (_, d), length in found.values())
    spend(integer_work(len(found) * len(settings.points), more, scale.bit_length()))
    times, _ = counted.operations(settings.integers)
    columns = {
        own: [times(x, quotients[d]) for x in values] for own, ((values, d), _) in found.items()
    }
    groups: dict[int, list[Any]] = {rest: [] for rest in distinct(m >> shift for m in table)}
    for monomial, coefficients in table.items():
        groups[monomial >> shift].append((coefficients, columns[monomial & mask]))
    _require_room(len(groups) * len(coefficients) * len(settings.points), bits + more)
    merged = {}
    for rest, pairs in groups.items():
        left, right = zip(*pairs, strict=True)
        merged[rest] = _outer_sums(left, right, (bits, more), integers)
    return merged, bits + more


def batches(points: Iterator[Point] | Sequence[Point]) -> Iterator[Batch]:
    """The points in order, a batch at a time."""
    stream = iter(points)
    while some := list(islice(stream, BATCH)):
        yield Batch(some)


def holds(condition: Condition, signs: Signs) -> list[bool]:
    """Whether the condition is sure to hold, at each point."""
    if isinstance(condition, Junction):
        verdicts = holds(condition.parts[0], signs)
        for part in condition.parts[1:]:
            verdicts = list(map(and_ if condition.every else or_, verdicts, holds(part, signs)))
        spend(5 + len(condition.parts) * len(verdicts))
        return verdicts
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
        spend(count)
        verdicts = list(map(and_, verdicts, holds(condition, signs)))
    return verdicts


def admitted(statement: Statement, points: Sequence[Point], signs: Signs) -> list[bool]:
    """Whether each point meets the ranges, settings and constraints. Candidates are not asked."""
    verdicts = all_hold((*statement.ranges, *statement.constraints), len(points), signs)
    for factor in statement.factors.values():
        if factor.settings:
            spend(LOOKUP_WORK * (1 + len(factor.variables)) * len(points))
            verdicts = list(map(and_, verdicts, map(factor.is_set_in, points)))
    return verdicts


def combinations(settings: Iterable[Sequence[Point]]) -> Iterator[Point]:
    """The points that join one setting of each factor. The last factor changes fastest."""
    return (tuple(chain.from_iterable(choice)) for choice in product(*settings))


def _grid_settings(statement: Statement) -> list[tuple[Point, ...]]:
    require(not statement.continuous, "cover", "'evaluate' needs a finite region")
    settings = [factor.settings for factor in statement.factors.values()]
    few = prod(map(len, settings)) <= limits.FINITE_POINTS
    require(few, "limit", "there are too many settings")
    return settings


def finite_points(statement: Statement) -> Iterator[Point]:
    """The candidates, or else all combinations of settings. Constraints are not applied."""
    if statement.candidates is not None:
        return iter(statement.candidates)
    return combinations(_grid_settings(statement))


def points_below(statement: Statement, polynomial: Polynomial, least: int) -> Iterator[Point]:
    """The points of a finite region at which the sign of a polynomial is below `least`."""

    def failing(inside: Sequence[bool], signs: Sequence[int]) -> list[bool]:
        return [admits and s < least for admits, s in zip(inside, signs, strict=True)]

    if statement.candidates is not None:
        for batch in batches(statement.candidates):
            inside = admitted(statement, batch.points, batch.signs)
            yield from compress(batch.points, failing(inside, batch.signs(polynomial)))
        return
    settings = _grid_settings(statement)
    grid = Grid(list(statement.factors.values()))
    inside = all_hold(statement.constraints, prod(map(len, settings)), grid.signs)
    if any(failed := failing(inside, grid.signs(polynomial))):
        spend(2 * len(failed))
        for choice in compress(product(*settings), failed):
            yield tuple(chain.from_iterable(choice))
