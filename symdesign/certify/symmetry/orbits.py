"""An optimum with the problem's symmetries.

The criterion is concave and the group keeps it, so a design's average over the group is as good.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import floor
from typing import Any

import numpy as np
import scipy.optimize
import scipy.spatial

from symdesign.algebra.echelon import Echelon
from symdesign.algebra.fixed_point import bits_for, rational
from symdesign.algebra.notation import centres, write_number, write_polynomial, write_row
from symdesign.certify.claim import claim_for
from symdesign.certify.closed_form.design import recognised_design
from symdesign.certify.closed_form.recognition import Recogniser
from symdesign.certify.incumbent import Optimum
from symdesign.certify.symmetry.group import Symmetry
from symdesign.check.certificate import read_design
from symdesign.check.design import Points
from symdesign.check.extensions.families import Families, Root
from symdesign.check.matrices import dot
from symdesign.check.numbers import Number, sign
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Point, Statement
from symdesign.criteria.objective import exact_information, in_working_basis
from symdesign.deadline import check_time
from symdesign.errors import SolverError
from symdesign.model.model import Model
from symdesign.settings import digits_of

Entry = dict[str, Any]

MOST_POINTS = 5_000  # of the average, before it is pruned
_GRID, _OFF_GRID = 1_000_003, 0.3183  # coded points in one cell are the same; no simple one ties
_EVEN = Fraction(1, 10**40)  # weights that agree so far print alike
_FAMILY_DIGITS = 180  # to which the roots of a family are found, to recognise their images
_RANK = 1e-9  # of the largest: smaller singular values of the moment conditions are rounding
_SIMPLE = 10_000  # the largest denominator that is looked for in a rounded weight


@dataclass(frozen=True)
class _Orbit:
    """Points, each with its entry in a certificate, and their weight together."""

    points: Sequence[Point]
    entries: Sequence[Any]
    weight: Number


def _cell(symmetry: Symmetry, point: Point) -> tuple[int, ...]:
    return tuple(floor(float(u) * _GRID + _OFF_GRID) for u in symmetry.coding.point(point))


def _moved(statement: Statement, symmetry: Symmetry, point: Point, entry: Any) -> Any:
    """The entry of a point's image. An enclosed point takes its box along."""
    row = write_row(statement, image := symmetry(point))
    if not isinstance(entry, dict):
        return row
    places = [factor.variables[0] for factor in statement.factors.values()]

    def direction(steps: Sequence[Any]) -> list[Any]:
        moves = dict(zip(places, map(statement.number, steps), strict=True))
        end = symmetry(tuple(x + moves.get(v, 0) for v, x in enumerate(point, 1)))
        return [write_number(end[v - 1] - image[v - 1]) for v in places]

    zeros = (symmetry.inverse.pulled(statement.polynomial(h)) for h in entry["zeros"])
    directions = list(map(direction, entry["directions"]))
    return {"centre": row, "directions": directions, "zeros": list(map(write_polynomial, zeros))}


def _orbits(
    statement: Statement, generators: Sequence[Symmetry], design: Points, entries: Sequence[Any]
) -> tuple[list[_Orbit], list[int]]:
    """The orbits of a design's points, and the index of each point's own."""
    found: list[tuple[list[Point], list[Any]]] = []
    owners: dict[tuple[int, ...], int] = {}
    indices = []
    for point, entry in zip(centres(design.points), entries, strict=True):
        if (index := owners.setdefault(_cell(generators[0], point), len(found))) == len(found):
            points, written = [point], [entry]
            for each, own in zip(points, written, strict=True):  # which grow meanwhile
                check_time()
                for g in generators:
                    if (cell := _cell(g, image := g(each))) not in owners:
                        owners[cell] = index
                        points.append(image)
                        written.append(_moved(statement, g, each, own))
                if len(owners) > max(MOST_POINTS, len(entries)):
                    raise SolverError(f"its orbits have more than {MOST_POINTS:,} points")
            found.append((points, written))
        indices.append(index)
    totals: list[Number] = [Fraction(0)] * len(found)
    for index, weight in zip(indices, design.weights, strict=True):
        totals[index] += weight
    return [_Orbit(*pair, total) for pair, total in zip(found, totals, strict=True)], indices


def _pruned(model: Model, orbits: Sequence[_Orbit]) -> list[_Orbit]:
    """Few and small orbits, with the same information. Doubles choose them, and no more."""
    matrices = [exact_information(model, orbit.points) for orbit in orbits]
    table = np.array([[1.0, *in_working_basis(model, m).floats().ravel()] for m in matrices]).T
    _, spectrum, right = np.linalg.svd(table, full_matrices=False)
    rows = right[spectrum > _RANK * spectrum[0]]
    aim = rows @ np.array([float(orbit.weight) for orbit in orbits])
    costs = [len(orbit.points) ** 2 for orbit in orbits]
    found = scipy.optimize.linprog(costs, A_eq=rows, b_eq=aim, method="highs-ds")
    if not found.success or (found.x > _RANK).all():
        return list(orbits)
    columns = [[Fraction(1), *(x for i, row in enumerate(m) for x in row[i:])] for m in matrices]
    wanted = [dot(row, [orbit.weight for orbit in orbits]) for row in zip(*columns, strict=True)]
    chosen, normal = np.flatnonzero(found.x > _RANK).tolist(), Echelon()
    for k in chosen:
        normal.add(k, {j: dot(columns[j], columns[k]) for j in chosen})
    weights = normal.reduce({j: dot(columns[j], wanted) for j in chosen})[1]
    if not all(sign(weight) > 0 for weight in weights.values()):
        return list(orbits)
    return [_Orbit(orbits[k].points, orbits[k].entries, w) for k, w in sorted(weights.items())]


