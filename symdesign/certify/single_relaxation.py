"""The paper's route, for D on one piece: relax, recover, and raise the order until it is tight."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.certify.claim import Ceiling, Target
from symdesign.certify.incumbent import Incumbent
from symdesign.certify.setup import Setup
from symdesign.certify.squares import exact_bound
from symdesign.certify.squares.lift import lift
from symdesign.certify.squares.multipliers import SumsOfSquares, round_identity
from symdesign.deadline import has_time
from symdesign.errors import InputError
from symdesign.region.sites import Atoms
from symdesign.relax.hierarchy import Rung, ladder, least_order, rung
from symdesign.relax.program import Iterate, Program
from symdesign.relax.recovery import recover
from symdesign.relax.solvers import solve_program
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


def check_order(setup: Setup) -> None:
    """Refuse an order that is too low, and a relaxation that would not fit in memory."""
    asked = setup.settings.order
    for piece in setup.model.region.pieces:
        if piece.movable:
            least = least_order(piece.domain, setup.model.degree)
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


def _rungs(setup: Setup) -> Iterable[Rung]:
    piece, order = setup.model.region.pieces[0], setup.settings.order
    if order is not None:
        return [rung(piece.cell, piece.domain, order)]
    return islice(ladder(piece.cell, piece.domain, setup.model.degree), _MOST_RUNGS)


def _worth_trying(setup: Setup, step: Rung, shortfall: float) -> bool:
    """Whether a further relaxation is a better buy than splitting."""
    gap = setup.settings.gap
    hopeless = step.dimension >= _MANY_FACTORS and shortfall > _FAR_FROM_TIGHT
    return (gap is not None and gap < _SPLITTING_SERVES) or step.work <= _CHEAP / (
        10 if hopeless else 1
    )


def relax(setup: Setup, step: Rung, to_beat: float = np.inf) -> tuple[Program, Iterate]:
    """Maximise log det over the relaxation. A rough answer will do if it is far above `to_beat`."""
    piece, regressors = setup.model.region.pieces[0], setup.model.regressors[0]
    program = step.program(piece.domain, piece.samples, regressors, setup.search.rng)

    def loose(iterate: Iterate) -> bool:
        error = iterate.complementarity + 1e3 * iterate.residual
        return error < 1e-2 and 30 * error < relaxed_factor(program, iterate)[1] - to_beat

    return program, solve_program(program, loose, setup.settings.solver)


def relaxed_factor(program: Program, iterate: Iterate) -> tuple[Array, float]:
    """The factor R of the relaxation's Christoffel polynomial, and its bound on log det."""
    factor = program.blocks[0].transforms[0] @ np.linalg.cholesky(iterate.grams[0][0])
    size = len(factor)
    return factor, float(size * np.log(iterate.level / size) - 2 * np.linalg.slogdet(factor)[1])


def _ceiling(setup: Setup, identity: SumsOfSquares) -> Ceiling:
    model, step = setup.model, identity.step()
    assert identity.information is not None
    target = Target.of(model, identity.information, identity.digits)
    piece = model.region.pieces[0]
    bound = exact_bound(piece.cell, step, piece.to_local(target.polynomial), identity.digits)
    return Ceiling(target, bound, model.region.proof([[step]]))


def _rounded_ceiling(setup: Setup, program: Program, iterate: Iterate) -> Ceiling:
    return _ceiling(setup, round_identity(program, iterate, _ROUNDING_BUDGET))


def _by_route(setup: Setup, program: Program, iterate: Iterate) -> tuple[Atoms | None, str]:
    """The atoms that the named route recovers, unless it loses some; and a note on that."""
    name, search = setup.settings.recovery, setup.search
    found = recover(name, setup.model, (program, iterate), setup.settings.solver, search.rng)
    if found.atoms is None:
        return None, f"{found.note} The default route found the design instead."
    note = f"The route '{name}' recovered {len(found.atoms.weights)} atoms."
    return polish(setup.model, search.objective, found.atoms), note


def by_single_relaxation(best: Incumbent) -> Iterator[Incumbent]:
    """Climb the hierarchy for as long as that is cheap."""
    setup, search, size = best.setup, best.setup.search, best.setup.model.size
    bound, shortfall, tight, atoms = np.inf, np.inf, 0, best.atoms

    def short(design: Atoms) -> float:
        """By how much a design falls short of the relaxation's bound, for each term."""
        return (bound - search.value(design)) / size

    for step in _rungs(setup):
        if best.reserves and not _worth_trying(setup, step, shortfall):
            return
        if not has_time(step.least_seconds):  # which is then better spent on the design
            return
        best.report(f"relaxing at order {step.order}")
        program, iterate = relax(setup, step, search.value(atoms) if atoms else np.inf)
        reserve = partial(_rounded_ceiling, setup, program, iterate)
        yield (best := replace(best, reserves=(*best.reserves, reserve)))
        earlier, (factor, bound) = bound, relaxed_factor(program, iterate)
        close = _TIGHT + 3 * (iterate.complementarity + iterate.residual) / size

        best.report("recovering the design")
        # While the bound still falls fast, it is the relaxation that is short, and not the design.
        if atoms is None or short(atoms) > max(close, (earlier - bound) / size):
            atoms = search.from_factor(factor, atoms)
            yield (best := replace(best, atoms=atoms))
            if short(atoms) > close:
                effort = THOROUGH if short(atoms) < _LIKELY_TIGHT else 1
                bounded = replace(search, enough=bound - close * size / 10)
                atoms = bounded.exchange(atoms, effort=effort)
                yield (best := replace(best, atoms=atoms))
        if (shortfall := short(atoms)) > max(close, float(best.goal)):
            continue
        if setup.settings.recovery != DEFAULT_RECOVERY and not tight:
            found, note = _by_route(setup, program, iterate)
            best, atoms = best.noting(note), found or atoms

        best.report("refining")
        atoms = (candidate := best.candidate(atoms)).atoms
        yield (best := replace(best, atoms=atoms))
        if best.goal > _TIGHT / 100:
            yield (best := best.offered(candidate, reserve()))
        best.report("rationalising the multipliers")
        identity = lift(program, iterate, digits_of(best.goal) + 1)
        yield (
            best := best.offered(candidate, _ceiling(setup, identity) if identity else reserve())
        )
        if (tight := tight + 1) == _MOST_LIFTS:
            return
