"""Means under the weighted points are those of the uniform measure."""

from math import pi

import numpy as np
import pytest

import symdesign as sd
from symdesign.check.statement import Statement
from symdesign.problem import statement_of
from symdesign.report.plots.fraction import uniform_points
from symdesign.report.plots.parts import parts_of

BOX = {"x": (-1, 1), "y": (-1, 1)}
SHARES = {f"x{i}": (0, 1) for i in range(10)}

# Factors, constraints, an event, and its probability.
REGIONS = {
    "disc": (["x", "y"], ["x^2 + y^2 <= 1"], lambda x, y: x**2 + y**2 < 0.25, 1 / 4),
    "overlapping branches": (BOX, ["x <= 0 or y <= 0"], lambda x, y: (x < 0) & (y < 0), 1 / 3),
    "unequal branches": ({"x": (0, 10)}, ["x <= 1 or x >= 7 or x == 4"], lambda x: x < 5, 1 / 4),
    "sliver": (BOX, ["-1e-6 <= x - y <= 1e-6"], lambda x, y: x > 0.5, 1 / 4),
    "sphere": (["x", "y", "z"], ["x^2 + y^2 + z^2 == 1"], lambda x, y, z: z > 0.5, 1 / 4),
    # The arc of y = x² from 0 to t has the length (2t·√(1 + 4t²) + asinh 2t)/4.
    "parabola": ({"x": (0, 2), "y": (0, 4)}, ["y == x^2"], lambda x, y: x < 1, 1.47894 / 4.64678),
    "simplex": (SHARES, [" + ".join(SHARES) + " == 1"], lambda x, *_: x > 0.1, 0.9**9),
    "levels": (
        {"r": sd.Levels([1, 2]), "x": None, "y": None},
        ["x^2 + y^2 <= r^2"],
        lambda r, x, y: r == 1,
        pi / (pi + 4 * pi),
    ),
    "finite": ({"t": sd.Levels([1, 2, 9])}, [], lambda t: t > 5, 1 / 3),
}


@pytest.mark.parametrize("name", REGIONS)
def test_an_event_has_its_share(name: str) -> None:
    factors, constraints, event, share = REGIONS[name]
    statement = Statement(statement_of(sd.Problem(factors, constraints, model=1)))
    measure = uniform_points(parts_of(statement))
    found = sum(shares @ event(*np.transpose(part.place(u))) for part, u, shares in measure)
    assert found == pytest.approx(share, abs=0.015)  # four standard errors
