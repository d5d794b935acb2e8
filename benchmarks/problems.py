"""The problems that are measured, by name."""

from collections.abc import Sequence
from typing import Any

Spec = dict[str, Any]  # the keys of a problem file

_WYNN = [
    "x >= -sqrt(2)/4",
    "y >= -sqrt(2)/4",
    "3*x <= y + sqrt(2)",
    "3*y <= x + sqrt(2)",
    "x^2 + y^2 <= 1",
]
_SHAPES = {
    "wynn": _WYNN,
    "moon": ["(x + 1/5)^2 + y^2 <= 9/25", "(x - 3/5)^2 + y^2 >= 4/25"],
    "ring": ["9*x^2 + 13*y^2 <= 7.3", "5*x^2 + 13*y^2 >= 2"],
    "folium": ["(x^2 + y^2)^2 <= x*(2*y^2 - x^2)"],
    "disc": ["x^2 + y^2 <= 1"],
    "triangle": ["x >= 0", "y >= 0", "x + y <= 1"],
}


def plane(shape: str, degree: int) -> Spec:
    """One of the regions in the plane that only its constraints bound."""
    return {"factors": {"x": [], "y": []}, "constraints": _SHAPES[shape], "model": degree}


def sphere(degree: int) -> Spec:
    """The unit sphere in three factors."""
    factors: Spec = {"x": [], "y": [], "z": []}
    return {"factors": factors, "constraints": ["x^2 + y^2 + z^2 == 1"], "model": degree}


def cube(count: int, degree: int, cut: bool = False) -> Spec:
    """[−1, 1]ⁿ, or the part of it where the factors add up to at most n/2."""
    names = [f"x{i}" for i in range(1, count + 1)]
    constraints = [f"{' + '.join(names)} <= {count}/2"] if cut else []
    return {"factors": {x: [-1, 1] for x in names}, "constraints": constraints, "model": degree}


def mixture(bounds: Sequence[tuple[float, float]], *constraints: str) -> Spec:
    """Scheffé's quadratic model on components that add up to 1."""
    factors = {f"x{i}": list(ends) for i, ends in enumerate(bounds, 1)}
    total = f"{' + '.join(factors)} == 1"
    return {"factors": factors, "constraints": [total, *constraints], "model": "scheffe-quadratic"}


_THREE = [(0.1, 0.5), (0.1, 0.7), (0, 0.7)]
_OCTANE = "97 <= 101.8*x1 + 99.6*x2 + 112.4*x3 + 94.2*x4 + 99.8*x5 <= 101"

WHOLE: dict[str, Spec] = {
    **{f"interval-{d}": cube(1, d) for d in (5, 20)},
    **{f"wynn-{d}": plane("wynn", d) for d in (1, 2, 3, 5)},
    **{f"sphere-{d}": sphere(d) for d in (1, 2, 3)},
    **{f"moon-{d}": plane("moon", d) for d in (2, 3)},
    "ring-3": plane("ring", 3),
    **{f"folium-{d}": plane("folium", d) for d in (1, 3)},
    **{f"square-{d}": cube(2, d) for d in (2, 3, 5)},
    "disc-3": plane("disc", 3),
    **{f"cube{n}-{d}": cube(n, d) for n, d in ((3, 2), (3, 3), (5, 2))},
    "cut3-2": cube(3, 2, cut=True),
    "incomplete": cube(2, 2)
    | {"constraints": ["x1 + x2 <= 1"], "model": ["1", "x1", "x2", "x1*x2", "x1^2"]},
    "plant-units": {
        "factors": {"T": [150, 250], "S": [0.006, 0.01]},
        "constraints": ["T + 20000*S <= 420"],
        "model": 2,
    },
}

REGIONS: dict[str, Spec] = {
    "snee-3": mixture(_THREE, "0.9 <= 0.85*x1 + 0.9*x2 + x3 <= 0.95", "0.7*x1 + x3 >= 0.4"),
    "flare-4": mixture([(0.4, 0.6), (0.1, 0.5), (0.1, 0.5), (0.03, 0.08)]) | {"model": 2},
    "gasoline-5": mixture(
        [(0, 0.15), (0, 0.3), (0, 0.35), (0, 0.6), (0, 0.6)], "x2 + x3 <= 0.3", _OCTANE
    ),
    "mixture-6": mixture([(0.1, 0.45), (0.05, 0.5), (0, 0.1), (0, 0.1), (0.05, 0.2), (0.1, 0.6)]),
    "cut5-2": cube(5, 2, cut=True),
    "ratio": {
        "factors": {"p": [1, 10], "q": [1, 10], "r": [2, 6]},
        "constraints": ["1/2 <= p*r/q <= 12"],
        "model": 2,
    },
    "either-or": cube(2, 2) | {"constraints": ["x1 <= 0 or x2 <= 0"]},
    "levels": {
        "factors": {"speed": {"levels": [100, 150, 300]}, "load": [0, 4]},
        "constraints": ["speed*load <= 900"],
        "model": 2,
    },
    "categories": {
        "factors": {x: [0, 100] for x in "abc"} | {"mixer": {"categories": ["paddle", "screw"]}},
        "constraints": ["a + b + c == 100"],
        "model": ["a", "b", "c", "a*b", "a*c", "b*c", "a*b*c", "a*mixer", "b*mixer"],
    },
}

