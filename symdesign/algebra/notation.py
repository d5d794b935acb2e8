"""Exact numbers and polynomials as the certificate format spells them, and as a message does."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import dropwhile
from operator import not_
from typing import Any

from symdesign.check.extensions.enclosed_points import EnclosedPoint
from symdesign.check.extensions.field import Algebraic
from symdesign.check.numbers import Number, sign
from symdesign.check.polynomial import Polynomial, exponents, monomial_degree
from symdesign.check.statement import Point, Statement
from symdesign.check.theorem import name_text, point_entries, rounded


def write_rational(value: Fraction) -> str:
    """A decimal if the number has one, else a quotient."""
    numerator, denominator = value.numerator, value.denominator
    twos = (denominator & -denominator).bit_length() - 1
    fives = round((denominator >> twos).bit_length() / 2.321928094887362 - 0.3)
    if denominator != 5**fives << twos:
        return f"{numerator}/{denominator}"
    places = max(twos, fives)
    digits = str(abs(numerator) * (10**places // denominator))
    if places > len(digits) + 4:
        return f"{'-' * (numerator < 0)}{digits}e-{places}"
    digits = digits.rjust(places + 1, "0")
    return "-" * (numerator < 0) + (f"{digits[:-places]}.{digits[-places:]}" if places else digits)


def write_number(value: Number) -> str | list[str]:
    """A number of the field."""
    if isinstance(value, Algebraic):
        return [write_rational(Fraction(c, value.denominator)) for c in value.numerators]
    return write_rational(value)


def write_constant(value: Number) -> Any:
    """A number as an expression."""
    return ["number", write_number(value)] if isinstance(value, Algebraic) else write_number(value)


def centres(points: Iterable[Point | EnclosedPoint]) -> list[Point]:
    """The points, with each enclosed one at the centre of its box."""
    return [point.centre if isinstance(point, EnclosedPoint) else point for point in points]


def point_rows(
    statement: Statement, points: Iterable[Point | EnclosedPoint]
) -> list[tuple[Number | str, ...]]:
    """For each point, a number or a category for each factor."""
    return [tuple(point_entries(statement, point)) for point in centres(points)]


def trimmed(row: Sequence[Any]) -> list[Any]:
    """A row without its last zeros, which the format lets a square leave out."""
    return list(dropwhile(not_, reversed(row)))[::-1]


def write_polynomial(polynomial: Polynomial) -> list[Any]:
    """A list of monomials with their coefficients."""
    return [
        [list(exponents(monomial)), write_rational(Fraction(c, polynomial.denominator))]
        for monomial, c in sorted(polynomial.terms.items())
    ]


def write_row(statement: Statement, point: Point) -> list[Any]:
    """A point, with an entry for each factor."""
    return [e if isinstance(e, str) else write_number(e) for e in point_entries(statement, point)]


def _number_text(number: Number) -> str:
    return write_rational(number) if isinstance(number, Fraction) else rounded(number) + "…"


def sum_text(terms: Iterable[tuple[Number, str]], write: Callable[[Number], str]) -> str:
    """Σ c·term as one would type it. `write` is given the size of each coefficient."""
    text = ""
    for c, term in terms:
        size = c * sign(c)
        product = term if size == 1 else write(size) + f"*{term}" * (term != "1")
        text += (" + " if sign(c) > 0 else " - ") + product
    return "-" + text[3:] if text.startswith(" - ") else text[3:] or "0"


def polynomial_text(statement: Statement, polynomial: Polynomial) -> str:
    """A polynomial as one would type it. Irrational coefficients are rounded."""
    names = [""]
    for factor in statement.factors.values():
        names += [f"{factor.name}_{category}" for category in factor.categories] or [factor.name]
    terms = polynomial.coefficients()

    def product(monomial: int) -> str:
        powers = enumerate(exponents(monomial))
        return "*".join(names[v] + f"^{e}" * (e > 1) for v, e in powers if e) or "1"

    order = sorted(terms, key=lambda m: (-monomial_degree(m), m))
    return sum_text(((terms[m], product(m)) for m in order), _number_text)


def equation_text(statement: Statement, polynomial: Polynomial) -> str:
    """The equation polynomial = 0, with its constant on the right and a leading coefficient 1."""
    terms = polynomial.coefficients()
    unit = polynomial * (Fraction(1) / terms[min(terms, key=lambda m: (-monomial_degree(m), m))])
    return f"{polynomial_text(statement, unit - unit.constant)} == {_number_text(-unit.constant)}"


def setting_text(statement: Statement, point: Point, digits: int = 15) -> str:
    """A point, by the factors' names."""
    return ", ".join(
        f"{name_text(name)} = {entry if isinstance(entry, str) else rounded(entry, digits)}"
        for name, entry in zip(statement.factors, point_entries(statement, point), strict=True)
    )
