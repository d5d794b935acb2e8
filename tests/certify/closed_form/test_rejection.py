"""The checker refuses corrupted exact certificates, each for the right reason."""

import copy
from fractions import Fraction
from functools import cache

import pytest

import symdesign as sd
from symdesign.check.certificate import check
from symdesign.check.errors import InvalidCertificate
from symdesign.check.extensions.families import read_families
from symdesign.check.numbers import exactly
from symdesign.check.polynomial import pack
from symdesign.check.statement import Statement

PROBLEMS = {
    "square": sd.Problem({"x": (-1, 1), "y": (-1, 1)}, model=2),
    "cubic": sd.Problem({"x": (-1, 1)}, model=3),
}
X = ["factor", "x"]


@cache
def _certificate(name):
    return sd.solve(PROBLEMS[name], exact=True).certificate


def document(name):
    return _certificate(name).document


def broken_rule(corrupted):
    with pytest.raises(InvalidCertificate) as caught:
        check(corrupted)
    return caught.value.rule


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_originals_pass(name):
    assert check(document(name)).gap == 0


@pytest.mark.parametrize(
    ("interval", "rules"),
    [
        (["8", "9"], {"field"}),  # no root
        (["-8", "8"], {"field"}),  # both roots
        (["8", "7"], {"field"}),
        (["-8", "-7"], {"weights", "squares"}),  # the conjugate: every equation still holds
    ],
)
def test_a_wrong_isolating_interval(interval, rules):
    corrupted = document("square")
    corrupted["field"]["interval"] = interval
    assert broken_rule(corrupted) in rules


def test_a_reducible_polynomial_cannot_pass_one_of_its_other_roots_off_as_the_optimum():
    corrupted = document("square")
    corrupted["field"] = {"polynomial": ["855", "-114", "-15", "2"], "interval": ["7.4", "7.52"]}
    assert broken_rule(corrupted) in {"identity", "efficiency"}  # (t² − 57)(2t − 15), at 7.5


def test_a_reducible_polynomial_cannot_pass_zero_off_as_a_positive_weight():
    corrupted = document("cubic")
    corrupted["field"] = {"polynomial": ["-1", "0", "1"], "interval": ["0", "2"]}
    corrupted["design"]["points"].append(["0"])
    corrupted["design"]["weights"].append(["-1", "1"])
    corrupted["design"]["weights"][0] = ["1.25", "-1"]
    assert broken_rule(corrupted) == "field"


def _leaves(node, path=()):
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _leaves(child, (*path, key))
    elif isinstance(node, str) and node[-1].isdigit():
        yield path


@pytest.mark.parametrize("name", PROBLEMS)
def test_no_number_of_the_design_or_the_sensitivity_can_change_by_a_hair(name):
    original = document(name)
    paths = [p for part in ("design", "sensitivity") for p in _leaves(original[part], (part,))]
    paths = [path for path in paths if "roots" not in path]
    assert len(paths) > 15
    for *way, last in paths:
        for change in (Fraction(1, 10**60), Fraction(-1, 10**60)):
            node = corrupted = copy.deepcopy(original)
            for key in way:
                node = node[key]
            node[last] = str(Fraction(node[last]) + change)
            assert broken_rule(corrupted)


def test_no_square_of_the_proof_can_be_left_out_or_made_larger():
    for scale in ("0", "1000"):
        corrupted = document("cubic")
        corrupted["proof"][-1]["sums"][0]["squares"][0][0] = scale
        assert broken_rule(corrupted) == "identity"


def read(family, constraints=(), factor=None, points=(), weights=(), **more):
    """A design of one family, by default ±√(1/2) with equal weights, on [−1, 1]."""
    factors = [{"name": "x", "range": ["-1", "1"]}, *([factor] if factor else [])]
    problem = {"factors": factors, "constraints": list(constraints), "terms": ["1"]}
    statement = Statement({"problem": problem | {"criterion": {"name": "D"}} | more})
    default = {
        "polynomial": ["-1", "0", "2"],
        "roots": [["-1", "0"], ["0", "1"]],
        "point": [["0", "1"]],
        "weight": ["1/2"],
    }
    entry = {"kind": "extension", "points": list(points), "weights": list(weights)}
    return read_families(entry | {"families": [default | family]}, statement)


