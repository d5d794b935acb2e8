"""The face of the region on which each atom lies, described exactly."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from symdesign.algebra.chebyshev import Series
from symdesign.algebra.echelon import Echelon
from symdesign.algebra.fixed_point import Array
from symdesign.algebra.notation import write_number, write_polynomial, write_rational
from symdesign.check.extensions.enclosure.atoms import FIRST_MOVE, Atom
from symdesign.check.numbers import Number
from symdesign.check.polynomial import WIDTH, Polynomial
from symdesign.errors import SolverError
from symdesign.region.faces import ON_BOUNDARY
from symdesign.region.piece import Piece

_INDEPENDENT = 1e-6  # gradients near 1 with a smaller singular value are dependent
_SIMPLE = 10_000  # the largest denominator that is looked for at a degenerate point


def _flat(
    variables: Sequence[int], constraints: Sequence[Polynomial]
) -> tuple[dict[int, Number], dict[int, dict[int, Number]]]:
    """A point where linear constraints vanish, and a direction for each variable left free."""
    echelon = Echelon()
    for index, g in enumerate(constraints):
        echelon.add(index, {v: g.coefficient(1 << (WIDTH * v)) for v in variables})

    def solved(unit: int | None) -> dict[int, Number]:
        point: dict[Any, Number] = {v: Fraction(v == unit) for v in variables}
        for pivot, row, mix in reversed(echelon.rows):
            terms = [c * point[v] for v, c in row.items() if v != pivot]
            terms += [c * constraints[index].constant for index, c in mix.items() if unit is None]
            point[pivot] = -sum(terms, Fraction(0))
        return point

    pivots = {pivot for pivot, _, _ in echelon.rows}
    return solved(None), {v: solved(v) for v in variables if v not in pivots}


def direction_matrix(atom: Atom) -> Array:
    """The atom's directions in doubles, one to a row."""
    rows = [[float(step) for step in direction.values()] for direction in atom.directions]
    return np.array(rows).reshape(len(rows), len(atom.origin))


def normals(atom: Atom, point: Array, polynomials: Sequence[Polynomial]) -> Array:
    """At [a, k], the derivative of polynomial k along the atom's direction a."""
    gradients = Series.of(polynomials, list(atom.origin)).slopes(point[None])[1][0]
    return np.asarray(direction_matrix(atom) @ gradients)


def describe(piece: Piece, index: int, point: Array, weight: float) -> Atom:
    """An atom of a piece: exactly on its flat faces, and declared to lie on its curved ones.

    The centre is good to doubles, and its multipliers are 0.
    """
    domain = piece.domain
    if not piece.movable:
        member = () if piece.members is None else piece.member(point)
        return Atom(index, dict(enumerate(member, 1)), [], [], [Fraction(weight)])
    values, gradients = domain.series.slopes(point[None])
    reach = ON_BOUNDARY * np.maximum(np.linalg.norm(gradients[0], axis=0), ON_BOUNDARY**0.5)
    constraints = (*domain.inequalities, *domain.equalities)
    near = domain.equal | (values[0] <= reach)
    active = [c.polynomial for c, held in zip(constraints, near, strict=True) if held]

    origin, directions = _flat(domain.variables, [g for g in active if g.degree == 1])
    moves = [Fraction(point[domain.variables.index(v)]) for v in directions]
    on: list[Polynomial] = []
    atom = Atom(index, origin, list(directions.values()), on, [])
    for g in active:
        if directions and len(on) < len(directions) and not atom.annuls(g):
            spectrum = np.linalg.svd(normals(atom, point, [*on, g]), compute_uv=False)
            on += [g] * bool(spectrum[-1] > _INDEPENDENT)
    if all(map(atom.annuls, active)):
        centre = [Fraction(weight), *moves, *[Fraction(0)] * len(on)]
        return Atom(index, origin, atom.directions, on, centre)

    # More constraints meet than can hold a point. Only exact coordinates can show that they do.
    for move, direction in zip(moves, atom.directions, strict=True):
        step = move.limit_denominator(_SIMPLE)
        origin = {v: start + direction[v] * step for v, start in origin.items()}
    atom = Atom(index, origin, [], [], [Fraction(weight)])
    if not all(map(atom.annuls, active)):
        raise SolverError(
            "an atom lies at a singular point of the boundary, or where more constraints meet than"
            " there are factors, and its coordinates are not known exactly"
        )
    return atom


def coordinates(atom: Atom) -> list[Number]:
    """The point at the centre of an atom's box."""
    moves = list(zip(atom.centre[1:], atom.directions, strict=False))
    return [sum((d[v] * t for t, d in moves), start) for v, start in atom.origin.items()]


def carried(atom: Atom, home: Piece, piece: Piece) -> Atom | None:
    """An atom of one piece in the coordinates of another, if it lies in that one too."""
    charts = list(zip(home.cell.chart, piece.cell.chart, strict=True))
    if any(a != b for a, b in charts if a.degree == b.degree == 0):
        return None
    user = dict(enumerate(map(atom.along, home.cell.chart), 1))
    local = {
        v: piece.from_local(Polynomial.variable(v)).compose(user) for v in piece.cell.variables
    }
    moves = [1 << (WIDTH * (FIRST_MOVE + a)) for a in range(len(atom.directions))]
    guest = replace(
        atom,
        origin={v: u.constant for v, u in local.items()},
        directions=[{v: u.coefficient(move) for v, u in local.items()} for move in moves],
        on=[piece.to_local(home.from_local(h)) for h in atom.on],
    )
    if list(map(guest.along, piece.cell.chart)) != list(user.values()):
        return None
    point = np.array([list(map(float, coordinates(guest)))])
    return guest if piece.domain.violation(point)[0] < ON_BOUNDARY else None


def write_atom(atom: Atom) -> dict[str, Any]:
    """An atom as the certificate spells it."""
    return {
        "index": atom.index,
        "origin": list(map(write_number, atom.origin.values())),
        "directions": [list(map(write_number, d.values())) for d in atom.directions],
        "on": list(map(write_polynomial, atom.on)),
        "centre": list(map(write_rational, atom.centre)),
    }
