"""Designs: that they lie in the region, and their moments."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import mul
from typing import TYPE_CHECKING, Any, Protocol

from symdesign.check.errors import require
from symdesign.check.limits import HELD_WORDS, spend
from symdesign.check.numbers import Arithmetic, Number, Real, clear_denominators, sign
from symdesign.check.points import BATCH, Column, admitted, batches
from symdesign.check.reading import read_list, read_object
from symdesign.check.statement import Point, Statement

if TYPE_CHECKING:
    from symdesign.check.extensions.enclosed_points import EnclosedPoint


class Measure(Protocol):
    """A probability measure."""

    def moments(self, monomials: Iterable[int], real: Arithmetic) -> dict[int, Real]:
        """The mean of each monomial."""


@dataclass(frozen=True)
class Points:
    """A measure on finitely many points."""

    points: Sequence[Point | EnclosedPoint]
    weights: Sequence[Number]

    @property
    def enclosed(self) -> list[EnclosedPoint]:
        """Those of the points that are only known to lie in a box."""
        return [point for point in self.points if not isinstance(point, tuple)]

    def moments(self, monomials: Iterable[int], real: Arithmetic) -> dict[int, Real]:
        """The mean of each monomial."""
        atoms = list(zip(self.points, self.weights, strict=True))
        exact = [(point, weight) for point, weight in atoms if isinstance(point, tuple)]
        sums: dict[int, Number] = dict.fromkeys(monomials, Fraction(0))
        size = min(BATCH, 1 + HELD_WORDS // 8 // (1 + len(sums)))  # whose columns fit in memory
        for index, batch in enumerate(batches([point for point, _ in exact], size)):
            weights = Column.of([weight for _, weight in exact[index * size : (index + 1) * size]])
            for monomial, earlier in sums.items():
                values, denominator, longest = batch.column(monomial)
                spend(len(values), weights.longest, longest)
                total = sum(map(mul, weights.numerators, values))
                share = total / Fraction(weights.denominator * denominator)
                spend(2, earlier, share)
                sums[monomial] = earlier + share
        moments = {monomial: real(mean) for monomial, mean in sums.items()}
        for point, weight in atoms:
            if not isinstance(point, tuple):
                point.add_to(moments, real(weight), real)
        return moments


def _read_point(entry: Any, statement: Statement) -> Point | EnclosedPoint:
    if not isinstance(entry, dict):
        return statement.row(entry)
    from symdesign.check.extensions.enclosed_points import read_enclosed

    return read_enclosed(entry, statement)


def read_points(entry: Any, statement: Statement) -> Points:
    """A design of the kind `points`, verified to be a probability measure on the region."""
    read_object(entry, "a design", ("kind", "points", "weights"))
    points = [
        _read_point(row, statement) for row in statement.row_list(entry["points"], "the points")
    ]
    weights = [statement.number(w) for w in read_list(entry["weights"], "the weights", len(points))]
    scaled, denominator = clear_denominators(weights)
    require(all(sign(w) > 0 for w in scaled), "weights", "a weight is not positive")
    require(sum(scaled) == denominator, "weights", "the weights do not sum to 1")
    exact = [point for point in points if isinstance(point, tuple)]
    for batch in batches(exact):
        inside = admitted(statement, batch.points, batch.signs)
        require(all(inside), "support", "a point lies outside the region")
    if statement.candidates is not None:
        listed = len(exact) == len(points) and all(map(statement.is_candidate, exact))
        require(listed, "support", "a point is not one of the candidates")
    return Points(points, weights)
