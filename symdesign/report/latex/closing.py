"""The sections that lead from the inequality to the theorem, and say how to check it all."""

import decimal
from fractions import Fraction

from symdesign.check.extensions.fixed import tamed
from symdesign.check.numbers import Interval
from symdesign.criteria.kind import TRACE
from symdesign.report.latex.formulas import SHORT_BITS, about, display, valued
from symdesign.report.latex.paper import WHOLE_BITS, Paper, section

WIDE_GAP = Fraction(1, 1000)  # above it, the gap's digits matter, and not only its size
HASH_GROUP = 16  # hexadecimal digits between the places where a line may break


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
        r"The points of $\mu^*$ lie in $\mathcal X$. Let $M$ be its information matrix.",
        f"{argument.own} Computation gives".strip(),
        *_comparison(paper),
    ]
    if checked.gap_lower is not None:
        lines.append(
            "The upper bound on the efficiency comes from comparing with a second design on "
            r"$\mathcal X$, which the certificate holds too."
        )
    return section("From the inequality to the efficiency", "\n".join(lines) + r"\hfill$\square$")


def _comparison(paper: Paper) -> list[str]:
    checked = paper.checked
    claim = checked.document["claim"]
    value = tamed(checked.worth) if isinstance(checked.worth, Interval) else checked.worth
    worth = valued(paper.argument.value, value, WHOLE_BITS if paper.small else SHORT_BITS)
    if checked.gap == 0:
        equal = rf"{worth},\allowbreak\qquad \varphi(M) = \bar\varphi."
        return [display(equal), r"So no design is better than $\mu^*$."]
    gap = about(checked.gap, 10 if checked.gap > WIDE_GAP else 3, decimal.ROUND_CEILING)[0]
    how = "exact arithmetic, with enclosures of any irrational roots"
    if "digits" in claim:
        how = f"interval arithmetic with {claim['digits']:,} digits, rounded outward"
    return [
        display(
            rf"{worth},\allowbreak\qquad "
            rf"\varphi(M) \ge (1 - {gap})\,\bar\varphi."
        ),
        f"The last inequality is verified in {how}.",
    ]


def certificate_section(paper: Paper) -> str:
    """Which file holds the proof, and how to verify it."""
    lines = ["The complete certificate, with every number exact, is in a file"]
    if paper.sha256:
        groups = [paper.sha256[i : i + HASH_GROUP] for i in range(0, len(paper.sha256), HASH_GROUP)]
        digest = r"\allowbreak".join(rf"\texttt{{{group}}}" for group in groups)
        lines += ["whose SHA-256 is", f"% {paper.sha256}", display(digest + ".")]
    else:
        lines[0] += " of its own."
    lines.append(
        r"It has passed the checker of symdesign, which bounds every rounding error. The command "
        r"\texttt{symdesign verify} repeats the check."
    )
    return section("The certificate", "\n".join(lines))
