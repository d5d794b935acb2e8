"""Each objective's derivatives, against differences of its values."""

import numpy as np
import pytest

import symdesign as sd
from symdesign.algebra.fixed_point import FixedPoint
from symdesign.certify.setup import set_up
from symdesign.criteria.stand_ins import anchoring_for, regularised
from symdesign.settings import Settings

SMOOTH = [
    "D",
    "A",
    "I",
    "T",
    {"phi": "1/2"},
    {"phi": -5},
    {"c": [1, 2, 0, 1]},
    {"Ds": ["x", "x^3"]},
]


def search_of(criterion):
    return set_up(sd.Problem({"x": (0, 2)}, model=3, criterion=criterion), Settings()).search


def check_derivatives(objective):
    rng, step = np.random.default_rng(1), 2e-5
    root, left, right = rng.standard_normal((4, 9)), *rng.standard_normal((2, 1, 4))
    middle, direction = root @ root.T / 9, left.T @ right + right.T @ left
    below, at, above = (objective.value(middle + t * direction) for t in (-step, 0, step))
    factor = objective.factor(middle)
    slope = np.vdot(factor, direction @ factor)
    assert (above - below) / (2 * step) == pytest.approx(slope, rel=1e-5)
    bend = objective.curvature(middle, left, right)[0, 0]
    assert (2 * at - above - below) / step**2 == pytest.approx(bend, rel=1e-4)
    wide = objective.precise_factor(FixedPoint.of(middle, 200))
    assert (wide @ wide.T).floats() == pytest.approx(factor @ factor.T, abs=1e-12)


@pytest.mark.parametrize("criterion", SMOOTH, ids=str)
def test_a_criterions_derivatives(criterion):
    check_derivatives(search_of(criterion).objective)


@pytest.mark.parametrize("criterion", ["E", {"c": [1, 2, 0, 1]}], ids=str)
def test_a_stand_ins_derivatives(criterion):
    search = search_of(criterion)
    anchor = FixedPoint.of(search.objective.factor(np.eye(4)), 200)
    check_derivatives(anchoring_for(search.model, search.objective)(anchor, 0.1))


def test_a_barriers_derivatives():
    search = search_of("A")
    check_derivatives(regularised(search.model, search.objective, 0.01))
