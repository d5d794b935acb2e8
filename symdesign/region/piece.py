"""A piece of the region: one setting of the discrete factors and one branch of each `or`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from symdesign.algebra.fixed_point import Array, FixedPoint
from symdesign.algebra.monomials import gradient, inverse_change
from symdesign.check.numbers import Number
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Factor, Point, Statement
from symdesign.region.cell import Cell
from symdesign.region.domain import Domain
from symdesign.region.steps import Step


@dataclass(frozen=True)
class Piece:
    """A piece in coordinates of its own, in which it fills about [−1, 1]ⁿ.

    `framing` are the last of the cell's steps, which only scale it and bound it. `open_factors` are
    those whose levels or categories the piece leaves open, with their settings in its coordinates.
    """

    cell: Cell
    domain: Domain
    samples: Array
    framing: tuple[Step, ...] = ()
    open_factors: tuple[Factor, ...] = ()

    @property
    def movable(self) -> bool:
        """Whether a point can move in the piece."""
        return self.domain.dimension > 0

    def place(self, coordinates: Sequence[Number]) -> Point:
        """The point, in the user's variables, that has these exact coordinates."""
        return tuple(
            sum((s * u for s, u in zip(slopes, coordinates, strict=True) if s != 0), offset)
            for offset, slopes in self.affine
        )

    def point_at(self, sample: Array) -> Point:
        """The point that a sample stands for, in a piece in which nothing can move."""
        return self.place([])

    def precise(self, points: Array, bits: int) -> FixedPoint:
        """The coordinates of some points, with room for so many bits."""
        return FixedPoint.of(points, bits)

    def to_user(self, points: Array) -> Array:
        """Points in the user's variables 1, 2, …, as doubles."""
        offsets = np.array([float(offset) for offset, _ in self.affine])
        return np.asarray(offsets + points @ self.slopes)

    def to_local(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial in the user's variables, in the piece's coordinates."""
        return self.cell.local(polynomial)

    def from_local(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial in the user's variables that is this one on the piece."""
        for variable, by in reversed(self.cell.history):
            if variable in by.variables():
                polynomial = polynomial.substitute(variable, inverse_change(variable, by))
        return polynomial

    @cached_property
    def slopes(self) -> Array:
        """Row i is the change of the user's variables along coordinate i, in doubles."""
        rows = [[float(s) for s in row] for _, row in self.affine]
        return np.array(rows).reshape(len(rows), self.domain.dimension).T

    @cached_property
    def affine(self) -> list[tuple[Number, list[Number]]]:
        """The offset and the slopes of each of the user's variables."""
        return [(x.constant, gradient(x, self.domain.variables)) for x in self.cell.chart]


def row_of(statement: Statement, point: Array) -> list[Any]:
    """A point in the user's variables, in doubles, as a number or a category for each factor."""
    values = ((f, point[f.variables[0] - 1 : f.variables[-1]]) for f in statement.factors.values())
    return [f.categories[own.argmax()] if f.categories else float(own[0]) for f, own in values]
