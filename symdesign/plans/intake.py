"""Taking a user's design into the region: rounding errors are mended, and other faults named."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from symdesign.check.points import Batch, holds
from symdesign.check.statement import Point, Statement
from symdesign.check.theorem import name_text, point_entries, rounded
from symdesign.compile.encoding import write_row
from symdesign.compile.space import Sites, Space
from symdesign.compile.wide import Array
from symdesign.errors import InputError
from symdesign.plans.chart import Chart
from symdesign.plans.decimals import MOST_PLACES, long_entries, meet_constraints, nearest_decimals
from symdesign.plans.dials import Dials
from symdesign.plans.rows import table_points
from symdesign.state import Problem, Table

# What counts as rounding, as shares of a factor's width on the region.
_ALWAYS = 1e-6  # the tolerance with which other tools meet a constraint
_NEVER = 1e-2  # 0.33 three times is still rounding
_LAST_PLACE = 0.99  # between those two, a move must be less than one unit of the last digit
_NOISE = 1e-14  # of a double's own size
_FAR = Fraction(10**100)  # stands for any larger entry, which a double might not hold
_CHUNK = 1000  # points whose neighbouring decimals are held at once
_NAMED_ROWS = 5


@dataclass(frozen=True)
class Intake:
    """A design's distinct points as certificate entries, with their amounts, and what was moved."""

    entries: list[Any]
    amounts: list[int]
    notes: list[str]


def _last_place(value: Any) -> float:
    """One unit of a decimal's last digit. A number such as 1/3 is not rounded, and has none."""
    denominator = value.denominator
    places = (k for k in range(16) if 10**k % denominator == 0)
    return 10.0 ** -next(places, np.inf)


def _widths(space: Space, users: Array) -> Array:
    """Each variable's width on the region; its size if it is constant, and 0 for a category's."""
    widths = np.where(np.ptp(users, axis=0) > 0, np.ptp(users, axis=0), np.abs(users[0]))
    widths[widths == 0] = 1.0
    for factor in space.statement.factors.values():
        if factor.categories:
            widths[np.array(factor.variables) - 1] = _ALWAYS
    return np.asarray(widths)


def _nearest(chart: Chart, targets: Array, reach: Array) -> tuple[Array, Array]:
    """Points of a piece near the targets, in units of `reach`, and whether they got there."""
    domain = chart.piece.domain
    if not domain.dimension:
        return np.zeros((len(targets), 0)), np.ones(len(targets), dtype=bool)
    axes, triangle = np.linalg.qr(chart.slopes / reach[:, None])
    frame = np.linalg.inv(triangle)
    points = (targets - chart.piece.to_user(np.zeros(domain.dimension))) / reach @ axes @ frame.T
    points = domain.approach(points, frame=frame)
    return points, domain.contains(points)


def _locate(dials: Dials, points: Sequence[Point]) -> tuple[Sites, Array]:
    """A site within rounding of each point, and its distance. Where none is found, that is inf."""
    space = dials.space
    targets = np.array([[float(max(min(x, _FAR), -_FAR)) for x in point] for point in points])
    users = space.to_user(space.samples)
    widths = _widths(space, users)
    least = _ALWAYS * widths + _NOISE * np.abs(users).max(axis=0)
    units = np.array([list(map(_last_place, point)) for point in points])
    allowed = np.maximum(np.minimum(_LAST_PLACE * units, _NEVER * widths), least)
    sites = space.samples[KDTree(users / widths).query(targets / widths)[1]]
    placed = np.zeros(len(points), dtype=bool)

    # A short entry is more often exact than coarsely rounded, so at first it moves no more than the
    # row's longest, and an entry at the end of its range does not move.
    at_end = (targets == users.min(axis=0)) | (targets == users.max(axis=0)) | (targets == 0)
    first = np.where(at_end, least, np.clip(units.min(axis=1, keepdims=True), least, allowed))
    for reaches in (first, allowed) if space.pieces[0].members is None else ():
        kinds, groups = np.unique(reaches, axis=0, return_inverse=True)
        for index, chart in enumerate(dials.charts):
            fixed = ~chart.slopes.any(axis=1)
            middle = chart.piece.to_user(np.zeros(chart.piece.domain.dimension))
            open_rows = (np.abs(targets - middle) <= allowed)[:, fixed].all(axis=1) & ~placed
            for group in np.unique(groups.ravel()[open_rows]):
                rows = np.flatnonzero(open_rows & (groups.ravel() == group))
                found, inside = _nearest(chart, targets[rows], kinds[group])
                moves = np.abs(chart.piece.to_user(found) - targets[rows])
                near = inside & (moves <= allowed[rows]).all(axis=1)
                sites.pieces[rows[near]], placed[rows[near]] = index, True
                sites.coordinates[rows[near]] = space.sites(index, found[near]).coordinates
    moves = np.abs(space.to_user(sites) - targets)
    return sites, np.where((moves <= allowed).all(axis=1), moves.max(axis=1), np.inf)


