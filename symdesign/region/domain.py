"""The shape of a cell in floating point: its constraints, and the way back into it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from symdesign.algebra.chebyshev import Series, scale_of
from symdesign.algebra.factoring import quotient
from symdesign.algebra.fixed_point import Array
from symdesign.check.numbers import Number, magnitude, sign
from symdesign.check.polynomial import Polynomial
from symdesign.region.cell import Cell

# Constraints are scaled to coefficients near 1, so a few hundred roundings stay below this.
FEASIBLE = 1e-13
_TIP = 1e-6  # the gradient at a distance from an apex where the constraint is still FEASIBLE
_TIP_STEPS = 16  # each halves the distance to a cusp
_PROJECTION_RIDGE = 1e-13  # keeps the normal equations solvable, far below a unit normal's 1
_OVERSHOOT = 1.5
_NO_SLOPE = 1e-12  # of a gradient's largest entry: what rounding leaves of an entry that is 0


@dataclass(frozen=True)
class Constraint:
    """The context's inequality or equality `index`, divided by `scale` to coefficients near 1.

    One that only the search knows, such as a branch's, has the index −1.
    """

    index: int
    polynomial: Polynomial = field(hash=False)
    scale: Fraction = field(hash=False)

    @staticmethod
    def of(index: int, polynomial: Polynomial) -> Constraint:
        """Scale a polynomial of the context."""
        scale = scale_of(polynomial)
        return Constraint(index, polynomial * (1 / scale), scale)


def _direction(polynomial: Polynomial) -> tuple[Polynomial, Number]:
    """The polynomial as a positive multiple of (shape + offset), with a canonical shape."""
    leading = polynomial.coefficients()
    unit = polynomial * (1 / magnitude(leading[max(leading)]))
    return unit - unit.constant, unit.constant


def shaping_constraints(cell: Cell) -> tuple[tuple[Constraint, ...], tuple[Constraint, ...]]:
    """The inequalities and equalities that give a cell its shape.

    Left out are constants, lemmas, repeats, weaker parallels, and multiples of an equality.
    """
    equalities = {}
    for index, h in enumerate(cell.context.equalities):
        if h.degree:
            equalities[_direction(h)] = equalities[_direction(-h)] = Constraint.of(index, h)
    distinct = [h.polynomial for h in dict.fromkeys(equalities.values())]

    def is_multiple(g: Polynomial) -> bool:
        return any(h.degree < g.degree and quotient(g, h) for h in distinct)

    strongest: dict[Polynomial, tuple[Number, int]] = {}
    for index, g in enumerate(cell.context.inequalities):
        if g.degree and index not in cell.redundant and not is_multiple(g):
            shape, offset = direction = _direction(g)
            weaker = shape in strongest and sign(offset - strongest[shape][0]) >= 0
            if not weaker and direction not in equalities:
                strongest[shape] = offset, index
    kept = tuple(Constraint.of(i, cell.context.inequalities[i]) for _, i in strongest.values())
    return kept, tuple(
        h for h in dict.fromkeys(equalities.values()) if not is_multiple(h.polynomial)
    )


def _along(frame: Array, gradients: Array) -> Array:
    """The slopes along a frame's columns. Noise is zeroed, as it would pass for a direction."""
    slopes = frame.T @ gradients
    size = np.abs(frame).max(axis=0)[:, None] * np.abs(gradients).max(axis=1, keepdims=True)
    return np.asarray(slopes * (np.abs(slopes) > _NO_SLOPE * size))


