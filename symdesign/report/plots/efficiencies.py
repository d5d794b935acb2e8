"""Charts of proven lower bounds on efficiencies."""

import math
from collections.abc import Mapping
from fractions import Fraction

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from symdesign.report.plots.figures import CHART_SIZE, Picture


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
