"""A file that asks for much work is refused by a rule's name, and real ones are far from that."""

import json
import pickle
import re

import pytest
from click.testing import CliRunner

import symdesign as sd
from symdesign.check import limits
from symdesign.check.certificate import check_file
from symdesign.check.limits import work_for
from symdesign.cli import main
from tests.check.documents import NAMES, X, broken_rule, load, polynomial, products, work_of
from tests.check.greedy import GREEDY, idle, line, polytope_moments, power

MARGIN = 3
LITTLE = 0.005  # of the usual work, so that each refusal comes that much sooner
SQUARE = {"x": (-1, 1), "y": (-1, 1)}


def encoded(document):
    return json.dumps(document, separators=(",", ":")).encode()


def refusal(document, effort=1):
    with pytest.raises(sd.InvalidCertificate) as caught:
        check_file(encoded(document), effort)
    return caught.value


@pytest.mark.parametrize("name", GREEDY)
def test_a_small_greedy_file_is_not_checked(name):
    document = GREEDY[name]()
    assert work_for(len(encoded(document))) == limits.WORK
    fault = refusal(document, LITTLE)
    assert fault.rule == "limit" and "not checked" in str(fault)


def test_a_k_that_takes_too_much_work_is_not_verified():
    assert (
        "It is not verified that K is" in sd.verify(polytope_moments(), effort=LITTLE / 5).theorem
    )


def test_the_allowance_grows_with_a_large_file():
    sizes = (0, 200_000, 330_000, 1_200_000)
    assert [work_for(size) // 10**6 for size in sizes] == [600, 600, 600, 1035]


@pytest.fixture
def hardly_any_work(monkeypatch):
    for name, work in [("WORK", 1_000), ("WORK_FOR_SIZE", 0), ("WORK_PER_BYTE", 0)]:
        monkeypatch.setattr(limits, name, work)


def test_a_solution_says_what_effort_its_file_needs(hardly_any_work, tmp_path):
    solution = sd.solve(sd.Problem(SQUARE, model=2))
    assert not solution.certificate.data.endswith(b" ")
    assert sd.verify(pickle.loads(pickle.dumps(solution.certificate))).gap == solution.gap
    solution.certificate.save(path := str(tmp_path / "c.json"))
    effort = int(re.search(r"--effort (\d+)", " ".join(solution.notes))[1])
    for command in (["verify", path], ["export", path, "--to", "latex"]):
        short = CliRunner().invoke(main, [*command, "--effort", str(effort - 1)])
        assert short.exit_code == 1 and "not checked" in short.stderr and "--effort" in short.stderr
        assert CliRunner().invoke(main, [*command, "--effort", str(effort)]).exit_code == 0


@pytest.mark.parametrize("effort", [0, -1, float("nan"), "much", 10**10])
def test_an_effort_is_a_positive_number(effort):
    with pytest.raises(sd.InputError, match="effort"):
        sd.verify(load("line"), effort=effort)


def test_no_effort_lifts_the_limit_on_what_expressions_hold(monkeypatch):
    monkeypatch.setattr(limits, "HELD_WORDS", limits.HELD_WORDS // 1_000)
    assert "polynomials are too large" in refusal(GREEDY["many powers"](), 100).reason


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
        ({"terms": [power(X, 100)]}, "would fill the memory"),
    ],
)
def test_what_would_fill_the_memory_is_refused(problem, reason, monkeypatch):
    monkeypatch.setattr(limits, "HELD_WORDS", 2_000)
    assert reason in refusal(idle([["0.5"]] * 20, **problem)).reason


def test_nested_steps_share_one_room(monkeypatch):
    same = {"rule": "substitute", "variable": 1, "by": polynomial((1, 1))}
    proof = load("line")["proof"]
    in_turn = nested = [*[same] * 40, *proof]
    for _ in range(40):
        nested = [same, {"rule": "split", "polynomial": [], "cells": [nested, proof]}]
    document = line(constraints=[[">=", power(["+", X, "1"], 60), "0"]])
    monkeypatch.setattr(limits, "HELD_WORDS", 2_000)
    assert broken_rule(document | {"proof": in_turn}) is None
    assert broken_rule(document | {"proof": nested}) == "limit"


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
