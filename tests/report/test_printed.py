"""A reader who types in the LaTeX table can confirm the theorem above it."""

import re
from fractions import Fraction

import pytest
import sympy as sp

import symdesign as sd
from symdesign.algebra.expressions import plainest
from symdesign.check.certificate import check
from symdesign.report.printed import shortened
from tests.report import samples
from tests.report.conftest import PROBLEMS

LINE = sd.Problem({"x": (-1, 1)}, model=4)
MIXTURE = sd.Problem(
    {"a": (0.1, 0.7), "b": (0, 1), "c": (0, 1)},
    ["a + b + c == 1"],
    "a + b + c + a*b + a*c + b*c + a*b*(a - b)",
)
CASES = {
    "polygon": sd.Problem.from_toml(PROBLEMS["polygon"]),
    "moon": sd.Problem.from_toml(PROBLEMS["moon"]).replace(model=2),
    "mixture": MIXTURE,
    "plane": sd.Problem({"x": (0, 1), "y": (0, 1)}, ["3*x + 7*y == 2"], "1 + x + x^2 + x^3"),
    "far": sd.Problem({"t": (1_700_000_000, 1_700_000_040)}, model=3),
    "A": LINE.replace(criterion="A"),
}


def number(tex):
    text = re.sub(r"\\sqrt\{([0-9]+)\}", r"sqrt(\1)", tex)
    text = re.sub(r"\\tfrac\{(.*?)\}\{([0-9]+)\}", r"(\1)/\2", text)
    text = re.sub(r"\^\{(-?[0-9]+)\}", r"**(\1)", text)
    return sp.sympify(re.sub(r"\\cdot|\\,", "*", text), rational=True)


def read_back(certificate, **options):
    """The theorem's text, and the table's rows without their numbers."""
    text = " ".join(certificate.to_latex(**options).split()).partition("Theorem.")[2]
    theorem, _, table = text.partition(r"\end{center}")[0].partition(r"\begin{center}")
    rows = {}
    for body in re.findall(r"\\midrule(.*?)\\bottomrule", table):
        for row in body.split(r"\\")[:-1]:
            index, *entries = re.findall(r"\$(.*?)\$", row)
            rows.setdefault(index, []).extend(map(number, entries))
    return theorem, list(rows.values())


def stated(theorem, words):
    return Fraction(str(number(re.search(rf"{words} \$(.*?)\$", theorem)[1])))


def audited(problem, rows):
    design = {tuple(row[:-1]): row[-1] for row in rows}
    return sd.evaluate(problem, design, gap="1e-25")


def stored_rows(certificate):
    """The certificate's design in SymPy, exactly."""
    checked = check(certificate.document)
    pairs = zip(checked.design.points, checked.design.weights, strict=True)
    return [[plainest(x, None) for x in (*point, weight)] for point, weight in pairs]


@pytest.mark.parametrize("name", CASES)
def test_the_table_bears_out_its_theorem(name):
    certificate = sd.solve(CASES[name]).certificate
    theorem, rows = read_back(certificate)
    assert (theorem, rows) == read_back(certificate, short=True)
    assert "The entries are exact." in theorem
    assert sum(row[-1] for row in rows) == 1
    audit = audited(CASES[name], rows)
    assert sorted(stored_rows(audit.certificate)) == sorted(rows)  # no point has been moved
    assert audit.efficiency[0] >= stated(theorem, "at least") >= 1 - Fraction(2, 10**9)


def test_the_table_has_the_stated_largest_variance():
    theorem, rows = read_back(sd.solve(LINE.replace(criterion="G")).certificate)
    x = sp.Symbol("x")
    terms = sp.Matrix([x**k for k in range(5)])
    information = sum((w * (terms * terms.T).subs(x, at) for at, w in rows), sp.zeros(5))
    variance = sp.Poly((terms.T * information.inv() * terms)[0], x)
    room = 5 / sp.Rational(stated(theorem, "at least")) - variance
    assert room.eval(0) > 0 and room.count_roots(-1, 1) == 0


def test_the_table_of_a_plan_has_its_runs_and_bears_out_both_bounds():
    theorem, rows = read_back(sd.solve(CASES["polygon"], runs=8).certificate)
    assert sum(row[-1] for row in rows) == 8
    low, high = audited(CASES["polygon"], rows).efficiency
    assert stated(theorem, "at least") <= low <= high <= stated(theorem, "at most")


def test_an_audit_of_long_numbers_is_rounded_with_both_its_bounds():
    seventh = sp.Rational(10**40 // 7, 10**40)
    audit = sd.evaluate(LINE.replace(model=2), {-1: 1, seventh + sp.Rational(1, 10**5): 1, 1: 1})
    theorem, rows = read_back(audit.certificate)
    assert rows[1][0] == sp.Rational("0.14286714")
    low, high = audited(LINE.replace(model=2), rows).efficiency
    assert stated(theorem, "at least") <= low <= high <= stated(theorem, "at most")


def test_on_a_sphere_the_theorem_speaks_of_points_nearby():
    solution = sd.solve(sd.Problem.from_toml(PROBLEMS["sphere"]))
    theorem, rows = read_back(solution.certificate)
    reach = stated(theorem, "within")
    assert "is rounded" in theorem and reach < 1e-8
    assert sum(row[-1] for row in rows) == 1
    for row, point in zip(rows, solution.design.points, strict=True):
        assert max(abs(a - b) for a, b in zip(row, point, strict=False)) <= reach


def test_the_enclosed_optimum_is_as_near_the_table_as_is_stated():
    solution = sd.solve(CASES["polygon"], exact=True)
    theorem, rows = read_back(solution.certificate)
    pairs = zip(rows, stored_rows(solution.certificate), strict=True)
    farthest = max(abs(a - b) for pair in pairs for a, b in zip(*pair, strict=True))
    assert 0 < farthest + solution.verdict.distance <= stated(theorem, "within") < 1e-7


def test_a_singular_design_keeps_the_point_that_it_needs():
    at = sp.Rational(3**70, 7**40)
    problem = LINE.replace(model=2, criterion={"c": [1, at, at**2]})
    audit = sd.evaluate(problem, {at: 1})
    theorem, [(x, weight)] = read_back(audit.certificate)
    assert 0 < abs(x - at) <= stated(theorem, "within") and weight == 1
    assert stated(theorem, "at least") > 0.999


def test_a_refuted_design_is_never_rounded():
    near = sp.Rational(1, 10**30) + sp.Rational(1, 7**30)
    audit = sd.evaluate(LINE.replace(model=2), [-1, near, 1], exact=True)
    assert audit.optimal is False
    assert f"/{near.q}" in re.sub(r"\\allowbreak|\s", "", audit.certificate.to_latex())


def test_a_short_design_keeps_its_certificate():
    checked = check(samples.interval() | {"claim": {"gap": "1e-20"}})
    assert shortened(checked) is checked


@pytest.mark.parametrize(("model", "is_rounded"), [(1, False), (2, True), (3, True)])
def test_a_summary_says_if_its_table_is_rounded(model, is_rounded):
    for exact in (False, True):
        solution = sd.solve(LINE.replace(model=model), exact=exact)
        for text in (str(solution), solution._repr_html_(), repr(solution.design)):
            assert ("The table is rounded." in text) == is_rounded


def test_a_table_of_efficiencies_says_that_it_is_rounded():
    table = sd.compare(LINE.replace(model=2), [-1, 0, 1], ["A"])
    assert "0.888888" in str(table) and "rounded outward" in str(table)
