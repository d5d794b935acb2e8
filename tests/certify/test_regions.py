"""The regions that practitioners have, and those that are not what their author thinks."""

from itertools import permutations, product

import numpy as np
import pytest
import sympy as sp

import symdesign as sd
from tests.problems import SIMPLEX, SQUARE, atoms, largest_variance, mean, uniform

x, y = sp.symbols("x y")
LINE = {x: (-1, 1)}
PARABOLA = uniform((-1,), (0,), (1,))


def solve(*arguments, **keywords):
    problem = sd.Problem(*arguments, **keywords)
    solution = sd.solve(problem)
    assert solution.stop is sd.Stop.REACHED and sd.verify(solution.certificate, problem).gap <= 1e-6
    return solution


def lattice(*patterns):
    return uniform(*{point for pattern in patterns for point in permutations(pattern)})


@pytest.mark.parametrize(
    ("model", "patterns"),
    [
        ("scheffe-linear", [(1, 0, 0)]),
        ("scheffe-quadratic", [(1, 0, 0), (0.5, 0.5, 0)]),
        ("special-cubic", [(1, 0, 0), (0.5, 0.5, 0), (1 / 3,) * 3]),
        ("scheffe-cubic", [(1, 0, 0), (0.5 - 0.05**0.5, 0.5 + 0.05**0.5, 0), (1 / 3,) * 3]),
    ],
)
def test_scheffes_models_on_the_simplex(model, patterns):
    assert atoms(solve(SIMPLEX, ["a + b + c == 1"], model)) == lattice(*patterns)


def test_a_mixture_in_percent_with_lower_bounds():
    solution = solve(dict.fromkeys("abc", (10, None)), ["a + b + c == 100"], "scheffe-quadratic")
    assert atoms(solution) == lattice((80, 10, 10), (45, 45, 10))


def test_a_mixture_with_a_process_factor():
    solution = solve(SIMPLEX | {"t": (20, 80)}, ["a + b + c == 1"], "scheffe-linear")
    assert atoms(solution) == uniform(*((*v, t) for v in lattice((1, 0, 0)) for t in (20, 80)))


def test_a_mixture_with_upper_bounds():
    bounds = {"a": (0.1, 0.6), "b": (0.1, 0.5), "c": (0.1, 0.7)}
    solution = solve(bounds, ["a + b + c == 1"], "scheffe-quadratic")
    grid = [(a, b, 100 - a - b) for a in range(10, 61) for b in range(10, 51) if 30 <= a + b <= 90]
    assert largest_variance(solution, np.array(grid) / 100) == pytest.approx(1, abs=2e-6)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_ratio_whose_denominator_has_one_sign(sign):
    factors = {x: sorted((0, 10 * sign)), y: sorted((sign, 2 * sign))}
    solution = solve(factors, ["1 <= x/y <= 2"], ["1", "x"])
    assert atoms(solution) == uniform((sign, sign), (4 * sign, 2 * sign))


def test_a_denominator_that_can_vanish_is_named():
    with pytest.raises(sd.InputError, match=r"\by\b.* vanish"):
        sd.solve(sd.Problem(SQUARE, ["x/y <= 1"], 1))


@pytest.mark.parametrize(
    "condition",
    [
        "x <= -0.25 or x >= 0.5",
        "not (-0.25 < x < 0.5)",
        "(x + 0.25)*(x - 0.5) >= 0",
        sp.Or(x <= -0.25, x >= 0.5),
        sp.Not(sp.And(x > -0.25, x < 0.5)),
    ],
    ids=str,
)
def test_an_interval_with_a_hole(condition):
    assert atoms(solve(LINE, [condition], 2)) == uniform((-1,), (-0.25,), (1,))


def test_an_l_shaped_region():
    solution = solve(SQUARE, ["x <= 0 or y <= 0"], 2)
    grid = [p for p in product(np.linspace(-1, 1, 41), repeat=2) if min(p) <= 0]
    assert largest_variance(solution, grid) == pytest.approx(1, abs=2e-6)
    assert all(min(point) <= 0 for point in solution.design.points)


def test_an_empty_branch_and_an_isolated_point():
    solution = solve({x: (-1, 3)}, ["x <= 1 or x == 3 or x >= 4"], 2)
    assert atoms(solution) == uniform((-1,), (1,), (3,))


def test_a_strict_inequality_is_closed_and_the_result_says_so():
    solution = solve({x: (-1, 2)}, [x < 1], 2)
    assert atoms(solution) == PARABOLA and any("<" in note for note in solution.notes)


def test_levels():
    solution = solve({x: sd.Levels([10, 20, 25, 30, 40])}, model=2)
    assert atoms(solution) == uniform((10,), (25,), (40,))


def test_two_levels_cannot_tell_a_square_from_the_intercept():
    solution = solve({x: (-1, 1), y: sd.Levels([-1, 1])}, model=2)
    assert solution.terms == (1, x, y, x**2, x * y)
    assert any("y^2" in note for note in solution.notes)


def test_categories_with_a_line_each():
    solution = solve(LINE | {"m": sd.Categories(["A", "B", "C"])}, model=["1", "x", "m", "x*m"])
    assert atoms(solution) == uniform(*product((-1, 1), "ABC"))


