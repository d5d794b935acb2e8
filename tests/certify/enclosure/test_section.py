"""Known optima lie inside their enclosures, and the verdict says what is proven."""

from fractions import Fraction
from itertools import product

import pytest
import sympy as sp

import symdesign as sd
from symdesign.check.certificate import check
from symdesign.errors import SolverError
from tests.certify.enclosure.enclosures import PROBLEMS, certificate, enclosed

ONE = sp.Integer(1)
LOBATTO = [-ONE, -1 / sp.sqrt(5), 1 / sp.sqrt(5), ONE]
CORNER = sp.sqrt(2) / 4

# On the square, the optimal means of x² and x²y² give the weights of the 3×3 grid.
U = 5 * (21 + sp.sqrt(57)) / 192
V = U * (5 + sp.sqrt(57)) / 16
GRID = [
    (x, y, [1 - 2 * U + V, (U - V) / 2, V / 4][x * x + y * y])
    for x, y in product((-1, 0, 1), repeat=2)
]

CLOSED_FORMS = {
    "cubic": [(x, ONE / 4) for x in LOBATTO],
    "minimax": [(x, ONE / 4) for x in LOBATTO],
    "far": [(10**6 + x, ONE / 4) for x in LOBATTO],
    "weighted": [((1 + side / sp.sqrt(3)) / 2, ONE / 2) for side in (-1, 1)],
    "wynn-1": [
        (-CORNER, -CORNER, ONE * 4 / 32),
        (-CORNER, CORNER, ONE * 9 / 32),
        (CORNER, -CORNER, ONE * 9 / 32),
        (2 * CORNER, 2 * CORNER, ONE * 10 / 32),
    ],
    "square": GRID,
    "levels": GRID,
    "mixed": GRID,
    "categories": [(x, a, 1 - a, ONE / 4) for x in (-1, 1) for a in (0, 1)],
}


def holds(interval, value):
    low, high = (sp.Rational(*end.as_integer_ratio()) for end in (interval.low, interval.high))
    return bool(high - low < ONE / 10**60 and low <= sp.N(value, 400) <= high) or low == value


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_the_closed_form_lies_inside_the_enclosure(name):
    enclosure = check(certificate(name)).enclosure
    boxes = [[*x, w] for x, w in zip(enclosure.points, enclosure.weights, strict=True)]
    assert len(boxes) == len(CLOSED_FORMS[name])
    for atom in CLOSED_FORMS[name]:
        assert sum(all(map(holds, box, atom)) for box in boxes) == 1


@pytest.mark.parametrize(
    ("name", "atoms"), [("wynn-2", 7), ("quarter", 8), ("arc", 5), ("corner", 8)]
)
def test_an_optimum_with_no_closed_form_gets_a_gap_of_zero(name, atoms):
    verdict = sd.verify(certificate(name), PROBLEMS[name])
    assert (verdict.gap, verdict.exact) == (0, "enclosure")
    assert verdict.stored_gap > 0
    assert verdict.distance < Fraction(1, 10**55)
    assert f"it has {atoms} points" in verdict.summary


def test_exact_takes_an_enclosure_and_says_which_design_has_the_gap_of_zero():
    solution = sd.solve(PROBLEMS["wynn-2"], exact=True)
    printed = solution.to_dict()
    assert (printed["gap"], printed["exact"]) == ("0", "enclosure")
    assert Fraction(printed["stored_gap"]) == solution.verdict.stored_gap < Fraction(1, 10**30)
    assert "The gap of 0 is that of the design in the box" in solution.verdict._repr_html_()
    enclosure = check(solution.certificate.document).enclosure
    for text, weight in zip(printed["weights"], enclosure.weights, strict=True):
        assert abs(Fraction(text) - Fraction(weight.low)) < Fraction(1, 10**40)


def test_without_its_enclosure_a_certificate_proves_the_stored_gap():
    document = certificate("cubic")
    stored = sd.verify(document).stored_gap
    del document["enclosure"]
    verdict = sd.verify(document)
    assert (verdict.gap, verdict.exact, verdict.distance) == (stored, None, None)


def test_the_theorem_names_categories():
    lines = [line.split() for line in sd.verify(certificate("categories")).theorem.splitlines()]
    assert ["-1", "B", "0.25"] in lines


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (sd.Problem(["x", "y"], ["x^2 + y^2 <= 1"], 2), "continuum"),
        (sd.Problem(dict.fromkeys("xyz", (-1, 1)), model=1), "continuum|not isolated"),
        (sd.Problem({"x": (-1, 1)}, model=2, criterion="A"), "only D"),
    ],
)
def test_a_refusal_gives_its_reason(problem, reason):
    with pytest.raises(SolverError, match=reason):
        enclosed(problem)
