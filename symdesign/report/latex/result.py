"""The sections that state the theorem, with its design or the enclosure of the optimum."""

import decimal
import re
from collections.abc import Iterable
from fractions import Fraction

from symdesign.algebra.monomials import information_monomials
from symdesign.algebra.notation import point_rows
from symdesign.check.design import Points
from symdesign.check.extensions.enclosed_points import EnclosedPoint
from symdesign.check.extensions.enclosure import Enclosure
from symdesign.check.extensions.families import TINY, Families, Family, coefficients_in_t
from symdesign.check.numbers import exactly
from symdesign.check.polynomial import Polynomial
from symdesign.check.theorem import AGAINST_PLANS, point_entries, scope
from symdesign.criteria.kind import TRACE
from symdesign.errors import InputError
from symdesign.report.latex.formulas import (
    about,
    display,
    display_list,
    exact,
    in_powers,
    rounded_up,
    scientific,
    valued,
)
from symdesign.report.latex.notation import primitive_part
from symdesign.report.latex.paper import SHOWN_TERMS, WHOLE_BITS, Paper, section
from symdesign.report.latex.tables import fits, point_table, table
from symdesign.wording import counted

TINY_GAP = Fraction(1, 10**6)  # below it, an efficiency reads better as 1 − gap
SPACED = r",\allowbreak\qquad "


def theorem_section(paper: Paper) -> str:
    """The theorem, and the design that it is about."""
    checked, letter = paper.checked, paper.argument.letter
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
    if checked.witness:
        claim += f" It is not {letter}-optimal."
    if checked.enclosure:
        claim = _enclosed_claim(paper, checked.enclosure)
        design = _enclosed_design(paper, checked.enclosure)
        design += f" Its efficiency is {_efficiency(checked.gap, None)}."
    else:
        design = _design_text(paper)
    remark = ""
    if runs and checked.gap:
        remark = f"It is a plan of {counted(runs, 'run')}. {AGAINST_PLANS} "
    statement = rf"\noindent\textbf{{Theorem.}} \emph{{{claim}}}" + "\n" + r"\par\medskip\noindent"
    return section("The result", f"{statement}\n{remark}{design}")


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


def _design_text(paper: Paper) -> str:
    """Sentences and tables."""
    design = paper.checked.design
    if isinstance(design, Points):
        return _points(paper, design)
    if not isinstance(design, Families):
        raise InputError("the export to LaTeX does not cover this kind of design")
    near = design.approximate()
    parts = [_opening(near), point_table(paper.notation, near.points, near.weights, near=True)]
    if design.has_tiny:
        parts.append(f"A 0 is at most ${rounded_up(TINY)}$ in size.")
    if not paper.small:
        return "\n".join([*parts, "The certificate gives them exactly, by roots of polynomials."])
    if design.plain.points:
        count = len(design.plain.points)
        parts.append(f"In closed form, the first {'is' if count == 1 else f'{count} are'}")
        parts.append(_exact_rows(paper, design.plain))
    atoms: dict[Polynomial, list[str]] = {}
    for family, weight in design.families:
        equation = primitive_part(family.polynomial)[1]
        atoms.setdefault(equation, []).append(_family(paper, family, weight))
    for equation, lines in atoms.items():
        parts += ["Each root $t$ of", display(f"{_in_t(equation)} = 0")]
        parts += ["is real, and gives", display_list(lines, ";")]
    return "\n".join([*parts, _moments(paper)])


def _opening(design: Points) -> str:
    count = counted(len(design.points), "point")
    return rf"The design puts the weights $w_i$ on {count} of $\mathcal X$."


