"""Outlines, curves and faces of a part, traced on fine grids in its own coordinates."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from contourpy import contour_generator

from symdesign.algebra.fixed_point import Array
from symdesign.report.plots.parts import NEAR, Part, evaluate

FINE = 501  # grid lines: a cell is about a pixel, so that no corner looks cut
_COARSE = 161  # for the many faces and slices of a solid
_LINE_POINTS = 3001  # a polynomial of degree 60 is still smooth with so many
_SLICES = 9  # of a curved surface, along each axis
_BORDER = 0.013  # beyond a box, so that outlines close and no face falls on a grid line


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
    values = on_grid(lambda local: evaluate(part.domain.series, local)[:, constraint], points)
    slack = float(np.abs(np.diff(values)).max()) / 20  # far above the interpolation's error
    for line in _zeros(values, points):
        yield from _inside(part, line, slack)


def is_area(part: Part) -> bool:
    """Whether the part is a flat piece of surface."""
    return not part.finite and part.domain.dimension == 2 and not part.domain.equalities


def loops(part: Part) -> list[Array]:
    """An area's boundary. Holes run the other way round."""
    return _outline(part, grid(part.box, FINE))


def strands(part: Part) -> list[Array]:
    """The lines that make up a part of a line or a plane. Empty if it is an area or points."""
    dimension, equalities = part.domain.dimension, len(part.domain.equalities)
    if part.finite or (dimension, equalities) not in ((1, 0), (2, 1)):
        return []
    if dimension == 2:
        return list(_level_lines(part, len(part.domain.inequalities), grid(part.box, FINE)))
    line = np.concatenate([np.linspace(part.box[0], part.box[1], _LINE_POINTS), part.samples])
    return _inside(part, np.sort(line, axis=0))


def faces(part: Part) -> Iterator[Array]:
    """The loops around the flat faces of a solid."""
    domain = part.domain
    centre, radius = part.box.mean(axis=0), np.linalg.norm(np.ptp(part.box, axis=0)) / 2
    values, gradients = domain.series.slopes(centre[None])
    square = grid(np.array([[-radius] * 2, [radius] * 2]), FINE)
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
