"""What a file is free to choose is either refused or named in the conclusion."""

import decimal
import json
from decimal import Decimal
from fractions import Fraction
from math import isqrt

import pytest

import symdesign as sd
from symdesign import steps
from symdesign.check import limits
from symdesign.check.certificate import check
from symdesign.check.extensions.field import Field
from symdesign.check.extensions.fixed import ends
from symdesign.check.numbers import Interval, Rounding
from symdesign.check.theorem import rounded
from symdesign.report.latex import to_latex
from tests.check.documents import FIXTURES, X, broken_rule, changed, load, products, work_of

EVALUATE = [{"rule": "evaluate"}]
CONSTANT = {"squares": [["1", ["1"]]], "bound": "1"}


def on_two_levels(criterion, **problem):
    """The line's optimum on {−1, 1}, with a gap of 1, which holds for every criterion."""
    document = load("line") | {"proof": EVALUATE, "claim": {"gap": "1"}}
    factors = [{"name": "x", "levels": ["-1", "1"]}]
    document["problem"] |= {"factors": factors, "criterion": criterion, **problem}
    return document


def with_square_dropped(criterion, made):
    prior = {"points": [[made]], "added": 2}
    document = on_two_levels(criterion, terms=["1", X, ["^", X, 2]], prior=prior)
    return document | {"dropped": {"terms": [[2, ["1", "0"]]], "proof": EVALUATE}}


@pytest.mark.parametrize(
    "criterion",
    [
        {"name": "c", "c": ["1", "1", "1"]},
        {"name": "Ds", "terms": [1]},
        {"name": "I", "moments": [["1", "0", "1"], ["0", "1", "0"], ["1", "0", "1"]]},
    ],
    ids=lambda criterion: criterion["name"],
)
def test_data_on_all_terms_need_the_dependence_at_the_prior_runs(criterion):
    assert broken_rule(with_square_dropped(criterion, "1")) is None
    assert broken_rule(with_square_dropped(criterion, "3")) == "problem"


def test_the_solver_refuses_such_runs_as_input():
    problem = sd.Problem({"x": sd.Levels([-1, 1])}, model=2, criterion={"c": [1, 1, 1]})
    with pytest.raises(sd.InputError, match="not at 1 of the runs already made"):
        sd.solve(problem, runs=2, augment=[["x"], [3]])


def test_other_criteria_are_then_for_the_kept_terms_alone():
    assert "alone" not in sd.verify(with_square_dropped({"name": "D"}, "1")).theorem
    document = with_square_dropped({"name": "D"}, "3")
    verdict = sd.verify(document, sd.Problem({"x": sd.Levels([-1, 1])}, model=2))
    assert "all ways to add runs on the region (runs may be split)" in verdict.summary
    assert "(runs may be split)" in to_latex(check(document))
    assert verdict.summary.endswith(", for the kept terms alone.")
    assert "at 1 of the runs already made" in verdict.theorem
    assert "for the kept terms alone" in to_latex(check(document))


def test_a_foreign_k_is_named_and_is_not_the_regions_problem():
    problem = sd.Problem({"x": sd.Levels([-1, 1])}, model=1, criterion="I")
    own = on_two_levels({"name": "I", "moments": [["1", "0"], ["0", "1"]]})
    assert "stored K" not in sd.verify(own, problem).summary
    foreign = changed(own, "problem.criterion.moments.1.1", "2")
    given = problem.replace(criterion={"I": [[1, 0], [0, 2]]})
    assert sd.verify(foreign, given).summary.endswith(", for the stored K.")
    assert "for the stored $K$" in to_latex(check(foreign))
    with pytest.raises(sd.InvalidCertificate, match=r"'problem'.*K is not the region's"):
        sd.verify(foreign, problem)


def line_under_i(moments, **problem):
    document = load("line") | {"claim": {"gap": "1"}}
    document["problem"] |= {"criterion": {"name": "I", "moments": moments}, **problem}
    return document


