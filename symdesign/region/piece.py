"""A piece of the region: one setting of the discrete factors and one branch of each `or`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.algebra.monomials import gradient
from symdesign.algebra.notation import Proof, Step
from symdesign.check.numbers import Number
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Point
from symdesign.region.cell import Derivation
from symdesign.region.domain import Domain


@dataclass(frozen=True)
class Piece:
    """A piece in coordinates of its own, in which it fills about [−1, 1]ⁿ.

    A finite region is one piece. Its `members` are its points, exactly, its `samples` are the same
    points in the piece's coordinates, and nothing can move in it. `framing` are the last of the
    cell's steps, which only scale it and bound it.
    """

    cell: Derivation
    domain: Domain
    samples: Array
    members: Sequence[Point] | None = None
    framing: tuple[Step, ...] = ()

    @property
    def movable(self) -> bool:
        """Whether a point can move in the piece."""
        return self.members is None and self.domain.dimension > 0

    def place(self, coordinates: Sequence[Number]) -> Point:
        """The point, in the user's variables, that has these exact coordinates."""
        return tuple(
            sum((s * u for s, u in zip(slopes, coordinates, strict=True) if s != 0), offset)
            for offset, slopes in self._affine
        )

    def member(self, coordinates: Array) -> Point:
        """The point of a finite region that has these coordinates."""
        return self._members[coordinates.tobytes()]

    def member_coordinates(self, coordinates: Array) -> list[Number]:
        """The exact coordinates of the point of a finite region that has these rounded ones."""
        pairs = enumerate(zip(self.member(coordinates), self._affine, strict=True))
        return [(x - offset) / slopes[axis] for axis, (x, (offset, slopes)) in pairs]

    def to_user(self, points: Array) -> Array:
        """Points in the user's variables 1, 2, …, as doubles."""
        offsets = np.array([float(offset) for offset, _ in self._affine])
        return np.asarray(offsets + points @ self.slopes)

    def to_local(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial in the user's variables, in the piece's coordinates."""
        return self.cell.local(polynomial)

    def from_local(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial in the user's variables that is this one on the piece."""
        for variable, by in reversed(self.cell.history):
            rest, *slope = by.by_powers(variable)
            if slope:
                inverse = (Polynomial.variable(variable) - rest) * (Fraction(1) / slope[0].constant)
                polynomial = polynomial.substitute(variable, inverse)
        return polynomial

    @cached_property
    def slopes(self) -> Array:
        """Row i is the change of the user's variables along coordinate i, in doubles."""
        rows = [[float(s) for s in row] for _, row in self._affine]
        return np.array(rows).reshape(len(rows), self.domain.dimension).T

    @cached_property
    def _affine(self) -> list[tuple[Number, list[Number]]]:
        return [(x.constant, gradient(x, self.domain.variables)) for x in self.cell.chart]

    @cached_property
    def _members(self) -> dict[bytes, Point]:
        return {
            u.tobytes(): point for u, point in zip(self.samples, self.members or (), strict=True)
        }


@dataclass(frozen=True)
class Region:
    """The pieces, and the proof that they cover the region.

    `outline` is a proof in which a step {"rule": "piece", "index": i} stands for piece i's.
    `findings` are sentences on what the region turned out to be.
    """

    pieces: tuple[Piece, ...]
    outline: Proof
    findings: tuple[str, ...] = ()

    def proof(self, of_pieces: Sequence[Proof]) -> Proof:
        """A proof on the whole region, from one on each piece."""

        def fill(outline: Proof) -> Proof:
            *steps, last = outline
            if last["rule"] == "piece":
                return [*steps, *of_pieces[last["index"]]]
            if "cells" in last:
                last = last | {"cells": [fill(cell) for cell in last["cells"]]}
            return [*steps, last]

        return fill(self.outline)
