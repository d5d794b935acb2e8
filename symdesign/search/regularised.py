"""An objective with a little of log det M added, so that its best plans are not singular."""

import numpy as np

from symdesign.algebra.fixed_point import Array, Wide
from symdesign.criteria.determinant import Determinant
from symdesign.criteria.objective import Objective
from symdesign.criteria.shifted import Shifted, with_prior
from symdesign.model.model import Space

_RIDGE = 1e-12  # gives a singular plan a value, as c and Ds need, and changes no other's
_GUARD = 1e-4  # the weight of D against the criterion: about the efficiency that it may cost
_SINGULAR = 1e-10  # a direction with less of the largest one's information is not estimated
_SINGULAR_PENALTY = 1e4  # more than two plans' values can differ by
_BITS = 100  # that hold the ridge


def is_singular(information: Array) -> bool:
    """Whether some direction goes unestimated."""
    spectrum = np.linalg.eigvalsh(information)
    return bool(spectrum[0] < _SINGULAR * spectrum[-1])


def ridged(space: Space, objective: Objective) -> Objective:
    """The objective, made finite at singular plans."""
    return Shifted(objective, Wide.of(_RIDGE * np.eye(space.size), _BITS))


class Guarded:
    """The sum of an objective and a small multiple of D's, by which a singular plan ranks last.

    In plant units the ridge alone can make a singular plan seem the best, even for A. `prior` is
    the information of the runs already made, for each run that is added.
    """

    def __init__(self, space: Space, objective: Objective, prior: Array) -> None:
        self.prior = prior
        self.objective, self.guard = objective, with_prior(space, Determinant(space))
        self.share = _GUARD * objective.degree / space.size
        self.degree = objective.degree * (1 + _GUARD)

    def value(self, information: Array) -> float:
        """The sum, less a penalty if the plan is singular."""
        total = self.objective.value(information) + self.share * self.guard.value(information)
        return total - _SINGULAR_PENALTY * is_singular(self.prior + information)

    def factor(self, information: Array) -> Array:
        """The two factors side by side."""
        extra = np.sqrt(self.share) * self.guard.factor(information)
        return np.hstack([self.objective.factor(information), extra])

    def curvature(self, information: Array, left: Array, right: Array) -> Array:
        """The sum."""
        extra = self.share * self.guard.curvature(information, left, right)
        return np.asarray(self.objective.curvature(information, left, right) + extra)

    def wide_factor(self, information: Wide) -> Wide:
        """`factor`, in no more than a double's digits: plans are not refined beyond them."""
        return Wide.of(self.factor(information.floats()), information.bits)
