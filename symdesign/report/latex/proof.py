"""The sections that prove the theorem: the inequality ψ ≤ B, its identity, and the last step."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from math import prod

from symdesign.algebra.monomials import graded
from symdesign.algebra.notation import centres
from symdesign.check.design import Points
from symdesign.check.extensions.fixed import tamed
from symdesign.check.numbers import Interval, Number, magnitude, sign
from symdesign.check.polynomial import Polynomial, combination, exponents, monomial_degree
from symdesign.check.proof import Context
from symdesign.check.statement import Statement
from symdesign.check.theorem import ATOM
from symdesign.criteria.kind import TRACE
from symdesign.region import steps as rule
from symdesign.region.steps import read_proof
from symdesign.report.identities import ExactIdentity, identities, proof_identities
from symdesign.report.latex.formulas import (
    DIGITS,
    SHORT_BITS,
    SPACED,
    Formula,
    about,
    added,
    display,
    display_list,
    is_short,
    rounded_up,
    times,
    valued,
)
from symdesign.report.latex.notation import Notation
from symdesign.report.latex.paper import SHOWN_TERMS, WHOLE_BITS, Paper
from symdesign.wording import counted, series

NEGLIGIBLE = DIGITS  # a term below 10^−this of the bound is lost in the rounding of the others
WHOLE_TEX = 20_000  # characters of identities: about three pages
WHOLE_FORMULAS = 60  # short ones, with the sentences between them, take as many pages
BRIEF = 30  # characters of TeX up to which a formula is kept in one piece, among others
ONE_LINE = 130  # characters of TeX up to which a sum is not set one summand to a line

EVALUATED = r"The region is finite, and the inequality holds by evaluation at each of its points."
TALLIED = (
    "Where at least $k$ of some conditions hold, the proof gives each a share: a polynomial that "
    "is nonnegative, and at least~1 where its condition holds. So the shares sum to at least~$k$."
)
WIDE_GAP = Fraction(1, 1000)  # above it, the gap's digits matter, and not only its size


def sensitivity_section(paper: Paper) -> str:
    """The polynomial ψ = λ·ΦᵀNΦ, and the inequality that the certificate proves of it."""
    checked, bound = paper.checked, paper.checked.sensitivity.bound
    name = "Christoffel" if paper.christoffel else "sensitivity"
    lines = ["The certificate holds a positive semidefinite matrix $N$."]
    if paper.christoffel:
        nearly = "is" if checked.gap == 0 else "is close to"
        lines.append(
            rf"It {nearly} the inverse of the information matrix of ${paper.design}$, so that "
            rf"$\psi = \Phi^{{\mathsf T}}N\Phi$ {nearly} the Christoffel polynomial of "
            f"${paper.design}$."
        )
    else:
        lines.append(rf"It defines the polynomial $\psi = {paper.weight}\Phi^{{\mathsf T}}N\Phi$.")
    lines += _polynomial(paper)
    value = valued("B", bound, WHOLE_BITS if paper.small else SHORT_BITS)
    excess = bound - checked.model.size
    if excess != 0 and paper.christoffel:
        value = rf"B - p \approx {about(excess, 3)[0]}"
    lines += [
        "The theorem rests on one inequality:",
        display(
            rf"\psi \le B \quad\text{{on }} \mathcal X,\allowbreak\qquad\text{{where }} {value}."
        ),
    ]
    return paper.section(f"The {name} polynomial", "\n".join(lines))


def _polynomial(paper: Paper) -> list[str]:
    checked, notation = paper.checked, paper.notation
    sensitivity = checked.sensitivity
    polynomial = checked.model.quadratic_form(sensitivity.matrix)
    coefficients = polynomial.coefficients()
    if paper.small:
        bases = [combination(row, checked.model.terms[: len(row)]) for row in sensitivity.rows]
        pairs = zip(sensitivity.weights, bases, strict=True)
        squares = added([notation.square(c, base) for c, base in pairs if c != 0 and base])[0]
        squares = rf"\lambda\,\bigl({squares}\bigr)" if paper.weight else squares
        forms = dict.fromkeys([notation.shortest(polynomial)[0], squares])
        lead = "Expanded, and as the weighted squares that define $N$, it is"
        return [lead if len(forms) > 1 else "It is", display_list([rf"\psi = {f}" for f in forms])]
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


def identity_section(paper: Paper) -> str:
    """Why ψ ≤ B on the region."""
    whole = _whole(paper) if paper.small else ""
    fits = 0 < len(whole) <= WHOLE_TEX and whole.count(r"\item") <= WHOLE_FORMULAS
    return paper.section("The identity", whole if fits else _summary(paper))


def _whole(paper: Paper) -> str:
    model, document = paper.checked.model, paper.checked.document
    region, writer = Context.root(model.statement), _Writer(paper.notation)
    paragraphs = writer.proof(list(identities(paper.checked)), r"B - \psi")
    if any(
        isinstance(s, rule.Tally) for s in _steps(read_proof(document["proof"], model.statement))
    ):
        paragraphs.insert(0, TALLIED)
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
    terms = model.statement.terms
    misfits = (terms[i] - combination(row, model.terms) for i, row in model.dropped.items())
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
            relation = r"\ge" if letter == "g" else "="
            text = self.notation.polynomial(polynomial)[0]
            self.fresh.append(f"{names[polynomial]} = {text} {relation} 0")
        return names[polynomial], ATOM

    def proof(self, found: list[ExactIdentity], goal: str) -> list[str]:
        statement = self.notation.statement
        lemmas = dict.fromkeys(identity.goal for identity in found if identity.role == "lemma")
        plain = [g for g in lemmas if _holds_at_each_setting(statement, g)]
        paragraphs = []
        if plain:
            self.fresh = []
            for g in plain:
                self.name("g", g)
            lead = "Each of these is in one factor, and holds at each of its settings:"
            facts = SPACED.join(f"{{{f}}}" if len(f) <= BRIEF else f for f in self.fresh)
            paragraphs = [f"{lead}\n{display(facts + '.')}"] * bool(facts)
        others = (each for each in found if each.role != "lemma" or each.goal not in plain)
        return paragraphs + [self.identity(each, goal) for each in others] or [EVALUATED]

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
            conditions = series([f"${notation.condition(c)}$" for c in identity.conditions])
            place = rf"On the part of $\mathcal X$ where {conditions},"
        lead = f"{place} we use the identity"
        if self.fresh:
            known = display_list(self.fresh)
            lead = f"{place} we have\n{known}\nExpanding both sides confirms the identity"
        left = goal if identity.role == "bound" else notation.shortest(identity.goal)[0]
        follows = {
            "empty": "The right side is nonnegative there, so no such point exists.",
            "equality": "The right side is nonnegative there, so the square on the left vanishes.",
        }.get(identity.role, rf"So ${left} \ge 0$ there.")
        return f"\n{lead}\n{_equation(left, summands)}\n{follows}"


def _holds_at_each_setting(statement: Statement, g: Polynomial) -> bool:
    """Whether g is in one factor with levels or categories, and is nonnegative at all of them."""
    for factor in statement.factors.values():
        if factor.settings and set(g.variables()) <= set(factor.variables):
            places = (
                dict(zip(factor.variables, map(Polynomial.of, setting), strict=True))
                for setting in factor.settings
            )
            return all(sign(g.compose(place).constant) >= 0 for place in places)
    return False


def _equation(left: str, summands: list[Formula]) -> str:
    text = f"{left} = {added(summands)[0]}."
    are_brief = all(len(summand) <= BRIEF for summand, _ in summands)
    if len(text) <= ONE_LINE or len(summands) <= 1 or are_brief:
        return display(text)
    others = [rf"\quad{added([('{}', ATOM), summand])[0]}" for summand in summands[1:]]
    return display_list([f"{left} = {summands[0][0]}", *others], "")


def _steps(proof: rule.Proof) -> Iterator[rule.Step]:
    for step in proof:
        yield step
        if isinstance(step, rule.Lemma | rule.Equality | rule.Empty):
            yield from _steps(step.proof)
        elif isinstance(step, rule.Division):
            yield from chain.from_iterable(map(_steps, step.cells))
        elif isinstance(step, rule.Tally):
            yield from chain.from_iterable(map(_steps, chain(*step.proofs)))


def _summary(paper: Paper) -> str:
    checked = paper.checked
    steps = list(_steps(read_proof(checked.document["proof"], checked.model.statement)))
    rules = Counter(map(type, steps))
    if rules[rule.Evaluate]:
        return f"{EVALUATED} The checker does this in exact arithmetic."
    closing = [step for step in steps if isinstance(step, rule.Squares)]
    rows = [row for step in closing for each in step.sums for row in each.rows]
    degree = max((monomial_degree(m) for step in closing for m in step.monomials), default=0)
    longest = len(str(max(map(abs, chain([0], *rows)))))
    equalities = any(step.multiples for step in closing)
    lines = ["The proof is too long to print, and this section only summarises it."]
    if checked.cells > 1:
        ways = {
            rule.Split: "by cuts",
            rule.Cases: "by the alternatives of its constraints",
            rule.BySettings: "by the settings of its discrete factors",
        }
        how = series([way for kind, way in ways.items() if rules[kind]])
        lines.append(f"It divides the region into {checked.cells:,} cells, {how}.")
        if rules[rule.Empty]:
            lines.append(f"It shows {rules[rule.Empty]:,} of them to be empty.")
        lines.append(f"On each {'other ' * bool(rules[rule.Empty])}cell it gives an identity")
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
    if rules[rule.Eliminate]:
        lines.append("Linear equalities are used to eliminate variables first.")
    if lemmas := rules[rule.Lemma] + rules[rule.Equality]:
        lines.append(
            f"The same kind of identity proves {counted(lemmas, 'lemma')}, each of which adds an "
            "inequality or an equality that later identities may use."
        )
    if rules[rule.Tally]:
        lines.append(TALLIED)
    if not rows:
        return "\n".join([*lines, "Here no squares are needed."])
    lines.append(
        f"In all there {'is' if len(rows) == 1 else 'are'} {counted(len(rows), 'square')}, of "
        f"polynomials of degree up to~{degree} with integer coefficients of up to "
        f"{counted(longest, 'digit')}."
    )
    return "\n".join(lines)


def argument_section(paper: Paper) -> str:
    """From ψ ≤ B to the theorem."""
    checked, argument = paper.checked, paper.argument
    trace = rf"{TRACE}(NM') = \int \psi\,d\mu \le B."
    if checked.model.statement.prior:
        old = rf"\theta {TRACE}(NM_0)"
        trace = (
            rf"{TRACE}(NM') = {old} + (1 - \theta) \int \psi\,d\mu \le {old} + (1 - \theta) B = B'."
        )
    ceiling = argument.ceiling.replace("@", "B'" if checked.model.statement.prior else "B")
    lines = [
        r"Let $\mu$ be any design, with information matrix $M'$. Integrating $\psi \le B$ gives",
        display(trace),
        f"{argument.reason} Hence",
        display(rf"\varphi(M') \le \bar\varphi = {ceiling}."),
        rf"The points of ${paper.design}$ lie in $\mathcal X$. Let $M$ be its information matrix.",
        f"{argument.own} Computation gives".strip(),
        *_comparison(paper),
    ]
    if checked.gap_lower is not None:
        lines.append(
            "The upper bound on the efficiency comes from comparing with a second design on "
            r"$\mathcal X$, which the certificate holds too."
        )
    return paper.section(
        "From the inequality to the efficiency", "\n".join(lines) + r"\hfill$\square$"
    )


def _comparison(paper: Paper) -> list[str]:
    checked = paper.checked
    claim = checked.document["claim"]
    value = tamed(checked.worth) if isinstance(checked.worth, Interval) else checked.worth
    worth = valued(paper.argument.value, value, WHOLE_BITS if paper.small else SHORT_BITS)
    if checked.gap == 0:
        equal = rf"{worth},\allowbreak\qquad \varphi(M) = \bar\varphi."
        return [display(equal), f"So no design is better than ${paper.design}$."]
    gap = rounded_up(checked.gap, 10 if checked.gap > WIDE_GAP else 3)
    how = "exact arithmetic, with enclosures of any irrational roots"
    if "digits" in claim:
        how = f"interval arithmetic with {claim['digits']:,} digits, rounded outward"
    inequality = rf"{worth},\allowbreak\qquad \varphi(M) \ge (1 - {gap})\,\bar\varphi."
    return [display(inequality), f"The last inequality is verified in {how}."]
