"""The criterion DA, against the criteria that it generalises and a design that is known."""

import math

import numpy as np
import pytest

import symdesign as sd

CUBIC = sd.Problem({"x": (-1, 1)}, model=3)
ARMS = sd.Problem({"arm": sd.Categories(list("abc"))}, model=1)


@pytest.mark.parametrize(
    ("rows", "other", "value"),
    [
        (np.eye(4, dtype=int), "D", lambda v: -v),
        ([[0, 0, 1, 0], [0, 0, 0, 1]], {"Ds": ["x^2", "x^3"]}, lambda v: -v),
        ([[0, 0, 1, 1], [0, 0, 0, 1]], {"Ds": ["x^2", "x^3"]}, lambda v: -v),
        ([[1, 2, 4, 8]], {"c": {"x": 2}}, math.log),
        ([[1, 0, 0, 0]], {"c": {"x": 0}}, math.log),  # whose optimum is one point
    ],
)
def test_it_agrees_with_its_special_cases(rows, other, value):
    found, known = (sd.solve(CUBIC.replace(criterion=c)) for c in ({"DA": rows}, other))
    assert found.stop is sd.Stop.REACHED
    assert float(found.value) == pytest.approx(value(float(known.value)), abs=1e-8)
    assert (found.certificate.document["version"], known.certificate.document["version"]) == (2, 1)


def test_two_treatments_against_a_control_get_equal_shares():
    problem = ARMS.replace(criterion={"DA": [[0, 1, 0], [0, 0, 1]]})
    solution = sd.solve(problem, exact=True)
    assert solution.gap == 0 and [float(w) for w in solution.design.weights] == [1 / 3] * 3
    # The covariance of the two differences has the determinant 1/(w_a·w_b·w_c).
    assert float(solution.value) == pytest.approx(math.log(27))
    assert "det(AM⁻Aᵀ)^(1/2)" in solution.verdict.theorem
    for bound in sd.evaluate(problem, {"arm": list("aabc")}).efficiency:
        assert float(bound) == pytest.approx(math.sqrt(27 / 32))
    assert sd.evaluate(problem, {"arm": list("ab")}).efficiency == (0, 0)
    assert sd.solve(problem, runs=2, augment={"arm": list("aabc")}).gap < 1e-8


def test_a_certificate_is_held_to_the_problems_rows():
    problem = CUBIC.replace(criterion={"DA": [[0, 1, "sqrt(2)", 0]]})
    certificate = sd.solve(problem).certificate
    assert sd.verify(certificate, problem).criterion == "DA"
    with pytest.raises(sd.InvalidCertificate, match="contrasts for the criterion DA differ"):
        sd.verify(certificate, CUBIC.replace(criterion={"DA": [[0, 1, 1, 0]]}))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "has 0 rows"),
        ([[0, 1, 0]], "row 1 of DA has 3 entries"),
        ([0, 1, 0, 0], "a list of numbers for row 1"),
        ([[0, 1, 1, 0], [0, 2, 2, 0]], "not independent"),
    ],
)
def test_bad_rows_are_named(rows, cause):
    with pytest.raises(sd.InputError, match=cause):
        sd.solve(CUBIC.replace(criterion={"DA": rows}))


def test_rows_must_be_estimable_on_the_region():
    mixture = sd.Problem(dict.fromkeys("abc", (0, 1)), ["a + b + c == 1"], 1)
    found = sd.solve(mixture.replace(criterion={"DA": [[0, 1, -1, 0], [0, 0, 1, -1]]}))
    assert float(found.value) == pytest.approx(math.log(27))
    with pytest.raises(sd.InputError, match="cannot be estimated"):
        sd.solve(mixture.replace(criterion={"DA": [[0, 1, 0, 0]]}))
