"""`solve`: from a problem to a proven design."""

from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from symdesign import deadline
from symdesign.algebra.doubles import one_thread
from symdesign.certify.claim import assemble
from symdesign.certify.incumbent import Optimum
from symdesign.certify.loop import optimise, persist
from symdesign.certify.setup import own_work, set_up
from symdesign.errors import InputError, SolverError
from symdesign.problem import Problem
from symdesign.problem.problem import require_problem
from symdesign.problem.tables import Reading
from symdesign.report.solution import Solution
from symdesign.settings import DIGITS, TIME_LIMIT, Progress, Settings, Stop, read_gap

_BALLAST_NOTE = (
    "The optimal design is singular, and rounding its points would spoil the estimate. Its last"
    " points, of negligible weight, prevent that: in a real experiment give each of them a run."
)


def solve(
    problem: Problem,
    *,
    gap: float | str | Fraction | None = None,
    exact: bool = False,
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
        best = optimise(set_up(problem, settings))
        return _exactly(problem, best) if exact else _as_proven(problem, best)


def _solution(problem: Problem, best: Optimum, document: dict[str, Any], *notes: str) -> Solution:
    with suppress(KeyboardInterrupt):
        best.report("checking the certificate")
    all_notes, digits = [*best.setup.notes, *notes], best.setup.settings.digits
    return persist(lambda: Solution._of(problem, document, best.stop, all_notes, digits))


def _as_proven(problem: Problem, best: Optimum, *notes: str) -> Solution:
    candidate = best.proven.candidate
    document = assemble(best.setup, best.proven.ceiling, candidate.entry, best.proven.claim)
    return _solution(problem, best, document, *[_BALLAST_NOTE] * candidate.has_ballast, *notes)


def _exactly(problem: Problem, best: Optimum) -> Solution:
    """The optimum with a gap of 0, or else the best design with its gap and the reasons."""
    from symdesign.certify.closed_form import closed_form
    from symdesign.certify.enclosure import enclose

    routes: dict[str, Callable[[Optimum], dict[str, Any]]]
    routes = {"closed form": partial(closed_form, problem), "enclosure": enclose}
    failures: dict[str, list[str]] = defaultdict(list)  # the routes that failed for each reason
    stop = best.stop
    for name, route in routes.items():
        if stop in (Stop.TIME_LIMIT, Stop.INTERRUPTED):
            break
        stop = Stop.INEXACT
        try:
            with deadline.improving(), own_work():
                return _solution(problem, replace(best, stop=Stop.REACHED), route(best))
        except SolverError as fault:
            failures[str(fault)].append(name)
        except np.linalg.LinAlgError:
            failures["the optimality conditions are singular"].append(name)
        except deadline.OutOfTime:
            stop = Stop.TIME_LIMIT
        except KeyboardInterrupt:
            stop = Stop.INTERRUPTED
    reasons = [f"No {' and no '.join(names)}: {reason}." for reason, names in failures.items()]
    return _as_proven(problem, replace(best, stop=stop), *reasons)
