"""What all pictures share: colours, the design's markers, panels and the legend."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from symdesign.algebra.fixed_point import Array
from symdesign.report.plots.layout import Panel
from symdesign.report.plots.scene import Scene
from symdesign.wording import counted

# Dark on light, so that nothing depends on hue.
INK, CURVE, REGION, GUIDE, POINT = "#222222", "#2a6fad", "#d5e4f2", "#b9b9b9", "#9e2a0b"
LEVEL: dict[str, Any] = {"color": INK, "linestyle": (0, (5, 3)), "linewidth": 1.0}
_PRIOR: dict[str, Any] = {"marker": "s", "mfc": "none", "mec": INK, "ms": 6, "linestyle": ""}
_LEAST_AREA = 8.0  # in square points: a smaller marker cannot be seen
_SAME_WEIGHT = 1e-6  # relative: such weights get the same label
_CELLS = 1e4  # along an axis: more than a picture has pixels
_LEAST_SPREAD = 1e-6  # of a factor's size, so that rounding does not part points that coincide
_ALIKE = 1.6  # the ratio of extents up to which one scale wastes little room


def literal(text: str) -> str:
    """A name that matplotlib will not read as a formula."""
    return text.replace("$", r"\$")


@dataclass(frozen=True)
class Markers:
    """Discs whose area is the weight times `scale`, in square points."""

    scale: float
    weights: Array

    @staticmethod
    def of(weights: Array, room: float = 1.0) -> "Markers":
        """Markers that fit these weights into this share of a whole picture's room."""
        largest = room * float(np.clip(2600 / max(len(weights), 1), 60, 170))
        return Markers(largest / weights.max(initial=np.finfo(float).eps), weights)

    def _areas(self, weights: Array) -> Array:
        return np.asarray((self.scale * weights).clip(_LEAST_AREA))

    def draw(self, ax: Axes, points: Array, weights: Array, prior: Array) -> None:
        """Draw the design's points, and the runs already made."""
        if len(prior):
            ax.plot(*prior.T, **_PRIOR, zorder=5, clip_on=False)
        order = np.argsort(-weights, kind="stable")  # so that no disc hides a smaller one
        areas = self._areas(weights[order])
        style: dict[str, Any] = {"color": POINT, "edgecolors": "white", "clip_on": False}
        style |= {"s": areas, "linewidths": 0.07 * np.sqrt(areas), "zorder": 6, "gid": "design"}
        if len(points):
            ax.scatter(*points[order].T, **style)

    def key(self, scene: Scene) -> list[Artist]:
        """The legend's entries for the least and the greatest weight."""
        ends = np.sort(self.weights)[[0, -1]] if len(self.weights) else self.weights
        ends = ends[:1] if np.allclose(ends, ends[:1], _SAME_WEIGHT, 0) else ends
        entries: list[Artist] = [
            Line2D([], [], ls="", marker="o", ms=area**0.5, mfc=POINT, mew=0, label=label)
            for area, label in zip(self._areas(ends), amounts(scene, ends, True), strict=True)
        ]
        if scene.statement.prior:
            entries.append(Line2D([], [], **_PRIOR, label="already made"))
        return entries


def amounts(scene: Scene, weights: Array, named: bool = False) -> list[str]:
    """Weights as text, or counts of runs for a plan."""
    if scene.runs is None:
        return [f"{'weight ' * named}{weight:.3g}" for weight in weights]
    counts = np.rint(weights * scene.runs).astype(int).tolist()
    return [counted(n, "run") if named else f"{n}×" for n in counts]


def merged(points: Array, weights: Array) -> tuple[Array, Array]:
    """Points that would be drawn on top of each other as one, with the sum of their weights."""
    if not len(points):
        return points, weights
    spread = np.ptp(points, axis=0) + _LEAST_SPREAD * np.abs(points).max(axis=0)
    cells = np.rint((points - points.min(axis=0)) / spread.clip(np.finfo(float).tiny) * _CELLS)
    _, first, group = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    return points[first], np.bincount(group, weights)


def level_key(scene: Scene) -> Artist:
    """The legend's entry for the dashed level."""
    return Line2D([], [], **LEVEL, label=scene.surface.level_label)


def legend(ax: Axes, entries: Sequence[Artist], drop: float = 0.5) -> None:
    """One row, so many inches under the axes, where it hides nothing."""
    if entries:
        figure: Any = ax.figure
        ax.legend(
            handles=entries,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=ax.transAxes + ScaledTranslation(0, -drop, figure.dpi_scale_trans),
            ncols=len(entries),
            frameon=False,
            fontsize="small",
            columnspacing=1.2,
            handletextpad=0.5,
            borderaxespad=0,
        )


def panel_shape(count: int) -> tuple[int, int]:
    """The rows and columns for so many panels."""
    columns = count if count <= 3 else 2 if count == 4 else 3 if count <= 9 else 4
    return ceil(count / columns), columns


def panel_axes(ax: Axes, panels: Sequence[Panel], names: Sequence[str] = ()) -> list[Axes]:
    """Axes for each panel, within `ax`. The outer ones get the names of x and y."""
    rows, columns = panel_shape(len(panels))
    children = [ax]
    if len(panels) > 1:
        ax.set_axis_off()
        head = 0.05 + 0.09 * len(panels[0].title.splitlines())
        width, height = 1 / (columns - 0.08), 1 / rows
        corners = (divmod(index, columns) for index in range(len(panels)))
        children = [
            ax.inset_axes((c * width, 1 - (r + 1) * height, 0.92 * width, (1 - head) * height))
            for r, c in corners
        ]
    for index, (child, panel) in enumerate(zip(children, panels, strict=True)):
        left, bottom = index % columns == 0, index + columns >= len(panels)
        if child is not ax:
            child.set_title(literal(panel.title), fontsize="small", pad=7)
            child.tick_params(labelleft=left, labelbottom=bottom, labelsize="small")
            child.locator_params(nbins=4)
        if names:
            child.set(xlabel=names[0] * bottom, ylabel=names[1] * left)
            child.ticklabel_format(useOffset=False)
    return children


def padded(values: Array, share: float) -> Array:
    """The least and greatest of each column, moved apart so that no marker meets the frame."""
    low, high = values.min(axis=0), values.max(axis=0)
    border = share * np.where(high > low, high - low, np.abs(low) + 1)
    return np.array([low - border, high + border])


def same_scale(limits: Array) -> bool:
    """Whether the factors' extents are so alike that they should be drawn to one scale."""
    extents = np.ptp(limits, axis=0)
    return bool(extents.max() <= _ALIKE * extents.min())
