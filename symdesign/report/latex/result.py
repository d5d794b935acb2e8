"""The sections that state the theorem, the design and its sensitivity."""

import decimal
import re
from fractions import Fraction
from math import prod

from symdesign.algebra.notation import centres
from symdesign.check.design import Points
from symdesign.check.extensions.enclosed_points import EnclosedPoint
from symdesign.check.extensions.families import TINY, Families, Family, coefficients_in_t
from symdesign.check.numbers import Number, exactly, magnitude
from symdesign.check.polynomial import Polynomial, combination, exponents
from symdesign.check.theorem import AGAINST_PLANS, ATOM, point_entries, scope
from symdesign.errors import InputError
from symdesign.report.latex.enclosure import enclosed_claim, enclosed_design
from symdesign.report.latex.formulas import (
    DIGITS,
    ONE,
    about,
    added,
    display,
    exact,
    is_short,
    raised,
    times,
    valued,
)
from symdesign.report.latex.notation import primitive_part
from symdesign.report.latex.paper import SHOWN_TERMS, WHOLE_BITS, Paper, section
from symdesign.report.latex.tables import fits, point_table
from symdesign.report.listings import graded, information_monomials, point_rows
from symdesign.report.remainders import main_goal
from symdesign.wording import counted

TINY_GAP = Fraction(1, 10**6)  # below it, an efficiency reads better as 1 − gap
NEGLIGIBLE = 12  # a term below 10^−this of the bound is the noise of rounding, and is not shown
SPACED = r",\allowbreak\qquad "


def theorem_section(paper: Paper) -> str:
    """The theorem, and the design that it is about."""
    checked, letter = paper.checked, paper.argument.letter
    runs = checked.document["claim"].get("runs", 0)
    among = r"all designs on $\mathcal X$"
    if made := len(checked.model.statement.prior):
        among = r"all ways to add runs on $\mathcal X$ (runs may be split)"
    if checked.gap == 0:
        claim = rf"The design $\mu^*$ below is {letter}-optimal among {among}"
    else:
        claim = (
            rf"Among {among}, the {letter}-efficiency of the design $\mu^*$ "
            f"below is {_efficiency(checked.gap, checked.gap_lower)}"
        )
    claim += re.sub(r"\b[KM]\b", r"$\g<0>$", scope(checked))
    claim += f", together with the {counted(made, 'run')} already made." if made else "."
    if checked.enclosure:
        claim = enclosed_claim(paper, checked.enclosure)
        design = enclosed_design(paper, checked.enclosure)
        design += f" Its efficiency is {_efficiency(checked.gap, None)}."
    else:
        design = design_text(paper)
    remark = ""
    if runs and checked.gap:
        remark = f"It is a plan of {counted(runs, 'run')}. {AGAINST_PLANS} "
    statement = rf"\noindent\textbf{{Theorem.}} \emph{{{claim}}}" + "\n" + r"\par\medskip\noindent"
    return section("The result", f"{statement}\n{remark}{design}")


def _efficiency(gap: Fraction, gap_lower: Fraction | None) -> str:
    if gap_lower == 1:
        return "$0$"
    if gap < TINY_GAP:
        text = f"at least $1 - {about(gap, 3, decimal.ROUND_CEILING)[0]}$"
        if gap_lower:
            text += f" and at most $1 - {about(gap_lower, 3, decimal.ROUND_FLOOR)[0]}$"
        return text
    text = f"at least ${about(1 - gap, 10, decimal.ROUND_FLOOR)[0]}$"
    if gap_lower:
        text += f" and at most ${about(1 - gap_lower, 10, decimal.ROUND_CEILING)[0]}$"
    return text


