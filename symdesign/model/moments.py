"""The matrix K of the criterion I: the mean of ΦΦᵀ over the region, exactly or by quadrature."""

from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from symdesign.algebra.fixed_point import Array
from symdesign.algebra.notation import write_constant
from symdesign.check.extensions.moments import uniform_products
from symdesign.check.matrices import Matrix, dot
from symdesign.check.theorem import rounded
from symdesign.deadline import check_time
from symdesign.errors import InputError
from symdesign.model.model import Model
from symdesign.region.quadrature import dimension_of, nodes, uniform_measure
from symdesign.region.undivided import UndividedRegion

_REPLICATES = 8  # independent scramblings, whose spread estimates the error
_POINTS = 2**17  # in each of them, for all pieces together
_LEAST_POINTS = 2**9  # for one piece
_BATCHES = 8  # of the draws from an undivided region, which are a quarter as many
_LEAST_HITS = 20  # for each term and replicate; fewer points say nothing about the moments
_LEAST_ERROR = 1e-8  # Sobol points have 30 bits, which biases all scramblings alike
_DIGITS = 16  # that are kept of K in the working basis

_BY_HAND = "give the matrix yourself, as in criterion = { I = [[...], ...] }"


def _estimate(model: Model, rng: np.random.Generator) -> Array:
    """One estimate of the mean of ΨΨᵀ."""
    total, mass, hits = np.zeros((model.size, model.size)), 0.0, 0
    region, pieces = model.region, model.region.pieces
    parts = uniform_measure(
        pieces, lambda piece, among: nodes(piece, max(_POINTS // among, _LEAST_POINTS), rng)
    )
    if isinstance(region, UndividedRegion):
        drawn = (region.uniform(_POINTS // _BATCHES // 4, rng) for _ in range(_BATCHES))
        parts = ((0, points, np.ones(len(points))) for points in drawn)
    for index, points, volumes in parts:
        check_time()
        values = model.regressors[index].series(points)
        total += values.T @ (volumes[:, None] * values)
        mass, hits = mass + volumes.sum(), hits + len(points)
    if hits < _LEAST_HITS * model.size and (
        pieces[0].open_factors or any(map(dimension_of, pieces))
    ):
        raise InputError(f"the region is too thin to find its moments by quadrature: {_BY_HAND}")
    return total / mass


def _by_quadrature(model: Model, rng: np.random.Generator) -> tuple[Matrix, float]:
    """K in the kept terms, and the standard error of tr(KM⁻¹) relative to it, for any M."""
    estimates = np.array([_estimate(model, rng) for _ in range(_REPLICATES)])
    mean = estimates.mean(axis=0)
    values, vectors = np.linalg.eigh(mean)
    if values[0] < 1e-12 * values[-1]:
        raise InputError(
            "the criterion I averages over the region's volume, and some terms differ only on a"
            f" part without volume, such as a level that leaves a single point: {_BY_HAND}"
        )
    root = vectors / np.sqrt(values)
    deviations = np.linalg.norm(root.T @ (estimates - mean) @ root, 2, axis=(1, 2))
    error = np.sqrt(np.square(deviations).sum() / (_REPLICATES * (_REPLICATES - 1)))

    # Φ = scales·basis⁻¹·Ψ, exactly.
    unmix = fmpq_mat(model.basis.entries.tolist()).inv() * (1 << model.basis.bits)
    working = fmpq_mat([[fmpq(*x.as_integer_ratio()) for x in row] for row in mean + mean.T]) / 2
    digits = _DIGITS + 2 * model.spread_digits
    return [
        [
            Fraction(rounded(Fraction(int(x.p), int(x.q)) * a * b, digits))
            for x, b in zip(row, model.scales, strict=True)
        ]
        for row, a in zip((unmix * working * unmix.transpose()).tolist(), model.scales, strict=True)
    ], max(float(error), _LEAST_ERROR)


def region_moments(model: Model) -> tuple[list[list[Any]], list[str]]:
    """The criterion's `moments`, over all terms, and a note if they are not exact."""
    exact, notes = model.exact, []
    if (matrix := uniform_products(model.statement, exact.terms)) is None:
        matrix, error = _by_quadrature(model, np.random.default_rng(0))  # K has no seed
        notes.append(
            f"The region's moments K come from quadrature, with a standard error of {error:.1e} in"
            " the average variance, relative to it. The gap is proven for this K."
        )
    if not exact.dropped:
        return [list(map(write_constant, row)) for row in matrix], notes
    mixes = [
        exact.dropped.get(index) or [Fraction(index == k) for k in exact.kept]
        for index in range(len(model.statement.terms))
    ]
    images = [[dot(mix, row) for row in matrix] for mix in mixes]
    return [[write_constant(dot(mix, image)) for mix in mixes] for image in images], notes
