"""Choosing the kind of picture, and putting it on a figure."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symdesign.errors import InputError
from symdesign.plot.curve import draw_curve
from symdesign.plot.fraction import draw_fraction
from symdesign.plot.layout import Layout, Stage
from symdesign.plot.marks import panel_shape
from symdesign.plot.pairs import MOST_FACTORS, draw_pairs
from symdesign.plot.parts import parts_of
from symdesign.plot.plane import draw_plane
from symdesign.plot.scene import Scene
from symdesign.plot.solid import draw_solid
from symdesign.state.messages import unknown

KINDS = ("curve", "ternary", "contour", "3d", "pairs", "fraction")
_DPI = 150
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


@dataclass(frozen=True)
class _Picture:
    """How to draw, and the size in inches that suits it."""

    draw: Callable[[Axes], None]
    size: tuple[float, float]
    projection: str | None = None


def _size(layout: Layout, single: tuple[float, float], panel: float) -> tuple[float, float]:
    rows, columns = panel_shape(len(layout.panels))
    return single if columns == 1 else (1.4 + panel * columns, 1.3 + 0.85 * panel * rows)


def _pictures(stage: Stage) -> dict[str, _Picture]:
    """The kinds that suit a region, the most telling one first."""
    by_axes = {len(layout.axes): layout for layout in reversed(stage.layouts)}
    pictures = {}
    if line := by_axes.get(1):
        pictures["curve"] = _Picture(
            lambda ax: draw_curve(ax, stage, line), _size(line, (6.4, 4.0), 2.4)
        )
    if plane := by_axes.get(2):
        if len(plane.moving) == 3 and stage.total(plane) is not None:
            pictures["ternary"] = _Picture(
                lambda ax: draw_plane(ax, stage, plane, ternary=True), _size(plane, (6.6, 5.4), 3.6)
            )
        pictures["contour"] = _Picture(
            lambda ax: draw_plane(ax, stage, plane), _size(plane, (6.2, 5.4), 2.6)
        )
    solid = by_axes.get(3)
    if solid and len(solid.panels) == 1:
        pictures["3d"] = _Picture(lambda ax: draw_solid(ax, stage, solid), (5.8, 5.8), "3d")
    if 2 <= len(stage.varying) <= MOST_FACTORS:
        side = max(5.4, 1.2 * len(stage.varying))
        pictures["pairs"] = _Picture(lambda ax: draw_pairs(ax, stage), (side, side + 0.5))
    if "3d" in pictures and len(stage.varying) > 3:  # it would hide a factor
        pictures["3d"] = pictures.pop("3d")
    return pictures | {"fraction": _Picture(lambda ax: draw_fraction(ax, stage), (6.4, 4.0))}


def _choose(scene: Scene, kind: str | None) -> _Picture:
    if kind is not None and kind not in KINDS:
        raise unknown("kind of plot", kind, KINDS)
    pictures = _pictures(Stage(scene, parts_of(scene.statement)))
    if kind is not None and kind not in pictures:
        raise InputError(
            f"a '{kind}' plot does not suit this region: choose {' or '.join(map(repr, pictures))}"
        )
    return pictures[kind or next(iter(pictures))]


def _paint(scene: Scene, picture: _Picture, ax: Axes) -> Axes:
    ax.set_title(scene.title, fontsize="medium")
    picture.draw(ax)
    return ax


def _new_axes(picture: _Picture, new_figure: Callable[..., Figure]) -> Axes:
    figure = new_figure(figsize=picture.size, layout="constrained")
    return figure.add_subplot(projection=picture.projection)


def draw(scene: Scene, ax: Axes | None, kind: str | None) -> Axes:
    """Draw on the axes, or else on a new pyplot figure."""
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"plot takes matplotlib axes, not {ax!r}: give a kind as kind='pairs'")
    picture = _choose(scene, kind)
    if ax is None:
        from matplotlib import pyplot

        ax = _new_axes(picture, pyplot.figure)
    elif ax.name == "3d" and picture.projection is None:
        raise InputError("only the kind '3d' can be drawn on 3D axes")
    return _paint(scene, picture, ax)


def render(scene: Scene, kind: str | None, file_format: str) -> bytes:
    """The picture's file. pyplot is left alone."""
    picture = _choose(scene, kind)
    return figure_bytes(_paint(scene, picture, _new_axes(picture, Figure)).figure, file_format)


def figure_bytes(figure: Any, file_format: str) -> bytes:
    """A figure's file, which is the same each time."""
    stream = io.BytesIO()
    options = {"dpi": _DPI, "metadata": _UNDATED[file_format], "bbox_inches": "tight"}
    with matplotlib.rc_context({"svg.hashsalt": "symdesign"}):
        figure.savefig(stream, format=file_format, **options)
    return stream.getvalue()
