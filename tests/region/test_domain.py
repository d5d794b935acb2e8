"""Moving points into a cell."""

import numpy as np
import pytest

import symdesign as sd
from symdesign.certify.setup import set_up
from symdesign.settings import Settings


@pytest.mark.parametrize("depth", [1e-6, 1e-3, 0.1])
def test_a_point_in_a_hole_lands_on_its_rim(depth):
    problem = sd.Problem({"x": (-1, 1), "y": (-1, 1)}, ["x^2 + y^2 >= 1/4"], model=1)
    [piece] = set_up(problem, Settings()).model.region.pieces
    inside, outside = (0.5 - depth) * np.array([0.6, 0.8]), np.array([0.5, 0.1])
    landed, stayed = piece.domain.project(np.array([inside, outside]))
    assert np.linalg.norm(landed) == pytest.approx(0.5, rel=0, abs=1e-13)
    assert landed == pytest.approx([0.3, 0.4], abs=1e-4) and (stayed == outside).all()
