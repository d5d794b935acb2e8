"""Formulas for a notebook, in the TeX that both MathJax and KaTeX read."""

import re
from collections.abc import Iterable
from typing import Any

import sympy as sp

# The two engines disagree on escapes inside \text, so these characters are set outside it.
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


def aligned(lines: Iterable[tuple[str, str]]) -> str:
    """Formulas one under the other, each after a label in plain text, which may be empty."""
    body = r" \\ ".join(rf"&{words(label)} &&{{{formula}}}" for label, formula in lines)
    return rf"$\displaystyle \begin{{aligned}} {body} \end{{aligned}}$"
