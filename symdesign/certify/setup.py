"""From a stated problem to its region, model and search, refusing what is unfit for them."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from symdesign.algebra.chebyshev import scale_of
from symdesign.algebra.fixed_point import decade
from symdesign.certify.decompose import empty_region, region_of
from symdesign.certify.sizing import Cost, cost_of_dividing
from symdesign.certify.weight_proof import weight_proof
from symdesign.check.errors import InvalidCertificate
from symdesign.check.statement import Statement
from symdesign.criteria import kind_of, objective_for
from symdesign.criteria.kind import CriterionKind
from symdesign.errors import InputError, SolverError
from symdesign.model.model import Model, model_on
from symdesign.problem import Problem, statement_of
from symdesign.region.region import Region
from symdesign.region.steps import Proof
from symdesign.region.undivided import UndividedRegion
from symdesign.relax.solvers import require_solver
from symdesign.search.by_moves import MovingSearch
from symdesign.search.exchange import Search
from symdesign.search.smoothed import search_for
from symdesign.settings import CRITERION_GAP, Settings

PATIENCE = 20.0  # seconds that dividing a region may take, before its hull is tried first
_SOON = 2.0  # seconds that it may take whatever the limit, since the overtime covers them
_MOST_DECADES = 250  # of sizes that the search holds in doubles, with room for their products


@contextmanager
def own_work() -> Iterator[None]:
    """Work on a proof of our own: if the checker refuses it, no file of the user's is at fault."""
    try:
        yield
    except InvalidCertificate as fault:
        raise SolverError(
            f"the checker refused the solver's own proof, so nothing is claimed: {fault.reason}"
        ) from fault


@dataclass(frozen=True)
class Setup:
    """A problem that is ready to be solved.

    `document` holds the certificate's `problem`, with its `field` if it has one. If the region is
    undivided, `divided` sets the problem up on its pieces, at about this `cost`.
    """

    document: dict[str, Any]
    weight_proof: Proof | None
    model: Model
    search: Search
    settings: Settings
    notes: tuple[str, ...]
    divided: "Callable[[], Setup] | None" = None
    cost: Cost | None = None

    def noting(self, *notes: str) -> "Setup":
        """With more notes for the user."""
        return replace(self, notes=(*self.notes, *notes))


@own_work()
def set_up(
    problem: Problem,
    settings: Settings,
    document: dict[str, Any] | None = None,
    patience: float = math.inf,
) -> Setup:
    """Make a problem ready. A `document` replaces its own statement, as to add prior runs.

    A region stays undivided, where it can, if dividing it may take more seconds than `patience`.
    """
    require_solver(settings.solver)
    document = dict(document or statement_of(problem))
    document["problem"] = dict(document["problem"])  # its criterion may gain a datum
    statement, rng = Statement(document), np.random.default_rng(settings.seed)
    ready = partial(_on_region, problem, settings, document)
    if patience < math.inf and settings.order is None:
        cost = cost_of_dividing(statement)
        if cost.most > min(patience, max(settings.time_limit / 2, _SOON)):
            try:
                setup = ready(UndividedRegion(statement, rng), rng)
            except InputError:
                if cost.least == math.inf:
                    raise
            else:
                divided = partial(set_up, problem, settings, document)
                return replace(setup, divided=divided, cost=cost)
    if not (region := region_of(statement, rng)).pieces:
        raise empty_region(document, problem.constraint_texts)
    return ready(region, rng)


def _on_region(
    problem: Problem,
    settings: Settings,
    document: dict[str, Any],
    region: Region,
    rng: np.random.Generator,
) -> Setup:
    stated, kind = document["problem"], kind_of(region.statement)
    _require_moderate(region)
    notes = [*problem.notes, *region.decomposition.findings]
    nonnegative = weight_proof(region, rng) if "weight" in stated else None
    model = model_on(region)
    if dropped := [problem.term_texts[index] for index in model.exact.dropped]:
        notes.append(
            f"Dropped, as combinations of earlier terms on the region: {', '.join(dropped)}."
        )
    if kind.datum and kind.datum.default and kind.datum.key not in stated["criterion"]:
        datum, remarks = kind.datum.default(model)
        stated["criterion"] = {"name": kind.name, kind.datum.key: datum}
        notes += remarks
    notes += _units(kind, model)
    try:
        if isinstance(region, UndividedRegion):
            search: Search = MovingSearch(model, objective_for(model), rng)
        else:
            search = search_for(model, rng, float(min(settings.gap or 1, CRITERION_GAP)))
    except InvalidCertificate as fault:
        raise _unfit(fault, model, dropped if kind.may_be_singular else []) from None
    return Setup(document, nonnegative, model, search, settings, tuple(notes))


def _require_moderate(region: Region) -> None:
    """Refuse a factor whose values no double holds."""
    for factor in region.statement.factors.values():
        charts = (piece.cell.chart[factor.variables[0] - 1] for piece in region.pieces)
        if decade(max(map(scale_of, charts))) > _MOST_DECADES:
            raise InputError(
                f"the factor {factor.name} takes values past 1e{_MOST_DECADES} in size: state it"
                " in larger units"
            )


def _units(kind: CriterionKind, model: Model) -> list[str]:
    """A note on units, if the criterion depends on them. Refuses units that defeat it."""
    if not kind.depends_on_units:
        return []
    name = kind.name
    if kind.needs_eigenvalues and model.spread_digits > _MOST_DECADES:
        raise InputError(
            f"the criterion {name} depends on units, and the sizes of the terms differ by more than"
            f" 1e{_MOST_DECADES}: use the option 'coded', or other units"
        )
    return [
        f"The criterion {name} depends on units, and is taken in those of the model's terms: the"
        " factors' own, or -1 to 1 with the option 'coded'."
    ]


def _unfit(fault: InvalidCertificate, model: Model, dropped: list[str]) -> InputError:
    """Why the checker refuses the criterion, as an error in the input.

    `dropped` are the dropped terms, if the criterion speaks of them.
    """
    verb = "is a combination" if len(dropped) == 1 else "are combinations"
    dependence = f"{', '.join(dropped)} {verb} of earlier terms"
    if dropped and model.exact.misfit_priors:
        return InputError(
            f"criterion: {dependence} on the region, but not at {model.exact.misfit_priors} of the"
            " runs already made. This criterion speaks of all terms, so take such terms out"
            " of the model, or leave those runs out"
        )
    cause = f", where {dependence}" if dropped else ""
    return InputError(f"criterion: {fault.reason}{cause}")
