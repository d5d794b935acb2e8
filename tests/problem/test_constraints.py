"""`<`, `>`, `!=`, `not` and `if` mean what they mean in Python."""

import itertools
from fractions import Fraction

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symdesign as sd
from symdesign.check.points import Batch, admitted, combinations
from symdesign.check.statement import Statement
from symdesign.check.theorem import point_entries
from symdesign.problem import statement_of

VALUES = {"a": [1, 2, 3, 4], "b": [0, Fraction(1, 2), 1], "m": ["p", "q"]}
LEVELS = {"a": sd.Levels(VALUES["a"]), "b": sd.Levels(VALUES["b"]), "m": sd.Categories(VALUES["m"])}
STEPS = LEVELS | {"a": sd.Range(1, 4, step=1), "b": sd.Range(0, 1, step=0.5)}
GRID = list(itertools.product(*VALUES.values()))
KINDS = {
    "levels": {"factors": LEVELS},
    "candidates": {"factors": LEVELS | {"a": None, "b": None}, "candidates": GRID},
    "steps": {"factors": STEPS},
    "both": {"factors": STEPS | {"a": LEVELS["a"]}},
}

# Each condition is a pair: its text in a problem, and in Python.
comparisons = st.builds(
    "{} {} {}".format,
    st.sampled_from(["a", "2*b", "a - 2*b", "a*b", "3 - a", "2"]),
    st.sampled_from(["<", ">", "!=", "<=", ">=", "=="]),
    st.sampled_from(["1", "2", "3", "a", "4*b"]),
) | st.sampled_from(["m == 'p'", "m != 'p'"])


def joined(ours, pythons):
    return lambda *parts: (
        ours.format(*(part[0] for part in parts)),
        pythons.format(*(part[1] for part in parts)),
    )


conditions = st.recursive(
    comparisons.map(lambda text: (text, text)),
    lambda inner: st.one_of(
        st.builds(joined("not ({})", "not ({})"), inner),
        st.builds(joined("({}) or ({})", "({}) or ({})"), inner, inner),
        st.builds(joined("({}) and ({})", "({}) and ({})"), inner, inner),
        st.builds(joined("if ({}) then {}", "({1}) if ({0}) else True"), inner, inner),
    ),
    max_leaves=4,
)


def in_python(text):
    return {row for row in GRID if eval(text, {}, dict(zip(VALUES, row, strict=True)))}


def allowed(problem):
    """The settings that the checker takes the problem's region to hold."""
    statement = Statement(statement_of(problem))
    batch = Batch(
        statement.candidates or list(combinations([f.settings for f in statement.factors.values()]))
    )
    inside = itertools.compress(batch.points, admitted(statement, batch.points, batch.signs))
    return {tuple(point_entries(statement, point)) for point in inside}


def runs_of(problem, count):
    points = sd.solve(problem, runs=count, gap=1e-3).design.points
    return [tuple(e if isinstance(e, str) else Fraction(str(e)) for e in row) for row in points]


@settings(max_examples=300)
@given(conditions, st.sampled_from(["levels", "candidates"]))
def test_the_settings_are_those_that_python_allows(condition, kind):
    problem = sd.Problem(constraints=condition[0], model=1, **KINDS[kind])
    assert allowed(problem) == in_python(condition[1])


@settings(max_examples=40)
@given(conditions, st.sampled_from(list(KINDS)))
def test_a_plan_takes_the_farthest_runs_that_python_allows(condition, kind):
    problem = sd.Problem(constraints=condition[0], model=["1", "a"], **KINDS[kind])
    expected = in_python(condition[1])
    ends = {row[0] for row in expected}
    try:
        runs = runs_of(problem, 2)
    except sd.InputError:
        assert len(ends) < 2
    else:
        assert set(runs) <= expected and {run[0] for run in runs} == {min(ends), max(ends)}


