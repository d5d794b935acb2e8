"""Plans of N runs: known optima, steps, added runs and the sheet."""

import copy
import csv
import math
from fractions import Fraction

import numpy as np
import openpyxl
import pytest

import symdesign as sd
from symdesign.check.certificate import check
from symdesign.search.plans import efficient_rounding

LINE = sd.Problem({"x": (-1, 1)}, model=2)
SQUARE = sd.Problem({"x": (-1, 1), "y": (-1, 1)}, model=2)


def sheet_rows(solution, path):
    solution.design.save(path)
    with open(path, newline="", encoding="utf-8-sig") as stream:
        return list(csv.reader(stream))


def settings(solution, folder):
    return [list(map(Fraction, row[1:-1])) for row in sheet_rows(solution, folder / "s.csv")[1:]]


def test_efficient_rounding_keeps_every_atom():
    assert efficient_rounding(np.array([0.9, 0.05, 0.05]), 5).tolist() == [3, 1, 1]
    assert efficient_rounding(np.array([0.2, 0.5, 0.3]), 2).tolist() == [0, 1, 1]


def test_four_runs_on_the_line_repeat_one_of_three_points():
    solution = sd.solve(LINE, runs=4)
    assert set(solution.design.points) == {(-1,), (0,), (1,)}
    assert float(1 - solution.gap) == pytest.approx((27 / 32) ** (1 / 3), abs=1e-8)
    assert "does not prove that this plan is the best" in str(solution)


@pytest.mark.parametrize("seed", [0, 1])
def test_six_runs_on_the_square_leave_the_optimums_atoms(seed):
    points = np.array(sd.solve(SQUARE, runs=6, seed=seed).design.points, dtype=float)
    inner = (4 - math.sqrt(13)) / 3  # the saturated design has a run at (−a, −a), and two at 3a
    expected = [inner, inner, 3 * inner, 3 * inner, *[1] * 8]
    assert np.sort(np.abs(points).ravel()) == pytest.approx(expected, abs=1e-4)


def test_a_table_of_plans_says_once_what_the_gap_means():
    text = str(sd.efficiency_by_runs(sd.Problem({"x": (-1, 1)}, model=2), runs=[3, 4, 5, 6]))
    assert text.count("The gap includes") == text.count("the best possible") == 1
    assert "For runs 4 and 5: The gap includes" in text


def test_the_a_optimal_weights_are_met_by_four_runs():
    solution = sd.solve(LINE.replace(criterion="A"), runs=4)
    assert sorted(solution.design.points) == [(-1,), (0,), (0,), (1,)]
    assert solution.gap < 1e-8


def test_the_slope_is_best_estimated_by_a_singular_plan():
    solution = sd.solve(LINE.replace(criterion={"c": [0, 1, 0]}), runs=4)
    assert sorted(solution.design.points) == [(-1,), (-1,), (1,), (1,)]
    assert solution.gap < 1e-8


def test_a_prediction_at_a_decimal_point_gets_every_run():
    solution = sd.solve(LINE.replace(criterion={"c": {"x": 0.4714}}), runs=4)
    assert solution.design.points == ((Fraction("0.4714"),),) * 4
    assert solution.gap < 1e-8


def test_a_prediction_at_an_irrational_point_costs_one_run_and_no_more():
    # A plan's efficiency for a prediction at a is the least mean of q² over the quadratics with
    # q(a) = 1. If its farthest run is r > 0 from a, then q = 1 − (x − a)²/r² is 0 there and at most
    # 1 at the other runs. So no four decimals are worth more than 3/4, however close they lie.
    solution = sd.solve(LINE.replace(criterion={"c": {"x": "sqrt(2)/3"}}), runs=4)
    assert 0.75 - 1e-3 < solution.efficiency[0] <= 0.75
    assert "short decimals" in solution.notes[-1]


def test_too_few_runs_are_refused_with_the_least():
    with pytest.raises(sd.InputError, match="at least 6 runs, not 5"):
        sd.solve(SQUARE, runs=5)
    with pytest.raises(sd.InputError, match="at least 2 runs, not 1"):
        sd.solve(LINE, runs=1, augment={"x": [0.5, 0.5]})
    with pytest.raises(sd.InputError, match="number of runs"):
        sd.solve(LINE, augment={"x": [0]})


