"""Polynomials modulo the levels and categories, and the lemmas that prove such a reduction.

At two levels t² is affine in t, and a product of two indicators of one factor is 0. A lemma for
each factor says so, and is proven at its few settings. So no combination of them is ever listed.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import prod

from symdesign.check.polynomial import MASK, ONE, WIDTH, ZERO, Polynomial, exponents
from symdesign.check.statement import Factor
from symdesign.deadline import check_time
from symdesign.region.cell import Cell
from symdesign.region.piece import Piece
from symdesign.region.steps import BySettings, Squares


def _lowest(factor: Factor, monomial: int) -> Polynomial:
    """A monomial of one factor in its lowest form, in which the first category has no indicator."""
    first, *others = map(Polynomial.variable, factor.variables)
    if factor.categories:
        used = [variable for variable, power in enumerate(exponents(monomial)) if power]
        if used == [factor.variables[0]]:
            return ONE - Polynomial.sum(others)
        return ZERO if used[1:] else Polynomial.variable(used[0])
    rest, count = Polynomial({monomial: 1}), len(factor.settings)
    while rest.degree >= count:
        zero = prod((first - level for (level,) in factor.settings), start=ONE)
        rest -= zero * first ** (rest.degree - count) * rest.by_powers(factor.variables[0])[-1]
    return rest


def _excess(factor: Factor, polynomial: Polynomial) -> Polynomial:
    """A polynomial less its lowest form in one factor. That is 0 at each of its settings."""
    place = sum(MASK << WIDTH * variable for variable in factor.variables)
    groups: dict[int, dict[int, int]] = defaultdict(dict)
    for monomial, c in polynomial.terms.items():
        if own := monomial & place:
            groups[own][monomial - own] = c
    return Polynomial.sum(
        Polynomial(terms, polynomial.denominator, polynomial.field) * change
        for own, terms in groups.items()
        if (change := Polynomial({own: 1}) - _lowest(factor, own))
    )


def _excesses(
    factors: Iterable[Factor], polynomial: Polynomial
) -> Iterator[tuple[int, Polynomial]]:
    used = set(polynomial.variables())
    for index, factor in enumerate(factors):
        if factor.settings and used.intersection(factor.variables):
            check_time()
            if excess := _excess(factor, polynomial):
                yield index, excess
                polynomial -= excess


def lowest_form(piece: Piece, polynomial: Polynomial) -> Polynomial:
    """The polynomial of least degrees that equals this one at every setting of a piece."""
    excesses = [excess for _, excess in _excesses(piece.open_factors, polynomial)]
    return polynomial - Polynomial.sum(excesses) if excesses else polynomial


def at_settings(cell: Cell, index: int, fact: Polynomial) -> Cell:
    """The cell with a lemma that comes to a nonnegative constant at each setting of a factor."""
    settings = list(cell.context.statement.factors.values())[index].settings
    return cell.lemma(fact, [BySettings(index, cells=[[Squares()]] * len(settings))])


def lowered(cell: Cell, polynomial: Polynomial) -> tuple[Cell, range, Polynomial]:
    """The cell with more lemmas, their indices, and the lowest form, which is their sum less."""
    first = len(cell.context.inequalities)
    for index, excess in _excesses(cell.context.statement.factors.values(), polynomial):
        cell = at_settings(cell, index, excess)
    lemmas = cell.context.inequalities[first:]
    return cell, range(first, first + len(lemmas)), polynomial - Polynomial.sum(lemmas)
