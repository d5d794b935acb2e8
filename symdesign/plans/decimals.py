"""From sites in doubles to points that lie in the region exactly, and that a sheet can hold."""

from dataclasses import replace
from fractions import Fraction
from itertools import compress
from typing import Any

import numpy as np

from symdesign.algebra.fixed_point import Array, decade
from symdesign.algebra.notation import write_row
from symdesign.certify.exact_points import exact_points
from symdesign.check.statement import Point
from symdesign.criteria.objective import Objective
from symdesign.model.model import Model
from symdesign.region.faces import faces
from symdesign.region.lattice import Chart, FactorGrid
from symdesign.region.moves import Moves, PieceMoves
from symdesign.region.sites import Atoms, Sites
from symdesign.report.design import SHEET_DIGITS
from symdesign.report.plan import fits_a_sheet

MOST_PLACES = 13  # below a factor's width: doubles cannot tell finer moves from staying inside
_LOSS = 1e-10  # of efficiency, that short decimals may cost a whole plan
_WORST_LOSS = 1e-6  # that one site may cost if no finer decimals lie in the region, as at a cusp
_PUSHES = (1.0, 2.0, 4.0, 8.0, 32.0)  # ticks inward, for a corner where no neighbour is inside
_MOST_PAIRED = 16  # factors, of which any two may be rounded the other way at once
_MOST_TRIES = 12  # exact tests of one site at one number of places
_LONG_DIGITS = 45  # of a point that no decimals can stand for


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
    options, domain = _options(chart, ticks, points), chart.piece.domain
    ranged = [v - 1 for v in moves.region.statement.continuous if chart.slopes[v - 1].any()]
    untried = domain.contains(np.concatenate(list(options))).reshape(options.shape[:2])
    found: dict[int, tuple[Point, Array]] = {}
    for _ in range(_MOST_TRIES):
        rows = np.flatnonzero(untried.any(axis=1))
        firsts = untried[rows].argmax(axis=1)
        untried[rows, firsts] = False
        exact = list(map(chart.point, options[rows, firsts]))
        inside = moves.region.contains(exact)
        for row, first, point, ok in zip(rows.tolist(), firsts, exact, inside, strict=True):
            if ok and moves.holds(point) and all(fits_a_sheet(point[v]) for v in ranged):
                found[row], untried[row] = (point, options[row, first]), False
    return found


def completed(model: Model, moves: Moves, sites: Sites, entries: dict[int, Any]) -> list[Any]:
    """An entry for each site: the one given for its row, or else with all the digits it takes."""
    if rest := [row for row in range(len(sites)) if row not in entries]:
        left = sites[np.array(rest)]
        if model.region.movable and any(chart.grids for chart in moves.charts):
            region, own = moves.pinned(left)
            model, left = model.on(region, left.pieces), own
        entries = entries | dict(zip(rest, exact_points(model, left, _LONG_DIGITS), strict=True))
    return [entries[row] for row in range(len(sites))]


def short_entries(model: Model, moves: Moves, objective: Objective, plan: Atoms) -> list[Any]:
    """The certificate's entries for a plan's sites, in the fewest places that cost little."""
    entries, settled = {}, set()
    features, information = model.features(plan.sites), model.information(plan)
    value, allowed = objective.value(information), objective.degree * _LOSS / len(plan.weights)
    for index, rows, points in model.region.by_piece(plan.sites):
        for places in range(MOST_PLACES + 1 if model.region.pieces[index].movable else 0):
            found = nearest_decimals(moves, index, points, places)
            for position, (point, coordinates) in found.items():
                row = rows[position]
                new, old = model.regressors[index](coordinates[None])[0], features[row]
                changed = information + plan.weights[row] * (
                    np.outer(new, new) - np.outer(old, old)
                )
                reached = objective.value(changed)
                if reached >= value - objective.degree * _WORST_LOSS:
                    entries[row] = write_row(model.statement, point)
                if reached >= value - allowed:
                    settled.add(row)
                    information, value = changed, reached
            left = np.array([row not in settled for row in rows])
            rows, points = rows[left], points[left]
            if not left.any():
                break
    return completed(model, moves, plan.sites, entries)
