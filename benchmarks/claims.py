"""Warm CPU seconds to confirm or refute known designs."""

import time
from collections.abc import Iterator
from itertools import permutations, product
from typing import Any

import sympy as sp

import symdesign as sd

HALF, THIRD, ROOT = sp.Rational(1, 2), sp.Rational(1, 3), sp.sqrt(5) / 5
CUBIC = "a + b + c + a*b + a*c + b*c + a*b*(a - b) + a*c*(a - c) + b*c*(b - c) + a*b*c"


def _line(degree: int, criterion: str = "D") -> sd.Problem:
    return sd.Problem({"x": (-1, 1)}, model=degree, criterion=criterion)


def _simplex(names: str, model: str) -> sd.Problem:
    return sd.Problem(dict.fromkeys(names, (0, 1)), [f"{' + '.join(names)} == 1"], model=model)


def _orbits(*points: tuple[Any, ...]) -> list[tuple[Any, ...]]:
    return list(dict.fromkeys(image for point in points for image in permutations(point)))


def _polygon(sides: int) -> list[tuple[Any, ...]]:
    return [(sp.cos(2 * sp.pi * k / sides), sp.sin(2 * sp.pi * k / sides)) for k in range(sides)]


def claims() -> dict[str, tuple[sd.Problem, Any]]:
    """Each problem with a design."""
    cubic, cube = _simplex("abc", CUBIC), sd.Problem(dict.fromkeys("xyz", (-1, 1)), model=2)
    edge, centre, vertex = (1 + ROOT) / 2, (THIRD,) * 3, (1, 0, 0)
    lattice = _orbits((1, 0, 0, 0), (HALF, HALF, 0, 0))
    disc, larger = ([f"x^2 + y^2 <= {square}"] for square in ("1", "1.001"))
    return {
        "quadratic, thirds": (_line(2), [-1, 0, 1]),
        "quadratic, A, quarters": (_line(2, "A"), [-1, 0, 0, 1]),
        "quadratic, A, thirds": (_line(2, "A"), [-1, 0, 1]),
        "cubic, Legendre": (_line(3), [-1, -ROOT, ROOT, 1]),
        "cubic, 30 digits": (_line(3), [-1, str(-ROOT.evalf(30)), str(ROOT.evalf(30)), 1]),
        "{4, 2} lattice": (_simplex("abcd", "a+b+c+d+a*b+a*c+a*d+b*c+b*d+c*d"), lattice),
        "Kiefer's cubic": (cubic, _orbits(vertex, (edge, 1 - edge, 0), centre)),
        "{3, 3} lattice": (cubic, _orbits(vertex, (THIRD, 1 - THIRD, 0), centre)),
        "pentagon": (sd.Problem(["x", "y"], disc, model=2), [(0, 0), *_polygon(5)]),
        "hexagon, larger disc": (sd.Problem(["x", "y"], larger, model=1), _polygon(6)),
        "cube, symmetric": (cube, sd.solve(cube, exact=True, symmetric=True)),
        "cube, factorial": (cube, list(product((-1, 0, 1), repeat=3))),
    }


def rows() -> Iterator[list[str]]:
    """A row for each claim. Making the designs has loaded all that is needed."""
    yield ["design", "optimal", "CPU s"]
    for name, (problem, design) in claims().items():
        start = time.process_time()
        optimal = sd.evaluate(problem, design, exact=True).optimal
        yield [name, str(optimal), f"{time.process_time() - start:.2f}"]
