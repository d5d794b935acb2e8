"""A moment relaxation in node coordinates.

A linear functional on the polynomials of degree 2r is written L(f) = Σ y_i·f(t_i), at nodes t_i on
which those polynomials are independent. The localizing matrix of a multiplier g is then
Z = Pᵀ·diag(y)·P, where P holds the orthonormalised values of √g·(basis) at the nodes. This stays
well conditioned where monomial moments fail, and nodes on a variety quotient by its ideal.

    maximise  fᵀy + log det Z_0(y)    subject to  Z_j(y) ⪰ 0,  Σ y_i = 1
    dual:     f + Σ_j diag(P_j·X_j·P_jᵀ) = t,  which is the certificate's identity at the nodes

A program has either the target f or the information block Z_0. With a `loss` H, it has
−tr(HᵀZ_0⁻¹H) in the place of log det Z_0.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np
import scipy.linalg

from symdesign.algebra.chebyshev import Series, vandermonde
from symdesign.algebra.fixed_point import Array
from symdesign.algebra.monomials import monomials
from symdesign.check.polynomial import Polynomial
from symdesign.deadline import check_time
from symdesign.model.model import Regressors
from symdesign.region.domain import FEASIBLE, Constraint, Domain

_RANK = 1e-10  # on a variety, smaller singular values belong to its ideal: nodes are exact to 1e-15
_FULL_RANK = 1e-14  # elsewhere only rounding noise is cut

_PANEL = 48  # rows of a Schur matrix that are built at a time
_CACHED = 40_000  # doubles in each of two arrays that fit in a core's cache together

Multiplier = tuple[Constraint, ...]  # a product of inequalities


@dataclass(frozen=True)
class Blocks:
    """Localizing matrices of one degree and size, stacked along the first axis.

    `values` is P. `signed` is P with the sign of the multiplier on each row, which differs only
    where nodes lie outside the cell. `transforms` holds the Chebyshev coefficients of the
    polynomials behind P's columns; for the information block, their coefficients in Ψ.
    """

    multipliers: tuple[Multiplier, ...]
    degree: int
    transforms: Array
    values: Array
    signed: Array
    information: bool = False

    def matrices(self, y: Array) -> Array:
        """Z(y)."""
        return np.asarray(self.signed.mT @ (y[:, None] * self.values))

    def adjoint(self, matrices: Array) -> Array:
        """Σ_j diag(P_j·X_j·P_jᵀ)."""
        return np.asarray(np.einsum("jmk,jmk->m", self.signed @ matrices, self.values))

    def schur(self, left: Array, right: Array) -> Array:
        """The lower triangle of Σ_j (P_j·left_j·P_jᵀ) ∘ (P_j·right_j·P_jᵀ)."""
        count, nodes, _ = self.values.shape
        first, second = self.signed @ left, self.values @ right
        signed, values = self._transposes
        total = np.zeros((nodes, nodes))
        for top in range(0, nodes, _PANEL):
            check_time()
            end = min(top + _PANEL, nodes)
            chunk = max(1, _CACHED // (_PANEL * end))
            for start in range(0, count, chunk):
                some = slice(start, start + chunk)
                total[top:end, :end] += np.einsum(
                    "jab,jab->ab",
                    first[some, top:end] @ signed[some, :, :end],
                    second[some, top:end] @ values[some, :, :end],
                )
        return total

    @cached_property
    def _transposes(self) -> tuple[Array, Array]:
        values = np.ascontiguousarray(self.values.mT)
        signed = values if self.signed is self.values else np.ascontiguousarray(self.signed.mT)
        return signed, values


@dataclass(frozen=True)
class Program:
    """A relaxation of one order on one cell. The target is a polynomial with values near 1."""

    domain: Domain
    order: int
    nodes: Array
    blocks: tuple[Blocks, ...]
    target: Polynomial
    regressors: Regressors | None = None
    loss: Array | None = None

    @cached_property
    def objective(self) -> Array:
        """The target at the nodes."""
        return Series.of([self.target], self.domain.variables)(self.nodes)[:, 0]

    def identity(self, grams: Sequence[Array]) -> Array:
        """f + Σ_j diag(P_j·X_j·P_jᵀ), which a solution makes constant."""
        parts = (block.adjoint(x) for block, x in zip(self.blocks, grams, strict=True))
        return sum(parts, self.objective)


@dataclass(frozen=True)
class Iterate:
    """A solver's answer: y, the X of each stack of blocks, t, and the errors that are left."""

    y: Array
    grams: tuple[Array, ...]
    level: float
    residual: float
    complementarity: float


