"""The user's own terms, seen from the working basis.

Their sizes can differ by far more than a double holds, so they are handled as decimals.
"""

import decimal
import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, partial

import numpy as np

from symdesign.algebra.fixed_point import Array, FixedPoint, rational
from symdesign.check.extensions.criteria.linear import MatrixSquares
from symdesign.check.extensions.eigenvectors import guess_eigenvectors
from symdesign.check.extensions.spectrum import decimal_context
from symdesign.check.numbers import Number
from symdesign.model.model import Model

DOUBLE_BITS = 128  # at which what is wanted in doubles is computed


def to_decimals(numbers: FixedPoint) -> Array:
    """The numbers as decimals of the current context."""
    return np.asarray(numbers.entries / Decimal(1 << numbers.bits))


def to_fixed_point(decimals: Array, bits: int) -> FixedPoint:
    """Decimals in fixed point."""
    return FixedPoint(np.frompyfunc(int, 1, 1)(decimals * (1 << bits)), bits)


def over_root(matrix: FixedPoint, square: FixedPoint) -> FixedPoint:
    """matrix/√(the sum of the entries of `square`)."""
    root = math.isqrt(square.entries.sum() << square.bits)
    return FixedPoint((matrix.entries << square.bits) // root, matrix.bits)


def eigen(matrix: Array) -> tuple[Array, Array]:
    """The eigenvalues of a matrix of decimals, the largest first, and eigenvectors as columns."""
    values, vectors = guess_eigenvectors(matrix.tolist())
    order = sorted(range(len(values)), key=values.__getitem__, reverse=True)
    return np.array(values)[order], np.array(vectors)[order].T


@dataclass(frozen=True)
class Quadratic:
    """A matrix Σ d·h·hᵀ in the kept terms, as H·Hᵀ in the working basis, scaled to trace 1.

    It is changed like an information matrix, so tr(HᵀM⁻¹H) is the same in either basis.
    """

    model: Model
    squares: MatrixSquares

    def context(self, bits: int) -> decimal.Context:
        """A precision that leaves so many bits of the smallest eigenvalue."""
        return decimal_context(math.ceil(bits * math.log10(2)) + 2 * self.model.spread_digits)

    def root(self) -> Array:
        """H, in the current context."""

        def number(value: Number) -> Decimal:
            near = rational(value, 4 * decimal.getcontext().prec)
            return Decimal(near.numerator) / near.denominator

        columns = [[number(d).sqrt() * number(x) for x in h] for d, h in self.squares]
        scales = np.array([number(scale) for scale in self.model.scales])
        root = to_decimals(self.model.basis) @ (np.array(columns) / scales).T
        return np.asarray(root / (root * root).sum().sqrt())

    def axes(self) -> tuple[Array, Array]:
        """H's singular values, the largest first, and its left singular vectors."""
        root = self.root()
        values, vectors = eigen(root @ root.T)
        return np.sqrt(values[: root.shape[1]]), vectors[:, : root.shape[1]]

    @cached_property
    def double_axes(self) -> tuple[Array, Array]:
        """`axes`, in doubles."""
        with decimal.localcontext(self.context(DOUBLE_BITS)):
            sizes, vectors = self.axes()
        return sizes.astype(float), vectors.astype(float)

    def constant(self, formula: Callable[["Quadratic"], Array]) -> Callable[[int], FixedPoint]:
        """A matrix that follows from this one, at any number of bits."""
        return partial(self._at, formula, {})

    def _at(
        self, formula: Callable[["Quadratic"], Array], known: dict[int, FixedPoint], bits: int
    ) -> FixedPoint:
        if bits not in known:  # not functools.cache, which could not be sent to another process
            with decimal.localcontext(self.context(bits)):
                known[bits] = to_fixed_point(formula(self), bits)
        return known[bits]
