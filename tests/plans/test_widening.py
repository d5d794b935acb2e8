"""Runs outside the limits, judged as they were made."""

from fractions import Fraction

import pytest

import symdesign as sd
from symdesign.plans.intake import take_in
from symdesign.plans.prior import set_up_with_prior
from symdesign.plans.rows import design_table
from symdesign.settings import Settings

LINE = sd.Problem({"x": (-1, 1)}, model=1)
SQUARE = {"x": sd.Levels([-1, 1]), "y": sd.Levels([-1, 1])}
CORNERS = [(-1, -1), (-1, 1), (1, -1), (1, 1)]


def assert_encloses(found, known):
    low, high = found.efficiency
    assert low - 1e-12 <= known <= high + 1e-12 and high - low < 1e-5


def test_the_error_offers_the_option():
    with pytest.raises(sd.InputError, match=r"row 2: .* x <= 1\. .* --as-made \(as_made=True"):
        sd.evaluate(LINE, [0, 1.5])


def test_the_result_says_what_is_proven():
    found = sd.evaluate(LINE, [0, 1.5], as_made=True)
    assert_encloses(found, 1.5 / 2.5)  # the best design is at -1 and 1.5
    assert sd.verify(found.certificate.document).gap == found.gap
    assert "as they were made: row 2 (x = 1.5)" in found.notes[0]
    assert str(found).splitlines()[3] == found.notes[0] == found.to_dict()["notes"][0]
    assert found.problem == LINE and found.design.points == ((0,), (Fraction(3, 2),))


def test_the_points_that_are_suggested_keep_to_the_limits():
    found = sd.evaluate(LINE, [-1, -1, -1, 1.5], as_made=True)
    assert found.next_point == found.worst_point == {"x": 1}


def test_runs_within_the_limits_are_judged_as_ever():
    runs = [-1, 0, "1.00000001"]
    assert sd.evaluate(LINE, runs, as_made=True).to_dict() == sd.evaluate(LINE, runs).to_dict()


CRITERIA = ["D", "G", "A", "E", "T", {"phi": -2}, {"c": {"x": 12}}, {"Ds": ["x"]}, "I"]


@pytest.mark.parametrize("augment", [None, [8, 14]])
@pytest.mark.parametrize("criterion", CRITERIA, ids=str)
def test_every_criterion_keeps_its_data_and_its_coded_units(criterion, augment):
    problem = sd.Problem({"x": (10, 30)}, model=1, criterion=criterion, coded=True, weight="x")
    if criterion == "G" and augment:
        with pytest.raises(sd.InputError, match="G cannot go with runs already made"):
            sd.evaluate(problem, [15, 32], as_made=True, augment=augment)
        return
    # The same model by hand, where K is the mean over 10 to 30.
    stated = {"I": [[1, 0], [0, "1/3"]]} if criterion == "I" else criterion
    stated = {"Ds": ["(x - 20)/10"]} if criterion == {"Ds": ["x"]} else stated
    union = sd.Problem(
        {"x": (10, 32)}, "x <= 30 or x == 32", ["1", "(x - 20)/10"], stated, weight="x"
    )
    found = sd.evaluate(problem, [15, 15, 32], as_made=True, augment=augment)
    assert_encloses(
        found, float(sd.evaluate(union, [15, 15, 32], augment=augment, gap=1e-13).efficiency[0])
    )
    assert found.verdict.prior_runs == len(augment or ())


@pytest.mark.parametrize(
    ("problem", "runs"),
    [
        (sd.Problem(SQUARE, ["x + y <= 1"], 1), CORNERS),
        (sd.Problem(["x", "y"], model=1, candidates=CORNERS[:3]), CORNERS),
        (sd.Problem(dict.fromkeys("xy", (-1, 1)), ["x + y <= 1"], 1), CORNERS),
        (sd.Problem({"x": sd.Levels([0, 1])}, model=1), [0, 1.1]),
        (
            sd.Problem({"x": sd.Levels([-1, "sqrt(1/2)"]), "y": (-1, 1)}, model=1),
            CORNERS,
        ),
        (
            sd.Problem({"m": sd.Categories(["a", "b"]), "x": (-1, 1)}, ["m == 'a' or x <= 0"], 1),
            [("a", -1), ("a", 1), ("b", -1), ("b", 1)],
        ),
    ],
)
def test_levels_candidates_and_constraints(problem, runs):
    """Each design is the optimum of a box that holds the region and the runs."""
    found = sd.evaluate(problem, runs, as_made=True)
    assert_encloses(found, 1)
    assert any("as they were made" in note for note in found.notes)


def test_a_dropped_term_stays_dropped():
    mixture = sd.Problem(dict.fromkeys("ab", (0, 1)), ["a + b == 1"], ["a", "b", "1"])
    found = sd.evaluate(mixture, [(0.5, 0.5), (0, 1.25)], as_made=True)
    assert_encloses(found, 0.5)  # against (1, 0) and (0, 1.25)
    assert found.to_dict()["terms"] == ["a", "b"] and "kept terms alone" in found.notes[0]


def test_only_some_rows_may_be_outside():
    mixture = sd.Problem(dict.fromkeys("abc", (0, 1)), ["a + b + c == 1"], "scheffe-linear")
    table = design_table([(1, 0, 0), (0.333,) * 3, (0, 0.667, 0.334), (0, 0, 1.2)], mixture)
    model = set_up_with_prior(mixture, Settings(), None, 4).model
    intake = take_in(mixture, model, table, {2, 3})
    assert intake.strays.first_labels == ["row 3", "row 4"]
    assert "moved into it" in intake.notes[0] and intake.notes[0].endswith(": row 2.")
    with pytest.raises(sd.InputError, match="row 4: the point"):
        take_in(mixture, model, table, {2})


@pytest.mark.parametrize(
    ("problem", "runs", "cause"),
    [
        (LINE.replace(weight="2 + x"), [0, -3], "row 2: the problem's weight is negative"),
        (LINE, [0, 1.1, "1e400"], "row 3: this run lies too far outside"),
        (LINE, range(2, 600), "598 settings lie outside"),
    ],
)
def test_what_cannot_be_judged(problem, runs, cause):
    with pytest.raises(sd.InputError, match=cause):
        sd.evaluate(problem, runs, as_made=True)
