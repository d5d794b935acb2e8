"""The step that closes a proof: weighted squares, and a remainder that its constant dominates."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import zip_longest
from math import prod
from operator import mul
from typing import Any

from symdesign.check import limits
from symdesign.check.budget import foresee, spend
from symdesign.check.errors import require
from symdesign.check.field import (
    Field,
    Number,
    bit_size,
    clear_denominators,
    magnitude,
    parts,
    sign,
)
from symdesign.check.polynomial import ONE, WIDTH, Polynomial, exponents, read_monomial
from symdesign.check.reading import read_index, read_integers, read_list, read_object
from symdesign.check.statement import Statement


def _gram_work(rows: Sequence[Sequence[Any]]) -> int:
    return (len(rows) + 4) * max(map(len, rows), default=0) ** 2 // 2


def padded_columns(rows: Sequence[Sequence[Any]], zero: Any) -> list[tuple[Any, ...]]:
    """The columns of rows that may be of different lengths, if their Gram matrix is in reach."""
    width = max(map(len, rows), default=0)
    require(len(rows) * width**2 <= limits.GRAM_WORK, "limit", "a sum of squares is too large")
    spend(_gram_work(rows))
    return list(zip_longest(*rows, fillvalue=zero))


def sum_of_squares(
    weights: Sequence[Number],
    rows: Sequence[Sequence[int]],
    monomials: Sequence[int],
    field: Field | None,
) -> Polynomial:
    """Σ weights[k]·(Σ rows[k][i]·monomials[i])², by way of its Gram matrix."""
    scaled, denominator = clear_denominators(weights)
    columns = padded_columns(rows, 0)
    require(len(columns) <= len(monomials), "format", "a square has more entries than monomials")
    total: dict[int, int] = defaultdict(int)
    for power, factors in enumerate(zip_longest(*(parts(c)[0] for c in scaled), fillvalue=0)):
        for i, column in enumerate(columns):
            weighted, monomial = list(map(mul, factors, column)), monomials[i] + power
            total[monomial + monomials[i]] += sum(map(mul, weighted, column))
            for other, earlier in zip(monomials, columns[:i], strict=False):
                total[monomial + other] += 2 * sum(map(mul, weighted, earlier))
    return Polynomial(total, denominator, field)


def read_factors(entry: Any, inequalities: Sequence[Polynomial]) -> list[Polynomial]:
    """The inequalities that multiply a sum of squares."""
    indices = read_list(entry, "a sum's inequalities")
    require(len(indices) <= limits.SUM_FACTORS, "limit", "a sum has too many inequalities")
    return [inequalities[read_index(i, "an inequality", len(inequalities))] for i in indices]


def remainder(
    step: dict[str, Any],
    statement: Statement,
    goal: Polynomial,
    inequalities: Sequence[Polynomial],
    equalities: Sequence[Polynomial],
) -> Polynomial:
    """The goal, less all that a `squares` step shows to be nonnegative."""
    monomials = [
        read_monomial(entry, statement.variables, statement.field)
        for entry in read_list(step["monomials"], "the monomials")
    ]
    sums = []
    for entry in read_list(step["sums"], "the sums"):
        read_object(entry, "a sum", ("inequalities", "squares"))
        squares = [
            read_list(pair, "a square", 2) for pair in read_list(entry["squares"], "squares")
        ]
        weights = [statement.number(weight) for weight, _ in squares]
        require(all(sign(c) >= 0 for c in weights), "squares", "a square has a negative weight")
        rows = [read_integers(row, "a square") for _, row in squares]
        sums.append((weights, rows, read_factors(entry["inequalities"], inequalities)))
    foresee(sum(_gram_work(rows) for _, rows, _ in sums))
    nonnegative = [
        sum_of_squares(weights, rows, monomials, statement.field) * prod(factors, start=ONE)
        for weights, rows, factors in sums
    ]
    for entry in read_list(step["multiples"], "the multiples"):
        index, multiplier = read_list(entry, "a multiple", 2)
        equality = equalities[read_index(index, "an equality", len(equalities))]
        nonnegative.append(equality * statement.polynomial(multiplier))
    return goal - Polynomial.sum(nonnegative)


def variable_bounds(inequalities: Sequence[Polynomial]) -> tuple[dict[int, Number], ...]:
    """The best lower and upper bounds that inequalities s·x + t ≥ 0 put on single variables."""
    lower: dict[int, Number] = {}
    upper: dict[int, Number] = {}
    for inequality in inequalities:
        if inequality.degree == 1 and len(variables := inequality.variables()) == 1:
            slope = inequality.coefficient(1 << (WIDTH * variables[0]))
            bounds, best = (lower, max) if sign(slope) > 0 else (upper, min)
            end = -inequality.constant / slope
            bounds[variables[0]] = best(end, bounds.get(variables[0], end))
    return lower, upper


def spread(polynomial: Polynomial, radii: dict[int, Number]) -> Number:
    """A bound on |polynomial − its constant term|, where each |x_v| ≤ radii[v]."""
    variables = polynomial.variables()
    require(set(variables) <= set(radii), "identity", "a remainder holds an unbounded variable")
    others = {v: radii[v] for v in variables if radii[v] != 1}
    size = max(map(bit_size, others.values()), default=0) * polynomial.degree
    require(size <= limits.INTEGER_BITS, "limit", "a variable's bound is too long")
    if not others and polynomial.field is None:
        return Fraction(
            sum(abs(c) for m, c in polynomial.terms.items() if m), polynomial.denominator
        )
    total: Number = Fraction(0)
    for monomial, coefficient in polynomial.coefficients().items():
        powers = (others[v] ** e for v, e in enumerate(exponents(monomial)) if v in others)
        total += prod(powers, start=magnitude(coefficient)) if monomial else 0
    return total


def margin(rest: Polynomial, inequalities: Sequence[Polynomial]) -> Number:
    """A lower bound on a remainder, where the inequalities hold."""
    lower, upper = variable_bounds(inequalities)
    radii = {v: max(magnitude(lower[v]), magnitude(upper[v])) for v in lower if v in upper}
    return rest.constant - spread(rest, radii)
