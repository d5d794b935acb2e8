"""All monomials up to a degree in the paper's order, in Chebyshev form, and at precise points."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import combinations_with_replacement, product
from math import comb, prod

import numpy as np
from flint import fmpz_poly

from symdesign.algebra.fixed_point import Array, FixedPoint
from symdesign.check.model import Model
from symdesign.check.numbers import Number
from symdesign.check.polynomial import MASK, WIDTH, Polynomial, exponents, monomial_degree


@cache
def power_in_chebyshev(exponent: int) -> tuple[tuple[int, int], ...]:
    """The pairs (k, c) for which (2x)^exponent = Σ c·T_k(x)."""
    return tuple(
        (exponent - 2 * j, comb(exponent, j) * (1 if 2 * j == exponent else 2))
        for j in range(exponent // 2 + 1)
    )


@cache
def _chebyshev_in_powers(order: int) -> tuple[tuple[int, int], ...]:
    """The pairs (k, c) for which T_order(x) = Σ c·x^k."""
    coefficients = fmpz_poly.chebyshev_t(order).coeffs()
    return tuple((k, int(c)) for k, c in enumerate(coefficients) if c)


def unpack(monomial: int, variables: Sequence[int]) -> tuple[int, ...]:
    """The exponents of these variables in one of the checker's monomials."""
    return tuple((monomial >> (WIDTH * variable)) & MASK for variable in variables)


def graded(monomial: int) -> tuple[int, list[int]]:
    """The order of the paper: by degree, then lexicographic."""
    return monomial_degree(monomial), [-power for power in exponents(monomial)]


def information_monomials(model: Model) -> list[int]:
    """The monomials whose means make up the information matrix."""
    weighted = [term * model.statement.weight for term in model.terms]
    products = (a * b for a in weighted for b in model.terms)
    return sorted({m for product in products for m in product.coefficients()}, key=graded)


def gradient(polynomial: Polynomial, variables: Sequence[int]) -> list[Number]:
    """The coefficients of these variables themselves, which is the gradient at 0."""
    return [polynomial.coefficient(1 << (WIDTH * variable)) for variable in variables]


def derivative(polynomial: Polynomial, variable: int) -> Polynomial:
    """The partial derivative."""
    x, parts = Polynomial.variable(variable), polynomial.by_powers(variable)
    return Polynomial.sum(x ** (e - 1) * part * e for e, part in enumerate(parts) if e)


def slope(polynomial: Polynomial, variable: int) -> Number:
    """The coefficient of a variable's first power."""
    return gradient(polynomial, [variable])[0]


def evaluated(polynomial: Polynomial, point: Sequence[Number]) -> Number:
    """The exact value at one point, whose first coordinate is variable 1."""
    return polynomial.compose(dict(enumerate(map(Polynomial.of, point), 1))).constant


def solved(
    equalities: Iterable[Polynomial], pivot_of: Callable[[Polynomial], int | None]
) -> dict[int, Polynomial]:
    """The variables that linear equalities fix, each in terms of the free ones.

    `pivot_of` chooses the variable for which what is left of an equality is solved, if any.
    """
    found: dict[int, Polynomial] = {}
    for equality in equalities:
        if pivot := pivot_of(rest := equality.compose(found)):
            value = Polynomial.variable(pivot) - rest * (1 / slope(rest, pivot))
            found = {v: e.substitute(pivot, value) for v, e in found.items()} | {pivot: value}
    return found


def inverse_change(variable: int, by: Polynomial) -> Polynomial:
    """The change of coordinates that undoes a `substitute` step."""
    x, scale = Polynomial.variable(variable), slope(by, variable)
    return (x - (by - x * scale)) * (1 / scale)


