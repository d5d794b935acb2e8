"""Pictures of a design on its region. Nothing here is proven, and matplotlib is loaded on use."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from symdesign.files.writing import PathLike
from symdesign.report.plots.scene import Scene as Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symdesign.report.plots.figures import Picture


class Plotted(ABC):
    """A result that can be drawn."""

    @abstractmethod
    def _scene(self) -> Scene:
        """What there is to draw."""

    def plot(self, ax: Axes | None = None, kind: str | None = None) -> Axes:
        """Draw the design on its region, in the factors' names and units.

        Parameters
        ----------
        ax
            Where to draw. By default, on a new pyplot figure.
        kind
            "curve", "ternary", "contour", "3d", "pairs" or "fraction" (of the design space).
            By default, the first of these that suits the region.

        Returns
        -------
        matplotlib.axes.Axes
            A picture of several panels has them as its `child_axes`.

        Examples
        --------
        >>> import symdesign as sd
        >>> from matplotlib.figure import Figure
        >>> solution = sd.solve(sd.Problem({"dose": (0, 8)}, model=2))
        >>> solution.plot(Figure().add_subplot()).get_xlabel()
        'dose'
        """
        return self._picture(kind).draw(ax)

    def save_plot(
        self, path: PathLike, kind: str | None = None, *, overwrite: bool = False
    ) -> None:
        """Write the picture that `plot` draws to a PNG, SVG or PDF file. No screen is needed."""
        self._picture(kind).save(path, overwrite)

    def _picture(self, kind: str | None) -> Picture:
        from symdesign.report.plots.kinds import picture_of

        return picture_of(self._scene(), kind)
