"""The criteria, each with its objective in doubles, its traits, and its words."""

from symdesign.check.criterion import read_criterion
from symdesign.check.statement import Statement
from symdesign.criteria import (
    contrasts,
    determinant,
    eigenvalue,
    power_mean,
    subset,
    trace,
    variance,
)
from symdesign.criteria.kind import CriterionKind
from symdesign.criteria.objective import Objective, with_prior
from symdesign.model.model import Model

KINDS = {
    kind.name: kind
    for kind in (
        determinant.D,
        determinant.G,
        variance.A,
        eigenvalue.E,
        trace.T,
        variance.AVERAGE,
        power_mean.PHI,
        variance.C,
        subset.DS,
        contrasts.DA,
    )
}


def kind_of(statement: Statement) -> CriterionKind:
    """A problem's criterion."""
    return KINDS[statement.problem["criterion"]["name"]]


def objective_for(model: Model) -> Objective:
    """The objective of the problem's criterion, with the runs that are already made."""
    objective = kind_of(model.statement).objective(model, read_criterion(model.exact))
    return with_prior(model, objective)


def unit_digits(model: Model) -> int:
    """The digits that the criterion loses to the spread of the user's units. D loses none."""
    return 0 if kind_of(model.statement).is_determinant else model.spread_digits
