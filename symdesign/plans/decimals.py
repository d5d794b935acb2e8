"""From sites in doubles to points that lie in the region exactly, and that a sheet can hold."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from symdesign.algebra.fixed_point import Array, decade
from symdesign.algebra.notation import write_row
from symdesign.certify.exact_points import exact_points
from symdesign.check.numbers import Number
from symdesign.check.points import admitted, batches
from symdesign.check.statement import Point, Statement
from symdesign.criteria.objective import Objective
from symdesign.region.faces import faces
from symdesign.region.lattice import Dial, Lattice, unit_moves
from symdesign.region.sites import Atoms, Sites
from symdesign.report.design import SHEET_DIGITS
from symdesign.report.plan import fits_a_sheet
from symdesign.search.factor_steps import Dials

MOST_PLACES = 13  # below a factor's width: doubles cannot tell finer moves from staying inside
_LOSS = 1e-10  # of efficiency, that short decimals may cost a whole plan
_WORST_LOSS = 1e-6  # that one site may cost if no finer decimals lie in the region, as at a cusp
_PUSHES = (1.0, 2.0, 4.0, 8.0, 32.0)  # ticks inward, for a corner where no neighbour is inside
_MOST_TRIES = 12  # exact tests of one site at one number of places
_LONG_DIGITS = 45  # of a point that no decimals can stand for


def meet_constraints(statement: Statement, points: Sequence[Point]) -> list[bool]:
    """Whether each point meets the ranges, levels and constraints, exactly."""
    return [ok for b in batches(points) for ok in admitted(statement, b.points, b.signs)]


def _lattice(dials: Dials, index: int, places: int) -> Lattice:
    """Decimals with so many places below each factor's width. A factor with steps keeps them."""
    chart = dials.charts[index]
    widths = {v: Fraction(2 * np.abs(chart.slopes[v]).sum()) for v in chart.free}
    decades = [decade(width) for width in widths.values()]
    units = []
    for v, own in zip(chart.free, decades, strict=True):
        # Factors of about one width get the same places, so that a sum of them can stay on a face.
        shared = max(other for other in decades if other <= own + 1)
        finest = decade(Fraction(abs(float(chart.offsets[v]))) + widths[v]) + 1 - SHEET_DIGITS
        unit = Fraction(10) ** max(shared - places, finest)
        units.append(dials.steps.get(v) or Dial(Fraction(0), unit))
    return Lattice(chart, tuple(units))


def _options(dials: Dials, lattice: Lattice, points: Array) -> Array:
    """Whole ticks near each point, as [point, option, dial], nearest first."""
    chart, ticks = lattice.chart, lattice.ticks(points)
    loose = np.array([v not in dials.steps for v in chart.free])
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
    dials: Dials, index: int, points: Array, places: int
) -> dict[int, tuple[Point, Array]]:
    """By row, a point of the region with short decimals near each of these, and its coordinates.

    A row is missing if none was found.
    """
    lattice, statement = _lattice(dials, index, places), dials.space.statement
    options = _options(dials, lattice, points)
    coordinates = lattice.coordinates(options)
    domain, varying = lattice.chart.piece.domain, np.abs(lattice.chart.slopes).sum(axis=1) > 0
    untried = domain.contains(np.concatenate(list(coordinates))).reshape(options.shape[:2])
    found: dict[int, tuple[Point, Array]] = {}
    for _ in range(_MOST_TRIES):
        rows = np.flatnonzero(untried.any(axis=1))
        firsts = untried[rows].argmax(axis=1)
        untried[rows, firsts] = False
        exact = [lattice.chart.point(lattice.values(ticks)) for ticks in options[rows, firsts]]
        inside = meet_constraints(statement, exact)
        for row, first, point, ok in zip(rows.tolist(), firsts, exact, inside, strict=True):
            entries: list[Number] = [e for e, moves in zip(point, varying, strict=True) if moves]
            if ok and dials.holds(point) and all(map(fits_a_sheet, entries)):
                found[row], untried[row] = (point, coordinates[row, first]), False
    return found


def completed(dials: Dials, sites: Sites, entries: dict[int, Any]) -> list[Any]:
    """An entry for each site: the one given for its row, or else with all the digits it takes."""
    if rest := [row for row in range(len(sites)) if row not in entries]:
        space, left = dials.space, sites[np.array(rest)]
        if dials.steps and space.pieces[0].members is None:
            space, left = dials.pinned(left)
        entries = entries | dict(zip(rest, exact_points(space, left, _LONG_DIGITS), strict=True))
    return [entries[row] for row in range(len(sites))]


def short_entries(dials: Dials, objective: Objective, plan: Atoms) -> list[Any]:
    """The certificate's entries for a plan's sites, in the fewest places that cost little."""
    space, entries, settled = dials.space, {}, set()
    features, information = space.features(plan.sites), space.information(plan)
    value, allowed = objective.value(information), objective.degree * _LOSS / len(plan.weights)
    for index, rows, points in space.by_piece(plan.sites):
        for places in range(MOST_PLACES + 1 if space.pieces[index].movable else 0):
            found = nearest_decimals(dials, index, points, places)
            for position, (point, coordinates) in found.items():
                row = rows[position]
                new, old = space.regressors[index](coordinates[None])[0], features[row]
                changed = information + plan.weights[row] * (
                    np.outer(new, new) - np.outer(old, old)
                )
                reached = objective.value(changed)
                if reached >= value - objective.degree * _WORST_LOSS:
                    entries[row] = write_row(space.statement, point)
                if reached >= value - allowed:
                    settled.add(row)
                    information, value = changed, reached
            left = np.array([row not in settled for row in rows])
            rows, points = rows[left], points[left]
            if not left.any():
                break
    return completed(dials, plan.sites, entries)
