"""Criteria that depend on units, where the terms' sizes are far apart."""

from math import log

import pytest

import symdesign as sd
from tests.problems import atoms, uniform


def solve(*arguments, **keywords):
    solution = sd.solve(sd.Problem(*arguments, **keywords))
    assert solution.stop is sd.Stop.REACHED and sd.verify(solution.certificate).gap <= 1e-9
    return solution


@pytest.mark.parametrize(
    ("ends", "constraints", "deviation"),
    [
        ((0, 1e-3), [], 5e-4),
        ((1e-9, 5e-9), ["((x*1e9 - 3)^2 - 2)*((x*1e9 - 3)^2 - 0.4) <= 0"], 2**0.5 * 1e-9),
    ],
)
def test_a_positive_exponent_all_but_drops_the_smallest_term(ends, constraints, deviation):
    # The roots of the eigenvalues are about 1, the largest standard deviation of x, and 0.
    solution = solve({"x": ends}, constraints, 2, criterion={"phi": "1/2"})
    assert 3 * float(solution.value) ** 0.5 - 1 == pytest.approx(deviation, rel=0.25)


@pytest.mark.parametrize("end", [400, 3500])
def test_e_finds_weights_far_below_its_stiffness(end):
    # The least eigenvalue is double, and the ends share the weight (b² − 1)/b⁴.
    solution = solve({"x": (-end, end)}, model=2, criterion="E")
    assert float(solution.value) == pytest.approx(1 - end**-2, rel=1e-9)


def test_e_with_enclosed_points():
    # With x² + y² = 1 in its own units, the least eigenvalue is at most the mean of x².
    constraint = "(x*1e20)^2 + (y/1e20)^2 == 3/4"
    factors = {"x": (-1e-20, 1e-20), "y": (-1e20, 1e20)}
    solution = solve(factors, [constraint], ["x", "y"], criterion="E")
    assert float(solution.value) * 1e40 == pytest.approx(3 / 4)


def test_a_singular_subset_of_a_mixture_in_percent():
    factors = dict.fromkeys("abc", (0, 100))
    solution = solve(factors, ["a + b + c == 100"], list("abc"), criterion={"Ds": ["a", "b"]})
    assert atoms(solution) == uniform((100, 0, 0), (0, 100, 0))
    assert float(solution.value) == pytest.approx(2 * log(5000))
