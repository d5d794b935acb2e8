"""From moments to a measure: the rank test, the extraction of atoms, and the weights' system."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symdesign.algebra.chebyshev import vandermonde
from symdesign.algebra.doubles import nonnegative_fit
from symdesign.algebra.fixed_point import Array
from symdesign.algebra.monomials import monomials

_IDEAL = 1e-9  # a polynomial this small at all nodes vanishes on the region
_NOISE = 1e-4  # of the largest eigenvalue: no larger one is ever taken for a solver's noise
_DROP = 1e3  # between two eigenvalues, for the smaller to be noise
_FLOOR = 1e-9  # of the largest eigenvalue: all smaller ones are noise, however they differ
_COMBINATIONS = 8  # of the multiplication matrices, of which the best separated is used


@dataclass(frozen=True)
class Functional:
    """L(f) = Σ y_i·f(t_i), on the polynomials of degree 2·order. The y_i may be negative."""

    nodes: Array
    y: Array
    order: int

    def _eigenbasis(self, order: int) -> tuple[Array, Array]:
        """The eigenvalues of M_order, largest first, and their polynomials at the nodes.

        The basis is orthonormal on the nodes. In monomials, true eigenvalues sink below the noise.
        """
        table = vandermonde(monomials(self.nodes.shape[1], order).exponents, self.nodes)
        basis, sizes, _ = np.linalg.svd(table, full_matrices=False)
        basis = basis[:, sizes > _IDEAL * sizes[0]]
        spectrum, vectors = np.linalg.eigh(basis.T @ (self.y[:, None] * basis))
        return spectrum[::-1], basis @ vectors[:, ::-1]

    @cached_property
    def ranks(self) -> tuple[int, ...]:
        """The numerical ranks of M_0, …, M_order."""
        return tuple(_rank(self._eigenbasis(order)[0]) for order in range(self.order + 1))

    def atoms(self, order: int) -> Array:
        """The points of the measure, if M_(order − 1) and M_order have the same rank.

        On the range of M_(order − 1), multiplication by each coordinate is a symmetric matrix.
        These commute, and their joint eigenvalues are the points.
        """
        spectrum, polynomials = self._eigenbasis(order - 1)
        rank = self.ranks[order - 1]
        basis = polynomials[:, :rank] / np.sqrt(spectrum[:rank])
        products = np.array([basis.T @ ((self.y * x)[:, None] * basis) for x in self.nodes.T])
        mixtures = np.random.default_rng(0).standard_normal((_COMBINATIONS, len(products)))
        values, vectors = np.linalg.eigh(np.tensordot(mixtures, products, 1))
        joint = vectors[np.diff(values).min(axis=1, initial=np.inf).argmax()]
        return np.asarray(np.einsum("ak,iab,bk->ki", joint, products, joint))


def _rank(spectrum: Array) -> int:
    """The number of eigenvalues before the steepest drop into the noise."""
    sizes = np.maximum(spectrum / spectrum[0], _FLOOR)
    drops = np.where(sizes[1:] < _NOISE, sizes[:-1] / sizes[1:], 0.0)
    if drops.max(initial=0.0) >= _DROP:
        return int(drops.argmax()) + 1
    return int(np.count_nonzero(sizes > _FLOOR))


def flat_order(ranks: tuple[int, ...], step: int) -> int | None:
    """The least s with rank M_s = rank M_(s − step), if there is one."""
    return next((s for s in range(step, len(ranks)) if ranks[s] == ranks[s - step]), None)


def matching_weights(values: Array, moments: Array) -> tuple[Array, float]:
    """The w ≥ 0 that best solve Σ w_i·values[i] = moments, and the largest error that is left."""
    weights = nonnegative_fit(values.T, moments)[0]
    return weights, float(np.abs(weights @ values - moments).max())
