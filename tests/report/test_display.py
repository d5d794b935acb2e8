"""Problems, designs, solutions and certificates as text, HTML, TeX, arrays and files."""

import pickle
import sys
from fractions import Fraction

import pytest

import symdesign as sd
from symdesign.problem.display import words
from symdesign.problem.tables import read_table
from symdesign.report.page import readable


@pytest.fixture(scope="module")
def awkward():
    factors = {"weight": (0, 3), "<b>": sd.Categories(["=1+1", "$é$"])}
    return sd.solve(sd.Problem(factors, model="interactions"))


@pytest.mark.parametrize(
    ("column", "shown"),
    [
        (["-1", "0", "1"], ["-1", "0", "1"]),
        (["-1", "-1.234567890123e-45", "0.4472135954999"], ["-1.00000", "0.00000", "0.44721"]),
        (["0.000001", "1000"], ["0.000001", "1000.000000"]),
        (["1e-20", "2.333333333333e-20"], ["1e-20", "2.33333e-20"]),
        (["0", "0"], ["0", "0"]),
    ],
)
def test_a_column_keeps_the_digits_that_tell_its_entries_apart(column, shown):
    assert readable(column) == shown


def test_a_small_weight_is_not_shown_as_zero():
    assert readable(["0.99999999999876543", "1.23456789012e-12"], shares=True)[1] == "1.23457e-12"


def test_a_solution_shows_few_digits_and_what_is_proven():
    lines = str(sd.solve(sd.Problem({"x": (-1, 1)}, model=3))).splitlines()
    assert [line.split() for line in lines[:3]] == [
        ["x", "weight"],
        ["-1.00000", "0.25"],
        ["-0.44721", "0.25"],
    ]
    assert lines[-1].startswith("Proven: ")


def test_only_print_shows_every_row_of_a_long_design():
    design = sd.solve(
        sd.Problem({"x": sd.Categories([f"c{i}" for i in range(32)])}, model=1)
    ).design
    assert len(str(design).splitlines()) == 33
    assert len(repr(design).splitlines()) < 30
    assert "Of 32 rows, 20 are shown" in design._repr_html_()


def test_names_are_neither_markup_nor_formulas(awkward):
    html = awkward._repr_html_()
    assert "&lt;b&gt;" in html
    assert "<b>" not in html
    assert "$é$" not in html
    assert words("5% of a_b") == r"\text{5}\%\text{ of a}\_\text{b}"


@pytest.mark.parametrize("name", ["design.csv", "design.xlsx"])
def test_a_saved_design_reads_back_although_a_factor_is_named_weight(awkward, tmp_path, name):
    awkward.design.save(tmp_path / name)
    table = read_table(tmp_path / name, awkward.problem.factors)
    assert sorted(table.rows) == [(0, "$é$"), (0, "=1+1"), (3, "$é$"), (3, "=1+1")]
    assert table.weights == (Fraction(1, 4),) * 4


def test_arrays_and_frames_keep_categories_by_name(awkward):
    points, weights = awkward.to_numpy()
    assert sorted(points.tolist())[-1] == [3.0, "=1+1"]
    assert weights.tolist() == [0.25] * 4
    frame = awkward.to_pandas()
    assert list(frame.columns) == ["weight", "<b>", "Weight"]
    assert (frame["weight"].sum(), frame["Weight"].sum()) == (6, 1)


def test_without_pandas_the_error_says_so(awkward, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(sd.InputError, match="needs pandas"):
        awkward.to_pandas()


def test_a_certificate_claims_nothing_until_it_is_checked(awkward):
    assert "Proven" in repr(awkward.certificate)
    assert "Proven" not in repr(pickle.loads(pickle.dumps(awkward.certificate)))
    assert "Proven" not in sd.Certificate(b"not JSON")._repr_html_()


def test_a_problem_is_shown_as_it_was_written():
    factors = {"x": (0, 0.5), "chemical": sd.Levels([1, 2]), "k": sd.Categories(["a", "b"])}
    constraints = ["0.1 <= x + 0.25*chemical <= 1", "k != 'b' or x <= 1/3"]
    problem = sd.Problem(factors, constraints, ["1", "x"], criterion={"phi": -2})
    assert str(problem).splitlines() == [
        "Factors      0 <= x <= 0.5",
        "             chemical in {1, 2}",
        "             k in {a, b}",
        "Constraints  0.1 <= x + 0.25*chemical <= 1",
        "             k != 'b' or x <= 1/3",
        "Model        1, x",
        "Criterion    phi, with q = -2",
    ]
    tex = problem._repr_latex_()
    assert r"0.1 \leq x + 0.25\,{\text{chemical}} \leq 1" in tex
    assert r"k \neq \text{b}\ \text{ or }\ x \leq \frac{1}{3}" in tex
