"""A piece of the region in the coordinates that a lab sets: some of the user's own factors."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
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

    def at(self, near: Fraction) -> Number:
        """The nearest of them."""
        return self.origin + self.step * round((near - self.origin) / self.step)

    def nearest(self, offsets: Array, middle: Fraction) -> Array:
        """`at`, for settings in doubles that are measured from a middle."""
        phase, step = float((middle - self.origin) % self.step), float(self.step)
        return np.asarray(np.rint((offsets + phase) / step) * step - phase)


@dataclass(frozen=True)
class LevelGrid:
    """Levels in increasing order, or an indicator's 0 and 1."""

    levels: tuple[Number, ...]

    def at(self, near: Fraction) -> Number:
        """The nearest level."""
        return min(self.levels, key=lambda level: magnitude(level - near))

    def nearest(self, offsets: Array, middle: Fraction) -> Array:
        """As `FactorGrid.nearest`."""
        levels = np.array([float(level - middle) for level in self.levels])
        return np.asarray(levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, offsets)])


@dataclass(frozen=True)
class Chart:
    """A piece's points are x = offsets + slopes·u. The `free` entries of x determine the rest.

    `grids` has the steps, and the levels of each variable that the piece leaves open.
    """

    piece: Piece
    grids: Mapping[int, FactorGrid | LevelGrid]
    offsets: Point
    slopes: Array
    free: tuple[int, ...]
    combinations: dict[int, dict[int, Number]]

    @staticmethod
    def of(piece: Piece, steps: dict[int, FactorGrid]) -> Chart:
        """Take as free the factors with levels, the coarsest steps, and then the least range.

        The others are then most likely to come out on their steps, or as short decimals.
        """
        offsets, rows = zip(*piece.affine, strict=True)
        sizes = (max(map(magnitude, row), default=Fraction(0)) for row in rows)
        require_doubles([*offsets, *sizes], "for runs and audits, a factor's range")
        slopes = piece.slopes.T
        widths, levels = np.abs(slopes).sum(axis=1), {}
        for factor in piece.open_factors:
            stated = piece.cell.context.statement.factors[factor.name].settings
            for v, values in zip(factor.variables, zip(*stated, strict=True), strict=True):
                levels[v - 1] = LevelGrid(tuple(sorted(set(values))))
        order = sorted(
            range(len(rows)),
            key=lambda v: (v not in levels, -steps[v].step if v in steps else 0, widths[v]),
        )
        echelon = Echelon()
        found = {v: echelon.add(v, dict(enumerate(rows[v]))) for v in order}
        free = tuple(v for v in range(len(rows)) if found[v] is None)
        combinations = {v: c for v, c in found.items() if c is not None}
        return Chart(piece, {**steps, **levels}, offsets, slopes, free, combinations)

    @cached_property
    def loose(self) -> Array:
        """Which of the free entries have no grid."""
        return np.array([v not in self.grids for v in self.free], dtype=bool)

    @cached_property
    def frame(self) -> Array:
        """Column j is the change of u that raises the j-th free entry by 1, and no other."""
        return np.linalg.inv(self.slopes[list(self.free)])

    @cached_property
    def middle(self) -> tuple[Fraction, ...]:
        """The offsets, as rationals."""
        return tuple(rational(offset, _MIDDLE_BITS) for offset in self.offsets)

    def exact(self, point: Array) -> dict[int, Number]:
        """The setting of each free entry's grid that is nearest to a point of the piece."""
        offsets = (self.slopes @ point).tolist()
        return {v: self._setting(v, offsets[v]) for v in self.free if v in self.grids}

    @cached_property
    def _setting(self) -> Callable[[int, float], Number]:
        """Remembered, as the points of a large design share few settings."""
        return cache(lambda v, offset: self.grids[v].at(self.middle[v] + Fraction(offset)))

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_setting"}

    def point(self, point: Array) -> Point:
        """The nearest exact point, if every free entry has a grid."""
        entries: dict[int, Any] = self.exact(point)
        for v, combination in self.combinations.items():
            entries[v] = sum((c * entries[w] for w, c in combination.items()), self._constants[v])
        return tuple(entries[v] for v in range(len(entries)))

    @cached_property
    def _constants(self) -> dict[int, Any]:
        return {
            v: self.offsets[v] - sum((c * self.offsets[w] for w, c in mix.items()), Fraction(0))
            for v, mix in self.combinations.items()
        }
