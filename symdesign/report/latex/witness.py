"""Why a design is not optimal: the theorem's sentences on the witness, and their proof."""

import decimal

from symdesign.algebra.notation import point_rows
from symdesign.check.extensions.witness import Witness
from symdesign.criteria import kind_of
from symdesign.report.latex.design import family_table, root_symbol
from symdesign.report.latex.formulas import about, exact, listed, rounded_up
from symdesign.report.latex.paper import Paper
from symdesign.report.latex.sources import equivalence_theorem
from symdesign.report.latex.tables import accuracy, columns_of, exact_column, fits, table
from symdesign.report.printed import listing

RIVAL = r"\mu'"


def _point(paper: Paper, witness: Witness) -> str:
    notation, shown = paper.notation, listing(witness.measure, fits)
    [row] = point_rows(notation.statement, shown.points)
    entries = [
        notation.entry(e) if isinstance(e, str) else exact_column([e], not shown.loose)[0]
        for e in row
    ]
    place = entries[0] if len(entries) == 1 else f"({listed(entries)})"
    if not shown.loose:
        return rf"The witness is the point $x^* = {place}$ of $\mathcal X$."
    return (
        rf"The region has a point $x^*$ within ${rounded_up(shown.distance)}$ of ${place}$ in "
        "each coordinate, which is the witness."
    )


def _better(paper: Paper) -> str:
    value = r"\det M" if kind_of(paper.notation.statement).is_minimax else r"\varphi"
    return f"has a larger value of ${value}$ than ${paper.design}$"


def witness_claim(paper: Paper, witness: Witness) -> str:
    """What the checker has verified of the witness."""
    if witness.row is None:
        return f"The witness is\nanother design ${RIVAL}$ on $\\mathcal X$, which {_better(paper)}."
    if witness.share is not None:
        kept, moved = (exact(s)[0] for s in (1 - witness.share, witness.share))
        mixed = rf"{kept}\,{paper.design} + {moved}\,\delta_{{x^*}}"
        return f"{_point(paper, witness)} The design ${mixed}$ {_better(paper)}."
    matrix, gradient = "M^{-1}", ""
    if not kind_of(paper.notation.statement).is_determinant:
        matrix = r"\Gamma"
        gradient = rf", and $\Gamma = {_gradient(paper)}$"
    excess = about(witness.height - witness.level, 4, decimal.ROUND_FLOOR)[0]
    mean = str(witness.level) if witness.is_christoffel else rf"\int \psi\,d{paper.design}"
    return (
        rf"{_point(paper, witness)} With $\psi = {paper.weight}\Phi^{{\mathsf T}}{matrix}\Phi$, "
        f"where $M$ is the information matrix of ${paper.design}${gradient}, it has\n"
        rf"$\psi(x^*) - {mean} \ge {excess} > 0$."
    )


def _gradient(paper: Paper) -> str:
    """The multiple of the criterion's gradient that the checker uses."""
    criterion = paper.checked.document["problem"]["criterion"]
    match criterion["name"]:
        case "DA":
            return r"M^{-1}A^{\mathsf T}(AM^{-1}A^{\mathsf T})^{-1}AM^{-1}"
        case "Ds":
            return r"M^{-1}K(K^{\mathsf T}M^{-1}K)^{-1}K^{\mathsf T}M^{-1}"
        case "T":
            return "I"
        case "phi":  # for q = −1 the checker's is 1/p of this, so its excess is a lower bound still
            return "M^{q-1}"
    return "M^{-1}KM^{-1}"


def witness_proof(paper: Paper, witness: Witness) -> str:
    """The better design, or why the point gives one."""
    lines = [r"\emph{Proof.} The checker has verified the comparison."]
    if witness.row is None:
        lines += [f"The design ${RIVAL}$ is as follows.", _rival(paper, witness)]
    elif witness.share is None:
        lines = [
            r"\emph{Proof.} The checker has verified the inequality. Its left side is a positive "
            f"multiple of the rate at which the criterion improves as weight moves from "
            f"${paper.design}$ to $x^*$."
        ]
    if kind_of(paper.notation.statement).is_minimax:
        lines.append(
            f"That is for $\\det M$, and by {equivalence_theorem(paper)} the G-optimal designs "
            "are the D-optimal ones."
        )
    return "\n".join(lines) + r"\hfill$\square$" * (not lines[-1].endswith("{center}"))


def _rival(paper: Paper, witness: Witness) -> str:
    if exact_table := family_table(paper.notation, witness.measure):
        root = root_symbol(paper.notation)
        return f"A row with an equation stands for a point at each root ${root}$.\n{exact_table}"
    shown = listing(witness.measure, fits)
    return f"{accuracy(shown, f'${RIVAL}$')}\n{table(columns_of(paper.notation, shown))}"
