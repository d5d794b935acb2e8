"""The theorem that a checked certificate proves, in words and formulas."""

from __future__ import annotations

import decimal
import json
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

from symdesign.check import limits
from symdesign.check.design import Points
from symdesign.check.numbers import Number, bounds, form_of
from symdesign.check.statement import Point, Statement

if TYPE_CHECKING:
    from symdesign.check.certificate import Checked
    from symdesign.check.extensions.enclosed_points import EnclosedPoint
    from symdesign.check.extensions.families import Families

_RESERVED = ("and", "or", "is", "alpha")  # the theorem's own words, with α spelled out
SHOWN_ROWS = 60
SHOWN_DIGITS = 8
SUM, PRODUCT, POWER, ATOM = range(4)  # how tightly a formula binds
_MOST_LOST = 20  # numbers that share more digits are taken for one number, with noise
_FURTHER_DIGITS = (0, 4, 12, 40)
_MOST_DIGITS = SHOWN_DIGITS + _MOST_LOST + _FURTHER_DIGITS[-1]

Rows: TypeAlias = list[list[str]]
# The best plan may fall short of the best design, so an upper bound does not carry over to it.
AGAINST_PLANS = (
    "The efficiency is against the best approximate design, which may split runs. Against the best"
    " plan of as many runs only the lower bound holds, and it does not prove that this plan is the"
    " best."
)


def name_text(name: str) -> str:
    """A name, in quotes unless it is a plain word, so that it cannot pass for a formula."""
    if name.isascii():
        return name if name.isidentifier() and name not in _RESERVED else json.dumps(name)
    from symdesign.check.extensions.unicode import quoted

    return quoted(name)


def rounded(number: Number, digits: int = SHOWN_DIGITS, way: str = decimal.ROUND_HALF_EVEN) -> str:
    """A number to so many significant digits. A directed rounding is a true bound on it."""
    low, high = bounds(number, 4 * digits + 20)
    upward = (decimal.ROUND_CEILING, decimal.ROUND_UP if high > 0 else decimal.ROUND_DOWN)
    value = high if way in upward else low
    context = decimal.Context(digits, way, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=[])
    result = context.normalize(context.divide(value.numerator, value.denominator))
    return format(result, "f" if -5 <= result.adjusted() < digits else "e")


def lost_digits(column: Sequence[Number]) -> int:
    """The leading digits that all of some numbers share, as 1700000000 and 1700000040 do."""
    near = [Fraction(bounds(n, 4 * _MOST_DIGITS)[0]) for n in column]
    size, spread = (
        decimal.Decimal(rounded(n, 1, decimal.ROUND_DOWN)).adjusted()
        for n in (max(map(abs, near)), max(near) - min(near))
    )
    lost = size - spread - 1
    return max(lost, 0) if max(near) > min(near) and lost <= _MOST_LOST else 0


def told_apart(write: Callable[[int], Rows], distinct: int) -> Rows:
    """Rows that are written with further digits until so many of them differ, if any will do."""
    for more in _FURTHER_DIGITS:
        if len(set(map(tuple, rows := write(more)))) >= distinct:
            return rows
    return write(0)


def _formula(expression: Any) -> tuple[str, int]:
    match expression:
        case str():
            return expression, PRODUCT if "/" in expression or expression[0] == "-" else ATOM
        case ["number", str(number)]:
            return number, SUM
        case ["number", number]:
            from symdesign.check.extensions.field import number_text

            return number_text(number), SUM
        case ["factor", name]:
            return name_text(name), ATOM
        case ["is", name, category]:
            return f"[{name_text(name)} is {name_text(category)}]", ATOM
        case ["root", radicand, index, _]:
            inner = formula(radicand)
            return f"sqrt({inner})" if index == 2 else f"root({inner}, {index})", ATOM
        case ["^", base, exponent]:
            power = exponent if exponent > 0 else f"({exponent})"
            return f"{formula(base, ATOM)}^{power}", POWER
        case ["+", first, *others]:
            texts = [formula(summand, PRODUCT) for summand in others]
            signed = [f" - {text[1:]}" if text[0] == "-" else f" + {text}" for text in texts]
            return formula(first) + "".join(signed), SUM
    _, first, *others = expression
    text = formula(first, PRODUCT)
    for factor in others:
        match factor:
            case ["^", base, -1]:
                text += f"/{formula(base, ATOM)}"
            case _:
                text += f"*{formula(factor, POWER)}"
    return "-" + text[3:] if text.startswith("-1*") else text, PRODUCT


