"""The optimum of an objective that is stiff in some directions and nearly flat in others.

Moving the atoms then leads along a curved valley, where Newton's method crawls, and what is left to
gain hides in the rounding of the value. In the weights alone the valley is straight. So maxima are
added and weighed, and the design is judged by its sensitivity, not by its value.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from symdesign.algebra.doubles import nonnegative_fit
from symdesign.algebra.fixed_point import Array, FixedPoint
from symdesign.criteria.objective import Objective, curvature_in_weights
from symdesign.criteria.stand_ins import Blend
from symdesign.deadline import check_time
from symdesign.model.model import Model, information_of
from symdesign.region.sites import Atoms, Sites
from symdesign.search.exchange import Search
from symdesign.search.maxima import climb
from symdesign.search.newton import Refined, refine, working_bits
from symdesign.search.polish import linearise, moved_sites, polish
from symdesign.search.weights import sensitivity

ABOVE = 2e-11  # a sensitivity that exceeds its level by less is within the noise
AS_GOOD = 1e-13  # of the objective, for each unit of its degree
_ROUNDING = 1e-15  # of M's entries
_ROUNDS = 30  # of adding maxima; each divides the excess by about 4
_NEAR = 0.999  # maxima below this share of the level wait for a later round
_WEIGHINGS = 25
_NEWTON_STEPS = 10
_RIDGE = 1e-12  # of the scaled Hessian, whose smaller eigenvalues are rounding noise
REFINED = -13  # log10 of a residual that is better than doubles give


def imbalance(search: Search, atoms: Atoms) -> float:
    """How far the sensitivity at the atoms is from its level, relative to it."""
    factor, level = search.sensitivity(atoms)
    return float(np.abs(sensitivity(search.model.features(atoms.sites), factor) / level - 1).max())


def _value_noise(objective: Objective, information: Array) -> float:
    """How far rounding M can move the value. N is large where a weight is tiny."""
    trace = np.square(objective.factor(information)).sum()
    return float(AS_GOOD * objective.degree + _ROUNDING * trace)


def _undamped(search: Search, atoms: Atoms) -> Atoms:
    """Newton's steps in full. `polish` damps away the modes that only tiny weights curve."""
    model, best, least = search.model, atoms, np.inf
    for _ in range(_NEWTON_STEPS):
        conditions = linearise(model, search.objective, atoms)
        if (size := imbalance(search, atoms)) < least:
            best, least = atoms, size
        changes, moves = conditions.step(conditions.gradient, _ROUNDING, 10 * _ROUNDING)
        # No weight falls by more than two thirds, and no atom moves by more than a tenth.
        length = 1 / max(
            1.0, 1.5 * (-changes / atoms.weights).max(), 10 * np.abs(moves).max(initial=0)
        )
        weights = atoms.weights + length * changes
        atoms = Atoms(
            moved_sites(model, atoms.sites, conditions, length * moves), weights / weights.sum()
        )
        if not np.isfinite(search.value(atoms)):
            break
    return best


def _weighed(search: Search, atoms: Atoms) -> Atoms:
    """The best weights on the same sites, from a start in which some are 0, by quadratic models."""
    objective, features, weights = (
        search.objective,
        search.model.features(atoms.sites),
        atoms.weights,
    )
    last = np.inf
    for _ in range(_WEIGHINGS):
        information = information_of(features, weights)
        heights = sensitivity(features, objective.factor(information))
        excess = heights - weights @ heights
        error = max(excess.max(), -excess[weights > 0].min())
        if error < AS_GOOD * objective.degree or last / 2 < error < ABOVE:
            break
        hessian, last = curvature_in_weights(objective, information, features), error
        # Adding a constant to the Hessian changes no step that keeps the total weight.
        scale = 1 / np.sqrt(np.diag(hessian) + objective.degree)
        values, vectors = np.linalg.eigh((hessian + objective.degree) * scale * scale[:, None])
        sizes = np.sqrt(values.clip(0.0) + _RIDGE)
        rows = np.vstack([sizes[:, None] * vectors.T, 1e3 * scale])
        aim = rows @ (weights / scale) + np.append(vectors.T @ (scale * excess) / sizes, 0.0)
        step = nonnegative_fit(rows, aim)[0] * scale
        if not step.any():
            break
        floor = objective.value(information) - _value_noise(objective, information)
        trials = (weights + (step / step.sum() - weights) / 2**k for k in range(12))
        good = (t for t in trials if objective.value(information_of(features, t)) >= floor)
        if (found := next(good, None)) is None:
            break
        weights = found
    return Atoms(atoms.sites[weights > 0], weights[weights > 0])


