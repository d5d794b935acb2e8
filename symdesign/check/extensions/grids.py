"""A faster way to a polynomial's signs at all combinations of many settings."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import chain, compress, product
from math import prod

from symdesign.check import limits
from symdesign.check.errors import require
from symdesign.check.numbers import bit_size, clear_denominators
from symdesign.check.points import Batch, Column, all_hold, batches, outer_sums, signs_of
from symdesign.check.polynomial import WIDTH, Polynomial
from symdesign.check.statement import Condition, Junction, Point, Statement

_FEW = 10  # times fewer points than combinations: each costs so many times as much


def _grid_signs(factors: Sequence[Batch], polynomial: Polynomial) -> list[int]:
    """The signs at all combinations of the factors' settings, of which the last changes fastest.

    One factor at a time is replaced by its settings. That merges monomials as the points multiply,
    so a polynomial costs a few products at each point, and not one for each of its monomials.
    """
    terms = polynomial.coefficients() or {0: Fraction(0)}
    numerators, _, longest = Column.of(list(terms.values()))
    # By monomial of the factors that are left, its coefficient at each setting of the others.
    # All entries are scaled by one positive number.
    table = {m >> WIDTH: [c] for m, c in zip(terms, numerators, strict=True)}
    for factor in factors:
        shift = WIDTH * len(factor.points[0])
        own = {monomial: monomial % (1 << shift) for monomial in table}
        columns = _at_settings(factor, own.values())
        groups: dict[int, list[int]] = {}
        for monomial in table:
            groups.setdefault(monomial >> shift, []).append(monomial)
        more = limits.costliest(column.longest for column in columns.values())
        points = len(next(iter(table.values()))) * len(factor.points)
        limits.require_room(len(groups) * points, bit_size(longest) + bit_size(more))
        table = {
            rest: outer_sums([table[m] for m in group], [columns[own[m]] for m in group], longest)
            for rest, group in groups.items()
        }
        longest *= more
    return signs_of(table[0])


def _at_settings(batch: Batch, monomials: Iterable[int]) -> dict[int, Column]:
    """The values of some monomials of one factor at its settings, over one denominator."""
    found = {m: batch.column(m << WIDTH) for m in dict.fromkeys(monomials)}
    shares, scale = clear_denominators([Fraction(1, c.denominator) for c in found.values()])
    return {
        m: Column([x * share for x in column.numerators], scale, column.longest * share)
        for (m, column), share in zip(found.items(), shares, strict=True)
    }


def _last_factor(condition: Condition, places: dict[int, int]) -> int:
    """The place of the last factor that a condition speaks of."""
    if isinstance(condition, Junction):
        return max(_last_factor(part, places) for part in condition.parts)
    polynomials = (condition.numerator, condition.denominator, *condition.poles)
    return max((places[v] for p in polynomials for v in p.variables()), default=0)


def walked(statement: Statement) -> list[Point] | None:
    """The points of the region, if the constraints leave few of the combinations of settings.

    One factor is set at a time, and a constraint is asked as soon as all of its own are set. Until
    then a factor has its first setting, which no constraint that is asked depends on.
    """
    factors = list(statement.factors.values())
    most = min(
        prod(len(factor.settings) for factor in factors) // _FEW, limits.FINITE_POINTS // _FEW
    )
    places = {v: place for place, factor in enumerate(factors) for v in factor.variables}
    lasts = [_last_factor(condition, places) for condition in statement.constraints]
    points = [tuple(chain.from_iterable(factor.settings[0] for factor in factors))]
    for place, factor in enumerate(factors):
        count, start, end = (
            len(points) * len(factor.settings),
            factor.variables[0] - 1,
            factor.variables[-1],
        )
        if not lasts or count > most or count * statement.variables > limits.ROW_VALUES:
            return None
        limits.spend(count * (2 + statement.variables // 10))
        points = [(*p[:start], *setting, *p[end:]) for p in points for setting in factor.settings]
        if due := [
            c for c, last in zip(statement.constraints, lasts, strict=True) if last == place
        ]:
            kept = (
                compress(b.points, all_hold(due, len(b.points), b.signs)) for b in batches(points)
            )
            points = list(chain.from_iterable(kept))
    return points


def grid_points_below(statement: Statement, polynomial: Polynomial, least: int) -> Iterator[Point]:
    """`points.points_below`, where every factor has levels or categories."""
    settings = [factor.settings for factor in statement.factors.values()]
    if (points := walked(statement)) is not None:
        pairs = (zip(b.points, b.signs(polynomial), strict=True) for b in batches(points))
        return (point for point, s in chain.from_iterable(pairs) if s < least)
    require(
        prod(map(len, settings)) <= limits.FINITE_POINTS, "limit", "there are too many settings"
    )
    signs = partial(_grid_signs, [Batch(each) for each in settings])
    inside = all_hold(statement.constraints, prod(map(len, settings)), signs)
    failing = (admits and s < least for admits, s in zip(inside, signs(polynomial), strict=True))
    return (tuple(chain(*choice)) for choice in compress(product(*settings), failing))
