"""D and G: log det M."""

import decimal
from dataclasses import replace

import numpy as np

from symdesign.algebra.fixed_point import Array, FixedPoint, inverse_root
from symdesign.criteria.kind import TRACE, Argument, CriterionKind
from symdesign.criteria.objective import whitening
from symdesign.model.model import Model


class LogDeterminant:
    """log det M. Its gradient is M⁻¹, so the sensitivity is the Christoffel polynomial."""

    def __init__(self, model: Model) -> None:
        self.degree = float(model.size)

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

    def precise_factor(self, information: FixedPoint) -> FixedPoint:
        """`factor`, to the precision of the argument."""
        return inverse_root(information)


D = CriterionKind(
    name="D",
    objective=lambda model, _: LogDeterminant(model),
    argument=Argument(
        "D",
        r"(\det M)^{1/p}",
        "It measures how small the confidence ellipsoid of the coefficients is.",
        "The eigenvalues of $NM'$ are nonnegative, so the inequality of the arithmetic and "
        rf"geometric means gives $(\det N \det M')^{{1/p}} \le {TRACE}(NM')/p$.",
        r"@\big/\bigl(p\,(\det N)^{1/p}\bigr)",
        r"\det M",
    ),
    value_name="log det M",
    value=decimal.Context.ln,
    is_determinant=True,
)
G = replace(
    D,
    name="G",
    argument=Argument(
        "G",
        r"1\big/\max_{\mathcal X} v_M",
        r"Here $v_M$ is the variance of prediction $\Phi^{\mathsf T}M^{-1}\Phi$, times a run's "
        "precision if the problem has one.",
        r"For $N = M'^{-1}$ the same integral shows that the mean of $v_{M'}$ under $\mu$ is $p$, "
        "so its maximum is at least $p$.",
        "1/p",
        r"\det M",
        r"If $\theta$ is the least eigenvalue of $NM$, then $\theta\,v_M \le \psi \le B$, and so "
        r"$\varphi(M) \ge \theta/B$.",
    ),
    is_minimax=True,
)