def test_a_constraint_on_one_category():
    factors = LINE | {"m": sd.Categories(["A", "B"])}
    solution = solve(factors, ["m != 'B' or x <= 0"], ["1", "x", "m", "x*m"])
    assert atoms(solution) == uniform((-1, "A"), (1, "A"), (-1, "B"), (0, "B"))


def test_ten_thousand_candidates():
    rows = np.random.default_rng(0).uniform(-1, 1, (10_000, 2)).round(4)
    solution = solve([x, y], model=2, candidates=rows)
    assert set(atoms(solution)) <= set(map(tuple, rows))
    assert largest_variance(solution, rows) == pytest.approx(1, abs=1e-9)


def test_candidates_from_a_file_are_cut_by_the_constraints(tmp_path):
    (tmp_path / "list.csv").write_text("x\n-1\n0\n0.3\n1\n5\n")
    assert atoms(solve([x], [x <= 2], 2, candidates=tmp_path / "list.csv")) == PARABOLA


@pytest.mark.parametrize(
    ("factors", "constraints", "points"),
    [
        ({x: (-1, 1), y: (2, 2)}, [], [(-1, 2), (0, 2), (1, 2)]),
        (SQUARE, ["x + y <= 1", "x + y >= 1"], [(0, 1), (0.5, 0.5), (1, 0)]),
        (SQUARE, ["(x - y)^2 <= 0"], [(-1, -1), (0, 0), (1, 1)]),
    ],
)
def test_a_flat_region_is_solved_on_what_is_left(factors, constraints, points):
    solution = solve(factors, constraints, 2)
    assert atoms(solution) == uniform(*points) and solution.terms == (1, x, x**2)
    assert any("y^2" in note for note in solution.notes) and len(solution.notes) >= 2


def test_bounds_that_leave_a_component_no_room():
    factors = {"a": (0, 0.5), "b": (0, 0.3), "c": (0, 0.2), "t": (-1, 1)}
    solution = solve(factors, ["a + b + c == 1"], 1)
    assert atoms(solution) == uniform((0.5, 0.3, 0.2, -1), (0.5, 0.3, 0.2, 1))


def test_a_circle_written_as_two_inequalities():
    solution = solve([x, y], ["1 <= x^2 + y^2 <= 1"], 2)
    assert len(solution.terms) == 5
    assert mean(solution, lambda a, b: a**4) == pytest.approx(3 / 8)


@pytest.mark.parametrize(
    ("factors", "conflict", "harmless"),
    [
        (SQUARE, ["x + y >= 1", "x + y <= 0.5"], ["x - y <= 1", "x*y <= 2"]),
        ([x, y], ["x^2 + y^2 <= 1", "x + y >= 2"], ["x - y <= 1"]),
        # The harmless three conflict too, but they are more.
        ([x, y], ["x - y >= 7", "x - y <= 6"], ["x >= 1", "y >= 1", "x + y <= 1"]),
        ({x: sd.Levels([1, 2, 3])}, ["x >= 1.2", "x <= 1.8"], ["x <= 5"]),
    ],
)
def test_an_empty_region_names_a_smallest_conflict(factors, conflict, harmless):
    with pytest.raises(sd.InputError, match="empty") as caught:
        sd.solve(sd.Problem(factors, [*harmless, *conflict], 1))
    assert [text for text in harmless + conflict if text in str(caught.value)] == conflict


def test_a_conflict_with_a_range_names_its_end():
    with pytest.raises(sd.InputError, match=r"empty.*y <= 1"):
        sd.solve(sd.Problem(SQUARE, ["y >= 2"], 1))


@pytest.mark.parametrize("constraints", [[], ["time >= x"], ["x*time <= 1", "time >= 0"]], ids=str)
def test_an_unbounded_factor_is_named(constraints):
    with pytest.raises(sd.InputError, match="unbounded") as caught:
        sd.solve(sd.Problem({x: (0, 1), "time": None}, constraints, 1))
    assert "time" in str(caught.value)


@pytest.mark.parametrize("relation", ["<=", "=="])
def test_a_region_that_constraints_of_mixed_degrees_bound(relation):
    solution = solve([x, y], [f"x^4 + 4*y^2 {relation} 1"], ["1", "x"])
    assert atoms(solution) == uniform((-1, 0), (1, 0))


@pytest.mark.parametrize("width", ["1e-3", "1e-6"])
def test_a_thin_band_is_an_affine_square(width):
    solution = solve({x: (-1, 1), y: None}, [f"-{width} <= y - x <= {width}"], 2)
    found = {(a, round(float((b - a) / sp.Rational(width)), 9)) for a, b in solution.design.points}
    assert {(round(float(a), 9), b) for a, b in found} == set(product((-1, 0, 1), repeat=2))


def test_a_thin_ring_has_its_outer_circles_moments():
    solution = solve([x, y], ["0.999 <= x^2 + y^2 <= 1"], 1)
    assert mean(solution, lambda a, b: a * a) == pytest.approx(0.5)
