"""A file that asks for much work is refused by a rule's name, and real ones are far from that."""

import json

import pytest

import symdesign as sd
from symdesign.check import limits, polynomial
from symdesign.check.budget import allowance, at_most, spend, work_for
from symdesign.check.certificate import check, check_file, check_own
from tests.check import greedy
from tests.check.documents import NAMES, X, broken_rule, load, products, work_of
from tests.check.greedy import GREEDY, idle, line, polytope_moments, power

MARGIN = 3
SQUARE = {"x": (-1, 1), "y": (-1, 1)}


def encoded(document):
    return json.dumps(document, separators=(",", ":")).encode()


def refusal(document):
    with pytest.raises(sd.InvalidCertificate) as caught:
        check_file(encoded(document))
    return caught.value


def work_on_idle(document):
    """The work on a certificate with N = 0, which is rejected only in the last step."""
    with allowance(limits.WORK) as account:
        assert broken_rule(document) == "efficiency"
    return limits.WORK - account.left


@pytest.fixture
def short_allowance(monkeypatch):
    """A tenth of it, so that each refusal comes ten times as soon."""
    monkeypatch.setattr(limits, "WORK", limits.WORK // 10)


@pytest.mark.parametrize("name", GREEDY)
def test_a_small_greedy_file_is_refused(name, short_allowance):
    document = GREEDY[name]()
    assert work_for(len(encoded(document))) == limits.WORK
    assert "'limit': it asks for too much work" in str(refusal(document))


@pytest.mark.parametrize("build", [greedy.fractions_on_a_grid, greedy.fractions_at_points])
def test_fractions_that_algebraic_numbers_leave_are_not_counted_as_integers(build):
    assert work_on_idle(build(["0", "1"])) > 5 * work_on_idle(build("1"))


@pytest.mark.parametrize(
    "build", [greedy.crowded_product, greedy.crowded_sum, greedy.crowded_square]
)
def test_equal_hashes_are_refused_while_they_pile_up(build, monkeypatch):
    """No polynomial is finished, to be counted only then, that holds thousands of them."""
    sizes, words = [], polynomial._words

    def watched(terms, bits):
        sizes.append(len(terms))
        return words(terms, bits)

    monkeypatch.setattr(polynomial, "_words", watched)
    with pytest.raises(sd.InvalidCertificate, match="too much work"), allowance(4_000_000):
        check(build())
    assert max(sizes) < 1_000


def test_equal_hashes_are_counted_across_polynomials():
    assert work_on_idle(greedy.crowded_moments(45)) > 2 * work_on_idle(
        greedy.crowded_moments(45, apart=60)
    )


def test_a_k_that_takes_too_much_work_is_not_verified(short_allowance):
    assert "It is not verified that K is" in sd.verify(polytope_moments()).theorem


def test_the_allowance_grows_with_the_file():
    sizes = (0, 100_000, 150_000, 200_000, 1_200_000)
    assert [work_for(size) // 10**6 for size in sizes] == [35, 35, 285, 535, 1035]


def test_our_own_file_is_lengthened_only_if_it_needs_more_work(monkeypatch):
    data = encoded(load("enclosure"))
    assert check_own(data)[0] == data
    monkeypatch.setattr(limits, "WORK", 1_000)
    longer, checked = check_own(data)
    assert longer.rstrip() == data and check_file(longer).gap == checked.gap
    with pytest.raises(sd.InvalidCertificate, match="too much work"):
        check_file(data)
    assert work_for(len(longer) - 1) < 2 * work_of(load("enclosure")) <= work_for(len(longer))


def test_a_solution_verifies_however_much_work_it_takes(monkeypatch):
    monkeypatch.setattr(limits, "WORK", 1_000)
    solution = sd.solve(sd.Problem(SQUARE, model=2))
    assert sd.verify(solution.certificate).gap == solution.gap
    with pytest.raises(sd.InvalidCertificate, match="too much work"):
        sd.verify(solution.certificate.document)


def test_a_part_is_held_to_its_own_share_and_pays_from_the_whole():
    with allowance(100):
        with at_most(30):
            spend(30)
        with pytest.raises(sd.InvalidCertificate), at_most(30):
            spend(31)
        with pytest.raises(sd.InvalidCertificate):
            spend(40)


def test_padding_buys_no_work_for_expressions(monkeypatch):
    monkeypatch.setattr(limits, "EXPANSION_WORK", limits.EXPANSION_WORK // 10)
    with pytest.raises(sd.InvalidCertificate, match="too much work"):
        check_file(encoded(GREEDY["many powers"]()) + b" " * 10**7)


WIDE = [
    {"name": "x", "range": ["-1", "1"]},
    {"name": "m", "categories": list(map(str, range(490)))},
]


@pytest.mark.parametrize(
    ("document", "reason"),
    [
        (lambda: line(proof=products(*[(1, *[0, 1] * 500)] * 100)), "too many inequalities"),
        (lambda: line(factors=WIDE, candidates=[["0", "489"]] * 110_000), "are too many"),
        (lambda: line(name="candidates", candidates=[["1e4000"]] * 60_000), "too many digits"),
    ],
    ids=["inequalities", "rows", "digits"],
)
def test_a_large_file_is_held_to_the_sizes(document, reason):
    assert reason in refusal(document()).reason


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        ({"terms": [power(["+", X, "1"], e) for e in range(20)]}, "polynomials are too large"),
        ({"terms": [power(X, 100)]}, "values at its points are too large"),
    ],
)
def test_what_would_fill_the_memory_is_refused(problem, reason, monkeypatch):
    monkeypatch.setattr(limits, "HELD_WORDS", 2_000)
    assert reason in refusal(idle([["0.5"]] * 20, **problem)).reason


def test_the_proofs_of_settings_are_counted_before_their_cells_are_built():
    document = line(
        factors=[{"name": "x", "levels": list(map(str, range(-1, 20_000)))}],
        constraints=[["<=", X, "2"]] * 2000,
        proof=[{"rule": "settings", "factor": 0, "cells": []}],
    )
    assert refusal(document).rule == "cover"


def test_the_count_does_not_depend_on_earlier_checks():
    assert work_of(load("polygon")) == work_of(load("polygon"))


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_certificate_needs_a_hundredth_of_its_allowance(name):
    assert 100 * work_of(load(name)) < limits.WORK


@pytest.mark.parametrize(
    ("factors", "statement", "options"),
    [
        ({"x": (-1, 1)}, {"model": 30}, {}),
        ({"x": (-1, 1)}, {"model": 12}, {"exact": True}),
        (SQUARE, {"model": 2}, {"gap": "1e-300"}),
        (SQUARE, {"model": 3}, {"exact": True}),
        (SQUARE, {"model": 7, "criterion": "G"}, {}),
        ({f"x{i}": {"levels": [-1, 1]} for i in range(12)}, {"model": 1}, {}),
    ],
)
def test_a_found_certificate_needs_a_third_of_its_allowance(factors, statement, options):
    found = sd.solve(sd.Problem(factors, **statement), **options).certificate
    assert MARGIN * work_of(found.document) < work_for(len(found.data))
