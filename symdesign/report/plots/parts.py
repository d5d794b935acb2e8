"""The region in doubles: its parts, and their outlines, curves and faces.

Each part is the affine image of a well-scaled set, and is traced on grids in those coordinates.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from contourpy import contour_generator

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
_FINE = 501  # grid lines: a cell is about a pixel, so that no corner looks cut
_COARSE = 161  # for the many faces and slices of a solid
_LINE_POINTS = 3001  # a polynomial of degree 60 is still smooth with so many
_SLICES = 9  # of a curved surface, along each axis
_BORDER = 0.013  # beyond a box, so that outlines close and no face falls on a grid line


def _evaluate(series: Series, points: Array) -> Array:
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
        return _evaluate(self.domain.series, local)[:, ~self.domain.equal]

    def function(self, polynomial: Polynomial) -> Callable[[Array], Array]:
        """A polynomial in the user's variables as a function of u, free of cancellation."""
        series = Series.of([self.piece.to_local(polynomial)], self.domain.variables)
        return lambda local: _evaluate(series, local)[:, 0]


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


def grid(box: Array, size: int) -> Array:
    """A little more than a rectangle, as [row, column, coordinate]."""
    low, high = box
    border = _BORDER * (high - low)
    return np.stack(np.meshgrid(*np.linspace(low - border, high + border, size).T), axis=-1)


def on_grid(function: Callable[[Array], Array], points: Array) -> Array:
    """A function's values on a grid."""
    return function(points.reshape(-1, points.shape[-1])).reshape(points.shape[:-1])


def _zeros(values: Array, points: Array, closed: bool = False) -> list[Array]:
    """Where values on a flat grid vanish: lines, or else the loops around the positive ones."""
    tracer = contour_generator(z=values, line_type="Separate", fill_type="OuterOffset")
    if closed:
        polygons = zip(*tracer.filled(0.0, np.inf), strict=True)
        lines = [xy[a:b] for xy, offsets in polygons for a, b in pairwise(offsets)]
    else:
        lines = list(tracer.lines(0.0))
    steps = np.array([points[0, 1], points[1, 0]]) - points[0, 0]
    return [points[0, 0] + np.asarray(line) @ steps for line in lines]


def _outline(part: Part, points: Array, without: int | None = None) -> list[Array]:
    def margin(local: Array) -> Array:
        others = np.delete(part.margins(local), [] if without is None else [without], axis=1)
        return np.asarray(others.min(axis=1, initial=1.0))

    return _zeros(on_grid(margin, points), points, closed=True)


def _inside(part: Part, line: Array, slack: float = NEAR) -> list[Array]:
    """The stretches of a line that meet the inequalities."""
    inside = (part.margins(line) >= -slack).all(axis=1)
    ends = np.flatnonzero(np.diff(inside, prepend=False, append=False))
    return [line[start:stop] for start, stop in ends.reshape(-1, 2)]


def _level_lines(part: Part, constraint: int, points: Array) -> Iterator[Array]:
    """Where one constraint is active on a flat grid, and the others hold."""
    values = on_grid(lambda local: _evaluate(part.domain.series, local)[:, constraint], points)
    slack = float(np.abs(np.diff(values)).max()) / 20  # far above the interpolation's error
    for line in _zeros(values, points):
        yield from _inside(part, line, slack)


def is_area(part: Part) -> bool:
    """Whether the part is a flat piece of surface."""
    return not part.finite and part.domain.dimension == 2 and not part.domain.equalities


def loops(part: Part) -> list[Array]:
    """An area's boundary. Holes run the other way round."""
    return _outline(part, grid(part.box, _FINE))


def strands(part: Part) -> list[Array]:
    """The lines that make up a part of a line or a plane. Empty if it is an area or points."""
    dimension, equalities = part.domain.dimension, len(part.domain.equalities)
    if part.finite or (dimension, equalities) not in ((1, 0), (2, 1)):
        return []
    if dimension == 2:
        return list(_level_lines(part, len(part.domain.inequalities), grid(part.box, _FINE)))
    line = np.concatenate([np.linspace(part.box[0], part.box[1], _LINE_POINTS), part.samples])
    return _inside(part, np.sort(line, axis=0))


def faces(part: Part) -> Iterator[Array]:
    """The loops around the flat faces of a solid."""
    domain = part.domain
    centre, radius = part.box.mean(axis=0), np.linalg.norm(np.ptp(part.box, axis=0)) / 2
    values, gradients = domain.series.slopes(centre[None])
    square = grid(np.array([[-radius] * 2, [radius] * 2]), _FINE)
    for index, constraint in enumerate(() if domain.equalities else domain.inequalities):
        if constraint.polynomial.degree == 1:
            normal = gradients[0, :, index]
            foot = centre - values[0, index] * normal / (normal @ normal)
            yield from _outline(part, foot + square @ np.linalg.svd(normal[None])[2][1:], index)


def wires(part: Part) -> Iterator[Array]:
    """Slices through the curved surfaces of a part of space."""
    domain = part.domain
    curved = [i for i, g in enumerate(domain.inequalities) if g.polynomial.degree > 1]
    low, high = part.samples.min(axis=0), part.samples.max(axis=0)
    for constraint in [len(domain.inequalities)] if domain.equalities else curved:
        for axis in range(3):
            plane = grid(np.delete(part.box, axis, axis=1), _COARSE)
            for height in np.linspace(low[axis], high[axis], _SLICES + 2)[1:-1]:
                yield from _level_lines(part, constraint, np.insert(plane, axis, height, axis=-1))
