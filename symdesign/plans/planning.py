"""From a problem and a number of runs to a proven plan."""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from symdesign.algebra.notation import centres, write_rational
from symdesign.certify.claim import claim_seconds
from symdesign.certify.incumbent import Optimum
from symdesign.certify.setup import own_work, set_up
from symdesign.certify.workers import Workers
from symdesign.check.design import Points, read_points
from symdesign.check.proof import Context
from symdesign.check.theorem import AGAINST_PLANS, name_text
from symdesign.criteria import kind_of
from symdesign.criteria.objective import Objective
from symdesign.criteria.stand_ins import is_partial
from symdesign.deadline import OutOfTime, improving, time_limit
from symdesign.errors import InputError, SolverError
from symdesign.model.model import Model
from symdesign.plans.decimals import short_entries
from symdesign.plans.prior import (
    MOST_RUNS,
    least_runs,
    read_prior,
    set_up_with_prior,
    summed_information,
)
from symdesign.plans.reference_optimum import certified, design_entry, reference_optimum
from symdesign.plans.rows import steps_of
from symdesign.problem import Problem, Table
from symdesign.problem.problem import plan_constraints
from symdesign.problem.tables import Row
from symdesign.region.decimals import SHEET_DIGITS
from symdesign.region.finite import FiniteRegion
from symdesign.region.moves import Moves
from symdesign.region.piece import row_of
from symdesign.region.sites import Atoms
from symdesign.region.undivided import UndividedRegion
from symdesign.report.plan import Plan
from symdesign.report.solution import Solution
from symdesign.search.aliasing import full_aliases
from symdesign.search.annealing import cool
from symdesign.search.plans import ROUNDS, PlanSearch
from symdesign.search.swaps import Scorer, kept_regular, ridged
from symdesign.settings import Settings, Stop, read_count
from symdesign.wording import first_few, located

_SAMPLES = 100  # that show the order of magnitude of a formula on the region
_SEARCH_SHARE = 0.4  # of the time limit, which even a hard proof leaves to search for the plan
_COLLAPSE = 1e-5  # of efficiency: a plan proven this much worse than it seemed has collapsed
_FEW_PIECES = 48  # a search goes faster on so few than on the region as one
_FAITHFUL = 1e-9  # of the features: coordinates that lose more do not suit a thin region
_PATIENCE = 3.0  # seconds that dividing a region may take, before its hull is tried first
_NOTICEABLE = 1e-8  # a smaller gap is the proof's own
_DEFAULT_STRIDES = 12  # from the least number of runs, to at least twice the terms
_REGULAR_NOTE = (
    "A singular plan would be more efficient, but only at points that the sheet cannot hold"
    " exactly. To predict at one point, state that point in short decimals."
)


