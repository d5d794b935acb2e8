"""A design in numbers that are short enough to print, with a claim that holds for those numbers."""

import decimal
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, combinations, compress
from math import floor
from typing import Any

from symdesign.algebra.fixed_point import decade, rational
from symdesign.algebra.monomials import evaluated, slope, solved
from symdesign.algebra.notation import centres, write_number, write_row
from symdesign.certify.claim import efficiency_range, gap_text
from symdesign.check.certificate import Checked, check, read_design
from symdesign.check.design import Points
from symdesign.check.errors import InvalidCertificate
from symdesign.check.extensions.families import SHOWN_BITS, TINY, Families
from symdesign.check.numbers import Arithmetic, Number, Rounding, bit_size, exactly, magnitude
from symdesign.check.polynomial import ONE, Polynomial
from symdesign.check.statement import Condition, Junction, Point, Statement
from symdesign.check.theorem import rounded
from symdesign.criteria import kind_of
from symdesign.region.region import meet_constraints

DIGITS = (8, 11, 14, 20)  # below each factor's spread, tried in turn
LOSS = Fraction(1, 10**9)  # of efficiency to rounding, above which more digits are tried
_DOUBLE_DIGITS = 17  # a decimal that was typed, or comes from a double, has no more
_PLAIN_BITS = 40  # of a fraction or an algebraic number that reads well
_NEAR_BITS = 400  # of an irrational number before it is rounded: far more than a table shows
_SIMPLE = 1000  # the largest denominator of a fraction that a long decimal may stand for
_NOISE = Fraction(1, 10**20)  # of a spread or a size: numbers that close are taken to be one
_MOST_PAIRED = 8  # coordinates, of which any two may be rounded the other way at once
_PULLS = (2, 4, 16, 64)  # units towards the middle, for a corner where no neighbour is inside
_CLAIM_DIGITS = 60  # of the intervals, on top of the certificate's own


@dataclass(frozen=True)
class Listing:
    """A table's numbers. They are those of a design, except in the `loose` rows.

    There the design's coordinates are within `distance` of them, and so are its weights if
    `has_loose_weights`.
    """

    points: Sequence[Point]
    weights: Sequence[Number]
    loose: frozenset[int] = frozenset()
    has_loose_weights: bool = False
    distance: Number = Fraction(0)

    def distance_to(self, design: Points) -> Number:
        """A bound on how far any coordinate or weight of the design is from the table's."""
        rows = zip(self.points, centres(design.points), strict=True)
        pairs = chain(*(zip(*row, strict=True) for row in rows))
        weights = zip(self.weights, design.weights, strict=True)
        radius = max((max(point.radii) for point in design.enclosed), default=Fraction(0))
        return max(magnitude(a - b) for a, b in chain(pairs, weights)) + radius


def is_plain(number: Number) -> bool:
    """Whether the number reads well in a table as it is."""
    return bit_size(number) <= _PLAIN_BITS or (
        isinstance(number, Fraction) and Fraction(rounded(number, _DOUBLE_DIGITS)) == number
    )


def _unit(column: Iterable[Number], digits: int) -> Fraction:
    """The last place of numbers that have so many digits below their spread, or their size."""
    near = [rational(number, _NEAR_BITS) for number in column]
    spread, size = max(near) - min(near), max(map(abs, near))
    # With the factor 3, a spread just below a power of ten gets the places of one just above.
    scale = 3 * spread if spread > size * _NOISE else size or Fraction(1)
    return Fraction(10) ** (decade(scale) - digits)


def _nearest(number: Number, unit: Fraction) -> Fraction:
    return round(rational(number, _NEAR_BITS) / unit) * unit


