"""The section that proves the inequality: in full if that is short, and else in summary."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

from symdesign.check.polynomial import Polynomial, monomial_degree
from symdesign.check.proof import Context
from symdesign.check.theorem import ATOM
from symdesign.region.steps import (
    BySettings,
    Cases,
    Division,
    Eliminate,
    Empty,
    Equality,
    Evaluate,
    Lemma,
    Proof,
    Split,
    Squares,
    Step,
    read_proof,
)
from symdesign.report.identities import ExactIdentity, identities, proof_identities
from symdesign.report.latex.formulas import Formula, added, display, times
from symdesign.report.latex.notation import Notation
from symdesign.report.latex.paper import Paper, section
from symdesign.wording import counted, series

WHOLE_TEX = 20_000  # characters of identities: about three pages
ONE_LINE = 130  # characters of TeX up to which a sum is not set one summand to a line

EVALUATED = r"The region is finite, and the inequality holds by evaluation at each of its points."


def identity_section(paper: Paper) -> str:
    """Why ψ ≤ B on the region."""
    whole = _whole(paper) if paper.small else ""
    return section("The identity", whole if 0 < len(whole) <= WHOLE_TEX else _summary(paper))


def _whole(paper: Paper) -> str:
    model, document = paper.checked.model, paper.checked.document
    region, writer = Context.root(model.statement), _Writer(paper.notation)
    paragraphs = writer.proof(list(identities(paper.checked)), r"B - \psi")
    if "weight" in document["problem"]:
        found = proof_identities(document["weight_proof"], region.aim(model.statement.weight))
        paragraphs += [r"\emph{The precision is nonnegative.}"]
        paragraphs += writer.proof(list(found), r"\lambda")
    if model.dropped:
        found = proof_identities(document["dropped"]["proof"], region.aim(model.dependence()))
        paragraphs += [_dependence(paper), *writer.proof(list(found), r"-\sum_k r_k^2")]
    return "\n".join(paragraphs)


def _dependence(paper: Paper) -> str:
    model = paper.checked.model
    misfits = [
        model.statement.terms[i]
        - Polynomial.sum(t * c for t, c in zip(model.terms, row, strict=True))
        for i, row in model.dropped.items()
    ]
    lines = (f"r_{{{k}}} = {paper.notation.shortest(r)[0]}" for k, r in enumerate(misfits, 1))
    return (
        "\n"
        r"\emph{The terms left out.} Each differs from a combination of the others by one of"
        f"\n{display(*lines)}\nThese vanish on $\\mathcal X$, since $-\\sum_k r_k^2 \\ge 0$ there."
    )


class _Writer:
    """Writes identities, and names each g and h where it is first used."""

    def __init__(self, notation: Notation) -> None:
        self.notation = notation
        self.names: dict[str, dict[Polynomial, str]] = {"g": {}, "h": {}}
        self.fresh: list[str] = []

    def name(self, letter: str, polynomial: Polynomial) -> Formula:
        names = self.names[letter]
        if polynomial not in names:
            names[polynomial] = f"{letter}_{{{len(names) + 1}}}"
            sign = r"\ge" if letter == "g" else "="
            text = self.notation.polynomial(polynomial)[0]
            self.fresh.append(f"{names[polynomial]} = {text} {sign} 0")
        return names[polynomial], ATOM

    def proof(self, found: list[ExactIdentity], goal: str) -> list[str]:
        return [self.identity(identity, goal) for identity in found] or [EVALUATED]

    def identity(self, identity: ExactIdentity, goal: str) -> str:
        notation, self.fresh = self.notation, []
        summands = [
            times(
                added([notation.square(*square) for square in summand.squares]),
                *(self.name("g", g) for g in summand.inequalities),
            )
            for summand in identity.summands
        ]
        summands += [times(notation.shortest(m), self.name("h", h)) for m, h in identity.multiples]
        place = r"On $\mathcal X$"
        if identity.conditions:
            conditions = series([f"${notation.condition(c, True)}$" for c in identity.conditions])
            place = rf"On the part of $\mathcal X$ where {conditions},"
        lead = f"{place} we use the identity"
        if self.fresh:
            known = display(*(f"{line}," for line in self.fresh[:-1]), f"{self.fresh[-1]}.")
            lead = f"{place} we have\n{known}\nExpanding both sides confirms the identity"
        left = goal if identity.role == "bound" else notation.shortest(identity.goal)[0]
        follows = {
            "empty": "The right side is nonnegative there, so no such point exists.",
            "equality": "The right side is nonnegative there, so the square on the left vanishes.",
        }.get(identity.role, f"So ${goal if identity.role == 'bound' else left} \\ge 0$ there.")
        return f"\n{lead}\n{_equation(left, summands)}\n{follows}"


def _equation(left: str, summands: list[Formula]) -> str:
    text = f"{left} = {added(summands)[0]}."
    if len(text) <= ONE_LINE or len(summands) <= 1:
        return display(text)
    others = [rf"\quad{added([('{}', ATOM), summand])[0]}" for summand in summands[1:]]
    return display(f"{left} = {summands[0][0]}", *others[:-1], f"{others[-1]}.")


def _steps(proof: Proof) -> Iterator[Step]:
    for step in proof:
        yield step
        if isinstance(step, Lemma | Equality | Empty):
            yield from _steps(step.proof)
        elif isinstance(step, Division):
            yield from chain.from_iterable(map(_steps, step.cells))


def _summary(paper: Paper) -> str:
    checked = paper.checked
    steps = list(_steps(read_proof(checked.document["proof"], checked.model.statement)))
    rules = Counter(map(type, steps))
    if rules[Evaluate]:
        return f"{EVALUATED} The checker does this in exact arithmetic."
    closing = [step for step in steps if isinstance(step, Squares)]
    rows = [row for step in closing for each in step.sums for row in each.rows]
    degree = max((monomial_degree(m) for step in closing for m in step.monomials), default=0)
    longest = len(str(max(map(abs, chain([0], *rows)))))
    equalities = any(step.multiples for step in closing)
    lines = ["The proof is too long to print, and this section only summarises it."]
    if checked.cells > 1:
        ways = {
            Split: "by cuts",
            Cases: "by the alternatives of its constraints",
            BySettings: "by the settings of its discrete factors",
        }
        how = series([way for rule, way in ways.items() if rules[rule]])
        lines.append(f"It divides the region into {checked.cells:,} cells, {how}.")
        if rules[Empty]:
            lines.append(f"It shows {rules[Empty]:,} of them to be empty.")
        lines.append(f"On each {'other ' * bool(rules[Empty])}cell it gives an identity")
    else:
        lines.append("It is an identity")
    multiples = r" + \sum_k \tau_k h_k" if equalities else ""
    where = "the cell" if checked.cells > 1 else r"$\mathcal X$"
    lines += [
        display(rf"B - \psi = \sum_j \sigma_j g_j{multiples} + r."),
        r"Each $\sigma_j$ is a sum of squares with nonnegative weights, and each $g_j$ is~1 or a "
        f"product of polynomials that are nonnegative on {where}"
        + (", where each $h_k$ vanishes." if equalities else "."),
        "The remainder $r$ is what rounding has left, if anything. Its constant term is at least "
        f"the sum of the largest absolute values of its other terms on a box around {where}.",
        rf"So $\psi \le B$ on {where}.",
    ]
    if rules[Eliminate]:
        lines.append("Linear equalities are used to eliminate variables first.")
    if lemmas := rules[Lemma] + rules[Equality]:
        lines.append(
            f"The same kind of identity proves {counted(lemmas, 'lemma')}, such as bounds on the "
            "factors."
        )
    lines.append(
        f"In all there {'is' if len(rows) == 1 else 'are'} {counted(len(rows), 'square')}, of "
        f"polynomials of degree up to~{degree} with integer coefficients of up to "
        f"{counted(longest, 'digit')}."
    )
    return "\n".join(lines)
