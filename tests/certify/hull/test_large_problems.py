"""Problems too large to list or divide get a plan, and a ceiling that is known to be right."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import symdesign as sd
from symdesign.certify.claim import claim_for
from symdesign.certify.hull.identity import Hull
from symdesign.certify.hull.product import product_ceiling
from symdesign.certify.loop import optimise
from symdesign.certify.setup import set_up
from symdesign.check.proof import Context, check_proof
from symdesign.region.steps import written
from symdesign.settings import Settings


def many(count, kind=(-1, 1), letter="x"):
    return {f"{letter}{i}": kind for i in range(count)}


def total(count, form="x{}"):
    return " + ".join(form.format(i) for i in range(count))


def at_most(most, count):
    return f"count({', '.join(f'x{i} > 0' for i in range(count))}) <= {most}"


def undivided(problem):
    """The problem set up on its hull alone, however small it is."""
    return replace(set_up(problem, Settings(), None, patience=0.0), cost=None)


@pytest.mark.parametrize(
    ("factors", "runs", "criterion"),
    [
        (many(19, sd.Levels([10, 30])), 20, "D"),
        (many(27, (0, 1000)), 28, "D"),
        (many(17), 36, "A"),
        (many(23), 24, "I"),
        (many(13, sd.Categories(["p", "q", "r"])), 27, "D"),
        (many(4, sd.Categories(list("pqrs"))) | many(9, letter="y"), 64, "D"),
    ],
)
def test_an_orthogonal_plan_is_proven_the_best_possible(factors, runs, criterion):
    solution = sd.solve(sd.Problem(factors, [], 1, criterion), runs=runs)
    assert solution.gap == 0 and solution.stop is sd.Stop.REACHED
    assert "this one is the best possible" in str(solution)
    assert (
        sd.verify(solution.certificate).gap == 0 and solution.certificate.document["version"] == 1
    )


def test_anyones_design_in_thirty_factors_is_audited():
    rows = np.random.default_rng(0).choice([-1, 1], (40, 30))
    coded = np.column_stack([np.ones(40), rows])
    known = np.linalg.det(coded.T @ coded / 40) ** (1 / 31)  # against M = I
    audit = sd.evaluate(sd.Problem(many(30), model=1), rows)
    assert list(map(float, audit.efficiency)) == pytest.approx([known, known], abs=1e-9)
    assert audit.stop is sd.Stop.REACHED and len(audit.next_point) == 30


def test_a_row_between_two_levels_is_refused_and_not_moved():
    rows = np.random.default_rng(0).choice([-1.0, 1.0], (40, 25))
    rows[3, 2] = 0.5
    with pytest.raises(sd.InputError, match=r"row 4: .* x2 is none of its levels"):
        sd.evaluate(sd.Problem(many(25, sd.Levels([-1, 1])), model=1), rows)


def test_an_approximate_design_is_found_among_ten_billion_settings():
    solution = sd.solve(sd.Problem(many(10, sd.Levels(range(10))), model=1))
    assert solution.gap < 1e-9 and float(solution.value) == pytest.approx(20 * math.log(4.5))


def kono(n):
    """log det M at the optimum for a quadratic on the cube, from its two moments."""
    root = math.sqrt(4 * n * n + 12 * n + 17)
    a = (n + 3) * (2 * n * n + 3 * n + 7 + (n - 1) * root) / (4 * (n + 1) * (n + 2) ** 2)
    b = (n + 3) * (4 * n**3 + 8 * n * n + 11 * n - 5 + (2 * n * n + n + 3) * root)
    b /= 8 * (n + 1) * (n + 2) ** 3
    rest = (n - 1) * math.log(a - b) + math.log(a + (n - 1) * b - n * a * a)
    return n * math.log(a) + math.comb(n, 2) * math.log(b) + rest


@pytest.mark.parametrize(
    ("kind", "middle", "unit"), [((-1, 1), 0, 1), (sd.Levels([150, 200, 250]), 200, 50)]
)
def test_the_ceiling_for_a_quadratic_in_nine_factors_is_the_optimum(kind, middle, unit):
    rows = middle + unit * np.random.default_rng(0).choice([-1, -1, 0, 1, 1], (150, 9))
    audit = sd.evaluate(sd.Problem(many(9, kind), model=2), rows, gap=0.5)
    shortfall = float(audit.value) - 2 * (9 + 2 * 45) * math.log(unit) - kono(9)
    assert float(1 - audit.gap) == pytest.approx(math.exp(shortfall / 55), abs=1e-5)


def test_at_most_three_of_fourteen():
    # With the share s of the runs at three factors each and the rest at none, det M is
    # (1 − s)·s^n·(k²/n)·(k(n − k)/(n(n − 1)))^(n − 1), which is largest at s = n/(n + 1).
    best = math.log(1 / 15 * (14 / 15) ** 14 * 9 / 14 * (33 / 182) ** 13)
    solution = sd.solve(sd.Problem(many(14, (0, 1)), [at_most(3, 14)], 1), runs=15)
    assert all(np.count_nonzero(run) <= 3 for run in solution.to_numpy()[0])
    known = math.exp((float(solution.value) - best) / 15)
    assert float(1 - solution.gap) == pytest.approx(known, abs=1e-6)
    assert solution.certificate.document["version"] == 2


SMALL = {
    "ball": sd.Problem(many(4), [total(4, "x{}^2") + " <= 1"], 2),
    "sphere": sd.Problem(many(4), [total(4, "x{}^2") + " == 1"], 1),
    "kinds": sd.Problem(many(2) | many(2, sd.Categories(["p", "q", "r"]), "c"), [], 2),
    "A": sd.Problem(many(3, (0, 1)), [], 1, "A"),
    "I": sd.Problem(many(3), [], 2, "I"),
    "count": sd.Problem(many(5, (0, 2)), ["count(x0 == 0, x1 == 0, x2 == 0, x3 == 0) >= 2"], 1),
    "roots": sd.Problem(many(3, ("-sqrt(2)", "sqrt(2)")), [], 2),
}


def looseness(problem):
    """The gap that the hull's ceiling, once checked, leaves to the optimum on the pieces."""
    pieces, setup = optimise(set_up(problem, Settings(gap=Fraction(1, 10**6)))), undivided(problem)
    ceiling = optimise(setup).proven.ceiling
    goal = -ceiling.target.polynomial + ceiling.bound
    check_proof(written(ceiling.proof), Context.root(setup.model.statement, goal))
    return float(Fraction(claim_for(ceiling, pieces.proven.candidate.entry, 12)["gap"]))


