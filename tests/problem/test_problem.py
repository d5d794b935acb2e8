"""Factors, models and criteria, stated in Python."""

import pickle
from dataclasses import FrozenInstanceError
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp

from symdesign.errors import InputError
from symdesign.problem import (
    Categories,
    Criterion,
    Factor,
    Levels,
    Problem,
    Range,
    examples,
    stated_problem,
    statement_of,
)

x, y = sp.symbols("x y")
SQUARE = {x: (-1, 1), y: (-1, 1)}
MIXTURE = {"a": (0, 100), "b": (0, 100), "c": (0, 100)}
TOTAL = ["a + b + c == 100"]


def test_text_and_sympy_state_the_same_problem():
    text = Problem({"x": [-1, 1], "y": {"range": [-1, 1]}}, ["0.5*x <= 1 - y"], "quadratic")
    symbolic = Problem(SQUARE, [x + 2 * y <= 2], 2)
    assert text == symbolic and hash(text) == hash(symbolic)
    assert text != symbolic.replace(constraints=[x + 2 * y >= 2])
    assert text != symbolic.replace(factors={x: Range(-1, 1, step=0.5), y: (-1, 1)})


@pytest.mark.parametrize("name", examples())
def test_examples_pickle_and_are_immutable(name):
    problem = Problem.example(name)
    document = statement_of(problem)
    assert statement_of(pickle.loads(pickle.dumps(problem))) == document
    with pytest.raises(FrozenInstanceError):
        problem.notes = ()


def test_replace_ignores_later_changes_to_the_arguments():
    terms, constraints = [1, x], [x <= y]
    problem = Problem(SQUARE, constraints, terms)
    terms.append(y)
    constraints.clear()
    changed = problem.replace(criterion="E")
    assert (changed.terms, changed.constraints) == ((1, x), (x <= y,))


def test_kinds_of_factors():
    problem = Problem(
        {
            "a": None,
            "b": (0, np.inf),
            "c": Range("-sqrt(2)", 1, step="1/3"),
            "d": Levels(np.array([0.1, 2])),
            "e": {"categories": ["u", 7]},
        },
        model=1,
    )
    a, b, c, d, e = problem.factors
    assert (a.low, a.high, b.low, b.high) == (None, None, 0, None)
    assert (c.low, c.step) == (-sp.sqrt(2), Fraction(1, 3))
    assert (d.levels, e.categories) == ((sp.Rational(1, 10), 2), ("u", "7"))
    assert problem.variables == sp.symbols("a b c d e_u e_7")


@pytest.mark.parametrize(
    ("model", "terms"),
    [
        (0, "1"),
        ("interactions", "1 a b c a*b a*c b*c"),
        (2, "1 a b c a^2 a*b a*c b^2 b*c c^2"),
        ("scheffe-linear", "a b c"),
        ("Scheffé quadratic", "a b c a*b a*c b*c"),
        ("special-cubic", "a b c a*b a*c b*c a*b*c"),
        ("scheffe-cubic", "a b c a*b a*c b*c a*b*(a-b) a*c*(a-c) b*c*(b-c) a*b*c"),
    ],
)
def test_named_models(model, terms):
    texts = Problem(MIXTURE, TOTAL, model).term_texts
    assert [text.replace(" ", "") for text in texts] == terms.split()


def test_scheffe_models_cross_with_process_factors():
    problem = Problem({"t": (1, 2), **MIXTURE}, ["a == 100 - b - c"], "scheffe-quadratic")
    assert problem.term_texts[6:] == ("a*t", "b*t", "c*t", "t^2")


def test_indicators_collapse_and_avoid_other_names():
    factors = {"m": Categories(["p", "q", "r"]), "m_q": (0, 1)}
    assert Problem(factors, model=["m^2*m"]).term_texts == ("m_q_", "m_r")
    assert len(Problem(factors, model=2).terms) == 1 + 3 + 3
    lone = {f"m{i}": Categories(["only"]) for i in range(50)}
    assert Problem(lone, model=200).terms == (1,)


