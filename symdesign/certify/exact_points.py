"""From points of high precision to points that lie in the region exactly.

A point lands exactly on its flat faces and just inside its curved ones. On a curved equality it is
enclosed in a tiny box, with a proof that the box meets the equality.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from symdesign.algebra.echelon import Echelon
from symdesign.algebra.factoring import quotient
from symdesign.algebra.fixed_point import Array, Wide, bits_for, rational
from symdesign.algebra.monomials import gradient
from symdesign.algebra.notation import write_number, write_polynomial, write_row
from symdesign.certify.varieties import on_quadric, stated_multiples, steadying
from symdesign.check.errors import InvalidCertificate
from symdesign.check.extensions.enclosed_points import read_enclosed
from symdesign.check.numbers import Number
from symdesign.check.points import admitted, batches
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Point, Statement
from symdesign.criteria.units import unit_digits
from symdesign.errors import SolverError
from symdesign.model.model import Space
from symdesign.region.faces import faces
from symdesign.region.piece import Piece
from symdesign.region.sites import Sites
from symdesign.search.newton import settle

_SIMPLE = 1000  # the largest denominator that is looked for in a coordinate
_SPARE_DIGITS = 10  # that every caller's digits have beyond those of its gap
_TANGENT = Fraction(1, 10**6)  # how well doubles place a point where two constraints only touch


class _Flat:
    """Where some linear constraints of a piece vanish."""

    def __init__(self, piece: Piece, constraints: Sequence[Polynomial]) -> None:
        self.echelon, self.offsets = Echelon(), [g.constant for g in constraints]
        for index, g in enumerate(constraints):
            self.echelon.add(index, dict(enumerate(gradient(g, piece.domain.variables))))

    def project(self, point: Sequence[Number]) -> list[Number]:
        """Solve for one coordinate for each constraint, keeping the others."""
        result = list(point)
        for pivot, row, mix in reversed(self.echelon.rows):
            parts: list[Number] = [c * result[axis] for axis, c in row.items() if axis != pivot]
            parts += [c * self.offsets[index] for index, c in mix.items()]
            result[pivot] = -sum(parts, Fraction(0))
        return result


def _shifted(point: Sequence[Number], direction: Array, length: Fraction) -> list[Number]:
    scale = 1e16 / max(np.abs(direction).max(initial=0.0), 1e-200)
    unit = Fraction(10) ** -round(np.log10(scale))
    return [
        u + length * unit * round(d / float(unit)) for u, d in zip(point, direction, strict=True)
    ]


def _simplest(value: Fraction, tolerance: Fraction) -> Fraction:
    """A short fraction within the tolerance of a number, or else the number."""
    short = value.limit_denominator(_SIMPLE)
    return short if abs(short - value) <= tolerance else value


def _simple_settings(piece: Piece, point: Sequence[Fraction]) -> Iterator[Point]:
    """For a point that is known to a few digits only: short fractions, and those of each range."""
    if any(h.polynomial.degree == 1 for h in piece.domain.equalities):  # a step that must be kept
        return
    factors, place = piece.cell.context.statement.factors.values(), piece.place(point)
    ranges = {
        f.variables[0]: (f.low, f.high - f.low)
        for f in factors
        if f.low is not None and f.high is not None
    }
    for units in ({}, ranges):
        entries = list(place)
        for variable in (v for v, x in enumerate(piece.cell.chart, 1) if x.degree):
            low, width = units.get(variable, (Fraction(0), Fraction(1)))
            share = rational((place[variable - 1] - low) / width)
            entries[variable - 1] = low + width * share.limit_denominator(_SIMPLE)
        yield tuple(entries)


def _candidates(
    piece: Piece, point: Sequence[Fraction], active: Array, inverse: Array, digits: int
) -> Iterator[Any]:
    """Ever more cautious entries for a point: rows, and enclosed points."""
    domain = piece.domain
    constraints = [c.polynomial for c in (*domain.inequalities, *domain.equalities)]
    linear = np.array([g.degree == 1 for g in constraints], dtype=bool)
    planes = [g for g, held in zip(constraints, active & linear, strict=True) if held]
    flat, unit = _Flat(piece, planes), Fraction(1, 10**digits)
    yield piece.place(flat.project([_simplest(u, 10 * unit) for u in point]))

    if domain.tips(np.array([point], dtype=float)).any():
        yield from _simple_settings(piece, point)

    inequality, normals = active & ~domain.equal, inverse[domain.equal]

    def inward(zeros: Sequence[Polynomial], still: Sequence[Polynomial]) -> Iterator[Any]:
        """Just inside the curved faces, then inside all. No direction changes a `still` form."""
        for face, pushed in ((planes, inequality & ~linear), ([], inequality)):
            along = _Flat(piece, [g - g.constant for g in (*face, *still)])
            for loss in (3, 6):
                centre = _Flat(piece, face).project(
                    _shifted(point, pushed @ inverse, unit * 10**loss)
                )
                radius, origin = unit * 10 ** (loss - 1) / 5, [Fraction(0)] * len(point)
                moves = [along.project(_shifted(origin, normal, radius)) for normal in normals]
                yield _enclosed(piece, centre, moves, zeros) if zeros else piece.place(centre)

    equalities = [h.polynomial for h in domain.equalities]
    yield from inward(equalities, [])
    if equalities:
        multiples = [stated_multiples(piece, h) or [h] for h in equalities]
        pairs = zip(equalities, multiples, strict=True)
        cofactors = [quotient(g, h) for h, some in pairs if len(some) > 1 for g in some]
        still = [form for cofactor in filter(None, cofactors) for form in steadying(cofactor)]
        yield from inward([some[0] for some in multiples], still)
        inside = _shifted(point, inequality @ inverse, unit * 10**6)
        yield from map(piece.place, on_quadric(piece, inside))
    else:  # a cusp, or a vertex of too many faces: retreat towards a sample
        near = np.array([float(u) for u in point])
        inner = piece.samples[domain.series(piece.samples).min(axis=1, initial=1.0) > 1e-9]
        closest = inner[np.argsort(np.linalg.norm(inner - near, axis=1))[:3]]
        for loss in (*range(4, digits, 4), digits):
            for other in closest:
                yield piece.place(_shifted(point, other - near, unit * 10**loss))
    yield piece.place(flat.project([_simplest(u, _TANGENT) for u in point]))
    yield from _simple_settings(piece, point)


def _enclosed(
    piece: Piece,
    centre: Sequence[Number],
    moves: Sequence[Sequence[Number]],
    zeros: Sequence[Polynomial],
) -> dict[str, Any]:
    """The entry for a common zero in the box that some moves span around a centre."""
    statement, middle = piece.cell.context.statement, piece.place(centre)
    columns = [factor.variables[0] - 1 for factor in statement.factors.values()]
    ends = [piece.place([u + d for u, d in zip(centre, move, strict=True)]) for move in moves]
    return {
        "centre": write_row(statement, middle),
        "directions": [[write_number(end[v] - middle[v]) for v in columns] for end in ends],
        "zeros": [write_polynomial(piece.from_local(h)) for h in zeros],
    }


def _is_enclosed(entry: dict[str, Any], statement: Statement) -> bool:
    try:
        read_enclosed(entry, statement)
    except InvalidCertificate:
        return False
    return True


def _first_valid(statement: Statement, offers: dict[int, Iterator[Any]]) -> dict[int, Any]:
    """For each point, the first of its entries that lies in the region. Rows are tried together."""
    found: dict[int, Any] = {}
    while waiting := {key: next(some, None) for key, some in offers.items() if key not in found}:
        if None in waiting.values():
            raise SolverError(
                "a point of the design could not be placed exactly in the region. If an equality"
                " follows from the others, leave it out; if a constraint only touches a point or a"
                " curve, state that with '=='"
            )
        rows = {key: entry for key, entry in waiting.items() if isinstance(entry, tuple)}
        found |= {
            k: e for k, e in waiting.items() if isinstance(e, dict) and _is_enclosed(e, statement)
        }
        inside = [
            ok
            for b in batches(list(rows.values()))
            for ok in admitted(statement, b.points, b.signs)
        ]
        found |= {
            k: write_row(statement, rows[k]) for k, ok in zip(rows, inside, strict=True) if ok
        }
    return found


def exact_points(
    space: Space, sites: Sites, digits: int, coordinates: Wide | None = None
) -> list[Any]:
    """The certificate's entries for sites. `coordinates` are theirs, if known more finely."""
    if any(piece.domain.equalities for piece in space.pieces):
        # M in the user's terms magnifies the width of an enclosed point's box.
        lost = 2 * max(unit_digits(space), space.basis.exponent() // bits_for(1))
        digits += max(0, lost - _SPARE_DIGITS)
    decimals, entries = settle(space, sites, digits + 2, coordinates).decimals(digits), {}
    offers: dict[int, Iterator[Any]] = {}
    for index, rows, points in space.by_piece(sites):
        piece = space.pieces[index]
        if not piece.movable:
            for row, point in zip(rows, points, strict=True):
                exact = piece.place([]) if piece.members is None else piece.member(point)
                entries[row] = write_row(space.statement, exact)
            continue
        face = faces(piece.domain, points)
        for row, active, inverse in zip(rows, face.active, face.inverse, strict=True):
            point = [Fraction(u, 10**digits) for u in decimals[row, : points.shape[1]]]
            offers[row] = _candidates(piece, point, active, inverse, digits)
    entries |= _first_valid(space.statement, offers)
    return [entries[row] for row in range(len(sites))]


def exact_design(points: Sequence[Any], weights: Wide, digits: int) -> dict[str, Any]:
    """A certificate's design, with the weights rounded so that they are positive and sum to 1."""
    unit = 10**digits
    rounded = [Fraction(max(1, w), unit) for w in weights.decimals(digits)]
    simple = [w.limit_denominator(_SIMPLE * 10) for w in rounded]
    if all(s and abs(s - w) * unit <= 100 for s, w in zip(simple, rounded, strict=True)):
        rounded = simple
    rounded[rounded.index(max(rounded))] += 1 - sum(rounded)
    return {"kind": "points", "points": list(points), "weights": [write_number(w) for w in rounded]}
