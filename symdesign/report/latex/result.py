"""The section that states the theorem, with its design."""

import decimal
import re
from fractions import Fraction

from symdesign.check.design import Points
from symdesign.check.extensions.enclosure import Enclosure
from symdesign.check.extensions.families import Families
from symdesign.check.theorem import AGAINST_PLANS, scope
from symdesign.report.latex.design import family_remarks, family_table, listed_table, root_symbol
from symdesign.report.latex.formulas import about, rounded_up
from symdesign.report.latex.paper import OPTIMUM, Paper
from symdesign.report.latex.tables import BLOCK_LINES, accuracy
from symdesign.report.latex.witness import witness_claim, witness_proof
from symdesign.wording import counted

TINY_GAP = Fraction(1, 10**6)  # below it, an efficiency reads better as 1 − gap


def theorem_section(paper: Paper) -> str:
    """The design, and the theorem about it."""
    checked, design = paper.checked, paper.checked.design
    exact_table = family_table(paper.notation, design) if paper.is_listed else ""
    claims, remarks = [_definition(paper, bool(exact_table))], []
    plan = ""
    if (runs := checked.document["claim"].get("runs")) and checked.gap:
        plan = f"It is a plan of {counted(runs, 'run')}. {AGAINST_PLANS}"
    if checked.witness:
        optimal = f"{paper.argument.letter}-optimal{_provisos(paper)}"
        claims.append(f"The design ${paper.design}$ is not {optimal}.")
        claims.append(witness_claim(paper, checked.witness))
        remarks.append(witness_proof(paper, checked.witness))
        if not paper.short:
            remarks.append(f"The certificate also bounds the efficiency. {_bound(paper)} {plan}")
    else:
        claims.append(_bound(paper))
        remarks.append(plan)
    if enclosure := paper.stored.enclosure:
        claims.append(_optimum(paper, enclosure))
    if exact_table and isinstance(design, Families) and not paper.short:
        remarks.append(family_remarks(paper, design))
    statement = "\n".join([r"\textbf{Theorem.} {\itshape", *claims]) + "}"
    return paper.section(
        "The result", f"{statement}\n{exact_table or listed_table(paper)}", *remarks
    )


def _definition(paper: Paper, has_families: bool) -> str:
    """Sentences that say which design the table stands for."""
    name, count = f"${paper.design}$", counted(paper.size, "point")
    if not paper.is_listed:
        return (
            rf"Let {name} be the design on {count} of $\mathcal X$ that the certificate stores. "
            f"The table shows the first {BLOCK_LINES}. {accuracy(paper.listing, name)}"
        )
    shares = (
        "weighted by their runs"
        if "runs" in paper.checked.document["claim"]
        else "with the weights $w_i$"
    )
    text = rf"Let {name} be the design on the {count} of $\mathcal X$ below, {shares}."
    if has_families:
        root = root_symbol(paper.notation)
        return (
            f"{text} A row with an equation stands for one point at each of its roots ${root}$, "
            "which are all real. The entries are exact."
        )
    if paper.listing.distance != 0:
        text = rf"The certificate defines a design {name} on {count} of $\mathcal X$, {shares}."
    return f"{text} {accuracy(paper.listing, name)}"


def _provisos(paper: Paper) -> str:
    made = len(paper.checked.model.statement.prior)
    together = f", together with the {counted(made, 'run')} already made" if made else ""
    return re.sub(r"\b[KM]\b", r"$\g<0>$", scope(paper.checked)) + together


def _bound(paper: Paper) -> str:
    checked, letter, name = paper.checked, paper.argument.letter, f"${paper.design}$"
    among = r"all designs on $\mathcal X$"
    if checked.model.statement.prior:
        among = r"all ways to add runs on $\mathcal X$ (runs may be split)"
    claim = f"{name} is {letter}-optimal"
    if checked.gap != 0:
        claim = (
            f"the {letter}-efficiency of {name} is {_efficiency(checked.gap, checked.gap_lower)}"
        )
    return f"Among {among},\n{claim}{_provisos(paper)}."


def _efficiency(gap: Fraction, gap_lower: Fraction | None) -> str:
    if gap_lower == 1:
        return "$0$"
    if gap < TINY_GAP:
        text = f"at least $1 - {rounded_up(gap, 3)}$"
        if gap_lower:
            text += f" and at most $1 - {about(gap_lower, 3, decimal.ROUND_FLOOR)[0]}$"
        return text
    text = f"at least ${about(1 - gap, 10, decimal.ROUND_FLOOR)[0]}$"
    if gap_lower:
        text += f" and at most ${rounded_up(1 - gap_lower, 10)}$"
    return text


def _optimum(paper: Paper, enclosure: Enclosure) -> str:
    """That the one optimal design is close to the table."""
    stored = paper.stored.design
    assert isinstance(stored, Points)  # as the checker requires of an enclosure
    reach, near = rounded_up(enclosure.distance), f"those of ${paper.design}$"
    if paper.is_listed:
        reach = rounded_up(paper.listing.distance_to(stored) + enclosure.distance)
        near = "the table's"
    return (
        rf"There is exactly one {paper.argument.letter}-optimal design ${OPTIMUM}$ on "
        rf"$\mathcal X$. It has {counted(paper.size, 'point')}, whose coordinates and weights "
        f"are within ${reach}$ of {near}."
    )
