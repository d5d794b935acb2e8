"""The whole region as one piece, which nothing has listed, divided or proven.

Its levels and categories are coordinates like any other, and a point keeps to the branch of each
`or` that suits it best. So 10¹⁰ settings cost no more than a few, and a search can start at once.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from symdesign.algebra.chebyshev import Series
from symdesign.algebra.fixed_point import Array
from symdesign.algebra.monomials import inverse_change, slope
from symdesign.check.numbers import magnitude
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Comparison, Condition, Junction
from symdesign.deadline import check_time
from symdesign.region.cell import Cell, outward, proven_box
from symdesign.region.domain import Constraint, Domain, shaping_constraints
from symdesign.region.lattice import Chart
from symdesign.region.moves import PieceMoves
from symdesign.region.piece import Piece
from symdesign.region.region import Decomposition, OnPiece, Region
from symdesign.region.sampling import anywhere
from symdesign.region.sites import Sites

_TRIES = 12  # at bringing a drawn point into the region, each after a move at random
_STIRS = 4  # moves at random that take a point off the boundary at which it arrived

# A constraint's column, or how many of some parts must hold.
Choice: TypeAlias = "int | tuple[int, Sequence[Choice]]"


def _best_branch(choice: Choice, values: Array) -> tuple[Array, dict[int, Array]]:
    """By how much a choice holds at each point, and where each of its columns is needed."""
    if isinstance(choice, int):
        return values[:, choice], {choice: np.ones(len(values), dtype=bool)}
    least, parts = choice
    margins, needs = zip(*(_best_branch(part, values) for part in parts), strict=True)
    chosen = np.argsort(np.argsort(np.negative(margins), axis=0, kind="stable"), axis=0) < least
    needed = {j: on & at for need, at in zip(needs, chosen, strict=True) for j, on in need.items()}
    return np.where(chosen, margins, np.inf).min(axis=0), needed


@dataclass(frozen=True)
class _Branching(Series):
    """Constraints, of which those off a point's best branch are the constant 1 there."""

    choices: Sequence[Choice]

    def _masked(self, values: Array, *derivatives: Array) -> tuple[Array, ...]:
        for choice in self.choices:
            for column, needed in _best_branch(choice, values)[1].items():
                values[~needed, column] = 1.0
                for derivative in derivatives:
                    derivative[~needed, ..., column] = 0.0
        return values, *derivatives

    def __call__(self, points: Array) -> Array:
        return self._masked(super().__call__(points))[0]

    def slopes(self, points: Array) -> tuple[Array, ...]:
        return self._masked(*super().slopes(points))

    def jets(self, points: Array) -> tuple[Array, ...]:
        return self._masked(*super().jets(points))


def _domain(cell: Cell) -> Domain:
    """The cell's constraints, with those of every branch among the inequalities."""
    shaping, equalities = shaping_constraints(cell)
    inequalities = list(shaping)

    def choice(condition: Condition) -> Choice:
        if isinstance(condition, Junction):
            return len(condition.parts) if condition.every else 1, [*map(choice, condition.parts)]
        g = condition.numerator * condition.denominator
        sides = [condition.numerator, -condition.numerator] if condition.equal else [g]
        inequalities.extend(Constraint.of(-1, side) for side in sides)
        return len(sides), range(len(inequalities) - len(sides), len(inequalities))

    choices = [choice(Junction(False, parts)) for parts in cell.context.choices]
    plain = Series.of([c.polynomial for c in (*inequalities, *equalities)], cell.variables)
    series = _Branching(plain.exponents, plain.coefficients, choices)
    return Domain(cell.variables, tuple(inequalities), equalities, series)


def _piece(hull: Cell) -> Piece:
    """The hull with its levels coded from −1 to 1 too, still without samples."""
    cell, factors = hull, []
    for factor in (f for f in hull.context.statement.factors.values() if f.settings):
        if not factor.categories:
            low, high = min(factor.settings)[0], max(factor.settings)[0]
            low, high = outward(low, high if high > low else low + 1)
            cell = cell.rescale({factor.variables[0]: (low, high)})
            coded = tuple(((2 * t - low - high) / (high - low),) for (t,) in factor.settings)
            factor = replace(factor, settings=coded)
            # These are the ends of a run's moves. No proof sees them.
            u = Polynomial.variable(factor.variables[0])
            for end in (u - min(coded)[0], -u + max(coded)[0]):
                cell = replace(cell, context=cell.context.assume(Comparison(end)))
        factors.append(factor)
    return Piece(cell, _domain(cell), np.zeros((0, len(cell.variables))), (), tuple(factors))


@dataclass(frozen=True)
class UndividedRegion(Region):
    """Its one piece has no samples if the region is hard to find, or a factor has no range."""

    rng: np.random.Generator = field(compare=False)

    @cached_property
    def hull(self) -> Cell:
        """The cell for a proof: ranges are coded from −1 to 1, and linear equalities solved."""
        cell = replace(
            Cell.root(self.statement), variables=tuple(range(1, self.statement.variables))
        )
        box = {v: ends for v, ends in proven_box(cell).items() if v in self.statement.continuous}
        cell = cell.rescale(box)
        for index in range(len(cell.context.equalities)):
            h = cell.context.equalities[index]
            if h.degree == 1 and (ranged := set(h.variables()) & set(self.statement.continuous)):
                widest = max(ranged, key=lambda v: (v not in box, magnitude(slope(h, v)), v))
                cell = cell.eliminate(widest, index)
        return cell

    @cached_property
    def decomposition(self) -> Decomposition:
        """One piece. A proof on it is in the hull's coordinates."""
        piece = _piece(self.hull)
        if set(piece.cell.variables) & set(self.statement.continuous) <= set(proven_box(self.hull)):
            piece = replace(
                piece, samples=_drawn(piece, 300 + 10 * len(self.statement.terms), self.rng)
            )
        return Decomposition((piece,), [*self.hull.steps, OnPiece(0)])

    @cached_property
    def samples(self) -> Sites:
        """Those of its piece."""
        return self.sites(0, self.pieces[0].samples)

    def in_hull(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial in the piece's coordinates, in the hull's."""
        for variable, by in self.pieces[0].cell.history[len(self.hull.history) :]:
            polynomial = polynomial.substitute(variable, inverse_change(variable, by))
        return polynomial

    def locate(self, points: Array) -> Sites:
        """The sites of points that are given in the user's variables, as doubles."""
        chart = Chart.of(self.pieces[0], {})
        offsets = points - np.array(chart.middle, dtype=float)
        return self.sites(0, PieceMoves(chart).settled(offsets[:, chart.free] @ chart.frame.T)[0])


def _drawn(piece: Piece, count: int, rng: np.random.Generator) -> Array:
    """At most so many points of the piece: drawn at random, brought into it, and stirred."""
    moves, domain = PieceMoves(Chart.of(piece, {})), piece.domain
    points, inside = moves.settled(moves.rounded(anywhere(count, domain.dimension, rng)))
    for attempt in range(_TRIES + _STIRS):
        check_time()
        rows = np.flatnonzero(~inside if attempt < _TRIES else inside & (rng.random(count) < 0.5))
        if len(rows):
            ends, arrived = moves.settled(moves.around(points[rows], 2, 0.5, rng)[:, 0])
            taken = arrived | ~inside[rows]
            points[rows[taken]], inside[rows] = ends[taken], inside[rows] | arrived
    return np.asarray(points[inside])
