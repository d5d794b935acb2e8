"""Two factors, or a mixture of three: the region's boundary, contours, and the design."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.patches import PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from symdesign.algebra.fixed_point import Array
from symdesign.report.plots import marks
from symdesign.report.plots.layout import Layout, Stage
from symdesign.report.plots.parts import NEAR, Part, grid, is_area, loops, on_grid, strands
from symdesign.report.plots.scene import Surface

_CORNERS = np.array([[0.5, 3**0.5 / 2], [0.0, 0.0], [1.0, 0.0]])
_HAIR = 1e-3  # of a tick's step: how far a traced outline may overshoot
_CONTOUR_GRID = 241
_BANDS = 11
_ABOVE_RIDGE = 1e-6  # on a ridge of maxima, rounding would scatter the contour of the level itself
_WIDE = 10  # times the level: from there on the bands grow geometrically
_MINOR = 0.2  # of the widest component's range: a narrower one leaves a sliver of the triangle
_OVERSHOOT = 5e-3  # by which the polynomial may rise where a traced outline strays outside


def _step(span: float) -> float:
    """A round distance between ticks."""
    return float(np.diff(MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(0, span))[0])


@dataclass(frozen=True)
class Triangle:
    """The blends in which each component is at least its `floor`, with `span` left to share."""

    floors: Array
    span: float

    @staticmethod
    def around(blends: Array, total: float) -> "Triangle":
        """The smallest triangle with round floors that holds the blends."""
        least = blends.min(axis=0)
        step = _step(total - least.sum()) / 2
        floors = np.floor(least / step + _HAIR) * step
        return Triangle(floors, total - floors.sum())

    def project(self, blends: Array) -> Array:
        """Where blends are drawn."""
        return np.asarray((blends - self.floors) / self.span @ _CORNERS)

    def draw(self, ax: Axes, names: Sequence[str], small: bool) -> Polygon:
        """Draw the sides, each with one component's scale, and return their outline."""
        ax.set(xlim=(-0.16, 1.16), ylim=(-0.19, 0.98), aspect="equal")
        ax.set_axis_off()
        step = _step(self.span)
        for index, (name, floor) in enumerate(zip(names, self.floors, strict=True)):
            # A component's scale rises along the side that leads to its corner.
            corner, across, start = np.roll(_CORNERS, -index, axis=0)
            outward = start - across
            first = np.ceil(floor / step - _HAIR)
            for value in np.arange(first, (floor + self.span) / step + _HAIR) * step:
                share = (value - floor) / self.span
                foot, far = (end + share * (corner - end) for end in (start, across))
                ax.plot(*np.transpose([foot, far]), color=marks.GUIDE, lw=0.5, zorder=0)
                ax.plot(*np.transpose([foot, foot + 0.03 * outward]), color=marks.INK, lw=0.7)
                text = f"{value + 0.0:.6g}"
                ax.annotate(
                    text,
                    foot + (0.045, 0.06, 0.065)[index] * outward,
                    ha=("left", "right", "center")[index],
                    va="center",
                    fontsize="x-small" if small else "small",
                )
            middle = (start + corner) / 2
            normal = (middle - across) / np.linalg.norm(middle - across)
            ax.annotate(
                ("← {}", "← {}", "{} →")[index].format(name),
                middle + (0.18, 0.19, 0.14)[index] * normal,
                rotation=(-60, 60, 0)[index],
                ha="center",
                va="center",
            )
        frame = Polygon(_CORNERS, fill=False, color=marks.INK, linewidth=0.7, zorder=0.5)
        ax.add_patch(frame)
        return frame


@dataclass(frozen=True)
class _Shape:
    """A part with the polynomial on it. `lines` are its loops, its strands or its points."""

    part: Part
    function: Callable[[Array], Array]
    lines: list[Array]

    @staticmethod
    def of(part: Part, surface: Surface) -> "_Shape":
        lines = loops(part) if is_area(part) else strands(part)
        return _Shape(part, part.function(surface.polynomial), lines)

    @property
    def local(self) -> Array:
        return np.concatenate([self.part.samples, *self.lines])


def _round_steps(low: float, high: float, level: float) -> Array:
    """The ends of the colour bands. If the level is the maximum, they end there."""
    if high > _WIDE * level:  # a poor design: equal steps would leave most of the region blank
        steps = np.outer(10.0 ** np.arange(-1, np.log10(high) + 1), [1, 2, 5]).ravel()
        return steps[max(np.searchsorted(steps, low) - 1, 0) : np.searchsorted(steps, high) + 1]
    step = np.diff(MaxNLocator(_BANDS, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))[0]
    anchor = level if high == level else 0.0
    first, last = np.floor((low - anchor) / step + NEAR), np.ceil((high - anchor) / step)
    return np.asarray(anchor + step * np.arange(first, last + 1)).clip(0.0)


def _bands(shapes: Sequence[_Shape], level: float) -> Array:
    values = np.concatenate([shape.function(shape.local) for shape in shapes])
    high = values.max() if values.max() > (1 + _OVERSHOOT) * level else level
    return _round_steps(min(values.min(), 0.9 * high), high, level)


def _colours(bands: Array) -> ScalarMappable:
    shades = ListedColormap(colormaps["Blues"](np.linspace(0.04, 0.62, len(bands) - 1)))
    return ScalarMappable(BoundaryNorm(bands, shades.N), shades)