def test_constraints_on_categories():
    m = sp.Symbol("m")
    factors = {x: (0, 1), m: Categories(["p", "q"])}
    text = Problem(factors, ["not m == 'q' or x <= 0.5"], 1)
    assert text == Problem(factors, [sp.Ne(m, sp.Symbol("q")) | (x <= 0.5)], 1)
    assert text.constraints == (sp.Eq(sp.Symbol("m_q"), 0) | (x <= sp.Rational(1, 2)),)


def test_floats_and_strict_inequalities_are_noted():
    problem = Problem(SQUARE, [0.1 * (x + 0.7) < y], 1)
    assert problem.constraints == (x / 10 + sp.Rational(7, 100) <= y,)
    assert "15 significant digits" in problem.notes[0] and "closure" in problem.notes[1]
    assert Problem(SQUARE, [0.1 * x <= y], 1).notes == ()


def test_a_positive_symbol_keeps_the_bound_that_sympy_drops():
    p = sp.Symbol("p", positive=True)
    assert Problem([p], [0 <= p <= 1], 1).factors[0].low == 0
    with pytest.raises(InputError, match="dropped a bound"):
        Problem(["p"], [0 <= p <= 1], 1)


def test_coded_units():
    factors = {x: (150, 250), y: Levels([1, 2, 5])}
    problem = Problem(factors, model=[x, y, x**2], criterion={"c": {x: 300, y: 1}}, coded=True)
    assert [term.subs({x: 150, y: 5}) for term in problem.terms] == [-1, 1, 1]
    assert problem.criterion.c == (2, -1, 4)
    assert problem.replace(criterion={"Ds": ["x^2"]}).criterion.terms == (2,)


@pytest.mark.parametrize(
    ("criterion", "stated"),
    [
        ("a", {"name": "A"}),
        ({"phi": -0.5}, {"name": "phi", "q": "-0.5"}),
        ({"phi": 0}, {"name": "D"}),
        ({"c": [0, "1/3", 1]}, {"name": "c", "c": ["0", "1/3", "1"]}),
        ({"c": {"x": 2}}, {"name": "c", "c": ["1", "2", "4"]}),
        ({"Ds": ["x*x", 1]}, {"name": "Ds", "terms": [0, 2]}),
        ({"I": np.eye(3)}, {"name": "I", "moments": [list("100"), list("010"), list("001")]}),
    ],
)
def test_criteria(criterion, stated):
    problem = Problem({x: (-1, 1)}, model=2, criterion=criterion)
    document = statement_of(problem)
    assert document["problem"]["criterion"] == stated
    assert stated_problem(document) == problem
    assert problem.replace(criterion=problem.criterion) == problem


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"factors": {x: (1, "sqrt(0.5)")}}, "factor 'x'.*reversed"),
        ({"factors": {x: (0, 1, 2)}}, "two ends"),
        ({"factors": {x: (0, float("nan"))}}, "not a finite"),
        ({"factors": {x: {"level": [1]}}}, "did you mean 'levels'"),
        ({"factors": {x: Levels(["sqrt(3 + 2*sqrt(2))", "1 + sqrt(2)"])}}, "twice"),
        ({"factors": {x: Range(0, 1, step=0)}}, "positive"),
        ({"factors": [x, "x"]}, "twice"),
        ({"factors": [Factor("x", x, sp.S.One, sp.S.Zero)]}, "reversed"),
        ({"factors": []}, "no factors"),
        ({"constraints": [x + y == 1]}, "constraint 1.*Eq"),
        ({"constraints": [sp.sin(x) <= 1]}, "'sin'"),
        ({"constraints": [sp.Le(x, sp.pi)]}, "not a real algebraic"),
        ({"model": None}, "model is missing"),
        ({"model": "quadratc"}, "did you mean 'quadratic'"),
        ({"model": "scheffe-linear"}, "needs a mixture"),
        ({"model": 100}, "number of terms"),
        ({"model": ["1/x"]}, "term 1.*not a polynomial"),
        ({"model": [sp.tan(sp.pi / 2, evaluate=False)]}, "not a real algebraic"),
        ({"criterion": Criterion("Ds", terms=(0, 3))}, "beyond the model's 3"),
        ({"weight": "x <= 1"}, "weight.*not a comparison"),
        ({"criterion": "phi"}, "needs its data"),
        ({"criterion": {"phi": 2}}, "at most 1"),
        ({"criterion": {"c": [1, 0]}}, "2 entries.*3 terms"),
        ({"criterion": {"c": [0, 0, 0]}}, "c is zero"),
        ({"criterion": {"c": {"x": 1}}}, "lacks the factor 'y'"),
        ({"criterion": {"Ds": ["x^2"]}}, "unknown term"),
        ({"criterion": {"I": np.triu(np.ones((3, 3)))}}, "not symmetric"),
        ({"factors": [x], "coded": True}, "both ends"),
    ],
)
def test_faults(changes, cause):
    with pytest.raises(InputError, match=cause):
        Problem(**({"factors": SQUARE, "model": 1} | changes))


