"""The section that shows a design not to be optimal."""

import decimal

from symdesign.algebra.notation import point_rows
from symdesign.check.design import Points
from symdesign.check.extensions.witness import Witness
from symdesign.criteria import kind_of
from symdesign.report.latex.formulas import about, display, display_list, exact, rounded_up
from symdesign.report.latex.paper import Paper, section
from symdesign.report.latex.tables import point_table


def _point(paper: Paper, witness: Witness, atom: Points) -> list[str]:
    notation = paper.notation
    [row] = point_rows(notation.statement, atom.points)
    pairs = zip(notation.symbols.values(), row, strict=True)
    lead = r"Let $x^*$ be the point of $\mathcal X$ with"
    if witness.radius is not None:
        lead = (
            r"The certificate shows that $\mathcal X$ has a point $x^*$ within "
            f"${rounded_up(witness.radius)}$ of"
        )
    return [lead, display_list([f"{symbol} = {notation.entry(entry)}" for symbol, entry in pairs])]


def _excess(paper: Paper, witness: Witness) -> list[str]:
    matrix = r"the gradient $\Gamma$ of $\varphi$ at $M$, up to a positive factor"
    if kind_of(paper.notation.statement).is_determinant:
        matrix = r"$\Gamma = M^{-1}$"
    excess = about(witness.height - witness.level, 4, decimal.ROUND_FLOOR)[0]
    mean = str(witness.level) if witness.is_christoffel else r"\textstyle\int d\,d\mu^*"
    return [
        rf"Let $M$ be the information matrix of $\mu^*$, and $d = {paper.weight}\Phi^{{\mathsf T}}"
        rf"\Gamma\Phi$ for {matrix}. Computation gives",
        display(rf"d(x^*) - {mean} \ge {excess} > 0."),
        r"The left side is a positive multiple of the rate at which the criterion improves as "
        r"weight moves from $\mu^*$ to $x^*$.",
    ]


def witness_section(paper: Paper) -> str:
    """The witness, and why it refutes the design."""
    if (witness := paper.checked.witness) is None:
        return ""
    atoms = (
        witness.measure if isinstance(witness.measure, Points) else witness.measure.approximate()
    )
    is_minimax = kind_of(paper.notation.statement).is_minimax
    better = f"has a larger {'determinant' if is_minimax else 'worth'} than $\\mu^*$"
    if witness.row is None:
        lines = [
            rf"The certificate holds another design on $\mathcal X$, which {better}:",
            point_table(paper.notation, atoms.points, atoms.weights, near=True),
        ]
    elif witness.share is not None:
        mixed = rf"$(1 - s)\,\mu^* + s\,\delta_{{x^*}}$ with $s = {exact(witness.share)[0]}$"
        lines = [*_point(paper, witness, atoms), f"Computation shows that {mixed} {better}."]
    else:
        lines = [*_point(paper, witness, atoms), *_excess(paper, witness)]
    if is_minimax:
        lines.append("By the equivalence theorem, the G-optimal designs are the D-optimal ones.")
    lines.append(r"So $\mu^*$ is not optimal.\hfill$\square$")
    return section("The witness", "\n".join(lines), "The sections below bound its efficiency.")
