"""Well-spread points of a cell, inside it and on its boundary. They are not uniform."""

import numpy as np
from scipy.spatial import HalfspaceIntersection, QhullError

from symdesign.algebra.fixed_point import Array
from symdesign.deadline import check_time
from symdesign.region.domain import Domain

_WALK_STEPS = 16  # enough to fill a cell from its boundary, as the steps scale with the cloud
_FAR = 1e12  # a walker this far out of a box near [−1, 1]ⁿ has left for infinity
_DIMENSIONS = range(3, 10)  # below, samples find every face; above, vertices are too many
_MOST_FACETS = 40
_MOST_PAIRS = 100_000
_MOST_LANDMARKS = 8_000
_TOUCHING = 1e-9  # Qhull's vertices are good to about 1e-14


def anywhere(count: int, dimension: int, rng: np.random.Generator) -> Array:
    """Points of [−1, 1]ⁿ from the arcsine law, as polynomials vary fastest near the ends."""
    return np.cos(np.pi * rng.random((count, dimension)))


def sample(
    domain: Domain, count: int, rng: np.random.Generator, seeds: Array | None = None
) -> Array:
    """About `count` points of the cell, or none if none is found. `seeds` are known points."""
    if domain.dimension == 0:
        return np.zeros((1, 0))
    draws = anywhere(2 * count, domain.dimension, rng)
    rim = domain.project(1.3 * draws[: count // 3])
    rim = rim[domain.contains(rim)]
    if domain.equalities:
        draws = domain.project(draws[count // 3 :][:count])
    inner = draws[domain.contains(draws)][: count - len(rim)]
    found = np.concatenate([inner, rim, *([] if seeds is None else [seeds])])
    if len(found) == 0 or len(inner) >= count // 2:
        return found
    start = found[rng.integers(len(found), size=count - len(rim) - len(inner))]
    flat = not domain.equalities and all(g.polynomial.degree == 1 for g in domain.inequalities)
    return np.concatenate([found, (_hit_and_run if flat else walk)(domain, start, rng)])


def _hit_and_run(domain: Domain, points: Array, rng: np.random.Generator) -> Array:
    """Spread points through a polytope: each jumps along a chord through it, again and again."""
    offsets, normals = (part[0] for part in domain.series.slopes(np.zeros((1, domain.dimension))))
    count = len(points)
    points = points + 0.1 * rng.random((count, 1)) * (points.mean(axis=0) - points)
    for step in range(4 * domain.dimension + 4):
        check_time()
        directions = rng.standard_normal(points.shape)
        if step % 2:  # differences of points follow the polytope's shape, however thin it is
            directions = 1e-9 * directions + points - points[rng.permutation(count)]
        rates = (directions @ normals) / np.maximum(offsets + points @ normals, 1e-100)
        back, forth = (
            1 / np.maximum(side.max(axis=1, initial=0.0), 1e-9) for side in (rates, -rates)
        )
        back, forth = (np.where(end < 1e9, end, 1.0) for end in (back, forth))  # no wall that way
        points = points + (rng.random(count) * (back + forth) - back)[:, None] * directions
    return np.asarray(points[domain.contains(points)])


def walk(
    domain: Domain, points: Array, rng: np.random.Generator, steps: int = _WALK_STEPS
) -> Array:
    """Spread a cloud of points through the cell.

    Steps are differences of other points, so they take the shape of the cell, however thin it is.
    """
    points = points.copy()
    count = len(points)
    for step in range(steps):
        check_time()
        towards = points[rng.integers(count, size=count)]
        away = points[rng.integers(count, size=count)] if step % 2 else points
        length = 10 ** -(rng.random((count, 1)) ** 2 * 3)
        moves = length * (towards - away) * (1.5 if step % 2 else 1.0)
        if step % 4 == 0:  # a cloud of few distinct points spans too little
            moves += 10 ** (-6 * rng.random((count, 1))) * rng.standard_normal(points.shape)
        trials = points + moves
        if domain.equalities:
            trials = domain.project(trials, steps=8)
        accepted = domain.contains(trials) & (np.abs(trials).max(axis=1) < _FAR)
        points[accepted] = trials[accepted]
    return points


def landmarks(domain: Domain, samples: Array) -> Array:
    """Those of the polytope that the linear constraints cut from the box, moved into the cell."""
    n, nothing = domain.dimension, samples[:0]
    linear = [j for j, g in enumerate(domain.inequalities) if g.polynomial.degree == 1]
    if n not in _DIMENSIONS or not n < len(linear) <= _MOST_FACETS or domain.equalities:
        return nothing
    values, gradients = domain.series.slopes(np.zeros((1, n)))
    planes = -np.column_stack([gradients[0].T, values[0]])[linear]
    walls = np.column_stack([np.vstack([np.eye(n), -np.eye(n)]), np.full(2 * n, -1.5)])
    try:
        found = HalfspaceIntersection(np.vstack([planes, walls]), samples.mean(axis=0))
    except QhullError:
        return nothing
    vertices = found.intersections[np.isfinite(found.intersections).all(axis=1)]
    touching = np.abs(vertices @ planes[:, :-1].T + planes[:, -1]) < _TOUCHING
    masks, first = np.unique(touching @ (1 << np.arange(len(planes))), return_index=True)
    vertices = vertices[first]

    # The facets that two vertices share define the smallest face that holds both.
    some = masks[:: 1 + len(masks) ** 2 // _MOST_PAIRS]
    faces = np.unique(np.concatenate([masks, (some[:, None] & masks).ravel()]))
    faces = faces[np.argsort(-np.bitwise_count(faces).astype(int), kind="stable")[:_MOST_LANDMARKS]]
    members = (faces[:, None] & masks) == faces[:, None]
    points = domain.project(members @ vertices / members.sum(axis=1, keepdims=True))
    return np.asarray(points[domain.contains(points)])
