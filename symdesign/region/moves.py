"""Moving one run: to other settings of one factor, or of two that a constraint ties together.

Nothing here lists the region. The settings are those that a lab can make, on the factors' steps.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Point
from symdesign.region.domain import Constraint
from symdesign.region.lattice import Chart, FactorGrid
from symdesign.region.region import ContinuousRegion, Decomposition, Region
from symdesign.region.sites import Sites

_SAME = 1e-9  # in a piece's coordinates: what rounding leaves between two copies of a setting
_NO_ROOM = 1e-100  # between a point and a plane that it lies on
_REPAIRS = 8  # steps towards the region, of which a move that is worth making needs few
_MOST_SLOPES = 2e6  # of all constraints at all points, for which Newton's steps are cheap enough
_SHORTEST = 3  # decades below its line's length, down to which a small move is drawn


@dataclass(frozen=True)
class PieceMoves:
    """The moves within one piece."""

    chart: Chart

    def rounded(self, points: Array) -> Array:
        """The points with each free factor at its nearest step, level or category."""
        chart = self.chart
        return np.asarray(self._nearest(points @ chart.slopes.T)[:, chart.free] @ chart.frame.T)

    def _nearest(self, settings: Array) -> Array:
        """For settings that are measured from the piece's middle."""
        chart, found = self.chart, settings.copy()
        for places in self._categories:
            found[:, places] = np.eye(len(places))[found[:, places].argmax(axis=1)]
        for v, grid in chart.grids.items():
            found[:, v] = grid.nearest(found[:, v], chart.middle[v])
        return found

    @cached_property
    def _categories(self) -> list[list[int]]:
        """The indicators of each categorical factor that the piece leaves open."""
        factors = self.chart.piece.open_factors
        return [[v - 1 for v in factor.variables] for factor in factors if factor.categories]

    @cached_property
    def _is_boxes(self) -> bool:
        """Whether each constraint is an end of one variable, which one step meets."""
        domain = self.chart.piece.domain
        polynomials = [c.polynomial for c in (*domain.inequalities, *domain.equalities)]
        return all(g.degree == len(g.variables()) == 1 for g in polynomials)

    def settled(self, points: Array, steps: int = 30) -> tuple[Array, Array]:
        """Points on the steps near these, and whether each has come to lie in the piece."""
        chart, domain = self.chart, self.chart.piece.domain
        points = self.rounded(points) if chart.grids else points.copy()
        if not (inside := domain.contains(points)).all() and (
            chart.loose.any() or not self._categories
        ):
            slopes = np.count_nonzero(~inside) * domain.dimension * len(domain.series)
            is_cheap = slopes * _REPAIRS / steps < _MOST_SLOPES and not self._is_boxes
            repair = domain.approach if is_cheap else domain.nudge
            ends = self.rounded(repair(points[~inside], steps=steps))
            if chart.grids and chart.loose.any():
                frame = chart.frame / np.linalg.norm(chart.frame, axis=0)
                ends = repair(ends, steps=steps, frame=frame[:, chart.loose])
            points[~inside], inside[~inside] = ends, domain.contains(ends)
        if chart.grids.keys() - chart.free:
            settings, widths = points @ chart.slopes.T, np.abs(chart.slopes).sum(axis=1)
            inside &= (np.abs(self._nearest(settings) - settings) <= _SAME * widths).all(axis=1)
        return points, inside

    @cached_property
    def _lines(self) -> tuple[Array, Array]:
        """The directions of one factor, and those of two along which a constraint stays put."""
        chart, categorical = self.chart, set().union(*self._categories)
        singles = chart.frame.T[[v not in categorical for v in chart.free]]
        singles = singles / np.linalg.norm(singles, axis=1, keepdims=True)
        pairs = {
            (i, j, round(float(rates[i] / rates[j]), 9))
            for rates in (singles @ self._planes[1]).T
            for i, j in combinations(np.flatnonzero(np.abs(rates) > _SAME), 2)
        }
        # Under a choice, one factor can take another's place.
        domain = chart.piece.domain
        chosen = {v for g in domain.inequalities if g.index < 0 for v in g.polynomial.variables()}
        swapped = np.abs(singles[:, np.isin(domain.variables, list(chosen))]).sum(axis=1) > _SAME
        pairs |= {(i, j, 1.0) for i, j in combinations(np.flatnonzero(swapped), 2)}
        both = [singles[i] - ratio * singles[j] for i, j, ratio in sorted(pairs)]
        return singles, np.array(both).reshape(-1, singles.shape[1])

    @cached_property
    def _planes(self) -> tuple[Array, Array]:
        """The offsets and normals of the linear inequalities that hold on the whole piece."""
        domain = self.chart.piece.domain
        values, normals = domain.series.slopes(np.zeros((1, domain.dimension)))
        flat = [j for j, g in enumerate(domain.shaping) if g.polynomial.degree == 1]
        return values[0, flat], normals[0][:, flat]

    def _along(self, points: Array, lines: Array, near: float, rng: np.random.Generator) -> Array:
        """Two moves along each of a point's lines: to the ends, the middle, or a short way."""
        offsets, normals = self._planes
        room, rates = (offsets + points @ normals).clip(_NO_ROOM), lines @ normals
        speeds = np.where(np.abs(rates) > _SAME, rates, 0.0) / room[:, None]
        # A line that no plane ends is as long as the piece's box is wide.
        low, high = -1 / speeds.max(axis=2, initial=0.5), -1 / speeds.min(axis=2, initial=-0.5)
        stops = np.stack([low, (low + high) / 2, high], axis=2)
        stops = np.take_along_axis(stops, np.abs(stops).argsort(axis=2)[..., 1:], axis=2)
        if near:
            sizes = 10 ** -rng.uniform(0, _SHORTEST, stops.shape) * rng.choice([-1, 1], stops.shape)
            short = np.clip(sizes * (high - low)[..., None], low[..., None], high[..., None])
            stops = np.where(rng.random(stops.shape) < near, short, stops)
        moved = points[:, None, None] + stops[..., None] * lines[:, :, None]
        return np.asarray(moved).reshape(len(points), -1, points.shape[1])

    def around(self, points: Array, count: int, near: float, rng: np.random.Generator) -> Array:
        """At most so many moves of each point, as [point, move, axis]. They may leave the piece."""
        found = [points[:, None][:, :0]]
        for lines in filter(len, self._lines):
            some = lines[None]
            if len(lines) > count // 2:  # a stretch of them, in an order that all points share
                starts = rng.integers(len(lines), size=(len(points), 1))
                some = rng.permutation(lines)[(starts + np.arange(count // 2)) % len(lines)]
            found.append(self._along(points, some, near, rng))
        for places in self._categories:
            axes = self.chart.frame.T[[self.chart.free.index(v) for v in places]]
            now = points @ self.chart.slopes[places].T
            others = (now.argmax(axis=1)[:, None] + np.arange(1, len(places))) % len(places)
            found.append(points[:, None] + axes[others] - axes[now.argmax(axis=1), None])
        if (moves := np.concatenate(found, axis=1)).shape[1] <= count:
            return moves
        is_idle = np.abs(moves - points[:, None]).max(axis=2, initial=0.0) < _SAME
        order = (rng.random(is_idle.shape) + is_idle).argsort(axis=1)[:, :count]
        return np.take_along_axis(moves, order[..., None], axis=1)


@dataclass(frozen=True)
class Moves:
    """The moves on a region. `steps` are the factors', by each one's place in a point."""

    region: Region
    steps: dict[int, FactorGrid]

    @cached_property
    def charts(self) -> tuple[Chart, ...]:
        """One for each piece."""
        return tuple(Chart.of(piece, self.steps) for piece in self.region.pieces)

    @cached_property
    def _within(self) -> tuple[PieceMoves, ...]:
        return tuple(map(PieceMoves, self.charts))

    def holds(self, point: Point) -> bool:
        """Whether a point lies on the steps, exactly."""
        return all(grid.holds(point[v]) for v, grid in self.steps.items())

    def settable(self, sites: Sites) -> Sites:
        """The sites on the steps that these come to, for those that come to any."""
        found = [sites[:0]]
        for index, rows, points in self.region.by_piece(sites):
            piece = self.region.pieces[index]
            if not (piece.movable or self.steps):
                found.append(sites[rows])
            elif piece.movable:
                points, inside = self._within[index].settled(points)
                found.append(self.region.sites(index, points[inside]))
            else:
                found.append(sites[rows[[self.holds(piece.point_at(u)) for u in points]]])
        return Sites.join(found)

    def around(self, sites: Sites, count: int, near: float, rng: np.random.Generator) -> Sites:
        """The moves of each site in turn, within its piece: as many for each, and at most `count`.

        The share `near` of them is short. A move that fails leaves the site where it is.
        """
        found, most = np.repeat(sites.coordinates[:, None], count, axis=1), 0
        for index, rows, points in self.region.by_piece(sites):
            if self.region.pieces[index].movable:
                within, size = self._within[index], points.shape[1]
                moved = within.around(points, count, near, rng)
                ends, inside = within.settled(moved.reshape(-1, size), _REPAIRS)
                kept = inside.reshape(len(rows), -1, 1)
                most = max(most, moved.shape[1])
                found[rows, : moved.shape[1], :size] = np.where(
                    kept, ends.reshape(moved.shape), points[:, None]
                )
        return Sites(
            np.repeat(sites.pieces, most),
            found[:, :most].reshape(-1, found.shape[2]) if most else sites.coordinates[:0],
        )

    def pinned(self, sites: Sites) -> tuple[Region, Sites]:
        """A region with a piece for each site, which holds its steps, settings and branch."""
        pieces = []
        for index, point in zip(sites.pieces.tolist(), sites.coordinates, strict=True):
            chart = self.charts[index]
            piece, point = chart.piece, point[: chart.piece.domain.dimension]
            zeros = (Polynomial.variable(v + 1) - value for v, value in chart.exact(point).items())
            pins = [Constraint.of(-1, piece.to_local(zero)) for zero in zeros]
            pieces.append(replace(piece, domain=piece.domain.around(point, pins)))
        region = ContinuousRegion(self.region.statement, lambda: Decomposition(tuple(pieces)))
        return region, Sites(np.arange(len(sites)), sites.coordinates)
