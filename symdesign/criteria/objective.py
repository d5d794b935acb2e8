"""What the search, Newton's method and the prover need of a criterion."""

from typing import Protocol

import numpy as np

from symdesign.algebra.fixed_point import Array, Wide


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

    def wide_factor(self, information: Wide) -> Wide:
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
