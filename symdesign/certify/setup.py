"""From a stated problem to a session: survey the region, compile, and refuse what is unfit."""

import time
from typing import Any

import numpy as np

from symdesign.algebra.chebyshev import scale_of
from symdesign.algebra.fixed_point import decade
from symdesign.certify.decompose import survey
from symdesign.certify.decompose.conflict import empty_region
from symdesign.certify.incumbent import Session, own_work
from symdesign.certify.weight_proof import weight_proof
from symdesign.check.errors import InvalidCertificate
from symdesign.check.statement import Statement
from symdesign.errors import InputError, SolverError
from symdesign.model.model import Space, compile_space, spread_digits
from symdesign.model.moments import region_moments
from symdesign.problem import Problem, statement_of
from symdesign.region.piece import Region
from symdesign.relax.solvers import OutOfTime, Solver
from symdesign.search.choice import search_for
from symdesign.settings import CRITERION_GAP, Settings

_MOST_DECADES = 250  # of sizes that the search holds in doubles, with room for their products
_LEAST_SURVEY_SECONDS = 30.0  # without a surveyed region there is no answer at all


@own_work()
def open_session(
    problem: Problem, settings: Settings, statement: dict[str, Any] | None = None
) -> Session:
    """Survey and compile a problem. `statement` replaces the problem's own, to add prior runs."""
    start = time.time()
    solver = Solver(settings.solver, start + settings.time_limit)
    solver.require()
    statement = dict(statement or statement_of(problem))
    statement["problem"] = dict(statement["problem"])  # the criterion I gets its moments below
    exact, rng = Statement(statement), np.random.default_rng(settings.seed)
    surveyor = Solver(deadline=start + max(settings.time_limit, _LEAST_SURVEY_SECONDS))
    try:
        region = survey(exact, surveyor, rng)
    except OutOfTime:
        raise SolverError("the time limit was reached before the region was bounded") from None
    if region is None:
        raise empty_region(statement, problem.constraint_texts, surveyor)
    _require_moderate(exact, region)
    notes = [*problem.notes, *region.findings, *_excluded(exact, region)]
    if "weight" in exact.problem:
        statement["weight_proof"] = weight_proof(exact, region, surveyor, rng)
    space = compile_space(exact, region)
    if dropped := [problem.term_texts[index] for index in space.model.dropped]:
        notes.append(
            f"Dropped, as combinations of earlier terms on the region: {', '.join(dropped)}."
        )
    if exact.problem["criterion"] == {"name": "I"}:
        moments, remarks = region_moments(space, np.random.default_rng(0))  # K has no seed
        exact.problem["criterion"] = {"name": "I", "moments": moments}
        notes += remarks
    notes += _units(problem, space)
    gap = min(settings.gap or CRITERION_GAP, CRITERION_GAP)
    try:
        search = search_for(space, rng, solver.check_time, float(gap))
    except InvalidCertificate as fault:
        raise _unfit(fault, space, dropped) from None
    return Session(statement, space, search, settings, solver, notes=notes)


def _excluded(statement: Statement, region: Region) -> list[str]:
    """A note on the candidates that lie outside the region, if there are any."""
    listed = len(statement.candidates or ())
    if (count := listed - len(region.pieces[0].members or ())) <= 0:
        return []
    return [f"The ranges and constraints exclude {count:,} of the {listed:,} candidates."]


def _require_moderate(statement: Statement, region: Region) -> None:
    """Refuse a factor whose values no double holds."""
    for factor in statement.factors.values():
        charts = (piece.cell.chart[factor.variables[0] - 1] for piece in region.pieces)
        if decade(max(map(scale_of, charts))) > _MOST_DECADES:
            raise InputError(
                f"the factor {factor.name} takes values past 1e{_MOST_DECADES} in size: state it"
                " in larger units"
            )


def _units(problem: Problem, space: Space) -> list[str]:
    """A note on units, if the criterion depends on them. Refuses units that defeat it."""
    if (name := problem.criterion.name) not in ("A", "E", "T", "phi"):
        return []
    if name in ("E", "phi") and spread_digits(space) > _MOST_DECADES:
        raise InputError(
            f"the criterion {name} depends on units, and the sizes of the terms differ by more than"
            f" 1e{_MOST_DECADES}: use the option 'coded', or other units"
        )
    return [
        f"The criterion {name} depends on units, and is taken in those of the model's terms: the"
        " factors' own, or -1 to 1 with the option 'coded'."
    ]


def _unfit(fault: InvalidCertificate, space: Space, dropped: list[str]) -> InputError:
    """Why the checker refuses the criterion, as an error in the input."""
    verb = "is a combination" if len(dropped) == 1 else "are combinations"
    dependence = f"{', '.join(dropped)} {verb} of earlier terms"
    if "dropped term" in fault.reason:
        return InputError(
            f"criterion: {dependence} on the region, but not at {space.model.misfit_priors} of the"
            " runs already made. I, c and Ds speak of all terms, so take such terms out of the"
            " model, or leave those runs out"
        )
    cause = f", where {dependence}" if "estimated" in fault.reason else ""
    return InputError(f"criterion: {fault.reason}{cause}")
