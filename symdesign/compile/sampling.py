"""Well-spread points of a cell, inside it and on its boundary. They are not uniform."""

import numpy as np

from symdesign.compile.domain import Domain
from symdesign.compile.wide import Array

_WALK_STEPS = 16  # enough to fill a polytope from its faces, as the steps scale with the cloud
_FAR = 1e12  # a walker this far out of a box near [−1, 1]ⁿ has left for infinity


def sample(
    domain: Domain, count: int, rng: np.random.Generator, seeds: Array | None = None
) -> Array:
    """About `count` points of the cell, or none if none is found. `seeds` are known points."""
    if domain.dimension == 0:
        return np.zeros((1, 0))
    # Polynomials vary fastest near the ends of [−1, 1], so draw from the arcsine law.
    draws = np.cos(np.pi * rng.random((2 * count, domain.dimension)))
    rim = domain.project(1.3 * draws[: count // 3])
    rim = rim[domain.contains(rim)]
    if domain.equalities:
        draws = domain.project(draws[count // 3 :][:count])
    inner = draws[domain.contains(draws)][: count - len(rim)]
    found = np.concatenate([inner, rim, *([] if seeds is None else [seeds])])
    if len(found) == 0 or len(inner) >= count // 2:
        return found
    start = found[rng.integers(len(found), size=count - len(rim) - len(inner))]
    return np.concatenate([found, walk(domain, start, rng)])


def walk(
    domain: Domain, points: Array, rng: np.random.Generator, steps: int = _WALK_STEPS
) -> Array:
    """Spread a cloud of points through the cell.

    Steps are differences of other points, so they take the shape of the cell, however thin it is.
    """
    points = points.copy()
    count = len(points)
    for step in range(steps):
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
