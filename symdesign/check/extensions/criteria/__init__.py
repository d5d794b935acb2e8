"""The criteria other than D, one to a file, and what several of them need."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

from symdesign.check.criterion import Criterion
from symdesign.check.errors import require
from symdesign.check.extensions.fixed import ends
from symdesign.check.matrices import Matrix, dot, pivots
from symdesign.check.model import Model
from symdesign.check.numbers import Arithmetic, Interval, Number, Real, exactly
from symdesign.check.reading import read_list, read_tag

# Each of these is read by the function `read` of the named file.
_FILES = {"G": "worst_variance", "Ds": "subset", "A": "linear", "c": "contrast", "I": "average"}
_FILES |= {"E": "eigenvalue", "T": "trace", "phi": "power_mean", "DA": "contrasts"}
CRITERIA = ("D", *_FILES)


def read_other(entry: Any, model: Model) -> Criterion:
    """A problem's `criterion`, unless that is just D."""
    name = read_tag(entry, "the criterion", "name", CRITERIA)
    require(name != "D", "format", "the criterion D has an unknown key")
    criterion: Criterion = import_module(f"{__name__}.{_FILES[name]}").read(entry, model)
    return criterion


def at_least(value: Real, real: Arithmetic) -> Real:
    """A lower bound in the claim's arithmetic, from a value that may be an enclosure of a root."""
    return ends(value)[0] if isinstance(value, Interval) and real is exactly else value


def diagonal_sum(matrix: Matrix) -> Real:
    """The trace."""
    return dot([row[i] for i, row in enumerate(matrix)], [1] * len(matrix))


def is_exact(matrix: Matrix) -> bool:
    """Whether the entries are numbers, not intervals."""
    return not isinstance(matrix[0][0], Interval)


def is_scalar(matrix: Matrix) -> bool:
    """Whether the matrix is exactly a multiple of the identity."""
    return is_exact(matrix) and all(
        entry == (matrix[0][0] if i == j else 0)
        for i, row in enumerate(matrix)
        for j, entry in enumerate(row)
    )


def is_singular(matrix: Matrix) -> bool:
    """Whether the matrix is exact, positive semidefinite and singular."""
    return is_exact(matrix) and 0 in (pivots(matrix) or ())


def is_estimable(model: Model, vector: Sequence[Number]) -> bool:
    """Whether a vector over all terms obeys the relations that the terms obey on the region."""
    kept = [vector[index] for index in model.kept]
    return all(vector[index] == dot(mix, kept) for index, mix in model.dropped.items())


def read_vector(entry: Any, model: Model) -> list[Number]:
    """A constant for each term, kept or not."""
    entries = read_list(entry, "a vector over the terms", len(model.statement.terms))
    return [model.statement.constant(expression) for expression in entries]


def require_all_terms(model: Model) -> None:
    """For a criterion whose data refer to the dropped terms too."""
    reason = "a dropped term is not its combination at a run already made"
    require(not model.misfit_priors, "problem", reason)


def terms_counted(model: Model) -> str:
    """A singular M may be worth something, so a claim does not show its terms to be independent."""
    return f"M of the {model.size} kept terms" if model.dropped else "M of all terms"
