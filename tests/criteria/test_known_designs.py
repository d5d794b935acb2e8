"""Each criterion's optimum, against what is known in closed form."""

import math
from fractions import Fraction

import numpy as np
import pytest

import symdesign as sd

INTERVAL = {"x": (-1, 1)}
SQUARE = {"x": (-1, 1), "y": (-1, 1)}
PLANT = {"T": (150, 250), "p": (1, 5)}
MIXTURE = {"a": (0, 1), "b": (0, 1), "c": (0, 1)}


def solved(factors, model, criterion, constraints=(), **options):
    problem = sd.Problem(factors, list(constraints), model, criterion=criterion, **options)
    solution = sd.solve(problem)
    assert solution.gap <= Fraction(1, 10**9)
    return solution


def table(solution):
    """The points and weights as doubles, without atoms of negligible weight."""
    points = np.array(solution.design.points, dtype=float)
    weights = np.array(solution.design.weights, dtype=float)
    return points[weights > 1e-12], weights[weights > 1e-12]


@pytest.mark.parametrize(
    ("criterion", "centre", "value"),
    [
        ("A", 1 / 2, 8),
        ("I", 1 / 2, 32 / 15),
        ("E", 3 / 5, 1 / 5),
        ("G", 1 / 3, math.log(4 / 27)),
        ({"phi": -1}, 1 / 2, 3 / 8),
        ({"Ds": ["x^2"]}, 1 / 2, math.log(1 / 4)),
    ],
    ids=str,
)
def test_quadratic_on_the_interval(criterion, centre, value):
    solution = solved(INTERVAL, 2, criterion)
    points, weights = table(solution)
    assert points[:, 0] == pytest.approx([-1, 0, 1], abs=1e-14)
    assert weights == pytest.approx([(1 - centre) / 2, centre, (1 - centre) / 2], abs=1e-14)
    assert float(solution.value) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize("degree", [3, 6])
def test_the_leading_coefficient_sits_on_chebyshevs_extrema(degree):
    solution = solved(INTERVAL, degree, {"c": [0] * degree + [1]})
    points, weights = table(solution)
    assert points[:, 0] == pytest.approx(-np.cos(np.pi * np.arange(degree + 1) / degree), abs=1e-14)
    assert weights * degree == pytest.approx([0.5, *[1] * (degree - 1), 0.5])
    assert float(solution.value) == pytest.approx(4 ** (degree - 1))


def test_extrapolation_has_the_variance_of_chebyshevs_polynomial():
    assert float(solved(INTERVAL, 3, {"c": {"x": 2}}).value) == pytest.approx(26**2)


def test_phi_nears_d_and_e_at_its_ends():
    assert table(solved(INTERVAL, 2, {"phi": "1e-6"}))[1] == pytest.approx([1 / 3] * 3, abs=1e-5)
    assert table(solved(INTERVAL, 2, {"phi": -200}))[1] == pytest.approx([0.2, 0.6, 0.2], abs=1e-6)


@pytest.mark.parametrize("q", [Fraction(1, 2), Fraction(-1, 3), Fraction(-5)], ids=str)
def test_phi_is_the_power_mean_and_meets_the_equivalence_theorem(q):
    solution = solved({"x": (0, 3)}, 2, {"phi": str(q)})
    points, weights = table(solution)
    terms, grid = (np.vander(x, 3, True) for x in (points[:, 0], np.linspace(0, 3, 601)))
    values, vectors = np.linalg.eigh(terms.T @ (weights[:, None] * terms))
    assert float(solution.value) == pytest.approx(np.mean(values ** float(q)) ** float(1 / q))
    sensitivity = np.square(grid @ vectors) @ values ** float(q - 1)
    assert sensitivity.max() == pytest.approx(np.sum(values ** float(q)), rel=1e-8)


def test_a_multiple_least_eigenvalue():
    solution = solved(SQUARE, 2, "E")
    spectrum = np.linalg.eigvalsh(np.array(solution.information, dtype=float))
    assert spectrum[:3] == pytest.approx([1 / 5] * 3, abs=1e-8)
    assert sorted(table(solution)[1]) == pytest.approx([0.05] * 4 + [0.1] * 4 + [0.4], abs=1e-6)