def test_the_checker_rejects_a_plan_that_claims_too_much():
    document = copy.deepcopy(sd.solve(LINE, runs=4).certificate.document)
    document["claim"]["gap"] = "0.055"
    with pytest.raises(sd.InvalidCertificate) as fault:
        check(document)
    assert fault.value.rule == "efficiency"


def test_a_mixture_on_steps_adds_up(tmp_path):
    factors = {name: sd.Range(0.1, 0.7, step=0.05) for name in "abc"}
    solution = sd.solve(sd.Problem(factors, ["a + b + c == 1"], "scheffe-quadratic"), runs=7)
    for row in settings(solution, tmp_path):
        assert sum(row) == 1 and all(entry % Fraction(1, 20) == 0 for entry in row)


def test_one_factor_on_steps_and_one_free_stay_in_the_disc(tmp_path):
    factors = {"x": sd.Range(-1, 1, step=0.25), "y": (-1, 1)}
    solution = sd.solve(sd.Problem(factors, ["x^2 + y^2 <= 1"], 1), runs=3)
    assert solution.gap < 1e-8  # an equilateral triangle with x = 1, −1/2, −1/2
    for x, y in settings(solution, tmp_path):
        assert x * x + y * y <= 1 and x % Fraction(1, 4) == 0


def test_a_step_at_the_end_of_its_range_beside_a_curve_without_rational_points():
    factors = {"x": (-2, 2), "y": (-2, 2), "z": sd.Range(-1, 1, step=1)}
    solution = sd.solve(sd.Problem(factors, ["x^2 + y^2 == 3"], 1), runs=4)
    assert solution.gap < 1e-6  # a square on the circle, with z at its two ends in turn
    assert sorted(point[2] for point in solution.design.points) == [-1, -1, 1, 1]


def test_a_run_where_a_step_is_tangent_to_a_curve():
    problem = sd.Problem({"x": (-1, 1), "y": sd.Range(-1, 1, step=0.1)}, ["y == x^3"], 2, "A")
    made = [["3/4", "-1/5"], ["3/4", "4/5"], ["-3/4", "-7/10"]]
    solution = sd.solve(problem, runs=6, augment=made)
    assert (0, 0) in solution.design.points and solution.gap < 0.5


@pytest.mark.parametrize(
    "criterion", ["D", "G", "A", "E", "I", {"phi": -2}, {"c": {"x": 0.5}}, {"Ds": ["x^2"]}], ids=str
)
def test_steps_that_cannot_fit_the_model_are_refused(criterion):
    problem = sd.Problem({"x": sd.Range(0, 1, step=1)}, model=2, criterion=criterion)
    with pytest.raises(sd.InputError, match="finer steps"):
        sd.solve(problem, runs=3)


@pytest.mark.parametrize("criterion", ["D", "A", {"Ds": ["t^2"]}], ids=str)
def test_a_strict_constraint_that_costs_a_term_is_named(criterion):
    # The closure leaves a point at t = 2, but no run may lie there.
    factors = {"t": sd.Levels([0, 1, 2]), "x": (0, 1)}
    problem = sd.Problem(factors, ["x + t < 2"], ["1", "t", "t^2"], criterion=criterion)
    with pytest.raises(sd.InputError, match="as written"):
        sd.solve(problem, runs=3)


def test_steps_need_not_fit_more_than_the_criterion_asks_for():
    problem = sd.Problem({"x": sd.Range(-1, 1, step=2)}, model=2, criterion={"c": [0, 1, 0]})
    assert sd.solve(problem, runs=4).gap < 1e-8


@pytest.mark.parametrize("criterion", ["A", "E", {"phi": -2}], ids=str)
def test_plant_units_do_not_make_a_plan_singular(criterion):
    # The intercept outweighs all else. The best design puts nearly all weight at 0, a plan a third.
    solution = sd.solve(sd.Problem({"x": (0, 1e7)}, model=2, criterion=criterion), runs=3)
    assert sorted(solution.design.points) == [(0,), (5_000_000,), (10_000_000,)]
    assert float(1 - solution.gap) == pytest.approx(1 / 3, abs=1e-5)
    assert not any("singular" in note for note in solution.notes)


def test_a_run_where_a_step_only_touches_the_region(tmp_path):
    factors = {"x": (-5000, 5000), "y": sd.Range(0, 4e5, step=2e5)}
    constraint = "1/2 <= (x/5000)^2 + (y/2e5 - 1)^2 <= 1"
    solution = sd.solve(sd.Problem(factors, [constraint], 1, criterion="E"), runs=3)
    assert [0, 0] in settings(solution, tmp_path)


