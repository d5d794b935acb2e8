"""Quadrature on the region: points, each with the volume that it stands for.

Volume is that of the piece's own dimension, in the user's units: a count of points, a length, an
area. The rules have no bias, so the spread of several scramblings shows all of their error.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product
from math import comb

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.check.polynomial import Polynomial
from symdesign.deadline import check_time
from symdesign.region.cell import box_map, proven_box
from symdesign.region.domain import Domain
from symdesign.region.piece import Piece
from symdesign.region.sites import Sites, distinct

_INDEPENDENT = 1e-6  # of the equalities' gradients, whose coefficients are near 1
_SAME_ROOT = 1e-6  # in a piece's coordinates: Newton's method finds a double root to about this
_STARTS = 2  # of Newton's method along an axis, for each root that an equality's degree allows
_MOST_STARTS = 250  # in one slice
_COST = 8  # of one start, in points of a piece without equalities
_LEAST_SLICES = 2**6
_SHARED = 1e-9  # of a piece's size: a point that is so near another piece lies in it too


def _variety(domain: Domain) -> Domain:
    """The equalities alone."""
    return Domain.shaped(domain.variables, (), domain.equalities)


def dimension_of(piece: Piece) -> int:
    """0 for points, 1 for a curve, and so on. An equality that follows from others is no loss."""
    if not piece.movable or not piece.domain.equalities:
        return piece.domain.dimension * piece.movable
    gradients = _variety(piece.domain).series.slopes(piece.samples)[1]
    rank = int(np.linalg.matrix_rank(gradients, _INDEPENDENT).max())
    return piece.domain.dimension - max(rank, 1)


def _sobol(count: int, dimension: int, rng: np.random.Generator) -> Array:
    """At most so many quasi-random points of [−1, 1]ⁿ: a power of two, which keeps them even."""
    from scipy.stats.qmc import Sobol  # slow to import

    return np.asarray(2 * Sobol(dimension, seed=rng).random_base2(count.bit_length() - 1) - 1)


def _grid(side: int, dimension: int, rng: np.random.Generator) -> Array:
    """Starts that span [−1, 1]ⁿ. They vary, so that a root they can miss adds to the spread."""
    side = max(2, min(side, int(_MOST_STARTS ** (1 / dimension))))
    ticks = np.linspace(-1.2, 1.2, side) + rng.uniform(-0.15, 0.15, (dimension, side))
    return np.array(list(product(*ticks)))


def spanned(tangents: Array) -> Array:
    """The volume that the rows of each matrix span."""
    # Householder's method keeps a tiny row's digits beside a huge one's if the huge comes first.
    order = np.argsort(-np.abs(tangents).reshape(-1, tangents.shape[-1]).max(axis=0, initial=0.0))
    triangles = np.linalg.qr(tangents[..., order].mT, mode="r")
    return np.asarray(np.abs(np.diagonal(triangles, axis1=-2, axis2=-1)).prod(axis=-1))


def _roots(domain: Domain, starts: Array, axes: list[int]) -> Array:
    """The points of a cell that moves along some axes lead to, from [slice, start, coordinate]."""
    slices, each, n = starts.shape
    ends = _variety(domain).approach(starts.reshape(-1, n), frame=np.eye(n)[:, axes])
    inside, ends = domain.contains(ends).reshape(slices, each), ends.reshape(starts.shape)
    for start in range(1, each):
        same = np.abs(ends[:, :start] - ends[:, start, None]).max(axis=2) < _SAME_ROOT
        inside[:, start] &= ~(same & inside[:, :start]).any(axis=1)
    return ends[inside]


def nodes(piece: Piece, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Points and their volumes, for about the work of `count` points in a box."""
    domain, size = piece.domain, dimension_of(piece)
    if size == 0:  # every sample has led to one of the points
        points = piece.samples
        if piece.movable:
            points = points[np.unique(distinct(Sites(np.zeros(len(points)), points), _SAME_ROOT))]
        return points, np.ones(len(points))
    n, (centre, half) = domain.dimension, box_map(piece.cell, proven_box(piece.cell))
    if size == n:
        points = centre + half * _sobol(count, n, rng)
        volume = np.prod(2 * half) / len(points) * spanned(piece.slopes)
        points = points[domain.contains(points)]
        return points, np.full(len(points), volume)

    # A surface is cut by slices that hold `size` coordinates still, in each choice of those. With
    # orthonormal tangents, a choice's minor d makes the area element 1/|d|. The d² add up to 1
    # (Cauchy–Binet), so each choice takes that share, and no weight is large near a fold.
    degree = max(h.polynomial.degree for h in domain.equalities)
    grid = _grid(_STARTS * degree, n - size, rng)
    each = len(grid)
    slices = max(count // (_COST * each * comb(n, size)), _LEAST_SLICES)
    parts, volumes = [], []
    for still in map(list, combinations(range(n), size)):
        axes, fixed = [axis for axis in range(n) if axis not in still], _sobol(slices, size, rng)
        starts = np.empty((len(fixed), each, n))
        starts[..., still] = fixed[:, None]
        starts[..., axes] = grid
        points = _roots(domain, centre + half * starts, axes)
        normals = _variety(domain).series.slopes(points)[1]
        tangents = np.linalg.svd(normals)[0][..., n - size :].mT
        share = np.abs(np.linalg.det(tangents[..., still])) * np.prod(2 * half[still]) / len(fixed)
        parts.append(points)
        volumes.append(share * spanned(tangents @ piece.slopes))
    return np.concatenate(parts), np.concatenate(volumes)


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


def uniform_measure(
    pieces: Sequence[Piece], rule: Callable[[Piece, int], tuple[Array, Array]]
) -> Iterator[tuple[int, Array, Array]]:
    """The index of each piece of the highest dimension, with its points and their volumes.

    A `rule` gives those for a piece that is one of so many. Overlaps are counted once.
    """
    dimensions = list(map(dimension_of, pieces))
    indices = [index for index, size in enumerate(dimensions) if size == max(dimensions)]
    seen: dict[tuple[Polynomial, ...], list[Piece]] = {}  # the branches of `or` at each setting
    for index in indices:
        check_time()
        points, volumes = rule(piece := pieces[index], len(indices))
        continuous = piece.cell.context.statement.continuous
        setting = tuple(x for v, x in enumerate(piece.cell.chart, 1) if v not in continuous)
        for earlier in seen.setdefault(setting, []):
            volumes = volumes * ~_covered(piece, points, earlier)
        seen[setting].append(piece)
        yield index, points, volumes