def test_rewording_the_region_does_not_hide_a_foreign_k():
    problem = sd.Problem({"x": (-1, 1)}, ["x <= 1"], model=1, criterion="I")
    own = line_under_i([["1", "0"], ["0", "1/3"]], constraints=[["or", ["<=", X, "1"]]])
    assert check(own).criterion.is_regions is None
    assert sd.verify(own, problem).gap == 1
    with pytest.raises(sd.InvalidCertificate, match="K is not the region's"):
        sd.verify(changed(own, "problem.criterion.moments.1.1", "1000"), problem)


def test_the_problems_k_is_compared_across_fields():
    """On [−1, √2 − 1] the mean of x is √2/2 − 1, and that of x² is 5/3 − √2. Here α = √8."""
    problem = sd.Problem({"x": (-1, 1)}, ["x <= sqrt(2) - 1"], model=1, criterion="I")
    end, mean, square = (["number", n] for n in (["-1", "1/2"], ["-1", "1/4"], ["5/3", "-1/2"]))
    own = line_under_i([["1", mean], [mean, square]], constraints=[["or", ["<=", X, end]]])
    own["field"] = {"polynomial": ["-8", "0", "1"], "interval": ["2", "3"]}
    own["design"]["points"] = [["-1"], ["0"]]
    assert sd.verify(own, problem).gap == 1
    with pytest.raises(sd.InvalidCertificate, match="K is not the region's"):
        sd.verify(changed(own, "problem.criterion.moments.1.1", "1"), problem)


def test_a_disguised_entry_does_not_hide_a_foreign_k():
    """The field's polynomial is reducible, and α = 1."""
    problem = sd.Problem({"x": (-1, 1)}, model=1, criterion="I")
    own = line_under_i([[["number", ["0", "1"]], "0"], ["0", "1/3"]])
    own["field"] = {"polynomial": ["-1", "0", "1"], "interval": ["1/2", "2"]}
    assert check(own).criterion.is_regions is None
    foreign = changed(own, "problem.criterion.moments.1.1", "0")
    assert check(foreign).criterion.is_regions is False
    with pytest.raises(sd.InvalidCertificate, match="'problem'"):
        sd.verify(foreign, problem)


def test_a_k_that_needs_too_many_moments_is_not_verified():
    xs = [["factor", f"x{i}"] for i in range(20)]
    document = line_under_i(
        [["1", "0"], ["0", "0"]],
        factors=[{"name": name, "range": ["0", "1"]} for _, name in xs],
        constraints=[["<=", ["+", *xs], "1"]],
        terms=["1", ["*", *xs]],
    )
    document["design"] |= {"points": [["0"] * 20], "weights": ["1"]}
    verdict = sd.verify(document | {"sensitivity": CONSTANT, "proof": products()})
    assert "It is not verified that K is" in verdict.theorem


def test_a_k_past_the_allowance_is_compared_with_the_problems_own():
    foreign = line_under_i([["1", "0"], ["0", "1"]])
    effort = (work_of(foreign) - 500) / limits.WORK  # the comparison comes last
    assert "It is not verified that K is" in sd.verify(foreign, effort=effort).theorem
    with pytest.raises(sd.InvalidCertificate, match="K is not the region's"):
        sd.verify(foreign, sd.Problem({"x": (-1, 1)}, model=1, criterion="I"), effort=effort)


def test_a_k_that_exhausts_the_memory_is_not_verified(monkeypatch):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr("symdesign.check.extensions.moments.Polytope", exhaust)
    assert "for the stored K" in sd.verify(line_under_i([["1", "0"], ["0", "1/3"]])).summary


def test_only_the_lower_bound_is_claimed_against_the_best_plan():
    """This plan is the best of 3 runs, although its efficiency is at most 0.943."""
    document = load("rival")
    for text in (sd.verify(document).theorem, to_latex(check(document))):
        assert "plan of as many runs only the lower bound holds" in " ".join(text.split())


