"""A piece of the region in the coordinates that a lab sets: some of the user's own factors."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from symdesign.algebra.echelon import Echelon
from symdesign.algebra.fixed_point import Array, rational
from symdesign.check.numbers import Number, magnitude
from symdesign.check.statement import Point
from symdesign.errors import InputError
from symdesign.region.piece import Piece

_MIDDLE_BITS = 200  # of an irrational middle: far finer than any grid
_DECADES = 250  # leaves a double, which ends near 1e308, room for a number's digits and for sums


def require_doubles(numbers: Iterable[Number], what: str) -> None:
    """Refuse sizes that a search in doubles would lose, or overflow on."""
    largest = Fraction(10**_DECADES)
    if any(n != 0 and not 1 / largest <= abs(rational(n)) <= largest for n in numbers):
        raise InputError(
            f"{what} must lie between 1e-{_DECADES} and 1e{_DECADES} in size; change its units"
        )


@dataclass(frozen=True)
class FactorGrid:
    """The settings origin + k·step, for whole k."""

    origin: Fraction
    step: Fraction

    def holds(self, setting: Number) -> bool:
        """Whether this is one of them."""
        return isinstance(setting, Fraction) and (setting - self.origin) % self.step == 0


@dataclass(frozen=True)
class Chart:
    """A piece's points are x = offsets + slopes·u. The `free` entries of x determine the rest."""

    piece: Piece
    offsets: Point
    slopes: Array
    free: tuple[int, ...]
    combinations: dict[int, dict[int, Number]]

    @staticmethod
    def of(piece: Piece, grids: dict[int, FactorGrid]) -> Chart:
        """Take as free the factors with the coarsest steps, and then those that vary least.

        The others are then most likely to come out on their steps, or as short decimals.
        """
        offsets, rows = zip(*piece.affine, strict=True)
        sizes = (max(map(magnitude, row), default=Fraction(0)) for row in rows)
        require_doubles([*offsets, *sizes], "for runs and audits, a factor's range")
        slopes = piece.slopes.T
        order = sorted(
            range(len(rows)),
            key=lambda v: (-grids[v].step if v in grids else 0, np.abs(slopes[v]).sum()),
        )
        echelon = Echelon()
        found = {v: echelon.add(v, dict(enumerate(rows[v]))) for v in order}
        free = tuple(v for v in range(len(rows)) if found[v] is None)
        return Chart(
            piece, offsets, slopes, free, {v: c for v, c in found.items() if c is not None}
        )

    @cached_property
    def frame(self) -> Array:
        """Column j is the change of u that raises the j-th free entry by 1, and no other."""
        return np.linalg.inv(self.slopes[list(self.free)])

    @cached_property
    def middle(self) -> tuple[Fraction, ...]:
        """The offsets, as rationals."""
        return tuple(rational(offset, _MIDDLE_BITS) for offset in self.offsets)

    def point(self, values: Sequence[Fraction]) -> Point:
        """The point whose free entries have these values."""
        entries: dict[int, Any] = dict(zip(self.free, values, strict=True))
        for v, combination in self.combinations.items():
            entries[v] = sum((c * entries[w] for w, c in combination.items()), self._constants[v])
        return tuple(entries[v] for v in range(len(entries)))

    @cached_property
    def _constants(self) -> dict[int, Any]:
        return {
            v: self.offsets[v] - sum((c * self.offsets[w] for w, c in mix.items()), Fraction(0))
            for v, mix in self.combinations.items()
        }


@dataclass(frozen=True)
class Lattice:
    """The points of a chart whose free entries lie on grids.

    Ticks count a grid's steps from a setting near the piece's middle, so that doubles hold them.
    """

    chart: Chart
    grids: tuple[FactorGrid, ...]

    def ticks(self, points: Array) -> Array:
        """Where points of the piece lie on the grids. The ticks need not be whole."""
        return np.asarray(
            points @ self.chart.slopes[list(self.chart.free)].T / self._steps + self._at
        )

    def coordinates(self, ticks: Array) -> Array:
        """The inverse of `ticks`."""
        return np.asarray((ticks - self._at) * self._steps @ self.chart.frame.T)

    def values(self, ticks: Array) -> list[Fraction]:
        """The settings of the grids at one point's whole ticks."""
        pairs = zip(self._bases, self.grids, ticks.tolist(), strict=True)
        return [base + grid.step * int(tick) for base, grid, tick in pairs]

    @cached_property
    def _steps(self) -> Array:
        return np.array([float(grid.step) for grid in self.grids])

    @cached_property
    def _middles(self) -> list[Fraction]:
        return [self.chart.middle[v] for v in self.chart.free]

    @cached_property
    def _bases(self) -> list[Fraction]:
        pairs = zip(self._middles, self.grids, strict=True)
        return [middle - (middle - grid.origin) % grid.step for middle, grid in pairs]

    @cached_property
    def _at(self) -> Array:
        triples = zip(self._middles, self._bases, self.grids, strict=True)
        return np.array([float((middle - base) / grid.step) for middle, base, grid in triples])


def unit_moves(size: int) -> Array:
    """No move, then each move by one tick of one grid, and then of two."""
    singles = np.concatenate([np.eye(size), -np.eye(size)])
    first, second = np.triu_indices(2 * size, 1)
    pairs = (singles[first] + singles[second])[second - first != size]
    return np.concatenate([np.zeros((1, size)), singles, pairs])
