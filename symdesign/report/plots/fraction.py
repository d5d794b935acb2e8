"""The fraction of design space: the share of the region below each prediction variance.

Shares come from weighted points that stand for the uniform measure. A solid is sampled by
importance, which reaches a region too thin for the rules of quadrature.
"""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from scipy.stats import multivariate_t

from symdesign.algebra.fixed_point import Array
from symdesign.errors import InputError
from symdesign.region.piece import Piece
from symdesign.region.quadrature import nodes, spanned, uniform_measure
from symdesign.report.plots import marks
from symdesign.report.plots.layout import Stage
from symdesign.report.plots.parts import NEAR, Part

_EFFECTIVE = 20_000  # points: a share is then right to about 0.004
_LEAST_EFFECTIVE = 200  # for each of many parts
_MOST_ROUNDS = 8
_SWEEPS = 16  # through the coordinates: enough to forget the start in a simplex of 16 components
_SHRINKS = 10  # tries for a coordinate, each in a shorter interval; then the point stays
_TAILS = 6  # degrees of freedom: heavy enough to reach a simplex's corners
_RIDGE = 1e-6  # keeps the bell from being flat
_SURFACE_COST = 8  # of a point on a curved surface, in points of a box

# Curves on the same axes differ in their dashes too, so that they can be told apart in grey.
_STYLES = [(marks.POINT, "-"), (marks.CURVE, "-."), ("#00785a", ":"), ("#c98a00", (0, (6, 1)))]
_SHARES = np.linspace(0, 1, 501)
_WIDE = 100  # a ratio of variances that takes a logarithmic axis


def _draw(
    part: Part, mean: Array, spread: Array, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Points of a part, each with the volume that it stands for.

    Half of the draws come from the part's box, which reaches everything. The others come from a
    bell, which finds a part that fills next to nothing of its box.
    """
    (low, high), dimension = part.box, part.domain.dimension
    bell = multivariate_t(mean, spread + _RIDGE * np.eye(dimension), df=_TAILS, seed=rng)
    from_bell = bell.rvs(count).reshape(count, dimension)
    draws = np.concatenate([rng.uniform(low, high, from_bell.shape), from_bell])
    in_box = ((low <= draws) & (draws <= high)).all(axis=1)
    density = count * (in_box / np.prod(high - low) + bell.pdf(draws))
    inside = part.domain.violation(draws) <= NEAR
    return draws[inside], (spanned(part.slopes) / density)[inside]


def _worth(volumes: Array) -> float:
    """The effective sample size: so many equally weighted points give as good a mean."""
    return float(volumes.sum() ** 2 / (volumes @ volumes)) if len(volumes) else 0.0


def _measure(part: Part, effective: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Rounds of draws, each with the bell fitted to the last, until they are worth enough."""
    if part.finite or part.domain.equalities:
        return nodes(part.piece, _SURFACE_COST * effective, rng)
    mean, spread = part.samples.mean(axis=0), np.cov(part.samples.T)
    rounds: list[tuple[Array, Array]] = []
    worths: list[float] = []
    while len(rounds) < _MOST_ROUNDS and sum(worths) < effective:
        points, volumes = _draw(part, mean, spread / 2, effective, rng)
        rounds.append((points, volumes))
        worths.append(_worth(volumes))
        if len(points) <= 10 * part.domain.dimension:  # too few to fit to: the bell is too wide
            spread = spread / 2
            continue
        capped = volumes.clip(max=np.quantile(volumes, 0.98))  # one lucky draw must not decide
        mean, spread = np.average(points, 0, capped), np.cov(points.T, aweights=capped)
    shares = np.array(worths) / sum(worths)
    points = np.concatenate([points for points, _ in rounds])
    volumes = np.concatenate([volumes * s for (_, volumes), s in zip(rounds, shares, strict=True)])
    if 2 * sum(worths) >= effective:
        return points, volumes
    # In many dimensions no bell fits a polytope's corners, and a few draws hold most of the volume.
    count = effective // 2
    chosen = rng.choice(points, count, p=volumes / volumes.sum())
    points = _stirred(part, chosen, rng)
    volume = _draw(part, points.mean(axis=0), np.cov(points.T), 4 * effective, rng)[1].sum()
    return points, np.full(count, volume / count)


def _stirred(part: Part, points: Array, rng: np.random.Generator) -> Array:
    """Draw each coordinate anew, over and over, by slice sampling. The cloud tends to uniform."""
    points = points.copy()
    for axis in list(range(points.shape[1])) * _SWEEPS:
        waiting = np.arange(len(points))
        low, high = (np.full(len(points), end) for end in part.box[:, axis])
        for _ in range(_SHRINKS):
            trials = points[waiting]
            trials[:, axis] = values = rng.uniform(low, high)
            missed = ~part.domain.contains(trials)
            points[waiting[~missed]] = trials[~missed]
            below = values < points[waiting, axis]
            low, high = np.where(below, values, low)[missed], np.where(below, high, values)[missed]
            waiting = waiting[missed]
    return points


def uniform_points(parts: Sequence[Part]) -> list[tuple[Part, Array, Array]]:
    """Parts, with points in their coordinates and those points' shares of the whole region."""
    rng, by_piece = np.random.default_rng(0), {id(part.piece): part for part in parts}

    def rule(piece: Piece, among: int) -> tuple[Array, Array]:
        return _measure(by_piece[id(piece)], max(_EFFECTIVE // among, _LEAST_EFFECTIVE), rng)

    found = list(uniform_measure([part.piece for part in parts], rule))
    total = sum(volumes.sum() for _, _, volumes in found)
    return [(parts[index], points, volumes / total) for index, points, volumes in found]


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
