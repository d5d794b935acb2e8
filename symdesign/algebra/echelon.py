"""Exact elimination of sparse vectors, in the order given, over the problem's field."""

from collections.abc import Hashable, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

from symdesign.algebra.fixed_point import rational
from symdesign.check.numbers import Number

Vector: TypeAlias = dict[Any, Number]


def _subtract(target: Vector, factor: Number, other: Mapping[Any, Number]) -> None:
    for key, value in other.items():
        if (entry := target.get(key, 0) - factor * value) == 0:
            del target[key]
        else:
            target[key] = entry


class Echelon:
    """A growing set of independent rows. Each is scaled so that its largest entry, the pivot, is 1.

    A row remembers which combination of the labelled vectors it is.
    """

    def __init__(self) -> None:
        self.rows: list[tuple[Any, Vector, Vector]] = []  # pivot, row, combination

    def reduce(self, vector: Mapping[Any, Number]) -> tuple[Vector, Vector]:
        """The rest and the combination for which vector = rest + Σ combination[label]·vector."""
        rest = {key: value for key, value in vector.items() if value != 0}
        used: Vector = {}
        for pivot, row, combination in self.rows:
            if pivot in rest:
                factor = rest[pivot]
                _subtract(rest, factor, row)
                _subtract(used, -factor, combination)
        return rest, used

    def add(self, label: Hashable, vector: Mapping[Any, Number]) -> Vector | None:
        """Take the vector in, or return the combination of earlier ones that it is."""
        rest, used = self.reduce(vector)
        if not rest:
            return used
        pivot = max(rest, key=lambda key: (abs(rational(rest[key])), key))
        scale = Fraction(1) / rest[pivot]
        combination = {key: -value * scale for key, value in used.items()} | {label: scale}
        self.rows.append((pivot, {key: value * scale for key, value in rest.items()}, combination))
        return None