def formula(expression: Any, binding: int = SUM) -> str:
    """A checked expression as text, in brackets if it binds less tightly than `binding`."""
    text, own = _formula(expression)
    return text if own >= binding else f"({text})"


def condition_text(condition: Any, nested: bool = False) -> str:
    """A checked condition as text."""
    word, *parts = condition
    if word == "atleast":
        return f"(at least {parts[0]} of: {'; '.join(map(condition_text, parts[1:]))})"
    if word not in ("and", "or"):
        return f"{formula(parts[0])} {word} {formula(parts[1])}"
    text = f" {word} ".join(condition_text(part, True) for part in parts)
    return f"({text})" if nested else text


def point_entries(statement: Statement, point: Point) -> list[Number | str]:
    """A point as a row: a number or a category for each factor."""
    return [
        f.categories[[point[v - 1] for v in f.variables].index(Fraction(1))]
        if f.categories
        else point[f.variables[0] - 1]
        for f in statement.factors.values()
    ]


def aligned(rows: Sequence[Sequence[str]], total: int) -> list[str]:
    """A header and the first rows of so many."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
    return lines + [f"and {total - SHOWN_ROWS} more"] * (total > SHOWN_ROWS)


def table(
    statement: Statement,
    points: Sequence[Point | EnclosedPoint],
    weights: Sequence[Number] = (),
    known: int = _MOST_DIGITS,
) -> list[str]:
    """The first points, in the digits that tell them apart, but no more than are `known`."""
    shown = [p if isinstance(p, tuple) else p.centre for p in points[:SHOWN_ROWS]]
    columns: list[Any] = list(zip(*(point_entries(statement, p) for p in shown), strict=True))

    def written(column: Any, more: int) -> list[str]:
        if isinstance(column[0], str):
            return list(map(name_text, column))
        digits = min(SHOWN_DIGITS + lost_digits(column) + more, known)
        return [rounded(entry, digits) for entry in column]

    rows = told_apart(
        lambda more: list(map(list, zip(*(written(c, more) for c in columns), strict=True))),
        len(set(map(form_of, shown))),
    )
    rows = [row + list(map(rounded, weights[i : i + 1])) for i, row in enumerate(rows)]
    header = [*map(name_text, statement.factors), *(["weight"] if weights else [])]
    return aligned([header, *rows], len(points))


def _factor_text(entry: dict[str, Any]) -> str:
    name = name_text(entry["name"])
    if "categories" in entry:
        return f"{name} is one of {', '.join(map(name_text, entry['categories']))}"
    if "levels" in entry:
        return f"{name} is one of {', '.join(map(formula, entry['levels']))}"
    low, high = entry["range"]
    if low is None and high is None:
        return f"{name} is real"
    below = "" if low is None else f"{formula(low)} <= "
    return below + name + ("" if high is None else f" <= {formula(high)}")


def design_lines(design: Points | Families, statement: Statement) -> list[str]:
    """A design as a table, below a line on what that shows."""
    if not isinstance(design, Points):
        return design.lines(statement)
    count, shown = f"{len(design.points)} points of the region", f"{SHOWN_DIGITS} digits or more"
    lines = [f"{count}, shown to {shown}"]
    if design.enclosed:
        from symdesign.check.extensions.enclosed_points import existence

        lines = [count, existence(design.enclosed), f"the stored points, shown to {shown}"]
    return lines + table(statement, design.points, design.weights)


def scope(checked: Checked) -> str:
    """A clause on what the claim is about, where the criterion's name does not settle that."""
    return f", for {checked.scope}" if checked.scope else ""