def _draw_shape(ax: Axes, shape: _Shape, project: Callable[[Array], Array], bands: Array) -> None:
    part, colours = shape.part, _colours(bands)
    paint: dict[str, Any] = {"cmap": colours.cmap, "norm": colours.norm, "zorder": 2}
    lines = [project(part.place(line)) for line in shape.lines]
    if not lines:
        size = float(np.clip(9000 / len(part.samples), 2, 40))
        paint |= {"edgecolors": marks.INK, "linewidths": size / 100, "rasterized": size < 5}
        x, y = project(part.cloud).T
        ax.scatter(x, y, s=size, c=shape.function(part.samples), **paint)
    elif is_area(part):
        # The outline goes under all fills, which then hide it where two parts meet or overlap.
        path = Path.make_compound_path(*(Path(line, closed=True) for line in lines))
        outline = PathPatch(path, fill=False, color=marks.INK, lw=2.4, joinstyle="round", zorder=1)
        ax.add_patch(outline).set_gid("region")
        local = grid(part.box, _CONTOUR_GRID)
        inset = NEAR * np.ptp(bands)
        values = on_grid(shape.function, local).clip(bands[0] + inset, bands[-1] - inset)
        x, y = np.moveaxis(project(part.place(local)), -1, 0)
        for filled in (
            ax.contourf(x, y, values, bands, **paint),
            ax.contour(x, y, values, bands, colors=marks.CURVE, linewidths=0.3, zorder=3),
        ):
            filled.set_clip_path(outline)
    else:
        for line, local in zip(lines, shape.lines, strict=True):
            ax.plot(*line.T, color=marks.INK, linewidth=6, zorder=1, gid="region")
            segments = list(np.stack([line[:-1], line[1:]], axis=1))
            paint |= {"array": shape.function(local[1:]), "linewidths": 4.5, "capstyle": "round"}
            ax.add_collection(LineCollection(segments, **paint))


def _draw_level(
    ax: Axes, shapes: Sequence[_Shape], project: Callable[[Array], Array], level: float
) -> Artist | None:
    """The level set, also beyond the region: at an optimum it only touches the region."""
    shape = next((shape for shape in shapes if is_area(shape.part)), None)
    if shape is None:
        return None
    origin, *ends = project(shape.part.place(np.eye(3)[:, 1:]))
    view = grid(np.transpose([ax.get_xlim(), ax.get_ylim()]), _CONTOUR_GRID)
    values = on_grid(shape.function, (view - origin) @ np.linalg.inv(np.array(ends) - origin))
    level *= 1 + _ABOVE_RIDGE
    if not values.min() < level < values.max():
        return None
    style: dict[str, Any] = {"colors": marks.INK, "linestyles": [marks.LEVEL["linestyle"]]}
    lines = ax.contour(*np.moveaxis(view, -1, 0), values, [level], linewidths=1, zorder=4, **style)
    lines.set_gid("level")
    return lines


def draw_plane(ax: Axes, stage: Stage, layout: Layout, ternary: bool = False) -> None:
    """Draw a panel for each setting, with two factors as its axes, or three as its sides."""
    scene, panels, surface = stage.scene, layout.panels, stage.scene.surface
    shapes = [[_Shape.of(part, surface) for part in panel.parts] for panel in panels]
    every = [shape for group in shapes for shape in group]
    reach = np.concatenate([scene.points, scene.prior, *(s.part.place(s.local) for s in every)])

    def name(column: int) -> str:
        return marks.literal(stage.factors[column].name)

    columns = layout.moving if ternary else layout.axes
    names = list(map(name, columns))
    total, triangle = stage.total(layout) if len(layout.moving) == 3 else None, None
    spreads = np.ptp(reach, axis=0)
    if total is not None and min(spreads[layout.moving]) < _MINOR * max(spreads[layout.moving]):
        minor, middle, rest = sorted(layout.moving, key=lambda column: spreads[column])
        columns, names = [middle, minor], [name(middle), name(minor)]
        names[0] += f" ({name(rest)} makes up the rest)"
    elif total is not None and ternary:
        triangle = Triangle.around(reach[:, columns], total)

    def project(points: Array) -> Array:
        return triangle.project(points[..., columns]) if triangle else points[..., columns]

    children = marks.panel_axes(ax, panels, () if triangle else names)
    bands = _bands(every, surface.level)
    discs = [marks.merged(project(panel.points), panel.weights) for panel in panels]
    drawn = np.concatenate([weights for _, weights in discs])
    markers = marks.Markers.of(drawn, 1 / marks.panel_shape(len(panels))[1] ** 0.5)
    limits, entries = marks.padded(project(reach), 0.08), markers.key(scene)
    levels = []
    for child, panel, group, disc in zip(children, panels, shapes, discs, strict=True):
        frame = triangle.draw(child, names, small=len(panels) > 1) if triangle else None
        if frame is None:
            child.set(xlim=limits[:, 0], ylim=limits[:, 1])
            if len(panels) == 1 and marks.same_scale(limits):
                child.set_aspect("equal")
        for shape in group:
            _draw_shape(child, shape, project, bands)
        if level := _draw_level(child, group, project, surface.level):
            levels.append(level)
            if frame:
                level.set_clip_path(frame)
        markers.draw(child, *disc, project(panel.prior))
    bar = ax.inset_axes((1.03, 0.1, 0.035 / marks.panel_shape(len(panels))[1] ** 0.7, 0.75))
    colours, ticks = _colours(bands), bands[::-2]
    ax.figure.colorbar(colours, cax=bar, ticks=ticks, format="%.4g", label=surface.label)
    bar.tick_params(labelsize="small")
    marks.legend(ax, [marks.level_key(scene)] * bool(levels) + entries, 0.1 if triangle else 0.5)
