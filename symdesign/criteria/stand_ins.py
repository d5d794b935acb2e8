"""Smooth stand-ins for a criterion whose optimum is singular, nearly so, or has no derivative.

A `Blend` adds a barrier. At a singular M, or a multiple least eigenvalue, the design does not
determine N = RRᵀ. There a stand-in chooses R near an *anchor*, and a small *stiffness* μ says how
near. Moving the anchor to the R of the stand-in's optimum is the proximal point method on the dual
problem. Its fixed points are the criterion's own optima for any μ, so μ need never get small enough
to spoil the arithmetic.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from symdesign.algebra.fixed_point import Array, FixedPoint, inverse_root
from symdesign.criteria.determinant import LogDeterminant
from symdesign.criteria.eigenvalue import AnchoredEigenvalue, LogLeastEigenvalue
from symdesign.criteria.objective import Objective, Shifted, with_prior, without_prior
from symdesign.criteria.power_mean import LogPowerMean
from symdesign.criteria.variance import LogVariance
from symdesign.model.model import Model

Anchoring = Callable[[FixedPoint, float], Objective]  # the stand-in for an anchor and a stiffness
_TOWARDS_E = Fraction(-10)  # an exponent whose optimum is a good start, and quick to find
_WALL = 3.0  # times the level: room for the search to pass the optimum and come back


def _filled(objective: Objective, anchor: FixedPoint, stiffness: float) -> Objective:
    """For c and Ds: M gets μ times the projector on the directions that the anchor does not use."""
    unit = anchor @ inverse_root(anchor.T @ anchor)
    projector = FixedPoint.of(np.eye(anchor.shape[0]), anchor.bits) - unit @ unit.T
    return Shifted(objective, projector * FixedPoint.of(np.array([stiffness]), anchor.bits))


def is_partial(objective: Objective, size: int) -> bool:
    """Whether the criterion asks for less than all of so many terms, so that M may be singular."""
    return bool(without_prior(objective).factor(np.eye(size)).shape[1] < size)


def anchoring_for(model: Model, objective: Objective) -> Anchoring | None:
    """The stand-ins for an objective, or None if it is smooth at its optimum."""
    plain = without_prior(objective)
    if isinstance(plain, LogLeastEigenvalue):
        return lambda anchor, mu: with_prior(model, AnchoredEigenvalue(plain.metric, anchor, mu))
    return partial(_filled, objective) if is_partial(objective, model.size) else None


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

    def precise_factor(self, information: FixedPoint) -> FixedPoint:
        """Both parts', side by side."""
        first, second = (
            part.precise_factor(information) for part in (self.objective, self.barrier)
        )
        second *= FixedPoint.of(np.sqrt([self.share]), information.bits)
        return FixedPoint(np.hstack([first.entries, second.entries]), information.bits)


def may_starve(objective: Objective) -> bool:
    """Whether the optimum may give some directions next to no information, as D's never does."""
    return isinstance(without_prior(objective), LogVariance | LogPowerMean)


def regularised(model: Model, objective: Objective, share: float) -> Blend:
    """The objective, with a barrier that takes about this share of the sensitivity's level."""
    if isinstance(without_prior(objective), LogLeastEigenvalue):  # which is not smooth even so
        objective = with_prior(model, LogPowerMean(model, _TOWARDS_E))
    barrier = with_prior(model, LogDeterminant(model))
    return Blend(objective, barrier, share * objective.degree / model.size)