@dataclass(frozen=True)
class Domain:
    """The constraints that shape a cell. `series` holds the inequalities, then the equalities."""

    variables: tuple[int, ...]
    inequalities: tuple[Constraint, ...]
    equalities: tuple[Constraint, ...]
    series: Series

    @staticmethod
    def of(cell: Cell) -> Domain:
        """Round a cell's constraints."""
        return Domain.shaped(cell.variables, *shaping_constraints(cell))

    @staticmethod
    def shaped(
        variables: tuple[int, ...],
        inequalities: Sequence[Constraint] = (),
        equalities: Sequence[Constraint] = (),
    ) -> Domain:
        """Round these constraints."""
        series = Series.of([c.polynomial for c in (*inequalities, *equalities)], variables)
        return Domain(variables, tuple(inequalities), tuple(equalities), series)

    @property
    def shaping(self) -> list[Constraint]:
        """The inequalities that hold everywhere. Those of a branch come after them."""
        return [g for g in self.inequalities if g.index >= 0]

    def around(self, point: Array, pins: Sequence[Constraint]) -> Domain:
        """The branch that a point is on, with more equalities."""
        gradients = self.series.slopes(point[None])[1][0].T
        pairs = zip(self.inequalities, gradients, strict=False)
        on_branch = [g for g, gradient in pairs if g.index >= 0 or gradient.any()]
        return Domain.shaped(self.variables, on_branch, (*self.equalities, *pins))

    @property
    def dimension(self) -> int:
        """The number of coordinates."""
        return len(self.variables)

    @property
    def equal(self) -> Array:
        """Which columns of `series` are equalities."""
        return np.arange(len(self.series)) >= len(self.inequalities)

    def violation(self, points: Array) -> Array:
        """By how much each point breaks its worst constraint."""
        values = self.series(points)
        return np.asarray(np.where(self.equal, np.abs(values), -values).max(axis=1, initial=0.0))

    def contains(self, points: Array) -> Array:
        """Whether each point lies in the cell, up to rounding."""
        return self.violation(points) <= FEASIBLE

    def project(self, points: Array, pinned: Array | None = None, steps: int = 30) -> Array:
        """`approach` the cell, and put the points that come near a cusp or an apex on it."""
        return self._onto_tips(self.approach(points, pinned, steps))

    def approach(
        self,
        points: Array,
        pinned: Array | None = None,
        steps: int = 30,
        frame: Array | None = None,
    ) -> Array:
        """Move points into the cell, and onto their `pinned` constraints, by Gauss–Newton steps.

        With a `frame`, each step is the shortest combination of its columns. A point may fail to
        arrive: ask `contains`.
        """
        points, moving = points.copy(), np.arange(len(points))
        held = np.broadcast_to(self.equal, (len(points), len(self.series)))
        held = held if pinned is None else held | pinned
        near = np.full(held.shape, -FEASIBLE / 50)
        ridge = _PROJECTION_RIDGE * np.eye(self.dimension if frame is None else frame.shape[1])
        with np.errstate(all="ignore"):
            for _ in range(steps):
                values, gradients = self.series.slopes(points[moving])
                used = held[moving] | (values < near[moving])
                # A constraint that has been broken stays in play while the point is on it, or
                # closes in on it: a step out of a hole overshoots the rim.
                closer = np.fmax(FEASIBLE, np.abs(values) / 4)
                near[moving] = np.where(used, closer, np.minimum(near[moving], FEASIBLE))
                error = np.abs(values * used).max(axis=1, initial=0.0)
                going = (error > FEASIBLE / 50) & (error < 1e100)
                if not going.any():
                    break
                moving, values, gradients = moving[going], values[going], gradients[going]
                gradients = gradients if frame is None else _along(frame, gradients)
                weights = used[going] / (np.linalg.norm(gradients, axis=1) + 1e-100)
                normals = gradients * weights[:, None]
                pull = normals @ (values * weights)[..., None]
                move = np.linalg.solve(normals @ normals.mT + ridge, pull)[..., 0]
                points[moving] -= move if frame is None else move @ frame.T
        return np.nan_to_num(points, nan=0.0, posinf=0.0, neginf=0.0)

    @np.errstate(all="ignore")
    def nudge(self, points: Array, steps: int, frame: Array | None = None) -> Array:
        """A cheaper `approach`, in which each constraint pulls by itself. Fewer points arrive."""
        # Constraints that pull against each other would take for ever, unless they overshoot.
        pulls = [_OVERSHOOT if len(g.polynomial.variables()) > 1 else 1 for g in self.inequalities]
        pulls += [1] * len(self.equalities)
        points, moving = points.copy(), np.arange(len(points))
        for step in range(steps):
            values = self.series(points[moving]) * (pulls if 2 * step > steps else 1)
            broken = np.where(self.equal, np.abs(values), -values) > FEASIBLE / 50
            for column in np.flatnonzero(broken.any(axis=0)).tolist():
                rows, value = moving[broken[:, column]], values[broken[:, column], column]
                slopes = self.series.gradients(column, points[rows])
                pull = slopes if frame is None else slopes @ frame @ frame.T
                points[rows] -= (
                    pull * (value / (pull * slopes).sum(axis=1).clip(_NO_SLOPE))[:, None]
                )
            if not len(moving := moving[broken.any(axis=1)]):
                break
        return np.nan_to_num(points, nan=0.0, posinf=0.0, neginf=0.0)

    def tips(self, points: Array) -> Array:
        """At [point, constraint], whether the constraint and its gradient both all but vanish."""
        values, gradients = self.series.slopes(points)
        return np.asarray((np.abs(values) <= FEASIBLE) & (np.linalg.norm(gradients, axis=1) < _TIP))

    def _onto_tips(self, points: Array) -> Array:
        """Move points that are near a cusp or an apex to where the constraint's gradient is 0.

        Doubles cannot tell on which side of such a tip a point lies, even 1e-5 away from it.
        """
        if all(c.polynomial.degree == 1 for c in (*self.inequalities, *self.equalities)):
            return points
        with np.errstate(all="ignore"):
            rows, columns = np.nonzero(self.tips(points))
        some, each = points[rows], np.arange(len(rows))
        for _ in range(_TIP_STEPS if len(rows) else 0):
            _, gradients, hessians = self.series.jets(some)
            step = (
                np.linalg.pinv(hessians[each, ..., columns], 1e-9)
                @ gradients[each, :, columns, None]
            )
            some = some - step[..., 0].clip(-1e-3, 1e-3)
        points[rows] = some
        return points
