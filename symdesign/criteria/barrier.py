"""A smooth stand-in for a criterion whose optimum is singular, or nearly so."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from symdesign.algebra.fixed_point import Array, Wide
from symdesign.criteria.determinant import Determinant
from symdesign.criteria.linear import Variance
from symdesign.criteria.objective import Objective
from symdesign.criteria.shifted import with_prior, without_prior
from symdesign.criteria.spectral import LeastEigenvalue, PowerMean
from symdesign.model.model import Space

_TOWARDS_E = Fraction(-10)  # an exponent whose optimum is a good start, and quick to find
_WALL = 3.0  # times the level: room for the search to pass the optimum and come back


@dataclass(frozen=True)
class Blend:
    """An objective plus a share of log det M, which keeps its optimum regular."""

    objective: Objective
    barrier: Objective
    share: float

    @property
    def degree(self) -> float:
        """The sum of both parts'."""
        return self.objective.degree + self.share * self.barrier.degree

    def value(self, information: Array) -> float:
        """The sum of both parts'; −inf where M is far nearer singular than at the optimum.

        There share·tr(M⁻¹), a mean of the barrier's sensitivity, is at most the level. So weak a
        barrier could not by itself stop a step from going too far.
        """
        if not np.isfinite(barrier := self.barrier.value(information)):
            return -np.inf
        if self.share * np.square(self.barrier.factor(information)).sum() > _WALL * self.degree:
            return -np.inf
        return self.objective.value(information) + self.share * barrier

    def factor(self, information: Array) -> Array:
        """Both parts', side by side."""
        first, second = (part.factor(information) for part in (self.objective, self.barrier))
        return np.hstack([first, np.sqrt(self.share) * second])

    def curvature(self, information: Array, left: Array, right: Array) -> Array:
        """The sum of both parts'."""
        parts = (self.objective, self.barrier)
        first, second = (part.curvature(information, left, right) for part in parts)
        return first + self.share * second

    def wide_factor(self, information: Wide) -> Wide:
        """Both parts', side by side."""
        first, second = (part.wide_factor(information) for part in (self.objective, self.barrier))
        second *= Wide.of(np.sqrt([self.share]), information.bits)
        return Wide(np.hstack([first.entries, second.entries]), information.bits)


def may_starve(objective: Objective) -> bool:
    """Whether the optimum may give some directions next to no information, as D's never does."""
    return isinstance(without_prior(objective), Variance | PowerMean)


def regularised(space: Space, objective: Objective, share: float) -> Blend:
    """The objective, with a barrier that takes about this share of the sensitivity's level."""
    if isinstance(without_prior(objective), LeastEigenvalue):  # which is not smooth even so
        objective = with_prior(space, PowerMean(space, _TOWARDS_E))
    barrier = with_prior(space, Determinant(space))
    return Blend(objective, barrier, share * objective.degree / space.size)
