"""Ds: log det of the information on some of the terms."""

import decimal
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from symdesign.algebra.fixed_point import Array, FixedPoint, inverse_root
from symdesign.check.matrices import unit_vector
from symdesign.check.numbers import Number
from symdesign.criteria.kind import TRACE, Argument, CriterionKind, Datum
from symdesign.criteria.objective import pairing, whitening
from symdesign.criteria.units import DOUBLE_BITS, Quadratic
from symdesign.model.model import Model


def _span(interest: Quadratic) -> Array:
    return interest.axes()[1]


class LogSubset:
    """−log det(KᵀM⁻¹K), where the orthonormal columns of K span the terms of interest."""

    def __init__(self, model: Model, columns: Sequence[Sequence[Number]]) -> None:
        self.degree = float(len(columns))
        interest = Quadratic(model, [(Fraction(1), column) for column in columns])
        self._precise_columns = interest.constant(_span)
        self._columns = self._precise_columns(DOUBLE_BITS).floats()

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

    def precise_factor(self, information: FixedPoint) -> FixedPoint:
        """`factor`, to the precision of the argument."""
        root = inverse_root(information)
        pulled = root.T @ self._precise_columns(information.bits)
        return root @ (pulled @ inverse_root(pulled.T @ pulled))


DS = CriterionKind(
    name="Ds",
    objective=lambda model, exact: LogSubset(
        model, [unit_vector(index, model.size) for index in exact.chosen]
    ),
    argument=Argument(
        r"D$_s$",
        r"\det(K^{\mathsf T}M^{-}K)^{-1/s}",
        "Here $K$ selects the $s$ terms of interest, and the others are a nuisance.",
        r"The matrix $C' = (K^{\mathsf T}M'^{-}K)^{-1}$ satisfies $KC'K^{\mathsf T} \preceq M'$, "
        r"so the inequality of the arithmetic and geometric means gives "
        rf"$(\det C' \det K^{{\mathsf T}}NK)^{{1/s}} \le {TRACE}(NM')/s$.",
        r"@\big/\bigl(s\,(\det K^{\mathsf T}NK)^{1/s}\bigr)",
        r"\varphi(M)^s",
    ),
    value_name="log det C",
    value=decimal.Context.ln,
    datum=Datum("terms", '["x^2"]'),
    may_be_singular=True,
)
