"""The numbers with which efficiency.v takes the last step, from the inequality to the efficiency.

Coq inverts no matrix and takes no root. It is handed sums of squares that lie just below the
matrices in question, and checks them. They are rounded as far as the claim's gap leaves room, since
exact ones grow long. None of this needs trust: Coq rejects what is wrong.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor, isqrt, prod
from typing import Any, TypeAlias

from symdesign.check.certificate import Checked
from symdesign.check.design import Points
from symdesign.check.extensions.criteria.linear import Linear, MatrixSquares
from symdesign.check.matrices import dot, unit_vector
from symdesign.check.numbers import Number, bounds, exactly, sign
from symdesign.check.polynomial import Polynomial

Rows: TypeAlias = Sequence[Sequence[Number]]

# The precisions that are tried, in turn. Coq's time grows with their square.
BITS = tuple(round(32 * 2 ** (step / 3)) for step in range(25))
ROOT_BITS = 512  # of square roots where all else is exact: more than the checker's 120 digits


@dataclass(frozen=True)
class Evidence:
    """`floor` lies below the design's information matrix. `bits` is None if nothing is rounded.

    `theorem` is one of efficiency.v, and `arguments` are the data that it alone takes.
    """

    bits: int | None
    tolerance: Fraction
    floor: MatrixSquares
    theorem: str
    arguments: tuple["Number | Vector | Table | Gram", ...]


@dataclass(frozen=True)
class Vector:
    """A list of numbers."""

    entries: Sequence[Number]


@dataclass(frozen=True)
class Table:
    """A list of lists of numbers."""

    rows: Rows


@dataclass(frozen=True)
class Gram:
    """The matrix Σ c·u·uᵀ."""

    squares: MatrixSquares


def _size(number: Number) -> int:
    """An integer above the absolute value."""
    low, high = bounds(number, 8)
    return ceil(max(-low, high)) + 1


def _down(number: Number, bits: int) -> Fraction:
    """A multiple of 2^−bits just below the number."""
    return Fraction(floor(bounds(number, bits + _size(number).bit_length())[0] * 2**bits), 2**bits)


def _outer(weights: Sequence[Number], left: Rows, right: Rows) -> list[list[Number]]:
    """Σ weights[k]·left[k]·right[k]ᵀ."""
    scaled = [[c * x for x in row] for c, row in zip(weights, left, strict=True)]
    columns = list(zip(*right, strict=True))
    return [[dot(a, b) for b in columns] for a in zip(*scaled, strict=True)]


@dataclass(frozen=True)
class _Precision:
    """Rounding to about 2^−bits, or none."""

    bits: int | None

    @property
    def tolerance(self) -> Fraction:
        return Fraction(0) if self.bits is None else Fraction(1, 2**self.bits)

    def rounding(self, factors: Sequence[Number] = ()) -> Callable[[Number], Number]:
        """Rounds down so finely that the error times any of the factors is within the tolerance."""
        if self.bits is None:
            return exactly
        bits = self.bits + 4 + max(map(_size, factors), default=0).bit_length()
        return lambda number: _down(number, bits)

    def squares(self, matrix: Rows, margin: Fraction = Fraction(0)) -> MatrixSquares | None:
        """L·D·Lᵀ by L's columns, below the matrix less margin·I as `above` in Coq wants it."""
        size, found = len(matrix), []
        near = self.rounding([row[i] for i, row in enumerate(matrix)])
        rest = [list(map(near, row[: i + 1])) for i, row in enumerate(matrix)]
        for index in range(size):
            pivot = near(rest[0][0] - size * self.tolerance - margin)
            column = [row[0] for row in rest[1:]]
            if sign(pivot) < 0 or (pivot == 0 and any(entry != 0 for entry in column)):
                return None
            factors = column if pivot == 0 else [near(entry / pivot) for entry in column]
            found.append((pivot, [*unit_vector(index, index + 1), *factors]))
            rest = [
                [entry - scaled * other for entry, other in zip(row[1:], factors, strict=False)]
                for row, scaled in zip(rest[1:], (pivot * f for f in factors), strict=True)
            ]
        return found

    def with_duals(self, matrix: Rows) -> tuple[MatrixSquares, Rows] | None:
        """Squares (c, u) below the matrix, and rows a for which Σ c·u·aᵀ is 1 on its range."""
        size, margin = len(matrix), self.tolerance
        if (squares := self.squares(matrix, margin)) is None:
            return None
        weights, rows = [c for c, _ in squares], [u for _, u in squares]
        near, columns = self.rounding([c * x for c, u in squares for x in u]), []
        units = [unit_vector(i, size) for i in range(size)]
        for unit in units:
            rest, column = unit, []
            for k, (c, u) in enumerate(squares):
                column.append(Fraction(0) if c == 0 else near(rest[k] / c))
                rest = [x - c * column[k] * y for x, y in zip(rest, u, strict=True)]
            columns.append(column)
        duals: Rows = list(zip(*columns, strict=True))
        if not margin:
            return squares, duals
        # The margin's own squares take up the errors of rounding, so that the sum is exactly 1.
        errors = [
            [(one - x) / margin for one, x in zip(unit, row, strict=True)]
            for unit, row in zip(units, _outer(weights, rows, duals), strict=True)
        ]
        return [*squares, *((margin, unit) for unit in units)], [*duals, *errors]


