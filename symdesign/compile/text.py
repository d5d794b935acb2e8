"""Polynomials in the user's variables as text, for messages."""

from fractions import Fraction

from symdesign.check.numbers import Number, sign
from symdesign.check.polynomial import Polynomial, exponents, monomial_degree
from symdesign.check.statement import Statement
from symdesign.check.theorem import rounded
from symdesign.compile.encoding import write_rational


def _number_text(number: Number) -> str:
    return write_rational(number) if isinstance(number, Fraction) else rounded(number) + "…"


def polynomial_text(statement: Statement, polynomial: Polynomial) -> str:
    """A polynomial as one would type it. Irrational coefficients are rounded."""
    names = [""]
    for factor in statement.factors.values():
        names += [f"{factor.name}_{category}" for category in factor.categories] or [factor.name]
    text = ""
    terms = polynomial.coefficients()
    for monomial in sorted(terms, key=lambda m: (-monomial_degree(m), m)):
        c = terms[monomial]
        parts = [names[v] + f"^{e}" * (e > 1) for v, e in enumerate(exponents(monomial)) if e]
        if c * sign(c) != 1 or not parts:
            parts.insert(0, _number_text(c * sign(c)))
        text += (" + " if sign(c) > 0 else " - ") + "*".join(parts)
    return "-" + text[3:] if text.startswith(" - ") else text[3:] or "0"


def equation_text(statement: Statement, polynomial: Polynomial) -> str:
    """The equation polynomial = 0, with its constant on the right and a leading coefficient 1."""
    terms = polynomial.coefficients()
    unit = polynomial * (Fraction(1) / terms[min(terms, key=lambda m: (-monomial_degree(m), m))])
    return f"{polynomial_text(statement, unit - unit.constant)} == {_number_text(-unit.constant)}"
