"""Problems in the certificate format, their number fields, and comparing them."""

import pytest
import sympy as sp

from symdesign.check.statement import Statement as CheckedStatement
from symdesign.errors import InputError
from symdesign.state import Categories, Levels, Problem, examples, matches

x, y = sp.symbols("x y")
SQUARE = {x: (-1, 1), y: (-1, 1)}


def value_of(number, statement):
    coefficients = [number] if isinstance(number, str) else number
    alpha = (statement.generator or sp.S.Zero).evalf(80)
    return sum(sp.Rational(c) * alpha**k for k, c in enumerate(coefficients))


def test_a_rational_problem_keeps_its_shape():
    factors = {x: (0.25, None), "t": Levels([1, "1/3"]), "m": Categories(["p", "q"])}
    problem = Problem(factors, ["0 <= (x + 0.2)^2 <= t"], ["x*m"], weight="x")
    square = ["^", ["+", ["factor", "x"], "0.2"], 2]
    assert problem._statement().generator is None
    assert problem._statement().document == {
        "problem": {
            "factors": [
                {"name": "x", "range": ["0.25", None]},
                {"name": "t", "levels": ["1", "1/3"]},
                {"name": "m", "categories": ["p", "q"]},
            ],
            "constraints": [["and", ["<=", "0", square], ["<=", square, ["factor", "t"]]]],
            "terms": [["*", ["factor", "x"], ["is", "m", "q"]]],
            "weight": ["factor", "x"],
            "criterion": {"name": "D"},
        }
    }


@pytest.mark.parametrize(
    ("number", "degree"),
    [
        (sp.sqrt(2) + sp.sqrt(3) + sp.sqrt(6), 4),
        (sp.sqrt(2) + sp.sqrt(3) + sp.sqrt(5) + sp.sqrt(7), 16),
        (sp.sqrt(3 + 2 * sp.sqrt(2)), 2),
        (1 / (1 + sp.cbrt(2)) + sp.sqrt(sp.cbrt(4) + 1), 6),
        (sp.cos(sp.pi / 7) - sp.cos(2 * sp.pi / 7), 3),
        (sp.CRootOf(x**3 - 3 * x + 1, 1) + sp.sqrt(2), 6),
        (sp.GoldenRatio, 2),
    ],
    ids=str,
)
def test_number_fields(number, degree):
    problem = Problem(SQUARE, [sp.Le(x, number)], 1)
    statement = problem._statement()
    assert len(statement.document["field"]["polynomial"]) == degree + 1
    assert abs(value_of(statement.number(number), statement) - number.evalf(80)) < 1e-50
    assert CheckedStatement(statement.document).field is not None
    assert matches(problem, statement.document) is None


def test_extra_numbers_enlarge_the_field_and_leave_the_problem():
    problem = Problem.example("wynn")
    with pytest.raises(InputError, match="field lacks"):
        problem._statement().number(sp.sqrt(57))
    larger = problem._statement(extra=[(1 + sp.sqrt(57)) / 3])
    assert abs(value_of(larger.number(sp.sqrt(114)), larger) ** 2 - 114) < 1e-50
    assert matches(problem, larger.document) is None


@pytest.mark.parametrize("name", examples())
def test_the_checker_reads_each_example(name):
    problem = Problem.example(name)
    checked = CheckedStatement(problem._statement().document)
    assert (checked.variables, len(checked.terms)) == (
        len(problem.variables) + 1,
        len(problem.terms),
    )


def test_changing_a_document_leaves_the_problem():
    problem = Problem(SQUARE, model=1)
    problem._statement().document["problem"]["terms"].clear()
    assert len(problem._statement().document["problem"]["terms"]) == 3


BASE = Problem(SQUARE, ["x/(y + 2) <= sqrt(2)", "x <= 0 or y <= 0"], 1, "I")


def test_rewritten_formulas_a_prior_and_computed_moments_match():
    other = BASE.replace(
        constraints=["0 >= 2*y or -x >= 0", "2 >= sqrt(2)*x/(2 + y)"],
        model=["1", "(x + 1)^2 - x^2 - x - 1", "y"],
        criterion={"I": sp.eye(3)},
    )
    document = other._statement().document
    document["problem"]["prior"] = {"points": [["0", "0"]], "added": 3}
    assert matches(BASE, document) is None
    assert "moments" in matches(other, BASE._statement().document)


@pytest.mark.parametrize(
    ("changes", "difference"),
    [
        ({"factors": {y: (-1, 1), x: (-1, 1)}}, "The factors are 'y', 'x'"),
        ({"factors": {x: (-1, 1), y: (0, 1)}}, "The factor y has the range [0, 1]"),
        ({"factors": {x: (-1, 1), y: Levels([-1, 1])}}, "The factor y has the levels"),
        ({"constraints": ["x/(y + 2) >= sqrt(2)", "x <= 0 or y <= 0"]}, "lacks the problem's"),
        ({"constraints": ["x/(y + 2) <= -sqrt(2)", "x <= 0 or y <= 0"]}, "lacks the problem's"),
        ({"constraints": ["x/(y + 2) <= sqrt(2)", "x <= 0 and y <= 0"]}, "lacks the problem's"),
        ({"constraints": [*BASE.constraints, x <= y]}, "has the constraint 'x <= y'"),
        ({"candidates": [[0, 0]]}, "candidates"),
        ({"model": 2}, "number of terms is 6"),
        ({"model": [1, x, 2 * y]}, "Term 3 is '2*y'"),
        ({"weight": 2}, "The weight is '2'"),
        ({"criterion": "A"}, "The criterion is A"),
    ],
)
def test_differences_are_named(changes, difference):
    assert difference in matches(BASE, BASE.replace(**changes)._statement().document)


def test_a_hidden_pole_is_a_difference():
    plain = Problem(SQUARE, ["x <= 0.5"], 1)
    with_pole = plain.replace(constraints=["x/(1/y)^-1*y <= 0.5"])
    twice_inverted = plain.replace(constraints=["1/(1/x) <= 0.5"])
    assert matches(plain, with_pole._statement().document) is not None
    assert matches(plain, twice_inverted._statement().document) is not None


def test_a_conjugate_field_is_a_difference():
    problem = Problem(SQUARE, [x <= sp.cos(sp.pi / 7)], 1)
    document = problem._statement().document
    document["field"]["interval"] = ["0", "0.5"]
    assert "lacks the problem's constraint" in matches(problem, document)
