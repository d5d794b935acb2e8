"""A region gives points, and moves them, without listing or dividing itself."""

from fractions import Fraction

import numpy as np
import pytest

import symdesign as sd
from symdesign.certify.decompose import region_of
from symdesign.check.proof import Context, check_proof
from symdesign.check.statement import Statement
from symdesign.criteria import objective_for
from symdesign.model.model import model_on
from symdesign.problem import statement_of
from symdesign.region.decimals import nearest_decimals
from symdesign.region.moves import Moves
from symdesign.region.sites import Atoms
from symdesign.region.steps import written
from symdesign.region.undivided import UndividedRegion
from symdesign.search.plans import PlanSearch
from symdesign.search.swaps import Scorer

LEVELS = {f"x{i}": sd.Levels(range(10)) for i in range(10)}
KINDS = {name: sd.Categories(["p", "q", "r"]) for name in "uvw"}
HUGE = {
    "levels": (LEVELS, ["x0 + x1 <= 3", "x2 + x3 == 9"]),
    "branches": (LEVELS | KINDS, ["u == 'p' or x0 >= 8", "if v == 'q' then w == 'r'"]),
    "mixture": (LEVELS | dict.fromkeys("abc", (0, 1)), ["a + b + c == 1", "a == 0 or b == 0"]),
    "disc": (LEVELS | dict.fromkeys("ab", (-9, 9)), ["a^2 + b^2 <= x0 + 1"]),
}


def undivided(factors, constraints, model=1):
    statement = Statement(statement_of(sd.Problem(factors, constraints, model)))
    return UndividedRegion(statement, np.random.default_rng(0))


@pytest.mark.parametrize(("first", "cause"), [(LEVELS["x0"], "settings"), (None, "unbounded")])
def test_only_its_pieces_need_the_whole_region(first, cause):
    problem = sd.Problem(LEVELS | {"x0": first}, ["x0 + x1 <= 3"], 1)
    region = region_of(Statement(statement_of(problem)), np.random.default_rng(0))
    assert region.contains([(Fraction(k),) * 10 for k in (1, 2, "1/2")]) == [True, False, False]
    with pytest.raises(sd.InputError, match=cause):
        region.pieces  # noqa: B018


@pytest.mark.parametrize("name", HUGE)
def test_samples_and_their_moves_lie_in_the_region(name):
    region = undivided(*HUGE[name])
    moves, some = Moves(region, {}), region.samples[:10]
    moved = moves.around(some, 12, 0.3, np.random.default_rng(0)).coordinates.reshape(10, 12, -1)
    assert (np.abs(moved - some.coordinates[:, None]).max(axis=2) > 1e-6).mean() > 0.5
    points = np.concatenate([some.coordinates, *moved])
    found = nearest_decimals(moves, 0, points, 10)
    assert len(found) == len(points)
    assert all(region.contains([point for point, _ in found.values()]))


def test_terms_that_levels_make_dependent_are_dropped_with_a_proof():
    factors = LEVELS | KINDS | {"t": sd.Levels([3, 7])} | dict.fromkeys("ab", (0, 1))
    model = model_on(undivided(factors, ["a + b == 1"], ["1", "t", "t^2", "u", "a", "b", "t^3*a"]))
    texts = sd.Problem(factors, [], ["1", "t", "t^2", "u", "a", "b", "t^3*a"]).term_texts
    assert [texts[index] for index in model.exact.dropped] == ["t^2", "b"]
    check_proof(written(model.dependence), Context.root(model.statement, model.exact.dependence()))


def test_an_orthogonal_plan_is_found_among_ten_billion_settings():
    model = model_on(region := undivided(LEVELS, []))
    scorer = Scorer(objective_for(model), 12, np.zeros((11, 11)), True)
    search = PlanSearch(model, Moves(region, {}), scorer, np.random.default_rng(0))
    list(search.run(Atoms(region.samples[:12], np.full(12, 1 / 12))))
    coded = np.column_stack([np.ones(12), region.to_user(search.best.sites) / 4.5 - 1])
    assert coded.T @ coded == pytest.approx(12 * np.eye(11))
