"""The matrix K of the criterion I: the mean of ΦΦᵀ over the region, exactly or by quadrature."""

from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from symdesign.algebra.fixed_point import Array
from symdesign.algebra.notation import write_number
from symdesign.check.extensions.field import Algebraic
from symdesign.check.extensions.moments import uniform_products
from symdesign.check.matrices import Matrix, dot
from symdesign.check.numbers import Number
from symdesign.check.theorem import rounded
from symdesign.errors import InputError
from symdesign.model.model import Space, spread_digits
from symdesign.region.piece import Piece
from symdesign.region.quadrature import dimension_of, nodes

_REPLICATES = 8  # independent scramblings, whose spread estimates the error
_POINTS = 2**17  # in each of them, for all pieces together
_LEAST_POINTS = 2**9  # for one piece
_SHARED = 1e-9  # of a piece's size: a point that is so near another piece lies in it too
_LEAST_HITS = 20  # for each term and replicate; fewer points say nothing about the moments
_LEAST_ERROR = 1e-8  # Sobol points have 30 bits, which biases all scramblings alike
_DIGITS = 16  # that are kept of K in the working basis

_BY_HAND = "give the matrix yourself, as in criterion = { I = [[...], ...] }"


def _covered(piece: Piece, points: Array, earlier: Piece) -> Array:
    """Which of some points of a piece lie in another piece too."""
    pairs = zip(piece.cell.chart, earlier.cell.chart, strict=True)
    offset = np.array([float(mine.constant - other.constant) for mine, other in pairs])
    slopes, others = piece.slopes, earlier.slopes
    # Each factor is measured by its own spread, since their units may be far apart.
    sizes = np.abs(np.vstack([offset, slopes, others])).max(axis=0).clip(np.finfo(float).tiny)
    places, others = (offset + points @ slopes) / sizes, others / sizes
    points = places @ np.linalg.pinv(others)
    on = np.abs(points @ others - places).max(axis=1) <= _SHARED
    return np.asarray(on & (earlier.domain.violation(points) <= _SHARED))


def _estimate(space: Space, rng: np.random.Generator) -> Array:
    """One estimate of the mean of ΨΨᵀ. Only the pieces of the highest dimension count."""
    dimensions = list(map(dimension_of, space.pieces))
    top = max(dimensions)
    indices = [index for index, dimension in enumerate(dimensions) if dimension == top]
    count = max(_POINTS // len(indices), _LEAST_POINTS)
    total, mass, hits = np.zeros((space.size, space.size)), 0.0, 0
    seen: dict[tuple[Any, ...], list[Piece]] = {}  # the branches of `or` under each setting
    for index in indices:
        piece = space.pieces[index]
        points, volumes = nodes(piece, count, rng)
        chart = enumerate(piece.cell.chart, 1)
        setting = tuple(x for variable, x in chart if variable not in space.statement.continuous)
        for earlier in seen.setdefault(setting, []):
            volumes = volumes * ~_covered(piece, points, earlier)
        seen[setting].append(piece)
        values = space.regressors[index].series(points)
        total += values.T @ (volumes[:, None] * values)
        mass, hits = mass + volumes.sum(), hits + len(points)
    if top and hits < _LEAST_HITS * space.size:
        raise InputError(f"the region is too thin to find its moments by quadrature: {_BY_HAND}")
    return total / mass


def _by_quadrature(space: Space, rng: np.random.Generator) -> tuple[Matrix, float]:
    """K in the kept terms, and the standard error of tr(KM⁻¹) relative to it, for any M."""
    estimates = np.array([_estimate(space, rng) for _ in range(_REPLICATES)])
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
    unmix = fmpq_mat(space.basis.entries.tolist()).inv() * (1 << space.basis.bits)
    working = fmpq_mat([[fmpq(*x.as_integer_ratio()) for x in row] for row in mean + mean.T]) / 2
    digits = _DIGITS + 2 * spread_digits(space)
    return [
        [
            Fraction(rounded(Fraction(int(x.p), int(x.q)) * a * b, digits))
            for x, b in zip(row, space.scales, strict=True)
        ]
        for row, a in zip((unmix * working * unmix.transpose()).tolist(), space.scales, strict=True)
    ], max(float(error), _LEAST_ERROR)


def _expression(number: Number) -> Any:
    return (
        ["number", write_number(number)] if isinstance(number, Algebraic) else write_number(number)
    )


def region_moments(space: Space, rng: np.random.Generator) -> tuple[list[list[Any]], list[str]]:
    """The criterion's `moments`, over all terms, and a note if they are not exact."""
    model, notes = space.model, []
    if (matrix := uniform_products(space.statement, model.terms)) is None:
        matrix, error = _by_quadrature(space, rng)
        notes.append(
            f"The region's moments K come from quadrature, with a standard error of {error:.1e} in"
            " the average variance, relative to it. The gap is proven for this K."
        )
    mixes = [
        model.dropped.get(index) or [Fraction(index == k) for k in model.kept]
        for index in range(len(space.statement.terms))
    ]
    images = [[dot(mix, row) for row in matrix] for mix in mixes]
    return [[_expression(dot(mix, image)) for mix in mixes] for image in images], notes
