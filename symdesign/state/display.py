"""A problem as a reader sees it: the exact one that is solved."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import sympy as sp

from symdesign.show.formulas import aligned, latex, words

if TYPE_CHECKING:
    from symdesign.state.factors import Factor
    from symdesign.state.problem import Problem

_MOST_ITEMS = 60  # terms, levels or constraints that are listed
_LINE = 72  # characters
_DECIMAL_PLACES = 12  # a longer decimal is shown as the quotient that it is


def _with_decimals(number: Any) -> Any:
    """A quotient that ends within a few places as a decimal, as it was most likely typed."""
    if number.is_Rational and number.q > 1 and 10**_DECIMAL_PLACES % number.q == 0:
        return sp.Float(number, len(str(number.p)) + 2 * _DECIMAL_PLACES)
    return number


def _text(number: Any) -> str:
    return str(sp.sstr(_with_decimals(number), full_prec=False))


def _number_latex(number: Any) -> str:
    return latex(_with_decimals(number))


def _cut(
    items: Sequence[Any], show: Callable[[Any], str], plain: Callable[[str], str]
) -> list[str]:
    """The first items, and how many more there are."""
    rest = len(items) - _MOST_ITEMS
    return [*map(show, items[:_MOST_ITEMS]), *([plain(f"and {rest:,} more")] if rest > 0 else [])]


def _factor(factor: Factor, tex: bool) -> str:
    number: Callable[[Any], str] = _number_latex if tex else _text
    plain: Callable[[str], str] = words if tex else str
    name, below = (latex(factor.symbol), r" \leq ") if tex else (factor.name, " <= ")
    if factor.kind != "range":
        show = plain if factor.categories else number
        items = ", ".join(_cut(factor.categories or factor.levels, show, plain))
        return rf"{name} \in \{{{items}\}}" if tex else f"{name} in {{{items}}}"
    low, high = ([] if end is None else [number(end)] for end in (factor.low, factor.high))
    text = below.join([*low, name, *high])
    if factor.step is not None:
        text += plain(", in steps of ") + number(sp.Rational(factor.step))
    return text


def _criterion(problem: Problem) -> str:
    criterion = problem.criterion
    if criterion.q is not None:
        return f"phi, with q = {criterion.q}"
    if criterion.c is not None:
        return f"c, with c = ({', '.join(_cut(criterion.c, _text, str))})"
    if criterion.terms is not None:
        return f"Ds, for {', '.join(problem.term_texts[i] for i in criterion.terms)}"
    return criterion.name + ", with the given moments" * (criterion.moments is not None)


def _sections(problem: Problem, tex: bool) -> list[tuple[str, str]]:
    """Lines with their labels. Only a section's first line has one."""
    plain: Callable[[str], str] = words if tex else str
    constraints = problem.constraints if tex else problem.constraint_texts
    terms = _cut(problem.terms if tex else problem.term_texts, latex if tex else str, plain)
    model, used = [""], 0
    for term, text in zip(terms, problem.term_texts, strict=False):
        if used and used + len(text) > _LINE:
            model, used = [*model, ""], 0
        model[-1] += term + (r",\; " if tex else ", ")
        used += len(text) + 2
    model[-1] = model[-1].removesuffix(r",\; " if tex else ", ")
    weight = latex(problem.weight) if tex else str(problem.weight).replace("**", "^")
    count = len(problem.candidates or ())
    sections = {
        "Factors": [_factor(factor, tex) for factor in problem.factors],
        "Candidates": [plain(f"{count:,} points")] if count else [],
        "Constraints": _cut(constraints, latex if tex else str, plain),
        "Model": [line.rstrip() for line in model],
        "Weight": [weight] if problem.weight != 1 else [],
        "Criterion": [plain(line) for line in textwrap.wrap(_criterion(problem), _LINE)],
        "Notes": [plain(line) for note in problem.notes for line in textwrap.wrap(note, _LINE)],
    }
    return [
        ("" if index else label, line)
        for label, lines in sections.items()
        for index, line in enumerate(lines)
    ]


def problem_text(problem: Problem) -> str:
    """The problem in plain text."""
    lines = _sections(problem, tex=False)
    width = max(len(label) for label, _ in lines)
    return "\n".join(f"{label:{width}}  {line}" for label, line in lines)


def problem_latex(problem: Problem) -> str:
    """The problem typeset, for a notebook."""
    return aligned(_sections(problem, tex=True))
