"""A design's optimality conditions in weights and atoms, and Newton's ascent in doubles."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg

from symdesign.algebra.fixed_point import Array
from symdesign.criteria.objective import Objective
from symdesign.deadline import check_time
from symdesign.model.model import Model, information_of
from symdesign.region.faces import Faces, faces
from symdesign.region.sites import Atoms, Sites, distinct
from symdesign.search.maxima import sensitivity_jets
from symdesign.search.weights import sensitivity

_FEW_UNKNOWNS = 100  # up to here, eigenvalues cost no more than building the matrix
_CHOLESKY_RATE, _EIGEN_RATE = 5e10, 8e9  # unknowns cubed in a second, on one core
_CONVERGED = 1e-13  # of the scaled gradient: a little above its rounding noise
_NOISE = 1e-13  # of the objective, for each unit of its degree
_LEAST_DAMPING = 3e-9  # any less, and rounding noise sends atoms sliding along a ridge
_LONGEST_MOVE = 0.5  # a quarter of a piece's width
_MOST_IDLE = 8  # steps in a row that neither raise the value nor halve the gradient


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
        check_time(len(self.matrix) ** 3 / _EIGEN_RATE)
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

    def ascent(self, damping: float) -> tuple[Array, Array]:
        """A damped step uphill. For many atoms, ever more `shift` stands in for the eigenvalues."""
        if len(self.matrix) > _FEW_UNKNOWNS:
            for extra in (0.0, self.shift / 4, 2 * self.shift, 2 * self.shift + 1e-3):
                shifted = self.matrix.copy()
                shifted[np.diag_indices_from(shifted)] += damping + extra
                root, failed = scipy.linalg.lapack.dpotrf(shifted.T, clean=0, overwrite_a=1)
                if not failed:
                    step = scipy.linalg.lapack.dpotrs(root, self.scaled(self.gradient))[0]
                    return self._unscaled(step)
        return self.step(self.gradient, damping)


def linearise(
    model: Model, objective: Objective, atoms: Atoms, weighted: bool = True
) -> Conditions:
    """The conditions at a design. Unless `weighted`, the weights stay as they are."""
    weights, (count, width) = atoms.weights, atoms.sites.coordinates.shape
    features = model.features(atoms.sites)
    information = information_of(features, weights)
    factor = objective.factor(information)
    heights = sensitivity(features, factor)
    frames, free = np.zeros((count, width, width)), np.zeros((count, width), dtype=bool)
    slopes, bends = np.zeros((count, width)), np.zeros((count, width, width))
    feature_slopes, found = np.zeros((count, width, model.size)), {}
    for index, rows, points in model.region.by_piece(atoms.sites):
        if model.region.pieces[index].movable:
            domain, n = model.region.pieces[index].domain, points.shape[1]
            jets = model.regressors[index].jets(points)
            _, slope, bend = sensitivity_jets(jets, factor)
            found[index] = face = faces(domain, points, slope)
            multipliers = -face.inverse @ slope[..., None]
            bends[rows, :n, :n] = (
                bend + (domain.series.jets(points)[2] @ multipliers[:, None])[..., 0]
            )
            frames[rows, :n, :n], free[rows, :n] = face.frames, face.free
            slopes[rows, :n], feature_slopes[rows, :n] = slope, jets[1]

    owners, columns = np.nonzero(free)
    check_time((count + len(owners)) ** 3 / _CHOLESKY_RATE)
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


def merged(atoms: Atoms) -> Atoms:
    """The design without weights of 0, and with atoms that coincide made one."""
    order = np.argsort(-atoms.weights, kind="stable")[: np.count_nonzero(atoms.weights > 0)]
    sites = atoms.sites[order]
    totals = np.bincount(distinct(sites), atoms.weights[order], len(order))
    return Atoms(sites[totals > 0], totals[totals > 0] / totals.sum())


def moved_sites(model: Model, sites: Sites, conditions: Conditions, moves: Array) -> Sites:
    """The sites after a step along their faces. One that cannot get back into the region stays."""
    coordinates = sites.coordinates.copy()
    for index, rows, points in model.region.by_piece(sites):
        if index in conditions.faces:
            domain = model.region.pieces[index].domain
            ends = domain.project(
                points + moves[rows, : domain.dimension], conditions.faces[index].active
            )
            arrived = domain.contains(ends)
            coordinates[rows[arrived], : domain.dimension] = ends[arrived]
    return Sites(sites.pieces, coordinates)


def polish(
    model: Model, objective: Objective, atoms: Atoms, weighted: bool = True, steps: int = 60
) -> Atoms:
    """Climb to a local optimum. Atoms merge or vanish on the way, unless the weights are fixed."""
    atoms = merged(atoms) if weighted else atoms
    value, last = objective.value(model.information(atoms)), np.inf
    noise, idle, record = _NOISE * objective.degree, 0, (value, np.inf)
    for _ in range(steps if np.isfinite(value) else 0):  # a singular design has no gradient
        check_time()
        conditions = linearise(model, objective, atoms, weighted)
        size = float(np.linalg.norm(conditions.scaled(conditions.gradient)))
        if value > record[0] + noise or size < record[1] / 2:
            idle, record = 0, (value, size)
        else:
            idle += 1
        if size < _CONVERGED or last / 2 < size < 1e-9 or idle == _MOST_IDLE:
            break
        changes, moves = conditions.ascent(min(size / 10, 0.1) + _LEAST_DAMPING)
        full = min(1.0, _LONGEST_MOVE / max(np.abs(moves).max(initial=0.0), 1e-9))
        to_zero = 1 / max((-changes / atoms.weights).max(), 1e-9)
        lengths = [full, *([to_zero * (1 + 1e-12)] if to_zero < full else [])]
        for length in sorted([*lengths, *(full / 3.0 ** np.arange(1, 9))], reverse=True):
            weights = (atoms.weights + length * changes).clip(0.0)
            trial = Atoms(
                moved_sites(model, atoms.sites, conditions, length * moves), weights / weights.sum()
            )
            reached = objective.value(model.information(trial))
            if reached > value - noise:
                break
        else:
            break
        atoms, value, last = merged(trial) if weighted else trial, reached, size
    return atoms
