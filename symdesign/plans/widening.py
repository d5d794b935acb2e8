"""Runs that were made outside the region, and the wider region on which they are judged.

A certificate's design must lie in its region. So the region gains those runs' settings, as isolated
points, and nothing else changes: not the terms, not the criterion's data, not the prior runs.
"""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from symdesign.algebra.notation import write_number, write_row
from symdesign.certify.incumbent import Session
from symdesign.certify.setup import open_session
from symdesign.check.numbers import Number
from symdesign.check.points import batches
from symdesign.check.statement import Factor, Point
from symdesign.check.theorem import point_entries
from symdesign.errors import InputError
from symdesign.model.model import Space
from symdesign.plans.intake import Strays
from symdesign.plans.prior import require_near, require_weighted
from symdesign.problem import Problem
from symdesign.wording import first_few

# Each setting is a branch whose proof rewrites all the others, so time grows with their square.
_MOST_STRAYS = 200
_LEAST_SECONDS = 1e-3  # a time limit must be positive


def widened(problem: Problem, session: Session, strays: Strays) -> Session:
    """A session on the region together with the strays' settings. It has the time that is left."""
    space, points = session.space, strays.points
    require_weighted(space.statement, points, strays.first_labels)
    require_near(space, points, strays.first_labels)
    stated = dict(session.statement["problem"])
    members, are_many = space.pieces[0].members, len(points) > _MOST_STRAYS
    is_off = any(_is_off(factor, points) for factor in space.statement.factors.values())
    if members is not None and ("candidates" in stated or is_off or are_many):
        stated |= _as_candidates(space, [*members, *points])
    elif are_many:
        raise InputError(
            f"{len(points):,} settings lie outside the region, and at most {_MOST_STRAYS} can be"
            " judged as they were made: widen the problem's limits"
        )
    else:
        stated |= _with_branches(space, points)
    if _revives_a_term(space, points):
        stated["terms"] = _dependent_terms(space)
    seconds = max(session.solver.deadline - time.time(), _LEAST_SECONDS)
    settings = replace(session.settings, time_limit=seconds)
    wider = open_session(problem, settings, session.statement | {"problem": stated})
    return replace(wider, notes=session.notes)


def proviso(problem: Problem, space: Space, strays: Strays) -> str:
    """What the bounds are about, given the problem's own `space`."""
    text = (
        f"These runs lie outside the problem's limits, and were judged as they were made:"
        f" {first_few(strays.descriptions)}. So the region of the proof is the problem's together"
        " with their settings, and both bounds are against the best design there. Against the best"
        " design within the limits, the lower bound still holds, and the upper one need not."
    )
    if problem.criterion.name == "I" and problem.criterion.moments is None:
        text += " The stored K still averages over the problem's own region."
    if _revives_a_term(space, strays.points):
        text += (
            " At such a run a dropped term is not its combination, so the claim is for the kept"
            " terms alone."
        )
    return text


def _constant(number: Number) -> Any:
    written = write_number(number)
    return written if isinstance(written, str) else ["number", written]


def _is_off(factor: Factor, points: Sequence[Point]) -> bool:
    """Whether some point is off a factor's levels, or outside its range."""
    if factor.settings:
        return not all(map(factor.is_set_in, points))
    values: list[Any] = [point[factor.variables[0] - 1] for point in points]
    is_below = factor.low is not None and min(values) < factor.low
    return bool(is_below or (factor.high is not None and max(values) > factor.high))


def _unbounded(entry: dict[str, Any]) -> dict[str, Any]:
    return entry if "categories" in entry else {"name": entry["name"], "range": [None, None]}


def _as_candidates(space: Space, points: Sequence[Point]) -> dict[str, Any]:
    """The parts of a problem whose region is just these points."""
    return {
        "factors": list(map(_unbounded, space.statement.problem["factors"])),
        "candidates": [write_row(space.statement, point) for point in points],
        "constraints": [],
    }


def _with_branches(space: Space, points: Sequence[Point]) -> dict[str, Any]:
    """The parts of a problem whose one constraint is: the old region, or one of the points."""
    statement = space.statement
    factors, limits = [], []
    for entry, factor in zip(statement.problem["factors"], statement.factors.values(), strict=True):
        if not _is_off(factor, points):
            factors.append(entry)
            continue
        factors.append(_unbounded(entry))
        variable = ["factor", factor.name]
        if "levels" in entry:
            limits.append(["or", *(["==", variable, level] for level in entry["levels"])])
        else:
            ends = zip((">=", "<="), entry["range"], strict=True)
            limits += [[relation, variable, end] for relation, end in ends if end is not None]

    def equalities(point: Point) -> list[Any]:
        return [
            ["==", ["is", name, entry], "1"]
            if isinstance(entry, str)
            else ["==", ["factor", name], _constant(entry)]
            for name, entry in zip(statement.factors, point_entries(statement, point), strict=True)
        ]

    branches = [[*limits, *statement.problem["constraints"]], *map(equalities, points)]
    return {"factors": factors, "constraints": [["or", *(["and", *each] for each in branches)]]}


def _revives_a_term(space: Space, points: Sequence[Point]) -> bool:
    """Whether a term that the region drops differs from its combination at some point."""
    dependence = space.model.dependence()
    return any(min(batch.signs(dependence)) < 0 for batch in batches(points))


def _dependent_terms(space: Space) -> list[Any]:
    """The terms, with each dropped one replaced by its combination, so that it stays dropped.

    Otherwise a mixture that sums to 1.02 would seem to estimate an intercept beside its components.
    """
    terms, model = list(space.statement.problem["terms"]), space.model
    for index, mix in model.dropped.items():
        pairs = zip(mix, model.kept, strict=True)
        products = [["*", _constant(c), terms[kept]] for c, kept in pairs if c != 0]
        terms[index] = ["+", *products] if products else "0"
    return terms
