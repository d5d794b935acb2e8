"""Nothing is concluded from two forms being different, or from a value not being found."""

import pytest

import symdesign as sd
from symdesign.check.certificate import check
from symdesign.check.theorem import theorem
from symdesign.report.latex import to_latex
from tests.check.documents import X, broken_rule, changed, load, polynomial

ALPHA = ["0", "1"]
FIELDS = {
    "1": {"polynomial": ["3", "-4", "1"], "interval": ["0", "2"]},  # (t − 1)(t − 3)
    "√2": {"polynomial": ["-2", "0", "1"], "interval": ["1", "2"]},
}


def on_two_points(alpha, factor, candidates):
    """A claim that {−1, 0} is optimal for a line. It is false if the region holds a third point."""
    document = load("line") | {
        "field": FIELDS[alpha],
        "design": {"kind": "points", "points": [["-1"], ["0"]], "weights": ["1/2", "1/2"]},
        "sensitivity": {"squares": [["2", ["0", "1"]], ["2", ["1", "1"]]], "bound": "2"},
        "proof": [{"rule": "evaluate"}],
    }
    document["problem"]["factors"] = [{"name": "x", **factor}]
    document["problem"]["candidates"] = [["-1"], ["0"], *([x] for x in candidates)]
    return document


@pytest.mark.parametrize(
    ("factor", "candidates"),
    [
        pytest.param({"levels": ["-1", "0", "1"]}, [ALPHA], id="a candidate that is a level"),
        pytest.param({"levels": ["-1", "0", ["number", ALPHA]]}, ["1"], id="the other way"),
        pytest.param({"levels": ["-1", "0", "1", ["number", ALPHA]]}, [], id="a doubled level"),
        pytest.param({"range": ["-1", "0"]}, ["1", "5", ALPHA], id="a doubled candidate"),
    ],
)
def test_a_number_in_two_forms_is_refused(factor, candidates):
    assert broken_rule(on_two_points("1", factor, candidates)) == "field"
    assert broken_rule(on_two_points("√2", factor, candidates)) is None


@pytest.mark.parametrize(
    ("alpha", "phrase"), [("1", "It is not verified that K is"), ("√2", "K is not the region's")]
)
def test_moments_in_disguise_are_not_called_wrong(alpha, phrase):
    document = load("line") | {"field": FIELDS[alpha], "claim": {"gap": "1"}}
    moments = [["1", "0"], ["0", ["*", "1/3", ["number", ALPHA]]]]
    document["problem"]["criterion"] = {"name": "I", "moments": moments}
    assert phrase in sd.verify(document).theorem


@pytest.mark.parametrize("one", ["1", ["number", ["2", "-2", "1"]]])
def test_a_1_in_disguise_hides_no_nuisance_term_from_da(one):
    """The design never runs c, so it cannot estimate either row."""
    squares = [["1", ["1"]], ["1", ["0", "1", "1"]]]
    document = load("criterion-da") | {
        "field": {"polynomial": ["-1", "3", "-3", "1"], "interval": ["0", "3"]},  # (t − 1)³
        "problem": {
            "factors": [{"name": "t", "categories": list("abc")}],
            "constraints": [],
            "terms": [["is", "t", category] for category in "abc"],
            "criterion": {"name": "DA", "contrasts": [["1", one, "1"], ["0", "1", "1"]]},
        },
        "design": {"kind": "points", "points": [["a"], ["b"]], "weights": ["1/2", "1/2"]},
        "sensitivity": {"squares": squares, "bound": "1"},
        "proof": [{"rule": "evaluate"}],
        "claim": {"gap": "0"},
    }
    assert broken_rule(document) == ("efficiency" if one == "1" else "field")


def with_idle_factor(name, point):
    document = changed(load("line"), "design.points", [["-1", "0"], point])
    document["problem"]["factors"].append({"name": name, "range": ["-1", "1"]})
    return document


def test_a_coordinate_that_is_0_in_disguise_is_refused_before_it_is_printed():
    document = with_idle_factor("y", ["1", ["-1", "1"]])
    document["problem"]["factors"][1]["range"] = [None, None]
    assert broken_rule(document | {"field": FIELDS["1"]}) == "field"
    assert broken_rule(document | {"field": FIELDS["√2"]}) is None


def test_a_factor_cannot_pass_for_the_fields_number():
    assert '-1 <= "alpha" <= 1' in theorem(check(with_idle_factor("alpha", ["1", "0"])))


def test_the_centre_of_an_enclosed_point_is_not_called_a_point_of_the_region():
    zero = polynomial((1, 0, 1), (-1,))
    point = {"centre": ["1", "5"], "directions": [["0", "4"]], "zeros": [zero]}
    text = theorem(check(changed(with_idle_factor("y", point), "claim.digits", 20)))
    assert "within 4 of a stored point\n  the stored points, shown" in text
    assert "exactly D-optimal" in text and "closed form" not in text


def with_family(polynomial, roots, weight):
    """The cubic's closed form, with other inner atoms."""
    document = changed(load("extension"), "claim.gap", "1")
    family = {"polynomial": polynomial, "roots": roots, "point": [["0", "1"]], "weight": [weight]}
    document["design"]["families"] = [family]
    return document


def test_an_atom_that_is_not_narrowed_is_not_shown_as_zero():
    roots = [["-1e200", "0"], ["0", "1e200"]]
    document = with_family(["-1", "0", "5"], roots, "1/4")
    document["problem"]["factors"][0]["range"] = [None, None]
    document["problem"]["constraints"] = [["<=", ["^", X, 2], "1"]]
    with pytest.raises(sd.InvalidCertificate, match=r"'limit'.*bracket"):
        check(document)


def test_an_atom_that_is_proven_tiny_is_shown_as_zero_with_its_bound():
    roots = [["-0.5", "-0.4"], ["-0.1", "0.2"], ["0.4", "0.5"]]
    checked = check(with_family(["0", "-1", "0", "5"], roots, "1/6"))
    assert checked.design.approximate().points[3] == (0,)
    assert "a 0 is at most 1e-50 in size" in theorem(checked)
    assert "A 0 is at most" in to_latex(checked)
    assert "a 0 is" not in theorem(check(load("extension")))


@pytest.mark.parametrize("name", ["line", "enclosure"])
def test_an_empty_prior_is_refused(name):
    assert broken_rule(changed(load(name), "problem.prior", {"points": [], "added": 3})) == "format"
