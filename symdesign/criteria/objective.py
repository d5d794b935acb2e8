"""What the search, Newton's method and the prover need of a criterion, also after earlier runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Protocol

import numpy as np

from symdesign.algebra.fixed_point import Array, FixedPoint
from symdesign.check.design import Points
from symdesign.check.matrices import Matrix
from symdesign.check.numbers import exactly
from symdesign.check.statement import Point
from symdesign.model.model import Model

_BITS = 256  # of an information matrix in the working basis: well beyond a design's digits


class Objective(Protocol):
    """The function degree·log φ(M), of the information matrix in the working basis.

    Its gradient N = R·Rᵀ gives the *sensitivity* |Rᵀf(x)|² of the features f. A design is optimal
    if the sensitivity nowhere exceeds its mean under the design, the *level* tr(NM).
    """

    @property
    def degree(self) -> float:
        """The level, unless some information is there already."""

    def value(self, information: Array) -> float:
        """The objective; −inf where it is not defined."""

    def factor(self, information: Array) -> Array:
        """R."""

    def curvature(self, information: Array, left: Array, right: Array) -> Array:
        """Minus the Hessian, between the directions a·bᵀ + b·aᵀ for the rows a, b of the two."""

    def precise_factor(self, information: FixedPoint) -> FixedPoint:
        """R, to the precision of the argument."""


def curvature_in_weights(objective: Objective, information: Array, features: Array) -> Array:
    """Minus the Hessian in the weights of some points, whose directions are f·fᵀ."""
    half = features * np.sqrt(0.5)
    return objective.curvature(information, half, half)


def whitening(information: Array) -> Array:
    """The upper triangular R with RᵀMR = I. Raises `LinAlgError` unless M is positive definite."""
    return np.triu(np.linalg.inv(np.linalg.cholesky(information)).T)


def pairing(first: Array, second: Array, left: Array, right: Array) -> Array:
    """tr(P·U·Q·V) between the directions U and V, for P and Q given by their factors."""
    a, b, c, d = left @ first, right @ first, left @ second, right @ second
    mixed = (a @ b.T) * (d @ c.T)
    return np.asarray((a @ a.T) * (d @ d.T) + (b @ b.T) * (c @ c.T) + mixed + mixed.T)


def slopes(factor: Array, left: Array, right: Array) -> Array:
    """tr(N·U) for each direction U."""
    return np.asarray(2 * ((left @ factor) * (right @ factor)).sum(axis=1))


@dataclass(frozen=True)
class Shifted:
    """The objective at M + offset."""

    objective: Objective
    offset: FixedPoint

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

    def precise_factor(self, information: FixedPoint) -> FixedPoint:
        """The objective's."""
        return self.objective.precise_factor(information + self.offset.at(information.bits))


def exact_information(model: Model, points: Sequence[Point]) -> Matrix:
    """The information matrix of equal weights on these points, in the kept terms."""
    measure = Points(points, [Fraction(1, len(points))] * len(points))
    return model.exact.mean_products(measure, exactly)


def in_working_basis(
    model: Model, information: Matrix, share: Fraction = Fraction(1)
) -> FixedPoint:
    """A multiple of an information matrix in the kept terms, in the working basis."""
    scaled = [
        [entry * share / (a * b) for entry, b in zip(row, model.scales, strict=True)]
        for row, a in zip(information, model.scales, strict=True)
    ]
    bits = _BITS + 2 * max(0, model.basis.exponent())
    return model.basis @ FixedPoint.exact(scaled, bits) @ model.basis.T


def with_prior(model: Model, objective: Objective) -> Objective:
    """The objective of all runs, less a constant, as a function of the new ones' information."""
    if not (prior := model.statement.prior):
        return objective
    share = Fraction(len(prior), model.statement.added)
    return Shifted(objective, in_working_basis(model, exact_information(model, prior), share))


def without_prior(objective: Objective) -> Objective:
    """The objective that `with_prior` was given."""
    return objective.objective if isinstance(objective, Shifted) else objective
