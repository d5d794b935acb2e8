"""Refinement to many digits, where the optimality conditions are singular or degenerate."""

import numpy as np
import pytest
import sympy as sp

import symdesign as sd
from symdesign.certify.setup import set_up
from symdesign.region.sites import Atoms
from symdesign.search.prune import _without_noise
from symdesign.settings import Settings
from tests.problems import SQUARE, atoms, interval, mean, uniform


@pytest.mark.parametrize(
    ("factors", "constraints", "function", "moment"),
    [
        pytest.param(["x", "y"], ["x^2 + y^2 <= 1"], lambda x, y: x * x, "1/2", id="sliding atoms"),
        pytest.param(
            SQUARE,
            ["x + y <= 2", "x^2 + y^2 <= 2"],
            lambda x, y: x * y,
            "0",
            id="four constraints at a vertex",
        ),
        pytest.param(
            ["x", "y"], ["x^4 + y^4 <= 1"], lambda x, y: x * x, "1/sqrt(2)", id="irrational atoms"
        ),
    ],
)
def test_a_moment_of_the_linear_model_to_120_digits(factors, constraints, function, moment):
    solution = sd.solve(sd.Problem(factors, constraints, 1), digits=120)
    assert abs((mean(solution, function) - sp.S(moment)).evalf(130)) < 1e-118


def test_few_atoms_where_many_designs_are_optimal():
    """Four of the cube's eight vertices are as good as all, for the linear model."""
    solution = sd.solve(sd.Problem(dict.fromkeys("xyz", (-1, 1)), model=1))
    assert len(solution.design) == 4 and abs(solution.value) < 1e-38


def test_atoms_where_the_boundary_is_flat_to_fourth_order():
    solution = sd.solve(sd.Problem(SQUARE, ["x^4 + 4*y^2 <= 1"], ["1", "y"]))
    assert solution.stop is sd.Stop.REACHED
    assert atoms(solution) == uniform((0, -0.5), (0, 0.5))


@pytest.mark.parametrize("count", [2, 3])
def test_atoms_slide_past_the_sides_that_a_ball_touches(count):
    names = [f"x{i}" for i in range(count)]
    ball = [" + ".join(f"{name}^2" for name in names) + " <= 1"]
    solution = sd.solve(sd.Problem(dict.fromkeys(names, (-1, 1)), ball, model=2))
    centre = [
        w
        for x, w in zip(solution.design.points, solution.design.weights, strict=True)
        if not any(x)
    ]
    assert solution.gap < 1e-30
    assert [float(w) for w in centre] == pytest.approx([2 / ((count + 1) * (count + 2))])


def test_a_high_degree_is_lifted_despite_its_monomials():
    solution = sd.solve(sd.Problem({"x": (-1, 1)}, model=45))
    assert solution.gap < 1e-30
    assert solution.design.weights == (sp.Rational(1, 46),) * 46


@pytest.mark.parametrize("seed", range(4))
def test_an_atom_sits_on_the_apex_of_a_cone(seed):
    factors = {"x": (-1, 1), "y": (-1, 1), "z": (0, 1)}
    solution = sd.solve(sd.Problem(factors, ["x^2 + y^2 <= z^2"], model=2), seed=seed)
    assert solution.gap < 1e-30
    assert (0, 0, 0) in solution.design.points


def test_a_cusp_gets_the_right_design_and_a_true_gap():
    solution = sd.solve(sd.Problem(SQUARE, ["y^2 <= x^3"], model=1), gap=0.1)
    assert solution.gap <= 0.1
    assert solution.design.points == ((0, 0), (1, -1), (1, 1))


def test_a_weight_of_rounding_noise_is_dropped_before_refining():
    """The line's optimum has no use for the middle, where Newton's weight would turn negative."""
    setup = set_up(interval(1), Settings())
    sites = setup.model.region.sites(0, np.array([[-1.0], [0.0], [1.0]]))
    thinned = _without_noise(setup.search, Atoms(sites, np.array([0.5, 1e-17, 0.5])))
    assert thinned.sites.coordinates.tolist() == [[-1.0], [1.0]]


def test_a_tiny_weight_stays_if_the_model_needs_it():
    setup = set_up(interval(2), Settings())
    sites = setup.model.region.sites(0, np.array([[-1.0], [0.0], [1.0]]))
    assert len(_without_noise(setup.search, Atoms(sites, np.array([0.5, 1e-14, 0.5]))).weights) == 3
