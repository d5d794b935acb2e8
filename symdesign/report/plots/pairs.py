"""Many factors: the design and the region's shadow, for each pair of them."""

from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from scipy.spatial import ConvexHull, HalfspaceIntersection, QhullError

from symdesign.algebra.fixed_point import Array
from symdesign.report.plots import marks
from symdesign.report.plots.layout import Stage
from symdesign.report.plots.parts import Part

MOST_FACTORS = 12  # more make panels too small to read
_DOTS = 12_000  # that shade a region which is not convex
_DIRECTIONS = 48  # in which a curved shadow's outline is sought
_THIN = 1e-6  # of its length: a narrower shadow is a line, on which Qhull would fail
_FEW_PARTS = 12  # for more, that search takes too long


def _vertices(part: Part) -> Array | None:
    """A polytope's vertices, or None for any other part."""
    domain = part.domain
    if (
        part.finite
        or domain.equalities
        or any(g.polynomial.degree > 1 for g in domain.inequalities)
    ):
        return None
    if domain.dimension == 1:
        return part.cloud
    values, gradients = domain.series.slopes(np.zeros((1, domain.dimension)))
    halfspaces = -np.column_stack([gradients[0].T, values[0]])
    try:
        return part.place(HalfspaceIntersection(halfspaces, part.samples.mean(0)).intersections)
    except QhullError:  # too degenerate for doubles: dots will do
        return None


def _seems_convex(part: Part) -> bool:
    if part.finite or part.domain.equalities:
        return False
    chords = (part.samples + np.roll(part.samples, shift, axis=0) for shift in range(1, 30))
    return all(part.domain.contains(chord / 2).all() for chord in chords)


def _outermost(part: Part, pairs: list[tuple[int, int]]) -> Array:
    """Points of a convex part that reach furthest in many directions of each pair's plane."""
    angles = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
    units = part.slopes / np.linalg.norm(part.slopes, axis=0).clip(np.finfo(float).tiny)
    compass = np.column_stack([np.cos(angles), np.sin(angles)])
    directions = np.concatenate([compass @ units[:, pair].T for pair in pairs])
    points = part.samples[(directions @ part.samples.T).argmax(axis=1)]
    for step in np.geomspace(0.5, 0.02, 16):
        trials = part.domain.project(points + step * directions)
        better = part.domain.contains(trials) & (((trials - points) * directions).sum(axis=1) > 0)
        points[better] = trials[better]
    return part.place(points)


def _hull(points: Array) -> Array:
    """The outline of points in the plane, which may lie on a line."""
    scaled = (points - points[0]) / np.ptp(points, axis=0).clip(np.finfo(float).tiny)
    if len(points) < 3 or np.linalg.matrix_rank(scaled, tol=_THIN) < 2:
        return np.asarray(points[np.lexsort(points.T)[[0, -1]]])
    return np.asarray(points[ConvexHull(scaled).vertices])


def draw_pairs(ax: Axes, stage: Stage) -> None:
    """Draw a triangle of panels. Points that coincide in a panel add their weights."""
    scene, columns = stage.scene, stage.varying
    pairs = list(combinations(columns, 2))
    polytopes, clouds = [], [scene.points]
    for part in stage.parts:
        if (vertices := _vertices(part)) is not None:
            polytopes.append(vertices)
        elif len(stage.parts) <= _FEW_PARTS and _seems_convex(part):
            polytopes.append(_outermost(part, pairs))
        else:
            clouds.append(part.place(part.dense(_DOTS // len(stage.parts))))
    dots = np.concatenate(clouds)
    limits = marks.padded(np.concatenate([dots, *polytopes, scene.points, scene.prior]), 0.14)
    seen = [marks.merged(scene.points[:, pair], scene.weights) for pair in pairs]
    side = len(columns) - 1
    weights = np.concatenate([weights for _, weights in seen])
    markers = marks.Markers(
        260 / (side + 1) ** 0.6 / weights.max(initial=np.finfo(float).eps), weights
    )
    ax.set_axis_off()
    cell = 1 / (side - 0.07)
    for pair, (points, weights) in zip(pairs, seen, strict=True):
        across, down = map(columns.index, pair)
        child = ax.inset_axes((across * cell, (side - down) * cell, 0.93 * cell, 0.93 * cell))
        hulls = [_hull(vertices[:, pair]) for vertices in polytopes]
        hulls = list({hull.tobytes(): hull for hull in hulls}.values())
        child.add_collection(
            PolyCollection(hulls, color=marks.REGION, linewidths=2.5, gid="region")
        )
        spots = marks.merged(dots[:, pair], np.ones(len(dots)))[0]
        child.scatter(
            spots[:, 0], spots[:, 1], s=30, color=marks.REGION, linewidths=0, rasterized=True
        )
        markers.draw(child, points, weights, scene.prior[:, pair])
        child.set(xlim=limits[:, pair[0]], ylim=limits[:, pair[1]])
        child.locator_params(nbins=3)
        child.ticklabel_format(useOffset=False)
        for axis, column, outer in zip(
            (child.xaxis, child.yaxis), pair, (down == side, across == 0), strict=True
        ):
            factor = stage.factors[column]
            if 0 < len(factor.settings) <= 4 or factor.categories:
                names = map(marks.literal, stage.setting_names(column))
                axis.set_ticks(stage.settings(column), list(names))
            axis.set_label_text(marks.literal(factor.name) * outer)
            axis.set_tick_params(label1On=outer, labelsize="x-small")
        if stage.factors[pair[0]].categories or side > 4:
            child.tick_params(axis="x", labelrotation=90)
    turned = side > 4 or any(stage.factors[column].categories for column in columns[:-1])
    marks.legend(ax, markers.key(scene), 0.9 if turned else 0.5)
