"""The model's terms and their derivatives at points, in a well-conditioned basis."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from symdesign.algebra.chebyshev import Series, scale_of
from symdesign.algebra.fixed_point import Array, FixedPoint, decade
from symdesign.algebra.monomials import PrecisePolynomials
from symdesign.check.model import Model as ExactModel
from symdesign.check.polynomial import ONE, Polynomial
from symdesign.check.statement import Statement
from symdesign.model.dependence import independent_triangle, reduce_terms
from symdesign.region.piece import Piece
from symdesign.region.region import Region
from symdesign.region.sites import Atoms, Sites
from symdesign.region.steps import Proof

_BASIS_BITS = 72  # a little more than a double's, so that the rounded basis is as good as any
_TINY_WEIGHT = 1e-200  # stands in for a precision of 0, whose root has no derivative


def information_of(features: Array, weights: Array) -> Array:
    """Σ w_i·f_i·f_iᵀ."""
    return np.asarray(features.T @ (weights[:, None] * features))


@dataclass(frozen=True)
class Regressors:
    """The working basis Ψ and the precision λ on one piece. The *features* are √λ·Ψ.

    A power of ten is moved from √λ to Ψ, so that both are near 1.
    """

    variables: tuple[int, ...]
    polynomials: tuple[Polynomial, ...]
    weight: Polynomial
    series: Series
    weight_series: Series | None

    def __call__(self, points: Array) -> Array:
        """The features, as [point, feature]."""
        if self.weight_series is None:
            return self.series(points)
        return np.asarray(self.series(points) * np.sqrt(self.weight_series(points).clip(0.0)))

    @property
    def turns(self) -> int:
        """About how often a feature can turn along one axis."""
        return max(1, int(self.series.exponents.max()))

    def unweighted(self) -> Regressors:
        """With Ψ alone for features, as a prediction's variance needs."""
        return replace(self, weight=ONE, weight_series=None)

    def precise(self, bits: int) -> PrecisePolynomials:
        """Ψ and then λ, for points of high precision."""
        return PrecisePolynomials([*self.polynomials, self.weight], self.variables, bits)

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
class Model:
    """The model on the region, ready for numerical work. `exact` is the checker's view of it.

    The working basis is Ψ = basis·(Φ/scales), exactly, where Φ are the kept terms. It is nearly
    orthonormal on the region. All matrices of the numerical stages are in this basis. `dependence`
    proves that the dropped terms are combinations of the kept ones.
    """

    exact: ExactModel
    region: Region
    basis: FixedPoint
    scales: tuple[Fraction, ...]
    regressors: tuple[Regressors, ...]
    dependence: Proof

    @property
    def statement(self) -> Statement:
        """The problem."""
        return self.exact.statement

    @property
    def size(self) -> int:
        """The number p of kept terms."""
        return self.exact.size

    @property
    def degree(self) -> int:
        """The degree of a sensitivity."""
        return max(2 * p.degree + r.weight.degree for r in self.regressors for p in r.polynomials)

    @property
    def spread_digits(self) -> int:
        """About how many digits the change from the user's terms to the working basis can cost."""
        sizes = decade(max(self.scales) / min(self.scales))
        return sizes + math.ceil(max(0, self.basis.exponent()) * math.log10(2)) + 2

    @cached_property
    def cancelled_bits(self) -> int:
        """The bits that `Regressors.precise` can lose, as the monomials of Ψ cancel."""
        polynomials = (p for regressors in self.regressors for p in regressors.polynomials)
        sizes = (
            abs(c).bit_length() - p.denominator.bit_length()
            for p in polynomials
            for c in p.terms.values()
        )
        return 2 * max(0, *sizes)

    def features(self, sites: Sites) -> Array:
        """√λ·Ψ at each site."""
        table = np.empty((len(sites), self.size))
        for piece, rows, points in self.region.by_piece(sites):
            table[rows] = self.regressors[piece](points)
        return table

    def information(self, atoms: Atoms) -> Array:
        """The information matrix of a design."""
        return information_of(self.features(atoms.sites), atoms.weights)

    def on(self, region: Region, pieces: Array) -> Model:
        """The model on a region whose pieces lie in these of its own, in their coordinates."""
        return replace(self, region=region, regressors=tuple(self.regressors[i] for i in pieces))

    def in_coordinates_of(self, region: Region) -> Model:
        """The same working basis, on another region of the same problem."""
        pairs = zip(self.exact.terms, self.scales, strict=True)
        terms, weight = [term * (1 / scale) for term, scale in pairs], self.statement.weight
        regressors = tuple(
            _regressors(
                piece, _combine(self.basis, [*map(piece.to_local, terms)]), piece.to_local(weight)
            )
            for piece in region.pieces
        )
        return replace(self, region=region, regressors=regressors)

    @cached_property
    def sample_features(self) -> Array:
        """The features of the region's samples."""
        return self.features(self.region.samples)


def _combine(matrix: FixedPoint, polynomials: Sequence[Polynomial]) -> tuple[Polynomial, ...]:
    """matrix·polynomials, exactly."""
    denominator = int(np.lcm.reduce(np.array([p.denominator for p in polynomials], dtype=object)))
    keys = sorted({key for p in polynomials for key in p.terms} | {0})
    table = [
        [p.terms.get(key, 0) * (denominator // p.denominator) for key in keys] for p in polynomials
    ]
    product = FixedPoint(matrix.entries, 0) @ FixedPoint(np.array(table, dtype=object), 0)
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
    series = Series.of(polynomials, variables)
    return Regressors(variables, polynomials, weight, series, weight_series)


def model_on(region: Region) -> Model:
    """Drop dependent terms, and orthonormalise the others on the region's samples."""
    statement, reduction = region.statement, reduce_terms(region)
    exact, pieces = reduction.model, region.pieces
    local = [[piece.to_local(term) for term in exact.terms] for piece in pieces]
    scales = tuple(max(scale_of(p) for p in versions if p) for versions in zip(*local, strict=True))
    local = [[term * (1 / s) for term, s in zip(terms, scales, strict=True)] for terms in local]
    weights = [piece.to_local(statement.weight) for piece in pieces]
    unit = Fraction(10) ** (decade(max(map(scale_of, weights))) // 2)  # moves from √λ to Ψ
    weights = [weight * unit**-2 for weight in weights]

    # Exact elimination removes the cancellation that doubles could not survive. QR does the rest.
    rows = [
        [row.get(term, Fraction(0)) * s for term, s in zip(exact.kept, scales, strict=True)]
        for row in reduction.basis
    ]
    eliminated = FixedPoint.exact(rows, _BASIS_BITS)
    tables = [
        Series.of(_combine(eliminated, terms), piece.domain.variables)(piece.samples)
        for piece, terms in zip(pieces, local, strict=True)
    ]
    triangle = independent_triangle(exact, pieces, tables, weights)
    inverse = np.linalg.inv(triangle).T
    bits = _BASIS_BITS + max(0, -int(np.log2(np.abs(inverse).max())))
    basis = FixedPoint.of(inverse, bits) @ eliminated
    regressors = tuple(
        _regressors(piece, _combine(basis, terms), weight)
        for piece, terms, weight in zip(pieces, local, weights, strict=True)
    )
    return Model(exact, region, basis, tuple(s * unit for s in scales), regressors, reduction.proof)
