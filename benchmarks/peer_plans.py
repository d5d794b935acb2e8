"""Plans of N runs against pyoptex's coordinate exchange. It needs `pip install pyoptex`."""

import contextlib
import io
from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import sympy as sp
from pyoptex._seed import set_seed
from pyoptex.doe import fixed_structure
from pyoptex.doe.fixed_structure.metric import Dopt

import symdesign as sd
from benchmarks.grid import least_seconds
from benchmarks.problems import PLANS

_LEVELS = 21  # of each factor; pyoptex's own default is 3
_TRIES = 10  # random starts; pyoptex's default


def peer_plan(problem: sd.Problem, runs: int) -> Any:
    """pyoptex's plan for the quadratic model, on a grid over [−1, 1]ⁿ cut to the region."""
    levels, count = np.round(np.linspace(-1, 1, _LEVELS), 12), len(problem.symbols)
    factors = [
        fixed_structure.Factor(str(x), type="continuous", levels=levels) for x in problem.symbols
    ]
    left, right = np.array(list(combinations_with_replacement(range(count + 1), 2))).T
    inside = sp.lambdify(problem.symbols, sp.And(*problem.constraints), "numpy")

    def regressors(points: Any) -> Any:
        padded = np.column_stack([np.ones(len(points)), points])
        return np.ascontiguousarray(padded[:, left] * padded[:, right])

    outside = (lambda points: ~inside(*points.T)) if problem.constraints else None
    set_seed(0)
    functions = fixed_structure.default_fn(factors, Dopt(), regressors)
    if outside:
        functions = functions._replace(constraints=outside, constraintso=outside)
    parameters = fixed_structure.create_parameters(factors, functions, runs)
    with contextlib.redirect_stderr(io.StringIO()):  # its progress bar
        return fixed_structure.create_fixed_structure_design(parameters, _TRIES)[0]


def rows() -> Iterator[list[str]]:
    """The table's header, and then its rows."""
    yield ["case", "runs", "pyoptex, s", "symdesign, s", "pyoptex's efficiency", "symdesign's"]
    for name, spec, runs in PLANS:
        if spec["model"] == 2:
            problem = sd.Problem(**spec)
            theirs, table = least_seconds(lambda: peer_plan(problem, runs))  # noqa: B023
            ours, solution = least_seconds(lambda: sd.solve(problem, runs=runs))  # noqa: B023
            gaps = (sd.evaluate(problem, table).gap, solution.gap)
            yield [
                name,
                str(runs),
                f"{theirs:.2f}",
                f"{ours:.2f}",
                *(f"{float(1 - g):.6f}" for g in gaps),
            ]
