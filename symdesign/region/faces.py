"""Which constraints hold each atom in place, and in which directions it is free to move."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
import scipy.optimize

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


def _implied(normals: Array, hessians: Array, equal: Array) -> Array:
    """Of the constraints that meet in a point, those that several others imply near it.

    The normal of such a one is a positive combination of theirs, and they curve away from it.
    """
    found = np.zeros(len(equal), dtype=bool)
    if len(equal) <= len(normals) and np.linalg.svd(normals, compute_uv=False)[-1] > _GRAZING:
        return found
    for k in np.flatnonzero(~equal):
        others = np.flatnonzero(~found & (np.arange(len(equal)) != k))
        columns = np.concatenate([others, np.flatnonzero(equal)])
        signs = np.where(np.arange(len(columns)) < len(others), 1.0, -1.0)
        shares, misfit = scipy.optimize.nnls(
            normals[:, columns] * signs, normals[:, k], maxiter=100 * len(columns)
        )
        if misfit < _GRAZING:
            along = scipy.linalg.null_space(normals[:, columns[shares > _GRAZING]].T)
            parting = hessians[..., k] - hessians[..., columns] @ (shares * signs)
            found[k] = np.trace(along.T @ parting @ along) > _GRAZING
    return found


def _grazing(domain: Domain, points: Array, active: Array) -> Array:
    """The inequalities that only touch the variety, or a more curved face, at each point.

    They hold nothing in place: a disc's atoms slide past the sides of its square, and so do those
    on the rim of a cone.
    """
    _, gradients, hessians = domain.series.jets(points)
    lengths = np.maximum(np.linalg.norm(gradients, axis=1), 1e-30)
    normals, bends = gradients / lengths[:, None], np.trace(hessians, axis1=1, axis2=2) / lengths
    parallel = (normals.mT @ normals > 1 - _GRAZING**2 / 2) & active[:, None]
    found = (parallel & (bends[:, None] < bends[..., None] - _GRAZING)).any(axis=2)
    if domain.equalities:
        variety = _faces(gradients, active & domain.equal)
        found |= (
            np.linalg.norm((variety.frames * variety.free[:, None]).mT @ normals, axis=1) < _GRAZING
        )
    held = active & ~found
    curved = (held & hessians.any(axis=(1, 2))).any(axis=1)
    for row in np.flatnonzero(curved & (held.sum(axis=1) > 2)):
        some = np.flatnonzero(held[row])
        curvatures = hessians[row][..., some] / lengths[row, some]
        found[row, some] = _implied(normals[row][:, some], curvatures, domain.equal[some])
    return np.asarray(found)


def faces(domain: Domain, points: Array, slopes: Array | None = None) -> Faces:
    """The faces on which the points lie. Given slopes, a constraint that they pull from lets go."""
    values, gradients = domain.series.slopes(points)
    active = domain.equal | (values <= ON_BOUNDARY * np.linalg.norm(gradients, axis=1))
    stuck = np.zeros(len(points), dtype=bool)
    if any(g.polynomial.degree > 1 for g in (*domain.inequalities, *domain.equalities)):
        active &= domain.equal | ~_grazing(domain, points, active)
        stuck |= domain.tips(points).any(axis=1)  # no direction leads along the boundary from it
        active &= ~stuck[:, None]
    found = _faces(gradients, active, stuck)
    if slopes is None:
        return found
    multipliers = -(found.inverse @ slopes[..., None])[..., 0]
    pulling = np.flatnonzero(((multipliers < -1e-11) & ~domain.equal).any(axis=1))
    for row in pulling:
        held = np.flatnonzero(active[row])
        normals = np.concatenate(
            [gradients[row][:, held], -gradients[row][:, domain.equal]], axis=1
        )
        forces = scipy.optimize.nnls(normals, -slopes[row], maxiter=100 * normals.shape[1])[0]
        active[row, held] = (forces[: len(held)] > 0) | domain.equal[held]
    return _faces(gradients, active, stuck) if len(pulling) else found
