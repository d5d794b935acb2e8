"""Plans of N runs against pyoptex's coordinate exchange. It needs `pip install pyoptex`."""

import contextlib
import io
import time
from collections.abc import Callable, Iterator
from itertools import combinations, combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp
from pyoptex._seed_cy import set_seed_cy
from pyoptex.doe import fixed_structure
from pyoptex.doe.fixed_structure.metric import Dopt
from pyoptex.utils.design import encode_design

import symdesign as sd
from benchmarks.grid import least_seconds
from benchmarks.problems import LARGE, PLANS, Spec
from benchmarks.processes import large_plan

Outside = Callable[[Any], Any]  # which rows of settings, in their own units, are forbidden

_LEVELS = 21  # of each factor in a small problem; pyoptex's own default is 3
_TRIES = 10  # random starts for a small problem; pyoptex's default

# The levels of each range, and the constraints. The fewer levels, the more starts in the same time.
_LARGE: dict[str, tuple[int, Outside | None]] = {
    "screen-15": (2, None),
    "screen-20": (2, None),
    "screen-30": (2, None),
    "categories-8": (0, None),
    "interactions-10": (2, None),
    "quadratic-10": (3, None),
    "quadratic-12-cut": (3, lambda x: x[:, 0] + x[:, 1] > 1),
    "quadratic-20": (3, None),
    "mixture-12": (5, lambda x: abs(x.sum(axis=1) - 0.8) > 0.2 + 1e-9),  # leaves 0 to 0.4 for x12
    "four-of-twelve": (2, lambda x: (x > 0).sum(axis=1) > 4),
}


def _seed() -> None:
    """What pyoptex's `set_seed` does, less the numba function that it compiles at each call."""
    np.random.seed(0)
    set_seed_cy(0)


def _factor(name: str, spec: Any, levels: int) -> Any:
    if "categories" in spec:
        return fixed_structure.Factor(name, type="categorical", levels=spec["categories"])
    low, high = spec["levels"] if isinstance(spec, dict) else spec or (-1, 1)
    grid = np.round(np.linspace(low, high, levels), 12)
    return fixed_structure.Factor(name, type="continuous", min=low, max=high, levels=grid)


def _regressors(model: Any, runs: int, columns: int) -> Callable[[Any], Any]:
    """The model matrix over √N: unscaled, pyoptex's determinant overflows at 231 terms."""
    pairs = combinations if model == "interactions" else combinations_with_replacement
    products = [] if model == "linear" else pairs(range(1, columns + 1), 2)
    left, right = np.array([*((0, i) for i in range(columns + 1)), *products]).T

    def regressors(points: Any) -> Any:
        padded = np.column_stack([np.ones(len(points)), points]) / runs**0.25
        return padded.take(left, axis=1) * padded.take(right, axis=1)

    return regressors


def peer_problem(spec: Spec, runs: int, levels: int, outside: Outside | None) -> Any:
    """pyoptex's parameters, on a grid cut to the region. A mixture leaves out its last part."""
    factors = [_factor(name, entry, levels) for name, entry in spec["factors"].items()]
    if spec["model"] == "scheffe-quadratic":
        factors.pop()
    regressors = _regressors(spec["model"], runs, sum(x.coords_.shape[1] for x in factors))
    functions = fixed_structure.default_fn(factors, Dopt(), regressors)
    if outside:
        scale, mean = np.array([(x.scale, x.mean) for x in factors]).T

        def forbidden(coded: Any) -> Any:
            return outside(coded * scale + mean)

        functions = functions._replace(constraints=forbidden, constraintso=forbidden)
    return fixed_structure.create_parameters(factors, functions, runs)


def peer_plan(parameters: Any, tries: int) -> Any:
    """pyoptex's best plan from some random starts."""
    with contextlib.redirect_stderr(io.StringIO()):  # its progress bar
        return fixed_structure.create_fixed_structure_design(parameters, tries)[0]


def d_value(parameters: Any, plan: Any) -> float:
    """det(M)^(1/p) of anyone's plan, in the basis that pyoptex searches in."""
    columns = [
        x.normalize(plan[x.name].astype(float) if x.is_continuous else plan[x.name])
        for x in parameters.factors
    ]
    coded = np.column_stack(columns).astype(float)
    matrix = parameters.fn.Y2X(encode_design(coded, parameters.effect_types, parameters.coords))
    return float(np.exp(np.linalg.slogdet(matrix.T @ matrix)[1] / matrix.shape[1]))


def _small_row(name: str, spec: Spec, runs: int) -> list[str]:
    problem = sd.Problem(**spec)
    inside = sp.lambdify(problem.symbols, sp.And(*problem.constraints), "numpy")
    outside = (lambda points: ~inside(*points.T)) if problem.constraints else None
    parameters = peer_problem(spec, runs, _LEVELS, outside)

    def seeded() -> Any:
        _seed()
        return peer_plan(parameters, _TRIES)

    theirs, table = least_seconds(seeded)
    ours, solution = least_seconds(lambda: sd.solve(problem, runs=runs))
    efficiencies = [f"{float(1 - g):.6f}" for g in (sd.evaluate(problem, table).gap, solution.gap)]
    return [name, str(runs), f"{theirs:.2f}", f"{ours:.2f}", *efficiencies]


def rows() -> Iterator[list[str]]:
    """Small problems, for which pyoptex makes its default number of starts."""
    yield ["case", "runs", "pyoptex, s", "symdesign, s", "pyoptex's efficiency", "symdesign's"]
    yield from (_small_row(name, spec, runs) for name, spec, runs in PLANS if spec["model"] == 2)


def _large_row(name: str) -> list[str]:
    ours, parameters = large_plan(name), peer_problem(*LARGE[name], *_LARGE[name])
    _seed()
    start, values = time.process_time(), []
    while (seconds := time.process_time() - start) < ours.solving.cpu:
        values.append(d_value(parameters, peer_plan(parameters, 1)))
    plan = pd.DataFrame(ours.answer["points"], columns=ours.answer["factors"])
    efficiency, ratio = 1 - float(ours.answer["gap"]), max(values) / d_value(parameters, plan)
    times = [f"{seconds:.1f}", f"{ours.solving.cpu:.1f}"]
    return [name, f"{len(values):,}", *times, f"{efficiency * ratio:.6f}", f"{efficiency:.6f}"]


def large_rows() -> Iterator[list[str]]:
    """Large problems, for which pyoptex starts again until it has had our CPU time."""
    yield ["case", "starts", "pyoptex, s", "symdesign, s", "pyoptex's efficiency", "symdesign's"]
    yield from map(_large_row, _LARGE)
