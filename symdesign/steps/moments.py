"""Truncated moment sequences: symbolic, exact or numerical."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp

from symdesign.algebra import monomials as graded
from symdesign.algebra.fixed_point import Array
from symdesign.errors import InputError
from symdesign.region.piece import Piece
from symdesign.relax.flat_extension import Functional
from symdesign.report.page import Block, Shown, TextTable
from symdesign.settings import DIGITS, read_count
from symdesign.steps import arguments

Power = tuple[int, ...]

_DOUBLE_DIGITS = 15
_GUARD_DIGITS = 5  # an irrational entry gets so many more digits than the floats have
_MOST_MONOMIALS = 200_000  # more SymPy objects than this take minutes to make


@dataclass(frozen=True)
class AffineMap:
    """Coordinates u near [−1, 1]ⁿ, where the user's are origin + u·axes."""

    origin: Array
    axes: Array

    @staticmethod
    def of(piece: Piece) -> AffineMap:
        """A piece's coordinates."""
        size = piece.domain.dimension
        origin = piece.to_user(np.zeros((1, size)))[0]
        return AffineMap(origin, piece.to_user(np.eye(size)) - origin)

    def to_user(self, points: Array) -> Array:
        """Points in the user's coordinates."""
        return np.asarray(self.origin + points @ self.axes)

    def from_user(self, points: Array) -> Array:
        """The nearest points in these coordinates, whatever the factors' units."""
        units = np.abs(self.axes).max(axis=0) + ~self.axes.any(axis=0)
        return np.asarray((points - self.origin) / units @ np.linalg.pinv(self.axes / units))


Frame = tuple[Functional, AffineMap]  # moments in a form that doubles can hold


