"""Taking a user's design into the region: rounding errors are mended, and other faults named."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import compress
from math import inf
from typing import Any

from symdesign.algebra.notation import setting_text, write_number, write_row
from symdesign.check.numbers import form_of
from symdesign.check.points import Batch, holds
from symdesign.check.statement import Point, Statement
from symdesign.check.theorem import name_text, point_entries, rounded
from symdesign.errors import InputError
from symdesign.model.model import Model
from symdesign.plans.rows import table_amounts, table_points
from symdesign.plans.snap_to_region import Snapper
from symdesign.problem import Problem, Table
from symdesign.problem.problem import forbidding_constraint, has_strict_comparisons
from symdesign.problem.tables import near
from symdesign.region.decimals import SHEET_DIGITS
from symdesign.wording import WARNING, first_few, option


@dataclass(frozen=True)
class Strays:
    """The distinct points that stay outside the region, each with the labels of its rows."""

    points: list[Point]
    labels: list[list[str]]
    settings: list[str]  # each point as text

    @property
    def first_labels(self) -> list[str]:
        """Where each point first stands."""
        return [labels[0] for labels in self.labels]

    @property
    def descriptions(self) -> list[str]:
        """Each point behind the labels of its rows."""
        pairs = zip(self.labels, self.settings, strict=True)
        return [f"{first_few(labels)} ({settings})" for labels, settings in pairs]


@dataclass(frozen=True)
class Intake:
    """A design's distinct points as certificate entries, with their amounts, and what was moved."""

    entries: list[Any]
    amounts: list[Any]
    notes: list[str]
    strays: Strays | None = None

    @property
    def design(self) -> dict[str, Any]:
        """As a certificate holds it."""
        share = 1 / sum(self.amounts, Fraction(0))
        texts = {amount: write_number(amount * share) for amount in set(self.amounts)}
        return {
            "kind": "points",
            "points": self.entries,
            "weights": [*map(texts.get, self.amounts)],
        }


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
    faults = ", and ".join(_faults(problem, statement, point)) or "it is none of the candidates"
    others = f" (also outside: {first_few(labels[1:])})" if labels[1:] else ""
    return InputError(
        f"{labels[0]}: the point {setting_text(statement, point)} is outside the region:"
        f" {faults}{others}. If the runs were made so, use {option('as_made')}: it proves their"
        " efficiency against the best design that may use these settings too"
    )


def forbidden_rows(problem: Problem, table: Table) -> dict[int, str]:
    """By its index, each row that breaks a `<`, `>` or `!=` by a tie, and what it breaks."""
    if not has_strict_comparisons(problem):
        return {}
    broken = {row: forbidding_constraint(problem, row, table.is_runs) for row in set(table.rows)}
    return {index: text for index, row in enumerate(table.rows) if (text := broken[row])}


def forbidden_warnings(statement: Statement, table: Table, forbidden: dict[int, str]) -> list[str]:
    """A warning that names such rows, if there are any."""
    if not forbidden:
        return []
    points = table_points(statement, table.converted(near))
    named = [
        f"{table.row_labels[index]} ({setting_text(statement, points[index])}) breaks {text}"
        for index, text in forbidden.items()
    ]
    return [f"{WARNING}These runs are forbidden, but were counted: {first_few(named)}."]


def take_in(problem: Problem, model: Model, table: Table, as_made: Container[int] = ()) -> Intake:
    """The table's design, in the region exactly. Equal rows become one point.

    The rows whose indices are `as_made` may lie outside it, and then stay where they are.
    """
    statement, amounts = model.statement, table_amounts(model.statement, table)
    every_point = table_points(statement, table)
    rows_of: dict[str, list[int]] = {}  # by text, which hashes faster than fractions
    for row, point in enumerate(every_point):
        rows_of.setdefault(form_of(point), []).append(row)
    groups = list(rows_of.values())
    points = [every_point[rows[0]] for rows in groups]
    entries: list[Any] = [write_row(statement, point) for point in points]
    totals = [sum([amounts[row] for row in rows]) for rows in groups]
    outside = [index for index, ok in enumerate(model.region.contains(points)) if not ok]
    if not outside:
        return Intake(entries, totals, [])

    def labels(some: Sequence[int]) -> list[str]:
        return [table.row_labels[row] for row in sorted(r for i in some for r in groups[i])]

    snapper = Snapper(model)
    may_stray = [any(row in as_made for row in groups[index]) for index in outside]
    sites, distances = snapper.locate([points[index] for index in outside], may_stray)
    is_near = distances < inf
    if refused := [i for i, a, b in zip(outside, is_near, may_stray, strict=True) if not (a or b)]:
        raise _refusal(problem, statement, points[refused[0]], labels(refused))
    notes, strays = [], None
    if close := list(compress(outside, is_near)):
        for index, entry in zip(close, snapper.entries(sites[is_near]), strict=True):
            entries[index] = entry
        reach = max(distances[is_near].max(), snapper.resolution)
        notes.append(
            f"Points a rounding error outside the region were moved into it, by about {reach:.1g}"
            f" at most, and the bounds are for the moved design: {first_few(labels(close))}."
        )
    if far := list(compress(outside, ~is_near)):
        strays = Strays(
            [points[index] for index in far],
            [labels([index]) for index in far],
            [setting_text(statement, points[index]) for index in far],
        )
    return Intake(entries, totals, notes, strays)