def sensitivity_section(paper: Paper) -> str:
    """The polynomial ψ = λ·ΦᵀNΦ, and the inequality that the certificate proves of it."""
    checked, bound = paper.checked, paper.checked.sensitivity.bound
    name = "Christoffel" if paper.christoffel else "sensitivity"
    lines = ["The certificate holds a positive semidefinite matrix $N$."]
    if paper.christoffel:
        nearly = "is" if checked.gap == 0 else "is close to"
        lines.append(
            rf"It {nearly} the inverse of the information matrix of $\mu^*$, so that "
            rf"$\psi = \Phi^{{\mathsf T}}N\Phi$ {nearly} the Christoffel polynomial of $\mu^*$."
        )
    else:
        lines.append(rf"It defines the polynomial $\psi = {paper.weight}\Phi^{{\mathsf T}}N\Phi$.")
    lines += _polynomial(paper)
    value = valued("B", bound, WHOLE_BITS) if paper.small else valued("B", bound)
    excess = bound - checked.model.size
    if excess != 0 and paper.christoffel:
        value = rf"B - p \approx {about(excess, 3)[0]}"
    lines += [
        "The theorem rests on one inequality:",
        display(
            rf"\psi \le B \quad\text{{on }} \mathcal X,\allowbreak\qquad\text{{where }} {value}."
        ),
    ]
    return section(f"The {name} polynomial", "\n".join(lines))


def _polynomial(paper: Paper) -> list[str]:
    checked, notation = paper.checked, paper.notation
    sensitivity = checked.sensitivity
    polynomial = -main_goal(checked) + sensitivity.bound
    coefficients = polynomial.coefficients()
    if paper.small:
        bases = [combination(row, checked.model.terms[: len(row)]) for row in sensitivity.rows]
        pairs = zip(sensitivity.weights, bases, strict=True)
        squares = added([notation.square(c, base) for c, base in pairs if c != 0 and base])[0]
        squares = rf"\lambda\,\bigl({squares}\bigr)" if paper.weight else squares
        forms = dict.fromkeys([notation.shortest(polynomial)[0], squares])
        return [
            "Expanded, and as the weighted squares that define $N$, it is"
            if len(forms) > 1
            else "It is",
            display(
                *(
                    rf"\psi = {form}{end}"
                    for form, end in zip(forms, ",."[-len(forms) :], strict=True)
                )
            ),
        ]
    if len(coefficients) <= SHOWN_TERMS and all(map(is_short, coefficients.values())):
        return ["It is", display(rf"\psi = {notation.polynomial(polynomial)[0]}.")]
    sizeable = sorted(_sizeable(paper, coefficients), key=graded)
    text = notation.terms({m: coefficients[m] for m in sizeable[:SHOWN_TERMS]}, about)[0]
    lead = f"With its coefficients rounded to {DIGITS} digits"
    if len(sizeable) < len(coefficients):
        lead += f", and without the terms that stay below $10^{{-{NEGLIGIBLE}}} B$ on the design"
    if len(sizeable) > SHOWN_TERMS:
        lead += f", the first {SHOWN_TERMS} of its {len(sizeable):,} terms are"
        return [lead, display(rf"\psi \approx {text} + \cdots.")]
    return [f"{lead}, it is", display(rf"\psi \approx {text}.")]


def _sizeable(paper: Paper, coefficients: dict[int, Number]) -> list[int]:
    """The monomials whose terms matter somewhere in the box around the design."""
    design = paper.checked.design
    if not isinstance(design, Points):
        return list(coefficients)
    rows = centres(design.points)
    reach = [Fraction(1), *(max(map(magnitude, column)) or 1 for column in zip(*rows, strict=True))]
    return [
        m
        for m, c in coefficients.items()
        if prod((r**e for r, e in zip(reach, exponents(m), strict=False)), start=magnitude(c))
        >= paper.checked.sensitivity.bound / 10**NEGLIGIBLE
    ]


def design_text(paper: Paper) -> str:
    """Sentences and tables."""
    design = paper.checked.design
    if isinstance(design, Points):
        return _points(paper, design)
    if not isinstance(design, Families):
        raise InputError("the export to LaTeX does not cover this kind of design")
    near = design.approximate()
    parts = [_opening(near), point_table(paper.notation, near.points, near.weights, near=True)]
    if design.has_tiny:
        parts.append(f"A 0 is at most ${about(TINY, 2, decimal.ROUND_CEILING)[0]}$ in size.")
    if not paper.small:
        return "\n".join([*parts, "The certificate gives them exactly, by roots of polynomials."])
    if design.plain.points:
        count = len(design.plain.points)
        parts.append(f"In closed form, the first {'is' if count == 1 else f'{count} are'}")
        parts.append(_exact_rows(paper, design.plain))
    atoms: dict[Polynomial, list[str]] = {}
    for family, weight in design.families:
        equation = primitive_part(family.polynomial)[1]
        atoms.setdefault(equation, []).append(_family(paper, family, weight))
    for equation, lines in atoms.items():
        parts += ["Each root $t$ of", display(f"{_in_t(equation)} = 0")]
        parts += ["is real, and gives", _rows(lines)]
    return "\n".join([*parts, _moments(paper)])


