"""From points in doubles to short decimals, fit for a sheet, that lie in the region exactly."""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import compress

import numpy as np

from symdesign.algebra.fixed_point import Array, decade
from symdesign.check.numbers import Number
from symdesign.check.statement import Point
from symdesign.check.theorem import rounded
from symdesign.region.faces import faces
from symdesign.region.lattice import Chart, FactorGrid
from symdesign.region.moves import Moves, PieceMoves

SHEET_DIGITS = 15  # that a spreadsheet keeps
MOST_PLACES = 13  # below a factor's width: doubles cannot tell finer moves from staying inside
_PUSHES = (1.0, 2.0, 4.0, 8.0, 32.0)  # units inward, for a corner where no neighbour is inside
_MOST_PAIRED = 16  # factors, of which any two may be rounded the other way at once
_MOST_TRIES = 12  # exact tests of one point at one number of places
_CHUNK = 200  # points whose neighbouring decimals are held at once


@lru_cache(maxsize=1024)  # a plan repeats its settings
def is_short(number: Number) -> bool:
    """Whether a spreadsheet holds this number exactly."""
    return isinstance(number, Fraction) and Fraction(rounded(number, SHEET_DIGITS)) == number


def _in_decimals(chart: Chart, places: int) -> tuple[Chart, Array]:
    """Decimals with so many places below each loose factor's width, and a move by each unit."""
    widths = {v: Fraction(2 * np.abs(chart.slopes[v]).sum()) for v in chart.free}
    decades, grids = [decade(width) for width in widths.values()], {}
    for v, own in compress(zip(chart.free, decades, strict=True), chart.loose):
        # Factors of about one width get the same places, so that a sum of them can stay on a face.
        shared = max(other for other in decades if other <= own + 1)
        finest = decade(Fraction(abs(float(chart.offsets[v]))) + widths[v]) + 1 - SHEET_DIGITS
        grids[v] = FactorGrid(Fraction(0), Fraction(10) ** max(shared - places, finest))
    ticks = chart.frame[:, chart.loose] * [float(grid.step) for grid in grids.values()]
    return replace(chart, grids={**chart.grids, **grids}), ticks.T


def _options(chart: Chart, ticks: Array, points: Array) -> Array:
    """Points on the grids near each point, as [point, option, axis], nearest first."""
    domain, counting = chart.piece.domain, np.linalg.pinv(ticks)
    face = faces(domain, points)
    inward = ((face.active & ~domain.equal)[:, None] @ face.inverse) @ counting
    inward /= np.abs(inward).max(axis=2, keepdims=True, initial=0.0) + np.finfo(float).tiny
    singles = np.concatenate([ticks, -ticks])
    first, second = np.triu_indices(len(singles) if len(ticks) <= _MOST_PAIRED else 0, 1)
    near = np.concatenate([0 * points[:1], singles, singles[first] + singles[second]])
    pushed = np.array(_PUSHES)[:, None] * inward @ ticks
    options = np.concatenate([points[:, None] + near, points[:, None] + pushed], axis=1)
    options = PieceMoves(chart).rounded(np.concatenate(list(options))).reshape(options.shape)
    distances = np.square((options - points[:, None]) @ counting).sum(axis=2)
    return np.take_along_axis(options, np.argsort(distances, kind="stable")[..., None], axis=1)


def nearest_decimals(
    moves: Moves, index: int, points: Array, places: int
) -> dict[int, tuple[Point, Array]]:
    """By row, a point of the region with short decimals near each of these, and its coordinates.

    A row is missing if none was found.
    """
    chart, ticks = _in_decimals(moves.charts[index], places)
    ranged = [v - 1 for v in moves.region.statement.continuous if chart.slopes[v - 1].any()]
    found: dict[int, tuple[Point, Array]] = {}

    def attempt(rows: Array, options: Array) -> None:
        untried = chart.piece.domain.contains(np.concatenate(options)).reshape(options.shape[:2])
        for _ in range(_MOST_TRIES):
            some = np.flatnonzero(untried.any(axis=1))
            firsts = untried[some].argmax(axis=1)
            untried[some, firsts] = False
            exact = list(map(chart.point, options[some, firsts]))
            for k, first, point, ok in zip(
                some, firsts, exact, moves.region.contains(exact), strict=True
            ):
                if ok and moves.holds(point) and all(is_short(point[v]) for v in ranged):
                    found[int(rows[k])], untried[k] = (point, options[k, first]), False

    attempt(np.arange(len(points)), PieceMoves(chart).rounded(points)[:, None])
    left = np.setdiff1d(np.arange(len(points)), list(found))
    for start in range(0, len(left), _CHUNK):
        attempt(rows := left[start : start + _CHUNK], _options(chart, ticks, points[rows]))
    return found
