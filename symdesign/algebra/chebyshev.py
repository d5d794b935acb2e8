"""Polynomials in doubles, as Chebyshev series on [−1, 1]ⁿ, where monomials would cancel."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from symdesign.algebra.fixed_point import Array, decade
from symdesign.algebra.monomials import power_in_chebyshev, unpack
from symdesign.check.polynomial import MASK, WIDTH, Polynomial


def scale_of(polynomial: Polynomial) -> Fraction:
    """A power of ten near the largest coefficient."""
    if polynomial.field is None and polynomial:
        largest = Fraction(max(map(abs, polynomial.terms.values())), polynomial.denominator)
        return Fraction(10) ** decade(largest)
    return Fraction(10) ** max(map(decade, polynomial.coefficients().values()), default=0)


def chebyshev_form(polynomial: Polynomial) -> Polynomial:
    """The exact Chebyshev coefficients: in the result, x^k stands for T_k(x)."""
    terms, denominator = polynomial.terms, polynomial.denominator
    for variable in polynomial.variables():
        shift = WIDTH * variable
        top = max((monomial >> shift) & MASK for monomial in terms)
        if top > 1:
            changed: dict[int, int] = defaultdict(int)
            for monomial, c in terms.items():
                power = (monomial >> shift) & MASK
                for order, factor in power_in_chebyshev(power):
                    changed[monomial - ((power - order) << shift)] += c * factor << (top - power)
            terms, denominator = changed, denominator << top
    return Polynomial(terms, denominator, polynomial.field)


def vandermonde(exponents: Array, points: Array) -> Array:
    """At [i, a], the product of Chebyshev polynomials with orders exponents[a] at points[i]."""
    table = np.empty((int(exponents.max(initial=1)) + 1, *points.T.shape))
    table[0], table[1] = 1.0, points.T
    for order in range(2, len(table)):
        table[order] = 2 * table[1] * table[order - 1] - table[order - 2]
    values = np.ones((len(exponents), len(points)))
    for axis, orders in enumerate(exponents.T):
        values *= table[orders, axis]
    return values.T


@dataclass(frozen=True)
class Series:
    """Several polynomials, one to a column of `coefficients`.

    With each row of `exponents` come all lower ones, so that derivatives need no others.
    """

    exponents: Array
    coefficients: Array

    @staticmethod
    def of(polynomials: Sequence[Polynomial], variables: Sequence[int]) -> Series:
        """Round exact polynomials in these variables."""
        columns = [_float_terms(chebyshev_form(p), variables) for p in polynomials]
        pending = {(0,) * len(variables), *(power for column in columns for power in column)}
        closed: set[tuple[int, ...]] = set()
        while pending:
            closed.add(power := pending.pop())
            lower = ((*power[:i], e - 1, *power[i + 1 :]) for i, e in enumerate(power) if e)
            pending.update(p for p in lower if p not in closed)
        position = {power: row for row, power in enumerate(sorted(closed))}
        coefficients = np.zeros((len(position), len(columns)))
        for index, column in enumerate(columns):
            coefficients[[position[power] for power in column], index] = list(column.values())
        exponents = np.array(list(position), dtype=np.int64).reshape(len(position), len(variables))
        return Series(exponents, coefficients)

    def __len__(self) -> int:
        return int(self.coefficients.shape[1])

    def __call__(self, points: Array) -> Array:
        """The values, as [point, polynomial]."""
        return np.asarray(vandermonde(self.exponents, points) @ self.coefficients)

    @cached_property
    def _derivatives(self) -> Array:
        """The coefficients of the values, then of the gradients, then of the Hessians."""
        powers = [tuple(power) for power in self.exponents.tolist()]
        position = {power: row for row, power in enumerate(powers)}
        operators = np.zeros((self.exponents.shape[1], len(powers), len(powers)))
        for column, power in enumerate(powers):
            for axis, order in enumerate(power):
                for lower in range(order - 1, -1, -2):
                    row = position[(*power[:axis], lower, *power[axis + 1 :])]
                    operators[axis, row, column] = 2 * order if lower else order
        first = operators @ self.coefficients
        second = (operators[:, None] @ first[None]).reshape(
            len(first) ** 2, *self.coefficients.shape
        )
        return np.concatenate([self.coefficients, *first, *second], axis=1)

    def slopes(self, points: Array) -> tuple[Array, ...]:
        """The values, and the gradients as [point, axis, polynomial]."""
        count, dimension = points.shape
        used = self._derivatives[:, : (1 + dimension) * len(self)]
        table = (vandermonde(self.exponents, points) @ used).reshape(
            count, 1 + dimension, len(self)
        )
        return table[:, 0], table[:, 1:]

    def jets(self, points: Array) -> tuple[Array, ...]:
        """The values, the gradients, and the Hessians as [point, axis, axis, polynomial]."""
        count, n = points.shape
        table = vandermonde(self.exponents, points) @ self._derivatives
        table = table.reshape(count, 1 + n + n * n, len(self))
        return table[:, 0], table[:, 1 : 1 + n], table[:, 1 + n :].reshape(count, n, n, len(self))


def _float_terms(polynomial: Polynomial, variables: Sequence[int]) -> dict[tuple[int, ...], float]:
    if polynomial.field is None:
        scale = polynomial.denominator
        return {unpack(m, variables): c / scale for m, c in polynomial.terms.items()}
    return {unpack(m, variables): float(c) for m, c in polynomial.coefficients().items()}
