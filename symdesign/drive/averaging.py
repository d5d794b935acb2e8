"""The matrix K of the criterion I: the mean of ΦΦᵀ over the region, exactly or by quadrature."""

from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from symdesign.check.field import Algebraic, Number
from symdesign.check.matrices import Matrix, dot
from symdesign.check.theorem import rounded
from symdesign.check.uniform import uniform_products
from symdesign.compile.encoding import write_number
from symdesign.compile.piece import Piece
from symdesign.compile.series import Series
from symdesign.compile.space import Space
from symdesign.compile.wide import Array
from symdesign.criteria.units import spread_digits
from symdesign.errors import InputError
from symdesign.prove.framing import box_map, proven_box

_REPLICATES = 8  # independent scramblings, whose spread estimates the error
_POINTS = 2**17  # in each of them, for all pieces together
_LEAST_POINTS = 2**9  # for one piece
_SHELL = 0.02  # half the thickness that stands for a curved surface, in a piece's coordinates
_LEAST_HITS = 20  # for each term and replicate; fewer points say nothing about the moments
_DIGITS = 16  # that are kept of K in the working basis

_BY_HAND = "give the matrix yourself, as in criterion = { I = [[...], ...] }"


def _chart(piece: Piece) -> tuple[Array, Array]:
    """The offset and the slopes of the user's variables, in the piece's coordinates."""
    ends = piece.to_user(
        np.vstack([np.zeros(piece.domain.dimension), np.eye(piece.domain.dimension)])
    )
    return ends[0], ends[1:] - ends[0]


def _dimension(piece: Piece) -> int:
    return piece.domain.dimension - len(piece.domain.equalities)


def _nodes(piece: Piece, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Quasi-random points of a piece, each with its share of the volume in the user's units."""
    from scipy.stats.qmc import Sobol  # slow to import

    domain, (_, slopes) = piece.domain, _chart(piece)
    if domain.dimension == 0:
        return piece.samples[:1], np.ones(1)
    centre, half = box_map(piece.cell, proven_box(piece.cell))
    half = half + _SHELL * bool(domain.equalities)
    points = centre + half * (2 * Sobol(domain.dimension, seed=rng).random(count) - 1)
    volume, metric = np.prod(2 * half) / count, slopes @ slopes.T
    if not domain.equalities:
        points = points[domain.contains(points)]
        return points, np.full(len(points), volume * np.sqrt(np.linalg.det(metric)))

    # Points in a thin shell around the surface are moved onto it.
    surface = Series.of([h.polynomial for h in domain.equalities], domain.variables)

    def towards(points: Array) -> Array:
        values, gradients = surface.slopes(points)
        gram = gradients.mT @ gradients + 1e-14 * np.eye(len(surface))
        return np.asarray(-gradients @ np.linalg.solve(gram, values[..., None]))[..., 0]

    starts = points = points[np.linalg.norm(towards(points), axis=1) < 2 * _SHELL]
    for _ in range(6):
        points = points + towards(points)
    kept = domain.contains(points) & (np.linalg.norm(points - starts, axis=1) < _SHELL)
    tangents = np.linalg.svd(surface.slopes(points[kept])[1])[0][..., len(surface) :]
    return points[kept], volume * np.sqrt(np.linalg.det(tangents.mT @ metric @ tangents))


def _covered(earlier: Piece, places: Array) -> Array:
    """Which of some points, in the user's variables, lie in another piece too."""
    offset, slopes = _chart(earlier)
    points = (places - offset) @ np.linalg.pinv(slopes)
    size = np.abs(offset) + np.abs(slopes).sum(axis=0)
    on = (np.abs(earlier.to_user(points) - places) <= 1e-12 * size).all(axis=1)
    return np.asarray(on & earlier.domain.contains(points))


def _estimate(space: Space, rng: np.random.Generator) -> Array:
    """One estimate of the mean of ΨΨᵀ. Only the pieces of the highest dimension count."""
    top = max(map(_dimension, space.pieces))
    indices = [i for i, piece in enumerate(space.pieces) if _dimension(piece) == top]
    count = max(_POINTS >> (len(indices) - 1).bit_length(), _LEAST_POINTS)
    total, mass, hits = np.zeros((space.size, space.size)), 0.0, 0
    seen: dict[tuple[Any, ...], list[Piece]] = {}  # the branches of `or` under each setting
    for index in indices:
        piece = space.pieces[index]
        points, volumes = _nodes(piece, count, rng)
        chart = enumerate(piece.cell.chart, 1)
        setting = tuple(x for variable, x in chart if variable not in space.statement.continuous)
        for earlier in seen.setdefault(setting, []):
            volumes = volumes * ~_covered(earlier, piece.to_user(points))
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
            f"some terms differ only on a part of the region without volume: {_BY_HAND}"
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
    ], float(error)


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
