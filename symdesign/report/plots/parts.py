"""The region in doubles, as parts that are each the affine image of a well-scaled set."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from symdesign.algebra.chebyshev import Series
from symdesign.algebra.fixed_point import Array
from symdesign.certify.decompose import region_of
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Statement
from symdesign.errors import InputError
from symdesign.region.cell import proven_box
from symdesign.region.domain import Domain
from symdesign.region.piece import Piece
from symdesign.region.sampling import sample

NEAR = 1e-9  # in a part's own coordinates: far above rounding, far below what can be seen
_TABLE_ENTRIES = 2_000_000  # of one Vandermonde matrix: 16 MB


def evaluate(series: Series, points: Array) -> Array:
    """The values at any number of points, as [point, polynomial]."""
    chunks = 1 + len(points) * len(series.exponents) // _TABLE_ENTRIES
    return np.concatenate([series(chunk) for chunk in np.array_split(points, chunks)])


@dataclass(frozen=True, eq=False)
class Part:
    """The points offset + u·slopes, for u in a piece. They have a column for each factor."""

    piece: Piece
    offset: Array
    slopes: Array
    samples: Array

    @property
    def domain(self) -> Domain:
        """The constraints on u."""
        return self.piece.domain

    @property
    def finite(self) -> bool:
        """Whether the samples are all that there is."""
        return not self.piece.movable

    @cached_property
    def box(self) -> Array:
        """The lower and the upper bounds on u."""
        bounds = proven_box(self.piece.cell)
        return np.array([bounds[v] for v in self.domain.variables], dtype=float).T

    @cached_property
    def cloud(self) -> Array:
        """The samples, in the factors."""
        return self.place(self.samples)

    def place(self, local: Array) -> Array:
        """The factors' values at these u."""
        return np.asarray(self.offset + local @ self.slopes)

    def dense(self, count: int) -> Array:
        """About so many well-spread u, or all of a finite part."""
        if self.finite or count <= len(self.samples):
            return self.samples
        return sample(self.domain, count, np.random.default_rng(0), self.samples)

    def margins(self, local: Array) -> Array:
        """The inequalities' values, which are nonnegative in the part, as [point, inequality]."""
        return evaluate(self.domain.series, local)[:, ~self.domain.equal]

    def function(self, polynomial: Polynomial) -> Callable[[Array], Array]:
        """A polynomial in the user's variables as a function of u, free of cancellation."""
        series = Series.of([self.piece.to_local(polynomial)], self.domain.variables)
        return lambda local: evaluate(series, local)[:, 0]


def parts_of(statement: Statement) -> list[Part]:
    """A part for each setting of the discrete factors and each branch of an `or`."""
    region = region_of(statement, np.random.default_rng(0))
    if not region.pieces:
        raise InputError("the region is empty, so there is nothing to draw")
    to_factors = np.zeros((statement.variables, len(statement.factors)))
    for column, factor in enumerate(statement.factors.values()):
        to_factors[list(factor.variables), column] = range(len(factor.categories)) or 1
    parts = []
    for piece in region.pieces:
        offset, *ends = piece.to_user(np.eye(piece.domain.dimension + 1)[:, 1:]) @ to_factors[1:]
        slopes = np.reshape(ends, (len(ends), len(offset))) - offset
        parts.append(Part(piece, offset, slopes, piece.samples))
    return parts


def by_setting(
    parts: Sequence[Part], settings: dict[int, Array]
) -> dict[tuple[int, ...], list[Part]]:
    """The parts at each combination of these columns' settings, by the settings' positions."""
    groups: dict[tuple[int, ...], list[Part]] = {}
    for part in parts:
        keys, group = np.unique(positions(part.cloud, settings), axis=0, return_inverse=True)
        for index, key in enumerate(keys.tolist()):
            groups.setdefault(tuple(key), []).append(
                part if len(keys) == 1 else replace(part, samples=part.samples[group == index])
            )
    return dict(sorted(groups.items()))


def positions(points: Array, settings: dict[int, Array]) -> Array:
    """For each point and each of these columns, the position of the nearest setting."""
    nearest = [np.abs(points[:, [c]] - values).argmin(axis=1) for c, values in settings.items()]
    return np.array(nearest, dtype=int).reshape(len(settings), len(points)).T
