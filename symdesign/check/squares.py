"""The step that closes a proof: weighted squares, and a remainder that its constant dominates."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import chain, zip_longest
from math import prod
from operator import mul
from typing import Any

from symdesign.check import counted, limits
from symdesign.check.budget import STORED_BITS, foresee, integer_work, spend
from symdesign.check.errors import require
from symdesign.check.field import (
    Field,
    Number,
    bit_size,
    clear_denominators,
    longest,
    magnitude,
    parts,
    sign,
)
from symdesign.check.polynomial import (
    ONE,
    OVERHEAD,
    WIDTH,
    Crowds,
    Polynomial,
    exponents,
    read_monomial,
)
from symdesign.check.reading import read_index, read_integers, read_list, read_object
from symdesign.check.statement import Statement


def _gram_work(rows: Sequence[Sequence[int]], weight_bits: int = 0, entry_bits: int = 0) -> int:
    width = max(map(len, rows), default=0)
    pairs = width * (width + 1) // 2
    weighting = integer_work(len(rows) * width, weight_bits, entry_bits)
    products = integer_work(len(rows) * pairs, weight_bits + entry_bits, entry_bits)
    return 2 * OVERHEAD + 6 * pairs + weighting + products


def sum_of_squares(
    weights: Sequence[Number],
    rows: Sequence[Sequence[int]],
    monomials: Sequence[int],
    field: Field | None,
) -> Polynomial:
    """Σ weights[k]·(Σ rows[k][i]·monomials[i])², by way of its Gram matrix."""
    scaled, denominator = clear_denominators(weights)
    width = max(map(len, rows), default=0)
    require(len(rows) * width**2 <= limits.GRAM_WORK, "limit", "a sum of squares is too large")
    require(width <= len(monomials), "format", "a square has more entries than monomials")
    work = _gram_work(rows, longest(scaled), longest(chain(*rows)))
    work += width**2 * max(monomials[:width], default=0).bit_length() // STORED_BITS
    spend(work * max((len(parts(c)[0]) for c in scaled), default=0))
    columns = list(zip_longest(*rows, fillvalue=0))
    total: dict[int, int] = defaultdict(int)
    crowds = Crowds(total)
    for power, factors in enumerate(zip_longest(*(parts(c)[0] for c in scaled), fillvalue=0)):
        for i, column in enumerate(columns):
            weighted, monomial = list(map(mul, factors, column)), monomials[i] + power
            total[monomial + monomials[i]] += sum(map(mul, weighted, column))
            for other, earlier in zip(monomials, columns[:i], strict=False):
                total[monomial + other] += 2 * sum(map(mul, weighted, earlier))
            crowds.count(i + 1)
    return Polynomial(total, denominator, field)


def read_factors(entry: Any, inequalities: Sequence[Polynomial]) -> list[Polynomial]:
    """The inequalities that multiply a sum of squares."""
    indices = read_list(entry, "a sum's inequalities")
    require(len(indices) <= limits.SUM_FACTORS, "limit", "a sum has too many inequalities")
    return [inequalities[read_index(i, "an inequality", len(inequalities))] for i in indices]


def read_multiple(
    entry: Any, statement: Statement, equalities: Sequence[Polynomial]
) -> tuple[Polynomial, Polynomial]:
    """An equality, and a multiple of it."""
    index, multiplier = read_list(entry, "a multiple", 2)
    equality = equalities[read_index(index, "an equality", len(equalities))]
    return equality, equality * statement.polynomial(multiplier)


def read_squares(entry: Any) -> list[list[Any]]:
    """Pairs of a weight and a row, both still unread."""
    return [read_list(pair, "a square", 2) for pair in read_list(entry, "the squares")]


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
        squares = read_squares(entry["squares"])
        weights = [statement.number(weight) for weight, _ in squares]
        require(all(sign(c) >= 0 for c in weights), "squares", "a square has a negative weight")
        rows = [read_integers(row, "a square") for _, row in squares]
        sums.append((weights, rows, read_factors(entry["inequalities"], inequalities)))
    foresee(sum(_gram_work(rows) for _, rows, _ in sums))
    products = (
        sum_of_squares(weights, rows, monomials, statement.field) * prod(factors, start=ONE)
        for weights, rows, factors in sums
    )
    multiples = (
        read_multiple(entry, statement, equalities)[1]
        for entry in read_list(step["multiples"], "the multiples")
    )
    return goal - Polynomial.sum(chain(products, multiples))


def variable_bounds(inequalities: Sequence[Polynomial]) -> tuple[dict[int, Number], ...]:
    """The best lower and upper bounds that inequalities s·x + t ≥ 0 put on single variables."""
    lower: dict[int, Number] = {}
    upper: dict[int, Number] = {}
    spend(2 * len(inequalities))
    for inequality in inequalities:
        if inequality.degree == 1 and len(variables := inequality.variables()) == 1:
            slope = inequality.coefficient(1 << (WIDTH * variables[0]))
            bounds, best = (lower, max) if sign(slope) > 0 else (upper, min)
            end: Number = counted.divide(-inequality.constant, slope)
            known = bounds.get(variables[0], end)
            spend(50 + integer_work(2, bit_size(end), bit_size(known)))
            bounds[variables[0]] = best(end, known)
    return lower, upper


def spread(polynomial: Polynomial, radii: dict[int, Number]) -> Number:
    """A bound on |polynomial − its constant term|, where each |x_v| ≤ radii[v]."""
    variables = polynomial.variables()
    require(
        all(v in radii for v in variables), "identity", "a remainder holds an unbounded variable"
    )
    others = {v: radii[v] for v in variables if radii[v] != 1}
    size = max(map(bit_size, others.values()), default=0) * polynomial.degree
    require(size <= limits.INTEGER_BITS, "limit", "a variable's bound is too long")
    if not others and polynomial.field is None:
        size = sum(abs(c) for m, c in polynomial.terms.items() if m)
        bound: Number = counted.divide(size, polynomial.denominator)
        return bound
    power = cache(lambda variable, exponent: counted.power(others[variable], exponent))
    terms = (
        [magnitude(c), *(power(v, e) for v, e in enumerate(exponents(m)) if e and v in others)]
        for m, c in polynomial.coefficients().items()
        if m
    )
    total: Number = counted.total(map(counted.product, terms))
    return total


def margin(rest: Polynomial, inequalities: Sequence[Polynomial]) -> Number:
    """A lower bound on a remainder, where the inequalities hold."""
    lower, upper = variable_bounds(inequalities)
    radii = {v: max(magnitude(lower[v]), magnitude(upper[v])) for v in lower if v in upper}
    least: Number = counted.subtract(rest.constant, spread(rest, radii))
    return least
