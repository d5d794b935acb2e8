"""A factor's values as a SymPy set: intervals and single points."""

from typing import Any

import sympy as sp

from symdesign.errors import InputError
from symdesign.problem.formulas import Node
from symdesign.problem.scope import Scope


def is_spans(given: object) -> bool:
    """Whether this is a SymPy set, and not one to be read as a list."""
    if not isinstance(given, sp.Set):
        return False
    return given is sp.EmptySet or isinstance(given, sp.Union) or not given.is_iterable


def _spans(given: Any) -> list[Any]:
    if given is sp.EmptySet:
        raise InputError("its set is empty, as an Interval is whose low end is above its high one")
    spans: list[Any] = []
    for part in given.args if isinstance(given, sp.Union) else [given]:
        if not isinstance(part, sp.Interval | sp.FiniteSet) or part.free_symbols:
            raise InputError(f"expected intervals and points that are numbers, not the set {part}")
        spans += [part] if isinstance(part, sp.Interval) else map(sp.FiniteSet, part)
    return spans


def hull(given: Any) -> tuple[Any, Any]:
    """The ends of the least range that holds the set."""
    spans = _spans(given)
    return min(span.inf for span in spans), max(span.sup for span in spans)


def membership(name: str, given: Any, scope: Scope) -> tuple[Node, ...]:
    """What the set asks of a factor beyond that range: to avoid its gaps and its open ends."""
    variable, options, excluded = ("factor", name), [], []
    for span in _spans(given):
        ends = {">=": span.inf, "<=": span.sup} if span.inf != span.sup else {"==": span.inf}
        finite = {relation: end for relation, end in ends.items() if end.is_finite}
        options.append(("and", *((r, variable, scope.constant(end)) for r, end in finite.items())))
        excluded += [("!=", variable, scope.constant(e)) for e in finite.values() if e not in given]
    gaps = [("or", *options)] if len(options) > 1 else []
    return (*gaps, *dict.fromkeys(excluded))
