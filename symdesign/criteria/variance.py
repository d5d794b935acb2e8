"""A, I and c, which are linear in M⁻¹."""

from typing import Any

import numpy as np

from symdesign.algebra.fixed_point import Array, FixedPoint, inverse_root
from symdesign.check.extensions.criteria.linear import MatrixSquares
from symdesign.criteria.kind import TRACE, Argument, CriterionKind, Datum
from symdesign.criteria.objective import pairing, slopes, whitening
from symdesign.criteria.units import DOUBLE_BITS, Quadratic, over_root
from symdesign.model.model import Model
from symdesign.model.moments import region_moments


class LogVariance:
    """−log tr(KM⁻¹), with K = HHᵀ. Its factor is M⁻¹H, column for column as the checker needs."""

    degree = 1.0

    def __init__(self, model: Model, squares: MatrixSquares) -> None:
        self._precise_columns = Quadratic(model, squares).constant(Quadratic.root)
        self._columns = self._precise_columns(DOUBLE_BITS).floats()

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

    def precise_factor(self, information: FixedPoint) -> FixedPoint:
        """`factor`, to the precision of the argument."""
        root = inverse_root(information)
        pulled = root.T @ self._precise_columns(information.bits)
        return over_root(root @ pulled, pulled * pulled)


def _kind(name: str, value_name: str, meaning: str, **traits: Any) -> CriterionKind:
    return CriterionKind(
        name=name,
        objective=lambda model, exact: LogVariance(model, exact.squares),
        argument=Argument(
            name,
            rf"1/{TRACE}(KM^{{-}})",
            rf"{meaning} Here $M^{{-}}$ is a generalised inverse, and $\varphi(M) = 0$ unless the "
            "range of $M$ holds that of $K$.",
            r"Write $K = \sum_k d_k\,u_k u_k^{\mathsf T}$ by Gaussian elimination, and let "
            r"$N = \sum_k c_k\,l_k l_k^{\mathsf T}$ be the certificate's squares. By the "
            r"Cauchy--Schwarz inequality, $S = \sum_k \sqrt{c_k d_k}\,u_k^{\mathsf T}l_k$ "
            rf"satisfies $S^2 \le {TRACE}(KM'^{{-}}) {TRACE}(NM')$.",
            "@/S^2",
        ),
        value_name=value_name,
        value=lambda context, worth: context.divide(1, worth),
        **traits,
    )


A = _kind(
    "A",
    "tr(M⁻¹)",
    "With $K$ the identity, it measures the coefficients' total variance.",
    depends_on_units=True,
)
AVERAGE = _kind(
    "I",
    "tr(KM⁻)",
    r"With $K$ the certificate's matrix of means of $\Phi\Phi^{\mathsf T}$, it measures the "
    "average variance of prediction.",
    datum=Datum("moments", "[[...], ...]", region_moments),
    may_be_singular=True,
)
C = _kind(
    "c",
    "cᵀM⁻c",
    r"With $K = \mathbf{c}\mathbf{c}^{\mathsf T}$, it measures the variance of the "
    r"combination $\mathbf{c}$ of the coefficients.",
    datum=Datum("c", "[0, 0, 1]"),
    may_be_singular=True,
)
