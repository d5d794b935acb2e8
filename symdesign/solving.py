"""`solve`: from a problem to a proven design."""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from fractions import Fraction

from symdesign.algebra.doubles import one_thread
from symdesign.certify.claim import assemble
from symdesign.certify.loop import drive, persist
from symdesign.certify.setup import open_session
from symdesign.errors import InputError
from symdesign.problem import Problem
from symdesign.problem.tables import Reading
from symdesign.report.solution import Solution
from symdesign.settings import DIGITS, TIME_LIMIT, Progress, Settings, read_gap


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
    if not isinstance(problem, Problem):
        raise InputError("solve takes a Problem: for a problem file, use Problem.from_file(path)")
    settings = Settings(
        read_gap(gap), digits, order, solver, recovery, time_limit, seed, jobs, executor, progress
    )
    reading = Reading(skip_failed, one_run_per_row).only_for(augment)
    if exact and (gap is not None or runs is not None or augment is not None):
        raise InputError(
            "'exact' asks for a gap of 0, so it cannot go with a gap or a number of runs"
        )
    with one_thread():
        if runs is not None or augment is not None:
            from symdesign.plans import solve_plan
            from symdesign.plans.prior import read_prior

            return solve_plan(problem, settings, runs, read_prior(augment, problem, reading))
        if exact:
            from symdesign.solving_exactly import solve_exactly

            return solve_exactly(problem, settings)
        session = open_session(problem, settings)
        proven, stop = drive(session)
    document = assemble(session.statement, proven.evidence, proven.candidate.entry, proven.claim)
    with suppress(KeyboardInterrupt):
        session.report("checking the certificate")
    return persist(lambda: Solution._of(problem, document, stop, session.notes, digits))
