"""Seeded small problems that mix the features: criteria, kinds of region, units, plans, exactness.

Constraints are drawn in coded units, in which every numeric factor runs from −1 to 1. Nothing keeps
a region from being empty or a model from being too large for it, so some are rightly refused.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any

from benchmarks.problems import Spec

Value = Fraction | str
CATEGORIES = ("A", "B", "C")
_SHAPES = ("box", "cut", "ball", "ring", "plane", "sphere", "curve", "mixture", "ratio", "or", "if")
_CRITERIA = ("D", "G", "A", "E", "T", "I", "c", "Ds", "phi")


@dataclass(frozen=True)
class Axis:
    """A factor. A numeric one is centre + unit·u. `settings`: its levels, categories or steps."""

    name: str
    kind: str
    centre: Fraction = Fraction(0)
    unit: Fraction = Fraction(1)
    settings: tuple[Value, ...] = ()

    @property
    def coded(self) -> str:
        """The formula of u."""
        plain = (self.centre, self.unit) == (0, 1)
        return self.name if plain else f"(({self.name} - ({self.centre}))/({self.unit}))"

    def grid(self, count: int) -> tuple[Value, ...]:
        """So many evenly spaced values."""
        return tuple(
            self.centre + self.unit * (Fraction(2 * k, count - 1) - 1) for k in range(count)
        )

    @property
    def entry(self) -> Any:
        """As a problem file gives it."""
        ends = list(map(str, self.grid(2)))
        if self.kind == "steps":
            return {"range": ends, "step": str(self.settings[1] - self.settings[0])}
        return ends if self.kind == "range" else {self.kind: list(map(str, self.settings))}


@dataclass(frozen=True)
class Case:
    """A problem, the options of its solve, and a word for each feature that it has."""

    axes: list[Axis]
    spec: Spec
    options: dict[str, Any]
    features: list[str]


def _axis(rng: random.Random, name: str, kind: str, odd: bool) -> Axis:
    if kind == "categories":
        return Axis(name, kind, settings=CATEGORIES[: rng.randint(2, 3)])
    unit = rng.randint(1, 9) * Fraction(10) ** rng.randint(-6, 6) if odd else Fraction(1)
    axis = Axis(name, kind, unit * rng.choice([0, 1, 1, rng.randint(-5, 20)]) * odd, unit)
    counts = {"range": (), "levels": (2, 3, 3, 5, 5), "steps": (2, 3, 5, 11, 21, 41)}[kind]
    return Axis(name, kind, axis.centre, unit, axis.grid(rng.choice(counts)) if counts else ())


def _axes(rng: random.Random, shape: str) -> list[Axis]:
    if shape == "mixture":
        half, kind = rng.choice([Fraction(1, 2), Fraction(50)]), rng.choice(["range", "steps"])
        steps = Axis("", kind, half, half).grid(rng.choice([5, 11, 21])) * (kind == "steps")
        return [Axis(name, kind, half, half, steps) for name in "xyz"]
    count = rng.choice([2, 2, 2, 3] if shape in ("plane", "curve", "ratio") else [1, 1, 2, 2, 2, 3])
    kinds = rng.choices(["range", "steps", "levels"], [6, 2, 2], k=count)
    odd = rng.random() < 0.5
    axes = [_axis(rng, name, kind, odd) for name, kind in zip("xyz", kinds, strict=False)]
    return axes + [_axis(rng, "m", "categories", odd)] * (count < 3 and rng.random() < 0.2)


def _constraints(rng: random.Random, shape: str, axes: list[Axis]) -> list[str]:
    us = [axis.coded for axis in axes if axis.kind != "categories"]
    norm = " + ".join(f"{u}**2" for u in us)

    def pick(choices: str) -> str:
        return rng.choice(choices.split())

    def linear() -> str:
        return " + ".join(f"({pick('1 -1 1/2 -2 0.3')})*{u}" for u in us)

    def cut() -> str:
        return f"{linear()} {pick('<= <= <= <')} {pick('0 1/2 1 0.35')}"

    def test() -> str:
        axis = rng.choice(axes)
        if axis.kind == "categories":
            return f"{axis.name} {pick('== !=')} 'A'"
        signs = "<= >= < > == !=" if axis.kind == "levels" else "<= >= < >"
        return f"{axis.coded} {pick(signs)} {pick('0 0 1/2 -1/2')}"

    def sphere() -> str:
        return f"{norm} == {pick('1 1 1/2 5/4')}"

    first, last = us[0], us[-1]
    curves = (f"{last} == {first}**2 - 1/2", f"{first}*{last} == 1/4", f"{last} == {first}**3")
    shapes: dict[str, Callable[[], list[str]]] = {
        "box": list,
        "cut": lambda: [cut() for _ in range(rng.randint(1, 2))],
        "ball": lambda: [f"{norm} <= {pick('1 1 1/2 5/4')}"],
        "ring": lambda: [f"{norm} <= 1", f"{norm} >= {pick('1/4 1/2 0.1')}"],
        "plane": lambda: [f"{linear()} == {pick('0 1/2 1')}"],
        "sphere": lambda: [sphere()],
        "curve": lambda: [rng.choice(curves)],
        "mixture": lambda: [f"x + y + z == {2 * axes[0].unit}"],
        "ratio": lambda: [f"{pick('1/2 2/3')} <= ({first} + 2)/({last} + 2) <= {pick('1 3/2 2')}"],
        "or": lambda: [f"{rng.choice([cut, test, sphere])()} or {rng.choice([cut, test])()}"],
        "if": lambda: [
            rng.choice(["if {} then {}", "not ({} and {})"]).format(
                test(), rng.choice([cut, test])()
            )
        ],
    }
    extra = rng.choice([cut, test, lambda: f"{test()} or {test()}"])
    return shapes[shape]() + [extra()] * (rng.random() < 0.25)


def _terms(rng: random.Random, shape: str, axes: list[Axis]) -> list[str]:
    """Monomials as text. A category's indicator has its own name."""
    names = [axis.name for axis in axes if axis.kind != "categories"]
    if shape == "mixture":
        return names + ["x*y", "x*z", "y*z"] * rng.randint(0, 1)
    degree = rng.randint(1, {1: 4, 2: 2, 3: 1 + (rng.random() < 0.2)}[len(names)])
    products = (combinations_with_replacement(names, d) for d in range(degree + 1))
    terms = ["*".join(powers) or "1" for some in products for powers in some]
    return terms + [f"m_{c}" for axis in axes if axis.name == "m" for c in axis.settings[1:]]


