"""The general route: fix a design, bound its sensitivity cell by cell, and add what is missing."""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from symdesign.algebra.fixed_point import Array, inverse_root, round_up
from symdesign.algebra.notation import centres
from symdesign.certify.cells import Attempt, Cover, Leaf, Path, Task, attempt
from symdesign.certify.claim import Ceiling, Target
from symdesign.certify.exact_points import exact_points
from symdesign.certify.hull.identity import Hull
from symdesign.certify.incumbent import Candidate, Incumbent, Optimum
from symdesign.certify.squares import exact_bound
from symdesign.certify.workers import Workers
from symdesign.check.certificate import read_design
from symdesign.check.design import Points
from symdesign.check.numbers import exactly
from symdesign.check.points import batches
from symdesign.criteria.objective import in_working_basis
from symdesign.deadline import Deadline, OutOfTime, check_time, improving
from symdesign.region.finite import FiniteRegion
from symdesign.region.sites import Sites
from symdesign.region.steps import Evaluate, Squares
from symdesign.region.undivided import UndividedRegion
from symdesign.search.exchange import SETTLED, THOROUGH
from symdesign.search.maxima import climb
from symdesign.search.weights import sensitivity
from symdesign.settings import DEFAULT_RECOVERY, SPLIT_GAP, digits_of

_PIECE_WORK = 3e8  # that a relaxation of a whole piece may take, when there is only one
_CELL_WORK = 2e6  # that a higher order may take in a cell: any more, and cutting is cheaper
_BOUNDS_SHARE = Fraction(9, 10)  # of the gap. The rest is for the design's rounding.
_ROUNDING = 1e-14  # of the objective, for each unit of its degree
_FITTED = 1e-11  # of the level: how well weights on a finite region are fitted in doubles
_CONTENDING = 1e-3  # of the highest value: far more than doubles can be wrong by
_MOST_IDLE = 2  # searches in a row that gain no more than rounding, before the work has stalled
_TIGHT = Fraction(1, 10**9)  # between the bound on a design's own variance and its highest value
_VARIANCE_WORK = 1e8  # that a relaxation for it may take before cutting is tried
_EFFORT = 3  # of the search for that value


def target_of(best: Incumbent, candidate: Candidate) -> Target:
    """The candidate's sensitivity, with the digits that the goal needs."""
    return Target.of(best.setup.model, candidate.refined.factor, digits_of(best.goal) + 4)


def prove_leaves(
    best: Incumbent,
    workers: Workers,
    target: Target,
    bound: Fraction,
    work: float,
    leaves: dict[Path, Leaf],
) -> dict[Path, Attempt]:
    """Attempt target ≤ bound on each leaf, with `work` for a relaxation of a whole piece."""
    settings, pieces = best.setup.settings, best.setup.model.region.pieces
    local = {i: pieces[i].to_local(target.polynomial) for i in {path[0] for path in leaves}}
    tasks = [
        Task(
            leaf.cell,
            leaf.samples,
            local[path[0]],
            bound,
            digits_of(best.goal) + 1,
            work if len(path) == 1 else _CELL_WORK,
            settings.order,
            settings.solver,
            settings.seed,
            path,
        )
        for path, leaf in leaves.items()
    ]
    return dict(zip(leaves, workers(attempt, tasks), strict=True))


def searching(best: Incumbent, effort: int = 2) -> Iterator[Incumbent]:
    """Search for the design, with no relaxation to guide it."""
    search, route = best.setup.search, best.setup.settings.recovery
    if route != DEFAULT_RECOVERY and best.proven is None:
        best = best.noting(
            f"The route '{route}' needs a tight relaxation of D on the whole region. There was"
            " none, so the default route found the design."
        )
    best.report("searching for the design")
    atoms = best.atoms or search.start()
    yield replace(best, atoms=atoms)
    yield replace(best, atoms=search.exchange(atoms, effort=effort))


def _missing(best: Incumbent, candidate: Candidate, hints: Sites) -> bool:
    """Whether the hints lead to a point so high that this design cannot reach the goal."""
    factor, level = best.setup.search.sensitivity(candidate.atoms)
    allowed = level * (1 + max(float(best.goal) / 2, SETTLED))
    return len(hints) > 0 and bool(climb(best.setup.model, factor, hints)[1][0] > allowed)