MIXTURE_8 = mixture(
    [(0.1, 0.45), (0.05, 0.5), (0, 0.1), (0, 0.4), (0.05, 0.2), (0, 0.05), (0, 0.05), (0.1, 0.6)]
)

EXACT: dict[str, Spec] = {
    **{name: WHOLE[name] for name in ("interval-5", "wynn-1", "square-2")},
    "disc-2": plane("disc", 2),
    "triangle-2": plane("triangle", 2),
    **{name: WHOLE[name] for name in ("sphere-1", "sphere-2", "sphere-3")},
    **{name: WHOLE[name] for name in ("wynn-2", "wynn-3", "wynn-5", "moon-3", "square-5")},
}

CRITERIA: dict[str, Spec] = {
    "A interval-3": cube(1, 3) | {"criterion": "A"},
    "A square-2": cube(2, 2) | {"criterion": "A"},
    "A wynn-2": plane("wynn", 2) | {"criterion": "A"},
    "E interval-3": cube(1, 3) | {"criterion": "E"},
    "E square-2": cube(2, 2) | {"criterion": "E"},
    "T square-2": cube(2, 2) | {"criterion": "T"},
    "I interval-2": cube(1, 2) | {"criterion": "I"},
    "I simplex-2": mixture([(0, 1)] * 3) | {"criterion": "I"},
    "c leading-3": cube(1, 3) | {"criterion": {"c": [0, 0, 0, 1]}},
    "c slope-2": cube(1, 2) | {"criterion": {"c": [0, 1, 0]}},
    "weighted-3": cube(1, 3) | {"weight": "(1 - x1)^2*(1 + x1)"},
}

PLANS: list[tuple[str, Spec, int]] = [
    ("interval-2", cube(1, 2), 9),
    ("square-2", cube(2, 2), 6),
    ("square-2", cube(2, 2), 8),
    ("cube3-2", cube(3, 2), 10),
    ("cube5-2", cube(5, 2), 21),
    ("wynn-2", plane("wynn", 2), 8),
    ("mixture-3", mixture(_THREE), 10),
]


def _alike(count: int, factor: Any, model: str, *constraints: str) -> Spec:
    factors = {f"x{i}": factor for i in range(1, count + 1)}
    return {"factors": factors, "constraints": list(constraints), "model": model}


def _count(count: int, condition: str) -> str:
    return f"count({', '.join(f'x{i} {condition}' for i in range(1, count + 1))})"


def _categories(count: int) -> Spec:
    return {"categories": [f"L{i}" for i in range(1, count + 1)]}


def _linked(**allowed: str) -> Spec:
    """Categories that depend on a `kind`: each factor lists its levels for each of four kinds."""
    factors = {x: _categories(int(max(levels))) for x, levels in allowed.items()}
    constraints = [
        " or ".join([f"kind != 'L{kind}'", *(f"{x} == 'L{level}'" for level in group)])
        for x, levels in allowed.items()
        for kind, group in enumerate(levels.split(), 1)
    ]
    factors = {"kind": _categories(4)} | factors
    return {"factors": factors, "constraints": constraints, "model": "linear"}


_TWO_LEVELS = {"levels": [-1, 1]}
_LINKED = _linked(
    a="1 123 345 345",
    b="1 1 12 34",
    c="1 1 24 34",
    d="1 123 123 145",
    e="12 23 34 5",
    f="1 1 12 2",
    g="1 12 12 2",
    h="1 1 12 12",
    i="1 234 234 234",
    j="1 23 23 23",
)
_THREE_OF_SEVEN = mixture([(0, 1)] * 7, f"{_count(7, '> 0')} <= 3", f"{_count(7, '>= 0.1')} >= 3")

LARGE: dict[str, tuple[Spec, int]] = {  # with the number of runs
    "screen-15": (_alike(15, [-1, 1], "linear"), 16),
    "screen-20": (_alike(20, _TWO_LEVELS, "linear"), 24),
    "screen-30": (_alike(30, [-1, 1], "linear"), 32),
    "categories-8": (_alike(8, _categories(5), "linear"), 400),
    "interactions-10": (_alike(10, _TWO_LEVELS, "interactions"), 64),
    "linked-categories": (_LINKED, 60),
    "quadratic-10": (_alike(10, [-1, 1], "quadratic"), 80),
    "quadratic-12-cut": (_alike(12, [-1, 1], "quadratic", "x1 + x2 <= 1"), 110),
    "quadratic-20": (_alike(20, [-1, 1], "quadratic"), 234),
    "mixture-12": (mixture([(0, 0.2)] * 6 + [(0, 0.3)] * 3 + [(0, 0.4)] * 3), 90),
    "four-of-twelve": (_alike(12, [0, 1], "linear", f"{_count(12, '> 0')} <= 4"), 24),
    "three-of-seven": (_THREE_OF_SEVEN | {"model": "special-cubic"}, 70),
}
