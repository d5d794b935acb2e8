"""One factor: the polynomial under its level, which it touches at the design's points."""

import numpy as np
from matplotlib.axes import Axes

from symdesign.report.plots import marks
from symdesign.report.plots.layout import Layout, Stage
from symdesign.report.plots.parts import strands

_LABEL_ROOM = 0.085  # the share of a whole picture's width that a weight's label takes


def draw_curve(ax: Axes, stage: Stage, layout: Layout) -> None:
    """Draw a panel for each setting, with the one moving factor along it."""
    scene, (column,) = stage.scene, layout.axes
    surface, panels = scene.surface, layout.panels
    label = surface.label if len(panels) <= 3 else surface.label.split(",")[0].split()[-1]
    children = marks.panel_axes(ax, panels, [marks.literal(stage.factors[column].name), label])
    columns = marks.panel_shape(len(panels))[1]
    markers = marks.Markers.of(scene.weights, 0.6 / columns**0.5)
    reach = np.concatenate([stage.cloud, scene.points, scene.prior])[:, column]
    limits = marks.padded(reach, 0.05 if columns == 1 else 0.13)
    top = surface.level
    for child, panel in zip(children, panels, strict=True):
        child.axhline(surface.level, **marks.LEVEL)
        traces = []
        for part in panel.parts:
            function = part.function(surface.polynomial)
            lines = strands(part)
            for local in lines or [part.samples]:
                traces.append(np.column_stack([part.place(local)[:, column], function(local)]))
                if lines:
                    child.plot(*traces[-1].T, color=marks.CURVE, gid="surface")
                    child.fill_between(*traces[-1].T, color=marks.REGION, linewidth=0)
                else:
                    child.vlines(traces[-1][:, 0], 0, traces[-1][:, 1], color=marks.REGION)
                    child.plot(*traces[-1].T, ".", color=marks.CURVE, gid="surface")
        trace = np.concatenate(traces)
        x, y = trace[np.argsort(trace[:, 0])].T
        top = max(top, y.max())
        places, weights = marks.merged(panel.points[:, [column]], panel.weights)
        points = np.column_stack([places, np.interp(places, x, y)])
        markers.draw(child, points, weights, panel.prior[:, [column, column]] * [1, 0])
        if np.diff(places[:, 0]).min(initial=np.inf) > _LABEL_ROOM * columns * np.ptp(limits):
            for point, text in zip(points, marks.amounts(scene, weights), strict=True):
                child.annotate(
                    text, point, (0, 8), textcoords="offset points", ha="center", fontsize="small"
                )
    for child in children:
        child.set(xlim=limits, ylim=(0, (1.15 if len(panels) <= 3 else 1.3) * top))
    marks.legend(ax, [marks.level_key(scene), *markers.key(scene)])