def listing(
    design: Points | Families, fits: Callable[[Number], bool] = is_plain, digits: int = DIGITS[0]
) -> Listing:
    """The design as it is where its numbers fit, and elsewhere rounded, with a bound on that."""
    slack: Number = Fraction(0)
    if isinstance(design, Families):
        design = design.approximate()
        numbers = chain(design.weights, *centres(design.points))
        slack = max(map(magnitude, numbers)) / 2**SHOWN_BITS + TINY
    exact = centres(design.points)
    loose = frozenset(
        i
        for i, point in enumerate(design.points)
        if slack != 0 or not (isinstance(point, tuple) and all(map(fits, point)))
    )
    units = [_unit(column, digits) for column in zip(*exact, strict=True)] if loose else []
    points = [
        tuple(x if is_plain(x) else _nearest(x, u) for x, u in zip(point, units, strict=True))
        if i in loose
        else point
        for i, point in enumerate(exact)
    ]
    weights = design.weights
    if has_loose_weights := slack != 0 or not all(map(fits, weights)):
        weights = [_nearest(w, _weight_unit(design.weights, digits)) for w in weights]
    distance = Listing(points, weights).distance_to(design) + slack
    return Listing(points, weights, loose, has_loose_weights, distance)


def _weight_unit(weights: Sequence[Number], digits: int) -> Fraction:
    """A last place that leaves the least weight some digits."""
    return Fraction(10) ** min(-digits, min(map(decade, weights)) - 2)


def _simple(number: Number, scale: Fraction) -> Fraction | None:
    """The short fraction for which a long decimal stands, as 0.333… does for 1/3."""
    near = rational(number, _NEAR_BITS)
    simple = near.limit_denominator(_SIMPLE)
    return simple if abs(simple - near) <= _NOISE * scale else None


def _short_weights(weights: Sequence[Number], digits: int) -> Sequence[Number]:
    """Positive weights near these, whose sum is exactly 1."""
    if all(map(is_plain, weights)):
        return weights
    simple = [_simple(w, Fraction(1)) or Fraction(0) for w in weights]
    if all(simple) and sum(simple) == 1:
        return simple
    unit = _weight_unit(weights, digits)
    quotas = [rational(w, _NEAR_BITS) / unit for w in weights]
    counts = list(map(floor, quotas))
    by_remainder = sorted(range(len(counts)), key=lambda i: counts[i] - quotas[i])
    for i in by_remainder[: int(1 / unit) - sum(counts)]:
        counts[i] += 1
    return [count * unit for count in counts]


def _linear_equalities(conditions: Iterable[Condition]) -> Iterator[Polynomial]:
    for condition in conditions:
        if isinstance(condition, Junction):
            yield from _linear_equalities(condition.parts if condition.every else ())
        elif condition.equal and condition.denominator == ONE and condition.numerator.degree == 1:
            yield condition.numerator


def _dependent(statement: Statement) -> dict[int, Polynomial]:
    """The variables that linear equalities fix, each in terms of the free ones."""

    def least_slope(rest: Polynomial) -> int | None:
        """It most often divides the others, so that decimals stay decimals."""
        moving = [v for v in reversed(statement.continuous) if slope(rest, v) != 0]
        return min(moving, key=lambda v: magnitude(slope(rest, v)), default=None)

    return solved(_linear_equalities(statement.constraints), least_slope)


class _Snapper:
    """Finds points of the region with short coordinates, near those of a design."""

    def __init__(self, statement: Statement, points: Sequence[Point], digits: int) -> None:
        self.statement, self.digits, self.dependent = statement, digits, _dependent(statement)
        columns = {v - 1: [point[v - 1] for point in points] for v in statement.continuous}
        self.units = {
            i: _unit(column, digits) for i, column in columns.items() if i + 1 not in self.dependent
        }
        self.middle = {
            i: sum(map(rational, columns[i])) / Fraction(len(points)) for i in self.units
        }

    def _completed(self, point: Point, changes: dict[int, Any]) -> Point:
        row = [changes.get(i, x) for i, x in enumerate(point)]
        for v, value in self.dependent.items():
            row[v - 1] = evaluated(value, row)
        return tuple(row)

    def _around(self, point: Point, grid: dict[int, Fraction]) -> Iterator[Point]:
        steps = [(i, grid[i] + side * self.units[i]) for i in grid for side in (-1, 1)]
        pairs = combinations(steps, 2) if len(grid) <= _MOST_PAIRED else ()
        for moves in chain([()], zip(steps), pairs):
            yield self._completed(point, grid | dict(moves))
        inward = {i: middle - rational(point[i]) for i, middle in self.middle.items()}
        if reach := max((abs(inward[i]) / self.units[i] for i in inward), default=Fraction(0)):
            for pull in _PULLS:
                shifted = {i: point[i] + inward[i] * pull / reach for i in inward}
                yield self._completed(
                    point, {i: _nearest(x, self.units[i]) for i, x in shifted.items()}
                )

    def snapped(self, point: Point) -> Point | None:
        """The nearest such point that is found, if any is."""
        long = {i: unit for i, unit in self.units.items() if not is_plain(point[i])}
        grid = {i: _nearest(point[i], unit) for i, unit in long.items()}
        simple = {i: _simple(point[i], unit * 10**self.digits) for i, unit in long.items()}
        first = self._completed(point, grid | {i: x for i, x in simple.items() if x is not None})
        if meet_constraints(self.statement, [first])[0]:
            return first
        options = list(self._around(point, grid))

        def distance(option: Point) -> Fraction:
            moves = (rational(option[i] - point[i]) / unit for i, unit in self.units.items())
            return sum((move * move for move in moves), Fraction(0))

        inside = compress(options, meet_constraints(self.statement, options))
        return min(inside, key=distance, default=None)


