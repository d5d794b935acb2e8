"""The checker accepts a witness just if it shows that the design is not optimal."""

from fractions import Fraction

import pytest
import sympy as sp

import symdesign as sd
from symdesign.check.certificate import check
from symdesign.check.criterion import Determinant
from symdesign.check.extensions.gradient import gradient
from symdesign.check.theorem import theorem
from tests.check.documents import ABSENT, broken_rule, changed, load

THIRDS = {"kind": "points", "points": [["-1"], ["0"], ["1"]], "weights": ["1/3"] * 3}


def test_the_gradient_of_d_is_the_inverse():
    hilbert = [[Fraction(1, i + j + 1) for j in range(3)] for i in range(3)]
    assert sp.Matrix(gradient(Determinant(3), hilbert).matrix) == sp.Matrix(hilbert).inv()
    assert gradient(Determinant(2), [[Fraction(1)] * 2] * 2) is None


def test_the_theorem_shows_the_witness():
    # On −1, 1/2 and 1, Lagrange's polynomials are 1/6, 4/3 and −1/2 at 0. So p_d(0) = 37/6.
    verdict = sd.verify(load("witness"))
    assert (verdict.optimal, verdict.witness) == (False, ("0",))
    assert verdict.summary.startswith("The design is not D-optimal: p_d(0) = 6.166… > 3.")


def test_few_digits_do_not_change_the_printed_height():
    # Those polynomials are 10/27, 32/27 and −5/9 at −1/3, so p_d(−1/3) = 1349/243.
    document = changed(load("witness"), "witness", {"point": ["-1/3"], "digits": 2})
    assert "p_d(-1/3) = 5.551… > 3" in sd.verify(document).summary


def test_a_share_with_thousands_of_digits_is_printed():
    document = changed(load("witness"), "witness.share", "0." + "0" * 400 + "1e-4000")
    assert "moving 1e-4401 of its weight" in sd.verify(document).summary


def test_under_g_a_witness_is_said_to_raise_the_determinant_alone():
    # From the weights 1/4, 1/2, 1/4, these raise the largest variance from 4 to 4.17 and 4.44.
    problem = sd.Problem({"x": sd.Levels([-1, 0, 1])}, model=2, criterion="G")
    design = {-1: Fraction(1, 4), 0: Fraction(1, 2), 1: Fraction(1, 4)}
    document = sd.evaluate(problem, design, exact=True).certificate.document
    other = THIRDS | {"weights": ["0.24", "0.38", "0.38"]}
    for witness in ({"design": other}, {"point": ["1"], "share": "0.1"}, {"point": ["1"]}):
        text = theorem(check(changed(document, "witness", witness)))
        assert "largest det M" in text and "better" not in text and "improves" not in text


@pytest.mark.parametrize(
    ("name", "path", "value", "rule"),
    [
        ("witness", "witness.point", ["-1/2"], None),
        ("witness", "witness.point", ["2"], "support"),  # where p_d is far above 3
        ("witness", "witness.point", ["3/4"], "witness"),  # where it is below
        ("witness", "witness.point", ["1/2"], "witness"),  # an atom, where it is 3
        ("witness", "witness.share", "1/10", None),
        ("witness", "witness.share", "9/10", "witness"),  # too much of a good thing
        ("witness", "witness.share", "-1/10", "witness"),
        ("witness", "witness", {"design": THIRDS}, None),
        ("witness", "witness.design", THIRDS, "format"),
        ("witness", "version", 1, "version"),
        ("witness-share", "witness.share", ABSENT, "witness"),  # E has no exact gradient
        ("witness-share", "witness.point", ["1"], "witness"),
        ("witness-design", "witness.design.weights", ["1/3", "2/3"], "witness"),  # only as good
        ("witness-design", "witness.design.points.0.0", "-2", "support"),
        ("witness-design", "witness", {"point": ["-1"]}, "witness"),  # M is singular
    ],
)
def test_a_changed_witness(name, path, value, rule):
    assert broken_rule(changed(load(name), path, value)) == rule


@pytest.mark.parametrize("criterion", ["D", "G", "A", "I", {"Ds": ["x^2"]}, {"c": [0, 0, 1]}, "E"])
def test_an_optimal_design_has_no_witness(criterion):
    problem = sd.Problem({"x": (-1, 1)}, model=2, criterion=criterion)
    document = sd.solve(problem, exact=True).certificate.document | {"version": 2}
    points = [[str(Fraction(k, 4))] for k in range(-4, 5)]
    witnesses = [{"point": x} for x in points] + [{"point": x, "share": "1e-9"} for x in points]
    for witness in (*witnesses, {"design": document["design"]}):
        assert broken_rule(document | {"witness": witness}) == "witness"


def test_runs_already_made_count_in_the_matrix_and_not_in_the_mean():
    # After runs at ±1 the centre is best. There ψ = 3, while at the ends ψ = 3 too.
    line = sd.Problem({"x": (-1, 1)}, model=2)
    document = sd.evaluate(line, [0], augment=[-1, 1]).certificate.document | {"version": 2}
    assert broken_rule(document | {"witness": {"point": ["1"]}}) == "witness"
    document = sd.evaluate(line, [0, 0], augment=[-1, 1]).certificate.document | {"version": 2}
    assert broken_rule(document | {"witness": {"point": ["1"]}}) is None


@pytest.mark.parametrize(
    ("path", "value", "rule"),
    [
        ("enclosure.implied", ABSENT, "support"),
        ("version", 1, "version"),
        ("enclosure.implied.0.0", 2, "identity"),  # y ≥ 0 does not follow from the disc
        ("enclosure.implied.0.0", 5, "format"),
        ("witness", {"point": ["0", "0"]}, "format"),
    ],
)
def test_a_changed_list_of_implied_conditions(path, value, rule):
    assert broken_rule(changed(load("enclosure-implied"), path, value)) == rule


def test_a_condition_cannot_imply_itself():
    itself = [{"inequalities": [3], "squares": [["1", ["1"]]]}]
    proof = [{"rule": "squares", "monomials": [[]], "sums": itself, "multiples": []}]
    document = changed(load("enclosure-implied"), "enclosure.implied.0", [3, proof])
    assert broken_rule(document) == "identity"
