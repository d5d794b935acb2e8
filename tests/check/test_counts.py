"""The condition `atleast` and the rule `tally`: what they prove, and what they must not."""

from fractions import Fraction
from itertools import product

import pytest

from symdesign.check.errors import InvalidCertificate
from symdesign.check.points import Batch, admitted
from symdesign.check.proof import Context, check_proof
from symdesign.check.statement import Statement
from tests.check.documents import broken_rule, changed, load

NAMES = "abcd"
PLAIN = {"rule": "squares", "monomials": [], "sums": [], "multiples": []}


def statement(least, version=2, word="atleast"):
    """Four factors in [0, 1], of which so many are 0."""
    zeros = [["<=", ["factor", name], "0"] for name in NAMES]
    problem = {
        "factors": [{"name": name, "range": ["0", "1"]} for name in NAMES],
        "constraints": [[word, *[least] * (word == "atleast"), *zeros]],
        "terms": ["1"],
        "criterion": {"name": "D"},
    }
    return Statement({"version": version, "problem": problem})


def adding(*indices):
    sums = [{"inequalities": [j], "squares": [["1", ["1"]]]} for j in indices]
    return [PLAIN | {"monomials": [[]], "sums": sums}]


def tally(constant="1"):
    """Each share is 1 − x: the range's end, and 1 more than the assumed −x ≥ 0."""
    shares = [[[[], constant], [[0] * i + [0, 1], "-1"]] for i in range(4)]
    proofs = [[adding(2 * i + 1), adding(8)] for i in range(4)]
    return {"rule": "tally", "choice": 0, "shares": shares, "proofs": proofs}


def prove(stated, most, proof):
    """That the factors sum to at most so much."""
    goal = stated.expand(["+", most, *(["*", "-1", ["factor", name]] for name in NAMES)])
    return check_proof(proof, Context.root(stated, goal))


def rule_broken(*arguments):
    with pytest.raises(InvalidCertificate) as fault:
        prove(*arguments)
    return fault.value.rule


@pytest.mark.parametrize("least", [1, 2, 3, 4])
def test_it_holds_where_enough_parts_do(least):
    points = list(product([Fraction(0), Fraction(1)], repeat=4))
    found = admitted(statement(least), points, Batch(points).signs)
    assert found == [point.count(0) >= least for point in points]


@pytest.mark.parametrize("least", [0, 5, -1, "2", 2.0, True, None])
def test_its_count_is_an_integer_from_1_to_its_parts(least):
    with pytest.raises(InvalidCertificate, match="the count of 'atleast'"):
        statement(least)


def test_both_need_version_2():
    with pytest.raises(InvalidCertificate, match="later version"):
        statement(2, version=1)
    assert rule_broken(statement(1, 1, "or"), "3", [tally(), *adding(8)]) == "version"
    assert prove(statement(1, 2, "or"), "3", [tally(), *adding(8)]) == 1


@pytest.mark.parametrize("least", [1, 2, 3])
def test_a_tally_proves_the_largest_sum_and_no_less(least):
    assert prove(statement(least), str(4 - least), [tally(), *adding(8)]) == 1
    assert rule_broken(statement(least), f"{3 - least}.999", [tally(), *adding(8)]) == "identity"


@pytest.mark.parametrize(
    ("path", "value", "rule"),
    [
        ("shares.0", [[[], "0.9"], [[0, 1], "-0.9"]], "identity"),  # below 1 where its part holds
        ("shares.0", [[[], "1"], [[0, 1], "-2"]], "identity"),  # negative where it does not
        ("proofs.0.0", adding(8), "format"),  # the part is not known in the first proof
        ("proofs.1.1", adding(0), "identity"),
        ("shares", tally()["shares"][:3], "format"),
        ("proofs.2", [adding(5)], "format"),
        ("choice", 1, "format"),
    ],
)
def test_a_false_share_is_rejected(path, value, rule):
    assert rule_broken(statement(2), "4", [changed(tally(), path, value), *adding(8)]) == rule


def test_its_cases_are_the_subsets_and_none_may_be_left_out():
    def cases(choice, zeros, first):
        """A proof once the factors in `zeros` are 0, and the next is not before `first`."""
        if len(zeros) == 2:
            return adding(8, 9, *(2 * i + 1 for i in range(4) if i not in zeros))
        cells = [cases(1, [*zeros, i], i + 1) for i in range(first, 3 + len(zeros))]
        return [{"rule": "cases", "choice": choice, "cells": cells}] if cells[1:] else cells[0]

    assert prove(statement(2), "2", proof := cases(0, [], 0)) == 6
    assert rule_broken(statement(2), "1.9", proof) == "identity"
    assert (
        rule_broken(statement(2), "2", changed(proof, "0.cells", proof[0]["cells"][:2])) == "cover"
    )


def test_the_cases_of_a_huge_count_are_refused_before_they_fill_the_memory():
    document = changed(load("tally"), "proof", [{"rule": "cases", "choice": 0, "cells": []}])
    document["problem"]["constraints"] = [["atleast", 2, *[[">=", "1", "0"]] * 20_000]]
    assert broken_rule(document) == "limit"


def test_a_stored_certificate_does_not_hold_for_a_smaller_count():
    document = load("tally")
    assert broken_rule(changed(document, "problem.constraints.0.1", 1)) == "identity"
    assert broken_rule(changed(document, "problem.constraints.0.1", 3)) == "support"
