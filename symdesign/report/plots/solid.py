"""Three factors: the design in the solid, or on the surface."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from mpl_toolkits.mplot3d import art3d  # type: ignore[import-untyped]

from symdesign.report.plots import marks
from symdesign.report.plots.layout import Layout, Stage
from symdesign.report.plots.parts import faces, is_area, loops, strands, wires

_DOTS = 4000  # that trace a curve in space


def draw_solid(ax: Axes, stage: Stage, layout: Layout) -> None:
    """Draw flat faces as glass, curved ones as wires, and what is neither as dots."""
    scene, columns = stage.scene, layout.axes
    space: Any = ax
    if ax.name != "3d":
        ax.set_axis_off()
        space = ax.inset_axes((0, 0, 1, 1), projection="3d")
    reach = [scene.points, scene.prior, stage.cloud]
    for part in stage.parts:
        flat, lines = loops(part) if is_area(part) else [], strands(part)
        if not part.finite and part.domain.dimension == 3 and len(part.domain.equalities) < 2:
            flat, lines = list(faces(part)), list(wires(part))
        flat, lines = ([part.place(local) for local in group] for group in (flat, lines))
        reach += [*flat, *lines]
        if flat:
            glass = {"facecolor": (marks.CURVE, 0.06), "edgecolor": marks.CURVE, "linewidth": 0.9}
            space.add_collection(
                art3d.Poly3DCollection([loop[:, columns] for loop in flat], **glass)
            )
        if lines:
            style = {"color": marks.CURVE, "linewidth": 0.5, "alpha": 0.3 if len(lines) > 9 else 1}
            space.add_collection(
                art3d.Line3DCollection([line[:, columns] for line in lines], **style)
            )
        if not flat and not lines:
            dots = part.place(part.dense(_DOTS))
            size = float(np.clip(2000 / len(dots), 2, 12))
            space.scatter(*dots[:, columns].T, s=size, color=marks.CURVE, linewidths=0)
    space.computed_zorder = False
    points, weights = marks.merged(scene.points[:, columns], scene.weights)
    markers = marks.Markers.of(weights)
    markers.draw(space, points, weights, scene.prior[:, columns])
    limits = marks.padded(np.concatenate(reach)[:, columns], 0.04)
    for letter, column, ends in zip("xyz", columns, limits.T, strict=True):
        name = marks.literal(stage.factors[column].name)
        space.set(**{f"{letter}lim": ends, f"{letter}label": name})
        getattr(space, f"{letter}axis").set_pane_color("none")
    space.set_box_aspect(
        np.ptp(limits, axis=0) if marks.same_scale(limits) else (1, 1, 1), zoom=0.97
    )
    space.view_init(elev=19, azim=-33)  # from here no two points of a regular grid line up
    space.locator_params(nbins=4)
    space.tick_params(labelsize="small")
    space.grid(all(part.finite for part in stage.parts))  # dots alone give no sense of depth
    marks.legend(ax, markers.key(scene), 0.45)
