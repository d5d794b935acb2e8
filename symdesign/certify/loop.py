"""The one loop: take each route to a proof in turn, and make the most of the time there was."""

import logging
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TypeAlias, TypeVar

import numpy as np

from symdesign.certify.cellwise import by_cells, by_evaluation, coarse_ceiling, searching, target_of
from symdesign.certify.claim import claim_seconds
from symdesign.certify.incumbent import Candidate, Incumbent, Optimum
from symdesign.certify.setup import Setup, own_work
from symdesign.certify.single_relaxation import by_single_relaxation, check_order
from symdesign.certify.workers import Workers
from symdesign.check.matrices import LARGE
from symdesign.criteria import kind_of
from symdesign.deadline import OutOfTime, check_last_step, has_time, hurrying, improving
from symdesign.errors import InputError
from symdesign.region.finite import FiniteRegion
from symdesign.region.sites import Atoms, Sites
from symdesign.region.undivided import UndividedRegion
from symdesign.search.by_moves import MovingSearch
from symdesign.search.exchange import THOROUGH
from symdesign.search.polish import merged
from symdesign.search.weights import rough_weights, spanning_rows
from symdesign.settings import CRITERION_GAP, SPLIT_GAP, WHOLE_GAP, Stop

_log = logging.getLogger(__name__)
_Result = TypeVar("_Result")
_BREAKDOWNS = (np.linalg.LinAlgError, OverflowError)  # how doubles give out
_MARGIN = 2  # times the guessed cost of dividing a region, that must be left to start on it
_CLAIMS = 3  # for the best design, for a plan, and in the check
_ADMIXTURE = 1e-7  # of each spanning point: M keeps half of a double's digits, and loses little


# A route yields each improvement. It is left as soon as one of them reaches the goal.
Route: TypeAlias = Callable[[Incumbent], Iterator[Incumbent]]


@own_work()
def optimise(
    setup: Setup,
    whole_gap: Fraction = WHOLE_GAP,
    spare: float = 0.0,
    enough: Fraction | None = None,
) -> Optimum:
    """The best design that is found, with the proof of its gap.

    `whole_gap` is the default goal for D, where the region can be proven in one piece. The work
    ends so many seconds before the time limit as are to be `spare`. An undivided region is divided
    after all if there is time for that, unless its hull proves a gap that is `enough`.
    """
    best = _optimised(setup, whole_gap, spare)
    if not (setup.divided and setup.cost) or best.stop in (Stop.TIME_LIMIT, Stop.INTERRUPTED):
        return best
    is_one_piece = setup.cost.least == setup.cost.most
    enough = setup.settings.gap or enough or (whole_gap if is_one_piece else SPLIT_GAP)
    if best.proven.gap <= enough or not has_time(spare + _MARGIN * setup.cost.least):
        return best
    try:
        with improving(spare), hurrying():
            divided = setup.divided()
        better = _optimised(replace(divided, notes=setup.notes), whole_gap, spare)
    except (InputError, OutOfTime):
        return best
    except KeyboardInterrupt:
        return replace(best, stop=Stop.INTERRUPTED)
    return better if better.proven.gap <= best.proven.gap else replace(best, stop=better.stop)


def _in_time(setup: Setup, search: MovingSearch) -> Setup:
    """Nothing cuts a claim short, so a design gets no more points than there is time for."""
    model = setup.model
    check_last_step(_CLAIMS * claim_seconds(model, model.size))
    if has_time(_CLAIMS * claim_seconds(model, search.most_atoms)):
        return setup
    return replace(setup, search=replace(search, hasty=True))


