"""A corrupted certificate is rejected by a rule's name, or it still states a true theorem."""

import json
import random
import re
from fractions import Fraction

import pytest

import symdesign as sd
from tests.check.documents import ABSENT, NAMES, RULES, changed, entries, load
from tests.check.oracle import Reading, counterexample

TRIALS = 100
RATIONAL = re.compile(r"-?\d+(/\d+|(\.\d+)?(e-?\d+)?)")
WORDS = ["<=", ">=", "==", "and", "or", "+", "*"]
STRANGERS = [None, True, 0, -1, 2**70, 0.5, "", "x", "0", "1/0", [], [[]], ["1"], {}, {"rule": []}]


def corrupt_number(document, rng):
    """Change a coefficient, a sign, a weight, a coordinate or a gap, in a part drawn first."""
    found = [(p, v) for p, v in entries(document) if isinstance(v, str) and RATIONAL.fullmatch(v)]
    part = rng.choice(sorted({path[0] for path, _ in found}))
    path, text = rng.choice([(path, text) for path, text in found if path[0] == part])
    old, nudge = Fraction(text), Fraction(rng.choice([-1, 1]), 10 ** rng.choice([0, 1, 3, 12, 40]))
    new = rng.choice([-old, 0, old / 2, old * 2, old + nudge, old + nudge, old * (1 + nudge)])
    return changed(document, path, str(new))


def corrupt_shape(document, rng):
    """Remove, double or replace an entry."""
    found = list(entries(document))
    path, old = rng.choice(found)
    options = [ABSENT, rng.choice(STRANGERS), rng.choice(found)[1]]
    if isinstance(old, list) and old:
        options += [old[::-1], [*old, rng.choice(old)]]
    elif type(old) is int:
        options += [old + 1, old - 1]
    elif old in WORDS:
        options += WORDS
    return changed(document, path, rng.choice(options))


def shift_weight(document, rng):
    """Move weight between two points, so that the sum stays 1."""
    weights = document["design"].get("weights", [])
    if len(weights) < 2 or not all(isinstance(weight, str) for weight in weights):
        return corrupt_number(document, rng)
    amount = Fraction(1, 10 ** rng.choice([1, 3, 6, 20]))
    for index, sign in zip(rng.sample(range(len(weights)), 2), (1, -1), strict=True):
        moved = Fraction(weights[index]) + sign * amount
        document = changed(document, ("design", "weights", index), str(moved))
    return document


@pytest.mark.parametrize("name", NAMES)
def test_a_corrupted_certificate_is_rejected_or_true(name):
    original, rng, rejected = load(name), random.Random(name), 0
    known = Reading(original).design(original["design"])
    assert counterexample(original) is None
    corruptions = rng.choices([corrupt_number, corrupt_shape, shift_weight], [10, 9, 1], k=TRIALS)
    for corrupt in corruptions:
        document = corrupt(original, rng)
        try:
            sd.verify(document)
        except sd.InvalidCertificate as fault:
            assert fault.rule in RULES
            rejected += 1
        else:
            if document != original:
                assert counterexample(document, known) is None, json.dumps(document)
    assert rejected > TRIALS / 2


@pytest.mark.parametrize("name", ["circle", "mixture", "prior", "rival", "union"])
def test_each_doubled_key_is_rejected(name):
    document = load(name)
    for path, value in entries(document):
        if isinstance(key := path[-1], str):
            twice = f'{json.dumps(value)}, "{key}": {json.dumps(value)}'
            text = json.dumps(changed(document, path, "here")).replace('"here"', twice)
            with pytest.raises(sd.InvalidCertificate, match=r"'format'.*doubled key"):
                sd.verify(sd.Certificate(text.encode()))


@pytest.mark.parametrize(
    ("name", "path", "value", "finding"),
    [
        ("line", "design.weights.0", "0.6", "no probability measure"),
        ("root", "design.points.1.0", ["1e-40", "1"], "leaves the region"),
        ("line", "problem.factors.0.range.1", "1.001", "exceeds its bound"),
        ("line", "design.weights", ["0.499999999999", "0.500000000001"], "another design"),
        ("rival", "claim.gap", "0.05", "another design"),
        ("prior", "design.points.0.0", "0", "another design"),
        ("rival", "claim.gap_lower", "0.06", "the rival"),
        ("rival", "claim.runs", 4, "no plan"),
        ("mixture", "problem.terms.2", ["^", ["factor", "b"], 2], "independent"),
        ("weight", "problem.weight.1", "0.9", "negative"),
        *((f"criterion-{name}", "problem.factors.0.range.0", "-1.5", "exceeds") for name in "at"),
        *(
            (f"criterion-{name}", "design.points.1.0", "0.001", "another design")
            for name in ("a", "c", "ds", "e", "g", "i", "phi")
        ),
        ("criterion-t", "design.points.0.0", "-0.999", "another design"),
        ("extension", "design.families.0.polynomial.0", "-1.5", "another design"),
        ("extension", "design.families.0.weight", ["0.26"], "no probability measure"),
    ],
)
def test_the_oracle_finds_false_theorems(name, path, value, finding):
    assert finding in counterexample(changed(load(name), path, value))


def test_the_oracle_finds_an_enclosure_false_where_the_stored_gap_is_true():
    document = changed(changed(load("enclosure"), "claim.gap", "0.1"), "design.points.1.0", "-0.3")
    assert "no unique optimum" in counterexample(document)
    assert counterexample(changed(document, "enclosure", ABSENT)) is None
