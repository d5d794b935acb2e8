"""Newton's method on the optimality conditions, to any number of digits.

The Jacobian is factored once, in doubles. Only residuals are computed in high precision, so each
step gains about a dozen digits.
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from symdesign.algebra.fixed_point import Array, FixedPoint, bits_for
from symdesign.algebra.monomials import PrecisePolynomials
from symdesign.criteria.objective import Objective
from symdesign.deadline import check_time
from symdesign.model.model import Model
from symdesign.region.faces import Faces, faces
from symdesign.region.sites import Atoms, Sites
from symdesign.search.polish import linearise

_NULL = 1e-10  # smaller eigenvalues of the scaled Hessian belong to other, equally good optima
_NEAR_AXIS = 1e-3  # doubles place a maximum of fourth order to about 1e-4
_GUARD_BITS = 40
_LONGEST_STEP = 1e-6  # the start is a local optimum in doubles: a longer step has gone astray
_LEAST_GAIN = 3  # bits in two steps, below which the iteration has stalled


@dataclass(frozen=True)
class Refined:
    """A design in high precision, with the factor R of its sensitivity.

    `residuals` holds log10 of the largest residual before each step, and after the last.
    """

    sites: Sites
    coordinates: FixedPoint
    weights: FixedPoint
    factor: FixedPoint
    information: FixedPoint
    residuals: tuple[float, ...]


def working_bits(model: Model, digits: int) -> int:
    """The precision that leaves so many digits after the monomials of Ψ have cancelled."""
    return bits_for(digits) + model.cancelled_bits + _GUARD_BITS


def _apply(matrices: Array, vectors: FixedPoint) -> FixedPoint:
    """matrices[i]·vectors[i], to a double's relative accuracy."""
    zoom = -vectors.exponent()
    return FixedPoint.of((matrices @ vectors.floats(zoom)[..., None])[..., 0], vectors.bits, zoom)


class _Group:
    """The atoms of one piece, with the multipliers of their constraints."""

    def __init__(
        self, model: Model, index: int, points: Array, face: Faces | None, bits: int
    ) -> None:
        piece, self.face = model.region.pieces[index], face
        domain, self.points = piece.domain, piece.precise(points, bits)
        self._regressors = partial(model.regressors[index].precise, bits)
        constraints = [c.polynomial for c in (*domain.inequalities, *domain.equalities)]
        self.constraints = PrecisePolynomials(constraints, domain.variables, bits)
        self.multipliers = FixedPoint.zeros((len(points), len(constraints)), bits)

    @cached_property
    def regressors(self) -> PrecisePolynomials:
        """Ψ and λ, which settling alone does not need."""
        return self._regressors()

    def settle(self) -> int:
        """Step onto the active constraints. Returns the exponent of the step."""
        if self.face is None or not self.face.active.any():
            return -self.points.bits
        values = self.constraints.table(self.points) @ self.constraints.coefficients
        step = _apply(
            self.face.inverse.mT, FixedPoint(values.entries * self.face.active, values.bits)
        )
        if 2.0 ** step.exponent() > _LONGEST_STEP:  # a cusp, where the gradients say nothing
            return -self.points.bits
        self.points -= step
        return step.exponent()

    def evaluate(self) -> None:
        """Compute Ψ and the precision λ at the points."""
        self.table = self.regressors.table(self.points)
        values = self.table @ self.regressors.coefficients
        self.basis, self.precision = values[:, :-1], values[:, -1:]

    def sensitivity(self, factor: FixedPoint) -> tuple[FixedPoint, FixedPoint]:
        """Its values, and its gradients less the part that the active constraints take up."""
        pulled = self.basis @ factor
        plain = (pulled * pulled).sum(1)[:, None]
        if self.face is None or not self.face.free.any():
            return (plain * self.precision)[:, 0], FixedPoint.zeros(self.points.shape, factor.bits)
        back = (pulled @ factor.T) * self.precision
        mixtures = FixedPoint(np.hstack([2 * back.entries, plain.entries]), factor.bits)
        slopes = self.regressors.slopes(self.table, mixtures)
        if self.face.active.any():
            table = self.constraints.table(self.points)
            slopes += self.constraints.slopes(table, self.multipliers)
            change = -_apply(self.face.inverse, slopes)
            self.multipliers += change
            slopes += self.constraints.slopes(table, change)
        return (plain * self.precision)[:, 0], slopes


