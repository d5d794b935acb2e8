"""A region of finitely many points: candidates, or the settings of levels and categories."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import compress
from math import prod
from typing import Any

import numpy as np

from symdesign.algebra.fixed_point import Array, FixedPoint, rational
from symdesign.check import limits
from symdesign.check.extensions.grids import walked
from symdesign.check.numbers import Number
from symdesign.check.points import admitted, batches, combinations
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Point
from symdesign.deadline import check_time
from symdesign.errors import InputError
from symdesign.region.cell import Cell
from symdesign.region.domain import Domain
from symdesign.region.piece import Piece
from symdesign.region.region import Decomposition, Region

_LEVEL_BITS = 200  # of an irrational level, enough for a double in a narrow range far from 0


@dataclass(frozen=True)
class FinitePiece(Piece):
    """The one piece of a finite region. Its `samples` are all its `points`, in coded units."""

    points: Sequence[Point] = field(kw_only=True)

    @property
    def movable(self) -> bool:
        """Never."""
        return False

    @cached_property
    def _by_sample(self) -> dict[bytes, Point]:
        return {u.tobytes(): point for u, point in zip(self.samples, self.points, strict=True)}

    def point_at(self, sample: Array) -> Point:
        """The point that a sample stands for."""
        return self._by_sample[sample.tobytes()]

    def precise(self, points: Array, bits: int) -> FixedPoint:
        """The coordinates of the points that some samples stand for."""

        def coded(point: Point) -> list[Number]:
            pairs = enumerate(zip(point, self.affine, strict=True))
            return [(x - offset) / slopes[axis] for axis, (x, (offset, slopes)) in pairs]

        return FixedPoint.exact([coded(self.point_at(sample)) for sample in points], bits)


class FiniteRegion(Region):
    """Its points are listed only once they are asked for."""

    def contains(self, points: Sequence[Point]) -> list[bool]:
        """Whether each point meets the constraints, and is a candidate if there are any."""
        pairs, statement = zip(points, super().contains(points), strict=True), self.statement
        return [
            ok and (statement.candidates is None or statement.is_candidate(x)) for x, ok in pairs
        ]

    def listed(self) -> Iterator[Point]:
        """The points, one by one."""
        candidates = self.statement.candidates
        settings = [factor.settings for factor in self.statement.factors.values()]
        if candidates is None and (points := walked(self.statement)) is not None:
            yield from points
            return
        if candidates is None and (count := prod(map(len, settings))) > limits.FINITE_POINTS:
            raise InputError(
                f"the levels and categories make {count:,} settings, which is above the limit of"
                f" {limits.FINITE_POINTS:,}: give candidates, or fewer levels"
            )
        for batch in batches(combinations(settings) if candidates is None else candidates):
            check_time()
            yield from compress(batch.points, admitted(self.statement, batch.points, batch.signs))

    @cached_property
    def points(self) -> list[Point]:
        """All of them."""
        return list(self.listed())

    def values(self, polynomial: Polynomial) -> Iterator[tuple[Sequence[Point], list[Any], int]]:
        """In batches: some points, a polynomial's values there, and their common denominator."""
        for batch in batches(self.points):
            check_time()
            yield batch.points, *batch.values(polynomial)

    @cached_property
    def decomposition(self) -> Decomposition:
        """One piece, in which each variable is coded from −1 to 1."""
        if not self.points:
            return Decomposition(())
        variables = tuple(range(1, self.statement.variables))
        cell, columns = replace(Cell.root(self.statement), variables=variables), []
        for variable, values in enumerate(zip(*self.points, strict=True), 1):
            check_time()
            centre, half, column = _coded(values)
            cell = cell.replaced(variable, Polynomial.variable(variable) * half + centre)
            columns.append(column)
        domain = Domain.shaped(variables)
        samples = np.ascontiguousarray(np.array(columns).T)
        listed = len(self.statement.candidates or self.points)
        findings = [
            f"The ranges and constraints exclude {listed - len(samples):,} of the {listed:,}"
            " candidates."
        ] * (listed > len(samples))
        piece = FinitePiece(cell, domain, samples, points=self.points)
        return Decomposition((piece,), findings=tuple(findings))


def _coded(values: Sequence[Number]) -> tuple[Fraction, Fraction, list[float]]:
    """The centre and half-width of some numbers, and the numbers in units from −1 to 1."""
    near = [rational(value, _LEVEL_BITS) for value in values]
    low, high = min(near), max(near)
    centre, half = (low + high) / 2, (high - low) / 2 or Fraction(1)
    # In integers, as fractions take several times as long on a long list.
    (c, d), (h, k) = centre.as_integer_ratio(), half.as_integer_ratio()
    pairs = map(Fraction.as_integer_ratio, near)
    return centre, half, [(n * d - c * m) * k / (m * d * h) for n, m in pairs]