@dataclass(frozen=True, repr=False, eq=False)
class Moments(Shown, Mapping[Any, Any]):
    """A sequence y: a mapping from each monomial xᵅ to y_α, which is called as L_y.

    Every function that takes moments also takes a plain mapping, such as `Solution.moments`.

    Attributes
    ----------
    variables
        The symbols x.
    digits
        The digits of each `Float` that comes out, or None if the moments are exact. The numbers
        inside are longer, so that factors far from 0 lose nothing to cancellation.

    Examples
    --------
    >>> x = sp.Symbol("x")
    >>> y = design_moments({-1: 1, 0: 1, 1: 1}, 4, x)
    >>> y[x**2], y((1 + x) ** 4)
    (2/3, 17/3)
    """

    variables: tuple[Any, ...]
    digits: int | None
    _values: dict[Power, Any]
    _frame: Frame | None = None

    @property
    def degree(self) -> int:
        """The highest degree of a monomial."""
        return max(map(sum, self._values))

    def up_to(self, degree: int) -> Moments:
        """The moments of at most this degree."""
        degree = read_count("the degree", degree, 0, self.degree)
        values = {power: y for power, y in self._values.items() if sum(power) <= degree}
        frame = self._frame and (replace(self._frame[0], order=degree // 2), self._frame[1])
        return Moments(self.variables, self.digits, values, frame)

    def _mean(self, polynomial: Any) -> Any:
        """L_y of a `Poly`, unrounded."""
        terms = [(power, c) for power, c in polynomial.terms() if c != 0]
        for power, _ in terms:
            if power not in self._values:
                raise InputError(
                    f"the moment of {self._monomial(power)} is needed, but is not among these"
                    f" {len(self)} moments of degree at most {self.degree}"
                )
        return sp.Add(*(c * self._values[power] for power, c in terms))

    def _rounded(self, expression: Any) -> Any:
        expanded = sp.expand(expression)
        return expanded if self.digits is None else expanded.evalf(self.digits)

    def _monomial(self, power: Power) -> Any:
        return sp.Mul(*(x**e for x, e in zip(self.variables, power, strict=True)))

    def __call__(self, polynomial: Any) -> Any:
        """L_y(f) = Σ f_α·y_α."""
        read = arguments.read_polynomial(polynomial, self.variables, "the polynomial")
        return self._rounded(self._mean(read))

    def __getitem__(self, monomial: Any) -> Any:
        try:
            return self._rounded(self._values[_power(monomial, self.variables)])
        except (InputError, KeyError):
            raise KeyError(monomial) from None

    def __iter__(self) -> Iterator[Any]:
        return map(self._monomial, self._values)

    def __len__(self) -> int:
        return len(self._values)

    def _blocks(self) -> list[Block]:
        rows = [
            [str(monomial), str(y.evalf(6) if self.digits else y)] for monomial, y in self.items()
        ]
        return [TextTable(["monomial", "moment"], rows)]


def _power(monomial: Any, variables: Sequence[Any]) -> Power:
    (power, coefficient), *others = arguments.read_polynomial(monomial, variables, "a key").terms()
    if others or coefficient != 1:
        raise InputError(f"the key {monomial} is not a monomial")
    return tuple(power)


def powers(dimension: int, degree: int) -> list[Power]:
    """The exponents α with |α| ≤ degree, in the paper's order."""
    degree = read_count("the degree", degree, 0)
    if (count := math.comb(dimension + degree, dimension)) > _MOST_MONOMIALS:
        raise InputError(f"the degree {degree} has {count:,} monomials, which is too many")
    return graded.monomials(dimension, degree).powers


def read_moments(moments: Any) -> Moments:
    """Moments from any mapping. Its variables are in the order in which they first appear."""
    if isinstance(moments, Moments):
        return moments
    if not isinstance(moments, Mapping):
        raise InputError(
            f"expected moments, as a mapping from monomials to numbers, not a"
            f" {type(moments).__name__}: `design_moments` gives those of a design"
        )
    keys = [arguments.read_expression(key, "a key") for key in moments]
    found = [symbol for key in keys for symbol in sorted(key.free_symbols, key=str)]
    if not found:
        raise InputError("the moments hold no monomial in any variable")
    variables = tuple(dict.fromkeys(found))
    values = [arguments.read_expression(y, f"the moment of {key}") for key, y in moments.items()]
    pairs = zip(keys, values, strict=True)
    exact = {_power(key, variables): arguments.without_floats(y) for key, y in pairs}
    return Moments(variables, arguments.float_digits(values), exact)


def monomials(variables: Any, degree: int) -> tuple[Any, ...]:
    """The vector v_d: the monomials up to a degree, by degree and then lexicographic.

    >>> monomials(sp.symbols("x y"), 2)
    (1, x, y, x**2, x*y, y**2)
    """
    return tuple(symbolic_moments(variables, degree))


def symbolic_moments(variables: Any, degree: int, name: str = "y") -> Moments:
    """The unknown moments up to a degree: a symbol y_α for each monomial xᵅ.

    >>> u, v = sp.symbols("u v")
    >>> symbolic_moments([u, v], 2)(1 - u**2 - 3 * u * v)
    y_00 - 3*y_11 - y_20
    """
    symbols = arguments.read_variables(variables)
    exponents = powers(len(symbols), degree)
    joint = "," if degree > 9 else ""
    values = {power: sp.Symbol(f"{name}_{joint.join(map(str, power))}") for power in exponents}
    return Moments(symbols, None, values)


def _cancelled_digits(rows: arguments.Rows, degree: int) -> int:
    """The digits that moments of this degree lose, because the points lie far from 0."""
    if not all(entry.is_number for row in rows for entry in row):
        return 0
    table = np.array(rows, dtype=float)
    spreads = np.ptp(table, axis=0)
    ratios = 2 * np.abs(table).max(axis=0)[spreads > 0] / spreads[spreads > 0]
    return int(degree * math.log10(ratios.max(initial=1.0)))


def _weighted_moments(
    variables: tuple[Any, ...], rows: arguments.Rows, weights: Sequence[Any], degree: int
) -> Moments:
    """y_α = Σ w_i·x_iᵅ, for weights of any sign, which are scaled to sum to 1."""
    exponents = powers(len(variables), degree)
    entries = [entry for row, w in zip(rows, weights, strict=True) for entry in (*row, w)]
    if len(sp.Tuple(*entries).atoms(sp.CRootOf)) > 1:  # their common field may be out of reach
        entries = [entry.evalf(DIGITS) for entry in entries]
    digits = arguments.float_digits(entries)
    if digits:
        entries = [e if e.is_Rational else e.evalf(digits + _GUARD_DIGITS) for e in entries]
        digits = max(digits, _DOUBLE_DIGITS) + _cancelled_digits(rows, degree)
    exact = list(map(arguments.without_floats, entries))
    field, elements = sp.construct_domain(exact, field=True, extension=True)
    table = np.fromiter(elements, dtype=object).reshape(len(rows), -1)
    terms = {exponents[0]: table[:, -1]}
    for power in exponents[1:]:
        axis = next(i for i, e in enumerate(power) if e)
        terms[power] = terms[(*power[:axis], power[axis] - 1, *power[axis + 1 :])] * table[:, axis]
    total = table[:, -1].sum()
    values = {power: field.to_sympy(column.sum() / total) for power, column in terms.items()}
    return Moments(variables, digits, values)


def design_moments(design: Any, degree: int, variables: Any = None) -> Moments:
    """The moments y_α = Σ w_i·x_iᵅ of a design. They are exact if the design is.

    Parameters
    ----------
    design
        A solution, anything with `points` and `weights`, or a mapping from points to weights.
        The weights are scaled to sum to 1.
    degree
        The highest degree.
    variables
        A symbol for each factor, or the problem. Needed for a mapping, and for categories.

    Examples
    --------
    >>> x = sp.Symbol("x")
    >>> dict(design_moments({0: 1, sp.sqrt(2): 3}, 2, x))
    {1: 1, x: 3*sqrt(2)/4, x**2: 3/2}
    """
    if variables is None and hasattr(design, "problem"):
        variables = design.problem
    elif variables is None and hasattr(design, "factors"):
        variables = [sp.Symbol(name) for name in design.factors]
    rows, weights = arguments.read_design(design, variables)
    degree = read_count("the degree", degree, 0)
    return _weighted_moments(arguments.read_variables(variables), rows, weights, degree)


def functional_moments(variables: tuple[Any, ...], functional: Functional, piece: Piece) -> Moments:
    """A solver's functional on a piece, as moments in the user's coordinates."""
    chart = AffineMap.of(piece)
    exact = np.vectorize(sp.Rational, otypes=[object])
    rows = exact(chart.origin) + exact(functional.nodes) @ exact(chart.axes)
    weights = [sp.Float(y) for y in functional.y]
    moments = _weighted_moments(variables, rows.tolist(), weights, 2 * functional.order)
    return replace(moments, _frame=(functional, chart))
