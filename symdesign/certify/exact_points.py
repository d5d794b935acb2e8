"""From points of high precision to points that lie in the region exactly.

A point lands exactly on its flat faces and just inside its curved ones. On a curved equality it is
enclosed in a tiny box, with a proof that the box meets the equality.

The checker knows a constraint to vanish at an enclosed point only if, along the box's directions,
it is a constant multiple of the polynomial h that encloses the point. So x·h = 0 beside h = 0 needs
a direction that keeps x still, and where there is none, as for h² = 0, a point of the field itself.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np

from symdesign.algebra.echelon import Flat
from symdesign.algebra.factoring import factorise, quotient
from symdesign.algebra.fixed_point import Array, FixedPoint, bits_for, rational
from symdesign.algebra.monomials import unpack
from symdesign.algebra.notation import write_number, write_polynomial, write_row
from symdesign.check.errors import InvalidCertificate
from symdesign.check.extensions.enclosed_points import read_enclosed
from symdesign.check.numbers import Number
from symdesign.check.polynomial import WIDTH, Polynomial
from symdesign.check.statement import Point, Statement
from symdesign.criteria import unit_digits
from symdesign.deadline import check_time
from symdesign.errors import SolverError
from symdesign.model.model import Model
from symdesign.region.cell import comparisons
from symdesign.region.decimals import nearest_decimals
from symdesign.region.faces import faces
from symdesign.region.moves import Moves
from symdesign.region.piece import Piece
from symdesign.region.region import Region
from symdesign.region.sites import Sites
from symdesign.region.undivided import UndividedRegion
from symdesign.search.newton import settle

_SIMPLE = 1000  # the largest denominator that is looked for in a coordinate
_SPARE_DIGITS = 10  # that every caller's digits have beyond those of its gap
_DECIMAL_PLACES = 7  # below a factor's width
_TANGENT = Fraction(1, 10**6)  # how well doubles place a point where two constraints only touch
_DENOMINATORS = (1, 4, 20, 100)  # of the coordinates at which a rational point is looked for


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


def _simple_settings(piece: Piece, point: Sequence[Fraction], steps: Flat) -> Iterator[Point]:
    """For a point that is known to a few digits only: short fractions, and those of each range."""
    factors = piece.cell.context.statement.factors.values()
    place = piece.place(steps.project(point))
    slopes = (dict(enumerate(row)) for _, row in piece.affine)
    free = [v for v, row in enumerate(slopes, 1) if steps.echelon.reduce(row)[0]]
    ranges = {
        f.variables[0]: (f.low, f.high - f.low)
        for f in factors
        if f.low is not None and f.high is not None
    }
    for units in ({}, ranges):
        entries = list(place)
        for variable in free:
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
    steps = [h.polynomial for h in domain.equalities if h.polynomial.degree == 1]  # of a plan's run
    flat, unit = Flat(domain.variables, planes), Fraction(1, 10**digits)
    on_steps = Flat(domain.variables, steps)
    yield piece.place(flat.project([_simplest(u, 10 * unit) for u in point]))

    if domain.tips(np.array([point], dtype=float)).any():
        yield from _simple_settings(piece, point, on_steps)

    inequality, normals = active & ~domain.equal, inverse[domain.equal & ~linear]

    def inward(zeros: Sequence[Polynomial], still: Sequence[Polynomial]) -> Iterator[Any]:
        """Just inside the curved faces, then inside all. No direction changes a `still` form."""
        for face, pushed in ((planes, inequality & ~linear), (steps, inequality)):
            along = Flat(domain.variables, [g - g.constant for g in (*face, *still)])
            for loss in (3, 6):
                centre = Flat(domain.variables, face).project(
                    _shifted(point, pushed @ inverse, unit * 10**loss)
                )
                radius, origin = unit * 10 ** (loss - 1) / 5, [Fraction(0)] * len(point)
                moves = [along.project(_shifted(origin, normal, radius)) for normal in normals]
                yield _enclosed(piece, centre, moves, zeros) if zeros else piece.place(centre)

    equalities = [h.polynomial for h in domain.equalities if h.polynomial.degree > 1]
    yield from inward(equalities, [])
    if domain.equalities:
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
    yield from _simple_settings(piece, point, on_steps)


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


def _first_valid(region: Region, offers: dict[int, Iterator[Any]]) -> dict[int, Any]:
    """For each point, the first of its entries that lies in the region. Rows are tried together."""
    statement, found = region.statement, dict[int, Any]()
    while waiting := {key: next(some, None) for key, some in offers.items() if key not in found}:
        check_time()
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
        inside = region.contains(list(rows.values()))
        found |= {
            k: write_row(statement, rows[k]) for k, ok in zip(rows, inside, strict=True) if ok
        }
    return found


def exact_points(
    model: Model, sites: Sites, digits: int, coordinates: FixedPoint | None = None
) -> list[Any]:
    """The certificate's entries for sites. `coordinates` are theirs, if known more finely."""
    if isinstance(model.region, UndividedRegion):
        return _in_decimals(model, sites, digits)
    if any(piece.domain.equalities for piece in model.region.pieces):
        # M in the user's terms magnifies the width of an enclosed point's box.
        lost = 2 * max(unit_digits(model), model.basis.exponent() // bits_for(1))
        digits += max(0, lost - _SPARE_DIGITS)
    decimals, entries = settle(model, sites, digits + 2, coordinates).decimals(digits), {}
    offers: dict[int, Iterator[Any]] = {}
    for index, rows, points in model.region.by_piece(sites):
        piece = model.region.pieces[index]
        if not piece.movable:
            for row, point in zip(rows, points, strict=True):
                entries[row] = write_row(model.statement, piece.point_at(point))
            continue
        face = faces(piece.domain, points)
        for row, active, inverse in zip(rows, face.active, face.inverse, strict=True):
            point = [Fraction(u, 10**digits) for u in decimals[row, : points.shape[1]]]
            offers[row] = _candidates(piece, point, active, inverse, digits)
    entries |= _first_valid(model.region, offers)
    return [entries[row] for row in range(len(sites))]


def pinned_points(model: Model, moves: Moves, sites: Sites, digits: int) -> list[Any]:
    """`exact_points`, for sites that keep their steps, settings and branches."""
    if isinstance(model.region, UndividedRegion) or (moves.steps and model.region.movable):
        region, own = moves.pinned(sites)
        model, sites = model.on(region, sites.pieces), own
    return exact_points(model, sites, digits)


def _in_decimals(model: Model, sites: Sites, digits: int) -> list[Any]:
    """On an undivided region points are known to few digits, and are too many for more."""
    moves = Moves(model.region, {})
    found = nearest_decimals(moves, 0, sites.coordinates, _DECIMAL_PLACES)
    entries = {row: write_row(model.statement, point) for row, (point, _) in found.items()}
    if rest := [row for row in range(len(sites)) if row not in found]:
        entries |= zip(
            rest, pinned_points(model, moves, sites[np.array(rest)], digits), strict=True
        )
    return [entries[row] for row in range(len(sites))]


def exact_design(points: Sequence[Any], weights: FixedPoint, digits: int) -> dict[str, Any]:
    """A certificate's design, with the weights rounded so that they are positive and sum to 1."""
    unit = 10**digits
    rounded = [Fraction(max(1, w), unit) for w in weights.decimals(digits)]
    simple = [w.limit_denominator(_SIMPLE * 10) for w in rounded]
    if all(s and abs(s - w) * unit <= 100 for s, w in zip(simple, rounded, strict=True)):
        rounded = simple
    rounded[rounded.index(max(rounded))] += 1 - sum(rounded)
    return {"kind": "points", "points": list(points), "weights": [write_number(w) for w in rounded]}


def stated_multiples(piece: Piece, equality: Polynomial) -> list[Polynomial]:
    """The constraints, as the user stated them, that the equality divides: the lowest first."""
    stated = comparisons(piece.cell.context.statement.constraints)
    local = dict.fromkeys(piece.to_local(c.numerator) for c in stated)
    return sorted((g for g in local if quotient(g, equality)), key=lambda g: g.degree)


def steadying(polynomial: Polynomial) -> list[Polynomial]:
    """Linear forms that vanish just on the directions along which a polynomial is constant."""
    forms: dict[int, Polynomial] = {}  # by the monomials of its gradient
    variables = polynomial.variables()
    for monomial, c in polynomial.coefficients().items():
        for variable, power in zip(variables, unpack(monomial, variables), strict=True):
            if power:
                lower = monomial - (1 << WIDTH * variable)
                forms[lower] = Polynomial.variable(variable) * (c * power) + forms.get(lower, 0)
    return list(forms.values())


def _along(piece: Piece, start: Sequence[Number], direction: Sequence[Number]) -> Polynomial:
    """The piece's equality on a line, in the first of its variables."""
    (h,), variables = piece.domain.equalities, piece.domain.variables
    t = Polynomial.variable(variables[0])
    line = (t * d + s for s, d in zip(start, direction, strict=True))
    return h.polynomial.compose(dict(zip(variables, line, strict=True)))


def _roots(
    piece: Piece, start: Sequence[Number], direction: Sequence[Number]
) -> Iterator[list[Number]]:
    """The points of the field at which a line meets the piece's equality."""
    for factor, _ in factorise(_along(piece, start, direction))[1]:
        if factor.degree == 1:
            rest, slope = (part.constant for part in factor.by_powers(piece.domain.variables[0]))
            yield [s - d * rest / slope for s, d in zip(start, direction, strict=True)]


def on_quadric(piece: Piece, near: Sequence[Number]) -> Iterator[list[Number]]:
    """A point of the field on a quadric, close to one that all but lies on it, if one is found.

    A line through one such point meets the quadric in another.
    """
    if [h.polynomial.degree for h in piece.domain.equalities] != [2]:
        return
    axes = [tuple(Fraction(i == j) for j in range(len(near))) for i in range(len(near))]
    lines = dict.fromkeys(
        (tuple(Fraction(u).limit_denominator(most) for u in sample * (np.array(axis) == 0)), axis)
        for most, sample, axis in product(_DENOMINATORS, piece.samples, axes)
    )
    if base := next((point for line in lines for point in _roots(piece, *line)), None):
        secant = [u - b for u, b in zip(near, base, strict=True)]
        yield from (point for point in _roots(piece, base, secant) if point != base)
