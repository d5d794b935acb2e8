"""An identity of few squares with short numbers, that has the problem's symmetry.

The Gram matrices of an identity are seldom unique, and a solver gives those of the highest rank. A
linear program finds a vertex instead, among the squares of each face's sparsest polynomials.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, islice
from math import gcd, prod
from operator import mul
from typing import TypeAlias

import numpy as np
import scipy.optimize

from symdesign.algebra.echelon import Ideal
from symdesign.algebra.fixed_point import Array
from symdesign.certify.closed_form.systems import solutions_near
from symdesign.check.numbers import Number, magnitude, sign
from symdesign.check.polynomial import Polynomial, combination
from symdesign.deadline import check_time
from symdesign.region.steps import Squares

Square: TypeAlias = tuple[tuple[int, ...], Polynomial]  # the indices of g's factors, and q, of g·q²
Map: TypeAlias = Callable[[Polynomial], Polynomial]

_RATIOS = sorted(
    {Fraction(a, b) for a in range(1, 6) for b in range(1, 6)},
    key=lambda ratio: (ratio.numerator + ratio.denominator, ratio),
)
_MOST_SQUARES = 600  # in the linear program: a few tenths of a second
_ROUNDS = 3  # of the linear program, each of which charges more for what the last one hardly used
_UNUSED = 1e-9  # a weight that the linear program has left at 0


def _primitive(polynomial: Polynomial) -> Polynomial:
    """The one multiple with coprime integers in it, and a positive rational leading coefficient."""
    terms = polynomial.coefficients()
    monic = polynomial * (1 / terms[max(terms)])
    return monic * Fraction(monic.denominator, gcd(*monic.terms.values()))


def parity(move: Map, polynomial: Polynomial) -> int:
    """1 if a map keeps a polynomial, −1 if it negates it, and else 0."""
    image = move(polynomial)
    return (image == polynomial) - (image == -polynomial)


def _sparse(basis: Sequence[Polynomial], moves: Sequence[Map]) -> Iterator[Polynomial]:
    """The basis, combinations of two that lose a monomial, and then ever less simple ones."""
    basis = list(map(_primitive, basis))
    yield from basis
    sides = {b: [parity(move, b) for move in moves] for b in basis}
    pairs = [(a, b) for a, b in combinations(basis, 2) if -1 not in map(mul, sides[a], sides[b])]
    for a, b in pairs:
        ours, theirs = a.coefficients(), b.coefficients()
        yield from (a * theirs[m] - b * ours[m] for m in sorted(ours.keys() & theirs.keys()))
    for ratio in _RATIOS:
        yield from (a + b * (side * ratio) for a, b in pairs for side in (1, -1))


def _length(square: Square) -> int:
    return sum(4 + c.bit_length() for c in square[1].terms.values())


def _orbit(
    square: Square, maps: Sequence[tuple[Map, dict[int, tuple[int, Number]]]]
) -> dict[Square, Number]:
    """The images of a square, each with the weight that makes their sum symmetric."""
    found: dict[Square, Number] = {square: Fraction(1)}
    for indices, base in (queue := [square]):  # which grows meanwhile
        for move, partners in maps:
            image = _primitive(moved := move(base))
            key = tuple(sorted(partners[j][0] for j in indices)), image
            if key not in found:
                ratio = moved.coefficient(lead := max(image.coefficients())) / image.coefficient(
                    lead
                )
                scale = prod((partners[j][1] for j in indices), start=ratio * ratio)
                found[key] = found[indices, base] * scale
                queue.append(key)
    return found


def _partners(
    move: Map, inequalities: dict[int, Polynomial]
) -> dict[int, tuple[int, Number]] | None:
    """For each inequality, the one that its image is a positive multiple of, and that factor."""

    def size(g: Polynomial) -> Number:
        return max(map(magnitude, g.coefficients().values()))

    indices = {g * (1 / size(g)): j for j, g in reversed(inequalities.items())}
    partners = {}
    for j, g in inequalities.items():
        image = move(g)
        if not image or (k := indices.get(image * (1 / size(image)))) is None:
            return None
        partners[j] = k, size(image) / size(inequalities[k])
    return partners


def _vertices(table: Array, aim: Array, costs: Array) -> Iterator[list[int]]:
    """The columns that some cheap nonnegative solutions use."""
    rows = np.abs(np.column_stack([table, aim])).max(axis=1)
    table, aim = table / rows[:, None], aim / rows / np.abs(aim / rows).max()
    table, prices = table / np.abs(table).max(axis=0).clip(_UNUSED), costs
    for _ in range(_ROUNDS):
        check_time()
        found = scipy.optimize.linprog(prices, A_eq=table, b_eq=aim, method="highs-ds")
        if not found.success:
            return
        yield np.flatnonzero(found.x > _UNUSED).tolist()
        prices = costs / (found.x + found.x.max() / 100)


def short_steps(
    faces: Sequence[tuple[Sequence[int], Sequence[Polynomial]]],
    inequalities: dict[int, Polynomial],
    goal: Polynomial,
    ideal: Ideal,
    symmetries: Sequence[Map],
    field_basis: Sequence[Number],
) -> Iterator[Squares]:
    """Exact steps for the goal, if there are any, from each multiplier's indices and its face."""
    maps = [
        (move, partners)
        for move in symmetries
        if not ideal.rest(move(goal) - goal) and (partners := _partners(move, inequalities))
    ]
    orbits: list[dict[Square, Number]] = []
    seen: set[Square] = set()
    for indices, basis in faces:
        moves = [move for move, same in maps if all(same[j][0] == j for j in indices)]
        for base in islice(_sparse(basis, moves), _MOST_SQUARES // len(faces)):
            if (square := (tuple(sorted(indices)), _primitive(base))) not in seen:
                check_time()
                orbits.append(_orbit(square, maps))
                seen |= orbits[-1].keys()
                if len(seen) > 4 * _MOST_SQUARES:
                    return
    sums = [
        Polynomial.sum(
            prod((inequalities[j] for j in indices), start=base * base * weight)
            for (indices, base), weight in orbit.items()
        )
        for orbit in orbits
    ]
    columns, target = list(map(ideal.rest, sums)), ideal.rest(goal)
    keys = sorted({key for column in (*columns, target) for key in column})
    zero = Fraction(0)
    table = np.array(
        [[float(column.get(key, zero)) for column in (*columns, target)] for key in keys]
    )
    costs = np.array([float(sum(map(_length, orbit))) for orbit in orbits])
    for chosen in _vertices(table[:, :-1], table[:, -1], costs):
        guess = [zero] * len(chosen)
        for weights in solutions_near([columns[k] for k in chosen], target, [guess], field_basis):
            if all(sign(weight) >= 0 for weight in weights):
                groups: dict[tuple[int, ...], list[tuple[Number, Polynomial]]] = {}
                for k, weight in zip(chosen, weights, strict=True):
                    for (indices, base), share in orbits[k].items():
                        groups.setdefault(indices, []).append((weight * share, base))
                rest = goal - combination(weights, [sums[k] for k in chosen])
                yield Squares.of(groups.items(), ideal.multiples(rest))
