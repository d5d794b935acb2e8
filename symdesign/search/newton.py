"""Newton's method on the optimality conditions, to any number of digits.

The Jacobian is factored once, in doubles. Only residuals are computed in high precision, so each
step gains about a dozen digits.
"""

import math
from dataclasses import dataclass

import numpy as np

from symdesign.algebra.evaluation import WidePolynomials
from symdesign.algebra.fixed_point import Array, Wide, bits_for
from symdesign.criteria.objective import Objective
from symdesign.model.model import Space
from symdesign.region.faces import Faces, faces
from symdesign.region.sites import Atoms, Sites
from symdesign.search.conditions import linearise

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
    coordinates: Wide
    weights: Wide
    factor: Wide
    information: Wide
    residuals: tuple[float, ...]


def working_bits(space: Space, digits: int) -> int:
    """The precision that leaves so many digits after the monomials of Ψ have cancelled."""
    largest = max(
        abs(c).bit_length() - p.denominator.bit_length()
        for regressors in space.regressors
        for p in regressors.polynomials
        for c in (*p.terms.values(), 1)
    )
    return bits_for(digits) + 2 * max(largest, 0) + _GUARD_BITS


def _apply(matrices: Array, vectors: Wide) -> Wide:
    """matrices[i]·vectors[i], to a double's relative accuracy."""
    zoom = -vectors.exponent()
    return Wide.of((matrices @ vectors.floats(zoom)[..., None])[..., 0], vectors.bits, zoom)


class _Group:
    """The atoms of one piece, with the multipliers of their constraints."""

    def __init__(
        self, space: Space, index: int, points: Array, face: Faces | None, bits: int
    ) -> None:
        domain, regressors = space.pieces[index].domain, space.regressors[index]
        self.points, self.face = Wide.of(points, bits), face
        if (piece := space.pieces[index]).members is not None:
            self.points = Wide.exact([piece.member_coordinates(point) for point in points], bits)
        self.model = WidePolynomials(
            [*regressors.polynomials, regressors.weight], domain.variables, bits
        )
        constraints = [c.polynomial for c in (*domain.inequalities, *domain.equalities)]
        self.constraints = WidePolynomials(constraints, domain.variables, bits)
        self.multipliers = Wide.zeros((len(points), len(constraints)), bits)

    def settle(self) -> int:
        """Step onto the active constraints. Returns the exponent of the step."""
        if self.face is None or not self.face.active.any():
            return -self.points.bits
        values = self.constraints.table(self.points) @ self.constraints.coefficients
        step = _apply(self.face.inverse.mT, Wide(values.entries * self.face.active, values.bits))
        if 2.0 ** step.exponent() > _LONGEST_STEP:  # a cusp, where the gradients say nothing
            return -self.points.bits
        self.points -= step
        return step.exponent()

    def evaluate(self) -> None:
        """Compute Ψ and the precision λ at the points."""
        self.table = self.model.table(self.points)
        values = self.table @ self.model.coefficients
        self.basis, self.precision = values[:, :-1], values[:, -1:]

    def sensitivity(self, factor: Wide) -> tuple[Wide, Wide]:
        """Its values, and its gradients less the part that the active constraints take up."""
        pulled = self.basis @ factor
        plain = (pulled * pulled).sum(1)[:, None]
        if self.face is None or not self.face.free.any():
            return (plain * self.precision)[:, 0], Wide.zeros(self.points.shape, factor.bits)
        back = (pulled @ factor.T) * self.precision
        mixtures = Wide(np.hstack([2 * back.entries, plain.entries]), factor.bits)
        slopes = self.model.slopes(self.table, mixtures)
        if self.face.active.any():
            table = self.constraints.table(self.points)
            slopes += self.constraints.slopes(table, self.multipliers)
            change = -_apply(self.face.inverse, slopes)
            self.multipliers += change
            slopes += self.constraints.slopes(table, change)
        return (plain * self.precision)[:, 0], slopes


def settle(space: Space, sites: Sites, digits: int, start: Wide | None = None) -> Wide:
    """The coordinates of sites, or `start`, put on the constraints they touch to so many digits."""
    bits = bits_for(digits) + _GUARD_BITS
    coordinates = Wide.zeros(sites.coordinates.shape, bits)
    for index, rows, points in space.by_piece(sites):
        piece = space.pieces[index]
        group = _Group(
            space, index, points, faces(piece.domain, points) if piece.movable else None, bits
        )
        if start is not None:
            group.points = start[rows, : points.shape[1]].at(bits)
        for _ in range(digits // 6 + 2):
            if group.settle() < -bits_for(digits):
                break
        coordinates.entries[rows, : points.shape[1]] = group.points.entries
    return coordinates


def refine(space: Space, objective: Objective, atoms: Atoms, digits: int) -> Refined:
    """Refine a local optimum until its conditions hold to so many digits, or stop improving.

    At a degenerate optimum Newton's method crawls. Such an optimum mostly owes itself to a
    symmetry, so its atoms are then tried on the axes of their piece.
    """
    found = _iterate(space, objective, atoms, digits)
    coordinates = atoms.sites.coordinates
    stray = (np.abs(coordinates) > 1e-14) & (np.abs(coordinates) < _NEAR_AXIS)
    if found.residuals[-1] > -digits and stray.any() and space.pieces[0].members is None:
        sites = Sites(atoms.sites.pieces, np.where(stray, 0.0, coordinates))
        again = _iterate(space, objective, Atoms(sites, atoms.weights), digits)
        return again if again.residuals[-1] <= -digits else found
    return found


def _iterate(space: Space, objective: Objective, atoms: Atoms, digits: int) -> Refined:
    bits, count = working_bits(space, digits), len(atoms.weights)
    conditions = linearise(space, objective, atoms)
    groups = [
        (rows, _Group(space, index, points, conditions.faces.get(index), bits))
        for index, rows, points in space.by_piece(atoms.sites)
    ]
    weights, one = Wide.of(atoms.weights, bits), Wide.of(np.ones(1), bits)
    best: Refined | None = None
    history: list[float] = []
    while True:
        weights += weights * (one - weights[None].sum(1))
        coordinates = Wide.zeros(atoms.sites.coordinates.shape, bits)
        information, error = Wide.zeros((space.size, space.size), bits), -bits
        for rows, group in groups:
            error = max(error, group.settle())
            group.evaluate()
            coordinates.entries[rows, : group.points.shape[1]] = group.points.entries
            information += group.basis.T @ (group.basis * (group.precision * weights[rows, None]))
        factor = objective.wide_factor(information)
        heights, slopes = Wide.zeros(count, bits), Wide.zeros(coordinates.shape, bits)
        for rows, group in groups:
            height, slope = group.sensitivity(factor)
            heights.entries[rows], slopes.entries[rows, : slope.shape[1]] = (
                height.entries,
                slope.entries,
            )
        excess = heights - (heights * weights)[None].sum(1)
        along = (slopes[conditions.owners] * Wide.of(conditions.directions, 64)).sum(1)
        gradient = Wide(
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
        weights += Wide.of(changes, bits, -error)
        length = np.ldexp(max(np.abs(changes).max(), np.abs(moves).max(initial=0.0)), error)
        if min(weights.entries) <= 0 or length > _LONGEST_STEP:
            return best
        for rows, group in groups:
            group.points += Wide.of(moves[rows, : group.points.shape[1]], bits, -error)
