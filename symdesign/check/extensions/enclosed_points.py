"""Points on curved equalities, which are known only to lie in a small box."""

from __future__ import annotations

import decimal
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import prod
from typing import Any

from symdesign.check.errors import require
from symdesign.check.limits import spend
from symdesign.check.numbers import Arithmetic, Interval, Number, Real, magnitude, sign
from symdesign.check.points import admitted
from symdesign.check.polynomial import WIDTH, Polynomial, exponents
from symdesign.check.proof import spread
from symdesign.check.reading import read_list, read_object
from symdesign.check.statement import Point, Statement
from symdesign.check.theorem import rounded


@dataclass(frozen=True)
class EnclosedPoint:
    """A point of the region that lies within `radii` of `centre`, variable by variable."""

    centre: Point
    radii: Point

    def add_to(self, moments: dict[int, Real], weight: Real, real: Arithmetic) -> None:
        """Add this point's share to each moment."""
        require(
            isinstance(weight, Interval), "format", "an enclosed point needs the claim's 'digits'"
        )
        box = [
            Interval(real(c - r).low, real(c + r).high, weight.rounding)
            for c, r in zip(self.centre, self.radii, strict=True)
        ]
        powers: dict[tuple[int, int], Interval] = {}
        for monomial in moments:
            factors = [(v, e) for v, e in enumerate(exponents(monomial)) if e]
            spend(2 + len(factors), weight, weight)
            powers |= {(v, e): box[v - 1] ** e for v, e in factors if (v, e) not in powers}
            moments[monomial] += prod((powers[factor] for factor in factors), start=weight)


def existence(points: Sequence[EnclosedPoint]) -> str:
    """The theorem's line on them."""
    reach = rounded(max(max(point.radii) for point in points), 2, decimal.ROUND_CEILING)
    return f"{len(points)} of them are proven to exist within {reach} of a stored point"


def read_enclosed(entry: Any, statement: Statement) -> EnclosedPoint:
    """Verify, by the Poincaré–Miranda theorem, that a small box holds a point of the region."""
    read_object(entry, "an enclosed point", ("centre", "directions", "zeros"))
    centre = statement.row(entry["centre"])
    directions = read_list(entry["directions"], "the directions")
    require(
        0 < len(directions) <= len(statement.continuous), "support", "wrong number of directions"
    )
    parameters = range(statement.variables, statement.variables + len(directions))
    unit_box: dict[int, Number] = dict.fromkeys(parameters, Fraction(1))
    place = {variable: Polynomial.of(value) for variable, value in enumerate(centre, 1)}
    for t, direction in zip(parameters, directions, strict=True):
        steps = read_list(direction, "a direction", len(statement.factors))
        for factor, step in zip(
            statement.factors.values(), map(statement.number, steps), strict=True
        ):
            require(step == 0 or not factor.settings, "support", "a direction moves a setting")
            place[factor.variables[0]] += Polynomial.variable(t) * step

    zeros = []
    for t, zero in zip(
        parameters, read_list(entry["zeros"], "the zeros", len(directions)), strict=True
    ):
        h = statement.polynomial(zero).compose(place)
        slope = h.coefficient(1 << (WIDTH * t))
        holds = sign(slope) and 2 * magnitude(slope) >= magnitude(h.constant) + spread(h, unit_box)
        require(holds, "support", "an enclosed point's polynomial is not shown to change sign")
        zeros.append((h * (1 / slope), 1 << (WIDTH * t)))

    def signs(polynomial: Polynomial) -> list[int | None]:
        g = polynomial.compose(place)
        if any(g == h * g.coefficient(t) for h, t in zeros):
            return [0]
        return [sign(g.constant) if magnitude(g.constant) > spread(g, unit_box) else None]

    require(admitted(statement, [centre], signs)[0], "support", "a box may leave the region")
    return EnclosedPoint(centre, tuple(spread(x, unit_box) for x in place.values()))
