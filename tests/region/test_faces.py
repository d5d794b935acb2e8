"""The directions in which a point of the boundary is free to move."""

import numpy as np
import pytest

import symdesign as sd
from symdesign.certify.setup import set_up
from symdesign.region.faces import faces
from symdesign.settings import Settings

CUBE = dict.fromkeys("xyz", (-1, 1))
CONE = "4*x^2 + 4*y^2 <= (z + 1)^2"  # its rim touches the edges of the cube's top


@pytest.mark.parametrize(
    ("constraint", "point", "free"),
    [
        (CONE, (0.6, 0.8, 1), [(0.8, 0.6, 0)]),
        (CONE, (0, -1, 1), [(1, 0, 0)]),
        (CONE, (0, 0, -1), []),
        ("x^2 + y^2 <= 1", (1, 0, 1), [(0, 1, 0)]),
        ("x^2 + y^2 + z^2 <= 3", (1, 1, 1), []),
    ],
)
def test_a_constraint_that_only_touches_a_face_holds_nothing(constraint, point, free):
    [piece] = set_up(sd.Problem(CUBE, [constraint], model=1), Settings()).model.region.pieces
    found = faces(piece.domain, np.array([point], dtype=float))
    directions = np.abs(found.frames[0][:, found.free[0]].T)
    assert directions == pytest.approx(np.reshape(free, (-1, 3)))
