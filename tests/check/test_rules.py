"""Each row makes one change to a valid certificate, and so breaks one rule of the format."""

from fractions import Fraction

import pytest

import symdesign as sd
from symdesign.check.certificate import check
from tests.check.documents import (
    ABSENT,
    FIXTURES,
    RULES,
    X,
    broken_rule,
    changed,
    load,
    polynomial,
    products,
)

EMPTY = [{"rule": "empty", "proof": products((1, 0), (1, 1))}]
EVALUATE = [{"rule": "evaluate"}]
ENCLOSED = "design.points.0"
TINY = "1e-300"
ALMOST_ONE = "0." + "9" * 300

BREAKS = {
    "format": [
        ("another format", "line", "format", "certificate"),
        ("a missing key", "line", "sensitivity", ABSENT),
        ("an unknown key", "line", "comment", "trust me"),
        ("an unknown key in a step", "line", "proof.0.note", ""),
        ("a JSON number", "line", "design.weights.0", 0.5),
        ("a boolean index", "line", "proof.0.sums.0.inequalities.1", True),
        ("a negative index", "line", "proof.0.sums.0.inequalities.1", -1),
        ("an index past the end", "line", "proof.0.sums.0.inequalities.1", 2),
        ("a zero denominator", "line", "claim.gap", "0/0"),
        ("a fraction in a square", "line", "proof.0.sums.0.squares.0.1", ["1/1"]),
        ("two integers in one text", "line", "proof.0.sums.0.squares.0.1", ["1,0"]),
        ("a square past the monomials", "line", "proof.0.sums.0.squares.0.1", ["1", "0"]),
        ("a square past the terms", "line", "sensitivity.squares.0.1", ["1", "0", "0"]),
        ("a negative exponent", "line", "proof.0.monomials.0", [0, -1]),
        ("an unknown variable", "line", "proof.0.monomials.0", [0, 0, 1]),
        ("α without a field", "line", "design.points.0.0", ["-1", "0"]),
        ("a doubled monomial", "split", "proof.0.polynomial", polynomial((1, 1), (1, 1))),
        ("a weight short", "line", "design.weights", ["1"]),
        ("a proof left open", "mixture", "proof.1", ABSENT),
        ("a step after the last", "line", "proof", products((1, 0, 1)) * 2),
        ("an unproven weight", "weight", "weight_proof", ABSENT),
        ("a bound without a rival", "rival", "rival", ABSENT),
        ("a strict comparison", "ratio", "problem.constraints.0.0", ">"),
        ("an unknown criterion", "line", "problem.criterion.name", "Z"),
        ("a name that moves the cursor", "line", "problem.factors.0.name", "x\x1b[2J"),
        ("a box in exact arithmetic", "circle", "claim.digits", ABSENT),
    ],
    "version": [
        ("a later one", "line", "version", 3),
        ("too early for the criterion", "criterion-da", "version", 1),
        ("a boolean", "line", "version", True),
    ],
    "limit": [("a huge exponent", "line", "claim.gap", "1e-777777777")],
    "field": [
        ("no root", "root", "field.interval", ["2", "3"]),
        ("two roots", "root", "field.interval", ["-2", "2"]),
        ("reversed ends", "root", "field.interval", ["2", "1"]),
        ("a root at an end", "root", "field.polynomial", ["-4", "0", "1"]),
        ("three roots", "root", "field.polynomial", ["-3.24", "6.66", "-4.5", "1"]),
        ("degree 1", "root", "field.polynomial", ["-3", "2"]),
    ],
    "problem": [
        ("a doubled name", "categories", "problem.factors.1.name", "x"),
        ("a doubled level", "levels", "problem.factors.0.levels.3", "0/2"),
        ("a doubled category", "categories", "problem.factors.1.categories.1", "A"),
        ("a wrong root", "root", "problem.factors.0.range.1.1", "3"),
        ("the negative root", "root", "field.interval", ["-2", "-1"]),
        ("a term that divides", "line", "problem.terms.1", ["^", X, -1]),
        ("a division by zero", "line", "problem.terms.0", ["^", "0", -1]),
        ("an unknown factor", "line", "problem.terms.1", ["factor", "y"]),
        ("a category as a number", "categories", "problem.terms.2", ["factor", "m"]),
        ("an end that varies", "flat", "problem.factors.1.range.0", X),
        ("no term", "line", "problem.terms", []),
    ],
    "weights": [
        ("a sum just over 1", "line", "design.weights.0", "0.5" + "0" * 300 + "1"),
        ("a sum under 1", "line", "design.weights.0", "1/3"),
        ("a negative one", "line", "design.weights", ["-1", "2"]),
        ("a zero", "line", "design.weights", ["0", "1"]),
        ("no plan of so many runs", "rival", "claim.runs", 4),
        ("other runs than are added", "prior", "claim.runs", 2),
        ("the rival's", "rival", "rival.weights", ["1", "1"]),
    ],
    "support": [
        ("just past an end", "line", "design.points.1.0", "1." + "0" * 300 + "1"),
        ("just past a root", "root", "design.points.1.0", [TINY, "1"]),
        ("between the branches", "union", "design.points.1.0", "0.49"),
        ("just off an equality", "mixture", "design.points.0.0", TINY),
        ("past a ratio", "ratio", "design.points.1.0", "2.01"),
        ("at a pole", "line", "problem.constraints", [[">=", ["^", ["+", X, "1"], -1], "0"]]),
        ("between levels", "levels", "design.points.1.0", TINY),
        ("at an excluded level", "levels", "design.points.2.0", "2"),
        ("no candidate", "candidates", "design.points.1.0", TINY),
        ("an unknown category", "categories", "design.points.0.1", "C"),
        ("a box without a zero", "circle", f"{ENCLOSED}.directions.0.0", "1e-9"),
        ("a box without a direction", "circle", f"{ENCLOSED}.directions", []),
        ("a box on another curve", "circle", f"{ENCLOSED}.zeros.0.2.1", "-3.00000001"),
        ("a box across an end", "circle", "problem.factors.0.range.1", "1.7320508"),
        ("the rival outside", "rival", "rival.points.1.0", "2"),
    ],
    "substitution": [
        ("a constant", "lemma", "proof.0.by", polynomial((1,))),
        ("a square", "lemma", "proof.0.by", polynomial((1, 2))),
        ("a variable that the equality lacks", "flat", "proof.1.variable", 1),
        (
            "a slope that varies",
            "flat",
            "proof.0",
            {"rule": "substitute", "variable": 1, "by": polynomial((1, 1, 1))},
        ),
        (
            "an indicator",
            "categories",
            "proof",
            [{"rule": "substitute", "variable": 2, "by": polynomial((2, 0, 1))}, *EMPTY],
        ),
    ],
    "cover": [
        ("a cell missing", "split", "proof.0.cells.1", ABSENT),
        ("a cell without a proof", "split", "proof.0.cells.1", []),
        ("a category left out", "categories", "proof.0.cells.1", ABSENT),
        ("a branch left out", "union", "proof.0.cells.1", ABSENT),
        ("a denominator's sign left out", "ratio", "proof.0.cells.1", ABSENT),
        ("settings of a range", "categories", "proof.0.factor", 0),
        ("a factor fixed twice", "categories", "proof.0.cells.0", load("categories")["proof"]),
        ("a range evaluated", "line", "proof", EVALUATE),
        (
            "a cell evaluated",
            "levels",
            "proof",
            [{"rule": "split", "polynomial": polynomial((1, 1)), "cells": [EVALUATE] * 2}],
        ),
    ],
    "squares": [
        ("a negative weight in a true identity", "line", "proof", products((2, 0, 1), (-1, 0, 1))),
        ("a negative weight in N", "line", "sensitivity.squares.0.0", "-1"),
        ("a bound of 0", "line", "sensitivity.bound", "0"),
    ],
    "identity": [
        ("a bound just too low", "line", "sensitivity.bound", "1." + "9" * 300),
        ("a coefficient just off", "line", "proof.0.sums.0.squares.0.0", "1." + "0" * 300 + "1"),
        ("a wider region", "line", "problem.factors.0.range.1", "1.01"),
        ("a cut moved", "split", "proof.0.polynomial", polynomial((1, 1), (TINY,))),
        ("a cut turned round", "split", "proof.0.polynomial", polynomial((-1, 1))),
        ("a cell wrongly called empty", "split", "proof.0.cells.0", EMPTY),
        ("an empty branch moved in", "union", "problem.constraints.0.3.2", "1"),
        ("a false lemma", "lemma", "proof.1.polynomial.0.1", ALMOST_ONE),
        ("a false equality", "flat", "problem.constraints.0.2.2", TINY),
        ("a wrong dependence", "mixture", "dropped.terms.0.1.0", ALMOST_ONE),
        ("a negative weight", "weight", "problem.weight.1", ALMOST_ONE),
        ("an unbounded remainder", "circle", "proof.0.multiples.0.1.0.1", "-0.6666666666667"),
    ],
    "evaluation": [
        ("a bound just too low", "levels", "sensitivity.bound", "2." + "9" * 300),
        ("one more level", "levels", "problem.constraints", []),
        ("one more candidate", "candidates", "problem.candidates.2.0", "1.01"),
    ],
    "efficiency": [
        ("a worse point", "line", "design.points.1.0", ALMOST_ONE),
        ("a looser bound", "line", "sensitivity.bound", "2.01"),
        ("a gap just too small", "rival", "claim.gap", "0.05719"),  # 1 − √(8/9) = 0.0571909…
        ("a gap over 1, whose even power hides its sign", "line", "claim.gap", "2"),
        ("a singular design", "line", "design.points.0.0", "1"),
        ("a singular N", "line", "sensitivity.squares.0.0", "0"),
        ("a gap inside the boxes' width", "circle", "claim.gap", "1e-9"),
        ("too few digits", "circle", "claim.digits", 3),
        ("another prior", "prior", "problem.prior.points.0.0", "0"),
    ],
    "audit": [
        ("a bound just too high", "rival", "claim.gap_lower", "0.0572"),
        ("a bound over 1", "rival", "claim.gap_lower", "3"),
        ("a worse rival", "rival", "rival.points.1.0", "0.9"),
    ],
}


