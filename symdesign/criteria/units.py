"""The user's own terms, seen from the working basis.

Their sizes can differ by far more than a double holds, so they are handled as decimals.
"""

import decimal
import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, cached_property

import numpy as np

from symdesign.algebra.fixed_point import Array, Wide, rational
from symdesign.algebra.jacobi import jacobi
from symdesign.check.extensions.criteria.linear import Squares
from symdesign.check.extensions.spectrum import decimal_context
from symdesign.check.numbers import Number
from symdesign.model.model import Space, spread_digits

DOUBLE_BITS = 128  # at which what is wanted in doubles is computed


def unit_digits(space: Space) -> int:
    """The digits that a criterion which depends on the user's units loses to their spread."""
    invariant = space.statement.problem["criterion"]["name"] in ("D", "G")
    return 0 if invariant else spread_digits(space)


def to_decimals(wide: Wide) -> Array:
    """The numbers as decimals of the current context."""
    return np.asarray(wide.entries / Decimal(1 << wide.bits))


def to_wide(decimals: Array, bits: int) -> Wide:
    """Decimals in fixed point."""
    return Wide(np.frompyfunc(int, 1, 1)(decimals * (1 << bits)), bits)


def eigen(matrix: Array) -> tuple[Array, Array]:
    """The eigenvalues of a matrix of decimals, the largest first, and eigenvectors as columns."""
    values, vectors = jacobi(matrix.tolist(), decimal.getcontext().prec)
    order = sorted(range(len(values)), key=values.__getitem__, reverse=True)
    return np.array(values)[order], np.array(vectors)[order].T


@dataclass(frozen=True)
class Quadratic:
    """A matrix Σ d·h·hᵀ in the kept terms, as H·Hᵀ in the working basis, scaled to trace 1.

    It is changed like an information matrix, so tr(HᵀM⁻¹H) is the same in either basis.
    """

    space: Space
    squares: Squares

    def context(self, bits: int) -> decimal.Context:
        """A precision that leaves so many bits of the smallest eigenvalue."""
        return decimal_context(math.ceil(bits * math.log10(2)) + 2 * spread_digits(self.space))

    def root(self) -> Array:
        """H, in the current context."""

        def number(value: Number) -> Decimal:
            near = rational(value, 4 * decimal.getcontext().prec)
            return Decimal(near.numerator) / near.denominator

        columns = [[number(d).sqrt() * number(x) for x in h] for d, h in self.squares]
        scales = np.array([number(scale) for scale in self.space.scales])
        root = to_decimals(self.space.basis) @ (np.array(columns) / scales).T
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

    def constant(self, formula: Callable[["Quadratic"], Array]) -> Callable[[int], Wide]:
        """A matrix that follows from this one, at any number of bits."""

        @cache
        def at(bits: int) -> Wide:
            with decimal.localcontext(self.context(bits)):
                return to_wide(formula(self), bits)

        return at
