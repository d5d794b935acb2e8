"""An objective of the information that a design adds to some that is there already."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from symdesign.algebra.fixed_point import Array, Wide
from symdesign.check.design import Points
from symdesign.check.matrices import Matrix
from symdesign.check.numbers import exactly
from symdesign.check.statement import Point
from symdesign.criteria.objective import Objective
from symdesign.model.model import Space

_BITS = 256  # of an information matrix in the working basis: well beyond a design's digits


@dataclass(frozen=True)
class Shifted:
    """The objective at M + offset."""

    objective: Objective
    offset: Wide

    @property
    def degree(self) -> float:
        """The objective's."""
        return self.objective.degree

    @cached_property
    def _offset(self) -> Array:
        return self.offset.floats()

    def value(self, information: Array) -> float:
        """The objective's."""
        return self.objective.value(information + self._offset)

    def factor(self, information: Array) -> Array:
        """The objective's."""
        return self.objective.factor(information + self._offset)

    def curvature(self, information: Array, left: Array, right: Array) -> Array:
        """The objective's."""
        return self.objective.curvature(information + self._offset, left, right)

    def wide_factor(self, information: Wide) -> Wide:
        """The objective's."""
        return self.objective.wide_factor(information + self.offset.at(information.bits))


def exact_information(space: Space, points: Sequence[Point]) -> Matrix:
    """The information matrix of equal weights on these points, in the kept terms."""
    measure = Points(points, [Fraction(1, len(points))] * len(points))
    return space.model.mean_products(measure, exactly)


def in_working_basis(space: Space, information: Matrix, share: Fraction = Fraction(1)) -> Wide:
    """A multiple of an information matrix in the kept terms, in the working basis."""
    scaled = [
        [entry * share / (a * b) for entry, b in zip(row, space.scales, strict=True)]
        for row, a in zip(information, space.scales, strict=True)
    ]
    bits = _BITS + 2 * max(0, space.basis.exponent())
    return space.basis @ Wide.exact(scaled, bits) @ space.basis.T


def with_prior(space: Space, objective: Objective) -> Objective:
    """The objective of all runs, less a constant, as a function of the new ones' information."""
    if not (prior := space.statement.prior):
        return objective
    share = Fraction(len(prior), space.statement.added)
    return Shifted(objective, in_working_basis(space, exact_information(space, prior), share))


def without_prior(objective: Objective) -> Objective:
    """The objective that `with_prior` was given."""
    return objective.objective if isinstance(objective, Shifted) else objective
