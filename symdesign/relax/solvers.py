"""One interface to every solver of relaxations. cvxpy brings MOSEK, Clarabel and SCS."""

import io
import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

import numpy as np

from symdesign.deadline import Deadline, check_time
from symdesign.errors import InputError, SolverError
from symdesign.relax.interior import Enough, solve_interior
from symdesign.relax.program import Iterate, Program

BUILTIN = "builtin"
_NAMES = (BUILTIN, "clarabel", "scs", "mosek")

_log = logging.getLogger(__name__)
_OPTIONS: dict[str, dict[str, Any]] = {
    "clarabel": {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10},
    "scs": {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iters": 20_000},
}
_TIME_OPTION = {"clarabel": "time_limit", "scs": "time_limit_secs"}
_MOST_ENTRIES = 30_000_000  # of a solver's linear system, at some 45 bytes each
_SETUP_SECONDS = 5e-7  # for each entry, before a solver first looks at its time limit
_SCS_INTERRUPTED = -5  # its status after a Ctrl-C, which it catches


def require_solver(name: str) -> None:
    """Refuse a solver that is unknown or cannot run."""
    if name not in _NAMES:
        raise InputError(f"unknown solver {name!r}: choose from {', '.join(_NAMES)}")
    if name == "mosek":
        require_mosek()


def solve_program(
    program: Program, enough: Enough = lambda _: False, solver: str = BUILTIN
) -> Iterate:
    """Solve a relaxation. The built-in solver stops as soon as an iterate is `enough`."""
    check_time()
    if solver != BUILTIN:
        try:
            return solve_conic(program, solver, min(1e6, Deadline.current().seconds_left))
        except SolverError as fault:
            _log.warning("%s; the built-in solver takes this relaxation", fault)
    return solve_interior(program, enough)


def require_mosek() -> None:
    """Say which is missing, MOSEK's package or its licence."""
    try:
        import mosek

        opening = mosek.Env  # which the folder of that name, where its licence lives, has not
    except (ImportError, AttributeError):
        raise InputError("the solver 'mosek' needs the package mosek: pip install mosek") from None
    try:
        with opening() as environment:
            environment.checkoutlicense(mosek.feature.pts)
    except mosek.Error as fault:
        raise InputError(
            f"MOSEK is installed, but has no valid licence ({fault.errno}): get one from MOSEK, or"
            " use the default solver, which needs none"
        ) from None


def _entries(program: Program) -> int:
    """Of the linear system that a general solver factors. Each block gives it a dense triangle."""
    sides = (2 * b.values.shape[2] if b.information else b.values.shape[2] for b in program.blocks)
    triangles = (side * (side + 1) // 2 for side in sides)
    pairs = zip(program.blocks, triangles, strict=True)
    return sum(len(b.values) * t * (t // 2 + len(program.nodes)) for b, t in pairs)


def _options(name: str, seconds: float) -> dict[str, Any]:
    """The tolerances, the time limit, and one thread, since each job is to take one core."""
    if name == "mosek":
        limits = {"MSK_DPAR_OPTIMIZER_MAX_TIME": seconds, "MSK_IPAR_NUM_THREADS": 1}
        return {"mosek_params": limits}
    options = _OPTIONS[name] | {_TIME_OPTION[name]: seconds}
    if name == "clarabel":
        import clarabel

        if hasattr(clarabel.DefaultSettings(), "max_threads"):  # older ones have only one
            options["max_threads"] = 1
    return options


@contextmanager
def _without_scs_failures() -> Iterator[None]:
    """SCS prints its failures whatever its options, and standard output is for results."""
    shown = sys.stdout

    class Filter(io.TextIOBase):
        def write(self, text: str) -> int:
            return len(text) if text.startswith("Failure:") else shown.write(text)

    if threading.current_thread() is not threading.main_thread():  # they would undo each other
        yield
        return
    with redirect_stdout(Filter()):
        yield


def _solve(problem: Any, name: str, seconds: float) -> None:
    """`problem.solve`, in its steps. As a whole it would warn of every inaccurate answer."""
    options = _options(name, seconds)
    try:
        with np.errstate(all="ignore"), _without_scs_failures():
            data, chain, inverse = problem.get_problem_data(name.upper(), solver_opts=options)
            answer = chain.solve_via_data(problem, data, solver_opts=options)
            if name == "scs" and answer["info"]["status_val"] == _SCS_INTERRUPTED:
                raise KeyboardInterrupt
            solution = chain.invert(answer, inverse)
            if is_solved := solution.status in ("optimal", "optimal_inaccurate"):
                problem.unpack(solution)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as fault:  # each solver has its own, and a panic in Rust is no Exception
        raise SolverError(f"the solver '{name}' failed: {fault!r}") from None
    if not is_solved:  # cvxpy would hand over what the solver had when its time ran out
        raise SolverError(f"the solver '{name}' ended with the status {solution.status}")


def conic_parts(program: Program) -> tuple[Any, Any, list[list[Any]]]:
    """In cvxpy: the weights on the nodes, what is maximised, and each stack's constraints."""
    import cvxpy as cp

    y = cp.Variable(len(program.nodes), name="node_weights")
    objective, cones = program.objective @ y, []
    for block in program.blocks:
        size = block.values.shape[2]
        maps = np.einsum("jma,jmb->jabm", block.signed, block.values).reshape(-1, size**2, y.size)
        matrices = [cp.reshape(each @ y, (size, size), order="C") for each in maps]
        if block.information:  # a copy, so that X_0 comes back as the multiplier of an equality
            own = cp.Variable((size, size), symmetric=True, name="information")
            loss = program.loss
            objective += cp.log_det(own) if loss is None else -cp.matrix_frac(loss, own)
            cones.append([own == matrices[0]])
        else:
            cones.append([matrix >> 0 for matrix in matrices])
    return y, objective, cones


def solve_conic(program: Program, name: str, seconds: float) -> Iterate:
    """Solve with one of cvxpy's solvers. It is always named, or cvxpy would prefer MOSEK."""
    entries = _entries(program)
    if entries > _MOST_ENTRIES or entries * _SETUP_SECONDS > seconds:
        raise SolverError(f"the solver '{name}' would need too much memory, or too long to start")
    import cvxpy as cp

    y, objective, cones = conic_parts(program)
    constraints = [cp.sum(y) == 1, *(c for some in cones for c in some)]
    problem = cp.Problem(cp.Maximize(objective), constraints)
    _solve(problem, name, seconds)
    duals = [np.array([np.atleast_2d(c.dual_value) for c in some]) for some in cones]
    grams = tuple((x + x.mT) / 2 for x in duals)
    pairs = zip(program.blocks, grams, strict=True)
    identity = program.identity(grams)
    level = float(identity.mean())
    gap = sum(np.vdot(x, block.matrices(y.value)) for block, x in pairs if not block.information)
    return Iterate(y.value, grams, level, np.abs(identity - level).max(), abs(float(gap)))
