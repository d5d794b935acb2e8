"""The exact optimum that a certificate encloses, and the argument for it."""

import decimal

from symdesign.check.extensions.enclosure import Enclosure
from symdesign.criteria.kind import TRACE
from symdesign.report.latex.formulas import about, display, scientific
from symdesign.report.latex.paper import Paper, section
from symdesign.report.latex.tables import table
from symdesign.wording import counted


def _variance(paper: Paper) -> str:
    return rf"{paper.weight}\Phi^{{\mathsf T}}M_\circ^{{-1}}\Phi"


def enclosed_claim(paper: Paper, enclosure: Enclosure) -> str:
    """The theorem's sentences on the optimum."""
    return (
        rf"There is exactly one {paper.argument.letter}-optimal design $\mu_\circ$ on "
        rf"$\mathcal X$. It has the {counted(len(enclosure.weights), 'point')} below, and its "
        rf"information matrix $M_\circ$ satisfies $p - {_variance(paper)} \ge 0$ on $\mathcal X$, "
        "with equality at these points alone."
    )


def enclosed_design(paper: Paper, enclosure: Enclosure) -> str:
    """The optimum, in the digits that its box guarantees."""
    notation = paper.notation
    rows = enclosure.rows(notation.statement)
    named = [bool(factor.categories) for factor in notation.statement.factors.values()] + [False]

    def written(entry: str, is_name: bool) -> str:
        if is_name:
            return notation.categories[entry]
        ends = [scientific(end)[0] for end in entry.strip("[]").split(", ")]
        return ends[0] if len(ends) == 1 else f"[{', '.join(ends)}]"

    columns = [
        [heading, *(written(entry, is_name) for entry in column)]
        for heading, is_name, column in zip(
            [*notation.symbols.values(), "w_i"], named, zip(*rows, strict=True), strict=True
        )
    ]
    zero, reach = (
        about(x, 2, decimal.ROUND_CEILING)[0] for x in (enclosure.width, enclosure.distance)
    )
    return "\n".join(
        [
            "The optimum is enclosed in a box, and not given in closed form. The entries are "
            f"rounded, and the box guarantees every digit shown. A 0 is at most ${zero}$ in size.",
            *[f"The first {len(rows)} points are shown."] * (len(rows) < len(enclosure.weights)),
            table([["i", *map(str, range(1, len(rows) + 1))], *columns]),
            rf"The certificate also stores a design $\mu^*$, whose coordinates and weights are "
            f"within ${reach}$ of the exact ones.",
        ]
    )


def enclosure_section(paper: Paper) -> str:
    """Why the box holds the optimum."""
    enclosure = paper.checked.enclosure
    if enclosure is None:
        return ""
    radius = about(enclosure.radius, 2, decimal.ROUND_CEILING)[0]
    digits = paper.checked.document["enclosure"]["digits"]
    return section(
        "The enclosure",
        "This section summarises a proof that is too long to print. Its steps are verified in "
        f"interval arithmetic with {digits:,} digits, rounded outward.",
        rf"\emph{{The box.}} Let $q = p - {_variance(paper)}$, as a function of a design's points "
        "and weights. The optimality conditions ask that $q$ vanish at each point, and be "
        "stationary along the face of the region on which that point lies. By Krawczyk's test they "
        f"have exactly one solution in a box of radius at most ${radius}$. Its weights are "
        r"positive and its points lie in $\mathcal X$. The weights sum to~1, because "
        rf"$p \sum_i w_i = {TRACE}(M_\circ^{{-1}}M_\circ) = p$. Call this design $\mu_\circ$.",
        r"\emph{The inequality.} On each cell of the region the certificate gives an identity"
        "\n" + display(r"q = \sum_j \sigma_j g_j + \sum_k \tau_k h_k + e,") + "\n"
        r"with $g_j \ge 0$ and $h_k = 0$ on the cell. The Gram matrices of the $\sigma_j$ solve a "
        "nonsingular linear system, and are positive definite throughout their intervals. Both "
        r"$q$ and the two sums meet the optimality conditions at the points of $\mu_\circ$, and so "
        "does $e$. It is made of monomials of which no combination but~0 meets them. So $e = 0$ "
        r"and $q \ge 0$. On a finite region, $q$ may be evaluated instead.",
        r"\emph{Optimality.} By the equivalence theorem of Kiefer and Wolfowitz, $q \ge 0$ makes "
        r"$\mu_\circ$ optimal. Every optimal design has the matrix $M_\circ$ and lies on the zeros "
        r"of $q$. The certificate shows that these are the points of $\mu_\circ$. The "
        "optimality conditions depend on the weights through the information matrix alone, so "
        "their Jacobian maps the difference of two optimal vectors of weights to~0. Krawczyk's "
        r"test shows that Jacobian to be nonsingular, so the weights are unique too."
        r"\hfill$\square$",
        r"The sections below prove the bound for the stored design $\mu^*$, independently of this.",
    )