def _optimised(setup: Setup, whole_gap: Fraction, spare: float) -> Optimum:
    if not isinstance(setup.search, MovingSearch):
        check_order(setup)
    elif setup.model.size > LARGE:
        setup = _in_time(setup, setup.search)
    workers = Workers(setup.settings.jobs, setup.settings.executor)
    routes = _routes(setup, whole_gap, workers)
    best, stop = Incumbent(setup, first_goal := routes[0][1]), Stop.STALLED
    try:
        with improving(spare + claim_seconds(setup.model)), closing(workers):
            for route, goal in routes:
                improvements = route(best := replace(best, goal=goal))
                while not best.reached and (better := next(improvements, None)):
                    best = better
                if best.reached:
                    break
    except OutOfTime:
        stop = Stop.TIME_LIMIT
    except KeyboardInterrupt:
        stop = Stop.INTERRUPTED
    except _BREAKDOWNS:
        _log.warning("doubles gave out before the goal was proven", exc_info=True)
    if not best.reached:
        best = persist(partial(_salvaged, best))
    optimum = Optimum(**vars(best), stop=Stop.REACHED if best.reached else stop)
    if best.reached and optimum.proven.gap > first_goal and len(setup.model.region.pieces) == 1:
        note = (
            f"No relaxation within reach proves {float(first_goal):g} on the region in one piece,"
            f" so the aim was {float(SPLIT_GAP):g}. A smaller gap can be asked for."
        )
        return replace(optimum, setup=optimum.setup.noting(note))
    return optimum


def _routes(setup: Setup, whole_gap: Fraction, workers: Workers) -> list[tuple[Route, Fraction]]:
    """The routes that suit a problem, each with its goal. A default goal eases for cut cells."""
    statement, region, asked = setup.model.statement, setup.model.region, setup.settings.gap
    is_papers = kind_of(statement).is_determinant and not statement.prior
    whole = asked or (whole_gap if is_papers else CRITERION_GAP)
    split, cells = asked or SPLIT_GAP, partial(by_cells, workers)
    if isinstance(region, FiniteRegion):
        return [(by_evaluation, whole)]
    if isinstance(region, UndividedRegion):
        from symdesign.certify.hull.route import by_hull  # which small problems need not load

        return [(by_hull, split)]
    workers.warm()
    if is_papers and len(region.pieces) == 1 and region.movable:
        thorough, small_cells = partial(searching, effort=THOROUGH), partial(cells, climbed=True)
        return [(by_single_relaxation, whole), (thorough, split), (small_cells, split)]
    if asked or (is_papers and len(region.pieces) > 1):
        return [(searching, split), (cells, split)]
    return [(searching, whole), (partial(cells, may_cut=False), whole), (cells, split)]


def _latest(best: Incumbent) -> Candidate:
    """The latest design. If time or doubles give out on it, it is made regular and not refined."""
    model, search, atoms = best.setup.model, best.setup.search, best.atoms
    with suppress(OutOfTime, *_BREAKDOWNS), hurrying():
        return best.candidate(atoms := atoms or search.start(), prune=False)
    samples, features = model.region.samples, model.sample_features
    if atoms is None:
        weights = rough_weights(search.objective, features, search.rng)
        atoms = Atoms(samples[weights > 0], weights[weights > 0])
    if np.linalg.eigvalsh(model.information(atoms))[0] < _ADMIXTURE:
        weights = np.append(atoms.weights, np.full(model.size, _ADMIXTURE))
        atoms = merged(Atoms(Sites.join([atoms.sites, samples[spanning_rows(features)]]), weights))
    return best.candidate(atoms, prune=False, refine=False)


def _salvaged(best: Incumbent) -> Incumbent:
    """Pair the latest design with each ceiling at hand, for as long as the overtime lasts."""
    try:
        if best.proven and best.proven.candidate.atoms is best.atoms and not best.reserves:
            return best
        candidate = _latest(best)
        target, factor = target_of(best, candidate), candidate.refined.factor.floats()
        if best.proven or not (best.reserves and best.setup.divided):
            best = best.offered(
                candidate, best.proven.ceiling if best.proven else coarse_ceiling(target, factor)
            )
        for reserve in reversed(best.reserves):  # a higher order bounds better, but may round worse
            best = best.offered(candidate, reserve())
    except OutOfTime:
        if best.proven is None:
            raise
    return best


@own_work()
def persist(work: Callable[[], _Result]) -> _Result:
    """Do work that turns all earlier work into a result. It takes a second Ctrl-C to stop it."""
    try:
        return work()
    except KeyboardInterrupt:
        return work()
