"""The frame of a ternary diagram."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator

from symdesign.algebra.fixed_point import Array
from symdesign.report.plots import marks

_CORNERS = np.array([[0.5, 3**0.5 / 2], [0.0, 0.0], [1.0, 0.0]])
_HAIR = 1e-3  # of a tick's step: how far a traced outline may overshoot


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
