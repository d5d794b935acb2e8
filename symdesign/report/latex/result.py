"""The sections that state the theorem, the design and its sensitivity."""

import decimal
import re
from fractions import Fraction
from math import prod

from symdesign.check.design import Points
from symdesign.check.numbers import Number, magnitude
from symdesign.check.polynomial import combination, exponents
from symdesign.check.theorem import AGAINST_PLANS, scope
from symdesign.report.latex.criteria import argument_of
from symdesign.report.latex.design import design_text
from symdesign.report.latex.enclosure import enclosed_claim, enclosed_design
from symdesign.report.latex.formulas import DIGITS, about, added, display, is_short, valued
from symdesign.report.latex.paper import SHOWN_TERMS, WHOLE_BITS, Paper, section
from symdesign.report.listings import centres, graded
from symdesign.report.remainders import main_goal
from symdesign.wording import counted

TINY_GAP = Fraction(1, 10**6)  # below it, an efficiency reads better as 1 − gap
NEGLIGIBLE = 12  # a term below 10^−this of the bound is the noise of rounding, and is not shown


def theorem_section(paper: Paper) -> str:
    """The theorem, and the design that it is about."""
    checked, letter = paper.checked, argument_of(paper.checked).letter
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
