"""The grammar of formulas, its limits, and fuzzing."""

import contextlib

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from symdesign.check.statement import Statement
from symdesign.errors import InputError
from symdesign.problem import Problem, matches, statement_of

x, y = sp.symbols("x y")
SQUARE = {x: (-1, 1), y: (-1, 1)}
SEEDED = settings(max_examples=200, derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(x**2)),
        ("2^3^2*x", 512 * x),
        ("x**2*y/4", x**2 * y / 4),
        ("1/2*x - y - 1", x / 2 - y - 1),
        ("2^-1 + x*-y", sp.Rational(1, 2) - x * y),
        ("0.1*x + 1.5e-3", x / 10 + sp.Rational(3, 2000)),
        ("x² − 3×y³", x**2 - 3 * y**3),
        ("√2·x + 8^(2/3)", sp.sqrt(2) * x + 4),
        ("(x + 1)^0", 1),
    ],
)
def test_precedence_and_spellings(text, expected):
    assert Problem(SQUARE, model=[text]).terms == (expected,)


def test_and_binds_tighter_than_or_and_not_is_pushed_inward():
    problem = Problem(SQUARE, ["x <= 0 or y <= 0 and x >= 1", "not (x < 0 or y > 1)"], 1)
    assert problem.constraints == ((x <= 0) | ((y <= 0) & (x >= 1)), (x >= 0) & (y <= 1))
    assert problem.notes == ()


def test_declared_names_win_and_any_name_can_be_quoted():
    names = ["lambda", "E", "I", "pi", "gamma", "flow (l/h)", "or"]
    problem = Problem(names, model=["lambda*E*I*pi*gamma", "`flow (l/h)`*`or`"])
    assert problem.terms == (sp.prod(problem.symbols[:5]), sp.prod(problem.symbols[5:]))
    assert problem.term_texts[1] == "`flow (l/h)`*`or`"


def test_a_denominator_is_not_cancelled():
    problem = Problem(SQUARE, ["x/x <= 1"], 1)
    quotient = ["*", ["factor", "x"], ["^", ["factor", "x"], -1]]
    assert statement_of(problem)["problem"]["constraints"] == [["<=", quotient, "1"]]
    assert problem.constraints[0].has(1 / x)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sin(x) <= 1", "function 'sin' at column 1"),
        ("2x <= 1", "'x' at column 2.*product with"),
        ("x + y = 1", "write '=='"),
        ("x <= 0,5", "decimals with a point"),
        ("X <= 1", "did you mean 'x'"),
        ("(x <= 1", "is missing"),
        ("x + y", "needs a comparison"),
        ("x and y <= 1", "applies to comparisons"),
        ("(x <= 1) + 1 <= 2", "where a number is expected"),
        ("if x >= 0", "needs its 'then'"),
        ("if x then y <= 0", "applies to comparisons"),
        ("x <= 0 and if x <= y then y <= 0", "round brackets"),
        ("sqrt(x) <= 1", "only a number"),
        ("2^x <= 1", "exponent"),
        ("x <= sqrt(1 - sqrt(2))", "negative number"),
        ("x <= pi", "not an algebraic"),
        ("x/(y - y) <= 1", "division by zero"),
        ("x <= 1/(sqrt(2)^2 - 2)", "division by zero"),
        ("__import__('os') <= 1", "not allowed"),
    ],
)
def test_faults_name_their_cause_and_place(text, cause):
    with pytest.raises(InputError, match=f"^constraint 2 .*{cause}"):
        Problem(SQUARE, ["x <= 1", text], 1)


def _doubled(times):
    expression = x
    for _ in range(times):
        expression = sp.Add(expression, expression, evaluate=False)
    return expression


@pytest.mark.parametrize(
    "term",
    [
        "x^(10^12)",
        "7^7^7^7^7",
        "(x+y+1)^5000",
        "(x^100)^3",
        "1e-777777777",
        "9" * 1001,
        "(" * 20_000 + "x" + ")" * 20_000,
        "(" * 51 + "x" + ")" * 51,
        "((sqrt(2) + 1)^200)^200",
        "(x + y + sqrt(2) + 3^(1/8))^200",
        "sqrt(2) + sqrt(3) + sqrt(5) + sqrt(7) + sqrt(11)",
        x ** (10**12),
        sp.Integer(10) ** 10_000 * x,
        sp.Float(1e-300) ** 30_000,
    ],
    ids=lambda term: term[:20] if isinstance(term, str) else "sympy",
)
def test_limits(term):
    with pytest.raises(InputError, match="above the limit") as refusal:
        Problem(SQUARE, model=[term])
    assert len(str(refusal.value)) < 200


def test_shared_subexpressions_count_each_time():
    with pytest.raises(InputError, match="above the limit"):
        Problem(SQUARE, model=[_doubled(40)])


TOKENS = [*"xy()()+-*/^<>=.e0129 ²√`'", "<=", ">=", "==", " and ", " or ", "not ", "sqrt", "1e999"]
EXPRESSIONS = st.recursive(
    st.sampled_from(["x", "y", "0", "1", "2", "0.5", "(1/3)", "sqrt(2)", "sqrt(3)", "2^(1/3)"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/"), inner)
        | st.builds("({})^{}".format, inner, st.integers(-2, 3))
        | st.builds("(-{})".format, inner)
    ),
    max_leaves=7,
)


@SEEDED
@given(st.lists(st.sampled_from(TOKENS), max_size=14).map("".join) | st.text(max_size=20))
def test_any_text_is_refused_or_stated_for_the_checker(text):
    for constraint in (text, f"{text} <= 1"):
        with contextlib.suppress(InputError):
            problem = Problem(SQUARE, [constraint], 1)
            assert len(Statement(statement_of(problem)).constraints) == 1


@SEEDED
@given(EXPRESSIONS)
def test_a_term_has_the_value_that_sympy_gives_it_and_survives_printing(text):
    try:
        problem = Problem(SQUARE, model=[text])
    except InputError as error:
        assert any(cause in str(error) for cause in ("by zero", "not a polynomial", "exponent 0"))
        return
    point = {x: sp.Rational(37, 100), y: sp.Rational(-81, 100)}
    # The strategy above, not a user, wrote this text.
    expected = sp.sympify(text, rational=True).subs(point)
    assert abs(problem.terms[0].subs(point).evalf(80) - expected.evalf(80)) < 1e-30
    assert Problem(SQUARE, model=problem.term_texts) == problem
    document = statement_of(problem)
    assert len(Statement(document).terms) == 1
    assert matches(problem, document) is None
