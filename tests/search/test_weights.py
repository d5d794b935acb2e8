"""The best weights on given points, and Carathéodory's theorem."""

import numpy as np
import pytest

from symdesign.certify.setup import set_up
from symdesign.model.model import information_of
from symdesign.search.weights import fewer_weights, optimal_weights
from symdesign.settings import Settings
from tests.problems import interval


@pytest.mark.parametrize("count", [21, 2001])
def test_a_parabola_on_a_grid_takes_the_ends_and_the_middle(count):
    objective = set_up(interval(2), Settings()).search.objective
    weights = optimal_weights(objective, np.vander(np.linspace(-1, 1, count), 3))
    assert weights[[0, count // 2, -1]] == pytest.approx(1 / 3, abs=1e-4)


def test_as_many_points_as_moments_carry_the_same_information():
    features, weights = np.vander(np.linspace(-1, 1, 50), 4), np.full(50, 1 / 50)
    fewer = fewer_weights(features, weights)
    assert np.count_nonzero(fewer) <= 7 and fewer.min() >= 0
    assert information_of(features, fewer) == pytest.approx(information_of(features, weights))
