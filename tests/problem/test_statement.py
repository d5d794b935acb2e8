"""Problems in the certificate format, their number fields, and comparing them."""

import pytest
import sympy as sp

from symdesign.check.statement import Statement
from symdesign.problem import Categories, Levels, Problem, examples, matches, statement_of

x, y = sp.symbols("x y")
SQUARE = {x: (-1, 1), y: (-1, 1)}


def value_of(expression, field):
    """The value that the format's numbers give an expression, with no regard to its roots."""
    if isinstance(expression, str):
        return sp.Rational(expression)
    kind, *parts = expression
    if kind in ("+", "*"):
        return (sp.Add if kind == "+" else sp.Mul)(*(value_of(part, field) for part in parts))
    if kind == "^":
        return value_of(parts[0], field) ** parts[1]
    low, high = map(sp.Rational, field["interval"])
    roots = sp.Poly([sp.Rational(c) for c in reversed(field["polynomial"])], x).nroots(n=80)
    (alpha,) = (root for root in roots if root.is_real and low <= root <= high)
    return sum(sp.Rational(c) * alpha**k for k, c in enumerate(parts[-1]))


def test_a_rational_problem_keeps_its_shape():
    factors = {x: (0.25, None), "t": Levels([1, "1/3"]), "m": Categories(["p", "q"])}
    problem = Problem(factors, ["0 <= (x + 0.2)^2 <= t"], ["x*m"], weight="x")
    square = ["^", ["+", ["factor", "x"], "0.2"], 2]
    assert statement_of(problem) == {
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
    document = statement_of(problem)
    field, ((_, _, bound),) = document["field"], document["problem"]["constraints"]
    assert len(field["polynomial"]) == degree + 1
    assert abs(value_of(bound, field) - number.evalf(80)) < 1e-50
    assert Statement(document).field is not None
    assert matches(problem, document) is None


def test_extra_numbers_enlarge_the_field_and_leave_the_problem():
    problem = Problem.example("wynn")
    larger = statement_of(problem, extra=[(1 + sp.sqrt(57)) / 3])
    assert len(larger["field"]["polynomial"]) == 5
    assert larger["field"] == statement_of(problem, extra=[sp.sqrt(57), sp.sqrt(114)])["field"]
    assert matches(problem, larger) is None


@pytest.mark.parametrize("name", examples())
def test_the_checker_reads_each_example(name):
    problem = Problem.example(name)
    checked = Statement(statement_of(problem))
    assert (checked.variables, len(checked.terms)) == (
        len(problem.variables) + 1,
        len(problem.terms),
    )


def test_changing_a_document_leaves_the_problem():
    problem = Problem(SQUARE, model=1)
    statement_of(problem)["problem"]["terms"].clear()
    assert len(statement_of(problem)["problem"]["terms"]) == 3


BASE = Problem(SQUARE, ["x/(y + 2) <= sqrt(2)", "x <= 0 or y <= 0"], 1, "I")


def test_rewritten_formulas_a_prior_and_computed_moments_match():
    other = BASE.replace(
        constraints=["0 >= 2*y or -x >= 0", "2 >= sqrt(2)*x/(2 + y)"],
        model=["1", "(x + 1)^2 - x^2 - x - 1", "y"],
        criterion={"I": sp.eye(3)},
    )
    document = statement_of(other)
    document["problem"]["prior"] = {"points": [["0", "0"]], "added": 3}
    assert matches(BASE, document) is None
    assert "moments" in matches(other, statement_of(BASE))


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
    assert difference in matches(BASE, statement_of(BASE.replace(**changes)))


def test_a_hidden_pole_is_a_difference():
    plain = Problem(SQUARE, ["x <= 0.5"], 1)
    with_pole = plain.replace(constraints=["x/(1/y)^-1*y <= 0.5"])
    twice_inverted = plain.replace(constraints=["1/(1/x) <= 0.5"])
    assert matches(plain, statement_of(with_pole)) is not None
    assert matches(plain, statement_of(twice_inverted)) is not None


def test_a_conjugate_field_is_a_difference():
    problem = Problem(SQUARE, [x <= sp.cos(sp.pi / 7)], 1)
    document = statement_of(problem)
    document["field"]["interval"] = ["0", "0.5"]
    assert "lacks the problem's constraint" in matches(problem, document)


def test_a_certificates_candidates_are_taken_as_they_stand():
    problem = Problem({"m": Categories(["a", "b"])}, model=1, candidates={"m": ["a", "b"]})
    long = Problem([x], model=1, candidates=[["21e999"], [0]])
    assert matches(long, statement_of(long)) is None
    document = statement_of(problem)
    document["problem"]["candidates"].pop()
    assert "candidates" in matches(problem, document)


def test_the_fields_generator_is_isolated_once(monkeypatch):
    problem = Problem(SQUARE, [x <= sp.cos(sp.pi / 7), y <= sp.cos(2 * sp.pi / 7)], 1)
    document, calls, isolate = statement_of(problem), [], sp.rootof
    monkeypatch.setattr(sp, "rootof", lambda *given: calls.append(given) or isolate(*given))
    assert matches(problem, document) is None
    assert len(calls) == 1
