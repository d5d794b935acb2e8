"""From sites in doubles to points that lie in the region exactly, and that a sheet can hold."""

from fractions import Fraction
from typing import Any

import numpy as np

from symdesign.algebra.fixed_point import Array, decade
from symdesign.algebra.notation import write_row
from symdesign.certify.exact_points import exact_points
from symdesign.check.numbers import Number
from symdesign.check.statement import Point
from symdesign.criteria.objective import Objective
from symdesign.region.faces import faces
from symdesign.region.lattice import FactorGrid, Lattice, unit_moves
from symdesign.region.sites import Atoms, Sites
from symdesign.report.design import SHEET_DIGITS
from symdesign.report.plan import fits_a_sheet
from symdesign.search.factor_steps import FactorSteps

MOST_PLACES = 13  # below a factor's width: doubles cannot tell finer moves from staying inside
_LOSS = 1e-10  # of efficiency, that short decimals may cost a whole plan
_WORST_LOSS = 1e-6  # that one site may cost if no finer decimals lie in the region, as at a cusp
_PUSHES = (1.0, 2.0, 4.0, 8.0, 32.0)  # ticks inward, for a corner where no neighbour is inside
_MOST_TRIES = 12  # exact tests of one site at one number of places
_LONG_DIGITS = 45  # of a point that no decimals can stand for


def _lattice(factor_steps: FactorSteps, index: int, places: int) -> Lattice:
    """Decimals with so many places below each factor's width. A factor with steps keeps them."""
    chart = factor_steps.charts[index]
    widths = {v: Fraction(2 * np.abs(chart.slopes[v]).sum()) for v in chart.free}
    decades = [decade(width) for width in widths.values()]
    units = []
    for v, own in zip(chart.free, decades, strict=True):
        # Factors of about one width get the same places, so that a sum of them can stay on a face.
        shared = max(other for other in decades if other <= own + 1)
        finest = decade(Fraction(abs(float(chart.offsets[v]))) + widths[v]) + 1 - SHEET_DIGITS
        unit = Fraction(10) ** max(shared - places, finest)
        units.append(factor_steps.grids.get(v) or FactorGrid(Fraction(0), unit))
    return Lattice(chart, tuple(units))


def _options(factor_steps: FactorSteps, lattice: Lattice, points: Array) -> Array:
    """Whole ticks near each point, as [point, option, grid], nearest first."""
    chart, ticks = lattice.chart, lattice.ticks(points)
    loose = np.array([v not in factor_steps.grids for v in chart.free])
    moves = unit_moves(len(loose))
    face = faces(chart.piece.domain, points)
    held = face.active & ~chart.piece.domain.equal
    inward = (lattice.ticks(points + (held[:, None] @ face.inverse)[:, 0]) - ticks) * loose
    inward /= np.abs(inward).max(axis=1, keepdims=True) + np.finfo(float).tiny
    pushed = ticks[:, None] + inward[:, None] * np.array(_PUSHES)[:, None]
    near = ticks[:, None] + moves[~moves[:, ~loose].any(axis=1)]
    options = np.rint(np.concatenate([near, pushed], axis=1))
    order = np.argsort(np.square(options - ticks[:, None]).sum(axis=2), axis=1, kind="stable")
    return np.take_along_axis(options, order[..., None], axis=1)


def nearest_decimals(
    factor_steps: FactorSteps, index: int, points: Array, places: int
) -> dict[int, tuple[Point, Array]]:
    """By row, a point of the region with short decimals near each of these, and its coordinates.

    A row is missing if none was found.
    """
    lattice = _lattice(factor_steps, index, places)
    options = _options(factor_steps, lattice, points)
    coordinates = lattice.coordinates(options)
    domain, varying = lattice.chart.piece.domain, np.abs(lattice.chart.slopes).sum(axis=1) > 0
    untried = domain.contains(np.concatenate(list(coordinates))).reshape(options.shape[:2])
    found: dict[int, tuple[Point, Array]] = {}
    for _ in range(_MOST_TRIES):
        rows = np.flatnonzero(untried.any(axis=1))
        firsts = untried[rows].argmax(axis=1)
        untried[rows, firsts] = False
        exact = [lattice.chart.point(lattice.values(ticks)) for ticks in options[rows, firsts]]
        inside = factor_steps.model.region.contains(exact)
        for row, first, point, ok in zip(rows.tolist(), firsts, exact, inside, strict=True):
            entries: list[Number] = [e for e, moves in zip(point, varying, strict=True) if moves]
            if ok and factor_steps.holds(point) and all(map(fits_a_sheet, entries)):
                found[row], untried[row] = (point, coordinates[row, first]), False
    return found


def completed(factor_steps: FactorSteps, sites: Sites, entries: dict[int, Any]) -> list[Any]:
    """An entry for each site: the one given for its row, or else with all the digits it takes."""
    if rest := [row for row in range(len(sites)) if row not in entries]:
        model, left = factor_steps.model, sites[np.array(rest)]
        if factor_steps.grids and model.region.movable:
            model, left = factor_steps.pinned(left)
        entries = entries | dict(zip(rest, exact_points(model, left, _LONG_DIGITS), strict=True))
    return [entries[row] for row in range(len(sites))]


def short_entries(factor_steps: FactorSteps, objective: Objective, plan: Atoms) -> list[Any]:
    """The certificate's entries for a plan's sites, in the fewest places that cost little."""
    model, entries, settled = factor_steps.model, {}, set()
    features, information = model.features(plan.sites), model.information(plan)
    value, allowed = objective.value(information), objective.degree * _LOSS / len(plan.weights)
    for index, rows, points in model.region.by_piece(plan.sites):
        for places in range(MOST_PLACES + 1 if model.region.pieces[index].movable else 0):
            found = nearest_decimals(factor_steps, index, points, places)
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
    return completed(factor_steps, plan.sites, entries)