@pytest.mark.parametrize(
    ("criterion", "atoms", "value"),
    [
        ({"c": [0, 1, 0]}, [-1, 1], 1),
        ({"Ds": ["x"]}, [-1, 1], 0),
        ({"c": {"x": "0.12345"}}, [0.12345], 1),
    ],
    ids=str,
)
def test_a_singular_optimum_comes_back_singular(criterion, atoms, value):
    solution = solved(INTERVAL, 2, criterion)
    assert [float(x) for (x,) in solution.design.points] == atoms
    assert float(solution.value) == value


def test_a_singular_optimum_with_irrational_points_still_estimates():
    # Both slopes on the disc: any two perpendicular diameters, which rounding moves off the rim.
    solution = solved(["x", "y"], 2, {"Ds": ["x", "y"]}, ["x^2 + y^2 <= 1"])
    points, _ = table(solution)
    assert np.linalg.norm(points, axis=1) == pytest.approx(1)
    assert float(solution.value) == pytest.approx(math.log(1 / 4))
    assert any("singular" in note for note in solution.notes) == (
        len(points) < len(solution.design)
    )


def test_t_sits_on_the_longest_regressor():
    solution = solved(PLANT, 1, "T")
    assert solution.design.points == ((250, 5),)
    assert float(solution.value) == 1 + 250**2 + 5**2


def test_units_matter_to_a_and_not_to_i():
    coded, plain = solved(PLANT, 2, "A", coded=True), solved(PLANT, 2, "A")
    assert float(coded.value) == pytest.approx(float(solved(SQUARE, 2, "A").value))
    assert float(plain.value) > 10 * float(coded.value)
    assert any("units" in note for note in plain.notes)
    assert float(solved(PLANT, 2, "I").value) == pytest.approx(float(solved(SQUARE, 2, "I").value))


@pytest.mark.parametrize(
    ("q", "degree", "seed"), [("1/2", 2, 0), ("1/2", 2, 2), ("1/2", 3, 0), ("9/10", 3, 0)]
)
def test_weights_far_below_the_others_are_found(q, degree, seed):
    solution = sd.solve(sd.Problem(PLANT, model=degree, criterion={"phi": q}), seed=seed)
    assert solution.gap <= Fraction(1, 10**9)
    assert 0 < min(solution.design.weights) < 1e-6


def test_a_finite_region_agrees_with_the_interval():
    solution = solved({"x": {"levels": [-1, "-0.5", 0, "0.5", 1]}}, 2, "E")
    assert table(solution)[1] == pytest.approx([0.2, 0.6, 0.2])


def test_with_dropped_terms_only_estimable_contrasts_are_taken():
    rule = ["a + b + c == 1"]
    assert float(solved(MIXTURE, 1, {"c": [0, 1, -1, 0]}, rule).value) == pytest.approx(4)
    for criterion in ({"c": [0, 1, 0, 0]}, {"Ds": ["a"]}, {"I": np.eye(4, dtype=int).tolist()}):
        with pytest.raises(sd.InputError, match="cannot be estimated on the region, where c is"):
            solved(MIXTURE, 1, criterion, rule)


def test_candidates_outside_the_region_are_counted():
    solution = solved({"x": (0, 1)}, 1, "I", candidates=[[0], [0.5], [1], [2]])
    assert "The ranges and constraints exclude 1 of the 4 candidates." in solution.notes
    assert float(solution.value) == pytest.approx(5 / 3)


def test_a_designs_own_variance_gives_its_g_efficiency():
    # The runs −1, 0, 0, 1 have the variance 2 − 2x² + 4x⁴, which reaches 4.
    audit = sd.evaluate(sd.Problem(INTERVAL, model=2, criterion="G"), [[-1], [0], [0], [1]])
    assert [float(bound) for bound in audit.efficiency] == pytest.approx([3 / 4] * 2, abs=1e-8)