def _faults(problem: Problem, statement: Statement, point: Point) -> Iterator[str]:
    """What a point breaks."""
    entries: list[Any] = point_entries(statement, point)
    for declared, factor, entry in zip(
        problem.factors, statement.factors.values(), entries, strict=True
    ):
        if factor.settings and not factor.categories and (entry,) not in factor.settings:
            yield f"{name_text(factor.name)} is none of its levels"
        for end, shown, sign in (
            (factor.low, declared.low, ">="),
            (factor.high, declared.high, "<="),
        ):
            if end is not None and (entry < end if sign == ">=" else entry > end):
                text = rounded(end, 15) if isinstance(end, Fraction) else shown
                yield f"it breaks the range's end {name_text(factor.name)} {sign} {text}"
    signs = Batch([point]).signs
    for text, condition in zip(problem.constraint_texts, statement.constraints, strict=True):
        if not holds(condition, signs)[0]:
            yield f"it breaks the constraint {text}"


def _refusal(problem: Problem, statement: Statement, point: Point, labels: list[str]) -> InputError:
    settings = ", ".join(
        f"{name_text(name)} = {entry if isinstance(entry, str) else rounded(entry)}"
        for name, entry in zip(statement.factors, point_entries(statement, point), strict=True)
    )
    faults = ", and ".join(_faults(problem, statement, point)) or "it is none of the candidates"
    others = f" (also outside: {_listed(labels[1:])})" if labels[1:] else ""
    return InputError(f"{labels[0]}: the point {settings} is outside the region: {faults}{others}")


def _listed(labels: Sequence[str]) -> str:
    more = len(labels) - _NAMED_ROWS
    return ", ".join(labels[:_NAMED_ROWS]) + (f" and {more:,} more" if more > 0 else "")


def _entries(dials: Dials, sites: Sites) -> list[Any]:
    """The certificate's entries for sites: decimals if there are any that near."""
    space, entries = dials.space, {}
    for index, rows, points in space.by_piece(sites):
        piece = space.pieces[index]
        for start in range(0, len(rows) * (piece.movable and not piece.domain.equalities), _CHUNK):
            found = nearest_decimals(dials, index, points[start : start + _CHUNK], MOST_PLACES)
            for position, (point, _) in found.items():
                entries[rows[start + position]] = write_row(space.statement, point)
    if rest := [row for row in range(len(sites)) if row not in entries]:
        entries |= dict(zip(rest, long_entries(dials, sites[np.array(rest)]), strict=True))
    return [entries[row] for row in range(len(sites))]


def _inside(statement: Statement, points: Sequence[Point]) -> list[bool]:
    inside = meet_constraints(statement, points)
    if statement.candidates is None:
        return inside
    listed = set(statement.candidates)
    return [ok and point in listed for ok, point in zip(inside, points, strict=True)]


def take_in(problem: Problem, space: Space, table: Table) -> Intake:
    """The table's design, in the region exactly. Equal rows become one point."""
    statement, amounts = space.statement, table.amounts
    every_point = table_points(statement, table)
    rows_of: dict[tuple[Any, ...], list[int]] = {}  # by text, which hashes faster than fractions
    for row, point in enumerate(every_point):
        rows_of.setdefault(tuple(write_row(statement, point)), []).append(row)
    entries, groups = list(map(list, rows_of)), list(rows_of.values())
    points = [every_point[rows[0]] for rows in groups]
    totals = [sum([amounts[row] for row in rows]) for rows in groups]
    outside = [index for index, ok in enumerate(_inside(statement, points)) if not ok]
    if not outside:
        return Intake(entries, totals, [])

    def labels(some: Sequence[int]) -> list[str]:
        return [table.row_labels[row] for row in sorted(r for i in some for r in groups[i])]

    dials = Dials(space, {})
    sites, distances = _locate(dials, [points[index] for index in outside])
    if far := [index for index, d in zip(outside, distances, strict=True) if d == np.inf]:
        raise _refusal(problem, statement, points[far[0]], labels(far))
    for index, entry in zip(outside, _entries(dials, sites), strict=True):
        entries[index] = entry
    scale = _widths(space, space.to_user(space.samples)).max()
    reach = max(distances.max(), 10.0 ** (1 - MOST_PLACES) * scale)
    note = (
        f"Points a rounding error outside the region were moved into it, by about {reach:.1g} at"
        f" most, and the bounds are for the moved design: {_listed(labels(outside))}."
    )
    return Intake(entries, totals, [note])
