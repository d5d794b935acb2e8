"""The criteria as the numerical stages see them: smooth concave functions of M, in doubles."""

from collections.abc import Callable
from typing import Any

from symdesign.check import criterion as exact
from symdesign.check.extensions.criteria import eigenvalue, power_mean, subset, trace
from symdesign.check.extensions.criteria import linear as exact_linear
from symdesign.criteria.determinant import Determinant, Subset
from symdesign.criteria.linear import Trace, Variance
from symdesign.criteria.objective import Objective
from symdesign.criteria.shifted import with_prior
from symdesign.criteria.spectral import LeastEigenvalue, PowerMean
from symdesign.model.model import Space

# For each of the checker's units, and those derived from it, the solver's.
_OBJECTIVES: dict[type, Callable[[Space, Any], Objective]] = {
    exact.Determinant: lambda space, _: Determinant(space),
    subset.Subset: lambda space, unit: Subset(space, unit.chosen),
    exact_linear.Linear: lambda space, unit: Variance(space, unit.squares),
    trace.Trace: lambda space, _: Trace(space),
    eigenvalue.LeastEigenvalue: lambda space, _: LeastEigenvalue(space),
    power_mean.PowerMean: lambda space, unit: PowerMean(space, unit.q),
}


def objective_for(space: Space) -> Objective:
    """The objective of the problem's criterion, with the runs that are already made."""
    unit = exact.read_criterion(space.model)
    make = next(make for kind, make in _OBJECTIVES.items() if isinstance(unit, kind))
    return with_prior(space, make(space, unit))
