"""A table's cells may be any real algebraic numbers."""

from fractions import Fraction

import pytest
import sympy as sp

import symdesign as sd
from symdesign.plans.rows import design_table

T = sp.Symbol("t")
LINE = sd.Problem({"x": (-2, 2)}, model=1)


def table(tmp_path, text):
    (path := tmp_path / "design.csv").write_text(text, encoding="utf-8")
    return design_table(path, LINE)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("-sqrt(5)/5", -sp.sqrt(5) / 5),
        ("−√2", -sp.sqrt(2)),
        ("2^(1/3)", sp.cbrt(2)),
        ("cbrt(2)", sp.cbrt(2)),
        ("cos(2*pi/7)", sp.cos(2 * sp.pi / 7)),
        ("sin(π/6)", Fraction(1, 2)),
        ("sqrt(1,44)", Fraction(6, 5)),
        ("CRootOf(x**3 - x - 1, 0)", sp.CRootOf(T**3 - T - 1, 0)),
        ("1/3 + 1e-40", Fraction(1, 3) + Fraction(1, 10**40)),
        ("sqrt(3 + 2*sqrt(2)) - sqrt(2)", Fraction(1)),
    ],
)
def test_a_formula_is_a_run_in_any_row(cell, value, tmp_path):
    found = table(tmp_path, f"x;note\n{cell};\n0;\n{cell};\n")
    assert found.rows == ((value,), (0,), (value,))
    assert found.notes == ("These columns were ignored: note.",)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("sqrt(-1)", "negative number"),
        ("sqrt(5", "is missing"),
        ("cos(1)", "rational multiple of pi"),
        ("tan(pi/2)", "not a real algebraic number"),
        ("sin(x)", "not allowed"),
        ("CRootOf(t^2 + 1, 0)", "has 0 real roots"),
        ("CRootOf(t^3 - 2)", "as in CRootOf"),
        ("1/(sqrt(2) - sqrt(2))", "division by zero"),
        ("1-2", "not a number"),
        ("1/2/20", "not a number"),
        ("1+-0.1", "not a number"),
        ("=sqrt(2)", "write its value"),
    ],
)
def test_a_faulty_one_is_named(cell, cause, tmp_path):
    with pytest.raises(sd.InputError, match=f"line 4, column 'x': .*{cause}"):
        table(tmp_path, f"x;y\n0;1\n1;1\n{cell};1\n")


def test_weights_may_be_irrational_and_counts_not():
    audit = sd.evaluate(LINE, {-2: sp.sqrt(2), 2: 2 - sp.sqrt(2)})
    assert audit.design.weights == (sp.sqrt(2) / 2, 1 - sp.sqrt(2) / 2)
    with pytest.raises(sd.InputError, match="cannot be negative"):
        sd.evaluate(LINE, {-2: 1 - sp.sqrt(2), 2: 1})
    with pytest.raises(sd.InputError, match="whole number"):
        sd.evaluate(LINE, {"x": [-2, 2], "count": [sp.sqrt(2), 1]})


def test_a_mapping_of_whole_numbers_counts_runs():
    assert design_table([{-2: 2}, {2: 1}], LINE).amounts == [2, 1]
    assert not design_table({-2: 0.5, 2: 0.5}, LINE).is_runs
    assert sd.solve(LINE, runs=2, augment={-2: 2}).design.points == ((2,), (2,))
    with pytest.raises(sd.InputError, match="point 1 has 2 entries"):
        design_table({(0, 1): 1}, LINE)


def test_irrational_candidates_are_coded_and_compared_exactly():
    candidates = {"x": ["-sqrt(2)", 0, "sqrt(2)", "sqrt(3)"]}
    problem = sd.Problem(None, ["x^2 < 3"], model=1, candidates=candidates)
    assert sd.solve(problem, exact=True).design.points == ((-sp.sqrt(2),), (sp.sqrt(2),))
    term = problem.replace(coded=True).terms[1]
    assert sp.simplify(term.subs(problem.symbols[0], sp.sqrt(3))) == 1