def conclusion(checked: Checked) -> str:
    """What is proven, in a sentence or two."""
    made = len(checked.model.statement.prior)
    together = f", together with the {made} run{'s' * (made > 1)} already made" * bool(made)
    claim = f"{_claim_text(checked)}{together}{scope(checked)}."
    return checked.witness.conclusion(checked, together, claim) if checked.witness else claim


def _claim_text(checked: Checked) -> str:
    name = checked.model.statement.problem["criterion"]["name"]
    among = "all designs on the region"
    if checked.model.statement.prior:
        among = "all ways to add runs on the region (runs may be split)"
    if checked.enclosure:
        return checked.enclosure.claim(f"exactly {name}-optimal among {among}")
    if checked.gap == 0:
        form = "" if getattr(checked.design, "enclosed", None) else ", in closed form,"
        return f"The design{form} is exactly {name}-optimal among {among}"
    if checked.gap_lower == 1:
        return f"The design's {name}-efficiency is 0"
    if checked.gap < Fraction(1, 10**6):
        bounds = f"at least 1 - {rounded(checked.gap, 3, decimal.ROUND_CEILING)}"
        if checked.gap_lower:
            most = rounded(checked.gap_lower, 3, decimal.ROUND_FLOOR)
            bounds += f" and at most 1 - {most}, so it is not optimal"
    else:
        bounds = f"at least {rounded(1 - checked.gap, 10, decimal.ROUND_FLOOR)}"
        if checked.gap_lower:
            bounds += f" and at most {rounded(1 - checked.gap_lower, 10, decimal.ROUND_CEILING)}"
    return f"Among {among}, the design's {name}-efficiency is {bounds}"


@limits.allowance(limits.WORK)
def theorem(checked: Checked) -> str:
    """The region, the model, the design and the bound."""
    model, claim = checked.model, checked.document["claim"]
    statement, problem = model.statement, model.statement.problem
    terms = [formula(term) for term in problem["terms"]]
    sections: dict[str, list[str]] = {}
    if statement.field:
        sections["Numbers"] = [statement.field.definition]
    sections["Region"] = [
        *map(_factor_text, problem["factors"]),
        *map(condition_text, problem["constraints"]),
    ]
    if statement.candidates is not None:
        sections["Region"].append(
            f"only these {len(statement.candidates)} candidates, rounded here:"
        )
        sections["Region"] += table(statement, statement.candidates)
    sections["Model"] = [f"Φ = ({', '.join(terms[i] for i in model.kept)})"]
    if model.dropped:
        dropped = ", ".join(terms[i] for i in model.dropped)
        sections["Model"].append(f"dropped, as combinations of these on the region: {dropped}")
    if misfits := model.misfit_priors:
        sections["Model"].append(
            f"at {misfits} of the runs already made they are not, so the claim is for Φ alone"
        )
    weight = ""
    if "weight" in problem:
        weight = "λ·"
        sections["Model"].append(f"a run's precision is λ = {formula(problem['weight'])}")
    sections["Criterion"] = [
        checked.criterion.description,
        f"M is the design's mean of {weight}ΦΦᵀ",
    ]
    if statement.prior:
        made = f"{len(statement.prior)} runs, to which {statement.added} are added"
        made += "; M counts them all. Rounded here:"
        sections["Already made"] = [made, *table(statement, statement.prior)]
    sections["Design"] = design_lines(checked.design, statement)
    bound = rounded(checked.sensitivity.bound)
    cells = "" if checked.cells == 1 else f", in {checked.cells} cells"
    sections["Checked"] = [
        f"{weight}ΦᵀNΦ <= B on the whole region{cells}, for the stored N ⪰ 0 and B ≈ {bound}"
    ]
    if checked.witness:
        sections["Witness"] = checked.witness.lines(statement)
    sections["Theorem"] = [conclusion(checked)]
    if checked.enclosure:
        checked.enclosure.explain(sections, checked)
    if "runs" in claim and checked.gap:
        runs = claim["runs"]
        sections["Theorem"].append(f"It is a plan of {runs} run{'s' * (runs > 1)}. {AGAINST_PLANS}")
    return "\n".join(
        f"{title}\n" + "\n".join(f"  {line}" for line in lines) for title, lines in sections.items()
    )
