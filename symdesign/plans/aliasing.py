"""The terms that a singular design cannot tell apart, found exactly."""

from fractions import Fraction

from symdesign.algebra.echelon import Echelon
from symdesign.check.matrices import Matrix
from symdesign.check.numbers import Number, sign
from symdesign.check.theorem import rounded
from symdesign.model.model import Model
from symdesign.problem import Problem

_SHORT = 1000  # a coefficient with a smaller denominator is shown exactly
_DIGITS = 6  # of any other


def aliases(information: Matrix) -> dict[int, dict[int, Number]]:
    """Each term that is a combination of earlier ones on a design's points, and that combination.

    A combination of the terms vanishes on the points just if the same one of M's rows does.
    """
    echelon = Echelon()
    found = {i: echelon.add(i, dict(enumerate(row))) for i, row in enumerate(information)}
    return {i: dict(sorted(mix.items())) for i, mix in found.items() if mix is not None}


def _combination_text(combination: dict[int, Number], texts: list[str]) -> str:
    parts = []
    for index, c in combination.items():
        size = c * sign(c)
        short = isinstance(size, Fraction) and size.denominator < _SHORT
        number, term = str(size) if short else rounded(size, _DIGITS), texts[index]
        term = f"({term})" if " " in term else term
        product = number if term == "1" else term if size == 1 else f"{number}*{term}"
        parts.append(f"{'+' if sign(c) > 0 else '-'} {product}")
    text = " ".join(parts) or "+ 0"
    return text[2:] if text[0] == "+" else f"-{text[2:]}"


def aliased_terms(problem: Problem, model: Model, information: Matrix) -> dict[str, str]:
    """`aliases`, as text."""
    texts = [problem.term_texts[index] for index in model.exact.kept]
    return {texts[i]: _combination_text(mix, texts) for i, mix in aliases(information).items()}
