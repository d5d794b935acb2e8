"""symdesign against cvxpy's `log_det` with Clarabel on a grid, in one process on one core."""

import itertools
import statistics
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import cvxpy as cp
import numpy as np
import sympy as sp

import symdesign as sd
from benchmarks.problems import WHOLE

LEVELS = {
    "interval-20": 201,
    "wynn-3": 101,
    "wynn-5": 101,
    "moon-3": 101,
    "folium-3": 101,
    "cube3-3": 21,
    "cube5-2": 5,
}
_REPEATS = 3  # of anything that takes less than a few seconds; the least time counts


def grid_points(problem: sd.Problem, levels: int) -> Any:
    """The grid on [−1, 1]ⁿ, cut to the region."""
    axis = np.round(np.linspace(-1, 1, levels), 12)
    points = np.array(list(itertools.product(axis, repeat=len(problem.symbols))))
    for constraint in problem.constraints:
        points = points[sp.lambdify(problem.symbols, constraint, "numpy")(*points.T)]
    return points


def grid_design(problem: sd.Problem, points: Any, chebyshev: bool) -> Any:
    """The weights that cvxpy finds, or None if it fails."""
    powers = np.array([sp.Poly(term, *problem.symbols).monoms()[0] for term in problem.terms])
    each = np.cos(powers * np.arccos(points[:, None])) if chebyshev else points[:, None] ** powers
    rows = each.prod(axis=2)
    weights = cp.Variable(len(rows), nonneg=True)
    # Written with cp.diag(weights), the same problem takes several times the time and memory.
    products = np.einsum("ia,ib->abi", rows, rows).reshape(-1, len(rows))
    goal = cp.Maximize(cp.log_det(cp.reshape(products @ weights, (len(powers),) * 2, order="C")))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            cp.Problem(goal, [cp.sum(weights) == 1]).solve(solver="CLARABEL")
    except cp.SolverError:
        return None
    return weights.value


def least_seconds(work: Callable[[], Any]) -> tuple[float, Any]:
    """The least CPU time of a few runs, and the result."""
    times: list[float] = []
    while len(times) < _REPEATS and sum(times) < 5:
        start, result = time.process_time(), work()
        times.append(time.process_time() - start)
    return min(times), result


def rows() -> Iterator[list[str]]:
    """The table's header, and then its rows."""
    yield ["case", "grid, s", "symdesign, s", "ratio", "grid's efficiency", "symdesign's gap"]
    ratios = []
    for name, levels in LEVELS.items():
        problem = sd.Problem(**WHOLE[name])
        points = grid_points(problem, levels)
        for chebyshev in (False, True):
            theirs, weights = least_seconds(lambda: grid_design(problem, points, chebyshev))  # noqa: B023
            if weights is not None:
                break
        ours, solution = least_seconds(lambda: sd.solve(problem))  # noqa: B023
        ratios.append(theirs / ours)
        efficiency = "failed"
        if weights is not None:
            table = dict(zip(solution.design.factors, points.T, strict=True))
            audit = sd.evaluate(problem, table | {"weight": weights.clip(0.0)})
            efficiency = f"{float(1 - audit.gap):.6f}"
        times = [f"{theirs:.2f}", f"{ours:.2f}", f"{ratios[-1]:.1f}"]
        yield [name + " (Chebyshev)" * chebyshev, *times, efficiency, f"{float(solution.gap):.0e}"]
    yield ["geometric mean", "", "", f"{statistics.geometric_mean(ratios):.1f}", "", ""]
