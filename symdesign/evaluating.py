"""`evaluate`, `compare` and `efficiency_by_runs`: how good a design is, with proofs."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from fractions import Fraction
from typing import Any

from symdesign import deadline
from symdesign.algebra.doubles import one_thread
from symdesign.errors import InputError, SolverError
from symdesign.files.arguments import as_flag, as_list, require_keys
from symdesign.plans.auditing import audit
from symdesign.plans.planning import solve_plans
from symdesign.plans.prior import read_prior
from symdesign.plans.rows import design_table, exactly_as_held, holding
from symdesign.problem import Criterion, Problem
from symdesign.problem.problem import require_problem
from symdesign.problem.tables import Reading
from symdesign.report.audit import Audit
from symdesign.report.efficiencies import Comparison, RunsTable
from symdesign.settings import TIME_LIMIT, Progress, Settings, Stop, read_gap
from symdesign.wording import located

_OPTIONS = ("gap", "solver", "time_limit", "seed", "jobs", "executor", "progress")


def _settings(caller: str, problem: object, /, **options: Any) -> Settings:
    require_problem(caller, problem)
    with located(caller):
        require_keys(options, _OPTIONS)
    options["gap"] = read_gap(options.get("gap"))
    return Settings(**options)


def _auditor(
    problem: Problem,
    design: object,
    augment: object,
    as_made: bool,
    reading: Reading,
    exact: bool = False,
) -> Callable[[Problem, Settings], Audit]:
    """Read the tables once, for audits under any criterion."""
    as_made, exact = as_flag("as_made", as_made), as_flag("exact", exact)
    if exact and as_made:
        raise InputError("'exact' is about designs on the region, so it cannot go with 'as_made'")
    table = design_table(exactly_as_held(design, problem) if exact else design, problem, reading)
    made = read_prior(augment, problem, reading)

    def audited(each: Problem, settings: Settings) -> Audit:
        with one_thread(), deadline.time_limit(settings.time_limit):
            return audit(each, table, settings, made, as_made, exact)

    return audited


def evaluate(
    problem: Problem,
    design: object,
    *,
    exact: bool = False,
    augment: object = None,
    as_made: bool = False,
    skip_failed: bool = False,
    one_run_per_row: bool = False,
    gap: float | str | Fraction | None = None,
    solver: str = "builtin",
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Audit:
    """Prove a lower and an upper bound on the efficiency of any design, or decide if it is optimal.

    Parameters
    ----------
    problem
        The region, the model and the criterion.
    design
        A CSV or xlsx file, an array, a DataFrame, a mapping from points to weights, a `Design` or
        a `Solution`. A table has a column for each factor, and may have one named ``weight`` or
        ``count``. A list of these stands for all their runs together. Its numbers may be any real
        algebraic ones, in SymPy or as text such as ``"sqrt(5)/5"``.
    exact
        Prove that the design is optimal, with a gap of 0, or that it is not, with a witness. If
        neither is proven, `optimal` is None, and the notes say why.
    augment
        Runs already made, to which the design's runs are added, in any of those forms.
    as_made
        Accept runs outside the region. The bounds are then against the best design that may use
        their settings too.
    skip_failed
        Leave out the rows whose response is empty, or a word such as "failed".
    one_run_per_row
        Take each row for one run, and a column ``weight`` or ``count`` for a response.
    gap
        How close the optimum is to be proven, and so how close the two bounds are. The default is
        1e-9, or 1e-6 where the region has to be split.
    solver, time_limit, seed, jobs, executor, progress
        As for `solve`.

    Returns
    -------
    Audit
        Its certificate has passed the checker.

    Raises
    ------
    InputError
        If a point lies outside the region by more than a rounding error, without `as_made`.

    Examples
    --------
    >>> import symdesign as sd
    >>> audit = sd.evaluate(sd.Problem({"x": (-1, 1)}, model=1), {"x": [-0.5, 1]})
    >>> [round(float(bound), 6) for bound in audit.efficiency], audit.next_point
    ([0.75, 0.75], {'x': -1.0})
    >>> quadratic = sd.Problem({"x": (-1, 1)}, model=2)
    >>> sd.evaluate(quadratic, {-1: 1, 0: 1, 1: 1}, exact=True).optimal
    True
    >>> refuted = sd.evaluate(quadratic, {-1: 1, 0: 2, 1: 1}, exact=True)
    >>> refuted.optimal, abs(refuted.witness[0])
    (False, 1)
    """
    settings = _settings(
        "evaluate",
        problem,
        gap=gap,
        solver=solver,
        time_limit=time_limit,
        seed=seed,
        jobs=jobs,
        executor=executor,
        progress=progress,
    )
    reading = Reading(skip_failed, one_run_per_row)
    return _auditor(problem, design, augment, as_made, reading, exact)(problem, settings)


def _label(problem: Problem, taken: Iterable[str]) -> str:
    """A criterion's name, with its exponent, and with a number if the name is taken."""
    criterion, names = problem.criterion, set(taken)
    name = criterion.name if criterion.q is None else f"phi({criterion.q})"
    labels = (name if count == 1 else f"{name} #{count}" for count in range(1, len(names) + 2))
    return next(label for label in labels if label not in names)


