"""φ_q: Kiefer's means of M's eigenvalues in the user's terms."""

import decimal
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.linalg.lapack import dgejsv

from symdesign.algebra.fixed_point import Array, FixedPoint, inverse_root
from symdesign.check.extensions.criteria.linear import Linear, identity_squares
from symdesign.check.extensions.criteria.power_mean import PowerMean
from symdesign.criteria.kind import TRACE, Argument, CriterionKind, Datum
from symdesign.criteria.objective import Objective, whitening
from symdesign.criteria.trace import LogTrace
from symdesign.criteria.units import Quadratic, eigen, to_decimals, to_fixed_point
from symdesign.criteria.variance import LogVariance
from symdesign.model.model import Model


class LogPowerMean:
    """(1/q)·log mean(λ^q). In the basis in which M is I, its gradient is diag(λ^q/Σλ^q)."""

    degree = 1.0

    def __init__(self, model: Model, q: Fraction) -> None:
        self.q, self.identity = q, Quadratic(model, identity_squares(model.size))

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

    def precise_factor(self, information: FixedPoint) -> FixedPoint:
        """`factor`, to the precision of the argument."""
        with decimal.localcontext(self.identity.context(information.bits)):
            root = to_decimals(inverse_root(information))
            pulled = root.T @ self.identity.root()
            reciprocals, vectors = eigen(pulled @ pulled.T)
            exponent = decimal.Decimal(-self.q.numerator) / self.q.denominator
            powers = (reciprocals / reciprocals[-1 if self.q > 0 else 0]) ** exponent
            return to_fixed_point(root @ vectors * np.sqrt(powers / powers.sum()), information.bits)


def _objective(model: Model, exact: Any) -> Objective:
    """The checker takes A's step for q = −1, and T's for q = 1."""
    if isinstance(exact, PowerMean):
        return LogPowerMean(model, exact.q)
    return LogVariance(model, exact.squares) if isinstance(exact, Linear) else LogTrace(model)


PHI = CriterionKind(
    name="phi",
    objective=_objective,
    argument=Argument(
        r"$\varphi_q$",
        rf"\varphi_q(M) = \bigl({TRACE}(M^q)/p\bigr)^{{1/q}}",
        "It is Kiefer's mean of the eigenvalues.",
        r"With $1/q + 1/q' = 1$, H\"older's inequality for matrices gives "
        rf"$p\,\varphi_q(M')\,\varphi_{{q'}}(N) \le {TRACE}(NM')$.",
        r"@\big/\bigl(p\,\varphi_{q'}(N)\bigr)",
    ),
    value_name="φ_q(M)",
    datum=Datum("q", "-2"),
    depends_on_units=True,
    needs_eigenvalues=True,
)