@pytest.mark.parametrize(
    ("rule", "name", "path", "value"),
    [
        pytest.param(rule, *change, id=f"{rule}: {label}")
        for rule, rows in BREAKS.items()
        for label, *change in rows
    ],
)
def test_a_broken_rule_is_named(rule, name, path, value):
    assert broken_rule(changed(load(name), path, value)) == rule


def test_the_documented_rules_are_tested():
    assert set(BREAKS) <= RULES


def test_the_gaps_are_checked_sharply():
    claim = {"gap": "0.057191", "gap_lower": "0.05719"}
    checked = check(changed(load("rival"), "claim", claim))
    assert (checked.gap, checked.worth) == (Fraction("0.057191"), Fraction(8, 9))


def test_a_remainder_is_paid_for_by_the_bound():
    """Without squares, B − 1 − x² is nonnegative on [−2, 1] just if B ≥ 5."""
    document = changed(load("line"), "problem.factors.0.range.0", "-2")
    document |= {"proof": products(), "claim": {"gap": "1"}}
    assert broken_rule(changed(document, "sensitivity.bound", "5")) is None
    assert broken_rule(changed(document, "sensitivity.bound", "4.999")) == "identity"


def test_a_lemma_cannot_use_itself():
    false = {"rule": "lemma", "polynomial": polynomial((-1,)), "proof": products((1, 2))}
    assert broken_rule(changed(load("line"), "proof", [false, *products((1, 0, 1))])) == "format"


