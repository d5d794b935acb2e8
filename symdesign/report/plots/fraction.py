"""The fraction of design space: the share of the region below each prediction variance."""

import numpy as np
from matplotlib.axes import Axes

from symdesign.errors import InputError
from symdesign.report.plots import marks
from symdesign.report.plots.layout import Stage
from symdesign.report.plots.uniform import uniform_points

# Curves that are drawn on the same axes, by one call or by several, differ also in grey.
_STYLES = [(marks.POINT, "-"), (marks.CURVE, "-."), ("#00785a", ":"), ("#c98a00", (0, (6, 1)))]
_SHARES = np.linspace(0, 1, 501)
_WIDE = 100  # a ratio of variances that takes a logarithmic axis


def draw_fraction(ax: Axes, stage: Stage) -> None:
    """Draw each variance's quantiles, up to the greatest value that was seen."""
    variances = stage.scene.variances
    if not variances:
        raise InputError(
            "the design cannot estimate every term, so its prediction variance is infinite:"
            " choose another kind of plot"
        )
    measure = uniform_points(stage.parts)
    # The samples reach the boundary, where the greatest values are. They get no share.
    shares = np.concatenate([np.pad(s, (0, len(part.samples))) for part, _, s in measure])
    for index, (name, surface) in enumerate(variances.items()):
        if index and name in [line.get_label() for line in ax.lines]:  # a rival is drawn once
            continue
        values = np.concatenate(
            [
                part.function(surface.polynomial)(np.concatenate([points, part.samples]))
                for part, points, _ in measure
            ]
        )
        order = np.argsort(values)
        ranks = np.searchsorted(np.cumsum(shares[order]), _SHARES[:-1])
        quantiles = values[order][[*ranks, -1]]
        drawn = sum(line.get_gid() == "variance" for line in ax.lines)
        colour, dashes = _STYLES[drawn % len(_STYLES)]
        ax.plot(_SHARES, quantiles, color=colour, ls=dashes, lw=1.8, label=name, gid="variance")
        if quantiles[-1] > _WIDE * surface.level:
            ax.set_yscale("log")
    if surface.level_label not in [line.get_label() for line in ax.lines]:
        ax.axhline(surface.level, **marks.LEVEL, label=surface.level_label)
    if ax.get_yscale() == "linear":
        ax.set_ylim(0, 1.15 * ax.dataLim.y1)
    ax.set(xlim=(0, 1.01), xlabel="share of the region below this variance", ylabel=surface.label)
    ax.grid(color=marks.GUIDE, linewidth=0.4)
    is_low = ax.dataLim.y1 > 2 * surface.level  # then the curves keep to the bottom
    lines = sorted(ax.get_legend_handles_labels()[0], key=lambda a: a.get_gid() != "variance")
    ax.legend(handles=lines, loc="upper left" if is_low else "lower right", fontsize="small")
    ax.set_title("Fraction of design space", fontsize="medium")
