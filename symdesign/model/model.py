"""The compiled problem: the pieces of the region, with a well-conditioned basis of the model."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from symdesign.algebra.chebyshev import Series, scale_of
from symdesign.algebra.fixed_point import Array, Wide, decade
from symdesign.algebra.notation import Proof
from symdesign.check.model import Model
from symdesign.check.polynomial import ONE, Polynomial
from symdesign.check.statement import Statement
from symdesign.model.dependence import reduce_terms
from symdesign.model.independence import independent_triangle
from symdesign.region.piece import Piece, Region
from symdesign.region.sampling import landmarks
from symdesign.region.sites import Atoms, Sites

_BASIS_BITS = 72  # a little more than a double's, so that the rounded basis is as good as any
_MOST_LANDMARKS = 20_000  # of all pieces together
_TINY_WEIGHT = 1e-200  # stands in for a precision of 0, whose root has no derivative


def information_of(features: Array, weights: Array) -> Array:
    """Σ w_i·f_i·f_iᵀ."""
    return np.asarray(features.T @ (weights[:, None] * features))


@dataclass(frozen=True)
class Regressors:
    """The working basis Ψ and the precision λ on one piece. The *features* are √λ·Ψ.

    A power of ten is moved from √λ to Ψ, so that both are near 1.
    """

    polynomials: tuple[Polynomial, ...]
    weight: Polynomial
    series: Series
    weight_series: Series | None

    def __call__(self, points: Array) -> Array:
        """The features, as [point, feature]."""
        if self.weight_series is None:
            return self.series(points)
        return np.asarray(self.series(points) * np.sqrt(self.weight_series(points).clip(0.0)))

    def jets(self, points: Array) -> tuple[Array, Array, Array]:
        """The features with their gradients and Hessians, as `Series.jets` gives them."""
        f, df, ddf = self.series.jets(points)
        if self.weight_series is None:
            return f, df, ddf
        weight, dw, ddw = self.weight_series.jets(points)
        root = np.sqrt(weight.clip(_TINY_WEIGHT))
        scale = np.where(weight > _TINY_WEIGHT, 0.5 / root, 0.0)
        dr = dw * scale[:, None]
        ddr = (ddw - 2 * dr[:, None] * dr[:, :, None]) * scale[:, None, None]
        cross = dr[:, None] * df[:, :, None] + dr[:, :, None] * df[:, None]
        return (
            root * f,
            root[:, None] * df + dr * f[:, None],
            root[:, None, None] * ddf + cross + ddr * f[:, None, None],
        )


@dataclass(frozen=True)
class Space:
    """A problem ready for numerical work.

    The working basis is Ψ = basis·(Φ/scales), exactly, where Φ are the kept terms. It is nearly
    orthonormal on the region. All matrices of the numerical stages are in this basis.
    """

    model: Model
    region: Region
    basis: Wide
    scales: tuple[Fraction, ...]
    regressors: tuple[Regressors, ...]
    dependence: Proof

    @property
    def statement(self) -> Statement:
        """The problem."""
        return self.model.statement

    @property
    def pieces(self) -> tuple[Piece, ...]:
        """The pieces of the region."""
        return self.region.pieces

    @property
    def size(self) -> int:
        """The number p of kept terms."""
        return self.model.size

    @property
    def degree(self) -> int:
        """The degree of a sensitivity."""
        return max(2 * p.degree + r.weight.degree for r in self.regressors for p in r.polynomials)

    def sites(self, piece: int, points: Array) -> Sites:
        """Points of one piece."""
        padded = np.zeros((len(points), max(each.domain.dimension for each in self.pieces)))
        padded[:, : points.shape[1]] = points
        return Sites(np.full(len(points), piece), padded)

    def by_piece(self, sites: Sites) -> Iterator[tuple[int, Array, Array]]:
        """For each piece that has some of the sites: its index, their rows, their coordinates."""
        for piece in np.unique(sites.pieces).tolist():
            rows = np.flatnonzero(sites.pieces == piece)
            yield piece, rows, sites.coordinates[rows, : self.pieces[piece].domain.dimension]

    def features(self, sites: Sites) -> Array:
        """√λ·Ψ at each site."""
        table = np.empty((len(sites), self.size))
        for piece, rows, points in self.by_piece(sites):
            table[rows] = self.regressors[piece](points)
        return table

    def information(self, atoms: Atoms) -> Array:
        """The information matrix of a design."""
        return information_of(self.features(atoms.sites), atoms.weights)

    def to_user(self, sites: Sites) -> Array:
        """The sites in the user's variables 1, 2, …, as doubles."""
        table = np.empty((len(sites), self.statement.variables - 1))
        for piece, rows, points in self.by_piece(sites):
            table[rows] = self.pieces[piece].to_user(points)
        return table

    @cached_property
    def samples(self) -> Sites:
        """The samples and landmarks of all pieces."""
        each, parts = _MOST_LANDMARKS // len(self.pieces), []
        for index, piece in enumerate(self.pieces):
            marks = landmarks(piece.domain, piece.samples)[:each]
            parts.append(self.sites(index, np.concatenate([piece.samples, marks])))
        return Sites.join(parts)

    @cached_property
    def sample_features(self) -> Array:
        """The features of `samples`."""
        return self.features(self.samples)


