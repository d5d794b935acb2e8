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
from symdesign.model.model import Space
from symdesign.region.domain import Constraint, Domain
from symdesign.region.lattice import Chart, Dial, Lattice, unit_moves
from symdesign.region.sites import Sites

_ON_STEP = 1e-7  # of a step: what rounding may leave of a whole number of them
_MOST_LISTED = 200_000  # settings of a piece's box that are tried one by one


@dataclass(frozen=True)
class Dials:
    """The steps of a problem's factors, by each one's place in a point."""

    space: Space
    steps: dict[int, Dial]

    @cached_property
    def charts(self) -> tuple[Chart, ...]:
        """One for each piece."""
        return tuple(Chart.of(piece, self.steps) for piece in self.space.pieces)

    def holds(self, point: Point) -> bool:
        """Whether a point lies on the steps, exactly."""
        return all(dial.holds(point[v]) for v, dial in self.steps.items())

    def _lattice(self, index: int) -> tuple[Lattice, Array]:
        """A piece's lattice, and which of its dials are real. The others only give a scale."""
        chart = self.charts[index]
        dials = (
            self.steps.get(v) or Dial(Fraction(0), Fraction(np.abs(chart.slopes[v]).sum()))
            for v in chart.free
        )
        stepped = np.array([v in self.steps for v in chart.free], dtype=bool)
        return Lattice(chart, tuple(dials)), stepped

    def _at(self, index: int, ticks: Array) -> Sites:
        """The sites at the nearest whole ticks, if the other factors can bring them inside."""
        lattice, stepped = self._lattice(index)
        chart, domain = lattice.chart, self.space.pieces[index].domain
        points = lattice.coordinates(np.where(stepped, np.rint(ticks), ticks))
        if not stepped.all():
            frame = chart.frame / np.linalg.norm(chart.frame, axis=0)
            points = domain.approach(points, frame=frame[:, ~stepped])
        kept = domain.contains(points)
        for v in self.steps.keys() - chart.free:
            dial = self.steps[v]
            phase = float((chart.middle[v] - dial.origin) / dial.step % 1)
            count = points @ chart.slopes[v] / float(dial.step) + phase
            kept &= np.abs(count - np.rint(count)) < _ON_STEP
        return self.space.sites(index, points[kept])

    def settable(self, sites: Sites, around: bool = False) -> Sites:
        """The nearest sites on the steps, and if asked those `around` them, that are inside."""
        if not self.steps or not len(sites):
            return sites
        found = []
        for index, rows, points in self.space.by_piece(sites):
            piece = self.space.pieces[index]
            if piece.members is not None:
                found.append(sites[rows[[self.holds(piece.member(u)) for u in points]]])
                continue
            lattice, stepped = self._lattice(index)
            moves = unit_moves(len(stepped))[: None if around else 1]
            ticks = lattice.ticks(points)[:, None] + moves[~moves[:, ~stepped].any(axis=1)]
            found.append(self._at(index, np.concatenate(list(ticks))))
        return Sites.join(found)

    def listed(self) -> Sites | None:
        """All sites on the steps, if every factor that can move has steps and they are few."""
        found, room = [], _MOST_LISTED // len(self.space.pieces)
        for index, piece in enumerate(self.space.pieces):
            if piece.members is not None:
                return self.settable(self.space.samples)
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
        pairs = zip(self.space.pieces, self.charts, strict=True)
        return bool(self.steps) and any(p.movable and {*c.free} - {*self.steps} for p, c in pairs)

    def pinned(self, sites: Sites) -> tuple[Space, Sites]:
        """A space with a piece for each site, in which its factors with steps cannot move."""
        space, pieces = self.space, []
        for index, point in zip(sites.pieces.tolist(), sites.coordinates, strict=True):
            piece, (lattice, stepped) = space.pieces[index], self._lattice(index)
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
        regressors = tuple(space.regressors[index] for index in sites.pieces)
        region = replace(space.region, pieces=tuple(pieces))
        own = Sites(np.arange(len(sites)), sites.coordinates)
        return replace(space, region=region, regressors=regressors), own
