"""From a problem and a number of runs to a proven plan."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from symdesign.algebra.notation import write_rational
from symdesign.certify.incumbent import own_work
from symdesign.check.design import read_points
from symdesign.check.theorem import AGAINST_PLANS
from symdesign.criteria.anchored import is_partial
from symdesign.criteria.objective import Objective
from symdesign.errors import InputError
from symdesign.model.model import Space
from symdesign.plans.decimals import short_entries
from symdesign.plans.interior import open_for_runs
from symdesign.plans.prior import (
    MOST_RUNS,
    least_runs,
    open_with_prior,
    read_prior,
    summed_information,
)
from symdesign.plans.reference_optimum import Yardstick, design_entry
from symdesign.plans.rows import steps_of
from symdesign.problem import Problem
from symdesign.region.sites import Atoms
from symdesign.relax.solvers import OutOfTime
from symdesign.report.design import SHEET_DIGITS
from symdesign.report.plan import Plan
from symdesign.report.solution import Solution
from symdesign.search.annealing import ROUNDS, PlanSearch
from symdesign.search.factor_steps import Dials
from symdesign.search.regularised import Guarded, ridged
from symdesign.search.swaps import Scorer
from symdesign.settings import Settings, Stop, read_count
from symdesign.wording import located

_PROOF_SHARE = 0.75  # of the time limit, so that a hard proof leaves time to search for the plan
_COLLAPSE = 1e-4  # of efficiency: a plan proven this much worse than it seemed has collapsed
_DEFAULT_STRIDES = 12  # from the least number of runs, to at least twice the terms
_REGULAR_NOTE = (
    "A singular plan would be more efficient, but only at points that the sheet cannot hold"
    " exactly. To predict at one point, state that point in short decimals."
)


def _require_enough(space: Space, runs: int) -> None:
    if runs >= (least := least_runs(space)):
        return
    reason = f"the model has {space.size} terms"
    if space.statement.prior:
        reason += f", and the runs already made determine {space.size - least} of them"
    raise InputError(f"{reason}, so a plan needs at least {least} runs, not {runs}")


def _scorer(space: Space, objective: Objective, runs: int, regular: bool) -> Scorer:
    prior = np.zeros((space.size, space.size))
    if made := space.statement.prior:
        prior = summed_information(space, made).floats()
    name = space.statement.problem["criterion"]["name"]
    aim = Guarded(space, objective, prior / runs) if regular else objective
    return Scorer(ridged(space, aim), runs, prior, name in ("D", "G"))


def _search(yardstick: Yardstick, search: PlanSearch, optimum: Atoms, deadline: float) -> Stop:
    """Search until the work is done or cut short. There is a plan in either case."""
    session = yardstick.session
    session.report(f"searching for a plan of {search.scorer.runs} runs")
    rounds = search.run(optimum)
    next(rounds)
    if yardstick.stop is Stop.INTERRUPTED:
        return yardstick.stop
    search.pause = replace(session.solver, deadline=deadline).check_time
    try:
        for done, _ in enumerate(rounds, 1):
            session.report(f"searching for a plan of {search.scorer.runs} runs: {done}/{ROUNDS}")
    except OutOfTime:
        return Stop.TIME_LIMIT
    except KeyboardInterrupt:
        return Stop.INTERRUPTED
    return yardstick.stop


def _certified(yardstick: Yardstick, search: PlanSearch) -> dict[str, Any]:
    """The certificate of the best plan, in decimals."""
    scorer = search.scorer
    entries = short_entries(search.dials, scorer.objective, search.best)
    return yardstick.certify(
        design_entry(entries, search.counts(search.best).tolist()), scorer.runs
    )


def _gap(document: dict[str, Any]) -> Fraction:
    return Fraction(document["claim"]["gap"])


def _has_collapsed(search: PlanSearch, optimum: Atoms, document: dict[str, Any]) -> bool:
    """Whether a singular plan is worth nothing, or less than it seemed.

    Rounding can cost it its worth, as when c needs an irrational point.
    """
    objective = search.scorer.objective
    behind = objective.value(search.space.information(optimum)) - search.found[0][0]
    expected = np.exp(-max(behind, 0.0) / objective.degree)
    is_short = search.is_singular(search.best) and bool(1 - _gap(document) < expected - _COLLAPSE)
    return is_short or _gap(document) == 1


def _worthless(dials: Dials) -> InputError:
    """The refusal of a plan whose efficiency is 0."""
    if dials.steps:
        return InputError(
            "no plan on the factors' steps was found that can estimate every term: choose finer"
            " steps, or a smaller model"
        )
    return InputError(
        "no plan was found that can estimate every term and keeps to the constraints as written:"
        " loosen a '<', '>' or '!=', or choose a smaller model"
    )


def _notes(problem: Problem, dials: Dials, plan: Plan, is_optimal: bool) -> Iterator[str]:
    if made := len(dials.space.statement.prior):
        yield f"These runs add to the {made} already made, and the efficiency counts them all."
    if not is_optimal:
        yield AGAINST_PLANS
    if dials.steps:
        names = [factor.name for factor in problem.factors if factor.step is not None]
        steps = ", ".join(
            f"{name} by {write_rational(dial.step)} from {write_rational(dial.origin)}"
            for name, dial in zip(names, dials.steps.values(), strict=True)
        )
        yield f"The runs keep to the steps ({steps}); the best design need not."
    if inexact := plan._rounded_runs:
        yield (
            f"No decimals lie in the region at {inexact} of the runs. The sheet rounds them to"
            f" {SHEET_DIGITS} digits, and the proof is about the points in the certificate."
        )


def _plan(problem: Problem, yardstick: Yardstick, runs: int, deadline: float) -> Solution:
    session = yardstick.session
    with located("for a plan, whose runs keep to '<', '>' and '!=' as written"):
        allowed, optimum = open_for_runs(problem, yardstick)
    space, objective, settings = allowed.space, allowed.objective, session.settings
    dials = Dials(space, steps_of(problem, space.statement))
    rng, documents = np.random.default_rng([settings.seed, runs]), []
    for regular in (False, True):
        search = PlanSearch(dials, _scorer(space, objective, runs, regular), rng, regular)
        stop = _search(yardstick, search, optimum, deadline)
        documents.append(_certified(yardstick, search))
        if (
            regular
            or stop is Stop.INTERRUPTED
            or not _has_collapsed(search, optimum, documents[-1])
        ):
            break
    document = min(documents, key=_gap)
    # Where the proof fell short, a regular plan may be better than its bound.
    is_known = search.is_singular(search.best) or yardstick.stop is Stop.REACHED
    if _gap(document) == 1 and is_known and stop is not Stop.INTERRUPTED:
        raise _worthless(dials)
    design = read_points(document["design"], space.statement)
    counts = [round(float(weight) * runs) for weight in design.weights]
    # The order has a stream of its own, so that it does not depend on how long the search ran.
    order = np.random.default_rng(settings.seed).permutation(np.repeat(range(len(counts)), counts))
    plan = Plan._in_order(space.statement, design, order.tolist(), settings.digits)
    notes = [*session.notes, *_notes(problem, dials, plan, "rival" not in document)]
    if document is not documents[0] and is_partial(objective, space.size) and not dials.steps:
        notes.append(_REGULAR_NOTE)
    session.report("checking the certificate")
    return Solution._of(problem, document, stop, notes, settings.digits, plan)


@own_work()
def solve_plans(
    problem: Problem, settings: Settings, counts: Sequence[int] | None, augment: object = None
) -> list[Solution]:
    """A plan for each number of runs; by default, for a range that starts at the least.

    The time limit holds for each. Unless runs are already made, they share one proof.
    """
    counts = counts and sorted({read_count("the number of runs", n, 1, MOST_RUNS) for n in counts})
    made = read_prior(augment, problem)
    hurried = replace(settings, time_limit=settings.time_limit * _PROOF_SHARE)
    start, added = time.time(), counts[0] if counts else 1
    session = open_with_prior(problem, hurried, made, added)
    if counts is None:
        least = least_runs(session.space)
        stride = 1 + (session.space.size - 1) // _DEFAULT_STRIDES
        counts = range(least, least + stride * _DEFAULT_STRIDES + 1, stride)
    _require_enough(session.space, min(counts))
    solutions: list[Solution] = []
    yardstick = None
    for runs in counts:
        if made is not None and runs != added:
            session, yardstick, added = open_with_prior(problem, hurried, made, runs), None, runs
        yardstick = yardstick or Yardstick.of(session)
        solutions.append(_plan(problem, yardstick, runs, start + settings.time_limit))
        start = time.time()
        if solutions[-1].stop is Stop.INTERRUPTED:
            break
    return solutions


def solve_plan(problem: Problem, settings: Settings, runs: int | None, augment: object) -> Solution:
    """A plan of so many runs, added to those in `augment` if that is given."""
    if runs is None:
        raise InputError("'augment' needs the number of runs to add: give 'runs' too")
    return solve_plans(problem, settings, [runs], augment)[0]