def _combine(matrix: Wide, polynomials: Sequence[Polynomial]) -> tuple[Polynomial, ...]:
    """matrix·polynomials, exactly."""
    denominator = int(np.lcm.reduce(np.array([p.denominator for p in polynomials], dtype=object)))
    keys = sorted({key for p in polynomials for key in p.terms} | {0})
    table = [
        [p.terms.get(key, 0) * (denominator // p.denominator) for key in keys] for p in polynomials
    ]
    product = Wide(matrix.entries, 0) @ Wide(np.array(table, dtype=object), 0)
    field = next((p.field for p in polynomials if p.field), None)
    return tuple(
        Polynomial(dict(zip(keys, row, strict=True)), denominator << matrix.bits, field)
        for row in product.entries.tolist()
    )


def _regressors(
    piece: Piece, polynomials: tuple[Polynomial, ...], weight: Polynomial
) -> Regressors:
    variables = piece.domain.variables
    weight_series = None if weight == ONE else Series.of([weight], variables)
    return Regressors(polynomials, weight, Series.of(polynomials, variables), weight_series)


def compile_space(statement: Statement, region: Region) -> Space:
    """Drop dependent terms, and orthonormalise the others on the region's samples."""
    reduction = reduce_terms(statement, region)
    model, pieces = reduction.model, region.pieces
    local = [[piece.to_local(term) for term in model.terms] for piece in pieces]
    scales = tuple(max(scale_of(p) for p in versions if p) for versions in zip(*local, strict=True))
    local = [[term * (1 / s) for term, s in zip(terms, scales, strict=True)] for terms in local]
    weights = [piece.to_local(statement.weight) for piece in pieces]
    unit = Fraction(10) ** (decade(max(map(scale_of, weights))) // 2)  # moves from √λ to Ψ
    weights = [weight * unit**-2 for weight in weights]

    # Exact elimination removes the cancellation that doubles could not survive. QR does the rest.
    rows = [
        [row.get(term, Fraction(0)) * s for term, s in zip(model.kept, scales, strict=True)]
        for row in reduction.basis
    ]
    eliminated = Wide.exact(rows, _BASIS_BITS)
    tables = [
        Series.of(_combine(eliminated, terms), piece.domain.variables)(piece.samples)
        for piece, terms in zip(pieces, local, strict=True)
    ]
    triangle = independent_triangle(model, pieces, tables, weights)
    inverse = np.linalg.inv(triangle).T
    bits = _BASIS_BITS + max(0, -int(np.log2(np.abs(inverse).max())))
    basis = Wide.of(inverse, bits) @ eliminated
    regressors = tuple(
        _regressors(piece, _combine(basis, terms), weight)
        for piece, terms, weight in zip(pieces, local, weights, strict=True)
    )
    return Space(model, region, basis, tuple(s * unit for s in scales), regressors, reduction.proof)


def spread_digits(space: Space) -> int:
    """About how many digits the change from the user's terms to the working basis can cost."""
    sizes = decade(max(space.scales) / min(space.scales))
    return sizes + math.ceil(max(0, space.basis.exponent()) * math.log10(2)) + 2