def _sample_rows(model: Model) -> Iterator[Row]:
    points = model.region.to_user(
        model.region.samples[:: 1 + len(model.region.samples) // _SAMPLES]
    )
    for row in (row_of(model.statement, point) for point in points):
        yield tuple(entry if isinstance(entry, str) else Fraction(entry) for entry in row)


def _undivided(model: Model, rng: np.random.Generator) -> Model:
    """The model on the region as one piece, where a run's levels and categories can move too.

    It stays on its pieces where they are few, or where their own coordinates are needed.
    """
    region, pieces = model.region, model.region.pieces
    is_many = isinstance(region, FiniteRegion) or len(pieces) > _FEW_PIECES
    if (
        is_many
        and model.statement.candidates is None
        and not any(p.domain.equalities for p in pieces)
    ):
        with suppress(InputError):
            whole = UndividedRegion(model.statement, rng, region.to_user(region.samples))
            found = model.in_coordinates_of(whole)
            if np.allclose(found.sample_features, model.sample_features, _FAITHFUL, _FAITHFUL):
                return found
    return model


def open_for_runs(problem: Problem, optimum: Optimum) -> tuple[Model, Objective, Atoms]:
    """The model on the region that runs may use, its objective, and a design near the best there.

    That region lies inside the optimum's, whose ceiling therefore holds for it too.
    """
    setup, atoms = optimum.setup, optimum.proven.candidate.atoms
    if (constraints := plan_constraints(problem, _sample_rows(setup.model))) is not None:
        stated = setup.document["problem"] | {"constraints": constraints}
        setup = set_up(problem, setup.settings, setup.document | {"problem": stated}, _PATIENCE)
        atoms = setup.search.start()
        with improving(), suppress(OutOfTime):
            atoms = setup.search.exchange(atoms)
    model = _undivided(setup.model, np.random.default_rng(setup.settings.seed))
    if model is not setup.model and isinstance(model.region, UndividedRegion):
        atoms = Atoms(model.region.locate(setup.model.region.to_user(atoms.sites)), atoms.weights)
    return model, setup.search.objective, atoms


def _require_enough(model: Model, runs: int) -> None:
    if runs >= (least := least_runs(model)):
        return
    reason = f"the model has {model.size} terms"
    if model.statement.prior:
        reason += f", and the runs already made determine {model.size - least} of them"
    raise InputError(f"{reason}, so a plan needs at least {least} runs, not {runs}")


def _scorer(model: Model, objective: Objective, runs: int, regular: bool) -> Scorer:
    prior = np.zeros((model.size, model.size))
    if made := model.statement.prior:
        prior = summed_information(model, made).floats()
    aim = kept_regular(model, objective, prior / runs) if regular else objective
    return Scorer(ridged(model, aim), runs, prior, kind_of(model.statement).is_determinant)


def _search(reference: Optimum, search: PlanSearch, optimum: Atoms) -> Stop:
    """Search until the work is done or cut short. There is a plan in either case."""
    reference.report(activity := f"searching for a plan of {search.scorer.runs} runs")
    # No plan beats the optimum, unless the scorer is regularised and so has another.
    best = search.scorer.objective.value(search.model.information(optimum))
    rounds = search.run(optimum, best if reference.reached and not search.regular else np.inf)
    next(rounds)
    if reference.stop is Stop.INTERRUPTED:
        return reference.stop
    try:
        atoms = len(reference.proven.candidate.atoms.weights) + min(
            search.scorer.runs, 10 * search.model.size
        )
        with improving(claim_seconds(search.model, atoms)):
            for done, _ in enumerate(rounds, 1):
                reference.report(f"{activity}: round {done} of at most {ROUNDS}")
    except OutOfTime:
        return Stop.TIME_LIMIT
    except KeyboardInterrupt:
        return Stop.INTERRUPTED
    return reference.stop


def _certified(reference: Optimum, search: PlanSearch) -> dict[str, Any]:
    """The certificate of the best plan, in decimals."""
    scorer = search.scorer
    entries = short_entries(search.model, search.moves, scorer.objective, search.best)
    design = design_entry(entries, search.counts(search.best).tolist())
    return certified(reference, design, scorer.runs)


def _gap(document: dict[str, Any]) -> Fraction:
    return Fraction(document["claim"]["gap"])


def _has_collapsed(search: PlanSearch, optimum: Atoms, document: dict[str, Any]) -> bool:
    """Whether a singular plan is worth nothing, or less than it seemed.

    Rounding can cost it its worth, as when c needs an irrational point.
    """
    objective = search.scorer.objective
    behind = objective.value(search.model.information(optimum)) - search.found[0][0]
    expected = np.exp(-max(behind, 0.0) / objective.degree)
    is_short = search.is_singular(search.best) and bool(1 - _gap(document) < expected - _COLLAPSE)
    return is_short or _gap(document) == 1


def _worthless(moves: Moves) -> InputError:
    """The refusal of a plan whose efficiency is 0."""
    if moves.steps:
        return InputError(
            "no plan on the factors' steps was found that can estimate every term: choose finer"
            " steps, or a smaller model"
        )
    return InputError(
        "no plan was found that can estimate every term and keeps to the constraints as written:"
        " loosen a '<', '>' or '!=', or choose a smaller model"
    )


def _notes(
    problem: Problem, model: Model, moves: Moves, plan: Plan, design: Points, gap: Fraction
) -> Iterator[str]:
    statement = model.statement
    if made := len(statement.prior):
        yield f"These runs add to the {made} already made, and the efficiency counts them all."
    if gap == 0:
        yield "No plan of as many runs is better: this one is the best possible."
    elif gap > _NOTICEABLE:
        yield f"The gap includes what any plan of so few runs loses. {AGAINST_PLANS}"
    points = np.unique(np.array([*statement.prior, *centres(design.points)], dtype=float), axis=0)
    pairs = () if Context.root(statement).equalities else full_aliases(statement, points)
    if aliases := [" = ±".join("*".join(map(name_text, side)) for side in pair) for pair in pairs]:
        yield (
            "This plan cannot tell these terms from interactions that the model leaves out, in"
            f" coded units: {first_few(aliases)}."
        )
    if moves.steps:
        names = [factor.name for factor in problem.factors if factor.step is not None]
        steps = ", ".join(
            f"{name} by {write_rational(grid.step)} from {write_rational(grid.origin)}"
            for name, grid in zip(names, moves.steps.values(), strict=True)
        )
        yield f"The runs keep to the steps ({steps}); the best design need not."
    if inexact := plan._rounded_runs:
        yield (
            f"No decimals lie in the region at {inexact} of the runs. The sheet rounds them to"
            f" {SHEET_DIGITS} digits, and the proof is about the points in the certificate."
        )


def _plan(problem: Problem, reference: Optimum, runs: int, made: Table | None) -> Solution:
    setup = reference.setup
    with located("for a plan, whose runs keep to '<', '>' and '!=' as written"):
        model, objective, optimum = open_for_runs(problem, reference)
    settings = setup.settings
    moves = Moves(model.region, steps_of(problem, model.statement))
    rng, documents = np.random.default_rng([settings.seed, runs]), []
    for regular in (False, True):
        scorer = _scorer(model, objective, runs, regular)
        with closing(
            Workers(settings.jobs, settings.executor if settings.jobs > 1 else None)
        ) as workers:
            search = PlanSearch(
                model, moves, scorer, rng, regular, settings.jobs, partial(workers, cool)
            )
            stop = _search(reference, search, optimum)
        documents.append(_certified(reference, search))
        if (
            regular
            or stop is Stop.INTERRUPTED
            or not _has_collapsed(search, optimum, documents[-1])
        ):
            break
    document = min(documents, key=_gap)
    # Where the proof fell short, a regular plan may be better than its bound.
    is_known = search.is_singular(search.best) or reference.stop is Stop.REACHED
    if _gap(document) == 1 and is_known and stop is not Stop.INTERRUPTED:
        raise _worthless(moves)
    design = read_points(document["design"], model.statement)
    counts = [round(float(weight) * runs) for weight in design.weights]
    # The order has a stream of its own, so that it does not depend on how long the search ran.
    order = np.random.default_rng(settings.seed).permutation(np.repeat(range(len(counts)), counts))
    plan = Plan._in_order(model.statement, design, order.tolist(), settings.digits)
    if made is not None:  # a run that failed keeps its number
        plan = replace(plan, _first_run=plan._first_run + made.skipped)
    notes = [*setup.notes, *_notes(problem, model, moves, plan, design, _gap(document))]
    if document is not documents[0] and is_partial(objective, model.size) and not moves.steps:
        notes.append(_REGULAR_NOTE)
    reference.report("checking the certificate")
    return Solution._of(problem, document, stop, notes, settings.digits, plan)


@own_work()
def solve_plans(
    problem: Problem, settings: Settings, counts: Sequence[int] | None, augment: object = None
) -> tuple[list[Solution], dict[int, str]]:
    """A plan for each number of runs, or why there is none. By default they start at the least.

    The time limit holds for each. Unless runs are already made, they share one proof.
    """
    counts = counts and sorted({read_count("the number of runs", n, 1, MOST_RUNS) for n in counts})
    made = read_prior(augment, problem)
    spare, first = settings.time_limit * _SEARCH_SHARE, counts[0] if counts else 1
    with time_limit(settings.time_limit):
        setup = set_up_with_prior(problem, settings, made, first, _PATIENCE)
        if counts is None:
            least = least_runs(setup.model)
            stride = 1 + (setup.model.size - 1) // _DEFAULT_STRIDES
            counts = range(least, least + stride * _DEFAULT_STRIDES + 1, stride)
        _require_enough(setup.model, counts[0])
        if made is not None and counts[0] != first:
            setup = set_up_with_prior(problem, settings, made, counts[0], _PATIENCE)
        reference = reference_optimum(setup, spare, counts[-1])
        solutions = [_plan(problem, reference, counts[0], made)]
    failures = {}
    for runs in counts[1:]:
        if solutions[-1].stop is Stop.INTERRUPTED:
            break
        try:
            with time_limit(settings.time_limit):
                if made is not None:
                    setup = set_up_with_prior(problem, settings, made, runs, _PATIENCE)
                    reference = reference_optimum(setup, spare, runs)
                solutions.append(_plan(problem, reference, runs, made))
        except SolverError as fault:
            failures[runs] = str(fault)
    return solutions, failures


def solve_plan(problem: Problem, settings: Settings, runs: int | None, augment: object) -> Solution:
    """A plan of so many runs, added to those in `augment` if that is given."""
    if runs is None:
        raise InputError("'augment' needs the number of runs to add: give 'runs' too")
    return solve_plans(problem, settings, [runs], augment)[0][0]