def _short_design(checked: Checked, design: Points, digits: int, moving: bool) -> dict[str, Any]:
    """The design with short weights. If `moving`, so are the points that have a short neighbour."""
    statement, rows = checked.model.statement, list(checked.document["design"]["points"])
    if moving and statement.candidates is None:
        snapper = _Snapper(statement, exact := centres(design.points), digits)
        for i, point in enumerate(exact):
            if not all(map(is_plain, point)) and (short := snapper.snapped(point)):
                rows[i] = write_row(statement, short)
    weights = _short_weights(design.weights, digits)
    return {"kind": "points", "points": rows, "weights": list(map(write_number, weights))}


def _claim(checked: Checked, entry: dict[str, Any]) -> dict[str, Any] | None:
    """The claim that the certificate's bound gives another design, if rounding has cost little.

    It is never stronger than the certificate's own.
    """
    model, criterion, document = checked.model, checked.criterion, checked.document
    intervals = Rounding(document["claim"].get("digits", 0) + _CLAIM_DIGITS)
    arithmetics: list[Arithmetic] = [intervals]
    if kind_of(model.statement).may_be_singular or checked.gap == 1:
        arithmetics.append(exactly)  # intervals cannot show M to be singular
    for real in arithmetics:
        claim = {key: value for key, value in document["claim"].items() if key == "runs"}
        try:
            own = model.information(read_design(entry, model.statement), real)
            bound = model.trace_bound(checked.sensitivity, real)
            worth = intervals(criterion.worth(own))
            ratio = worth / criterion.ceiling(checked.sensitivity, bound, real, own)
            gap = max(1 - efficiency_range(ratio, criterion.power)[0], checked.gap)
            if checked.gap_lower is not None:
                rival = model.information(read_design(document["rival"], model.statement), real)
                ratio = worth / criterion.rival_worth(rival, own)
                most = efficiency_range(ratio, criterion.power)[1] if ratio.high else Fraction(0)
                claim["gap_lower"] = gap_text(min(1 - most, checked.gap_lower), decimal.ROUND_FLOOR)
        except InvalidCertificate:
            continue
        if gap <= checked.gap + LOSS:
            claim["gap"] = gap_text(gap, decimal.ROUND_CEILING)
            return claim | ({"digits": intervals.digits} if real is intervals else {})
    return None


def shortened(checked: Checked) -> Checked:
    """The certificate for a design in short numbers near its own, checked afresh.

    It is the certificate itself if its numbers are short, if rounding would end its claim of
    optimality or its refutation, or if no rounding is nearly as good. A point stays as it is where
    no short one nearby lies in the region, as on a sphere.
    """
    design = checked.design
    if not isinstance(design, Points) or checked.gap == 0 or checked.witness:
        return checked
    if all(map(is_plain, chain(design.weights, *centres(design.points)))):
        return checked
    kept = {key: value for key, value in checked.document.items() if key != "enclosure"}
    # A singular design may need its exact points, and can still have short weights.
    for moving, digits in ((moving, digits) for moving in (True, False) for digits in DIGITS):
        entry = _short_design(checked, design, digits, moving)
        if entry == kept["design"]:
            break
        if claim := _claim(checked, entry):
            try:
                return check(kept | {"design": entry, "claim": claim})
            except InvalidCertificate:
                continue
    return checked