def _criterion(rng: random.Random, name: str, axes: list[Axis], terms: list[str]) -> Any:
    if name == "phi":
        return {name: rng.choice(["-3", "-2", "-1/2", "1/4", "1/2", "9/10"])}
    if name == "Ds":
        return {name: rng.sample(terms, rng.randint(1, 2))}
    if name == "c" and rng.random() < 0.5:
        return {name: [*(rng.choice([0, 0, 1, -1]) for _ in terms[1:]), 1]}
    if name == "c":
        u = rng.choice([Fraction(0), Fraction(1, 3), Fraction(1, 2), Fraction(2)])
        return {name: {a.name: "A" if a.name == "m" else str(a.centre + a.unit * u) for a in axes}}
    return name


def _rows(rng: random.Random, axes: list[Axis], count: int) -> list[list[str]]:
    """Points of the box, which may break the constraints."""
    return [[str(rng.choice(a.settings or a.grid(9))) for a in axes] for _ in range(count)]


def draw(seed: int) -> Case:
    """The problem of a seed."""
    rng = random.Random(seed)
    shape, criterion = rng.choice(_SHAPES), rng.choice(_CRITERIA)
    axes = _axes(rng, shape)
    terms = _terms(rng, shape, axes)
    spec: Spec = {
        "factors": {axis.name: axis.entry for axis in axes},
        "constraints": _constraints(rng, shape, axes),
        "model": terms,
        "criterion": _criterion(rng, criterion, axes, terms),
    }
    if rng.random() < 0.15:
        spec["weight"] = rng.choice(["2 + {}", "1 + {}", "1 + {}**2", "1 - {}**2"]).format(
            axes[0].coded
        )
    if rng.random() < 0.25:
        spec["coded"] = True
    if shape not in ("plane", "sphere", "curve", "mixture") and rng.random() < 0.12:
        spec["candidates"] = _rows(rng, axes, 40)
    task = rng.choices(["design", "exact", "runs", "augment"], [7, 3, 7, 3])[0]
    options: dict[str, Any] = {"exact": True} if task == "exact" else {}
    if task in ("runs", "augment"):
        options["runs"] = len(terms) + rng.choice([0, 0, 1, 2, 5])
    if task == "augment" and criterion != "G":
        options["augment"] = _rows(rng, axes, rng.randint(1, len(terms) + 2))
    features = [criterion, shape, *sorted({axis.kind for axis in axes} - {"range"})]
    features += ["odd units"] * any(axis.coded != axis.name for axis in axes)
    features += [key for key in ("weight", "coded", "candidates") if key in spec]
    return Case(axes, spec, options, [*features, *options])
