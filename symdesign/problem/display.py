"""A problem as a reader sees it: the exact one that is solved, in text and in a notebook's TeX."""

import re
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import sympy as sp

from symdesign.problem import formulas
from symdesign.problem.criteria import Criterion
from symdesign.problem.factors import Factor
from symdesign.problem.formulas import Formula, Node
from symdesign.problem.statement import Content
from symdesign.problem.symbolic import to_sympy

_MOST_ITEMS = 60  # terms, levels or constraints that are listed
_RELATIONS = {"<=": r" \leq ", ">=": r" \geq ", "==": " = "}
_LINE = 72  # characters
_DECIMAL_PLACES = 12  # a longer decimal is shown as the quotient that it is
# Notebooks' TeX engines disagree on escapes inside \text, so these characters are set outside it.
_SPECIAL = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    "\\": r"\backslash ",
    "^": r"\hat{\ }",
    "~": r"{\sim}",
    "<": r"{\lt}",
    ">": r"{\gt}",
}
_RUNS = re.compile(f"[^{re.escape(''.join(_SPECIAL))}]+|.")
_LETTER = re.compile(r"([^\W\d_])(?:_?([0-9]+))?")


def _with_decimals(number: Any) -> Any:
    """A quotient that ends within a few places as a decimal, as it was most likely typed."""
    if number.is_Rational and number.q > 1 and 10**_DECIMAL_PLACES % number.q == 0:
        return sp.Float(number, len(str(number.p)) + 2 * _DECIMAL_PLACES)
    return number


def _text(number: Any) -> str:
    return str(sp.sstr(_with_decimals(number), full_prec=False))


def _sum(summands: Iterable[Any]) -> str:
    return " + ".join(map(_latex, summands)).replace("+ -", "-")


def _latex(expression: Any) -> str:
    if expression.is_Add:
        return _sum(expression.as_ordered_terms())
    factor, rest = expression.as_coeff_Mul()
    if (decimal := _with_decimals(factor)) is factor or (rest != 1 and rest.is_number):
        return latex(expression)
    return latex(
        decimal if rest == 1 else sp.Mul(decimal, *rest.as_ordered_factors(), evaluate=False)
    )


def _side(formula: Formula, symbols: Mapping[Node, Any]) -> str:
    """A sum in the order in which it was written."""
    summands = formulas.parts(formula) if formulas.head(formula) == "+" else [formula]
    return _sum(to_sympy(summand, symbols) for summand in summands)


def _condition(condition: Node, symbols: Mapping[Node, Any], nested: bool = False) -> str:
    """A constraint in TeX, with its chains and categories as they were written."""
    kind, *parts = condition
    if kind == "atleast":
        inner = r",\ ".join(_condition(part, symbols) for part in parts[1:])
        return rf"\operatorname{{count}}\left({inner}\right) \geq {parts[0]}"
    if kind not in formulas.JUNCTIONS:
        if kind == "==" and formulas.head(parts[0]) == "is" and parts[1] in (0, 1):
            _, name, category = parts[0]
            sign = "=" if parts[1] else r"\neq"
            return f"{latex(sp.Symbol(name))} {sign} {words(category)}"
        return _RELATIONS[kind].join(_side(side, symbols) for side in parts)
    is_chain = kind == "and" and all(
        a[0] == b[0] and a[0] in _RELATIONS and a[2] == b[1] for a, b in pairwise(parts)
    )
    if is_chain:
        return _condition((parts[0][0], parts[0][1], *(part[2] for part in parts)), symbols)
    text = rf"\ \text{{ {kind} }}\ ".join(_condition(part, symbols, True) for part in parts)
    return rf"\left({text}\right)" if nested else text


def _cut(
    items: Sequence[Any], show: Callable[[Any], str], plain: Callable[[str], str]
) -> list[str]:
    """The first items, and how many more there are."""
    rest = len(items) - _MOST_ITEMS
    return [*map(show, items[:_MOST_ITEMS]), *([plain(f"and {rest:,} more")] if rest > 0 else [])]


def _factor(factor: Factor, tex: bool) -> str:
    number: Callable[[Any], str] = _latex if tex else _text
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


