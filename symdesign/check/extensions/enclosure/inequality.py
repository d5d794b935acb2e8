"""That q = p − p_d, at the enclosed design, is positive on a cell except at its atoms.

A polynomial *touches* if, at each atom of the cell, it is 0 and its derivatives along the atom's
directions are a combination of those of the atom's `on`. By the optimality conditions q touches,
and so does every term that a `gram` step subtracts from it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations_with_replacement
from math import comb, prod
from typing import Any

from symdesign.check import limits
from symdesign.check.errors import require
from symdesign.check.extensions.enclosure.atoms import (
    Coefficients,
    Place,
    coefficients_of,
    require_variables,
)
from symdesign.check.extensions.enclosure.cells import Cell
from symdesign.check.extensions.enclosure.linear import invert, largest, transposed, widened
from symdesign.check.extensions.fixed import ends, fixed_point, reserve
from symdesign.check.matrices import dot, is_definite
from symdesign.check.numbers import Interval, Rounding, form_of
from symdesign.check.points import points_below
from symdesign.check.polynomial import WIDTH, Polynomial, monomial_degree, read_monomial
from symdesign.check.proof import read_factors, read_multiple, read_squares
from symdesign.check.reading import read_index, read_list, read_object, read_rational


@dataclass(frozen=True)
class Ball:
    """The polynomials of at most this degree that lie within `radius` of a rational `centre`.

    The norm is the sum of the absolute values of the coefficients, for which ‖fg‖ ≤ ‖f‖·‖g‖.
    """

    centre: Polynomial
    radius: Fraction
    degree: int

    @staticmethod
    def of(coefficients: Coefficients, real: Rounding) -> Ball:
        """A ball that holds every polynomial with coefficients in these intervals."""
        lows, width = fixed_point(list(coefficients.values()), real)
        centre = Polynomial(dict(zip(coefficients, lows, strict=True)), 10**real.digits)
        degree = max(map(monomial_degree, coefficients), default=0)
        return Ball(centre, Fraction(width * len(lows), 10**real.digits), degree)

    @cached_property
    def _norm(self) -> Fraction:
        return Fraction(sum(map(abs, self.centre.terms.values())), self.centre.denominator)

    def __add__(self, other: Ball) -> Ball:
        degree = max(self.degree, other.degree)
        return Ball(self.centre + other.centre, self.radius + other.radius, degree)

    def __mul__(self, other: Ball) -> Ball:
        radius = dot(
            (self.radius, self._norm, self.radius), (other._norm, other.radius, other.radius)
        )
        return Ball(self.centre * other.centre, radius, self.degree + other.degree)

    def coefficients(self, monomials: list[int], real: Rounding) -> list[Interval]:
        """The coefficients of these monomials."""
        radius, scale = real(self.radius), real(Fraction(1, self.centre.denominator))
        terms, nothing = self.centre.terms, widened(real(0), radius)
        return [widened(scale * terms[m], radius) if m in terms else nothing for m in monomials]


@dataclass(frozen=True)
class _Sum:
    """g·Σ G_ab·b_a·b_b. G is diag(weights), plus an unknown at each pair in `free`."""

    factor: Ball
    basis: Sequence[Ball]
    weights: Sequence[Fraction]
    free: Sequence[tuple[int, int]]


def _read_monomials(entry: Any, cell: Cell) -> list[int]:
    count = cell.context.statement.variables
    monomials = [read_monomial(m, count, None) for m in read_list(entry, "the monomials")]
    require(len(monomials) <= limits.UNKNOWNS, "limit", "there are too many monomials")
    require(len(set(monomials)) == len(monomials), "format", "a monomial is doubled")
    require_variables(Polynomial(dict.fromkeys(monomials, 1)), cell.variables)
    return monomials


def _ball(polynomial: Polynomial, cell: Cell, real: Rounding) -> Ball:
    require_variables(polynomial, cell.variables)
    return Ball.of(coefficients_of(polynomial, real), real)


def _vanishing(
    basis: Sequence[dict[int, Interval]], by: Sequence[int], places: Sequence[Place], real: Rounding
) -> list[Ball]:
    """Change the coefficients of the monomials `by`, so that each polynomial is 0 at the places."""
    require(len(by) == len(places), "rank", "a sum needs one pivot for each atom off its factor")
    if places:
        system = [[place.monomial(monomial) for monomial in by] for place in places]
        inverse = invert(system, real, "rank", "the matrix of a sum's pivots")
        values = transposed([place.table(basis, [()])[0] for place in places])
        for polynomial, changes in zip(basis, inverse.solve(values), strict=True):
            for monomial, change in zip(by, changes, strict=True):
                polynomial[monomial] -= change
    return [Ball.of(polynomial, real) for polynomial in basis]


def _read_sum(entry: Any, cell: Cell, places: Sequence[Place], real: Rounding) -> _Sum:
    read_object(entry, "a sum", ("inequalities", "scale", "monomials", "pivots", "squares", "free"))
    factors = read_factors(entry["inequalities"], cell.context.inequalities)
    scale = read_rational(entry["scale"])
    require(scale > 0, "gram", "a sum's scale is not positive")
    monomials = _read_monomials(entry["monomials"], cell)
    squares = read_squares(entry["squares"])
    require(0 < len(squares) <= len(monomials), "format", "a sum has a wrong size")
    rows = [map(read_rational, read_list(row, "a square", len(monomials))) for _, row in squares]
    basis = _vanishing(
        [dict(zip(monomials, map(real, row), strict=True)) for row in rows],
        [
            monomials[read_index(index, "a pivot", len(monomials))]
            for index in read_list(entry["pivots"], "the pivots")
        ],
        [place for place in places if not any(map(place.atom.annuls, factors))],
        real,
    )
    free = [
        (read_index(a, "a free entry", len(basis)), read_index(b, "a free entry", len(basis)))
        for pair in read_list(entry["free"], "the free entries")
        for a, b in [read_list(pair, "a free entry", 2)]
    ]
    factor = _ball(prod(factors, start=Polynomial.of(scale)), cell, real)
    return _Sum(factor, basis, [read_rational(weight) for weight, _ in squares], free)


def _read_multiple(entry: Any, cell: Cell, places: Sequence[Place], real: Rounding) -> Ball:
    equality, multiple = read_multiple(entry, cell.context.statement, cell.context.equalities)
    held = all(place.atom.annuls(equality) for place in places)
    require(held, "support", "an atom is not declared to lie on an equality")
    return _ball(multiple, cell, real)


def _check_spare(spare: Sequence[int], places: Sequence[Place], real: Rounding) -> None:
    """Verify that no combination of the spare monomials touches, other than 0."""
    rows, count, zero = [], sum(len(place.atom.on) for place in places), real(0)
    reserve((len(spare) + count) * sum(len(place.atom.first_order) for place in places), real)
    before = 0
    for place in places:
        own = len(place.atom.on)
        normals = [[zero] * own, *place.normals()]
        for axes, normal in zip(place.atom.first_order, normals, strict=True):
            values = [place.monomial(monomial, axes) for monomial in spare]
            rows.append(values + [zero] * before + normal + [zero] * (count - before - own))
        before += own
    require(rows or not spare, "rank", "a cell with no atom has spare monomials")
    invert(rows, real, "rank", "the matrix of the spare monomials")


def _check_definite(entry: _Sum, changes: Sequence[Interval], real: Rounding) -> None:
    size = range(len(entry.weights))
    reserve(len(size) ** 2, real)
    gram = [[real(weight if a == b else 0) for b in size] for a, weight in enumerate(entry.weights)]
    for (a, b), change in zip(entry.free, changes, strict=True):
        gram[a][b] += change / 2
        gram[b][a] += change / 2
    reason = "a Gram matrix is not positive definite over its whole interval"
    require(is_definite(gram), "gram", reason)


def check_gram(cell: Cell, places: Sequence[Place], slack: Coefficients, real: Rounding) -> None:
    """Verify a `gram` step: q = Σ σ_j·g_j + Σ λ_k·h_k exactly, with definite Gram matrices."""
    step = cell.step
    degree = read_index(step["degree"], "the degree", limits.DEGREE + 1, 1)
    spare = _read_monomials(step["spare"], cell)
    low = all(monomial_degree(monomial) < degree for monomial in spare)
    require(low, "rank", "a spare monomial is not of lower degree than the identity")
    _check_spare(spare, places, real)

    sums = [_read_sum(entry, cell, places, real) for entry in read_list(step["sums"], "the sums")]
    multiples = [
        _read_multiple(e, cell, places, real) for e in read_list(step["multiples"], "multiples")
    ]
    unknowns = sum(len(entry.free) for entry in sums) + len(multiples)
    square = len(spare) + unknowns == comb(len(cell.variables) + degree, degree)
    require(square, "rank", "the identity needs one unknown for each monomial that is not spare")
    require(unknowns <= limits.UNKNOWNS, "limit", "the identity has too many unknowns")
    reserve(unknowns**2, real)
    columns = [s.basis[a] * s.basis[b] * s.factor for s in sums for a, b in s.free] + multiples
    rest = Ball.of(slack, real)
    for entry in sums:
        first, *others = (
            b * b * Ball(Polynomial.of(-weight), Fraction(0), 0)
            for weight, b in zip(entry.weights, entry.basis, strict=True)
        )
        rest += sum(others, first) * entry.factor
    fits = all(ball.degree <= degree for ball in (rest, *columns))
    require(fits, "rank", "a term has a higher degree than the identity")

    # Match all coefficients but the spare ones. What is left then touches, so it is 0.
    units = [0, *(1 << (WIDTH * variable) for variable in cell.variables)]
    matched = sorted(set(map(sum, combinations_with_replacement(units, degree))) - set(spare))
    system = transposed([column.coefficients(matched, real) for column in columns])
    inverse = invert(system, real, "rank", "the system for the free entries")
    changes = iter(inverse.solve([rest.coefficients(matched, real)])[0])
    for entry in sums:
        _check_definite(entry, [next(changes) for _ in entry.free], real)


def check_listed(cell: Cell, slack: Coefficients, real: Rounding) -> None:
    """Verify a `listed` step: q is positive at each point of a finite region that is no atom."""
    statement, ball = cell.context.statement, Ball.of(slack, real)
    atoms = {form_of(atom.origin.values()) for atom in cell.atoms if not atom.directions}
    rows = statement.candidates or [x for f in statement.factors.values() for x in f.settings]
    values = {form_of([x]): x for row in rows for x in row}.values()
    reach = largest([real(1), *map(real, values)], real)
    least = ball.centre - ends(reach**ball.degree * ball.radius)[1]
    for point in points_below(statement, least, 1):
        require(
            form_of(point) in atoms,
            "evaluation",
            "the inequality is not shown at a point of the region",
        )
