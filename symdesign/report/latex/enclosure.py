"""The section that shows a small box to hold the optimum."""

from symdesign.criteria.kind import TRACE
from symdesign.report.latex.formulas import display, rounded_up
from symdesign.report.latex.paper import Paper


def enclosure_section(paper: Paper) -> str:
    """Why the box holds the optimum."""
    enclosure = paper.stored.enclosure
    if enclosure is None:
        return ""
    radius = rounded_up(enclosure.radius)
    digits = paper.stored.document["enclosure"]["digits"]
    return paper.section(
        "The enclosure",
        "The optimum is enclosed in a box, and not given in closed form. "
        "This section summarises a proof that is too long to print. Its steps are verified in "
        f"interval arithmetic with {digits:,} digits, rounded outward.",
        rf"\emph{{The box.}} Let $q = p - {paper.weight}\Phi^{{\mathsf T}}M^{{-1}}\Phi$, "
        "as a function of a design's points and weights. "
        "The optimality conditions ask that $q$ vanish at each point, and be "
        "stationary along the face of the region on which that point lies. By Krawczyk's test they "
        f"have exactly one solution in a box of radius at most ${radius}$. Its weights are "
        r"positive and its points lie in $\mathcal X$. The weights sum to~1, because "
        rf"$p \sum_i w_i = {TRACE}(M^{{-1}}M) = p$. Call this design $\mu^*$.",
        r"Some constraints are shown to follow from the others, and need no test at the points."
        * ("implied" in paper.stored.document["enclosure"]),
        r"\emph{The inequality.} On each cell of the region the certificate gives an identity"
        "\n" + display(r"q = \sum_j \sigma_j g_j + \sum_k \tau_k h_k + e,") + "\n"
        r"with $g_j \ge 0$ and $h_k = 0$ on the cell. The Gram matrices of the $\sigma_j$ solve a "
        "nonsingular linear system, and are positive definite throughout their intervals. Both "
        r"$q$ and the two sums meet the optimality conditions at the points of $\mu^*$, and so "
        "does $e$. They are a nonsingular linear system for its coefficients. So $e = 0$ "
        r"and $q \ge 0$. On a finite region, $q$ may be evaluated instead.",
        r"\emph{Optimality.} By the equivalence theorem of Kiefer and Wolfowitz, $q \ge 0$ makes "
        r"$\mu^*$ optimal. Every optimal design has the same matrix $M$ and lies on the zeros "
        r"of $q$. The certificate shows that these are the points of $\mu^*$. The "
        "optimality conditions depend on the weights through the information matrix alone, so "
        "their Jacobian maps the difference of two optimal vectors of weights to~0. Krawczyk's "
        r"test shows that Jacobian to be nonsingular, so the weights are unique too."
        r"\hfill$\square$",
        f"The sections below prove the bound for ${paper.design}$, independently of this.",
    )