def _criterion(criterion: Criterion, terms: Sequence[str]) -> str:
    if criterion.q is not None:
        return f"phi, with q = {criterion.q}"
    if criterion.c is not None:
        return f"c, with c = ({', '.join(_cut(criterion.c, _text, str))})"
    if criterion.terms is not None:
        return f"Ds, for {', '.join(terms[i] for i in criterion.terms)}"
    return criterion.name + "".join(f", with the given {key}" for key in criterion._data)


def _wrapped(items: Sequence[str], texts: Sequence[str], comma: str) -> list[str]:
    """Lines of items, each of which is taken to be as wide as its plain text."""
    lines, used = [""], 0
    for item, text in zip(items, texts, strict=False):
        if used and used + len(text) > _LINE:
            lines, used = [*lines, ""], 0
        lines[-1] += item + comma
        used += len(text) + len(", ")
    lines[-1] = lines[-1].removesuffix(comma)
    return [line.rstrip() for line in lines]


def _sections(
    content: Content, constraints: Sequence[str], notes: Sequence[str], tex: bool
) -> list[tuple[str, str]]:
    """Lines with their labels. Only a section's first line has one."""
    plain: Callable[[str], str] = words if tex else str
    scope = content.scope

    def shown(formula: Formula) -> str:
        return _latex(to_sympy(formula, scope.symbols)) if tex else scope.text(formula)

    def prose(text: str) -> list[str]:
        return [plain(line) for line in textwrap.wrap(text, _LINE)]

    terms = list(map(scope.text, content.terms))
    sections = {
        "Factors": [_factor(factor, tex) for factor in content.factors],
        "Candidates": prose(f"{len(content.candidates):,} points") if content.candidates else [],
        "Constraints": constraints,
        "Model": _wrapped(_cut(content.terms, shown, plain), terms, r",\; " if tex else ", "),
        "Weight": [shown(content.weight)] if content.weight != 1 else [],
        "Criterion": prose(_criterion(content.criterion, terms)),
        "Notes": [line for note in notes for line in prose(note)],
    }
    return [
        ("" if index else label, line)
        for label, lines in sections.items()
        for index, line in enumerate(lines)
    ]


def problem_text(content: Content, constraint_texts: Sequence[str], notes: Sequence[str]) -> str:
    """The problem in plain text, with its constraints as they were written."""
    lines = _sections(content, _cut(constraint_texts, str, str), notes, tex=False)
    width = max(len(label) for label, _ in lines)
    return "\n".join(f"{label:{width}}  {line}" for label, line in lines)


def problem_latex(content: Content, notes: Sequence[str]) -> str:
    """The problem typeset, for a notebook."""
    symbols = content.scope.symbols
    constraints = _cut(content.conditions, lambda each: _condition(each, symbols), words)
    lines = _sections(content, constraints, notes, tex=True)
    body = r" \\ ".join(rf"&{words(label)} &&{{{line}}}" for label, line in lines)
    return rf"$\displaystyle \begin{{aligned}} {body} \end{{aligned}}$"


def words(text: str) -> str:
    """Any text, set upright and literally."""
    return "".join(_SPECIAL.get(run) or rf"\text{{{run}}}" for run in _RUNS.findall(text))


def _name(name: str) -> str:
    """A letter, with its number as a subscript, or else the name as it is spelt."""
    if match := _LETTER.fullmatch(name):
        return f"{match[1]}_{{{match[2]}}}" if match[2] else name
    return f"{{{words(name)}}}"


def latex(expression: Any) -> str:
    r"""A SymPy expression in TeX. SymPy alone would set `chemical` as a calligraphic `chemi`.

    >>> print(latex(sp.Symbol("chemical") * sp.Symbol("x1") ** 2))
    {\text{chemical}} \cdot x_{1}^{2}
    """
    names = {symbol: _name(symbol.name) for symbol in expression.atoms(sp.Symbol)}
    # Two words side by side would read as one name.
    product = (
        r" \cdot " if len(names) > 1 and not all(map(_LETTER.fullmatch, map(str, names))) else r"\,"
    )
    return str(sp.latex(expression, symbol_names=names, mul_symbol=product))
