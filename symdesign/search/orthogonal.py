"""Orthogonal plans from general constructions. Past a dozen runs, exchanges seldom find one."""

from collections.abc import Iterator, Sequence
from functools import cache
from math import lcm

import numpy as np
from flint import fmpz, fq_default_ctx

from symdesign.algebra.fixed_point import Array
from symdesign.region.region import Region

_MOST_ROWS = 2_500  # of one array. A longer plan repeats one.
_MOST_STRENGTH = 6  # columns that are independent: more would part only terms that nobody fits


@cache
def _field(order: int) -> tuple[Array, list[object]] | None:
    """The digits of each element of the field of this order, and the elements; if there is one."""
    if len(factors := fmpz(order).factor()) != 1:
        return None
    prime, degree = map(int, factors[0])
    digits, field = (
        np.indices([prime] * degree).reshape(degree, -1).T,
        fq_default_ctx(prime, degree),
    )
    return digits, [field(row[::-1].tolist()) for row in digits]


def _sums(digits: Array, sign: int = 1) -> Array:
    """At [a, b], the index of a + b, or of a − b."""
    prime = digits.max() + 1
    places = prime ** np.arange(digits.shape[1])[::-1]
    return np.asarray((digits[:, None] + sign * digits) % prime @ places)


def _conference(order: int) -> Array | None:
    """Paley's matrix of ±1 with a zero diagonal and orthogonal rows, from a field of odd order."""
    if order % 2 or (field := _field(order - 1)) is None:
        return None
    digits, elements = field
    character = np.array([0, *(1 if e.is_square() else -1 for e in elements[1:])])  # type: ignore[attr-defined]
    matrix = np.pad(character[_sums(digits, -1)], ((1, 0), (1, 0)), constant_values=1)
    matrix[:, 0] = np.append(0, np.full(order - 1, 1 if order % 4 else -1))
    return matrix


def hadamard(order: int) -> Array | None:
    """A matrix of ±1 with orthogonal columns, the first all 1: Paley's two, or Sylvester's."""
    plus_minus = np.array([[1, 1], [1, -1]])
    if order <= 2 or order % 4:
        return plus_minus[:order, :order] if 0 < order <= 2 else None
    if (first := _conference(order)) is not None:
        matrix = first + np.eye(order, dtype=int)
    elif order % 8 and (second := _conference(order // 2)) is not None:
        matrix = np.kron(second, plus_minus) + np.kron(
            np.eye(order // 2, dtype=int), [[1, -1], [-1, -1]]
        )
    elif (half := hadamard(order // 2)) is not None:
        matrix = np.kron(plus_minus, half)
    else:
        return None
    return np.asarray(matrix * matrix[:, :1])


def regular_array(levels: int, power: int, columns: int) -> Array | None:
    """levels^power rows over a finite field, in which as many columns as can be are independent."""
    if (field := _field(levels)) is None:
        return None
    digits, elements = field
    plus = _sums(digits)
    times = np.array([[elements.index(a * b) for b in elements] for a in elements])  # type: ignore[operator]
    rows = np.indices([levels] * power).reshape(power, -1).T
    places = levels ** np.arange(power)[::-1]
    for strength in range(_MOST_STRENGTH, 1, -1):
        # At [k, v], whether v is a combination of at most k of the columns so far.
        reached, chosen = np.tile(~rows.any(axis=1), (strength, 1)), list[Array]()
        while len(chosen) < columns and not reached[-1].all():
            chosen.append(
                rows[places[len(chosen)] if len(chosen) < power else reached[-1].argmin()]
            )
            shifts = plus[rows, times[:, None, chosen[-1]]] @ places
            reached[1:] |= reached[:-1, shifts].any(axis=1)
        if len(chosen) == columns:
            table = np.zeros((len(rows), columns), dtype=int)
            for entries, factors in zip(rows.T, np.transpose(chosen), strict=True):
                table = plus[table, times[entries[:, None], factors]]
            return table
    return None


def _arrays(counts: Sequence[int], runs: int) -> Iterator[Array]:
    """Arrays for factors with so many settings, which fill about so many runs, or a divisor."""
    columns, levels = len(counts), lcm(*counts)
    powers = [k for k in range(1, 12) if levels**k <= min(runs + 3, _MOST_ROWS)]
    dividing = [k for k in powers if runs % levels**k == 0]
    for power in {*powers[-1:], *dividing[-1:]}:
        if (array := regular_array(levels, power, columns)) is not None:
            yield array
    for rows, is_folded in ((runs, False), (runs // 2, True)) if levels == 2 else ():
        orders = range(4, _MOST_ROWS // 4, 4)
        divisors = [m for m in orders if rows % m == 0 and hadamard(m) is not None]
        for order in {*divisors[-1:], *(m for m in (2, *orders) if abs(m - rows) < 4)}:
            if order >= columns + (not is_folded) and (matrix := hadamard(order)) is not None:
                signs = matrix[:rows, -columns:]
                # With each run's mirror image, no main effect is aliased with an interaction.
                yield (
                    np.stack([signs, -signs], 1).reshape(-1, columns) if is_folded else signs
                ) > 0


def orthogonal_plans(region: Region, runs: int) -> Iterator[Array]:
    """Points to repeat in turn, with numeric factors at their ends. They know no constraint."""
    if len(region.pieces) > 1 or not (piece := region.pieces[0]).movable:
        return
    position = {variable: axis for axis, variable in enumerate(piece.domain.variables)}
    factors = [f for f in region.statement.factors.values() if f.variables[0] in position]
    counts = [len(factor.categories) or 2 for factor in factors]
    for array in _arrays(counts, runs) if factors and max(counts) > 1 else ():
        points = np.zeros((len(array), len(position)))
        for factor, count, column in zip(factors, counts, array.T, strict=True):
            axes = [position[variable] for variable in factor.variables]
            settings = np.eye(count) if factor.categories else np.array([[-1.0], [1.0]])
            points[:, axes] = settings[column % count]
        yield points[:runs]
