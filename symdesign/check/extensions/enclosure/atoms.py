"""Atoms that are known only to lie in a box, and the values of polynomials at them."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import prod
from typing import Any, TypeAlias

from symdesign.check import limits
from symdesign.check.errors import require
from symdesign.check.extensions.fixed import Vector, dots, reserve
from symdesign.check.limits import spend
from symdesign.check.numbers import Interval, Number, Rounding, known_sign, sign
from symdesign.check.polynomial import MASK, WIDTH, Polynomial, exponents, monomial_degree
from symdesign.check.reading import read_index, read_list, read_object, read_rational
from symdesign.check.statement import MOST_RUNS, Statement

Coefficients: TypeAlias = Mapping[int, Interval]  # of a polynomial, by monomial
Axes: TypeAlias = tuple[int, ...]  # the directions along which a derivative is taken

FIRST_MOVE = limits.VARIABLES  # the variable of t_0, after all that a problem can have


def coefficients_of(polynomial: Polynomial, real: Rounding) -> Coefficients:
    """An exact polynomial, in intervals."""
    return {monomial: real(c) for monomial, c in polynomial.coefficients().items()}


def require_variables(polynomial: Polynomial, variables: Collection[int]) -> None:
    """Reject a polynomial that has other variables than those of its cell."""
    known = set(polynomial.variables()).issubset(variables)
    require(known, "format", "a polynomial has a variable that its cell has not")


@dataclass(frozen=True)
class Atom:
    """The point origin + Σ t_a·directions[a] of a cell, at which the polynomials `on` vanish.

    Its unknowns are its weight, the t_a, and one multiplier for each polynomial. `centre` holds
    their values at the centre of the box, in this order. `index` is its row in the stored design.
    """

    index: int
    origin: Mapping[int, Number]
    directions: Sequence[Mapping[int, Number]]
    on: Sequence[Polynomial]
    centre: Sequence[Fraction]

    @property
    def first_order(self) -> list[Axes]:
        """The value, and the derivative along each direction."""
        return [(), *((a,) for a in range(len(self.directions)))]

    @cached_property
    def _flat(self) -> dict[int, Polynomial]:
        """Each coordinate as a polynomial in the t_a."""
        return {
            v: Polynomial.sum(
                Polynomial.variable(t) * direction[v]
                for t, direction in enumerate(self.directions, FIRST_MOVE)
            )
            + start
            for v, start in self.origin.items()
        }

    def along(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial of the cell, as one in the t_a."""
        require_variables(polynomial, self.origin)
        return polynomial.compose(self._flat)

    def annuls(self, polynomial: Polynomial) -> bool:
        """Whether, in the t_a, the polynomial is 0 or a constant multiple of one in `on`."""
        g = self.along(polynomial)
        for h in filter(None, map(self.along, self.on)):
            monomial, lead = max(h.coefficients().items())
            if sign(lead) and g * lead == h * g.coefficient(monomial):
                return True
        return not g


def read_atom(entry: Any, statement: Statement, variables: Sequence[int]) -> Atom:
    """An atom of the cell that has these variables."""
    read_object(entry, "an atom", ("index", "origin", "directions", "on", "centre"))

    def vector(numbers: Any) -> dict[int, Number]:
        listed = read_list(numbers, "an atom's coordinates", len(variables))
        return dict(zip(variables, map(statement.number, listed), strict=True))

    directions = [vector(row) for row in read_list(entry["directions"], "the directions")]
    on = [statement.polynomial(h) for h in read_list(entry["on"], "an atom's constraints")]
    few = len(on) <= len(directions) <= len(variables)
    require(few, "format", "an atom has too many directions or constraints")
    centre = read_list(entry["centre"], "an atom's centre", 1 + len(directions) + len(on))
    index = read_index(entry["index"], "an atom's index", MOST_RUNS + 1)
    atom = Atom(index, vector(entry["origin"]), directions, on, list(map(read_rational, centre)))
    require(all(map(atom.along, on)), "format", "an atom's constraint is 0 along its directions")
    return atom


class Place:
    """An atom, with an interval for each of its unknowns."""

    def __init__(self, atom: Atom, unknowns: Vector, real: Rounding) -> None:
        self.atom, self.unknowns, self.real = atom, unknowns, real
        count = 1 + len(atom.directions)
        self.weight, moves, self.multipliers = unknowns[0], unknowns[1:count], unknowns[count:]
        self._directions = [
            {v: real(step) for v, step in direction.items() if step != 0}
            for direction in atom.directions
        ]
        self._point = {v: real(start) for v, start in atom.origin.items()}
        for move, direction in zip(moves, self._directions, strict=True):
            for variable, step in direction.items():
                self._point[variable] += move * step
        self._known: dict[tuple[str, Axes], Interval] = {}  # a file cannot make texts hash alike

    def monomial(self, monomial: int, axes: Axes = ()) -> Interval:
        """The value of a monomial, or of its derivative along some directions."""
        if (key := (hex(monomial), axes)) not in self._known:
            self._known[key] = self._derivative(monomial, axes)
        return self._known[key]

    def _derivative(self, monomial: int, axes: Axes) -> Interval:
        steps = len(self._directions[axes[0]]) if axes else monomial_degree(monomial)
        spend(2 + 2 * min(steps, len(self._point) + 10), self.weight, self.weight)
        if axes:
            terms = (
                self.monomial(monomial - (1 << (WIDTH * v)), axes[1:]) * step * power
                for v, step in self._directions[axes[0]].items()
                if (power := (monomial >> (WIDTH * v)) & MASK)
            )
            return sum(terms, self.real(0))
        powers = [(v, power) for v, power in enumerate(exponents(monomial)) if power]
        if len(powers) == 1:
            return self._point[powers[0][0]] ** powers[0][1]
        return prod((self.monomial(e << (WIDTH * v)) for v, e in powers), start=self.real(1))

    def table(
        self, polynomials: Sequence[Coefficients], derivatives: Sequence[Axes]
    ) -> list[list[Interval]]:
        """At [k][j], derivative k of polynomial j."""
        monomials, zero = list(dict.fromkeys(m for p in polynomials for m in p)), self.real(0)
        reserve(len(monomials) * (len(derivatives) + len(polynomials)), self.real)
        rows = [[self.monomial(m, axes) for m in monomials] for axes in derivatives]
        return dots(rows, [[p.get(m, zero) for m in monomials] for p in polynomials], self.real)

    def value(self, polynomial: Polynomial) -> Interval:
        """The value of an exact polynomial."""
        terms = polynomial.coefficients().items()
        return sum((self.monomial(monomial) * c for monomial, c in terms), self.real(0))

    def normals(self) -> list[list[Interval]]:
        """At [a][k], the derivative along direction a of the k-th polynomial of `on`."""
        on = [coefficients_of(h, self.real) for h in self.atom.on]
        return self.table(on, self.atom.first_order[1:])

    def sign(self, polynomial: Polynomial) -> int | None:
        """The sign of a polynomial at the atom, given that those of `on` vanish there."""
        return 0 if self.atom.annuls(polynomial) else known_sign(self.value(polynomial))
