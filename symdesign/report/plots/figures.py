"""Putting a picture on axes, or into a file."""

import io
from collections.abc import Callable
from dataclasses import dataclass

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symdesign.errors import InputError
from symdesign.files.writing import PathLike, picture_format, require_writable, write_whole

CHART_SIZE = (6.4, 4.0)  # inches
_DPI = 150
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


@dataclass(frozen=True)
class Picture:
    """How to paint, and the size in inches that suits it."""

    paint: Callable[[Axes], None]
    size: tuple[float, float]
    projection: str | None = None
    title: str = ""

    def draw(self, ax: Axes | None) -> Axes:
        """Draw on the axes, or else on a new pyplot figure."""
        if ax is None:
            from matplotlib import pyplot

            figure = pyplot.figure(figsize=self.size, layout="constrained")
            ax = figure.add_subplot(projection=self.projection)
        elif not isinstance(ax, Axes):
            advice = f": give a kind as kind={ax!r}" if isinstance(ax, str) else ""
            raise InputError(f"plot takes matplotlib axes, not {ax!r}{advice}")
        elif ax.name == "3d" and self.projection is None:
            raise InputError("only the kind '3d' can be drawn on 3D axes")
        if self.title:
            ax.set_title(self.title, fontsize="medium")
        self.paint(ax)
        return ax

    def save(self, path: PathLike, overwrite: bool) -> None:
        """Write a file, which is the same each time. pyplot is left alone."""
        file_format = picture_format(path)
        require_writable(path, overwrite)
        figure, stream = Figure(figsize=self.size, layout="constrained"), io.BytesIO()
        self.draw(figure.add_subplot(projection=self.projection))
        metadata = _UNDATED[file_format]
        with matplotlib.rc_context({"svg.hashsalt": "symdesign"}):
            figure.savefig(
                stream, format=file_format, dpi=_DPI, metadata=metadata, bbox_inches="tight"
            )
        write_whole(path, stream.getvalue(), overwrite)
