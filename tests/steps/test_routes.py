"""The paper's examples, by each of its routes from moments to atoms."""

from functools import cache

import numpy as np
import pytest
from numpy.polynomial import Legendre

import symdesign as sd
from symdesign import steps
from symdesign.relax.recovery import NAMES

INTERVAL = sd.Problem({"x": (-1, 1)}, model=5)
SPHERE = sd.Problem(["x", "y", "z"], ["x^2 + y^2 + z^2 == 1"], model=1)
VERTICES = np.array([[-1, -1], [-1, 1], [1, -1], [2, 2]]) * np.sqrt(2) / 4


@cache
def wynn(degree: int, delta: int = 3) -> steps.Relaxation:
    return steps.relax(sd.Problem.example("wynn").replace(model=degree), delta=delta)


@pytest.mark.parametrize("solver", ["builtin", "clarabel"])
@pytest.mark.parametrize("route", NAMES)
def test_the_interval_has_the_critical_points_of_legendres_polynomial(route, solver):
    found = steps.recover(steps.relax(INTERVAL, solver=solver), route)
    assert found.complete
    assert found.points.ravel() == pytest.approx(
        [-1, *Legendre.basis(5).deriv().roots(), 1], abs=1e-5
    )
    assert found.weights == pytest.approx([1 / 6] * 6, abs=1e-5)


@pytest.mark.parametrize("route", [*NAMES, "exchange"])
def test_a_plane_on_wynns_polygon_needs_its_vertices(route):
    found = steps.recover(wynn(1), route)
    assert found.points == pytest.approx(VERTICES, abs=1e-6)
    assert 32 * found.weights == pytest.approx([4, 9, 9, 10], abs=1e-5)


def test_nies_ranks_on_wynns_polygon_are_the_papers():
    test = steps.recover(wynn(1), "nie").rank_test
    assert (test.ranks[:4], test.order) == ((1, 3, 4, 4), 3)


@pytest.mark.parametrize("route", NAMES)
@pytest.mark.parametrize(("degree", "atoms"), [(2, 7), (3, 13)])
def test_wynns_polygon_has_7_and_13_atoms(route, degree, atoms):
    found, default = steps.recover(wynn(degree), route), steps.recover(wynn(degree))
    assert found.complete
    assert len(found) == atoms
    assert found.points == pytest.approx(default.points, abs=1e-5)
    assert found.weights == pytest.approx(default.weights, abs=1e-5)


def test_one_solve_of_the_trace_program_gives_only_the_innermost_points():
    found = steps.recover(steps.relax(INTERVAL), "christoffel-trace")
    assert "solved 3 times, for 2 + 2 + 2 points" in str(found)


@pytest.mark.parametrize("route", ["nie", "christoffel-trace"])
def test_the_sphere_gets_a_design_with_the_moments_of_the_uniform_measure(route):
    found = steps.recover(steps.relax(SPHERE), route)
    points, weights = found.points, found.weights
    assert np.square(points).sum(axis=1) == pytest.approx(1)
    assert weights @ points == pytest.approx(np.zeros(3), abs=1e-4)
    assert points.T @ (weights[:, None] * points) == pytest.approx(np.eye(3) / 3, abs=1e-4)


def test_a_route_that_never_becomes_flat_says_so():
    found = steps.recover(steps.relax(SPHERE), "christoffel")
    assert not found.complete
    assert len(found) == 0
    assert not found.rank_test
    assert "extracted no points" in found.note
    assert "ranks 1, 4, 9, 16" in found.note


@pytest.mark.parametrize("route", [*NAMES, "exchange"])
def test_no_route_claims_a_design_for_a_relaxation_that_is_not_tight(route):
    found = steps.recover(wynn(1, delta=0), route)
    assert not found.complete
    assert "not tight" in found.note


def test_nies_route_works_far_from_the_origin():
    problem = sd.Problem({"t": (1000, 1002)}, model=3)
    found = steps.recover(steps.relax(problem), "nie")
    assert found.points.ravel() - 1001 == pytest.approx([-1, -(5**-0.5), 5**-0.5, 1], abs=1e-5)


def test_an_unknown_route_is_refused():
    with pytest.raises(sd.InputError, match="christoffel"):
        steps.recover(wynn(1), "cristoffel")


@pytest.mark.parametrize("route", NAMES)
def test_solve_proves_what_a_route_recovers(route):
    solution = sd.solve(INTERVAL, recovery=route)
    assert len(solution.design) == 6
    assert solution.gap <= 1e-30
    assert solution.notes == (f"The route '{route}' recovered 6 atoms.",)


def test_solve_completes_the_design_of_a_route_that_fails():
    solution = sd.solve(SPHERE, recovery="christoffel")
    assert solution.gap <= 1e-30
    assert any("extracted no points" in note for note in solution.notes)
