"""Factors that move in steps: the sites of the region that a lab can set."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import prod

import numpy as np

from symdesign.algebra.chebyshev import Series
from symdesign.algebra.fixed_point import Array
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Point
from symdesign.model.model import Model
from symdesign.region.domain import Constraint, Domain
from symdesign.region.lattice import Chart, FactorGrid, Lattice, unit_moves
from symdesign.region.region import ContinuousRegion, Decomposition
from symdesign.region.sites import Sites

_ON_STEP = 1e-7  # of a step: what rounding may leave of a whole number of them
_MOST_LISTED = 200_000  # settings of a piece's box that are tried one by one


@dataclass(frozen=True)
class FactorSteps:
    """The steps of a problem's factors, by each one's place in a point."""

    model: Model
    grids: dict[int, FactorGrid]

    @cached_property
    def charts(self) -> tuple[Chart, ...]:
        """One for each piece."""
        return tuple(Chart.of(piece, self.grids) for piece in self.model.region.pieces)

    def holds(self, point: Point) -> bool:
        """Whether a point lies on the steps, exactly."""
        return all(grid.holds(point[v]) for v, grid in self.grids.items())

    def _lattice(self, index: int) -> tuple[Lattice, Array]:
        """A piece's lattice, and which of its grids are real. The others only give a scale."""
        chart = self.charts[index]
        grids = (
            self.grids.get(v) or FactorGrid(Fraction(0), Fraction(np.abs(chart.slopes[v]).sum()))
            for v in chart.free
        )
        stepped = np.array([v in self.grids for v in chart.free], dtype=bool)
        return Lattice(chart, tuple(grids)), stepped

    def _at(self, index: int, ticks: Array) -> Sites:
        """The sites at the nearest whole ticks, if the other factors can bring them inside."""
        lattice, stepped = self._lattice(index)
        chart, domain = lattice.chart, self.model.region.pieces[index].domain
        points = lattice.coordinates(np.where(stepped, np.rint(ticks), ticks))
        if not stepped.all():
            frame = chart.frame / np.linalg.norm(chart.frame, axis=0)
            points = domain.approach(points, frame=frame[:, ~stepped])
        kept = domain.contains(points)
        for v in self.grids.keys() - chart.free:
            grid = self.grids[v]
            phase = float((chart.middle[v] - grid.origin) / grid.step % 1)
            count = points @ chart.slopes[v] / float(grid.step) + phase
            kept &= np.abs(count - np.rint(count)) < _ON_STEP
        return self.model.region.sites(index, points[kept])

    def settable(self, sites: Sites, around: bool = False) -> Sites:
        """The nearest sites on the steps, and if asked those `around` them, that are inside."""
        if not self.grids or not len(sites):
            return sites
        found = []
        for index, rows, points in self.model.region.by_piece(sites):
            piece = self.model.region.pieces[index]
            if not piece.movable:
                found.append(sites[rows[[self.holds(piece.point_at(u)) for u in points]]])
                continue
            lattice, stepped = self._lattice(index)
            moves = unit_moves(len(stepped))[: None if around else 1]
            ticks = lattice.ticks(points)[:, None] + moves[~moves[:, ~stepped].any(axis=1)]
            found.append(self._at(index, np.concatenate(list(ticks))))
        return Sites.join(found)

    def listed(self) -> Sites | None:
        """All sites on the steps, if every factor that can move has steps and they are few."""
        if not self.model.region.movable:
            return self.settable(self.model.region.samples)
        found, room = [], _MOST_LISTED // len(self.model.region.pieces)
        for index, piece in enumerate(self.model.region.pieces):
            lattice, stepped = self._lattice(index)
            if not stepped.all():
                return None
            ticks = lattice.ticks(piece.samples)
            margin = np.ptp(ticks, axis=0) / 4 + 1  # the samples may fall short of a corner
            ends = list(zip(np.floor(ticks.min(0) - margin), ticks.max(0) + margin, strict=True))
            if prod(high - low + 1 for low, high in ends) > room:
                return None
            shape = [int(high - low) + 1 for low, high in ends]
            grid = np.indices(shape).reshape(len(shape), prod(shape)).T
            found.append(self._at(index, grid + np.array([low for low, _ in ends])))
        return Sites.join(found)

    @cached_property
    def mixed(self) -> bool:
        """Whether some factors have steps while others can move freely."""
        pairs = zip(self.model.region.pieces, self.charts, strict=True)
        return bool(self.grids) and any(p.movable and {*c.free} - {*self.grids} for p, c in pairs)

    def pinned(self, sites: Sites) -> tuple[Model, Sites]:
        """The model with a piece for each site, in which its factors with steps cannot move."""
        model, pieces = self.model, []
        for index, point in zip(sites.pieces.tolist(), sites.coordinates, strict=True):
            piece, (lattice, stepped) = model.region.pieces[index], self._lattice(index)
            domain = piece.domain
            values = lattice.values(np.rint(lattice.ticks(point[: domain.dimension])))
            pins = [
                Constraint.of(-1, piece.to_local(Polynomial.variable(v + 1) - value))
                for v, value, held in zip(lattice.chart.free, values, stepped, strict=True)
                if held
            ]
            equalities = (*domain.equalities, *pins)
            shaping = [c.polynomial for c in (*domain.inequalities, *equalities)]
            series = Series.of(shaping, domain.variables)
            domain = Domain(domain.variables, domain.inequalities, equalities, series)
            pieces.append(replace(piece, domain=domain))
        regressors = tuple(model.regressors[index] for index in sites.pieces)
        region = ContinuousRegion(model.statement, lambda: Decomposition(tuple(pieces)))
        own = Sites(np.arange(len(sites)), sites.coordinates)
        return replace(model, region=region, regressors=regressors), own