def test_what_one_cell_assumes_is_unknown_in_the_next():
    both = products((1, 0), (1, 0, 3))
    assert broken_rule(changed(load("split"), "proof.0.cells.1", both)) == "format"


def test_a_hidden_zero_of_a_reducible_polynomial_is_not_taken_for_positive():
    """α is √2, a root of (t² − 2)(t − 5), so the third weight α² − 2 is zero."""
    document = load("line") | {
        "field": {"polynomial": ["10", "-2", "-5", "1"], "interval": ["1", "2"]},
        "design": {
            "kind": "points",
            "points": [["-1"], ["1"], ["0"]],
            "weights": ["1/2", ["5/2", "0", "-1"], ["-2", "0", "1"]],
        },
    }
    assert broken_rule(document) == "field"


def test_a_negative_weight_at_a_prior_run_is_refused():
    prior = {"points": [["2"]], "added": 1}
    assert broken_rule(changed(load("weight"), "problem.prior", prior)) == "problem"


def test_a_true_certificate_of_another_problem_is_refused():
    with pytest.raises(sd.InvalidCertificate, match="another problem") as caught:
        sd.verify(FIXTURES / "union.json", FIXTURES / "line.toml")
    assert caught.value.rule == "problem"


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        ("line", ["-1 <= x <= 1", "Φ = (1, x)", "exactly D-optimal"]),
        ("union", ["x <= -0.5 or x >= 0.5 or x >= 2", "3 cells"]),
        ("root", ["-sqrt(2) <= x <= sqrt(2)", "1.4142136"]),
        ("mixture", ["a + b == 1", "Φ = (1, a)", "on the region: b"]),
        ("categories", ["m is one of A, B", "[m is B]"]),
        ("candidates", ["only these 4 candidates"]),
        ("weight", ["λ = 1 - x^2"]),
        ("rival", ["at least 0.942 and at most 0.943", "3 runs"]),
        ("prior", ["Already made", "all ways to add runs"]),
    ],
)
def test_the_theorem_says_what_is_proven(name, phrases):
    theorem = sd.verify(load(name)).theorem
    assert [phrase for phrase in phrases if phrase not in theorem] == []
