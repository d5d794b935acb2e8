"""All that the solver and the reports know of one criterion, apart from a problem's data for it."""

import decimal
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from symdesign.criteria.objective import Objective
from symdesign.model.model import Model

TRACE = r"\operatorname{tr}"


@dataclass(frozen=True)
class Argument:
    """TeX in which M′ is any design's matrix, and `@` stands for the bound on tr(NM′).

    Attributes
    ----------
    letter
        The criterion's name, as in "D-optimal".
    worth
        The formula of φ(M).
    meaning
        A sentence on what the criterion is for, which defines its data.
    reason
        Why φ(M′) is at most the `ceiling`.
    value
        What the checker computes from the design's M.
    own
        How a lower bound on the design's φ(M) follows, if that is not computed itself.
    """

    letter: str
    worth: str
    meaning: str
    reason: str
    ceiling: str
    value: str = r"\varphi(M)"
    own: str = ""


@dataclass(frozen=True)
class Datum:
    """What a problem gives with a criterion: its key in a certificate, and an example in TOML.

    The key also names the attribute of `symdesign.Criterion`, and settles how it is read. Where a
    problem may leave it out, `default` gives it, with any notes on that.
    """

    key: str
    example: str
    default: Callable[[Model], tuple[Any, list[str]]] | None = None


@dataclass(frozen=True, kw_only=True)
class CriterionKind:
    """A criterion. Its traits settle the search, the route to a proof, and the wording.

    Attributes
    ----------
    name
        As problems and certificates state it.
    objective
        The function that the search climbs, from the model and the checker's view of the criterion.
    argument
        Its part of the LaTeX export.
    value_name, value
        Its customary value, and how that follows from the checker's worth.
    is_determinant
        Its optimum is D's, so it has the paper's relaxation, and N = M⁻¹.
    is_minimax
        A design's worth is its own largest variance, which needs a proof of its own.
    is_linear
        Its worth is linear in the weights, so any weights on its optimal points will do.
    depends_on_units
        Its optimum changes with the units of the terms.
    needs_eigenvalues
        The search holds M's eigenvalues in those units as doubles.
    may_be_singular
        Its datum speaks of all terms, also dropped ones, and may ask for less than a regular M.
    """

    name: str
    objective: Callable[[Model, Any], Objective]
    argument: Argument
    value_name: str
    value: Callable[[decimal.Context, Decimal], Decimal] = decimal.Context.plus
    datum: Datum | None = None
    is_determinant: bool = False
    is_minimax: bool = False
    is_linear: bool = False
    depends_on_units: bool = False
    needs_eigenvalues: bool = False
    may_be_singular: bool = False