@pytest.mark.parametrize(
    "given",
    [sp.FiniteSet(1, 0), sp.Range(2), range(2), {1, 0}, Levels(sp.FiniteSet(0, 1))],
    ids=str,
)
def test_a_finite_set_gives_levels(given):
    assert Problem({x: given}, model=1).factors[0].levels == (0, 1)


def test_a_union_keeps_its_gaps_when_the_constraints_are_replaced():
    problem = Problem({x: sp.Union(sp.Interval(0, 1), sp.FiniteSet(3))}, x >= 0.5, 1)
    expected = Problem({x: (0, 3)}, "0 <= x <= 1 or x == 3", 1)
    assert problem.replace(constraints=()) == expected


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (sp.Interval(1, 0), "empty"),
        (sp.Union(sp.Interval(0, 1), sp.Integers), "intervals and points"),
        (["A", "B"], r'categories = \["A", "B"\]'),
        (["low", "medium", "high"], "categories = "),
        (Levels(["A", "B"]), "categories = "),
        ({"A", "B"}, "categories = "),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_factor_that_is_no_range_is_told_how_to_be_written(given, cause):
    with pytest.raises(InputError, match=cause):
        Problem({x: given}, model=1)


def test_short_and_long_floats_are_the_numbers_given():
    text = "0.123456789012345678901234567891"
    with mpmath.workdps(30):
        long = mpmath.mpf(text)
    assert Problem({x: (0, long)}, model=1).factors[0].high == sp.Rational(text)
    for given, meant in [(np.float32(1234567), "1234567"), (np.float32(0.1), "0.1")]:
        problem = Problem({x: (0, given)}, [x <= given], 1)
        assert problem.factors[0].high == problem.constraints[0].rhs == sp.Rational(meant)


def test_assumptions_that_rule_out_a_value_are_warned_of():
    p, q = sp.Symbol("p", positive=True), sp.Symbol("q", nonnegative=True)
    (note,) = Problem({p: (0, 1), y: (0, 1)}, sp.Or(p <= 0, y <= 0.5), 1).notes
    assert "p can be 0" in note and "assumptions" in note
    assert Problem({p: (1, 2), q: (0, 1)}, p + q <= 2, 1).notes == ()


def test_a_sum_is_read_as_its_terms_and_one_in_a_list_is_noted():
    assert Problem(SQUARE, model="1 + x + x*y - y^2").terms == (1, x, x * y, -(y**2))
    assert Problem(SQUARE, model="y").terms == (y,)
    (note,) = Problem(SQUARE, model=["x + y"]).notes
    assert "one term and no intercept" in note


@pytest.mark.parametrize("name", ["flow rate", "flow (l/h)", "x-2"])
def test_a_name_without_its_backticks_is_pointed_out(name):
    with pytest.raises(InputError, match="backticks"):
        Problem({name: (1, 2)}, f"{name} <= 1.5", 1)
