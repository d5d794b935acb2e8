"""Polynomials in doubles, as Chebyshev series on [−1, 1]ⁿ, where monomials would cancel."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from symdesign.algebra.fixed_point import Array, decade
from symdesign.algebra.monomials import power_in_chebyshev, unpack
from symdesign.check.polynomial import MASK, WIDTH, Polynomial

_FEW_AXES = 8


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
    if exponents.shape[1] <= _FEW_AXES:
        for axis, orders in enumerate(exponents.T):
            values *= table[orders, axis]
        return values.T
    # Of many axes a product uses few, so each pass takes the next that it does use.
    used = np.argsort(exponents == 0, kind="stable")[:, : np.count_nonzero(exponents, 1).max()]
    for axes in used.T:
        values *= table[exponents[np.arange(len(axes)), axes], axes]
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
    def _operator(self) -> csr_array:
        """The derivatives along all axes, as a map of coefficients, one axis below the other."""
        powers = [tuple(power) for power in self.exponents.tolist()]
        position, count = {power: row for row, power in enumerate(powers)}, len(powers)
        rows, columns, factors = [], [], []
        for column, axis in zip(*np.nonzero(self.exponents), strict=True):
            power = powers[column]
            for lower in range(power[axis] - 1, -1, -2):
                rows.append(axis * count + position[(*power[:axis], lower, *power[axis + 1 :])])
                columns.append(column)
                factors.append(power[axis] * (2.0 if lower else 1.0))
        return csr_array((factors, (rows, columns)), (self.exponents.size, count))

    def _differentiated(self, coefficients: Array) -> Array:
        """The coefficients of the derivatives of some columns, one axis after the other."""
        (count, width), n = coefficients.shape, self.exponents.shape[1]
        stacked = (self._operator @ coefficients).reshape(n, count, width)
        return np.asarray(stacked.transpose(1, 0, 2).reshape(count, n * width))

    @cached_property
    def _first(self) -> Array:
        return np.hstack([self.coefficients, self._differentiated(self.coefficients)])

    @cached_property
    def _second(self) -> Array:
        return np.hstack([self._first, self._differentiated(self._first[:, len(self) :])])

    def slopes(self, points: Array) -> tuple[Array, ...]:
        """The values, and the gradients as [point, axis, polynomial]."""
        count, n = points.shape
        table = (vandermonde(self.exponents, points) @ self._first).reshape(count, 1 + n, len(self))
        return table[:, 0], table[:, 1:]

    def gradients(self, column: int, points: Array) -> Array:
        """Those of one polynomial, as [point, axis]."""
        return np.asarray(
            vandermonde(self.exponents, points) @ self._first[:, column :: len(self)][:, 1:]
        )

    def jets(self, points: Array) -> tuple[Array, ...]:
        """The values, the gradients, and the Hessians as [point, axis, axis, polynomial]."""
        count, n = points.shape
        table = vandermonde(self.exponents, points) @ self._second
        table = table.reshape(count, 1 + n + n * n, len(self))
        return table[:, 0], table[:, 1 : 1 + n], table[:, 1 + n :].reshape(count, n, n, len(self))


def _float_terms(polynomial: Polynomial, variables: Sequence[int]) -> dict[tuple[int, ...], float]:
    if polynomial.field is None:
        scale = polynomial.denominator
        return {unpack(m, variables): c / scale for m, c in polynomial.terms.items()}
    return {unpack(m, variables): float(c) for m, c in polynomial.coefficients().items()}