def settle(model: Model, sites: Sites, digits: int, start: FixedPoint | None = None) -> FixedPoint:
    """The coordinates of sites, or `start`, put on the constraints they touch to so many digits."""
    bits = bits_for(digits) + _GUARD_BITS
    coordinates = FixedPoint.zeros(sites.coordinates.shape, bits)
    for index, rows, points in model.region.by_piece(sites):
        piece = model.region.pieces[index]
        group = _Group(
            model, index, points, faces(piece.domain, points) if piece.movable else None, bits
        )
        if start is not None:
            group.points = start[rows, : points.shape[1]].at(bits)
        for _ in range(digits // 6 + 2):
            if group.settle() < -bits_for(digits):
                break
        coordinates.entries[rows, : points.shape[1]] = group.points.entries
    return coordinates


def refine(model: Model, objective: Objective, atoms: Atoms, digits: int) -> Refined:
    """Refine a local optimum until its conditions hold to so many digits, or stop improving.

    At a degenerate optimum Newton's method crawls. Such an optimum mostly owes itself to a
    symmetry, so its atoms are then tried on the axes of their piece.
    """
    found = _iterate(model, objective, atoms, digits)
    coordinates = atoms.sites.coordinates
    stray = (np.abs(coordinates) > 1e-14) & (np.abs(coordinates) < _NEAR_AXIS)
    if found.residuals[-1] > -digits and stray.any() and model.region.movable:
        sites = Sites(atoms.sites.pieces, np.where(stray, 0.0, coordinates))
        again = _iterate(model, objective, Atoms(sites, atoms.weights), digits)
        return again if again.residuals[-1] <= -digits else found
    return found


def _iterate(model: Model, objective: Objective, atoms: Atoms, digits: int) -> Refined:
    bits, count = working_bits(model, digits), len(atoms.weights)
    conditions = linearise(model, objective, atoms)
    groups = [
        (rows, _Group(model, index, points, conditions.faces.get(index), bits))
        for index, rows, points in model.region.by_piece(atoms.sites)
    ]
    weights, one = FixedPoint.of(atoms.weights, bits), FixedPoint.of(np.ones(1), bits)
    best: Refined | None = None
    history: list[float] = []
    while True:
        check_time()
        weights += weights * (one - weights[None].sum(1))
        coordinates = FixedPoint.zeros(atoms.sites.coordinates.shape, bits)
        information, error = FixedPoint.zeros((model.size, model.size), bits), -bits
        for rows, group in groups:
            error = max(error, group.settle())
            group.evaluate()
            coordinates.entries[rows, : group.points.shape[1]] = group.points.entries
            information += group.basis.T @ (group.basis * (group.precision * weights[rows, None]))
        factor = objective.precise_factor(information)
        heights, slopes = FixedPoint.zeros(count, bits), FixedPoint.zeros(coordinates.shape, bits)
        for rows, group in groups:
            height, slope = group.sensitivity(factor)
            heights.entries[rows], slopes.entries[rows, : slope.shape[1]] = (
                height.entries,
                slope.entries,
            )
        excess = heights - (heights * weights)[None].sum(1)
        along = (slopes[conditions.owners] * FixedPoint.of(conditions.directions, 64)).sum(1)
        gradient = FixedPoint(
            np.concatenate([excess.entries, (along * weights[conditions.owners]).entries]), bits
        )

        error = max(error, gradient.exponent())
        history.append(error * math.log10(2))
        if best is None or history[-1] < best.residuals[-1]:
            best = Refined(atoms.sites, coordinates, weights, factor, information, tuple(history))
        if len(history) > 2 and history[-1] > history[-3] - _LEAST_GAIN * math.log10(2):
            return best
        if error < -bits_for(digits):
            return best
        changes, moves = conditions.step(gradient.floats(-error), 1e-300, _NULL)
        weights += FixedPoint.of(changes, bits, -error)
        length = np.ldexp(max(np.abs(changes).max(), np.abs(moves).max(initial=0.0)), error)
        if min(weights.entries) <= 0 or length > _LONGEST_STEP:
            return best
        for rows, group in groups:
            group.points += FixedPoint.of(moves[rows, : group.points.shape[1]], bits, -error)
