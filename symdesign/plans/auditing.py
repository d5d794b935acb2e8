"""From anyone's design to proven bounds on its efficiency, and to what a search finds wrong."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.algebra.notation import centres, sum_text
from symdesign.certify.claim import assemble, claim_for, claim_seconds
from symdesign.certify.setup import PATIENCE, own_work
from symdesign.check.design import Points, read_points
from symdesign.check.matrices import Matrix
from symdesign.check.numbers import Number, exactly
from symdesign.check.theorem import rounded
from symdesign.criteria.objective import in_working_basis
from symdesign.deadline import Deadline, check_last_step
from symdesign.errors import InputError
from symdesign.model.model import Model
from symdesign.plans.intake import forbidden_rows, forbidden_warnings, take_in
from symdesign.plans.prior import aliases, set_up_with_prior
from symdesign.plans.reference_optimum import certified, reference_optimum
from symdesign.plans.rows import holding
from symdesign.plans.widening import proviso, widened
from symdesign.problem import Problem, Table
from symdesign.problem.tables import IF_A_RESPONSE, near
from symdesign.region.decimals import SHEET_DIGITS
from symdesign.region.piece import row_of
from symdesign.report.audit import Audit, Setting
from symdesign.report.design import Design
from symdesign.report.solution import Solution
from symdesign.search.exchange import Search
from symdesign.settings import Settings
from symdesign.wording import inside

_SINGULAR = 1e-13  # of M's largest eigenvalue: doubles cannot tell a smaller one from 0
_RIDGE = 1e-9  # likewise: lets a search follow the directions that a singular design misses
_EFFORT = 3  # of the search for the highest point, which no proof backs up
_FOUND_DIGITS = 7  # of a point that is found, below its factor's size on the region
_SHORT = 1000  # an alias's coefficient with a smaller denominator is shown exactly


def _aliased(problem: Problem, model: Model, information: Matrix) -> dict[str, str]:
    """The terms that a singular design cannot tell from earlier ones, each with its combination."""

    def write(size: Number) -> str:
        short = isinstance(size, Fraction) and size.denominator < _SHORT
        return str(size) if short else rounded(size, 6)

    texts = [problem.term_texts[index] for index in model.exact.kept]
    factors = [f"({text})" if " " in text else text for text in texts]
    return {
        texts[i]: sum_text(((mix[j], factors[j]) for j in sorted(mix)), write)
        for i, mix in aliases(information).items()
    }


def _setting(model: Model, point: Array) -> Setting:
    """A point in the user's variables, by the factors' names."""
    sizes = np.ptp(model.region.to_user(model.region.samples), axis=0)
    setting = dict(zip(model.statement.factors, row_of(model.statement, point), strict=True))
    for name, factor in model.statement.factors.items():
        if not factor.settings and (size := sizes[factor.variables[0] - 1]):
            setting[name] = round(setting[name], _FOUND_DIGITS - int(np.ceil(np.log10(size)))) + 0.0
        elif not factor.categories:
            setting[name] = float(f"{setting[name]:.{SHEET_DIGITS}g}")
    return setting


def _highest(search: Search, factor: Array) -> tuple[Setting, float]:
    """The highest point of |Rᵀf|² that a search finds, and the value there."""
    sites, heights = search.peaks(factor, _EFFORT)
    return _setting(search.model, search.model.region.to_user(sites[:1])[0]), float(heights[0])


def _diagnosis(problem: Problem, search: Search, design: Points) -> dict[str, Any]:
    """The fields of an `Audit` that come from looking at the design, and not from the proof."""
    model = search.model
    stored = Points(centres(design.points), design.weights)
    exact = model.exact.information(stored, exactly)
    whole = in_working_basis(model, exact).floats()
    spectrum, vectors = np.linalg.eigh(whole)
    top = max(spectrum[-1], 1.0)
    is_singular = spectrum[0] < _SINGULAR * top
    root = vectors / np.sqrt(spectrum.clip(_RIDGE * top if is_singular else 0.0))
    plain = replace(model, regressors=tuple(each.unweighted() for each in model.regressors))
    worst, variance = _highest(replace(search, model=plain), root)
    own = whole
    if model.statement.prior:
        own = in_working_basis(model, model.exact.mean_products(stored, exactly)).floats()
    factor = search.objective.factor(own + is_singular * _RIDGE * top * np.eye(model.size))
    return {
        "worst_point": worst,
        "worst_variance": np.inf if is_singular else variance,
        "next_point": _highest(search, factor)[0],
        "aliased": _aliased(problem, model, exact) if is_singular else {},
    }


def _stated(
    problem: Problem, table: Table, exact: bool
) -> tuple[Problem, Table, dict[str, Any] | None, str]:
    """The problem over the design's field. If there is none, the table is rounded.

    Then follow the design as families, if it is wanted exactly and has them, or else the obstacle.
    """
    try:
        return holding(problem, table), table, None, ""
    except InputError as fault:
        from symdesign.plans.exact_rows import as_families, rounded_table

        if exact and (found := as_families(problem, table)):
            return found[0], table.converted(near), found[1], ""
        obstacle = f"its numbers need too large a number field ({fault})"
        return problem, rounded_table(table), None, obstacle


@own_work()
def audit(
    problem: Problem,
    table: Table,
    settings: Settings,
    made: Table | None,
    as_made: bool,
    exact: bool = False,
) -> Audit:
    """Bound a design's efficiency from both sides. It adds to the runs `made`, if there are any.

    With `as_made`, its rows may lie outside the region. With `exact`, it is confirmed or refuted.
    """
    if made is not None and not table.is_runs:
        raise InputError(
            "a design that adds to runs already made needs runs, not weights in a column 'weight';"
            f" if {IF_A_RESPONSE}"
        )
    given, runs = problem, sum(table.amounts)
    problem, table, families, obstacle = _stated(holding(problem, made), table, exact)
    setup = within = set_up_with_prior(
        problem, settings, made, runs, math.inf if exact else PATIENCE
    )
    forbidden = forbidden_rows(problem, table)  # which a stored sheet may hold
    with inside(table.path):
        intake = take_in(
            problem, within.model, table, range(len(table.rows)) if as_made else forbidden
        )
        if intake.strays:
            setup = widened(problem, within, intake.strays)
    provisos = forbidden_warnings(within.model.statement, table, forbidden)
    provisos += [proviso(problem, within.model, intake.strays)] if intake.strays else []

    check_last_step(seconds := claim_seconds(setup.model, len(intake.entries)))
    optimum = reference_optimum(setup, seconds - claim_seconds(setup.model))
    entry = families or intake.design
    notes = [*provisos, *optimum.setup.notes, *table.notes, *intake.notes * (not families)]

    def bounds() -> dict[str, Any]:
        if families:  # which neither counts runs, nor has a variance of its own proven
            claim = claim_for(optimum.proven.ceiling, entry, SHEET_DIGITS)
            return assemble(optimum.setup, optimum.proven.ceiling, entry, claim)
        return certified(optimum, entry, runs if table.is_runs else None, bool(intake.notes))

    def check(document: dict[str, Any]) -> Solution:
        optimum.report("checking the certificate")
        return Solution._of(given, document, optimum.stop, notes, settings.digits)

    if exact:
        from symdesign.plans.deciding import decided, undecided

        if intake.strays or (intake.notes and not families):
            obstacle = obstacle or "as it is written, it has points outside the region"
        solution = (
            undecided(check(bounds()), obstacle)
            if obstacle
            else decided(optimum, entry, bounds, check)
        )
    else:
        solution = check(bounds())

    optimum.report("searching for the worst point")
    design, best = solution.certificate._checked.design, optimum.proven.candidate.entry
    statement = setup.model.statement
    design = design if isinstance(design, Points) else design.approximate()
    with Deadline().in_force():  # a checked result is not to be lost for want of a last moment
        diagnosis = _diagnosis(problem, within.search, design)  # within the problem's limits
    return Audit(
        **{name: getattr(solution, name) for name in Solution.__dataclass_fields__},
        optimum=Design._of(statement, read_points(best, statement), settings.digits),
        **diagnosis,
        _provisos=len(provisos),
    )
