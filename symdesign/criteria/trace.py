"""T, which is linear in M."""

import math

import numpy as np

from symdesign.algebra.fixed_point import Array, FixedPoint
from symdesign.check.extensions.criteria.linear import identity_squares
from symdesign.criteria.kind import TRACE, Argument, CriterionKind
from symdesign.criteria.objective import slopes
from symdesign.criteria.units import DOUBLE_BITS, Quadratic, over_root
from symdesign.model.model import Model


def _dual_axes(identity: Quadratic) -> Array:
    sizes, vectors = identity.axes()
    return np.asarray(vectors * (sizes[-1] / sizes))


class LogTrace:
    """log tr M in the user's terms, which is log tr(FᵀMF) for a fixed F."""

    degree = 1.0

    def __init__(self, model: Model) -> None:
        self._precise_columns = Quadratic(model, identity_squares(model.size)).constant(_dual_axes)
        self._columns = self._precise_columns(DOUBLE_BITS).floats()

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

    def precise_factor(self, information: FixedPoint) -> FixedPoint:
        """`factor`, to the precision of the argument."""
        columns = self._precise_columns(information.bits)
        return over_root(columns, columns * (information @ columns))


T = CriterionKind(
    name="T",
    objective=lambda model, _: LogTrace(model),
    argument=Argument(
        "T",
        rf"{TRACE} M",
        "It is the sum of the eigenvalues.",
        rf"Since $N \succeq \lambda_{{\min}}(N)\,I$, we have $\lambda_{{\min}}(N) {TRACE} M' "
        rf"\le {TRACE}(NM')$.",
        r"@/\lambda_{\min}(N)",
    ),
    value_name="tr M",
    is_linear=True,
    depends_on_units=True,
)