def by_cells(
    workers: Workers, best: Incumbent, climbed: bool = False, may_cut: bool = True
) -> Iterator[Incumbent]:
    """Cut the worst cells until all close, and improve the design whenever a cell shows how.

    The tree is kept from one design to the next. `climbed` says that the hierarchy was tried.
    """
    model, search, atoms = best.setup.model, best.setup.search, best.atoms
    assert atoms is not None  # `searching` comes first
    work = _CELL_WORK if climbed else max(_PIECE_WORK / len(model.region.pieces) ** 2, _CELL_WORK)
    cover, idle = Cover.of(model), 0
    while True:
        candidate = best.candidate(atoms)
        yield (best := replace(best, atoms=candidate.atoms))
        target = target_of(best, candidate)
        bound = round_up(candidate.level * (1 + best.goal * _BOUNDS_SHARE), target.places)
        prover = partial(prove_leaves, best, workers, target, bound, work)
        best.report(f"proving {len(cover.leaves)} cells")
        cover = cover.attempted(prover)
        while True:
            yield (best := best.offered(candidate, Ceiling(target, cover.bound, cover.proof())))
            if not (worst := cover.worst(bound)):
                return
            if _missing(best, candidate, hints := cover.hints(worst)):
                break
            if not (may_cut and (cuts := cover.next_cuts(worst))):
                return
            best.report(f"{len(worst)} of {len(cover.leaves)} cells are open")
            with improving(spare=cover.check_seconds):
                cover = cover.split(cuts, prover)
        if idle == _MOST_IDLE:
            return
        best.report("adding missing atoms")
        atoms = search.exchange(candidate.atoms, hints, THOROUGH)
        yield (best := replace(best, atoms=atoms))
        gain = search.value(atoms) - search.value(candidate.atoms)
        idle = 0 if gain > _ROUNDING * search.objective.degree else idle + 1


def coarse_ceiling(target: Target, factor: Array) -> Ceiling:
    """With no relaxation: the largest value on a finite region, and else the coefficients' sum.

    `factor` is the target's, in doubles.
    """
    region, polynomial, places = target.model.region, target.polynomial, target.places
    if isinstance(region, FiniteRegion):
        heights = sensitivity(target.model.sample_features, factor)
        highest = list(compress(region.points, heights >= heights.max() * (1 - _CONTENDING)))
        values = (batch.values(polynomial) for batch in batches(highest))
        tops = (max(some) / Fraction(scale) for some, scale in values)
        return Ceiling(target, max(round_up(top, places) for top in tops), [Evaluate()])
    if isinstance(region, UndividedRegion):
        return Ceiling(target, *Hull(region).bound(polynomial))
    bound = max(
        exact_bound(piece.cell, Squares(), piece.to_local(polynomial), places)
        for piece in region.pieces
    )
    return Ceiling(target, bound, region.proof([[Squares()]] * len(region.pieces)))


def by_evaluation(best: Incumbent) -> Iterator[Incumbent]:
    """Fit weights on all of a finite region, and evaluate the sensitivity at every point."""
    search = best.setup.search
    best.report("fitting weights")
    atoms = search.exchange(search.fit(search.model.region.samples, _FITTED))
    yield replace(best, atoms=atoms)
    candidate = best.candidate(atoms)
    best.report("evaluating every point")
    ceiling = coarse_ceiling(target_of(best, candidate), candidate.refined.factor.floats())
    yield best.offered(candidate, ceiling)


def own_variance(optimum: Optimum, design: dict[str, Any]) -> tuple[Ceiling, dict[str, Any]] | None:
    """A bound on a design's own λ·ΦᵀM⁻¹Φ, and the design of one point where that is highest.

    There is none if M is singular. Time may run out before there is one.
    """
    model, settings = optimum.setup.model, optimum.setup.settings
    check_time()
    measure = read_design(design, model.statement)
    assert isinstance(measure, Points)
    information = model.exact.information(Points(centres(measure.points), measure.weights), exactly)
    try:
        factor = inverse_root(in_working_basis(model, information))
    except np.linalg.LinAlgError:
        return None
    places = digits_of(_TIGHT) + 4
    target, root = Target.of(model, factor, places), factor.floats()
    sites, heights = optimum.setup.search.peaks(root, _EFFORT)
    slack, ceiling = _TIGHT, None
    if isinstance(model.region, FiniteRegion | UndividedRegion):
        ceiling = coarse_ceiling(target, root)
    else:
        cover, cuts = Cover.of(model), list[Path]()
        work = _VARIANCE_WORK / len(model.region.pieces)
        workers = Workers(settings.jobs, settings.executor)
        with closing(workers), suppress(OutOfTime):
            while True:
                bound = round_up(Fraction(heights[0]) * (1 + slack), places)
                aimed = replace(optimum, goal=slack)
                prover = partial(prove_leaves, aimed, workers, target, bound, work)
                cover = cover.split(cuts, prover) if cuts else cover.attempted(prover)
                ceiling = Ceiling(target, cover.bound, cover.proof())
                if not (cuts := cover.next_cuts(worst := cover.worst(bound))):
                    break
                found, more = climb(model, root, cover.hints(worst))
                if more[0] > heights[0]:
                    sites, heights = found, more
                slack = SPLIT_GAP
    with Deadline().in_force():  # one point takes no time, and a proof is not to be lost for it
        rival = {"kind": "points", "points": exact_points(model, sites[:1], places)}
    return None if ceiling is None else (ceiling, rival | {"weights": ["1"]})
