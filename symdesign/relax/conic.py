"""The same relaxations through cvxpy, which brings MOSEK, Clarabel and SCS."""

import warnings
from typing import Any

import numpy as np

from symdesign.errors import InputError, SolverError
from symdesign.relax.program import Iterate, Program

_OPTIONS: dict[str, dict[str, Any]] = {
    "clarabel": {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10},
    "scs": {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iters": 20_000},
    "mosek": {},
}
_TIME_OPTION = {"clarabel": "time_limit", "scs": "time_limit_secs"}


def require_mosek() -> None:
    """Say which is missing, MOSEK's package or its licence."""
    try:
        import mosek
    except ImportError:
        raise InputError("the solver 'mosek' needs the package mosek: pip install mosek") from None
    try:
        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pts)
    except mosek.Error as fault:
        raise InputError(
            f"MOSEK is installed, but has no valid licence ({fault.errno}): get one from MOSEK, or"
            " use the default solver, which needs none"
        ) from None


def solve_conic(program: Program, name: str, seconds: float) -> Iterate:
    """Solve with one of cvxpy's solvers. It is always named, or cvxpy would prefer MOSEK."""
    import cvxpy as cp

    y = cp.Variable(len(program.nodes))
    objective, cones, total = program.objective @ y, [], cp.sum(y) == 1
    for block in program.blocks:
        size = block.values.shape[2]
        maps = np.einsum("jma,jmb->jabm", block.signed, block.values).reshape(-1, size**2, y.size)
        matrices = [cp.reshape(entries @ y, (size, size), order="C") for entries in maps]
        if block.information:  # a copy, so that X_0 comes back as the multiplier of an equality
            information = cp.Variable((size, size), symmetric=True)
            objective += cp.log_det(information)
            cones.append([information == matrices[0]])
        else:
            cones.append([matrix >> 0 for matrix in matrices])
    problem = cp.Problem(cp.Maximize(objective), [total, *(c for some in cones for c in some)])
    if name == "mosek":
        timing: dict[str, Any] = {"mosek_params": {"MSK_DPAR_OPTIMIZER_MAX_TIME": seconds}}
    else:
        timing = {_TIME_OPTION[name]: seconds}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # an inaccurate answer only costs a larger proven gap
            problem.solve(solver=name.upper(), **_OPTIONS[name], **timing)
    except cp.SolverError as fault:
        raise SolverError(f"the solver '{name}' failed: {fault}") from None
    if y.value is None:
        raise SolverError(f"the solver '{name}' found the relaxation {problem.status}")

    duals = [np.array([np.atleast_2d(c.dual_value) for c in some]) for some in cones]
    grams = tuple((x + x.mT) / 2 for x in duals)
    pairs = zip(program.blocks, grams, strict=True)
    identity = program.identity(grams)
    level = float(identity.mean())
    gap = sum(np.vdot(x, block.matrices(y.value)) for block, x in pairs if not block.information)
    return Iterate(y.value, grams, level, np.abs(identity - level).max(), abs(float(gap)))
