"""A time limit holds. The clock here is a stand-in, which moves on each time that it is read."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import symdesign as sd
from symdesign import deadline
from symdesign.certify.setup import set_up
from symdesign.relax.hierarchy import rung
from symdesign.search.weights import rough_weights
from symdesign.settings import Settings
from tests.problems import CUT

BALL = sd.Problem(dict.fromkeys("xyz", (-1, 1)), ["x^2 + y^2 + z^2 <= 1"], 2)
PLANE = BALL.replace(model=1)
CALLS = {
    "solve": lambda limit: sd.solve(**CUT, time_limit=limit),
    "exact": lambda limit: sd.solve(BALL, exact=True, time_limit=limit),
    "criterion": lambda limit: sd.solve(BALL.replace(criterion="E"), time_limit=limit),
    "plan": lambda limit: sd.solve(BALL, runs=11, time_limit=limit),
    "audit": lambda limit: sd.evaluate(PLANE, np.eye(4, 3), gap="1e-90", time_limit=limit),
}


@pytest.fixture
def clock(monkeypatch):
    state = SimpleNamespace(now=0.0, tick=0.004)

    def read():
        state.now += state.tick
        return state.now

    monkeypatch.setattr(deadline, "time", SimpleNamespace(time=read))
    return state


@pytest.mark.parametrize("limit", [0.01, 0.3])
@pytest.mark.parametrize("name", CALLS)
def test_a_result_comes_within_the_limit_and_its_grace(clock, name, limit):
    result = CALLS[name](limit)
    assert clock.now < limit + 5 and result.stop is sd.Stop.TIME_LIMIT
    assert sd.verify(result.certificate).gap == result.gap < 1


@pytest.mark.parametrize("name", CALLS)
def test_where_there_is_no_result_an_error_says_so(clock, name):
    clock.tick = 1.0
    with pytest.raises(sd.SolverError, match=r"time limit of 1 s is too short .* allow more time"):
        CALLS[name](1)
    assert clock.now < 1 + 5


def test_a_relaxation_that_cannot_end_in_time_is_not_started(clock):
    problem = sd.Problem({f"x{i}": (-1, 1) for i in range(6)}, model=1)
    (piece,) = set_up(problem, Settings()).model.region.pieces
    step = rung(piece.cell, piece.domain, 4)
    with deadline.Deadline(clock.now + 2).in_force(), pytest.raises(deadline.OutOfTime):
        step.program(piece.domain, piece.samples, piece.cell.chart[0], np.random.default_rng(0))
    assert deadline.Deadline.current().seconds_left == math.inf


@pytest.mark.parametrize("criterion", ["D", "A", "E", "T", {"Ds": ["1"]}], ids=str)
def test_a_rough_design_is_regular(criterion):
    search = set_up(BALL.replace(criterion=criterion), Settings()).search
    features = search.model.sample_features
    weights = rough_weights(search.objective, features, search.rng)
    information = features.T @ (weights[:, None] * features)
    assert np.count_nonzero(weights) <= 70 and np.linalg.eigvalsh(information)[0] > 1e-7
    if criterion == "D":
        best = search.value(search.exchange(search.start()))
        assert math.exp((search.objective.value(information) - best) / 10) > 0.9


def test_a_plan_may_have_all_the_time_there_is():
    assert sd.solve(PLANE, runs=4, time_limit=math.inf).stop is sd.Stop.REACHED


def test_an_audit_whose_check_cannot_end_in_time_is_not_started(clock):
    clock.tick, steps = 0.0, []
    problem = sd.Problem(dict.fromkeys("abcdefgh", (-1, 1)), model=2)
    rows = np.random.default_rng(0).integers(-9, 10, (20_000, 8)) / 10
    with pytest.raises(sd.SolverError, match="allow more time"):
        sd.evaluate(problem, rows, time_limit=1, progress=steps.append)
    assert not steps


def test_a_table_keeps_its_plans_if_time_runs_out_on_a_later_one(clock):
    def hurry(progress):
        clock.tick = 1e3 if progress.activity == "checking the certificate" else clock.tick

    table = sd.efficiency_by_runs(PLANE, [4, 5], progress=hurry)
    assert list(table) == [4] and table.notes[0].startswith("There are no bounds for runs 5")
