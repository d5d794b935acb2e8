"""Certificates come from strangers: whatever the bytes, the answer is a verdict or a rule."""

import json
import random
from fractions import Fraction
from functools import reduce

import pytest
from hypothesis import given
from hypothesis import strategies as st

import symdesign as sd
from symdesign.check import limits
from symdesign.check.reading import read_rational
from tests.check.documents import (
    ABSENT,
    FIXTURES,
    NAMES,
    RULES,
    X,
    broken_rule,
    changed,
    entries,
    load,
    polynomial,
    products,
)

LINE = load("line")
TOKENS = [
    b"[",
    b"]",
    b"{",
    b"}",
    b'"',
    b",",
    b":",
    b"-",
    b"e9",
    b"/0",
    b"\\ud800",
    b"\xff",
    b"null",
]
ODD_VALUES = [None, True, 1.5, -1, 10**30, "0", "1e4000", "-1e-4000", "1e4001", "\ud800", [], {}]


def rule_for(data):
    try:
        sd.verify(sd.Certificate(data)).theorem.encode()
    except sd.InvalidCertificate as fault:
        str(fault).encode()
        return fault.rule
    return None


def nested(depth, wrap, core):
    return reduce(lambda inner, _: wrap(inner), range(depth), core)


def ranges(count):
    return [{"name": f"x{i or ''}", "range": ["-1", "1"]} for i in range(count)]


@given(st.fractions() | st.decimals(-(10**9), 10**9, places=12))
def test_rationals_are_read_exactly(value):
    assert read_rational(str(value).lower()) == Fraction(value)


@pytest.mark.parametrize(
    "text", ["", " 1", "1\n", "1 2", "1_0", "+1", ".5", "1/-2", "1.5/2", "0x10", "nan", "inf", "١"]
)
def test_what_python_would_read_is_no_rational(text):
    assert broken_rule(changed(LINE, "sensitivity.bound", text)) == "format"


@pytest.mark.parametrize(
    "data",
    [b"", b"null", b"[]", b"{}", b"NaN", b"\xff\xfe\x00", b"9" * 5000, b'{"format": []}'],
    ids=lambda data: repr(data[:20]),
)
def test_what_is_no_certificate(data):
    assert rule_for(data) == "format"


@pytest.mark.parametrize(
    ("path", "value"),
    [
        pytest.param("sensitivity.bound", "2" * 4001, id="digits"),
        pytest.param("sensitivity.bound", "1e4001", id="decimal exponent"),
        pytest.param("problem.terms.1", ["^", X, 10**12], id="exponent"),
        pytest.param("problem.terms.1", ["^", ["^", X, 256], 256], id="exponent past 16 bits"),
        pytest.param("problem.terms.0", nested(5, lambda e: ["^", e, 777], "7"), id="tower"),
        pytest.param("problem.terms.1", ["^", ["+", X, "1e-99"], 1000], id="expansion"),
        pytest.param("problem.terms.1", nested(200, lambda e: ["+", e], X), id="deep term"),
        pytest.param(
            "problem.constraints", [nested(200, lambda c: ["or", c], ["<=", X, "1"])], id="deep or"
        ),
        pytest.param(
            "proof", nested(130, lambda p: [{"rule": "empty", "proof": p}], []), id="deep proof"
        ),
        pytest.param("problem.terms", ["1"] * 2001, id="terms"),
        pytest.param("problem.factors", ranges(500), id="factors"),
        pytest.param(
            "problem.factors.0",
            {"name": "x", "categories": list(map(str, range(501)))},
            id="categories",
        ),
        pytest.param("proof.0.monomials.0", [0, 501], id="monomial"),
        pytest.param("proof", products((1, *[0] * 1001)), id="product of inequalities"),
        pytest.param(
            "proof",
            [{"rule": "substitute", "variable": 1, "by": polynomial(("1e4000", 1))}] * 100
            + LINE["proof"],
            id="growing coefficients",
        ),
        pytest.param(
            "field", {"polynomial": ["-2", *"0" * 16, "1"], "interval": ["1", "2"]}, id="field"
        ),
    ],
)
def test_past_a_limit(path, value):
    assert broken_rule(changed(LINE, path, value)) == "limit"


def test_too_many_settings_to_evaluate():
    factors = [{"name": factor["name"], "levels": ["-1", "1"]} for factor in ranges(40)]
    document = changed(LINE, "problem.factors", factors) | {"proof": [{"rule": "evaluate"}]}
    assert broken_rule(changed(document, "design.points", [["-1"] * 40, ["1"] * 40])) == "limit"


@pytest.mark.parametrize("depth", [600, 20_000, 2_000_000])
def test_thousands_of_brackets(depth):
    text = json.dumps(changed(LINE, "problem.terms.1", "here"))
    term = '["*", ' * depth + json.dumps(X) + "]" * depth
    assert rule_for(text.replace('"here"', term).encode()) == "limit"
    assert rule_for(b"[" * depth) == rule_for(("[" * depth).encode("utf-16")) == "limit"
    assert rule_for(b'["\\\\", "]\\"]", ' * depth) == "limit"


def test_brackets_in_a_name_are_no_depth():
    name = '\\"[{' * 60_000
    text = json.dumps(LINE).replace('"x"', json.dumps(name))
    assert rule_for(text.encode()) is None


def test_a_file_past_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    with pytest.raises(sd.InvalidCertificate, match="'limit'"):
        sd.verify(FIXTURES / "line.json")


def test_the_deepest_expression_that_is_accepted_can_be_printed():
    term = nested(limits.NESTING, lambda e: ["*", e], X)
    assert rule_for(json.dumps(changed(LINE, "problem.terms.1", term)).encode()) is None


def test_the_deepest_proof_can_change_the_deepest_constraint():
    depth, core = limits.NESTING - 2, ["<=", X, "1"]  # a comparison takes two levels itself
    constraints = [nested(depth, lambda c, w=word: [w, c], core) for word in ("and", "or")]
    same = {"rule": "substitute", "variable": 1, "by": polynomial((1, 1))}
    proof = nested(
        limits.NESTING,
        lambda inner: [{"rule": "split", "polynomial": [], "cells": [inner, LINE["proof"]]}],
        [same, *LINE["proof"]],
    )
    document = changed(LINE, "problem.constraints", constraints) | {"proof": proof}
    assert rule_for(json.dumps(document).encode()) is None


def test_mutated_values():
    rng, seen = random.Random(0), set()
    for name in NAMES:
        source = load(name)
        places = list(entries(source))
        for _ in range(40):
            (path, _), (_, other) = rng.choices(places, k=2)
            document = changed(source, path, rng.choice([ABSENT, other, *ODD_VALUES]))
            seen.add(rule_for(json.dumps(document).encode()))
    assert {"format", "limit", "identity"} <= seen <= RULES | {None}


def test_damaged_bytes():
    rng, seen = random.Random(0), set()
    sources = [json.dumps(load(name)).encode() for name in ("circle", "mixture", "root", "union")]
    for _ in range(3000):
        data = rng.choice(sources)
        start, other = rng.randrange(len(data)), rng.randrange(len(data))
        patch = rng.choice([b"", rng.choice(TOKENS), b"%d" % rng.randrange(10), data[other:][:9]])
        seen.add(rule_for(data[:start] + patch + data[start + rng.choice([0, 1, 1, 9]) :]))
    assert {"format", "identity", "problem", "support"} <= seen <= RULES | {None}
