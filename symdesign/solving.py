"""`solve`: from a problem to a proven design."""

import math
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, Literal

import numpy as np

from symdesign import deadline
from symdesign.algebra.doubles import one_thread
from symdesign.certify.claim import assemble
from symdesign.certify.incumbent import Optimum
from symdesign.certify.loop import optimise, persist
from symdesign.certify.setup import PATIENCE, own_work, set_up
from symdesign.certify.symmetry.group import Group
from symdesign.certify.symmetry.uniqueness import uniqueness_notes
from symdesign.errors import InputError, SolverError
from symdesign.files.arguments import as_flag
from symdesign.problem import Problem
from symdesign.problem.problem import require_problem
from symdesign.problem.tables import Reading
from symdesign.report.solution import Solution
from symdesign.settings import DIGITS, TIME_LIMIT, Progress, Settings, Stop, read_gap

_Finish = Callable[[Optimum, dict[str, Any]], Solution]  # checks a certificate, and reads it

_BALLAST_NOTE = (
    "The optimal design is singular, and rounding its points would spoil the estimate. Its last"
    " points, of negligible weight, prevent that: in a real experiment give each of them a run."
)


def solve(
    problem: Problem,
    *,
    gap: float | str | Fraction | None = None,
    exact: bool | Literal["enclosure"] = False,
    symmetric: bool = False,
    runs: int | None = None,
    augment: object = None,
    skip_failed: bool = False,
    one_run_per_row: bool = False,
    digits: int = DIGITS,
    order: int | None = None,
    solver: str = "builtin",
    recovery: str = "exchange",
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Solution:
    """Find an optimal design, and prove how close to the optimum it is.

    Parameters
    ----------
    problem
        The region, the model and the criterion.
    gap
        Prove an efficiency of at least 1 − gap. The default is 1e-30 for D where the region is
        proven in one piece, 1e-9 for other criteria, and 1e-6 where the region has to be split.
    exact
        Prove a gap of 0: in closed form if there is one, else by enclosing the optimum.
        "enclosure" asks for that alone, which also proves that there is no other optimum.
    symmetric
        Give an optimum that has the problem's symmetries under sign changes and permutations of
        the factors, and show it orbit by orbit.
    runs
        Find a plan of so many runs, and prove its efficiency against the best approximate design.
    augment
        The runs already made, as a file, an array, a DataFrame or a list of those. `runs` more are
        added.
    skip_failed, one_run_per_row
        How to read those runs: see `evaluate`.
    digits
        The significant digits of the points and weights.
    order
        The order r of every relaxation. By default it is raised as needed.
    solver
        "builtin", or "clarabel", "scs" or "mosek" through cvxpy.
    recovery
        The route from moments to atoms: "exchange", or the paper's "nie", "christoffel" or
        "christoffel-trace".
    time_limit
        In seconds. At the limit, or on Ctrl-C, the best design so far comes back with its gap.
    seed
        Of all random choices. The same input gives the same output, unless time runs out.
    jobs
        The number of processes that prove cells.
    executor
        Any executor to prove cells on, instead of processes of our own.
    progress
        Called now and then with what is going on, and the gap so far.

    Returns
    -------
    Solution
        Its certificate has passed the checker. If the gap was not reached, `stop` says why.

    Examples
    --------
    >>> import symdesign as sd
    >>> solution = sd.solve(sd.Problem({"x": (-1, 1)}, model=2))
    >>> solution.design.points, solution.design.weights
    (((-1,), (0,), (1,)), (1/3, 1/3, 1/3))
    >>> solution.gap < 1e-30
    True
    """
    require_problem("solve", problem)
    settings = Settings(
        read_gap(gap), digits, order, solver, recovery, time_limit, seed, jobs, executor, progress
    )
    reading = Reading(skip_failed, one_run_per_row).only_for(augment)
    if isinstance(exact, str) and exact != "enclosure":
        raise InputError(f"exact must be True, False or 'enclosure', not {exact!r}")
    if (symmetric := as_flag("symmetric", symmetric)) and (runs is not None or augment is not None):
        raise InputError("'symmetric' is about weights, so it cannot go with a number of runs")
    if exact and (gap is not None or runs is not None or augment is not None):
        raise InputError(
            "'exact' asks for a gap of 0, so it cannot go with a gap or a number of runs"
        )
    if runs is not None or augment is not None:
        from symdesign.plans.planning import solve_plan
        from symdesign.plans.prior import read_prior
        from symdesign.plans.rows import holding

        made = read_prior(augment, problem, reading)
        with one_thread():
            return solve_plan(holding(problem, made), settings, runs, made)
    with one_thread(), deadline.time_limit(settings.time_limit):
        best = optimise(
            set_up(problem, settings, None, math.inf if exact or symmetric else PATIENCE)
        )
        finish = partial(_symmetric if symmetric else _as_found, problem)
        if not exact:
            return _as_proven(best, finish)
        return _exactly(problem, best, finish, exact == "enclosure")


def _solution(problem: Problem, best: Optimum, document: dict[str, Any], *notes: str) -> Solution:
    with suppress(KeyboardInterrupt):
        best.report("checking the certificate")
    all_notes, digits = [*best.setup.notes, *notes], best.setup.settings.digits
    return persist(lambda: Solution._of(problem, document, best.stop, all_notes, digits))


def _as_found(problem: Problem, best: Optimum, document: dict[str, Any]) -> Solution:
    solution = _solution(problem, best, document)
    with suppress(KeyboardInterrupt):
        if best.stop is Stop.REACHED and "enclosure" not in document and not best.setup.divided:
            notes = uniqueness_notes(best, solution.certificate._checked.design, solution.gap)
            return replace(solution, notes=(*solution.notes, *notes))
    return solution


def _symmetric(problem: Problem, best: Optimum, document: dict[str, Any]) -> Solution:
    """The design with the problem's symmetries, or else as it is, with the reason."""
    from symdesign.certify.symmetry.orbits import orbit_numbers, symmetrised

    stop = Stop.ASYMMETRIC
    try:
        with own_work():
            if document.get("field") != best.setup.document.get("field"):  # of a closed form
                stated = {key: document[key] for key in ("field", "problem")}
                wider = set_up(problem, best.setup.settings, stated)
                best = replace(best, setup=replace(wider, notes=best.setup.notes))
            generators = list((group := Group.of(best)).generators())
            notes = ["The search for symmetries was cut short."] * (group.steps <= 0)
            notes += ["No sign change or permutation keeps the problem."] * (not generators)
            solution = _solution(problem, best, symmetrised(best, generators, document), *notes)
            statement, design = best.setup.model.statement, solution.design
            points = [statement.row(row[:-1]) for row in design._texts(DIGITS)]
            orbits = orbit_numbers(statement, generators, points)
            return replace(solution, design=replace(design, _orbits=orbits))
    except SolverError as fault:
        reason = str(fault)
    except deadline.OutOfTime:
        reason = (stop := Stop.TIME_LIMIT).value
    except KeyboardInterrupt:
        reason = (stop := Stop.INTERRUPTED).value
    with deadline.Deadline().in_force():  # the design that was found is not to be lost
        note = f"The design may lack the problem's symmetries: {reason}."
        return _solution(problem, replace(best, stop=stop), document, note)


def _as_proven(best: Optimum, finish: _Finish, *notes: str) -> Solution:
    candidate = best.proven.candidate
    document = assemble(best.setup, best.proven.ceiling, candidate.entry, best.proven.claim)
    setup = best.setup.noting(*[_BALLAST_NOTE] * candidate.has_ballast, *notes)
    return finish(replace(best, setup=setup), document)


def _exactly(problem: Problem, best: Optimum, finish: _Finish, enclosed: bool) -> Solution:
    """The optimum with a gap of 0, or else the best design with its gap and the reasons."""
    from symdesign.certify.closed_form import closed_form
    from symdesign.certify.enclosure import enclose

    routes: dict[str, Callable[[Optimum], dict[str, Any]]]
    routes = {} if enclosed else {"closed form": partial(closed_form, problem)}
    routes["enclosure"] = enclose
    failures: dict[str, list[str]] = defaultdict(list)  # the routes that failed for each reason
    stop = best.stop
    for name, route in routes.items():
        if stop in (Stop.TIME_LIMIT, Stop.INTERRUPTED):
            break
        stop = Stop.INEXACT
        try:
            with deadline.improving(), own_work():
                return finish(replace(best, stop=Stop.REACHED), route(best))
        except SolverError as fault:
            failures[str(fault)].append(name)
        except np.linalg.LinAlgError:
            failures["the optimality conditions are singular"].append(name)
        except deadline.OutOfTime:
            stop = Stop.TIME_LIMIT
        except KeyboardInterrupt:
            stop = Stop.INTERRUPTED
    reasons = [f"No {' and no '.join(names)}: {reason}." for reason, names in failures.items()]
    return _as_proven(replace(best, stop=stop), finish, *reasons)
