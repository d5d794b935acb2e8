"""Putting a picture on axes or into a file, and the charts of proven efficiencies."""

import io
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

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


def _frame(ax: Axes, across: str, up: str) -> None:
    ax.axhline(1.0, color="0.5", linestyle="--", linewidth=0.8)
    ax.set(xlabel=across, ylabel=up)
    ax.spines[["top", "right"]].set_visible(False)


def by_criterion(lows: Mapping[str, Fraction], title: str) -> Picture:
    """A bar for each criterion, with its height rounded down."""

    def paint(ax: Axes) -> None:
        bars = ax.bar(list(lows), list(map(float, lows.values())), width=0.6)
        labels = [f"{math.floor(low * 1000) / 1000:.3f}" for low in lows.values()]
        ax.bar_label(bars, labels, padding=2)
        ax.set_ylim(0, 1.08)
        _frame(ax, "criterion", "proven efficiency")

    return Picture(paint, CHART_SIZE, title=title)


def by_runs(lows: Mapping[int, Fraction], criterion: str, title: str) -> Picture:
    """A curve over the numbers of runs."""

    def paint(ax: Axes) -> None:
        ax.plot(list(lows), list(map(float, lows.values())), marker="o")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.grid(axis="y", color="0.9")
        _frame(ax, "runs", f"proven {criterion}-efficiency")

    return Picture(paint, CHART_SIZE, title=title)