def balanced(search: Search, atoms: Atoms) -> Atoms:
    """A design that is polished as far as that converges, and whose weights are the best."""
    model, objective = search.model, search.objective
    noise = _value_noise(objective, model.information(atoms))
    climbers = [partial(polish, model, objective, steps=25)]
    if isinstance(objective, Blend) and noise > 10 * AS_GOOD * objective.degree:
        climbers.insert(0, partial(_undamped, search))
    for climber in climbers:
        with suppress(np.linalg.LinAlgError):  # merging atoms has left M singular
            if search.value(found := climber(atoms)) >= search.value(atoms) - noise:
                atoms = found
    return _weighed(search, atoms)


def _maxima(
    search: Search, factor: Array, atoms: Atoms, hints: Sites | None, effort: int
) -> tuple[Sites, Array]:
    """A sensitivity's maxima, from the usual starts, the atoms and the hints."""
    starts = atoms.sites if hints is None else Sites.join([atoms.sites, hints])
    found = (search.peaks(factor, effort), climb(search.model, factor, starts))
    return Sites.join([s for s, _ in found]), np.concatenate([h for _, h in found])


def _enlarged(search: Search, atoms: Atoms, sites: Sites, heights: Array) -> Atoms:
    """The design with the highest of these maxima, whose heights are relative to the level."""
    best = np.argsort(-heights)[: 2 * len(atoms.weights) + search.model.size]
    fresh = sites[best[heights[best] > _NEAR]]
    weights = np.concatenate([atoms.weights, np.zeros(len(fresh))])
    return balanced(search, _weighed(search, Atoms(Sites.join([atoms.sites, fresh]), weights)))


def settled(
    search: Search, atoms: Atoms, hints: Sites | None = None, effort: int = 1, slack: float = 0.0
) -> Atoms:
    """Improve a design until no maximum that is found exceeds the level by the slack and noise."""
    model, atoms = search.model, balanced(search, atoms)
    for _ in range(_ROUNDS):
        check_time()
        factor, level = search.sensitivity(atoms)
        sites, heights = _maxima(search, factor, atoms, hints, effort)
        noise = 10 * _ROUNDING / max(np.linalg.eigvalsh(model.information(atoms))[0], _ROUNDING)
        if not isinstance(search.objective, Blend):  # M may be singular by right
            noise = min(noise, 3 * imbalance(search, atoms))
        if heights.max() <= level * (1 + slack + ABOVE + noise):
            break
        atoms = _enlarged(search, atoms, sites, heights / level)
    return atoms


def centred(
    search: Search, atoms: Atoms, hints: Sites | None = None, effort: int = 1
) -> tuple[Atoms, bool]:
    """Improve a design for a `Blend` until the barrier's part covers what is amiss.

    Returns the design that came closest, and whether it got there.
    """
    blend = search.objective
    assert isinstance(blend, Blend)
    lenient, best, least = replace(blend, share=blend.share / 2), atoms, np.inf
    atoms = balanced(search, atoms)
    for _ in range(_ROUNDS):
        check_time()
        factor, level = search.sensitivity(atoms)
        lower = lenient.factor(search.model.information(atoms))
        excess = _maxima(search, lower, atoms, hints, effort)[1].max() - level
        if excess <= lenient.share * lenient.barrier.degree:
            return atoms, True
        best, least = (atoms, excess) if excess < least else (best, least)
        sites, heights = _maxima(search, factor, atoms, hints, effort)
        atoms = _enlarged(search, atoms, sites, heights / level)
    return best, False


def refined_or_plain(model: Model, objective: Objective, atoms: Atoms, digits: int) -> Refined:
    """Newton's result in high precision, or the design as it is where that does not converge."""
    with suppress(np.linalg.LinAlgError):  # a step has left the positive weights
        if (found := refine(model, objective, atoms, digits)).residuals[-1] < REFINED:
            return found
    return unrefined(model, objective, atoms, digits)


def unrefined(model: Model, objective: Objective, atoms: Atoms, digits: int) -> Refined:
    """The design as doubles have it, with its factor."""
    information, bits = model.information(atoms), working_bits(model, digits)
    parts = (atoms.sites.coordinates, atoms.weights, (information + information.T) / 2)
    coordinates, weights, matrix = (FixedPoint.of(part, bits) for part in parts)
    factor = objective.precise_factor(matrix)
    return Refined(atoms.sites, coordinates, weights, factor, matrix, (math.log10(ABOVE),))