def _opening(design: Points) -> str:
    count = counted(len(design.points), "point")
    return rf"The design puts the weights $w_i$ on {count} of $\mathcal X$."


def _points(paper: Paper, design: Points) -> str:
    runs, text = paper.checked.document["claim"].get("runs", 0), _opening(design)
    if runs:
        count = counted(len(design.points), "point")
        text = rf"The design has {count} of $\mathcal X$, weighted by their numbers of runs."
    if radii := [max(p.radii) for p in design.points if isinstance(p, EnclosedPoint)]:
        reach = about(max(radii), 2, decimal.ROUND_CEILING)[0]
        text += (
            f" For {len(radii):,} of them, on curved boundaries, the certificate stores a point "
            f"nearby, and proves that a point of $\\mathcal X$ lies within ${reach}$ of it in each "
            "coordinate."
        )
    rows = point_table(paper.notation, design.points, design.weights, runs, complete=paper.small)
    numbers = [n for point in design.points if isinstance(point, tuple) for n in point]
    if paper.small and not all(map(fits, [*numbers, *design.weights])):
        rows += f"\nIn closed form they are\n{_exact_rows(paper, design)}"
    return f"{text}\n{rows}"


def _atom(paper: Paper, entries: list[str], weight: str) -> str:
    symbols = [*paper.notation.symbols.values(), "w"]
    return SPACED.join(f"{a} = {b}" for a, b in zip(symbols, [*entries, weight], strict=True))


def _exact_rows(paper: Paper, design: Points) -> str:
    lines = []
    rows = point_rows(paper.notation.statement, design.points)
    for row, weight in zip(rows, design.weights, strict=True):
        entries = [paper.notation.categories[e] if isinstance(e, str) else exact(e)[0] for e in row]
        lines.append(_atom(paper, entries, exact(weight)[0]))
    return _rows(lines)


def _rows(lines: list[str]) -> str:
    return display(*(f"{line};" for line in lines[:-1]), f"{lines[-1]}.")


def _in_t(polynomial: Polynomial) -> str:
    pairs = enumerate(coefficients_in_t(polynomial))
    terms = [times(exact(c), raised(("t", ATOM), e) if e else ONE) for e, c in pairs if c != 0]
    return added(terms)[0]


def _family(paper: Paper, family: Family, weight: Polynomial) -> str:
    statement = paper.notation.statement
    settings = point_entries(statement, tuple(x.constant for x in family.coordinates))
    entries = [
        paper.notation.categories[setting]
        if isinstance(setting, str)
        else _in_t(family.coordinates[factor.variables[0] - 1])
        for factor, setting in zip(statement.factors.values(), settings, strict=True)
    ]
    return _atom(paper, entries, _in_t(weight))


def _moments(paper: Paper) -> str:
    """The moments that make up the information matrix."""
    needed = [monomial for monomial in information_monomials(paper.checked.model) if monomial]
    moments = paper.checked.design.moments(needed, exactly)
    nonzero = [(m, value) for m, value in moments.items() if value != 0]
    if not nonzero:
        return ""
    entries = [
        valued(rf"\langle {paper.notation.monomial(m)[0]} \rangle", value, WHOLE_BITS)
        for m, value in nonzero[:SHOWN_TERMS]
    ]
    others = f"{len(nonzero) - len(entries):,} more are not shown."
    if len(nonzero) == len(entries):
        others = "The other moments in $M$ are 0." if len(nonzero) < len(moments) else ""
    return (
        "Sums over the roots follow from Newton's identities. So the moments "
        r"$\langle f \rangle = \int f\,d\mu^*$ are"
        "\n" + display(SPACED.join(entries) + ".") + f"\n{others}"
    )
