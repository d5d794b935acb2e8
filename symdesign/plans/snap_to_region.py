"""Moving points that lie a rounding error outside the region to points inside it.

Positions are doubles measured from the middle of the region, so that a narrow range far from 0
keeps its digits.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from symdesign.algebra.fixed_point import Array, rational
from symdesign.algebra.notation import write_row
from symdesign.check.statement import Point
from symdesign.model.model import Model
from symdesign.plans.decimals import completed
from symdesign.region.decimals import MOST_PLACES, SHEET_DIGITS, nearest_decimals
from symdesign.region.moves import Moves, PieceMoves
from symdesign.region.sites import Sites

# What counts as rounding, as shares of a factor's width on the region.
_ALWAYS = 1e-6  # the tolerance with which other tools meet a constraint
_NEVER = 1e-2  # 0.33 three times is still rounding
_LAST_PLACE = 0.99  # between those two, a move must be less than one unit of the last digit
_NOISE = 1e-14  # of an entry's own size: what a double loses when it is read to 15 digits
_FAR = 10**6  # widths from the middle: stands for any farther entry, which a double might not hold
_CLOSE = 1e-10  # of a width: how far a site may move to become decimals, a thousand finest places


def _last_place(value: Fraction) -> float:
    """One unit of a decimal's last digit. A number such as 1/3 is not rounded, and has none."""
    places = (k for k in range(SHEET_DIGITS + 1) if 10**k % value.denominator == 0)
    return 10.0 ** -next(places, np.inf)


class Snapper:
    """Finds the sites that rounded points stand for, and writes them exactly."""

    def __init__(self, model: Model) -> None:
        self.model, self.moves = model, Moves(model.region, {})
        self.origin = self.moves.charts[0].middle
        self.middles = np.array(
            [
                [float(a - b) for a, b in zip(chart.middle, self.origin, strict=True)]
                for chart in self.moves.charts
            ]
        )
        self.samples = self._positions(model.region.samples)
        self.sizes = np.abs(model.region.to_user(model.region.samples)).max(axis=0)
        # A constant has its size for a width, and a category's indicators cannot move.
        spans = np.ptp(self.samples, axis=0)
        self.widths = np.where(spans > 0, spans, np.where(self.sizes > 0, self.sizes, 1.0))
        for factor in model.statement.factors.values():
            if factor.categories:
                self.widths[np.array(factor.variables) - 1] = _ALWAYS

    @property
    def resolution(self) -> float:
        """By how much `entries` may move a site."""
        return float(_CLOSE * self.widths.max())

    def _positions(self, sites: Sites) -> Array:
        positions = self.middles[sites.pieces]
        for index, rows, points in self.model.region.by_piece(sites):
            positions[rows] += points @ self.moves.charts[index].slopes.T
        return np.asarray(positions)

    def _targets(self, points: Sequence[Sequence[Fraction]]) -> Array:
        columns = []
        for v, (origin, width) in enumerate(zip(self.origin, self.widths, strict=True)):
            far = _FAR * Fraction(max(width, self.sizes[v]))
            columns.append([float(max(min(point[v] - origin, far), -far)) for point in points])
        return np.array(columns).T

    def _nearest(self, index: int, targets: Array, reach: Array) -> tuple[Sites, Array]:
        """Sites of a piece near the targets, in units of `reach`, and whether they are inside."""
        chart = self.moves.charts[index]
        domain = chart.piece.domain
        if not domain.dimension:
            return self.model.region.sites(index, targets[:, :0]), np.ones(len(targets), dtype=bool)
        axes, triangle = np.linalg.qr(chart.slopes / reach[:, None])
        frame = np.linalg.inv(triangle)
        points = (targets - self.middles[index]) / reach @ axes @ frame.T
        points = domain.approach(points, frame=frame)
        if chart.grids:  # the piece leaves levels or categories open
            points = PieceMoves(chart).settled(points)[0]
        return self.model.region.sites(index, points), domain.contains(points)

    def _reaches(
        self, points: Sequence[Sequence[Fraction]], targets: Array, are_exact: Sequence[bool]
    ) -> tuple[Array, Array]:
        """How far each entry is first asked to move, and how far it may."""
        least = _ALWAYS * self.widths + _NOISE * self.sizes
        units = np.array([list(map(_last_place, point)) for point in points])
        units[np.array(are_exact)] = 0
        allowed = np.maximum(np.minimum(_LAST_PLACE * units, _NEVER * self.widths), least)
        # A short entry is more often exact than coarsely rounded, so at first it moves no more
        # than the row's longest, and a 0 or an entry at the end of its range does not move.
        at_end = np.array([[entry == 0 for entry in point] for point in points])
        for end in (self.samples.min(axis=0), self.samples.max(axis=0)):
            at_end |= np.abs(targets - end) <= _CLOSE * self.widths
        first = np.clip(units.min(axis=1, keepdims=True), least, allowed)
        return np.where(at_end, least, first), allowed

    def locate(self, points: Sequence[Point], are_exact: Sequence[bool]) -> tuple[Sites, Array]:
        """A site within rounding of each point, and its distance: inf where none is found.

        The last digits of a point that is exact are meant, and only a computer's noise is mended.
        """
        rows_given = [list(map(rational, point)) for point in points]
        targets = self._targets(rows_given)
        first, allowed = self._reaches(rows_given, targets, are_exact)
        closest = KDTree(self.samples / self.widths).query(targets / self.widths)[1]
        sites, placed = self.model.region.samples[closest], np.zeros(len(points), dtype=bool)
        for reaches in (first, allowed) if self.model.region.movable else ():
            kinds, groups = np.unique(reaches, axis=0, return_inverse=True)
            for index, chart in enumerate(self.moves.charts):
                fixed = ~chart.slopes.any(axis=1)
                fits = (np.abs(targets - self.middles[index]) <= allowed)[:, fixed].all(axis=1)
                for group in np.unique(groups.ravel()[fits & ~placed]):
                    rows = np.flatnonzero(fits & ~placed & (groups.ravel() == group))
                    found, inside = self._nearest(index, targets[rows], kinds[group])
                    moves = np.abs(self._positions(found) - targets[rows])
                    near = inside & (moves <= allowed[rows]).all(axis=1)
                    sites.pieces[rows[near]], placed[rows[near]] = index, True
                    sites.coordinates[rows[near]] = found.coordinates[near]
        moves = np.abs(self._positions(sites) - targets)
        return sites, np.where((moves <= allowed).all(axis=1), moves.max(axis=1), np.inf)

    def entries(self, sites: Sites) -> list[Any]:
        """The certificate's entries for sites: decimals that fit a sheet, if any are close."""
        entries = {}
        for index, rows, points in self.model.region.by_piece(sites):
            chart = self.moves.charts[index]
            if not chart.piece.movable or chart.piece.domain.equalities:
                continue
            found = nearest_decimals(self.moves, index, points, MOST_PLACES)
            for position, (point, coordinates) in found.items():
                move = np.abs(chart.slopes @ (coordinates - points[position]))
                if (move <= _CLOSE * self.widths).all():
                    entries[rows[position]] = write_row(self.model.statement, point)
        return completed(self.model, self.moves, sites, entries)
