"""Damped Newton ascent on a design's weights and atoms together, in doubles."""

from collections.abc import Callable

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.criteria.objective import Objective
from symdesign.model.model import Space
from symdesign.region.sites import Atoms, Sites, distinct
from symdesign.search.conditions import Conditions, linearise

_CONVERGED = 1e-13  # of the scaled gradient: a little above its rounding noise
_NOISE = 1e-13  # of the objective, for each unit of its degree
_LEAST_DAMPING = 3e-9  # any less, and rounding noise sends atoms sliding along a ridge
_LONGEST_MOVE = 0.5  # a quarter of a piece's width
_DEAR_UNKNOWNS = 500  # for each so many, a factorisation that failed is left untried for a step
_MOST_IDLE = 8  # steps in a row that neither raise the value nor halve the gradient


def merged(atoms: Atoms) -> Atoms:
    """The design without weights of 0, and with atoms that coincide made one."""
    order = np.argsort(-atoms.weights, kind="stable")[: np.count_nonzero(atoms.weights > 0)]
    sites = atoms.sites[order]
    totals = np.bincount(distinct(sites), atoms.weights[order], len(order))
    return Atoms(sites[totals > 0], totals[totals > 0] / totals.sum())


def moved_sites(space: Space, sites: Sites, conditions: Conditions, moves: Array) -> Sites:
    """The sites after a step along their faces. One that cannot get back into the region stays."""
    coordinates = sites.coordinates.copy()
    for index, rows, points in space.by_piece(sites):
        if index in conditions.faces:
            domain = space.pieces[index].domain
            ends = domain.project(
                points + moves[rows, : domain.dimension], conditions.faces[index].active
            )
            arrived = domain.contains(ends)
            coordinates[rows[arrived], : domain.dimension] = ends[arrived]
    return Sites(sites.pieces, coordinates)


def polish(
    space: Space,
    objective: Objective,
    atoms: Atoms,
    weighted: bool = True,
    steps: int = 60,
    pause: Callable[[], None] = lambda: None,
) -> Atoms:
    """Climb to a local optimum. Atoms merge or vanish on the way, unless the weights are fixed."""
    atoms = merged(atoms) if weighted else atoms
    value, last = objective.value(space.information(atoms)), np.inf
    noise, idle, record = _NOISE * objective.degree, 0, (value, np.inf)
    caution = 0
    for step in range(steps if np.isfinite(value) else 0):  # a singular design has no gradient
        pause()
        conditions = linearise(space, objective, atoms, weighted)
        size = float(np.linalg.norm(conditions.scaled(conditions.gradient)))
        if value > record[0] + noise or size < record[1] / 2:
            idle, record = 0, (value, size)
        else:
            idle += 1
        if size < _CONVERGED or last / 2 < size < 1e-9 or idle == _MOST_IDLE:
            break
        if step % (1 + len(conditions.matrix) // _DEAR_UNKNOWNS) == 0:
            caution = 0
        changes, moves, caution = conditions.ascent(min(size / 10, 0.1) + _LEAST_DAMPING, caution)
        full = min(1.0, _LONGEST_MOVE / max(np.abs(moves).max(initial=0.0), 1e-9))
        to_zero = 1 / max((-changes / atoms.weights).max(), 1e-9)
        lengths = [full, *([to_zero * (1 + 1e-12)] if to_zero < full else [])]
        for length in sorted([*lengths, *(full / 3.0 ** np.arange(1, 9))], reverse=True):
            weights = (atoms.weights + length * changes).clip(0.0)
            trial = Atoms(
                moved_sites(space, atoms.sites, conditions, length * moves), weights / weights.sum()
            )
            reached = objective.value(space.information(trial))
            if reached > value - noise:
                break
        else:
            break
        atoms, value, last = merged(trial) if weighted else trial, reached, size
    return atoms
