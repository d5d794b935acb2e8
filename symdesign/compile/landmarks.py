"""The vertices of a cell and the centres of its faces, where optimal designs put most atoms.

In many dimensions random points miss most of them, and a local search then misses atoms.
"""

import numpy as np
from scipy.spatial import HalfspaceIntersection, QhullError

from symdesign.compile.domain import Domain
from symdesign.compile.wide import Array

_DIMENSIONS = range(3, 10)  # below, samples find every face; above, vertices are too many
_MOST_FACETS = 40
_MOST_PAIRS = 100_000
_MOST_LANDMARKS = 8_000
_TOUCHING = 1e-9  # Qhull's vertices are good to about 1e-14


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
