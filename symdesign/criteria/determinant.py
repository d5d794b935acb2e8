"""D and G: log det M. Ds: the same for the information on some of the terms."""

from collections.abc import Sequence

import numpy as np

from symdesign.algebra.fixed_point import Array, Wide, inverse_root
from symdesign.check.extensions.criteria.linear import identity_squares
from symdesign.criteria.objective import pairing, whitening
from symdesign.criteria.units import DOUBLE_BITS, Quadratic
from symdesign.model.model import Space


class Determinant:
    """log det M. Its gradient is M⁻¹, so the sensitivity is the Christoffel polynomial."""

    def __init__(self, space: Space) -> None:
        self.degree = float(space.size)

    def value(self, information: Array) -> float:
        """log det M."""
        try:
            return float(2 * np.log(np.diag(np.linalg.cholesky(information))).sum())
        except np.linalg.LinAlgError:
            return -np.inf

    def factor(self, information: Array) -> Array:
        """The coefficients of the orthonormal polynomials."""
        return whitening(information)

    def curvature(self, information: Array, left: Array, right: Array) -> Array:
        """tr(M⁻¹·U·M⁻¹·V) between the directions U and V."""
        root = self.factor(information)
        a = left @ root
        total = a @ a.T  # The rest is done in place: fresh arrays of this size cost more than it.
        if right is left:
            total *= total
            total *= 4
            return np.asarray(total)
        b = right @ root
        mixed = b @ b.T
        total *= mixed
        np.matmul(a, b.T, out=mixed)
        mixed *= b @ a.T
        total += mixed
        total *= 2
        return np.asarray(total)

    def wide_factor(self, information: Wide) -> Wide:
        """`factor`, to the precision of the argument."""
        return inverse_root(information)


class Subset:
    """−log det(KᵀM⁻¹K), where the orthonormal columns of K span the terms of interest."""

    def __init__(self, space: Space, chosen: Sequence[int]) -> None:
        self.degree = float(len(chosen))
        units = identity_squares(space.size)
        interest = Quadratic(space, [units[index] for index in chosen])
        self._wide_columns = interest.constant(lambda matrix: matrix.axes()[1])
        self._columns = self._wide_columns(DOUBLE_BITS).floats()

    def value(self, information: Array) -> float:
        """The logarithm of the determinant of the information on those terms, less a constant."""
        try:
            triangle = np.linalg.qr(whitening(information).T @ self._columns, mode="r")
        except np.linalg.LinAlgError:
            return -np.inf
        return float(-2 * np.log(np.abs(np.diag(triangle))).sum())

    def factor(self, information: Array) -> Array:
        """The orthonormal polynomials that are orthogonal to the nuisance terms."""
        root = whitening(information)
        return np.asarray(root @ np.linalg.qr(root.T @ self._columns)[0])

    def curvature(self, information: Array, left: Array, right: Array) -> Array:
        """2·tr(M⁻¹·U·N·V) − tr(N·U·N·V)."""
        root, factor = whitening(information), self.factor(information)
        return np.asarray(
            2 * pairing(root, factor, left, right) - pairing(factor, factor, left, right)
        )

    def wide_factor(self, information: Wide) -> Wide:
        """`factor`, to the precision of the argument."""
        root = inverse_root(information)
        pulled = root.T @ self._wide_columns(information.bits)
        return root @ (pulled @ inverse_root(pulled.T @ pulled))
