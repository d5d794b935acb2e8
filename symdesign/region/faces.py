"""Which constraints hold each atom in place, and in which directions it is free to move."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from symdesign.algebra.doubles import nonnegative_fit
from symdesign.algebra.fixed_point import Array
from symdesign.region.domain import Domain

ON_BOUNDARY = 1e-8  # the distance within which an atom counts as lying on a constraint
_GRAZING = 1e-3  # the angle below which a tangent comes within ON_BOUNDARY without crossing
_DEPENDENT = 1e-7  # unit normals with a smaller singular value are dependent, as at a cusp


@dataclass(frozen=True)
class Faces:
    """The constraints that hold some points of one piece.

    `inverse` is the pseudo-inverse of the active gradients, as [point, constraint, axis]. The
    columns of `frames` for which `free` is true span the directions along the face.
    """

    active: Array
    inverse: Array
    frames: Array
    free: Array


def _faces(gradients: Array, active: Array, stuck: Array | None = None) -> Faces:
    count, dimension, _ = gradients.shape
    weights = active / np.maximum(np.linalg.norm(gradients, axis=1), 1e-30)
    padded = np.concatenate(
        [gradients * weights[:, None], np.zeros((count, dimension, dimension))], 2
    )
    frames, spectrum, right = np.linalg.svd(padded, full_matrices=False)
    free = spectrum < _DEPENDENT
    scaled = right.mT[:, : active.shape[1]] / np.where(free, np.inf, spectrum)[:, None]
    return Faces(
        active,
        weights[..., None] * (scaled @ frames.mT),
        frames,
        free if stuck is None else free & ~stuck[:, None],
    )


def _forces(normals: Array, equal: Array, aim: Array) -> tuple[Array, float]:
    """The multiples of some normals that sum to the aim, and the misfit. Only an equality pulls."""
    found, misfit = nonnegative_fit(np.hstack([normals, -normals[:, equal]]), aim)
    forces = found[: len(equal)]
    forces[equal] -= found[len(equal) :]
    return forces, misfit


def _grazing(domain: Domain, points: Array, active: Array) -> Array:
    """The inequalities that other constraints imply near each point, and that only touch them.

    The normal of such a one is a positive combination of theirs, and they curve away from it. It
    holds nothing in place: a disc's atoms slide past the sides of its square.
    """
    _, gradients, hessians = domain.series.jets(points)
    lengths = np.maximum(np.linalg.norm(gradients, axis=1), 1e-30)
    normals, held = gradients / lengths[:, None], active.copy()
    ranks = np.linalg.matrix_rank(normals * active[:, None], _GRAZING)
    is_curved = (active & hessians.any(axis=(1, 2))).any(axis=1)
    for row in np.flatnonzero(is_curved & (active.sum(axis=1) > np.maximum(ranks, 1))):
        normal, curvature = normals[row], hessians[row] / lengths[row]
        for k in np.flatnonzero(active[row] & ~domain.equal):
            others = np.setdiff1d(np.flatnonzero(held[row]), k)
            if len(others):
                forces, misfit = _forces(normal[:, others], domain.equal[others], normal[:, k])
                along = scipy.linalg.null_space(normal[:, others[np.abs(forces) > _GRAZING]].T)
                parting = along.T @ (curvature[..., k] - curvature[..., others] @ forces) @ along
                held[row, k] = misfit > _GRAZING or np.trace(parting) < _GRAZING
    return np.asarray(active & ~held)


def faces(domain: Domain, points: Array, slopes: Array | None = None) -> Faces:
    """The faces on which the points lie. Given slopes, a constraint that they pull from lets go."""
    values, gradients = domain.series.slopes(points)
    active = domain.equal | (values <= ON_BOUNDARY * np.linalg.norm(gradients, axis=1))
    stuck = np.zeros(len(points), dtype=bool)
    if any(g.polynomial.degree > 1 for g in (*domain.inequalities, *domain.equalities)):
        active &= ~_grazing(domain, points, active)
        stuck |= domain.tips(points).any(axis=1)  # no direction leads along the boundary from it
        active &= ~stuck[:, None]
    found = _faces(gradients, active, stuck)
    if slopes is None:
        return found
    multipliers = -(found.inverse @ slopes[..., None])[..., 0]
    pulling = np.flatnonzero(((multipliers < -1e-11) & ~domain.equal).any(axis=1))
    for row in pulling:
        held = np.flatnonzero(active[row])
        forces, _ = _forces(gradients[row][:, held], domain.equal[held], -slopes[row])
        active[row, held] = (forces > 0) | domain.equal[held]
    return _faces(gradients, active, stuck) if len(pulling) else found
