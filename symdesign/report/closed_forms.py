"""A design whose numbers are too long for a table, by the polynomials that its atoms solve."""

from collections.abc import Sequence
from fractions import Fraction

from symdesign.algebra.notation import point_rows, sum_text
from symdesign.check.certificate import Checked
from symdesign.check.design import Points
from symdesign.check.extensions.families import Family, coefficients_in_t
from symdesign.check.numbers import Number, clear_denominators, parts
from symdesign.check.polynomial import Polynomial
from symdesign.check.theorem import name_text, point_entries, rounded
from symdesign.report.page import Verbatim


def _in_powers(coefficients: Sequence[Number], symbol: str) -> str:
    def size(number: Number) -> str:
        return str(number) if isinstance(number, Fraction) else f"({_entry(number)})"

    powers = ["1", symbol, *(f"{symbol}^{e}" for e in range(2, len(coefficients)))]
    terms = [(c, power) for c, power in zip(coefficients, powers, strict=False) if c != 0]
    return sum_text(reversed(terms), size)


def _entry(entry: Number | str) -> str:
    if isinstance(entry, str | Fraction):
        return str(entry)
    numerators, denominator = parts(entry)
    top = _in_powers(list(map(Fraction, numerators)), "α")
    return top if denominator == 1 else f"({top})/{denominator}"


def _equation(coefficients: Sequence[Number], symbol: str) -> str:
    whole = (Fraction(0) + c for c in clear_denominators(coefficients)[0])
    return f"{_in_powers(list(whole), symbol)} = 0"


def closed_form(checked: Checked) -> Verbatim:
    """A line for each point of the field, and one for each family of conjugate points."""
    statement, design = checked.model.statement, checked.design
    names = [*map(name_text, statement.factors), "weight"]
    root = next(name for name in ("t", "s", "τ", "t′") if name not in statement.factors)

    def atom(entries: Sequence[str]) -> str:
        return ", ".join(f"{name} = {entry}" for name, entry in zip(names, entries, strict=True))

    def in_root(polynomial: Polynomial) -> str:
        if polynomial.degree == 0:
            return _entry(polynomial.constant)
        return _in_powers(coefficients_in_t(polynomial), root)

    def conjugates(family: Family, weight: Polynomial) -> list[str]:
        settings = point_entries(statement, tuple(x.constant for x in family.coordinates))
        entries = [
            setting if isinstance(setting, str) else in_root(family.coordinates[f.variables[0] - 1])
            for f, setting in zip(statement.factors.values(), settings, strict=True)
        ]
        equation = _equation(coefficients_in_t(family.polynomial), root)
        where = f"  at each of the {family.size} roots of {equation}"
        return [atom([*entries, in_root(weight)]), where]

    plain = design if isinstance(design, Points) else design.plain
    pairs = zip(point_rows(statement, plain.points), plain.weights, strict=True)
    lines = [atom([*map(_entry, row), _entry(weight)]) for row, weight in pairs]
    for family in () if isinstance(design, Points) else design.families:
        lines += conjugates(*family)
    if (field := statement.field) and any("α" in line for line in lines):
        alpha = rounded(field.number([0, 1]))
        lines.append(f"where α ≈ {alpha} is a root of {_equation(field.polynomial, 'α')}")
    return Verbatim("\n".join(lines))