@pytest.mark.parametrize(
    ("factor", "constraint", "degree", "runs"),
    [
        (sd.Levels([1, 2, 3, 4]), "x < 4", 1, ["1", "3"]),
        (sd.Range(150, 250, step=5), "x < 250", 1, ["150", "245"]),
        (sd.Range(0, 10**7, step=1), "0 < x", 1, ["1", "10000000"]),
        ((150, 250), "x < 250", 1, ["150", "249.9999"]),
        ((0, 2), "x != 0", 1, ["0.000001", "2"]),
        ((0, 1), "x != sqrt(2)/2 and not x >= 1", 1, ["0", "0.999999"]),
        (sp.Interval.Lopen(0, 2), (), 1, ["0.000001", "2"]),
    ],
)
def test_a_run_stays_one_step_or_one_digit_inside(factor, constraint, degree, runs):
    found = sorted(x for (x,) in runs_of(sd.Problem({"x": factor}, constraint, degree), len(runs)))
    assert found == list(map(Fraction, runs))


def test_a_forbidden_corner_on_steps_gives_way_to_its_neighbour():
    factors = {"heat": sd.Range(150, 250, step=5), "minutes": sd.Range(10, 50, step=1)}
    problem = sd.Problem(factors, "if heat >= 250 then minutes <= 20", "interactions")
    assert set(runs_of(problem, 4)) == {(150, 10), (150, 50), (250, 10), (245, 50)}


def test_a_run_on_a_circle_avoids_a_forbidden_half():
    problem = sd.Problem({"x": (-1, 1), "y": (-1, 1)}, ["x^2 + y^2 == 1", "y > 0"], 1)
    assert 0 < min(y for _, y in runs_of(problem, 3)) < 1e-5


def test_a_plan_needs_a_point_that_is_allowed_as_written():
    with pytest.raises(sd.InputError, match=r"empty.*x < 0"):
        sd.solve(sd.Problem({"x": (0, 1), "y": (0, 1)}, "x < 0", ["1", "y"]), runs=2)


def test_irrational_levels_and_quotients_are_exact_too():
    problem = sd.Problem({"x": sd.Levels([0, 1, "sqrt(2)", 2])}, "2/x > sqrt(2) or x > 2", 1)
    assert allowed(problem) == {(1,)}


def test_many_settings_need_not_be_tried():
    factors = {f"x{i}": sd.Levels([0, "1/2"]) for i in range(40)}
    problem = sd.Problem(factors, f"{' + '.join(factors)} < 2", 0)
    assert problem.constraints[0].rhs == sp.Rational(3, 2)


def test_implies_is_if_then_and_a_declared_name_wins():
    x, y = sp.symbols("x y")
    square = {x: (0, 1), y: (0, 1)}
    text = sd.Problem(square, "IF x >= 0.5 THEN y <= x", 1)
    assert text == sd.Problem(square, sp.Implies(x >= 0.5, y <= x), 1)
    assert text != sd.Problem(square, "x <= 0.5 or y <= x", 1)
    named = sd.Problem(
        {"if": (0, 1), "m": sd.Categories(["now", "then"])}, "if <= 1 or m == then", 1
    )
    assert named.constraints[0].free_symbols == set(sp.symbols("if m_then"))


@pytest.mark.parametrize(
    ("written", "closed", "difference"),
    [
        ("n < 4", "n <= 4", "allows runs with n = 4"),
        ("not n >= 4 or x <= 0.5", "n <= 4 or x <= 0.5", "allows runs with n = 4"),
        ("n < 3.5", "n <= 3.5", None),
        ("n < 4 and n <= 2", "n <= 4 and n <= 2", None),
        ("x < 0.5", "x <= 0.5", None),
    ],
)
def test_a_certificate_about_the_closure_is_told_apart_where_that_allows_more(
    written, closed, difference
):
    problem = sd.Problem({"n": sd.Levels([1, 2, 3, 4]), "x": (0, 1)}, written, ["1", "n"])
    stored = sd.solve(problem.replace(constraints=closed), gap=1e-3).certificate
    if difference is None:
        assert sd.verify(stored, problem).gap <= 1e-3
    else:
        with pytest.raises(sd.InvalidCertificate, match=difference):
            sd.verify(stored, problem)
