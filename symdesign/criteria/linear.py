"""A, I and c, which are linear in M⁻¹, and T, which is linear in M."""

import math

import numpy as np

from symdesign.algebra.fixed_point import Array, Wide, inverse_root
from symdesign.check.extensions.criteria.linear import Squares, identity_squares
from symdesign.criteria.objective import pairing, slopes, whitening
from symdesign.criteria.units import DOUBLE_BITS, Quadratic
from symdesign.model.model import Space


def over_root(matrix: Wide, square: Wide) -> Wide:
    """matrix/√(the sum of the entries of `square`)."""
    root = math.isqrt(square.entries.sum() << square.bits)
    return Wide((matrix.entries << square.bits) // root, matrix.bits)


class Variance:
    """−log tr(KM⁻¹), with K = HHᵀ. Its factor is M⁻¹H, column for column as the checker needs."""

    degree = 1.0

    def __init__(self, space: Space, squares: Squares) -> None:
        self._wide_columns = Quadratic(space, squares).constant(Quadratic.root)
        self._columns = self._wide_columns(DOUBLE_BITS).floats()

    def value(self, information: Array) -> float:
        """−log tr(KM⁻¹), less a constant."""
        try:
            return float(-2 * np.log(np.linalg.norm(whitening(information).T @ self._columns)))
        except np.linalg.LinAlgError:
            return -np.inf

    def factor(self, information: Array) -> Array:
        """M⁻¹H/√tr(KM⁻¹)."""
        root = whitening(information)
        pulled = root.T @ self._columns
        return np.asarray(root @ pulled / np.linalg.norm(pulled))

    def curvature(self, information: Array, left: Array, right: Array) -> Array:
        """2·tr(M⁻¹·U·N·V) − tr(N·U)·tr(N·V)."""
        root, factor = whitening(information), self.factor(information)
        first = slopes(factor, left, right)
        return np.asarray(2 * pairing(root, factor, left, right) - np.outer(first, first))

    def wide_factor(self, information: Wide) -> Wide:
        """`factor`, to the precision of the argument."""
        root = inverse_root(information)
        pulled = root.T @ self._wide_columns(information.bits)
        return over_root(root @ pulled, pulled * pulled)


def _dual_axes(identity: Quadratic) -> Array:
    sizes, vectors = identity.axes()
    return np.asarray(vectors * (sizes[-1] / sizes))


class Trace:
    """log tr M in the user's terms, which is log tr(FᵀMF) for a fixed F."""

    degree = 1.0

    def __init__(self, space: Space) -> None:
        self._wide_columns = Quadratic(space, identity_squares(space.size)).constant(_dual_axes)
        self._columns = self._wide_columns(DOUBLE_BITS).floats()

    def _trace(self, information: Array) -> float:
        return float(np.vdot(self._columns, information @ self._columns))

    def value(self, information: Array) -> float:
        """log tr M, less a constant."""
        return math.log(trace) if (trace := self._trace(information)) > 0 else -np.inf

    def factor(self, information: Array) -> Array:
        """F/√tr M."""
        return self._columns / math.sqrt(self._trace(information))

    def curvature(self, information: Array, left: Array, right: Array) -> Array:
        """tr(N·U)·tr(N·V)."""
        first = slopes(self.factor(information), left, right)
        return np.outer(first, first)

    def wide_factor(self, information: Wide) -> Wide:
        """`factor`, to the precision of the argument."""
        columns = self._wide_columns(information.bits)
        return over_root(columns, columns * (information @ columns))
