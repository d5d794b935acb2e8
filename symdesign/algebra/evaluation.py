"""A piece's polynomials and their gradients at points of high precision."""

from collections.abc import Sequence

import numpy as np

from symdesign.algebra.fixed_point import Wide
from symdesign.algebra.monomials import monomials
from symdesign.check.polynomial import Polynomial


class WidePolynomials:
    """Polynomials in a piece's variables, one to a column of `coefficients`."""

    def __init__(
        self, polynomials: Sequence[Polynomial], variables: Sequence[int], bits: int
    ) -> None:
        self.basis = monomials(len(variables), max((p.degree for p in polynomials), default=0))
        self.coefficients = self.basis.coefficients(polynomials, variables, bits)
        self._lowered = [
            [
                self.basis.position[(*e[:axis], max(e[axis] - 1, 0), *e[axis + 1 :])]
                for e in self.basis.powers
            ]
            for axis in range(len(variables))
        ]

    def table(self, points: Wide) -> Wide:
        """The monomials at the points, as [point, monomial]."""
        entries = np.empty((points.shape[0], len(self.basis)), dtype=object)
        entries[:, 0] = 1 << points.bits
        for column, power in enumerate(self.basis.powers[1:], 1):
            axis = next(i for i, e in enumerate(power) if e)
            lower = entries[:, self._lowered[axis][column]]
            entries[:, column] = lower * points.entries[:, axis] >> points.bits
        return Wide(entries, points.bits)

    def slopes(self, table: Wide, mixtures: Wide) -> Wide:
        """At each point i, the gradient of Σ_j mixtures[i, j]·polynomial j."""
        coefficients = mixtures @ self.coefficients.T
        entries = np.zeros((table.shape[0], self.basis.dimension), dtype=object)
        for axis, lowered in enumerate(self._lowered):
            used = np.flatnonzero(self.basis.exponents[:, axis])
            terms = coefficients.entries[:, used] * table.entries[:, np.array(lowered)[used]]
            entries[:, axis] = (terms * self.basis.exponents[used, axis].astype(object)).sum(axis=1)
        return Wide(entries, coefficients.bits + table.bits).at(table.bits)
