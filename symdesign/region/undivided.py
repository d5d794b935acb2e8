"""The whole region as one piece, which nothing has listed, divided or proven.

Its levels and categories are coordinates like any other, and a point keeps to the branch of each
`or` that suits it best. So 10¹⁰ settings cost no more than a few, and a search can start at once.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from symdesign.algebra.chebyshev import Series
from symdesign.algebra.fixed_point import Array
from symdesign.algebra.monomials import inverse_change, slope
from symdesign.check.numbers import Number, magnitude
from symdesign.check.polynomial import Polynomial
from symdesign.check.proof import variable_bounds
from symdesign.check.statement import Comparison, Condition, Junction
from symdesign.deadline import check_time
from symdesign.errors import InputError
from symdesign.region.cell import Cell, outward, proven_box
from symdesign.region.domain import Constraint, Domain, shaping_constraints
from symdesign.region.lattice import Chart
from symdesign.region.moves import PieceMoves
from symdesign.region.piece import Piece
from symdesign.region.region import Decomposition, OnPiece, Region
from symdesign.region.sampling import anywhere
from symdesign.region.sites import Sites

_MOST_REPAIRED = 400  # draws that have missed the region, which are brought into it
_OFFERS, _SPARE_REPAIRS = 12, 20  # moves tried in one step towards it, and steps beyond two an axis
_STIRS = 10

# A constraint's column, or how many of some parts must hold.
Choice: TypeAlias = "int | tuple[int, Sequence[Choice]]"


def _best_branch(choice: Choice, values: Array) -> tuple[Array, dict[int, Any]]:
    """By how much a choice holds at each point, and where each of its constraints is needed.

    `values` has a row for each constraint.
    """
    if isinstance(choice, int):
        return values[choice], {choice: np.True_}
    least, parts = choice
    margins, needs = zip(*(_best_branch(part, values) for part in parts), strict=True)
    if least == len(parts):
        return np.min(margins, axis=0), {j: on for need in needs for j, on in need.items()}
    if least == 1:
        chosen = np.argmax(margins, axis=0) == np.arange(len(parts))[:, None]
    else:
        chosen = np.argsort(np.argsort(np.negative(margins), axis=0, kind="stable"), axis=0) < least
    needed = {j: on & at for need, at in zip(needs, chosen, strict=True) for j, on in need.items()}
    return np.where(chosen, margins, np.inf).min(axis=0), needed


@dataclass(frozen=True)
class _Branching(Series):
    """Constraints, of which those off a point's best branch are the constant 1 there."""

    choices: Sequence[Choice]

    def _masked(self, values: Array, *derivatives: Array) -> tuple[Array, ...]:
        if not self.choices:
            return values, *derivatives
        columns = np.ascontiguousarray(values.T)
        is_needed = np.ones(columns.shape, dtype=bool)
        for choice in self.choices:
            for column, needed in _best_branch(choice, columns)[1].items():
                is_needed[column] = needed
        values = np.where(is_needed.T, values, 1.0)
        derivatives = tuple(
            (d.T * np.expand_dims(is_needed, tuple(range(1, d.ndim - 1)))).T for d in derivatives
        )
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
            least = len(condition.parts) if condition.every else condition.least
            return least, list(map(choice, condition.parts))
        g = condition.numerator * condition.denominator
        sides = [condition.numerator, -condition.numerator] if condition.equal else [g]
        inequalities.extend(Constraint.of(-1, side) for side in sides)
        return len(sides), range(len(inequalities) - len(sides), len(inequalities))

    choices = list(map(choice, cell.context.choices))
    plain = Series.of([c.polynomial for c in (*inequalities, *equalities)], cell.variables)
    series = _Branching(plain.exponents, plain.coefficients, choices)
    return Domain(cell.variables, tuple(inequalities), equalities, series)


def _frame(low: Number, high: Number) -> tuple[Fraction, Fraction]:
    """The ends themselves, so that their reflection is exact, unless one is irrational."""
    return (
        (low, high)
        if isinstance(low, Fraction) and isinstance(high, Fraction)
        else outward(low, high)
    )


