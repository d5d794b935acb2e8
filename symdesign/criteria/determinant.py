"""D: log det M."""

import numpy as np

from symdesign.compile.space import Space
from symdesign.compile.wide import Array, Wide, inverse_root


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
        return np.triu(np.linalg.inv(np.linalg.cholesky(information)).T)

    def curvature(self, information: Array, left: Array, right: Array) -> Array:
        """tr(M⁻¹·U·M⁻¹·V) between the directions U and V."""
        root = self.factor(information)
        a, b = left @ root, right @ root
        mixed = a @ b.T
        return np.asarray(2 * ((a @ a.T) * (b @ b.T) + mixed * mixed.T))

    def wide_factor(self, information: Wide) -> Wide:
        """`factor`, to the precision of the argument."""
        return inverse_root(information)