class Monomials:
    """The monomials of degree at most `degree`: by degree, then lexicographic."""

    def __init__(self, dimension: int, degree: int) -> None:
        self.dimension, self.degree = dimension, degree
        self.powers = [
            tuple(choice.count(axis) for axis in range(dimension))
            for total in range(degree + 1)
            for choice in combinations_with_replacement(range(dimension), total)
        ]
        self.exponents = np.array(self.powers, dtype=np.int64).reshape(len(self.powers), dimension)
        self.position = {power: index for index, power in enumerate(self.powers)}
        self._shifts: dict[tuple[tuple[int, ...], int], Array] = {}

    def __len__(self) -> int:
        return len(self.powers)

    def shifted(self, by: tuple[int, ...], count: int) -> Array:
        """The positions of the first `count` monomials, each multiplied by the monomial `by`."""
        if (by, count) not in self._shifts:
            moved = (self.exponents[:count] + np.array(by, dtype=np.int64)).tolist()
            self._shifts[by, count] = np.array([self.position[tuple(power)] for power in moved])
        return self._shifts[by, count]

    @cached_property
    def products(self) -> Array:
        """At [a, b], the position of their product among the monomials of twice the degree."""
        doubled = monomials(self.dimension, 2 * self.degree)
        return np.array([doubled.shifted(power, len(self)) for power in self.powers])

    def _change(self, expand: Callable[[int], Sequence[tuple[int, int]]]) -> Array:
        """The matrix of a change of basis that expands each variable's power on its own."""
        entries = np.zeros((len(self), len(self)), dtype=object)
        for column, power in enumerate(self.powers):
            for choice in product(*map(expand, power)):
                row = self.position[tuple(k for k, _ in choice)]
                entries[row, column] = prod(c for _, c in choice)
        return entries

    @cached_property
    def to_chebyshev(self) -> FixedPoint:
        """The matrix that takes coefficients of monomials to those of Chebyshev polynomials."""
        shifts = (self.degree - self.exponents.sum(axis=1)).astype(object)
        return FixedPoint(self._change(power_in_chebyshev) << shifts, self.degree)

    @cached_property
    def from_chebyshev(self) -> FixedPoint:
        """The inverse of `to_chebyshev`."""
        return FixedPoint(self._change(_chebyshev_in_powers), 0)

    @cached_property
    def float_from_chebyshev(self) -> Array:
        """`from_chebyshev` in doubles."""
        return self.from_chebyshev.floats()

    def coefficients(
        self, polynomials: Sequence[Polynomial], variables: Sequence[int], bits: int
    ) -> FixedPoint:
        """The coefficients of polynomials in these variables, one polynomial to a column."""
        table = FixedPoint.zeros((len(self), len(polynomials)), bits)
        for column, polynomial in enumerate(polynomials):
            terms = polynomial.coefficients()
            rows = [self.position[unpack(monomial, variables)] for monomial in terms]
            table.entries[rows, column] = FixedPoint.exact(list(terms.values()), bits).entries
        return table

    def keys(self, variables: Sequence[int]) -> list[int]:
        """The same monomials as the checker's, in these variables."""
        shifts = [WIDTH * variable for variable in variables]
        return [sum(e << s for e, s in zip(power, shifts, strict=True)) for power in self.powers]

    def polynomial(
        self, coefficients: FixedPoint, variables: Sequence[int], digits: int
    ) -> Polynomial:
        """The polynomial with these coefficients, rounded to so many decimals."""
        terms = dict(zip(self.keys(variables), coefficients.decimals(digits), strict=True))
        return Polynomial(terms) * Fraction(1, 10**digits)


@lru_cache(maxsize=64)
def monomials(dimension: int, degree: int) -> Monomials:
    """The shared list of monomials of this dimension and degree."""
    return Monomials(dimension, degree)


class PrecisePolynomials:
    """Polynomials in a piece's variables, one to a column of `coefficients`."""

    def __init__(
        self, polynomials: Sequence[Polynomial], variables: Sequence[int], bits: int
    ) -> None:
        self.basis = monomials(len(variables), max((p.degree for p in polynomials), default=0))
        self.coefficients = self.basis.coefficients(polynomials, variables, bits)
        self._lowered = [
            [
                self.basis.position[(*e[:axis], max(e[axis] - 1, 0), *e[axis + 1 :])]
                for e in self.basis.powers
            ]
            for axis in range(len(variables))
        ]

    def table(self, points: FixedPoint) -> FixedPoint:
        """The monomials at the points, as [point, monomial]."""
        entries = np.empty((points.shape[0], len(self.basis)), dtype=object)
        entries[:, 0] = 1 << points.bits
        for column, power in enumerate(self.basis.powers[1:], 1):
            axis = next(i for i, e in enumerate(power) if e)
            lower = entries[:, self._lowered[axis][column]]
            entries[:, column] = lower * points.entries[:, axis] >> points.bits
        return FixedPoint(entries, points.bits)

    def slopes(self, table: FixedPoint, mixtures: FixedPoint) -> FixedPoint:
        """At each point i, the gradient of Σ_j mixtures[i, j]·polynomial j."""
        coefficients = mixtures @ self.coefficients.T
        entries = np.zeros((table.shape[0], self.basis.dimension), dtype=object)
        for axis, lowered in enumerate(self._lowered):
            used = np.flatnonzero(self.basis.exponents[:, axis])
            terms = coefficients.entries[:, used] * table.entries[:, np.array(lowered)[used]]
            entries[:, axis] = (terms * self.basis.exponents[used, axis].astype(object)).sum(axis=1)
        return FixedPoint(entries, coefficients.bits + table.bits).at(table.bits)
