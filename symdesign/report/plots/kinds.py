"""Choosing the kind of picture that suits a region."""

from dataclasses import replace

from symdesign.errors import InputError
from symdesign.report.plots.curve import draw_curve
from symdesign.report.plots.figures import CHART_SIZE, Picture
from symdesign.report.plots.fraction import draw_fraction
from symdesign.report.plots.layout import Layout, Stage
from symdesign.report.plots.marks import panel_shape
from symdesign.report.plots.pairs import MOST_FACTORS, draw_pairs
from symdesign.report.plots.parts import parts_of
from symdesign.report.plots.plane import draw_plane
from symdesign.report.plots.scene import Scene
from symdesign.report.plots.solid import draw_solid
from symdesign.wording import unknown

_KINDS = ("curve", "ternary", "contour", "3d", "pairs", "fraction")


def _size(layout: Layout, single: tuple[float, float], panel: float) -> tuple[float, float]:
    rows, columns = panel_shape(len(layout.panels))
    return single if columns == 1 else (1.4 + panel * columns, 1.3 + 0.85 * panel * rows)


def _pictures(stage: Stage) -> dict[str, Picture]:
    """The kinds that suit a region, the most telling one first."""
    by_axes = {len(layout.axes): layout for layout in reversed(stage.layouts)}
    pictures = {}
    if line := by_axes.get(1):
        pictures["curve"] = Picture(
            lambda ax: draw_curve(ax, stage, line), _size(line, CHART_SIZE, 2.4)
        )
    if plane := by_axes.get(2):
        if len(plane.moving) == 3 and stage.total(plane) is not None:
            pictures["ternary"] = Picture(
                lambda ax: draw_plane(ax, stage, plane, ternary=True), _size(plane, (6.6, 5.4), 3.6)
            )
        pictures["contour"] = Picture(
            lambda ax: draw_plane(ax, stage, plane), _size(plane, (6.2, 5.4), 2.6)
        )
    solid = by_axes.get(3)
    if solid and len(solid.panels) == 1:
        pictures["3d"] = Picture(lambda ax: draw_solid(ax, stage, solid), (5.8, 5.8), "3d")
    if 2 <= len(stage.varying) <= MOST_FACTORS:
        side = max(5.4, 1.2 * len(stage.varying))
        pictures["pairs"] = Picture(lambda ax: draw_pairs(ax, stage), (side, side + 0.5))
    if "3d" in pictures and len(stage.varying) > 3:  # it would hide a factor
        pictures["3d"] = pictures.pop("3d")
    return pictures | {"fraction": Picture(lambda ax: draw_fraction(ax, stage), CHART_SIZE)}


def picture_of(scene: Scene, kind: str | None) -> Picture:
    """The picture of this kind, or else of the first that suits."""
    if kind is not None and kind not in _KINDS:
        raise unknown("kind of plot", kind, _KINDS)
    pictures = _pictures(Stage(scene, parts_of(scene.statement)))
    if kind is not None and kind not in pictures:
        raise InputError(
            f"a '{kind}' plot does not suit this region: choose {' or '.join(map(repr, pictures))}"
        )
    return replace(pictures[kind or next(iter(pictures))], title=scene.title)
