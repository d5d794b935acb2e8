"""From points of high precision to points that lie in the region exactly.

A point lands exactly on its flat faces and just inside its curved ones. On a curved equality it is
enclosed in a tiny box, with a proof that the box meets the equality.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from symdesign.check.design import read_enclosed
from symdesign.check.errors import InvalidCertificate
from symdesign.check.field import Number
from symdesign.check.points import admitted, batches
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Statement
from symdesign.compile.echelon import Echelon
from symdesign.compile.encoding import write_number, write_polynomial, write_row
from symdesign.compile.monomials import gradient
from symdesign.compile.piece import Piece
from symdesign.compile.space import Sites, Space
from symdesign.compile.wide import Array, Wide, rational
from symdesign.errors import SolverError
from symdesign.recover.faces import faces
from symdesign.refine.newton import settle

_SIMPLE = 1000  # the largest denominator that is looked for in a coordinate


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


def _candidates(
    piece: Piece, point: Sequence[Fraction], active: Array, inverse: Array, digits: int
) -> Iterator[Any]:
    """Ever more cautious entries for a point: rows, and enclosed points."""
    domain, statement = piece.domain, piece.cell.context.statement
    constraints = [c.polynomial for c in (*domain.inequalities, *domain.equalities)]
    linear = np.array([g.degree == 1 for g in constraints], dtype=bool)
    flat = _Flat(piece, [g for g, held in zip(constraints, active & linear, strict=True) if held])
    unit = Fraction(1, 10**digits)
    yield piece.place(flat.project([_simplest(u, 10 * unit) for u in point]))

    if domain.tips(np.array([point], dtype=float)).any():  # known to a few digits only
        yield tuple(rational(x).limit_denominator(_SIMPLE) for x in piece.place(point))

    def entry(centre: list[Number], face: _Flat, radius: Fraction) -> Any:
        if not domain.equalities:
            return piece.place(centre)
        middle, directions = piece.place(centre), []
        for normal in inverse[domain.equal]:
            end = piece.place(face.project(_shifted(centre, normal, radius)))
            steps = [
                end[f.variables[0] - 1] - middle[f.variables[0] - 1]
                for f in statement.factors.values()
            ]
            directions.append([write_number(step) for step in steps])
        zeros = [write_polynomial(piece.from_local(h.polynomial)) for h in domain.equalities]
        return {"centre": write_row(statement, middle), "directions": directions, "zeros": zeros}

    inequality = active & ~domain.equal
    for face, pushed in ((flat, inequality & ~linear), (_Flat(piece, []), inequality)):
        for loss in (3, 6):
            inward = _shifted(point, pushed @ inverse, unit * 10**loss)
            yield entry(face.project(inward), face, unit * 10 ** (loss - 1) / 5)
    if not domain.equalities:  # a cusp, or a vertex of too many faces: retreat towards a sample
        near = np.array([float(u) for u in point])
        inner = piece.samples[domain.series(piece.samples).min(axis=1, initial=1.0) > 1e-9]
        closest = inner[np.argsort(np.linalg.norm(inner - near, axis=1))[:3]]
        for loss in (*range(4, digits, 4), digits):
            for other in closest:
                yield piece.place(_shifted(point, other - near, unit * 10**loss))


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
            raise SolverError("a point of the design could not be placed exactly in the region")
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
