"""The sections that state the theorem, the design and its sensitivity."""

import decimal
from fractions import Fraction
from math import prod

from symdesign.check.design import EnclosedPoint, Points
from symdesign.check.field import Number, magnitude
from symdesign.check.intervals import exactly
from symdesign.check.polynomial import combination, exponents
from symdesign.export.latex.criteria import argument_of
from symdesign.export.latex.formulas import (
    DIGITS,
    about,
    added,
    display,
    exact,
    is_short,
    valued,
)
from symdesign.export.latex.notation import graded
from symdesign.export.latex.paper import Paper, section
from symdesign.export.latex.tables import fits, point_table
from symdesign.export.latex.text import counted
from symdesign.export.steps import main_goal

SHOWN_TERMS = 100
TINY_GAP = Fraction(1, 10**6)  # below it, an efficiency reads better as 1 − gap
NEGLIGIBLE = 12  # a term below 10^−this of the bound is the noise of rounding, and is not shown
WHOLE_BITS = 600  # of a number that is printed exactly, where the certificate is printed whole


def theorem_section(paper: Paper) -> str:
    """The theorem, and the design that it is about."""
    checked, letter = paper.checked, argument_of(paper.checked).letter
    runs = checked.document["claim"].get("runs", 0)
    if checked.gap == 0:
        claim = rf"The design $\mu^*$ below is {letter}-optimal among all designs on $\mathcal X$."
    else:
        claim = (
            rf"Among all designs on $\mathcal X$, the {letter}-efficiency of the design $\mu^*$ "
            f"below is {_efficiency(checked.gap, checked.gap_lower)}."
        )
    remark = ""
    if runs and checked.gap:
        remark = (
            f"It is a plan of {counted(runs, 'run')}. The bound holds against the best such plan "
            "too, but does not prove that this plan is the best. "
        )
    statement = rf"\noindent\textbf{{Theorem.}} \emph{{{claim}}}" + "\n" + r"\par\medskip\noindent"
    return section("The result", f"{statement}\n{remark}{_design(paper, runs)}")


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


def _design(paper: Paper, runs: int) -> str:
    design, notation = paper.checked.design, paper.notation
    if not isinstance(design, Points):
        return _moments(paper)
    count = counted(len(design.points), "point")
    text = rf"The design puts the weights $w_i$ on {count} of $\mathcal X$."
    if runs:
        text = rf"The design has {count} of $\mathcal X$, weighted by their numbers of runs."
    if radii := [max(p.radii) for p in design.points if isinstance(p, EnclosedPoint)]:
        reach = about(max(radii), 2, decimal.ROUND_CEILING)[0]
        text += (
            f" For {len(radii):,} of them, on curved boundaries, the certificate stores a point "
            f"nearby, and proves that a point of $\\mathcal X$ lies within ${reach}$ of it in each "
            "coordinate."
        )
    rows = point_table(notation, design.points, design.weights, runs, complete=paper.small)
    numbers = [n for point in design.points if isinstance(point, tuple) for n in point]
    if paper.small and not all(map(fits, [*numbers, *design.weights])):
        rows += f"\nThe exact values are as follows.\n{_long_values(paper, design)}"
    return f"{text}\n{rows}"


def _long_values(paper: Paper, design: Points) -> str:
    factors, symbols, lines = paper.checked.model.statement.factors, paper.notation.symbols, []
    for i, (point, weight) in enumerate(zip(design.points, design.weights, strict=True), 1):
        values = point if isinstance(point, tuple) else point.centre
        lines += [
            rf"{symbols[name]}(\mathbf{{x}}_{{{i}}}) = {exact(values[f.variables[0] - 1])[0]}"
            for name, f in factors.items()
            if not f.categories
        ]
        lines.append(f"w_{{{i}}} = {exact(weight)[0]}")
    return display(*lines)


def _moments(paper: Paper) -> str:
    """A design that is given by its moments: those that make up its information matrix."""
    model = paper.checked.model
    weighted = [term * model.statement.weight for term in model.terms]
    needed = {m for a in weighted for b in model.terms for m in (a * b).coefficients()}
    moments = paper.checked.design.moments(sorted(needed - {0}, key=graded), exactly)
    nonzero = [(m, value) for m, value in moments.items() if value != 0]
    entries = [
        valued(rf"\langle {paper.notation.monomial(m)[0]} \rangle", value, WHOLE_BITS)
        for m, value in nonzero[:SHOWN_TERMS]
    ]
    others = f"{len(nonzero) - len(entries):,} more are not shown."
    if len(nonzero) == len(entries):
        others = "The other moments in $M$ are 0." if len(nonzero) < len(moments) else ""
    return (
        r"The design is given by its moments $\langle f \rangle = \int f\,d\mu^*$. The certificate "
        "proves that a probability measure on $\\mathcal X$ has them.\n"
        + display(r",\allowbreak\qquad ".join(f"{{}}{entry}" for entry in entries) + ".")
        + f"\n{others}"
    )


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
    rows = [point if isinstance(point, tuple) else point.centre for point in design.points]
    reach = [Fraction(1), *(max(map(magnitude, column)) or 1 for column in zip(*rows, strict=True))]
    return [
        m
        for m, c in coefficients.items()
        if prod((r**e for r, e in zip(reach, exponents(m), strict=False)), start=magnitude(c))
        >= paper.checked.sensitivity.bound / 10**NEGLIGIBLE
    ]
