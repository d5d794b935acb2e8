"""A faster way to a polynomial's signs at all combinations of many settings."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import chain, compress, product
from math import prod

from symdesign.check import limits
from symdesign.check.numbers import bit_size, clear_denominators
from symdesign.check.points import Batch, Column, all_hold, outer_sums, signs_of
from symdesign.check.polynomial import WIDTH, Polynomial
from symdesign.check.statement import Point, Statement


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


def grid_points_below(statement: Statement, polynomial: Polynomial, least: int) -> Iterator[Point]:
    """`points.points_below`, where every factor has levels or categories."""
    settings = [factor.settings for factor in statement.factors.values()]
    signs = partial(_grid_signs, [Batch(each) for each in settings])
    inside = all_hold(statement.constraints, prod(map(len, settings)), signs)
    failing = (admits and s < least for admits, s in zip(inside, signs(polynomial), strict=True))
    return (tuple(chain(*choice)) for choice in compress(product(*settings), failing))