def _piece(hull: Cell) -> Piece:
    """The hull with its levels coded from −1 to 1 too, still without samples."""
    cell, factors = hull, []
    for factor in (f for f in hull.context.statement.factors.values() if f.settings):
        if not factor.categories:
            low, high = min(factor.settings)[0], max(factor.settings)[0]
            low, high = _frame(low, high if high > low else low + 1)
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
    """`known` are points of it in the user's variables, as doubles, which spare drawing others."""

    rng: np.random.Generator = field(compare=False)
    known: Array | None = field(default=None, compare=False)

    @cached_property
    def hull(self) -> Cell:
        """The cell for a proof: ranges are coded from −1 to 1, and linear equalities solved."""
        cell = replace(
            Cell.root(self.statement), variables=tuple(range(1, self.statement.variables))
        )
        lower, upper = variable_bounds(cell.context.inequalities)
        box = {
            v: _frame(lower[v], upper[v])
            for v in proven_box(cell)
            if v in self.statement.continuous
        }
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
        piece, bounded = _piece(self.hull), proven_box(self.hull)
        for factor in self.statement.factors.values():
            if not factor.settings and factor.variables[0] in set(piece.cell.variables) - set(
                bounded
            ):
                raise InputError(
                    f"in a problem of this size, {factor.name} needs both ends of a range"
                )
        if self.known is not None:
            samples = _located(piece, self.known)
        elif not len(samples := _drawn(piece, 300 + 10 * len(self.statement.terms), self.rng)):
            raise InputError(
                "no point of the region was found, and it is too large to be proven empty: look for"
                " constraints that contradict each other"
            )
        return Decomposition((replace(piece, samples=samples),), [*self.hull.steps, OnPiece(0)])

    @cached_property
    def samples(self) -> Sites:
        """Those of its piece."""
        return self.sites(0, self.pieces[0].samples)

    def in_piece(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial in the hull's coordinates, in the piece's."""
        return polynomial.compose(self._codings[0])

    @cached_property
    def _codings(self) -> tuple[dict[int, Polynomial], dict[int, Polynomial]]:
        forth = dict(self.pieces[0].cell.history[len(self.hull.history) :])
        return forth, {variable: inverse_change(variable, by) for variable, by in forth.items()}

    def in_hull(self, polynomial: Polynomial) -> Polynomial:
        """The reverse of `in_piece`."""
        back = self._codings[1]
        return polynomial.compose({v: back[v] for v in polynomial.variables() if v in back})

    def uniform(self, count: int, rng: np.random.Generator) -> Array:
        """Those of so many draws from the ranges and settings that lie in the region."""
        piece = self.pieces[0]
        points = at_settings_drawn(piece, rng.uniform(-1, 1, (count, piece.domain.dimension)), rng)
        return points[piece.domain.contains(points)]

    def locate(self, points: Array) -> Sites:
        """The sites of points that are given in the user's variables, as doubles."""
        return self.sites(0, _located(self.pieces[0], points))


def at_settings_drawn(piece: Piece, points: Array, rng: np.random.Generator) -> Array:
    """The points, with each level or category drawn anew, all with equal odds."""
    points = points.copy()
    for factor in piece.open_factors:
        axes = [piece.domain.variables.index(variable) for variable in factor.variables]
        points[:, axes] = rng.choice(np.array(factor.settings, dtype=float), len(points))
    return points


def _located(piece: Piece, points: Array) -> Array:
    chart = Chart.of(piece, {})
    offsets = points - np.array(chart.middle, dtype=float)
    return PieceMoves(chart).settled(offsets[:, chart.free] @ chart.frame.T)[0]


def _repaired(moves: PieceMoves, points: Array, rng: np.random.Generator) -> Array:
    """Those that come into the piece, if each in turn takes the move that breaks least.

    Each keeps the setting of one factor, or a setting that few points have would be lost.
    """
    piece, found = moves.chart.piece, [points[:0]]
    domain, axes = (
        piece.domain,
        [np.isin(piece.domain.variables, f.variables) for f in piece.open_factors],
    )
    held = rng.choice([*axes, axes[0] & False], len(points))
    for _ in range(2 * domain.dimension + _SPARE_REPAIRS):
        if not len(points):
            break
        check_time()
        offers = np.concatenate([points[:, None], moves.around(points, _OFFERS, 0.2, rng)], axis=1)
        values = domain.series(flat := moves.rounded(np.concatenate(list(offers))))
        broken = np.where(domain.equal, np.abs(values), -values).clip(0.0).sum(axis=1)
        ranks = (broken * rng.uniform(1, 1.01, len(broken))).reshape(offers.shape[:2])
        ranks[(~np.isclose(offers, points[:, None]) & held[:, None]).any(axis=2)] = np.inf
        points = flat[np.arange(len(points)) * offers.shape[1] + ranks.argmin(axis=1)]
        found.append(points[inside := domain.contains(points)])
        points, held = points[~inside], held[~inside]
    return np.concatenate(found)


def _drawn(piece: Piece, count: int, rng: np.random.Generator) -> Array:
    """So many points of the piece, or none. Half are drawn at the factors' ends and middles."""
    moves, domain = PieceMoves(Chart.of(piece, {})), piece.domain
    draws = at_settings_drawn(piece, anywhere(count, domain.dimension, rng), rng)
    indicators = [v for f in piece.open_factors if f.categories for v in f.variables]
    numeric = np.flatnonzero(~np.isin(domain.variables, indicators))
    draws[::2, numeric] = rng.choice([-1, 0, 1], draws[::2, numeric].shape, p=[0.45, 0.1, 0.45])
    inside = domain.contains(draws := moves.rounded(draws))
    if inside.all():
        return draws
    ends, arrived = moves.settled(astray := draws[~inside][:_MOST_REPAIRED], 60)
    walked = _repaired(moves, astray, rng) if piece.open_factors else astray[:0]
    if not len(found := np.concatenate([draws[inside], ends[arrived], walked])):
        return found
    # Copies make up the number. Moves at random spread them, and take them off the boundary.
    copies = found[rng.integers(len(found), size=max(count - len(found), count // 2))]
    for _ in range(_STIRS):
        check_time()
        offers = moves.around(copies, 2, 0.7, rng)
        ends, arrived = moves.settled(offers[:, rng.integers(offers.shape[1])], _STIRS)
        copies[arrived] = ends[arrived]
    return np.concatenate([found, copies])
