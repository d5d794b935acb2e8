"""A remainder that its constant term dominates, written as squares times bounds on variables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import prod
from typing import TypeAlias

from symdesign.algebra.monomials import slope
from symdesign.check.numbers import Number, magnitude, sign
from symdesign.check.polynomial import ONE, Polynomial, exponents
from symdesign.check.proof import variable_bounds

# weight·base²·(the product of the inequalities with these indices)
Term: TypeAlias = tuple[tuple[int, ...], Number, Polynomial]


@dataclass(frozen=True)
class Side:
    """One of ρ + x and ρ − x, as scale·(inequality number `index`) + slack, with slack ≥ 0."""

    index: int
    scale: Number
    slack: Number


@dataclass(frozen=True)
class Reach:
    """Why |x| ≤ radius."""

    radius: Number
    below: Side
    above: Side


def reaches(inequalities: Sequence[Polynomial]) -> dict[int, Reach]:
    """The bound that the checker puts on each variable of a remainder, with its reasons."""
    lower, upper = variable_bounds(inequalities)

    def side(variable: int, end: Number, direction: int, radius: Number) -> Side:
        bound = (Polynomial.variable(variable) - end) * direction
        index, scale = next(
            (index, scale)
            for index, g in enumerate(inequalities)
            if sign(scale := slope(g, variable) * direction) > 0 and g == bound * scale
        )
        return Side(index, 1 / scale, radius + end * direction)

    found = {}
    for v in sorted(lower.keys() & upper.keys()):
        radius = max(magnitude(lower[v]), magnitude(upper[v]))
        found[v] = Reach(radius, side(v, lower[v], 1, radius), side(v, upper[v], -1, radius))
    return found


def absorb(rest: Polynomial, inequalities: Sequence[Polynomial]) -> Iterator[Term]:
    """Terms with positive weights whose sum is exactly a remainder that the checker accepts.

    With u = x/ρ and a = b + c, 2·(1 ± u^a) is (u^b ± u^c)² + (1 − u^2b) + (1 − u^2c). Each
    1 − u^2b telescopes into squares of monomials times 1 − u_v², a product of two bounds.
    """
    reach = reaches(inequalities)
    spare = rest.constant
    boxed: dict[tuple[int, Polynomial], Number] = defaultdict(Fraction)  # of m²·(ρ_v² − x_v²)

    def size(variables: Sequence[int]) -> Number:
        return prod((reach[v].radius for v in variables), start=Fraction(1))

    for monomial, coefficient in rest.coefficients().items():
        variables = [v for v, power in enumerate(exponents(monomial)) for _ in range(power)]
        if not variables:
            continue
        if pinned := [v for v in variables if reach[v].radius == 0]:
            variables.remove(pinned[0])
            yield from _pinned(_product(variables) * coefficient, reach[pinned[0]])
            continue
        weight = magnitude(coefficient) * size(variables) / 2
        spare -= 2 * weight
        halves = variables[::2], variables[1::2]
        first, second = (_product(half) * (1 / size(half)) for half in halves)
        if base := first + second * sign(coefficient):
            yield (), weight, base
        for half in halves:
            for index, variable in enumerate(half):
                boxed[variable, _product(half[:index])] += weight / size(half[: index + 1]) ** 2

    for (variable, base), weight in boxed.items():
        below, above = (
            [((side.index,), side.scale), ((), side.slack)]
            for side in (reach[variable].below, reach[variable].above)
        )
        for indices, factor in ((i + j, a * b) for i, a in below for j, b in above):
            if factor != 0:
                yield indices, weight * factor, base
    if spare != 0:
        yield (), spare, ONE


def _pinned(factor: Polynomial, reach: Reach) -> Iterator[Term]:
    """factor·x, where both x ≥ 0 and −x ≥ 0 are known."""
    yield (reach.below.index,), reach.below.scale / 4, factor + 1
    yield (reach.above.index,), reach.above.scale / 4, factor - 1


def _product(variables: Sequence[int]) -> Polynomial:
    return prod(map(Polynomial.variable, variables), start=ONE)
