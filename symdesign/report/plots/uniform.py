"""Weighted points that stand for the uniform measure on a region, by importance sampling.

The measure is length, area or volume in the user's units, and each setting of the discrete factors
counts alike. Only the parts of the highest dimension have a share.
"""

from collections.abc import Sequence
from math import gamma, pi

import numpy as np
from scipy.stats import multivariate_t

from symdesign.algebra.chebyshev import Series
from symdesign.algebra.fixed_point import Array
from symdesign.region.domain import Domain
from symdesign.report.plots.parts import NEAR, Part

_EFFECTIVE = 20_000  # points: a share is then right to about 0.004
_LEAST_EFFECTIVE = 200  # for each of many parts
_MOST_ROUNDS = 8
_SWEEPS = 16  # through the coordinates: enough to forget the start in a simplex of 16 components
_SHRINKS = 10  # tries for a coordinate, each in a shorter interval; then the point stays
_TAILS = 6  # degrees of freedom: heavy enough to reach a simplex's corners
_TUBE = 0.04  # the radius of a tube around a curved surface; the bias is of the order of its square
_RANK = 1e-6  # gradients that are more nearly dependent than this are dependent


def _codimension(part: Part) -> int:
    if not part.domain.equalities:
        return 0
    gradients = part.domain.series.slopes(part.samples)[1][..., part.domain.equal]
    return int(np.median(np.linalg.matrix_rank(gradients, rtol=_RANK)))


def _onto_surface(part: Part, draws: Array) -> tuple[Array, Array, Array]:
    """Which draws lie in a thin tube around the equalities, their feet, and the area per volume."""
    domain, codimension = part.domain, _codimension(part)
    series = Series.of([h.polynomial for h in domain.equalities], domain.variables)
    values, gradients = series.slopes(draws)
    near = np.flatnonzero((np.abs(values) < 2 * _TUBE * np.linalg.norm(gradients, axis=1)).all(1))
    feet = Domain(domain.variables, (), domain.equalities, series).project(draws[near])
    kept = np.linalg.norm(feet - draws[near], axis=1) < _TUBE
    tangents = np.linalg.svd(series.slopes(feet[kept])[1].mT)[2][:, codimension:]
    section = (pi * _TUBE**2) ** (codimension / 2) / gamma(codimension / 2 + 1)
    return near[kept], feet[kept], _stretch(tangents @ part.slopes) / section


def _stretch(slopes: Array) -> Array:
    """The volume that the rows span."""
    return np.asarray(np.linalg.svd(slopes, compute_uv=False).prod(axis=-1))


def _draw(
    part: Part, mean: Array, spread: Array, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Points of a part, each with the volume that it stands for.

    Half of the draws come from the part's box, which reaches everything. The others come from a
    bell, which finds a part that fills next to nothing of its box.
    """
    (low, high), dimension = part.box, part.domain.dimension
    bell = multivariate_t(mean, spread + _RANK * np.eye(dimension), df=_TAILS, seed=rng)
    from_bell = bell.rvs(count).reshape(count, dimension)
    draws = np.concatenate([rng.uniform(low, high, from_bell.shape), from_bell])
    in_box = ((low <= draws) & (draws <= high)).all(axis=1)
    density = count * (in_box / np.prod(high - low) + bell.pdf(draws))
    stretch = _stretch(part.slopes)
    if part.domain.equalities:
        kept, draws, stretch = _onto_surface(part, draws)
        density = density[kept]
    inside = part.domain.violation(draws) <= NEAR
    return draws[inside], (stretch / density)[inside]


def _worth(volumes: Array) -> float:
    """The number of equally weighted points that would give as good a mean."""
    return float(volumes.sum() ** 2 / (volumes @ volumes)) if len(volumes) else 0.0


def _measure(part: Part, effective: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Rounds of draws, each with the bell fitted to the last, until they are worth enough."""
    if part.finite:
        return part.samples, np.ones(len(part.samples))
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
    if part.domain.equalities or 2 * sum(worths) >= effective:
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


def uniform_points(parts: Sequence[Part], discrete: list[int]) -> list[tuple[Part, Array, Array]]:
    """Parts, with points in their coordinates and those points' shares of the whole region."""
    dimensions = [
        0 if part.finite else part.domain.dimension - _codimension(part) for part in parts
    ]
    largest = [part for part, d in zip(parts, dimensions, strict=True) if d == max(dimensions)]
    effective = max(_EFFECTIVE // len(largest), _LEAST_EFFECTIVE)
    rng, found = np.random.default_rng(0), []
    earlier: dict[bytes, list[Part]] = {}
    for part in largest:
        points, volumes = _measure(part, effective, rng)
        others = earlier.setdefault(part.offset[discrete].tobytes(), [])
        for other in others:  # the branches of an `or` may overlap
            volumes = volumes * ~other.holds(part.place(points))
        if not part.finite:
            others.append(part)
        found.append((part, points, volumes))
    total = sum(volumes.sum() for _, _, volumes in found)
    return [(part, points, volumes / total) for part, points, volumes in found]
