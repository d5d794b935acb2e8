"""Runs that were made outside the region, and the wider region on which they are judged.

A certificate's design must lie in its region. So the region gains those runs' settings, as isolated
points, and nothing else changes: not the terms, not the criterion's data, not the prior runs.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from symdesign.algebra.notation import write_constant, write_row
from symdesign.certify.setup import PATIENCE, Setup, set_up
from symdesign.check.points import batches
from symdesign.check.statement import Factor, Point
from symdesign.check.theorem import point_entries
from symdesign.errors import InputError
from symdesign.model.model import Model
from symdesign.plans.intake import Strays
from symdesign.plans.prior import require_near, require_weighted
from symdesign.problem import Problem
from symdesign.region.finite import FiniteRegion
from symdesign.wording import first_few

# Each setting is a branch whose proof rewrites all the others, so time grows with their square.
_MOST_STRAYS = 200


def widened(problem: Problem, setup: Setup, strays: Strays) -> Setup:
    """The problem, set up on the region together with the strays' settings."""
    model, points = setup.model, strays.points
    require_weighted(model.statement, points, strays.first_labels)
    require_near(model, points, strays.first_labels)
    stated = dict(setup.document["problem"])
    region, are_many = model.region, len(points) > _MOST_STRAYS
    is_off = any(_is_off(factor, points) for factor in model.statement.factors.values())
    if isinstance(region, FiniteRegion) and ("candidates" in stated or is_off or are_many):
        stated |= _as_candidates(model, [*region.points, *points])
    elif are_many:
        raise InputError(
            f"{len(points):,} settings lie outside the region, and at most {_MOST_STRAYS} can be"
            " judged as they were made: widen the problem's limits"
        )
    else:
        stated |= _with_branches(model, points)
    if _revives_a_term(model, points):
        stated["terms"] = _dependent_terms(model)
    wider = set_up(
        problem,
        setup.settings,
        setup.document | {"problem": stated},
        PATIENCE if setup.divided else math.inf,
    )
    return replace(wider, notes=setup.notes)


def proviso(problem: Problem, model: Model, strays: Strays) -> str:
    """What the bounds are about, given the problem's own `model`."""
    text = (
        f"These runs lie outside the problem's limits, and were judged as they were made:"
        f" {first_few(strays.descriptions)}. So the region of the proof is the problem's together"
        " with their settings, and both bounds are against the best design there. Against the best"
        " design within the limits, the lower bound still holds, and the upper one need not."
    )
    if "moments" in model.statement.problem["criterion"] and problem.criterion.moments is None:
        text += " The stored K still averages over the problem's own region."
    if _revives_a_term(model, strays.points):
        text += (
            " At such a run a dropped term is not its combination, so the claim is for the kept"
            " terms alone."
        )
    return text


def _is_off(factor: Factor, points: Sequence[Point]) -> bool:
    """Whether some point is off a factor's levels, or outside its range."""
    if factor.settings:
        return not all(map(factor.is_set_in, points))
    values: list[Any] = [point[factor.variables[0] - 1] for point in points]
    is_below = factor.low is not None and min(values) < factor.low
    return bool(is_below or (factor.high is not None and max(values) > factor.high))


def _unbounded(entry: dict[str, Any]) -> dict[str, Any]:
    return entry if "categories" in entry else {"name": entry["name"], "range": [None, None]}


def _as_candidates(model: Model, points: Sequence[Point]) -> dict[str, Any]:
    """The parts of a problem whose region is just these points."""
    return {
        "factors": list(map(_unbounded, model.statement.problem["factors"])),
        "candidates": [write_row(model.statement, point) for point in points],
        "constraints": [],
    }


def _with_branches(model: Model, points: Sequence[Point]) -> dict[str, Any]:
    """The parts of a problem whose one constraint is: the old region, or one of the points."""
    statement = model.statement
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
            else ["==", ["factor", name], write_constant(entry)]
            for name, entry in zip(statement.factors, point_entries(statement, point), strict=True)
        ]

    branches = [[*limits, *statement.problem["constraints"]], *map(equalities, points)]
    return {"factors": factors, "constraints": [["or", *(["and", *each] for each in branches)]]}


def _revives_a_term(model: Model, points: Sequence[Point]) -> bool:
    """Whether a term that the region drops differs from its combination at some point."""
    dependence = model.exact.dependence()
    return any(min(batch.signs(dependence)) < 0 for batch in batches(points))


def _dependent_terms(model: Model) -> list[Any]:
    """The terms, with each dropped one replaced by its combination, so that it stays dropped.

    Otherwise a mixture that sums to 1.02 would seem to estimate an intercept beside its components.
    """
    terms, exact = list(model.statement.problem["terms"]), model.exact
    for index, mix in exact.dropped.items():
        pairs = zip(mix, exact.kept, strict=True)
        products = [["*", write_constant(c), terms[kept]] for c, kept in pairs if c != 0]
        terms[index] = ["+", *products] if products else "0"
    return terms
