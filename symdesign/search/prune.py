"""Fewer atoms with the same information, where the optimum is not unique."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from symdesign.deadline import check_time
from symdesign.region.sites import Atoms
from symdesign.search.polish import linearise, merged, polish
from symdesign.search.weights import NEGLIGIBLE, fewer_weights

if TYPE_CHECKING:
    from symdesign.search.exchange import Search

_FLAT = 1e-6  # of the level: along a move with less curvature, an atom slides on a ridge
_AS_GOOD = 1e-13  # of the objective, for each unit of its degree
_ISOLATED = 1e-7  # an eigenvalue of the conditions between this and rounding noise stalls Newton
_STATIONARY = 1e-6  # of the scaled gradient, above which polishing has not converged
_EFFORT = 1_000_000  # trials times unknowns squared: about a second
_FAILURES = 3  # at removing a single atom, after which the design is taken to be small enough


def _can_slide(search: Search, atoms: Atoms) -> bool:
    return (
        linearise(search.model, search.objective, atoms).stiffness < _FLAT * search.objective.degree
    )


def _promise(search: Search, atoms: Atoms) -> int:
    """How well Newton's method will do from here: 2 if it is sure to converge, 0 if it cannot."""
    conditions = linearise(search.model, search.objective, atoms)
    if np.linalg.norm(conditions.scaled(conditions.gradient)) > _STATIONARY:
        return 0
    sizes = np.abs(conditions.spectrum)
    return 1 if ((sizes > 1e-11) & (sizes < _ISOLATED)).any() else 2


def _without_noise(search: Search, atoms: Atoms) -> Atoms:
    """The design without weights of rounding noise, which Newton's method turns negative."""
    if atoms.weights.min() > NEGLIGIBLE:
        return atoms
    rest = merged(Atoms(atoms.sites, atoms.weights * (atoms.weights > NEGLIGIBLE)))
    loss = search.value(atoms) - search.value(rest)
    return rest if loss < _AS_GOOD * search.objective.degree else atoms


def prune(search: Search, atoms: Atoms) -> Atoms:
    """Apply Carathéodory's theorem. If atoms can slide, drop light ones and move the rest."""
    model, objective = search.model, search.objective
    weights = fewer_weights(model.features(atoms.sites), atoms.weights)
    atoms = _without_noise(search, polish(model, objective, Atoms(atoms.sites, weights)))
    unknowns = len(atoms.weights) * (1 + atoms.sites.coordinates.shape[1])
    if not _can_slide(search, atoms):
        return atoms
    floor = search.value(atoms) - _AS_GOOD * objective.degree
    count, failures = max(1, (len(atoms.weights) - model.size) // 3), 0
    best, promise = atoms, _promise(search, atoms)
    for _ in range(2 + _EFFORT // unknowns**2):
        if failures == _FAILURES or len(atoms.weights) <= model.size:
            break
        check_time()
        weights = atoms.weights.copy()
        weights[np.argsort(weights)[failures : failures + count]] = 0.0
        trial = merged(Atoms(atoms.sites, weights))
        if search.value(trial) > floor - objective.degree:
            trial = polish(model, objective, trial, steps=30)
        if search.value(trial) >= floor:
            atoms, failures = _without_noise(search, trial), 0
            if (grade := _promise(search, atoms)) >= promise:
                best, promise = atoms, grade
            count = max(1, min(count, (len(atoms.weights) - model.size) // 3))
        elif count > 1:
            count //= 2
        else:
            failures += 1
    return best
