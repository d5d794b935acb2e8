"""The atoms of an enclosure: the face that each lies on, exactly, and the centre of their box."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np
import scipy.linalg

from symdesign.algebra.chebyshev import Series
from symdesign.algebra.echelon import Flat
from symdesign.algebra.fixed_point import Array
from symdesign.algebra.notation import write_number, write_polynomial, write_rational
from symdesign.check.extensions.enclosure.atoms import FIRST_MOVE, Atom
from symdesign.check.extensions.enclosure.linear import largest
from symdesign.check.extensions.enclosure.stationary import CellModel, Conditions
from symdesign.check.matrices import unit_vector
from symdesign.check.numbers import Number, Rounding
from symdesign.check.polynomial import WIDTH, Polynomial
from symdesign.deadline import check_time
from symdesign.errors import SolverError
from symdesign.region.domain import Constraint
from symdesign.region.faces import ON_BOUNDARY
from symdesign.region.finite import FinitePiece
from symdesign.region.piece import Piece

_INDEPENDENT = 1e-6  # gradients near 1 with a smaller singular value are dependent
_SIMPLE = 10_000  # the largest denominator that is looked for at a degenerate point
_SINGULAR = 1e-11  # the relative singular value that rounding leaves of an exact 0, and then some
_LEAST_GAIN = 100  # of a step, which gains about a dozen digits when all is well


def _flat(
    variables: Sequence[int], constraints: Sequence[Polynomial]
) -> tuple[dict[int, Number], dict[int, dict[int, Number]]]:
    """A point where linear constraints vanish, and a direction for each variable left free."""
    flat, slopes = (
        Flat(variables, gs) for gs in (constraints, [g - g.constant for g in constraints])
    )
    units = {variables[i]: unit_vector(i, len(variables)) for i in flat.free_axes}
    origin = dict(zip(variables, flat.project([Fraction(0)] * len(variables)), strict=True))
    return origin, {
        v: dict(zip(variables, slopes.project(u), strict=True)) for v, u in units.items()
    }


def direction_matrix(atom: Atom) -> Array:
    """The atom's directions in doubles, one to a row."""
    rows = [[float(step) for step in direction.values()] for direction in atom.directions]
    return np.array(rows).reshape(len(rows), len(atom.origin))


def normals(atom: Atom, point: Array, polynomials: Sequence[Polynomial]) -> Array:
    """At [a, k], the derivative of polynomial k along the atom's direction a."""
    gradients = Series.of(polynomials, list(atom.origin)).slopes(point[None])[1][0]
    return np.asarray(direction_matrix(atom) @ gradients)


def describe(
    piece: Piece, index: int, point: Array, weight: float, implied: Sequence[Polynomial] = ()
) -> Atom:
    """An atom of a piece: exactly on its flat faces, and declared to lie on its curved ones.

    The centre is good to doubles, and its multipliers are 0. Nothing `implied` holds it.
    """
    domain = piece.domain
    if not piece.movable:
        member = piece.point_at(point) if isinstance(piece, FinitePiece) else ()
        return Atom(index, dict(enumerate(member, 1)), [], [], [Fraction(weight)])
    values, gradients = domain.series.slopes(point[None])
    reach = ON_BOUNDARY * np.maximum(np.linalg.norm(gradients[0], axis=0), ON_BOUNDARY**0.5)
    constraints = (*domain.inequalities, *domain.equalities)
    near = domain.equal | (values[0] <= reach)
    idle = [Constraint.of(-1, piece.to_local(g)).polynomial for g in implied]
    active = [
        c.polynomial
        for c, held in zip(constraints, near, strict=True)
        if held and c.polynomial not in idle
    ]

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


def _solver(conditions: Conditions, is_first: bool) -> Callable[[Sequence[float]], Sequence[float]]:
    jacobian = np.array([[float(e.low) for e in row] for row in conditions.jacobian()])
    scale = 1 / np.sqrt(np.maximum(np.abs(jacobian).max(axis=1), 1.0))
    balanced = jacobian * scale * scale[:, None]
    spectrum = np.linalg.svd(balanced, compute_uv=False)
    if spectrum[-1] < _SINGULAR * spectrum[0]:
        if is_first:  # multipliers of 0 hide the curvature of the boundary, which may hold an atom
            inverse = np.linalg.pinv(balanced, rcond=_SINGULAR)
            return lambda residual: list(scale * (inverse @ (scale * residual)))
        raise SolverError(
            "the optimum is not isolated: its atoms or weights can move at no loss, so no box holds"
            " just one"
        )
    factors = scipy.linalg.lu_factor(balanced)
    return lambda residual: list(scale * scipy.linalg.lu_solve(factors, scale * residual))


def find_centre(models: Sequence[CellModel], places: int, real: Rounding) -> list[list[Atom]]:
    """The atoms of each cell, with centres that are right to about so many decimal places."""
    unknowns = [c for model in models for atom in model.cell.atoms for c in atom.centre]
    is_curved = any(atom.on for model in models for atom in model.cell.atoms)
    errors: list[Fraction] = []
    while True:
        check_time()
        conditions = Conditions(models, list(map(real, unknowns)), real)
        if len(errors) < 2:  # the first step finds the multipliers, which the Jacobian depends on
            solve = _solver(conditions, is_first=not errors and is_curved)
        residual = conditions.residual()
        errors.append(size := Fraction(largest(residual, real).high))
        if size * 10**places < 1:
            break
        if len(errors) > 2 and size * _LEAST_GAIN > errors[-2]:
            raise SolverError("Newton's method does not converge on the optimality conditions")
        step = solve([float(Fraction(e.low) / size) for e in residual])
        unknowns = [
            round(c - Fraction(change) * size, real.digits)
            for c, change in zip(unknowns, step, strict=True)
        ]
    stream = (round(c, places) for c in unknowns)
    return [
        [replace(atom, centre=list(islice(stream, len(atom.centre)))) for atom in model.cell.atoms]
        for model in models
    ]
