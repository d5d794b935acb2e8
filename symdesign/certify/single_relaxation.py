"""The paper's route, for D on one piece: relax, recover, and raise the order until it is tight."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.certify.claim import Evidence, Target
from symdesign.certify.incumbent import Session
from symdesign.certify.squares import enough_samples, exact_bound
from symdesign.certify.squares.lift import lift
from symdesign.certify.squares.multipliers import Identity, round_identity
from symdesign.region.sites import Atoms
from symdesign.relax.hierarchy import Rung, ladder, rung
from symdesign.relax.program import Iterate, Program, build_program
from symdesign.relax.recovery import recover
from symdesign.search.exchange import THOROUGH
from symdesign.search.polish import polish
from symdesign.settings import DEFAULT_RECOVERY, digits_of

_TIGHT = 1e-8  # a design this close to the bound, for each term, meets it as far as doubles tell
_LIKELY_TIGHT = 1e-4  # closer than this, search harder before paying for a higher order
_CHEAP = 3e8  # the work of a relaxation that takes less time than splitting would
_SPLITTING_SERVES = 1e-9  # for a smaller gap, any order that fits in memory is worth trying
_MANY_FACTORS, _FAR_FROM_TIGHT = 5, 0.01  # there, one more order was never seen to close so much
_MOST_RUNGS = 8
_ROUNDING_BUDGET = 1e-13  # less than the error of the solution in doubles
_MOST_LIFTS = 3  # tight orders at which Newton may stall, before the problem is blamed


def _rungs(session: Session) -> Iterable[Rung]:
    piece, order = session.space.pieces[0], session.settings.order
    if order is not None:
        return [rung(piece.cell, piece.domain, order)]
    return islice(ladder(piece.cell, piece.domain, session.space.degree), _MOST_RUNGS)


def _worth_trying(session: Session, step: Rung, shortfall: float) -> bool:
    """Whether a further relaxation is a better buy than splitting."""
    gap = session.settings.gap
    hopeless = step.dimension >= _MANY_FACTORS and shortfall > _FAR_FROM_TIGHT
    return (gap is not None and gap < _SPLITTING_SERVES) or step.work <= _CHEAP / (
        10 if hopeless else 1
    )


def relax(session: Session, step: Rung, to_beat: float = np.inf) -> tuple[Program, Iterate]:
    """Maximise log det over the relaxation. A rough answer will do if it is far above `to_beat`."""
    piece, regressors = session.space.pieces[0], session.space.regressors[0]
    samples = enough_samples(piece.domain, step, piece.samples, session.search.rng)
    program = build_program(piece.domain, step.order, step.multipliers, samples, regressors)

    def loose(iterate: Iterate) -> bool:
        error = iterate.complementarity + 1e3 * iterate.residual
        return error < 1e-2 and 30 * error < relaxed_factor(program, iterate)[1] - to_beat

    return program, session.solver(program, loose)


def relaxed_factor(program: Program, iterate: Iterate) -> tuple[Array, float]:
    """The factor R of the relaxation's Christoffel polynomial, and its bound on log det."""
    factor = program.blocks[0].transforms[0] @ np.linalg.cholesky(iterate.grams[0][0])
    size = len(factor)
    return factor, float(size * np.log(iterate.level / size) - 2 * np.linalg.slogdet(factor)[1])


def _evidence(session: Session, identity: Identity) -> Evidence:
    space, step = session.space, identity.step()
    assert identity.information is not None
    target = Target.of(space, identity.information, identity.digits)
    piece = space.pieces[0]
    bound = exact_bound(piece.cell, step, piece.to_local(target.polynomial), identity.digits)
    return Evidence(target, bound, space.region.proof([[step]]))


def _rounded_evidence(session: Session, program: Program, iterate: Iterate) -> Evidence:
    return _evidence(session, round_identity(program, iterate, _ROUNDING_BUDGET))


def _by_route(session: Session, program: Program, iterate: Iterate) -> Atoms | None:
    """The atoms that the named route recovers from a tight relaxation, unless it loses some."""
    name, search = session.settings.recovery, session.search
    found = recover(name, session.space, (program, iterate), session.solver, search.rng)
    if found.atoms is None:
        session.notes.append(f"{found.note} The default route found the design instead.")
        return None
    session.notes.append(f"The route '{name}' recovered {len(found.atoms.weights)} atoms.")
    return polish(session.space, search.objective, found.atoms)


def _recover(session: Session, factor: Array, bound: float, earlier: float, close: float) -> float:
    """Search for a design that meets the bound. Returns its shortfall, for each term."""
    search, size = session.search, session.space.size

    def shortfall(atoms: Atoms) -> float:
        return (bound - search.value(atoms)) / size

    atoms = session.atoms
    # While the bound still falls fast, it is the relaxation that is short, and not the design.
    if atoms is None or (shortfall(atoms) > close and earlier - bound < shortfall(atoms) * size):
        session.atoms = atoms = search.from_factor(factor, atoms)
        if shortfall(atoms) > close:
            effort = THOROUGH if shortfall(atoms) < _LIKELY_TIGHT else 1
            bounded = replace(search, enough=bound - close * size / 10)
            session.atoms = atoms = bounded.exchange(atoms, effort=effort)
    return shortfall(atoms)


def prove_whole(session: Session) -> None:
    """Climb the hierarchy for as long as that is cheap."""
    bound, shortfall, tight = np.inf, np.inf, 0
    for step in _rungs(session):
        if session.reserves and not _worth_trying(session, step, shortfall):
            return
        session.report(f"relaxing at order {step.order}")
        to_beat = session.search.value(session.atoms) if session.atoms else np.inf
        program, iterate = relax(session, step, to_beat)
        session.reserves.append(reserve := partial(_rounded_evidence, session, program, iterate))
        earlier, (factor, bound) = bound, relaxed_factor(program, iterate)
        close = _TIGHT + 3 * (iterate.complementarity + iterate.residual) / session.space.size
        session.report("recovering the design")
        shortfall = _recover(session, factor, bound, earlier, close)
        if session.atoms is None or shortfall > max(close, float(session.goal)):
            continue

        if session.settings.recovery != DEFAULT_RECOVERY and not tight:
            session.atoms = _by_route(session, program, iterate) or session.atoms
        session.report("refining")
        known = session.best and session.best.candidate
        candidate = (
            known if known and known.atoms is session.atoms else session.candidate(session.atoms)
        )
        if session.goal > _TIGHT / 100:
            session.offer(candidate, reserve())
        if not session.reached:
            session.report("rationalising the multipliers")
            identity = lift(
                program, iterate, digits_of(session.goal) + 1, session.solver.check_time
            )
            session.offer(candidate, _evidence(session, identity) if identity else reserve())
        if session.reached or (tight := tight + 1) == _MOST_LIFTS:
            return