def basis_degree(order: int, multiplier: Multiplier) -> int:
    """The degree of the polynomials in a multiplier's squares: negative if it has no room."""
    return (2 * order - sum(factor.polynomial.degree for factor in multiplier)) // 2


def choose_nodes(domain: Domain, order: int, samples: Array) -> Array:
    """Samples on which the polynomials of degree 2·order are independent: discrete Leja points."""
    table = vandermonde(monomials(domain.dimension, 2 * order).exponents, samples)
    if domain.equalities:
        left, spectrum, _ = np.linalg.svd(table, full_matrices=False)
        table = left[:, spectrum > _RANK * spectrum[0]]
    return samples[independent_rows(table)]


def independent_rows(table: Array) -> Array:
    """As many as there are columns: those that Gaussian elimination takes for its pivots."""
    rows = np.arange(len(table))
    for row, other in enumerate(scipy.linalg.lapack.dgetrf(table)[1]):
        rows[row], rows[other] = rows[other], rows[row]
    return rows[: table.shape[1]]


def orthonormalise(weighted: Array, cutoff: float) -> list[Array]:
    """For each matrix A of a stack, the widest T for which A·T/√m is orthonormal."""
    _, spectra, rights = np.linalg.svd(np.linalg.qr(weighted, mode="r"), full_matrices=False)
    scale = np.sqrt(weighted.shape[1])
    return [
        right[kept].T * (scale / spectrum[kept])
        for spectrum, right in zip(spectra, rights, strict=True)
        for kept in [spectrum > cutoff * spectrum[0]]
    ]


def build_program(
    domain: Domain,
    order: int,
    multipliers: Sequence[Multiplier],
    samples: Array,
    aim: Polynomial | Regressors,
) -> Program:
    """The relaxation that bounds a polynomial, or maximises log det of a model's information."""
    nodes = choose_nodes(domain, order, samples)
    factors = list(dict.fromkeys(factor for multiplier in multipliers for factor in multiplier))
    table = Series.of([factor.polynomial for factor in factors], domain.variables)(nodes)
    table[np.abs(table) < 10 * FEASIBLE] = 0.0
    column = dict(zip(factors, table.T, strict=True))
    by_degree: dict[int, list[Multiplier]] = defaultdict(list)
    for multiplier in [(), *multipliers]:
        by_degree[basis_degree(order, multiplier)].append(multiplier)

    blocks = []
    if isinstance(aim, Regressors):
        features = aim(nodes)[None]  # a triangular transform keeps the certificate's N triangular
        transforms = np.triu(np.linalg.inv(np.linalg.qr(features, mode="r"))) * np.sqrt(len(nodes))
        values = features @ transforms
        blocks.append(Blocks(((),), 0, transforms, values, values, information=True))
    for degree, group in by_degree.items():
        basis = vandermonde(monomials(domain.dimension, degree).exponents, nodes)
        heights = np.array([prod((column[f] for f in m), start=np.ones(len(nodes))) for m in group])
        weighted = np.sqrt(np.abs(heights))[..., None] * basis
        found = orthonormalise(weighted, np.sqrt(_FULL_RANK) if domain.equalities else _FULL_RANK)
        for size in sorted({transform.shape[1] for transform in found} - {0}):
            same = [j for j, transform in enumerate(found) if transform.shape[1] == size]
            transforms = np.array([found[j] for j in same])
            values = weighted[same] @ transforms
            signed = values if heights.min() >= 0 else values * np.sign(heights[same])[..., None]
            blocks.append(Blocks(tuple(group[j] for j in same), degree, transforms, values, signed))
    if isinstance(aim, Regressors):
        return Program(domain, order, nodes, tuple(blocks), Polynomial({}), aim)
    return Program(domain, order, nodes, tuple(blocks), aim)
