"""A file that asks for much work is refused by a rule's name, and real ones are far from that."""

import pytest

import symdesign as sd
from symdesign.check import certificate, limits
from symdesign.check.budget import allowance
from tests.check.documents import FIXTURES, NAMES, X, changed, load, polynomial, products

MARGIN = 3
SQUARE = {"x": (-1, 1), "y": (-1, 1)}


def line(*, name="line", proof=None, **problem):
    document = load(name)
    document["problem"] |= problem
    return document | {"proof": proof or document["proof"]}


def long_squares():
    sums = [{"inequalities": [], "squares": [["1", ["1"] * 2000]]}] * 50
    return line(
        proof=[{"rule": "squares", "monomials": [[]] * 2000, "sums": sums, "multiples": []}]
    )


def wide_rows():
    factors = [{"name": "x", "range": ["-1", "1"]}]
    factors += [{"name": "m", "categories": list(map(str, range(490)))}]
    return line(factors=factors, candidates=[["0", "489"]] * 110_000)


def wide_chart():
    """The model's one term has 1,500 monomials in the enclosure's only cell."""
    atom = {"index": 0, "origin": ["1", "0", "0"], "directions": [], "on": [], "centre": ["1"]}
    leaf = {"rule": "gram", "atoms": [atom], "degree": 2}
    leaf |= {key: [] for key in ("shared", "spare", "sums", "multiples")}
    by = polynomial((1, 1), *((1, 0, i, j) for i in range(30) for j in range(50)))
    steps = [{"rule": "substitute", "variable": 1, "by": by}, leaf]
    factors = [{"name": name, "range": ["-1", "1"]} for name in "xyz"]
    return line(factors=factors, terms=[X], proof=products((1, 0, 1))) | {
        "design": {"kind": "points", "points": [["1", "0", "0"]], "weights": ["1"]},
        "sensitivity": {"squares": [["1", ["1"]]], "bound": "1"},
        "enclosure": {"digits": 80, "radius": "1e-60", "proof": steps},
    }


def long_brackets():
    """Halving evaluates Π (t − i), of degree 40, at numbers of 4,000 digits."""
    coefficients = [1]
    for i in range(40):
        pairs = zip([0, *coefficients], [*coefficients, 0], strict=True)
        coefficients = [a - i * b for a, b in pairs]
    roots = [["-1e4000", "0.5"]] + [[f"{i}.5", f"{i + 1}.5"] for i in range(39)]
    family = {"polynomial": list(map(str, coefficients)), "roots": roots}
    family |= {"point": [["0", "1"]], "weight": ["1/80"]}
    return changed(load("extension"), "design.families", [family])


GREEDY = {
    "dense terms": lambda: line(terms=[["^", ["+", X, str(i)], 60] for i in range(300)]),
    "many terms": lambda: line(terms=[["^", X, 1 + i % 400] for i in range(2000)]),
    "many inequalities": lambda: line(proof=products(*[(1, *[0, 1] * 500)] * 100)),
    "long squares": long_squares,
    "wide rows": wide_rows,
    "long numbers": lambda: line(name="candidates", candidates=[["1e4000"], ["1e-4000"]] * 30_000),
    "wide chart": wide_chart,
    "long brackets": long_brackets,
}


def rule_of(document):
    with pytest.raises(sd.InvalidCertificate) as caught:
        sd.verify(document)
    return caught.value.rule


@pytest.mark.parametrize("name", GREEDY)
def test_a_greedy_file_is_refused(name):
    assert rule_of(GREEDY[name]()) == "limit"


def test_padding_buys_little_work_for_expressions():
    assert rule_of(line(terms=["1", ["+", *[["^", ["+", X, "1"], 500]] * 3000]])) == "limit"


def test_the_proofs_of_settings_are_counted_before_their_cells_are_built():
    document = line(
        factors=[{"name": "x", "levels": list(map(str, range(-1, 20_000)))}],
        constraints=[["<=", X, "2"]] * 2000,
        proof=[{"rule": "settings", "factor": 0, "cells": []}],
    )
    assert rule_of(document) == "cover"


def assert_margin(data, monkeypatch):
    def part(rate):
        return rate[0] // MARGIN, rate[1] // MARGIN

    for name in ("PROBLEM_WORK", "ROOT_WORK"):
        monkeypatch.setattr(limits, name, part(getattr(limits, name)))
    monkeypatch.setattr(certificate, "allowance", lambda size: allowance(size, part(limits.WORK)))
    assert certificate.check_file(data).gap <= 1


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_certificate_needs_a_third_of_its_allowance(name, monkeypatch):
    assert_margin((FIXTURES / f"{name}.json").read_bytes(), monkeypatch)


@pytest.mark.parametrize(
    ("factors", "model", "options"),
    [
        ({"x": (-1, 1)}, 30, {}),
        ({"x": (-1, 1)}, 12, {"exact": True}),
        (SQUARE, 2, {"gap": "1e-300"}),
        (SQUARE, 3, {"exact": True}),
        ({f"x{i}": {"levels": [-1, 1]} for i in range(12)}, 1, {}),
    ],
)
def test_a_found_certificate_needs_a_third_of_its_allowance(factors, model, options, monkeypatch):
    solution = sd.solve(sd.Problem(factors, model=model), **options)
    assert_margin(solution.certificate.data, monkeypatch)
