"""Exact elimination over the problem's field: of sparse vectors, in an ideal, and onto a flat."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from symdesign.algebra.fixed_point import rational
from symdesign.algebra.monomials import gradient, monomials
from symdesign.check.numbers import Number
from symdesign.check.polynomial import Polynomial
from symdesign.deadline import check_time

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
        check_time()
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

    def dependences(self, vectors: Iterable[Mapping[Any, Number]]) -> dict[int, Vector]:
        """Take in vectors, labelled by position. Returns those that `add` would not take."""
        found = ((index, self.add(index, vector)) for index, vector in enumerate(vectors))
        return {index: used for index, used in found if used is not None}


class Ideal:
    """The multiples of some equalities, given by their indices, up to a degree.

    `form` may write polynomials in another basis, which settles what is left of one.
    """

    def __init__(
        self,
        equalities: Mapping[int, Polynomial],
        variables: Sequence[int],
        degree: int,
        form: Callable[[Polynomial], Polynomial] = lambda polynomial: polynomial,
    ) -> None:
        self._echelon, self._form = Echelon(), form
        for index, h in equalities.items():
            if h.degree <= degree:
                for key in monomials(len(variables), degree - h.degree).keys(variables):
                    self._echelon.add((index, key), form(h * Polynomial({key: 1})).coefficients())

    def rest(self, polynomial: Polynomial) -> Vector:
        """The coefficients of the normal form."""
        return self._echelon.reduce(self._form(polynomial).coefficients())[0]

    def multiples(self, member: Polynomial) -> list[tuple[int, Polynomial]]:
        """The multiplier of each equality."""
        found: dict[int, Polynomial] = {}
        for (index, key), c in self._echelon.reduce(self._form(member).coefficients())[1].items():
            found[index] = Polynomial({key: 1}) * c + found.get(index, 0)
        return list(found.items())


class Flat:
    """Where some linear constraints vanish."""

    def __init__(self, variables: Sequence[int], constraints: Sequence[Polynomial]) -> None:
        self.echelon, self.offsets = Echelon(), [g.constant for g in constraints]
        self.dimension = len(variables)
        for index, g in enumerate(constraints):
            self.echelon.add(index, dict(enumerate(gradient(g, variables))))

    @property
    def free_axes(self) -> list[int]:
        """The coordinates that `project` keeps."""
        return sorted(set(range(self.dimension)) - {pivot for pivot, _, _ in self.echelon.rows})

    def project(self, point: Sequence[Number]) -> list[Number]:
        """Solve for one coordinate for each constraint, keeping the others."""
        result = list(point)
        for pivot, row, mix in reversed(self.echelon.rows):
            parts: list[Number] = [c * result[axis] for axis, c in row.items() if axis != pivot]
            parts += [c * self.offsets[index] for index, c in mix.items()]
            result[pivot] = -sum(parts, Fraction(0))
        return result
