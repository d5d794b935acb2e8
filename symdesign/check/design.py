"""Designs: that they lie in the region, and their moments."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import prod
from typing import Any, Protocol

from symdesign.check import counted
from symdesign.check.budget import foresee, integer_work, spend
from symdesign.check.errors import require
from symdesign.check.field import Number, clear_denominators, longest, magnitude, sign
from symdesign.check.intervals import Arithmetic, Interval, Real
from symdesign.check.points import BATCH, admitted, batches
from symdesign.check.polynomial import WIDTH, Polynomial, exponents
from symdesign.check.reading import read_list, read_object
from symdesign.check.squares import spread
from symdesign.check.statement import Point, Statement


class Measure(Protocol):
    """A probability measure."""

    def moments(self, monomials: Iterable[int], real: Arithmetic) -> dict[int, Real]:
        """The mean of each monomial."""


@dataclass(frozen=True)
class EnclosedPoint:
    """A point of the region that lies within `radii` of `centre`, variable by variable."""

    centre: Point
    radii: Point


@dataclass(frozen=True)
class Points:
    """A measure on finitely many points."""

    points: Sequence[Point | EnclosedPoint]
    weights: Sequence[Number]

    def moments(self, monomials: Iterable[int], real: Arithmetic) -> dict[int, Real]:
        """The mean of each monomial."""
        atoms = list(zip(self.points, self.weights, strict=True))
        exact = [(point, weight) for point, weight in atoms if isinstance(point, tuple)]
        sums: dict[int, Number] = dict.fromkeys(monomials, Fraction(0))
        foresee(len(sums) * len(exact))
        for index, batch in enumerate(batches([point for point, _ in exact])):
            some = exact[index * BATCH : (index + 1) * BATCH]
            weights, scale = clear_denominators([weight for _, weight in some])
            weight_bits = longest((scale, *weights))
            times, total = counted.operations(batch.integers and counted.are_integers(weights))
            for monomial, earlier in sums.items():
                (column, denominator), bits = batch.column(monomial)
                spend(integer_work(len(column) + 1, weight_bits, bits))
                share = counted.divide(total(map(times, weights, column)), scale * denominator)
                sums[monomial] = counted.add(earlier, share)
        moments = {monomial: real(mean) for monomial, mean in sums.items()}
        for point, weight in atoms:
            if isinstance(point, EnclosedPoint):
                _add_enclosed(moments, point, real(weight), real)
        return moments


def _add_enclosed(
    moments: dict[int, Real], point: EnclosedPoint, weight: Real, real: Arithmetic
) -> None:
    require(isinstance(weight, Interval), "format", "an enclosed point needs the claim's 'digits'")
    box = [
        Interval(real(c - r).low, real(c + r).high, weight.rounding)
        for c, r in zip(point.centre, point.radii, strict=True)
    ]
    powers: dict[tuple[int, int], Interval] = {}
    for monomial in moments:
        factors = [(v, e) for v, e in enumerate(exponents(monomial)) if e]
        powers |= {(v, e): box[v - 1] ** e for v, e in factors if (v, e) not in powers}
        moments[monomial] += prod((powers[factor] for factor in factors), start=weight)


def read_points(entry: Any, statement: Statement) -> Points:
    """A design of the kind `points`, verified to be a probability measure on the region."""
    read_object(entry, "a design", ("kind", "points", "weights"))
    points = [
        read_enclosed(row, statement) if isinstance(row, dict) else statement.row(row)
        for row in statement.row_list(entry["points"], "the points")
    ]
    weights = [statement.number(w) for w in read_list(entry["weights"], "the weights", len(points))]
    scaled, denominator = clear_denominators(weights)
    require(all(sign(w) > 0 for w in scaled), "weights", "a weight is not positive")
    require(sum(scaled) == denominator, "weights", "the weights do not sum to 1")
    exact = [point for point in points if isinstance(point, tuple)]
    for batch in batches(exact):
        inside = admitted(statement, batch.points, batch.signs)
        require(all(inside), "support", "a point lies outside the region")
    if statement.candidates is not None:
        listed = len(exact) == len(points) and all(map(statement.is_candidate, exact))
        require(listed, "support", "a point is not one of the candidates")
    return Points(points, weights)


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