def _points(paper: Paper, design: Points) -> str:
    runs, text = paper.checked.document["claim"].get("runs", 0), _opening(design)
    if runs:
        count = counted(len(design.points), "point")
        text = rf"The design has {count} of $\mathcal X$, weighted by their numbers of runs."
    if radii := [max(p.radii) for p in design.points if isinstance(p, EnclosedPoint)]:
        reach = rounded_up(max(radii))
        text += (
            f" For {len(radii):,} of them, on curved boundaries, the certificate stores a point "
            f"nearby, and proves that a point of $\\mathcal X$ lies within ${reach}$ of it in each "
            "coordinate."
        )
    rows = point_table(paper.notation, design.points, design.weights, runs, complete=paper.small)
    numbers = [n for point in design.points if isinstance(point, tuple) for n in point]
    if paper.small and not all(map(fits, [*numbers, *design.weights])):
        rows += f"\nIn closed form they are\n{_exact_rows(paper, design)}"
    return f"{text}\n{rows}"


def _atom(paper: Paper, entries: Iterable[str], weight: str) -> str:
    symbols = [*paper.notation.symbols.values(), "w"]
    return SPACED.join(f"{a} = {b}" for a, b in zip(symbols, [*entries, weight], strict=True))


def _exact_rows(paper: Paper, design: Points) -> str:
    pairs = zip(point_rows(paper.notation.statement, design.points), design.weights, strict=True)
    lines = [_atom(paper, map(paper.notation.entry, row), exact(w)[0]) for row, w in pairs]
    return display_list(lines, ";")


def _in_t(polynomial: Polynomial) -> str:
    return in_powers(coefficients_in_t(polynomial), "t")[0]


def _family(paper: Paper, family: Family, weight: Polynomial) -> str:
    statement = paper.notation.statement
    settings = point_entries(statement, tuple(x.constant for x in family.coordinates))
    entries = [
        paper.notation.categories[setting]
        if isinstance(setting, str)
        else _in_t(family.coordinates[factor.variables[0] - 1])
        for factor, setting in zip(statement.factors.values(), settings, strict=True)
    ]
    return _atom(paper, entries, _in_t(weight))


def _moments(paper: Paper) -> str:
    """The moments that make up the information matrix."""
    needed = [monomial for monomial in information_monomials(paper.checked.model) if monomial]
    moments = paper.checked.design.moments(needed, exactly)
    nonzero = [(m, value) for m, value in moments.items() if value != 0]
    if not nonzero:
        return ""
    entries = [
        valued(rf"\langle {paper.notation.monomial(m)[0]} \rangle", value, WHOLE_BITS)
        for m, value in nonzero[:SHOWN_TERMS]
    ]
    others = f"{len(nonzero) - len(entries):,} more are not shown."
    if len(nonzero) == len(entries):
        others = "The other moments in $M$ are 0." if len(nonzero) < len(moments) else ""
    return (
        "Sums over the roots follow from Newton's identities. So the moments "
        r"$\langle f \rangle = \int f\,d\mu^*$ are"
        "\n" + display(SPACED.join(entries) + ".") + f"\n{others}"
    )


def _variance(paper: Paper) -> str:
    return rf"{paper.weight}\Phi^{{\mathsf T}}M_\circ^{{-1}}\Phi"


def _enclosed_claim(paper: Paper, enclosure: Enclosure) -> str:
    """The theorem's sentences on the optimum."""
    return (
        rf"There is exactly one {paper.argument.letter}-optimal design $\mu_\circ$ on "
        rf"$\mathcal X$. It has the {counted(len(enclosure.weights), 'point')} below, and its "
        rf"information matrix $M_\circ$ satisfies $p - {_variance(paper)} \ge 0$ on $\mathcal X$, "
        "with equality at these points alone."
    )


def _enclosed_design(paper: Paper, enclosure: Enclosure) -> str:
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
    zero, reach = rounded_up(enclosure.width), rounded_up(enclosure.distance)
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
    radius = rounded_up(enclosure.radius)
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
        r"Some constraints are shown to follow from the others, and need no test at the points."
        * ("implied" in paper.checked.document["enclosure"]),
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