@pytest.mark.parametrize(("name", "word"), [("line", "x"), ("categories", "B")])
def test_a_name_that_a_problem_would_tidy_is_about_another_problem(name, word):
    document = json.loads(json.dumps(load(name)).replace(f'"{word}"', f'"{word} "'))
    assert broken_rule(document) is None
    with pytest.raises(sd.InvalidCertificate, match=f"another problem.*spells '{word}'"):
        sd.verify(document, FIXTURES / f"{name}.toml")
    with pytest.raises(sd.InputError, match=f"spells '{word}'"):
        steps.identities(sd.Certificate.from_document(document))


def test_the_verdict_counts_the_prior_runs():
    problem = sd.Problem({"x": (-1, 1)}, model=1)
    alone = sd.verify(load("line"), problem)
    assert alone.prior_runs == 0 and "prior_runs" not in alone.to_dict()
    document = changed(load("line"), "problem.prior", {"points": [["-1"], ["1"]], "added": 4})
    added = sd.verify(document, problem)
    assert added.prior_runs == added.to_dict()["prior_runs"] == 2


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("excess", [0, 1])
def test_a_directed_rounding_bounds_an_algebraic_number(side, excess):
    """The number is within 1e-100 of ±1/10, on either side."""
    root = Field(list(map(Fraction, (-2, 0, 1))), Fraction(1), Fraction(2)).number([0, 1])
    number = (root - Fraction(isqrt(2 * 10**200) + excess, 10**100) + Fraction(1, 10)) * side
    ways = (decimal.ROUND_FLOOR, decimal.ROUND_CEILING, decimal.ROUND_DOWN, decimal.ROUND_UP)
    floor, ceiling, inner, outer = (Fraction(rounded(number, 2, way)) for way in ways)
    assert floor < number < ceiling
    assert abs(inner) < number * side < abs(outer)


def test_g_names_the_weight():
    document = changed(on_two_levels({"name": "G"}), "problem.weight", "1")
    assert "largest λ·ΦᵀM⁻¹Φ" in sd.verify(document | {"weight_proof": EVALUATE}).theorem


@pytest.mark.parametrize(("term", "rule"), [([2, ["1", "0"]], None), ([0, ["0", "1"]], "problem")])
def test_only_a_later_term_may_be_dropped(term, rule):
    document = changed(with_square_dropped({"name": "A"}, "1"), "dropped.terms", [term])
    assert broken_rule(document) == rule


@pytest.mark.parametrize("criterion", [{"name": "T"}, {"name": "phi", "q": "1/2"}], ids=str)
def test_a_criterion_that_allows_dependent_terms_says_which_it_counts(criterion):
    assert sd.verify(on_two_levels(criterion)).summary.endswith("for M of all terms.")
    assert "for M of the 2 kept terms" in sd.verify(with_square_dropped(criterion, "1")).summary


@pytest.mark.parametrize(
    ("entry", "text"),
    [(["^", "1e4000", 2], "1.0000000e+8000"), (["number", ["0", "1e400"]], "1.4142136e+400")],
)
def test_a_huge_contrast_is_printed(entry, text):
    document = on_two_levels({"name": "c", "c": [entry, "0"]})
    document["field"] = {"polynomial": ["-2", "0", "1"], "interval": ["1", "2"]}
    assert text in sd.verify(document).theorem


def test_an_astronomically_small_floor_bounds_nothing():
    document = on_two_levels({"name": "phi", "q": "-1e-12"}) | {"sensitivity": CONSTANT}
    assert broken_rule(document) == "efficiency"


def test_an_astronomically_small_worth_is_printed():
    design = {"kind": "points", "points": [["1"]], "weights": ["1"]}
    document = on_two_levels({"name": "phi", "q": "1e-12"}) | {"design": design}
    assert sd.verify(document).gap == 1
    assert "Theorem" in to_latex(check(document))


def test_an_astronomically_large_end_is_refused():
    with pytest.raises(sd.InvalidCertificate, match="'limit'"):
        ends(Interval(Decimal(1), Decimal("1e999999999"), Rounding(10)))