def test_enclosed_runs_are_measured_against_a_singular_optimum():
    # Any design on the circle has a mean of x² of at most 1; the two ends reach that.
    problem = sd.Problem(["x", "y"], ["x^2 + y^2 == 1"], 1, criterion={"c": [0, 1, 0]})
    root = 0.75**0.5
    audit = sd.evaluate(problem, [[1, 0], [-0.5, root], [-0.5, -root]])
    assert list(map(float, audit.efficiency)) == pytest.approx([0.5, 0.5])


def test_added_runs_complete_the_optimum():
    solution = sd.solve(LINE, runs=3, augment={"x": [-1, 1], "count": [2, 1]})
    assert sorted(solution.design.points) == [(0,), (0,), (1,)]
    assert solution.gap < 1e-8
    assert list(solution.design.to_pandas()["run"]) == [4, 5, 6]


def test_runs_already_made_may_lie_outside():
    solution = sd.solve(LINE.replace(model=1), runs=1, augment={"x": [5]})
    assert solution.design.points == ((-1,),)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_sheet_with_responses_comes_back_the_same(tmp_path, suffix):
    factors = {"=x": (0, "sqrt(2)"), "run": sd.Categories(["=A1", "01"])}
    problem, path = sd.Problem(factors, model=2), tmp_path / f"sheet.{suffix}"
    solution = sd.solve(problem, runs=6)
    if suffix == "csv":
        header, *rows = sheet_rows(solution, path)
        assert header == ["run_", "'=x", "run", "response"]
        lines = [header, *([*row[:-1], "7.5"] for row in rows)]
        path.write_text("\r\n".join(";".join(r).replace(".", ",") for r in lines), "utf-16")
    else:
        solution.design.save(path)
        book = openpyxl.load_workbook(path)
        assert {cell.data_type for cell in (*book.active["C"], *book.active[1])} == {"s"}
        for cell in book.active["D"][1:]:
            cell.value = 7.5
        book.save(path)
    audit = sd.evaluate(problem, path)
    assert audit.gap == solution.gap
    assert "These columns were ignored: run_, response." in audit.notes
    more = sd.solve(problem, runs=2, augment=path)
    assert sd.evaluate(problem, more, augment=path).gap == more.gap


def test_the_table_holds_the_plans_that_solve_gives(tmp_path):
    table = sd.efficiency_by_runs(LINE, [6, 3, 4])
    assert list(table) == [3, 4, 6]
    assert table[4].certificate == sd.solve(LINE, runs=4).certificate
    assert list(table.to_pandas()["at_least"]) == pytest.approx([1, 0.944941, 1], abs=1e-6)
    table.save_plot(tmp_path / "runs.png")
    assert (tmp_path / "runs.png").read_bytes().startswith(b"\x89PNG")


def test_a_time_limit_still_gives_a_proven_plan():
    solution = sd.solve(SQUARE, runs=7, time_limit=1e-6)
    assert solution.stop is sd.Stop.TIME_LIMIT and len(solution.design) == 7
    assert sd.verify(solution.certificate).gap == solution.gap > 0.05


@pytest.mark.parametrize("criterion", ["D", "I", {"c": [0, 0, 1]}, {"Ds": ["x"]}], ids=str)
@pytest.mark.parametrize("far", ["1e5", "1e999"])
def test_a_run_made_very_far_outside_is_named(criterion, far):
    made = {"x": [0, far, 1], "count": [2, 1, 1]}
    with pytest.raises(sd.InputError, match="already made, row 2: this run lies too far outside"):
        sd.solve(LINE.replace(criterion=criterion), runs=3, augment=made)


@pytest.mark.parametrize("step", ["1e-999", "1e999"])
def test_a_step_beyond_doubles_is_refused(step):
    with pytest.raises(sd.InputError, match="the step of x must lie between"):
        sd.solve(sd.Problem({"x": sd.Range(0, 1, step)}, model=1), runs=2)


def test_new_runs_are_numbered_after_the_failed_ones_too():
    made = {"run": [1, 2, 3], "x": [-1, 1, 1], "response": ["4.1", "failed", "5.2"]}
    line = sd.Problem({"x": (-1, 1)}, model=1)
    plan = sd.solve(line, runs=2, augment=made, skip_failed=True).design
    assert plan.to_pandas()["run"].tolist() == [4, 5]
