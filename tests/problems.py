"""Problems that several tests share, and checks of a solution that bypass the checker."""

from functools import cache

import numpy as np
import sympy as sp

import symdesign as sd

SQUARE = {"x": (-1, 1), "y": (-1, 1)}
SIMPLEX = {"a": (0, 1), "b": (0, 1), "c": (0, 1)}


def interval(degree):
    return sd.Problem({"x": (-1, 1)}, model=degree)


def wynn(degree):
    return sd.Problem.example("wynn").replace(model=degree)


def sphere(degree):
    return sd.Problem(["x", "y", "z"], ["x^2 + y^2 + z^2 == 1"], degree)


PAPER = [(interval, 5), *((region, degree) for region in (wynn, sphere) for degree in (1, 2, 3))]

# On this region the least order is not tight, so with that order fixed it has to be cut.
CUT = {"problem": sd.Problem(SQUARE, ["x*y <= 0.25", "x + y <= 1"], 1), "order": 1, "gap": 1e-5}


@cache
def solved(region, degree):
    return sd.solve(region(degree))


def atoms(solution):
    """The weight at each point, with numbers rounded to 9 decimals."""
    return {
        tuple(
            entry if isinstance(entry, str) else round(float(entry), 9) for entry in point
        ): round(float(weight), 9)
        for point, weight in zip(solution.design.points, solution.design.weights, strict=True)
    }


def uniform(*points):
    """What `atoms` gives for equal weights on these points."""
    return {
        tuple(entry if isinstance(entry, str) else round(entry, 9) for entry in point): round(
            1 / len(points), 9
        )
        for point in points
    }


def mean(solution, function):
    """The design's mean of a function of the factors, in their order."""
    pairs = zip(solution.design.points, solution.design.weights, strict=True)
    return sum(weight * function(*point) for point, weight in pairs)


def largest_variance(solution, points):
    """The largest ΦᵀM⁻¹Φ/p at these points, in doubles. It is at most 1/(1 − gap) on the region."""
    terms = sp.lambdify(solution.problem.symbols, solution.terms)

    def table(rows):
        return np.column_stack(np.broadcast_arrays(*terms(*np.array(rows, dtype=float).T)))

    roots = np.sqrt(np.array(solution.design.weights, dtype=float))
    triangle = np.linalg.qr(roots[:, None] * table(solution.design.points), mode="r")
    variances = np.square(np.linalg.solve(triangle.T, table(points).T)).sum(axis=0)
    return variances.max() / len(solution.terms)


def wynn_grid():
    """Points of Wynn's polygon."""
    x, y = np.meshgrid(*[np.linspace(-(2**0.5) / 4, 1, 121)] * 2)
    inside = (3 * x - y <= 2**0.5) & (3 * y - x <= 2**0.5) & (x * x + y * y <= 1)
    return np.column_stack([x[inside], y[inside]])
