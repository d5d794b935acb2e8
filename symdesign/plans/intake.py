"""Taking a user's design into the region: rounding errors are mended, and other faults named."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import inf
from typing import Any

from symdesign.check.points import Batch, holds
from symdesign.check.statement import Point, Statement
from symdesign.check.theorem import name_text, point_entries, rounded
from symdesign.compile.encoding import write_row
from symdesign.compile.space import Space
from symdesign.errors import InputError
from symdesign.plans.decimals import meet_constraints
from symdesign.plans.mending import Mender
from symdesign.plans.rows import table_points
from symdesign.results.plan import SHEET_DIGITS
from symdesign.state import Problem, Table

_NAMED_ROWS = 5  # in one message


@dataclass(frozen=True)
class Intake:
    """A design's distinct points as certificate entries, with their amounts, and what was moved."""

    entries: list[Any]
    amounts: list[int]
    notes: list[str]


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
                text = rounded(end, SHEET_DIGITS) if isinstance(end, Fraction) else shown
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

    mender = Mender(space)
    sites, distances = mender.locate([points[index] for index in outside])
    if far := [index for index, d in zip(outside, distances, strict=True) if d == inf]:
        raise _refusal(problem, statement, points[far[0]], labels(far))
    for index, entry in zip(outside, mender.entries(sites), strict=True):
        entries[index] = entry
    reach = max(distances.max(), mender.resolution)
    note = (
        f"Points a rounding error outside the region were moved into it, by about {reach:.1g} at"
        f" most, and the bounds are for the moved design: {_listed(labels(outside))}."
    )
    return Intake(entries, totals, [note])
