"""φ_q and E, which are functions of M's eigenvalues in the user's terms."""

import decimal
from fractions import Fraction

import numpy as np
from scipy.linalg.lapack import dgejsv

from symdesign.algebra.fixed_point import Array, Wide, inverse_root
from symdesign.check.extensions.criteria.linear import identity_squares
from symdesign.criteria.objective import whitening
from symdesign.criteria.units import Quadratic, eigen, to_decimals, to_wide
from symdesign.model.model import Space

_LIKE_E = Fraction(-40)  # an exponent whose mean is within a few per cent of the least eigenvalue


class PowerMean:
    """(1/q)·log mean(λ^q). In the basis in which M is I, its gradient is diag(λ^q/Σλ^q)."""

    degree = 1.0

    def __init__(self, space: Space, q: Fraction) -> None:
        self.q, self.identity = q, Quadratic(space, identity_squares(space.size))

    def _spectrum(self, information: Array) -> tuple[Array, Array]:
        """log λ less a constant, the least first, and the eigenvectors W, scaled to WᵀMW = I."""
        root, (sizes, axes) = whitening(information), self.identity.double_axes
        # Jacobi's SVD finds even the smallest singular values of scaled columns to full accuracy.
        values, vectors, _, work, _, _ = dgejsv(root.T @ axes * sizes, joba=0, jobr=0, jobp=0)
        return -2 * np.log(values * (work[1] / work[0])), root @ vectors

    def _shares(self, logs: Array) -> Array:
        powers = np.exp(float(self.q) * (logs - logs[-1 if self.q > 0 else 0]))
        return np.asarray(powers / powers.sum())

    def _mean(self, logs: Array) -> float:
        q, lead = float(self.q), logs[-1 if self.q > 0 else 0]
        return float(lead + np.log1p(np.expm1(q * (logs - lead)).mean()) / q)

    def value(self, information: Array) -> float:
        """log φ_q, less a constant."""
        try:
            return self._mean(self._spectrum(information)[0])
        except np.linalg.LinAlgError:
            return -np.inf

    def factor(self, information: Array) -> Array:
        """The root of M^(q−1)/tr(M^q)."""
        logs, vectors = self._spectrum(information)
        return np.asarray(vectors * np.sqrt(self._shares(logs)))

    def curvature(self, information: Array, left: Array, right: Array) -> Array:
        """By the divided differences of λ^(q−1) (Daleckii and Krein)."""
        (logs, vectors), q = self._spectrum(information), float(self.q)
        shares, a, b = self._shares(logs), left @ vectors, right @ vectors
        i, j = np.triu_indices(len(logs))
        apart = np.maximum(logs[j] - logs[i], 1e-300)
        differences = shares[i] * np.expm1((q - 1) * apart) / np.expm1(-apart) * (1 + (i != j))
        entries, first = a[:, i] * b[:, j] + a[:, j] * b[:, i], 2 * (a * b) @ shares
        return np.asarray((entries * differences) @ entries.T + q * np.outer(first, first))

    def wide_factor(self, information: Wide) -> Wide:
        """`factor`, to the precision of the argument."""
        with decimal.localcontext(self.identity.context(information.bits)):
            root = to_decimals(inverse_root(information))
            pulled = root.T @ self.identity.root()
            reciprocals, vectors = eigen(pulled @ pulled.T)
            exponent = decimal.Decimal(-self.q.numerator) / self.q.denominator
            powers = (reciprocals / reciprocals[-1 if self.q > 0 else 0]) ** exponent
            return to_wide(root @ vectors * np.sqrt(powers / powers.sum()), information.bits)


class LeastEigenvalue(PowerMean):
    """log λ_min. It has no derivatives where λ_min is multiple, so a mean near it lends its own."""

    def __init__(self, space: Space) -> None:
        super().__init__(space, _LIKE_E)

    def _mean(self, logs: Array) -> float:
        return float(logs[0])