@pytest.mark.parametrize("name", SMALL)
def test_on_small_regions_the_hull_is_as_tight_as_the_pieces(name):
    assert looseness(SMALL[name]) < 1e-3


def test_a_mixtures_hull_has_the_value_of_its_products_of_bounds():
    # Σx² is at most 0.52, at (0.6, 0.4, 0, 0). From x·(0.6 − x) ≥ 0 follows only 0.6.
    problem = sd.Problem(many(4, (0, 0.6)), [total(4) + " == 1"], "scheffe-linear")
    known = 1 - ((0.52 - 0.25) / (0.6 - 0.25)) ** (3 / 4)
    assert looseness(problem) == pytest.approx(known, abs=1e-5)


@pytest.mark.parametrize(
    "problem",
    [
        sd.Problem(many(4, (0, 5)), ["x0 + 2*x1 <= 12"], 2),
        sd.Problem(many(3), [], 1, weight="2 + x0"),
    ],
    ids=["cut", "weight"],
)
def test_where_the_lowest_order_is_not_exact_its_ceiling_is_still_close(problem):
    assert looseness(problem) < 0.02


@pytest.mark.parametrize("kind", [(3, 8), sd.Levels([1, 2, 5]), sd.Levels(range(5))], ids=str)
def test_independent_factors_give_the_optimum_of_an_additive_quadratic(kind):
    terms = ["1", *(f"x{i}{power}" for i in range(4) for power in ("", "^2"))]
    model = undivided(sd.Problem(many(4, kind), model=terms)).model
    assert product_ceiling(model, Hull(model.region)).bound == 9


def test_runs_are_added_to_a_large_plan():
    problem = sd.Problem(many(18, sd.Levels([-1, 1])), model=1)
    first = sd.solve(problem, runs=20).to_numpy()[0]
    assert sd.solve(problem, runs=2, augment=first[2:]).gap < 1e-6


@pytest.mark.parametrize("criterion", ["D", "A", {"Ds": ["x0", "x1"]}], ids=str)
def test_jobs_share_the_slow_rounds(criterion):
    tasks = []

    class Counting(ThreadPoolExecutor):
        def submit(self, *arguments):
            if len(tasks) == 4:
                raise KeyboardInterrupt
            tasks.append(arguments[0])
            return super().submit(*pickle.loads(pickle.dumps(arguments)))

    with Counting(1) as executor:
        problem = sd.Problem(many(22, sd.Levels([-1, 1])), [], 1, criterion)
        solution = sd.solve(problem, runs=26, jobs=2, executor=executor)
    assert len(tasks) == 4 and solution.gap < 0.15


@pytest.mark.parametrize(
    ("factors", "constraints", "cause"),
    [
        (many(40, sd.Levels([0, 1])), [total(40) + " >= 41"], "no point of the region was found"),
        (many(40, sd.Levels([0, 1])) | {"y": None}, ["y^2 <= 1"], "y needs both ends of a range"),
    ],
)
def test_what_a_large_problem_cannot_have_is_named(factors, constraints, cause):
    with pytest.raises(sd.InputError, match=cause):
        sd.solve(sd.Problem(factors, constraints, 1), runs=50)


def test_a_model_too_large_to_check_is_refused():
    with pytest.raises(sd.InputError, match=r"528 terms.* at most 500"):
        sd.solve(sd.Problem(many(31), model=2), runs=600)


def test_a_limit_that_the_exact_steps_alone_would_pass_is_refused():
    with pytest.raises(sd.SolverError, match="of 6 s is too short"):
        sd.solve(sd.Problem(many(22), model=2), runs=280, time_limit=6)
