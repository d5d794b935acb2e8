"""Choose the route to a proof, and make the most of whatever time there was."""

import logging
import math
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

import numpy as np

from symdesign.algebra.notation import squares_step
from symdesign.certify.cellwise import evaluated, prove_cellwise, prove_finite, target_of
from symdesign.certify.claim import Evidence
from symdesign.certify.incumbent import Candidate, Proven, Session, own_work
from symdesign.certify.single_relaxation import prove_whole
from symdesign.certify.squares import exact_bound
from symdesign.certify.workers import Workers
from symdesign.errors import InputError
from symdesign.model.model import Space
from symdesign.region.sites import Atoms, Sites
from symdesign.relax.hierarchy import least_order, rung
from symdesign.relax.solvers import OutOfTime
from symdesign.search.plain import PlainSearch
from symdesign.search.polish import merged
from symdesign.search.weights import spanning_rows
from symdesign.settings import (
    CRITERION_GAP,
    DEFAULT_RECOVERY,
    SPLIT_GAP,
    WHOLE_GAP,
    Stop,
    digits_of,
)

_log = logging.getLogger(__name__)
_Result = TypeVar("_Result")
_BREAKDOWNS = (np.linalg.LinAlgError, OverflowError)  # how doubles give out
_ADMIXTURE = 1e-7  # of each spanning point: M keeps half of a double's digits, and loses little


def check_order(session: Session) -> None:
    """Refuse an order that is too low, and a relaxation that would not fit in memory."""
    asked = session.settings.order
    for piece in session.space.pieces:
        if piece.movable:
            least = least_order(piece.domain, session.space.degree)
            if asked is not None and asked < least:
                raise InputError(
                    f"the order must be at least {least} for this problem, not {asked}"
                )
            step = rung(piece.cell, piece.domain, asked or least, products=asked is not None)
            if not step.fits:
                raise InputError(
                    f"the relaxation of order {step.order} in {step.dimension} factors has"
                    f" {step.nodes:,} unknowns and would not fit in memory: lower the degree or the"
                    " order, or give the factors levels"
                )


def _is_plain(space: Space) -> bool:
    """Whether the problem is the paper's: to maximise log det M."""
    return space.statement.problem["criterion"]["name"] in ("D", "G") and not space.statement.prior


def _prove(session: Session, workers: Workers) -> None:
    space, asked, plain = session.space, session.settings.gap, _is_plain(session.space)
    if space.pieces[0].members is not None:
        prove_finite(session)
        return
    workers.warm()
    whole = plain and len(space.pieces) == 1 and space.pieces[0].movable
    if whole:
        prove_whole(session)
    if session.settings.recovery != DEFAULT_RECOVERY and session.best is None:
        session.notes.append(
            f"The route '{session.settings.recovery}' needs a tight relaxation of D on the whole"
            " region. There was none, so the default route found the design."
        )
    if not asked and not session.reached and plain and (whole or len(space.pieces) > 1):
        session.goal = SPLIT_GAP
    if not session.reached:
        prove_cellwise(session, workers, climbed=whole)


def _crude(session: Session, candidate: Candidate) -> Evidence:
    """The evidence that needs no relaxation: the sensitivity's coefficients, added up."""
    space, step = session.space, squares_step()
    if space.pieces[0].members is not None:
        return evaluated(session, candidate)
    target, places = target_of(session, candidate), digits_of(session.goal) + 4
    bound = max(
        exact_bound(p.cell, step, p.to_local(target.polynomial), places) for p in space.pieces
    )
    return Evidence(target, bound, space.region.proof([[step]] * len(space.pieces)))


def _latest(session: Session) -> Candidate:
    """The latest design. If doubles give out on it, a little of a regular one is mixed in."""
    space, search = session.space, session.search
    with suppress(*_BREAKDOWNS):
        return session.candidate(session.atoms or search.start(), hurry=True)
    spanning = space.samples[spanning_rows(space.sample_features)]
    latest = session.atoms or Atoms(spanning[:0], np.zeros(0))
    weights = np.append(latest.weights, np.full(space.size, _ADMIXTURE))
    session.search = PlainSearch(space, search.objective, search.rng)
    mixed = Atoms(Sites.join([latest.sites, spanning]), weights / weights.sum())
    return session.candidate(merged(mixed), hurry=True)


def _salvage(session: Session) -> Proven:
    """Pair the latest design with each proof at hand, and keep the best pair."""
    session.solver = replace(session.solver, deadline=math.inf)
    session.search = replace(session.search, pause=lambda: None)
    best = session.best
    candidate = (
        best.candidate if best and best.candidate.atoms is session.atoms else _latest(session)
    )
    session.offer(candidate, best.evidence if best else _crude(session, candidate))
    for reserve in session.reserves:  # a higher order bounds better, but may round worse
        session.offer(candidate, reserve())
    assert session.best is not None
    return session.best


@own_work()
def persist(work: Callable[[], _Result]) -> _Result:
    """Do work that turns all earlier work into a result. It takes a second Ctrl-C to stop it."""
    try:
        return work()
    except KeyboardInterrupt:
        return work()


@own_work()
def drive(session: Session, whole_gap: Fraction = WHOLE_GAP) -> tuple[Proven, Stop]:
    """The best design that was found, the proof of its gap, and why the work ended.

    `whole_gap` is the default aim for D, where the region can be proven in one piece.
    """
    check_order(session)
    stop, aim = Stop.STALLED, whole_gap if _is_plain(session.space) else CRITERION_GAP
    session.goal = session.settings.gap or aim
    try:
        with closing(Workers(session.settings.jobs, session.settings.executor)) as workers:
            _prove(session, workers)
    except OutOfTime:
        stop = Stop.TIME_LIMIT
    except _BREAKDOWNS:
        _log.warning("doubles gave out before the goal was proven", exc_info=True)
    except KeyboardInterrupt:
        stop = Stop.INTERRUPTED
    proven = (
        session.best if session.best and session.reached else persist(lambda: _salvage(session))
    )
    if (
        session.reached
        and session.settings.gap is None
        and proven.gap > aim
        and len(session.space.pieces) == 1
    ):
        session.notes.append(
            f"No relaxation within reach proves {float(aim):g} on the region in one piece, so the"
            f" aim was {float(SPLIT_GAP):g}. A smaller gap can be asked for."
        )
    return proven, Stop.REACHED if session.reached else stop