class _LastStep:
    """A certificate's exact matrices. Each criterion's method gives None if too much is rounded."""

    def __init__(self, checked: Checked) -> None:
        self.checked, self.size, self.efficiency = checked, checked.model.size, 1 - checked.gap
        self.information: Any = checked.model.information(checked.design, exactly)
        self.ceiling: Any = checked.model.trace_bound(checked.sensitivity, exactly)

    def determinant(self, precision: _Precision) -> Evidence | None:
        scale = precision.rounding([self.ceiling])(self.size / self.ceiling)
        # Eliminating from the other end gives the triangle that Hadamard's inequality needs.
        mirrored = [[scale * x for x in row[::-1]] for row in self.checked.sensitivity.matrix[::-1]]
        own, dual = precision.squares(self.information), precision.squares(mirrored)
        if own is None or dual is None:
            return None
        if sign(prod(c for c, _ in [*own, *dual]) - self.efficiency**self.size) < 0:
            return None
        lower = Gram([(c, u[::-1]) for c, u in dual[::-1]])
        return self._evidence(precision, own, "D", scale, precision.tolerance, lower)

    def worst_variance(self, precision: _Precision) -> Evidence | None:
        if (found := precision.with_duals(self.information)) is None:
            return None
        own, duals = found
        scale = precision.rounding([self.ceiling])(self.size / (self.efficiency * self.ceiling))
        inverse = _outer([c for c, _ in own], duals, duals)
        pairs = zip(self.checked.sensitivity.matrix, inverse, strict=True)
        room = [[scale * n - m for n, m in zip(*rows, strict=True)] for rows in pairs]
        if (more := precision.squares(room)) is None:
            return None
        # A square with no row adds nothing to the floor, while its dual row fills the room.
        own, table = [*own, *((c, []) for c, _ in more)], Table([*duals, *(u for _, u in more)])
        return self._evidence(precision, own, "G", table, scale, precision.tolerance)

    def linear(self, precision: _Precision, wanted: MatrixSquares) -> Evidence | None:
        if (found := precision.with_duals(self.information)) is None:
            return None
        own, duals = found
        weighted = list(zip(own, duals, strict=True))
        variance = sum(d * c * dot(h, a) ** 2 for d, h in wanted for (c, _), a in weighted)
        sensitivity = self.checked.sensitivity
        pairs = list(zip(wanted, sensitivity.weights, sensitivity.rows, strict=False))
        ratios = [c / d for (d, _), c, _ in pairs]
        roots: list[Number] = [Fraction(1)] * len(ratios)
        unit = ratios[0]
        if any(ratio != unit for ratio in ratios):
            bits, unit = precision.bits or ROOT_BITS, Fraction(1)
            roots = [
                Fraction(isqrt(max(int(_down(r, 2 * bits) * 4**bits), 0)), 2**bits) for r in ratios
            ]
        gain = dot(roots, [d * dot(h, row) for (d, h), _, row in pairs])
        step = precision.rounding()(gain * unit / self.ceiling)
        scale = step * step / unit
        if sign(2 * step * gain - scale * self.ceiling - self.efficiency * variance) < 0:
            return None
        slopes = Vector([step * root for root in roots])
        return self._evidence(precision, own, "linear", Table(duals), Gram(wanted), slopes, scale)

    def _evidence(
        self, precision: _Precision, own: MatrixSquares, theorem: str, *arguments: Any
    ) -> Evidence:
        bits = precision.bits and precision.bits + self._lost_bits()
        return Evidence(bits, precision.tolerance, own, f"{theorem}_efficient", arguments)

    def _lost_bits(self) -> int:
        """How much wider than one unit Coq's balls around the information matrix can become."""
        model, design = self.checked.model, self.checked.design
        points: Any = [*model.statement.prior, *design.points] if isinstance(design, Points) else []
        reach = max(_size(x) for point in points for x in point)

        def growth(polynomial: Polynomial) -> int:
            sizes: int = sum(map(_size, polynomial.coefficients().values()))
            return int(8 * (polynomial.degree + 1) * sizes * reach**polynomial.degree)

        terms = max(map(growth, model.terms))
        return (64 * len(points) * growth(model.statement.weight) * terms**2).bit_length()


def _precisions(checked: Checked) -> Iterator[_Precision]:
    """A gap of 0 leaves no room to round. A singular design and a tight claim end up exact too."""
    if checked.gap and isinstance(checked.design, Points):
        needed = checked.gap.denominator.bit_length() + 4 * checked.document["claim"].get(
            "digits", 0
        )
        yield from (_Precision(bits) for bits in BITS if bits <= 4 * needed + 256)
    yield _Precision(None)


def find_evidence(checked: Checked) -> Evidence | None:
    """For the criteria D, G, A, I and c, a design of exact points, and a gap below 1."""
    step, name = _LastStep(checked), checked.document["problem"]["criterion"]["name"]
    for precision in _precisions(checked):
        if isinstance(checked.criterion, Linear):
            found = step.linear(precision, checked.criterion.squares)
        else:
            found = (step.worst_variance if name == "G" else step.determinant)(precision)
        if found:
            return found
    return None
