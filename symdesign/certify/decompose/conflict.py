"""Which few constraints make a region empty."""

from collections.abc import Sequence
from itertools import combinations
from math import comb
from typing import Any

from symdesign.certify.decompose import is_empty
from symdesign.check.statement import Statement
from symdesign.check.theorem import formula, name_text
from symdesign.errors import InputError

_MOST_TRIALS = 300  # of smaller sets, once no single constraint can be left out

Rule = tuple[int, int | None]  # a factor and the end of its range, or a constraint and None


def _is_empty(document: dict[str, Any], rules: Sequence[Rule]) -> bool:
    problem = document["problem"]
    factors = [
        factor
        | {"range": [e if (i, side) in rules else None for side, e in enumerate(factor["range"])]}
        if "range" in factor
        else factor
        for i, factor in enumerate(problem["factors"])
    ]
    constraints = [c for i, c in enumerate(problem["constraints"]) if (i, None) in rules]
    fewer = problem | {"factors": factors, "constraints": constraints, "terms": ["1"]}
    return is_empty(Statement(document | {"problem": fewer}))


def empty_region(document: dict[str, Any], texts: Sequence[str]) -> InputError:
    """The error for a region that is proven empty. `texts` are its constraints as written."""
    factors = document["problem"]["factors"]
    names: dict[Rule, str] = {(i, None): text for i, text in enumerate(texts)}
    for i, factor in enumerate(factors):
        for side, end in enumerate(factor.get("range", ())):
            if end is not None:
                names[i, side] = f"{name_text(factor['name'])} {('>=', '<=')[side]} {formula(end)}"
    needed = list(names)
    for rule in reversed(names):
        if _is_empty(document, fewer := [r for r in needed if r != rule]):
            needed = fewer
    while needed and comb(len(names), len(needed) - 1) <= _MOST_TRIALS:
        smaller = (list(rules) for rules in combinations(names, len(needed) - 1))
        if (found := next((r for r in smaller if _is_empty(document, r)), None)) is None:
            break
        needed = found
    where = "no point"
    if "candidates" in document["problem"]:
        where = "no candidate"
    elif any("range" not in factor for factor in factors):
        where = "no point, at any setting of the levels and categories,"
    listed = "; ".join(names[rule] for rule in needed)
    return InputError(f"the region is empty: {where} meets {'all of ' * (len(needed) > 1)}{listed}")
