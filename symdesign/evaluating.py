"""`evaluate`, `compare` and `efficiency_by_runs`: how good a design is, with proofs."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from fractions import Fraction
from typing import Any

from symdesign.drive.settings import TIME_LIMIT, Progress, Settings, Stop, read_gap
from symdesign.errors import InputError
from symdesign.plans import audit, solve_plans
from symdesign.relax.threads import one_thread
from symdesign.results.audit import Audit
from symdesign.results.efficiencies import Comparison, RunsTable
from symdesign.state import Criterion, Problem
from symdesign.state.arguments import as_list, require_keys
from symdesign.state.messages import located

_OPTIONS = ("gap", "solver", "time_limit", "seed", "jobs", "executor", "progress")


def _settings(caller: str, problem: object, /, **options: Any) -> Settings:
    if not isinstance(problem, Problem):
        raise InputError(
            f"{caller} takes a Problem: for a problem file, use Problem.from_file(path)"
        )
    with located(caller):
        require_keys(options, _OPTIONS)
    options["gap"] = read_gap(options.get("gap"))
    return Settings(**options)


def evaluate(
    problem: Problem,
    design: object,
    *,
    augment: object = None,
    gap: float | str | Fraction | None = None,
    solver: str = "builtin",
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Audit:
    """Prove a lower and an upper bound on the efficiency of any design.

    Parameters
    ----------
    problem
        The region, the model and the criterion.
    design
        A CSV or xlsx file, an array, a DataFrame, a `Design` or a `Solution`. A table has a column
        for each factor, and may have one named ``weight`` or ``count``.
    augment
        Runs already made, to which the design's runs are added.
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
        If a point lies outside the region by more than a rounding error.

    Examples
    --------
    >>> import symdesign as sd
    >>> audit = sd.evaluate(sd.Problem({"x": (-1, 1)}, model=1), {"x": [-0.5, 1]})
    >>> [round(float(bound), 6) for bound in audit.efficiency], audit.next_point
    ([0.75, 0.75], {'x': -1.0})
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
    with one_thread():
        return audit(problem, design, settings, augment)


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
    **options: Any,
) -> Comparison:
    """Prove one design's efficiency under several criteria.

    Parameters
    ----------
    problem, design, augment, **options
        As for `evaluate`. The time limit holds for each criterion.
    criteria
        Each as `Problem` takes it: ``"A"``, ``{"phi": -2}``, ``{"c": [0, 0, 1]}``.

    Returns
    -------
    Comparison
        It shows as a table, and maps each criterion's name to an `Audit`.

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
    audits: dict[str, Audit] = {}
    with one_thread():
        for each in problems:
            audits[_label(each, audits)] = found = audit(each, design, settings, augment)
            if found.stop is Stop.INTERRUPTED:
                break
    return Comparison(audits)


def efficiency_by_runs(
    problem: Problem, runs: Iterable[int] | None = None, *, augment: object = None, **options: Any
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
    **options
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
    with one_thread():
        solutions = solve_plans(problem, settings, counts, augment)
    return RunsTable({len(solution.design): solution for solution in solutions})