def _entry(orbits: Sequence[_Orbit], digits: int | None) -> Entry:
    """The design on the orbits. With `digits`, its weights are rounded to about so many."""
    weights = [orbit.weight / len(orbit.points) for orbit in orbits]
    if digits is not None:
        long = [
            max(round(rational(w, bits_for(digits)), digits), Fraction(1, 10**digits))
            for w in weights
        ]
        short = [w.limit_denominator(_SIMPLE) for w in long]
        is_simple = all(
            s and abs(s - w) * 10 ** (digits - 4) < 1 for s, w in zip(short, long, strict=True)
        )
        weights = list(short if is_simple else long)
        heaviest = max(range(len(orbits)), key=lambda k: orbits[k].weight)
        rest = 1 - dot(weights, [len(orbit.points) for orbit in orbits])
        weights[heaviest] += rest / len(orbits[heaviest].points)
    atoms = [
        (list(map(float, point)), entry, write_number(weight))
        for orbit, weight in zip(orbits, weights, strict=True)
        for point, entry in zip(orbit.points, orbit.entries, strict=True)
    ]
    _, points, shares = zip(*sorted(atoms, key=lambda atom: atom[0]), strict=True)
    return {"kind": "points", "points": list(points), "weights": list(shares)}


def _to_many_digits(design: Families) -> Points:
    def value(root: Root, x: Polynomial) -> Number:
        bits = bits_for(_FAMILY_DIGITS)  # for which a bracket takes two rounds of narrowing
        return root.value(x, bits) or root.value(x, bits) or Fraction(0)

    rows = [
        [rational(value(root, x), bits_for(_FAMILY_DIGITS)) for x in (*family.coordinates, weight)]
        for family, weight in design.families
        for root in family.roots
    ]
    points = [*design.plain.points, *(tuple(row[:-1]) for row in rows)]
    return Points(points, [*design.plain.weights, *(row[-1] for row in rows)])


def _is_symmetric(orbits: Sequence[_Orbit], indices: Sequence[int], design: Points) -> bool:
    even = (orbits[index].weight / len(orbits[index].points) for index in indices)
    return sum(len(orbit.points) for orbit in orbits) == len(indices) and all(
        abs(rational(a / b - 1)) < _EVEN for a, b in zip(even, design.weights, strict=True)
    )


def symmetrised(best: Optimum, generators: Sequence[Symmetry], document: Entry) -> Entry:
    """A certificate with a symmetric design in the place of its own, still to be checked.

    Raises
    ------
    SolverError
        If there is none as good. Its text is the reason.
    """
    if not generators or "enclosure" in document:  # which holds the only optimum
        return document
    best.report("averaging over the symmetries")
    model, statement = best.setup.model, Statement(document)
    design = read_design(document["design"], statement)
    near = design if isinstance(design, Points) else _to_many_digits(design)
    entries = document["design"]["points"] if design is near else [None] * len(near.points)
    orbits, indices = _orbits(statement, generators, near, entries)
    if _is_symmetric(orbits, indices, near):
        return document
    few = _pruned(model, orbits)
    if design is not near:
        reader = Recogniser(statement.field, _FAMILY_DIGITS - 20)
        points = [tuple(map(reader.near, x)) for orbit in few for x in orbit.points]
        weights = [reader.near(o.weight / len(o.points)) for o in few for _ in o.points]
        return document | {"design": recognised_design(statement, points, weights, reader.digits)}
    if document["claim"] == {"gap": "0"}:
        return document | {"design": _entry(few, None)}
    for chosen in (few, orbits):  # pruning in doubles may drop a singular design's ballast
        entry = _entry(chosen, best.digits)
        claim = claim_for(
            best.proven.ceiling, entry, max(best.setup.settings.digits, digits_of(best.goal))
        )
        if Fraction(claim["gap"]) <= max(best.goal, 2 * best.proven.gap):
            return document | {"design": entry, "claim": claim}
    raise SolverError("the average over them loses too much to rounding")


def orbit_numbers(
    statement: Statement, generators: Sequence[Symmetry], points: Sequence[Point]
) -> tuple[int, ...]:
    """For each point of a symmetric design, its orbit, counted from 1."""
    if not generators:
        return tuple(range(1, len(points) + 1))
    design = Points(points, [Fraction(0)] * len(points))
    return tuple(i + 1 for i in _orbits(statement, generators, design, [None] * len(points))[1])
