"""The criteria as the numerical stages see them: smooth concave functions of M, in doubles."""

from collections.abc import Callable

from symdesign.compile.space import Space
from symdesign.criteria.determinant import Determinant
from symdesign.criteria.objective import Objective

_OBJECTIVES: dict[str, Callable[[Space], Objective]] = {"D": Determinant}


def objective_for(space: Space) -> Objective:
    """The objective of the problem's criterion."""
    return _OBJECTIVES[space.statement.problem["criterion"]["name"]](space)
