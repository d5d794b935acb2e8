"""The optimality conditions of a design in its weights and atoms, linearised in doubles."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg

from symdesign.algebra.fixed_point import Array
from symdesign.criteria.objective import Objective
from symdesign.model.model import Space, information_of
from symdesign.region.faces import Faces, faces
from symdesign.region.sites import Atoms
from symdesign.search.maxima import sensitivity_jets
from symdesign.search.weights import sensitivity

_FEW_UNKNOWNS = 100  # up to here, eigenvalues cost no more than building the matrix


@dataclass(frozen=True)
class Conditions:
    """The gradient and minus the Hessian of the objective, in the weights and then the moves.

    Move k takes atom `owners[k]` along `directions[k]`, which lies in that atom's face. `matrix` is
    the Hessian in unknowns that are `scale` times smaller, which gives it a diagonal near 1, and
    projected away from `total`, the direction that changes the total weight. Adding `shift` to
    its diagonal makes it semidefinite. `stiffness` is the least that the sensitivity curves along a
    move: near 0, an atom can slide.
    """

    faces: dict[int, Faces]
    owners: Array
    directions: Array
    gradient: Array
    matrix: Array
    scale: Array
    total: Array
    shift: Array
    stiffness: float

    def scaled(self, gradient: Array) -> Array:
        """A gradient in the unknowns of `matrix`."""
        scaled = self.scale * gradient
        return np.asarray(scaled - self.total * (self.total @ scaled))

    def _unscaled(self, step: Array) -> tuple[Array, Array]:
        change = self.scale * (step - self.total * (self.total @ step))
        count = len(change) - len(self.owners)
        moves = np.zeros((count, self.directions.shape[1]))
        np.add.at(moves, self.owners, change[count:, None] * self.directions)
        return change[:count], moves

    @cached_property
    def _eigen(self) -> tuple[Array, Array]:
        return np.linalg.eigh(self.matrix)

    @property
    def spectrum(self) -> Array:
        """The eigenvalues of `matrix`."""
        return self._eigen[0]

    def step(self, gradient: Array, damping: float, cutoff: float = 0.0) -> tuple[Array, Array]:
        """Newton's step, as changes of the weights and of the coordinates.

        Modes below the cutoff are left alone, which gives the least-norm step where the optimum is
        not unique. Those of the wrong sign are turned round, so that the step climbs.
        """
        sizes, modes = np.abs(self.spectrum), self._eigen[1]
        along = modes.T @ self.scaled(gradient) * (sizes >= cutoff) / (sizes + damping)
        return self._unscaled(modes @ along)

    def ascent(self, damping: float, caution: int = 0) -> tuple[Array, Array, int]:
        """A damped step uphill. For many atoms, `shift` stands in for the eigenvalues.

        Ever more of it is tried, from the given caution on. Also returns the caution that served.
        """
        if len(self.matrix) > _FEW_UNKNOWNS:
            extras = (0.0, self.shift / 4, 2 * self.shift, 2 * self.shift + 1e-3)
            for tried, extra in enumerate(extras[caution:], caution):
                shifted = self.matrix.copy()
                shifted[np.diag_indices_from(shifted)] += damping + extra
                root, failed = scipy.linalg.lapack.dpotrf(shifted.T, clean=0, overwrite_a=1)
                if not failed:
                    step = scipy.linalg.lapack.dpotrs(root, self.scaled(self.gradient))[0]
                    return *self._unscaled(step), min(tried, 2)
        return *self.step(self.gradient, damping), 0


def linearise(
    space: Space, objective: Objective, atoms: Atoms, weighted: bool = True
) -> Conditions:
    """The conditions at a design. Unless `weighted`, the weights stay as they are."""
    weights, (count, width) = atoms.weights, atoms.sites.coordinates.shape
    features = space.features(atoms.sites)
    information = information_of(features, weights)
    factor = objective.factor(information)
    heights = sensitivity(features, factor)
    frames, free = np.zeros((count, width, width)), np.zeros((count, width), dtype=bool)
    slopes, bends = np.zeros((count, width)), np.zeros((count, width, width))
    feature_slopes, found = np.zeros((count, width, space.size)), {}
    for index, rows, points in space.by_piece(atoms.sites):
        if space.pieces[index].movable:
            domain, n = space.pieces[index].domain, points.shape[1]
            jets = space.regressors[index].jets(points)
            _, slope, bend = sensitivity_jets(jets, factor)
            found[index] = face = faces(domain, points, slope)
            multipliers = -face.inverse @ slope[..., None]
            bends[rows, :n, :n] = (
                bend + (domain.series.jets(points)[2] @ multipliers[:, None])[..., 0]
            )
            frames[rows, :n, :n], free[rows, :n] = face.frames, face.free
            slopes[rows, :n], feature_slopes[rows, :n] = slope, jets[1]

    owners, columns = np.nonzero(free)
    directions = frames[owners, :, columns]
    along = (slopes[owners] * directions).sum(axis=1)
    left = np.concatenate([features, weights[owners, None] * features[owners]])
    right = np.concatenate([features / 2, (directions[:, None] @ feature_slopes[owners])[:, 0]])
    hessian = objective.curvature(information, left, right)
    lone = -(frames.mT @ bends @ frames) * (free[:, None] & free[..., None])  # with N held fixed
    curvatures = np.linalg.eigvalsh(lone + objective.degree * np.eye(width) * ~free[:, None])
    diagonal = np.diag(hessian).copy()
    diagonal[count:] += weights[owners] * (
        np.abs(lone[owners, columns, columns]) + 1e-3 * objective.degree
    )
    diagonal[:count] += 1e-3 * objective.degree
    first, second = np.nonzero(owners[:, None] == owners)
    coupling = lone[owners[first], columns[first], columns[second]]
    hessian[count + first, count + second] += weights[owners[first]] * coupling
    moves = np.arange(count, len(hessian))
    hessian[owners, moves] -= along
    hessian[moves, owners] -= along

    scale, total = 1 / np.sqrt(diagonal), np.zeros(len(diagonal))
    scale[:count] *= weighted
    hessian *= scale
    hessian *= scale[:, None]
    if weighted:
        total[:count] = scale[:count] / np.linalg.norm(scale[:count])
        hessian[:count] -= np.outer(total[:count], total @ hessian)
        hessian[:, :count] -= np.outer(hessian @ total - total, total[:count])
    else:
        hessian[:count, :count] = np.eye(count)
    gradient = np.concatenate([heights - weights @ heights, weights[owners] * along])
    crossing = np.abs(along) * scale[owners] * scale[count:]
    sagging = -(weights * curvatures.min(axis=1, initial=0.0))[owners] * scale[count:] ** 2
    shift = np.concatenate([np.bincount(owners, crossing, count), crossing + sagging])
    stiffness = float(np.abs(curvatures).min(initial=np.inf))
    return Conditions(found, owners, directions, gradient, hessian, scale, total, shift, stiffness)
