"""Problems whose optimum is enclosed, and their certificates."""

import copy
from functools import cache
from typing import Any

import symdesign as sd
from symdesign.certify.enclosure import enclose
from symdesign.certify.loop import optimise
from symdesign.certify.setup import set_up
from symdesign.settings import Settings

SQUARE = {"x": (-1, 1), "y": (-1, 1)}
WYNN = [
    "x >= -sqrt(2)/4",
    "y >= -sqrt(2)/4",
    "x <= (y + sqrt(2))/3",
    "y <= (x + sqrt(2))/3",
    "x^2 + y^2 <= 1",
]
PROBLEMS = {
    "cubic": sd.Problem({"x": (-1, 1)}, model=3),
    "square": sd.Problem(SQUARE, model=2),
    "wynn-1": sd.Problem(["x", "y"], WYNN, 1),
    "wynn-2": sd.Problem(["x", "y"], WYNN, 2),
    "quarter": sd.Problem({"x": (0, 1), "y": (0, 1)}, ["x^2 + y^2 <= 1"], 2),
    "arc": sd.Problem(["x", "y"], ["x^2 + y^2 == 1", "x >= 0.2"], 2),
    "corner": sd.Problem(SQUARE, ["x <= 0 or y <= 0.2"], 2),
    "weighted": sd.Problem({"x": (0, 1)}, model=1, weight="x*(1 - x)"),
    "minimax": sd.Problem({"x": (-1, 1)}, model=3, criterion="G"),
    "far": sd.Problem({"x": (10**6 - 1, 10**6 + 1)}, model=3),
    "levels": sd.Problem({"x": sd.Levels([-1, 0, 0.5, 1]), "y": sd.Levels([-1, 0, 1])}, model=2),
    "mixed": sd.Problem({"x": (-1, 1), "y": sd.Levels([-1, 0, 1])}, model=2),
    "categories": sd.Problem(
        {"x": (-1, 1), "c": sd.Categories(["A", "B"])}, model=["1", "x", "c", "c*x"]
    ),
}


def enclosed(problem: sd.Problem) -> dict[str, Any]:
    """A certificate with an enclosure, also where there is a closed form."""
    return enclose(optimise(set_up(problem, Settings())))


@cache
def _certificate(name: str) -> dict[str, Any]:
    return enclosed(PROBLEMS[name])


def certificate(name: str) -> dict[str, Any]:
    """A copy that a test may damage."""
    return copy.deepcopy(_certificate(name))