def test_moments_are_sums_over_the_roots():
    gauss = {  # Gauss's rule of three points, which is exact to degree 5
        "polynomial": ["0", "-3", "0", "5"],
        "roots": [["-1", "-0.5"], ["-0.5", "0.5"], ["0.5", "1"]],
        "weight": ["4/9", "0", "-5/18"],
    }
    moments = read(gauss).moments([pack([0, e]) for e in range(7)], exactly)
    expected = [1, 0, Fraction(1, 3), 0, Fraction(1, 5), 0, Fraction(3, 25)]
    assert list(moments.values()) == expected


@pytest.mark.parametrize(
    ("family", "rule"),
    [
        ({"polynomial": ["1", "0", "2"]}, "support"),  # a negative variance: the roots are complex
        ({"polynomial": ["-2", "0", "1"], "roots": [["-2", "0"], ["0", "2"]]}, "support"),
        ({"point": [["0", "1.4143"]]}, "support"),  # a second moment just above 1
        ({"weight": ["1/2", "3/4"]}, "weights"),  # a mean above the root of the second moment
        ({"weight": ["1/3"]}, "weights"),
        ({"roots": [["0", "1"], ["0.5", "2"]]}, "support"),  # one root twice
        ({"roots": [["0", "1"], ["-1", "0"]]}, "support"),
        ({"roots": [["0", "1"]]}, "support"),
        (
            {"polynomial": ["-1", "0", "0", "2"], "roots": [["0", "1"]], "weight": ["1/3"]},
            "support",
        ),
        ({"polynomial": ["0", "0", "1"]}, "support"),  # a double root
        ({"polynomial": ["1"], "roots": []}, "support"),
        ({"polynomial": ["1"] * 100}, "limit"),
        ({"point": ["0"]}, "format"),
        ({"point": []}, "format"),
        ({"colour": "red"}, "format"),
    ],
)
def test_moments_that_no_design_on_the_region_has(family, rule):
    with pytest.raises(InvalidCertificate) as caught:
        read(family)
    assert caught.value.rule == rule


@pytest.mark.parametrize(
    ("constraint", "holds"),
    [
        (["==", ["*", "2", X, X], "1"], True),
        (["==", ["*", "2", X, X], "1.000000000000000000000000000001"], False),
        ([">=", X, "0"], False),
        ([">=", X, "-0.70710678118654752440085"], True),
        ([">=", X, "-0.70710678118654752440084"], False),
        (["or", [">=", X, "0.7"], ["<=", X, "-0.7"]], True),
        (["or", [">=", X, "0.7"], ["<=", X, "-0.8"]], False),
        (["<=", ["^", X, -1], "1.5"], True),
        (["<=", ["^", X, -1], "1.4"], False),
        ([">=", ["^", ["+", ["*", "2", X, X], "-1"], -1], "0"], False),  # a pole at each root
    ],
)
def test_every_root_must_meet_the_constraints(constraint, holds):
    if holds:
        assert read({}, [constraint]).moments([0], exactly) == {0: 1}
    else:
        with pytest.raises(InvalidCertificate, match="region"):
            read({}, [constraint])


def test_a_weight_that_vanishes_at_one_root_of_a_reducible_polynomial():
    family = {"polynomial": ["-1", "0", "9"], "weight": ["1/2", "3/2"]}
    with pytest.raises(InvalidCertificate, match="positive"):
        read(family)


def test_levels_and_candidates_are_respected():
    levels = {"name": "u", "levels": ["1", "2"]}
    assert read({"point": [["0", "1"], "2"]}, factor=levels).moments([pack([0, 0, 1])], exactly)
    with pytest.raises(InvalidCertificate, match="region"):
        read({"point": [["0", "1"], "1.5"]}, factor=levels)
    with pytest.raises(InvalidCertificate, match="candidates"):
        read({}, candidates=[["0"]])


def test_the_points_of_the_field_are_checked_too():
    with pytest.raises(InvalidCertificate, match="region"):
        read({"weight": ["1/4"]}, points=[["2"]], weights=["1/2"])
    with pytest.raises(InvalidCertificate, match="positive"):
        read({"weight": ["1"]}, points=[["0"]], weights=["-1"])