def compare(
    problem: Problem,
    design: object,
    criteria: Iterable[Any] = ("D", "A", "I", "G"),
    *,
    augment: object = None,
    as_made: bool = False,
    skip_failed: bool = False,
    one_run_per_row: bool = False,
    **options: Any,
) -> Comparison:
    """Prove one design's efficiency under several criteria.

    Parameters
    ----------
    problem, design, augment, as_made, skip_failed, one_run_per_row, **options
        As for `evaluate`. The time limit holds for each criterion.
    criteria
        Each as `Problem` takes it: ``"A"``, ``{"phi": -2}``, ``{"c": [0, 0, 1]}``.

    Returns
    -------
    Comparison
        It shows as a table, and maps each criterion's name to an `Audit`. A criterion on which the
        solver fails has no row, and `notes` says why.

    Raises
    ------
    SolverError
        If the solver fails on every criterion.

    Examples
    --------
    >>> import symdesign as sd
    >>> table = sd.compare(sd.Problem({"x": (-1, 1)}, model=2), {"x": [-1, 0, 1]}, ["D", "A"])
    >>> {name: round(float(audit.efficiency[0]), 6) for name, audit in table.items()}
    {'D': 1.0, 'A': 0.888889}
    """
    settings = _settings("compare", problem, **options)
    with located("criteria"):
        single = isinstance(criteria, str | Mapping | Criterion)
        wanted = [criteria] if single else as_list(criteria, "a list of criteria")
    if not wanted:
        raise InputError("compare needs at least one criterion")
    problems = [problem.replace(criterion=criterion) for criterion in wanted]
    auditor = _auditor(problem, design, augment, as_made, Reading(skip_failed, one_run_per_row))
    audits: dict[str, Audit] = {}
    faults: dict[str, SolverError] = {}
    for each in problems:
        label = _label(each, [*audits, *faults])
        try:
            audits[label] = auditor(each, settings)
        except SolverError as fault:
            faults[label] = fault
            continue
        if audits[label].stop is Stop.INTERRUPTED:
            break
    if not audits:
        raise next(iter(faults.values()))
    return Comparison(audits, {label: str(fault) for label, fault in faults.items()})


def efficiency_by_runs(
    problem: Problem,
    runs: Iterable[int] | None = None,
    *,
    augment: object = None,
    skip_failed: bool = False,
    one_run_per_row: bool = False,
    **options: Any,
) -> RunsTable:
    """Find a plan for each of several numbers of runs, to choose among them.

    Parameters
    ----------
    problem
        The region, the model and the criterion.
    runs
        The numbers of runs. By default, 13 of them, from the least that can fit the model.
    augment
        Runs already made, to which each plan is added.
    skip_failed, one_run_per_row, **options
        As for `evaluate`. The time limit holds for each number of runs.

    Returns
    -------
    RunsTable
        It shows as a table, has a `plot`, and maps each number to what `solve` gives for it.

    Examples
    --------
    >>> import symdesign as sd
    >>> table = sd.efficiency_by_runs(sd.Problem({"x": (-1, 1)}, model=2), [3, 4])
    >>> {runs: round(float(1 - plan.gap), 4) for runs, plan in table.items()}
    {3: 1.0, 4: 0.9449}
    """
    settings, counts = _settings("efficiency_by_runs", problem, **options), None
    if runs is not None:
        with located("runs"):
            counts = as_list(runs, "a list or a range of numbers of runs")
        if not counts:
            raise InputError("there is no number of runs to try")
    made = read_prior(augment, problem, Reading(skip_failed, one_run_per_row).only_for(augment))
    with one_thread():
        solutions, failures = solve_plans(holding(problem, made), settings, counts, made)
    return RunsTable({len(solution.design): solution for solution in solutions}, failures)
